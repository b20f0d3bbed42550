//! The best next segment and its delays, from one level.
//!
//! Floats search; the result is rounded inside the exact corridor and replayed exactly.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::beam::{self, Draft};
use super::course::{Course, patience};
use super::polish::Problem;
use super::proof;
use super::replay::{Replay, replay};
use crate::math::{Interval, IntervalSet, Rational, Stop, Token};
use crate::model::Automaton;
use crate::solve::lattice::{Lattice, Order};
use crate::solve::{Cache, Relation};

/// Of a segment's reachable target intervals, how many are tried.
const MOST_TARGETS: usize = 12;
const MOST_ORDERS_IN_A_PROOF: usize = 40;
const MOST_COURSES: usize = 2000;

/// Which mean nominal level over the segment is sought.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum Objective {
    #[default]
    Lowest,
    Highest,
}

/// Schedules with the same route can be blended.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Route {
    pub segment: usize,
    pub order: Order,
    /// A winning interval, less the margin.
    pub target: Interval,
}

/// Safe by exact replay.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    pub route: Route,
    pub run: Replay,
    pub mean: Rational,
    /// Proved to be the best, rather than the best found.
    pub optimal: bool,
}

impl Schedule {
    pub fn delays(&self) -> Vec<Rational> {
        self.run.phases.iter().map(|phase| phase.delay.clone()).collect()
    }

    pub fn level(&self) -> &Rational {
        &self.run.phases[0].levels.lo
    }
}

type CourseKey = (usize, Option<Order>, Interval);

pub struct Planner {
    pub automaton: Automaton,
    pub objective: Objective,
    relations: Vec<Arc<Relation>>,
    /// For each state, the segments that may be taken from it.
    leaving: Vec<Vec<usize>>,
    courses: Mutex<HashMap<CourseKey, Arc<Course>>>,
}

impl Planner {
    pub fn new(
        automaton: Automaton,
        objective: Objective,
        cache: &Cache,
        token: &Token,
    ) -> Result<Self, Stop> {
        let mut leaving: Vec<Vec<usize>> = vec![Vec::new(); automaton.states.len()];
        automaton.edges().enumerate().for_each(|(segment, (from, _))| leaving[from].push(segment));
        Ok(Self {
            relations: cache.relations(&automaton, token)?,
            automaton,
            objective,
            leaving,
            courses: Mutex::default(),
        })
    }

    /// Turns a mean into a score, of which lower is better.
    pub fn sign(&self) -> f64 {
        if self.objective == Objective::Lowest { 1.0 } else { -1.0 }
    }

    fn is_better(&self, mean: &Rational, than: &Rational) -> bool {
        if self.objective == Objective::Lowest { mean < than } else { mean > than }
    }

    fn better(&self, old: Option<Schedule>, new: Option<Schedule>) -> Option<Schedule> {
        old.into_iter()
            .chain(new)
            .reduce(|old, new| if self.is_better(&new.mean, &old.mean) { new } else { old })
    }

    /// Along one order, or with `None` along all.
    pub fn course(
        &self,
        segment: usize,
        order: Option<&Order>,
        target: &Interval,
        token: &Token,
    ) -> Result<Arc<Course>, Stop> {
        let paths = &self.automaton.segments[segment];
        let key = (segment, order.filter(|_| paths.paths.len() > 1).cloned(), target.clone());
        let courses = || self.courses.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = courses().get(&key) {
            return Ok(known.clone());
        }
        let lattice = order.map_or_else(
            || Lattice::new(&self.automaton, paths),
            |order| Lattice::along(&self.automaton, paths, order),
        );
        let course = Arc::new(Course::new(lattice, &self.automaton.bounds, target, token)?);
        let mut courses = courses();
        if courses.len() >= MOST_COURSES {
            courses.clear();
        }
        courses.insert(key, course.clone());
        Ok(course)
    }

    /// The levels from which the segment can be steered into one interval of `targets`.
    pub fn preimage(&self, segment: usize, targets: &IntervalSet) -> IntervalSet {
        let each = targets
            .intervals()
            .iter()
            .map(|target| self.relations[segment].preimage(&self.automaton.bounds.hi, target));
        each.fold(IntervalSet::default(), |all, own| all.union(&own))
    }

