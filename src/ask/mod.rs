//! Answers each question once, with typed results and errors, for all three front ends.
//!
//! A front end gathers a model and [`Settings`] into an [`Inquiry`], asks it, and shows the result
//! in the [`words`] given here. Knows nothing of flags, threads or the window.

mod bottleneck;
mod caution;
pub mod compare;
pub mod drawing;
mod error;
mod inquiry;
mod load;
pub mod names;
mod plan;
mod relation;
pub mod room;
mod settings;
pub mod sweep;
mod table;
mod verdict;
pub mod words;

pub use bottleneck::{Bottleneck, Spot};
pub use caution::Caution;
pub use error::{BadInput, Error, Faults};
pub use inquiry::Inquiry;
pub use load::{Loaded, Override, Upper};
pub use plan::{NamedPin, Plan, Run, Simulated};
pub use relation::PathRelation;
pub use settings::{Band, Settings};
pub use table::{Table, Verified};
pub use verdict::{LeastBound, Solved, Why};
