//! The forward pass: joins the greedy decisions of successive stages into whole plans.
//!
//! It handles a range of readings at once. Within one decision, the delays and the next estimate are
//! affine in the reading, so the plans from the two ends of a range determine all those in between.
//! Wherever the estimates of a range fall under different decisions at the next node, it is split.

use super::decision::DecisionLine;
use super::dynamics::ActionSet;
use super::level::Level;
use super::stage_graph::{StageArc, StageGraph};
use super::value_function::{LinearPiece, ValueFunction};
use super::values::SweepValues;
use crate::control::schedule::{Route, Schedule};
use crate::math::{CancelToken, Interval, Rational, Sort, Stop, between, blend, share_of};
use crate::model::Automaton;
use crate::verify::replay::Leg;

const MOST_RANGES: usize = 100_000;
/// The nominal run is followed for this many cycles to learn what runs at each reading.
const SETTLING_CYCLES: usize = 3;

/// The delays so far from one reading, and the estimate to which they lead.
#[derive(Clone)]
pub struct PlanPrefix {
    pub reading: Rational,
    estimate: Rational,
    pub delays: Vec<Rational>,
}

impl PlanPrefix {
    fn empty(reading: &Rational) -> Self {
        Self { reading: reading.clone(), estimate: reading.clone(), delays: Vec::new() }
    }
}

/// Whole plans for a range of readings. Those in between are blends of the two at its ends.
pub struct PlanRange {
    pub route: Route,
    pub lower: PlanPrefix,
    pub upper: PlanPrefix,
    /// The actions that run when the plans end, if they are known.
    running: Option<ActionSet>,
}

impl PlanRange {
    /// The plan from the lowest reading, or `None` if replay finds it unsafe.
    pub fn lower_plan(&self, automaton: &Automaton) -> Option<Schedule> {
        Schedule::checked(automaton, self.route.clone(), &self.lower.reading, &self.lower.delays)
    }

    /// The plan from the highest reading, or `None` if replay finds it unsafe.
    pub fn upper_plan(&self, automaton: &Automaton) -> Option<Schedule> {
        Schedule::checked(automaton, self.route.clone(), &self.upper.reading, &self.upper.delays)
    }
}

/// Unfinished plans for a range of readings, which have made the same decisions as far as `node`.
struct OpenRange {
    /// From the lowest and the highest reading. Their estimates may be in either order.
    ends: [PlanPrefix; 2],
    node: usize,
    legs: Vec<Leg>,
    running: Option<ActionSet>,
}

impl OpenRange {
    /// Splits the range by the pieces of a decision rule. Estimates that no piece covers are dropped.
    fn split(self, rule: &ValueFunction) -> Vec<(Self, &LinearPiece)> {
        let [a, b] = self.ends.each_ref().map(|end| &end.estimate);
        let lo = a.min(b);
        let hi = a.max(b);
        let pieces: Vec<&LinearPiece> = if lo == hi {
            rule.lowest_at(&Level::new(lo.clone())).into_iter().collect()
        } else {
            let meeting = rule.pieces_meeting(lo, hi).iter();
            meeting.filter(|piece| piece.lo.exact < *hi && *lo < piece.hi.exact).collect()
        };
        match pieces[..] {
            [only] if only.lo.exact <= *lo && *hi <= only.hi.exact => vec![(self, only)],
            _ => pieces.into_iter().map(|piece| (self.within(&piece.levels()), piece)).collect(),
        }
    }

    /// The part of the range whose estimates lie in `estimates`.
    fn within(&self, estimates: &Interval) -> Self {
        let [a, b] = &self.ends;
        let ends = self.ends.each_ref().map(|end| {
            let estimate = estimates.nearest(&end.estimate);
            if estimate == end.estimate {
                return end.clone();
            }
            let share = share_of(&estimate, &a.estimate, &b.estimate);
            let reading = between(&a.reading, &b.reading, &share);
            PlanPrefix { reading, estimate, delays: blend(&a.delays, &b.delays, &share) }
        });
        Self { ends, node: self.node, legs: self.legs.clone(), running: self.running }
    }

