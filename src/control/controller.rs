//! A solved model that can be asked for its next move.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::cushion::Cushioned;
use super::pilot::{Method, Pilot};
use super::policy::LongRun;
use super::proof::floor::Claim;
use super::proof::optimum;
use super::schedule::{Objective, Refusal, Schedule};
use super::search::planner::Planner;
use super::table::lookup::Lookup;
use super::table::strategy;
use crate::math::{Interval, IntervalSet, Rational, Stop, Token};
use crate::model::{Automaton, Origin};
use crate::solve::bound::narrowest;
use crate::solve::{Cache, Solution, Verdict, solve, standstill};

pub struct Controller {
    /// Plans within the band, which is the narrowest one for a tight controller.
    pub planner: Arc<Planner>,
    pub solution: Solution,
    /// For the levels from which time can pass for ever, and then for any other safe ones. With a
    /// cushion, those inside it and those on the way there come first.
    pub pilots: Vec<Arc<Pilot>>,
    long_run: Option<LongRun>,
    /// If the model asks for one.
    pub cushion: Option<Cushioned>,
    /// For a tight controller.
    approach: Option<Approach>,
    /// Made when a run first needs it.
    lookup: OnceLock<Lookup>,
    cache: Arc<Cache>,
}

/// The way into the band, under the model's own bounds.
struct Approach {
    planner: Arc<Planner>,
    /// Each reaches the one before in one plan, and the first is the band. Made when needed.
    layers: Mutex<Vec<Layer>>,
}

struct Layer {
    levels: Arc<[IntervalSet]>,
    pilot: Option<Arc<Pilot>>,
}

impl Controller {
    /// For a long-run objective this does the optimising. When time runs out during that, the
    /// controller is the best so far.
    pub fn new(
        automaton: &Automaton,
        tight: bool,
        objective: Objective,
        cache: &Arc<Cache>,
        token: &Token,
    ) -> Result<Self, Refusal> {
        let band = if tight {
            automaton.with_upper(narrowest(automaton, cache, token)?)
        } else {
            automaton.clone()
        };
        let solution = solve(&band, cache, token);
        match solution.stopped {
            Some(Stop::TooLarge) if solution.verdict != Verdict::Unknown => {}
            Some(stop) => return Err(stop.into()),
            None => {}
        }
        let overtime = token.in_overtime();
        let planner = |automaton: Automaton| {
            Planner::new(automaton, objective, cache, &overtime).map(Arc::new)
        };
        let approach = tight.then(|| planner(automaton.clone())).transpose()?;
        let passing = standstill(&band, &solution, cache, &overtime)?.map(|found| found.passing);
        let planner = planner(band)?;
        let safe: Arc<[IntervalSet]> = solution.readings.clone().into();
        let lasting = passing.map_or(safe.clone(), Arc::from);
        let first = if objective.is_long_run() {
            Pilot::for_ever(
                planner.clone(),
                lasting.clone(),
                solution.is_exact() && lasting == safe,
                token,
            )?
        } else {
            Pilot::towards(planner.clone(), lasting.clone(), lasting.clone(), token)?
        };
        let rest =
            (lasting != safe).then(|| Pilot::towards(planner.clone(), safe.clone(), safe, token));
        let mut controller = Self {
            pilots: [first].into_iter().chain(rest.transpose()?).map(Arc::new).collect(),
            planner,
            solution,
            long_run: None,
            cushion: None,
            approach: approach.map(|planner| Approach { planner, layers: Mutex::default() }),
            lookup: OnceLock::new(),
            cache: cache.clone(),
        };
        controller.long_run = controller.long_run_from_start(token)?;
        let cushion = automaton.cushion.within(&automaton.bounds);
        if cushion.is_positive()
            && !controller.solution.readings[automaton.initial_state].is_empty()
        {
            let (cushioned, pilots) = Cushioned::new(&controller, cushion, cache, token)?;
            (controller.cushion, controller.pilots) = (Some(cushioned), pilots);
            controller.long_run = controller.long_run_from_start(token)?;
        }
        Ok(controller)
    }

    fn long_run_from_start(&self, token: &Token) -> Result<Option<LongRun>, Stop> {
        let Automaton { initial_state, initial_level, .. } = self.band();
        match self.long_run_from(*initial_state, initial_level.as_ref(), token)? {
            // A start level that is first steered into the band may end up at any level there.
            None if initial_level.is_some() => self.long_run_from(*initial_state, None, token),
            found => Ok(found),
        }
    }

