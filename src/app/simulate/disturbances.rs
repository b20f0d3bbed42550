//! Bursts and outages: dragged onto the plot, moved there, and listed above it.

use egui::{Align2, Button, CursorIcon, DragValue, FontId, Rect, RichText, Role, Sense, Ui, vec2};
use egui_material_icons::icons::ICON_CLOSE;

use crate::app::plot::tools::advice;
use crate::app::plot::view::Drawn;
use crate::app::widgets::theme::{Palette, bold};
use crate::app::widgets::{icon_button, id, named, short_decimal};
use crate::ask::Simulation;
use crate::ask::run::{Trial, time_unit};
use crate::math::{Interval, Rational};
use crate::model::{Automaton, Document};
use crate::plant::Plant;

/// More would crowd out the plot.
const MOST: usize = 6;
/// One that is dropped lasts this share of the time on show.
const DROPPED_SHARE: f64 = 1.0 / 6.0;
const GRIP: egui::Vec2 = vec2(54.0, 16.0);

#[derive(Clone, Copy, PartialEq)]
enum DisturbanceKind {
    Burst,
    Outage,
}

impl DisturbanceKind {
    fn name(self) -> &'static str {
        if self == Self::Burst { "Burst" } else { "Outage" }
    }

    fn meaning(self) -> &'static str {
        match self {
            Self::Burst => "A loss that the controller does not know of. Drag this onto the plot",
            Self::Outage => "A time in which the pumps deliver nothing. Drag this onto the plot",
        }
    }
}

/// In the units that the user reads.
struct PlacedDisturbance {
    kind: DisturbanceKind,
    from: f64,
    lasts: f64,
    /// What a burst drains.
    rate: f64,
}

#[derive(Default)]
pub struct Disturbances {
    list: Vec<PlacedDisturbance>,
    /// Its button is being dragged or was clicked, so that the plot takes it.
    in_hand: Option<DisturbanceKind>,
    /// The names of the units of time and of rates, each with its size in the model's.
    units: [(String, Rational); 2],
}

/// To six digits, which is more than a field shows.
fn exact(value: f64) -> Rational {
    short_decimal(value, value / 1000.0)
}

impl Disturbances {
    pub fn adopt_units(&mut self, model: &Automaton, document: &Document) {
        let (time, size) = time_unit(model);
        let profile =
            Plant::from_unedited_document(document).and_then(|plant| plant.profile().ok());
        let rate = profile.map(|profile| (profile.rate_unit, profile.rate_factor));
        self.units =
            [(time.into(), size), rate.unwrap_or((model.units().rate_unit(), Rational::ONE))];
    }

    /// Adds them to the trial, in the model's units.
    pub fn write(&self, trial: &mut Trial) {
        let [(_, time_unit), (_, rate_unit)] = &self.units;
        for PlacedDisturbance { kind, from, lasts, rate } in &self.list {
            let start = exact(*from) * time_unit;
            let times = Interval { hi: &start + exact(*lasts) * time_unit, lo: start };
            match kind {
                DisturbanceKind::Burst => trial.add_burst(times, exact(-rate) * rate_unit),
                DisturbanceKind::Outage => trial.add_outage(times),
            }
        }
    }

    /// From right to left.
    pub fn buttons(&mut self, ui: &mut Ui, has_actions: bool) {
        for kind in [DisturbanceKind::Outage, DisturbanceKind::Burst]
            .into_iter()
            .skip(usize::from(!has_actions))
        {
            let button = Button::new(kind.name()).small().selected(self.in_hand == Some(kind));
            let response =
                ui.add_enabled(self.list.len() < MOST, button.sense(Sense::click_and_drag()));
            let response =
                response.on_hover_text(kind.meaning()).on_disabled_hover_text("Remove one first");
            if response.clicked() {
                self.in_hand = if self.in_hand == Some(kind) { None } else { Some(kind) };
            } else if response.dragged() {
                self.in_hand = Some(kind);
                ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
            }
        }
    }

