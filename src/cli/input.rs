//! Loads the model that a command names, with the flags' changes.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use serde_json::{Value, json};

use super::arguments::ModelFlags;
use super::output::{Failure, note};
use crate::control::{Controller, narrowest};
use crate::math::{Interval, Rational, Token};
use crate::model::diagnostic::{Severity, nearest};
use crate::model::label::Scope;
use crate::model::{
    Automaton, Diagnostic, Document, Located, Place, Source, check, encoding, examples, limits,
};
use crate::solve::Cache;

/// Past this many, faults are only counted.
const MOST_SHOWN: usize = 200;

pub struct Input<'a> {
    pub flags: &'a ModelFlags,
    pub document: Document,
    pub automaton: Automaton,
    pub scope: Scope,
    pub token: Token,
    pub cache: Arc<Cache>,
    source: Source,
}

pub fn bytes(path: &Path) -> Result<Vec<u8>, String> {
    if path != Path::new("-") {
        let example = path
            .file_stem()
            .and_then(|name| examples::find(name.to_str()?))
            .filter(|_| !path.exists());
        let hint = example.map(|own| {
            format!(
                "; `seta example {0} > {0}.ron` writes the built-in model of that name",
                own.name
            )
        });
        return encoding::read_file(path).map_err(|error| error + &hint.unwrap_or_default());
    }
    let mut bytes: Vec<u8> = Vec::new();
    std::io::stdin()
        .take(limits::FILE_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| format!("cannot read standard input: {error}"))?;
    Ok(bytes)
}

/// The position of `name` among `known`, or an error that suggests the nearest.
pub fn position<'a>(
    kind: &str,
    name: &str,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize, String> {
    known.clone().position(|own| own.trim() == name.trim()).ok_or_else(|| {
        let listed: Vec<&str> = known.clone().take(20).collect();
        let hint = nearest(name, known).map(|similar| format!("did you mean `{similar}`?"));
        let all = if listed.is_empty() {
            "there is none".into()
        } else {
            format!("there are {}", listed.join(", "))
        };
        format!("there is no {kind} `{name}`; {}", hint.unwrap_or(all))
    })
}

/// Applies the flags, and says which flag now stands in which place.
fn apply(flags: &ModelFlags, document: &mut Document) -> Result<Vec<(Place, String)>, String> {
    let mut replaced: Vec<(Place, String)> = Vec::new();
    for (flag, value, place, field) in [
        ("lower", &flags.lower, Place::Lower, &mut document.bounds.lower),
        ("upper", &flags.upper, Place::Upper, &mut document.bounds.upper),
        ("margin", &flags.margin, Place::Margin, &mut document.bounds.margin),
        ("level", &flags.level, Place::InitialLevel, &mut document.initial.level),
        ("state", &flags.state, Place::InitialState, &mut document.initial.state),
    ] {
        if let Some(value) = value {
            field.clone_from(value);
            replaced.push((place, format!("--{flag} {value}")));
        }
    }
    for assignment in &flags.set {
        let (name, value) = assignment
            .split_once('=')
            .ok_or(format!("--set {assignment}: write it as NAME=VALUE"))?;
        let index =
            position("parameter", name, document.params.iter().map(|param| param.name.as_str()))
                .map_err(|error| format!("--set {assignment}: {error}"))?;
        document.params[index].value = value.into();
        replaced.push((Place::Param(index), format!("--set {assignment}")));
    }
    Ok(replaced)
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
    chosen.map(|own| json!({ "line": own.line, "column": own.column, "message": own.message, "hint": own.hint })).collect()
}

impl<'a> Input<'a> {
    pub fn load(flags: &'a ModelFlags) -> Result<Self, Failure> {
        Self::load_with(flags, |_| {})
    }

    /// For questions to which the model's own upper bound is nothing, even if it lies too low.
    pub fn load_unbounded(flags: &'a ModelFlags) -> Result<Self, Failure> {
        Self::load_with(flags, Document::ignore_upper_bound)
    }

