//! Howard's policy iteration for the least average score, on the very table that is exported.
//!
//! Each round has three steps:
//!
//! 1. Evaluate the current table, which gives its gain and bias from every level (`evaluation`).
//! 2. Run value iteration from those values for as long as that pays (`value_iteration`). If it
//!    converges, its greedy table is optimal, and the iteration ends.
//! 3. Otherwise improve the policy: take the table that is greedy after one sweep from the evaluated
//!    values.
//!
//! Since a value encodes the gain from its own level (see `criterion`), this handles best cycles of
//! any length, and levels that cannot reach the best cycle.
//!
//! Howard's method terminates only if a decision is kept unless another is strictly better. Tables
//! have no fixed set of states on which to compare decisions, so step 3 perturbs the values instead.
//! They are raised a little for each sweep that a level needs to reach its cycle, which breaks ties
//! in favour of getting there. Without that, the rounds could go in circles among equal tables.
//!
//! A run that never repeats itself can be evaluated only approximately. Step 3 is then replaced by
//! the greedy table of step 2. As that table may be worse than the last, the best one is kept.

use std::cmp::Ordering;
use std::sync::Arc;

use rayon::prelude::*;

use super::cells::CellBoundaries;
use super::closed_loop::{ClosedLoop, PieceTable};
use super::compose::GreedyPolicy;
use super::criterion::{Criterion, TiePenalties};
use super::evaluation::{Evaluation, GainScale, TableValues};
use super::scales::Scales;
use super::stage_graph::StageGraph;
use super::sweep::SweepOrder;
use super::table::Tabulator;
use super::value_function::ValueFunction;
use super::value_iteration::{Iterated, MOST_WORK, SweepBudget, ValueIteration};
use super::values::SweepValues;
use crate::control::schedule::Objective;
use crate::control::search::planner::Planner;
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::Automaton;

/// The long-run mean is sought to within this share of the safe range.
const MEAN_TOLERANCE: f64 = 5e-5;
/// Time standing still counts as worse than every stage by this many typical gains.
const STANDSTILL_PENALTY: f64 = 100.0;
/// Each layer of a sweep is allowed an error of this many tolerances.
const TOLERANCES_PER_LAYER: usize = 3;
/// The perturbation, in sweep errors. It must be large enough to survive a sweep.
const PERTURBATION: f64 = 4.0;

const MOST_ROUNDS: usize = 300;
/// With more gains than this, each level has its own, and rounds could refine them for ever.
const MANY_GAINS: usize = 40;
/// The limit on the preimages that refine a table's cells.
const MOST_PREIMAGES: usize = 4000;
/// Making a table takes about as much work as this many sweeps.
const SWEEPS_PER_TABLE: usize = 5;
/// The budget of value iteration before the first round, and after a round without progress.
const SMALL_BUDGET: usize = 60_000;
/// Its budget where policy iteration cannot go on by itself.
const LARGE_BUDGET: usize = MOST_WORK / 8;

/// An average-cost problem, ready to be solved.
pub struct AverageCostProblem {
    pub planner: Arc<Planner>,
    pub graph: StageGraph,
    pub order: SweepOrder,
    /// The criterion with which the iteration begins.
    pub criterion: Criterion,
    /// The size of a typical gain, against which small differences are judged.
    pub typical_gain: f64,
    pub gain_scale: GainScale,
}

/// A policy, with what is needed to evaluate it.
pub struct TabulatedPolicy {
    pub table: PieceTable,
    pub boundaries: CellBoundaries,
    /// The latest unperturbed values. They need not be exactly those that chose the table.
    pub values: SweepValues,
}

/// How good a table is. Lower is better, and the first field counts first.
#[derive(Clone, Copy)]
struct Merit {
    /// Whether time stands still from some level.
    has_standstill: bool,
    /// The mean over the cut states of each one's worst gain.
    gain: f64,
}

impl Merit {
    /// Gains within `tie` count as equal.
    fn compare(self, other: Self, tie: f64) -> Ordering {
        let is_tied = (self.gain - other.gain).abs() <= tie;
        let by_gain = if is_tied { Ordering::Equal } else { self.gain.total_cmp(&other.gain) };
        self.has_standstill.cmp(&other.has_standstill).then(by_gain)
    }
}

/// The best policy of the earlier rounds.
struct Incumbent {
    policy: TabulatedPolicy,
    merit: Merit,
}

