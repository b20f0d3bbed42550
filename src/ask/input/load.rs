//! Turns a model file and its overrides into an automaton, or into a list of all its faults.
//!
//! Overrides are written into the `Document` as text before it is checked, so they are validated
//! exactly as the file is.

use std::sync::Arc;

use super::change::Override;
use super::names;
use crate::ask::error::{BadInput, Faults};
use crate::math::{Interval, Rational, Sort};
use crate::model::setting::Setting;
use crate::model::syntax::label::Scope;
use crate::model::{Automaton, Diagnostic, Document, Place, Source, check};
use crate::plant::{level_in, scope_of};

impl Override {
    /// Makes the change, and returns the place that it changed. That is `Place::Model` for spill,
    /// which has no place of its own.
    pub(crate) fn apply(&self, document: &mut Document) -> Result<Place, BadInput> {
        // If the sensor's error is a parameter, as in a built plant, change that parameter,
        // because other labels depend on it.
        let sensor =
            names::param(document, &document.bounds.sensor).map_or(Place::Sensor, Place::Param);
        let level = |text: &str, setting: Setting| {
            // A valid name or formula is kept, even if it ends like a unit. Otherwise convert the unit.
            if scope_of(&document.params).levels(text).is_ok() {
                return Ok(text.to_owned());
            }
            level_in(text, &document.units.energy, setting)
                .map_err(|error| BadInput::Level(error.reason()))
        };
        let (place, value) = match self {
            Self::Lower(value) => (Place::Lower, level(value, Setting::Lower)?),
            Self::Upper(value) => (Place::Upper, level(value, Setting::Upper)?),
            Self::Margin(value) => (Place::Margin, level(value, Setting::Margin)?),
            Self::Sensor(value) => (sensor, level(value, Setting::Sensor)?),
            Self::Cushion(value) => (Place::Cushion, level(value, Setting::Cushion)?),
            Self::Level(value) => (Place::InitialLevel, level(value, Setting::Level)?),
            Self::State(name) => (Place::InitialState, name.clone()),
            Self::Param(name, value) => {
                (Place::Param(names::param(document, name)?), value.clone())
            }
            Self::Spill(spills) => {
                document.bounds.spill = *spills;
                return Ok(Place::Model);
            }
        };
        document.set_text_at(place, value);
        Ok(place)
    }
}

/// Whether a question depends on the model's upper bound.
#[derive(Clone, Copy, PartialEq)]
pub enum Upper {
    Matters,
    /// It is then no fault if the upper bound lies below the lower one.
    Ignored,
}

/// A model without faults.
#[derive(Clone, Debug)]
pub struct Loaded {
    pub document: Document,
    pub automaton: Arc<Automaton>,
    /// The values of the model's parameters.
    scope: Scope,
}

impl Loaded {
    /// Checks the file's model with the overrides. A fault at a changed place is blamed on the last
    /// override of that place.
    pub fn new(source: &Source, overrides: &[Override], upper: Upper) -> Result<Self, Faults> {
        let mut faults = Faults { in_file: source.remarks.clone(), ..Faults::default() };
        let Some(mut document) = source.document.clone() else { return Err(faults) };
        let mut changed: Vec<(Place, &Override)> = Vec::new();
        for change in overrides {
            match change.apply(&mut document) {
                Ok(Place::Model) => {}
                Ok(place) => changed.push((place, change)),
                Err(error) => {
                    let fault = Diagnostic::error(Place::Model, error.to_string(), "");
                    faults.in_overrides.push((change.clone(), Diagnostic { hint: None, ..fault }));
                }
            }
        }
        if upper == Upper::Ignored {
            document.ignore_upper_bound();
        }
        let checked = check(&document);
        let was_read_in_full = source.whole().is_some() && faults.in_overrides.is_empty();
        if was_read_in_full && let Some(automaton) = checked.automaton {
            return Ok(Self { document, automaton: Arc::new(automaton), scope: checked.scope });
        }
        let mut in_file: Vec<Diagnostic> = Vec::new();
        for fault in checked.faults {
            match changed.iter().rfind(|(place, _)| *place == fault.place) {
                Some((_, change)) => faults.in_overrides.push(((*change).clone(), fault)),
                None => in_file.push(fault),
            }
        }
        faults.in_file.extend(source.locate(&in_file));
        faults.in_file.stable_sort_by_key(|remark| (remark.line, remark.column));
        Err(faults)
    }

    /// Evaluates a number as it is written in a model. It may use the model's parameters.
    pub fn number(&self, label: &str) -> Result<Rational, BadInput> {
        self.scope.number(label).map_err(BadInput::Label)
    }

    /// Reads `A,B` or `[A, B]`.
    pub fn interval(&self, label: &str) -> Result<Interval, BadInput> {
        let is_bracketed = label.trim_start().starts_with('[');
        let bracketed = if is_bracketed { label.to_owned() } else { format!("[{label}]") };
        self.scope.levels(&bracketed).map_err(BadInput::Label)
    }
}
