//! The automaton as a drawing: the macro graph, and below it each segment's path.

pub mod graph;

use crate::figure::data::{closed, headings};
use crate::figure::writers::page::text_width;
use crate::figure::{Axis, Figure, Ink, Label, Marks, Panel, Point};
use crate::model::Document;
use crate::model::diagnostic::StepField;
use crate::model::document::Step;
use crate::model::file::csv::csv_text;
use graph::{STATE_RADIUS, Spot, arrow_name, arrowhead, arrows, printed, typeset};

const LOCATION_RADIUS: f32 = 15.0;
const ROW: f32 = 104.0;
const WIDTH: f32 = 1000.0;
/// Further steps are left to the CSV, and the drawing says so.
const MOST_STEPS: usize = 240;
/// Likewise for a graph with more states or segments.
const MOST_IN_A_GRAPH: usize = 500;

#[derive(Default)]
struct Drawing {
    strokes: Vec<Vec<Point>>,
    heads: Vec<Vec<Point>>,
    states: Vec<Vec<Point>>,
    actions: Vec<Vec<Point>>,
    labels: Vec<Label>,
}

fn point([x, y]: Spot) -> Point {
    [x.into(), (-y).into()]
}

fn circle([x, y]: Spot, radius: f32) -> Vec<Point> {
    (0..36_u8)
        .map(|index| (f32::from(index) * 10.0).to_radians())
        .map(|angle| point([x + radius * angle.cos(), y + radius * angle.sin()]))
        .collect()
}

fn width(text: &str) -> f32 {
    text_width(text, 12.0) as f32
}

impl Drawing {
    fn label(&mut self, at: Spot, size: f64, text: impl Into<String>) {
        self.labels.extend(
            Some(Label { at: point(at), text: text.into(), size })
                .filter(|label| !label.text.is_empty()),
        );
    }

    /// A label that starts at `left`.
    fn caption(&mut self, [left, y]: Spot, size: f64, text: &str) {
        self.label([left + text_width(text, size) as f32 / 2.0, y], size, text);
    }

    fn arrow(&mut self, from: Spot, to: Spot) {
        self.strokes.push(vec![point(from), point(to)]);
        self.heads.push(arrowhead(from, to).map(point).to_vec());
    }

    fn graph(&mut self, document: &Document) {
        let (states, segments) = (document.states.len(), document.segments.len());
        if states.max(segments) > MOST_IN_A_GRAPH {
            let text = format!(
                "The graph of {states} states and {segments} segments is too large to draw."
            );
            return self.caption([0.0, 0.0], 13.0, &text);
        }
        let positions = document.positions();
        for (state, &(x, y)) in document.states.iter().zip(&positions) {
            self.states.push(circle([x, y], STATE_RADIUS));
            self.label([x, y], 14.0, &state.name);
            let unread = if state.unread.trim().is_empty() { "" } else { "unread" };
            let time = if state.time == state.name { "" } else { &state.time };
            self.label([x, y + 15.0], 9.5, format!("{time} {unread}").trim());
            if state.name == document.initial.state {
                self.arrow([x - STATE_RADIUS - 34.0, y], [x - STATE_RADIUS, y]);
            }
        }
        for (arrow, segment) in arrows(document, &positions)
            .iter()
            .zip(&document.segments)
            .filter_map(|(arrow, segment)| Some((arrow.as_ref()?, segment)))
        {
            self.strokes.push(arrow.points.iter().copied().map(point).collect());
            self.heads.push(arrow.head().map(point).to_vec());
            let name = arrow_name(segment);
            self.label(arrow.label([width(name) + 4.0, 16.0]), 13.0, name);
        }
    }

