//! A run on a record as a calendar: a square for each day, and a column for each week.

use std::sync::Arc;

use egui::{
    Align2, Color32, CursorIcon, FontId, Pos2, Rect, RichText, Role, Sense, StrokeKind, Ui, vec2,
};
use jiff::civil::Date;

use super::playback::now;
use crate::app::shared::Shared;
use crate::app::shared::jobs::Same;
use crate::app::widgets::theme::{Palette, STALE, bold};
use crate::app::widgets::{chip, named};
use crate::ask::Simulation;
use crate::ask::run::{RunCycle, cycle_date, cycle_name, cycle_word};
use crate::math::counted;
use crate::model::Automaton;

/// A year's weeks, with the broken ones at its ends.
const COLUMNS: usize = 54;
const LARGEST_SQUARE: f32 = 24.0;
/// For the names of the weekdays, and of the months.
const LEFT: f32 = 26.0;
const TOP: f32 = 15.0;
/// Further cycles with a breach have only their squares.
const MOST_CHIPS: usize = 4;

#[derive(Default)]
pub struct Calendar {
    known: Option<(Same<Simulation>, Arc<[RunCycle]>)>,
}

/// Where the squares lie. Each block of columns is a year of days.
struct CalendarGrid {
    corner: Pos2,
    side: f32,
    rows: usize,
    /// The empty places before the first square.
    lead: usize,
}

impl CalendarGrid {
    fn block_height(&self) -> f32 {
        TOP + self.side * self.rows as f32
    }

    fn square(&self, index: usize) -> Rect {
        let (column, row) = ((index + self.lead) / self.rows, (index + self.lead) % self.rows);
        let down = (column / COLUMNS) as f32 * self.block_height() + TOP + self.side * row as f32;
        let corner = self.corner + vec2(LEFT + self.side * (column % COLUMNS) as f32, down);
        Rect::from_min_size(corner, vec2(self.side, self.side))
    }

    /// The squares of the blocks that meet these heights.
    fn between(&self, top: f32, bottom: f32) -> std::ops::Range<usize> {
        let block = |y: f32| ((y - self.corner.y) / self.block_height()).max(0.0) as usize;
        let first = |block: usize| (block * COLUMNS * self.rows).saturating_sub(self.lead);
        first(block(top))..first(block(bottom) + 1)
    }
}

fn colour(palette: Palette, cycle: &RunCycle) -> Color32 {
    match cycle {
        RunCycle { has_breach: true, .. } => palette.bad,
        RunCycle { alarms: 1.., .. } => palette.wash(palette.doubt, 0.75),
        _ => palette.wash(palette.good, 0.28),
    }
}

fn paint_square(ui: &Ui, square: Rect, cycle: &RunCycle) {
    let palette = Palette::of(ui);
    ui.painter().rect_filled(square.shrink(1.0), 2.0, colour(palette, cycle));
    if cycle.has_breach {
        let font = bold(0.8 * square.height());
        ui.painter().text(square.center(), Align2::CENTER_CENTER, "!", font, palette.paper);
    } else if cycle.has_gap {
        ui.painter().circle_filled(square.center(), 0.12 * square.width(), palette.weak);
    }
}

/// The weekday beside the first column, and the month above its first days.
fn paint_names(ui: &Ui, grid: &CalendarGrid, index: usize, date: Date) {
    let (square, days) = (grid.square(index), if grid.rows == 1 { 7 } else { 1 });
    let write = |at: Pos2, align: Align2, format: &str| {
        let (text, font) = (date.strftime(format).to_string(), FontId::proportional(10.0));
        ui.painter().text(at, align, text, font, Palette::of(ui).weak);
    };
    let row = (index + grid.lead) % grid.rows;
    if grid.rows > 1 && index < grid.rows && row.is_multiple_of(2) {
        write(Pos2::new(grid.corner.x, square.center().y), Align2::LEFT_CENTER, "%a");
    }
    if date.day() <= days {
        let top = square.left_top() - vec2(-1.0, grid.side * row as f32 + 1.0);
        write(top, Align2::LEFT_BOTTOM, if date.month() == 1 { "%Y" } else { "%b" });
    }
}

fn describe(name: String, cycle: &RunCycle) -> String {
    let lines = [
        Some(name),
        Some(
            if cycle.has_breach { "the level left its bounds" } else { "within its bounds" }.into(),
        ),
        (cycle.alarms > 0).then(|| counted(cycle.alarms, "alarm") + ": readings outside the table"),
        cycle.has_gap.then(|| "the forecast stood in for a gap".into()),
    ];
    lines.into_iter().flatten().collect::<Vec<String>>().join("\n")
}

