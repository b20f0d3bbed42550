//! Taking a controller away, and checking one that comes back.

use std::sync::Arc;

use egui::{Label, RichText, Ui};

use super::buttons;
use crate::app::analysis::Model;
use crate::app::jobs::{Job, Outcome, Same, told};
use crate::app::plots::controller_choices;
use crate::app::shared::{Request, Shared};
use crate::app::theme::{GAP, Palette};
use crate::app::widgets::{sentence, tinted};
use crate::control::Controller;
use crate::control::export::{ExportError, Format};
use crate::control::strategy::{Strategy, strategy};
use crate::control::verify::{Finding, StrategyFile};
use crate::math::{Stop, Token, rounded};
use crate::model::Automaton;

#[derive(Default)]
pub struct Export {
    /// The table, and what the replay checker says of it.
    table: Job<Same<Controller>, (Strategy, String)>,
}

pub struct Verify {
    text: Arc<String>,
    finding: Job<Model, String>,
}

fn written(
    table: &Strategy,
    band: &Automaton,
    format: Format,
    token: &Token,
) -> Result<String, ExportError> {
    table.write(band, &table.verify(band, token)?, format)
}

/// In words, the levels from which the file is safe.
fn verified(text: &str, automaton: &Automaton, token: &Token) -> Outcome<String> {
    match StrategyFile::parse(text).map_err(|error| error.to_string())?.verify(automaton, token) {
        Finding::Flawed(flaw) => Err(flaw.to_string()),
        Finding::Unfinished => Err(Stop::Cancelled.to_string()),
        Finding::Sound(proof) => {
            let sets = proof.winning;
            let covered =
                automaton.states.iter().zip(&sets).filter(|(_, set)| !set.is_empty()).take(6);
            let levels: Vec<String> = covered
                .map(|(state, set)| format!("{} at {state}", automaton.units.level(set.readable())))
                .collect();
            let start = automaton.initial_level.as_ref().unwrap_or(&automaton.bounds);
            let caveat = if sets[automaton.initial_state].meets(start) {
                ""
            } else {
                " It does not cover the model's own start level."
            };
            Ok(format!(
                "Verified by exact replay: safe for ever from {}.{caveat}",
                levels.join(", ")
            ))
        }
    }
}

fn banner(ui: &mut Ui, outcome: Option<Result<&str, &str>>) {
    let palette = Palette::of(ui);
    let (text, colour) = outcome.map_or(("Working…".into(), palette.weak), |outcome| {
        outcome
            .map_or_else(|error| (sentence(error), palette.bad), |text| (text.into(), palette.good))
    });
    tinted(ui, colour).inner_margin(GAP).show(ui, |ui| {
        ui.take_available_width();
        ui.add(Label::new(RichText::new(text).color(colour)).wrap());
    });
}

impl Export {
    /// Whether it stays open.
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared, stem: &str) -> bool {
        shared.workers.paused = false;
        ui.horizontal(|ui| controller_choices(ui, shared));
        let controller = shared
            .analysis
            .controller(&mut shared.workers)
            .filter(|(_, is_current)| *is_current)
            .map(|(controller, _)| controller);
        if let Some(controller) = &controller {
            self.table.ask(&mut shared.workers, controller.clone(), || {
                let controller = controller.clone();
                move |token| {
                    let table = told(strategy(&controller, None, token))?;
                    let text = told(written(&table, controller.band(), Format::Json, token))?;
                    verified(&text, controller.band(), token).map(|finding| (table, finding))
                }
            });
        }
        let is_fresh = controller.is_some() && self.table.is_fresh();
        let ready = controller.zip(self.table.value().filter(|_| is_fresh).cloned());
        let error = shared.analysis.controller.error().or(self.table.error().filter(|_| is_fresh));
        banner(ui, ready.as_ref().map(|(_, table)| Ok(table.1.as_str())).or(error.map(Err)));
        let Some((controller, table)) = ready else { return buttons(ui, &["Close"]).is_none() };
        let (band, (found, _)) = (controller.band(), &*table);
        let worst = found.worst_means[band.initial_state]
            .map(|mean| band.units.level(rounded(mean, 4)))
            .unwrap_or_default();
        let pieces: usize = found.pieces.iter().map(Vec::len).sum();
        ui.label(format!("The table has {pieces} linear pieces, and comes within {:.4} of the best mean found. The worst-case mean level is {worst}.", found.gap));
        let formats = [(Format::C, "c"), (Format::Csv, "csv"), (Format::Json, "json")];
        let pressed = buttons(ui, &["Save as C…", "Save as CSV…", "Save as JSON…", "Close"]);
        if let Some(&(format, ending)) = pressed.and_then(|index| formats.get(index)) {
            let contents = Box::new(move || {
                told(written(&table.0, controller.band(), format, &Token::new()))
                    .map(String::into_bytes)
            });
            shared.requests.push(Request::Export {
                file_name: format!("{stem}-controller.{ending}"),
                contents,
            });
        }
        pressed != Some(formats.len())
    }
}

impl Verify {
    pub fn new(text: String) -> Self {
        Self { text: Arc::new(text), finding: Job::default() }
    }

    /// Whether it stays open.
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) -> bool {
        let Some(model) = shared.analysis.model.clone() else { return false };
        shared.workers.paused = false;
        self.finding.ask(&mut shared.workers, model.clone(), || {
            let text = self.text.clone();
            move |token| {
                verified(&text, &model, token).map_err(|flaw| format!("not verified: {flaw}"))
            }
        });
        banner(
            ui,
            self.finding.value().map(|text| Ok(text.as_str())).or(self.finding.error().map(Err)),
        );
        buttons(ui, &["Close"]).is_none()
    }
}
