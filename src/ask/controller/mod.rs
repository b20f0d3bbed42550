//! Questions about the controller: its next plan, its table and its settled timetable.

pub mod caution;
pub mod plan;
pub mod settled;
pub mod summary;
pub mod table;
