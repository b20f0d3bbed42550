//! Answers each question once, with typed results and errors, for all three front ends.
//!
//! A front end gathers a model and [`Settings`] into an [`Inquiry`], calls one of its methods, and
//! shows the result in the [`words`] given here. This layer chooses the band, combines the solver,
//! synthesis and the checker, and adds the [`Caution`]s. It knows nothing of flags or the window.
//!
//! | Module | Job |
//! | --- | --- |
//! | `input` | loads a model with its overrides, and looks up names |
//! | `inquiry`, `bound_cache` | the model, its settings and the caches that questions share |
//! | `analysis` | questions about the model alone: the verdict, the least bound, sweeps |
//! | `plant` | the causes of a built plant's "no", and its remedies |
//! | `controller` | questions about the controller: the next plan, the table, the settled timetable |
//! | `run` | simulations, trials on records, baselines and play |
//! | `drawing`, `derivation`, `report` | answers as figures, as pages of a textbook, and as one HTML page |
//! | `words`, `error` | the shared wording of answers and of failures |
//!
//! A method that takes a `Document` needs the one that the inquiry's automaton was checked from.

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
pub use plant::{Advice, Remedy, TimeText, reading_intervals};
pub use report::{ReportPage, ReportRequest};
pub use run::baselines::Rival;
pub use run::play::Played;
pub use run::{Run, Simulated};

// Answers contain these types of the lower layers, which front ends may not import directly.
pub use crate::control::safe_times::Pin;
pub use crate::control::{Controller, LongRun, Objective};
pub use crate::explain::Reason;
pub use crate::explain::class::Survey;
pub use crate::export::{Prefix, StrategyFormat};
pub use crate::simulate::closed_loop::{Decision, Noise, Scenario, Simulation, Stretch};
pub use crate::simulate::on_off::{Thresholds, on_off};
pub use crate::simulate::play::{
    Choices, Now, PlayMove, Player, Referee, Seat, TraceLine, Turn, can_play_live,
};
pub use crate::solve::relation::formula::Notation;
pub use crate::solve::winning::forward::RepeatedPath;
pub use crate::solve::{Bound, BoundSide, Solution, Verdict};
pub use crate::verify::TableId;
