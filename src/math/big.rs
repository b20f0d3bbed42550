//! Arithmetic on long fractions that stays linear when one operand is short.
//!
//! `BigRational` reduces every result with a binary gcd, which is quadratic whatever the operands.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

/// So many leading bits of two numbers, and the factors found from them, fit an `i64`.
const LEADING_BITS: u64 = 62;

/// Lehmer's algorithm: Euclid's steps are taken on the leading bits for as long as those decide.
pub fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (long, short) = if a.bits() < b.bits() { (b, a) } else { (a, b) };
    if short.is_zero() {
        return long.abs();
    }
    let (mut a, mut b) = (short.abs(), (long % short).abs());
    loop {
        if b.is_zero() {
            return a;
        }
        if let Some((a, b)) = a.to_u128().zip(b.to_u128()) {
            return a.gcd(&b).into();
        }
        let shift = a.bits() - LEADING_BITS;
        let [mut x, mut y] = [&a, &b].map(|number| (number >> shift).to_i64().unwrap_or(0));
        let [mut p, mut q, mut r, mut s]: [i64; 4] = [1, 0, 0, 1];
        while y + r > 0 && y + s > 0 && (x + p) / (y + r) == (x + q) / (y + s) {
            let times = (x + p) / (y + r);
            [p, q, r, s, x, y] = [r, s, p - times * r, q - times * s, y, x - times * y];
        }
        (a, b) = if q == 0 { (b.clone(), a % b) } else { (&a * p + &b * q, a * r + b * s) };
    }
}

pub fn sum(a: &BigRational, b: &BigRational) -> BigRational {
    let shared = gcd(a.denom(), b.denom());
    let (ours, others) = (a.denom() / &shared, b.denom() / &shared);
    let total = a.numer() * others + b.numer() * &ours;
    if total.is_zero() {
        return BigRational::zero();
    }
    let common = gcd(&total, &shared);
    BigRational::new_raw(total / &common, ours * (b.denom() / common))
}

/// Neither may be zero.
pub fn product(a: &BigRational, b: &BigRational) -> BigRational {
    let (first, second) = (gcd(a.numer(), b.denom()), gcd(b.numer(), a.denom()));
    BigRational::new_raw(
        a.numer() / &first * (b.numer() / &second),
        a.denom() / second * (b.denom() / first),
    )
}

/// From the two leading words above and below the line. Not a number outside 10⁻¹⁰⁰ to 10¹⁰⁰.
pub fn rough(value: &BigRational) -> f64 {
    let leading = |number: &BigInt| {
        let mut words = number.iter_u64_digits();
        let count = words.len() as i64;
        let mut next = || u128::from(words.next_back().unwrap_or(0));
        ((next() << 64 | next()) as f64, count)
    };
    let ((above, ours), (below, others)) = (leading(value.numer()), leading(value.denom()));
    // Seven words apart is far outside the range already.
    let exponent = 64 * (ours - others).clamp(-7, 7);
    let size = above / below * f64::from_bits(((1023 + exponent) as u64) << 52);
    match (1e-100..1e100).contains(&size) {
        true if value.is_negative() => -size,
        true => size,
        false => f64::NAN,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rough_value_is_within_three_roundings_or_not_a_number() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut part = || {
            (BigInt::from(rng.i128(..)) << rng.usize(..1200) >> rng.usize(..128)) | BigInt::from(1)
        };
        let mut compared = 0;
        for _ in 0..3000 {
            let value = BigRational::new_raw(part(), part().abs());
            let (nearest, rough) = (value.to_f64().unwrap(), rough(&value));
            assert_eq!(rough.is_nan(), !(1e-100..1e100).contains(&nearest.abs()), "{value}");
            if !rough.is_nan() {
                assert!((rough - nearest).abs() <= 2.0 * f64::EPSILON * nearest.abs(), "{value}");
                compared += 1;
            }
        }
        assert!(compared > 1000);
    }

    #[test]
    fn agrees_with_the_binary_algorithm() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut pick = || -> BigInt {
            let factor = |_| BigInt::from(rng.i64(..) >> [0, 0, 30, 62][rng.usize(..4)]);
            let factors: Vec<BigInt> = (0..7).map(factor).collect();
            factors[rng.usize(..7)..].iter().product()
        };
        for _ in 0..3000 {
            let shared = pick();
            let (a, b) = (pick() * &shared, (pick() + 1) * &shared);
            assert_eq!(gcd(&a, &b), a.gcd(&b));
            assert_eq!(gcd(&(&a + &shared), &a), shared.abs());
        }
    }
}
