//! One answer at many values of a parameter or of the upper bound, on all cores.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::verdict::LeastBound;
use crate::ask::controller::caution::Caution;
use crate::ask::error::{BadInput, Error};
use crate::ask::input::names;
use crate::ask::inquiry::Inquiry;
use crate::ask::words;
use crate::control::{LongRun, Objective};
use crate::figure::plots::sweep::{CurvePoint, SweepCurve};
use crate::math::{CancelToken, Rational};
use crate::model::{Automaton, Document, check, limits};
use crate::solve::Verdict;

/// What a sweep finds at each value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// The least upper bound.
    LeastBound,
    /// The best long-run cost, or mean level, as the objective says.
    LongRun,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Varied {
    Param(usize),
    Upper,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    pub varied: Varied,
    pub measure: Measure,
    pub values: Vec<Rational>,
}

pub enum Found {
    Bound(Box<LeastBound>),
    LongRun(LongRun, Vec<Caution>),
}

pub struct Sample {
    pub value: Rational,
    pub found: Result<Found, Error>,
}

impl Varied {
    pub const UPPER: &str = "upper";

    /// A parameter of that name comes before the upper bound.
    pub fn named(document: &Document, name: &str) -> Result<Self, BadInput> {
        let params = document.params.iter().map(|param| param.name.as_str());
        let index = names::position("parameter", name, params.chain([Self::UPPER]))?;
        Ok(if index < document.params.len() { Self::Param(index) } else { Self::Upper })
    }
}

/// `count` evenly spaced values, with both ends.
pub fn values(from: &Rational, to: &Rational, count: usize) -> Result<Vec<Rational>, BadInput> {
    if !(1..=limits::SWEEP_VALUES).contains(&count) {
        return Err(BadInput::Count { what: "values", limit: limits::SWEEP_VALUES });
    }
    let gaps = (count as i64 - 1).max(1);
    Ok((0..count as i64).map(|index| from + (to - from) * Rational::new(index, gaps)).collect())
}

impl Sample {
    /// `None` where the model has a fault at this value.
    pub fn verdict(&self) -> Option<Verdict> {
        match &self.found {
            Ok(Found::Bound(bound)) => Some(bound.verdict),
            Ok(Found::LongRun(..)) => Some(Verdict::Yes),
            Err(error) => error.verdict(),
        }
    }

    pub fn cautions(&self) -> &[Caution] {
        match &self.found {
            Ok(Found::Bound(bound)) => &bound.cautions,
            Ok(Found::LongRun(_, cautions)) => cautions,
            Err(_) => &[],
        }
    }
}

impl Inquiry {
    /// Needs the document that the automaton was checked from. Values that the token cuts short
    /// get the verdict unknown.
    pub fn sweep(
        &self,
        document: &Document,
        sweep: &Sweep,
        token: &CancelToken,
    ) -> Result<Vec<Sample>, BadInput> {
        if (sweep.varied, sweep.measure) == (Varied::Upper, Measure::LeastBound) {
            return Err(BadInput::BoundAgainstItself);
        }
        // A cache of its own, so that the many values do not push out the model's relations.
        let inquiry = Self {
            cache: Default::default(),
            bounds: Default::default(),
            ..self.seeking(self.objective().in_the_long_run())
        };
        let done = AtomicUsize::new(0);
        let sample = |value: &Rational| {
            let found = inquiry.sample(document.clone(), sweep, value, &token.silent());
            token.report(done.fetch_add(1, Relaxed) + 1, sweep.values.len());
            Sample { value: value.clone(), found }
        };
        Ok(sweep.values.par_iter().map(sample).collect())
    }

    fn sample(
        &self,
        mut document: Document,
        sweep: &Sweep,
        value: &Rational,
        token: &CancelToken,
    ) -> Result<Found, Error> {
        match sweep.varied {
            Varied::Param(index) => document.params[index].value = value.to_string(),
            Varied::Upper => document.bounds.upper = value.to_string(),
        }
        if sweep.measure == Measure::LeastBound {
            document.ignore_upper_bound();
        }
        let checked = check(&document);
        let Some(automaton) = checked.automaton else {
            let fault = &checked.faults[0];
            let (place, cause) = (document.describe(fault.place), fault.message.clone());
            return Err(BadInput::FaultyAtValue { place, cause }.into());
        };
        let inquiry = self.about(automaton);
        if sweep.measure == Measure::LeastBound {
            return Ok(Found::Bound(Box::new(inquiry.least_bound(token))));
        }
        match inquiry.solve(token)?.solution.verdict {
            Verdict::No => return Err(Error::NotSafe),
            _ => token.check()?,
        }
        let controller = inquiry.controller(token)?;
        let Automaton { initial_state, initial_level, .. } = &*inquiry.automaton;
        let long_run = controller.long_run(*initial_state, initial_level.as_ref(), token)?;
        let long_run = long_run.ok_or(Error::NoLongRun)?;
        Ok(Found::LongRun(long_run, inquiry.controller_cautions(&controller, token)))
    }

    /// The samples in words, and ready to be drawn.
    pub fn curve(&self, document: &Document, sweep: &Sweep, samples: &[Sample]) -> SweepCurve {
        let (units, objective) = (self.automaton.units(), self.objective().in_the_long_run());
        let varied = match sweep.varied {
            Varied::Param(index) => [document.params[index].name.trim().into(), String::new()],
            Varied::Upper => ["upper bound".into(), units.energy.clone()],
        };
        // Costs are drawn per cycle only if every value has one and the same.
        let mut periods = samples.iter().filter_map(|sample| match &sample.found {
            Ok(Found::LongRun(long_run, _)) => Some(long_run.period),
            _ => None,
        });
        let first = periods.next().flatten().filter(|_| objective == Objective::Cost);
        let period = first.filter(|_| periods.all(|period| period == first));
        let (key, name, unit) = match (sweep.measure, objective) {
            (Measure::LeastBound, _) => ("upper", "least upper bound".into(), &units.energy),
            (_, Objective::Cost) => {
                ("cost", format!("cost {}", words::per(units, period)), &units.cost)
            }
            _ => ("mean", "long-run mean level".into(), &units.energy),
        };
        let point = |sample: &Sample| {
            let (result, exact, text) = match &sample.found {
                Ok(Found::Bound(bound)) => {
                    let upper = bound.upper.clone();
                    (upper.as_ref().map(Rational::to_f64), upper, words::least_bound(units, bound))
                }
                Ok(Found::LongRun(long_run, _)) => {
                    let text = words::long_run_value(units, objective, long_run);
                    (Some(long_run.value * period.unwrap_or(1.0)), None, text)
                }
                Err(error) => (None, None, error.to_string()),
            };
            let is_standstill = sample.cautions().iter().any(Caution::is_standstill);
            let text = if is_standstill { text + ", with time standing still" } else { text };
            CurvePoint { value: sample.value.clone(), result, exact, text }
        };
        SweepCurve {
            varied,
            found: [name, unit.clone()],
            key,
            points: samples.iter().map(point).collect(),
        }
    }
}
