//! Answers each question once, with typed results and errors, for all three front ends.
//!
//! A front end gathers a model and [`Settings`] into an [`Inquiry`], asks it, and shows the result
//! in the [`words`] given here. Knows nothing of flags, threads or the window.

mod analysis;
mod bound_cache;
mod controller;
pub mod derivation;
pub mod drawing;
mod error;
mod input;
mod inquiry;
mod plant;
mod report;
pub mod run;
pub mod words;

pub use analysis::bottleneck::{Bottleneck, Spot};
pub use analysis::relation::PathRelation;
pub use analysis::verdict::{LeastBound, Solved, Why};
pub use analysis::{compare, room, sweep};
pub use controller::caution::Caution;
pub use controller::plan::{NamedPin, Plan};
pub use controller::settled::{Settled, Timetable};
pub use controller::summary::Summary;
pub use controller::table::{Table, Verified};
pub use error::{BadInput, Error, Faults};
pub use input::change::Override;
pub use input::load::{Loaded, Upper};
pub use input::names;
pub use input::settings::{Band, Settings};
pub use inquiry::{Inquiry, Memory};
pub use plant::{Advice, Remedy, reading_intervals};
pub use report::{ReportPage, ReportRequest};
pub use run::play::Played;
pub use run::rivals::Rival;
pub use run::{Run, Simulated};

// The lower layers' types of which answers are made.
pub use crate::control::safe_times::Pin;
pub use crate::control::{Controller, LongRun, Objective};
pub use crate::explain::Reason;
pub use crate::explain::class::Survey;
pub use crate::export::{Prefix, StrategyFormat};
pub use crate::simulate::closed_loop::{Decision, Noise, Scenario, Simulation, Stretch};
pub use crate::simulate::on_off::{Thresholds, on_off};
pub use crate::simulate::play::{
    Choices, Entry, Move, Now, Referee, Seat, Side, Turn, can_play_live,
};
pub use crate::solve::relation::formula::Notation;
pub use crate::solve::winning::forward::RepeatedPath;
pub use crate::solve::{Bound, BoundSide, Solution, Verdict};
pub use crate::verify::TableId;
