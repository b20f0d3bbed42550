//! Other controllers on the same run, and the table of totals that compares them.

use std::sync::Arc;

use egui::{Align, Button, Grid, Layout, RichText, Ui};

use crate::app::plot::tools::threshold_fields;
use crate::app::shared::Shared;
use crate::app::shared::analysis::Findings;
use crate::app::shared::jobs::{Job, JobResult, Same};
use crate::app::widgets::theme::{Palette, STALE, bold};
use crate::ask::run::{Foresight, Trial, cycle_word, foresight};
use crate::ask::{Inquiry, Run, Scenario, Simulation, Thresholds, on_off};
use crate::figure::Ink;
use crate::figure::plots::simulation::BaselineRun;
use crate::math::{CancelToken, rounded};
use crate::model::{Automaton, Document};

const ROW_HEIGHT: f32 = 16.0;

/// The run whose consumption is served, and the thresholds that the user chose.
type OnOffKey = (Same<Simulation>, Option<Thresholds>);
/// Reads one figure of a run.
type Cell = fn(&Simulation) -> String;

#[derive(Default)]
pub struct Baselines {
    draws_on_off: bool,
    /// Without these, the on/off controller gets those that suit the run best.
    thresholds: Option<Thresholds>,
    on_off: Job<OnOffKey, Option<(BaselineRun, Thresholds)>>,
    wants_opposite: bool,
    opposite: Job<(Inquiry, Scenario, Trial), BaselineRun>,
    /// With the run's choices, counted in whole cycles.
    pinned: Job<(Same<Findings>, Run, Trial), BaselineRun>,
    foresight: Job<Same<Simulation>, Option<Foresight>>,
}

/// The pinned controller from its own start, on the same noise.
fn pinned_run(
    (pinned, choices, trial): &(Same<Findings>, Run, Trial),
    token: &CancelToken,
) -> JobResult<BaselineRun> {
    let asking = &pinned.question;
    let controller = match &pinned.controller {
        Some(controller) => controller.0.clone(),
        None => Arc::new(asking.controller(token)?),
    };
    let cycles = choices.cycles * asking.automaton.plans_in_a_cycle();
    let run = asking.attempt_trial(
        &controller,
        &asking.scenario(&controller, Run { cycles, ..*choices })?,
        &pinned.source,
        &trial.without_strategy(),
        token,
    )?;
    Ok(BaselineRun { name: "pinned".into(), ink: Ink::Pinned, run: Arc::new(run) })
}

fn opposite_run(
    (asking, scenario, trial): &(Inquiry, Scenario, Trial),
    document: &Document,
    token: &CancelToken,
) -> JobResult<BaselineRun> {
    let (controller, trial) = (asking.controller(token)?, &trial.without_strategy());
    let run = asking.attempt_trial(&controller, scenario, document, trial, token)?;
    let name = if asking.objective().sign() > 0.0 { "lowest" } else { "highest" };
    Ok(BaselineRun { name: name.into(), ink: Ink::Limit, run: Arc::new(run) })
}

/// The rows of the table that this model has a use for.
fn measures(model: &Automaton, run: &Simulation) -> Vec<(String, Cell)> {
    let with_unit = |name: &str, unit: &str| match unit.is_empty() {
        true => name.to_owned(),
        false => format!("{name}, {unit}"),
    };
    let (units, has_actions) = (model.units(), model.has_actions());
    let is_as_modelled = run.conditions.are_as_modelled();
    let all: [(bool, String, Cell); 8] = [
        (model.has_costs(), with_unit("cost", &units.cost), |run| short(run.cost)),
        (has_actions, "starts".into(), |run| run.starts.to_string()),
        (model.spill, with_unit("spilled", &units.energy), |run| short(run.spilled)),
        (true, with_unit("mean", &units.energy), |run| short(run.mean())),
        (true, "lowest".into(), |run| short(run.min)),
        (true, "highest".into(), |run| short(run.max)),
        (is_as_modelled, "breaches".into(), |run| run.violations.to_string()),
        (!is_as_modelled, format!("bad {}s", cycle_word(model)), |run| {
            run.cycles_with_breach().to_string()
        }),
    ];
    all.into_iter().filter(|(is_used, ..)| *is_used).map(|(_, name, read)| (name, read)).collect()
}

