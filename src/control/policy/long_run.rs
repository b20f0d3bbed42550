//! The least score per unit of time over the whole nominal run, by relative value iteration.
//!
//! Where laps differ in length, time is priced at the best rate found so far until none is better
//! (Dinkelbach's method). Where the values keep oscillating, their minimum over some laps settles.
//! Every policy is judged by its exact nominal run, and the best is kept.

use rayon::prelude::*;

use super::bellman::{Ahead, Measure};
use super::curve::{Curve, Level, extremes};
use super::network::{Laps, Network};
use super::potentials;
use super::regime::{Regime, Scales};
use super::stage::Stage;
use super::trial::{Start, Trial, nominal_rate};
use super::values::Values;
use crate::control::schedule::Objective;
use crate::control::search::planner::Planner;
use crate::math::{Interval, IntervalSet, Rational, Stop, Token};
use crate::model::Automaton;

/// The long-run mean is sought to within this share of the safe range.
const MEAN_TOLERANCE: f64 = 5e-5;
/// A value and its floor meet when they agree to this share.
const MEETING: f64 = 1e-7;
/// In the units of `Values::size`, for one run of laps and for the whole search.
const WORK_FOR_ONE_RUN: usize = 1_000_000;
const WORK_IN_ALL: usize = 4_000_000;
const LEAST_LAPS: usize = 3;
const MOST_LAPS: usize = 150;
const QUIET_LAPS: usize = 40;
const MOST_BISECTIONS: usize = 30;
const MOST_PRICES: usize = 10;
const MOST_REGIMES: usize = 4;
/// As shares of a typical stage's score, until time no longer stands still.
const TOLLS: [f64; 4] = [0.0, 0.01, 0.3, 10.0];
const TRIAL_STATES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LongRun {
    /// The cost per unit of time, or the mean level, of the nominal run from the model's start.
    pub value: f64,
    /// No safe controller has a better value than this.
    pub proved: Option<f64>,
    /// Whether the two meet.
    pub optimal: bool,
    /// The time of one turn, if all cycles keep one rhythm.
    pub period: Option<f64>,
    /// A loop can gain without taking time. The controller ignores that gain.
    pub gains_without_time: bool,
    /// A typical rate, against which a value near zero is judged.
    rate_scale: f64,
}

impl LongRun {
    /// The same controller from a start at which its score has this rate, unless time stands still.
    pub(super) fn at_rate(&self, rate: f64, objective: Objective) -> Option<Self> {
        let floor = self.proved.map(|proved| objective.sign() * proved);
        rate.is_finite().then(|| Self {
            value: objective.sign() * floor.map_or(rate, |floor| floor.max(rate)),
            optimal: floor
                .is_some_and(|floor| rate - floor <= MEETING * rate.abs().max(self.rate_scale)),
            ..*self
        })
    }
}

struct Search<'a> {
    automaton: &'a Automaton,
    objective: Objective,
    network: &'a Network,
    laps: Laps,
    measure: Measure,
    /// A typical stage's score, and that per unit of time.
    score_scale: f64,
    rate_scale: f64,
    token: &'a Token,
    overtime: Token,
    work: usize,
}

/// With `is_exact`, the goal holds all safe estimates, which a proof needs.
pub fn optimise(
    planner: &Planner,
    network: &Network,
    is_exact: bool,
    token: &Token,
) -> Result<(Vec<Regime>, Option<LongRun>), Stop> {
    let mut search = Search::new(planner, network, token);
    let gains_without_time = search.gains_without_time()?;
    search.measure.pays_instant_gains = !gains_without_time;
    let own_starts = search.own_starts();
    let mut starts = [own_starts.clone(), search.other_starts()].concat();
    let mut regimes: Vec<Regime> = Vec::new();
    loop {
        let trial = search.best_policy(&starts)?;
        let reached = trial.least() + search.tie();
        let mut gains = trial.gains.iter();
        starts.retain(|_| gains.next().is_some_and(|gain| *gain > reached));
        // With one rhythm, the price of time ranks nothing, so one policy serves all regimes.
        let is_last = starts.is_empty()
            || search.laps.period.is_some()
            || regimes.len() + 1 == MOST_REGIMES
            || search.is_spent();
        let basin = if is_last { None } else { Some(search.basin(&trial.values, reached)?) };
        regimes.push(Regime { values: trial.values, basin });
        if is_last {
            break;
        }
    }
    let mut value = f64::INFINITY;
    for start in &own_starts {
        if let Some(regime) = regimes.iter().find(|regime| regime.serves(start.0, &start.1)) {
            value = value.min(search.gain(&regime.values, start)?);
        }
    }
    let usable = (is_exact && !gains_without_time).then_some((&search.laps, &regimes[0].values));
    let floor = potentials::floor(planner, network, usable, token)?;
    let limits = LongRun {
        value,
        proved: floor.map(|floor| search.objective.sign() * floor),
        optimal: false,
        period: search.laps.period,
        gains_without_time,
        rate_scale: search.rate_scale,
    };
    let long_run = limits.at_rate(value, search.objective);
    Ok((regimes, long_run))
}

