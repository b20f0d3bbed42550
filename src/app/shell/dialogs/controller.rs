//! Taking a controller away, and checking one that comes back.

use std::sync::Arc;

use egui::{Label, RichText, Ui};

use super::table_id::table_id_row;
use crate::app::shared::jobs::{Job, Same};
use crate::app::shared::{Request, Shared};
use crate::app::sheet::setting;
use crate::app::widgets::modal::{buttons, close_button};
use crate::app::widgets::theme::{GAP, Palette};
use crate::app::widgets::{Field, banner, id, mark_faulty, progress, row, sentence};
use crate::ask::{Controller, Inquiry, Prefix, StrategyFormat, Table, Verified, words};
use crate::model::Automaton;
use crate::model::file::encoding;
use crate::model::syntax::label::Scope;
use crate::profile::DataFile;

#[derive(Default)]
pub struct ExportDialog {
    table: Job<(Inquiry, Same<Controller>), Table>,
    /// As typed.
    prefix: String,
}

pub struct Verify {
    file: DataFile,
    finding: Job<Inquiry, Verified>,
}

fn verified_banner(ui: &mut Ui, automaton: &Automaton, verified: &Verified) {
    let (palette, covered) = (Palette::of(ui), words::covered(automaton, &verified.proof.winning));
    banner(ui, &format!("Verified by exact replay: safe for ever from {covered}"), palette.good);
    verified.cautions.iter().for_each(|caution| banner(ui, &caution.without_flag(), palette.doubt));
    table_id_row(ui, verified.id);
}

fn tolerance_field(ui: &mut Ui, tolerance: &mut Option<f64>) {
    let current = tolerance.map(|tolerance| tolerance.to_string()).unwrap_or_default();
    let field = Field { id: id("tolerance"), name: "tolerance", hint: "automatic", width: 90.0 };
    let typed = field.show(ui, &current);
    let number = Scope::default().number(&typed.text).ok().map(|number| number.to_f64());
    match number.filter(|number| *number > 0.0 && number.is_finite()) {
        None if !typed.text.trim().is_empty() => {
            mark_faulty(ui, &typed.response);
            ui.colored_label(Palette::of(ui).bad, "It must be a positive number.");
        }
        number => {
            *tolerance = if typed.committed { number } else { *tolerance };
            ui.weak("by how much the table may miss the best schedules");
        }
    }
}

/// `None` while the text is no prefix.
fn prefix_field(ui: &mut Ui, text: &mut String) -> Option<Prefix> {
    let field = Field { id: id("prefix"), name: "prefix", hint: "seta", width: 90.0 };
    let typed = field.show(ui, text);
    *text = typed.text;
    let prefix = if text.trim().is_empty() { Ok(Prefix::default()) } else { text.trim().parse() };
    match &prefix {
        Ok(_) => drop(ui.weak("of the names in C, so that two controllers can share a program")),
        Err(error) => {
            mark_faulty(ui, &typed.response);
            ui.add(
                Label::new(RichText::new(sentence(&error.to_string())).color(Palette::of(ui).bad))
                    .wrap(),
            );
        }
    }
    prefix.ok()
}

impl ExportDialog {
    /// Keeps the table up to date with the model and the settings.
    fn ask(&mut self, shared: &mut Shared) {
        let controller = shared.analysis.controller(&mut shared.workers);
        let (Some((controller, true)), Some(model)) = (controller, &shared.analysis.model) else {
            return;
        };
        let key = (shared.analysis.inquiry(model), controller);
        let document = shared.analysis.document.clone();
        self.table.ask(&mut shared.workers, key, move |(asking, controller), token| {
            asking.table(&document, controller.0.clone(), token)
        });
    }

    /// The verified table of the present model and settings, or why there is none. `None` while it
    /// is worked out.
    pub fn outcome<'a>(&'a self, shared: &'a Shared) -> Option<Result<Arc<Table>, &'a str>> {
        let controller = &shared.analysis.controller;
        if !controller.is_fresh() || !shared.analysis.checked.faults.is_empty() {
            return None;
        }
        if let Some(error) = controller.error() {
            return Some(Err(error));
        }
        if !self.table.is_fresh() {
            return None;
        }
        self.table.value().cloned().map(Ok).or(self.table.error().map(Err))
    }

