//! The window around the workspaces: its frame, bars, side panels, first screen and dialogs.

mod dialogs;
#[allow(missing_docs)]
pub mod driver;
pub mod inspector;
mod perform;
mod sidebar;
pub mod system;
mod top_bar;
mod typeahead;
mod welcome;
pub mod workbench;
