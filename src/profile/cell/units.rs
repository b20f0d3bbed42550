//! Lengths of time, and units of consumption and price.

use super::number::{CURRENCY_SIGNS, MINUS};
use super::{number, stamp};
use crate::math::Rational;
use crate::model::is_blank;
use crate::model::time_unit::{seconds_in, time_name};
use crate::profile::error::{ProfileCause, TimeError};
use crate::profile::words::{has, shown};

const CURRENCIES: &str = "eur euro usd gbp chf pln zł dkk sek nok kr czk huf aud cad nzd jpy cny inr \
    brl zar ct cent cents c p pence øre öre rp";

/// Those whose case says nothing: `mW` and `MW` differ, and stay as they are written.
const SPELLINGS: [&str; 8] = ["kW", "W", "kWh", "Wh", "kVA", "Ah", "kJ", "m3"];
/// What follows the `W` in `kW-hr` or `MWhe`.
const HOURS_OF_WATTS: &str = "hr hrs hour hours he hel";
/// Each is its own name with `h`, per hour.
const POWERS: &str = "w kw mw gw va kva mva a ma вт квт мвт";
const POWER_WORDS: [(&str, &str); 3] = [("watt", "W"), ("kilowatt", "kW"), ("megawatt", "MW")];
const AMOUNTS: &str = "l ml hl kl m3 m³ m^3 ㎥ cbm dm3 litre litres liter liters litros litri ltr \
    gal gals gallon gallons kgal ft3 ft³ cf ccf hcf bbl nm3 nm³ wh kwh mwh gwh kvah ah mah j kj mj gj \
    btu therm therms kg g t ton tons tonne tonnes л м3 м³ квтч квт·ч";
/// The flow units of EPANET, with their amount and time.
const FLOWS: [(&str, &str, &str); 12] = [
    ("lps", "l", "s"),
    ("lpm", "l", "min"),
    ("lph", "l", "h"),
    ("mld", "Ml", "d"),
    ("cms", "m3", "s"),
    ("cmh", "m3", "h"),
    ("cmd", "m3", "d"),
    ("cfs", "ft3", "s"),
    ("gpm", "gal", "min"),
    ("mgd", "Mgal", "d"),
    ("imgd", "imp. Mgal", "d"),
    ("afd", "acre-ft", "d"),
];
/// A rate "per slot" is an amount. `hh` is the half hour of British meters.
const SLOT_WORDS: &str = "slot interval period step row hh";

/// The seconds in `15min`, `1h 30min` or `0:15`.
pub fn seconds_of(text: &str) -> Option<Rational> {
    if let Some(length) = stamp::clock_length(text) {
        return Some(stamp::seconds(length));
    }
    let (mut rest, mut total) = (text.trim(), None);
    while !rest.is_empty() {
        let (figures, tail) = number::split_unit(rest);
        let (unit, next) =
            tail.split_at(tail.find(|c: char| c.is_ascii_digit()).unwrap_or(tail.len()));
        let part = number::lone(figures)? * seconds_in(&time_name(unit.trim()))?;
        if part.is_negative() && !next.is_empty() {
            return None;
        }
        (rest, total) = (next, Some(total.unwrap_or(Rational::ZERO) + part));
    }
    total
}

/// A length of time in `unit`: a bare number is in it already, and `15min` is converted.
pub fn time_in(text: &str, unit: &str) -> Result<Rational, TimeError> {
    if let Some(bare) = number::lone(text) {
        return Ok(bare);
    }
    let seconds = seconds_of(text).ok_or_else(|| TimeError::Unreadable(shown(text)))?;
    Ok(seconds / seconds_in(unit).ok_or_else(|| TimeError::NoUnit(shown(text)))?)
}

/// What a consumption's unit says it is.
#[derive(Clone, Debug, PartialEq)]
pub enum UnitMeaning {
    /// `count` units of time `per` take the amount: 15 and `min` for `kWh/15min`.
    Rate {
        written: String,
        amount: String,
        per: String,
        count: Rational,
    },
    Amount(String),
    /// Taken as a rate. Empty where there is no unit.
    Unknown(String),
}

pub fn spelled(unit: &str) -> String {
    let (unit, joined) = (unit.trim(), unit.replace([' ', '·', '-', '_'], ""));
    if has("cubicmetre cubicmetres cubicmeter cubicmeters kubikmeter", &joined) {
        return "m3".into();
    }
    if let Some(at) = joined.find(['w', 'W']).filter(|at| has(HOURS_OF_WATTS, &joined[at + 1..])) {
        match &joined[..at] {
            "k" | "K" => return "kWh".into(),
            prefix @ ("" | "m" | "M" | "G") => return format!("{prefix}Wh"),
            _ => {}
        }
    }
    SPELLINGS
        .into_iter()
        .find(|known| known.eq_ignore_ascii_case(&joined))
        .unwrap_or(unit)
        .to_owned()
}

