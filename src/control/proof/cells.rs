//! A lower bound on the least sum of the stages' excesses, by branch and bound over cells of levels.
//!
//! Before and after each stage, the band is divided into cells. A *hop* leads from a cell before a
//! stage to one after it, and has a lower bound on the excess between them. The shortest path of hops
//! then bounds the whole sum. Each round halves the cells, which tightens the bounds, and drops the hops
//! through which every path is already long enough.
//!
//! All floats are rounded towards the safe side: the cells' centres are exact, a patch's value is
//! lowered by far more than its rounding errors, and each sum by one unit in the last place.

use super::excess::AffineForm;
use super::patches::Patch;
use crate::math::{CancelToken, Rational, Stop};

/// Evaluating a patch errs by some ten roundings of 2⁻⁵³ each, relative to its coefficients.
const ROUNDING_GUARD: f64 = 1e-13;
/// Up to so many halvings, the cells' numbers and centres are exact in floats.
const MOST_HALVINGS: i32 = 40;
/// Past so many hops in all rounds together, the bound stays as it is.
const MOST_HOPS: usize = 8_000_000;
const MOST_HOPS_PER_STAGE: usize = 100_000;

/// A patch in floats, over 1, the level before and the level after. The guards against rounding widen
/// its domain and lower its excess.
struct FloatPatch {
    domain: Vec<[f64; 3]>,
    excess: [[f64; 3]; 3],
}

/// A way from a cell before a stage to one after it, by one of the stage's patches.
#[derive(Clone, Copy)]
struct Hop {
    /// The positions of the two cells in their lists of `CellGraph::cells`.
    before: u32,
    after: u32,
    patch: u32,
    /// No more than the excess of any schedule that it stands for.
    excess: f64,
}

/// More than rounding can change a form with these coefficients, within the unit square.
fn guard<'a>(coefficients: impl IntoIterator<Item = &'a f64>) -> f64 {
    ROUNDING_GUARD * coefficients.into_iter().map(|entry| entry.abs()).sum::<f64>()
        + f64::MIN_POSITIVE
}

impl FloatPatch {
    /// `None` if the numbers are too large for floats.
    fn new(patch: &Patch) -> Option<Self> {
        let widened = |form: &AffineForm| {
            let size: Rational = form.iter().map(Rational::abs).sum();
            let mut row = [0, 1, 2].map(|index| (&form[index] / &size).to_f64());
            row[0] += guard(&row);
            row
        };
        let mut excess =
            [0, 1, 2].map(|row| [0, 1, 2].map(|index| patch.excess[row][index].to_f64()));
        excess[0][0] -= guard(excess.iter().flatten());
        let fits = excess.iter().flatten().all(|entry| entry.abs() < f64::MAX.sqrt());
        fits.then(|| Self { domain: patch.domain.iter().map(widened).collect(), excess })
    }

    /// A lower bound on the excess while both levels are within `radius` of these. That square must lie
    /// inside the unit square. The result is `None` if it misses the domain.
    fn lower_bound(&self, before: f64, after: f64, radius: f64) -> Option<f64> {
        let at_centre = |row: &[f64; 3]| row[0] + row[1] * before + row[2] * after;
        let excludes =
            |row: &[f64; 3]| at_centre(row) + radius * (row[1].abs() + row[2].abs()) < 0.0;
        if self.domain.iter().any(excludes) {
            return None;
        }
        // Expand the quadratic around the centre, and take the worst of its linear and quadratic terms.
        let half_gradient = self.excess.each_ref().map(at_centre);
        let [_, [_, before_squared, mixed], [_, _, after_squared]] = self.excess;
        let linear = 2.0 * (half_gradient[1].abs() + half_gradient[2].abs());
        let quadratic = (-before_squared).max(0.0) + 2.0 * mixed.abs() + (-after_squared).max(0.0);
        Some(at_centre(&half_gradient) - radius * (linear + radius * quadratic))
    }
}

/// A number below which no choice of levels brings the sum of the excesses. It is infinite if there is
/// no choice at all. The work stops once the bound has reached `enough`, or at a fixed limit.
pub fn least_sum(stages: &[Vec<Patch>], enough: f64, token: &CancelToken) -> Result<f64, Stop> {
    let patches: Option<Vec<Vec<FloatPatch>>> =
        stages.iter().map(|patches| patches.iter().map(FloatPatch::new).collect()).collect();
    let patches = patches.ok_or_else(|| {
        Stop::too_large("as a coefficient of a proof", format!("{:e}", f64::MAX.sqrt()))
    })?;
    let mut graph = CellGraph::new(&patches);
    let most_hops = MOST_HOPS.min(MOST_HOPS_PER_STAGE * stages.len());
    let mut bound = f64::NEG_INFINITY;
    let mut least_dropped = f64::INFINITY;
    let mut hops_made = 0;
    for halvings in 1..=MOST_HALVINGS {
        graph.halve(&patches, 0.5_f64.powi(halvings + 1), token)?;
        hops_made += graph.hop_count();
        let shortest = graph.prune(enough);
        least_dropped = least_dropped.min(shortest.through_dropped);
        bound = bound.max(shortest.through_kept.min(least_dropped));
        let hops_left = graph.hop_count();
        log::debug!(
            "after {halvings} halvings the excess is at least {bound}, with {hops_left} hops"
        );
        if hops_left == 0 || hops_made + 4 * hops_left > most_hops {
            break;
        }
    }
    Ok(bound)
}

/// The lengths of the shortest paths through the hops that a round has dropped, and has kept.
struct ShortestPaths {
    through_dropped: f64,
    through_kept: f64,
}

