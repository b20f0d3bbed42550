//! One HTML page to hand over: what was asked, what was found, and what the proof assumes.
//!
//! `study` works out all the answers once. The other files each turn some of them into blocks of the
//! page, which `Inquiry::report` puts in order, and `figure::html` writes.
//!
//! | File | Part of the page |
//! | --- | --- |
//! | `verdict` | the banner, with warnings, reasons and remedies |
//! | `identity` | the date, the source files and the table's id |
//! | `results` | safe levels, the least bound, costs, and the comparison with on/off control |
//! | `trial` | a run on a record, or through bursts and outages |
//! | `operation` | the settled timetable, and the plans at other levels |
//! | `inputs`, `consumption` | the settings, and a plant's profile |
//! | `drawn` | a drawn model's automaton, relations and winning levels |
//! | `assumptions` | what the proof assumes |
//! | `layout` | helpers for tables and figures |
//!
//! A *pinned* model is an earlier version that the user keeps, to compare the present one with.

mod assumptions;
mod consumption;
mod drawn;
mod identity;
mod inputs;
mod layout;
mod operation;
mod results;
mod study;
mod trial;
mod verdict;

use super::error::Error;
use super::inquiry::Inquiry;
use super::run::{Run, Trial};
use super::{Caution, TableId, Verdict};
use crate::figure::html::{self, Block};
use crate::math::CancelToken;
use crate::model::Document;
use layout::fact_table;
use study::Study;
use trial::TrialResults;

/// What a report is about, beside its inquiry.
#[derive(Clone, Copy)]
pub struct ReportRequest<'a> {
    /// The document that the automaton was checked from.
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
    /// The id of the controller that the page describes, if there is one.
    pub table_id: Option<TableId>,
    pub cautions: Vec<Caution>,
}

impl Inquiry {
    /// Writes the report. A part that cannot be worked out is replaced by the reason; only bad input
    /// and a flawed strategy file are errors.
    pub fn report(&self, request: ReportRequest, token: &CancelToken) -> Result<ReportPage, Error> {
        let document = request.document;
        // A record that cannot be read is refused before any long work.
        let trial_to_run = match request.trial {
            Some((run, trial)) => Some((run, trial, trial.conditions(document, &self.automaton)?)),
            None => None,
        };
        let study = Study::of(self, document, token)?;
        let trial = match trial_to_run {
            Some((run, trial, conditions)) => Some(study.tried(run, trial, conditions, token)?),
            None => None,
        };
        let pinned = match request.pinned {
            Some((inquiry, document)) => Some(Study::of(inquiry, document, token)?),
            None => None,
        };
        let blocks = blocks(&request, &study, pinned.as_ref(), trial.as_ref(), token);
        let mut cautions = study.cautions();
        for caution in trial.iter().flat_map(TrialResults::cautions) {
            if !cautions.contains(caution) {
                cautions.push(caution.clone());
            }
        }
        let name = document.name.trim();
        Ok(ReportPage {
            html: html::page(if name.is_empty() { "Report" } else { name }, &blocks),
            verdict: study.solved.solution.verdict,
            table_id: study.table_id(),
            cautions,
        })
    }
}

/// The page, from top to bottom.
fn blocks<'a>(
    request: &ReportRequest,
    study: &Study<'a>,
    pinned: Option<&Study<'a>>,
    trial: Option<&TrialResults>,
    token: &CancelToken,
) -> Vec<Block> {
    let mut blocks = Vec::new();
    let description = request.document.description.trim();
    if !description.is_empty() {
        blocks.push(Block::Paragraph(description.into()));
    }
    blocks.extend(study.verdict(trial.and_then(TrialResults::warning), token));
    blocks.push(study.identity(request));

    blocks.push(Block::Heading("Results".into()));
    blocks.push(fact_table(study.results(), pinned.map(Study::results)));
    blocks.extend(trial.into_iter().flat_map(TrialResults::blocks));
    blocks.extend(study.operation_blocks(pinned, token));

    blocks.push(Block::Heading("Inputs".into()));
    blocks.push(fact_table(study.inputs(), pinned.map(Study::inputs)));
    blocks.extend(pinned.and_then(|pinned| study.unlisted_change(pinned)));
    match &study.plant {
        Some(plant) => blocks.extend(consumption::blocks(plant, &study.inquiry.automaton)),
        None => blocks.extend(study.drawn_model(token)),
    }

    blocks.push(Block::Heading("What the proof assumes".into()));
    blocks.push(Block::List(study.assumptions()));
    blocks.push(Block::Signatures(["Checked by", "Date", "Signature"].map(Into::into).into()));
    blocks
}
