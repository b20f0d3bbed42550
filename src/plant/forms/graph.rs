//! The states that a station can be in, the moves between them, and both as a model's graph.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::f32::consts::TAU;

use super::steps::{OwnErrors, Spread};
use super::timing::slip;
use crate::math::{Rational, Sort};
use crate::model::document::{Segment, State};
use crate::model::limits;
use crate::plant::error::{Cause, Field, PlantError};
use crate::plant::station::{OFF, Station};
use crate::plant::timeline::Timeline;

pub const INITIAL_STATE: &str = "start";
/// Between neighbouring states on the canvas, in points.
const DISTANCE: f32 = 170.0;

/// All that the future depends on, but for the level.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Node {
    /// The span that starts here.
    pub span: usize,
    pub mode: usize,
    /// The starts that are left in this cycle, if they are limited.
    pub starts_left: Option<usize>,
    /// For how long nothing may be switched.
    pub lock: Rational,
    /// Since the last reading, where their errors are counted: the switches, and the running.
    pub switches: usize,
    pub running: usize,
}

impl Node {
    /// From and to, for each switch on the way through `modes`.
    pub fn switches_to(&self, modes: &[usize]) -> impl Iterator<Item = (usize, usize)> {
        [self.mode].into_iter().chain(modes.iter().copied()).zip(modes.iter().copied())
    }
}

/// One segment of the model, before its steps are written.
pub struct Move<Detail> {
    pub to: Node,
    /// After each switch.
    pub modes: Vec<usize>,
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

/// `stay`, `start`, `stop, start`, `run fast`, or for more of them `5 switches`.
pub fn switches_in_words(station: &Station, modes: &[usize]) -> String {
    let verb = |&mode: &usize| match mode {
        OFF => "stop".into(),
        _ if station.modes.len() == 2 => "start".into(),
        _ => format!("run {}", station.modes[mode].name),
    };
    match modes.len() {
        0 => "stay".into(),
        1 | 2 => modes.iter().map(verb).collect::<Vec<String>>().join(", "),
        switches => format!("{switches} switches"),
    }
}

/// The most that the move adds. All its switches are taken to lie in its first span.
pub fn own_errors<Detail>(timeline: &Timeline, from: &Node, chosen: &Move<Detail>) -> OwnErrors {
    let (rules, spans) = (timeline.rules, &timeline.spans);
    let width = |mode: &usize| rules.station.modes[*mode].rate.width();
    let widest = chosen.modes.iter().map(width).fold(width(&from.mode), Ord::max);
    let mut rates = widest * &spans[from.span].length;
    if width(&chosen.to.mode).is_positive() {
        let later = spans[from.span..][1..chosen.spans].iter().map(|span| &span.length);
        rates += width(&chosen.to.mode) * later.sum::<Rational>();
    }
    OwnErrors {
        slips: from.switches_to(&chosen.modes).map(|(from, to)| slip(rules, from, to)).sum(),
        rates,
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
            let Node { span, mode, starts_left, lock, switches, running } = &self.nodes[position];
            (span, Reverse(starts_left), mode, lock, switches, running)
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
        // The greatest since the last reading, on any way to each node.
        let mut errors = vec![OwnErrors::default(); self.nodes.len()];
        let (mut states, mut segments, mut steps) = (Vec::new(), Vec::new(), 0);
        for (index, &position) in lasting.iter().enumerate() {
            let (node, name) = (&self.nodes[position], names[position].clone().unwrap_or_default());
            let span = &timeline.spans[node.span];
            let before = if timeline.forgets_errors(node.span) {
                OwnErrors::default()
            } else {
                errors[position].clone()
            };
            for (target, chosen) in &self.moves[position] {
                let Some(to) = names[*target].clone() else { continue };
                let (added, OwnErrors { slips, rates }) =
                    (own_errors(timeline, node, chosen), &mut errors[*target]);
                *slips = (&before.slips + added.slips).max(slips.clone());
                *rates = (&before.rates + added.rates).max(rates.clone());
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
            let unread = (!span.is_read).then(|| spreads[node.span].label(timeline.rules, &before));
            let time = timeline.rules.time_of_day(&span.start).unwrap_or_default();
            let at = places.get(index).copied();
            states.push(State {
                name,
                at,
                time,
                unread: unread.unwrap_or_default(),
                environment: false,
            });
        }
        Ok((states, segments))
    }

    fn span(&self, node: usize) -> usize {
        self.nodes[node].span
    }

    /// `06:00 on, 2 left, wait 0.5`; on a ring, the time alone unless the pump is on.
    fn name(&self, position: usize, is_ring: bool) -> String {
        let Node { span, mode, starts_left, lock, switches, running } = &self.nodes[position];
        let time = self.form.timeline().name(*span);
        if position == 0 {
            return INITIAL_STATE.into();
        }
        if is_ring && *mode == OFF {
            return time;
        }
        let parts = [
            Some(format!("{time} {}", self.form.timeline().rules.station.modes[*mode].name)),
            starts_left.map(|left| format!("{left} left")),
            lock.is_positive().then(|| format!("wait {}", lock.exact_text())),
            (*switches > 0).then(|| format!("{switches} switched")),
            (*running > 0).then(|| format!("{running} run")),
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