    /// Whether it stays open.
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared, stem: &str) -> bool {
        shared.workers.paused = false;
        setting(ui, shared);
        let Some(model) = &shared.analysis.model else { return false };
        let is_long_run = shared.analysis.inquiry(model).objective().is_long_run();
        if !is_long_run {
            row(ui, "Tolerance", |ui| tolerance_field(ui, &mut shared.analysis.settings.tolerance));
        }
        let mut prefix: Option<Prefix> = None;
        row(ui, "Prefix", |ui| prefix = prefix_field(ui, &mut self.prefix));
        ui.add_space(GAP / 2.0);
        self.ask(shared);
        let table = match self.outcome(shared) {
            Some(Ok(table)) => table,
            Some(Err(error)) => {
                banner(ui, error, Palette::of(ui).bad);
                return !close_button(ui);
            }
            None if !shared.analysis.controller.is_fresh() => {
                let share = shared.analysis.controller.progress();
                progress(ui, shared, "Seeking the best schedules", share);
                return !close_button(ui);
            }
            None => {
                progress(ui, shared, "Making and verifying the table", self.table.progress());
                if !is_long_run && shared.is_slow() {
                    ui.weak("A larger tolerance gives a safe table sooner.");
                }
                return !close_button(ui);
            }
        };
        verified_banner(ui, table.controller.band(), &table.verified);
        ui.label(sentence(&words::table(&table)));
        if let Some(long_run) = &table.summary.long_run {
            let (units, objective) =
                (table.controller.band().units(), table.controller.objective());
            let value = words::long_run_value(units, objective, long_run);
            ui.label(format!("{}: {value}.", words::long_run_title(objective)));
        }
        if let Some(units) = words::units_of_the_c(table.controller.band().units()) {
            ui.label(units);
        }
        ui.weak("A header belongs to its table. If you use one, save it again with the C.");
        let Some(prefix) = prefix else { return !close_button(ui) };
        let choices = [
            (Some((StrategyFormat::C, "c")), "Save as C…"),
            (Some((StrategyFormat::CHeader, "h")), "Save C header…"),
            (Some((StrategyFormat::Csv, "csv")), "Save as CSV…"),
            (Some((StrategyFormat::Json, "json")), "Save as JSON…"),
            (None, "Close"),
        ];
        let Some(choice) = buttons(ui, &choices) else { return true };
        let Some((format, ending)) = choice else { return false };
        shared.requests.push(Request::Export {
            file_name: format!("{stem}-controller.{ending}"),
            contents: Box::new(move || Ok(table.write(format, &prefix)?.into_bytes())),
        });
        true
    }
}

impl Verify {
    pub fn new(file: DataFile) -> Self {
        Self { file, finding: Job::default() }
    }

    /// Whether it stays open.
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) -> bool {
        let Some(model) = shared.analysis.model.clone() else { return false };
        shared.workers.paused = false;
        let (asking, file) = (shared.analysis.inquiry(&model), self.file.clone());
        self.finding.ask(&mut shared.workers, asking, move |asking, token| {
            asking.verify(&encoding::decode(file.bytes()).text, token)
        });
        let Some(verified) = self.finding.fresh() else {
            match self.finding.error() {
                Some(flaw) => banner(ui, &format!("not verified: {flaw}"), Palette::of(ui).bad),
                None => progress(ui, shared, "Replaying each piece", self.finding.progress()),
            }
            return !close_button(ui);
        };
        verified_banner(ui, &model, verified);
        let choice = buttons(ui, &[(true, "Simulate this table"), (false, "Close")]);
        if choice == Some(true) {
            shared.requests.push(Request::SimulateTable(self.file.clone(), verified.id));
        }
        choice.is_none()
    }
}