    /// Extends the plans through the arc's stage, with the delays that `line` gives.
    fn advance(&mut self, arc: &StageArc, line: &DecisionLine) {
        let earlier_steps = self.ends[0].delays.len();
        for end in &mut self.ends {
            let point = line.point_from(&end.estimate);
            end.delays.extend(point.delays);
            end.estimate = point.end;
        }
        let takes_time =
            |step: usize| self.ends.iter().any(|end| !end.delays[earlier_steps + step].is_zero());
        self.running = arc.stage.dynamics.switching(self.running, takes_time).running_after;
        if let Some(leg) = &arc.leg {
            self.legs.push(leg.clone());
        }
        self.node = arc.to;
    }

    fn finish(self, target: Interval) -> PlanRange {
        let [lower, upper] = self.ends;
        debug_assert!(lower.reading <= upper.reading, "splitting must keep the readings in order");
        PlanRange { route: Route { legs: self.legs, target }, lower, upper, running: self.running }
    }
}

/// The policy that is greedy with respect to some values.
#[derive(Clone, Copy)]
pub struct GreedyPolicy<'a> {
    pub automaton: &'a Automaton,
    pub graph: &'a StageGraph,
    pub values: &'a SweepValues,
    pub token: &'a CancelToken,
}

impl GreedyPolicy<'_> {
    /// The plans from the `readings` at `node`, in rising order. They cover all readings that have a
    /// value, except that an isolated point of the values counts only when it is asked for alone.
    /// Ties go to the plans that switch least from what is `running` at the start.
    pub fn plan_ranges(
        &self,
        node: usize,
        readings: &Interval,
        running: Option<ActionSet>,
    ) -> Result<Vec<PlanRange>, Stop> {
        let ends = [PlanPrefix::empty(&readings.lo), PlanPrefix::empty(&readings.hi)];
        let mut open = vec![OpenRange { ends, node, legs: Vec::new(), running }];
        let mut finished: Vec<PlanRange> = Vec::new();
        while let Some(range) = open.pop() {
            self.token.check()?;
            let arcs = &self.graph.arcs[range.node];
            let rule = self.values.rule(self.graph, range.node, range.running);
            for (mut part, piece) in range.split(&rule.function) {
                let decision = rule.decision(piece);
                let arc = &arcs[decision.arc];
                part.advance(arc, &decision.line(&arc.stage));
                match &arc.target {
                    Some(target) => finished.push(part.finish(target.clone())),
                    None => open.push(part),
                }
            }
            if finished.len() + open.len() > MOST_RANGES {
                return Err(Stop::too_large(
                    "ranges of readings with plans of their own",
                    MOST_RANGES,
                ));
            }
        }
        finished.stable_sort_by(|a, b| a.lower.reading.cmp(&b.lower.reading));
        Ok(finished)
    }

    /// The plan from one reading. `None` if the reading has no value, or replay rejects the plan.
    pub fn plan(&self, node: usize, reading: &Rational) -> Result<Option<Schedule>, Stop> {
        let ranges = self.plan_ranges(node, &Interval::point(reading.clone()), None)?;
        Ok(ranges.first().and_then(|range| range.lower_plan(self.automaton)))
    }

    /// For each state, the actions that run when the nominal run from the lowest level last arrives
    /// there. A table cannot see what is running, but it can break ties as if it were this.
    pub fn expected_running(&self) -> Result<Vec<Option<ActionSet>>, Stop> {
        let Self { automaton, graph, .. } = *self;
        let mut running = vec![None; automaton.states.len()];
        // States that count starts already say what is running.
        if automaton.counts_starts {
            return Ok(running);
        }
        let mut state = graph.reference_state();
        let mut level = automaton.bounds.lo.clone();
        for _ in 0..SETTLING_CYCLES * automaton.plans_in_a_cycle() {
            let Some(reading) = graph.goal[state].nearest(&level) else { break };
            let mut ranges = self.plan_ranges(state, &Interval::point(reading), running[state])?;
            let Some(plan) = ranges.pop() else { break };
            state = plan.route.to(automaton);
            level = plan.lower.estimate;
            running[state] = plan.running;
        }
        Ok(running)
    }
}
