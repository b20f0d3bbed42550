//! Shows a figure: legend, zooming and panning, and exact values under the pointer.

use egui::{
    FontId, Painter, PointerButton, Pos2, Rect, Response, Role, Sense, Stroke, Ui, Vec2, vec2,
};

use super::axes::{self, Frame};
use super::marks;
use crate::app::draw::canvas::distance_to_line;
use crate::app::widgets::theme::{Palette, STALE};
use crate::app::widgets::{named, short_decimal};
use crate::figure::{Axis, Figure, Panel, Point, Scale};

/// Points of scrolling that zoom by a factor of e.
const SCROLL_FOR_A_ZOOM: f32 = 300.0;
/// A view narrower than this share of its values would show the steps between floats.
const FINEST_VIEW: f64 = 1e-11;
/// How near the pointer must come to a hint, in points.
const REACH: f32 = 7.0;

type ViewRange = [f64; 2];

#[derive(Default)]
pub struct FigureView {
    pub wants_reset: bool,
    /// Holds the axes still, while a drag in the plot changes the figure.
    pub is_frozen: bool,
    /// What the first panel shows along x until the user moves it, if not everything.
    pub home: Option<ViewRange>,
    /// For each panel and axis, all that there is to see.
    whole: Vec<[ViewRange; 2]>,
    /// Where the user has zoomed or panned to.
    moved: Vec<[Option<ViewRange>; 2]>,
}

/// One panel as it was drawn, for gestures and cursors on top of it.
pub struct Drawn {
    pub response: Response,
    pub painter: Painter,
    pub frame: Frame,
    /// What the figure has to say about the place under the pointer.
    pub readout: Option<String>,
}

impl Drawn {
    pub fn pixel(&self, point: Point) -> Pos2 {
        self.frame.pixel(point)
    }

    pub fn value(&self, pixel: Pos2) -> Point {
        self.frame.value(pixel)
    }

    /// How much of each axis is in view.
    pub fn span(&self) -> [f64; 2] {
        self.frame.ranges.map(|[least, most]| most - least)
    }

    pub fn hovered(&self) -> Option<Point> {
        self.response.hover_pos().map(|pixel| self.value(pixel))
    }

    /// Where the primary button clicks or drags.
    pub fn pressed(&self) -> Option<Point> {
        let is_pressed = (self.response.clicked() && !self.response.double_clicked())
            || self.response.dragged_by(PointerButton::Primary);
        if !is_pressed {
            return None;
        }
        let pixel = self.response.interact_pointer_pos()?;
        Some(self.value(self.response.rect.clamp(pixel)))
    }

    pub fn cursor(&self, axis: usize, value: f64, stroke: Stroke) {
        let (at, frame) = (self.pixel([value; 2]), self.response.rect);
        if axis == 0 {
            self.painter.vline(at.x, frame.y_range(), stroke)
        } else {
            self.painter.hline(frame.x_range(), at.y, stroke)
        };
    }

    /// Lights up a corner, an edge or a convex face.
    pub fn light(&self, outline: &[Point], colour: egui::Color32) {
        let pixels: Vec<Pos2> = outline.iter().map(|point| self.pixel(*point)).collect();
        let stroke = Stroke::new(2.5, colour);
        match pixels[..] {
            [] => {}
            [first, ..] if pixels.iter().all(|pixel| *pixel == first) => {
                self.painter.circle_stroke(first, 6.0, Stroke::new(2.0, colour));
            }
            _ => {
                self.painter.add(marks::filled([pixels.clone()], colour.gamma_multiply(0.3)));
                for (from, to) in pixels.iter().zip(pixels.iter().cycle().skip(1)) {
                    self.painter.line_segment([*from, *to], stroke);
                }
            }
        }
    }
}

/// Shows each panel's readout at the pointer. A right click copies it.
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
        if panel.response.secondary_clicked() {
            panel.response.ctx.copy_text(text.clone());
        }
    }
}

fn legend(ui: &mut Ui, figure: &Figure) {
    let palette = Palette::of(ui);
    ui.scope(|ui| {
        ui.spacing_mut().interact_size.y = 15.0;
        ui.spacing_mut().item_spacing = vec2(10.0, 0.0);
        ui.horizontal_wrapped(|ui| {
            for layer in figure.legend() {
                let font = FontId::proportional(11.0);
                let name = ui.painter().layout_no_wrap(layer.name.clone(), font, palette.weak);
                let size = vec2(name.size().x + 19.0, 15.0);
                let (entry, response) = ui.allocate_exact_size(size, Sense::hover());
                named(response, Role::Label, || format!("legend: {}", layer.name));
                let sample = Rect::from_min_size(entry.min, vec2(15.0, 15.0));
                let frame = Frame::new(sample, [[0.0, 20.0], [-10.0, 10.0]]);
                marks::paint(ui.painter(), palette.ink(layer.ink), &layer.swatch(), &frame);
                ui.painter().galley(entry.min + vec2(19.0, 0.5), name, palette.weak);
            }
        });
    });
}

impl FigureView {
    /// What the first panel shows along x.
    pub fn x_range(&self) -> Option<ViewRange> {
        self.moved.first().and_then(|moved| moved[0]).or(self.home)
    }

    pub fn move_x_range(&mut self, range: ViewRange) {
        self.moved.iter_mut().take(1).for_each(|moved| moved[0] = Some(range));
    }

    fn range(&self, panel: usize, axis: usize) -> ViewRange {
        let home = if (panel, axis) == (0, 0) { self.home } else { None };
        self.moved[panel][axis].or(home).unwrap_or(self.whole[panel][axis])
    }

