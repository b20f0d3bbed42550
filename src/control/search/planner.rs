//! Finds the best next segment and its delays from one estimate, by running the steps of the search.
//!
//! A `Planner` stands for one automaton and one objective. It keeps what all searches share, above all
//! the co-reachable sets, so subcontrollers and dynamic programming hold one too. Every route that it
//! takes or returns has a single leg.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::beam::{self, SearchEffort};
use super::offsets::nominal_offsets;
use super::polish::{Restarts, polish};
use super::problem::{Candidate, SearchProblem};
use super::safe_delays::SafeDelays;
use crate::control::schedule::{Objective, Piece, Route, Schedule};
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Sort, Stop};
use crate::model::{Automaton, Origin};
use crate::solve::relation::interleavings::{InterleavingGraph, Order};
use crate::solve::winning::game::Game;
use crate::solve::{Cache, Relation, instant_loops};

/// Of the target intervals that a segment can reach, about so many are tried.
const MOST_TARGETS: usize = 12;
/// Among more segments with parallel paths than this, each gets a light search, and only so many
/// of the best are polished further and made exact.
const FINALISTS: usize = 2;
/// How many of its candidates a light search polishes.
const LIGHT_CANDIDATES: usize = 4;
/// The cache of co-reachable sets is emptied when it has so many.
const MOST_COREACHABLE_SETS: usize = 2000;
/// Candidates along one order count as the same if their scores differ by less than this.
const SAME_SCORE: f64 = 1e-9;
/// Transitions this close in time fire at the same moment.
const SAME_MOMENT: f64 = 1e-7;
/// Firing two such transitions the other way round must gain this much.
const WORTH_A_SWAP: f64 = 1e-7;
/// Rounding a candidate to exact delays may lose this much before the next candidate is tried.
const ROUNDING_LOSS: f64 = 1e-5;

#[derive(PartialEq, Eq, Hash)]
struct CoreachableKey {
    segment: usize,
    /// `None` stands for all orders, or for the only one.
    order: Option<Order>,
    target: Interval,
}

pub struct Planner {
    pub automaton: Automaton,
    /// The search applies it to one segment, whatever its own horizon.
    pub objective: Objective,
    /// The energy relation of each segment.
    relations: Vec<Arc<Relation>>,
    /// For each state, the segments that leave it.
    pub leaving: Vec<Vec<usize>>,
    /// For each state, how far above the estimate the nominal level is taken to lie.
    pub offsets: Vec<Rational>,
    /// The segments by which time could stand still, in rising order.
    instant_loops: Vec<usize>,
    coreachable_sets: Mutex<HashMap<CoreachableKey, Arc<SafeDelays>>>,
}

impl Planner {
    pub fn new(
        automaton: Automaton,
        objective: Objective,
        cache: &Cache,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        Ok(Self {
            relations: cache.relations(&automaton, token)?,
            offsets: nominal_offsets(&automaton),
            instant_loops: instant_loops(&automaton),
            leaving: automaton.all_leaving(),
            automaton,
            objective,
            coreachable_sets: Mutex::default(),
        })
    }

