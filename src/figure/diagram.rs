//! A drawing of nodes and edges. Unlike a panel's marks, its parts know what they stand for, so
//! the window can light them and TikZ can name them. y grows downwards.

use super::data::closed;
use super::plots::automaton::graph::{Spot, arrowhead};
use super::writers::page::text_width;
use super::{Axis, Ink, Label, Marks, Panel, Point};
use crate::model::diagnostic::StepAt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    State(usize),
    Segment(usize),
    /// With the transition that ends it.
    Step(StepAt),
    /// Stands for nothing in the model.
    Joint,
}

/// A segment, and the step that each of its paths is in.
pub fn parts_at(segment: usize, position: &[usize]) -> Vec<Part> {
    let steps =
        position.iter().enumerate().map(|(path, &step)| Part::Step(StepAt { segment, path, step }));
    steps.chain([Part::Segment(segment)]).collect()
}

/// A line of text, centred on a spot.
#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    pub at: Spot,
    pub size: f32,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub part: Part,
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
pub struct Edge {
    pub parts: Vec<Part>,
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
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub captions: Vec<Text>,
}

impl Text {
    pub fn width(&self) -> f32 {
        text_width(&self.text, self.size.into()) as f32
    }
}

impl Edge {
    pub fn head(&self) -> [Spot; 3] {
        arrowhead(self.points[self.points.len() - 2], self.points[self.points.len() - 1])
    }
}

fn point([x, y]: Spot) -> Point {
    [x.into(), (-y).into()]
}

fn outline(node: &Node) -> Vec<Point> {
    let [x, y] = node.at;
    if node.is_square {
        let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
        return corners
            .map(|[dx, dy]: Spot| point([x + node.radius * dx, y + node.radius * dy]))
            .into();
    }
    let angles = (0..36_u8).map(|index| (f32::from(index) * 10.0).to_radians());
    angles
        .map(|angle| point([x + node.radius * angle.cos(), y + node.radius * angle.sin()]))
        .collect()
}

impl Diagram {
    fn texts(&self) -> impl Iterator<Item = &Text> {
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

    /// As plain marks, for the formats that name nothing.
    pub fn panel(&self) -> Panel {
        let ([left, right], [top, bottom]) = (self.extent(0), self.extent(1));
        let [x, y] = [[left, right], [-bottom, -top]].map(|[least, most]| Axis {
            range: [least - 12.0, most + 12.0].map(f64::from),
            ..Axis::default()
        });
        let mut panel = Panel { bare: true, ..Panel::new(x, y) };
        let nodes = || self.nodes.iter().filter(|node| node.radius > 0.0);
        panel.areas("", Ink::Level, 0.1, nodes().filter(|node| !node.is_action).map(outline));
        panel.areas("", Ink::Action, 0.45, nodes().filter(|node| node.is_action).map(outline));
        let strokes = |is_dashed: bool| {
            let edges = self.edges.iter().filter(move |edge| edge.is_dashed == is_dashed);
            edges.map(|edge| edge.points.iter().copied().map(point).collect())
        };
        panel.lines("", Ink::Text, 1.3, strokes(false).chain(nodes().map(outline).map(closed)));
        panel.dashes("", Ink::Text, strokes(true));
        panel.areas(
            "",
            Ink::Text,
            1.0,
            self.edges.iter().map(|edge| edge.head().map(point).to_vec()),
        );
        let label = |text: &Text| Label {
            at: point(text.at),
            text: text.text.clone(),
            size: text.size.into(),
        };
        panel.add("", Ink::Text, Marks::Labels(self.texts().map(label).collect()));
        panel
    }
}
