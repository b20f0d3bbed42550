//! The id of a table, by which a report, a strategy file and the exported C are matched.
//!
//! It guards against mix-ups and not against forgery, and plays no part in the proof. Ids are written
//! into controllers and reports, so the hash must stay the same in every release.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Serialize, Serializer};

use super::file_piece::{Exact, FilePiece};
use crate::math::StableHash;

/// The size of an id, which is shown as twelve hexadecimal digits.
const BITS: u32 = 48;

/// A short hash of all that a table does: its bounds, and each state's pieces in their order. It is
/// the same however the file is laid out, and however its numbers are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TableId(u64);

impl TableId {
    /// Hashes the lower and the upper bound, and the pieces of each state in the order of the names.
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
