//! The lower envelope of piecewise-linear functions, which is the "min" of the Bellman equation.
//!
//! The functions come as chains of pieces (see `value_function::is_chain`). They are merged in pairs
//! as in merge sort, and each merge is one scan from the lowest level to the highest.

use super::level::{Grid, Level};
use super::value_function::{LinearPiece, ValueFunction, ValueLine};

/// The pointwise minimum of the chains and the single points, wherever any is defined. Between
/// values that differ by at most `tie`, the earlier chain wins, and a chain wins over a point.
pub fn lower_envelope(
    mut chains: Vec<Vec<LinearPiece>>,
    mut points: Vec<LinearPiece>,
    tie: f64,
    grid: &Grid,
) -> ValueFunction {
    chains.retain(|chain| !chain.is_empty());
    while chains.len() > 1 {
        let mut merged = Vec::with_capacity(chains.len().div_ceil(2));
        let mut unmerged = chains.into_iter();
        while let Some(first) = unmerged.next() {
            merged.push(match unmerged.next() {
                Some(second) => merge(&first, &second, tie, grid),
                None => first,
            });
        }
        chains = merged;
    }
    let mut envelope =
        ValueFunction { pieces: chains.pop().unwrap_or_default(), points: Vec::new() };

    points.retain(|point| envelope.is_improved_by(point, tie));
    points.sort_by(|a, b| a.lo.exact.cmp(&b.lo.exact).then(a.line.value.total_cmp(&b.line.value)));
    points.dedup_by(|later, kept| later.lo.exact == kept.lo.exact);
    envelope.points = points;
    envelope.assert_invariants();
    envelope
}

/// What the scan has left of a chain's first piece.
#[derive(Clone, Copy)]
struct ChainHead<'a> {
    lo: &'a Level,
    hi: &'a Level,
    line: &'a ValueLine,
}

impl<'a> ChainHead<'a> {
    /// `None` if the chain is used up. The levels below `scanned_to` are left out.
    fn of(chain: &'a [LinearPiece], scanned_to: Option<&'a Level>) -> Option<Self> {
        let piece = chain.first()?;
        let lo = match scanned_to {
            Some(level) if level.exact > piece.lo.exact => level,
            _ => &piece.lo,
        };
        Some(Self { lo, hi: &piece.hi, line: &piece.line })
    }
}

/// The lower envelope of two chains.
fn merge(first: &[LinearPiece], second: &[LinearPiece], tie: f64, grid: &Grid) -> Vec<LinearPiece> {
    let mut merged: Vec<LinearPiece> = Vec::with_capacity(first.len() + second.len());
    let mut chains = [first, second];
    let mut scanned_to: Option<&Level> = None;
    loop {
        let until = match chains.map(|chain| ChainHead::of(chain, scanned_to)) {
            [None, None] => return merged,
            [Some(only), None] | [None, Some(only)] => {
                append(&mut merged, only.lo, only.hi, only.line);
                only.hi
            }
            [Some(a), Some(b)] if a.lo.exact == b.lo.exact => {
                append_lower(&mut merged, a, b, tie, grid)
            }
            // One chain is alone until the other begins.
            [Some(a), Some(b)] => {
                let (earlier, later) = if a.lo.exact < b.lo.exact { (a, b) } else { (b, a) };
                let until = if earlier.hi.exact <= later.lo.exact { earlier.hi } else { later.lo };
                append(&mut merged, earlier.lo, until, earlier.line);
                until
            }
        };
        scanned_to = Some(until);
        for chain in &mut chains {
            if chain.first().is_some_and(|piece| piece.hi.exact <= until.exact) {
                *chain = &chain[1..];
            }
        }
    }
}

/// Appends the lower of two heads that begin together, until one of them ends. Returns that level.
fn append_lower<'a>(
    merged: &mut Vec<LinearPiece>,
    first: ChainHead<'a>,
    second: ChainHead<'a>,
    tie: f64,
    grid: &Grid,
) -> &'a Level {
    let lo = first.lo;
    let hi = if first.hi.exact <= second.hi.exact { first.hi } else { second.hi };
    // A saving is by how much the second line lies below the first.
    let saving_at_lo = first.line.value_at(lo) - second.line.value_at(lo);
    let saving_at_hi = first.line.value_at(hi) - second.line.value_at(hi);
    let better = |saving: f64| if saving > tie { second.line } else { first.line };

    let lines_cross = saving_at_lo.max(saving_at_hi) > tie && saving_at_lo.min(saving_at_hi) < -tie;
    if lines_cross {
        let level =
            lo.approx + (hi.approx - lo.approx) * saving_at_lo / (saving_at_lo - saving_at_hi);
        if let Some(crossing) = grid.nearest_between(lo, hi, level) {
            append(merged, lo, &crossing, better(saving_at_lo));
            append(merged, &crossing, hi, better(saving_at_hi));
            return hi;
        }
    }
    append(merged, lo, hi, better(saving_at_lo + saving_at_hi));
    hi
}

/// Appends a piece, or lengthens the last one if the same line goes on.
fn append(merged: &mut Vec<LinearPiece>, lo: &Level, hi: &Level, line: &ValueLine) {
    match merged.last_mut() {
        Some(last) if last.line == *line && last.hi.exact == lo.exact => last.hi = hi.clone(),
        _ => merged.push(LinearPiece { lo: lo.clone(), hi: hi.clone(), line: *line }),
    }
}