/// What the evaluation of a policy has shown.
struct Assessment {
    merit: Merit,
    /// `Less` if the policy is better than the incumbent, or if there is none.
    against_incumbent: Ordering,
    /// The values to go on from, and the criterion with the gains that they encode.
    terminal: Vec<ValueFunction>,
    criterion: Criterion,
    /// The perturbed values. `None` if the evaluation was only approximate.
    perturbed: Option<Vec<ValueFunction>>,
    /// Whether the gains differ from those by which the policy was chosen.
    has_new_gains: bool,
    /// Whether the gains are unchanged, and no value is better than when the policy was chosen.
    has_stalled: bool,
    has_instant_reward_loop: bool,
    work: usize,
}

impl Assessment {
    fn is_exact(&self) -> bool {
        self.perturbed.is_some()
    }

    /// How long value iteration may run after this evaluation.
    fn sweep_budget(&self, round: usize, has_period: bool) -> SweepBudget {
        if self.has_new_gains && !has_period {
            SweepBudget::OneSweep
        } else if self.has_stalled || !self.is_exact() {
            SweepBudget::Work(LARGE_BUDGET)
        } else if self.against_incumbent.is_ge() && round.is_power_of_two() {
            // Without progress, fall back on value iteration. Do so only in rounds 1, 2, 4, …, because
            // the work is wasted unless it converges.
            SweepBudget::Work(SMALL_BUDGET)
        } else {
            SweepBudget::Work(0)
        }
    }

    /// Whether further rounds would bring nothing, or would never end.
    fn ends_the_iteration(&self) -> bool {
        let has_many_gains = self.criterion.gains.all().len() > MANY_GAINS;
        (self.has_stalled && self.is_exact()) || (has_many_gains && self.against_incumbent.is_ge())
    }
}

impl AverageCostProblem {
    pub fn new(planner: Arc<Planner>, graph: StageGraph) -> Self {
        let scales = Scales::of(&graph);
        let widths = graph.goal.iter().filter_map(IntervalSet::hull).map(|hull| hull.width());
        let widest = widths.max().filter(Rational::is_positive);
        let safe_range = widest.map_or(scales.level, |width| width.to_f64());
        let typical_gain = if planner.objective == Objective::Cost {
            scales.cost / scales.time
        } else {
            safe_range
        };

        let mut criterion = scales.criterion(planner.objective, MEAN_TOLERANCE * safe_range);
        let score_rates = graph.stages().map(|stage| stage.greatest_score_rate(criterion.weights));
        let gain_scale = GainScale {
            tie: criterion.tolerance / scales.time,
            standstill: score_rates.fold(0.0, f64::max) + STANDSTILL_PENALTY * typical_gain,
        };
        // With a period, the gain does not affect the decisions. Without one, the first gain is so high
        // that the first table lets time pass wherever it can.
        let order = SweepOrder::whole_cycle(&graph);
        let first_gain = if order.period.is_some() { 0.0 } else { gain_scale.standstill };
        criterion.gains = criterion.gains.only(first_gain);
        Self { planner, graph, order, criterion, typical_gain, gain_scale }
    }

    pub fn automaton(&self) -> &Automaton {
        &self.planner.automaton
    }

    /// The best policy found. If a loop turns out to earn rewards without taking time, no optimum
    /// exists, and the problem is changed to ignore such rewards.
    pub fn solve(&mut self, token: &CancelToken) -> Result<TabulatedPolicy, Stop> {
        loop {
            if let Some(mut policy) = self.iterate(token)? {
                self.add_off_nominal_pieces(&mut policy, &token.in_overtime())?;
                return Ok(policy);
            }
            log::info!("a loop earns rewards without taking time; starting again without them");
            self.criterion.counts_instant_rewards = false;
        }
    }

