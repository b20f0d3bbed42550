//! Each plot as plain data, and its writers. Knows nothing of egui.

mod axis;
mod data;
pub mod diagram;
mod diagram_panel;
pub mod plots;
#[cfg(test)]
mod tests;
mod text;
pub mod thin;
mod writers;

pub use axis::{Axis, Clock, Scale, moment};
pub use data::{Figure, Hint, Ink, Label, Layer, Marks, Panel, Point, ends, headings, rectangle};
#[cfg(feature = "gui")]
pub use writers::page::{FONTS, rasterise};
pub use writers::tikz::escape;
pub use writers::{FigureFormat, html};

pub const ICON: &str = include_str!("../../assets/seta.svg");
