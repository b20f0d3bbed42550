//! The states that a pump can be in, the moves between them, and both as a model's graph.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::f32::consts::TAU;

use super::steps::Spread;
use crate::math::{Rational, Sort};
use crate::model::document::{Segment, State};
use crate::model::limits;
use crate::plant::error::{Cause, Field, PlantError};
use crate::plant::rules::{Starts, count_in};
use crate::plant::timeline::Timeline;

pub const INITIAL_STATE: &str = "start";
/// Between neighbouring states on the canvas, in points.
const DISTANCE: f32 = 170.0;

/// All that the future depends on, but for the level.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Node {
    /// The span that starts here.
    pub span: usize,
    pub on: bool,
    /// The starts that are left in this cycle, if they are limited.
    pub starts_left: Option<usize>,
    /// For how long the pump must not be switched.
    pub lock: Rational,
    /// The switches since the last reading, where they are counted.
    pub switches: usize,
}

/// One segment of the model, before its steps are written.
pub struct Move<Detail> {
    pub to: Node,
    pub switches: usize,
    /// How many spans it covers.
    pub spans: usize,
    pub detail: Detail,
}

/// One way of cutting a plant's time into segments.
pub trait Form {
    /// What the form needs to know of a move to write its steps.
    type Detail;

    fn timeline(&self) -> &Timeline<'_>;

    fn initial(&self) -> Node;

    fn moves(&self, from: &Node) -> Vec<Move<Self::Detail>>;

    /// The steps and a name that no other move from this node has.
    fn segment(&self, from: &Node, chosen: &Move<Self::Detail>) -> Segment;
}

/// Counts the starts of a cycle.
pub struct StartCounter {
    starts: Starts,
    /// For each span, the most starts that fit between its start and the cycle's end.
    room: Vec<usize>,
}

impl StartCounter {
    /// `per_span` is the most starts that the form allows within one span.
    pub fn new(timeline: &Timeline, per_span: usize) -> Self {
        let (spans, spacing) = (&timeline.spans, timeline.rules.spacing());
        let mut room: Vec<usize> = Vec::new();
        for cycle in timeline.stretches(|span| span.opens_cycle) {
            let end = spans[cycle.end - 1].end();
            room.extend(cycle.clone().map(|span| {
                let by_form = (cycle.end - span).saturating_mul(per_span);
                if spacing.is_zero() {
                    return by_form;
                }
                let pairs = count_in(&((&end - &spans[span].start) / (&spacing + &spacing)));
                by_form.min(pairs.saturating_add(1))
            }));
        }
        Self { starts: timeline.rules.starts, room }
    }

    pub fn initial(&self) -> Node {
        Node { starts_left: self.useful(0, self.starts.most()), ..Node::default() }
    }

    /// Starts for which there is no time left would only tell equal states apart.
    fn useful(&self, span: usize, left: Option<usize>) -> Option<usize> {
        match self.starts {
            Starts::AtMost(_) => left.map(|left| left.min(self.room[span])),
            _ => left,
        }
    }

    /// The node at `span` after so many more switches, still without a lock. There is none if
    /// they need too many starts, or leave an exact number of them out of reach.
    pub fn after(
        &self,
        timeline: &Timeline,
        from: &Node,
        switches: usize,
        span: usize,
    ) -> Option<Node> {
        let starts = (switches + usize::from(!from.on)) / 2;
        let mut left = match from.starts_left {
            Some(left) => Some(left.checked_sub(starts)?),
            None => None,
        };
        let opens_cycle = timeline.spans[span].opens_cycle;
        let room = if opens_cycle { 0 } else { self.room[span] };
        if matches!(self.starts, Starts::Exactly(_)) && left > Some(room) {
            return None;
        }
        if opens_cycle {
            left = self.starts.most();
        }
        let on = from.on != (switches % 2 == 1);
        Some(Node { span, on, starts_left: self.useful(span, left), ..Node::default() })
    }
}

/// `stay`, `start`, `stop, start`, or for more of them `5 switches`.
pub fn switches_in_words(on: bool, switches: usize) -> String {
    let verb = |index: usize| if on == index.is_multiple_of(2) { "stop" } else { "start" };
    match switches {
        0 => "stay".into(),
        1 | 2 => (0..switches).map(verb).collect::<Vec<&str>>().join(", "),
        _ => format!("{switches} switches"),
    }
}

/// The nodes that can be reached, the initial one first, and the moves from each with the
/// positions of their targets.
pub struct Graph<F: Form> {
    form: F,
    nodes: Vec<Node>,
    moves: Vec<Vec<(usize, Move<F::Detail>)>>,
}

pub fn too_large(what: &'static str, limit: usize) -> PlantError {
    Cause::TooLarge { what, limit }.at(Field::Profile)
}

impl<F: Form> Graph<F> {
    /// Gives up as soon as there are more than `most_moves`, or more states or steps than a
    /// model may have.
    pub fn explore(form: F, most_moves: usize) -> Result<Self, PlantError> {
        let mut nodes = vec![form.initial()];
        let mut positions: HashMap<Node, usize> = HashMap::from([(form.initial(), 0)]);
        let (mut moves, mut count, mut spans) = (Vec::new(), 0, 0);
        while let Some(node) = nodes.get(moves.len()) {
            let onward = form.moves(node);
            count += onward.len();
            spans += onward.iter().map(|onward| onward.spans).sum::<usize>();
            let placed = |onward: Move<F::Detail>| {
                let position = *positions.entry(onward.to.clone()).or_insert_with(|| {
                    nodes.push(onward.to.clone());
                    nodes.len() - 1
                });
                (position, onward)
            };
            moves.push(onward.into_iter().map(placed).collect());
            if nodes.len() > limits::STATES {
                return Err(too_large("states", limits::STATES));
            }
            if spans > limits::STEPS {
                return Err(too_large("steps", limits::STEPS));
            }
            if count > most_moves {
                return Err(too_large("segments", most_moves));
            }
        }
        Ok(Self { form, nodes, moves })
    }

