//! The wording that the front ends share, so that they all say the same of an answer.
//!
//! | File | Puts into words |
//! | --- | --- |
//! | `text` | any message as a sentence, and the name of a state |
//! | `quantities` | numbers, costs, times and sets of levels, with their units |
//! | `verdict` | the verdict and the least bound |
//! | `controller` | what a controller achieves, and its table |
//! | `timetable` | when a plan or a timetable switches |
//!
//! Every level is rounded towards its safe side: winning levels inwards, and a least bound up.

mod controller;
mod quantities;
mod text;
mod timetable;
mod verdict;

pub use controller::{
    covered, long_run_title, long_run_value, merit, objective, table, units_of_the_c,
};
pub use quantities::{
    Fractions, SetText, band, cost, cycle_word, days_in_a_cycle, decimal, levels, per,
    possible_levels, span,
};
pub use text::sentence;
pub use timetable::{OUTLOOK, SETTLED, outlook, settled, switching, timetable, why_typical};
pub use verdict::{headline, least_bound, meaning, no_bound, safe_start};
