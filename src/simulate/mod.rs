//! Runs of a model over many plans: under Seta's controller, under the baselines that it is
//! compared with, and played move by move. Nothing here decides a verdict.
//!
//! A *plan* is the delays from one reading of the level to the next. `verify::replay` turns a plan
//! into *phases*, each a wait and the transition after it, with the range of levels that noise can
//! cause. A run picks one outcome from that range, and records it as a [`trace::Simulation`].
//!
//! | Who drives a run | |
//! | --- | --- |
//! | [`closed_loop`] | Seta's controller or a table, against a chosen kind of noise. Start here. |
//! | [`attempt`] | a controller that puts off a breach for as long as it can, from a losing level |
//! | [`on_off`] | a baseline that switches at two thresholds |
//! | [`foresight`] | a baseline that knows the whole run in advance; only its cost is computed |
//! | [`play`] | the user, as the controller or as the environment |
//!
//! | What they share | |
//! | --- | --- |
//! | [`stepper`] | advances a level, spills, and detects a breach |
//! | [`follow`] | carries out one plan with the stepper, and records it |
//! | [`trace`], [`stretch`], [`cycles`] | the record of a run, its linear parts, and its days |
//! | [`noise`] | what the environment picks |
//! | [`conditions`] | what a run meets beyond its model: recorded data, bursts and outages |
//! | [`actuators`], [`conventions`] | what the actions add and cost, and how a plant differs |

pub mod actuators;
pub mod attempt;
pub mod closed_loop;
pub mod conditions;
mod conventions;
pub mod cycles;
mod follow;
pub mod foresight;
mod noise;
pub mod on_off;
pub mod play;
mod stepper;
mod stretch;
mod trace;
