//! A solved model that can be asked for its next plan, and for its table.
//!
//! The controller is a list of subcontrollers, and a reading goes to the first that serves it. One
//! model has one controller: the subcontrollers, and so the table, are made without the start level.
//!
//! A *tight* controller works within the narrowest band instead of the model's own bounds. It steers
//! a level outside that band into it in the fewest plans, along the layers of an attractor.

use std::sync::{Arc, OnceLock};

use super::attractor::Attractor;
use super::cushion::Cushioned;
use super::refusal::{LossCause, ModelState, Refusal, UndecidedCause};
use super::schedule::{Objective, Schedule};
use super::search::planner::Planner;
use super::subcontroller::{Method, Subcontroller};
use super::synthesis::{Synthesis, narrowest, solve_for_control};
use super::table::Strategy;
use super::table::lookup::Lookup;
use super::table::tabulate::TableRequest;
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::{Automaton, Origin};
use crate::solve::attractor::Layers;
use crate::solve::bound::narrowest::approach;
use crate::solve::{Cache, Solution, Verdict};

pub struct Controller {
    /// Plans within the band. Its automaton has no start level.
    pub planner: Arc<Planner>,
    /// The band's winning sets, with whatever `decide_start` has added to them.
    pub solution: Solution,
    /// For each state, the readings that the table covers. They are those of `solution`, unless the
    /// sets are not exact and following the start level has proved more.
    pub tabulated_readings: Arc<[IntervalSet]>,
    /// In order of precedence, and never empty. With a cushion, the one inside it comes first, then
    /// those that steer there, and then the band's own as far as they are still needed.
    pub subcontrollers: Vec<Arc<Subcontroller>>,
    /// Serves the readings that only the start level has proved. It has no part in the table.
    start_subcontroller: Option<Arc<Subcontroller>>,
    /// The state and the start levels, if following them has shown that all of them lose.
    refuted_start: Option<(usize, Interval)>,
    /// Present if the model asks for a cushion and its initial state has a safe reading.
    pub cushion: Option<Cushioned>,
    /// Present if the controller is tight: the way into the band, under the model's own bounds.
    approach: Option<Attractor>,
    /// By how much the table may miss the best mean. The default is a thousandth of the safe range.
    tolerance: Option<f64>,
    /// The table and its lookup are each made when they are first needed.
    table: OnceLock<Arc<Strategy>>,
    lookup: OnceLock<Lookup>,
    cache: Arc<Cache>,
}

