//! Simulated runs: of the controller, of the baselines beside it, and from a losing level.

use super::{Error, Model, Solver, in_words};
use crate::ask::run::{Foresight, Trial, Tried};
use crate::ask::{self, Rival, Run, Simulated, Summary};
use crate::math::CancelToken;

/// The totals of a simulated run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulation {
    /// The time that passed.
    pub duration: f64,
    /// The mean level.
    pub mean: f64,
    /// The lowest and the highest level.
    pub range: [f64; 2],
    /// The extremes that any noise could have caused under the same delays.
    pub envelope: [f64; 2],
    /// How many steps ended outside the bounds.
    pub violations: usize,
    /// When some noise could first have broken a bound.
    pub breach: Option<f64>,
    /// How many cycles it began; for a plant that is folded into a day, how many days.
    pub cycles: usize,
    /// In how many of them the level was outside its bounds.
    pub cycles_with_breach: usize,
    /// From when to when it was outside.
    pub outside: Vec<[f64; 2]>,
    /// When the controller found the level outside its table, and made an unproved plan.
    pub alarms: Vec<f64>,
    /// From when to when the forecast stood in for a record.
    pub gaps: Vec<[f64; 2]>,
    /// What it cost in all.
    pub cost: f64,
    /// How often an action began.
    pub starts: usize,
    /// What was lost over the upper bound.
    pub spilled: f64,
    /// The level against time, as the corners of a line. Very long runs keep only their beginning.
    pub levels: Vec<[f64; 2]>,
    /// From [`Solver::trial`]: the least cost for a controller that knew the whole run and could
    /// switch freely, unless even that one would break a bound.
    pub foresight_cost: Option<f64>,
    /// From [`Solver::trial`]: on/off control under the same conditions, if the model has one pump.
    pub on_off: Option<Box<Simulation>>,
    /// How a record was read. They name every row that was skipped.
    pub notes: Vec<String>,
    /// The id of the table that was run. `None` for on/off control, and where the plans were searched
    /// for from the exact level.
    pub table_id: Option<String>,
    /// What to know before trusting it, such as that it rests on time standing still.
    pub cautions: Vec<String>,
}

impl Solver {
    /// Runs the controller from the model's initial state and its one start level.
    pub fn simulate(
        &self,
        model: &Model,
        run: Run,
        token: &CancelToken,
    ) -> Result<Simulation, Error> {
        let Simulated { simulation, summary, .. } = self.about(model).simulate(run, token)?;
        Ok(Simulation::of(&simulation, &summary))
    }

    /// As [`Solver::simulate`], on a record or through bursts and outages. The controller is then the
    /// exported one, which does its best outside its table.
    ///
    /// ```
    /// use seta::{Model, Override, Run, Solver, CancelToken, Trial};
    ///
    /// let works = Model::example("waterworks").expect("it is built in");
    /// let works = works.with(&[Override::Level("1000".into())])?;
    /// let mut trial = Trial::default();
    /// trial.length = Some("3d".into());
    /// trial.outages.push("1d:2d".into());
    /// let run = Solver::new().trial(&works, Run::default(), &trial, &CancelToken::new())?;
    /// assert!(run.cycles == 3 && run.cycles_with_breach > 0 && run.foresight_cost.is_none());
    /// # Ok::<(), seta::Error>(())
    /// ```
    pub fn trial(
        &self,
        model: &Model,
        run: Run,
        trial: &Trial,
        token: &CancelToken,
    ) -> Result<Simulation, Error> {
        let Tried { simulated: Simulated { simulation, on_off, summary }, foresight, .. } =
            self.about(model).try_out(&model.loaded.document, run, trial, token)?;
        Ok(Simulation {
            foresight_cost: if let Some(Foresight::Costs(cost)) = foresight {
                Some(cost)
            } else {
                None
            },
            on_off: on_off.map(|(_, plain)| Box::new(Simulation::of(&plain, &Summary::default()))),
            ..Simulation::of(&simulation, &summary)
        })
    }

    /// As [`Solver::simulate`], with another controller on the same noise.
    pub fn rival(
        &self,
        model: &Model,
        rival: Rival,
        run: Run,
        token: &CancelToken,
    ) -> Result<Simulation, Error> {
        let Simulated { simulation, summary, .. } = self.about(model).rival(rival, run, token)?;
        Ok(Simulation::of(&simulation, &summary))
    }

    /// As [`Solver::simulate`], also from a level that loses: the run then keeps the bounds for as many
    /// plans as can be guaranteed, and ends with its `breach`.
    pub fn attempt(
        &self,
        model: &Model,
        run: Run,
        token: &CancelToken,
    ) -> Result<Simulation, Error> {
        let inquiry = self.about(model);
        let controller = inquiry.controller(token)?;
        let simulation =
            inquiry.attempt(&controller, &inquiry.scenario(&controller, run)?, token)?;
        Ok(Simulation::of(&simulation, &inquiry.summary(&controller, token)?))
    }
}

impl Simulation {
    fn of(run: &ask::Simulation, summary: &Summary) -> Self {
        let start = run.stretches.first().map(|first| [first.time[0], first.level[0]]);
        let ends = run.stretches.iter().map(|stretch| [stretch.time[1], stretch.level[1]]);
        let notes = run.conditions.record.iter().flat_map(|record| &record.notes);
        Self {
            duration: run.duration,
            mean: run.mean(),
            range: [run.min, run.max],
            envelope: run.envelope,
            violations: run.violations,
            breach: run.breach.as_ref().map(|breach| breach.time),
            cycles: run.cycle_starts.len(),
            cycles_with_breach: run.cycles_with_breach(),
            outside: run.outside.clone(),
            alarms: run.alarms.clone(),
            gaps: run.gaps(),
            foresight_cost: None,
            on_off: None,
            notes: notes.map(|(note, _)| note.clone()).collect(),
            cost: run.cost,
            starts: run.starts,
            spilled: run.spilled,
            levels: start.into_iter().chain(ends).collect(),
            table_id: summary.table_id.map(|id| id.to_string()),
            cautions: in_words(&summary.cautions),
        }
    }
}
