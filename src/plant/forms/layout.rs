//! Places a built model's states on the editor's canvas, like the face of a clock: time runs round
//! it, and the states of one moment lie on one spoke.

use std::f32::consts::TAU;

/// The distance between neighbouring states, in points.
const DISTANCE: f32 = 170.0;

/// The position of each state, given the index of its span. `spans` must be sorted and not empty.
pub fn clock_face(spans: &[usize]) -> Vec<(f32, f32)> {
    debug_assert!(spans.is_sorted(), "the states must be in the order of time");
    // If all states share one moment, each gets a spoke of its own, so that they form a circle.
    let is_one_moment = spans[0] == spans[spans.len() - 1];
    let spokes: Vec<&[usize]> = spans.chunk_by(|a, b| !is_one_moment && a == b).collect();
    let inner_radius = (DISTANCE * spokes.len() as f32 / TAU).max(DISTANCE);
    let mut places = Vec::with_capacity(spans.len());
    for (index, spoke) in spokes.iter().enumerate() {
        let (sine, cosine) = (TAU * index as f32 / spokes.len() as f32).sin_cos();
        for rank in 0..spoke.len() {
            let radius = inner_radius + DISTANCE * rank as f32;
            // Adding zero turns a negative zero into a plain one.
            places.push(((radius * sine).round() + 0.0, (-radius * cosine).round() + 0.0));
        }
    }
    places
}
