//! The relation of segments in a row, each planned once the level before it is known.

use super::interleavings::Ends;
use super::{HIGH_END, LOW_END, Relation, RelationPiece, START, UPPER};
use crate::math::{CancelToken, Polyhedron, Rational, Stop, Union, Vector};

/// The ends of a stretch of levels between two segments. They come after `(w0, a, b, U)`.
const LOW_BETWEEN: usize = 5;
const HIGH_BETWEEN: usize = 6;
const LEN: usize = 7;

/// Cuts `shape` so that these of its coordinates stand in the piece's relation.
fn impose(
    shape: &mut Polyhedron,
    piece: &RelationPiece,
    [start, low_end, high_end]: [usize; 3],
    token: &CancelToken,
) -> Result<(), Stop> {
    for row in piece.shape.half_spaces() {
        let terms: Vec<(usize, Rational)> =
            [0, start, low_end, high_end, UPPER].into_iter().zip(row.entries()).collect();
        shape.cut(&Vector::from_terms(LEN, &terms), token)?;
    }
    shape.tidy()
}

impl Relation {
    /// This relation, which must be that of one segment, and then `rest`. Ensures that its
    /// preimage is that of `rest`'s preimage, as the game takes it.
    ///
    /// A path is composed from its end: the outcomes of a longer first part could go on from
    /// different intervals, which a relation into one interval cannot say.
    pub fn then(&self, rest: &Self, token: &CancelToken) -> Result<Self, Stop> {
        let mut union = Union::default();
        for stretch in rest.stretches(!self.certain, token)? {
            for piece in &self.pieces {
                let mut shape = stretch.clone();
                impose(&mut shape, piece, [START, LOW_BETWEEN, HIGH_BETWEEN], token)?;
                union.add(shape.project(&[START, LOW_END, HIGH_END, UPPER], token)?, token)?;
            }
        }
        let ends = Ends { arrival: rest.ends.arrival.clone(), ..self.ends.clone() };
        Ok(Self::from_union(union, self.certain && rest.certain, ends))
    }

    /// The stretches of start levels that can all be steered into `[a, b]`: within one piece,
    /// where by convexity the ends are enough, and with `across` along pieces that overlap.
    fn stretches(&self, across: bool, token: &CancelToken) -> Result<Vec<Polyhedron>, Stop> {
        let both_in = |mut shape: Polyhedron, piece: &RelationPiece, starts: [usize; 2]| {
            for start in starts {
                impose(&mut shape, piece, [start, LOW_END, HIGH_END], token)?;
            }
            Ok(shape)
        };
        let mut newest: Vec<Polyhedron> = Vec::new();
        for piece in &self.pieces {
            newest.push(both_in(Polyhedron::universe(LEN), piece, [LOW_BETWEEN, HIGH_BETWEEN])?);
        }
        let mut found = newest.clone();
        // Each round goes on through one more piece, to a new end that is held in `START`.
        let rising = Vector::from_terms(LEN, &[(START, 1.into()), (HIGH_BETWEEN, (-1).into())]);
        for _ in 1..if across { self.pieces.len() } else { 0 } {
            let mut longer = Union::default();
            for (stretch, piece) in newest
                .iter()
                .flat_map(|stretch| self.pieces.iter().map(move |piece| (stretch, piece)))
            {
                let mut shape = both_in(stretch.clone(), piece, [HIGH_BETWEEN, START])?;
                shape.cut(&rising, token)?;
                shape.free(HIGH_BETWEEN, token)?;
                shape.cut_to_plane(&rising, token)?;
                shape.free(START, token)?;
                if !found.iter().any(|known| known.includes(&shape)) {
                    longer.add(shape, token)?;
                }
            }
            newest = longer.into_pieces();
            found.retain(|known| !newest.iter().any(|shape| shape.includes(known)));
            found.extend_from_slice(&newest);
        }
        Ok(found)
    }
}