    /// A row of fields for each.
    pub fn rows(&mut self, ui: &mut Ui) {
        let [time, rate] = self.units.each_ref().map(|(name, _)| format!(" {name}"));
        let mut removed: Option<usize> = None;
        for (index, disturbance) in self.list.iter_mut().enumerate() {
            let name = format!("{} {}", disturbance.kind.name().to_lowercase(), index + 1);
            let field =
                |ui: &mut Ui, word: &str, value: &mut f64, unit: &str, least: f64, step: f64| {
                    ui.label(RichText::new(word).small().weak());
                    let field =
                        DragValue::new(value).range(least..=1e15).speed(step).max_decimals(3);
                    ui.add(field.suffix(unit.trim_end())).accessible_name(format!("{name} {word}"));
                };
            ui.horizontal(|ui| {
                ui.label(RichText::new(disturbance.kind.name()).font(bold(12.0)));
                let (step, flow) =
                    (disturbance.lasts / 50.0, disturbance.rate.abs().max(0.1) / 100.0);
                if disturbance.kind == DisturbanceKind::Burst {
                    field(ui, "drains", &mut disturbance.rate, &rate, -1e15, flow);
                }
                field(ui, "from", &mut disturbance.from, &time, 0.0, step);
                field(ui, "for", &mut disturbance.lasts, &time, 1e-3, step);
                if icon_button(ui, ICON_CLOSE, &format!("Remove {name}")).clicked() {
                    removed = Some(index);
                }
            });
        }
        removed.into_iter().for_each(|index| _ = self.list.remove(index));
        if let Some(kind) = self.in_hand
            && !ui.input(|input| input.pointer.any_down())
        {
            advice(
                ui,
                &format!("Click on the plot where the {} begins.", kind.name().to_lowercase()),
            );
        }
    }

    /// Takes what is dropped on the plot, and moves what is there. Returns whether the pointer was for that.
    pub fn on_plot(
        &mut self,
        ui: &Ui,
        plot: &Drawn,
        (model, run): (&Automaton, &Simulation),
    ) -> bool {
        self.grips(ui, plot, run);
        let Some(kind) = self.in_hand else { return false };
        let (pointer, is_let_go) =
            ui.input(|it| (it.pointer.latest_pos(), it.pointer.primary_released()));
        let (unit, span) = (self.units[0].1.to_f64(), plot.span()[0]);
        let was_carried = ui.ctx().drag_stopped_id().is_some();
        let Some(at) = pointer.filter(|at| plot.response.rect.contains(*at)) else {
            self.in_hand
                .take_if(|_| was_carried || ui.input(|it| it.key_pressed(egui::Key::Escape)));
            return true;
        };
        let coarse = |time: f64| short_decimal(time / unit, 10.0 * span / unit).to_f64();
        let (from, lasts) = (coarse(plot.value(at)[0].max(0.0)), coarse(DROPPED_SHARE * span));
        let [left, right] = [from, from + lasts].map(|time| plot.pixel([time * unit, 0.0]).x);
        let shadow = Rect::from_x_y_ranges(left..=right, plot.response.rect.y_range());
        plot.painter.rect_filled(shadow, 0.0, Palette::of(ui).accent.gamma_multiply(0.25));
        if is_let_go {
            // At first it drains half of the band.
            let rate =
                model.bounds.width().to_f64() / 2.0 / (lasts * unit) / self.units[1].1.to_f64();
            self.list.push(PlacedDisturbance {
                kind,
                from,
                lasts,
                rate: short_decimal(rate, 10.0 * rate).to_f64(),
            });
            self.in_hand = None;
            ui.ctx().request_repaint();
        }
        true
    }

    /// A tag on each, by which it is dragged along the time.
    fn grips(&mut self, ui: &Ui, plot: &Drawn, run: &Simulation) {
        let (palette, area, unit) = (Palette::of(ui), plot.response.rect, self.units[0].1.to_f64());
        for (index, disturbance) in self.list.iter_mut().enumerate() {
            let left = plot.pixel([disturbance.from * unit, 0.0]).x;
            let down = 2.0 + (GRIP.y + 2.0) * (index % 3) as f32;
            let tag = Rect::from_min_size(egui::pos2(left, area.top() + down), GRIP);
            let response =
                ui.interact(tag.intersect(area), id(("disturbance", index)), Sense::drag());
            let name = disturbance.kind.name();
            let response =
                named(response, Role::Button, || format!("Move the {}", name.to_lowercase()));
            plot.painter.rect_filled(tag, 3.0, palette.text);
            plot.painter.text(
                tag.center(),
                Align2::CENTER_CENTER,
                name,
                FontId::proportional(11.0),
                palette.paper,
            );
            let response = response.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal);
            if let Some(at) = response.interact_pointer_pos()
                && response.dragged()
            {
                let time = plot.value(at - vec2(GRIP.x / 2.0, 0.0))[0].clamp(0.0, run.duration);
                disturbance.from = short_decimal(time / unit, plot.span()[0] / unit).to_f64();
                ui.ctx().request_repaint();
            }
        }
    }
}
