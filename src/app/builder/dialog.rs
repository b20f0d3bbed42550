//! The plant builder: a profile on the left, the plant on the right, and the answer as one types.

use std::path::Path;

use egui::{Align, Layout, Ui, UiBuilder, vec2};

use super::bars::Bars;
use super::chart::ProfileChart;
use super::fields::PlantFields;
use super::lists::pump_rates;
use super::notes::plant_notes;
use super::source::{ProfileSource, Read};
use super::trade_off::TradeOff;
use crate::app::files::Files;
use crate::app::shared::jobs::{Job, Same};
use crate::app::shared::rebuild::replace_keeping_layout;
use crate::app::shared::{Intent, Request, Shared, Workspace};
use crate::app::widgets::modal::buttons;
use crate::app::widgets::theme::{GAP, Palette, STALE};
use crate::app::widgets::{banner, empty_state, sentence};
use crate::ask::{Inquiry, Verdict, words};
use crate::model::setting::{Need, Setting, Texts};
use crate::plant::{Built, Plant, PlantError, PlantField};

const HEIGHT: f32 = 620.0;
const LEAST_HEIGHT: f32 = 520.0;
/// What the dialog's frame, title and buttons take of the window's height.
const AROUND: f32 = 150.0;
/// Wide enough for a full timestamp, a consumption and a price.
const SOURCE_SHARE: f32 = 0.395;
const TRADE_OFF_HEIGHT: f32 = 92.0;

#[derive(Clone, Copy, PartialEq)]
enum BuilderChoice {
    Create,
    /// The profile of the open model.
    Replace,
    Cancel,
}

pub struct Builder {
    source: ProfileSource,
    plant: Plant,
    /// The reading whose profile `plant` has.
    taken: Option<Same<Read>>,
    /// The open model's plant, whose settings a new profile takes over if its units can be converted.
    heir_of: Option<Plant>,
    is_heir: bool,
    /// Of the plant's profile, in the plant's units.
    chart: Option<ProfileChart>,
    /// The settings are still the oil pump's, which suit no other file.
    is_example: bool,
    /// The user has asked for the model, which is made once all is worked out.
    creating: Option<BuilderChoice>,
    has_tried: bool,
    /// It has offered its model, which may still wait for a question about unsaved work.
    pub has_created: bool,
    /// Its model is open, so it need not be kept.
    pub has_served: bool,
    fields: PlantFields,
    bars: Bars,
    trade_off: TradeOff,
    built: Job<Plant, Built, PlantError>,
    verdict: Job<Inquiry, (Verdict, String)>,
    bound: Job<Inquiry, String>,
}

impl Default for Builder {
    fn default() -> Self {
        let mut oil_pump = Texts::default();
        for (setting, text) in
            [(Setting::Lower, "4.9"), (Setting::Upper, "25.1"), (Setting::Pump, "2.2")]
        {
            oil_pump[setting] = text.into();
        }
        Self {
            source: ProfileSource::default(),
            plant: Plant::new("Pump".into(), oil_pump),
            taken: None,
            heir_of: None,
            is_example: true,
            creating: None,
            is_heir: false,
            chart: None,
            has_tried: false,
            has_created: false,
            has_served: false,
            fields: PlantFields::default(),
            bars: Bars::default(),
            trade_off: TradeOff::default(),
            built: Job::default(),
            verdict: Job::default(),
            bound: Job::default(),
        }
    }
}

impl Builder {
    /// Keeps the settings that the user has typed. `open` is the plant of the model in the window.
    pub fn load(&mut self, file_name: String, bytes: Vec<u8>, open: Option<Plant>) {
        let name = Path::new(&file_name).file_stem().unwrap_or_default().to_string_lossy().into();
        let (plant, heir_of) = if self.is_example || self.is_heir {
            (Plant::default(), open)
        } else {
            (self.plant.clone(), None)
        };
        let source = self.source.with_file(file_name, bytes);
        *self = Self {
            source,
            plant: Plant { name, ..plant },
            heir_of,
            is_example: self.is_example || self.is_heir,
            ..Self::default()
        };
    }

