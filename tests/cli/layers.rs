//! The imports between the folders of `src` are those that `docs/architecture.md` allows.

use std::path::{Path, PathBuf};

const USES: [(&str, &str); 11] = [
    ("math", ""),
    ("model", "math"),
    ("profile", "math model"),
    ("plant", "math model profile"),
    ("solve", "math model"),
    ("control", "math model solve"),
    ("figure", "math model solve control"),
    ("ask", "math model profile plant solve control figure"),
    ("api", "math model profile plant figure ask"),
    ("cli", "math model profile plant figure ask"),
    ("app", "math model profile plant figure ask"),
];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let entries = entries.filter(|path| path.file_stem().is_some_and(|name| name != "tests"));
    entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn each_layer_uses_only_those_that_it_may() {
    for (layer, allowed) in USES {
        for file in sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer)) {
            let text = String::from_utf8_lossy(&std::fs::read(&file).unwrap()).into_owned();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            for path in code.split("crate::").skip(1) {
                let used = path.split(|c: char| !c.is_alphanumeric()).next().unwrap();
                let is_allowed = used == layer
                    || allowed.split(' ').any(|name| name == used && !name.is_empty());
                assert!(is_allowed, "{} uses `{used}`", file.display());
            }
        }
    }
}
