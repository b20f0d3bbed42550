//! A diagram as TikZ that an author can edit: styles, named nodes, and edges between them.

use std::collections::HashSet;

use super::Writer;
use super::lettering::escape;
use crate::figure::diagram::{Diagram, DiagramEdge, DiagramNode, DiagramPart, Text};
use crate::figure::plots::automaton::graph::Spot;

/// Each node's own name as far as TikZ allows it, and no two alike.
fn names(nodes: &[DiagramNode]) -> Vec<String> {
    let mut taken: HashSet<String> = HashSet::new();
    let name = |node: &DiagramNode| {
        let words = node.name.split(|letter: char| !letter.is_ascii_alphanumeric());
        let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        let stem = if words.is_empty() { "node".into() } else { words.join("-") };
        let numbered = (2_usize..).map(|number| format!("{stem}-{number}"));
        [stem.clone()].into_iter().chain(numbered).find(|name| taken.insert(name.clone()))
    };
    nodes.iter().filter_map(name).collect()
}

/// From the top down, as the rows of one node.
fn lines<'a>(texts: impl Iterator<Item = &'a Text>) -> Option<String> {
    let mut texts: Vec<&Text> = texts.collect();
    texts.sort_by(|a, b| a.at[1].total_cmp(&b.at[1]));
    let rows: Vec<String> =
        texts.iter().map(|text| format!("{{{}}}", escape(&text.text))).collect();
    (!rows.is_empty()).then(|| rows.join("\\\\"))
}

/// In degrees, as TikZ counts them.
fn angle(from: Spot, to: Spot) -> f32 {
    (from[1] - to[1]).atan2(to[0] - from[0]).to_degrees()
}

impl Writer {
    fn node(&self, node: &DiagramNode, name: &str) -> String {
        let at = self.on_page(node.at.map(f64::from));
        let style = match node.part {
            DiagramPart::State(_) if node.is_square => "environment state",
            DiagramPart::State(_) => "macro state",
            DiagramPart::Step(_) if node.is_action => "action",
            DiagramPart::Step(_) => "location",
            _ => return format!("\\coordinate ({name}) at {at};\n"),
        };
        let side =
            |text: &Text| ((text.at[1] - node.at[1]) / node.radius).trunc().clamp(-1.0, 1.0) as i8;
        let [above, inside, below] =
            [-1, 0, 1].map(|wanted| lines(node.texts.iter().filter(|text| side(text) == wanted)));
        let labels = [("above", above), ("below", below)]
            .into_iter()
            .filter_map(|(place, text)| Some(format!(", label={{[note]{place}:{{{}}}}}", text?)));
        format!(
            "\\node[{style}{}] ({name}) at {at} {{{}}};\n",
            labels.collect::<String>(),
            inside.unwrap_or_default()
        )
    }

    fn edge(&self, diagram: &Diagram, edge: &DiagramEdge, names: &[String]) -> String {
        let ([from, to], points) = (edge.ends.map(|node| diagram.nodes[node].at), &edge.points);
        let (first, middle, last) = (points[0], points[points.len() / 2], points[points.len() - 1]);
        let is_loop = edge.ends[0] == edge.ends[1];
        let reach =
            if is_loop { format!(", distance={:.0}pt", 72.0 * self.scale) } else { String::new() };
        let way = match points.len() {
            2 => String::new(),
            _ => format!("[out={:.0}, in={:.0}{reach}]", angle(from, first), angle(to, last)),
        };
        let heading = [last[0] - first[0], last[1] - first[1]];
        let is_left = |text: &Text| {
            (text.at[0] - middle[0]) * heading[1] > (text.at[1] - middle[1]) * heading[0]
        };
        let [from, to] = edge.ends.map(|node| &names[node]);
        let labels = [(true, "left"), (false, "right")].into_iter().filter_map(|(wanted, side)| {
            let text = lines(edge.texts.iter().filter(|text| is_left(text) == wanted))?;
            Some(format!(" node[note, auto={side}] {{{text}}}"))
        });
        let style = if edge.is_dashed { "environment transition" } else { "transition" };
        format!("\\draw[{style}] ({from}) to{way}{} ({to});\n", labels.collect::<String>())
    }

    pub(super) fn diagram(&self, diagram: &Diagram, title: &str) -> String {
        let round = |name: &str, size: f64, fill: &str| {
            let size = size * self.scale;
            format!(
                "  {name}/.style={{circle, draw=setaText, fill={fill}, minimum size={size:.0}pt, inner sep=0, align=center, {}}},\n",
                self.font(13.0)
            )
        };
        let mut body = format!(
            "\\tikzset{{\n{}{}{}  transition/.style={{draw=setaText, -latex}},\n  environment state/.style={{macro state, rectangle}},\n  environment transition/.style={{transition, dashed}},\n  note/.style={{rectangle, align=center, inner sep=2pt, {}}}}}\n",
            round("macro state", 56.0, "setaLevel!10"),
            round("location", 30.0, "setaLevel!10"),
            round("action", 30.0, "setaAction!45"),
            self.font(12.0)
        );
        body += &self.caption(
            [diagram.extent(0)[0], diagram.extent(1)[0] - 24.0].map(f64::from),
            15.0,
            title,
        );
        let names = names(&diagram.nodes);
        body.extend(diagram.nodes.iter().zip(&names).map(|(node, name)| self.node(node, name)));
        body.extend(diagram.edges.iter().map(|edge| self.edge(diagram, edge, &names)));
        body.extend(diagram.captions.iter().map(|text| {
            self.caption(
                [text.at[0] - text.width() / 2.0, text.at[1]].map(f64::from),
                text.size.into(),
                &text.text,
            )
        }));
        body
    }
}
