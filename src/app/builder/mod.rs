//! Plants in the window: the dialog that builds one from a file, and the editor of a built one.

mod bars;
mod chart;
mod controls;
mod dialog;
mod editor;
mod fields;
mod lists;
mod notes;
mod prices;
mod reading;
mod sheet;
mod source;
mod trade_off;

pub use dialog::Builder;
pub use editor::PlantEditor;
pub use reading::{reading_options, replace_prices};