impl<'a> Search<'a> {
    fn new(planner: &'a Planner, network: &'a Network, token: &'a Token) -> Self {
        let (automaton, objective, scales) =
            (&planner.automaton, planner.objective, Scales::of(network));
        let widths = network.goal.iter().filter_map(IntervalSet::hull).map(|hull| hull.width());
        let range = widths.max().filter(Rational::is_positive).map_or(scales.level, |w| w.to_f64());
        let score_scale =
            if objective == Objective::Cost { scales.cost } else { range * scales.time };
        Self {
            automaton,
            objective,
            network,
            laps: network.laps(automaton.initial_state),
            measure: scales.measure(objective, MEAN_TOLERANCE * range),
            score_scale,
            rate_scale: score_scale / scales.time,
            token,
            overtime: token.in_overtime(),
            work: 0,
        }
    }

    /// Rates this close count as equal.
    fn tie(&self) -> f64 {
        4.0 * self.rate_scale * self.measure.tolerance / self.score_scale
    }

    fn is_spent(&self) -> bool {
        self.work > WORK_IN_ALL || self.token.check().is_err()
    }

    fn starts_at(&self, state: usize, levels: &IntervalSet, parts: i64) -> Vec<Start> {
        let stride = levels.intervals().len().div_ceil(4).max(1);
        let intervals = levels.intervals().iter().step_by(stride);
        intervals.flat_map(|levels| levels.spaced(parts)).map(|level| (state, level)).collect()
    }

    /// The model's own start, or what stands nearest to it.
    fn own_starts(&self) -> Vec<Start> {
        let (state, safe) =
            (self.automaton.initial_state, &self.network.goal[self.automaton.initial_state]);
        let allowed =
            self.automaton.initial_level.clone().map(|levels| safe.intersect(&levels.into()));
        self.starts_at(state, allowed.as_ref().filter(|set| !set.is_empty()).unwrap_or(safe), 2)
    }

    fn other_starts(&self) -> Vec<Start> {
        let gates = self.network.read.iter().filter(|&&state| self.laps.is_gate[state]);
        let states: Vec<usize> =
            gates.copied().filter(|&s| !self.network.goal[s].is_empty()).collect();
        let parts = if self.laps.period.is_some() { 1 } else { 4 };
        let some = states.iter().step_by(states.len().div_ceil(TRIAL_STATES).max(1));
        some.flat_map(|&state| self.starts_at(state, &self.network.goal[state], parts)).collect()
    }

    /// Whether the least cost of moves that take no time keeps falling.
    fn gains_without_time(&self) -> Result<bool, Stop> {
        let pays = |stage: &Stage| stage.dynamics.fee < 0.0 && stage.can_be_instant();
        if self.objective != Objective::Cost || !self.network.stages().any(pays) {
            return Ok(false);
        }
        let instant = self.network.instant_part();
        let laps = instant.laps(self.automaton.initial_state);
        let mut terminal = Regime::indifferent(&instant);
        let mut least = [0.0; 2];
        for lap in 0..2 * MOST_LAPS {
            let values = Values::new(&instant, &laps, terminal, self.measure, &self.overtime)?;
            terminal = self.lowered(&values);
            least[lap / MOST_LAPS] = terminal.iter().filter_map(Curve::least).fold(0.0, f64::min);
        }
        Ok(least[1] < least[0] - self.measure.tolerance * MOST_LAPS as f64)
    }

    fn best_policy(&mut self, starts: &[Start]) -> Result<Trial, Stop> {
        let mut best = self.priced(starts, TOLLS[0])?;
        for toll in &TOLLS[1..] {
            if best.stalls() > 0 && !self.is_spent() {
                best = best.or_better(self.priced(starts, *toll)?, self.tie());
            }
        }
        Ok(best)
    }

