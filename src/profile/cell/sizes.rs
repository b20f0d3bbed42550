//! The sizes of the units of volume and energy, so that one can be turned into another.

use super::number;
use super::units::Quantity;
use crate::math::Rational;

/// Each unit's usual name first, and its size as a fraction of litres or of watt-hours.
const KINDS: [&[(&str, i64, i64)]; 2] = [
    &[
        ("l", 1, 1),
        ("m3", 1000, 1),
        ("Ml", 1_000_000, 1),
        ("gal", 3_785_411_784, 1_000_000_000),
        ("Mgal", 3_785_411_784, 1000),
        ("ft3", 28_316_846_592, 1_000_000_000),
    ],
    &[("Wh", 1, 1), ("kWh", 1000, 1), ("MWh", 1_000_000, 1)],
];
const SPELLINGS: [(&str, &str); 8] = [
    ("L", "l"),
    ("litre", "l"),
    ("litres", "l"),
    ("liters", "l"),
    ("m³", "m3"),
    ("m^3", "m3"),
    ("ML", "Ml"),
    ("ft³", "ft3"),
];

/// Its kind, and its size.
fn find(unit: &str) -> Option<(usize, Rational)> {
    let unit = SPELLINGS
        .iter()
        .find(|(other, _)| *other == unit.trim())
        .map_or(unit.trim(), |(_, usual)| usual);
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

/// The number of `unit` in a text that has a unit of its own, such as `300 m3`.
pub fn level_in(text: &str, unit: &str) -> Option<Rational> {
    let (figures, own) = number::split_unit(text.trim());
    Some(
        number::lone(figures)?
            * amount_size(Some(own.trim()).filter(|own| !own.is_empty())?, unit)?,
    )
}

/// The amount and the time of a rate's unit: `kWh` and `h` for `kW`.
pub fn rate_parts(unit: &str) -> Option<(String, String)> {
    match Quantity::of(unit) {
        Quantity::Rate { amount, per, count, .. } if count == Rational::ONE => Some((amount, per)),
        _ => None,
    }
}
