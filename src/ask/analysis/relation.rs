//! The energy relation of a path: the levels that it can connect within the bounds.
//!
//! `solve::relation` computes it. This file wraps it for the front ends, as formulas and preimages.

use std::sync::Arc;

use crate::ask::error::Error;
use crate::ask::inquiry::Inquiry;
use crate::math::{CancelToken, Interval, IntervalSet, Polyhedron};
use crate::model::Automaton;
use crate::solve::Relation;
use crate::solve::relation::formula::{Notation, constraints, formula};

pub struct PathRelation {
    /// The automaton under the band's bounds.
    pub band: Arc<Automaton>,
    /// The convex pieces of which it is the union.
    pub shapes: Vec<Polyhedron>,
    relation: Arc<Relation>,
}

impl PathRelation {
    /// Whether the path has no noise. The relation then links a start level `w0` to an end level
    /// `w1`, and otherwise to an interval `[a, b]` that the end is sure to lie in.
    pub fn is_certain(&self) -> bool {
        self.relation.certain
    }

    pub fn formula(&self, notation: Notation) -> String {
        formula(&self.shapes, self.is_certain(), notation)
    }

    /// The inequalities of one of its shapes, as text.
    pub fn constraints(&self, shape: &Polyhedron) -> Vec<String> {
        constraints(shape, Notation::Text)
    }

    /// The start levels that can be steered into `target`.
    pub fn preimage(&self, target: &Interval) -> IntervalSet {
        self.relation.preimage(&self.band.bounds.hi, target)
    }
}

impl Inquiry {
    /// The relation of these segments in a row. They must form a path, as `names::path` checks.
    pub fn relation(&self, path: &[usize], token: &CancelToken) -> Result<PathRelation, Error> {
        let band = self.band(token)?;
        let relation = self.cache.along(&band, path, token)?;
        Ok(PathRelation { shapes: relation.shapes(&band.bounds, token)?, band, relation })
    }
}