    /// The automaton under the band's bounds.
    pub fn band(&self) -> &Automaton {
        &self.planner.automaton
    }

    /// The automaton under its own bounds.
    pub fn model(&self) -> &Automaton {
        self.approach.as_ref().map_or(self.band(), |approach| &approach.planner.automaton)
    }

    pub fn is_tight(&self) -> bool {
        self.approach.is_some()
    }

    pub fn objective(&self) -> Objective {
        self.planner.objective
    }

    /// `None` if the objective looks at one plan only, or time cannot pass for ever.
    pub fn long_run(&self) -> Option<&LongRun> {
        self.long_run.as_ref()
    }

    /// As `long_run`, from the worst winning level among `levels`. `None` too if none of them wins.
    pub fn long_run_from(
        &self,
        state: usize,
        levels: Option<&Interval>,
        token: &Token,
    ) -> Result<Option<LongRun>, Stop> {
        let stray = self.cushion.as_ref().and_then(|cushion| cushion.stray_pilot(state, levels?));
        match &stray.unwrap_or(&self.pilots[0]).method {
            Method::LongRun(optimum) => optimum.long_run(state, levels, token),
            _ => Ok(None),
        }
    }

    /// The lowest winning level among those `allowed`, or else the lowest of those. One inside the
    /// cushion comes first.
    pub fn start_level(&self, allowed: Option<&Interval>) -> Option<Rational> {
        let (within, state) = (allowed.unwrap_or(&self.band().bounds), self.band().initial_state);
        let sets = [&self.solution.winning[state], &self.solution.readings[state]];
        let cushioned = self.cushion.iter().map(|cushion| &cushion.winning[state]);
        let safe = cushioned.chain(sets).find_map(|set| set.overlapping(within).first());
        safe.map(|levels| levels.nearest(&within.lo)).or(allowed.map(|levels| levels.lo.clone()))
    }

    /// Who plans from this reading.
    pub fn pilot(
        &self,
        state: usize,
        level: &Rational,
        token: &Token,
    ) -> Result<Arc<Pilot>, Refusal> {
        if !self.band().is_read(state) {
            let name = &self.band().states[state];
            return Err(Refusal::Undecided(format!(
                "no plan is made at {name}, which is not read"
            )));
        }
        let serving = self.pilots.iter().find(|pilot| pilot.levels[state].contains(level));
        let found = match (serving, &self.approach) {
            (None, Some(approach)) => self.steer(approach, state, level, token)?,
            _ => serving.cloned(),
        };
        found.ok_or_else(|| self.refusal(state, level))
    }

    fn steer(
        &self,
        Approach { planner, layers }: &Approach,
        state: usize,
        level: &Rational,
        token: &Token,
    ) -> Result<Option<Arc<Pilot>>, Stop> {
        // Work that runs on other threads is done without the lock, which they may want too.
        let lock = || layers.lock().unwrap_or_else(PoisonError::into_inner);
        let depth = || lock().iter().position(|layer| layer.levels[state].contains(level));
        if depth().is_none() {
            let from = (state, &Interval::point(level.clone()));
            let band = &self.solution.readings;
            let found = narrowest::approach(&planner.automaton, band, from, &self.cache, token)?;
            let mut layers = lock();
            let deeper = found.into_iter().flatten().skip(layers.len());
            layers.extend(deeper.map(|levels| Layer { levels: levels.into(), pilot: None }));
        }
        let Some(depth) = depth().filter(|depth| *depth > 0) else { return Ok(None) };
        let (known, [goal, levels]) = {
            let layers = lock();
            (layers[depth].pilot.clone(), [depth - 1, depth].map(|at| layers[at].levels.clone()))
        };
        let pilot = match known {
            Some(pilot) => pilot,
            None => Arc::new(Pilot::towards(planner.clone(), levels, goal, token)?),
        };
        lock()[depth].pilot = Some(pilot.clone());
        Ok(Some(pilot))
    }

    /// The table that would be exported, with the ways back to it.
    pub(super) fn lookup(&self, token: &Token) -> Result<&Lookup, Refusal> {
        if let Some(known) = self.lookup.get() {
            return Ok(known);
        }
        let table = strategy(self, None, token)?;
        token.check()?;
        Ok(self.lookup.get_or_init(|| Lookup::new(&self.planner, &table)))
    }

