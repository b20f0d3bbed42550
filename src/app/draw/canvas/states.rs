//! Draws the states that are in view, with the levels that win there.

use std::collections::HashSet;
use std::fmt;

use egui::{Align2, Color32, FontId, Rect, Role, Sense, Stroke, Ui, Vec2, vec2};

use super::paint::{MOST_ANNOUNCED, Troubled};
use super::picture::Target;
use super::{Canvas, describe};
use crate::app::plot::outlines;
use crate::app::shared::Shared;
use crate::app::widgets::crowd::Crowd;
use crate::app::widgets::theme::{Palette, STALE, bold};
use crate::app::widgets::{id, named};
use crate::figure::plots::automaton::graph::{STATE_RADIUS, arrowhead};
use crate::math::{IntervalSet, Sort};
use crate::model::Place;
use crate::model::document::State;

/// In points on the screen: the size of names in an overview, and the grid that keeps them apart.
const OVERVIEW_TEXT: f32 = 10.0;
const OVERVIEW_CELL: f32 = 6.0;
/// A longer name stands above its state.
const MOST_LETTERS_INSIDE: usize = 10;

/// What is known of the levels at a state.
#[derive(Clone, Copy)]
pub enum Standing<'a> {
    Unread,
    Lost,
    Undecided,
    Wins { levels: &'a IntervalSet, is_exact: bool },
}

pub fn standing(shared: &Shared, state: usize) -> Option<Standing<'_>> {
    let count: usize = shared.session.document().states.len();
    let (model, solution) =
        shared.analysis.solved().filter(|(model, _)| model.states.len() == count)?;
    Some(match (&solution.winning[state], &solution.possible[state]) {
        _ if !model.is_read(state) => Standing::Unread,
        (_, possible) if possible.is_empty() => Standing::Lost,
        (levels, _) if levels.is_empty() => Standing::Undecided,
        (levels, possible) => Standing::Wins { levels, is_exact: levels == possible },
    })
}

impl Standing<'_> {
    fn colour(self, palette: Palette) -> Color32 {
        match self {
            Self::Unread => palette.faint,
            Self::Lost => palette.bad,
            Self::Undecided => palette.doubt,
            Self::Wins { .. } => palette.good,
        }
    }
}

impl fmt::Display for Standing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unread => f.write_str("unread"),
            Self::Lost => f.write_str("no level wins"),
            Self::Undecided => f.write_str("undecided"),
            Self::Wins { levels, is_exact: true } => f.write_str(&levels.brief()),
            Self::Wins { levels, .. } => write!(f, "{} (proved)", levels.brief()),
        }
    }
}

fn is_read(state: &State) -> bool {
    state.unread.trim().is_empty()
}

impl Canvas {
    pub(super) fn states(
        &self,
        ui: &Ui,
        shared: &Shared,
        hovered: Option<Target>,
        troubled: &Troubled,
    ) {
        let view = self.camera.view().expand(120.0);
        let in_view: Vec<usize> = (0..self.picture.positions.len())
            .filter(|&index| view.contains(self.picture.positions[index]))
            .collect();
        for &index in &in_view {
            self.disc(ui, shared, index, hovered, troubled.get(&Place::State(index)).copied());
            if self.camera.is_legible() {
                self.labels(ui, shared, index);
            }
            if in_view.len() <= MOST_ANNOUNCED {
                let centre = self.camera.to_screen(self.picture.positions[index]);
                let size = Vec2::splat(2.0 * STATE_RADIUS * self.camera.zoom);
                let disc = ui.interact(
                    Rect::from_center_size(centre, size),
                    id(("state", index)),
                    Sense::hover(),
                );
                named(disc, Role::GraphicsObject, || describe(shared, Target::State(index)));
            }
        }
        if !self.camera.is_legible() {
            self.overview_names(ui, shared, in_view);
        }
    }

