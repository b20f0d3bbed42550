//! Exact numbers as decimals for people, rounded to the nearest or to a safe side.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Signed;

use super::Rational;

/// Below this size a number is shown with an exponent.
const TINY: f64 = 1e-9;

fn power_of_ten(exponent: usize) -> BigRational {
    BigRational::from(num_traits::pow(BigInt::from(10), exponent))
}

impl Rational {
    pub(crate) fn power_of_ten(exponent: i32) -> Self {
        Self::from_big(power_of_ten(1).pow(exponent))
    }

    /// Rounded to at most `places` decimals, without trailing zeros.
    pub(crate) fn decimal(&self, places: usize) -> String {
        let scale = power_of_ten(places);
        let scaled = (self.to_big() * scale).round().to_integer();
        let digits = format!("{:0>width$}", scaled.magnitude().to_string(), width = places + 1);
        let (whole, fraction) = digits.split_at(digits.len() - places);
        let fraction = fraction.trim_end_matches('0');
        let sign = if scaled.is_negative() { "-" } else { "" };
        let point = if fraction.is_empty() { "" } else { "." };
        format!("{sign}{whole}{point}{fraction}")
    }

    /// Exact and short: a decimal where twelve places hold it, otherwise a fraction.
    pub(crate) fn exact_text(&self) -> String {
        let shifted = self * Self::from(1_000_000_000_000);
        if shifted == shifted.floor() { self.decimal(12) } else { self.to_string() }
    }

    /// The least number of `places` decimals that is not below this one.
    pub(crate) fn rounded_up(&self, places: usize) -> Self {
        let scale = Self::from_big(power_of_ten(places));
        (self * &scale).ceil() / scale
    }

    pub(crate) fn rounded_down(&self, places: usize) -> Self {
        -(-self).rounded_up(places)
    }

    /// Four, or as many as give four digits of a number that is smaller than they show.
    pub(crate) fn readable_places(&self) -> usize {
        match self.to_f64().abs() {
            size if size > 0.0 && size < 0.01 => (3.0 - size.log10().floor()) as usize,
            _ => 4,
        }
    }

    /// For reading: the nearest number of `readable_places`.
    pub(crate) fn readable(&self) -> String {
        match self.to_f64() {
            value if value != 0.0 && value.abs() < TINY => format!("{value:.3e}"),
            _ => self.decimal(self.readable_places()),
        }
    }

    /// Exact, where that is as easy to read as a rounding: `2.435`, `5/3` or `689/205`.
    pub(crate) fn short_text(&self) -> Option<String> {
        const MOST_DIGITS: usize = 3;
        let text = self.exact_text();
        let is_short = match text.trim_start_matches('-').split_once('/') {
            Some((above, below)) => above.len().max(below.len()) <= MOST_DIGITS,
            None => text == self.readable(),
        };
        is_short.then_some(text)
    }

    /// Short and exact, or else rounded and marked so.
    pub(crate) fn written(&self) -> String {
        self.short_text().unwrap_or_else(|| format!("≈{}", self.readable()))
    }

    /// As `readable`, but never less than the number.
    pub(crate) fn readable_up(&self) -> String {
        self.rounded_up(self.readable_places()).readable()
    }

    /// As `readable`, but never more than the number.
    pub(crate) fn readable_down(&self) -> String {
        self.rounded_down(self.readable_places()).readable()
    }
}

#[cfg(test)]
mod tests {
    use crate::math::{Interval, IntervalSet, q};

    #[test]
    fn rounds_to_the_side_that_is_asked_for() {
        for (value, down, up) in [
            ("3509/490", "7.1612", "7.1613"),
            ("-2/3", "-0.6667", "-0.6666"),
            ("4.9", "4.9", "4.9"),
            ("1/3000", "0.0003333", "0.0003334"),
            ("2/3000000000000", "6.666e-13", "6.667e-13"),
        ] {
            assert_eq!([q(value).readable_down(), q(value).readable_up()], [down, up]);
        }
    }

    #[test]
    fn short_fractions_stay_fractions() {
        let written =
            ["5/3", "689/205", "2.435", "3509/490", "0.123456"].map(|text| q(text).written());
        assert_eq!(written, ["5/3", "689/205", "2.435", "≈7.1612", "≈0.1235"]);
    }

    #[test]
    fn a_shown_set_holds_members_only() {
        for (lo, hi, inward, outward) in [
            ("1/3", "2/3", "[0.3334, 0.6666]", "[0.3333, 0.6667]"),
            ("1/3", "1/3", "[1/3, 1/3]", "[0.3333, 0.3334]"),
            ("1/3", "0.33334", "[1/3, 0.33334]", "[0.3333, 0.3334]"),
        ] {
            let set = IntervalSet::from(Interval::new(q(lo), q(hi)).unwrap());
            assert_eq!([set.readable(), set.readable_outward()], [inward, outward]);
        }
    }
}
