//! The imports between the folders of `src` are those that `docs/architecture.md` allows.
//! The core does not read what only presents an answer, and no files import each other.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const USES: [(&str, &str); 15] = [
    ("math", ""),
    ("model", "math"),
    ("profile", "math model"),
    ("plant", "math model profile"),
    ("verify", "math model"),
    ("solve", "math model"),
    ("control", "math model verify solve"),
    ("explain", "math model solve control"),
    ("export", "math model verify control"),
    ("simulate", "math model verify solve control"),
    ("figure", "math model verify solve control simulate"),
    ("ask", "math model profile plant verify solve control explain export simulate figure"),
    ("api", "math model profile plant figure ask"),
    ("cli", "math model profile plant figure ask logging"),
    ("app", "math model profile plant figure ask logging"),
];

/// The layers that compute and check answers.
const CORE: [&str; 4] = ["math", "verify", "solve", "control"];

/// The ways to reach a model's plant, its units, its times of day or its document.
const PRESENTATION: [&str; 18] = [
    ".familiar_name(",
    ".switches_of(",
    ".has_familiar_name(",
    ".annotations.",
    ".plant()",
    ".units()",
    ".time_of(",
    ".time_of_day(",
    ".moment_of(",
    ".short_name(",
    ".describe(",
    ".simultaneous_segments(",
    "::annotations",
    "::plant_facts",
    "::description",
    "::setting",
    "::document",
    "Document",
];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let entries = entries.filter(|path| path.file_stem().is_some_and(|name| name != "tests"));
    entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

fn source_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// The file without its comments and its tests.
fn code_of(file: &Path) -> String {
    let text = std::fs::read_to_string(file).unwrap().replace('\r', "");
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines: Vec<&str> =
        code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    lines.join("\n")
}

#[test]
fn each_layer_uses_only_those_that_it_may() {
    for (layer, allowed) in USES {
        for file in sources(&source_folder().join(layer)) {
            let code = code_of(&file);
            for path in code.split("crate::").skip(1) {
                let used = path.split(|c: char| !c.is_alphanumeric()).next().unwrap();
                let is_allowed = used == layer
                    || allowed.split(' ').any(|name| name == used && !name.is_empty());
                assert!(is_allowed, "{} uses `{used}`", file.display());
            }
            // A path of `super`s must not climb out of the layer, which would evade the check above.
            let depth = file.strip_prefix(source_folder()).unwrap().components().count()
                - usize::from(file.ends_with("mod.rs"));
            assert!(
                !code.contains(&"super::".repeat(depth)),
                "{} leaves its layer",
                file.display()
            );
        }
    }
}

#[test]
fn every_folder_is_a_layer() {
    for entry in std::fs::read_dir(source_folder()).unwrap() {
        let path = entry.unwrap().path();
        let is_known =
            path.ends_with("testing") || USES.iter().any(|(name, _)| path.ends_with(name));
        assert!(is_known || path.is_file(), "{} has no rule", path.display());
    }
}

#[test]
fn the_core_knows_nothing_of_plants_or_presentation() {
    for layer in CORE {
        for file in sources(&source_folder().join(layer)) {
            let code = code_of(&file);
            for name in PRESENTATION {
                assert!(!code.contains(name), "{} uses `{name}`", file.display());
            }
        }
    }
}

type ModulePath = Vec<String>;

/// The paths that one `use` tree names: `a::{b, c as d}` gives `a::b` and `a::c`.
fn leaves(tree: &str) -> Vec<String> {
    let Some((prefix, rest)) = tree.split_once('{') else {
        return tree.split_whitespace().take(1).map(str::to_owned).collect();
    };
    let mut depth = 0;
    let branches = rest[..rest.rfind('}').unwrap()].split(|c| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        c == ',' && depth == 0
    });
    branches.flat_map(leaves).map(|leaf| format!("{}{leaf}", prefix.trim())).collect()
}

/// What a module imports, as paths from the crate's root, each with whether it is a re-export.
fn imports(module: &ModulePath, code: &str) -> Vec<(ModulePath, bool)> {
    let mut imports = Vec::new();
    for (start, is_public) in [("\nuse ", false), ("\npub use ", true)] {
        for statement in format!("\n{code}").split(start).skip(1) {
            for leaf in leaves(statement.split(';').next().unwrap()) {
                let mut path = module.clone();
                for name in leaf.split("::") {
                    match name {
                        "crate" => path.clear(),
                        "super" => drop(path.pop()),
                        "self" => {}
                        name => path.push(name.to_owned()),
                    }
                }
                imports.push((path, is_public));
            }
        }
    }
    imports
}

/// The module that defines an item, after following re-exports.
fn home(item: &ModulePath, modules: &BTreeMap<ModulePath, Vec<(ModulePath, bool)>>) -> ModulePath {
    let length = (0..=item.len()).rfind(|&length| modules.contains_key(&item[..length])).unwrap();
    let module = item[..length].to_vec();
    let exports = modules[&module].iter().filter(|(_, is_public)| *is_public);
    match exports.map(|(path, _)| path).find(|path| path.last() == item.get(length)) {
        Some(source) if source != item => home(source, modules),
        _ => module,
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut modules = BTreeMap::from([(ModulePath::new(), Vec::new())]);
    for file in USES.iter().flat_map(|(layer, _)| sources(&source_folder().join(layer))) {
        let path = file.strip_prefix(source_folder()).unwrap().with_extension("");
        let names = path.iter().map(|name| name.to_string_lossy().into_owned());
        let module: ModulePath = names.filter(|name| name != "mod").collect();
        modules.insert(module.clone(), imports(&module, &code_of(&file)));
    }
    let mut graph = petgraph::Graph::<&ModulePath, ()>::new();
    let nodes: BTreeMap<_, _> = modules.keys().map(|path| (path, graph.add_node(path))).collect();
    for (module, imports) in &modules {
        for (item, _) in imports.iter().filter(|(_, is_public)| !is_public) {
            graph.add_edge(nodes[module], nodes[&home(item, &modules)], ());
        }
    }
    assert!(graph.edge_count() > 2000, "{}", graph.edge_count());
    for component in petgraph::algo::tarjan_scc(&graph) {
        let names: Vec<String> = component.iter().map(|&node| graph[node].join("::")).collect();
        assert!(names.len() == 1, "these import each other: {names:?}");
    }
}
