//! The parameters that the builder writes into a model.
//!
//! A setting becomes a parameter only where the model stays sound when its value changes. The user
//! can then move its slider, or sweep it, without a new build.

use crate::model::check;
use crate::model::document::{Document, Param};
use crate::model::syntax::label::Scope;

/// The rate of a station's only pump.
pub const PUMP: &str = "pump";
/// The noise on the consumption, as a rate.
pub const NOISE_RATE: &str = "eps";
/// The noise as a fraction of each slot's consumption.
pub const NOISE_SHARE: &str = "noise";
/// The power of a station's only pump, in kW.
pub const POWER: &str = "power";
/// The error of a reading.
pub const SENSOR: &str = "sensor";
/// The least time between two switches. Only the parallel form has this parameter.
pub const GAP: &str = "gap";
/// How early or late a switch may come. Only the parallel form has this parameter.
pub const TIMER: &str = "timer";

/// Whether the builder writes a parameter of this name.
pub fn is_builder_param(param: &str) -> bool {
    [PUMP, NOISE_RATE, NOISE_SHARE, POWER, SENSOR, GAP, TIMER].contains(&param)
}

pub fn param(name: &str, value: &str) -> Param {
    Param { name: name.into(), value: value.trim().into() }
}

/// Evaluates the parameters, giving the scope in which labels that use them can be read.
pub fn scope_of(params: &[Param]) -> Scope {
    check(&Document { params: params.to_vec(), ..Document::default() }).scope
}
