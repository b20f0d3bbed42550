//! Runs over many plans: Seta's own controller, and those that it is compared with.

pub mod actuators;
pub mod attempt;
pub mod closed_loop;
pub mod conditions;
pub mod cycles;
pub mod foresight;
pub mod on_off;
pub mod play;
mod trace;
