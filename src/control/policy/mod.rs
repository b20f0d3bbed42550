//! Optimal controllers, by dynamic programming over piecewise-linear functions of the level.
//!
//! The state of the dynamic program is a node of a graph and one number, the controller's estimate
//! of the level. A decision picks an arc of that graph and the delays of its steps. What is
//! minimised is the *score* of the nominal run: its cost, or the area under its level, signed so
//! that lower is better. There are two entry points, both used by `control::subcontroller`:
//!
//! - [`NextPlanPolicy`] minimises the mean level until the next reading, a finite-horizon problem.
//! - [`LongRunOptimum`] minimises the score per unit of time for ever, an average-cost problem.
//!
//! Levels and delays are exact rationals, and values are floats. Every plan is a convex combination
//! of exact safe corners, so rounding can make a plan worse but never unsafe. Each plan is replayed
//! exactly all the same.
//!
//! # Map
//!
//! Each group uses only the groups above it.
//!
//! | Group | Module | Job |
//! | --- | --- | --- |
//! | Functions | `level` | exact levels, and the grid to which new ones are rounded |
//! | | `value_function` | piecewise-linear functions of the level |
//! | | `envelope` | their pointwise minimum |
//! | Problem | `dynamics`, `stage` | a *stage*: a few steps whose safe delays are one small polytope |
//! | | `cutting`, `sampling` | the stages of a segment, exactly or approximately |
//! | | `stage_graph` | the automaton as a graph whose arcs are stages |
//! | | `sweep` | the order in which nodes are backed up, and the *cut states* that break all cycles |
//! | | `criterion`, `scales` | what is minimised, and to which tolerances |
//! | Backups | `decision`, `stage_score`, `bellman` | the Bellman backup through one stage |
//! | | `values` | one *sweep*: a backup of every node |
//! | Plans | `compose` | greedy decisions, joined into plans from one reading to the next |
//! | | `table` | those plans as a table of pieces |
//! | One plan ahead | `next_plan` | [`NextPlanPolicy`], by one sweep or by Dinkelbach's method |
//! | Long run | `value_iteration` | relative value iteration |
//! | | `cells`, `closed_loop`, `evaluation` | policy evaluation: the gain and bias of a table |
//! | | `policy_iteration` | Howard's policy iteration |
//! | | `potentials` | a certified lower bound on the gain of every safe controller |
//! | | `long_run` | [`LongRunOptimum`], and the figures that it reports |
//!
//! On a first visit, read `stage`, `bellman`, `values` and `policy_iteration`, in that order.

mod bellman;
mod cells;
mod closed_loop;
mod compose;
mod criterion;
mod cutting;
mod decision;
mod dynamics;
mod envelope;
mod evaluation;
mod level;
mod long_run;
mod next_plan;
mod policy_iteration;
mod potentials;
mod sampling;
mod scales;
mod stage;
mod stage_graph;
mod stage_score;
mod sweep;
mod table;
#[cfg(test)]
mod tests;
mod value_function;
mod value_iteration;
mod values;

pub use long_run::{LongRun, LongRunOptimum};
pub use next_plan::NextPlanPolicy;
pub use stage_graph::Overflow;
pub use table::GAP_RESERVE;
