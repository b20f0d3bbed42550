//! What holds for the whole model: a plant's settings, or bounds, parameters, clocks and the outline.

use egui::style::ScrollAnimation;
use egui::{
    AtomExt, Button, CollapsingHeader, Frame, Label, Rect, RichText, ScrollArea, TextEdit, Ui,
};
use egui_material_icons::icons::{ICON_ADD, ICON_CLOSE};

use crate::app::builder::PlantEditor;
use crate::app::shared::edit::Named;
use crate::app::shared::{Request, Shared};
use crate::app::widgets::theme::{Palette, STALE, bold};
use crate::app::widgets::{
    Field, chip, fault_under, heading, icon_button, id, label_field, name_field, row, slider,
};
use crate::ask::room::{Room, RoomLimit, VerdictAt};
use crate::ask::{Verdict, words};
use crate::model::document::{Param, Units};
use crate::model::syntax::label::Scope;
use crate::model::{Document, Place};
use crate::plant::is_builder_param;

/// A model with more parameters than this has them in a file, not under the mouse.
const MOST_LISTED: usize = 200;
/// The one free text that takes several lines.
const DESCRIPTION: &str = "description";
const SPILLING: &str =
    "The level stops at the upper bound and the rest is lost, as in a full battery";
const OUTLINE_ROW: f32 = 22.0;

/// What most models do without.
#[derive(Clone, Copy, PartialEq)]
enum Extra {
    Margin,
    Sensor,
    Cushion,
    Spill,
    Parameters,
}

impl Extra {
    /// Each with its name and its meaning.
    const ALL: [(Self, &str, &str); 5] = [
        (Self::Margin, "Margin", "Each plan must end this far inside the winning levels"),
        (Self::Sensor, "Sensor", "A reading of the level may be off by this much"),
        (Self::Cushion, "Cushion", "The controller stays this far from the bounds: a level, or 5%"),
        (Self::Spill, "Spill", SPILLING),
        (Self::Parameters, "Parameters", "Named numbers for the labels, each with a slider"),
    ];

    fn field(self) -> Option<Place> {
        match self {
            Self::Margin => Some(Place::Margin),
            Self::Sensor => Some(Place::Sensor),
            Self::Cushion => Some(Place::Cushion),
            Self::Spill | Self::Parameters => None,
        }
    }

    fn is_used_by(self, document: &Document) -> bool {
        match self {
            Self::Margin => !document.bounds.margin.is_empty(),
            Self::Sensor => !document.bounds.sensor.is_empty(),
            Self::Cushion => !document.bounds.cushion.is_empty(),
            Self::Spill => document.bounds.spill,
            Self::Parameters => !document.params.is_empty(),
        }
    }
}

#[derive(Default)]
pub struct Sidebar {
    /// Asked for, or used at some time: a control must not vanish while it is being emptied.
    unfolded: Vec<Extra>,
    /// Whether the model came with a name, a description or units.
    came_described: Option<bool>,
    /// The outline's selected row in the last frame.
    selected_row: Option<usize>,
}

impl Sidebar {
    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared, plant: &mut PlantEditor) {
        self.unfold_used(shared.session.document());
        let Document { name, description, units, .. } = shared.session.document();
        let is_described =
            !name.is_empty() || !description.is_empty() || *units != Units::default();
        let came_described = *self.came_described.get_or_insert(is_described);
        let section = |title: &str, is_open: bool| {
            let header = CollapsingHeader::new(RichText::new(title).font(bold(12.5)));
            header.id_salt((title, is_open)).default_open(is_open)
        };
        let contents = |ui: &mut Ui| {
            if shared.shows_plant() {
                plant.settings(ui, shared);
            } else {
                bounds(ui, shared, &self.unfolded);
                self.offer_extras(ui);
                if self.unfolded.contains(&Extra::Parameters) {
                    params(ui, shared);
                }
                clocks(ui, shared);
                ui.add_space(4.0);
                section("Outline", true)
                    .show_unindented(ui, |ui| outline(ui, shared, &mut self.selected_row));
            }
            section("About", came_described).show_unindented(ui, |ui| about(ui, shared));
        };
        let frame = Frame::new().inner_margin(egui::Margin { right: 8, ..Default::default() });
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| frame.show(ui, contents));
    }

    fn unfold_used(&mut self, document: &Document) {
        for (extra, ..) in Extra::ALL {
            if extra.is_used_by(document) && !self.unfolded.contains(&extra) {
                self.unfolded.push(extra);
            }
        }
    }

    /// A chip for each extra that is folded away.
    fn offer_extras(&mut self, ui: &mut Ui) {
        let mut folded = Extra::ALL.to_vec();
        folded.retain(|(extra, ..)| !self.unfolded.contains(extra));
        if folded.is_empty() {
            return;
        }
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing = egui::vec2(4.0, 2.0);
            for (extra, name, meaning) in folded {
                if ui.add(chip(format!("+ {name}"))).on_hover_text(meaning).clicked() {
                    self.unfolded.push(extra);
                    extra
                        .field()
                        .into_iter()
                        .for_each(|place| Field::focus(ui.ctx(), id(place), ""));
                }
            }
        });
    }
}

