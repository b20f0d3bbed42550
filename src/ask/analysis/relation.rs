//! The energy relation of a path.

use std::sync::Arc;

use crate::ask::error::Error;
use crate::ask::inquiry::Inquiry;
use crate::math::{CancelToken, Interval, IntervalSet, Polyhedron};
use crate::model::Automaton;
use crate::solve::Relation;
use crate::solve::relation::formula::{Notation, constraints, formula};

pub struct PathRelation {
    pub band: Arc<Automaton>,
    /// The convex pieces of which it is the union.
    pub shapes: Vec<Polyhedron>,
    relation: Arc<Relation>,
}

impl PathRelation {
    /// Whether it is over `(w0, w1)`, rather than `(w0, a, b)`.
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
    /// Needs a path as `names::path` gives it.
    pub fn relation(&self, path: &[usize], token: &CancelToken) -> Result<PathRelation, Error> {
        let band = self.band(token)?;
        let relation = self.cache.along(&band, path, token)?;
        Ok(PathRelation { shapes: relation.shapes(&band.bounds, token)?, band, relation })
    }
}
