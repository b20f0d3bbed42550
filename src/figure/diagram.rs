//! A drawing of nodes and edges. Unlike a panel's marks, its parts know what they stand for, so
//! the window can light them and TikZ can name them. y grows downwards.

use super::plots::automaton::graph::{Spot, arrowhead};
use super::text::text_width;
use crate::model::diagnostic::StepAt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DiagramPart {
    State(usize),
    Segment(usize),
    /// With the transition that ends it.
    Step(StepAt),
    /// Stands for nothing in the model.
    Joint,
}

/// A segment, and the step that each of its paths is in.
pub fn parts_at(segment: usize, position: &[usize]) -> Vec<DiagramPart> {
    let steps = position
        .iter()
        .enumerate()
        .map(|(path, &step)| DiagramPart::Step(StepAt { segment, path, step }));
    steps.chain([DiagramPart::Segment(segment)]).collect()
}

/// A line of text, centred on a spot.
#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    pub at: Spot,
    pub size: f32,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct DiagramNode {
    pub part: DiagramPart,
    pub name: String,
    pub at: Spot,
    /// Zero for the loose end of an edge.
    pub radius: f32,
    pub is_action: bool,
    /// A state of the environment's.
    pub is_square: bool,
    pub texts: Vec<Text>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct DiagramEdge {
    pub parts: Vec<DiagramPart>,
    /// The nodes that it joins.
    pub ends: [usize; 2],
    /// From rim to rim, and at least two.
    pub points: Vec<Spot>,
    /// The environment picks it.
    pub is_dashed: bool,
    pub texts: Vec<Text>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Diagram {
    pub nodes: Vec<DiagramNode>,
    pub edges: Vec<DiagramEdge>,
    pub captions: Vec<Text>,
}

impl Text {
    pub fn width(&self) -> f32 {
        text_width(&self.text, self.size.into()) as f32
    }
}

impl DiagramEdge {
    pub fn head(&self) -> [Spot; 3] {
        arrowhead(self.points[self.points.len() - 2], self.points[self.points.len() - 1])
    }
}

impl Diagram {
    pub(super) fn texts(&self) -> impl Iterator<Item = &Text> {
        let of_edges = self.edges.iter().flat_map(|edge| &edge.texts);
        self.nodes.iter().flat_map(|node| &node.texts).chain(of_edges).chain(&self.captions)
    }

    /// The least and the greatest coordinate along an axis.
    pub fn extent(&self, axis: usize) -> [f32; 2] {
        let nodes = self.nodes.iter().map(|node| (node.at, node.radius));
        let bends = self.edges.iter().flat_map(|edge| &edge.points).map(|at| (*at, 0.0));
        let texts = self.texts().map(|text| (text.at, [text.width(), text.size][axis] / 2.0));
        let spans =
            nodes.chain(bends).chain(texts).map(|(at, reach)| [at[axis] - reach, at[axis] + reach]);
        spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default()
    }
}