    /// The automaton as a game on estimates, which gives the controllable predecessors of a set.
    pub fn game(&self) -> Game<'_, Rational> {
        Game::of(&self.automaton, &self.relations, self.automaton.bounds.hi.clone())
    }

    /// The segments from which the controller may choose.
    pub fn open(&self, origin: Origin) -> &[usize] {
        self.automaton.open_at(origin, &self.leaving[origin.state])
    }

    /// All origins at which the state needs a plan, the nominal one first.
    pub fn origins(&self, state: usize) -> impl Iterator<Item = Origin> + use<'_> {
        self.automaton.origins(state, &self.leaving[state])
    }

    /// Whether a plan from the origin's state begins with a segment that is open at the origin.
    pub fn answers(&self, origin: Origin, schedule: &Schedule) -> bool {
        !self.automaton.states[origin.state].environment
            || self.open(origin) == [schedule.route.segment()]
    }

    /// Whether the schedule takes no time, on a loop that could go on so for ever.
    pub fn stalls(&self, schedule: &Schedule) -> bool {
        schedule.run.duration().is_zero()
            && self.instant_loops.binary_search(&schedule.route.segment()).is_ok()
    }

    /// Whether `schedule` is strictly better. Letting time pass comes first, and then the score.
    pub fn is_better(&self, schedule: &Schedule, than: &Schedule) -> bool {
        let rank = |schedule: &Schedule| (self.stalls(schedule), self.objective.score(schedule));
        rank(schedule) < rank(than)
    }

    /// The better of the two, or the one that there is. A tie goes to `old`.
    pub fn better(&self, old: Option<Schedule>, new: Option<Schedule>) -> Option<Schedule> {
        match (old, new) {
            (Some(old), Some(new)) if self.is_better(&new, &old) => Some(new),
            (old, new) => old.or(new),
        }
    }

    /// The segment's safe delays into `target`, along one firing order or with `None` along all.
    pub fn safe_delays(
        &self,
        segment: usize,
        order: Option<&Order>,
        target: &Interval,
        token: &CancelToken,
    ) -> Result<Arc<SafeDelays>, Stop> {
        let automaton = &self.automaton;
        let taken = &automaton.segments[segment];
        let key = CoreachableKey {
            segment,
            order: if taken.paths.len() > 1 { order.cloned() } else { None },
            target: target.clone(),
        };
        let lock = || self.coreachable_sets.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = lock().get(&key) {
            return Ok(known.clone());
        }
        let interleavings = match order {
            Some(order) => InterleavingGraph::along(automaton, taken, order),
            None => InterleavingGraph::new(automaton, taken),
        };
        let safe = Arc::new(SafeDelays::new(interleavings, &automaton.bounds, target, token)?);
        let mut cached = lock();
        if cached.len() >= MOST_COREACHABLE_SETS {
            cached.clear();
        }
        cached.insert(key, safe.clone());
        Ok(safe)
    }

    fn safe_delays_along(
        &self,
        route: &Route,
        token: &CancelToken,
    ) -> Result<Arc<SafeDelays>, Stop> {
        debug_assert_eq!(route.legs.len(), 1, "the search plans one segment at a time");
        self.safe_delays(route.segment(), Some(&route.legs[0].order), &route.target, token)
    }

    /// The estimates from which the route works, if there are any.
    pub fn reach(&self, route: &Route, token: &CancelToken) -> Result<Option<Interval>, Stop> {
        Ok(self.safe_delays_along(route, token)?.starts().hull())
    }

    /// The intervals of `goal`, less the margin, in which the segment may end.
    fn all_targets(&self, segment: usize, goal: &IntervalSet) -> Vec<Interval> {
        let to = self.automaton.segments[segment].to;
        goal.intervals().iter().filter_map(|levels| self.automaton.target(to, levels)).collect()
    }

    /// The estimates from which the segment can be steered into `target`.
    fn starts_into(&self, segment: usize, target: &Interval) -> IntervalSet {
        self.relations[segment].preimage(&self.automaton.bounds.hi, target)
    }

    /// The estimates from which the segment can be steered into one interval of `goal`.
    pub fn preimage(&self, segment: usize, goal: &IntervalSet) -> IntervalSet {
        let mut starts = IntervalSet::default();
        for target in self.all_targets(segment, goal) {
            starts = starts.union(&self.starts_into(segment, &target));
        }
        starts
    }

    /// The intervals of `goal`, less the margin, that the segment can reach from `level`.
    pub fn targets(&self, segment: usize, level: &Rational, goal: &[IntervalSet]) -> Vec<Interval> {
        let mut targets = self.all_targets(segment, &goal[self.automaton.segments[segment].to]);
        targets.retain(|target| self.starts_into(segment, target).contains(level));
        targets
    }

    /// The pairs of a segment and a target that are worth a search. Of many targets, only evenly
    /// spread ones and the last are.
    fn choices(
        &self,
        segments: &[usize],
        level: &Rational,
        goal: &[IntervalSet],
    ) -> Vec<(usize, Interval)> {
        let mut choices = Vec::new();
        for &segment in segments {
            let targets = self.targets(segment, level, goal);
            let count = targets.len();
            let stride = count.div_ceil(MOST_TARGETS).max(1);
            for (index, target) in targets.into_iter().enumerate() {
                if index % stride == 0 || index + 1 == count {
                    choices.push((segment, target));
                }
            }
        }
        choices
    }

    /// The best schedule found that takes one of `segments` into `goal`. It is `None` only if there is
    /// none at all.
    pub fn best_of(
        &self,
        segments: &[usize],
        level: &Rational,
        goal: &[IntervalSet],
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        let choices = self.choices(segments, level, goal);
        let is_parallel = |segment: &&usize| self.automaton.segments[**segment].paths.len() > 1;
        let is_crowded = segments.iter().filter(is_parallel).count() > FINALISTS;
        let effort = if is_crowded { SearchEffort::Light } else { SearchEffort::Full };
        let mut searched: Vec<(SearchProblem, Vec<Candidate>)> = Vec::new();
        for (segment, target) in &choices {
            let problem =
                SearchProblem::new(&self.automaton, *segment, target, level, self.objective);
            let candidates = self.polished_candidates(&problem, effort, token)?;
            searched.push((problem, candidates));
        }

        let mut scores: Vec<f64> =
            searched.iter().filter_map(|(_, candidates)| best_timed_score(candidates)).collect();
        scores.stable_sort_by(f64::total_cmp);
        let cutoff = match scores.get(FINALISTS - 1) {
            Some(last_finalist) if is_crowded => last_finalist + ROUNDING_LOSS,
            _ => f64::INFINITY,
        };
        let mut best: Option<Schedule> = None;
        for (problem, candidates) in searched {
            if best_timed_score(&candidates).is_none_or(|score| score <= cutoff) {
                best = self.better(best, self.exact_schedule(&problem, candidates, level, token)?);
            }
        }
        Ok(best)
    }

    /// The best schedule that a light search finds into one target. It is `None` only if there is none
    /// at all.
    pub fn search(
        &self,
        segment: usize,
        target: &Interval,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        let problem = SearchProblem::new(&self.automaton, segment, target, level, self.objective);
        let candidates = self.polished_candidates(&problem, SearchEffort::Light, token)?;
        self.exact_schedule(&problem, candidates, level, token)
    }

    /// The local optima that the beam search leads to, the best first.
    fn polished_candidates(
        &self,
        problem: &SearchProblem,
        effort: SearchEffort,
        token: &CancelToken,
    ) -> Result<Vec<Candidate>, Stop> {
        let safe = self.safe_delays(problem.segment, None, problem.target, token)?;
        let mut rough = beam::candidates(&safe, problem, effort, token)?;
        if effort == SearchEffort::Light {
            rough.truncate(LIGHT_CANDIDATES);
        }
        let mut polished: Vec<Candidate> = Vec::new();
        for candidate in rough {
            polish_and_reorder(problem, candidate, &mut polished, token)?;
        }
        polished.stable_sort_by(|a, b| a.score.total_cmp(&b.score));
        Ok(polished)
    }

    /// The best exact schedule that the candidates lead to, or failing that any safe one.
    ///
    /// Floats can let a candidate through where exact arithmetic does not, and it then comes out worse
    /// than its score. So the candidates, which must be sorted, are taken for as long as they promise
    /// more than has been achieved.
    fn exact_schedule(
        &self,
        problem: &SearchProblem,
        candidates: Vec<Candidate>,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        let may_beat = |candidate: &Candidate, best: &Option<Schedule>| {
            best.as_ref().is_none_or(|best| {
                self.stalls(best)
                    || self.objective.score(best).to_f64() > candidate.score + ROUNDING_LOSS
            })
        };
        let mut best: Option<Schedule> = None;
        for candidate in candidates {
            if !may_beat(&candidate, &best) {
                break;
            }
            let restarted = polish(problem, candidate.clone(), Restarts::With, token)?;
            for version in restarted.into_iter().chain([candidate]) {
                if may_beat(&version, &best) {
                    let route =
                        Route::along(problem.segment, version.order, problem.target.clone());
                    best = self.better(best, self.realise(route, level, &version.delays, token)?);
                }
            }
        }
        if best.is_none() {
            // Floats fail on extreme numbers, but the exact co-reachable set never does.
            return self.any_schedule(problem.segment, problem.target, level, token);
        }
        Ok(best)
    }

    /// Some safe schedule, without any search. It is `None` only if there is none.
    pub fn any_schedule(
        &self,
        segment: usize,
        target: &Interval,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        let safe = self.safe_delays(segment, None, target, token)?;
        let Some(order) = safe.some_order(level) else { return Ok(None) };
        let earliest = vec![0.0; order.len() + 1];
        self.realise(Route::along(segment, order, target.clone()), level, &earliest, token)
    }

    /// Safe pieces that cover `levels`, without regard to their score. The segment must be able to
    /// reach the target from all of those levels.
    pub fn cover(
        &self,
        segment: usize,
        target: &Interval,
        levels: &Interval,
        token: &CancelToken,
    ) -> Result<Vec<Piece>, Stop> {
        let mut pieces: Vec<Piece> = Vec::new();
        let mut uncovered = vec![levels.clone()];
        while let Some(levels) = uncovered.pop() {
            // A route that works from the middle covers as much as it can, and the rest waits its turn.
            let Some(middle) = self.any_schedule(segment, target, &levels.midpoint(), token)?
            else {
                continue;
            };
            let reach = self.reach(&middle.route, token)?;
            let Some(covered) = reach.and_then(|reach| reach.intersect(&levels)) else { continue };
            let from = self.continued(&middle, &covered.lo, token)?.pop();
            let to = self.continued(&middle, &covered.hi, token)?.pop();
            if let (Some(from), Some(to)) = (from, to) {
                pieces.push(Piece { from, to });
            }
            let below = Interval { lo: levels.lo, hi: covered.lo };
            let above = Interval { lo: covered.hi, hi: levels.hi };
            uncovered.extend([below, above].into_iter().filter(|rest| !rest.is_point()));
        }
        Ok(pieces)
    }

    /// The safe schedule on the route whose exact delays are nearest to `wanted`.
    fn realise(
        &self,
        route: Route,
        level: &Rational,
        wanted: &[f64],
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        let delays = self.safe_delays_along(&route, token)?.realise(level, wanted);
        Ok(delays.and_then(|delays| Schedule::checked(&self.automaton, route, level, &delays)))
    }

    /// Carries a schedule over to another level, on the same route. The result is the local optimum that
    /// its delays lead to, if one is found, and last the safe delays most like its own. It is empty if
    /// the route does not work from `level`.
    pub fn continued(
        &self,
        schedule: &Schedule,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Vec<Schedule>, Stop> {
        let route = &schedule.route;
        let Some(alike) = self.realise(route.clone(), level, &float_delays(schedule), token)?
        else {
            return Ok(Vec::new());
        };
        let problem = SearchProblem::new(
            &self.automaton,
            route.segment(),
            &route.target,
            level,
            self.objective,
        );
        let start = Candidate { order: route.order(), delays: float_delays(&alike), score: 0.0 };
        let mut schedules = Vec::new();
        if let Some(polished) = polish(&problem, start, Restarts::Without, token)? {
            schedules.extend(self.realise(route.clone(), level, &polished.delays, token)?);
        }
        schedules.push(alike);
        Ok(schedules)
    }
}

