//! Arithmetic on long fractions that stays linear when one operand is short.
//!
//! `BigRational` reduces every result with a binary gcd, which is quadratic whatever the operands.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

pub fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (long, short) = if a.bits() < b.bits() { (b, a) } else { (a, b) };
    if short.is_zero() {
        return long.abs();
    }
    let rest = long % short;
    if rest.is_zero() { short.abs() } else { rest.gcd(&(short % &rest)) }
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
