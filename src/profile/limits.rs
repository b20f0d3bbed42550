//! The sizes past which a table is refused. `docs/profiles.md` lists them.

/// Two years of readings by the minute.
pub const ROWS: usize = 1_100_000;
pub const COLUMNS: usize = 2_000;
/// In all sheets together, counting the empty cells between filled ones.
pub const CELLS: usize = 6_000_000;
pub const TEXT_BYTES: usize = 64 << 20;
pub const SHEETS: usize = 500;
pub const UNPACKED_BYTES: u64 = 100 << 20;
/// A workbook's styles, relations and lists of sheets, which are held in memory whole.
pub const INDEX_BYTES: u64 = 8 << 20;
pub const SHARED_TEXT_BYTES: u64 = 32 << 20;
/// Of a typed tariff, and of the conditions on rows.
pub const ENTRIES: usize = 200;
pub const SLOTS: usize = crate::model::limits::PROFILE_ROWS;
/// How often, in all, a row may fall on a slot of the folded cycle.
pub const FOLDED_PARTS: usize = 4 * ROWS;
