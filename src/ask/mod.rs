//! Answers each question once, with typed results and errors, for all three front ends.
//!
//! A front end gathers a model and [`Settings`] into an [`Inquiry`], asks it, and shows the result
//! in the [`words`] given here. Knows nothing of flags, threads or the window.

mod bottleneck;
mod caution;
mod change;
pub mod compare;
pub mod derivation;
pub mod drawing;
mod error;
mod inquiry;
mod known;
mod load;
pub mod names;
mod plan;
mod plant;
mod play;
mod relation;
mod report;
mod rivals;
pub mod room;
pub mod run;
mod settings;
mod settled;
mod summary;
pub mod sweep;
mod table;
mod verdict;
pub mod words;

pub use bottleneck::{Bottleneck, Spot};
pub use caution::Caution;
pub use change::Override;
pub use error::{BadInput, Error, Faults};
pub use inquiry::{Inquiry, Memory};
pub use load::{Loaded, Upper};
pub use plan::{NamedPin, Plan};
pub use plant::{Advice, Remedy, reading_intervals};
pub use play::Played;
pub use relation::PathRelation;
pub use report::{ReportPage, ReportRequest};
pub use rivals::Rival;
pub use run::{Run, Simulated};
pub use settings::{Band, Settings};
pub use settled::{Settled, Timetable};
pub use summary::Summary;
pub use table::{Table, Verified};
pub use verdict::{LeastBound, Solved, Why};

// The lower layers' types of which answers are made.
pub use crate::control::export::{Prefix, StrategyFormat};
pub use crate::control::play::{
    Choices, Entry, Move, Now, Referee, Seat, Side, Turn, can_play_live,
};
pub use crate::control::run::on_off::{Thresholds, on_off};
pub use crate::control::run::simulate::{Decision, Noise, Scenario, Simulation, Stretch};
pub use crate::control::safe_times::Pin;
pub use crate::control::verify::TableId;
pub use crate::control::{Controller, LongRun, Objective};
pub use crate::solve::explain::Reason;
pub use crate::solve::explain::class::Survey;
pub use crate::solve::relation::formula::Notation;
pub use crate::solve::winning::forward::Leg;
pub use crate::solve::{Bound, Solution, Verdict, Wall};