    /// Runs the rounds. `None` if it finds a loop of instant rewards while those still count.
    ///
    /// When time runs out, it finishes and evaluates one more table in overtime.
    fn iterate(&self, token: &CancelToken) -> Result<Option<TabulatedPolicy>, Stop> {
        let overtime = &token.in_overtime();
        let has_period = self.order.period.is_some();
        let mut sweeps = ValueIteration {
            graph: &self.graph,
            order: &self.order,
            sweep_error: self.sweep_error(),
            work: 0,
        };
        let budget =
            if has_period { SweepBudget::Work(SMALL_BUDGET) } else { SweepBudget::OneSweep };
        let iterated = sweeps.run(self.graph.zero_on_goal(), &self.criterion, budget, token)?;
        let mut has_converged = iterated.has_converged;
        let mut current = self.greedy_policy(iterated, overtime)?;
        let mut incumbent: Option<Incumbent> = None;
        let mut is_last_round = false;

        for round in 1.. {
            // With a period, time cannot stand still, so converged values need no check.
            if has_converged && has_period {
                log::info!("values converged before round {round}, work {}", sweeps.work);
                break;
            }

            // Step 1: policy evaluation.
            let assessment = self.assess(&current, incumbent.as_ref(), overtime)?;
            log::debug!(
                "policy iteration, round {round}: gain {}, {} distinct gains, {} pieces, work {}",
                assessment.merit.gain,
                assessment.criterion.gains.all().len(),
                current.table.iter().map(Vec::len).sum::<usize>(),
                sweeps.work
            );
            if assessment.has_instant_reward_loop && self.criterion.counts_instant_rewards {
                return Ok(None);
            }
            if is_last_round {
                log::info!("policy iteration ended in round {round}; converged: {has_converged}");
                if assessment.against_incumbent.is_gt()
                    && let Some(Incumbent { policy, .. }) = incumbent
                {
                    // Converged values give the best lower bound, whichever table is kept.
                    let values = if has_converged { current.values } else { policy.values };
                    current = TabulatedPolicy { values, ..policy };
                }
                break;
            }

            // Step 2: value iteration.
            sweeps.work += assessment.work;
            let budget = assessment.sweep_budget(round, has_period);
            let iterated =
                sweeps.run(assessment.terminal.clone(), &assessment.criterion, budget, token)?;
            let is_exhausted =
                round == MOST_ROUNDS || sweeps.work > MOST_WORK || token.check().is_err();
            has_converged = iterated.has_converged;
            is_last_round = has_converged || assessment.ends_the_iteration() || is_exhausted;

            // Step 3: policy improvement.
            let next = match assessment.perturbed {
                Some(perturbed) if !is_last_round => self.improved_policy(
                    assessment.terminal,
                    perturbed,
                    assessment.criterion,
                    overtime,
                )?,
                _ => self.greedy_policy(iterated, overtime)?,
            };
            if assessment.against_incumbent.is_le() {
                incumbent = Some(Incumbent { policy: current, merit: assessment.merit });
            }
            current = next;
        }
        Ok(Some(current))
    }

    /// By how much approximating can move a value in one sweep.
    fn sweep_error(&self) -> f64 {
        self.criterion.tolerance * (TOLERANCES_PER_LAYER * (1 + self.order.layers.len())) as f64
    }

    /// The nominal run under the policy's table.
    pub fn closed_loop<'a>(&'a self, policy: &'a TabulatedPolicy) -> ClosedLoop<'a> {
        ClosedLoop::new(self.automaton(), &policy.table, &self.graph.grid, self.criterion.weights)
    }

    /// Evaluates the policy from every cell of every cut state.
    fn assess(
        &self,
        policy: &TabulatedPolicy,
        incumbent: Option<&Incumbent>,
        token: &CancelToken,
    ) -> Result<Assessment, Stop> {
        let old_values = &policy.values;
        let old_gains = &old_values.criterion.gains;
        let cells = self.cells_at_cut_states(policy);
        let mut evaluation = Evaluation::new(self.closed_loop(policy), old_values, self.gain_scale);
        let perturbation = PERTURBATION * self.sweep_error();
        let TableValues { plain, perturbed, gains } =
            evaluation.table_values(&cells, perturbation, &self.graph.grid, token)?;
        let merit = Merit {
            has_standstill: gains.all().contains(&self.gain_scale.standstill),
            gain: evaluation.mean_of_worst_gains(&cells, token)?,
        };

        // Runs that never repeat differ in their gains by chance, which would make false jumps in the
        // values. Value iteration then goes on from the old values instead.
        let is_approximate = evaluation.has_unclosed_runs && !gains.is_single();
        let (terminal, perturbed, gains) = if is_approximate {
            let gains =
                if old_gains.is_single() { gains.only(gains.least()) } else { old_gains.clone() };
            (old_values.next_terminal(&self.graph), None, gains)
        } else {
            (plain, Some(perturbed), gains)
        };

        let has_new_gains = gains.all() != old_gains.all();
        Ok(Assessment {
            merit,
            against_incumbent: incumbent
                .map_or(Ordering::Less, |best| merit.compare(best.merit, self.gain_scale.tie)),
            has_new_gains,
            has_stalled: !has_new_gains
                && old_values.change_to(&terminal).least >= -self.sweep_error(),
            terminal,
            criterion: self.criterion.with_gains(gains),
            perturbed,
            has_instant_reward_loop: evaluation.has_instant_reward_loop,
            work: SWEEPS_PER_TABLE * old_values.work + evaluation.work,
        })
    }

