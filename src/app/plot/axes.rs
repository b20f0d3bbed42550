//! Where a panel lies on the screen, and its grid, numbers and titles.

use egui::{Align2, FontId, Pos2, Rect, Stroke, StrokeKind, Ui, Vec2, pos2, vec2};
use egui_plot::{PlotBounds, PlotPoint, PlotTransform};

use crate::app::widgets::theme::Palette;
use crate::figure::{Axis, Figure, Panel, Point};

const TICK_SIZE: f32 = 10.5;
const TITLE_SIZE: f32 = 11.5;
/// Points between ticks along x and y.
const TICK_SPACING: [f32; 2] = [70.0, 32.0];
const ROW_SPACING: f32 = 28.0;
/// Huge coordinates would upset the tessellator.
const FURTHEST_PIXEL: f32 = 1e6;

/// A rectangle of the screen, and the range of each axis across it.
#[derive(Clone, Copy)]
pub struct Frame {
    pub rect: Rect,
    pub ranges: [[f64; 2]; 2],
    transform: PlotTransform,
}

impl Frame {
    pub fn new(rect: Rect, ranges @ [x, y]: [[f64; 2]; 2]) -> Self {
        let rect = Rect::from_min_size(rect.min, rect.size().max(Vec2::splat(1.0)));
        let bounds = PlotBounds::from_min_max([x[0], y[0]], [x[1], y[1]]);
        let bounds = if bounds.is_valid() { bounds } else { PlotBounds::new_symmetrical(1.0) };
        Self { rect, ranges, transform: PlotTransform::new(rect, bounds, false) }
    }

    pub fn pixel(&self, [x, y]: Point) -> Pos2 {
        let pixel = self.transform.position_from_point(&PlotPoint::new(x, y));
        let furthest = pos2(FURTHEST_PIXEL, FURTHEST_PIXEL);
        pixel.max(furthest * -1.0).min(furthest)
    }

    pub fn value(&self, pixel: Pos2) -> Point {
        let point = self.transform.value_from_position(pixel);
        [point.x, point.y]
    }

    /// The ranges after a drag by `shift` and a zoom around `centre`.
    pub fn moved(mut self, shift: Vec2, zoom: f32, centre: Pos2) -> [[f64; 2]; 2] {
        self.transform.translate_bounds((-f64::from(shift.x), -f64::from(shift.y)));
        self.transform.zoom(Vec2::splat(zoom), centre);
        let bounds = self.transform.bounds();
        [0, 1].map(|axis| [bounds.min()[axis], bounds.max()[axis]])
    }

    pub fn ticks(&self, axis: &Axis, direction: usize) -> Vec<(f64, String)> {
        let spacing = if axis.names.is_empty() { TICK_SPACING[direction] } else { ROW_SPACING };
        axis.ticks(self.ranges[direction], f64::from(self.rect.size()[direction] / spacing))
    }
}

/// The room that the panel's vertical axis takes. Panels above one another get the same.
fn inset(ui: &Ui, figure: &Figure, panel: &Panel) -> f32 {
    if panel.y.quiet {
        return 8.0;
    }
    let width = |text: &String| {
        let font = FontId::proportional(TICK_SIZE);
        ui.painter().layout_no_wrap(text.clone(), font, egui::Color32::WHITE).size().x
    };
    let needed = |Panel { y, .. }: &Panel| match y.names.iter().max_by_key(|name| name.len()) {
        Some(longest) => width(longest) + 8.0,
        None => {
            y.ticks(y.range, 10.0).iter().map(|(_, text)| width(text)).fold(0.0, f32::max) + 22.0
        }
    };
    let stacked = figure.panels.iter().filter(|other| other.place[0] == panel.place[0]);
    stacked.map(needed).fold(0.0, f32::max).clamp(40.0, 150.0)
}

/// Within the panel's share of `area`.
pub fn plotting_area(ui: &Ui, figure: &Figure, panel: &Panel, area: Rect) -> Rect {
    let [left, top, right, bottom] = panel.place.map(|share| share as f32);
    let outer = Rect::from_min_max(
        area.lerp_inside(vec2(left, top)),
        area.lerp_inside(vec2(right, bottom)),
    );
    if panel.bare {
        let [width, height] =
            [&panel.x, &panel.y].map(|axis| (axis.range[1] - axis.range[0]) as f32);
        let scale = (outer.size().max(Vec2::splat(8.0)) / vec2(width, height)).min_elem();
        return Rect::from_center_size(outer.center(), scale * vec2(width, height));
    }
    let min = outer.min + vec2(inset(ui, figure, panel), 2.0);
    let max = outer.max - vec2(2.0, if panel.x.quiet { 2.0 } else { 30.0 });
    Rect::from_min_max(min, max.max(min + Vec2::splat(8.0)))
}

pub fn paint(ui: &Ui, figure: &Figure, panel: &Panel, frame: &Frame) {
    let (painter, palette, rect) = (ui.painter(), Palette::of(ui), frame.rect);
    let grid = Stroke::new(1.0, palette.line.gamma_multiply(0.5));
    for (direction, axis) in [&panel.x, &panel.y].into_iter().enumerate() {
        for (value, text) in frame.ticks(axis, direction) {
            let at = frame.pixel([value; 2]);
            if direction == 0 {
                painter.vline(at.x, rect.y_range(), grid);
            } else if axis.names.len() != 1 {
                painter.hline(rect.x_range(), at.y, grid);
            }
            if axis.quiet {
                continue;
            }
            let label = painter.layout_no_wrap(text, FontId::proportional(TICK_SIZE), palette.weak);
            let size = label.size();
            // A number at the frame's end moves inwards, clear of the next panel's and of the edge.
            let corner = if direction == 0 {
                pos2((at.x - size.x / 2.0).min(rect.right() + 2.0 - size.x), rect.bottom() + 2.0)
            } else {
                pos2(rect.left() - 4.0 - size.x, (at.y - size.y / 2.0).max(rect.top() - 2.0))
            };
            painter.galley(corner, label, palette.weak);
        }
    }
    painter.rect_stroke(rect, 0.0, Stroke::new(1.0, palette.line), StrokeKind::Outside);
    let font = FontId::proportional(TITLE_SIZE);
    let below = rect.center_bottom() + vec2(0.0, 15.0);
    painter.text(below, Align2::CENTER_TOP, &panel.x.label, font.clone(), palette.text);
    let title = painter.layout_no_wrap(panel.y.label.clone(), font, palette.text);
    if title.size().x > rect.height() + 2.0 * TITLE_SIZE {
        return;
    }
    let left = rect.left() - inset(ui, figure, panel) - 2.0;
    let corner = pos2(left, rect.center().y + title.size().x / 2.0).round();
    let upright = -std::f32::consts::FRAC_PI_2;
    painter.add(egui::epaint::TextShape::new(corner, title, palette.text).with_angle(upright));
}
