//! Draws the segments that are in view.

use std::collections::HashMap;

use egui::{Align2, FontId, Rect, Role, Sense, Stroke, Ui, vec2};

use super::paint::{MOST_ANNOUNCED, Troubled};
use super::picture::Target;
use super::{Canvas, describe};
use crate::app::shared::Shared;
use crate::app::theme::{Palette, bold};
use crate::app::widgets::{id, named};
use crate::figure::Ink;
use crate::model::Place;

/// The segments that an explanation names, itself or by their steps, with its colour and note.
fn lit(shared: &Shared) -> HashMap<usize, (Ink, &str)> {
    let spotlight = &shared.spotlight;
    let by_steps = spotlight.steps.iter().map(|(at, _)| (at.segment, (Ink::Limit, "")));
    let whole = spotlight.segments.iter();
    by_steps.chain(whole.map(|(segment, note)| (*segment, (Ink::Stable, note.as_str())))).collect()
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
        for index in in_view {
            let Some(arrow) = &self.picture.arrows[index] else { continue };
            let glow = (active == Some(index)).then_some(Ink::Action);
            if let Some(ink) = glow.or(lit.get(&index).map(|(ink, _)| *ink)) {
                let points = arrow.points.iter().map(|point| self.camera.to_screen(point));
                let colour = palette.wash(palette.ink(ink), 0.35);
                painter.line(points.collect(), Stroke::new(9.0 * scale, colour));
            }
            let is_selected = selection.segments.contains(&index);
            let is_pointed_at = is_selected || hovered == Some(Target::Segment(index));
            let marked = is_pointed_at.then_some(palette.accent);
            let marked = marked.or(troubled.get(&Place::Segment(index)).copied());
            let plain = if is_crowded { palette.faint.gamma_multiply(0.6) } else { palette.weak };
            let width = if is_selected { 2.4 } else { 1.5 } * scale;
            self.arrow(painter, arrow, Stroke::new(width, marked.unwrap_or(plain)));
            let label = self.picture.labels[index];
            if self.camera.is_legible() {
                let font =
                    if index == selection.shown { bold(13.0) } else { FontId::proportional(13.0) };
                painter.text(
                    self.camera.to_screen(label.center()),
                    Align2::CENTER_CENTER,
                    &shared.session.document().segments[index].name,
                    self.zoomed(font),
                    marked.unwrap_or(palette.text),
                );
            }
            if let Some((_, note)) = lit.get(&index).filter(|(_, note)| !note.is_empty()) {
                let beside = (label.right_center() + vec2(3.0, 0.0), Align2::LEFT_CENTER);
                self.caption(ui, beside, (*note).into(), FontId::proportional(12.0), palette.doubt);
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
