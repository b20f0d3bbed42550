//! The sizes of the units of volume, energy, charge and mass, so that one can be turned into another.

use super::number;
use super::units::{UnitMeaning, spelled};
use crate::math::Rational;

/// Each unit's usual name first, and its size as a fraction of the first of its kind.
const KINDS: [&[(&str, i64, i64)]; 4] = [
    &[
        ("l", 1, 1),
        ("m3", 1000, 1),
        ("Ml", 1_000_000, 1),
        ("gal", 3_785_411_784, 1_000_000_000),
        ("Mgal", 3_785_411_784, 1000),
        ("ft3", 28_316_846_592, 1_000_000_000),
    ],
    &[("Wh", 1, 1), ("kWh", 1000, 1), ("MWh", 1_000_000, 1)],
    &[("Ah", 1, 1), ("mAh", 1, 1000)],
    &[("kg", 1, 1), ("t", 1000, 1)],
];
const SPELLINGS: [(&str, &str); 12] = [
    ("L", "l"),
    ("litre", "l"),
    ("litres", "l"),
    ("liters", "l"),
    ("liter", "l"),
    ("cbm", "m3"),
    ("gallon", "gal"),
    ("gallons", "gal"),
    ("m³", "m3"),
    ("m^3", "m3"),
    ("ML", "Ml"),
    ("ft³", "ft3"),
];

/// Its kind, and its size.
fn find(unit: &str) -> Option<(usize, Rational)> {
    let unit = spelled(unit);
    let unit = SPELLINGS
        .iter()
        .find(|(other, _)| *other == unit)
        .map_or(unit.as_str(), |(_, usual)| usual);
    KINDS.iter().enumerate().find_map(|(kind, units)| {
        let (_, above, below) = units.iter().find(|(name, ..)| *name == unit)?;
        Some((kind, Rational::new(*above, *below)))
    })
}

/// The units into which this one can be turned, itself among them.
pub fn alike(unit: &str) -> Vec<&'static str> {
    find(unit).iter().flat_map(|(kind, _)| KINDS[*kind]).map(|(name, ..)| *name).collect()
}

/// One `unit` in terms of `other`.
pub fn amount_size(unit: &str, other: &str) -> Option<Rational> {
    if unit == other {
        return Some(Rational::ONE);
    }
    let ((kind, size), (other_kind, other_size)) = (find(unit)?, find(other)?);
    (kind == other_kind).then(|| size / other_size)
}

/// The figures of `300 m3` or `5 l/s`, and their unit, if that is one of a level or a rate.
pub fn own_unit(text: &str) -> Option<(&str, &str)> {
    let (figures, unit) = number::split_unit(text.trim());
    (!figures.is_empty() && UnitMeaning::of(unit).is_known()).then_some((figures, unit.trim()))
}

/// The amount and the time of a rate's unit: `kWh` and `h` for `kW`.
pub fn rate_parts(unit: &str) -> Option<(String, String)> {
    match UnitMeaning::of(unit) {
        UnitMeaning::Rate { amount, per, count, .. } if count == Rational::ONE => {
            Some((amount, per))
        }
        _ => None,
    }
}
