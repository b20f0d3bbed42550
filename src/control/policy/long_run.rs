//! The least score per unit of time over the whole nominal run, by Howard's policy iteration.
//!
//! A round takes the table that is best by the values, and replaces those by the table's own. It
//! ends when a lap changes them no more. Since a value holds the rate from its level, this serves
//! cycles of any length, and levels that cannot reach the best of them.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::bellman::Measure;
use super::compose::running_at_readings;
use super::curve::{Curve, extremes};
use super::evaluation::{Cuts, Evaluation, Table, cells, cuts};
use super::network::{Laps, Network, Overflow};
use super::potentials::{self, plain_floor};
use super::scales::Scales;
use super::table::Tabulation;
use super::values::Values;
use crate::control::schedule::{Objective, Schedule};
use crate::control::search::planner::Planner;
use crate::math::{Interval, IntervalSet, Rational, Stop, Token};
use crate::model::Automaton;
use crate::solve::winning::verdict::true_levels;

/// The long-run mean is sought to within this share of the safe range.
const MEAN_TOLERANCE: f64 = 5e-5;
/// A value and its floor meet when they agree to this share.
const MEETING: f64 = 1e-7;
/// Time standing still counts as this many times a typical rate, above that of every stage.
const STANDING_STILL: f64 = 100.0;
/// In the units of `Values::size`.
const MOST_WORK: usize = 3_000_000;
/// Making and following a table takes about as long as so many laps.
const TABLE_WORK: usize = 5;
const LEAST_LAPS: usize = 12;
const MOST_ROUNDS: usize = 300;
/// Plain laps are cheaper than rounds, for as long as each leaves no more than this of the change.
const CONTRACTION: f64 = 0.9;
const MOST_CUTS: usize = 4000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LongRun {
    /// The cost per unit of time, or the mean level, of the nominal run from the worst start.
    pub value: f64,
    /// The same from the best start, where that differs.
    pub at_best: Option<f64>,
    /// No safe controller has a better value than this.
    pub proved: Option<f64>,
    /// Whether that says more than the bounds or the cheapest step do.
    pub is_sharp: bool,
    /// Whether the two meet.
    pub optimal: bool,
    /// The time of one lap, if all laps take the same.
    pub period: Option<f64>,
    /// A loop can gain without taking time. The controller ignores that gain.
    pub gains_without_time: bool,
}

/// The best table found, which is the controller.
pub struct Optimum {
    problem: Problem,
    best: Candidate,
    /// The floors proved so far, by the rate that was claimed.
    floors: Mutex<Vec<(f64, Option<f64>)>>,
}

struct Problem {
    planner: Arc<Planner>,
    network: Network,
    laps: Laps,
    measure: Measure,
    /// Whether the goal holds all safe estimates, which a proof needs.
    is_exact: bool,
    /// Of a typical stage.
    rate_scale: f64,
    /// Rates this close count as equal, and the rate of time standing still.
    limits: [f64; 2],
}

struct Candidate {
    table: Table,
    cuts: Cuts,
    /// The last values, which need not be those that chose the table.
    values: Values,
}

impl Optimum {
    /// Among the controllers that stay in `goal`, of which every estimate needs a plan into it. When
    /// time runs out it keeps the best table so far.
    pub fn new(
        planner: Arc<Planner>,
        goal: Arc<[IntervalSet]>,
        is_exact: bool,
        token: &Token,
    ) -> Result<Self, Stop> {
        let network = Network::new(&planner, goal, Overflow::Sample, &token.in_overtime())?;
        let mut problem = Problem::new(planner, network, is_exact);
        let best = loop {
            match problem.iterate(token)? {
                Some(best) => break best,
                None => problem.measure.pays_instant_gains = false,
            }
        };
        Ok(Self { problem, best, floors: Mutex::default() })
    }

    pub fn table(&self) -> &Table {
        &self.best.table
    }

    pub fn schedule(&self, state: usize, reading: &Rational) -> Option<Schedule> {
        let piece = self.best.table[state].iter().find(|piece| piece.holds(reading))?;
        piece.schedule_at(&self.problem.planner.automaton, reading)
    }

