//! The plant behind a built model. Each change goes to the `Rebuilder`, which builds the model again.

use egui::{Label, RichText, ScrollArea, Ui, vec2};
use egui_material_icons::icons::{ICON_ADD, ICON_CLOSE};

use super::bars::Bars;
use super::chart::{ChartSeries, ProfileChart};
use super::fields::{PlantChange, PlantFields, title};
use super::lists::pump_rates;
use super::notes::plant_notes;
use super::trade_off::TradeOff;
use crate::app::shared::jobs::{Job, Same};
use crate::app::shared::{Request, Shared};
use crate::app::widgets::theme::{GAP, Palette};
use crate::app::widgets::{self, icon_button, id, mark_faulty, tinted};
use crate::math::Rational;
use crate::model::Document;
use crate::model::description::SlotLabels;
use crate::model::setting::{Home, Setting};
use crate::plant::{self, BuildNote, Plant, PlantError, PlantField, scaled};

const TRADE_OFF_HEIGHT: f32 = 100.0;
const LEAST_BARS: f32 = 190.0;
const MOST_BARS: f32 = 700.0;

#[derive(Default)]
pub struct PlantEditor {
    shown: Option<Shown>,
    fields: PlantFields,
    bars: Bars,
    trade_off: TradeOff,
    /// The file does not keep them, so they take a build of their own.
    notes: Job<Plant, Vec<BuildNote>, PlantError>,
    /// What lay under the bars in the last frame, so that they can take the rest.
    height_below: f32,
}

/// The plant as it is typed, at one version of the document.
struct Shown {
    version: u64,
    plant: Plant,
    /// The request to the `Rebuilder` that `plant` stems from. Without one, it is the document's.
    request: Option<Same<Plant>>,
    /// The last profile that could be read.
    chart: Option<ProfileChart>,
    /// Why the document's own profile cannot be read.
    profile_fault: Option<PlantError>,
    is_edited: bool,
}

impl Shown {
    fn of(shared: &Shared) -> Option<Self> {
        let session = &shared.session;
        let request = shared.rebuilder.typed(session).cloned();
        let (plant, is_edited) = match &request {
            Some(typed) => (Plant::clone(typed), false),
            None => {
                (Plant::from_document(session.document())?, plant::is_edited(session.document()))
            }
        };
        let (chart, profile_fault) = match plant.profile() {
            Ok(profile) => (Some(ProfileChart::new(profile)), None),
            Err(fault) => (None, Some(fault)),
        };
        Some(Self { version: session.version(), plant, request, chart, profile_fault, is_edited })
    }

    /// Whether nothing but this editor has changed the plant since it was last shown.
    fn is_up_to_date(&self, shared: &Shared) -> bool {
        match shared.rebuilder.typed(&shared.session) {
            Some(typed) => self.request.as_ref() == Some(typed),
            None => self.request.is_none() && self.version == shared.session.version(),
        }
    }

    /// Why the document does not follow the plant, if it does not.
    fn fault<'a>(&'a self, shared: &'a Shared) -> Option<&'a PlantError> {
        shared.rebuilder.fault(&shared.session).or(self.profile_fault.as_ref())
    }

    fn apply(&mut self, shared: &mut Shared, PlantChange { owner, name, setting }: PlantChange) {
        // With nothing else pending, a bound is set without a new build.
        if let Some(setting) = setting
            && Plant::is_adjustable(setting)
            && self.fault(shared).is_none()
            && !shared.rebuilder.is_building()
        {
            let adjust = |document: &mut Document, _: &mut _| self.plant.adjust(setting, document);
            shared.session.gesture(owner, &name, adjust);
            self.version = shared.session.version();
            self.request = None;
            return;
        }
        shared.rebuilder.request(&shared.session, self.plant.clone(), owner, &name);
        self.request = shared.rebuilder.typed(&shared.session).cloned();
        self.profile_fault = None;
        self.is_edited = false;
        if let Ok(profile) = self.plant.profile() {
            self.chart = Some(ProfileChart::new(profile));
        }
    }

    /// The count of days holds only for the consumption as it was folded.
    fn forget_a_stale_cover(&mut self, built: &Document) {
        let load = |slot: &SlotLabels| (slot.duration.clone(), slot.consumption.clone());
        let before = built.plant.iter().flat_map(|plant| &plant.slots).map(load);
        if !before.eq(self.plant.description.slots.iter().map(load)) {
            self.plant.description.covers.clear();
        }
    }

