//! Judges a policy by its exact nominal run.

use std::collections::HashMap;

use super::compose;
use super::curve::Level;
use super::network::Network;
use super::values::Values;
use crate::math::{Rational, Stop, Token};
use crate::model::Automaton;

/// A nominal run that has not repeated itself after so many delays is averaged.
const LONGEST_TRIAL: usize = 12_000;
const MOST_TRIAL_PLANS: usize = 600;
/// A longer level is rounded in a trial, so that a run that converges comes to repeat itself.
const LONG_BITS: u64 = 56;

/// A state and a reading.
pub type Start = (usize, Rational);

/// A policy, and for each start its score per unit of time. That is infinite if time stands still.
pub struct Trial {
    pub values: Values,
    pub gains: Vec<f64>,
}

impl Trial {
    pub fn least(&self) -> f64 {
        self.gains.iter().copied().fold(f64::INFINITY, f64::min)
    }

    pub fn stalls(&self) -> usize {
        self.gains.iter().filter(|gain| gain.is_infinite()).count()
    }

    /// Of equals it keeps the later, whose values are nearer to their limit.
    pub fn or_better(self, later: Self, tie: f64) -> Self {
        let total = |trial: &Self| trial.gains.iter().filter(|gain| gain.is_finite()).sum::<f64>();
        let is_worse = match later.stalls().cmp(&self.stalls()) {
            std::cmp::Ordering::Equal if (later.least() - self.least()).abs() > tie => {
                later.least() > self.least()
            }
            std::cmp::Ordering::Equal => {
                total(&later) > total(&self) + tie * self.gains.len() as f64
            }
            order => order.is_gt(),
        };
        if is_worse { self } else { later }
    }
}

/// The score per unit of time of the exact nominal run: over its cycle if it comes to one.
/// Infinite if time stands still.
pub fn nominal_rate(
    automaton: &Automaton,
    network: &Network,
    values: &Values,
    start: &Start,
    token: &Token,
) -> Result<f64, Stop> {
    let mut visits: HashMap<Start, usize> = HashMap::new();
    // Before each plan: where it starts, and the score and the time so far.
    let mut run: Vec<(Start, [f64; 2])> = Vec::new();
    let (mut here, mut totals, mut delays) = (start.clone(), [0.0; 2], 0);
    let rate = |score: f64, time: f64| if time > 0.0 { score / time } else { f64::INFINITY };
    while delays < LONGEST_TRIAL && run.len() < MOST_TRIAL_PLANS.max(4 * network.read.len()) {
        if let Some(first) = visits.insert(here.clone(), run.len()) {
            return Ok(rate(totals[0] - run[first].1[0], totals[1] - run[first].1[1]));
        }
        let plan = compose::schedule(automaton, network, values, here.0, &here.1, token);
        let Some(plan) = plan? else { return Ok(f64::INFINITY) };
        let (weights, time) = (values.measure.weights, plan.run.duration().to_f64());
        let mut level = plan.run.nominal_end.clone();
        if level.bits() > LONG_BITS {
            let short = network.grid.nearest(level.to_f64());
            level = short.map_or(level, |short| plan.route.target.nearest(&short));
        }
        run.push((std::mem::replace(&mut here, (plan.route.to(automaton), level)), totals));
        totals[0] += weights.level * plan.mean.to_f64() * time + weights.cost * plan.cost.to_f64();
        totals[1] += time;
        delays += plan.run.phases.len();
    }
    // What the level has gained or lost on the way is counted at its value.
    let later_half = &run[run.len() / 2..];
    let Some((from, before)) = later_half.iter().find(|((state, _), _)| *state == here.0) else {
        return Ok(rate(totals[0], totals[1]));
    };
    let worth = |level: &Rational| values.ahead(here.0).curve.at(&Level::new(level.clone()));
    let stored = worth(&here.1).zip(worth(&from.1)).map_or(0.0, |(after, before)| after - before);
    Ok(rate(totals[0] - before[0] + stored, totals[1] - before[1]))
}
