//! Runs over many plans: Seta's own controller, and those that it is compared with.

pub mod actuators;
pub mod attempt;
pub mod conditions;
pub mod cycles;
pub mod foresight;
pub mod nominal;
pub mod on_off;
pub mod simulate;
mod trace;
