//! Shows a figure: legend, axes, zooming and panning, and exact values under the pointer.

use egui::{
    Align2, FontId, Painter, PointerButton, Pos2, Rect, Response, Role, Sense, Stroke, StrokeKind,
    Ui, UiBuilder, Vec2, pos2, vec2,
};
use egui_plot::{GridInput, GridMark, Plot, PlotBounds, PlotPoint, PlotTransform};

use super::marks;
use crate::app::canvas::distance_to_line;
use crate::app::theme::{Palette, STALE};
use crate::app::widgets::{named, short_decimal};
use crate::figure::{Axis, Figure, Panel, Point};

const TICK_SIZE: f32 = 10.5;
/// Pixels between ticks along x and y.
const TICK_SPACING: [f32; 2] = [70.0, 32.0];

#[derive(Default)]
pub struct FigureView {
    pub wants_reset: bool,
    /// Holds the axes still, while a drag in the plot changes the figure.
    pub is_frozen: bool,
    last_ranges: Vec<[[f64; 2]; 2]>,
}

/// One panel as it was drawn, for gestures and cursors on top of it.
pub struct Drawn {
    pub response: Response,
    pub painter: Painter,
    transform: PlotTransform,
    /// What the figure has to say about the place under the pointer.
    pub readout: Option<String>,
}

impl Drawn {
    pub fn pixel(&self, [x, y]: Point) -> Pos2 {
        // Huge coordinates would upset the tessellator.
        self.transform
            .position_from_point(&PlotPoint::new(x, y))
            .clamp(pos2(-1e6, -1e6), pos2(1e6, 1e6))
    }

    pub fn value(&self, pixel: Pos2) -> Point {
        let point = self.transform.value_from_position(pixel);
        [point.x, point.y]
    }

    /// How much of each axis is in view.
    pub fn span(&self) -> [f64; 2] {
        [self.transform.bounds().width(), self.transform.bounds().height()]
    }

    pub fn hovered(&self) -> Option<Point> {
        self.response.hover_pos().map(|pixel| self.value(pixel))
    }

    /// Where the primary button clicks or drags.
    pub fn pressed(&self) -> Option<Point> {
        let is_pressed = (self.response.clicked() && !self.response.double_clicked())
            || self.response.dragged_by(PointerButton::Primary);
        self.response
            .interact_pointer_pos()
            .filter(|_| is_pressed)
            .map(|pixel| self.value(self.response.rect.clamp(pixel)))
    }

    pub fn cursor(&self, axis: usize, value: f64, stroke: Stroke) {
        let (at, frame) = (self.pixel([value; 2]), self.response.rect);
        if axis == 0 {
            self.painter.vline(at.x, frame.y_range(), stroke)
        } else {
            self.painter.hline(frame.x_range(), at.y, stroke)
        };
    }
}

/// Shows each panel's readout at the pointer.
pub fn tooltips(panels: &[Drawn]) {
    for (panel, text) in panels
        .iter()
        .filter(|panel| !panel.response.dragged())
        .filter_map(|panel| Some((panel, panel.readout.as_ref()?)))
    {
        let tooltip = egui::Tooltip::for_widget(&panel.response).at_pointer().gap(14.0);
        tooltip.show(|ui| {
            ui.set_max_width(340.0);
            ui.label(egui::RichText::new(text).size(12.0));
        });
    }
}

fn legend(ui: &mut Ui, figure: &Figure) {
    let palette = Palette::of(ui);
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing = vec2(9.0, 0.0);
        ui.set_row_height(15.0);
        for layer in figure.legend() {
            let name = ui.painter().layout_no_wrap(
                layer.name.clone(),
                FontId::proportional(11.0),
                palette.weak,
            );
            let frame = ui.allocate_space(vec2(name.size().x + 19.0, 15.0)).1;
            marks::paint(ui.painter(), palette.ink(layer.ink), &layer.swatch(), &|[x, y]| {
                frame.left_center() + 0.75 * vec2(x as f32, y as f32)
            });
            ui.painter().galley(frame.min + vec2(19.0, 0.5), name, palette.weak);
        }
    });
}

fn ticks(axis: &Axis, range: [f64; 2], pixels: f32, direction: usize) -> Vec<(f64, String)> {
    let spacing = if axis.names.is_empty() { TICK_SPACING[direction] } else { 26.0 };
    axis.ticks(range, f64::from(pixels / spacing))
}