/// `m3` and `h` from `m3/h`, `m3 per h` or `m3·h-1`.
fn quotient(unit: &str) -> Option<(&str, &str)> {
    let by_word =
        [" per ", " PER ", " Per ", " pro ", " par "].iter().find_map(|per| unit.split_once(per));
    let by_power = || {
        let product =
            ["-1", "⁻¹", "^-1"].iter().rev().find_map(|power| unit.strip_suffix(power))?;
        product.rsplit_once([' ', '·', '.', '*'])
    };
    let (above, below) = unit.split_once('/').or(by_word).or_else(by_power)?;
    Some((above.trim(), below.trim()))
}

impl UnitMeaning {
    pub fn of(unit: &str) -> Self {
        let rate = |written: String, amount: String, per: &str| Self::Rate {
            written,
            amount,
            per: time_name(per),
            count: Rational::ONE,
        };
        let unit = &spelled(unit);
        let lower = unit.to_lowercase();
        let power = POWER_WORDS.iter().find(|(word, _)| lower.trim_end_matches('s') == *word);
        if let Some((amount, per)) = quotient(unit) {
            let amount = spelled(amount);
            if has(SLOT_WORDS, per) {
                return Self::Amount(amount);
            }
            let (figures, name) = number::split_unit(per);
            match number::lone(figures).filter(Rational::is_positive) {
                Some(count) => {
                    Self::Rate { written: unit.clone(), amount, per: time_name(name), count }
                }
                None => rate(format!("{amount}/{}", time_name(per)), amount, per),
            }
        } else if let Some((_, amount, per)) = FLOWS.iter().find(|(name, ..)| *name == lower) {
            rate(format!("{amount}/{per}"), amount.to_string(), per)
        } else if let Some(power) =
            power.map(|(_, sign)| *sign).or(has(POWERS, unit).then_some(unit))
        {
            rate(power.into(), format!("{power}h"), "h")
        } else if has(AMOUNTS, unit) {
            Self::Amount(unit.clone())
        } else if let Some(amount) = unit.strip_suffix('h').filter(|amount| has("m3 m³", amount)) {
            rate(format!("{amount}/h"), amount.into(), "h")
        } else {
            // A multiple, such as `1000 m3`, is a unit of the same kind.
            match unit.rsplit_once(' ') {
                Some((_, last)) if has(AMOUNTS, last) => Self::Amount(unit.clone()),
                _ => Self::Unknown(unit.clone()),
            }
        }
    }

    /// Whether it is surely a unit of consumption, and not just some text with a slash.
    pub fn is_known(&self) -> bool {
        match self {
            Self::Rate { amount, per, written, .. } => {
                seconds_in(per).is_some()
                    && (!written.contains('/')
                        || has(AMOUNTS, amount)
                        || FLOWS.iter().any(|(_, known, _)| known == amount))
            }
            Self::Amount(amount) => has(AMOUNTS, amount),
            Self::Unknown(_) => false,
        }
    }

    /// The unit of time that it is a rate in.
    pub fn per(&self) -> Option<&str> {
        match self {
            Self::Rate { per, count, .. } if *count == Rational::ONE => Some(per),
            _ => None,
        }
    }
}

/// How the file's values become the model's rates.
#[derive(Default)]
pub struct Conversion {
    pub level: String,
    pub rate_unit: String,
    /// From `rate_unit` to the model's.
    pub rate_factor: Rational,
    /// From the file's values to the model's rates, or to its amounts.
    pub value_factor: Rational,
    pub is_amount: bool,
}