    /// What the table achieves from the winning levels among `allowed`. `None` if there is none, or
    /// time stands still.
    pub fn long_run(
        &self,
        state: usize,
        allowed: Option<&Interval>,
        token: &Token,
    ) -> Result<Option<LongRun>, Stop> {
        let (Problem { planner, network, laps, measure, rate_scale, limits, .. }, best) =
            (&self.problem, &self.best);
        let starts = self.problem.starts(best, state, allowed);
        let mut evaluation = self.problem.evaluation(best);
        let rates = starts
            .iter()
            .map(|level| evaluation.rate((state, level.clone()), &token.in_overtime()));
        let rates: Vec<f64> = rates.collect::<Result<_, Stop>>()?;
        let Some([least, most]) =
            extremes(rates.iter().copied()).filter(|[_, most]| most.is_finite())
        else {
            return Ok(None);
        };
        let worst = rates.iter().zip(&starts).filter(|(rate, _)| **rate >= most - limits[0]);
        let claimed = worst
            .map(|(_, level)| potentials::claimed_rate(&best.values, state, level))
            .fold(f64::NEG_INFINITY, f64::max);
        let known = || self.floors.lock().unwrap_or_else(PoisonError::into_inner);
        let mut sharp = known().iter().find(|(rate, _)| *rate == claimed).map(|(_, floor)| *floor);
        if sharp.is_none() && self.problem.is_exact && measure.pays_instant_gains {
            sharp =
                Some(potentials::floor(planner, network, (laps, &best.values), claimed, token)?);
            known().extend(sharp.map(|floor| (claimed, floor)));
        }
        let (plain, sign) = (plain_floor(planner), planner.objective.sign());
        let sharp = sharp.flatten().filter(|sharp| plain.is_none_or(|plain| *sharp > plain));
        let floor = sharp.or(plain);
        let is_near = |rate: f64| most - rate <= MEETING * most.abs().max(*rate_scale);
        Ok(Some(LongRun {
            value: sign * floor.map_or(most, |floor| floor.max(most)),
            at_best: (most - least > limits[0]).then_some(sign * least),
            proved: floor.map(|floor| sign * floor),
            is_sharp: sharp.is_some(),
            optimal: floor.is_some_and(is_near),
            period: laps.period,
            gains_without_time: !measure.pays_instant_gains,
        }))
    }
}

impl Problem {
    fn new(planner: Arc<Planner>, network: Network, is_exact: bool) -> Self {
        let (objective, scales) = (planner.objective, Scales::of(&network));
        let widths = network.goal.iter().filter_map(IntervalSet::hull).map(|hull| hull.width());
        let range = widths.max().filter(Rational::is_positive).map_or(scales.level, |w| w.to_f64());
        let rate_scale =
            if objective == Objective::Cost { scales.cost / scales.time } else { range };
        let mut measure = scales.measure(objective, MEAN_TOLERANCE * range);
        let worst =
            network.stages().map(|stage| stage.greatest_rate(measure.weights)).fold(0.0, f64::max)
                + STANDING_STILL * rate_scale;
        let laps = network.laps(planner.automaton.initial_state);
        // At first time is worth so much that every table lets it pass, unless it passes anyway.
        measure.prices = measure.prices.only(if laps.period.is_some() { 0.0 } else { worst });
        let limits = [measure.tolerance / scales.time, worst];
        Self { planner, network, laps, measure, is_exact, rate_scale, limits }
    }

    fn automaton(&self) -> &Automaton {
        &self.planner.automaton
    }

    fn evaluation<'a>(&'a self, candidate: &'a Candidate) -> Evaluation<'a> {
        Evaluation::new(
            self.automaton(),
            &candidate.table,
            &candidate.values,
            &self.network.grid,
            self.limits,
        )
    }

    /// One level of each cell of the winning levels among `allowed`, or else of such safe readings.
    fn starts(
        &self,
        candidate: &Candidate,
        state: usize,
        allowed: Option<&Interval>,
    ) -> Vec<Rational> {
        let safe = &self.network.goal[state];
        let sets = [true_levels(self.automaton(), state, safe), safe.clone()];
        let sets = sets.map(|set| {
            allowed.map_or(set.clone(), |allowed| set.intersect(&allowed.clone().into()))
        });
        let levels = sets.into_iter().find(|set| !set.is_empty()).unwrap_or_default();
        cells(&candidate.cuts[state], &levels).iter().map(Interval::midpoint).collect()
    }

    /// `None` if it finds that a loop gains without taking time, while such gains still count.
    fn iterate(&self, token: &Token) -> Result<Option<Candidate>, Stop> {
        let (overtime, mut work) = (&token.in_overtime(), 0);
        let (values, is_settled) =
            self.settle(self.network.indifferent(), &self.measure, 0, &mut work, token)?;
        let mut best = self.candidate(values, None, is_settled, overtime)?;
        if is_settled {
            return Ok(Some(best));
        }
        let (nudge, mut round) = (4.0 * self.allowance(), 0);
        loop {
            let mut evaluation = self.evaluation(&best);
            let ([own, nudged], prices) =
                evaluation.values(&self.gate_cells(&best), nudge, overtime)?;
            if evaluation.gains_without_time && self.measure.pays_instant_gains {
                return Ok(None);
            }
            let is_stuck = prices.rates == best.values.measure.prices.rates
                && best.values.change_to(&own)[0] >= -self.allowance()
                && round > 0;
            let measure = Measure { prices, ..self.measure.clone() };
            let spent = TABLE_WORK * best.values.size + evaluation.delays;
            work += spent;
            let (values, is_settled) = self.settle(
                own.clone(),
                &measure,
                if is_stuck { MOST_WORK / 8 } else { spent },
                &mut work,
                token,
            )?;
            round += 1;
            if is_settled
                || is_stuck
                || round == MOST_ROUNDS
                || work > MOST_WORK
                || token.check().is_err()
            {
                return self
                    .tidier(best, self.candidate(values, None, is_settled, overtime)?, overtime)
                    .map(Some);
            }
            // The nudge keeps each choice unless another is better, or the rounds could go in circles.
            let measure = Measure { handicaps: [0.0, nudge / 4.0], ..measure };
            let [own, nudged] = [own, nudged].map(|terminal| {
                Values::new(&self.network, &self.laps, terminal, &measure, overtime)
            });

            best = self.candidate(own?, Some(&nudged?), false, overtime)?;
        }
    }

