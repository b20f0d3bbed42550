//! From a file's bytes to rows of text, within the limits.

pub mod rows;
pub mod sheet;
pub mod text;
pub mod workbook;
