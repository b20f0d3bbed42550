//! Draws the graph. Only what is in view is drawn.

use std::collections::HashMap;

use egui::{
    Align2, Color32, FontId, Mesh, Painter, Pos2, Rect, Role, Sense, Shape, Stroke, StrokeKind, Ui,
    Vec2, vec2,
};

use super::Canvas;
use super::gestures::{Drag, GRID};
use super::picture::Target;
use crate::app::shared::Shared;
use crate::app::theme::{Palette, STALE, bold};
use crate::app::widgets::{id, named};
use crate::figure::Ink;
use crate::figure::graph::{Arrow, STATE_RADIUS, arrowhead};
use crate::model::Place;
use crate::model::diagnostic::Severity;

/// Smaller text is left out.
const LEGIBLE: f32 = 6.0;

impl Canvas {
    pub(super) fn paint(&self, ui: &Ui, shared: &Shared, hovered: Option<Target>) {
        let palette = Palette::of(ui);
        self.grid(ui.painter(), palette, shared.settings.snap);
        let mut troubled: HashMap<Place, Color32> = HashMap::new();
        for problem in shared.analysis.problems() {
            let colour =
                if problem.severity == Severity::Error { palette.bad } else { palette.doubt };
            troubled.insert(problem.place.segment().map_or(problem.place, Place::Segment), colour);
        }
        self.segments(ui, shared, hovered, &troubled);
        self.states(ui, shared, hovered, &troubled);
        self.drag(ui, palette);
    }

    /// Whole and half points only, so that zooming does not fill the glyph cache.
    fn text(
        &self,
        painter: &Painter,
        at: Pos2,
        anchor: Align2,
        text: &str,
        font: FontId,
        colour: Color32,
    ) {
        let size = (font.size * self.camera.zoom * 2.0).round() / 2.0;
        if size >= LEGIBLE {
            painter.text(self.camera.to_screen(at), anchor, text, FontId { size, ..font }, colour);
        }
    }

    fn grid(&self, painter: &Painter, palette: Palette, is_snapping: bool) {
        let step = GRID * (0.8 / self.camera.zoom).log2().ceil().max(0.0).exp2();
        let (view, colour) =
            (self.camera.view(), if is_snapping { palette.faint } else { palette.line });
        let lines = |from: f32, to: f32| {
            (0..400_u16)
                .map(move |index| ((from / step).ceil() + f32::from(index)) * step)
                .take_while(move |at| *at <= to)
        };
        let mut dots = Mesh::default();
        for (x, y) in lines(view.left(), view.right())
            .flat_map(|x| lines(view.top(), view.bottom()).map(move |y| (x, y)))
        {
            dots.add_colored_rect(
                Rect::from_min_size(self.camera.to_screen((x, y)).round(), Vec2::splat(1.0)),
                colour,
            );
        }
        painter.add(dots);
    }

    fn arrow(&self, painter: &Painter, arrow: &Arrow, stroke: Stroke) {
        let shaft = &arrow.points[..arrow.points.len() - 1];
        painter.line(shaft.iter().map(|point| self.camera.to_screen(point)).collect(), stroke);
        painter.add(Shape::convex_polygon(
            arrow.head().map(|point| self.camera.to_screen(point)).to_vec(),
            stroke.color,
            Stroke::NONE,
        ));
    }

