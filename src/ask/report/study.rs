//! Asks all the questions that a report answers about one model, and keeps the answers.
//!
//! The other files of `report` each add methods to `Study`, which turn its answers into a part of the page.

use std::sync::Arc;

use crate::ask::{
    Caution, Controller, Error, Inquiry, LeastBound, Settled, Simulation, Solved, Table, TableId,
    Thresholds, Verdict, on_off,
};
use crate::control::Schedule;
use crate::math::{CancelToken, Rational};
use crate::model::{Automaton, Document};
use crate::plant::{Built, Plant};
use crate::simulate::closed_loop::simulate_plans;

/// On/off control is compared over this many cycles, so that the levels at the two ends hardly matter.
const COMPARED_CYCLES: usize = 200;
/// Fewer cycles are compared if they would take more steps than this.
const MOST_COMPARED_STEPS: usize = 30_000;

/// All that is worked out about one model.
pub struct Study<'a> {
    pub inquiry: &'a Inquiry,
    pub document: &'a Document,
    /// The plant that the model was built from, unless its steps have been edited since.
    pub plant: Option<Plant>,
    /// What building that plant again gives.
    pub rebuilt: Option<Built>,
    pub solved: Solved,
    /// The least bound from the model's start.
    pub bound: LeastBound,
    /// The least bound from the best start level, if the model has a start level of its own.
    pub bound_from_best_start: Option<LeastBound>,
    /// If the least bound from any start leaves no safe level to start from, the least that does.
    pub bound_with_safe_start: Option<Rational>,
    /// It is `None` unless the verdict is yes.
    pub operation: Option<Result<Operation, Error>>,
}

/// The controller, as the verified table that every export writes, and what it settles into.
pub struct Operation {
    pub table: Table,
    pub settled: Result<SettledRuns, Error>,
}

/// The settled timetable, and its runs if all goes as forecast.
pub struct SettledRuns {
    pub settled: Settled,
    /// The run of the cycles that the report lists.
    pub shown: Simulation,
    /// The run of all the timetable's cycles.
    pub whole: Simulation,
    /// It is `None` if the model does not allow on/off control.
    pub against_on_off: Option<OnOffComparison>,
}

/// Many cycles of the settled timetable, and of on/off control on the same consumption.
pub struct OnOffComparison {
    pub own: Simulation,
    pub thresholds: Thresholds,
    pub baseline: Simulation,
}

impl Operation {
    fn of(inquiry: &Inquiry, document: &Document, token: &CancelToken) -> Result<Self, Error> {
        let table = inquiry.table(document, Arc::new(inquiry.controller(token)?), token)?;
        Ok(Self { settled: SettledRuns::of(inquiry, &table.controller, token), table })
    }
}

impl SettledRuns {
    fn of(inquiry: &Inquiry, controller: &Controller, token: &CancelToken) -> Result<Self, Error> {
        let model = controller.model();
        let settled = inquiry.settled(controller, token)?;
        let whole = simulate_plans(model, &settled.timetable.schedules);
        let allows_on_off = on_off(model, &whole, None).is_some();
        let against_on_off =
            if allows_on_off { OnOffComparison::of(model, &settled) } else { None };
        let shown = simulate_plans(model, &settled.shown().schedules);
        Ok(Self { settled, shown, whole, against_on_off })
    }
}

impl OnOffComparison {
    fn of(model: &Automaton, settled: &Settled) -> Option<Self> {
        let plans: &[Schedule] = &settled.timetable.schedules;
        let steps: usize = plans.iter().map(|plan| plan.run.phases.len()).sum();
        let repetitions = match settled.repeating() {
            Some(timetable) => {
                (COMPARED_CYCLES / timetable.cycles).min(MOST_COMPARED_STEPS / steps)
            }
            None => 1,
        };
        let own = simulate_plans(model, (0..repetitions.max(1)).flat_map(|_| plans));
        let (thresholds, baseline) = on_off(model, &own, None)?;
        Some(Self { own, thresholds, baseline })
    }
}

impl<'a> Study<'a> {
    /// If making the controller fails for any reason but bad input, that is kept in `operation`.
    pub fn of(
        inquiry: &'a Inquiry,
        document: &'a Document,
        token: &CancelToken,
    ) -> Result<Self, Error> {
        let solved = inquiry.solve(token)?;
        let is_safe = solved.solution.verdict == Verdict::Yes;
        let plant = Plant::from_unedited_document(document);
        let operation = match is_safe.then(|| Operation::of(inquiry, document, token)) {
            Some(Err(error @ Error::Input(_))) => return Err(error),
            operation => operation,
        };
        let bound = inquiry.least_bound(token);
        let has_start = inquiry.automaton.initial_level.is_some();
        let bound_from_best_start = has_start
            .then(|| inquiry.about(inquiry.automaton.without_start_level()).least_bound(token));
        let from_any_start = bound_from_best_start.as_ref().unwrap_or(&bound);
        Ok(Self {
            rebuilt: plant.as_ref().and_then(|plant| plant.build().ok()),
            bound_with_safe_start: inquiry.bound_with_safe_start(from_any_start, token),
            plant,
            operation,
            bound,
            bound_from_best_start,
            inquiry,
            document,
            solved,
        })
    }

    /// The controller's table, if there is a controller.
    pub fn table(&self) -> Option<&Table> {
        Some(&self.operation.as_ref()?.as_ref().ok()?.table)
    }

    pub fn controller(&self) -> Option<&Controller> {
        Some(&self.table()?.controller)
    }

    pub fn table_id(&self) -> Option<TableId> {
        Some(self.table()?.verified.id)
    }

    /// The controller and its settled runs, if both could be worked out.
    pub fn settled_runs(&self) -> Option<(&Controller, &SettledRuns)> {
        let Operation { table, settled } = self.operation.as_ref()?.as_ref().ok()?;
        Some((&table.controller, settled.as_ref().ok()?))
    }

    /// The cautions of all the answers, each once.
    pub fn cautions(&self) -> Vec<Caution> {
        let of_table = self.table().into_iter().flat_map(|table| &table.verified.cautions);
        let mut cautions: Vec<Caution> = Vec::new();
        for caution in self.solved.cautions.iter().chain(&self.bound.cautions).chain(of_table) {
            if !cautions.contains(caution) {
                cautions.push(caution.clone());
            }
        }
        cautions
    }
}
