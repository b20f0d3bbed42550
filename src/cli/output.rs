//! What a command answers, and the one place that prints it.

use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::control::Refusal;
use crate::math::{Stop, Token};
use crate::solve::Verdict;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Status {
    #[default]
    Done = 0,
    No = 1,
    BadInput = 2,
    Unknown = 3,
}

#[derive(Default)]
pub struct Report {
    pub status: Status,
    pub lines: Vec<String>,
    /// Null where the text is the only form.
    pub json: Value,
}

pub enum Failure {
    Input(String),
    /// Faults of the model, each already in its printed form and as JSON.
    Faults(Vec<String>, Value),
    No(String),
    Unknown(String),
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Yes => Self::Done,
            Verdict::No => Self::No,
            Verdict::Unknown => Self::Unknown,
        }
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Unknown(stop.to_string())
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        if let Refusal::Loses(reason) = refusal {
            Self::No(reason)
        } else {
            Self::Unknown(refusal.to_string())
        }
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Input(message)
    }
}

impl Report {
    pub fn new(lines: Vec<String>, json: Value) -> Self {
        Self { status: Status::Done, lines, json }
    }

    pub fn text(text: &str) -> Self {
        Self::new(vec![text.trim_end().to_owned()], Value::Null)
    }
}

/// To standard error. If that is closed, there is no one left to tell.
pub fn note(message: &str) {
    drop(writeln!(std::io::stderr(), "{message}"));
}

pub fn print(outcome: Result<Report, Failure>, as_json: bool) -> Status {
    let refused = |verdict: Verdict, reason: String| Report {
        status: verdict.into(),
        lines: vec![format!("{verdict:?}: {reason}.")],
        json: json!({ "verdict": verdict, "reason": reason }),
    };
    let report = match outcome {
        Ok(report) => report,
        Err(Failure::No(reason)) => refused(Verdict::No, reason),
        Err(Failure::Unknown(reason)) => refused(Verdict::Unknown, reason),
        Err(Failure::Input(message)) => {
            note(&format!("error: {message}"));
            return Status::BadInput;
        }
        Err(Failure::Faults(messages, json)) => {
            messages.iter().for_each(|message| note(message));
            Report { status: Status::BadInput, lines: Vec::new(), json }
        }
    };
    let text: String = match report.json {
        json if as_json && !json.is_null() => format!("{json}\n"),
        _ => report.lines.iter().map(|line| format!("{line}\n")).collect(),
    };
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            note(&format!("error: cannot write the result: {error}"));
            Status::BadInput
        }
        _ => report.status,
    }
}

/// Rows of cells as lines with aligned columns.
pub fn table(rows: &[Vec<String>]) -> Vec<String> {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
            .min(60)
    };
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, width)| format!("  {cell:width$}"))
            .collect::<String>()
            .trim_end()
            .to_owned()
    };
    rows.iter().map(line).collect()
}

/// Shows the token's progress on a terminal while `work` runs.
pub fn with_progress<T>(token: &Token, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let (running, finished) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while finished.recv_timeout(Duration::from_millis(250))
                == Err(RecvTimeoutError::Timeout)
            {
                drop(write!(
                    std::io::stderr(),
                    "\r{:3.0}% (Ctrl+C cancels)",
                    100.0 * token.progress()
                ));
            }
            drop(write!(std::io::stderr(), "\r{:22}\r", ""));
        });
        let result = work();
        drop(running);
        result
    })
}
