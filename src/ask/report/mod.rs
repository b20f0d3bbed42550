//! One page to hand over: what was asked, what was found, and what the proof assumes.

mod assumptions;
mod drawn;
mod identity;
mod inputs;
mod results;
mod trial;

use super::error::Error;
use super::inquiry::Inquiry;
use super::run::{Run, Trial};
use super::words::sentence;
use super::{Caution, TableId, Verdict};
use crate::figure::Figure;
use crate::figure::html::{self, Block};
use crate::math::CancelToken;
use crate::model::Document;
use results::Study;
use trial::TrialResults;

/// Longer lists and tables are cut short, with a line that says so.
const MOST_ROWS: usize = 200;

/// A name and its value.
type Fact = (String, String);

/// What a report is about, beside its inquiry.
#[derive(Clone, Copy)]
pub struct ReportRequest<'a> {
    /// The one that the automaton was checked from.
    pub document: &'a Document,
    /// The name of the model's file, if it has one.
    pub file_name: Option<&'a str>,
    /// Whether the model differs from that file, by flags or by edits that are not saved.
    pub is_changed: bool,
    /// Another model with its document, whose results are set beside these.
    pub pinned: Option<(&'a Inquiry, &'a Document)>,
    /// A run whose results are added.
    pub trial: Option<(Run, &'a Trial)>,
}

pub struct ReportPage {
    pub html: String,
    pub verdict: Verdict,
    /// Of the controller that it describes, if there is one.
    pub table_id: Option<TableId>,
    pub cautions: Vec<Caution>,
}

impl Inquiry {
    /// A part that cannot be worked out gives its cause in its place. Bad input is an error.
    pub fn report(&self, request: ReportRequest, token: &CancelToken) -> Result<ReportPage, Error> {
        let document = request.document;
        // A record that cannot be read is refused before any long work.
        let conditions =
            request.trial.map(|(_, trial)| trial.conditions(document, &self.automaton));
        let conditions = conditions.transpose()?;
        let study = Study::of(self, document, token)?;
        let trial = match request.trial.zip(conditions) {
            Some(((run, trial), conditions)) => Some(study.tried(run, trial, conditions, token)?),
            None => None,
        };
        let pinned = request.pinned.map(|(asked, document)| Study::of(asked, document, token));
        let pinned = pinned.transpose()?;
        let pinned = pinned.as_ref();
        let description = Some(document.description.trim()).filter(|text| !text.is_empty());
        let mut blocks = Vec::from_iter(description.map(|text| Block::Paragraph(text.into())));
        blocks.extend(study.verdict(trial.as_ref().and_then(TrialResults::warning), token));
        blocks.push(study.identity(&request));
        blocks.extend([Block::Heading("Results".into()), beside(&study, pinned, Study::results)]);
        blocks.extend(trial.iter().flat_map(TrialResults::blocks));
        blocks.extend(study.operation(pinned, token));
        blocks.extend([Block::Heading("Inputs".into()), beside(&study, pinned, Study::inputs)]);
        blocks.extend(pinned.and_then(|pinned| study.unlisted_change(pinned)));
        match &study.plant {
            Some(plant) => blocks.extend(inputs::consumption(plant, &self.automaton)),
            None => blocks.extend(study.drawn_model(token)),
        }
        blocks.push(Block::Heading("What the proof assumes".into()));
        blocks.push(Block::List(study.assumptions()));
        blocks.push(Block::Signatures(["Checked by", "Date", "Signature"].map(Into::into).into()));
        let mut cautions = study.cautions();
        for caution in trial.iter().flat_map(TrialResults::cautions) {
            cautions.extend((!cautions.contains(caution)).then(|| caution.clone()));
        }
        let title = Some(document.name.trim()).filter(|name| !name.is_empty());
        Ok(ReportPage {
            html: html::page(title.unwrap_or("Report"), &blocks),
            verdict: study.solved.solution.verdict,
            table_id: study.table_id(),
            cautions,
        })
    }
}

/// The facts as a table, with a further column for the pinned ones.
fn beside<'a>(
    study: &Study<'a>,
    pinned: Option<&Study<'a>>,
    facts: fn(&Study<'a>) -> Vec<Fact>,
) -> Block {
    let columns: Vec<Vec<Fact>> = [study].into_iter().chain(pinned).map(facts).collect();
    let headings: &[&str] = if pinned.is_some() { &["", "Present", "Pinned"] } else { &[] };
    let mut rows = vec![headings.iter().map(ToString::to_string).collect::<Vec<String>>()];
    for (name, _) in columns.iter().flatten() {
        if rows.iter().any(|row| row.first() == Some(name)) {
            continue;
        }
        let value = |facts: &Vec<Fact>| {
            let found = facts.iter().find(|(other, _)| other == name);
            found.map_or("–".into(), |(_, value)| value.clone())
        };
        let mut row: Vec<String> =
            [name.clone()].into_iter().chain(columns.iter().map(value)).collect();
        if row.get(2) == Some(&row[1]) {
            row[2] = "the same".into();
        }
        rows.push(row);
    }
    Block::Table(rows)
}

/// The first `MOST_ROWS`, and then what `rest` makes of words for how many more there are.
fn cut_short<T>(mut rows: Vec<T>, rest: impl FnOnce(String) -> T) -> Vec<T> {
    if rows.len() > MOST_ROWS {
        let more = rows.split_off(MOST_ROWS).len();
        rows.push(rest(format!("and {more} more")));
    }
    rows
}

fn figure_or_cause(what: &str, figure: Result<Figure, Error>) -> Block {
    match figure {
        Ok(figure) => Block::Figure(Box::new(figure)),
        Err(cause) => Block::Paragraph(sentence(&format!("{what} is left out: {cause}"))),
    }
}
