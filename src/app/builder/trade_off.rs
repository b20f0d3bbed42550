//! The least upper bound against the time between readings: what reading more often is worth.

use std::time::Duration;

use egui::{Align2, FontId, Rect, Role, Sense, Shape, Stroke, Ui, pos2, vec2};

use super::fields::title;
use crate::app::plot::tools::advice;
use crate::app::shared::jobs::{Job, Workers};
use crate::app::widgets::named;
use crate::app::widgets::theme::{Palette, STALE, bold};
use crate::ask::{Bound, Memory, TimeText, Verdict, reading_intervals, words};
use crate::math::{CancelToken, Rational};
use crate::model::document::Units;
use crate::model::setting::Setting;
use crate::model::syntax::label::Scope;
use crate::plant::{Plant, PlantError};
use crate::profile::{Profile, time_in};

/// One slow interval must not hold up the others.
const TIME_BUDGET: Duration = Duration::from_secs(20);
const CAPTION: f32 = 17.0;

type BoundJob = Job<Plant, Bound, PlantError>;

#[derive(Default)]
pub struct TradeOff {
    bounds: Vec<BoundJob>,
}

/// Three or four digits, rounded up: a tank of that size is enough.
fn short(bound: &Rational) -> String {
    let places = (3.0 - bound.to_f64().abs().log10().floor()).clamp(0.0, 9.0) as usize;
    bound.rounded_up(places).exact_text()
}

fn is_uncertain(plant: &Plant, profile: &Profile) -> bool {
    [&plant.description.settings[Setting::Noise], &plant.description.settings[Setting::Timer]]
        .iter()
        .any(|text| !text.trim().is_empty())
        || [Setting::Pump, Setting::Mode].iter().any(|rates| {
            ["+-", "±", "["].iter().any(|sign| plant.description.settings[*rates].contains(sign))
        })
        || profile.slots.iter().any(|slot| !slot.consumption.is_point())
}

fn bound_of(plant: &Plant, token: &CancelToken) -> Result<Bound, PlantError> {
    let asking = Memory::default().inquiry(plant.build()?.automaton, Default::default());
    Ok(asking.least_bound(&token.within(TIME_BUDGET)).bound)
}

impl TradeOff {
    /// One bound after another, so that the plant's own answer keeps a processor.
    fn ask(&mut self, workers: &mut Workers, plant: &Plant, intervals: &[Rational]) {
        for (job, interval) in self.bounds.iter_mut().zip(intervals) {
            let mut asked = plant.clone();
            asked.description.settings[Setting::ReadEvery] = interval.exact_text();
            // A start level would hide every bound below itself.
            asked.description.settings[Setting::Level].clear();
            // The least bound depends on none of these.
            let mut key = Plant { name: String::new(), summary: String::new(), ..asked.clone() };
            key.description.settings[Setting::Upper].clear();
            key.description.settings[Setting::Power].clear();
            key.description.fingerprint.clear();
            job.ask(workers, key, move |_, token| bound_of(&asked, token));
            if !job.is_fresh() {
                return;
            }
        }
    }

