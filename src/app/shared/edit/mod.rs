//! Changes to the document, and their undoing. Knows nothing of how it is drawn.

mod clipboard;
mod graph;
mod history;
mod names;
mod selection;
mod session;
mod steps;

pub use graph::blank;
pub use names::Named;
pub use selection::{Selection, StepRange};
pub use session::Session;
