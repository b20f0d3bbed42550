//! Runs the program in a folder of its own, with no shell between.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

/// A folder with a copy of the built-in models and of those in `fixtures/faults`.
pub struct Desk(pub tempfile::TempDir);

pub struct Answer {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// Splits at spaces, but not between single quotes.
fn words(line: &str) -> Vec<String> {
    let (mut words, mut is_quoted) = (Vec::<String>::new(), false);
    let mut word: Option<String> = None;
    for character in line.chars() {
        match character {
            '\'' => (is_quoted, word) = (!is_quoted, Some(word.unwrap_or_default())),
            ' ' if !is_quoted => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.into_iter().chain(word).collect()
}

pub fn seta(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_seta"));
    command.args(words(arguments));
    command
}

impl Desk {
    pub fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        for folder in ["models", "tests/fixtures/faults"] {
            let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
            for file in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
                std::fs::copy(file.path(), desk.0.path().join(file.file_name())).unwrap();
            }
        }
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs any program here, with no display.
    pub fn start(&self, command: &mut Command, input: &[u8]) -> Answer {
        command.current_dir(self.0.path()).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            // The program may end without reading it all.
            scope.spawn(move || drop(pipe.write_all(input)));
            child.wait_with_output().unwrap()
        });
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        assert!(!err.contains("panicked"), "{command:?}: {err}");
        Answer { status: output.status.code().unwrap(), out, err }
    }

    pub fn piped(&self, arguments: &str, input: &[u8]) -> Answer {
        self.start(&mut seta(arguments), input)
    }

    pub fn run(&self, arguments: &str) -> Answer {
        self.piped(arguments, &[])
    }

    #[track_caller]
    pub fn json(&self, arguments: &str, status: i32) -> Value {
        let answer = self.run(&format!("{arguments} --json"));
        assert_eq!(answer.status, status, "{arguments}: {}{}", answer.out, answer.err);
        serde_json::from_str(&answer.out).unwrap()
    }

    #[track_caller]
    pub fn refuses(&self, arguments: &str, cause: &str) {
        let Answer { status, err, .. } = self.run(arguments);
        assert!(status == 2 && err.contains(cause), "{arguments}: {status} {err}");
    }

    #[track_caller]
    pub fn says(&self, arguments: &str, text: &str) {
        let Answer { out, err, .. } = self.run(arguments);
        assert!(out.contains(text), "{arguments}: no `{text}` in\n{out}{err}");
    }
}
