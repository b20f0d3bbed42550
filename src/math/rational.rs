//! Exact fractions on machine integers that overflow into big ones.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};
use std::str::FromStr;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::big;

/// An exact fraction of any size. It prints in lowest terms, as `467/80` or `4`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

/// In lowest terms with a positive denominator, and `Small` whenever it fits, so that equal
/// numbers have equal representations. A small numerator is never `i64::MIN`.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64, i64),
    Big(Box<BigRational>),
}

use Repr::{Big, Small};

pub(super) fn gcd(a: u64, b: u64) -> u64 {
    let (low, high) = if a < b { (a, b) } else { (b, a) };
    match low {
        0 => high,
        1 => 1,
        // One division first: the binary algorithm is slow on operands of unlike size.
        _ => low.gcd(&(high % low)),
    }
}

/// Whether a sum of a few `rough` numbers, or products of two, surely has the exact sum's sign.
/// `size` is the sum of their sizes.
pub fn is_clear(sum: f64, size: f64) -> bool {
    /// A hundred times what the roundings can come to.
    const GUARD: f64 = 1e-13;
    sum.abs() > GUARD * size
}

impl Rational {
    /// The number 0.
    pub const ZERO: Self = Self(Small(0, 1));
    /// The number 1.
    pub const ONE: Self = Self(Small(1, 1));

    /// The denominator must not be zero.
    pub(crate) fn new(numerator: i64, denominator: i64) -> Self {
        Self::from(numerator) / Self::from(denominator)
    }

    /// The fraction must be in lowest terms, with a positive denominator.
    #[inline]
    pub(super) fn from_reduced(numerator: i128, denominator: i128) -> Self {
        match (i64::try_from(numerator), i64::try_from(denominator)) {
            (Ok(n), Ok(d)) if n != i64::MIN => Self(Small(n, d)),
            _ => Self::from_wide(numerator, denominator),
        }
    }

    #[cold]
    fn from_wide(numerator: i128, denominator: i128) -> Self {
        Self(Big(Box::new(BigRational::new_raw(numerator.into(), denominator.into()))))
    }

    pub(crate) fn from_big(value: BigRational) -> Self {
        match (value.numer().to_i64(), value.denom().to_i64()) {
            (Some(n), Some(d)) if n != i64::MIN => Self(Small(n, d)),
            _ => Self(Big(Box::new(value))),
        }
    }

    pub(crate) fn to_big(&self) -> BigRational {
        self.as_big().into_owned()
    }

