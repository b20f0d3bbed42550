//! What a command answers, and the one place that prints it.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::ask::{self, BadInput, Caution, Summary, TableId, Verdict};
use crate::math::{CancelToken, Stop};
use crate::model::file::encoding::FileError;

/// The most that a line of progress takes after the task's name.
const PROGRESS_WIDTH: usize = 34;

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
    /// Bad input, as lines for the user and as JSON.
    Faults(Vec<String>, Value),
    /// Good input to which the answer is no, or unknown.
    Refused(Verdict, ask::Error),
    Crashed,
}

impl Failure {
    /// Bad input that has no place in a model file.
    pub fn input(error: impl Display) -> Self {
        let json = json!({ "errors": [unplaced(&error, None)], "warnings": [] });
        Self::Faults(vec![format!("error: {error}")], json)
    }

    /// Bad input in one flag, given as the user typed it.
    pub fn in_flag(flag: &str, error: impl Display) -> Self {
        Self::input(format_args!("{flag}: {error}"))
    }

    pub fn usage(error: &clap::Error) -> Self {
        let text = error.render().to_string();
        let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        let json = json!({ "errors": [unplaced(&cause, None)], "warnings": [] });
        Self::Faults(vec![text.trim_end().to_owned()], json)
    }
}

/// An entry of `errors`, with the keys that one in a model file has.
pub fn unplaced(message: &dyn Display, hint: Option<&str>) -> Value {
    json!({ "line": null, "column": null, "message": message.to_string(), "hint": hint })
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

impl From<ask::Error> for Failure {
    fn from(error: ask::Error) -> Self {
        match (error.verdict(), error) {
            (Some(verdict), error) => Self::Refused(verdict, error),
            (None, ask::Error::Input(error)) => error.into(),
            (None, error) => Self::input(error),
        }
    }
}

impl From<BadInput> for Failure {
    fn from(error: BadInput) -> Self {
        match error {
            BadInput::NoSingleLevel => Self::input(format_args!("{error}: give it with --level")),
            _ => Self::input(error),
        }
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        ask::Error::from(stop).into()
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        Self::input(error)
    }
}

impl Report {
    /// With what every answer says of its controller: the cushion's price, the table's id, and the cautions.
    pub fn about_the_controller(mut self, summary: &Summary) -> Self {
        if let Some(price) = &summary.cushion {
            self.lines.push(format!("{}.", price.words));
            self.json["cushion"] = json!(price.kept);
            if let Some([_, without]) = price.long_run {
                self.json["long_run_without_cushion"] = json!(without);
            }
        }
        self.with_table_id(summary.table_id).cautioned(&summary.cautions)
    }

    pub fn with_table_id(mut self, id: Option<TableId>) -> Self {
        if let Some(id) = id {
            self.lines.push(format!("Table id: {id}."));
            self.json["table_id"] = json!(id);
        }
        self
    }

    pub fn new(lines: Vec<String>, json: Value) -> Self {
        Self { status: Status::Done, lines, json }
    }

    pub fn text(text: &str) -> Self {
        Self::new(vec![text.trim_end().to_owned()], Value::Null)
    }

    /// Adds them to both forms of the result.
    pub fn cautioned(mut self, cautions: &[Caution]) -> Self {
        self.lines.extend(cautions.iter().map(|caution| format!("Warning: {caution}.")));
        add_cautions(&mut self.json, cautions);
        self
    }
}

pub fn add_cautions(json: &mut Value, cautions: &[Caution]) {
    if !cautions.is_empty() {
        json["cautions"] = cautions.iter().map(Caution::to_string).collect();
    }
    if cautions.iter().any(Caution::is_standstill) {
        json["time_stands_still"] = json!(true);
    }
}

/// To standard error. If that is closed, there is no one left to tell.
pub fn note(message: &str) {
    drop(writeln!(std::io::stderr(), "{message}"));
}

pub fn print(outcome: Result<Report, Failure>, as_json: bool) -> ExitCode {
    let refused = |verdict: Verdict, reason: String| Report {
        status: verdict.into(),
        lines: vec![format!("{verdict:?}: {reason}.")],
        json: json!({ "verdict": verdict, "reason": reason }),
    };
    let report = match outcome {
        Ok(report) => report,
        Err(Failure::Refused(verdict, error)) => refused(verdict, error.to_string()),
        Err(Failure::Crashed) => refused(
            Verdict::Unknown,
            "Seta hit a fault of its own, so there is no answer; please report it with the model"
                .into(),
        ),
        Err(Failure::Faults(messages, json)) => {
            messages.iter().for_each(|message| note(message));
            Report { status: Status::BadInput, lines: Vec::new(), json }
        }
    };
    let text: String = match report.json {
        json if as_json && !json.is_null() => format!("{json}\n"),
        _ => report.lines.iter().map(|line| format!("{line}\n")).collect(),
    };
    let status = match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            note(&format!("error: cannot write the result: {error}"));
            Status::BadInput
        }
        _ => report.status,
    };
    ExitCode::from(status as u8)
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
pub fn with_progress<T>(task: &str, token: &CancelToken, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let (running, finished) = channel::<()>();
    let (began, width) = (Instant::now(), task.len() + PROGRESS_WIDTH);
    token.report(0, 1);
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while finished.recv_timeout(Duration::from_millis(250))
                == Err(RecvTimeoutError::Timeout)
            {
                let share = Some(token.progress()).filter(|share| *share > 0.0);
                let share =
                    share.map(|share| format!("{:.0}%, ", 100.0 * share)).unwrap_or_default();
                let line =
                    format!("{task}: {share}{} s (Ctrl+C cancels)", began.elapsed().as_secs());
                drop(write!(std::io::stderr(), "\r{line:width$}"));
            }
            drop(write!(std::io::stderr(), "\r{:width$}\r", ""));
        });
        let result = work();
        drop(running);
        result
    })
}
