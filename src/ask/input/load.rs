//! From a model file and changes to it, to an automaton or all its faults.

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
    /// Makes the change, and says in which place it now stands.
    pub(crate) fn apply(&self, document: &mut Document) -> Result<Place, BadInput> {
        // Other labels of a built plant depend on the parameter that its sensor stands for.
        let sensor =
            names::param(document, &document.bounds.sensor).map_or(Place::Sensor, Place::Param);
        let level = |text: &str, setting: Setting| {
            // A name or a formula stays one, even if it ends like a unit.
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
    /// It is then no fault that it lies below the lower one.
    Ignored,
}

/// A model without faults.
#[derive(Clone, Debug)]
pub struct Loaded {
    pub document: Document,
    pub automaton: Arc<Automaton>,
    scope: Scope,
}

impl Loaded {
    /// The file's model with the changes. A fault at a changed place is put down to the change.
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
        let is_whole = source.whole().is_some() && faults.in_overrides.is_empty();
        if let Some(automaton) = checked.automaton.filter(|_| is_whole) {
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

    /// A label's value, which may use the model's parameters.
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