fn float_delays(schedule: &Schedule) -> Vec<f64> {
    schedule.delays().iter().map(Rational::to_f64).collect()
}

/// The score of the first of these sorted candidates that takes time.
fn best_timed_score(candidates: &[Candidate]) -> Option<f64> {
    candidates.iter().find(|candidate| !candidate.is_instant()).map(|candidate| candidate.score)
}

/// Polishes a candidate and adds it to `polished`, unless that has its like. Then it goes on to
/// neighbouring firing orders for as long as they gain.
fn polish_and_reorder(
    problem: &SearchProblem,
    rough: Candidate,
    polished: &mut Vec<Candidate>,
    token: &CancelToken,
) -> Result<(), Stop> {
    let mut next = polish(problem, rough, Restarts::Without, token)?;
    while let Some(candidate) = next {
        let is_as_good = |known: &Candidate| {
            known.order == candidate.order
                && known.is_instant() == candidate.is_instant()
                && known.score <= candidate.score + SAME_SCORE
        };
        if polished.iter().any(is_as_good) {
            break;
        }
        next = best_swap(problem, &candidate, token)?;
        polished.push(candidate);
    }
    Ok(())
}

/// Transitions of two paths that fire at the same moment may do better the other way round. This gives
/// the best such swap after polishing, or `None` if none gains.
fn best_swap(
    problem: &SearchProblem,
    candidate: &Candidate,
    token: &CancelToken,
) -> Result<Option<Candidate>, Stop> {
    let mut best = None;
    let mut to_beat = candidate.score - WORTH_A_SWAP;
    for index in 1..candidate.order.len() {
        let changes_path = candidate.order[index] != candidate.order[index - 1];
        if changes_path && candidate.delays[index] < SAME_MOMENT {
            let mut swapped = candidate.clone();
            swapped.order.swap(index - 1, index);
            if let Some(swapped) = polish(problem, swapped, Restarts::Without, token)?
                && swapped.score < to_beat
            {
                to_beat = swapped.score;
                best = Some(swapped);
            }
        }
    }
    Ok(best)
}
