//! A profile as bars over its cycle, which can be picked and dragged.

use egui::{
    Align2, Color32, CursorIcon, FontId, Id, Key, Rect, Role, Sense, Shape, Stroke, Ui, pos2,
    remap, vec2,
};

use super::chart::{ChartSeries, ProfileChart};
use crate::app::widgets::theme::{Palette, bold};
use crate::app::widgets::{named, short_decimal};
use crate::ask::{Bottleneck, BoundSide};
use crate::figure::{Axis, Ink};
use crate::math::{Interval, Rational};
use crate::model::Amount;

const LEFT: f32 = 42.0;
const RIGHT: f32 = 16.0;
const TITLE: f32 = 25.0;
const TICKS: f32 = 18.0;
const PRICE_SHARE: f32 = 0.3;

/// A pump's name, its rate in the unit that the user reads, and its colour.
pub type PumpLine = (String, f64, Ink);

/// A bar's new value, in the model's units.
pub struct BarDrag {
    pub owner: Id,
    pub row: ChartSeries,
    pub slot: usize,
    pub value: Amount,
}

/// The bar in hand. Its axis holds still until it is let go.
#[derive(Clone, Copy)]
struct BarGrip {
    row: ChartSeries,
    slot: usize,
    holds_top: bool,
    range: [f64; 2],
}

#[derive(Default)]
pub struct Bars {
    pub chosen: usize,
    /// Where the worst runs touch the two bounds under the least bound, in times of the cycle.
    pub touches: Vec<(BoundSide, [f64; 2])>,
    grip: Option<BarGrip>,
}

/// One row of bars on the screen.
struct Plot<'a> {
    chart: &'a ProfileChart,
    row: ChartSeries,
    area: Rect,
    range: [f64; 2],
    values: Vec<[f64; 2]>,
}

