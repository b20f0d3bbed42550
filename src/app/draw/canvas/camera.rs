//! Which part of the graph is in view. Text is laid out at its final size, so it stays crisp.

use egui::{Pos2, Rect, Vec2};

const ZOOMS: std::ops::RangeInclusive<f32> = 0.01..=4.0;
/// Below this the graph is an overview, with names only where they have room.
pub const LEGIBLE_ZOOM: f32 = 0.62;

pub struct Camera {
    pub area: Rect,
    /// The point of the graph in the middle of `area`.
    pub centre: Pos2,
    pub zoom: f32,
    /// Keeps the whole graph in view, until the user takes over.
    pub follows: bool,
}

impl Default for Camera {
    fn default() -> Self {
        Self { area: Rect::ZERO, centre: Pos2::ZERO, zoom: 1.0, follows: true }
    }
}

impl Camera {
    pub fn to_screen(&self, spot: impl Into<Pos2>) -> Pos2 {
        self.area.center() + (spot.into() - self.centre) * self.zoom
    }

    pub fn to_graph(&self, pixel: Pos2) -> Pos2 {
        self.centre + (pixel - self.area.center()) / self.zoom
    }

    pub fn view(&self) -> Rect {
        Rect::from_center_size(self.centre, self.area.size() / self.zoom)
    }

    pub fn is_legible(&self) -> bool {
        self.zoom >= LEGIBLE_ZOOM
    }

    /// For the widths of lines, which follow the zoom only so far.
    pub fn line_scale(&self) -> f32 {
        self.zoom.clamp(0.6, 2.0)
    }

    pub fn pan(&mut self, pixels: Vec2) {
        self.centre -= pixels / self.zoom;
    }

    pub fn zoom_at(&mut self, pixel: Pos2, factor: f32) {
        let held = self.to_graph(pixel);
        self.zoom = (self.zoom * factor).clamp(*ZOOMS.start(), *ZOOMS.end());
        self.centre += held - self.to_graph(pixel);
    }

    pub fn frame(&mut self, extent: Rect) {
        self.centre = extent.center();
        self.zoom = ((self.area.size() - Vec2::splat(12.0)) / extent.size())
            .min_elem()
            .clamp(*ZOOMS.start(), 1.1);
    }

    /// Moves, and zooms out, no more than it takes to show `extent`.
    pub fn reveal(&mut self, extent: Rect) {
        self.zoom =
            self.zoom.min((self.area.size() / extent.size()).min_elem()).max(*ZOOMS.start());
        let view = self.view();
        self.centre +=
            (extent.min - view.min).min(Vec2::ZERO) + (extent.max - view.max).max(Vec2::ZERO);
    }
}