    /// The chosen slot's numbers, to type.
    fn slot_fields(&mut self, ui: &mut Ui, index: usize, is_faulty: bool) -> Option<PlantChange> {
        let has_others = self.plant.description.slots.len() > 1;
        let (chart, slot) = (self.chart.as_ref()?, self.plant.description.slots.get_mut(index)?);
        let (factor, has_prices) =
            (&chart.profile.rate_factor, chart.profile.slots[0].price.is_some());
        let parts = [
            (
                "lasts",
                "duration",
                &mut slot.duration,
                &Rational::ONE,
                chart.profile.units.time.clone(),
            ),
            (
                "uses",
                "consumption",
                &mut slot.consumption,
                factor,
                chart.unit(ChartSeries::Consumption),
            ),
            ("at", "price", &mut slot.price, &Rational::ONE, chart.unit(ChartSeries::Price)),
        ];
        let (mut change, mut is_copied, mut is_removed) = (None, false, false);
        ui.horizontal_wrapped(|ui| {
            title(ui, &chart.slot_text(index));
            for (word, what, text, factor, unit) in
                parts.into_iter().take(2 + usize::from(has_prices))
            {
                ui.add_space(GAP / 2.0);
                ui.weak(word);
                let (owner, name) = (id(("slot", index, what)), format!("Slot's {what}"));
                let width = 58.0 + 46.0 * text.matches(',').count().min(2) as f32;
                let typed = widgets::Field { id: owner, name: &name, hint: "", width }
                    .show(ui, &scaled(text, &factor.recip()));
                if typed.response.changed() {
                    *text = scaled(&typed.text, factor);
                    change = Some(PlantChange::new(
                        owner,
                        format!("Change the {what} of slot {}", index + 1),
                    ));
                }
                if is_faulty && typed.response.has_focus() {
                    mark_faulty(ui, &typed.response);
                }
                ui.label(RichText::new(unit).small().weak());
            }
            ui.add_space(GAP / 2.0);
            is_copied = icon_button(ui, ICON_ADD, "Add a like slot after it").clicked();
            is_removed = has_others && icon_button(ui, ICON_CLOSE, "Remove the slot").clicked();
        });
        let slots = &mut self.plant.description.slots;
        let name = if is_copied {
            slots.insert(
                index + 1,
                SlotLabels { clock_shift: String::new(), ..slots[index].clone() },
            );
            "Add a slot"
        } else if is_removed {
            slots.remove(index);
            "Remove a slot"
        } else {
            return change;
        };
        Some(PlantChange::new(id(name), name))
    }
}

impl PlantEditor {
    fn take_shown(&mut self, shared: &Shared) -> Option<Shown> {
        self.shown.take().filter(|shown| shown.is_up_to_date(shared)).or_else(|| Shown::of(shared))
    }

    /// For the side panel.
    pub fn settings(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let Some(mut shown) = self.take_shown(shared) else { return };
        let of_bounds = Setting::ALL.into_iter().find(|setting| matches!(setting.about().home, Home::At(place) if shared.fault_at(place).is_some()));
        let faulty = shown.fault(shared).map(PlantError::field).or(of_bounds.map(PlantField::from));
        let fields = ui.add_enabled_ui(!shown.is_edited, |ui| {
            self.fields.ui(ui, &mut shown.plant, faulty, true)
        });
        if let Some(change) = fields.inner {
            shown.apply(shared, change);
            ui.ctx().request_repaint();
        }
        self.shown = Some(shown);
    }

    /// Why the model does not follow what is typed, if it does not.
    pub fn fault<'a>(&'a self, shared: &'a Shared) -> Option<&'a PlantError> {
        match &self.shown {
            Some(shown) if shown.is_up_to_date(shared) => shown.fault(shared),
            _ => shared.rebuilder.fault(&shared.session),
        }
    }

