//! A profile laid out along its cycle, in the units that the user reads.

use egui::{Align2, FontId, Rect, Ui, pos2};

use crate::app::widgets::theme::Palette;
use crate::ask::{Bottleneck, BoundSide};
use crate::math::Rational;
use crate::model::Amount;
use crate::model::time_of_day::TimeOfDay;
use crate::model::time_unit::seconds_in;
use crate::profile::Profile;

const TICK_SPACING: f32 = 58.0;
const SECONDS_IN_A_DAY: i64 = 86_400;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ChartSeries {
    Consumption,
    Price,
}

/// A profile, ready to be drawn.
pub struct ProfileChart {
    pub profile: Profile,
    /// Where each slot starts, and the last ends.
    edges: Vec<f64>,
}

impl ProfileChart {
    pub fn new(profile: Profile) -> Self {
        let ends = profile.slots.iter().scan(0.0, |time, slot| {
            *time += slot.duration.to_f64();
            Some(*time)
        });
        Self { edges: std::iter::once(0.0).chain(ends).collect(), profile }
    }

    pub fn cycle(&self) -> f64 {
        self.edges[self.edges.len() - 1]
    }

    /// In the unit that the user reads.
    pub fn value(&self, row: ChartSeries, slot: usize) -> Amount {
        let (slot, factor) = (&self.profile.slots[slot], &self.profile.rate_factor);
        match row {
            ChartSeries::Consumption => slot.consumption.times(&factor.recip()),
            ChartSeries::Price => Amount::point(slot.price.clone().unwrap_or_default()),
        }
    }

    pub fn unit(&self, row: ChartSeries) -> String {
        match (row, self.profile.units.cost.as_str()) {
            (ChartSeries::Consumption, _) => self.profile.rate_unit.clone(),
            (ChartSeries::Price, "") => "per kWh".into(),
            (ChartSeries::Price, currency) => format!("{currency}/kWh"),
        }
    }

    fn edge_text(&self, edge: usize) -> String {
        let Profile { start, weekday, units, clock_shifts, .. } = &self.profile;
        let shift: i64 =
            clock_shifts.iter().filter(|(slot, _)| *slot <= edge).map(|(_, seconds)| seconds).sum();
        match start.zip(seconds_in(&units.time)) {
            Some((start, unit)) => TimeOfDay::new(*weekday, start)
                .after(self.edges[edge] * unit.to_f64() + shift as f64, 1)
                .to_string(),
            None => {
                units.duration(Rational::from_f64(self.edges[edge]).unwrap_or_default().readable())
            }
        }
    }

    /// `Slot 7, 06:00 to 07:00`.
    pub fn slot_text(&self, slot: usize) -> String {
        format!("Slot {}, {} to {}", slot + 1, self.edge_text(slot), self.edge_text(slot + 1))
    }

    /// The touches that can be placed in the cycle.
    pub fn touches(&self, found: &Bottleneck) -> Vec<(BoundSide, [f64; 2])> {
        let (automaton, cycle) = (&found.automaton, self.cycle());

        let placed = found.bindings.iter().filter_map(|touch| {
            let (state, stay) =
                (automaton.segments[touch.steps[0].segment].from, found.stay(touch)?);
            let start = automaton.plant()?.offsets[state].to_f64();
            let from = (start + stay.lo.to_f64()) % cycle;
            Some((touch.bound_side, [from, (from + stay.width().to_f64()).min(cycle)]))
        });
        placed.collect()
    }

    pub fn x(&self, area: Rect, edge: usize) -> f32 {
        area.left() + area.width() * (self.edges[edge] / self.cycle()) as f32
    }

    pub fn slot_at(&self, area: Rect, x: f32) -> usize {
        let time = f64::from((x - area.left()) / area.width()) * self.cycle();
        self.edges.partition_point(|edge| *edge <= time).clamp(1, self.profile.slots.len()) - 1
    }

    /// How many slots make a day, in a cycle of several whole days.
    fn slots_in_a_day(&self) -> Option<usize> {
        let (slots, unit) = (self.profile.slots.len(), seconds_in(&self.profile.units.time)?);
        let days = self.cycle() * unit.to_f64() / SECONDS_IN_A_DAY as f64;
        let count = (slots as f64 / days).round() as usize;
        let day = self.edges.get(count)? * unit.to_f64();
        (days > 2.5 && day.round() as i64 == SECONDS_IN_A_DAY).then_some(count)
    }

    pub fn paint_times(&self, ui: &Ui, area: Rect) {
        let (slots, palette, day) =
            (self.profile.slots.len(), Palette::of(ui), self.slots_in_a_day());
        let least = (TICK_SPACING * slots as f32 / area.width()).ceil().max(1.0) as usize;
        let stride = day.map_or_else(
            || (least..=2 * least).find(|stride| slots.is_multiple_of(*stride)).unwrap_or(least),
            |day| least.next_multiple_of(day),
        );
        let mut free_from = f32::MIN;
        for edge in (0..slots + usize::from(day.is_none())).step_by(stride) {
            let text = match day {
                Some(day) if slots != 7 * day || self.profile.weekday.is_none() => {
                    format!("day {}", edge / day + 1)
                }
                _ => self.edge_text(edge),
            };
            let x = self.x(area, edge);
            if x >= free_from {
                let (at, font) = (pos2(x, area.bottom() + 4.0), FontId::proportional(11.0));
                ui.painter().text(at, Align2::CENTER_TOP, text, font, palette.weak);
                free_from = x + 0.8 * TICK_SPACING;
            }
        }
    }
}
