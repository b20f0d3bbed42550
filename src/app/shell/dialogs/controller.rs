//! Taking a controller away, and checking one that comes back.

use std::sync::Arc;

use egui::{Color32, Label, RichText, Ui};

use crate::app::shared::analysis::Model;
use crate::app::shared::jobs::{Job, Same};
use crate::app::shared::{Request, Shared};
use crate::app::sheet::setting;
use crate::app::widgets::modal::{buttons, close_button};
use crate::app::widgets::progress::progress;
use crate::app::widgets::theme::{GAP, Palette};
use crate::app::widgets::{Field, id, mark_faulty, row, sentence, tinted};
use crate::ask::{Band, Table, Verified, words};
use crate::control::Controller;
use crate::control::export::Format;
use crate::control::verify::StrategyFile;
use crate::model::Automaton;
use crate::model::syntax::label::Scope;

/// For a controller, its model with the start level, and a tolerance.
type TableJob = Job<(Same<Controller>, Model, Option<f64>), Table>;

#[derive(Default)]
pub struct Export {
    /// A table that is safe but not refined, so that there soon is one to save.
    rough: TableJob,
    refined: TableJob,
}

pub struct Verify {
    text: Arc<String>,
    finding: Job<(Model, Band), Verified>,
}

fn banner(ui: &mut Ui, colour: Color32, text: &str) {
    tinted(ui, colour).inner_margin(GAP).show(ui, |ui| {
        ui.take_available_width();
        ui.add(Label::new(RichText::new(sentence(text)).color(colour)).wrap());
    });
}

fn verified_banner(ui: &mut Ui, automaton: &Automaton, verified: &Verified) {
    let (palette, covered) = (Palette::of(ui), words::covered(automaton, &verified.proof.winning));
    banner(ui, palette.good, &format!("Verified by exact replay: safe for ever from {covered}"));
    verified.cautions.iter().for_each(|caution| banner(ui, palette.doubt, &caution.to_string()));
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

impl Export {
    /// The best table so far, which is about the present model and settings.
    fn table(&mut self, shared: &mut Shared) -> Option<Arc<Table>> {
        let (controller, true) = shared.analysis.controller(&mut shared.workers)? else {
            return None;
        };
        let model = shared.analysis.model.clone()?;
        let work = |tolerance: Option<f64>| {
            let (mut asking, controller) = (shared.analysis.inquiry(&model), controller.0.clone());
            asking.settings.tolerance = tolerance;
            move |token: &_| asking.table(controller, token)
        };
        let (tolerance, workers) = (shared.analysis.settings.tolerance, &mut shared.workers);
        let key = |tolerance: Option<f64>| (controller.clone(), model.clone(), tolerance);
        if controller.objective().is_long_run() {
            self.refined.ask(workers, key(None), || work(None));
            return self.refined.fresh().cloned();
        }
        self.rough.ask(workers, key(None), || work(Some(f64::INFINITY)));
        let rough = self.rough.fresh()?;
        self.refined.ask(workers, key(tolerance), || work(tolerance));
        Some(self.refined.fresh().unwrap_or(rough).clone())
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
        ui.add_space(GAP / 2.0);
        let (table, bad) = (self.table(shared), Palette::of(ui).bad);
        let Some(table) = table else {
            let controller = &shared.analysis.controller;
            let first = if is_long_run { &self.refined } else { &self.rough };
            match controller.error().or(first.error().filter(|_| first.is_fresh())) {
                _ if !controller.is_fresh() => {
                    progress(ui, "Seeking the best schedules", controller.progress())
                }
                Some(error) => banner(ui, bad, error),
                None => progress(ui, "Making and verifying a safe table", first.progress()),
            }
            return !close_button(ui);
        };
        verified_banner(ui, table.controller.band(), &table.verified);
        ui.label(sentence(&words::table(&table)));
        if let Some(long_run) = table.controller.long_run() {
            let (units, objective) = (&table.controller.band().units, table.controller.objective());
            let value = words::long_run_value(units, objective, long_run);
            ui.label(format!("{}: {value}.", words::long_run_title(objective)));
        }
        match self.refined.error() {
            _ if !self.refined.is_fresh() => {
                let task = "This table is safe, and can be saved as it is. Refining it";
                progress(ui, task, self.refined.progress());
            }
            Some(error) => banner(ui, bad, &format!("the table could not be refined: {error}")),
            None => {}
        }
        let choices = [
            (Some((Format::C, "c")), "Save as C…"),
            (Some((Format::Csv, "csv")), "Save as CSV…"),
            (Some((Format::Json, "json")), "Save as JSON…"),
            (None, "Close"),
        ];
        let Some(choice) = buttons(ui, &choices) else { return true };
        let Some((format, ending)) = choice else { return false };
        shared.requests.push(Request::Export {
            file_name: format!("{stem}-controller.{ending}"),
            contents: Box::new(move || Ok(table.write(format)?.into_bytes())),
        });
        true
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
        let (asking, text) = (shared.analysis.inquiry(&model), self.text.clone());
        self.finding.ask(&mut shared.workers, (model.clone(), asking.settings.band), || {
            move |token| asking.verify(&StrategyFile::parse(&text)?, token)
        });
        match (self.finding.fresh(), self.finding.error()) {
            (Some(verified), _) => verified_banner(ui, &model, verified),
            (_, Some(flaw)) => banner(ui, Palette::of(ui).bad, &format!("not verified: {flaw}")),
            _ => progress(ui, "Replaying each piece", self.finding.progress()),
        }
        !close_button(ui)
    }
}
