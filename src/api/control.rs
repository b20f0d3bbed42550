//! Controllers: schedules, their safe times, strategies and their verification.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::error::{Error, NoSchedule};
use super::{Model, Solver, in_words};
use crate::ask::{
    self, BadInput, Inquiry, NamedPin, Plan, Prefix, StrategyFormat, Summary, Table, Verdict,
    Verified, names,
};
use crate::math::{CancelToken, Interval, IntervalSet, Rational};
use crate::model::Automaton;

/// The delays from one reading to the next, proved safe by exact replay.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Schedule {
    /// The name of the segment that it begins with.
    pub segment: String,
    /// One for each transition, in firing order.
    pub delays: Vec<Rational>,
    /// For each transition but the last, the path that it belongs to: 0 for the segment's own.
    pub order: Vec<usize>,
    /// When each action runs.
    pub runs: Vec<Switching>,
    /// The mean nominal level.
    pub mean: Rational,
    /// No safe schedule has a better mean than this, where that is proved.
    pub mean_limit: Option<Rational>,
    /// What it costs.
    pub cost: Rational,
    /// The lowest and the highest level at its end.
    pub end: Interval,
    /// Proved the best, rather than the best found.
    pub optimal: bool,
    /// The id of the table that it comes from. `None` if it was searched for from the exact level,
    /// which only an objective that looks one plan ahead does.
    pub table_id: Option<String>,
    /// What to know before trusting it, such as that it rests on time standing still.
    pub cautions: Vec<String>,
}

/// One run of an action, in time since its schedule began.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Switching {
    /// The action's name.
    pub action: String,
    /// When it is switched on.
    pub on: Rational,
    /// When it is switched off.
    pub off: Rational,
}

/// What a controller settles into on the nominal run, and then repeats for ever.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Timetable {
    /// After how many cycles it repeats. For a typical cycle, 1.
    pub cycles: usize,
    /// In time since the first of them began. A run through the end is given as two.
    pub runs: Vec<Switching>,
    /// The id of the table that it comes from. `None` if it was searched for from the exact level,
    /// which only an objective that looks one plan ahead does.
    pub table_id: Option<String>,
    /// What to know before trusting it, such as that it rests on time standing still.
    pub cautions: Vec<String>,
}

/// When one step can be left in some safe schedule, in time since the schedule began.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SafeTimes {
    /// 0 for the segment's own path, and then its parallel ones.
    pub path: usize,
    /// From 1.
    pub step: usize,
    /// All such times, while the held ones are kept.
    pub times: IntervalSet,
    /// Every time after the last of `times` is safe, too.
    pub endless: bool,
    /// When it is left in the best schedule found.
    pub best: Rational,
}

/// A controller for every winning level, which exact replay has verified.
pub struct Strategy(Table);

/// What a controller achieves for ever on the nominal run: a cost per unit of time, or a mean level.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LongRun {
    /// What this controller achieves from the worst of the winning levels that the model may start at.
    pub value: f64,
    /// The same from the best of them.
    pub from_best: f64,
    /// No safe controller does better than this, where that is proved.
    pub limit: Option<f64>,
    /// Whether the two meet.
    pub optimal: bool,
}

impl LongRun {
    pub(super) fn of(found: &ask::LongRun) -> Self {
        Self {
            value: found.value,
            from_best: found.at_best.unwrap_or(found.value),
            limit: found.proved,
            optimal: found.optimal,
        }
    }
}

/// What exact replay found a strategy to be safe for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verification {
    /// A short hash of the table, worked out from its pieces.
    pub table_id: String,
    /// For each state that is read, the levels from which it is safe for ever.
    pub covered: BTreeMap<String, IntervalSet>,
    /// Whether the model's own start level is among them.
    pub covers_start: bool,
    /// What to know before trusting it, such as that it rests on time standing still.
    pub cautions: Vec<String>,
}