/// The room that the panel's vertical axis takes. Panels above one another get the same.
fn inset(ui: &Ui, figure: &Figure, panel: &Panel) -> f32 {
    if panel.y.quiet {
        return 8.0;
    }
    let stacked = figure.panels.iter().filter(|own| own.place[0] == panel.place[0]);
    let texts = stacked.flat_map(|own| match own.y.names.iter().max_by_key(|name| name.len()) {
        Some(name) => vec![name.clone()],
        None => own.y.ticks(own.y.range, 10.0).into_iter().map(|(_, text)| text).collect(),
    });
    let width = |text: String| {
        ui.painter()
            .layout_no_wrap(text, FontId::proportional(TICK_SIZE), egui::Color32::WHITE)
            .size()
            .x
    };
    (texts.map(width).fold(0.0, f32::max) + 22.0).clamp(48.0, 150.0)
}

/// The plotting area within a panel's share of the figure.
fn frame_of(panel: &Panel, area: Rect, inset: f32) -> Rect {
    let [left, top, right, bottom] = panel.place.map(|share| share as f32);
    let outer = Rect::from_min_max(
        area.lerp_inside(vec2(left, top)),
        area.lerp_inside(vec2(right, bottom)),
    );
    if panel.bare {
        return Rect::from_center_size(
            outer.center(),
            Vec2::splat(outer.size().min_elem().max(8.0)),
        );
    }
    let (min, max) = (
        outer.min + vec2(inset, 2.0),
        outer.max - vec2(2.0, if panel.x.quiet { 2.0 } else { 30.0 }),
    );
    Rect::from_min_max(min, max.max(min + Vec2::splat(8.0)))
}

impl FigureView {
    /// Fills the rest of `ui`. The primary button is left to the caller.
    pub fn show(&mut self, ui: &mut Ui, figure: &Figure, is_current: bool) -> Vec<Drawn> {
        legend(ui, figure);
        let area = ui.available_rect_before_wrap();
        if !self.is_frozen || self.last_ranges.len() != figure.panels.len() {
            self.last_ranges =
                figure.panels.iter().map(|panel| [panel.x.range, panel.y.range]).collect();
        }
        let mut drawn: Vec<Drawn> = Vec::new();
        for (index, panel) in figure.panels.iter().enumerate() {
            let inset = inset(ui, figure, panel);
            let frame = frame_of(panel, area, inset);
            // A panel without numbers on an axis follows the first panel along it.
            let led = [0, 1].map(|axis| {
                drawn
                    .first()
                    .filter(|_| [&panel.x, &panel.y][axis].quiet)
                    .map(|first| first.transform.bounds())
                    .map(|bounds| [bounds.min()[axis], bounds.max()[axis]])
            });
            let (response, transform) = self.plot(ui, index, panel, frame, led);
            let response = named(response, Role::Figure, || {
                if index == 0 {
                    figure.title.clone()
                } else {
                    format!("{}, panel {}", figure.title, index + 1)
                }
            });
            let mut painter = ui.painter_at(if panel.bare { frame.expand(20.0) } else { frame });
            let mut own = Drawn { response, painter: painter.clone(), transform, readout: None };
            painter.multiply_opacity(if is_current { 1.0 } else { STALE });
            panel.layers.iter().for_each(|layer| {
                marks::paint(&painter, Palette::of(ui).ink(layer.ink), &layer.marks, &|point| {
                    own.pixel(point)
                })
            });
            if !panel.bare {
                axes(ui, panel, &own, inset);
            }
            own.readout = readout(ui, panel, &figure.panels[0], &own);
            drawn.push(own);
        }
        self.wants_reset = false;
        drawn
    }

    fn plot(
        &self,
        ui: &mut Ui,
        index: usize,
        panel: &Panel,
        frame: Rect,
        led: [Option<[f64; 2]>; 2],
    ) -> (Response, PlotTransform) {
        let [x, y] = [0, 1].map(|axis| led[axis].unwrap_or(self.last_ranges[index][axis]));
        let whole = PlotBounds::from_min_max([x[0], y[0]], [x[1], y[1]]);
        if panel.bare {
            return (
                ui.interact(
                    frame,
                    ui.make_persistent_id(("drawing", index)),
                    Sense::CLICK | Sense::DRAG,
                ),
                PlotTransform::new(frame, whole, false),
            );
        }
        let grid = |axis: &Axis, direction: usize, input: GridInput| -> Vec<GridMark> {
            let marks = ticks(axis, input.bounds.into(), frame.size()[direction], direction);
            marks
                .into_iter()
                .map(|(value, _)| GridMark {
                    value,
                    step_size: 100.0 * (input.bounds.1 - input.bounds.0),
                })
                .collect()
        };
        let is_free = led == [None, None];
        let mut plot = Plot::new(("plot", index))
            .min_size(Vec2::ZERO)
            .width(frame.width())
            .height(frame.height())
            .show_axes(false)
            .show_background(false)
            .show_crosshair(false)
            .show_x(false)
            .show_y(false)
            .grid_color(Palette::of(ui).line.gamma_multiply(0.6))
            .x_grid_spacer(|input| grid(&panel.x, 0, input))
            .y_grid_spacer(|input| grid(&panel.y, 1, input))
            .set_margin_fraction(Vec2::ZERO)
            .include_x(x[0])
            .include_x(x[1])
            .include_y(y[0])
            .include_y(y[1])
            .allow_drag(false)
            .allow_scroll(false)
            .allow_zoom(is_free)
            .allow_boxed_zoom(false);
        if self.wants_reset {
            plot = plot.reset();
        }
        let shown = plot.show(&mut ui.new_child(UiBuilder::new().max_rect(frame)), |plot| {
            let (scroll, response) =
                (plot.ctx().input(|input| input.smooth_scroll_delta()), plot.response().clone());
            if !is_free {
                plot.set_plot_bounds(whole);
            } else if response.dragged_by(PointerButton::Secondary)
                || response.dragged_by(PointerButton::Middle)
            {
                plot.translate_bounds(-plot.pointer_coordinate_drag_delta());
            } else if response.hovered() && scroll != Vec2::ZERO {
                // Along time, the wheel stretches time alone.
                let factor = ((scroll.x + scroll.y) / 300.0).exp();
                plot.zoom_bounds_around_hovered(vec2(
                    factor,
                    if panel.x.label.starts_with("time") { 1.0 } else { factor },
                ));
            }
        });
        (shown.response.on_hover_cursor(egui::CursorIcon::Default), shown.transform)
    }
}

