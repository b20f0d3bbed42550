//! From rows of text to a series: the header, what each column holds, and each row's slot and rate.

mod body;
pub mod columns;
pub mod extract;
mod extractor;
mod header;
pub mod layout;
pub mod numeric_times;
mod row_shape;
mod row_slots;
pub mod row_times;
pub mod selection;
mod timing;
mod totals;
mod turned;
mod values;
