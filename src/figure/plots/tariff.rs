//! The tariff, as shading behind a plot over time.

use crate::figure::{Ink, Marks, Panel};
use crate::model::document::Units;

/// More shades than this could not be told apart.
const SHADES: usize = 4;

/// A price to three digits.
fn short(price: f64) -> f64 {
    format!("{price:.2e}").parse().unwrap_or(price)
}

/// Shades each time by the price of running the action then: the dearer, the darker. The cheapest
/// times stay clear, so a flat tariff draws nothing. `prices` rise in time.
pub fn shade(panel: &mut Panel, units: &Units, prices: impl Iterator<Item = ([f64; 2], f64)>) {
    let mut spans: Vec<([f64; 2], f64)> = prices.filter(|([from, to], _)| from < to).collect();
    spans.dedup_by(|(times, price), (kept, kept_price)| {
        let is_same = price == kept_price;
        kept[1] = if is_same { times[1] } else { kept[1] };
        is_same
    });
    let prices = || spans.iter().map(|(_, price)| *price);
    let (cheapest, dearest) =
        (prices().fold(f64::MAX, f64::min), prices().fold(f64::MIN, f64::max));
    if cheapest >= dearest {
        return;
    }
    let shade_of = |price: f64| ((price - cheapest) / (dearest - cheapest) * SHADES as f64).round();
    let [bottom, top] = panel.y.range;
    let hourly = units.in_an_hour(panel.x.range[1] - panel.x.range[0]);
    let (scale, unit) =
        hourly.map_or((1.0, units.cost_rate()), |count| (count, format!("{}/h", units.cost)));
    let name = format!("tariff, {} to {} {unit}", short(cheapest * scale), short(dearest * scale));
    // The darkest goes first, to stand for all in the legend.
    for shade in (1..=SHADES).rev() {
        let mut columns: Vec<[f64; 3]> = Vec::new();
        for ([from, to], _) in spans.iter().filter(|(_, price)| shade_of(*price) == shade as f64) {
            columns.extend([[*from, bottom, bottom], [*from, bottom, top]]);
            columns.extend([[*to, bottom, top], [*to, bottom, bottom]]);
        }
        let opacity = 0.24 * shade as f64 / SHADES as f64;
        panel.add(name.trim_end(), Ink::Stable, Marks::Band { columns, opacity });
    }
}