    /// A panel without numbers on an axis follows the first panel along it.
    fn leaders(index: usize, panel: &Panel) -> [usize; 2] {
        [&panel.x, &panel.y].map(|axis| if axis.quiet { 0 } else { index })
    }

    fn frame(&self, index: usize, panel: &Panel, rect: Rect) -> Frame {
        let leaders = Self::leaders(index, panel);
        Frame::new(rect, [0, 1].map(|axis| self.range(leaders[axis], axis)))
    }

    /// Fills the rest of `ui`. The primary button is left to the caller.
    pub fn show(&mut self, ui: &mut Ui, figure: &Figure, is_current: bool) -> Vec<Drawn> {
        legend(ui, figure);
        self.show_panels(ui, figure, is_current)
    }

    /// As `show`, without the legend.
    pub fn show_panels(&mut self, ui: &mut Ui, figure: &Figure, is_current: bool) -> Vec<Drawn> {
        let area = ui.available_rect_before_wrap();
        if !self.is_frozen || self.whole.len() != figure.panels.len() {
            self.whole = figure.panels.iter().map(|panel| [panel.x.range, panel.y.range]).collect();
        }
        self.moved.resize(figure.panels.len(), [None; 2]);
        let mut responses: Vec<Response> = Vec::new();
        for (index, panel) in figure.panels.iter().enumerate() {
            let rect = axes::plotting_area(ui, figure, panel, area);
            let id = ui.make_persistent_id(("panel", index));
            let response = ui.interact(rect, id, Sense::CLICK | Sense::DRAG);
            self.wants_reset |= response.double_clicked();
            if !panel.bare {
                self.pan_and_zoom(ui, index, panel, &response);
            }
            responses.push(named(response, Role::Figure, || match index {
                0 => figure.title.clone(),
                _ => format!("{}, panel {}", figure.title, index + 1),
            }));
        }
        if std::mem::take(&mut self.wants_reset) {
            self.moved.fill([None; 2]);
        }
        let draw = |(index, (panel, response)): (usize, (&Panel, Response))| {
            let frame = self.frame(index, panel, response.rect);
            let painter = ui.painter_at(if panel.bare { area } else { frame.rect });
            if !panel.bare {
                axes::paint(ui, figure, panel, &frame);
            }
            let mut inks = painter.clone();
            inks.multiply_opacity(if is_current { 1.0 } else { STALE });
            for layer in &panel.layers {
                marks::paint(&inks, Palette::of(ui).ink(layer.ink), &layer.marks, &frame);
            }
            let drawn = Drawn { response, painter, frame, readout: None };
            Drawn { readout: readout(ui, panel, &figure.panels[0], &drawn), ..drawn }
        };
        figure.panels.iter().zip(responses).enumerate().map(draw).collect()
    }

    /// The other buttons pan and the wheel zooms. A plot over time moves along time alone.
    fn pan_and_zoom(&mut self, ui: &Ui, index: usize, panel: &Panel, response: &Response) {
        let is_panning = [PointerButton::Secondary, PointerButton::Middle]
            .into_iter()
            .any(|button| response.dragged_by(button));
        let (scroll, pinch) = ui.input(|input| (input.smooth_scroll_delta(), input.zoom_delta()));
        let factor = pinch * ((scroll.x + scroll.y) / SCROLL_FOR_A_ZOOM).exp();
        let shift = if is_panning { response.drag_delta() } else { Vec2::ZERO };
        if factor == 1.0 && shift == Vec2::ZERO {
            return;
        }
        let Some(pointer) = response.hover_pos() else { return };
        let ranges = self.frame(index, panel, response.rect).moved(shift, factor, pointer);
        let axes = if panel.x.is_time() { 0..1 } else { 0..2 };
        for (axis, leader) in axes.zip(Self::leaders(index, panel)) {
            let [least, most] = ranges[axis];
            let [first, last] = self.whole[leader][axis];
            let is_sane = most - least > FINEST_VIEW * least.abs().max(most.abs())
                && most - least < 100.0 * (last - first);
            if is_sane {
                self.moved[leader][axis] = Some([least, most]);
            }
        }
    }
}

/// The nearest hint, which lights up; or else the pointer's coordinates.
fn readout(ui: &Ui, panel: &Panel, first: &Panel, drawn: &Drawn) -> Option<String> {
    let pointer = drawn.response.hover_pos()?;
    let scored = panel.hints.iter().map(|hint| {
        let ends = hint.along.map(|point| drawn.pixel(point));
        // Points win over the lines that meet in them.
        (distance_to_line(pointer, ends) - if ends[0] == ends[1] { 5.0 } else { 0.0 }, hint)
    });
    let nearest =
        scored.filter(|(distance, _)| *distance < REACH).min_by(|a, b| a.0.total_cmp(&b.0));
    if let Some((_, hint)) = nearest {
        if !panel.bare || hint.along[0] == hint.along[1] {
            drawn.light(&hint.along, Palette::of(ui).text.gamma_multiply(0.7));
        }
        return Some(hint.text.clone());
    }
    let coordinate = |index: usize, axis: &Axis, leader: &Axis| {
        let (axis, value) = (if axis.quiet { leader } else { axis }, drawn.value(pointer)[index]);
        match axis.scale {
            Scale::TimeOfDay(clock) => clock.time_of_day(value),
            _ => {
                format!("{}: {}", axis.label, short_decimal(value, drawn.span()[index]).readable())
            }
        }
    };
    let (x, y) = (coordinate(0, &panel.x, &first.x), coordinate(1, &panel.y, &first.y));
    (!panel.bare).then(|| if panel.y.names.is_empty() { format!("{x}\n{y}") } else { x })
}