/// The value of a label that is a plain number. A slider would overwrite an expression.
fn plain(shared: &Shared, place: Place) -> Option<f64> {
    Scope::default()
        .number(&shared.session.document().text_at(place))
        .ok()
        .map(|value| value.to_f64())
        .filter(|value| value.abs() < 1e15)
}

fn bounds(ui: &mut Ui, shared: &mut Shared, unfolded: &[Extra]) {
    let unit = shared.session.document().units.energy.clone();
    heading(
        ui,
        &if unit.is_empty() { "Levels".into() } else { format!("Levels ({unit})") },
        |_| {},
    );
    let [lower, upper] = shared.analysis.model.as_ref().map_or([0.0, 10.0], |model| {
        [&model.bounds.lo, &model.bounds.hi].map(|end| end.to_f64().clamp(-1e15, 1e15))
    });
    let width = if upper > lower { upper - lower } else { 1.0 };
    for (caption, place, hint, range) in [
        ("Upper", Place::Upper, "", [lower, lower + 2.0 * width]),
        ("Lower", Place::Lower, "", [lower - width, upper.max(lower + 0.01)]),
        ("Start", Place::InitialLevel, "any level", [lower, lower + width]),
        ("Margin", Place::Margin, "none", [0.0, width / 2.0]),
        ("Sensor", Place::Sensor, "exact", [0.0, width / 10.0]),
        ("Cushion", Place::Cushion, "none, or such as 5%", [0.0, width / 4.0]),
    ] {
        let extra = Extra::ALL.into_iter().find(|(extra, ..)| extra.field() == Some(place));
        if extra.is_some_and(|(extra, ..)| !unfolded.contains(&extra)) {
            continue;
        }
        row(ui, caption, |ui| label_field(ui, shared, place, hint, ui.available_width()));
        let unset = (place == Place::InitialLevel
            && shared.session.document().initial.level.is_empty())
        .then_some(lower);
        plain(shared, place)
            .or(unset)
            .into_iter()
            .for_each(|value| _ = slider(ui, shared, place, value, range));
        fault_under(ui, shared, place);
        if place == Place::Upper {
            band_in_use(ui, shared);
        }
    }
    if unfolded.contains(&Extra::Spill) {
        spill(ui, shared);
    }
}

/// Where the answers are about another upper bound than the one in the field above.
fn band_in_use(ui: &mut Ui, shared: &Shared) {
    let analysis = &shared.analysis;
    let Some(((band, _), model)) = analysis.solved().zip(analysis.model.as_ref()) else { return };
    if analysis.is_current(Some(band)) && band.bounds != model.bounds {
        let text = format!("In use: the narrowest band, {}", words::band(band));
        ui.add(Label::new(RichText::new(text).small().color(Palette::of(ui).doubt)).wrap());
    }
}

fn spill(ui: &mut Ui, shared: &mut Shared) {
    let mut spills = shared.session.document().bounds.spill;
    if row(ui, "", |ui| ui.checkbox(&mut spills, "Spills over")).on_hover_text(SPILLING).changed() {
        let name = if spills { "Let the level spill" } else { "Forbid spilling" };
        shared.session.edit(name, |document, _| document.bounds.spill = spills);
    }
}

