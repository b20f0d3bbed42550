//! Changes to the document, and their undoing. Knows nothing of how it is drawn.

mod clipboard;
mod graph;
mod names;
mod session;
mod steps;

pub use graph::blank;
pub use names::Named;
pub use session::{Selection, Session, StepRange};
