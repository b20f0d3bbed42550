//! The double description method: a cone as generators and as constraints, both minimal.
//!
//! Adding a generator to a cone is adding a constraint to its dual, so one routine does both.

use smallvec::SmallVec;

use super::incidence::{Incidence, count, intersect, is_subset};
use super::{CancelToken, Rational, Stop, Vector};

/// More generators or constraints than this end the computation.
const MOST_EDGES: usize = 20_000;

/// One of a cone's two descriptions.
#[derive(Clone, Debug, Default)]
pub struct ConeDescription {
    /// Lines or equations, linearly independent.
    pub flats: Vec<Vector>,
    /// Extreme rays or facet inequalities.
    pub edges: Vec<Vector>,
}

impl ConeDescription {
    /// Brings the flats into echelon form, dropping dependent ones and solving for late
    /// coordinates first, then clears those coordinates from the edges.
    pub fn normalise(&mut self) {
        let mut pending = std::mem::take(&mut self.flats);
        while let Some(flat) = pending.pop() {
            let Some(column) = (0..flat.len()).rfind(|&i| !flat.is_zero_at(i)) else { continue };
            let pivot = flat.at(column);
            for other in pending.iter_mut().chain(&mut self.flats).chain(&mut self.edges) {
                other.cancel(&other.at(column), &flat, &pivot);
            }
            self.flats.push(flat);
        }
    }

    /// Whether `vector`, from the dual side, satisfies all of this description.
    pub fn admits(&self, vector: &Vector) -> bool {
        self.flats.iter().all(|flat| flat.dot(vector).is_zero())
            && self.edges.iter().all(|edge| !edge.dot(vector).is_negative())
    }

    /// The edges, and each flat as two opposite ones.
    pub fn one_sided(&self) -> impl Iterator<Item = Vector> {
        let flats = self.flats.iter().flat_map(|flat| [flat.clone(), flat.negated()]);
        flats.chain(self.edges.iter().cloned())
    }
}

/// A cone, or its dual, borrowed for one change.
pub struct Cone<'a> {
    pub generators: &'a mut ConeDescription,
    pub constraints: &'a mut ConeDescription,
    /// One row for each of `generators.edges`.
    pub by_generator: &'a mut Incidence,
    /// The transpose of `by_generator`.
    pub by_constraint: &'a mut Incidence,
}

