//! The best next segment and its delays, from one estimate.
//!
//! Floats search; the result is rounded inside the exact corridor and replayed exactly.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::beam::{self, Effort};
use super::offsets::nominal_offsets;
use super::polish::polish;
use super::problem::{Draft, Problem};
use super::safe_delays::SafeDelays;
use crate::control::schedule::{Objective, Piece, Route, Schedule};
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Sort, Stop};
use crate::model::{Automaton, Origin};
use crate::solve::relation::interleavings::{InterleavingGraph, Order};
use crate::solve::{Cache, Relation, instant_loops};

/// Of a segment's reachable target intervals, how many are tried.
const MOST_TARGETS: usize = 12;
/// Among more segments with parallel paths than this, each gets a light search, and only so many
/// of the best are polished further and made exact.
const FINALISTS: usize = 2;
/// The drafts that a light search follows up.
const LIGHT_DRAFTS: usize = 4;
const MOST_COREACHABLE_SETS: usize = 2000;
/// Drafts along one order whose scores differ by less are the same.
const SAME_SCORE: f64 = 1e-9;
/// Transitions this close in time fire at the same moment.
const SAME_MOMENT: f64 = 1e-7;
/// Firing them the other way round must gain this much.
const WORTH_A_SWAP: f64 = 1e-7;
/// Rounding a draft to exact delays may lose this much before the next draft is tried.
const ROUNDING_LOSS: f64 = 1e-5;

type CoreachableKey = (usize, Option<Order>, Interval);

pub struct Planner {
    pub automaton: Automaton,
    /// It looks at one segment, whatever the objective's own horizon.
    pub objective: Objective,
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

    /// The segments from which the controller may choose.
    pub fn open(&self, origin: Origin) -> &[usize] {
        self.automaton.open_at(origin, &self.leaving[origin.state])
    }