    pub fn form(&self) -> &F {
        &self.form
    }

    /// The nodes from which the moves can go on for ever, in the order of time.
    fn lasting(&self) -> Vec<usize> {
        let mut exits: Vec<usize> = self.moves.iter().map(Vec::len).collect();
        let mut sources: Vec<Vec<usize>> = vec![Vec::new(); self.nodes.len()];
        for (from, moves) in self.moves.iter().enumerate() {
            moves.iter().for_each(|(to, _)| sources[*to].push(from));
        }
        let mut dead: Vec<usize> = (0..exits.len()).filter(|&node| exits[node] == 0).collect();
        while let Some(node) = dead.pop() {
            for &source in &sources[node] {
                exits[source] -= 1;
                dead.extend((exits[source] == 0).then_some(source));
            }
        }
        let mut lasting: Vec<usize> = (0..exits.len()).filter(|&node| exits[node] > 0).collect();
        lasting.stable_sort_by_key(|&position| {
            let Node { span, on, starts_left, lock, switches } = &self.nodes[position];
            (span, Reverse(starts_left), on, lock, switches)
        });
        lasting
    }

    /// The states and segments, without dead ends.
    pub fn write(&self) -> Result<(Vec<State>, Vec<Segment>), PlantError> {
        let (timeline, lasting) = (self.form.timeline(), self.lasting());
        if lasting.first() != Some(&0) {
            return Err(timeline.rules.runs_do_not_fit());
        }
        let mut names: Vec<Option<String>> = vec![None; self.nodes.len()];
        let is_ring = lasting.windows(2).all(|pair| self.span(pair[0]) != self.span(pair[1]));
        for &node in &lasting {
            names[node] = Some(self.name(node, is_ring));
        }
        let (spreads, places) =
            (Spread::along(timeline), if is_ring { Vec::new() } else { self.places(&lasting) });
        // The most switches since the last reading, on any way to each node.
        let mut switches = vec![0; self.nodes.len()];
        let (mut states, mut segments, mut steps) = (Vec::new(), Vec::new(), 0);
        for (index, &position) in lasting.iter().enumerate() {
            let (node, name) = (&self.nodes[position], names[position].clone().unwrap_or_default());
            let span = &timeline.spans[node.span];
            let before = if span.is_read { 0 } else { switches[position] };
            for (target, chosen) in &self.moves[position] {
                let Some(to) = names[*target].clone() else { continue };
                switches[*target] = switches[*target].max(before + chosen.switches);
                let segment = self.form.segment(node, chosen);
                steps += segment.paths().map(Vec::len).sum::<usize>();
                if steps > limits::STEPS {
                    return Err(too_large("steps", limits::STEPS));
                }
                let title = if segment.name.is_empty() {
                    if lasting.len() == 1 { "cycle".into() } else { format!("from {name}") }
                } else {
                    format!("{name}: {}", segment.name)
                };
                segments.push(Segment { name: title, from: name.clone(), to, ..segment });
            }
            let unread = (!span.is_read).then(|| spreads[node.span].label(timeline.rules, before));
            let time = timeline.time_of_day(&span.start);
            let at = places.get(index).copied();
            states.push(State { name, at, time, unread: unread.unwrap_or_default() });
        }
        Ok((states, segments))
    }

    fn span(&self, node: usize) -> usize {
        self.nodes[node].span
    }

    /// `06:00 on, 2 left, wait 0.5`; on a ring, the time alone unless the pump is on.
    fn name(&self, position: usize, is_ring: bool) -> String {
        let Node { span, on, starts_left, lock, switches } = &self.nodes[position];
        let time = self.form.timeline().name(*span);
        if position == 0 {
            return INITIAL_STATE.into();
        }
        if is_ring && !on {
            return time;
        }
        let parts = [
            Some(format!("{time} {}", if *on { "on" } else { "off" })),
            starts_left.map(|left| format!("{left} left")),
            lock.is_positive().then(|| format!("wait {}", lock.exact_text())),
            (*switches > 0).then(|| format!("{switches} switched")),
        ];
        parts.into_iter().flatten().collect::<Vec<String>>().join(", ")
    }

    /// Like a clock's face: time runs round it, and the states of one moment lie on one spoke.
    /// A plain ring is better left to the editor.
    fn places(&self, nodes: &[usize]) -> Vec<(f32, f32)> {
        let is_one_moment = self.span(nodes[0]) == self.span(nodes[nodes.len() - 1]);
        let spokes: Vec<&[usize]> =
            nodes.chunk_by(|a, b| !is_one_moment && self.span(*a) == self.span(*b)).collect();
        let innermost = (DISTANCE * spokes.len() as f32 / TAU).max(DISTANCE);
        let mut places: Vec<(f32, f32)> = Vec::new();
        for (index, spoke) in spokes.iter().enumerate() {
            let (sine, cosine) = (TAU * index as f32 / spokes.len() as f32).sin_cos();
            let radii = (0..spoke.len()).map(|rank| innermost + DISTANCE * rank as f32);
            // Adding zero turns a negative zero into a plain one.
            places.extend(radii.map(|r| ((r * sine).round() + 0.0, (-r * cosine).round() + 0.0)));
        }
        places
    }
}
