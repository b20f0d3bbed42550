//! Reads what a command names: the model with the flags' changes, and other files.

use std::io::Read;
use std::path::Path;

use serde_json::{Value, json};

use super::model_flags::{ModelFlags, as_flag};
use super::output::{Failure, note, unplaced};
use crate::ask::{Faults, Inquiry, Loaded, Memory, Upper, names};
use crate::math::{CancelToken, Interval};
use crate::model::diagnostic::Severity;
use crate::model::file::encoding;
use crate::model::{Diagnostic, Located, Source, examples, limits};

/// Past this many, faults are only counted.
const MOST_SHOWN: usize = 200;

pub struct Input<'a> {
    pub model: Loaded,
    pub inquiry: Inquiry,
    pub token: CancelToken,
    file: &'a Path,
    source: Source,
}

/// The contents of a file, or with `-` of standard input.
pub fn bytes(path: &Path) -> Result<Vec<u8>, Failure> {
    if path == Path::new("-") {
        let mut bytes: Vec<u8> = Vec::new();
        let read = std::io::stdin().take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes);
        read.map_err(|error| Failure::input(format_args!("cannot read standard input: {error}")))?;
        return Ok(bytes);
    }
    encoding::read_file(path).map_err(|error| {
        let name = path.file_stem().and_then(|name| name.to_str());
        match name.filter(|name| examples::find(name).is_some() && error.is_missing()) {
            Some(name) => Failure::input(format_args!(
                "{error}; `seta example {name} > {name}.ron` writes the built-in model of that name"
            )),
            None => Failure::input(error),
        }
    })
}

/// As compilers print it, with the line and a mark under the place.
fn render(file: &Path, source: &Source, remark: &Located) -> String {
    let kind = if remark.severity == Severity::Error { "error" } else { "warning" };
    let skipped = remark.column.saturating_sub(80);
    let excerpt: String = source
        .line(remark.line)
        .chars()
        .skip(skipped)
        .take(140)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    let hint = remark.hint.as_ref().map(|hint| format!("\n  hint: {hint}")).unwrap_or_default();
    let Located { line, column, message, .. } = remark;
    format!(
        "{}:{line}:{column}: {kind}: {message}\n  | {excerpt}\n  | {:>width$}{hint}",
        file.display(),
        "^",
        width = column - skipped
    )
}

fn as_json(remarks: &[Located], severity: Severity) -> Vec<Value> {
    let chosen = remarks.iter().filter(|remark| remark.severity == severity);
    chosen.map(|Located { line, column, message, hint, .. }| {
 json!({ "line": line, "column": column, "message": message, "hint": hint })}).collect()
}

fn failure(file: &Path, source: &Source, faults: &Faults) -> Failure {
    let (mut messages, mut errors) = (Vec::<String>::new(), Vec::<Value>::new());
    for (change, fault) in &faults.in_overrides {
        let flag = as_flag(change);
        messages.push(format!("error: {flag}: {fault}"));
        errors.push(unplaced(&format_args!("{flag}: {}", fault.message), fault.hint.as_deref()));
    }
    let remarks = &faults.in_file;
    messages.extend(remarks.iter().take(MOST_SHOWN).map(|remark| render(file, source, remark)));
    messages.extend((remarks.len() > MOST_SHOWN).then(|| "… and more".to_owned()));
    errors.extend(as_json(remarks, Severity::Error));
    let warnings = as_json(remarks, Severity::Warning);
    Failure::Faults(messages, json!({ "errors": errors, "warnings": warnings }))
}

impl<'a> Input<'a> {
    pub fn load(flags: &'a ModelFlags) -> Result<Self, Failure> {
        Self::load_with(flags, Upper::Matters)
    }

    pub fn load_with(flags: &'a ModelFlags, upper: Upper) -> Result<Self, Failure> {
        let token = flags.timeout.map_or_else(CancelToken::new, CancelToken::with_timeout);
        let (file, source) = (&flags.file, Source::from_bytes(&bytes(&flags.file)?));
        let model = Loaded::new(&source, &flags.overrides(), upper)
            .map_err(|faults| failure(file, &source, &faults))?;
        source.remarks.iter().for_each(|remark| note(&render(file, &source, remark)));
        let inquiry =
            Memory::default().inquiry(model.automaton.clone(), flags.settings(&model.automaton));
        Ok(Self { model, inquiry, token, file, source })
    }

    /// Prints the warnings, and returns all the file's warnings as JSON.
    pub fn warn(&self, warnings: &[Diagnostic]) -> Vec<Value> {
        let located = self.source.locate(warnings);
        for remark in located.iter().take(MOST_SHOWN) {
            note(&render(self.file, &self.source, remark));
        }
        as_json(&[&self.source.remarks[..], &located].concat(), Severity::Warning)
    }

    /// After the environment has picked the segment of this name, if there is one.
    pub fn given(mut self, name: Option<&String>) -> Result<Self, Failure> {
        let Some(name) = name else { return Ok(self) };
        let segment = names::segment(&self.inquiry.automaton, name);
        let given = segment.and_then(|segment| self.inquiry.given(segment));
        self.inquiry =
            given.map_err(|error| Failure::in_flag(&format!("--segment {name}"), error))?;
        Ok(self)
    }

    /// The interval of `--into`, if there is one.
    pub fn target(&self, text: Option<&str>) -> Result<Option<Interval>, Failure> {
        let read = |text: &str| {
            let interval = self.model.interval(text);
            interval.map_err(|error| Failure::in_flag(&format!("--into {text}"), error))
        };
        text.map(read).transpose()
    }
}

/// The ending of the file to write, if `known` accepts it.
pub fn format_of<T>(
    path: &Path,
    known: fn(&str) -> Option<T>,
    endings: &str,
) -> Result<T, Failure> {
    path.extension().and_then(|ending| known(ending.to_str()?)).ok_or_else(|| {
        let flag = format!("--out {}", path.display());
        Failure::in_flag(&flag, format_args!("the name must end in {endings}"))
    })
}
