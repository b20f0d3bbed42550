//! Exact numbers and geometry. Knows nothing of automata.

mod big;
mod cancel;
mod cone;
mod decimal;
pub mod graph;
mod incidence;
mod interpolation;
mod interval;
mod level;
pub mod linear;
mod polygon;
mod polyhedron;
mod rational;
pub mod rounded;
pub mod shorten;
mod sort;
mod stable_hash;
mod vector;

pub use cancel::{CancelToken, Stop};
pub use incidence::members;
pub use interpolation::{between, blend, share_of};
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
pub use vector::Vector;
