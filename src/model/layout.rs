//! Places the states that have no position.

use std::collections::HashMap;

use super::document::Document;
use crate::math::graph;

type LayoutSpot = (f32, f32);

/// From one state to the next, across and down, with room for loops and for labels.
const ROOMY: LayoutSpot = (220.0, 160.0);
/// The same for a long graph without loops.
const CLOSE: LayoutSpot = (140.0, 120.0);
/// Up to this many columns stand in one line. More are folded, to fit a screen at a readable size.
const MOST_UNFOLDED: usize = 5;
/// The width over the height that a folded graph aims at.
const ASPECT: f32 = 1.5;

/// The states in columns by their distance from the start, folded into bands that run to and fro.
fn folded(columns: &[Vec<usize>], (across, down): LayoutSpot) -> Vec<(usize, LayoutSpot)> {
    let height = columns.iter().map(Vec::len).max().unwrap_or(1) as f32 * down;
    let balanced = (ASPECT * columns.len() as f32 * height / across).sqrt().ceil() as usize;
    let width: usize = balanced.max(MOST_UNFOLDED);
    let (mut spots, mut top) = (Vec::new(), 0.0);
    for (band, columns) in columns.chunks(width).enumerate() {
        let rows = columns.iter().map(Vec::len).max().unwrap_or(0);
        for (column, states) in columns.iter().enumerate() {
            let column = if band % 2 == 0 { column } else { width - 1 - column };
            spots.extend(states.iter().enumerate().map(|(row, &state)| {
                let centred = row as f32 + (rows - states.len()) as f32 / 2.0;
                (state, (column as f32 * across, top + centred * down))
            }));
        }
        top += rows as f32 * down;
    }
    spots
}

/// `count` places on a grid, in a closed tour that never crosses itself: to and fro along an even
/// number of rows, and back up the first column. Needs `count` to be at least 6.
fn tour(count: usize, (across, down): LayoutSpot) -> Vec<LayoutSpot> {
    let balanced = (count as f32 * across / (ASPECT * down)).sqrt();
    let rows: usize = 2 * ((balanced / 2.0).round() as usize).max(1);
    let width: usize = count.div_ceil(rows);
    let mut cells: Vec<(usize, usize)> = vec![(0, 0)];
    for row in 0..rows {
        let column = |step: usize| if row % 2 == 0 { step } else { width - step };
        cells.extend((1..width).map(|step| (column(step), row)));
    }
    cells.extend((1..rows).rev().map(|row| (0, row)));
    // Spare cells are taken from the end, but not its corner, so that no arrow runs askew.
    while cells.len() > count {
        let last = cells.len() - 1;
        cells.remove(if cells[last] == (0, rows - 1) { last - 1 } else { last });
    }
    cells.into_iter().map(|(column, row)| (column as f32 * across, row as f32 * down)).collect()
}

impl Document {
    /// For each segment, the positions of its two states, where they exist.
    pub fn ends(&self) -> Vec<Option<(usize, usize)>> {
        let positions: HashMap<&str, usize> =
            self.states.iter().map(|state| state.name.trim()).zip(0..).collect();
        let find = |name: &str| positions.get(name.trim()).copied();
        self.segments.iter().map(|segment| find(&segment.from).zip(find(&segment.to))).collect()
    }

    /// The states without a position, by their distance from the start.
    fn columns(&self, arrows: &[(usize, usize)]) -> Vec<Vec<usize>> {
        let start =
            self.states.iter().position(|state| state.name == self.initial.state).unwrap_or(0);
        let distances = graph::distances(self.states.len(), arrows.iter().copied(), start);
        let width: usize = self.states.len().isqrt().max(MOST_UNFOLDED);
        let mut unreachable = (0..).map(|count: usize| count % width);
        let mut columns: Vec<Vec<usize>> = Vec::new();
        for state in (0..self.states.len()).filter(|&state| self.states[state].at.is_none()) {
            let column = distances[state].or_else(|| unreachable.next()).unwrap_or(0);
            columns.resize(columns.len().max(column + 1), Vec::new());
            columns[column].push(state);
        }
        columns
    }

    /// Every state's position: the one it has, or else a free one below those.
    pub fn positions(&self) -> Vec<LayoutSpot> {
        let placed = self.states.iter().filter_map(|state| state.at);
        if placed.clone().count() == self.states.len() {
            return placed.collect();
        }
        let arrows: Vec<(usize, usize)> = self.ends().into_iter().flatten().collect();
        let columns: Vec<Vec<usize>> = self.columns(&arrows);
        let is_long = columns.len() > MOST_UNFOLDED;
        let has_loops = arrows.iter().any(|(from, to)| from == to);
        let spacing = if is_long && !has_loops { CLOSE } else { ROOMY };
        let is_ring = is_long
            && columns.iter().all(|states| states.len() == 1)
            && arrows.contains(&(columns[columns.len() - 1][0], columns[0][0]));
        let free: Vec<(usize, LayoutSpot)> = if is_ring {
            columns.concat().into_iter().zip(tour(columns.len(), spacing)).collect()
        } else {
            folded(&columns, spacing)
        };
        let top = placed.map(|(_, y)| y + ROOMY.1).reduce(f32::max).unwrap_or(0.0);
        let mut positions: Vec<LayoutSpot> =
            self.states.iter().map(|state| state.at.unwrap_or_default()).collect();
        free.into_iter().for_each(|(state, (x, y))| positions[state] = (x, top + y));
        positions
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_of_any_length_is_a_closed_tour_that_fits_a_screen() {
        for count in 6..400 {
            let spots = tour(count, (1.0, 1.0));
            assert_eq!(spots.len(), count);
            let mut visited: Vec<(i32, i32)> = Vec::new();
            for (from, to) in spots.iter().zip(spots.iter().cycle().skip(1)) {
                let (dx, dy) = ((to.0 - from.0) as i32, (to.1 - from.1) as i32);
                assert!((dx == 0) != (dy == 0), "an arrow of {count} runs askew");
                let cell =
                    |step| (from.0 as i32 + step * dx.signum(), from.1 as i32 + step * dy.signum());
                visited.extend((0..(dx + dy).abs()).map(cell));
            }
            visited.sort_unstable();
            assert!(visited.is_sorted_by(|a, b| a < b), "the tour of {count} meets itself");
            let (right, bottom) = visited[visited.len() - 1];
            assert!(count < 20 || (bottom..=3 * bottom).contains(&right), "{count} is oblong");
        }
    }
}
