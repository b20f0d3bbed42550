//! Flattens a diagram into the plain marks of a panel, in which y grows upwards.

use super::axis::Axis;
use super::data::{Ink, Label, Marks, Panel, Point, closed};
use super::diagram::{Diagram, DiagramNode, Text};
use super::plots::automaton::graph::Spot;

fn point([x, y]: Spot) -> Point {
    [x.into(), (-y).into()]
}

fn outline(node: &DiagramNode) -> Vec<Point> {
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
