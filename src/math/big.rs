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

#[cfg(test)]
mod tests {
    use super::*;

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
