//! The automaton as the paper draws it: the macro graph, and below it each segment's paths.

pub mod graph;

use crate::figure::Figure;
use crate::figure::data::headings;
use crate::figure::diagram::{Diagram, DiagramEdge, DiagramNode, DiagramPart, Text};
use crate::figure::text::text_width;
use crate::model::Document;
use crate::model::diagnostic::{StepAt, StepField};
use crate::model::document::{Segment, Step};
use crate::model::file::csv::csv_text;
use graph::{STATE_RADIUS, Spot, arrows, bundle_name, bundles, printed, typeset};
use std::collections::HashSet;

const STEP_RADIUS: f32 = 15.0;
const ROW: f32 = 104.0;
const PAGE_WIDTH: f32 = 1000.0;
/// Further steps are left to the CSV, and the drawing says so.
const MOST_STEPS: usize = 240;
/// Likewise for a graph with more states or segments.
const MOST_IN_A_GRAPH: usize = 500;

fn width(text: &str) -> f32 {
    text_width(text, 12.0) as f32
}

/// Those that say something.
fn texts(each: impl IntoIterator<Item = (Spot, f32, String)>) -> Vec<Text> {
    each.into_iter()
        .filter(|(.., text)| !text.is_empty())
        .map(|(at, size, text)| Text { at, size, text })
        .collect()
}

fn paths(segment: &Segment) -> impl Iterator<Item = (&str, &[Step])> {
    let lanes = std::iter::once("").chain(segment.parallel.iter().map(|lane| lane.name.as_str()));
    lanes.zip(segment.paths()).map(|(lane, steps)| (lane, &steps[..]))
}

impl Diagram {
    /// The states and segments.
    pub fn of_graph(document: &Document) -> Self {
        let (mut diagram, states, segments) =
            (Self::default(), document.states.len(), document.segments.len());
        if states.max(segments) > MOST_IN_A_GRAPH {
            let text = format!(
                "The graph of {states} states and {segments} segments is too large to draw."
            );
            diagram.caption([0.0, 0.0], 13.0, text);
            return diagram;
        }
        let positions = document.positions();
        for (index, (state, &(x, y))) in document.states.iter().zip(&positions).enumerate() {
            let unread = if state.unread.trim().is_empty() { "" } else { "unread" };
            let time = if state.name.contains(&state.time) { "" } else { &state.time };
            let remark = format!("{time} {unread}").trim().to_owned();
            let texts = texts([([x, y], 14.0, state.name.clone()), ([x, y + 15.0], 9.5, remark)]);
            diagram.nodes.push(DiagramNode {
                part: DiagramPart::State(index),
                name: state.name.clone(),
                at: [x, y],
                radius: STATE_RADIUS,
                is_square: state.environment,
                is_action: false,
                texts,
            });
        }
        if let Some(initial) =
            document.states.iter().position(|it| it.name == document.initial.state)
        {
            let (x, y) = positions[initial];
            let start = diagram.joint("start".into(), [x - STATE_RADIUS - 34.0, y]);
            diagram.link(DiagramPart::Joint, [start, initial], Vec::new());
        }
        let (mut arrows, ends) = (arrows(document, &positions), document.ends());
        for bundle in bundles(document) {
            let Some((arrow, ends)) = arrows[bundle[0]].take().zip(ends[bundle[0]]) else {
                continue;
            };
            let name = bundle_name(document, &bundle);
            let texts = texts([(arrow.label([width(&name) + 4.0, 16.0]), 13.0, name)]);
            let parts = bundle.into_iter().map(DiagramPart::Segment).collect();
            diagram.edges.push(DiagramEdge {
                parts,
                ends: ends.into(),
                points: arrow.points,
                is_dashed: arrow.is_dashed,
                texts,
            });
        }
        diagram
    }

    /// The steps of one segment, in rows of at most this width.
    pub fn of_segment(document: &Document, segment: usize, width: f32) -> Self {
        let mut diagram = Self::default();
        diagram.segments(document, segment..segment + 1, [0.0, 0.0], width);
        diagram
    }

