//! The least upper bound against one parameter, on all cores.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use crate::math::{Rational, Token};
use crate::model::{Document, check};
use crate::solve::{Bound, Cache, least_bound};

#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    pub value: Rational,
    /// An error says why the model is faulty at this value.
    pub bound: Result<Bound, String>,
}

/// `count` evenly spaced values, with both ends.
pub fn values(from: &Rational, to: &Rational, count: usize) -> Vec<Rational> {
    (0..count as i64)
        .map(|index| from + (to - from) * Rational::new(index, (count as i64 - 1).max(1)))
        .collect()
}

/// Values that the token cuts short get the verdict unknown.
pub fn sweep(document: &Document, param: usize, values: &[Rational], token: &Token) -> Vec<Sample> {
    let (cache, done) = (Cache::default(), AtomicUsize::new(0));
    let sample = |value: &Rational| {
        let mut document = document.clone();
        document.params[param].value = value.to_string();
        document.ignore_upper_bound();
        let checked = check(&document);
        let fault = checked
            .faults
            .first()
            .map(|fault| format!("{}: {}", document.describe(fault.place), fault.message));
        let bound = checked
            .automaton
            .map(|automaton| least_bound(&automaton, &cache, token))
            .ok_or_else(|| fault.unwrap_or_default());
        token.report(done.fetch_add(1, Relaxed) + 1, values.len());
        Sample { value: value.clone(), bound }
    };
    values.par_iter().map(sample).collect()
}
