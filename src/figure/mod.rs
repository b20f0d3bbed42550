//! Each plot as plain data, and its writers. Knows nothing of egui.

pub mod automaton;
mod axis;
pub mod bound;
#[cfg(feature = "gui")]
pub mod cause;
pub mod column;
pub mod cycle;
mod data;
pub mod graph;
pub mod levels;
pub mod listing;
mod load;
mod page;
pub mod relation;
mod row;
pub mod simulation;
pub mod solid;
pub mod strategy;
mod svg;
pub mod sweep;
mod tariff;
#[cfg(test)]
mod tests;
pub mod thin;
mod tikz;
mod units;
pub mod windows;
mod write;

pub use axis::{Axis, Clock, Scale, moment};
pub use data::{Figure, Hint, Ink, Label, Layer, Marks, Panel, Point};
#[cfg(feature = "gui")]
pub use page::{FONTS, rasterise};
pub use write::Format;

pub const ICON: &str = include_str!("../../assets/seta.svg");