    fn disc(
        &self,
        ui: &Ui,
        shared: &Shared,
        index: usize,
        hovered: Option<Target>,
        trouble: Option<Color32>,
    ) {
        let (painter, palette, document) =
            (ui.painter(), Palette::of(ui), shared.session.document());
        let (spot, scale) = (self.picture.positions[index], self.camera.line_scale());
        let (centre, radius) =
            (self.camera.to_screen(spot), (STATE_RADIUS * self.camera.zoom).max(2.0));
        let resting_on = if self.drag.is_none() { hovered } else { None };
        let halo = match resting_on {
            Some(Target::Rim(state)) if state == index => Some(palette.accent.gamma_multiply(0.45)),
            Some(Target::State(state)) if state == index => {
                Some(palette.accent.gamma_multiply(0.18))
            }
            _ => None,
        };
        let (state, is_selected) =
            (&document.states[index], shared.session.selection.states.contains(&index));
        if let Some(colour) = halo {
            outlines::state(
                painter,
                (centre, radius + 9.0),
                state.environment,
                colour,
                Stroke::NONE,
            );
        }
        // An overview has no room for the levels, so the colour says whether any win.
        let told_by_fill = if self.camera.is_legible() { None } else { standing(shared, index) };
        let fill = match told_by_fill {
            _ if is_selected => palette.wash(palette.accent, 0.24),
            _ if !is_read(state) => palette.paper,
            Some(standing) => palette.wash(standing.colour(palette), 0.3),
            None => palette.wash(palette.accent, 0.08),
        };
        let plain = if is_read(state) { palette.weak } else { palette.faint };
        let outline = match is_selected {
            true => Stroke::new(2.4 * scale, palette.accent),
            false => Stroke::new(1.5 * scale, trouble.unwrap_or(plain)),
        };
        outlines::state(painter, (centre, radius), state.environment, fill, outline);
        if state.name == document.initial.state {
            let tip = spot - vec2(STATE_RADIUS + 1.0, 0.0);
            let shaft =
                [33.0, 6.0].map(|back| self.camera.to_screen(tip) - vec2(back * scale, 0.0));
            painter.line_segment(shaft, Stroke::new(1.5 * scale, palette.text));
            self.arrowhead(painter, arrowhead([tip.x - 33.0, tip.y], tip.into()), palette.text);
        }
    }

    /// The name, the time of day, and the levels that win or what an explanation says instead.
    fn labels(&self, ui: &Ui, shared: &Shared, index: usize) {
        let (palette, spot) = (Palette::of(ui), self.picture.positions[index]);
        let state = &shared.session.document().states[index];
        let write = |down: f32, text: &str, font: FontId, colour: Color32| {
            let at = self.camera.to_screen(spot + vec2(0.0, down));
            ui.painter().text(at, Align2::CENTER_CENTER, text, self.zoomed(font), colour);
        };
        let (letters, time) = (state.name.chars().count(), state.time.trim());
        if letters > MOST_LETTERS_INSIDE {
            let above = (spot - vec2(0.0, STATE_RADIUS + 3.0), Align2::CENTER_BOTTOM);
            self.caption(ui, above, state.name.clone(), self.zoomed(bold(11.5)), palette.text);
            write(0.0, time, FontId::proportional(12.0), palette.weak);
        } else {
            write(0.0, &state.name, bold((88.0 / letters as f32).clamp(10.0, 14.0)), palette.text);
            if !state.name.contains(time) {
                write(14.0, time, FontId::proportional(9.5), palette.weak);
            }
        }
        let is_current =
            shared.analysis.is_current(shared.analysis.solved().map(|(model, _)| model));
        let strength = if is_current { 1.0 } else { STALE };
        if let Some((text, colour)) =
            standing(shared, index).map(|found| (found.to_string(), found.colour(palette)))
        {
            let below = (spot + vec2(0.0, STATE_RADIUS + 5.0), Align2::CENTER_TOP);
            let font = self.zoomed(FontId::proportional(12.5));
            self.caption(ui, below, text, font, colour.gamma_multiply(strength));
        }
    }

    /// As many names as fit without touching: first the selected, then those that are read.
    /// Where a name is long, its time of day stands for it, once for all the states of that time.
    fn overview_names(&self, ui: &Ui, shared: &Shared, mut in_view: Vec<usize>) {
        let (states, selected) =
            (&shared.session.document().states, &shared.session.selection.states);
        in_view.stable_sort_by_key(|index| (!selected.contains(index), !is_read(&states[*index])));
        let (mut crowd, mut written) = (Crowd::new(OVERVIEW_CELL), HashSet::<&str>::new());
        for index in in_view {
            let State { name, time, .. } = &states[index];
            let is_brief = selected.contains(&index)
                || time.is_empty()
                || name.chars().count() <= MOST_LETTERS_INSIDE;
            let text: &str = if is_brief { name } else { time };
            let size = vec2(0.6 * text.chars().count() as f32, 1.2) * OVERVIEW_TEXT;
            let is_inside = size.x < 1.9 * STATE_RADIUS * self.camera.zoom;
            let (down, anchor) = match is_inside {
                true => (0.0, Align2::CENTER_CENTER),
                false => (STATE_RADIUS + 2.0, Align2::CENTER_TOP),
            };
            let spot = self.picture.positions[index] + vec2(0.0, down);
            let frame = anchor.anchor_size(self.camera.to_screen(spot), size);
            let (font, colour) = (FontId::proportional(OVERVIEW_TEXT), Palette::of(ui).text);
            if is_inside {
                ui.painter().text(frame.center(), anchor, text, font, colour);
            } else if written.insert(text) && crowd.claim(frame) {
                self.caption(ui, (spot, anchor), text.into(), font, colour);
            }
        }
    }
}
