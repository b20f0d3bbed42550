//! The three forms that a plant's model can take. Each says how the station may move through the
//! timeline, in the `steps` that all share, and `graph` makes states and segments of that.

pub mod chains;
pub mod grain;
pub mod graph;
pub mod parallel;
pub mod ring;
pub mod starts;
pub mod steps;
pub mod timing;
