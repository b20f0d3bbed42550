//! What a cushion costs.

use super::cycle_word;
use crate::ask::words;
use crate::control::{Controller, Cushioned, LongRun, Objective};
use crate::math::{Rational, rounded};

/// The cushion that a controller keeps, and its price.
#[derive(Clone, Debug, PartialEq)]
pub struct CushionPrice {
    pub kept: Rational,
    /// The long-run value with it and without it, if that is the objective.
    pub long_run: Option<[f64; 2]>,
    /// A sentence without its full stop.
    pub words: String,
}

impl CushionPrice {
    /// `both` has the long-run values with the cushion and without it, if that is the objective.
    pub(in crate::ask) fn of(
        controller: &Controller,
        cushion: &Cushioned,
        both: Option<(LongRun, LongRun)>,
    ) -> Self {
        let units = controller.band().units();
        let price = both.map(|(with, without)| {
            let more = Some(with.value - without.value)
                .filter(|more| more.abs() > 1e-9 * without.value.abs())
                .unwrap_or(0.0);
            if controller.objective() != Objective::Cost {
                let by = units.level(words::decimal(more.abs()));
                return format!(", and moves the long-run mean level by {by}");
            }
            let extra = words::cost(units, more.abs() * with.period.unwrap_or(1.0));
            let cycle = controller.band().plant().map(|plant| plant.cycle.to_f64());
            let per = match cycle.is_some() && cycle == with.period {
                true => format!("a {}", cycle_word(controller.band())),
                false => words::per(units, with.period),
            };
            // A cushion cannot lower the optimum, but the optimiser can have missed that.
            if more < 0.0 {
                return format!(
                    ", and costs {extra} {per} less than the best controller found without one"
                );
            }
            let share = Some(100.0 * more / without.value).filter(|_| without.value > 0.0);
            let share = share.map(|share| format!(", {}% more than none", rounded(share, 1)));
            format!(", and costs {extra} {per}{}", share.unwrap_or_default())
        });
        let (size, price) = (units.level(cushion.kept.readable_down()), price.unwrap_or_default());
        let levels = units.level(cushion.bounds.readable_outward());
        Self {
            kept: cushion.kept.clone(),
            long_run: both.map(|(with, without)| [with.value, without.value]),
            words: match cushion.kept.is_zero() {
                true => "There is no room for a cushion".into(),
                false => format!("A cushion of {size} keeps the worst cases in {levels}{price}"),
            },
        }
    }
}