    /// By how much simplifying can move a value in one lap.
    fn allowance(&self) -> f64 {
        self.measure.tolerance * (3 * (1 + self.laps.layers.len())) as f64
    }

    fn gate_cells(&self, candidate: &Candidate) -> Vec<Vec<Interval>> {
        let at_gate = |(node, &is_gate): (usize, &bool)| {
            is_gate.then(|| cells(&candidate.cuts[node], &self.network.goal[node]))
        };
        self.laps.is_gate.iter().enumerate().map(at_gate).map(Option::unwrap_or_default).collect()
    }

    /// The `last` table, which switches least, unless the one `before` does better from some level.
    fn tidier(&self, before: Candidate, last: Candidate, token: &Token) -> Result<Candidate, Stop> {
        let [mut old, mut new] = [&before, &last].map(|candidate| self.evaluation(candidate));
        for (state, cells) in self.gate_cells(&before).iter().enumerate() {
            for start in cells.iter().map(|cell| (state, cell.midpoint())) {
                if new.rate(start.clone(), token)? > old.rate(start, token)? + self.limits[0] {
                    return Ok(Candidate { values: last.values, ..before });
                }
            }
        }
        Ok(last)
    }

    /// Backs up lap after lap while that converges or has taken less work than `patience`, and says
    /// whether the values have settled.
    fn settle(
        &self,
        terminal: Vec<Curve>,
        measure: &Measure,
        patience: usize,
        work: &mut usize,
        token: &Token,
    ) -> Result<(Values, bool), Stop> {
        let lap = |terminal: Vec<Curve>, token: &Token| {
            Values::new(&self.network, &self.laps, terminal, measure, token)
        };
        let (mut values, mut spreads) = (lap(terminal, &token.in_overtime())?, [f64::INFINITY; 2]);
        let until = *work + patience.max(LEAST_LAPS * values.size);
        loop {
            *work += values.size;
            token.report((*work).min(MOST_WORK), MOST_WORK);
            let terminal = values.at_gates(&self.network);
            let [least, most] = values.change_to(&terminal);
            if most - least <= self.allowance() {
                // Where laps differ in length, a change by a constant shows that time has the wrong price.
                return Ok((values, self.laps.period.is_some() || least.abs() <= self.allowance()));
            }
            let converges = most - least < CONTRACTION * spreads[0];
            spreads = [spreads[1], most - least];
            if !(converges || *work < until) || *work > MOST_WORK {
                return Ok((values, false));
            }
            match lap(terminal, token) {
                Err(Stop::TimedOut) => return Ok((values, false)),
                longer => values = longer?,
            }
        }
    }

    /// The table that is best by the values, or by `nudged` ones. Settled values show by their kinks
    /// where rates differ.
    fn candidate(
        &self,
        values: Values,
        nudged: Option<&Values>,
        is_settled: bool,
        token: &Token,
    ) -> Result<Candidate, Stop> {
        let (automaton, network) = (self.automaton(), &self.network);
        let tabulation = Tabulation {
            automaton,
            network,
            values: nudged.unwrap_or(&values),
            tolerance: None,
            token,
        };
        let running = running_at_readings(automaton, network, tabulation.values, token)?;
        let at_state = |(state, levels): (usize, &IntervalSet)| match automaton.is_read(state) {
            true => Ok(tabulation.pieces(state, levels, running[state])?.0),
            false => Ok(Vec::new()),
        };
        let table: Table =
            network.goal.par_iter().enumerate().map(at_state).collect::<Result<_, Stop>>()?;
        let has_one_rate = is_settled && values.measure.prices.rates.len() == 1;
        let cuts = cuts(
            automaton,
            &table,
            Some(&values).filter(|_| !has_one_rate),
            if is_settled { 0 } else { MOST_CUTS },
        );
        Ok(Candidate { table, cuts, values })
    }
}