impl Plot<'_> {
    fn y(&self, value: f64) -> f32 {
        let share = (value - self.range[0]) / (self.range[1] - self.range[0]);
        self.area.bottom() - self.area.height() * share.clamp(0.0, 1.0) as f32
    }

    fn paint_frame(&self, ui: &Ui, name: &str) {
        let (palette, painter, font) = (Palette::of(ui), ui.painter(), FontId::proportional(11.0));
        let corner = self.area.left_top() - vec2(LEFT, TITLE - 2.0);
        let title = painter.text(corner, Align2::LEFT_TOP, name, bold(12.5), palette.text);
        painter.text(
            title.right_bottom() + vec2(6.0, -1.0),
            Align2::LEFT_BOTTOM,
            self.chart.unit(self.row),
            font.clone(),
            palette.weak,
        );
        for (value, text) in Axis::default().ticks(self.range, f64::from(self.area.height()) / 42.0)
        {
            let y = self.y(value).round() - 0.5;
            painter.hline(self.area.x_range(), y, Stroke::new(1.0, palette.line));
            painter.text(
                pos2(self.area.left() - 5.0, y),
                Align2::RIGHT_CENTER,
                text,
                font.clone(),
                palette.weak,
            );
        }
    }

    /// What is surely consumed is solid, and the rest of a range is pale, with a line at the forecast.
    /// Slots share a bar where they are narrower than a point.
    fn paint_bars(&self, ui: &Ui, colour: Color32, lit: [Option<usize>; 2]) {
        let palette = Palette::of(ui);
        let mut first = 0;
        while first < self.values.len() {
            let left = self.chart.x(self.area, first);
            let last = self.chart.slot_at(self.area, left + 1.0).max(first);
            let last = if self.chart.x(self.area, first + 1) - left >= 1.0 { first } else { last };
            let right = self.chart.x(self.area, last + 1);
            let shared = self.values[first..=last].iter().copied();
            let [lo, hi] =
                shared.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default();
            let inset = if right - left > 5.0 { 0.75 } else { 0.0 };
            let bar = |from: f64, to: f64| {
                Rect::from_two_pos(
                    pos2(left + inset, self.y(from)),
                    pos2(right - inset, self.y(to)),
                )
            };
            let is_lit = lit.iter().flatten().any(|slot| (first..=last).contains(slot));
            let strength = if is_lit { 1.0 } else { 0.62 };
            ui.painter().rect_filled(
                bar(lo.min(0.0), hi.max(0.0)),
                0.0,
                palette.wash(colour, 0.42 * strength),
            );
            ui.painter().rect_filled(
                bar(0.0, 0.0_f64.clamp(lo, hi)),
                0.0,
                palette.wash(colour, strength),
            );
            let tip = if hi > 0.0 { hi } else { lo };
            ui.painter().rect_filled(bar(tip, tip).expand2(vec2(0.0, 0.75)), 0.0, colour);
            if first == last && lo < hi {
                let forecast = self.chart.value(self.row, first).nominal.to_f64();
                let mark = bar(forecast, forecast).expand2(vec2(0.0, 0.75));
                ui.painter().rect_filled(mark, 0.0, palette.text);
            }
            first = last + 1;
        }
    }

    /// A rule along the top or the bottom, named once where several lie close.
    fn paint_touches(&self, ui: &Ui, touches: &[(BoundSide, [f64; 2])]) {
        const LABEL_ROOM: f32 = 90.0;
        let (palette, painter) = (Palette::of(ui), ui.painter());
        let mut labels: Vec<(BoundSide, f32)> = Vec::new();
        for (index, &(bound_side, times)) in touches.iter().enumerate() {
            let [left, right] = times
                .map(|time| egui::lerp(self.area.x_range(), (time / self.chart.cycle()) as f32));
            let (y, inwards) = if bound_side == BoundSide::Lower {
                (self.area.bottom() - 2.0, -12.0)
            } else {
                (self.area.top() + 2.0, 12.0)
            };
            let mark = Rect::from_x_y_ranges(left..=right, y..=y).expand(2.0);
            painter.rect_filled(mark, 2.0, palette.ink(Ink::Limit));
            let text = format!(
                "Sets the least bound: the worst runs touch the {} here",
                Bottleneck::bound_name(bound_side)
            );
            let response =
                ui.interact(mark.expand(3.0), ui.scope_id().with(("touch", index)), Sense::hover());
            named(response, Role::Image, || text.clone()).on_hover_text(&text);
            let x = mark.center().x.min(self.area.right() - 22.0);
            let x = x.max(self.area.left() + LABEL_ROOM / 2.0);
            if !labels.iter().any(|(named, at)| *named == bound_side && (at - x).abs() < LABEL_ROOM)
            {
                labels.push((bound_side, x));
                let label = painter.layout_no_wrap(
                    Bottleneck::bound_name(bound_side).into(),
                    FontId::proportional(11.0),
                    palette.ink(Ink::Limit),
                );
                let place = Rect::from_center_size(pos2(x, y + inwards), label.size());
                painter.rect_filled(place.expand2(vec2(3.0, 0.0)), 3.0, palette.paper);
                painter.galley(place.min, label, palette.text);
            }
        }
    }

    /// Each name has a place of its own across the plot, so that near rates do not cover each other.
    fn paint_pumps(&self, ui: &Ui, pumps: &[PumpLine]) {
        let (palette, painter) = (Palette::of(ui), ui.painter());
        for (_, rate, ink) in pumps {
            let ends = [self.area.left(), self.area.right()].map(|x| pos2(x, self.y(*rate)));
            painter.extend(Shape::dashed_line(
                &ends,
                Stroke::new(1.5, palette.ink(*ink)),
                6.0,
                4.0,
            ));
        }
        let apart = (self.area.width() / pumps.len() as f32).min(50.0);
        for (index, (name, rate, ink)) in pumps.iter().enumerate() {
            let label =
                painter.layout_no_wrap(name.clone(), FontId::proportional(11.0), palette.ink(*ink));
            let left = pos2(self.area.left() + 4.0 + apart * index as f32, self.y(*rate));
            let place = Align2::LEFT_CENTER.anchor_size(left, label.size());
            painter.rect_filled(place.expand2(vec2(3.0, 0.0)), 3.0, palette.paper);
            painter.galley(place.min, label, palette.text);
        }
    }
}