    fn load_with(flags: &'a ModelFlags, adjust: fn(&mut Document)) -> Result<Self, Failure> {
        let token = flags.timeout.map_or_else(Token::new, Token::with_timeout);
        let mut source = Source::from_bytes(&bytes(&flags.file)?);
        let mut remarks = source.remarks.clone();
        let mut messages: Vec<String> = Vec::new();
        let is_whole = source.whole().is_some();
        if let Some(mut document) = source.document.take() {
            let replaced = apply(flags, &mut document)?;
            adjust(&mut document);
            let checked = check(&document);
            if let Some(automaton) = checked.automaton.filter(|_| is_whole) {
                remarks.iter().for_each(|remark| note(&render(&flags.file, &source, remark)));
                return Ok(Self {
                    flags,
                    document,
                    automaton,
                    scope: checked.scope,
                    token,
                    cache: Arc::default(),
                    source,
                });
            }
            let flag_at = |fault: &Diagnostic| {
                replaced.iter().rfind(|(place, _)| *place == fault.place).map(|(_, flag)| flag)
            };
            let (of_flags, of_file): (Vec<Diagnostic>, Vec<Diagnostic>) =
                checked.faults.into_iter().partition(|fault| flag_at(fault).is_some());
            messages.extend(
                of_flags
                    .iter()
                    .filter_map(|fault| Some(format!("error: {}: {fault}", flag_at(fault)?))),
            );
            remarks.extend(source.locate(&of_file));
        }
        remarks.sort_by_key(|remark| (remark.line, remark.column));
        messages.extend(
            remarks.iter().take(MOST_SHOWN).map(|remark| render(&flags.file, &source, remark)),
        );
        messages.extend((remarks.len() > MOST_SHOWN).then(|| "… and more".to_owned()));
        let json = json!({ "errors": as_json(&remarks, Severity::Error), "warnings": as_json(&remarks, Severity::Warning) });
        Err(Failure::Faults(messages, json))
    }

    /// Prints the warnings, and returns all the file's warnings as JSON.
    pub fn warn(&self, warnings: &[Diagnostic]) -> Vec<Value> {
        let located = self.source.locate(warnings);
        located
            .iter()
            .take(MOST_SHOWN)
            .for_each(|remark| note(&render(&self.flags.file, &self.source, remark)));
        as_json(&[&self.source.remarks[..], &located].concat(), Severity::Warning)
    }

    /// The automaton, under the narrowest band if that was asked for.
    pub fn band(&self) -> Result<Automaton, Failure> {
        Ok(if self.flags.tight {
            self.automaton.with_upper(narrowest(&self.automaton, &self.cache, &self.token)?)
        } else {
            self.automaton.clone()
        })
    }

    pub fn controller(&self) -> Result<Controller, Failure> {
        Ok(Controller::new(
            &self.automaton,
            self.flags.tight,
            self.flags.objective,
            &self.cache,
            &self.token,
        )?)
    }

    pub fn level(&self) -> Result<&Rational, String> {
        let single = self.automaton.initial_level.as_ref().filter(|levels| levels.is_point());
        single
            .map(|levels| &levels.lo)
            .ok_or_else(|| "one start level is needed: give it with --level".into())
    }

    pub fn number(&self, flag: &str, text: &str) -> Result<Rational, String> {
        self.scope.number(text).map_err(|error| format!("{flag}: {error}"))
    }

    /// Reads `A,B`.
    pub fn target(&self, text: &str) -> Result<Interval, String> {
        let bracketed =
            if text.trim_start().starts_with('[') { text.to_owned() } else { format!("[{text}]") };
        self.scope.amount(&bracketed).map_err(|error| format!("--into {text}: {error}"))
    }

    /// Segments by name, each starting where the one before ends.
    pub fn path(&self, names: &[String]) -> Result<Vec<usize>, String> {
        let segments = &self.automaton.segments;
        let path: Vec<usize> = names
            .iter()
            .map(|name| position("segment", name, segments.iter().map(|own| own.name.as_str())))
            .collect::<Result<_, String>>()?;
        match path.windows(2).find(|pair| segments[pair[0]].to != segments[pair[1]].from) {
            Some(pair) => Err(format!(
                "`{}` does not start where `{}` ends",
                segments[pair[1]].name, segments[pair[0]].name
            )),
            None => Ok(path),
        }
    }
}

/// The ending of the file to write, if `known` accepts it.
pub fn format_of<T>(path: &Path, known: fn(&str) -> Option<T>, endings: &str) -> Result<T, String> {
    path.extension()
        .and_then(|ending| known(ending.to_str()?))
        .ok_or_else(|| format!("--out {}: the name must end in {endings}", path.display()))
}
