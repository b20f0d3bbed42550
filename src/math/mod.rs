//! Exact numbers and geometry. Knows nothing of automata.

mod big;
mod cone;
mod decimal;
pub mod graph;
mod incidence;
mod interval;
mod level;
pub mod linear;
mod polygon;
mod polyhedron;
mod rational;
pub mod rounded;
mod sort;
mod stable_hash;
mod token;
mod vector;

pub use incidence::members;
pub use interval::{Interval, IntervalSet};
pub use level::Level;
pub use polygon::Polygon;
pub use polyhedron::{Polyhedron, Union};
#[cfg(test)]
pub use rational::q;
pub use rational::{ParseRationalError, Rational, is_clear};
pub use rounded::{counted, rounded};
pub use sort::Sort;
pub use stable_hash::StableHash;
pub use token::{Stop, Token};
pub use vector::Vector;