impl Bars {
    /// Fills `size`.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        chart: &ProfileChart,
        size: egui::Vec2,
        pumps: &[PumpLine],
        is_editable: bool,
    ) -> Option<BarDrag> {
        let (frame, _) = ui.allocate_exact_size(size, Sense::hover());
        let all = Rect::from_min_max(frame.min + vec2(LEFT, 0.0), frame.max - vec2(RIGHT, TICKS));
        if all.width() < 10.0 || !chart.cycle().is_normal() {
            return None;
        }
        self.chosen = self.chosen.min(chart.profile.slots.len() - 1);
        let has_prices = chart.profile.slots[0].price.is_some();
        let (upper, lower) =
            all.split_top_bottom_at_fraction(if has_prices { 1.0 - PRICE_SHARE } else { 1.0 });
        let rows = [
            (ChartSeries::Consumption, upper, pumps),
            (ChartSeries::Price, lower.with_min_y(lower.top() + 6.0), &[][..]),
        ];
        let mut drag = None;
        for (row, area, pumps) in rows.into_iter().take(1 + usize::from(has_prices)) {
            let value = |slot: usize| {
                let Interval { lo, hi, .. } = chart.value(row, slot).range;
                [lo, hi].map(|end| end.to_f64().clamp(-1e150, 1e150))
            };
            let values: Vec<[f64; 2]> = (0..chart.profile.slots.len()).map(value).collect();
            let [least, most] =
                (values.iter().flatten().copied().chain(pumps.iter().map(|(_, rate, _)| *rate)))
                    .fold([0.0_f64; 2], |[least, most], value| [least.min(value), most.max(value)]);
            let room = if most > least { 0.14 * (most - least) } else { 1.0 };
            let range = [if least < 0.0 { least - room } else { 0.0 }, most + room];
            let range = self.grip.filter(|grip| grip.row == row).map_or(range, |grip| grip.range);
            let plot =
                Plot { chart, row, area: area.with_min_y(area.top() + TITLE), range, values };
            drag = self.row(ui, &plot, is_editable).or(drag);
            plot.paint_pumps(ui, pumps);
            if row == ChartSeries::Consumption {
                plot.paint_touches(ui, &self.touches);
            }
        }
        chart.paint_times(ui, all);
        drag
    }

    fn row(&mut self, ui: &Ui, plot: &Plot, is_editable: bool) -> Option<BarDrag> {
        let Plot { chart, row, area, range, .. } = *plot;
        let (name, ink) = if row == ChartSeries::Price {
            ("Price", Ink::Stable)
        } else {
            ("Consumption", Ink::Level)
        };
        let sense = if is_editable { Sense::click_and_drag() } else { Sense::hover() };
        let response = ui.interact(area, ui.scope_id().with(row), sense);
        let response = named(response, Role::Image, || format!("{name} bars"));
        let pressed =
            ui.input(|input| input.pointer.press_origin()).or(response.interact_pointer_pos());
        if let Some(at) = pressed
            && (response.drag_started() || response.clicked())
        {
            self.chosen = chart.slot_at(area, at.x);
            let [lo, hi] = plot.values[self.chosen].map(|end| plot.y(end));
            let grip =
                BarGrip { row, slot: self.chosen, holds_top: at.y <= lo.midpoint(hi), range };
            self.grip = response.drag_started().then_some(grip);
            response.request_focus();
        }
        if response.has_focus() {
            let filter = egui::EventFilter { horizontal_arrows: true, ..Default::default() };
            ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
            let [left, right] = [Key::ArrowLeft, Key::ArrowRight]
                .map(|key| ui.input(|input| input.num_presses(key)));
            self.chosen = (self.chosen + right).saturating_sub(left).min(plot.values.len() - 1);
        }
        self.grip = self.grip.filter(|grip| {
            grip.row != row || (response.dragged() && grip.slot < plot.values.len())
        });
        let grip = self.grip.filter(|grip| grip.row == row);
        let hovered =
            grip.map(|grip| grip.slot).or(response.hover_pos().map(|at| chart.slot_at(area, at.x)));
        plot.paint_frame(ui, name);
        plot.paint_bars(
            ui,
            Palette::of(ui).ink(ink),
            [hovered, is_editable.then_some(self.chosen)],
        );
        if let Some(slot) = hovered {
            let value = chart.value(row, slot);
            let size = if value.is_point() {
                value.lo.readable()
            } else {
                let [lo, nominal, hi] =
                    [&value.lo, &value.nominal, &value.hi].map(Rational::readable);
                format!("{lo} to {hi}, forecast {nominal}")
            };
            let text = format!("{}:  {size} {}", chart.slot_text(slot), chart.unit(row));
            ui.painter().text(
                area.right_top() - vec2(0.0, TITLE - 3.0),
                Align2::RIGHT_TOP,
                text,
                FontId::proportional(12.0),
                Palette::of(ui).text,
            );
            if is_editable {
                ui.ctx().set_cursor_icon(CursorIcon::ResizeVertical);
            }
        }
        let (grip, at) = grip.zip(response.interact_pointer_pos())?;
        let height = remap(
            f64::from(at.y),
            f64::from(area.bottom())..=f64::from(area.top()),
            range[0]..=range[1],
        );
        // A profile without negative values gets none by a slip of the hand.
        let moved = short_decimal(
            if range[0] < 0.0 { height } else { height.max(0.0) },
            range[1] - range[0],
        );
        let before = chart.value(row, grip.slot);
        let after = match grip.holds_top {
            _ if before.is_point() => Interval::point(moved),
            true => Interval { lo: before.lo.clone().min(moved.clone()), hi: moved },
            false => Interval { hi: before.hi.clone().max(moved.clone()), lo: moved },
        };
        let factor =
            if row == ChartSeries::Price { &Rational::ONE } else { &chart.profile.rate_factor };
        let nominal =
            if before.skew().is_zero() { after.midpoint() } else { after.nearest(&before.nominal) };
        let value = Amount { range: after.clone(), nominal }.times(factor);
        (after != before.range).then_some(BarDrag {
            owner: response.id,
            row,
            slot: grip.slot,
            value,
        })
    }
}