    /// Below and above the rates of all corners. At the higher price, every policy gains by
    /// letting time pass.
    fn rate_limits(&self) -> [f64; 2] {
        let weights = self.measure.weights;
        let rates = self.network.stages().flat_map(|stage| {
            let timed = stage.corners.iter().filter(|corner| !corner.is_instant());
            timed.map(move |corner| {
                let (dynamics, delays) = (&stage.dynamics, &corner.rough_delays);
                let cost = dynamics.cost(delays) + dynamics.fee;
                let area = dynamics.area(corner.start.near, delays);
                (weights.cost * cost + weights.level * area) / corner.duration()
            })
        });
        let [least, most] = extremes(rates).unwrap_or_default();
        [least - self.rate_scale, most + self.rate_scale]
    }

    fn priced(&mut self, starts: &[Start], toll: f64) -> Result<Trial, Stop> {
        let toll = toll * self.score_scale;
        let mut rate = if self.laps.period.is_some() { 0.0 } else { self.rate_limits()[1] };
        let mut best = self.improved(starts, Measure { rate, toll, ..self.measure })?;
        for _ in 0..MOST_PRICES {
            let is_priced_right =
                best.least().is_infinite() || (rate - best.least()).abs() <= self.tie();
            if is_priced_right || self.laps.period.is_some() || self.is_spent() {
                break;
            }
            rate = best.least();
            let next = self.improved(starts, Measure { rate, toll, ..self.measure })?;
            best = best.or_better(next, self.tie());
        }
        Ok(best)
    }

    /// The best policy that iterating under this measure leads to.
    fn improved(&mut self, starts: &[Start], measure: Measure) -> Result<Trial, Stop> {
        let terminal = Regime::indifferent(self.network);
        let first = Values::new(self.network, &self.laps, terminal, measure, &self.overtime)?;
        let (values, is_settled) = self.iterate(first, starts, Self::shifted)?;
        let best = self.judge(values, starts)?;
        let has_period = self.laps.period.is_some();
        // A new price comes first, if this policy has found one.
        if is_settled || (!has_period && best.least() < measure.rate - self.tie()) {
            return Ok(best);
        }
        let achieved = if has_period { best.least() } else { measure.rate };
        self.bisected(best, achieved, starts)
    }

    /// For values that keep oscillating. At a price above the best rate, their running minimum
    /// falls for ever and its policy is no dearer than that price; at any other it settles.
    fn bisected(
        &mut self,
        mut best: Trial,
        mut achieved: f64,
        starts: &[Start],
    ) -> Result<Trial, Stop> {
        let (terminal, measure) = (self.shifted(&best.values), best.values.measure);
        let (mut too_low, mut rate) = (self.rate_limits()[0], achieved);
        for _ in 0..MOST_BISECTIONS {
            if self.is_spent() || !rate.is_finite() {
                break;
            }
            let Some(first) = self.lap(terminal.clone(), Measure { rate, ..measure })? else {
                break;
            };
            let (values, is_settled) = self.iterate(first, starts, Self::lowered)?;
            let trial = self.judge(values, starts)?;
            let (found, was_the_best) = (trial.least(), rate == achieved);
            let is_gain = found < achieved - self.tie();
            if is_gain || was_the_best {
                best = best.or_better(trial, self.tie());
            }
            if !was_the_best && found > rate + self.tie() {
                too_low = rate;
            }
            if is_gain {
                (achieved, rate) = (found, found);
            } else if (was_the_best && is_settled) || achieved - too_low <= self.tie() {
                break;
            } else {
                rate = f64::midpoint(too_low, achieved);
            }
        }
        Ok(best)
    }

    /// `None` if time has run out.
    fn lap(&self, terminal: Vec<Curve>, measure: Measure) -> Result<Option<Values>, Stop> {
        match Values::new(self.network, &self.laps, terminal, measure, self.token) {
            Err(Stop::TimedOut) => Ok(None),
            other => other.map(Some),
        }
    }

