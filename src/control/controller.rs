//! A solved model that can be asked for its next move, and for its table.
//!
//! One model has one controller: the pilots, and so the table, are made without the start level.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::cushion::Cushioned;
use super::schedule::{Objective, Refusal, Schedule};
use super::search::planner::Planner;
use super::subcontroller::{Method, Subcontroller};
use super::table::lookup::Lookup;
use super::table::{Strategy, tabulate};
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::{Automaton, Origin};
use crate::solve::bound::narrowest;
use crate::solve::{Cache, Solution, Verdict, solve, standstill};

pub struct Controller {
    /// Plans within the band, which is the narrowest one for a tight controller. Its automaton has no
    /// start level.
    pub planner: Arc<Planner>,
    pub solution: Solution,
    /// For each state, the readings that the table covers. They are those of `solution`, unless the
    /// sets are not exact and following the start level has proved more.
    pub tabulated_readings: Arc<[IntervalSet]>,
    /// For the levels from which time can pass for ever, and then for any other safe ones. With a
    /// cushion, those inside it and those on the way there come first.
    pub subcontrollers: Vec<Arc<Subcontroller>>,
    /// For the readings that only the start level has proved. It has no part in the table.
    from_the_start: Option<Arc<Subcontroller>>,
    /// The state and the start levels, if following them has shown that all of them lose.
    refuted_start: Option<(usize, Interval)>,
    /// If the model asks for one.
    pub cushion: Option<Cushioned>,
    /// For a tight controller.
    approach: Option<Approach>,
    /// By how much the table may miss the best mean. The default is a thousandth of the safe range.
    pub(super) tolerance: Option<f64>,
    /// Each is made when it is first needed.
    table: OnceLock<Arc<Strategy>>,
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
    subcontroller: Option<Arc<Subcontroller>>,
}