fn axes(ui: &Ui, panel: &Panel, drawn: &Drawn, inset: f32) {
    let (painter, palette, frame, bounds) =
        (ui.painter(), Palette::of(ui), drawn.response.rect, drawn.transform.bounds());
    painter.rect_stroke(frame, 0.0, Stroke::new(1.0, palette.line), StrokeKind::Outside);
    for (direction, axis) in
        [&panel.x, &panel.y].into_iter().enumerate().filter(|(_, axis)| !axis.quiet)
    {
        for (value, text) in ticks(
            axis,
            [bounds.min()[direction], bounds.max()[direction]],
            frame.size()[direction],
            direction,
        ) {
            let at = drawn.pixel([value; 2]);
            let label = painter.layout_no_wrap(text, FontId::proportional(TICK_SIZE), palette.weak);
            let size = label.size();
            // A number at the frame's end moves inwards, clear of the next panel's and of the edge.
            let corner = if direction == 0 {
                pos2((at.x - size.x / 2.0).min(frame.right() + 2.0 - size.x), frame.bottom() + 2.0)
            } else {
                pos2(frame.left() - 4.0 - size.x, (at.y - size.y / 2.0).max(frame.top() - 2.0))
            };
            painter.galley(corner, label, palette.weak);
        }
    }
    painter.text(
        frame.center_bottom() + vec2(0.0, 15.0),
        Align2::CENTER_TOP,
        &panel.x.label,
        FontId::proportional(11.5),
        palette.text,
    );
    let label =
        painter.layout_no_wrap(panel.y.label.clone(), FontId::proportional(11.5), palette.text);
    let corner = pos2(frame.left() - inset - 2.0, frame.center().y + label.size().x / 2.0).round();
    painter.add(
        egui::epaint::TextShape::new(corner, label, palette.text)
            .with_angle(-std::f32::consts::FRAC_PI_2),
    );
}

/// The nearest hint, which lights up; or else the pointer's coordinates.
fn readout(ui: &Ui, panel: &Panel, first: &Panel, drawn: &Drawn) -> Option<String> {
    let pointer = drawn.response.hover_pos()?;
    let scored = panel.hints.iter().map(|hint| {
        let ends = hint.along.map(|point| drawn.pixel(point));
        // Points win over the lines that meet in them.
        (distance_to_line(pointer, ends) - if ends[0] == ends[1] { 5.0 } else { 0.0 }, ends, hint)
    });
    let Some((_, ends, hint)) =
        scored.filter(|(distance, ..)| *distance < 7.0).min_by(|a, b| a.0.total_cmp(&b.0))
    else {
        let [x, y] =
            [(0, &panel.x, &first.x), (1, &panel.y, &first.y)].map(|(index, own, leader)| {
                let axis = if own.quiet { leader } else { own };
                let value = short_decimal(drawn.value(pointer)[index], drawn.span()[index]);
                format!("{}: {}", axis.label, value.readable())
            });
        return (!panel.bare)
            .then(|| if panel.y.names.is_empty() { format!("{x}\n{y}") } else { x });
    };
    let colour = Palette::of(ui).text;
    if ends[0] == ends[1] {
        drawn.painter.circle_stroke(ends[0], 5.5, Stroke::new(1.5, colour));
    } else if !panel.bare {
        drawn.painter.line_segment(ends, Stroke::new(2.5, colour.gamma_multiply(0.7)));
    }
    Some(hint.text.clone())
}
