//! Each plot as plain data, and its writers. Knows nothing of egui.

pub mod automaton;
mod data;
pub mod graph;
pub mod levels;
mod page;
pub mod relation;
mod row;
pub mod simulation;
pub mod solid;
pub mod strategy;
mod svg;
pub mod sweep;
#[cfg(test)]
mod tests;
mod tikz;
pub mod windows;

pub use data::{Axis, Figure, Format, Hint, Ink, Label, Layer, Marks, Panel, Point};
#[cfg(feature = "gui")]
pub use page::{FONTS, rasterise};

pub const ICON: &str = include_str!("../../assets/seta.svg");