/// The attractor of the band's safe readings, under the bounds of `model_planner`.
fn attractor_of_band(model_planner: Arc<Planner>, band: &Solution) -> Attractor {
    let layers = Layers::reaching(&model_planner.automaton, band.readings.clone().into());
    Attractor::new(model_planner, layers)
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
        let mut approach = None;
        if tight {
            let model_planner = Planner::new(model, objective, cache, &token.in_overtime())?;
            approach = Some(attractor_of_band(Arc::new(model_planner), &solution));
        }
        let plain = Synthesis::new(band, solution, objective, cache, token)?;

        let asked_cushion = automaton.cushion.within(&automaton.bounds);
        let can_start = !plain.solution.readings[automaton.initial_state].is_empty();
        let (cushion, subcontrollers) = if asked_cushion.is_positive() && can_start {
            let (cushion, subcontrollers) = Cushioned::new(&plain, asked_cushion, cache, token)?;
            (Some(cushion), subcontrollers)
        } else {
            (None, plain.subcontrollers)
        };
        log::info!("the controller has {} subcontrollers", subcontrollers.len());

        let mut controller = Self {
            planner: plain.planner,
            tabulated_readings: plain.solution.readings.clone().into(),
            solution: plain.solution,
            subcontrollers,
            start_subcontroller: None,
            refuted_start: None,
            cushion,
            approach,
            tolerance: None,
            table: OnceLock::new(),
            lookup: OnceLock::new(),
            cache: cache.clone(),
        };
        if let Some(start) = &automaton.initial_level {
            controller.decide_start(automaton.initial_state, start, token)?;
        }
        Ok(controller)
    }

    /// Winning sets that are not exact can leave the start level open, and following it forwards can
    /// then decide it. If it wins, it gets plans of its own.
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
        let from_start = solve_for_control(&started, &self.cache, token)?;
        log::info!("following the start level {start} gives {:?}", from_start.verdict);
        match from_start.verdict {
            Verdict::Yes => self.add_winning_sets(&from_start, token)?,
            Verdict::No => self.refuted_start = Some((state, start.clone())),
            Verdict::Unknown => {}
        }
        Ok(())
    }

    /// Adds what following a start level has proved, and makes the plans for it.
    fn add_winning_sets(&mut self, proved: &Solution, token: &CancelToken) -> Result<(), Stop> {
        let own = &mut self.solution;
        for state in 0..own.readings.len() {
            own.readings[state] = own.readings[state].union(&proved.readings[state]);
            own.winning[state] = own.winning[state].union(&proved.winning[state]);
        }
        // The goal of the approach has grown, so its layers start afresh.
        if let Some(approach) = &mut self.approach {
            *approach = attractor_of_band(approach.planner().clone(), own);
        }
        let safe: Arc<[IntervalSet]> = own.readings.clone().into();
        let subcontroller =
            Subcontroller::towards(self.planner.clone(), safe.clone(), safe, token)?;
        self.start_subcontroller = Some(Arc::new(subcontroller));
        Ok(())
    }

    /// Sets by how much the table may miss the best mean. A long-run objective ignores this, because
    /// its table is the optimiser's own result.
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
        match &self.approach {
            Some(approach) => &approach.planner().automaton,
            None => self.band(),
        }
    }

    /// Whether the band is the narrowest one, and not the model's own bounds.
    pub fn is_tight(&self) -> bool {
        self.approach.is_some()
    }

    pub fn objective(&self) -> Objective {
        self.planner.objective
    }

    /// Whether a loop can gain without taking time. The controller ignores that gain.
    pub fn has_instant_reward_loop(&self) -> bool {
        match &self.subcontrollers[0].method {
            Method::LongRun(optimum) => optimum.has_instant_reward_loop(),
            Method::Search | Method::NextPlan(_) => false,
        }
    }

    /// A level to start from, among those `allowed` or else within the band.
    ///
    /// It is the lowest from which the cushion is kept, or failing that the lowest winning level, the
    /// lowest safe reading, or the lowest that is allowed. It is `None` only without `allowed`.
    pub fn start_level(&self, allowed: Option<&Interval>) -> Option<Rational> {
        let range = allowed.unwrap_or(&self.band().bounds);
        let state = self.band().initial_state;
        let by_preference = [
            self.cushion.as_ref().map(|cushion| &cushion.winning[state]),
            Some(&self.solution.winning[state]),
            Some(&self.solution.readings[state]),
        ];
        for set in by_preference.into_iter().flatten() {
            if let Some(lowest) = set.overlapping(range).first() {
                return Some(lowest.nearest(&range.lo));
            }
        }
        allowed.map(|levels| levels.lo.clone())
    }

    /// The subcontroller that plans from this reading.
    pub fn subcontroller(
        &self,
        state: usize,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Arc<Subcontroller>, Refusal> {
        if !self.band().is_read(state) {
            let place = ModelState::new(self.band(), state);
            return Err(Refusal::Undecided(UndecidedCause::UnreadState(place)));
        }
        for subcontroller in self.subcontrollers.iter().chain(&self.start_subcontroller) {
            if subcontroller.levels[state].contains(level) {
                return Ok(subcontroller.clone());
            }
        }
        self.steering_into_band(state, level, token)?.ok_or_else(|| self.refusal(state, level))
    }

    /// The subcontroller that takes a reading outside the band one plan nearer to it. It is `None` if
    /// the controller is not tight, or the reading cannot be steered there.
    fn steering_into_band(
        &self,
        state: usize,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Option<Arc<Subcontroller>>, Stop> {
        let Some(attractor) = &self.approach else { return Ok(None) };
        if attractor.first_holding(state, level).is_none() {
            // This may run the solver, so the layers are grown outside the attractor's lock.
            let goal = &self.solution.readings;
            if let Some(layers) = approach(self.model(), goal, state, level, &self.cache, token)? {
                attractor.adopt(layers);
            }
        }
        match attractor.first_holding(state, level) {
            None | Some(0) => Ok(None),
            Some(depth) => attractor.subcontroller(depth, token).map(Some),
        }
    }

    /// The table that every export writes. If time runs out while it is made, it is safe but not
    /// refined.
    pub fn table(&self, token: &CancelToken) -> Result<&Arc<Strategy>, Refusal> {
        if let Some(known) = self.table.get() {
            return Ok(known);
        }
        let band = self.band();
        if self.tabulated_readings[band.initial_state].is_empty() {
            return Err(self.refusal(band.initial_state, &band.bounds.lo));
        }
        let request = TableRequest {
            planner: &self.planner,
            subcontrollers: &self.subcontrollers,
            readings: &self.tabulated_readings,
            tolerance: self.tolerance,
            model_bounds: &self.model().bounds,
        };
        // Other threads may make the same table meanwhile. Waiting for them could block the pool.
        let table = request.tabulate(token)?;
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

    /// The table together with the recovery plans for readings outside it.
    pub fn lookup(&self, token: &CancelToken) -> Result<&Lookup, Refusal> {
        let table = self.table(token)?;
        Ok(self.lookup.get_or_init(|| Lookup::new(self.band(), &table.pieces)))
    }

    /// Why the level has no schedule. The caller must know that it has none.
    pub fn refusal(&self, state: usize, level: &Rational) -> Refusal {
        let possible = &self.solution.possible_readings[state];
        let is_refuted = match &self.refuted_start {
            Some((start, levels)) => *start == state && levels.contains(level),
            None => false,
        };
        // A tight controller might steer in a level that loses within the band. Its failure to do so
        // proves something only if the band's sets are exact.
        let is_proved_lost = if self.is_tight() {
            self.solution.is_exact()
        } else {
            is_refuted || !possible.contains(level)
        };

        let place = ModelState::new(self.band(), state);
        let level = level.clone();
        let safe = self.solution.readings[state].clone();
        if !is_proved_lost {
            let cause = UndecidedCause::LevelNotProved { place, level, proved: safe };
            return Refusal::Undecided(cause);
        }
        Refusal::Loses(if self.is_tight() {
            LossCause::CannotReachBand { place, level, band_winning: safe }
        } else if possible.is_empty() {
            LossCause::NoLevelWins(place)
        } else if self.band().sensor.is_zero() {
            LossCause::LevelLoses { place, level, winning: safe }
        } else {
            LossCause::UnsafeReading { place, reading: level, safe }
        })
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
        self.consistent_with_table(&subcontroller, origin, schedule, token)
    }

    /// As `next`, but the plan is never compared with the table's. It is as safe, and a move in a
    /// game must not wait for the table.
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
        // The long-run optimiser's plans are the table's already. Those of a subcontroller that
        // steers are only approximated by the table, so they must be read from it.
        let needs_table = self.objective().is_long_run()
            && !matches!(subcontroller.method, Method::LongRun(_))
            && self.tabulated_readings[origin.state].contains(level);
        let schedule = if needs_table {
            self.table(token)?.schedule(&self.planner, origin, level)
        } else {
            subcontroller.schedule(origin, level, token)?
        };
        schedule.ok_or(Refusal::Undecided(UndecidedCause::TooManyIntervals))
    }

    /// Returns `plan`, or the table's plan if their means differ by more than the table's gap.
    ///
    /// Comparing means making the table, so it is done only if the subcontroller's means can jump.
    /// Elsewhere the table's samples bound the difference.
    pub(super) fn consistent_with_table(
        &self,
        subcontroller: &Subcontroller,
        origin: Origin,
        plan: Schedule,
        token: &CancelToken,
    ) -> Result<Schedule, Refusal> {
        if !subcontroller.mean_can_jump()
            || !self.tabulated_readings[origin.state].contains(plan.level())
        {
            return Ok(plan);
        }
        let Some(table) = self.table_if_any(token)? else { return Ok(plan) };
        match table.schedule(&self.planner, origin, plan.level()) {
            Some(tabled) if (&tabled.mean - &plan.mean).to_f64().abs() > table.gap => Ok(tabled),
            _ => Ok(plan),
        }
    }
}
