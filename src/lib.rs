//! Seta solves energy timed automata in exact arithmetic.
#![allow(dead_code, unused_imports)]

mod math;

mod model;

mod solve;

#[cfg(test)]
mod testing;
