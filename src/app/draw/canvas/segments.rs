//! Draws the segments that are in view.

use std::collections::HashMap;

use egui::{Align2, FontId, Rect, Role, Sense, Stroke, Ui, vec2};

use super::paint::{MOST_ANNOUNCED, Troubled};
use super::picture::Target;
use super::{Canvas, describe};
use crate::app::shared::Shared;
use crate::app::widgets::theme::{Palette, bold};
use crate::app::widgets::{id, named};
use crate::figure::Ink;
use crate::figure::plots::automaton::graph::{Arrow, arrow_name};
use crate::model::Place;

/// More notes than this would hide the graph, and leave only their glow.
const MOST_NOTES: usize = 12;

/// The segments that an explanation names, itself or by their steps, with its colour and note.
fn lit(shared: &Shared) -> HashMap<usize, (Ink, &str)> {
    let whole = shared.spotlight.segments.iter();
    let mut lit: HashMap<usize, (Ink, &str)> =
        whole.map(|(segment, note)| (*segment, (Ink::Stable, note.as_str()))).collect();
    for (at, _) in &shared.spotlight.steps {
        lit.entry(at.segment).or_insert((Ink::Limit, "")).0 = Ink::Limit;
    }
    lit
}

impl Canvas {
    pub(super) fn segments(
        &self,
        ui: &Ui,
        shared: &Shared,
        hovered: Option<Target>,
        troubled: &Troubled,
    ) {
        let (painter, palette, selection) =
            (ui.painter(), Palette::of(ui), &shared.session.selection);
        let (view, scale, lit) =
            (self.camera.view().expand(60.0), self.camera.line_scale(), lit(shared));
        let active = shared.active().map(|stretch| stretch.segment);
        let in_view: Vec<usize> = (0..self.picture.boxes.len())
            .filter(|&index| view.intersects(self.picture.boxes[index]))
            .collect();
        let is_crowded = in_view.len() > MOST_ANNOUNCED;
        let has_notes = shared.spotlight.segments.len() <= MOST_NOTES;
        // All glows come first, so that none covers a name.
        for &index in &in_view {
            let Some(arrow) = &self.picture.arrows[index] else { continue };
            let glow = (active == Some(index)).then_some(Ink::Action);
            if let Some(ink) = glow.or(lit.get(&index).map(|(ink, _)| *ink)) {
                let points = arrow.points.iter().map(|point| self.camera.to_screen(point));
                let colour = palette.wash(palette.ink(ink), 0.35);
                painter.line(points.collect(), Stroke::new(9.0 * scale, colour));
            }
        }
        for index in in_view {
            let Some(arrow) = &self.picture.arrows[index] else { continue };
            let is_selected = selection.segments.contains(&index);
            let is_pointed_at = is_selected || hovered == Some(Target::Segment(index));
            let is_way_out = self.picture.is_dense()
                && self.picture.ends[index].is_some_and(|(from, _)| {
                    hovered == Some(Target::State(from)) || selection.states.contains(&from)
                });
            let marked = (is_pointed_at || is_way_out).then_some(palette.accent);
            let marked = marked.or(troubled.get(&Place::Segment(index)).copied());
            let plain = if self.picture.is_dense() {
                palette.faint.gamma_multiply(if is_crowded { 0.6 } else { 1.0 })
            } else {
                palette.weak
            };
            let width = if is_selected { 2.4 } else { 1.5 } * scale;
            self.arrow(painter, arrow, Stroke::new(width, marked.unwrap_or(plain)));
            let label = self.picture.labels[index];
            if self.camera.is_legible() && (self.picture.has_room[index] || marked.is_some()) {
                let font =
                    if index == selection.shown { bold(13.0) } else { FontId::proportional(13.0) };
                painter.text(
                    self.camera.to_screen(label.center()),
                    Align2::CENTER_CENTER,
                    arrow_name(&shared.session.document().segments[index]),
                    self.zoomed(font),
                    marked.unwrap_or(palette.text),
                );
            }
            if let Some((_, note)) =
                lit.get(&index).filter(|(_, note)| has_notes && !note.is_empty())
            {
                // Across the arrow from its name, where a loop has no room.
                let place = match self.picture.ends[index] {
                    Some((from, to)) if from == to => {
                        (label.right_center() + vec2(3.0, 0.0), Align2::LEFT_CENTER)
                    }
                    _ => {
                        let inward =
                            Arrow { outward: arrow.outward.map(|part| -part), ..arrow.clone() };
                        (
                            inward.label([7.0 * note.chars().count() as f32, 17.0]).into(),
                            Align2::CENTER_CENTER,
                        )
                    }
                };
                self.caption(ui, place, (*note).into(), FontId::proportional(12.0), palette.doubt);
            }
            if !is_crowded {
                let centre = self.camera.to_screen(label.center());
                let frame = Rect::from_center_size(centre, label.size() * self.camera.zoom);
                let response = ui.interact(frame, id(("arrow", index)), Sense::hover());
                named(response, Role::GraphicsObject, || describe(shared, Target::Segment(index)));
            }
        }
    }
}
