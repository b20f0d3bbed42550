//! One page to hand over: what was asked, what was found, and what the proof assumes.

mod assumptions;
mod drawn;
mod inputs;
mod results;

use super::error::Error;
use super::inquiry::Inquiry;
use super::words::sentence;
use super::{Caution, Verdict};
use crate::figure::Figure;
use crate::figure::html::{self, Block};
use crate::math::Token;
use crate::model::Document;
use results::Study;

/// Longer lists and tables are cut short, with a line that says so.
const MOST_ROWS: usize = 200;

/// A name and its value.
type Fact = (String, String);

pub struct ReportPage {
    pub html: String,
    pub verdict: Verdict,
    pub cautions: Vec<Caution>,
}

impl Inquiry {
    /// Needs the document that the automaton was checked from, and so does `pinned`, whose results
    /// are set beside these. A part that cannot be worked out gives its cause in its place.
    pub fn report(
        &self,
        document: &Document,
        pinned: Option<(&Inquiry, &Document)>,
        token: &Token,
    ) -> Result<ReportPage, Error> {
        let study = Study::of(self, document, token)?;
        let pinned =
            pinned.map(|(asked, document)| Study::of(asked, document, token)).transpose()?;
        let pinned = pinned.as_ref();
        let description = Some(document.description.trim()).filter(|text| !text.is_empty());
        let mut blocks = Vec::from_iter(description.map(|text| Block::Paragraph(text.into())));
        blocks.extend(study.verdict(token));
        blocks.extend([Block::Heading("Results".into()), beside(&study, pinned, Study::results)]);
        blocks.extend(study.operation(pinned, token));
        blocks.extend([Block::Heading("Inputs".into()), beside(&study, pinned, Study::inputs)]);
        blocks.extend(pinned.and_then(|pinned| study.unlisted_change(pinned)));
        match &study.plant {
            Some(plant) => blocks.extend(inputs::consumption(plant, &self.automaton)),
            None => blocks.extend(study.drawn_model(token)),
        }
        blocks.push(Block::Heading("What the proof assumes".into()));
        blocks.push(Block::List(study.assumptions()));
        let title = Some(document.name.trim()).filter(|name| !name.is_empty());
        Ok(ReportPage {
            html: html::page(title.unwrap_or("Report"), &blocks),
            verdict: study.solved.solution.verdict,
            cautions: study.cautions(),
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
