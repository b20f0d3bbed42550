//! Plants in the window: the dialog that builds one from a file, and the editor of a built one.

mod bars;
mod chart;
mod controls;
mod dialog;
mod editor;
mod fields;
mod lists;
mod prices;
mod record;
mod sheet;
mod source;
mod trade_off;

pub use dialog::Builder;
pub use editor::{PlantEditor, rebuild};
pub use record::{record_options, set_record_prices};
