//! Everything around the editors and the plots: bars, side panels, the first screen and dialogs.

mod answer;
mod builder;
mod comparison;
mod controller;
mod dialog;
mod inspector;
mod palette;
pub mod progress;
mod sidebar;
mod top_bar;
mod welcome;

pub use answer::Answer;
pub use builder::PlantEditor;
pub use dialog::Dialog;
pub use inspector::inspector;
pub use sidebar::sidebar;
pub use top_bar::top_bar;
pub use welcome::welcome;
