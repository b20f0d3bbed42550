//! Keeps labels from covering one another.

use std::collections::HashSet;

use egui::Rect;

/// The cells of a grid that are taken.
pub struct Crowd {
    cell: f32,
    taken: HashSet<[i32; 2]>,
}

impl Crowd {
    pub fn new(cell: f32) -> Self {
        Self { cell, taken: HashSet::new() }
    }

    fn cells(&self, frame: Rect) -> impl Iterator<Item = [i32; 2]> + use<> {
        let [across, down] = [0, 1].map(|axis| {
            (frame.min[axis] / self.cell).floor() as i32
                ..=(frame.max[axis] / self.cell).floor() as i32
        });
        across.flat_map(move |x| down.clone().map(move |y| [x, y]))
    }

    pub fn take(&mut self, frame: Rect) {
        self.taken.extend(self.cells(frame));
    }

    /// Takes the frame if all of it is free.
    pub fn claim(&mut self, frame: Rect) -> bool {
        let is_free = !self.cells(frame).any(|cell| self.taken.contains(&cell));
        if is_free {
            self.take(frame);
        }
        is_free
    }
}