impl Conversion {
    /// For a model whose times are in `time`.
    pub fn new(quantity: &UnitMeaning, time: &str) -> Result<Self, ProfileCause> {
        let same = |level: String, rate_unit: String, is_amount: bool| Self {
            level,
            rate_unit,
            rate_factor: Rational::ONE,
            value_factor: Rational::ONE,
            is_amount,
        };
        let per_time = |amount: &str| match (amount, time) {
            ("", _) | (_, "") => String::new(),
            (_, "h") if amount.ends_with("Wh") => amount.trim_end_matches('h').to_owned(),
            _ => format!("{amount}/{time}"),
        };
        Ok(match quantity {
            UnitMeaning::Amount(amount) => same(amount.clone(), per_time(amount), true),
            UnitMeaning::Unknown(unit) if unit.is_empty() || time.is_empty() => {
                same(String::new(), unit.clone(), false)
            }
            UnitMeaning::Unknown(unit) => same(format!("{unit}·{time}"), unit.clone(), false),
            UnitMeaning::Rate { written, amount, per, count } => {
                let singular = |unit: &str| unit.to_lowercase().trim_end_matches('s').to_owned();
                let ratio = match (seconds_in(time), seconds_in(per)) {
                    (Some(time), Some(per)) => time / per,
                    _ if singular(time) == singular(per) => Rational::ONE,
                    _ => {
                        return Err(ProfileCause::MixedUnits {
                            time: time.into(),
                            per: per.clone(),
                        });
                    }
                };
                let value_factor = &ratio / count;
                if *count == Rational::ONE {
                    Self {
                        rate_factor: ratio,
                        value_factor,
                        ..same(amount.clone(), written.clone(), false)
                    }
                } else {
                    Self { value_factor, ..same(amount.clone(), per_time(amount), false) }
                }
            }
        })
    }
}

pub fn is_currency(unit: &str) -> bool {
    unit.ends_with(CURRENCY_SIGNS) || has(CURRENCIES, unit)
}

/// Whether two names can be those of one currency. `$` and `kr` are those of several.
pub fn is_same_currency(a: &str, b: &str) -> bool {
    const ALIKE: [&str; 14] = [
        "eur euro €",
        "usd $",
        "aud $",
        "cad $",
        "nzd $",
        "gbp £",
        "jpy ¥",
        "cny ¥",
        "inr ₹",
        "pln zł",
        "dkk kr",
        "sek kr",
        "nok kr",
        "c ct cent cents",
    ];
    a.to_lowercase() == b.to_lowercase() || ALIKE.iter().any(|names| has(names, a) && has(names, b))
}

/// Case counts only where it tells milli from mega.
pub fn is_same(a: &str, b: &str) -> bool {
    let is_milli = |unit: &str| unit.starts_with('m');
    a == b
        || (a.eq_ignore_ascii_case(b) && is_milli(a) == is_milli(b))
        || UnitMeaning::of(a) == UnitMeaning::of(b)
}

/// The currency that a unit is, or has above its stroke.
pub fn money(unit: &str) -> Option<&str> {
    Some(quotient(unit).map_or(unit, |(above, _)| above)).filter(|money| is_currency(money))
}

pub fn is_price(unit: &str) -> bool {
    quotient(unit).is_some_and(|(money, per)| match money {
        "" => is_energy(per),
        _ => is_currency(money) && has(AMOUNTS, &spelled(per)),
    })
}

fn is_energy(unit: &str) -> bool {
    has("wh kwh mwh", &spelled(unit))
}

/// Whether a price's unit says what is paid for, as `EUR/m3` and `MWh` do and `EUR` does not.
pub fn has_basis(unit: &str) -> bool {
    quotient(unit).is_some() || is_energy(unit)
}

/// The currency of a price's unit, and the factor that makes the price one per kWh.
pub fn price_unit(unit: &str) -> Result<(String, Rational), ProfileCause> {
    let (money, per) = quotient(unit).unwrap_or((unit, "kWh"));
    let (money, per) = if is_energy(money) { ("", money) } else { (money, per) };
    let factor = match spelled(per).to_lowercase().as_str() {
        "kwh" => Rational::ONE,
        "mwh" => Rational::new(1, 1000),
        "wh" => 1000.into(),
        _ => return Err(ProfileCause::PriceUnit(shown(unit))),
    };
    Ok((money.to_owned(), factor))
}

/// Whether it may stand beside a number, or under a heading.
pub fn is_known(unit: &str) -> bool {
    if unit.is_empty() {
        return false;
    }
    unit == "%"
        || seconds_in(unit).is_some()
        || is_currency(unit)
        || is_price(unit)
        || UnitMeaning::of(unit).is_known()
}

/// `-$50/MWh` as `-50 $/MWh`, if the text before the figures and that behind them make a unit.
pub fn with_unit_behind(cell: &str) -> Option<String> {
    let (before, rest) = cell.split_at(cell.find(|c: char| c.is_ascii_digit())?);
    let (figures, behind) = number::split_unit(rest);
    let sign = if before.contains(MINUS) { "-" } else { "" };
    let before = before.trim_matches(|c| is_blank(c) || MINUS.contains(&c));
    let gap = if behind.starts_with(char::is_alphabetic) { " " } else { "" };
    let unit = format!("{before}{gap}{behind}");
    (!before.is_empty() && number::is_figures(figures) && is_known(&unit))
        .then(|| format!("{sign}{figures} {unit}"))
}
