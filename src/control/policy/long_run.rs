//! The least score per unit of time over the whole nominal run, by Howard's policy iteration.
//!
//! A round takes the table that is best by the values, and replaces those by the table's own. It
//! ends when a lap changes them no more. Since a value holds the rate from its level, this serves
//! cycles of any length, and levels that cannot reach the best of them.

use std::cmp::Ordering;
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
use crate::control::schedule::{Objective, Piece, Schedule};
use crate::control::search::planner::Planner;
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::{Automaton, Origin};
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
/// What plain laps get before the first round, and after one that gained nothing.
const SOME_WORK: usize = 60_000;
const MOST_PATIENT_LAPS: usize = 200;
/// With more rates than this, each level has its own, and rounds could refine them for ever.
const MANY_RATES: usize = 40;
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

/// Whether time stands still from some level, and the mean over the gates of each one's worst rate.
type Merit = (bool, f64);

/// What following a table has shown.
struct Judged {
    merit: Merit,
    /// Less is better.
    against_best: Ordering,
    /// The values to go on from, and the measure with the prices that they hold.
    own: Vec<Curve>,
    measure: Measure,
    /// The same, raised a little for each gate before a cycle. By these, each choice stays unless
    /// another is better; else the rounds could go in circles among equals. `None` where runs were
    /// followed only roughly.
    nudged: Option<Vec<Curve>>,
    is_repriced: bool,
    /// Its own values are nowhere better than those that chose it.
    is_stuck: bool,
    spent: usize,
    gains_without_time: bool,
}

impl Judged {
    /// Plain laps get more work the less the rounds achieve, but ever more seldom: unless they
    /// settle, they are wasted.
    fn patience(&self, round: usize) -> usize {
        if self.is_stuck || self.nudged.is_none() {
            MOST_WORK / 8
        } else if self.against_best.is_lt() || !round.is_power_of_two() {
            0
        } else {
            SOME_WORK
        }
    }

    fn is_final(&self) -> bool {
        let has_endless_rates = self.measure.prices.rates.len() > MANY_RATES;
        (self.is_stuck && self.nudged.is_some()) || (has_endless_rates && self.against_best.is_ge())
    }
}

impl Optimum {
    /// Among the controllers that stay in `goal`, of which every estimate needs a plan into it. When
    /// time runs out it keeps the best table so far.
    pub fn new(
        planner: Arc<Planner>,
        goal: Arc<[IntervalSet]>,
        is_exact: bool,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        let network = Network::new(&planner, goal, Overflow::Sample, &token.in_overtime())?;
        let mut problem = Problem::new(planner, network, is_exact);
        let mut best = loop {
            match problem.iterate(token)? {
                Some(best) => break best,
                None => problem.measure.pays_instant_gains = false,
            }
        };
        problem.answer_the_other_segments(&mut best, &token.in_overtime())?;
        Ok(Self { problem, best, floors: Mutex::default() })
    }

    pub fn table(&self) -> &Table {
        &self.best.table
    }

    /// Whether a loop can gain without taking time. The table ignores that gain.
    pub fn gains_without_time(&self) -> bool {
        !self.problem.measure.pays_instant_gains
    }

    pub fn schedule(&self, origin: Origin, reading: &Rational) -> Option<Schedule> {
        let serves = |piece: &&Piece| {
            piece.holds(reading) && self.problem.planner.answers(origin, &piece.from)
        };
        let piece = self.best.table[origin.state].iter().find(serves)?;
        piece.schedule_at(&self.problem.planner.automaton, reading)
    }

