//! What holds the level, with the bounds and the worst cases marked on it.

use egui::{Align2, Color32, CornerRadius, Rect, Shape, StrokeKind, pos2, vec2};
use egui_material_icons::icons::ICON_BOLT;

use super::scene::{Scene, VESSEL};
use crate::app::widgets::theme::bold;
use crate::figure::Ink;
use crate::math::rounded;
use crate::model::plant_facts::Vessel;

/// Where the lower and the upper bound lie, as shares of the vessel's height.
const FLOOR: f32 = 0.14;
const CEILING: f32 = 0.88;
/// The room that a line of text needs.
const LINE: f32 = 13.0;

impl Scene<'_> {
    /// The vessel always spans the model's own bounds.
    fn height(&self, level: f64) -> f32 {
        let bounds = &self.controller.model().bounds;
        let share = (level - bounds.lo.to_f64()) / bounds.width().to_f64().max(f64::MIN_POSITIVE);
        VESSEL.bottom()
            - VESSEL.height() * (FLOOR + (CEILING - FLOOR) * share.clamp(-0.15, 1.15) as f32)
    }

    fn read(&self, pair: [f64; 2]) -> f64 {
        self.stretch.at(pair, self.time)
    }

    pub fn vessel(&self) {
        let (palette, frame) = (self.palette, self.frame(VESSEL));
        let radius = |top: f32, bottom: f32| {
            let [top, bottom] = [top, bottom].map(|radius| (radius * self.scale) as u8);
            CornerRadius { nw: top, ne: top, sw: bottom, se: bottom }
        };
        let corners = match self.kind {
            Vessel::Accumulator => radius(34.0, 22.0),
            Vessel::Tank => radius(0.0, 8.0),
            Vessel::Battery | Vessel::Gauge => radius(9.0, 9.0),
        };
        let (level, wall) = (self.read(self.stretch.level), self.stroke(2.5, palette.weak));
        let surface = self.height(level);
        self.painter.rect_filled(frame, corners, palette.wash(palette.faint, 0.12));
        let below =
            Rect::everything_below(self.at((0.0, surface)).y).intersect(self.painter.clip_rect());
        self.painter.with_clip_rect(below).rect_filled(frame, corners, self.contents());
        self.painter.rect_stroke(frame, corners, wall, StrokeKind::Outside);
        match self.kind {
            Vessel::Accumulator => self.text(
                VESSEL.center_top() + vec2(0.0, 9.0),
                Align2::CENTER_CENTER,
                "gas",
                palette.weak,
            ),
            Vessel::Tank => self.roof(),
            Vessel::Battery => self.cells(),
            Vessel::Gauge => {}
        }
        let [highest, lowest] =
            [self.stretch.highest, self.stretch.lowest].map(|pair| self.height(self.read(pair)));
        let spread = Rect::from_x_y_ranges(
            VESSEL.left() - 10.0..=VESSEL.left() - 5.0,
            highest - 0.8..=lowest + 0.8,
        );
        self.painter.rect_filled(self.frame(spread), 1.0, palette.ink(Ink::Envelope));
        let text = self
            .controller
            .band()
            .units()
            .level(rounded(level, if level.abs() < 100.0 { 2 } else { 1 }));
        let spot = self.at((VESSEL.left() - 13.0, surface));
        self.painter.text(spot, Align2::RIGHT_CENTER, text, bold(self.font_size()), palette.text);
        self.bounds();
    }

    fn roof(&self) {
        let eaves = [VESSEL.left() - 6.0, VESSEL.right() + 6.0].map(|x| pos2(x, VESSEL.top()));
        let corners = [eaves[0], VESSEL.center_top() - vec2(0.0, 12.0), eaves[1]];
        let corners = corners.map(|corner| self.at(corner)).to_vec();
        self.painter.add(Shape::convex_polygon(corners, self.palette.weak, egui::Stroke::NONE));
    }

    fn cells(&self) {
        let pole = Rect::from_center_size(VESSEL.center_top() - vec2(0.0, 6.0), vec2(28.0, 9.0));
        self.painter.rect_filled(self.frame(pole), 3.0 * self.scale, self.palette.weak);
        for part in 1..6_u8 {
            let y = VESSEL.top() + VESSEL.height() * f32::from(part) / 6.0;
            let ends = [VESSEL.left(), VESSEL.right()].map(|x| self.at((x, y)));
            self.painter
                .line_segment(ends, self.stroke(2.0, self.palette.paper.gamma_multiply(0.8)));
        }
        if self.stretch.rate() > 0.0 {
            self.icon(VESSEL.center(), ICON_BOLT, 44.0, self.palette.text.gamma_multiply(0.6));
        }
    }

    fn bounds(&self) {
        let (model, band) = (self.controller.model(), self.controller.band());
        let (limit, narrow) = (self.palette.ink(Ink::Limit), self.palette.ink(Ink::Action));
        let mut marks: Vec<(&str, String, f64, Color32)> =
            vec![("min", model.bounds.lo.readable_up(), model.bounds.lo.to_f64(), limit)];
        if band.bounds != model.bounds {
            marks.push((
                "band",
                rounded(band.bounds.hi.to_f64(), 2),
                band.bounds.hi.to_f64(),
                narrow,
            ));
        }
        let (name, colour) = if model.spill { ("full", self.palette.weak) } else { ("max", limit) };
        marks.push((name, model.bounds.hi.readable_down(), model.bounds.hi.to_f64(), colour));
        let mut free_above = f32::MAX;
        for (name, number, level, colour) in marks {
            let ends =
                [VESSEL.left(), VESSEL.right() + 8.0].map(|x| self.at((x, self.height(level))));
            self.painter.extend(Shape::dashed_line(&ends, self.stroke(1.4, colour), 5.0, 3.0));
            let y = self.height(level).min(free_above);
            self.text(
                (VESSEL.right() + 11.0, y),
                Align2::LEFT_CENTER,
                format!("{name} {number}"),
                colour,
            );
            free_above = y - LINE / self.scale.min(1.0);
        }
        if self.spill_rate() > 0.0 {
            let top = pos2(VESSEL.right() + 11.0, self.height(model.bounds.hi.to_f64()) + LINE);
            self.pipe([top + vec2(4.0, 0.0), top + vec2(4.0, 44.0)], self.spill_rate(), limit);
            let text = format!("spills\n{}", self.rate(self.spill_rate()));
            self.text(top + vec2(14.0, 22.0), Align2::LEFT_CENTER, text, limit);
        }
    }
}