    fn as_big(&self) -> Cow<'_, BigRational> {
        match &self.0 {
            Small(n, d) => Cow::Owned(BigRational::new_raw((*n).into(), (*d).into())),
            Big(value) => Cow::Borrowed(value),
        }
    }

    /// Quickly, to three roundings. Not a number where products of such floats could overflow or
    /// vanish. It serves to skip exact work where a comparison is `is_clear`.
    #[inline]
    pub(crate) fn rough(&self) -> f64 {
        match &self.0 {
            Small(n, d) => *n as f64 / *d as f64,
            Big(value) => big::rough(value),
        }
    }

    /// The nearest float, for drawing.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Small(n, d) => *n as f64 / *d as f64,
            Big(value) => value.to_f64().unwrap_or(f64::NAN),
        }
    }

    /// The float's exact value, unless it is infinite or not a number.
    pub(crate) fn from_f64(value: f64) -> Option<Self> {
        if value.fract() == 0.0 && value.abs() < 1e18 {
            return Some(Self::from(value as i64));
        }
        BigRational::from_float(value).map(Self::from_big)
    }

    /// The value as a machine integer, if it is one.
    pub(crate) fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(n, 1) => Some(n),
            _ => None,
        }
    }

    /// How the number compares with zero.
    pub(crate) fn sign(&self) -> Ordering {
        match &self.0 {
            Small(n, _) => n.cmp(&0),
            Big(value) if value.is_negative() => Ordering::Less,
            Big(_) => Ordering::Greater,
        }
    }

    pub(crate) fn is_zero(&self) -> bool {
        matches!(self.0, Small(0, _))
    }

    pub(crate) fn is_positive(&self) -> bool {
        self.sign().is_gt()
    }

    pub(crate) fn is_negative(&self) -> bool {
        self.sign().is_lt()
    }

    pub(crate) fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The number must not be zero.
    pub(crate) fn recip(&self) -> Self {
        assert!(!self.is_zero(), "division by zero");
        match &self.0 {
            Small(n, d) => Self(Small(d * n.signum(), n.abs())),
            Big(value) => Self::from_big(value.recip()),
        }
    }

    pub(crate) fn floor(&self) -> Self {
        match &self.0 {
            Small(n, d) => Self(Small(n.div_euclid(*d), 1)),
            Big(value) => Self::from_big(value.floor()),
        }
    }

    /// What is left after whole periods. Needs a positive `period`.
    pub(crate) fn rem_euclid(&self, period: &Self) -> Self {
        self - (self / period).floor() * period
    }

    pub(crate) fn ceil(&self) -> Self {
        -(-self).floor()
    }

    pub(crate) fn midpoint(&self, other: &Self) -> Self {
        (self + other) * Self(Small(1, 2))
    }

    /// The length of the longer of numerator and denominator: what arithmetic on it costs.
    pub(crate) fn bits(&self) -> u64 {
        match &self.0 {
            Small(n, d) => u64::from(64 - (n.unsigned_abs() | d.unsigned_abs()).leading_zeros()),
            Big(value) => value.numer().bits().max(value.denom().bits()),
        }
    }

    /// The greatest number of which both are whole multiples.
    pub(crate) fn gcd(&self, other: &Self) -> Self {
        if let (Small(a, b), Small(c, d)) = (&self.0, &other.0) {
            let shared = gcd(*b as u64, *d as u64) as i64;
            let numerator = gcd(a.unsigned_abs(), c.unsigned_abs());
            return Self::from_reduced(numerator.into(), i128::from(b / shared) * i128::from(*d));
        }
        let (a, b) = (self.as_big(), other.as_big());
        let denominator = a.denom() / big::gcd(a.denom(), b.denom()) * b.denom();
        Self::from_big(BigRational::new_raw(big::gcd(a.numer(), b.numer()), denominator))
    }

    /// The fraction with the least denominator in `[low, high]`.
    pub(crate) fn simplest_between(low: &Self, high: &Self) -> Self {
        if high.is_negative() {
            return -Self::simplest_between(&-high, &-low);
        }
        if !low.is_positive() {
            return Self::ZERO;
        }
        let (mut low, mut high) = (low.clone(), high.clone());
        let mut wholes: Vec<Self> = Vec::new();
        while low.ceil() > high {
            let whole = low.floor();
            (low, high) = ((high - &whole).recip(), (low - &whole).recip());
            wholes.push(whole);
        }
        wholes.into_iter().rev().fold(low.ceil(), |rest, whole| whole + rest.recip())
    }

    fn sum_with(&self, other: &Self) -> Self {
        let (Small(a, b), Small(c, d)) = (&self.0, &other.0) else {
            return match (self.is_zero(), other.is_zero()) {
                (true, _) => other.clone(),
                (_, true) => self.clone(),
                _ => Self::from_big(big::sum(&self.as_big(), &other.as_big())),
            };
        };
        let wide = i128::from;
        if *b == 1 || *d == 1 || *a == 0 || *c == 0 {
            return Self::from_reduced(
                wide(*a) * wide(*d) + wide(*c) * wide(*b),
                wide(*b) * wide(*d),
            );
        }
        let shared = gcd(*b as u64, *d as u64) as i64;
        let sum = wide(*a) * wide(d / shared) + wide(*c) * wide(b / shared);
        if sum == 0 {
            return Self::ZERO;
        }
        if shared == 1 {
            return Self::from_reduced(sum, wide(*b) * wide(*d));
        }
        let common = gcd((sum.unsigned_abs() % shared as u128) as u64, shared as u64) as i64;
        Self::from_reduced(sum / wide(common), wide(b / shared) * wide(d / common))
    }

    fn times(&self, other: &Self) -> Self {
        let wide = i128::from;
        match (&self.0, &other.0) {
            (Small(0, _), _) | (_, Small(0, _)) => Self::ZERO,
            (Small(1, 1), _) => other.clone(),
            (_, Small(1, 1)) => self.clone(),
            (Small(-1, 1), _) => -other,
            (_, Small(-1, 1)) => -self,
            (Small(a, 1), Small(c, 1)) => Self::from_reduced(wide(*a) * wide(*c), 1),
            (Small(a, b), Small(c, d)) => {
                let ad = gcd(a.unsigned_abs(), *d as u64) as i64;
                let cb = gcd(c.unsigned_abs(), *b as u64) as i64;
                Self::from_reduced(wide(a / ad) * wide(c / cb), wide(b / cb) * wide(d / ad))
            }
            _ => Self::from_big(big::product(&self.as_big(), &other.as_big())),
        }
    }

    /// Apart from `cmp`, so that the small case alone is inlined.
    #[inline(never)]
    fn big_cmp(&self, other: &Self) -> Ordering {
        let (a, b) = (self.rough(), other.rough());
        if is_clear(a - b, a.abs() + b.abs()) {
            return a.total_cmp(&b);
        }
        let (a, b) = (self.as_big(), other.as_big());
        if a.denom() == b.denom() {
            a.numer().cmp(b.numer())
        } else {
            (a.numer() * b.denom()).cmp(&(b.numer() * a.denom()))
        }
    }

    fn less(&self, other: &Self) -> Self {
        self.sum_with(&-other)
    }

    fn over(&self, other: &Self) -> Self {
        self.times(&other.recip())
    }
}