/// To about five digits.
fn short(value: f64) -> String {
    rounded(value, (4.0 - value.abs().max(10.0).log10().floor()).max(0.0) as usize)
}

impl Baselines {
    pub fn update(&mut self, shared: &mut Shared, plans_in_a_cycle: usize) {
        let (analysis, workers) = (&shared.analysis, &mut shared.workers);

        match analysis.pinned.clone() {
            Some(pinned) => {
                let cycles = analysis.choices.cycles.div_ceil(plans_in_a_cycle);
                let choices = Run { cycles, ..analysis.choices };
                self.pinned.ask(workers, (pinned, choices, analysis.trial.clone()), pinned_run);
            }
            None => self.pinned = Job::default(),
        }
        let simulated = analysis.simulation.answered().zip(analysis.simulation.value());
        let Some(((controller, scenario, trial), run)) = simulated else { return };
        let own = controller.clone();
        self.foresight
            .ask(workers, Same(run.clone()), move |run, _| Ok(foresight(own.model(), run)));
        let controller = controller.clone();
        self.on_off.ask(
            workers,
            (Same(run.clone()), self.thresholds),
            move |(run, thresholds), _| {
                let found = on_off(controller.model(), run, *thresholds);
                Ok(found.map(|(thresholds, run)| (BaselineRun::on_off(run), thresholds)))
            },
        );
        let asked = if self.wants_opposite { analysis.controller.answered() } else { None };
        match asked {
            Some(asking) if analysis.simulation.is_fresh() => {
                let (key, document) = (
                    (asking.opposite(), scenario.clone(), trial.clone()),
                    analysis.document.clone(),
                );
                self.opposite
                    .ask(workers, key, move |key, token| opposite_run(key, &document, token))
            }
            Some(_) => {}
            None => self.opposite = Job::default(),
        }
    }

    fn on_off(&self) -> Option<&(BaselineRun, Thresholds)> {
        self.on_off.value()?.as_ref().as_ref()
    }

    /// Each with whether it is up to date.
    fn asked_for(&self) -> impl Iterator<Item = (&BaselineRun, bool)> {
        let pinned = self.pinned.value().map(|baseline| (&**baseline, self.pinned.is_fresh()));
        pinned
            .into_iter()
            .chain(self.opposite.value().map(|baseline| (&**baseline, self.opposite.is_fresh())))
    }

    /// Those whose curves are wanted.
    pub fn drawn(&self) -> Vec<BaselineRun> {
        let on_off =
            if self.draws_on_off { self.on_off().map(|(baseline, _)| baseline) } else { None };
        on_off.into_iter().chain(self.asked_for().map(|(baseline, _)| baseline)).cloned().collect()
    }

    pub fn menu(&mut self, ui: &mut Ui) {
        if let Some(&(_, in_use)) = self.on_off() {
            ui.checkbox(&mut self.draws_on_off, "An on/off controller with two thresholds");
            let mut thresholds = self.thresholds.unwrap_or(in_use);
            ui.horizontal(|ui| {
                threshold_fields(ui, &mut thresholds);
                self.thresholds = self
                    .thresholds
                    .or((thresholds != in_use).then_some(in_use))
                    .map(|_| thresholds);
                if ui.add_enabled(self.thresholds.is_some(), Button::new("Suit the run")).clicked()
                {
                    self.thresholds = None;
                }
            });
        }
        ui.checkbox(&mut self.wants_opposite, "The opposite objective");
        if let Some(error) = self.opposite.error() {
            ui.colored_label(ui.visuals().error_fg_color, crate::app::widgets::sentence(error));
        }
    }