/// A layered graph, whose layers lie before each stage and after the last.
struct CellGraph {
    /// For each layer, the numbers of the cells that are in use. Cell 0 begins at the lower bound.
    cells: Vec<Vec<u64>>,
    /// The hops of each stage.
    hops: Vec<Vec<Hop>>,
}

/// One layer's cells while they are being halved. Only those that a hop uses get halves.
struct HalvedLayer<'a> {
    old: &'a [u64],
    /// For each old cell, the position of its lower half in `halves`, once it has one.
    lower_half: Vec<Option<u32>>,
    halves: Vec<u64>,
}

impl<'a> HalvedLayer<'a> {
    fn new(old: &'a [u64]) -> Self {
        Self { old, lower_half: vec![None; old.len()], halves: Vec::new() }
    }

    /// The positions of the two halves of the old cell at `position`.
    fn halves_of(&mut self, position: u32) -> [u32; 2] {
        let lower = *self.lower_half[position as usize].get_or_insert_with(|| {
            let number = 2 * self.old[position as usize];
            self.halves.extend([number, number + 1]);
            self.halves.len() as u32 - 2
        });
        [lower, lower + 1]
    }

    fn centre(&self, position: u32, radius: f64) -> f64 {
        (2 * self.halves[position as usize] + 1) as f64 * radius
    }
}

impl CellGraph {
    /// The graph with the whole band as the only cell of each layer, and a hop for each patch.
    fn new(stages: &[Vec<FloatPatch>]) -> Self {
        let hop = |patch: u32| Hop { before: 0, after: 0, patch, excess: f64::NEG_INFINITY };
        let hops = stages.iter().map(|patches| (0..patches.len() as u32).map(hop).collect());
        Self { cells: vec![vec![0]; stages.len() + 1], hops: hops.collect() }
    }

    fn hop_count(&self) -> usize {
        self.hops.iter().map(Vec::len).sum()
    }

    /// Replaces each cell that a hop uses by two of this radius, and each hop by up to four.
    fn halve(
        &mut self,
        patches: &[Vec<FloatPatch>],
        radius: f64,
        token: &CancelToken,
    ) -> Result<(), Stop> {
        let mut layers: Vec<HalvedLayer> =
            self.cells.iter().map(|cells| HalvedLayer::new(cells)).collect();
        for (stage, hops) in self.hops.iter_mut().enumerate() {
            token.check()?;
            for hop in std::mem::take(hops) {
                let patch = &patches[stage][hop.patch as usize];
                let halves_before = layers[stage].halves_of(hop.before);
                let halves_after = layers[stage + 1].halves_of(hop.after);
                for before in halves_before {
                    for after in halves_after {
                        let level_before = layers[stage].centre(before, radius);
                        let level_after = layers[stage + 1].centre(after, radius);
                        if let Some(bound) = patch.lower_bound(level_before, level_after, radius) {
                            // The bound for the larger cells still holds, and may be the better one.
                            hops.push(Hop { before, after, excess: bound.max(hop.excess), ..hop });
                        }
                    }
                }
            }
        }
        self.cells = layers.into_iter().map(|layer| layer.halves).collect();
        Ok(())
    }

    /// Drops the hops through which every path has a length of at least `enough`.
    fn prune(&mut self, enough: f64) -> ShortestPaths {
        let from_start = self.distances_from_start();
        let to_end = self.distances_to_end();
        let mut shortest =
            ShortestPaths { through_dropped: f64::INFINITY, through_kept: f64::INFINITY };
        for (stage, hops) in self.hops.iter_mut().enumerate() {
            hops.retain(|hop| {
                let so_far = add_rounding_down(from_start[stage][hop.before as usize], hop.excess);
                let length = add_rounding_down(so_far, to_end[stage + 1][hop.after as usize]);
                let is_kept = length < enough;
                if is_kept {
                    shortest.through_kept = shortest.through_kept.min(length);
                } else {
                    shortest.through_dropped = shortest.through_dropped.min(length);
                }
                is_kept
            });
        }
        shortest
    }

    /// Distances that are zero for the cells of one layer, and infinite for all others.
    fn distances_seeded_at(&self, layer: usize) -> Vec<Vec<f64>> {
        let mut distances: Vec<Vec<f64>> =
            self.cells.iter().map(|cells| vec![f64::INFINITY; cells.len()]).collect();
        distances[layer].fill(0.0);
        distances
    }

    /// For each cell, the length of the shortest path to it from the first layer.
    fn distances_from_start(&self) -> Vec<Vec<f64>> {
        let mut distances = self.distances_seeded_at(0);
        for (stage, hops) in self.hops.iter().enumerate() {
            for hop in hops {
                let length = add_rounding_down(distances[stage][hop.before as usize], hop.excess);
                let known = &mut distances[stage + 1][hop.after as usize];
                *known = known.min(length);
            }
        }
        distances
    }

    /// For each cell, the length of the shortest path from it to the last layer.
    fn distances_to_end(&self) -> Vec<Vec<f64>> {
        let mut distances = self.distances_seeded_at(self.hops.len());
        for (stage, hops) in self.hops.iter().enumerate().rev() {
            for hop in hops {
                let length =
                    add_rounding_down(distances[stage + 1][hop.after as usize], hop.excess);
                let known = &mut distances[stage][hop.before as usize];
                *known = known.min(length);
            }
        }
        distances
    }
}

fn add_rounding_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    if sum.is_finite() { sum.next_down() } else { sum }
}