macro_rules! operator {
    ($operator:ident, $method:ident, $implementation:ident) => {
        operator!($operator, $method, $implementation, Rational, Rational);
        operator!($operator, $method, $implementation, Rational, &Rational);
        operator!($operator, $method, $implementation, &Rational, Rational);
        operator!($operator, $method, $implementation, &Rational, &Rational);
    };
    ($operator:ident, $method:ident, $implementation:ident, $left:ty, $right:ty) => {
        impl $operator<$right> for $left {
            type Output = Rational;
            #[inline]
            fn $method(self, other: $right) -> Rational {
                self.$implementation(&other)
            }
        }
    };
}

operator!(Add, add, sum_with);
operator!(Sub, sub, less);
operator!(Mul, mul, times);
operator!(Div, div, over);

impl<T: std::borrow::Borrow<Rational>> AddAssign<T> for Rational {
    fn add_assign(&mut self, other: T) {
        *self = self.sum_with(other.borrow());
    }
}

impl<T: std::borrow::Borrow<Rational>> SubAssign<T> for Rational {
    fn sub_assign(&mut self, other: T) {
        *self = self.less(other.borrow());
    }
}

impl<T: std::borrow::Borrow<Rational>> Sum<T> for Rational {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
        terms.fold(Self::ZERO, |total, term| total.sum_with(term.borrow()))
    }
}

impl Neg for &Rational {
    type Output = Rational;
    #[inline]
    fn neg(self) -> Rational {
        match &self.0 {
            Small(n, d) => Rational(Small(-n, *d)),
            Big(value) => Rational::from_big(-&**value),
        }
    }
}

