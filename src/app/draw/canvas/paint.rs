//! Draws the graph. Only what is in view is drawn.

use std::collections::HashMap;

use egui::{
    Align2, Color32, FontId, Mesh, Painter, Pos2, Rect, Shape, Stroke, StrokeKind, Ui, Vec2,
};

use super::Canvas;
use super::drag::Drag;
use super::gestures::GRID;
use super::picture::Target;
use crate::app::plot::outlines;
use crate::app::shared::Shared;
use crate::app::widgets::theme::Palette;
use crate::figure::plots::automaton::graph::{Arrow, Rim, STATE_RADIUS};
use crate::model::Place;
use crate::model::diagnostic::Severity;

/// With more states or segments in view than this, screen readers are left to the outline.
pub const MOST_ANNOUNCED: usize = 400;
/// Below this zoom an arrow is a bare line.
const HEADLESS_ZOOM: f32 = 0.18;

/// The states and segments that have a problem, with its colour.
pub type Troubled = HashMap<Place, Color32>;

impl Canvas {
    pub(super) fn paint(&self, ui: &Ui, shared: &Shared, hovered: Option<Target>) {
        let palette = Palette::of(ui);
        self.grid(ui.painter(), palette, shared.settings.snap);
        let mut troubled: Troubled = HashMap::new();
        for problem in shared.analysis.problems() {
            let colour =
                if problem.severity == Severity::Error { palette.bad } else { palette.doubt };
            let place = match problem.place {
                Place::StateTime(state) | Place::Unread(state) => Place::State(state),
                place => place.segment().map_or(place, Place::Segment),
            };
            troubled.insert(place, colour);
        }
        self.segments(ui, shared, hovered, &troubled);
        self.states(ui, shared, hovered, &troubled);
        self.handles(ui, shared);
        self.drag(ui, palette);
    }

    /// Whole and half points only, so that zooming does not fill the glyph cache.
    pub(super) fn zoomed(&self, font: FontId) -> FontId {
        FontId { size: (font.size * self.camera.zoom * 2.0).round() / 2.0, ..font }
    }

    /// Text on a patch of paper, so that no arrow runs through it.
    pub(super) fn caption(
        &self,
        ui: &Ui,
        (at, anchor): (Pos2, Align2),
        text: String,
        font: FontId,
        colour: Color32,
    ) {
        let galley = ui.painter().layout_no_wrap(text, font, colour);
        let frame = anchor.anchor_size(self.camera.to_screen(at), galley.size());
        ui.painter().rect_filled(frame, 3.0, Palette::of(ui).paper.gamma_multiply(0.85));
        ui.painter().galley(frame.min, galley, colour);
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

    pub(super) fn arrow(&self, painter: &Painter, arrow: &Arrow, stroke: Stroke) {
        let on_screen = |point: [f32; 2]| self.camera.to_screen(point);
        if self.camera.zoom < HEADLESS_ZOOM {
            let points = [arrow.end(false), arrow.middle(), arrow.end(true)];
            painter.line(points.map(on_screen).to_vec(), stroke);
            return;
        }
        let shaft = &arrow.points[..arrow.points.len() - 1];
        outlines::shaft(
            painter,
            shaft.iter().copied().map(on_screen).collect(),
            arrow.is_dashed,
            stroke,
        );
        self.arrowhead(painter, arrow.head(), stroke.color);
    }

    /// It shrinks with the zoom only as far as lines do. The tip comes first.
    pub(super) fn arrowhead(&self, painter: &Painter, head: [[f32; 2]; 3], colour: Color32) {
        let tip = Pos2::from(head[0]);
        let corner = |point: [f32; 2]| {
            self.camera.to_screen(tip) + (Pos2::from(point) - tip) * self.camera.line_scale()
        };
        painter.add(Shape::convex_polygon(head.map(corner).to_vec(), colour, Stroke::NONE));
    }

    fn handles(&self, ui: &Ui, shared: &Shared) {
        let handles = self.picture.handles(self.camera.zoom, &shared.session.selection);
        for (spot, _) in handles.into_iter().flatten() {
            let (end, palette) = (self.camera.to_screen(spot), Palette::of(ui));
            ui.painter().circle(end, 4.0, palette.paper, Stroke::new(1.5, palette.accent));
        }
    }

    /// What letting go would do.
    fn drag(&self, ui: &Ui, palette: Palette) {
        let Some(pixel) = ui.ctx().pointer_latest_pos() else { return };
        let (painter, spot, stroke) =
            (ui.painter(), self.camera.to_graph(pixel), Stroke::new(2.0, palette.accent));
        let rim = |state: usize| self.picture.rims[state];
        let link = |from: Rim, to: Rim| {
            if from == to { Arrow::around(from, 0.0) } else { Arrow::between(from, to, 0.0) }
        };
        match self.drag {
            Some(Drag::Connect(from)) => {
                let to = self.landing(from, spot).map_or(Rim::round(spot), rim);
                let disc = (self.camera.to_screen(to.centre), STATE_RADIUS * self.camera.zoom);
                outlines::state(painter, disc, to.is_square, Color32::TRANSPARENT, stroke);
                self.arrow(painter, &link(rim(from), to), stroke);
            }
            Some(Drag::Reconnect(segment, is_head)) => {
                let loose =
                    self.picture.state_at(spot, self.camera.zoom).map_or(Rim::round(spot), rim);
                if let Some((from, to)) = self.picture.ends[segment] {
                    self.arrow(
                        painter,
                        &if is_head { link(rim(from), loose) } else { link(loose, rim(to)) },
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
