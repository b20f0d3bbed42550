//! The state of reading one table's series. `extract`, `timing` and `totals` hold its methods.

use super::columns::{Chooser, TimeColumns};
use crate::profile::cell::number::Style;
use crate::profile::note::{ImportNote, Skipped};
use crate::profile::options::ImportOptions;
use crate::profile::source::rows::SourceRow;

pub(super) struct Extractor<'a> {
    pub chooser: &'a Chooser<'a>,
    pub import: &'a ImportOptions,
    pub axis: TimeColumns,
    /// The consumption's column, or in a file of prices theirs.
    pub values: usize,
    pub style: &'a Style,
    pub rows: Vec<&'a SourceRow>,
    pub notes: Vec<ImportNote>,
    pub skipped: Skipped,
    /// The series is long enough to be folded.
    pub is_long: bool,
}
