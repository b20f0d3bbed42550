//! Fills the times that no row covers with no consumption.

use super::{Series, SeriesPiece};
use crate::math::Rational;
use crate::profile::cell::stamp::{self, DAY, Ticks, TimeOrigin};
use crate::profile::choices::Fold;
use crate::profile::error::Result;
use crate::profile::note::ImportNote;

impl Series {
    /// A series that is folded is also filled up to whole days, and to at least one cycle.
    pub(super) fn fill_gaps(&mut self, fold: Option<Fold>) -> Result<()> {
        let (spans, unit) = (self.spans()?, self.unit_seconds());
        let (first, (start, length)) = (spans[0].0, spans[spans.len() - 1]);
        let midnight = if self.origin == TimeOrigin::Unknown {
            first.min(0)
        } else {
            first - first.rem_euclid(DAY)
        };
        let idle = |start: Ticks, length: Ticks, beside: &SeriesPiece| {
            (length > 0).then(|| SeriesPiece {
                start: Some(start),
                offset: beside.offset,
                is_filler: true,
                duration: stamp::seconds(length) / &unit,
                rate: Some(Rational::ZERO),
                ..SeriesPiece::default()
            })
        };
        let mut pieces: Vec<SeriesPiece> = Vec::with_capacity(self.pieces.len());
        pieces.extend(fold.and_then(|_| idle(midnight, first - midnight, &self.pieces[0])));
        let mut end = first;
        for (piece, (start, length)) in std::mem::take(&mut self.pieces).into_iter().zip(spans) {
            pieces.extend(idle(end, piece.gap, &piece));
            pieces.push(piece);
            end = start + length;
        }
        let whole = fold.map(|fold| {
            (start + length + (-start - length).rem_euclid(DAY)).max(midnight + fold.length())
        });
        pieces.extend(whole.and_then(|whole| idle(end, whole - end, &pieces[pieces.len() - 1])));
        self.notes
            .extend(pieces.iter().any(|piece| piece.is_filler).then_some(ImportNote::ZeroInGaps));
        self.pieces = pieces;
        Ok(())
    }
}