    /// The graph, and below it every segment's steps.
    pub fn whole(document: &Document, width: f32) -> Self {
        let mut diagram = Self::of_graph(document);
        let corner = [diagram.extent(0)[0], diagram.extent(1)[1] + 44.0];
        diagram.segments(document, 0..document.segments.len(), corner, width);
        diagram
    }

    /// A text that starts at `left`.
    fn caption(&mut self, [left, y]: Spot, size: f32, text: String) {
        let text = Text { at: [left, y], size, text };
        self.captions.push(Text { at: [left + text.width() / 2.0, y], ..text });
    }

    fn joint(&mut self, name: String, at: Spot) -> usize {
        self.nodes.push(DiagramNode {
            part: DiagramPart::Joint,
            name,
            at,
            radius: 0.0,
            is_square: false,
            is_action: false,
            texts: Vec::new(),
        });
        self.nodes.len() - 1
    }

    /// A straight edge from left to right.
    fn link(&mut self, part: DiagramPart, ends: [usize; 2], texts: Vec<Text>) {
        let [from, to] = ends.map(|node| &self.nodes[node]);
        let points = vec![[from.at[0] + from.radius, from.at[1]], [to.at[0] - to.radius, to.at[1]]];
        self.edges.push(DiagramEdge { parts: vec![part], ends, points, is_dashed: false, texts });
    }

    /// Adds another diagram, moved by `shift`.
    fn append(&mut self, mut other: Self, shift: Spot) {
        let moved = |at: &mut Spot| *at = [at[0] + shift[0], at[1] + shift[1]];
        for node in &mut other.nodes {
            node.texts.iter_mut().map(|text| &mut text.at).chain([&mut node.at]).for_each(moved);
        }
        for edge in &mut other.edges {
            edge.texts.iter_mut().map(|text| &mut text.at).chain(&mut edge.points).for_each(moved);
            edge.ends = edge.ends.map(|node| node + self.nodes.len());
        }
        other.captions.iter_mut().for_each(|text| moved(&mut text.at));
        self.nodes.extend(other.nodes);
        self.edges.extend(other.edges);
        self.captions.extend(other.captions);
    }

    /// Short segments stand side by side.
    fn segments(
        &mut self,
        document: &Document,
        shown: std::ops::Range<usize>,
        [left, mut top]: Spot,
        width: f32,
    ) {
        let (mut count, mut next) = (0, [left, top]);
        for (index, segment) in
            document.segments.iter().enumerate().take(shown.end).skip(shown.start)
        {
            let (mut block, mut height) = (Self::default(), 0.0);
            for (path, (lane, steps)) in paths(segment).enumerate() {
                let room = MOST_STEPS.saturating_sub(count).min(steps.len());
                count += steps.len();
                if room > 0 {
                    let Segment { name, from, to, .. } = segment;
                    let title = if path == 0 {
                        format!("{name}: {from} → {to}")
                    } else {
                        format!("in parallel: {lane}")
                    };
                    block.caption([0.0, height], 13.0, title);
                    let (first, name) =
                        (StepAt { segment: index, path, step: 0 }, format!("{name} {lane}"));
                    height = block.path(
                        (first, name.trim()),
                        &steps[..room],
                        [0.0, height + 50.0],
                        width,
                    );
                }
            }
            let breadth = block.extent(0)[1];
            if next[0] + breadth > left + width {
                next = [left, top];
            }
            self.append(block, next);
            (next[0], top) = (next[0] + breadth + 40.0, top.max(next[1] + height));
        }
        if !document.invariant.trim().is_empty() {
            self.caption(
                [left, top - 8.0],
                12.0,
                format!("in every step: {}", typeset(&document.invariant)),
            );
        }
        if count > MOST_STEPS {
            let text =
                format!("These are the first {MOST_STEPS} of {count} steps. The CSV has them all.");
            self.caption([left, top + 12.0], 12.0, text);
        }
    }