impl Solver {
    /// Finds the best safe schedule from this state and level. Where the environment picks the
    /// segment, it is for the first.
    pub fn schedule(
        &self,
        model: &Model,
        state: &str,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Schedule, NoSchedule> {
        let state = names::position("state", state, model.states());
        self.best(state.map(|state| self.about(model).starting(state, level)), model, level, token)
    }

    /// As [`Solver::schedule`], after the environment has picked this segment.
    pub fn schedule_given(
        &self,
        model: &Model,
        segment: &str,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Schedule, NoSchedule> {
        let automaton = &model.loaded.automaton;
        let inquiry = names::segment(automaton, segment).and_then(|segment| {
            self.about(model).starting(automaton.segments[segment].from, level).given(segment)
        });
        self.best(inquiry, model, level, token)
    }

    fn best(
        &self,
        inquiry: Result<Inquiry, BadInput>,
        model: &Model,
        level: &Rational,
        token: &CancelToken,
    ) -> Result<Schedule, NoSchedule> {
        let plan = || -> Result<Plan, ask::Error> {
            let inquiry = inquiry?;
            let state = inquiry.automaton.initial_state;
            inquiry.plan(&self.about(model).controller_for(state, level, token)?, level, token)
        };
        let Plan { schedule, summary, .. } = plan().map_err(|error| NoSchedule {
            verdict: error.verdict().unwrap_or(Verdict::Unknown),
            reason: error.to_string(),
        })?;
        let automaton = &model.loaded.automaton;
        let runs = schedule.run.runs(automaton).into_iter();
        let runs =
            runs.map(|run| Switching { action: run.action.into(), on: run.on, off: run.off });
        Ok(Schedule {
            segment: automaton.segments[schedule.route.segment()].name.clone(),
            delays: schedule.delays(),
            runs: runs.collect(),
            order: schedule.route.order(),
            cost: schedule.cost,
            mean_limit: schedule.mean_limit,
            mean: schedule.mean,
            end: schedule.run.end,
            optimal: schedule.optimal,
            table_id: summary.table_id.map(|id| id.to_string()),
            cautions: in_words(&summary.cautions),
        })
    }

    /// Follows the nominal run from the model's start until it repeats. If it does not, the answer is
    /// [`Error::Unknown`], and [`Solver::typical_cycle`] still has one.
    pub fn settled(&self, model: &Model, token: &CancelToken) -> Result<Timetable, Error> {
        let inquiry = self.about(model);
        let settled = inquiry.settled(&inquiry.controller(token)?, token)?;
        if let Some(cycles) = settled.followed_in_vain {
            return Err(ask::Error::DoesNotRepeat(cycles).into());
        }
        Ok(Timetable::of(&inquiry.automaton, &settled.timetable, &settled.summary))
    }

    /// The timetable that a report shows: the settled one if that repeats within seven cycles, and
    /// otherwise one cycle that stands for the others.
    pub fn typical_cycle(&self, model: &Model, token: &CancelToken) -> Result<Timetable, Error> {
        let inquiry = self.about(model);
        let settled = inquiry.settled(&inquiry.controller(token)?, token)?;
        Ok(Timetable::of(&inquiry.automaton, settled.shown(), &settled.summary))
    }

    /// All safe times of each step of the best schedule, in firing order. Each of `held` fixes when a
    /// step is left: the name of its parallel path if it is on one, its number from 1, and the time.
    pub fn safe_times(
        &self,
        model: &Model,
        state: &str,
        level: &Rational,
        held: &[(Option<&str>, usize, Rational)],
        token: &CancelToken,
    ) -> Result<Vec<SafeTimes>, Error> {
        let inquiry =
            self.about(model).starting(names::position("state", state, model.states())?, level);
        let pins =
            held.iter().cloned().map(|(parallel, step, time)| NamedPin { parallel, step, time });
        let state = inquiry.automaton.initial_state;
        let controller = self.about(model).controller_for(state, level, token)?;
        let plan = inquiry.plan(&controller, level, token)?;
        let plan = inquiry.with_windows(&controller, plan, &Vec::from_iter(pins), token)?;
        let windows = plan.windows.into_iter().map(|window| SafeTimes {
            path: window.transition.path,
            step: window.transition.step + 1,
            times: window.times,
            endless: window.endless,
            best: window.best,
        });
        Ok(windows.collect())
    }

    /// Finds the controller for every winning level, and verifies it.
    ///
    /// ```
    /// use seta::{Model, Solver, StrategyFormat, CancelToken};
    ///
    /// let model = Model::example("uncertain-loop").expect("it is built in");
    /// let (solver, token) = (Solver::new(), CancelToken::new());
    /// let strategy = solver.strategy(&model, &token)?;
    /// assert!(strategy.write(StrategyFormat::C)?.contains("seta_plan"));
    ///
    /// let file = strategy.write(StrategyFormat::Json)?;
    /// assert!(solver.verify(&model, &file, &token)?.covers_start);
    /// # Ok::<(), seta::Error>(())
    /// ```
    pub fn strategy(&self, model: &Model, token: &CancelToken) -> Result<Strategy, Error> {
        let inquiry = self.about(model);
        let controller = Arc::new(inquiry.controller(token)?);
        Ok(Strategy(inquiry.table(&model.loaded.document, controller, token)?))
    }

    /// Checks a strategy in JSON by exact replay alone. A flaw is [`Error::No`].
    pub fn verify(
        &self,
        model: &Model,
        json: &str,
        token: &CancelToken,
    ) -> Result<Verification, Error> {
        Ok(Verification::of(&model.loaded.automaton, &self.about(model).verify(json, token)?))
    }
}

impl Timetable {
    fn of(automaton: &Automaton, timetable: &ask::Timetable, summary: &Summary) -> Self {
        let runs = timetable.runs(automaton).into_iter();
        let runs =
            runs.map(|run| Switching { action: run.action.into(), on: run.on, off: run.off });
        Self {
            cycles: timetable.cycles,
            runs: runs.collect(),
            table_id: summary.table_id.map(|id| id.to_string()),
            cautions: in_words(&summary.cautions),
        }
    }
}

impl Strategy {
    /// A short hash of its table. The report, the window and every export show the same one.
    pub fn table_id(&self) -> String {
        self.0.verified.id.to_string()
    }

    /// The contents of a file that holds it.
    pub fn write(&self, format: StrategyFormat) -> Result<String, Error> {
        Ok(self.0.write(format, &Prefix::default())?)
    }

    /// The same, with `prefix` for `seta` in the C's names, and in capitals for `SETA`.
    pub fn write_with_prefix(&self, format: StrategyFormat, prefix: &str) -> Result<String, Error> {
        let prefix = prefix.parse::<Prefix>().map_err(|error| BadInput::FaultyAtValue {
            place: format!("`{prefix}`"),
            cause: error.to_string(),
        })?;
        Ok(self.0.write(format, &prefix)?)
    }

    /// The most by which it misses the best schedules found, as judged from sample levels.
    pub fn gap(&self) -> f64 {
        self.0.strategy.gap
    }

    /// What it achieves for ever, if that is its objective.
    pub fn long_run(&self) -> Option<LongRun> {
        self.0.summary.long_run.as_ref().map(LongRun::of)
    }

    /// What it is safe for.
    pub fn verification(&self) -> Verification {
        Verification::of(self.0.controller.band(), &self.0.verified)
    }
}

impl Verification {
    fn of(automaton: &Automaton, verified: &Verified) -> Self {
        let read = automaton.read_states();
        let entry = |state: usize| {
            (automaton.states[state].name.clone(), verified.proof.winning[state].clone())
        };
        Self {
            table_id: verified.id.to_string(),
            covered: read.map(entry).collect(),
            covers_start: verified.covers_start(),
            cautions: in_words(&verified.cautions),
        }
    }
}