    /// The intervals of `goal`, less the margin, that the segment can reach from `level`.
    pub fn targets(&self, segment: usize, level: &Rational, goal: &[IntervalSet]) -> Vec<Interval> {
        let Automaton { segments, bounds, .. } = &self.automaton;
        let targets = goal[segments[segment].to]
            .intervals()
            .iter()
            .filter_map(|interval| self.automaton.target(segments[segment].to, interval));
        targets
            .filter(|target| self.relations[segment].preimage(&bounds.hi, target).contains(level))
            .collect()
    }

    /// The best schedule found that ends in `goal`. `None` only if there is none at all.
    pub fn best(
        &self,
        state: usize,
        level: &Rational,
        goal: &[IntervalSet],
        token: &Token,
    ) -> Result<Option<Schedule>, Stop> {
        self.best_of(&self.leaving[state], level, goal, token)
    }

    /// As `best`, with a choice of these segments only.
    pub fn best_of(
        &self,
        segments: &[usize],
        level: &Rational,
        goal: &[IntervalSet],
        token: &Token,
    ) -> Result<Option<Schedule>, Stop> {
        let mut best: Option<Schedule> = None;
        for &segment in segments {
            let targets = self.targets(segment, level, goal);
            let stride = targets.len().div_ceil(MOST_TARGETS).max(1);
            for (_, target) in targets
                .iter()
                .enumerate()
                .filter(|(index, _)| index % stride == 0 || index + 1 == targets.len())
            {
                let found = self.search(segment, target, level, token)?;
                best = self.better(best, found);
            }
        }
        Ok(best)
    }

    fn search(
        &self,
        segment: usize,
        target: &Interval,
        level: &Rational,
        token: &Token,
    ) -> Result<Option<Schedule>, Stop> {
        let course = self.course(segment, None, target, token)?;
        let route = |order: Order| Route { segment, order, target: target.clone() };
        let polished = |draft: Draft, with_kicks: bool| {
            let mut delays = draft.delays;
            let chain =
                Lattice::along(&self.automaton, &self.automaton.segments[segment], &draft.order);
            let score =
                self.problem(&chain, target, level).polish(&mut delays, with_kicks, token)?;
            Ok(score.map(|score| Draft { order: draft.order, delays, score: beam::settled(score) }))
        };
        let mut drafts: Vec<Draft> = Vec::new();
        let rough = beam::drafts(&course, level.to_f64(), self.sign(), token)?;
        for draft in &rough {
            let mut current = polished(draft.clone(), false)?;
            // Transitions of two paths that fire at the same moment may do better the other way round.
            while let Some(draft) = current.take() {
                if !drafts
                    .iter()
                    .any(|own| own.order == draft.order && own.score <= draft.score + 1e-9)
                {
                    for index in (1..draft.order.len())
                        .filter(|&i| draft.order[i] != draft.order[i - 1] && draft.delays[i] < 1e-7)
                    {
                        let mut swapped = draft.clone();
                        swapped.order.swap(index - 1, index);
                        let to_beat = current.as_ref().map_or(draft.score - 1e-7, |own| own.score);
                        current = polished(swapped, false)?
                            .filter(|own: &Draft| own.score < to_beat)
                            .or(current);
                    }
                    drafts.push(draft);
                }
            }
        }
        drafts.sort_by(|a, b| a.score.total_cmp(&b.score));
        let mut best: Option<Schedule> = None;
        for draft in drafts {
            // A draft that floats let through a closed door comes out worse than its score.
            if best
                .as_ref()
                .is_some_and(|best| self.sign() * best.mean.to_f64() <= draft.score + 1e-5)
            {
                break;
            }
            let kicked = polished(draft.clone(), true)?;
            for draft in kicked.into_iter().chain([draft]) {
                if best
                    .as_ref()
                    .is_none_or(|best| self.sign() * best.mean.to_f64() > draft.score + 1e-5)
                {
                    best = self.better(
                        best,
                        self.realise(route(draft.order), level, &draft.delays, token)?,
                    );
                }
            }
        }
        // A mean that improves as the duration shrinks is lost at none at all, so stop just short.
        if best.as_ref().is_some_and(|best| best.run.duration().is_zero()) {
            for draft in rough {
                let scale =
                    1e-9 * patience(&course.lattice) / draft.delays.iter().sum::<f64>().max(1e-200);
                let brief: Vec<f64> = draft.delays.iter().map(|delay| delay * scale).collect();
                let found = self.realise(route(draft.order), level, &brief, token)?;
                best = self.better(best, found);
            }
        }
        if best.is_some() {
            return Ok(best);
        }
        // Floats fail on extreme numbers. The exact corridor never does.
        let Some(order) = course.some_order(level) else { return Ok(None) };
        let wishes = vec![0.0; order.len() + 1];
        self.realise(route(order), level, &wishes, token)
    }

