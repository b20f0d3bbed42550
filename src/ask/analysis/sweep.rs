//! The least bound or the long-run value at many values of a parameter, or of the upper bound.
//!
//! Each value is written into a copy of the document, which is checked and solved on its own, in
//! parallel with the others.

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

/// What a sweep varies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Varied {
    /// The document's parameter with this index.
    Param(usize),
    Upper,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    pub varied: Varied,
    pub measure: Measure,
    pub values: Vec<Rational>,
}

/// The answer at one value.
pub enum Measured {
    Bound(Box<LeastBound>),
    LongRun(LongRun, Vec<Caution>),
}

pub struct Sample {
    pub value: Rational,
    pub result: Result<Measured, Error>,
}

impl Varied {
    /// The name by which a user asks for the upper bound.
    pub const UPPER: &str = "upper";

    /// Looks up what the user names. A parameter that is called `upper` hides the upper bound.
    pub fn named(document: &Document, name: &str) -> Result<Self, BadInput> {
        let params = document.params.iter().map(|param| param.name.as_str());
        let index = names::position("parameter", name, params.chain([Self::UPPER]))?;
        Ok(if index < document.params.len() { Self::Param(index) } else { Self::Upper })
    }
}

/// `count` evenly spaced values, including both ends.
pub fn values(from: &Rational, to: &Rational, count: usize) -> Result<Vec<Rational>, BadInput> {
    if !(1..=limits::SWEEP_VALUES).contains(&count) {
        return Err(BadInput::Count { what: "values", limit: limits::SWEEP_VALUES });
    }
    let gaps = (count as i64 - 1).max(1);
    Ok((0..count as i64).map(|index| from + (to - from) * Rational::new(index, gaps)).collect())
}

impl Sample {
    /// The verdict at this value, or `None` if the model has a fault there.
    pub fn verdict(&self) -> Option<Verdict> {
        match &self.result {
            Ok(Measured::Bound(bound)) => Some(bound.verdict),
            Ok(Measured::LongRun(..)) => Some(Verdict::Yes),
            Err(error) => error.verdict(),
        }
    }

    pub fn cautions(&self) -> &[Caution] {
        match &self.result {
            Ok(Measured::Bound(bound)) => &bound.cautions,
            Ok(Measured::LongRun(_, cautions)) => cautions,
            Err(_) => &[],
        }
    }
}

/// The period of the long-run values, if all have the same. Only then can costs be drawn per cycle.
fn common_period(samples: &[Sample]) -> Option<f64> {
    let mut periods = samples.iter().filter_map(|sample| match &sample.result {
        Ok(Measured::LongRun(long_run, _)) => Some(long_run.period),
        _ => None,
    });
    let first = periods.next()??;
    periods.all(|period| period == Some(first)).then_some(first)
}

impl Inquiry {
    /// One sample for each value, in their order. Those that the token cuts short get the verdict
    /// unknown.
    pub fn sweep(
        &self,
        document: &Document,
        sweep: &Sweep,
        token: &CancelToken,
    ) -> Result<Vec<Sample>, BadInput> {
        if (sweep.varied, sweep.measure) == (Varied::Upper, Measure::LeastBound) {
            return Err(BadInput::BoundAgainstItself);
        }
        // The sweep has its own caches, so that its many models do not push out the present one.
        let inquiry = Self {
            cache: Default::default(),
            bounds: Default::default(),
            ..self.seeking(self.objective().in_the_long_run())
        };
        let done = AtomicUsize::new(0);
        let sample = |value: &Rational| {
            let result = inquiry.sample(document.clone(), sweep, value, &token.silent());
            token.report(done.fetch_add(1, Relaxed) + 1, sweep.values.len());
            Sample { value: value.clone(), result }
        };
        Ok(sweep.values.par_iter().map(sample).collect())
    }

    fn sample(
        &self,
        mut document: Document,
        sweep: &Sweep,
        value: &Rational,
        token: &CancelToken,
    ) -> Result<Measured, Error> {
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
            let place = document.describe(fault.place);
            return Err(BadInput::FaultyAtValue { place, cause: fault.message.clone() }.into());
        };
        let inquiry = self.about(automaton);
        if sweep.measure == Measure::LeastBound {
            return Ok(Measured::Bound(Box::new(inquiry.least_bound(token))));
        }
        if inquiry.solve(token)?.solution.verdict == Verdict::No {
            return Err(Error::NotSafe);
        }
        token.check()?;
        let controller = inquiry.controller(token)?;
        let Automaton { initial_state, initial_level, .. } = &*inquiry.automaton;
        let long_run = controller.long_run(*initial_state, initial_level.as_ref(), token)?;
        let long_run = long_run.ok_or(Error::NoLongRun)?;
        Ok(Measured::LongRun(long_run, inquiry.controller_cautions(&controller, token)))
    }

    /// The samples in words, and ready to be drawn.
    pub fn curve(&self, document: &Document, sweep: &Sweep, samples: &[Sample]) -> SweepCurve {
        let units = self.automaton.units();
        let objective = self.objective().in_the_long_run();
        let varied = match sweep.varied {
            Varied::Param(index) => [document.params[index].name.trim().into(), String::new()],
            Varied::Upper => ["upper bound".into(), units.energy.clone()],
        };
        let period = if objective == Objective::Cost { common_period(samples) } else { None };
        let (key, name, unit) = match (sweep.measure, objective) {
            (Measure::LeastBound, _) => ("upper", "least upper bound".into(), &units.energy),
            (_, Objective::Cost) => {
                ("cost", format!("cost {}", words::per(units, period)), &units.cost)
            }
            _ => ("mean", "long-run mean level".into(), &units.energy),
        };
        let point = |sample: &Sample| {
            let (result, exact, mut text) = match &sample.result {
                Ok(Measured::Bound(bound)) => {
                    let upper = bound.upper.clone();
                    (upper.as_ref().map(Rational::to_f64), upper, words::least_bound(units, bound))
                }
                Ok(Measured::LongRun(long_run, _)) => {
                    let text = words::long_run_value(units, objective, long_run);
                    (Some(long_run.value * period.unwrap_or(1.0)), None, text)
                }
                Err(error) => (None, None, error.to_string()),
            };
            if sample.cautions().iter().any(Caution::is_standstill) {
                text += ", with time standing still";
            }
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