    /// Draws from `[left, y]`, wrapping into rows, and returns the height below them.
    fn path(
        &mut self,
        (first, name): (StepAt, &str),
        steps: &[Step],
        [left, mut y]: Spot,
        room: f32,
    ) -> f32 {
        use StepField::{
            Action, Cost, Fee, Guard, Invariant, Lower, Name, Rate, Reset, Update, Upper,
        };
        let is_used = |field: &StepField| steps.iter().any(|step| !step.text(*field).is_empty());
        let more_lines = 16.0 * [Cost, Lower, Upper].into_iter().filter(is_used).count() as f32;
        // The last step's node, and the labels of its transition, which still needs an end.
        let (mut x, mut open) = (left, None::<(usize, Vec<Text>)>);
        let close = |diagram: &mut Self, open: Option<(usize, Vec<Text>)>, end: usize| {
            open.into_iter().for_each(|(from, texts)| {
                diagram.link(diagram.nodes[from].part, [from, end], texts)
            });
        };
        for (index, step) in steps.iter().enumerate() {
            let mut below: Vec<String> =
                [Rate, Invariant, Cost, Lower, Upper].map(|field| printed(step, field)).into();
            below.retain(|text| !text.is_empty());
            let beside = [Guard, Update, Reset, Fee].map(|field| printed(step, field));
            let above = step.text(if step.name.is_empty() { Action } else { Name });
            let body = below
                .iter()
                .chain([&above])
                .map(|text| width(text))
                .fold(2.0 * STEP_RADIUS, f32::max);
            let gap = beside.iter().map(|text| width(text)).fold(24.0, f32::max) + 12.0;
            if x > left && x + body + gap > left + room {
                let end = self.joint(format!("{name} after {index}"), [x, y]);
                close(self, open.take(), end);
                [x, y] = [left, y + ROW + more_lines];
            }
            let centre = x + body / 2.0;
            let below = below.into_iter().zip([28.0, 44.0, 60.0, 76.0, 92.0]);
            let labels = [(above, -26.0)].into_iter().chain(below);
            self.nodes.push(DiagramNode {
                part: DiagramPart::Step(StepAt { step: index, ..first }),
                name: format!("{name} {}", index + 1),
                at: [centre, y],
                radius: STEP_RADIUS,
                is_square: false,
                is_action: !step.actions.is_empty(),
                texts: texts(labels.map(|(text, down)| ([centre, y + down], 12.0, text))),
            });
            let (node, middle) = (self.nodes.len() - 1, x + body + gap / 2.0 - 4.0);
            let labels = beside.into_iter().zip([-12.0, -28.0, 13.0, 29.0]);
            close(
                self,
                open.replace((
                    node,
                    texts(labels.map(|(text, down)| ([middle, y + down], 12.0, text))),
                )),
                node,
            );
            x += body + gap;
        }
        let end = self.joint(format!("{name} end"), [x, y]);
        close(self, open, end);
        y + 80.0 + more_lines
    }
}

fn table(document: &Document) -> Vec<Vec<String>> {
    let steps = || document.segments.iter().flat_map(|segment| segment.paths().flatten());
    let fields = StepField::in_use(|field| steps().any(|step| !step.text(field).is_empty()));
    let mut table = headings("segment,from,to,path,step");
    table[0].extend(fields.iter().map(|field| field.key().to_owned()));
    let owned: HashSet<&String> =
        document.states.iter().filter(|state| state.environment).map(|state| &state.name).collect();
    table[0].extend((!owned.is_empty()).then(|| "picked_by".into()));
    for segment in &document.segments {
        let owner = (!owned.is_empty())
            .then(|| if owned.contains(&segment.from) { "environment" } else { "controller" });
        for (lane, steps) in paths(segment) {
            for (step, number) in steps.iter().zip(1_usize..) {
                let lead = [&segment.name, &segment.from, &segment.to, lane, &number.to_string()]
                    .map(str::to_owned);
                let cells = lead.into_iter().chain(fields.iter().map(|field| step.text(*field)));
                table.push(
                    cells
                        .chain(owner.map(str::to_owned))
                        .map(|text| csv_text(&text).into())
                        .collect(),
                );
            }
        }
    }
    table
}

pub fn figure(document: &Document) -> Figure {
    let diagram = Diagram::whole(document, PAGE_WIDTH);
    let panel = diagram.panel();
    let [width, height] = [&panel.x, &panel.y].map(|axis| axis.range[1] - axis.range[0]);
    Figure {
        size: [width.max(text_width(&document.name, 16.0)) + 24.0, height + 46.0],
        diagram: Some(diagram),
        ..Figure::new(document.name.clone(), vec![panel], table(document))
    }
}
