//! What a drag on the canvas is doing, from the press of the button to its release.

use egui::Pos2;

use crate::app::shared::edit::Selection;

pub enum Drag {
    /// Moves states. It has the point at which it began, and where each moved state was then.
    Move(Pos2, Vec<(usize, Pos2)>),
    /// Draws a new segment from this state.
    Connect(usize),
    /// Moves one end of this segment to another state.
    Reconnect(usize, bool),
    /// Bends this segment's arrow.
    Bend(usize),
    /// Selects by a rectangle. It has the point at which it began, and the selection before it.
    Box(Pos2, Selection),
    Pan,
}
