//! Parses single numbers and the profile's part of a plant's description. Each error names the
//! field that the text came from.

use super::error::{PlantCause, PlantError, PlantField};
use crate::math::Rational;
use crate::model::description::{Description, SlotLabels};
use crate::model::setting::Setting;
use crate::model::syntax::label::Scope;
use crate::model::time_of_day::TimeOfDay;
use crate::profile::Slot;

/// The ASCII and the full-width percent sign.
pub const PERCENT_SIGNS: [char; 2] = ['%', '％'];

/// The trimmed text, or `None` if it is blank, which means that a setting is absent.
pub fn non_blank(text: &str) -> Option<&str> {
    let text = text.trim();
    if text.is_empty() { None } else { Some(text) }
}

/// A number that must be given. It may be a formula over the parameters in `scope`.
pub fn number(
    scope: &Scope,
    text: &str,
    field: impl Into<PlantField> + Copy,
) -> Result<Rational, PlantError> {
    let text = non_blank(text).ok_or_else(|| PlantCause::Missing.at(field))?;
    scope.number(text).map_err(|error| PlantCause::Label(*error).at(field))
}

pub fn not_negative(value: Rational, setting: Setting) -> Result<Rational, PlantError> {
    if value.is_negative() { Err(PlantCause::Negative.at(setting)) } else { Ok(value) }
}

/// The profile's slots. There is at least one, each takes time, and all or none have a price.
pub fn slots(labels: &[SlotLabels]) -> Result<Vec<Slot>, PlantError> {
    if labels.is_empty() {
        return Err(PlantCause::NoSlot.at(PlantField::Profile));
    }
    let scope = Scope::default();
    let has_prices = labels.iter().any(|label| non_blank(&label.price).is_some());
    let mut slots = Vec::with_capacity(labels.len());
    for (index, label) in labels.iter().enumerate() {
        let field = PlantField::Slot(index);
        let duration = number(&scope, &label.duration, field)?;
        let consumption =
            non_blank(&label.consumption).ok_or_else(|| PlantCause::Missing.at(field))?;
        let consumption =
            scope.amount(consumption).map_err(|error| PlantCause::Label(*error).at(field))?;
        let price = non_blank(&label.price).map(|text| number(&scope, text, field)).transpose()?;
        if !duration.is_positive() {
            return Err(PlantCause::NoDuration.at(field));
        }
        if has_prices && price.is_none() {
            return Err(PlantCause::NoPrice.at(field));
        }
        slots.push(Slot { duration, consumption, price });
    }
    Ok(slots)
}

/// The time of day at which the first slot starts, or `None` if the profile does not say.
pub fn start_time(text: &str) -> Result<Option<TimeOfDay>, PlantError> {
    let Some(text) = non_blank(text) else { return Ok(None) };
    match TimeOfDay::parse(text) {
        Some(time) => Ok(Some(time)),
        None => Err(PlantCause::NoTimeOfDay(text.into()).at(PlantField::Profile)),
    }
}

/// The positive factor that turns a typed rate into one of the model. It is 3600 if rates are typed
/// in l/s while the model counts litres and hours.
pub fn rate_factor(description: &Description) -> Result<Rational, PlantError> {
    let text = non_blank(&description.rate_factor).unwrap_or("1");
    let factor = Scope::default().number(text).ok().filter(Rational::is_positive);
    factor.ok_or_else(|| PlantCause::NoRateFactor(text.into()).at(PlantField::Profile))
}

/// Writes a factor as [`rate_factor`] reads it. The factor 1 is left out.
pub fn rate_factor_text(factor: &Rational) -> String {
    if *factor == Rational::ONE { String::new() } else { factor.exact_text() }
}