    fn segments(
        &self,
        ui: &Ui,
        shared: &Shared,
        hovered: Option<Target>,
        troubled: &HashMap<Place, Color32>,
    ) {
        let (painter, palette, selection) =
            (ui.painter(), Palette::of(ui), &shared.session.selection);
        let lit: HashMap<usize, &str> = shared
            .spotlight
            .segments
            .iter()
            .map(|(segment, note)| (*segment, note.as_str()))
            .collect();
        let (view, active, scale) = (
            self.camera.view(),
            shared.active().map(|stretch| stretch.segment),
            self.camera.zoom.clamp(0.5, 2.0),
        );
        for (index, segment) in shared.session.document().segments.iter().enumerate() {
            let Some(arrow) = self.picture.arrows[index]
                .as_ref()
                .filter(|_| view.intersects(self.picture.boxes[index].expand(60.0)))
            else {
                continue;
            };
            let glow = if active == Some(index) {
                Some(Ink::Action)
            } else {
                lit.get(&index).map(|_| Ink::Stable)
            };
            if let Some(ink) = glow {
                let points =
                    arrow.points.iter().map(|point| self.camera.to_screen(point)).collect();
                painter.line(points, Stroke::new(8.0 * scale, palette.wash(palette.ink(ink), 0.3)));
            }
            let is_selected = selection.segments.contains(&index);
            let colour = match troubled.get(&Place::Segment(index)) {
                _ if is_selected || hovered == Some(Target::Segment(index)) => palette.accent,
                Some(colour) => *colour,
                None => palette.weak,
            };
            self.arrow(
                painter,
                arrow,
                Stroke::new(if is_selected { 2.4 } else { 1.5 } * scale, colour),
            );
            let (label, font) = (
                self.picture.labels[index],
                if index == selection.shown { bold(13.0) } else { FontId::proportional(13.0) },
            );
            self.text(
                painter,
                label.center(),
                Align2::CENTER_CENTER,
                &segment.name,
                font,
                if colour == palette.weak { palette.text } else { colour },
            );
            if let Some(note) = lit.get(&index) {
                self.text(
                    painter,
                    label.right_center() + vec2(3.0, 0.0),
                    Align2::LEFT_CENTER,
                    note,
                    FontId::proportional(12.0),
                    palette.doubt,
                );
            }
            let frame = Rect::from_center_size(
                self.camera.to_screen(label.center()),
                label.size() * self.camera.zoom,
            );
            named(
                ui.interact(frame, id(("arrow", index)), Sense::hover()),
                Role::GraphicsObject,
                || format!("segment {} from {} to {}", segment.name, segment.from, segment.to),
            );
        }
    }