    /// For each node, its cells if it is a cut state, and none otherwise.
    fn cells_at_cut_states(&self, policy: &TabulatedPolicy) -> Vec<Vec<Interval>> {
        let at_node = |node: usize| {
            if self.order.is_cut[node] {
                policy.boundaries.cells(node, &self.graph.goal[node])
            } else {
                Vec::new()
            }
        };
        (0..self.graph.node_count()).map(at_node).collect()
    }

    /// The improvement step: the policy that is greedy after one sweep from the perturbed values.
    fn improved_policy(
        &self,
        plain: Vec<ValueFunction>,
        perturbed: Vec<ValueFunction>,
        mut criterion: Criterion,
        token: &CancelToken,
    ) -> Result<TabulatedPolicy, Stop> {
        // A penalty on switches could outweigh the perturbation, which must break the ties here.
        criterion.penalties = TiePenalties { per_switch: 0.0, instant: self.sweep_error() };
        let values = SweepValues::new(&self.graph, &self.order, plain, &criterion, token)?;
        let perturbed = SweepValues::new(&self.graph, &self.order, perturbed, &criterion, token)?;
        let table = self.greedy_table(&perturbed, token)?;
        Ok(self.with_cells(table, Iterated { values, has_converged: false }))
    }

    /// The policy that is greedy for the result of value iteration.
    fn greedy_policy(
        &self,
        iterated: Iterated,
        token: &CancelToken,
    ) -> Result<TabulatedPolicy, Stop> {
        let table = self.greedy_table(&iterated.values, token)?;
        Ok(self.with_cells(table, iterated))
    }

    fn tabulator<'a>(&'a self, values: &'a SweepValues, token: &'a CancelToken) -> Tabulator<'a> {
        let policy =
            GreedyPolicy { automaton: self.automaton(), graph: &self.graph, values, token };
        Tabulator { policy, tolerance: None }
    }

    fn greedy_table(&self, values: &SweepValues, token: &CancelToken) -> Result<PieceTable, Stop> {
        let tabulator = self.tabulator(values, token);
        let running = tabulator.policy.expected_running()?;
        let at_state = |(state, levels): (usize, &IntervalSet)| {
            if !self.automaton().is_read(state) {
                return Ok(Vec::new());
            }
            Ok(tabulator.tabulate(state, levels, running[state])?.pieces)
        };
        self.graph.goal.par_iter().enumerate().map(at_state).collect()
    }

    /// Finds the table's cells. Once the values have converged, only the gains are still needed, and
    /// those can differ only across the values' breakpoints, if they differ at all.
    fn with_cells(&self, table: PieceTable, iterated: Iterated) -> TabulatedPolicy {
        let Iterated { values, has_converged } = iterated;
        let mut boundaries = CellBoundaries::of_table(&table);
        if !has_converged || !values.criterion.gains.is_single() {
            boundaries.add_breakpoints(&values);
        }
        if !has_converged {
            boundaries.add_preimages(self.automaton(), &table, MOST_PREIMAGES);
        }
        TabulatedPolicy { table, boundaries, values }
    }

    /// Appends the pieces for the segments that the environment can pick instead of the nominal one.
    /// Their plans assume that the run is nominal again afterwards.
    fn add_off_nominal_pieces(
        &self,
        policy: &mut TabulatedPolicy,
        token: &CancelToken,
    ) -> Result<(), Stop> {
        let tabulator = self.tabulator(&policy.values, token);
        policy.table.par_iter_mut().enumerate().try_for_each(|(state, pieces)| {
            // The first origin is the nominal one.
            for origin in self.planner.origins(state).skip(1) {
                let node = self.graph.node_of(origin);
                pieces.extend(tabulator.tabulate(node, &self.graph.goal[state], None)?.pieces);
            }
            Ok(())
        })
    }
}
