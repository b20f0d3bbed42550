//! The name of a table, by which a report, a strategy file and the exported C are matched.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Serialize, Serializer};

use super::file::{Exact, FilePiece};
use crate::math::StableHash;

/// Twelve hexadecimal digits.
const BITS: u32 = 48;

/// A short hash of all that a table does: its bounds, and each state's pieces in their order. It is
/// the same however the file is laid out, and however its numbers are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TableId(u64);

impl TableId {
    /// `pieces` has those of each state, by its name.
    pub fn of(bounds: [&Exact; 2], pieces: &BTreeMap<String, Vec<FilePiece>>) -> Self {
        let mut hash = StableHash::default();
        for Exact(bound) in bounds {
            hash.add(&bound.to_string());
        }
        for (state, pieces) in pieces {
            for piece in pieces {
                hash.add(state);
                hash.add(&piece.to_json());
            }
        }
        // The high bits of FNV are the best mixed, so they are folded into the others.
        let value = hash.value();
        Self((value ^ (value >> BITS)) & ((1 << BITS) - 1))
    }
}

impl fmt::Display for TableId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:012x}", self.0)
    }
}

impl Serialize for TableId {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.collect_str(self)
    }
}