/// The counts, and a chip for each of the first bad cycles. Returns the one that was clicked.
fn summary(
    ui: &mut Ui,
    (model, run): (&Automaton, &Simulation),
    cycles: &[RunCycle],
) -> Option<usize> {
    let (palette, mut chosen) = (Palette::of(ui), None);
    let bad: Vec<usize> = (0..cycles.len()).filter(|&index| cycles[index].has_breach).collect();
    let all = counted(cycles.len(), cycle_word(model));
    let (text, ink) = match bad.len() {
        0 => (format!("No breach in {all}"), palette.good),
        count => (format!("A breach in {count} of {all}"), palette.bad),
    };
    ui.horizontal_wrapped(|ui| {
        ui.label(RichText::new(text).font(bold(12.5)).color(ink));
        for &index in bad.iter().take(MOST_CHIPS) {
            let play = ui.add(chip(cycle_name(model, run, index))).on_hover_text("Play it");
            chosen = chosen.or(play.clicked().then_some(index));
        }
        let keys = [
            (counted(run.alarms.len(), "alarm"), RunCycle { alarms: 1, ..RunCycle::default() }),
            ("gap".into(), RunCycle { has_gap: true, ..RunCycle::default() }),
        ];
        for (name, sample) in keys {
            let (square, _) = ui.allocate_exact_size(vec2(12.0, 12.0), Sense::hover());
            paint_square(ui, square.translate(vec2(4.0, 0.0)), &sample);
            ui.label(RichText::new(name).small().weak());
        }
    });
    chosen
}

/// Returns the square that was clicked.
fn squares(
    ui: &mut Ui,
    (model, run): (&Automaton, &Simulation),
    cycles: &[RunCycle],
    time: f64,
) -> Option<usize> {
    let (word, date) = (cycle_word(model), |index: usize| cycle_date(model, run, index));
    let (rows, weekday) = match date(0).map(|date| date.weekday().to_monday_zero_offset()) {
        weekday if word == "day" => (7, weekday.unwrap_or(0)),
        _ => (1, 0),
    };
    let side = ((ui.available_width() - LEFT) / COLUMNS as f32).clamp(4.0, LARGEST_SQUARE);
    let grid = CalendarGrid { corner: ui.cursor().min, side, rows, lead: weekday as usize };
    let blocks = (cycles.len() + grid.lead).div_ceil(COLUMNS * rows);
    let size = vec2(ui.available_width(), blocks as f32 * grid.block_height());
    let response =
        named(ui.allocate_response(size, Sense::click()), Role::Figure, || "Calendar".into());
    let mut hovered: Option<usize> = None;
    let shown = grid.between(ui.clip_rect().top(), ui.clip_rect().bottom());
    for (index, cycle) in cycles.iter().enumerate().take(shown.end).skip(shown.start) {
        let square = grid.square(index);
        paint_square(ui, square, cycle);
        date(index).into_iter().for_each(|date| paint_names(ui, &grid, index, date));
        hovered = hovered.or(response.hover_pos().filter(|at| square.contains(*at)).map(|_| index));
        if hovered == Some(index) || (cycle.times[0]..cycle.times[1]).contains(&time) {
            ui.painter().rect_stroke(square, 2.0, (1.5, Palette::of(ui).text), StrokeKind::Inside);
        }
    }
    let index = hovered?;
    let text = describe(cycle_name(model, run, index), &cycles[index]);
    let response =
        response.on_hover_cursor(CursorIcon::PointingHand).on_hover_text_at_pointer(text);
    response.clicked().then_some(index)
}

impl Calendar {
    /// Returns the times of a cycle that was clicked.
    pub fn ui(&mut self, ui: &mut Ui, shared: &Shared) -> Option<[f64; 2]> {
        let (controller, run) = shared.analysis.simulated()?;
        run.conditions.record.as_ref()?;
        let run = Same(run.clone());
        self.known.take_if(|(known, _)| *known != run);
        let (_, cycles) = self.known.get_or_insert_with(|| (run.clone(), run.cycles().into()));
        let (of, time) = ((controller.model(), &*run), now(shared, &run));
        let analysis = &shared.analysis;
        let is_current = analysis.controller.is_fresh() && analysis.simulation.is_fresh();
        let chosen = ui.scope(|ui| {
            ui.multiply_opacity(if is_current { 1.0 } else { STALE });
            let named = summary(ui, of, cycles);
            squares(ui, of, cycles, time).or(named)
        });
        chosen.inner.map(|index| cycles[index].times)
    }
}