    /// What the table achieves from the winning levels among `allowed`. `None` if there is none, or
    /// time stands still.
    pub fn long_run(
        &self,
        state: usize,
        allowed: Option<&Interval>,
        token: &CancelToken,
    ) -> Result<Option<LongRun>, Stop> {
        let (Problem { planner, network, laps, measure, rate_scale, limits, .. }, best) =
            (&self.problem, &self.best);
        let starts = self.problem.starts(best, state, allowed);
        let mut evaluation = self.problem.evaluation(best).following_the_true_level();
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
        let laps = network.laps(network.first_reading());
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
    fn iterate(&self, token: &CancelToken) -> Result<Option<Candidate>, Stop> {
        let (overtime, has_period, mut work) =
            (&token.in_overtime(), self.laps.period.is_some(), 0);
        let (start, patience) = (self.network.indifferent(), has_period.then_some(SOME_WORK));
        let (values, mut is_settled) =
            self.settle(start, &self.measure, patience, &mut work, token)?;
        let (mut latest, mut is_last) =
            (self.candidate(values, None, is_settled, overtime)?, false);
        let mut best: Option<(Candidate, Merit)> = None;
        for round in 1.. {
            // With a period, time cannot stand still, and nothing else could be wrong with settled values.
            if is_settled && has_period {
                break;
            }
            let judged = self.judge(&latest, best.as_ref().map(|(_, merit)| *merit), overtime)?;
            if judged.gains_without_time && self.measure.pays_instant_gains {
                return Ok(None);
            }
            if is_last {
                return Ok(Some(match best.filter(|_| judged.against_best.is_gt()) {
                    Some((best, _)) if is_settled => Candidate { values: latest.values, ..best },
                    Some((best, _)) => best,
                    None => latest,
                }));
            }
            work += judged.spent;
            let patience = (has_period || !judged.is_repriced).then(|| judged.patience(round));
            let (values, has_settled) =
                self.settle(judged.own.clone(), &judged.measure, patience, &mut work, token)?;
            let is_spent = round == MOST_ROUNDS || work > MOST_WORK || token.check().is_err();
            (is_settled, is_last) = (has_settled, has_settled || judged.is_final() || is_spent);
            let next = match judged.nudged.filter(|_| !is_last) {
                None => self.candidate(values, None, is_settled, overtime)?,
                Some(nudged) => self.improved([judged.own, nudged], judged.measure, overtime)?,
            };
            // Only where runs are followed roughly can a later table be worse.
            let before = std::mem::replace(&mut latest, next);
            best = judged.against_best.is_le().then_some((before, judged.merit)).or(best);
        }
        Ok(Some(latest))
    }

    /// The table after one lap from the last one's own values, plain and nudged.
    fn improved(
        &self,
        terminals: [Vec<Curve>; 2],
        measure: Measure,
        token: &CancelToken,
    ) -> Result<Candidate, Stop> {
        let measure = Measure { handicaps: [0.0, self.allowance()], ..measure };
        let [own, nudged] = terminals
            .map(|terminal| Values::new(&self.network, &self.laps, terminal, &measure, token));
        self.candidate(own?, Some(&nudged?), false, token)
    }

    fn judge(
        &self,
        candidate: &Candidate,
        best: Option<Merit>,
        token: &CancelToken,
    ) -> Result<Judged, Stop> {
        let (values, mut evaluation) = (&candidate.values, self.evaluation(candidate));
        let at_gate = |(node, &is_gate): (usize, &bool)| {
            is_gate.then(|| cells(&candidate.cuts[node], &self.network.goal[node]))
        };
        let cells: Vec<Vec<Interval>> = self
            .laps
            .is_gate
            .iter()
            .enumerate()
            .map(at_gate)
            .map(Option::unwrap_or_default)
            .collect();
        let ([mut own, nudged], mut prices) =
            evaluation.values(&cells, 4.0 * self.allowance(), token)?;
        let rate = evaluation.mean_of_worst_rates(&cells, token)?;
        let merit = (prices.rates.contains(&self.limits[1]), rate);
        // Runs that never repeat differ in their rates by chance. Plain laps then go on, at the least rate.
        let is_rough = evaluation.has_open_runs && prices.rates.len() > 1;
        if is_rough {
            let before = &values.measure.prices;
            (own, prices) = (
                values.at_gates(&self.network),
                if before.rates.len() == 1 { prices.only(prices.rates[0]) } else { before.clone() },
            );
        }
        let against_best = best.map_or(Ordering::Less, |(stalls, least)| {
            let is_equal = (rate - least).abs() <= self.limits[0];
            merit.0.cmp(&stalls).then(if is_equal {
                Ordering::Equal
            } else {
                rate.total_cmp(&least)
            })
        });
        let is_repriced = prices.rates != values.measure.prices.rates;
        Ok(Judged {
            merit,
            against_best,
            is_repriced,
            is_stuck: !is_repriced && values.change_to(&own)[0] >= -self.allowance(),
            own,
            nudged: (!is_rough).then_some(nudged),
            measure: Measure { prices, ..self.measure.clone() },
            spent: TABLE_WORK * values.size + evaluation.work,
            gains_without_time: evaluation.gains_without_time,
        })
    }

    /// By how much simplifying can move a value in one lap.
    fn allowance(&self) -> f64 {
        self.measure.tolerance * (3 * (1 + self.laps.layers.len())) as f64
    }

    /// Backs up lap after lap while that converges or has taken less work than `patience`, and says
    /// whether the values have settled. Without patience, as at a price on trial, it makes one lap.
    fn settle(
        &self,
        terminal: Vec<Curve>,
        measure: &Measure,
        patience: Option<usize>,
        work: &mut usize,
        token: &CancelToken,
    ) -> Result<(Values, bool), Stop> {
        let lap = |terminal: Vec<Curve>, token: &CancelToken| {
            Values::new(&self.network, &self.laps, terminal, measure, token)
        };
        let (mut values, mut spreads) = (lap(terminal, &token.in_overtime())?, [f64::INFINITY; 2]);
        let until = *work + patience.unwrap_or(0).min(MOST_PATIENT_LAPS * values.size);
        loop {
            *work += values.size;
            token.report((*work).min(MOST_WORK), MOST_WORK);
            let terminal = values.at_gates(&self.network);
            let [least, most] = values.change_to(&terminal);
            let (spread, is_patient) = (most - least, *work < until);
            let converges = patience.is_some() && spread < CONTRACTION * spreads[0];
            spreads = [spreads[1], spread];
            // The last digits are worth a few cheap laps, since the floor needs them.
            let is_level = spread <= self.allowance()
                && !(converges && is_patient && spread > measure.tolerance);
            if is_level || !(converges || is_patient) || *work > MOST_WORK {
                // Where laps differ in length, a change by a constant shows that time has the wrong price.
                let is_priced = self.laps.period.is_some() || least.abs() <= self.allowance();
                return Ok((values, spread <= self.allowance() && is_priced));
            }
            match lap(terminal, token) {
                Err(Stop::TimedOut) => return Ok((values, false)),
                longer => values = longer?,
            }
        }
    }

    /// Their pieces come after the nominal ones, and expect the nominal run from their end on.
    fn answer_the_other_segments(
        &self,
        best: &mut Candidate,
        token: &CancelToken,
    ) -> Result<(), Stop> {
        let (automaton, network, values) = (self.automaton(), &self.network, &best.values);
        let tabulation = Tabulation { automaton, network, values, tolerance: None, token };
        best.table.par_iter_mut().enumerate().try_for_each(|(state, pieces)| {
            for origin in self.planner.origins(state).skip(1) {
                pieces.extend(
                    tabulation.pieces(network.entry(origin), &network.goal[state], None)?.0,
                );
            }
            Ok(())
        })
    }

    /// The table that is best by the values, or by `nudged` ones. Settled values show by their kinks
    /// where rates differ.
    fn candidate(
        &self,
        values: Values,
        nudged: Option<&Values>,
        is_settled: bool,
        token: &CancelToken,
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