    pub fn load_prices(&mut self, file_name: &str, bytes: Vec<u8>) {
        self.source.set_prices(file_name, bytes);
    }

    pub fn forget_the_open_plant(&mut self) {
        (self.heir_of, self.is_heir) = (None, false);
    }

    pub fn has_typed_rows(&self) -> bool {
        self.source.has_typed_rows()
    }

    /// Whether it stays open.
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared, files: &mut Files) -> bool {
        shared.workers.paused = false;
        let height = (ui.ctx().content_rect().height() - AROUND).clamp(LEAST_HEIGHT, HEIGHT);
        let (area, _) =
            ui.allocate_exact_size(vec2(ui.available_width(), height), egui::Sense::hover());
        let (left, right) = area.split_left_right_at_fraction(SOURCE_SHARE);
        ui.painter().vline(
            left.right(),
            area.y_range(),
            egui::Stroke::new(1.0, Palette::of(ui).line),
        );
        let mut side = |name: &str, rect| {
            ui.new_child(
                UiBuilder::new().id_salt(name).max_rect(rect).layout(Layout::top_down(Align::Min)),
            )
        };
        self.source.ui(
            &mut side("source", left.with_max_x(left.right() - 2.0 * GAP)),
            &mut shared.workers,
            files,
        );
        self.take_profile();
        let scrolled = egui::ScrollArea::vertical().auto_shrink(false);
        scrolled.show(&mut side("plant", right.with_min_x(right.left() + 2.0 * GAP)), |ui| {
            self.plant_side(ui, shared, area.bottom());
        });
        let choices = [
            (BuilderChoice::Replace, "Use it in the open plant"),
            (BuilderChoice::Create, "Create the model"),
            (BuilderChoice::Cancel, "Cancel"),
        ];
        match buttons(ui, &choices[usize::from(!self.is_heir)..]) {
            Some(BuilderChoice::Cancel) => return false,
            Some(choice) => (self.creating, self.has_tried) = (Some(choice), true),
            None => {}
        }
        let is_settled = self.source.is_fresh() && (self.taken.is_none() || self.built.is_fresh());
        let choice = self.creating.take_if(|_| is_settled);
        if self.taken.is_none() {
            return true;
        }
        let Some((choice, built)) = choice.zip(self.built.fresh()) else {
            return true;
        };
        let mut document = built.document.clone();
        shared.settings.workspace = Workspace::Draw;
        if choice == BuilderChoice::Create {
            self.has_created = true;
            shared.requests.push(Request::Begin(Intent::Draft(Box::new(document))));
            return true;
        }
        shared.session.edit("Load a new profile", |open, _| {
            (document.name, document.description) = (open.name.clone(), open.description.clone());
            replace_keeping_layout(open, document);
        });
        self.has_served = true;
        false
    }

    fn take_profile(&mut self) {
        let read = self.source.read().filter(|read| read.chart.is_ok()).cloned().map(Same);
        if read != self.taken
            && let Some(Ok(ProfileChart { profile, .. })) = read.as_ref().map(|read| &read.chart)
        {
            let inherit = |open: &Plant| {
                let mut heir =
                    Plant { name: self.plant.name.clone(), summary: String::new(), ..open.clone() };
                heir.replace_profile(profile).is_ok().then_some(heir)
            };
            let keeps_units = self.is_heir || self.fields.has_chosen_units;
            if self.is_example
                && !self.is_heir
                && let Some(heir) = self.heir_of.as_ref().and_then(inherit)
            {
                (self.plant, self.is_heir) = (heir, true);
            } else if !keeps_units || self.plant.replace_profile(profile).is_err() {
                self.plant.set_profile(profile);
                self.is_heir = false;
            }
            self.chart = None;
        }
        self.taken = read;
    }

    fn ask(&mut self, Shared { workers, analysis, .. }: &mut Shared) {
        self.built.ask(workers, self.plant.clone(), |plant, _| plant.build());
        let Some(built) = self.built.fresh() else { return };
        let asking = analysis.memory.inquiry(built.automaton.clone(), Default::default());
        self.verdict.ask(workers, asking.clone(), |asking, token| {
            let solution = asking.solve(token)?.solution;
            Ok((solution.verdict, words::headline(&asking.automaton, &solution)))
        });
        self.bound.ask(workers, asking, |asking, token| {
            Ok(words::least_bound(asking.automaton.units(), &asking.least_bound(token)))
        });
    }

    /// The numbers without which there is no plant.
    fn missing(&self) -> Vec<String> {
        let is_missing = |setting: &Setting| {
            setting.about().need == Need::Required
                && (*setting != Setting::Pump
                    || !self.plant.description.settings.is_on(Setting::Mode))
                && self.plant.description.settings[*setting].trim().is_empty()
        };
        let missing = Setting::ALL.into_iter().filter(is_missing);
        missing.map(|setting| format!("the {}", setting.about().label.to_lowercase())).collect()
    }

    fn plant_side(&mut self, ui: &mut Ui, shared: &mut Shared, bottom: f32) {
        let is_complete = self.missing().is_empty();
        let shows_faults = self.taken.is_some() && (is_complete || self.has_tried);
        let faulty: Option<PlantField> =
            if shows_faults { self.built.failure().map(PlantError::field) } else { None };
        if let Some(change) = self.fields.ui(ui, &mut self.plant, faulty, false) {
            self.is_example = false;
            self.chart.take_if(|_| change.setting.is_none());
        }
        if self.taken.is_none() {
            return empty_state(
                ui,
                "The profile and its answer appear here once the table can be read.",
            );
        }
        self.ask(shared);
        self.answer(ui);
        if self.heir_of.is_some() && !self.is_heir && self.is_example {
            ui.weak(
                "The open plant has units of another kind, so its settings are not taken over.",
            );
        }
        self.chart = self.chart.take().or_else(|| self.plant.profile().ok().map(ProfileChart::new));
        let Some(chart) = &self.chart else { return };
        let built = if is_complete { self.built.value().cloned() } else { None };
        built.iter().for_each(|built| plant_notes(ui, &built.notes));
        ui.add_space(GAP / 2.0);
        let height = (bottom - ui.cursor().top() - TRADE_OFF_HEIGHT - 40.0).max(190.0);
        self.bars.ui(
            ui,
            chart,
            vec2(ui.available_width(), height),
            &pump_rates(&self.plant),
            false,
        );
        if built.is_some() {
            let has_verdict = self.built.is_fresh() && self.verdict.is_fresh();
            let workers = has_verdict.then_some(&mut shared.workers);
            if let Some(interval) =
                self.trade_off.ui(ui, workers, &self.plant, &chart.profile, TRADE_OFF_HEIGHT)
            {
                self.plant.description.settings[Setting::ReadEvery] = interval;
            }
        }
    }

    fn answer(&self, ui: &mut Ui) {
        let palette = Palette::of(ui);
        let is_fresh = self.source.is_fresh() && self.built.is_fresh() && self.verdict.is_fresh();
        let (text, colour) = match (
            &self.missing()[..],
            self.built.error().or(self.verdict.error()),
            self.verdict.value(),
        ) {
            ([first @ .., last], ..) => {
                let others =
                    if first.is_empty() { String::new() } else { first.join(", ") + " and " };
                (
                    format!("Fill in {others}{last}."),
                    if self.has_tried { palette.bad } else { palette.accent },
                )
            }
            (_, Some(error), _) => (sentence(error), palette.bad),
            (_, None, None) => ("Solving the plant…".into(), palette.weak),
            (_, None, Some(answer)) => {
                let is_same_plant = self.bound.answered() == self.verdict.answered();
                let bound = if is_same_plant { self.bound.value() } else { None };
                let bound = bound.map_or("Seeking the least upper bound…".into(), |bound| {
                    format!("Least upper bound: {bound}.")
                });
                let colour = match answer.0 {
                    _ if !is_fresh => palette.weak.gamma_multiply(STALE),
                    Verdict::Yes => palette.good,
                    Verdict::No => palette.bad,
                    Verdict::Unknown => palette.doubt,
                };
                (format!("{}. {bound}", answer.1), colour)
            }
        };
        banner(ui, &text, colour);
    }
}