/// Under a parameter's slider: a line along the values that keep the verdict, and a mark in the
/// other verdict's colour where it turns.
fn mark_room(ui: &Ui, (frame, [least, most]): (Rect, [f64; 2]), room: &Room, is_current: bool) {
    // The handle's middle stops this short of the slider's ends.
    let rail = frame.x_range().shrink(frame.height() / 2.5);
    let x =
        |value: f64| egui::lerp(rail, ((value - least) / (most - least)).clamp(0.0, 1.0) as f32);
    let palette = Palette::of(ui);
    let colour = |verdict: Verdict| {
        let colour = match verdict {
            Verdict::Yes => palette.good,
            Verdict::No => palette.bad,
            Verdict::Unknown => palette.doubt,
        };
        colour.gamma_multiply(if is_current { 1.0 } else { STALE })
    };
    let [from, to] = [&room.below, &room.above].map(|edge| x(edge.last.to_f64()));
    ui.painter().hline(from..=to, frame.bottom() + 1.0, (2.0, colour(room.verdict)));
    for RoomLimit { beyond, .. } in [&room.below, &room.above] {
        if let Some((value, VerdictAt::Solved(verdict))) = beyond
            && (least..=most).contains(&value.to_f64())
        {
            let span = frame.center().y + 1.0..=frame.bottom() + 3.0;
            ui.painter().vline(x(value.to_f64()), span, (2.0, colour(*verdict)));
        }
    }
}

fn params(ui: &mut Ui, shared: &mut Shared) {
    heading(ui, "Parameters", |ui| {
        if icon_button(ui, ICON_ADD, "Add a parameter").clicked() {
            let (name, index) =
                (shared.session.document().free_name("k"), shared.session.document().params.len());
            Field::focus(ui.ctx(), id(("sidebar", Named::Param(index))), &name);
            shared.session.edit("Add a parameter", |document, _| {
                document.params.push(Param { name, value: "1".into() })
            });
        }
    });
    for index in 0..shared.session.document().params.len().min(MOST_LISTED) {
        let Some(name) = shared.session.document().name_of(Named::Param(index)).cloned() else {
            break;
        };
        // Every step of a built plant may use the builder's own.
        let is_own = shared.session.document().plant.is_none() || !is_builder_param(&name);
        let is_deleted = ui.horizontal(|ui| {
            let label = format!("name of parameter {name}");
            ui.add_enabled_ui(is_own, |ui| {
                name_field(ui, shared, ("sidebar", Named::Param(index)), &label, 66.0)
            });
            label_field(ui, shared, Place::Param(index), "value", ui.available_width() - 30.0);
            is_own && icon_button(ui, ICON_CLOSE, &format!("Delete the parameter {name}")).clicked()
        });
        if let Some(value) = plain(shared, Place::Param(index)) {
            let reach = if value == 0.0 { 1.0 } else { 2.0 * value };
            let range = [reach.min(0.0), reach.max(0.0)];
            let drawn = slider(ui, shared, Place::Param(index), value, range);
            let param = &shared.session.document().params[index];
            if let Some((room, is_current)) = shared.analysis.room(index, param) {
                mark_room(ui, drawn, room, is_current);
            }
            ui.add_space(3.0);
        }
        [Place::ParamName(index), Place::Param(index)]
            .into_iter()
            .for_each(|place| fault_under(ui, shared, place));
        if is_deleted.inner {
            shared
                .session
                .edit("Delete a parameter", |document, _| drop(document.params.remove(index)));
        }
    }
}

fn clocks(ui: &mut Ui, shared: &mut Shared) {
    heading(ui, "Clocks", |ui| {
        if icon_button(ui, ICON_ADD, "Add a clock").clicked() {
            let document = shared.session.document();
            let name = document.free_name(
                ["x", "y", "z", "t"]
                    .into_iter()
                    .find(|name| document.free_name(name) == *name)
                    .unwrap_or("x"),
            );
            Field::focus(ui.ctx(), id(("sidebar", Named::Clock(document.clocks.len()))), &name);
            shared.session.edit("Add a clock", |document, _| document.clocks.push(name));
        }
    });
    let names: Vec<(usize, String)> =
        shared.session.document().clocks.iter().cloned().enumerate().take(MOST_LISTED).collect();
    for line in names.chunks(((ui.available_width() / 68.0) as usize).max(1)) {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 1.0;
            for (index, name) in line {
                name_field(
                    ui,
                    shared,
                    ("sidebar", Named::Clock(*index)),
                    &format!("name of clock {name}"),
                    42.0,
                );
                if icon_button(ui, ICON_CLOSE, &format!("Delete the clock {name}")).clicked() {
                    shared
                        .session
                        .edit("Delete a clock", |document, _| drop(document.clocks.remove(*index)));
                }
            }
        });
        line.iter().for_each(|(index, _)| fault_under(ui, shared, Place::Clock(*index)));
    }
    row(ui, "Invariant", |ui| {
        label_field(ui, shared, Place::Invariant, "in every step", ui.available_width())
    });
    fault_under(ui, shared, Place::Invariant);
}

