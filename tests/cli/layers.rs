//! The imports between the folders of `src` are those that `docs/architecture.md` allows.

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
const PRESENTATION: [&str; 15] = [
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