    /// Gives the time between readings that the user has clicked. Works only while `workers` is given.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        workers: Option<&mut Workers>,
        plant: &Plant,
        profile: &Profile,
        height: f32,
    ) -> Option<String> {
        heading(ui, &plant.units.energy);
        if !is_uncertain(plant, profile) {
            ui.weak("Without noise, one reading in a cycle is as good as many.");
            return None;
        }
        let (intervals, texts): (Vec<Rational>, Vec<TimeText>) =
            reading_intervals(profile).into_iter().unzip();
        self.bounds.resize_with(intervals.len(), Job::default);
        let is_asking = workers.is_some();
        workers.into_iter().for_each(|workers| self.ask(workers, plant, &intervals));
        let fresh =
            if is_asking { self.bounds.iter().take_while(|job| job.is_fresh()).count() } else { 0 };
        let number = |text: &str| Scope::default().number(text).ok().map(|number| number.to_f64());
        let (lower, upper) = (
            number(&plant.level(Setting::Lower)).unwrap_or(0.0),
            number(&plant.level(Setting::Upper)),
        );
        // Bounds of two different plants must not stand side by side.
        let known = if fresh > 0 { fresh } else { intervals.len() };
        let found = |job: &BoundJob| job.value()?.upper.clone();
        let tallest = self
            .bounds
            .iter()
            .take(known.min(intervals.len()))
            .filter_map(found)
            .map(|bound| bound.to_f64())
            .fold(lower, f64::max);
        let (frame, _) = ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::hover());
        let width = (frame.width() / intervals.len() as f32).min(110.0);
        let base = frame.bottom() - CAPTION;
        let y = |level: f64| {
            base - (height - 2.0 * CAPTION)
                * ((level - lower) / (tallest - lower).max(f64::MIN_POSITIVE)) as f32
        };
        let in_use = time_in(&plant.description.settings[Setting::ReadEvery], &plant.units.time)
            .ok()
            .or(intervals.last().cloned());
        let mut clicked = None;
        for (index, (job, interval)) in self.bounds.iter().zip(&intervals).enumerate() {
            let left = frame.left() + width * index as f32;
            let bound = if index < known { found(job) } else { None };
            let TimeText { shown: name, typed } = texts[index].clone();
            let bar = IntervalBar {
                cell: Rect::from_x_y_ranges(left..=left + width, frame.y_range()),
                top: bound.as_ref().map_or(base, |bound| y(bound.to_f64()).min(base - 1.5)),
                fits: bound
                    .as_ref()
                    .is_some_and(|bound| upper.is_none_or(|upper| bound.to_f64() <= upper)),
                is_chosen: in_use.as_ref() == Some(interval),
                is_fresh: index < fresh,
            };
            let words = bound_words(job, bound.as_ref(), index < fresh, &plant.units);
            clicked = clicked.or(bar.show(ui, name, words).then_some(typed));
        }
        if let Some(upper) = upper.filter(|upper| (lower..tallest).contains(upper)) {
            let ends = [
                pos2(frame.left(), y(upper)),
                pos2(frame.left() + width * intervals.len() as f32, y(upper)),
            ];
            ui.painter().extend(Shape::dashed_line(
                &ends,
                Stroke::new(1.0, Palette::of(ui).faint),
                4.0,
                4.0,
            ));
        }
        clicked
    }
}

/// What stands above a bar, and what its tooltip says.
fn bound_words(
    job: &BoundJob,
    bound: Option<&Rational>,
    is_fresh: bool,
    units: &Units,
) -> [String; 2] {
    match (job.value(), bound) {
        (Some(answer), Some(bound)) => {
            let doubt = if answer.least().is_some() { "" } else { "≤ " };
            [
                format!("{doubt}{}", short(bound)),
                format!("least upper bound {}", words::least_bound(units, answer)),
            ]
        }
        _ if !is_fresh => ["…", "not worked out yet"].map(Into::into),
        (Some(answer), None) if answer.verdict == Verdict::No => {
            ["unsafe", "no upper bound makes it safe"].map(Into::into)
        }
        _ => ["?", job.error().unwrap_or("no bound was found in time")].map(Into::into),
    }
}

struct IntervalBar {
    cell: Rect,
    top: f32,
    fits: bool,
    is_chosen: bool,
    is_fresh: bool,
}

impl IntervalBar {
    /// Whether it was clicked.
    fn show(&self, ui: &Ui, interval: String, [value, about]: [String; 2]) -> bool {
        let (palette, painter, cell) = (Palette::of(ui), ui.painter(), self.cell);
        let response = ui.interact(cell, ui.scope_id().with(&interval), Sense::click());
        let label = format!("Read every {interval}: {about}");
        let response = named(response, Role::Button, || label.clone()).on_hover_text(&label);
        if self.is_chosen || response.hovered() || response.has_focus() {
            let wash = palette.wash(palette.accent, if self.is_chosen { 0.16 } else { 0.07 });
            painter.rect_filled(cell.shrink2(vec2(1.0, 0.0)), 5.0, wash);
        }
        let (opacity, plain) =
            (if self.is_fresh { 1.0 } else { STALE }, FontId::proportional(11.5));
        let bar = Rect::from_x_y_ranges(
            cell.x_range().shrink(0.24 * cell.width()),
            self.top..=cell.bottom() - CAPTION,
        );
        let fill = if self.fits { palette.good } else { palette.bad };
        painter.rect_filled(bar, 1.0, fill.gamma_multiply(0.8 * opacity));
        let (above, colour) =
            (bar.center_top() - vec2(0.0, 1.0), palette.text.gamma_multiply(opacity));
        painter.text(above, Align2::CENTER_BOTTOM, value, plain.clone(), colour);
        let (font, colour) =
            if self.is_chosen { (bold(11.5), palette.text) } else { (plain, palette.weak) };
        painter.text(
            bar.center_bottom() + vec2(0.0, 2.0),
            Align2::CENTER_TOP,
            interval,
            font,
            colour,
        );
        response.clicked()
    }
}

fn heading(ui: &mut Ui, unit: &str) {
    let unit = if unit.is_empty() { String::new() } else { format!(" ({unit})") };
    ui.horizontal(|ui| {
        title(ui, "How often to read the level");
        advice(ui, &format!("the least upper bound{unit} for each interval"));
    });
}