fn outline(ui: &mut Ui, shared: &mut Shared, selected_row: &mut Option<usize>) {
    let (document, selection) = (shared.session.document(), &shared.session.selection);
    let states = document.states.len();
    let selected = selection.segments.first().map(|segment| states + segment);
    let selected = selection.states.first().copied().or(selected);
    let before = std::mem::replace(selected_row, selected);
    ui.spacing_mut().item_spacing.y = 0.0;
    ScrollArea::vertical()
        .id_salt("outline")
        .max_height(176.0)
        .min_scrolled_height(176.0)
        .auto_shrink([false, true])
        .show_rows(ui, OUTLINE_ROW, states + document.segments.len(), |ui, rows| {
            if let Some(row) = selected
                && selected != before
            {
                let down = egui::vec2(0.0, OUTLINE_ROW * (row as f32 - rows.start as f32));
                let frame =
                    Rect::from_min_size(ui.max_rect().min + down, egui::Vec2::splat(OUTLINE_ROW));
                ui.scroll_to_rect_animation(frame, None, ScrollAnimation::none());
            }
            for index in rows {
                let (place, is_selected, sign, name) = match index.checked_sub(states) {
                    None => (
                        Place::State(index),
                        selection.states.contains(&index),
                        if document.states[index].environment { "□" } else { "○" },
                        &document.states[index].name,
                    ),
                    Some(segment) => (
                        Place::Segment(segment),
                        selection.segments.contains(&segment),
                        "→",
                        &document.segments[segment].name,
                    ),
                };
                // A long name must not widen the panel, which would move the graph under the pointer.
                let words = (RichText::new(sign).weak(), name.as_str().atom_shrink(true));
                let entry = Button::selectable(is_selected, words).truncate();
                if ui
                    .add(entry)
                    .accessible_name(format!("show {}", document.describe(place)))
                    .clicked()
                {
                    shared.requests.push(Request::GoTo(place));
                }
            }
        });
}

fn about(ui: &mut Ui, shared: &mut Shared) {
    let Document { name, description, units, .. } = shared.session.document();
    let (name, description, units) = (name.clone(), description.clone(), units.clone());
    row(ui, "Name", |ui| {
        free_text(ui, shared, "model's name", name, |document| &mut document.name)
    });
    if !shared.shows_plant() {
        row(ui, "Level unit", |ui| {
            free_text(ui, shared, "unit of level", units.energy, |document| {
                &mut document.units.energy
            })
        });
        row(ui, "Time unit", |ui| {
            free_text(ui, shared, "unit of time", units.time, |document| &mut document.units.time)
        });
    }
    row(ui, "Cost unit", |ui| {
        free_text(ui, shared, "unit of cost", units.cost, |document| &mut document.units.cost)
    });
    free_text(ui, shared, DESCRIPTION, description, |document| &mut document.description);
}

fn free_text(
    ui: &mut Ui,
    shared: &mut Shared,
    name: &str,
    mut text: String,
    slot: fn(&mut Document) -> &mut String,
) {
    let field = match name {
        DESCRIPTION => TextEdit::multiline(&mut text)
            .desired_rows(3)
            .hint_text("Description")
            .font(egui::TextStyle::Small),
        _ => TextEdit::singleline(&mut text),
    };
    if ui
        .add(field.id(id(name)).desired_width(ui.available_width()).margin(egui::vec2(5.0, 3.0)))
        .accessible_name(name)
        .changed()
    {
        shared
            .session
            .gesture(id(name), &format!("Edit the {name}"), |document, _| *slot(document) = text);
    }
}
