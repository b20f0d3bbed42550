//! `seta desktop`: the menu entry, icon and file type of freedesktop.org desktops.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::json;

use super::output::{Failure, Report};
use crate::figure::ICON;
use crate::model::file::encoding::{self, FileError};

const ENTRY: &str = include_str!("../../assets/seta.desktop");
const FILE_TYPE: &str = include_str!("../../assets/seta-mime.xml");

#[derive(Debug, thiserror::Error)]
enum InstallError {
    #[error(
        "this system has no freedesktop.org menu; the manual's page on installing says what to do"
    )]
    OtherSystem,
    #[error("there is no home folder to install into; set XDG_DATA_HOME to an absolute path")]
    NoHome,
    #[error("cannot find this program's own path: {0}")]
    NoProgram(std::io::Error),
    #[error("a menu entry cannot name {}, which is not UTF-8; move the program", .0.display())]
    NotText(PathBuf),
    #[error(transparent)]
    File(#[from] FileError),
}

pub fn desktop(is_installing: bool) -> Result<Report, Failure> {
    if !is_installing {
        return Ok(Report::text(ENTRY));
    }
    install().map_err(Failure::input)
}

fn install() -> Result<Report, InstallError> {
    if cfg!(any(windows, target_os = "macos")) {
        return Err(InstallError::OtherSystem);
    }
    let data =
        data_home(std::env::var_os("XDG_DATA_HOME").map(PathBuf::from), std::env::home_dir())
            .ok_or(InstallError::NoHome)?;
    // A menu's search path rarely has Cargo's folder in it.
    let program = std::env::current_exe().map_err(InstallError::NoProgram)?;
    let program = program.to_str().ok_or_else(|| InstallError::NotText(program.clone()))?;
    let entry = ENTRY.replace("Exec=seta", &format!("Exec={}", exec_value(program)));
    let mut written: Vec<String> = Vec::new();
    for (folder, name, text) in [
        ("applications", "seta.desktop", entry.as_str()),
        ("icons/hicolor/scalable/apps", "seta.svg", ICON),
        ("mime/packages", "seta.xml", FILE_TYPE),
    ] {
        let folder = data.join(folder);
        std::fs::create_dir_all(&folder)
            .map_err(|error| FileError::Folder(folder.clone(), error))?;
        encoding::write_file(&folder.join(name), text.as_bytes())?;
        written.push(folder.join(name).display().to_string());
    }
    let mut lines: Vec<String> = written.iter().map(|file| format!("Wrote {file}.")).collect();
    for (tool, folder) in
        [("update-mime-database", "mime"), ("update-desktop-database", "applications")]
    {
        let folder = data.join(folder);
        if !refresh(tool, &folder) {
            lines.push(format!(
                "To open models by a double click, run `{tool}` on {}.",
                folder.display()
            ));
        }
    }
    Ok(Report::new(lines, json!({ "files": written })))
}

/// The Base Directory Specification says to ignore a relative path.
fn data_home(chosen: Option<PathBuf>, home: Option<PathBuf>) -> Option<PathBuf> {
    [chosen, home.map(|home| home.join(".local/share"))]
        .into_iter()
        .flatten()
        .find(|folder| folder.is_absolute())
}

/// The program as the start of an `Exec` key. The Desktop Entry Specification escapes it twice:
/// as a quoted argument, and then as a string.
fn exec_value(program: &str) -> String {
    let escaped = program.chars().map(|character| match character {
        '"' | '`' | '$' => format!(r"\\{character}"),
        '\\' => r"\\\\".into(),
        '%' => "%%".into(),
        '\n' => r"\n".into(),
        '\t' => r"\t".into(),
        '\r' => r"\r".into(),
        _ => character.into(),
    });
    let quoted = format!("\"{}\"", escaped.collect::<String>());
    // GLib looks for the program before it turns `%%` into `%`, and a program's name may have no `=`.
    // `nice` runs its argument, here at the same priority; `env` would read the `=` as an assignment.
    if program.contains(['%', '=']) { format!("nice -n 0 {quoted}") } else { quoted }
}

/// Whether the desktop's own tool has rebuilt its index of the folder.
fn refresh(tool: &str, folder: &Path) -> bool {
    let run = Command::new(tool).arg(folder).stdout(Stdio::null()).stderr(Stdio::null()).status();
    run.is_ok_and(|status| status.success())
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn awkward_paths_are_escaped_twice() {
        assert_eq!(exec_value("/my apps/seta"), r#""/my apps/seta""#);
        assert_eq!(exec_value(r#"/$a/"b"/c\d/`e"#), r#""/\\$a/\\"b\\"/c\\\\d/\\`e""#);
        assert_eq!(exec_value("/100%/seta"), r#"nice -n 0 "/100%%/seta""#);
    }

    #[test]
    fn a_relative_data_folder_is_ignored() {
        let found = |chosen: &str| data_home(Some(chosen.into()), Some("/home/a".into())).unwrap();
        assert_eq!(found("/data"), Path::new("/data"));
        assert_eq!(found("data"), Path::new("/home/a/.local/share"));
        assert_eq!(found(""), Path::new("/home/a/.local/share"));
        assert_eq!(data_home(Some("data".into()), None), None);
    }

    #[test]
    fn the_entry_opens_the_file_type_that_is_installed() {
        let named = ENTRY.lines().find_map(|line| line.strip_prefix("MimeType=")).unwrap();
        assert!(FILE_TYPE.contains(&format!("type=\"{}\"", named.trim_end_matches(';'))));
    }
}
