//! `seta desktop`: the entry in the application menu.

use std::path::PathBuf;

use serde_json::Value;

use super::output::{Failure, Report};
use crate::figure;
use crate::model::encoding;

pub fn desktop(install: bool) -> Result<Report, Failure> {
    let entry = include_str!("../../assets/seta.desktop");
    if !install {
        return Ok(Report::text(entry));
    }
    let data = std::env::var_os("XDG_DATA_HOME")
        .filter(|own| !own.is_empty())
        .map(PathBuf::from)
        .or_else(|| Some(std::env::home_dir()?.join(".local/share")));
    let data = data.ok_or("there is no home folder to install into".to_owned())?;
    // A menu's search path rarely has Cargo's folder in it.
    let program =
        std::env::current_exe().map_or("seta".into(), |path| format!("\"{}\"", path.display()));
    let entry = entry.replace("Exec=seta", &format!("Exec={program}"));
    let mut lines: Vec<String> = Vec::new();
    for (folder, name, text) in [
        ("applications", "seta.desktop", entry.as_str()),
        ("icons/hicolor/scalable/apps", "seta.svg", figure::ICON),
    ] {
        let folder = data.join(folder);
        std::fs::create_dir_all(&folder)
            .map_err(|error| format!("cannot create {}: {error}", folder.display()))?;
        encoding::write_file(&folder.join(name), text.as_bytes())?;
        lines.push(format!("Wrote {}.", folder.join(name).display()));
    }
    Ok(Report::new(lines, Value::Null))
}
