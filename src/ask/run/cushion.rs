//! What a cushion costs: the controller's long-run value with it, against the value without it.
//!
//! Both values come from `control`. The result is part of the controller's `Summary`.

use crate::ask::words::{cost, cycle_word, decimal, per};
use crate::control::{Controller, Cushioned, LongRun, Objective};
use crate::math::{Rational, rounded};

/// A smaller relative difference between two long-run values is a rounding error.
const NEGLIGIBLE_SHARE: f64 = 1e-9;

/// The cushion that a controller keeps, and its price.
#[derive(Clone, Debug, PartialEq)]
pub struct CushionPrice {
    /// The distance from the bounds, which may be less than the one asked for.
    pub kept: Rational,
    /// Under a long-run objective, the value with the cushion and the value without it.
    pub long_run: Option<[f64; 2]>,
    /// A sentence without its full stop.
    pub words: String,
}

impl CushionPrice {
    /// Under a long-run objective, `values` has the value with the cushion and the one without it.
    pub(in crate::ask) fn of(
        controller: &Controller,
        cushion: &Cushioned,
        values: Option<(LongRun, LongRun)>,
    ) -> Self {
        let words = if cushion.kept.is_zero() {
            "There is no room for a cushion".into()
        } else {
            let units = controller.band().units();
            let size = units.level(cushion.kept.readable_down());
            let levels = units.level(cushion.bounds.readable_outward());
            let price = match &values {
                Some((with, without)) => price_clause(controller, with, without),
                None => String::new(),
            };
            format!("A cushion of {size} keeps the worst cases in {levels}{price}")
        };
        let long_run = values.map(|(with, without)| [with.value, without.value]);
        Self { kept: cushion.kept.clone(), long_run, words }
    }
}

/// The end of the sentence: `, and adds 1.2 PLN a day to the cost, which is 1.5%`.
fn price_clause(controller: &Controller, with: &LongRun, without: &LongRun) -> String {
    let band = controller.band();
    let units = band.units();
    let difference = with.value - without.value;
    let is_real = difference.abs() > NEGLIGIBLE_SHARE * without.value.abs();
    let increase = if is_real { difference } else { 0.0 };
    if controller.objective() != Objective::Cost {
        let shift = units.level(decimal(increase.abs()));
        return format!(", and moves the long-run mean level by {shift}");
    }
    let amount = cost(units, increase.abs() * with.period.unwrap_or(1.0));
    let period = match band.plant() {
        Some(plant) if with.period == Some(plant.cycle.to_f64()) => {
            format!("a {}", cycle_word(band))
        }
        _ => per(units, with.period),
    };
    if increase < 0.0 {
        // A cushion cannot lower the optimum, but the optimiser can have missed the optimum.
        format!(", and costs {amount} {period} less than the best controller found without one")
    } else if without.value > 0.0 {
        let percent = rounded(100.0 * increase / without.value, 1);
        format!(", and adds {amount} {period} to the cost, which is {percent}%")
    } else {
        format!(", and adds {amount} {period} to the cost")
    }
}
