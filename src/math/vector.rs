//! Directions: integer vectors up to a positive factor.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};
use smallvec::SmallVec;

use super::rational::gcd;
use super::{Rational, big};

/// Entries below this leave room for 256 products in an `i128`.
const SMALL_LIMIT: u128 = 1 << 59;

/// Integers with no common factor. Entry 0 is a constraint's constant, or a point's denominator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vector(Entries);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Entries {
    Small(SmallVec<[i64; 8]>),
    Big(Vec<BigInt>),
}

impl Vector {
    pub fn unit(len: usize, index: usize) -> Self {
        Self(Entries::Small((0..len).map(|i| i64::from(i == index)).collect()))
    }

    /// The direction of the vector that has these entries and zeros elsewhere.
    pub fn from_terms(len: usize, terms: &[(usize, Rational)]) -> Self {
        let common = terms.iter().fold(Rational::ZERO, |common, (_, value)| common.gcd(value));
        let mut small: SmallVec<[i64; 8]> = smallvec::smallvec![0; len];
        for (index, value) in terms.iter().filter(|(_, value)| !value.is_zero()) {
            match (value / &common).to_i64() {
                Some(entry) if u128::from(entry.unsigned_abs()) < SMALL_LIMIT => {
                    small[*index] = entry
                }
                _ => {
                    let mut big = vec![BigInt::zero(); len];
                    for (index, value) in terms {
                        big[*index] = (value / &common).to_big().to_integer();
                    }
                    return Self(Entries::Big(big));
                }
            }
        }
        Self(Entries::Small(small))
    }

    pub fn from_entries(entries: impl IntoIterator<Item = Rational>) -> Self {
        let terms: Vec<(usize, Rational)> = entries.into_iter().enumerate().collect();
        Self::from_terms(terms.len(), &terms)
    }

    fn from_big(mut entries: Vec<BigInt>) -> Self {
        let common = entries.iter().fold(BigInt::zero(), |common, entry| {
            if common.is_one() { common } else { big::gcd(&common, entry) }
        });
        if common > BigInt::one() {
            entries.iter_mut().for_each(|entry| *entry /= &common);
        }
        let fits =
            |entry: &BigInt| entry.to_i64().filter(|e| u128::from(e.unsigned_abs()) < SMALL_LIMIT);
        let small: Option<SmallVec<[i64; 8]>> = entries.iter().map(fits).collect();
        Self(small.map_or(Entries::Big(entries), Entries::Small))
    }

    pub fn len(&self) -> usize {
        match &self.0 {
            Entries::Small(entries) => entries.len(),
            Entries::Big(entries) => entries.len(),
        }
    }

    pub fn at(&self, index: usize) -> Rational {
        match &self.0 {
            Entries::Small(entries) => entries[index].into(),
            Entries::Big(entries) => Rational::from_big(BigRational::from(entries[index].clone())),
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = Rational> {
        (0..self.len()).map(|index| self.at(index))
    }

    pub fn is_zero_at(&self, index: usize) -> bool {
        match &self.0 {
            Entries::Small(entries) => entries[index] == 0,
            Entries::Big(entries) => entries[index].is_zero(),
        }
    }

    pub fn bits(&self) -> u64 {
        match &self.0 {
            Entries::Small(entries) => {
                let all = entries.iter().fold(0, |all, entry| all | entry.unsigned_abs());
                u64::from(64 - all.leading_zeros())
            }
            Entries::Big(entries) => entries.iter().map(BigInt::bits).max().unwrap_or(0),
        }
    }

    fn big_at(&self, index: usize) -> BigInt {
        match &self.0 {
            Entries::Small(entries) => entries[index].into(),
            Entries::Big(entries) => entries[index].clone(),
        }
    }

    #[inline]
    pub fn dot(&self, other: &Self) -> Rational {
        if let (Entries::Small(a), Entries::Small(b)) = (&self.0, &other.0) {
            let sum: i128 = a.iter().zip(b).map(|(x, y)| i128::from(*x) * i128::from(*y)).sum();
            return Rational::from_reduced(sum, 1);
        }
        self.big_dot(other)
    }

    #[inline(never)]
    fn big_dot(&self, other: &Self) -> Rational {
        let sum: BigInt = (0..self.len()).map(|i| self.big_at(i) * other.big_at(i)).sum();
        Rational::from_big(sum.into())
    }

    /// The value of this constraint at a point, which is given without its leading 1.
    pub fn value_at(&self, point: &[Rational]) -> Rational {
        let used = point.iter().enumerate().filter(|(i, _)| !self.is_zero_at(i + 1));
        self.at(0) + used.map(|(i, value)| self.at(i + 1) * value).sum::<Rational>()
    }

    pub fn negated(&self) -> Self {
        Self(match &self.0 {
            Entries::Small(entries) => Entries::Small(entries.iter().map(|entry| -entry).collect()),
            Entries::Big(entries) => Entries::Big(entries.iter().map(|entry| -entry).collect()),
        })
    }

    /// The direction of `a * self + b * other`, for whole numbers `a` and `b`.
    pub fn combine(&self, a: &Rational, other: &Self, b: &Rational) -> Self {
        if let (Entries::Small(x), Entries::Small(y), Some(a), Some(b)) =
            (&self.0, &other.0, a.to_i64(), b.to_i64())
            && let Some(small) = combine_small(x, a, y, b)
        {
            return Self(Entries::Small(small));
        }
        let (a, b) = (a.to_big().to_integer(), b.to_big().to_integer());
        Self::from_big(
            (0..self.len()).map(|i| &a * self.big_at(i) + &b * other.big_at(i)).collect(),
        )
    }

    /// Adds the multiple of `pivot` that cancels a linear measure, which is `here` on this
    /// vector and `pivots`, not zero, on `pivot`.
    pub fn cancel(&mut self, here: &Rational, pivot: &Self, pivots: &Rational) {
        if !here.is_zero() {
            let factor = if pivots.is_positive() { -here } else { here.clone() };
            *self = self.combine(&pivots.abs(), pivot, &factor);
        }
    }
}

fn combine_small(x: &[i64], a: i64, y: &[i64], b: i64) -> Option<SmallVec<[i64; 8]>> {
    let shared = gcd(a.unsigned_abs(), b.unsigned_abs()).max(1) as i64;
    let (a, b) = (i128::from(a / shared), i128::from(b / shared));
    let wide = x.iter().zip(y).map(|(x, y)| a * i128::from(*x) + b * i128::from(*y));
    if wide.clone().all(|entry| entry.unsigned_abs() < SMALL_LIMIT) {
        let mut entries: SmallVec<[i64; 8]> = wide.map(|entry| entry as i64).collect();
        let common = entries.iter().fold(0, |common, entry| gcd(common, entry.unsigned_abs()));
        if common > 1 {
            entries.iter_mut().for_each(|entry| *entry /= common as i64);
        }
        return Some(entries);
    }
    let common = wide.clone().fold(0, |common: i128, entry| common.gcd(&entry));
    let reduced = wide.map(|entry| entry / common);
    reduced.map(|entry| (entry.unsigned_abs() < SMALL_LIMIT).then_some(entry as i64)).collect()
}