    /// Backs up lap after lap, each from the `next` terminal values, and says if they settled:
    /// everywhere, or for a long time at the `starts`.
    fn iterate(
        &mut self,
        mut values: Values,
        starts: &[Start],
        next: fn(&Self, &Values) -> Vec<Curve>,
    ) -> Result<(Values, bool), Stop> {
        let worth = |values: &Values| -> Vec<f64> {
            let at =
                |(state, level): &Start| values.ahead(*state).curve.at(&Level::new(level.clone()));
            starts.iter().filter_map(at).collect()
        };
        let (began, mut last_change, mut before) = (self.work, 0, worth(&values));
        for lap in 1..MOST_LAPS {
            self.work += values.size;
            self.token.report(self.work.min(WORK_IN_ALL), WORK_IN_ALL);
            let terminal = next(self, &values);
            if lap > last_change + QUIET_LAPS || self.is_same(&terminal, &values) {
                return Ok((values, true));
            }
            if lap >= LEAST_LAPS && (self.work - began > WORK_FOR_ONE_RUN || self.is_spent()) {
                break;
            }
            let Some(longer) = self.lap(terminal, values.measure)? else { break };
            let now = worth(&longer);
            if now.iter().zip(&before).any(|(now, before)| (now - before).abs() > self.allowance())
            {
                (last_change, before) = (lap, now);
            }
            values = longer;
        }
        Ok((values, false))
    }

    /// By how much simplifying can move a value in one lap.
    fn allowance(&self) -> f64 {
        self.measure.tolerance * (3 * (1 + self.laps.layers.len())) as f64
    }

    /// Whether `terminal` differs from the values' own by a constant.
    fn is_same(&self, terminal: &[Curve], values: &Values) -> bool {
        let gates = terminal
            .iter()
            .zip(&values.terminal)
            .filter_map(|(new, old)| Some((new, old.as_ref()?)));
        let changes = gates.flat_map(|(new, old)| {
            // A single level that stood out may have been caught up with.
            let singles = old.curve.points.iter().filter_map(|point| new.clearance(point));
            let spans = new.all().filter_map(|span| old.curve.clearance(span));
            spans.chain(singles.map(|above| above.map(|height| -height)))
        });
        extremes(changes.flatten()).is_none_or(|[least, most]| most - least <= self.allowance())
    }

    fn at_gates(&self, values: &Values) -> impl Iterator<Item = Curve> {
        values.onward.iter().zip(&values.terminal).enumerate().map(|(node, (onward, terminal))| {
            let goal = terminal.as_ref().map(|_| &self.network.goal[node]);
            goal.map(|goal| onward.curve.restricted(goal)).unwrap_or_default()
        })
    }

    /// The values at the gates, relative to their least.
    fn shifted(&self, values: &Values) -> Vec<Curve> {
        let mut curves: Vec<Curve> = self.at_gates(values).collect();
        let least = curves.iter().filter_map(Curve::least).reduce(f64::min).unwrap_or(0.0);
        curves.iter_mut().for_each(|curve| curve.raise(-least));
        curves
    }

    /// The values at the gates, where they lie below the terminal ones.
    fn lowered(&self, values: &Values) -> Vec<Curve> {
        let Measure { tie, tolerance, .. } = self.measure;
        let pairs = self.at_gates(values).zip(&values.terminal);
        let lower = |(new, old): (Curve, &Option<Ahead>)| match old {
            Some(old) => old.curve.clone().min(new, tie, &self.network.grid).simplified(tolerance),
            None => new,
        };
        pairs.map(lower).collect()
    }

    fn judge(&self, values: Values, starts: &[Start]) -> Result<Trial, Stop> {
        let gains = starts.par_iter().map(|start| self.gain(&values, start));
        Ok(Trial { gains: gains.collect::<Result<_, Stop>>()?, values })
    }

    fn gain(&self, values: &Values, start: &Start) -> Result<f64, Stop> {
        nominal_rate(self.automaton, self.network, values, start, &self.overtime)
    }

    /// The estimates from which the policy's rate is at most `reached`, judged span by span.
    fn basin(&self, values: &Values, reached: f64) -> Result<Vec<IntervalSet>, Stop> {
        let mut basin = vec![IntervalSet::default(); self.automaton.states.len()];
        for &state in &self.network.read {
            let curve =
                values.rule(self.network, state, None).curve.restricted(&self.network.goal[state]);
            let spans: Vec<Interval> = curve.all().map(|span| span.levels()).collect();
            let reaches = |levels: &Interval| {
                let gain = self.gain(values, &(state, levels.midpoint()))?;
                Ok((gain <= reached).then(|| levels.clone()))
            };
            let reaching: Vec<Option<Interval>> =
                spans.par_iter().map(reaches).collect::<Result<_, Stop>>()?;
            basin[state] = reaching.into_iter().flatten().collect();
        }
        Ok(basin)
    }
}
