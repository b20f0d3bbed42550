//! Places the states that have no position.

use super::document::Document;
use crate::math::graph;

const COLUMN: f32 = 220.0;
const ROW: f32 = 160.0;
/// A longer line of states is folded, so that it fits a screen at a readable size.
const COLUMNS: usize = 12;

impl Document {
    /// For each segment, the positions of its two states, where they exist.
    pub fn ends(&self) -> Vec<Option<(usize, usize)>> {
        let positions: std::collections::HashMap<&str, usize> =
            self.states.iter().map(|state| state.name.trim()).zip(0..).collect();
        let find = |name: &str| positions.get(name.trim()).copied();
        self.segments.iter().map(|segment| find(&segment.from).zip(find(&segment.to))).collect()
    }

    /// Every state's own position, or else a free one in columns by distance from the start.
    pub fn positions(&self) -> Vec<(f32, f32)> {
        let placed = self.states.iter().filter_map(|state| state.at);
        if placed.clone().count() == self.states.len() {
            return placed.collect();
        }
        let top = placed.map(|(_, y)| y + ROW).reduce(f32::max).unwrap_or(0.0);
        let start =
            self.states.iter().position(|state| state.name == self.initial.state).unwrap_or(0);
        let distances =
            graph::distances(self.states.len(), self.ends().into_iter().flatten(), start);
        let mut columns: Vec<Vec<usize>> = Vec::new();
        let mut unreachable = (0..).map(|count| count % COLUMNS);
        for index in (0..self.states.len()).filter(|&index| self.states[index].at.is_none()) {
            let column = distances[index].or_else(|| unreachable.next()).unwrap_or(0);
            columns.resize(columns.len().max(column + 1), Vec::new());
            columns[column].push(index);
        }
        let mut positions: Vec<(f32, f32)> =
            self.states.iter().map(|state| state.at.unwrap_or_default()).collect();
        let mut band_top = top;
        for (band, columns) in columns.chunks(COLUMNS).enumerate() {
            let rows = columns.iter().map(Vec::len).max().unwrap_or(0);
            for (column, states) in columns.iter().enumerate() {
                let column = if band % 2 == 0 { column } else { COLUMNS - 1 - column };
                for (row, &index) in states.iter().enumerate() {
                    let centred = row as f32 + (rows - states.len()) as f32 / 2.0;
                    positions[index] = (column as f32 * COLUMN, band_top + centred * ROW);
                }
            }
            band_top += rows as f32 * ROW;
        }
        positions
    }
}
