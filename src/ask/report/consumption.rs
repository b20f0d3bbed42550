//! A plant's profile in a report: as one line, as a figure, and slot by slot.
//!
//! The line is one of the report's inputs, and the figure and the slots follow them.

use super::layout::MOST_ROWS;
use crate::ask::words;
use crate::figure::html::Block;
use crate::figure::{Axis, Figure, Ink, Marks, Panel};
use crate::math::{Interval, Rational, counted};
use crate::model::{Amount, Automaton};
use crate::plant::Plant;
use crate::profile::Profile;

const FIGURE_SIZE: [f64; 2] = [860.0, 260.0];

/// The whole cycle's consumption: `1754 m3 in 24 h, in 24 slots`.
pub fn summary(Profile { slots, units, .. }: &Profile) -> String {
    let amount = Interval {
        lo: slots.iter().map(|slot| &slot.consumption.lo * &slot.duration).sum(),
        hi: slots.iter().map(|slot| &slot.consumption.hi * &slot.duration).sum(),
    };
    let cycle: Rational = slots.iter().map(|slot| &slot.duration).sum();
    let cycle = words::span(units, cycle.to_f64());
    format!("{} in {cycle}, in {}", units.level(range(&amount)), counted(slots.len(), "slot"))
}

/// One number, or two that are rounded outwards.
fn range(Interval { lo, hi }: &Interval) -> String {
    if lo == hi { lo.readable() } else { format!("{} to {}", lo.readable_down(), hi.readable_up()) }
}

/// A slot, with its rate in the unit that the user reads.
struct ShownSlot {
    /// Its start and its end in the cycle.
    times: [Rational; 2],
    rate: Amount,
    price: Option<Rational>,
}

fn shown_slots(Profile { slots, rate_factor, .. }: &Profile) -> Vec<ShownSlot> {
    let mut shown = Vec::new();
    let mut start = Rational::ZERO;
    for slot in slots {
        let end = &start + &slot.duration;
        shown.push(ShownSlot {
            times: [start, end.clone()],
            rate: slot.consumption.times(&rate_factor.recip()),
            price: slot.price.clone(),
        });
        start = end;
    }
    shown
}

/// The range of the consumption over the cycle, and the forecast if that is not the same.
fn figure(slots: &[ShownSlot], unit: &str, automaton: &Automaton) -> Figure {
    let mut columns: Vec<[f64; 3]> = Vec::new();
    let mut forecast: Vec<[f64; 2]> = Vec::new();
    for ShownSlot { times, rate, .. } in slots {
        for time in times {
            columns.push([time, &rate.lo, &rate.hi].map(Rational::to_f64));
            forecast.push([time, &rate.nominal].map(Rational::to_f64));
        }
    }
    let end = columns.last().map_or(0.0, |[time, ..]| *time);
    let rates = columns.iter().flat_map(|[_, least, most]| [*least, *most]).chain([0.0]);
    let mut panel =
        Panel::new(Axis::time(automaton, 0, end), Axis::around("consumption", unit, rates));
    let lower_edge = columns.iter().map(|&[time, least, _]| [time, least]).collect();
    let upper_edge = columns.iter().map(|&[time, _, most]| [time, most]).collect();
    panel.add("", Ink::Envelope, Marks::Band { columns, opacity: 0.35 });
    panel.lines("", Ink::Level, 1.6, [lower_edge, upper_edge]);
    let has_ranges = slots.iter().any(|slot| !slot.rate.is_point());
    panel.dashes("forecast", Ink::Text, has_ranges.then_some(forecast));
    Figure { size: FIGURE_SIZE, ..Figure::new("Consumption".into(), vec![panel], Vec::new()) }
}

fn table(slots: &[ShownSlot], profile: &Profile, automaton: &Automaton) -> Block {
    let units = &profile.units;
    let mut headings = vec!["From".into(), format!("Consumption {}", profile.rate_unit)];
    // A forecast in the middle of its range goes without saying.
    let lists_forecast = slots.iter().any(|slot| !slot.rate.skew().is_zero());
    if lists_forecast {
        headings.push("Forecast".into());
    }
    if slots.iter().any(|slot| slot.price.is_some()) {
        let per = if units.cost.is_empty() { "per ".into() } else { format!("{}/", units.cost) };
        headings.push(format!("Price {per}kWh"));
    }
    let mut rows = vec![headings];
    for ShownSlot { times: [start, _], rate, price } in slots {
        let start =
            automaton.time_of_day(0, start).unwrap_or_else(|| units.duration(start.readable()));
        let mut row = vec![start, range(rate)];
        if lists_forecast {
            row.push(rate.nominal.readable());
        }
        row.extend(price.as_ref().map(Rational::readable));
        rows.push(row);
    }
    Block::LongTable(rows)
}

/// The profile as a figure, and as a table unless it is long.
pub fn blocks(plant: &Plant, automaton: &Automaton) -> Vec<Block> {
    let Ok(profile) = plant.profile() else { return Vec::new() };
    let slots = shown_slots(&profile);
    let figure = Block::Figure(Box::new(figure(&slots, &profile.rate_unit, automaton)));
    if slots.len() > MOST_ROWS {
        return vec![figure, Block::Paragraph("The slots are too many to list.".into())];
    }
    vec![figure, table(&slots, &profile, automaton)]
}