    /// The profile, and what the builder has to say.
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let Some(mut shown) = self.take_shown(shared) else { return };
        let height = ui.available_height();
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            let top = ui.cursor().top();
            ui.add_space(GAP / 2.0);
            let again = if shown.is_edited { edited_by_hand(ui, shared) } else { None };
            let room = height - (ui.cursor().top() - top) - self.height_below - GAP;
            let changed = ui
                .add_enabled_ui(!shown.is_edited, |ui| self.contents(ui, shared, &mut shown, room));
            if let Some(change) = again.or(changed.inner) {
                shown.apply(shared, change);
                ui.ctx().request_repaint();
            }
        });
        self.shown = Some(shown);
    }

    fn contents(
        &mut self,
        ui: &mut Ui,
        shared: &mut Shared,
        shown: &mut Shown,
        room: f32,
    ) -> Option<PlantChange> {
        let size = vec2(ui.available_width(), room.clamp(LEAST_BARS, MOST_BARS));
        let found =
            if shown.is_edited { None } else { shared.analysis.bottleneck(&mut shared.workers) };
        let touches = shown.chart.as_ref().zip(found).map(|(chart, found)| chart.touches(&found));
        self.bars.touches = touches.unwrap_or_default();
        let drag = shown
            .chart
            .as_ref()
            .and_then(|chart| self.bars.ui(ui, chart, size, &pump_rates(&shown.plant), true));
        let top = ui.cursor().top();
        let dragged = drag.and_then(|drag| {
            let slot = shown.plant.description.slots.get_mut(drag.slot)?;
            if drag.row == ChartSeries::Price {
                slot.price = drag.value.label();
            } else {
                slot.consumption = drag.value.label();
            }
            Some(PlantChange::new(drag.owner, format!("Drag slot {}", drag.slot + 1)))
        });
        let faulty = shown.fault(shared).map(PlantError::field);
        let typed = shown.slot_fields(
            ui,
            self.bars.chosen,
            faulty == Some(PlantField::Slot(self.bars.chosen)),
        );
        let hint = "Read another file, and keep this plant's settings";
        if ui.button("Load a new profile…").on_hover_text(hint).clicked() {
            shared.requests.push(Request::ChooseProfile);
        }
        ui.separator();
        self.notes.value().iter().for_each(|notes| plant_notes(ui, notes));
        ui.separator();
        let is_at_rest = faulty.is_none()
            && !shared.rebuilder.is_building()
            && !shown.is_edited
            && ui.ctx().dragged_id().is_none();
        if is_at_rest {
            self.notes
                .ask(&mut shared.workers, shown.plant.clone(), |plant, _| Ok(plant.build()?.notes));
        }
        let interval = shown.chart.as_ref().and_then(|chart| {
            let workers = is_at_rest.then_some(&mut shared.workers);
            self.trade_off.ui(ui, workers, &shown.plant, &chart.profile, TRADE_OFF_HEIGHT)
        });
        let picked = interval.map(|interval| {
            shown.plant.description.settings[Setting::ReadEvery] = interval;
            PlantChange::new(id("interval"), "Change the time between readings")
        });
        // The bars must not move under the hand that drags them.
        let below = ui.cursor().top() - top;
        if ui.ctx().dragged_id().is_none()
            && faulty.is_none()
            && (below - self.height_below).abs() > 0.5
        {
            self.height_below = below;
            ui.ctx().request_repaint();
        }
        let of_slots = dragged.or(typed);
        if of_slots.is_some() {
            shown.forget_a_stale_cover(shared.session.document());
        }
        of_slots.or(picked)
    }
}

/// Says why the plant is locked, and offers the two ways on. Gives the change if it is to build.
fn edited_by_hand(ui: &mut Ui, shared: &mut Shared) -> Option<PlantChange> {
    let colour = Palette::of(ui).doubt;
    let shown = tinted(ui, colour).show(ui, |ui| {
        ui.take_available_width();
        let text = "The steps have been edited by hand, so the model no longer follows this plant.";
        ui.add(Label::new(RichText::new(text).color(colour)).wrap());
        let row = ui.horizontal_wrapped(|ui| {
            let rebuilds = ui.button("Build again, and lose those edits").clicked();
            if ui.button("Keep the edits, and forget the plant").clicked() {
                shared.session.edit("Forget the plant", |document, _| document.plant = None);
            }
            rebuilds
        });
        row.inner
    });
    shown.inner.then(|| PlantChange::new(id("rebuild"), "Build the plant again"))
}