/// A solution that ended early is of use only if it still has a verdict.
fn solve_for_control(
    band: &Automaton,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Solution, Stop> {
    let solution = solve(band, cache, token);
    match solution.stopped {
        Some(Stop::TooLarge) if solution.verdict != Verdict::Unknown => Ok(solution),
        Some(stop) => Err(stop),
        None => Ok(solution),
    }
}

impl Controller {
    /// For a long-run objective this does the optimising. When time runs out during that, the
    /// controller is the best so far.
    pub fn new(
        automaton: &Automaton,
        tight: bool,
        objective: Objective,
        cache: &Arc<Cache>,
        token: &CancelToken,
    ) -> Result<Self, Refusal> {
        let model = automaton.without_start_level();
        let band =
            if tight { model.with_upper(narrowest(&model, cache, token)?) } else { model.clone() };
        let solution = solve_for_control(&band, cache, token)?;
        let overtime = token.in_overtime();
        let planner = |automaton: Automaton| {
            Planner::new(automaton, objective, cache, &overtime).map(Arc::new)
        };
        let approach = tight.then(|| planner(model)).transpose()?;
        let passing = standstill(&band, &solution, cache, &overtime)?.map(|found| found.passing);
        let planner = planner(band)?;
        let safe: Arc<[IntervalSet]> = solution.readings.clone().into();
        let lasting = passing.map_or(safe.clone(), Arc::from);
        let first = if objective.is_long_run() {
            let is_exact = solution.is_exact() && lasting == safe;
            Subcontroller::for_ever(planner.clone(), lasting.clone(), is_exact, token)?
        } else {
            Subcontroller::towards(planner.clone(), lasting.clone(), lasting.clone(), token)?
        };
        let mut subcontrollers = vec![Arc::new(first)];
        if lasting != safe {
            let rest = Subcontroller::towards(planner.clone(), safe.clone(), safe.clone(), token)?;
            subcontrollers.push(Arc::new(rest));
        }
        let mut controller = Self {
            planner,
            solution,
            tabulated_readings: safe,
            subcontrollers,
            from_the_start: None,
            refuted_start: None,
            cushion: None,
            approach: approach.map(|planner| Approach { planner, layers: Mutex::default() }),
            tolerance: None,
            table: OnceLock::new(),
            lookup: OnceLock::new(),
            cache: cache.clone(),
        };
        let cushion = automaton.cushion.within(&automaton.bounds);
        if cushion.is_positive()
            && !controller.solution.readings[automaton.initial_state].is_empty()
        {
            let (cushioned, subcontrollers) = Cushioned::new(&controller, cushion, cache, token)?;
            (controller.cushion, controller.subcontrollers) = (Some(cushioned), subcontrollers);
        }
        if let Some(start) = &automaton.initial_level {
            controller.decide_start(automaton.initial_state, start, token)?;
        }
        Ok(controller)
    }

    /// Where the winning sets are not exact, they can leave the start level open, and following it
    /// forwards can decide it. If it wins, it gets plans of its own.
    pub fn decide_start(
        &mut self,
        state: usize,
        start: &Interval,
        token: &CancelToken,
    ) -> Result<(), Stop> {
        let is_open = !self.solution.winning[state].meets(start)
            && self.solution.possible[state].meets(start);
        if !is_open {
            return Ok(());
        }
        let started = Automaton {
            initial_state: state,
            initial_level: Some(start.clone()),
            ..self.band().clone()
        };
        let solution = solve_for_control(&started, &self.cache, token)?;
        match solution.verdict {
            Verdict::Yes => {
                let own = &mut self.solution;
                for state in 0..own.readings.len() {
                    own.readings[state] = own.readings[state].union(&solution.readings[state]);
                    own.winning[state] = own.winning[state].union(&solution.winning[state]);
                }
                let safe: Arc<[IntervalSet]> = own.readings.clone().into();
                let subcontroller =
                    Subcontroller::towards(self.planner.clone(), safe.clone(), safe, token)?;
                self.from_the_start = Some(Arc::new(subcontroller));
            }
            Verdict::No => self.refuted_start = Some((state, start.clone())),
            Verdict::Unknown => {}
        }
        Ok(())
    }

    /// With a table that may miss the best mean by so much. A long-run objective has no use for that.
    pub fn within_tolerance(mut self, tolerance: Option<f64>) -> Self {
        if !self.objective().is_long_run() {
            self.tolerance = tolerance;
        }
        self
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

    /// Whether a loop can gain without taking time. The controller ignores that gain.
    pub fn gains_without_time(&self) -> bool {
        matches!(&self.subcontrollers[0].method, Method::LongRun(optimum) if optimum.gains_without_time())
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
    pub fn subcontroller(
        &self,
        state: usize,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Arc<Subcontroller>, Refusal> {
        if !self.band().is_read(state) {
            let name = &self.band().states[state].name;
            return Err(Refusal::Undecided(format!(
                "no plan is made at {name}, which is not read"
            )));
        }
        let mut subcontrollers = self.subcontrollers.iter().chain(&self.from_the_start);
        let serving =
            subcontrollers.find(|subcontroller| subcontroller.levels[state].contains(level));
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
        token: &CancelToken,
    ) -> Result<Option<Arc<Subcontroller>>, Stop> {
        // Work that runs on other threads is done without the lock, which they may want too.
        let lock = || layers.lock().unwrap_or_else(PoisonError::into_inner);
        let depth = || lock().iter().position(|layer| layer.levels[state].contains(level));
        if depth().is_none() {
            let from = (state, &Interval::point(level.clone()));
            let band = &self.solution.readings;
            let found = narrowest::approach(&planner.automaton, band, from, &self.cache, token)?;
            let mut layers = lock();
            let deeper = found.into_iter().flatten().skip(layers.len());
            layers
                .extend(deeper.map(|levels| Layer { levels: levels.into(), subcontroller: None }));
        }
        let Some(depth) = depth().filter(|depth| *depth > 0) else { return Ok(None) };
        let (known, [goal, levels]) = {
            let layers = lock();
            (
                layers[depth].subcontroller.clone(),
                [depth - 1, depth].map(|at| layers[at].levels.clone()),
            )
        };
        let subcontroller = match known {
            Some(subcontroller) => subcontroller,
            None => Arc::new(Subcontroller::towards(planner.clone(), levels, goal, token)?),
        };
        lock()[depth].subcontroller = Some(subcontroller.clone());
        Ok(Some(subcontroller))
    }

    /// The table that every export writes. If time runs out while it is made, it is safe but not
    /// refined.
    pub fn table(&self, token: &CancelToken) -> Result<&Arc<Strategy>, Refusal> {
        if let Some(known) = self.table.get() {
            return Ok(known);
        }
        // Other threads may make the same table meanwhile. Waiting for them could block the pool.
        let table = tabulate(self, token)?;
        Ok(self.table.get_or_init(|| Arc::new(table)))
    }

    /// As `table`, but `None` for a model that has no table to export. Such a model can still have
    /// plans from some of its states.
    pub fn table_if_any(&self, token: &CancelToken) -> Result<Option<&Arc<Strategy>>, Refusal> {
        match self.table(token) {
            Ok(table) => Ok(Some(table)),
            Err(Refusal::Loses(_) | Refusal::Undecided(_)) => Ok(None),
            Err(stopped) => Err(stopped),
        }
    }

    /// The table with the ways back to it.
    pub fn lookup(&self, token: &CancelToken) -> Result<&Lookup, Refusal> {
        let table = self.table(token)?;
        Ok(self.lookup.get_or_init(|| Lookup::new(self.band(), &table.pieces)))
    }

    /// Why the level has no schedule.
    pub fn refusal(&self, state: usize, level: &Rational) -> Refusal {
        let Automaton { states, sensor, .. } = self.band();
        let units = self.band().units();
        let at = format!("{} at {}", units.level(level.readable()), states[state].name);
        let safe = units.level(self.solution.readings[state].readable());
        let possible = &self.solution.possible_readings[state];
        let is_refuted = (self.refuted_start.as_ref())
            .is_some_and(|(start, levels)| *start == state && levels.contains(level));
        match (&self.approach, self.solution.is_exact()) {
            (Some(_), true) => Refusal::Loses(format!(
                "{at} cannot be steered into the narrowest band's winning levels, {safe}"
            )),
            (None, _) if possible.is_empty() => {
                Refusal::Loses(format!("no level wins at {}", states[state].name))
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

    /// The plan from this reading. Under a long-run objective it is the table's. An objective that
    /// looks one plan ahead searches from the exact reading, which is quicker than making the table.
    pub fn next(
        &self,
        origin: impl Into<Origin>,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Schedule, Refusal> {
        let origin: Origin = origin.into();
        let subcontroller = self.subcontroller(origin.state, level, token)?;
        let schedule = self.plan_of(&subcontroller, origin, level, token)?;
        self.within_the_gap(&subcontroller, origin, schedule, token)
    }

    /// As `next`, but an erratic search is not compared with the table. The plan is as safe, and a
    /// move in a game must not wait for the table.
    pub fn next_move(
        &self,
        origin: Origin,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Schedule, Refusal> {
        let subcontroller = self.subcontroller(origin.state, level, token)?;
        self.plan_of(&subcontroller, origin, level, token)
    }

    /// The plan from a reading that `subcontroller` serves.
    pub(super) fn plan_of(
        &self,
        subcontroller: &Subcontroller,
        origin: Origin,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Schedule, Refusal> {
        // The optimiser's plans are the table's already, but not those of a pilot that steers.
        let needs_table = self.objective().is_long_run()
            && !matches!(subcontroller.method, Method::LongRun(_))
            && self.tabulated_readings[origin.state].contains(level);
        let schedule = if needs_table {
            self.table(token)?.schedule(&self.planner, origin, level)
        } else {
            subcontroller.schedule(origin, level, token)?
        };
        schedule.ok_or_else(|| {
            Refusal::Undecided("the winning set has too many intervals to follow".into())
        })
    }

    /// Returns `found`, or the table's plan if their means differ by more than the table's gap. Only
    /// an erratic pilot's plans are compared, since that means making the table.
    pub(super) fn within_the_gap(
        &self,
        subcontroller: &Subcontroller,
        origin: Origin,
        found: Schedule,
        token: &CancelToken,
    ) -> Result<Schedule, Refusal> {
        if !subcontroller.is_erratic()
            || !self.tabulated_readings[origin.state].contains(found.level())
        {
            return Ok(found);
        }
        let Some(table) = self.table_if_any(token)? else { return Ok(found) };
        match table.schedule(&self.planner, origin, found.level()) {
            Some(tabled) if (&tabled.mean - &found.mean).to_f64().abs() > table.gap => Ok(tabled),
            _ => Ok(found),
        }
    }
}

/// The upper bound of the narrowest band.
pub fn narrowest(
    automaton: &Automaton,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Rational, Refusal> {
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
