//! The program as scripts see it.

mod controller;
mod limits;
mod plant;
mod questions;

use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;

/// An empty folder with a copy of each model that a command names.
struct Desk(tempfile::TempDir);

struct Answer {
    status: i32,
    out: String,
    err: String,
}

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        for model in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/models"))
            .unwrap()
            .map(Result::unwrap)
        {
            std::fs::copy(model.path(), desk.0.path().join(model.file_name())).unwrap();
        }
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs a shell line, in which `seta` is the program under test.
    fn shell(&self, line: &str) -> Answer {
        let line = format!("seta() {{ \"$SETA\" \"$@\"; }}; {line}");
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &line])
            .env("SETA", env!("CARGO_BIN_EXE_seta"))
            .current_dir(self.0.path());
        let Output { status, stdout, stderr } =
            shell.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").output().unwrap();
        let answer = Answer {
            status: status.code().unwrap(),
            out: String::from_utf8(stdout).unwrap(),
            err: String::from_utf8(stderr).unwrap(),
        };
        assert!(!answer.err.contains("panicked"), "{line}: {}", answer.err);
        answer
    }

    fn json(&self, arguments: &str, status: i32) -> Value {
        let answer = self.shell(&format!("seta {arguments} --json"));
        assert_eq!(answer.status, status, "{arguments}: {}{}", answer.out, answer.err);
        serde_json::from_str(&answer.out).unwrap()
    }

    fn refuses(&self, arguments: &str, cause: &str) {
        let answer = self.shell(&format!("seta {arguments}"));
        assert!(
            answer.status == 2 && answer.err.contains(cause),
            "{arguments}: {} {}",
            answer.status,
            answer.err
        );
    }
}