impl Cone<'_> {
    /// Keeps the part in which `constraint · x >= 0`, or `= 0` for an equation.
    pub fn cut(
        mut self,
        constraint: &Vector,
        equation: bool,
        token: &CancelToken,
    ) -> Result<(), Stop> {
        let crossing =
            self.generators.flats.iter().position(|line| !constraint.dot(line).is_zero());
        if let Some(index) = crossing {
            self.cut_line(index, constraint, equation);
            return Ok(());
        }
        let dropped = |value: &Rational| value.is_negative() || (equation && value.is_positive());
        if !self.generators.edges.iter().any(|ray| dropped(&constraint.dot(ray))) {
            return Ok(());
        }
        let values: Vec<Rational> =
            self.generators.edges.iter().map(|ray| constraint.dot(ray)).collect();
        let (column, equations) = (self.constraints.edges.len(), self.constraints.flats.len());
        let mut incidence = Incidence::with_room(2 * values.len(), column + 1);
        let mut rays = self.crossings(constraint.len(), &values, &mut incidence, token)?;
        let keeps_dimension = !equation && values.iter().any(Rational::is_positive);
        // Then a facet stays exactly when one of its rays is strictly inside.
        let facets = keeps_dimension.then(|| {
            let has_ray_inside = |old: usize| {
                self.by_constraint.columns_of(old).any(|ray| values[ray].is_positive())
            };
            (0..column).map(has_ray_inside).chain([true]).collect::<SmallVec<[bool; 64]>>()
        });
        for (index, ray) in self.generators.edges.drain(..).enumerate() {
            if !dropped(&values[index]) {
                let row = incidence.push(self.by_generator.row(index));
                if values[index].is_zero() {
                    incidence.set(row, column);
                }
                rays.push(ray);
            }
        }
        self.generators.edges = rays;
        self.constraints.edges.push(constraint.clone());
        let rows = incidence.transposed();
        let facets = facets.unwrap_or_else(|| self.find_facets(&rows));
        let mut is_facet = facets.iter();
        let has_new_equations = self.constraints.flats.len() > equations;
        self.constraints.edges.retain(|_| is_facet.next() == Some(&true));
        if has_new_equations {
            self.constraints.normalise();
        }
        *self.by_constraint = rows.only_rows(&facets);
        *self.by_generator = self.by_constraint.transposed();
        Ok(())
    }

    /// The cheap case: sliding everything along a line that crosses the constraint.
    fn cut_line(&mut self, index: usize, constraint: &Vector, equation: bool) {
        let line = self.generators.flats.swap_remove(index);
        let slope = constraint.dot(&line);
        for other in self.generators.flats.iter_mut().chain(&mut self.generators.edges) {
            other.cancel(&constraint.dot(other), &line, &slope);
        }
        if equation {
            self.constraints.flats.push(constraint.clone());
            return;
        }
        let (rays, column) = (self.generators.edges.len(), self.constraints.edges.len());
        let mut incidence = Incidence::with_room(rays + 1, column + 1);
        for ray in 0..rays {
            incidence.push(self.by_generator.row(ray));
            incidence.set(ray, column);
        }
        incidence.push(&[]);
        (0..column).for_each(|old| incidence.set(rays, old));
        self.generators.edges.push(if slope.is_positive() { line } else { line.negated() });
        self.constraints.edges.push(constraint.clone());
        *self.by_constraint = incidence.transposed();
        *self.by_generator = incidence;
    }

    /// Where the cone's edges pass through the new constraint. Their rows go into `incidence`.
    fn crossings(
        &self,
        len: usize,
        values: &[Rational],
        incidence: &mut Incidence,
        token: &CancelToken,
    ) -> Result<Vec<Vector>, Stop> {
        let dimension = len - self.constraints.flats.len() - self.generators.flats.len();
        let (rays, rows) = (&self.generators.edges, &*self.by_generator);
        let mut found: Vec<Vector> = Vec::with_capacity(rays.len() + 4);
        let mut shared: SmallVec<[u64; 4]> = smallvec::smallvec![0; rows.words()];
        let (shared, mut near) = (&mut shared[..], Vec::<usize>::with_capacity(16));
        for outside in (0..rays.len()).filter(|&i| values[i].is_negative()) {
            token.check()?;
            rows.sharing(outside, dimension.saturating_sub(2), self.by_constraint, &mut near);
            for &inside in near.iter().filter(|&&i| values[i].is_positive()) {
                intersect(shared, rows.row(inside), rows.row(outside));
                // The two are neighbours unless a third ray is on all that both are on.
                let is_between =
                    |&i: &usize| is_subset(shared, rows.row(i)) && i != inside && i != outside;
                if !near.iter().any(is_between) {
                    found.push(rays[outside].combine(
                        &values[inside],
                        &rays[inside],
                        &-&values[outside],
                    ));
                    let row = incidence.push(shared);
                    incidence.set(row, self.constraints.edges.len());
                }
            }
            if found.len() + rays.len() > MOST_EDGES {
                return Err(Stop::too_large("vertices or facets of a polyhedron", MOST_EDGES));
            }
        }
        Ok(found)
    }

    /// An inequality that every ray lies on is an equation, and is copied to those. Of the rest,
    /// a facet is one whose rays are not all on another.
    fn find_facets(&mut self, rows: &Incidence) -> SmallVec<[bool; 64]> {
        let (rays, ConeDescription { flats, edges }) =
            (self.generators.edges.len(), &mut *self.constraints);
        let sizes: Vec<usize> = (0..edges.len()).map(|i| count(rows.row(i))).collect();
        flats.extend((0..edges.len()).filter(|&i| sizes[i] == rays).map(|i| edges[i].clone()));
        let is_facet = |row: usize| {
            let outranks = |other: usize| {
                is_subset(rows.row(row), rows.row(other))
                    && sizes[other] < rays
                    && (sizes[other], row) > (sizes[row], other)
            };
            sizes[row] < rays && !(0..sizes.len()).any(outranks)
        };
        (0..edges.len()).map(is_facet).collect()
    }
}