    pub fn table_height(model: &Automaton, run: &Simulation) -> f32 {
        (ROW_HEIGHT + 1.0)
            * (measures(model, run).len() + 1 + usize::from(model.has_costs())) as f32
            + 6.0
    }

    /// The totals of the whole run, with a column for each controller.
    pub fn table(
        &mut self,
        ui: &mut Ui,
        model: &Automaton,
        (run, is_current): (&Simulation, bool),
    ) {
        let palette = Palette::of(ui);
        let on_off = self.on_off().map(|(baseline, _)| (baseline, self.on_off.is_fresh()));
        let baselines: Vec<(&BaselineRun, bool)> =
            on_off.into_iter().chain(self.asked_for()).collect();
        let width = (ui.available_width() / (baselines.len() as f32 + 2.25)).min(90.0);
        let mut toggles_on_off = false;
        ui.spacing_mut().interact_size.y = ROW_HEIGHT;
        ui.spacing_mut().button_padding = egui::vec2(2.0, 0.0);
        let grid = Grid::new("totals").striped(true).spacing([0.0, 1.0]).min_row_height(ROW_HEIGHT);
        grid.min_col_width(width).max_col_width(1.25 * width).show(ui, |ui| {
            let cell = |ui: &mut Ui, add: &mut dyn FnMut(&mut Ui)| {
                let size = egui::vec2(width, ROW_HEIGHT);
                ui.allocate_ui_with_layout(size, Layout::right_to_left(Align::Center), add);
            };
            let title = |name: &str, ink: Ink| RichText::new(name).font(bold(11.5)).color(palette.ink(ink));
            ui.label(RichText::new("Whole run").font(bold(11.5)));
            cell(ui, &mut |ui| _ = ui.label(title("this", Ink::Level)));
            if let Some((baseline, Thresholds { on, off })) = self.on_off() {
                cell(ui, &mut |ui| {
                    let help = format!(
                        "A plain controller on the same noise: on at {}, off at {}. Click to draw it.",
                        short(*on),
                        model.units().level(short(*off))
                    );
                    let button = Button::selectable(self.draws_on_off, title(&baseline.name, baseline.ink));
                    toggles_on_off = ui.add(button).on_hover_text(help).clicked();
                });
            }
            for (baseline, _) in self.asked_for() {
                cell(ui, &mut |ui| _ = ui.label(title(&baseline.name, baseline.ink)));
            }
            ui.end_row();
            for (name, read) in measures(model, run) {
                ui.add(egui::Label::new(RichText::new(&name).small().weak()).truncate());
                let others = baselines.iter().map(|(baseline, is_fresh)| (baseline.name.as_str(), &*baseline.run, *is_fresh));
                for (whose, run, is_fresh) in [("this", run, true)].into_iter().chain(others) {
                    let opacity = if is_current && is_fresh { 1.0 } else { STALE };
                    let text = RichText::new(read(run)).small().color(palette.text.gamma_multiply(opacity));
                    let spoken = format!("{whose}, {name}: {}", text.text());
                    cell(ui, &mut |ui| _ = ui.label(text.clone()).accessible_name(&spoken));
                }
                ui.end_row();
            }
        });
        self.draws_on_off ^= toggles_on_off;
        let text = match self.foresight.fresh().and_then(|found| **found) {
            Some(Foresight::Costs(cost)) => {
                format!("With foresight: {}", model.units().money(short(cost)))
            }
            Some(Foresight::Breaks) => "Even foresight breaks a bound".into(),
            None => return,
        };
        ui.add_space(-ui.spacing().item_spacing.y);
        ui.add(egui::Label::new(RichText::new(text).small().weak()).truncate()).on_hover_text(
            "The least cost for a controller that knew the whole run, and could switch at any time",
        );
    }
}