impl Neg for Rational {
    type Output = Self;
    fn neg(self) -> Self {
        -&self
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        if let (Small(a, b), Small(c, d)) = (&self.0, &other.0) {
            return (i128::from(*a) * i128::from(*d)).cmp(&(i128::from(*c) * i128::from(*b)));
        }
        self.big_cmp(other)
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Default for Rational {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i64> for Rational {
    fn from(value: i64) -> Self {
        Self::from_reduced(value.into(), 1)
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Small(n, 1) => write!(f, "{n}"),
            Small(n, d) => write!(f, "{n}/{d}"),
            Big(value) => write!(f, "{value}"),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The text is not an integer, a decimal or a fraction.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected a number such as 4, 2.2 or 467/80")]
#[non_exhaustive]
pub struct ParseRationalError;

/// Reads `4`, `-2.2` and `467/80`.
impl FromStr for Rational {
    type Err = ParseRationalError;

    fn from_str(text: &str) -> Result<Self, ParseRationalError> {
        let whole = |digits: &str| -> Result<BigInt, ParseRationalError> {
            let plain = digits.bytes().all(|byte| byte.is_ascii_digit());
            if plain {
                digits.parse().map_err(|_| ParseRationalError)
            } else {
                Err(ParseRationalError)
            }
        };
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let (numerator, denominator) = if let Some((above, below)) = unsigned.split_once('/') {
            (whole(above)?, whole(below)?)
        } else {
            let (before, after) = unsigned.split_once('.').unwrap_or((unsigned, ""));
            (whole(&format!("{before}{after}"))?, num_traits::pow(BigInt::from(10), after.len()))
        };
        if denominator.is_zero() {
            return Err(ParseRationalError);
        }
        let size = Self::from_big(BigRational::new(numerator, denominator));
        Ok(if text.starts_with('-') { -size } else { size })
    }
}

impl serde::Serialize for Rational {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// Shorthand for tests: `q("467/80")`.
#[cfg(test)]
pub fn q(text: &str) -> Rational {
    text.parse().unwrap()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_big_rationals_across_the_overflow_boundary() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut pick = || {
            let mut part = || rng.i64(..) >> [0, 1, 31, 55, 61][rng.usize(..5)];
            let (n, d) = (part(), part());
            Rational::new(n, if d == 0 { i64::MIN } else { d })
        };
        for _ in 0..3000 {
            let (a, b) = (pick(), pick());
            let (x, y) = (a.to_big(), b.to_big());
            assert_eq!(&a + &b, Rational::from_big(&x + &y));
            assert_eq!(&a - &b, Rational::from_big(&x - &y));
            assert_eq!(&a * &b, Rational::from_big(&x * &y));
            assert_eq!(a.cmp(&b), x.cmp(&y));
            let (long, exact) = (&a * &b + &a, &x * &y + &x);
            assert_eq!(
                (&long * &long - &long * &b).to_string(),
                (&exact * &exact - &exact * &y).to_string()
            );
            let hair = Rational::new(1, i64::MAX) * Rational::new(1, i64::MAX);
            assert!(long < &long + hair && long.cmp(&b) == exact.cmp(&y));
            assert_eq!(a.floor(), Rational::from_big(x.floor()));
            if !b.is_zero() {
                assert_eq!(&a * &b / &b, a);
            }
        }
    }

    #[test]
    fn reads_and_prints() {
        assert_eq!(q("5.8375").to_string(), "467/80");
        assert_eq!(q("467/80").exact_text(), "5.8375");
        assert_eq!(q("-1/3").exact_text(), "-1/3");
        assert_eq!(q("-2/3").readable(), "-0.6667");
        assert_eq!(q("1/300000").readable(), "0.000003333");
        for bad in ["", "1/0", "2,2", "--1", ".", "1_0"] {
            assert!(bad.parse::<Rational>().is_err(), "{bad}");
        }
    }

    #[test]
    fn finds_the_simplest_fraction() {
        assert_eq!(Rational::simplest_between(&q("0.333"), &q("0.334")), q("1/3"));
        assert_eq!(Rational::simplest_between(&q("-2.6"), &q("-2.4")), q("-5/2"));
        assert_eq!(Rational::simplest_between(&q("7/9"), &q("7/9")), q("7/9"));
    }
}