    /// Why the level has no schedule.
    pub fn refusal(&self, state: usize, level: &Rational) -> Refusal {
        let Automaton { units, states, initial_state, initial_level, sensor, .. } = self.band();
        let at = format!("{} at {}", units.level(level.readable()), states[state]);
        let safe = units.level(self.solution.readings[state].readable());
        let possible = &self.solution.possible_readings[state];
        let is_refuted = state == *initial_state
            && sensor.is_zero()
            && self.solution.verdict == Verdict::No
            && initial_level.as_ref().is_some_and(|levels| levels.contains(level));
        match (&self.approach, self.solution.is_exact()) {
            (Some(_), true) => Refusal::Loses(format!(
                "{at} cannot be steered into the narrowest band's winning levels, {safe}"
            )),
            (None, _) if possible.is_empty() => {
                Refusal::Loses(format!("no level wins at {}", states[state]))
            }
            (None, _) if is_refuted || !possible.contains(level) => {
                Refusal::Loses(match sensor.is_zero() {
                    true => format!("{at} does not win; the winning levels are {safe}"),
                    false => format!("the reading {at} is not safe; the safe readings are {safe}"),
                })
            }
            _ => Refusal::Undecided(format!(
                "{at} is not among the levels for which a strategy was worked out, {safe}"
            )),
        }
    }

    /// The best schedule found from this reading, quickly.
    pub fn next(
        &self,
        origin: impl Into<Origin>,
        level: &Rational,
        token: &Token,
    ) -> Result<Schedule, Refusal> {
        let origin: Origin = origin.into();
        self.pilot(origin.state, level, token)?.schedule(origin, level, token)?.ok_or_else(|| {
            Refusal::Undecided("the winning set has too many intervals to follow".into())
        })
    }

    /// As `next`, with more effort, and proved optimal or near it where that can be done. Under a
    /// long-run objective it is optimal if the controller is.
    pub fn schedule(
        &self,
        origin: impl Into<Origin>,
        level: &Rational,
        token: &Token,
    ) -> Result<Schedule, Refusal> {
        let origin @ Origin { state, .. } = origin.into();
        let (mut best, pilot) =
            (self.next(origin, level, token)?, self.pilot(state, level, token)?);
        if self.objective().is_long_run() {
            let optimal = self
                .long_run_from(state, Some(&Interval::point(level.clone())), token)?
                .is_some_and(|found| found.optimal && self.planner.answers(state.into(), &best));
            return Ok(Schedule { optimal, ..best });
        }
        if !pilot.can_search(origin) {
            return Ok(best);
        }
        if matches!(pilot.method, Method::NextPlan(_)) {
            let searched = pilot.search(origin, level, token)?;
            best = searched.filter(|found| !pilot.planner.is_better(&best, found)).unwrap_or(best);
        }
        if !self.solution.is_exact() {
            return Ok(best);
        }
        let best = optimum::prove(&pilot.planner, best, &pilot.goal, token)?;
        let claim = Claim {
            automaton: &pilot.planner.automaton,
            segments: pilot.planner.open(origin),
            estimate: level,
            goal: &pilot.goal,
            seeks_lowest: self.objective() == Objective::Lowest,
            found: &best.mean,
        };
        let mean_limit = match (!best.optimal).then(|| claim.mean_limit(token)) {
            None => Some(best.mean.clone()),
            Some(Err(Stop::TimedOut)) => None,
            Some(limit) => limit?,
        };
        Ok(Schedule { mean_limit, ..best })
    }
}

/// The upper bound of the narrowest band.
pub fn narrowest(automaton: &Automaton, cache: &Cache, token: &Token) -> Result<Rational, Refusal> {
    let bound = narrowest::narrowest(automaton, cache, token);
    match (bound.stopped, bound.upper, bound.verdict) {
        (Some(stop), ..) => Err(stop.into()),
        (_, Some(upper), _) => Ok(upper),
        (_, _, Verdict::No) => {
            Err(Refusal::Loses("no upper bound is enough, so there is no narrowest band".into()))
        }
        _ => Err(Refusal::Undecided("no upper bound could be proved enough".into())),
    }
}