    /// All at which the state needs a plan, the nominal one first.
    pub fn origins(&self, state: usize) -> impl Iterator<Item = Origin> + use<'_> {
        self.automaton.origins(state, &self.leaving[state])
    }

    /// Whether the plan begins with a segment that is open there.
    pub fn answers(&self, origin: Origin, schedule: &Schedule) -> bool {
        !self.automaton.states[origin.state].environment
            || self.open(origin) == [schedule.route.segment()]
    }

    /// Whether the schedule takes no time, on a loop that could go on so for ever.
    pub fn stalls(&self, schedule: &Schedule) -> bool {
        schedule.run.duration().is_zero()
            && self.instant_loops.binary_search(&schedule.route.segment()).is_ok()
    }

    /// Letting time pass comes before the score.
    pub fn is_better(&self, schedule: &Schedule, than: &Schedule) -> bool {
        let rank = |schedule: &Schedule| (self.stalls(schedule), self.objective.score(schedule));
        rank(schedule) < rank(than)
    }

    /// Of equals, the old one.
    pub fn better(&self, old: Option<Schedule>, new: Option<Schedule>) -> Option<Schedule> {
        old.into_iter()
            .chain(new)
            .reduce(|old, new| if self.is_better(&new, &old) { new } else { old })
    }

    /// Along one order, or with `None` along all.
    pub fn safe_delays(
        &self,
        segment: usize,
        order: Option<&Order>,
        target: &Interval,
        token: &CancelToken,
    ) -> Result<Arc<SafeDelays>, Stop> {
        let (automaton, paths) = (&self.automaton, &self.automaton.segments[segment]);
        let key = (segment, order.filter(|_| paths.paths.len() > 1).cloned(), target.clone());
        let coreachable_sets =
            || self.coreachable_sets.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = coreachable_sets().get(&key) {
            return Ok(known.clone());
        }
        let interleavings = match order {
            Some(order) => InterleavingGraph::along(automaton, paths, order),
            None => InterleavingGraph::new(automaton, paths),
        };
        let found = Arc::new(SafeDelays::new(interleavings, &automaton.bounds, target, token)?);
        let mut coreachable_sets = coreachable_sets();
        if coreachable_sets.len() >= MOST_COREACHABLE_SETS {
            coreachable_sets.clear();
        }
        coreachable_sets.insert(key, found.clone());
        Ok(found)
    }

    /// Needs a route of one leg, as do all functions here.
    fn along(&self, route: &Route, token: &CancelToken) -> Result<Arc<SafeDelays>, Stop> {
        self.safe_delays(route.segment(), Some(&route.legs[0].order), &route.target, token)
    }

    /// The estimates from which the route works.
    pub fn reach(&self, route: &Route, token: &CancelToken) -> Result<Option<Interval>, Stop> {
        Ok(self.along(route, token)?.starts().hull())
    }

    /// The intervals of `goal`, less the margin, in which the segment may end.
    fn all_targets(&self, segment: usize, goal: &IntervalSet) -> Vec<Interval> {
        let to = self.automaton.segments[segment].to;
        goal.intervals().iter().filter_map(|levels| self.automaton.target(to, levels)).collect()
    }

    /// The estimates from which the segment can be steered into one interval of `goal`.
    pub fn preimage(&self, segment: usize, goal: &IntervalSet) -> IntervalSet {
        let (relation, upper) = (&self.relations[segment], &self.automaton.bounds.hi);
        let each =
            self.all_targets(segment, goal).into_iter().map(|to| relation.preimage(upper, &to));
        each.fold(IntervalSet::default(), |all, starts| all.union(&starts))
    }

    /// The intervals of `goal`, less the margin, that the segment can reach from `level`.
    pub fn targets(&self, segment: usize, level: &Rational, goal: &[IntervalSet]) -> Vec<Interval> {
        let (relation, upper) = (&self.relations[segment], &self.automaton.bounds.hi);
        let mut targets = self.all_targets(segment, &goal[self.automaton.segments[segment].to]);
        targets.retain(|target| relation.preimage(upper, target).contains(level));
        targets
    }

    /// The best schedule found that takes one of `segments` into `goal`. `None` only if there is
    /// none at all.
    pub fn best_of(
        &self,
        segments: &[usize],
        level: &Rational,
        goal: &[IntervalSet],
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        let mut aims: Vec<(usize, Interval)> = Vec::new();
        for &segment in segments {
            let targets = self.targets(segment, level, goal);
            let (count, stride) = (targets.len(), targets.len().div_ceil(MOST_TARGETS).max(1));
            let tried = targets
                .into_iter()
                .enumerate()
                .filter(|(index, _)| index % stride == 0 || index + 1 == count);
            aims.extend(tried.map(|(_, target)| (segment, target)));
        }
        let is_parallel = |segment: &&usize| self.automaton.segments[**segment].paths.len() > 1;
        let is_crowded = segments.iter().filter(is_parallel).count() > FINALISTS;
        let effort = if is_crowded { Effort::Light } else { Effort::Full };
        let mut entries: Vec<(Problem, Vec<Draft>)> = Vec::new();
        for (segment, target) in &aims {
            let problem = Problem::new(&self.automaton, *segment, target, level, self.objective);
            let drafts = self.drafts(&problem, effort, token)?;
            entries.push((problem, drafts));
        }
        let promise = |drafts: &[Draft]| {
            drafts.iter().find(|draft| !draft.is_instant()).map(|draft| draft.score)
        };
        let mut promises: Vec<f64> =
            entries.iter().filter_map(|(_, drafts)| promise(drafts)).collect();
        promises.stable_sort_by(f64::total_cmp);
        let cut = promises
            .get(FINALISTS - 1)
            .filter(|_| is_crowded)
            .map_or(f64::INFINITY, |last| last + ROUNDING_LOSS);
        let mut best: Option<Schedule> = None;
        for (problem, drafts) in entries {
            if promise(&drafts).is_none_or(|score| score <= cut) {
                best = self.better(best, self.settle(&problem, drafts, level, token)?);
            }
        }
        Ok(best)
    }

    /// The best schedule that a light search finds into one target. `None` only if there is none at all.
    pub fn search(
        &self,
        segment: usize,
        target: &Interval,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        let problem = Problem::new(&self.automaton, segment, target, level, self.objective);
        self.settle(&problem, self.drafts(&problem, Effort::Light, token)?, level, token)
    }

    /// Polished, the best first.
    fn drafts(
        &self,
        problem: &Problem,
        effort: Effort,
        token: &CancelToken,
    ) -> Result<Vec<Draft>, Stop> {
        let safe = self.safe_delays(problem.segment, None, problem.target, token)?;
        let mut drafts: Vec<Draft> = Vec::new();
        for (rank, rough) in beam::drafts(&safe, problem, effort, token)?.into_iter().enumerate() {
            if effort == Effort::Full || rank < LIGHT_DRAFTS {
                reorder(problem, rough, &mut drafts, token)?;
            }
        }
        drafts.stable_sort_by(|a, b| a.score.total_cmp(&b.score));
        Ok(drafts)
    }

    /// An exact schedule, from the drafts if they lead to one.
    fn settle(
        &self,
        problem: &Problem,
        drafts: Vec<Draft>,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        match self.realise_best(problem, drafts, level, token)? {
            // Floats fail on extreme numbers. The exact corridor never does.
            None => self.any(problem.segment, problem.target, level, token),
            best => Ok(best),
        }
    }

    /// Takes the drafts in their order for as long as they promise more than has been achieved:
    /// one that floats let through a closed door comes out worse than its score.
    fn realise_best(
        &self,
        problem: &Problem,
        drafts: Vec<Draft>,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        let mut best: Option<Schedule> = None;
        let may_beat = |draft: &Draft, best: &Option<Schedule>| {
            best.as_ref().is_none_or(|best| {
                self.stalls(best)
                    || self.objective.score(best).to_f64() > draft.score + ROUNDING_LOSS
            })
        };
        for draft in drafts {
            if !may_beat(&draft, &best) {
                break;
            }
            for draft in polish(problem, draft.clone(), true, token)?.into_iter().chain([draft]) {
                if may_beat(&draft, &best) {
                    let route = Route::along(problem.segment, draft.order, problem.target.clone());
                    best = self.better(best, self.realise(route, level, &draft.delays, token)?);
                }
            }
        }
        Ok(best)
    }

    /// Some safe schedule, without any search.
    pub fn any(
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

    /// Safe pieces over all of `levels`, from each of which the segment must reach the target.
    pub fn cover(
        &self,
        segment: usize,
        target: &Interval,
        levels: &Interval,
        token: &CancelToken,
    ) -> Result<Vec<Piece>, Stop> {
        let (mut pieces, mut open): (Vec<Piece>, Vec<Interval>) =
            (Vec::new(), vec![levels.clone()]);
        while let Some(levels) = open.pop() {
            let Some(model) = self.any(segment, target, &levels.midpoint(), token)? else {
                continue;
            };
            let reach = self.reach(&model.route, token)?.and_then(|reach| reach.intersect(&levels));
            let Some(reach) = reach else { continue };
            let [from, to] = [&reach.lo, &reach.hi].map(|end| self.continued(&model, end, token));
            pieces.extend(from?.pop().zip(to?.pop()).map(|(from, to)| Piece { from, to }));
            let rest = [
                Interval { lo: levels.lo, hi: reach.lo },
                Interval { lo: reach.hi, hi: levels.hi },
            ];
            open.extend(rest.into_iter().filter(|rest| !rest.is_point()));
        }
        Ok(pieces)
    }

    fn realise(
        &self,
        route: Route,
        level: &Rational,
        draft: &[f64],
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        let delays = self.along(&route, token)?.realise(level, draft);
        Ok(delays.and_then(|delays| Schedule::checked(&self.automaton, route, level, &delays)))
    }

    /// From `level` on the same route: the local optimum that `schedule`'s delays lead to, and the
    /// safe delays most like them. Empty if the route does not work from there.
    pub fn continued(
        &self,
        schedule: &Schedule,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Vec<Schedule>, Stop> {
        let floats = |schedule: &Schedule| -> Vec<f64> {
            schedule.delays().iter().map(Rational::to_f64).collect()
        };
        let route = &schedule.route;
        let Some(alike) = self.realise(route.clone(), level, &floats(schedule), token)? else {
            return Ok(Vec::new());
        };
        let problem =
            Problem::new(&self.automaton, route.segment(), &route.target, level, self.objective);
        let draft = Draft { order: route.order(), delays: floats(&alike), score: 0.0 };
        let polished = match polish(&problem, draft, false, token)? {
            Some(draft) => self.realise(route.clone(), level, &draft.delays, token)?,
            None => None,
        };
        Ok(polished.into_iter().chain([alike]).collect())
    }
}

/// Polishes the draft and adds it. Transitions of two paths that fire at the same moment may do
/// better the other way round, so it goes on with such orders for as long as they gain.
fn reorder(
    problem: &Problem,
    rough: Draft,
    drafts: &mut Vec<Draft>,
    token: &CancelToken,
) -> Result<(), Stop> {
    let mut current = polish(problem, rough, false, token)?;
    while let Some(draft) = current.take() {
        let is_known = |known: &Draft| {
            known.order == draft.order
                && known.is_instant() == draft.is_instant()
                && known.score <= draft.score + SAME_SCORE
        };
        if drafts.iter().any(is_known) {
            break;
        }
        for index in 1..draft.order.len() {
            if draft.order[index] != draft.order[index - 1] && draft.delays[index] < SAME_MOMENT {
                let mut swapped = draft.clone();
                swapped.order.swap(index - 1, index);
                let to_beat =
                    current.as_ref().map_or(draft.score - WORTH_A_SWAP, |best| best.score);
                let swapped = polish(problem, swapped, false, token)?;
                current = swapped.filter(|swapped| swapped.score < to_beat).or(current);
            }
        }
        drafts.push(draft);
    }
    Ok(())
}