    /// Draws from `[left, top]`, wrapping into rows, and returns the height below them.
    fn path(&mut self, title: &str, steps: &[Step], [left, top]: Spot) -> f32 {
        use StepField::{
            Action, Cost, Fee, Guard, Invariant, Lower, Name, Rate, Reset, Update, Upper,
        };
        self.caption([left, top], 13.0, title);
        let [mut x, mut y] = [left, top + 50.0];
        let is_used = |field: &StepField| steps.iter().any(|step| !step.text(*field).is_empty());
        let more_lines = 16.0 * [Cost, Lower, Upper].into_iter().filter(is_used).count() as f32;
        for step in steps {
            let mut below: Vec<String> =
                [Rate, Invariant, Cost, Lower, Upper].map(|field| printed(step, field)).into();
            below.retain(|text| !text.is_empty());
            let beside = [Guard, Update, Reset, Fee].map(|field| printed(step, field));
            let above = &step.text(if step.name.is_empty() { Action } else { Name });
            let body = below
                .iter()
                .chain([above])
                .map(|text| width(text))
                .fold(2.0 * LOCATION_RADIUS, f32::max);
            let gap = beside.iter().map(|text| width(text)).fold(24.0, f32::max) + 12.0;
            if x > left && x + body + gap > left + WIDTH {
                [x, y] = [left, y + ROW + more_lines];
            }
            let centre = [x + body / 2.0, y];
            self.strokes.extend(
                (x > left).then(|| vec![point([x, y]), point([centre[0] - LOCATION_RADIUS, y])]),
            );
            if step.actions.is_empty() { &mut self.states } else { &mut self.actions }
                .push(circle(centre, LOCATION_RADIUS));
            self.label([centre[0], y - 26.0], 12.0, above);
            below
                .into_iter()
                .zip([28.0, 44.0, 60.0, 76.0, 92.0])
                .for_each(|(text, down)| self.label([centre[0], y + down], 12.0, text));
            beside.into_iter().zip([-12.0, -28.0, 13.0, 29.0]).for_each(|(text, down)| {
                self.label([x + body + gap / 2.0 - 4.0, y + down], 12.0, text)
            });
            x += body + gap;
            self.arrow([centre[0] + LOCATION_RADIUS, y], [x, y]);
        }
        y + 80.0 + more_lines
    }

    fn extent(&self, axis: usize) -> [f64; 2] {
        let shapes = self.strokes.iter().chain(&self.states).flatten().map(|point| point[axis]);
        let labels = self.labels.iter().flat_map(|label| {
            [-0.5, 0.5].map(|side| {
                label.at[axis]
                    + side
                        * if axis == 0 { text_width(&label.text, label.size) } else { label.size }
            })
        });
        shapes
            .chain(labels)
            .fold([0.0; 2], |[least, most], value| [value.min(least), value.max(most)])
    }
}

pub fn figure(document: &Document) -> Figure {
    let mut drawing = Drawing::default();
    drawing.graph(document);
    let (left, mut top) = (drawing.extent(0)[0] as f32, 44.0 - drawing.extent(1)[0] as f32);
    let steps = || document.segments.iter().flat_map(|segment| segment.paths().flatten());
    let fields = StepField::in_use(|field| steps().any(|step| !step.text(field).is_empty()));
    let mut table = headings("segment,from,to,path,step");
    table[0].extend(fields.iter().map(|field| field.key().to_owned()));
    for segment in &document.segments {
        let lanes =
            std::iter::once("").chain(segment.parallel.iter().map(|lane| lane.name.as_str()));
        for (path, (lane, steps)) in lanes.zip(segment.paths()).enumerate() {
            let title = if path == 0 {
                format!("{}: {} → {}", segment.name, segment.from, segment.to)
            } else {
                format!("in parallel: {lane}")
            };
            let room = MOST_STEPS.saturating_sub(table.len() - 1);
            if room > 0 {
                top = drawing.path(&title, &steps[..steps.len().min(room)], [left, top]);
            }
            for (step, number) in steps.iter().zip(1_usize..) {
                let lead = [
                    segment.name.clone(),
                    segment.from.clone(),
                    segment.to.clone(),
                    lane.into(),
                    number.to_string(),
                ];
                table.push(
                    lead.into_iter()
                        .chain(fields.iter().map(|field| step.text(*field)))
                        .map(|text| csv_text(&text).into())
                        .collect(),
                );
            }
        }
    }
    if !document.invariant.trim().is_empty() {
        let text = format!("in every step: {}", typeset(&document.invariant));
        drawing.caption([left, top - 8.0], 12.0, &text);
    }
    if table.len() - 1 > MOST_STEPS {
        let count = table.len() - 1;
        let text =
            format!("These are the first {MOST_STEPS} of {count} steps. The CSV has them all.");
        drawing.caption([left, top + 12.0], 12.0, &text);
    }
    let [x, y] = [0, 1]
        .map(|axis| drawing.extent(axis))
        .map(|[least, most]| Axis { range: [least - 12.0, most + 12.0], ..Axis::default() });
    let size = [
        (x.range[1] - x.range[0]).max(text_width(&document.name, 16.0)) + 24.0,
        y.range[1] - y.range[0] + 46.0,
    ];
    let mut panel = Panel { bare: true, ..Panel::new(x, y) };
    let Drawing { strokes, heads, states, actions, labels } = drawing;
    panel.areas("", Ink::Level, 0.1, states.clone());
    panel.areas("", Ink::Action, 0.45, actions.clone());
    panel.lines(
        "",
        Ink::Text,
        1.3,
        strokes.into_iter().chain(states.into_iter().chain(actions).map(closed)),
    );
    panel.areas("", Ink::Text, 1.0, heads);
    panel.add("", Ink::Text, Marks::Labels(labels));
    Figure { size, ..Figure::new(document.name.clone(), vec![panel], table) }
}