    fn states(
        &self,
        ui: &Ui,
        shared: &Shared,
        hovered: Option<Target>,
        troubled: &HashMap<Place, Color32>,
    ) {
        let (painter, palette, document) =
            (ui.painter(), Palette::of(ui), shared.session.document());
        let (view, radius, scale) = (
            self.camera.view().expand(120.0),
            STATE_RADIUS * self.camera.zoom,
            self.camera.zoom.clamp(0.5, 2.0),
        );
        let solved = shared
            .analysis
            .solved()
            .filter(|(model, _)| model.states.len() == document.states.len());
        let strength =
            if shared.analysis.is_current(solved.map(|(model, _)| model)) { 1.0 } else { STALE };
        for (index, (state, &spot)) in document
            .states
            .iter()
            .zip(&self.picture.positions)
            .enumerate()
            .filter(|(_, (_, spot))| view.contains(**spot))
        {
            let (centre, is_selected) =
                (self.camera.to_screen(spot), shared.session.selection.states.contains(&index));
            let note = shared
                .spotlight
                .state
                .as_ref()
                .filter(|(lit, _)| *lit == index)
                .map(|(_, note)| note);
            if self.drag.is_none()
                && (hovered == Some(Target::State(index)) || hovered == Some(Target::Rim(index)))
            {
                let ring = palette.accent.gamma_multiply(if hovered == Some(Target::Rim(index)) {
                    0.45
                } else {
                    0.18
                });
                painter.circle_filled(centre, radius + 9.0, ring);
            } else if note.is_some() {
                painter.circle_filled(
                    centre,
                    radius + 7.0,
                    palette.wash(palette.ink(Ink::Stable), 0.45),
                );
            }
            let outline = if is_selected {
                palette.accent
            } else {
                troubled.get(&Place::State(index)).copied().unwrap_or(palette.weak)
            };
            painter.circle(
                centre,
                radius,
                palette.wash(palette.accent, if is_selected { 0.24 } else { 0.08 }),
                Stroke::new(if is_selected { 2.4 } else { 1.5 } * scale, outline),
            );
            let size = (88.0 / state.name.chars().count() as f32).clamp(10.0, 14.0);
            self.text(painter, spot, Align2::CENTER_CENTER, &state.name, bold(size), palette.text);
            if state.name == document.initial.state {
                let [from, tip] = [34.0, 1.0].map(|back| [spot.x - STATE_RADIUS - back, spot.y]);
                painter.line_segment(
                    [self.camera.to_screen(from), self.camera.to_screen([tip[0] - 6.0, tip[1]])],
                    Stroke::new(1.5 * scale, palette.text),
                );
                painter.add(Shape::convex_polygon(
                    arrowhead(from, tip).map(|point| self.camera.to_screen(point)).to_vec(),
                    palette.text,
                    Stroke::NONE,
                ));
            }
            let levels = solved.map(|(_, solution)| {
                match (&solution.winning[index], &solution.possible[index]) {
                    (_, possible) if possible.is_empty() => {
                        ("no level wins".to_owned(), palette.bad)
                    }
                    (winning, _) if winning.is_empty() => ("undecided".to_owned(), palette.doubt),
                    (winning, possible) => (
                        winning.brief() + if winning == possible { "" } else { " (proved)" },
                        palette.good,
                    ),
                }
            });
            if let Some((text, colour)) =
                note.map(|note| (note.clone(), palette.doubt)).or(levels.clone())
            {
                self.text(
                    painter,
                    spot + vec2(0.0, STATE_RADIUS + 5.0),
                    Align2::CENTER_TOP,
                    &text,
                    FontId::proportional(12.5),
                    colour.gamma_multiply(strength),
                );
            }
            let disc = ui.interact(
                Rect::from_center_size(centre, Vec2::splat(2.0 * radius)),
                id(("state", index)),
                Sense::hover(),
            );
            named(disc, Role::GraphicsObject, || {
                format!(
                    "state {}: {}",
                    state.name,
                    levels.as_ref().map_or("not solved", |(text, _)| text)
                )
            });
        }
        let selected = &shared.session.selection.segments;
        for arrow in selected
            .iter()
            .filter(|_| selected.len() == 1)
            .filter_map(|&segment| self.picture.arrows[segment].as_ref())
        {
            for is_head in [true, false] {
                painter.circle(
                    self.camera.to_screen(arrow.end(is_head)),
                    3.5,
                    palette.paper,
                    Stroke::new(1.5, palette.accent),
                );
            }
        }
    }

    /// What letting go would do.
    fn drag(&self, ui: &Ui, palette: Palette) {
        let Some(pixel) = ui.ctx().pointer_latest_pos() else { return };
        let (painter, spot, stroke) =
            (ui.painter(), self.camera.to_graph(pixel), Stroke::new(2.0, palette.accent));
        let position = |state: usize| self.picture.positions[state];
        let link = |from: Pos2, to: Pos2| {
            if from == to {
                Arrow::around(from.into(), 0.0)
            } else {
                Arrow::between(from.into(), to.into(), 0.0)
            }
        };
        match self.drag {
            Some(Drag::Connect(from)) => {
                let to = self.landing(from, spot).map_or(spot, position);
                painter.circle_stroke(
                    self.camera.to_screen(to),
                    STATE_RADIUS * self.camera.zoom,
                    stroke,
                );
                self.arrow(painter, &link(position(from), to), stroke);
            }
            Some(Drag::Reconnect(segment, is_head)) => {
                let loose = self.picture.state_at(spot, self.camera.zoom).map_or(spot, position);
                if let Some((from, to)) = self.picture.ends[segment] {
                    self.arrow(
                        painter,
                        &if is_head {
                            link(position(from), loose)
                        } else {
                            link(loose, position(to))
                        },
                        stroke,
                    );
                }
            }
            Some(Drag::Box(origin, _)) => {
                let frame = Rect::from_two_pos(self.camera.to_screen(origin), pixel);
                painter.rect(
                    frame,
                    2.0,
                    palette.accent.gamma_multiply(0.08),
                    Stroke::new(1.0, palette.accent),
                    StrokeKind::Inside,
                );
            }
            _ => {}
        }
    }
}