    fn problem<'a>(
        &'a self,
        chain: &'a Lattice,
        target: &'a Interval,
        level: &Rational,
    ) -> Problem<'a> {
        Problem {
            chain,
            bounds: &self.automaton.bounds,
            target,
            level: level.to_f64(),
            patience: patience(chain),
            sign: self.sign(),
        }
    }

    fn realise(
        &self,
        route: Route,
        level: &Rational,
        wishes: &[f64],
        token: &Token,
    ) -> Result<Option<Schedule>, Stop> {
        let course = self.course(route.segment, Some(&route.order), &route.target, token)?;
        Ok(course.realise(level, wishes).and_then(|delays| self.checked(route, level, &delays)))
    }

    /// The schedule with these delays, if replay finds it safe.
    pub fn checked(&self, route: Route, level: &Rational, delays: &[Rational]) -> Option<Schedule> {
        let run = replay(
            &self.automaton,
            &self.automaton.segments[route.segment],
            &route.order,
            level,
            delays,
        )
        .ok()?;
        (run.faults.is_empty() && route.target.includes(&run.end)).then(|| Schedule {
            mean: run.mean(),
            route,
            run,
            optimal: false,
        })
    }

    /// From `level` on the same route: the safe delays most like `schedule`'s, and the local
    /// optimum that they lead to. Empty if the route does not work from there.
    pub fn continued(
        &self,
        schedule: &Schedule,
        level: &Rational,
        token: &Token,
    ) -> Result<Vec<Schedule>, Stop> {
        let floats = |schedule: &Schedule| -> Vec<f64> {
            schedule.delays().iter().map(Rational::to_f64).collect()
        };
        let route = &schedule.route;
        let Some(alike) = self.realise(route.clone(), level, &floats(schedule), token)? else {
            return Ok(Vec::new());
        };
        let mut wishes = floats(&alike);
        let course = self.course(route.segment, Some(&route.order), &route.target, token)?;
        self.problem(&course.lattice, &route.target, level).polish(&mut wishes, false, token)?;
        Ok(self.realise(route.clone(), level, &wishes, token)?.into_iter().chain([alike]).collect())
    }

    /// Marks the schedule optimal among all that end in `goal`, improving it first if need be,
    /// where all rival segments are short enough for a proof.
    pub fn prove(
        &self,
        mut best: Schedule,
        goal: &[IntervalSet],
        token: &Token,
    ) -> Result<Schedule, Stop> {
        let level = best.level().clone();
        let mut routes: Vec<Route> = Vec::new();
        for &segment in &self.leaving[self.automaton.segments[best.route.segment].from] {
            for target in self.targets(segment, &level, goal) {
                let Some(orders) = Lattice::new(&self.automaton, &self.automaton.segments[segment])
                    .orders(proof::MOST_DELAYS, MOST_ORDERS_IN_A_PROOF)
                else {
                    return Ok(best);
                };
                routes.extend(orders.into_iter().map(|order| Route {
                    segment,
                    order,
                    target: target.clone(),
                }));
                if routes.len() > MOST_ORDERS_IN_A_PROOF {
                    return Ok(best);
                }
            }
        }
        // With a free duration the best mean can be irrational, and is then only approached.
        for _ in 0..3 {
            let price = best.mean.clone();
            let mut rival: Option<Schedule> = None;
            for route in &routes {
                let chain = Lattice::along(
                    &self.automaton,
                    &self.automaton.segments[route.segment],
                    &route.order,
                );
                let points = match proof::critical_delays(
                    &chain,
                    &self.automaton.bounds,
                    &route.target,
                    &level,
                    &price,
                    token,
                ) {
                    Ok(Some(points)) => points,
                    Ok(None) | Err(Stop::TooLarge) => return Ok(best),
                    Err(stop) => return Err(stop),
                };
                for other in
                    points.iter().filter_map(|delays| self.checked(route.clone(), &level, delays))
                {
                    if self.is_better(&other.mean, rival.as_ref().map_or(&price, |own| &own.mean)) {
                        rival = Some(other);
                    }
                }
            }
            match rival {
                None => return Ok(Schedule { optimal: true, ..best }),
                Some(better)
                    if better.run.duration() == best.run.duration() || better.mean.bits() < 64 =>
                {
                    best = better
                }
                Some(_) => break,
            }
        }
        Ok(best)
    }
}
