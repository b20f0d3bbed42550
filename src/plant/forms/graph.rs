//! Explores the states of a form breadth-first, and writes them as the states and segments of a
//! document.
//!
//! Exploring writes no steps, so `fitting` can cheaply try several resolutions. Writing drops the
//! dead ends, names the states, and labels each unread state with the spread of its level.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::form::{Form, StationMove, StationState};
use super::layout::clock_face;
use super::spread::{ConsumptionSpread, StationErrors};
use crate::math::Sort;
use crate::model::document::{Segment, State};
use crate::model::limits;
use crate::plant::error::{PlantCause, PlantError, PlantField};
use crate::plant::station::OFF;
use crate::plant::timeline::Timeline;

/// The name of the initial state of every built model.
pub const INITIAL_STATE: &str = "start";
/// The index of the initial state in a [`StationGraph`].
const INITIAL_INDEX: usize = 0;

/// The reachable states of a form, and the moves between them.
pub struct StationGraph<F: Form> {
    form: F,
    states: Vec<StationState>,
    /// The moves that leave each state.
    exits: Vec<Vec<IndexedMove<F::Detail>>>,
}

struct IndexedMove<Detail> {
    /// The index of the state that the move leads to.
    target: usize,
    station_move: StationMove<Detail>,
}

pub struct WrittenGraph {
    pub states: Vec<State>,
    pub segments: Vec<Segment>,
}

impl<F: Form> StationGraph<F> {
    /// Gives up as soon as there are more than `most_moves`, or more states or steps than a model
    /// may have.
    pub fn explore(form: F, most_moves: usize) -> Result<Self, PlantError> {
        let mut states = vec![form.initial_state()];
        let mut indices = HashMap::from([(form.initial_state(), INITIAL_INDEX)]);
        let mut exits = Vec::new();
        let mut move_count = 0;
        // A move has at least one step for each of its spans.
        let mut least_steps = 0;
        // The states that have no list of exits yet are the search's queue.
        while exits.len() < states.len() {
            let source = exits.len();
            let mut moves = Vec::new();
            for station_move in form.moves(&states[source]) {
                debug_assert_follows_timeline(form.timeline(), &states[source], &station_move);
                move_count += 1;
                least_steps += station_move.span_count;
                let target = *indices.entry(station_move.to.clone()).or_insert_with(|| {
                    states.push(station_move.to.clone());
                    states.len() - 1
                });
                moves.push(IndexedMove { target, station_move });
            }
            exits.push(moves);
            if states.len() > limits::STATES {
                return Err(too_large("states", limits::STATES));
            }
            if least_steps > limits::STEPS {
                return Err(too_large("steps", limits::STEPS));
            }
            if move_count > most_moves {
                return Err(too_large("segments", most_moves));
            }
        }
        Ok(Self { form, states, exits })
    }

    pub fn form(&self) -> &F {
        &self.form
    }

    /// Writes the states from which the station can go on for ever, and the moves between them.
    pub fn write(&self) -> Result<WrittenGraph, PlantError> {
        let timeline = self.form.timeline();
        let rules = timeline.rules;
        let live = self.live_states();
        // Staying off is always possible, unless an exact number of runs is asked for.
        if live.first() != Some(&INITIAL_INDEX) {
            return Err(rules.runs_do_not_fit());
        }
        let live_spans: Vec<usize> = live.iter().map(|&index| self.states[index].span).collect();
        let is_ring = live_spans.windows(2).all(|pair| pair[0] != pair[1]);
        // The editor lays out a plain ring well by itself.
        let places = if is_ring { Vec::new() } else { clock_face(&live_spans) };
        // A dead end has no name.
        let mut names: Vec<Option<String>> = vec![None; self.states.len()];
        for &index in &live {
            names[index] = Some(self.state_name(index, is_ring));
        }
        let consumption_spreads = ConsumptionSpread::at_each_span(timeline);
        let station_errors = self.worst_station_errors(&live);

        let mut written = WrittenGraph { states: Vec::new(), segments: Vec::new() };
        let mut step_count = 0;
        for (rank, &index) in live.iter().enumerate() {
            let state = &self.states[index];
            let name = names[index].clone().unwrap_or_default();
            for IndexedMove { target, station_move } in &self.exits[index] {
                let Some(target_name) = names[*target].clone() else { continue };
                let segment = self.form.segment(state, station_move);
                step_count += segment.paths().map(Vec::len).sum::<usize>();
                if step_count > limits::STEPS {
                    return Err(too_large("steps", limits::STEPS));
                }
                written.segments.push(Segment {
                    name: segment_name(&name, &segment.name, live.len()),
                    from: name.clone(),
                    to: target_name,
                    ..segment
                });
            }
            let span = &timeline.spans[state.span];
            let unread = if span.is_read {
                String::new()
            } else {
                consumption_spreads[state.span].unread_label(rules, &station_errors[index])
            };
            written.states.push(State {
                name,
                at: places.get(rank).copied(),
                time: rules.wall_clock.time_of_day(&span.start).unwrap_or_default(),
                unread,
                environment: false,
            });
        }
        Ok(written)
    }

    /// The indices of the states that have an infinite path, in the order of time. They are what
    /// remains when states without exits are removed repeatedly.
    fn live_states(&self) -> Vec<usize> {
        let count = self.states.len();
        let mut live_exits: Vec<usize> = self.exits.iter().map(Vec::len).collect();
        let mut sources: Vec<Vec<usize>> = vec![Vec::new(); count];
        for (source, exits) in self.exits.iter().enumerate() {
            for exit in exits {
                sources[exit.target].push(source);
            }
        }
        let mut dead_ends: Vec<usize> =
            (0..count).filter(|&index| live_exits[index] == 0).collect();
        while let Some(dead_end) = dead_ends.pop() {
            for &source in &sources[dead_end] {
                live_exits[source] -= 1;
                if live_exits[source] == 0 {
                    dead_ends.push(source);
                }
            }
        }
        let mut live: Vec<usize> = (0..count).filter(|&index| live_exits[index] > 0).collect();
        live.stable_sort_by_key(|&index| {
            let StationState { span, mode, starts_left, lock, switch_errors, rate_errors } =
                &self.states[index];
            (span, Reverse(starts_left), mode, lock, switch_errors, rate_errors)
        });
        live
    }

    /// For each live state, the greatest errors that the station can have added since the last
    /// reading, on any path. Between readings the moves go forward in time, so one pass over `live`
    /// in that order finds these longest paths.
    fn worst_station_errors(&self, live: &[usize]) -> Vec<StationErrors> {
        let timeline = self.form.timeline();
        let mut errors = vec![StationErrors::default(); self.states.len()];
        for &index in live {
            let state = &self.states[index];
            for IndexedMove { target, station_move } in &self.exits[index] {
                if timeline.forgets_errors(station_move.to.span) {
                    continue;
                }
                debug_assert!(station_move.to.span > state.span, "only a reading wraps round");
                let added = StationErrors::of_move(timeline, state, station_move);
                let total = errors[index].plus(&added);
                errors[*target].raise_to(total);
            }
        }
        errors
    }

    /// A name such as `06:00 on, 2 left, wait 0.5`. On a ring, where no two states share a time,
    /// the time alone names a state in which the station is off.
    fn state_name(&self, index: usize, is_ring: bool) -> String {
        if index == INITIAL_INDEX {
            return INITIAL_STATE.into();
        }
        let state = &self.states[index];
        let timeline = self.form.timeline();
        let time = timeline.start_name(state.span);
        if is_ring && state.mode == OFF {
            return time;
        }
        let mut parts = vec![format!("{time} {}", timeline.rules.station.modes[state.mode].name)];
        if let Some(starts_left) = state.starts_left {
            parts.push(format!("{starts_left} left"));
        }
        if state.lock.is_positive() {
            parts.push(format!("wait {}", state.lock.exact_text()));
        }
        if state.switch_errors > 0 {
            parts.push(format!("{} switched", state.switch_errors));
        }
        if state.rate_errors > 0 {
            parts.push(format!("{} run", state.rate_errors));
        }
        parts.join(", ")
    }
}

fn segment_name(source_name: &str, move_name: &str, state_count: usize) -> String {
    if !move_name.is_empty() {
        format!("{source_name}: {move_name}")
    } else if state_count == 1 {
        "cycle".into()
    } else {
        format!("from {source_name}")
    }
}

fn too_large(what: &'static str, limit: usize) -> PlantError {
    PlantCause::TooLarge { what, limit }.at(PlantField::Profile)
}

/// Checks what every form must ensure of its moves.
fn debug_assert_follows_timeline<Detail>(
    timeline: &Timeline,
    from: &StationState,
    chosen: &StationMove<Detail>,
) {
    let end = from.span + chosen.span_count;
    debug_assert!(
        chosen.span_count > 0 && chosen.to.span == end % timeline.spans.len(),
        "a move must lead to the span after those that it covers"
    );
    debug_assert!(
        timeline.spans[from.span + 1..end].iter().all(|span| !span.is_read),
        "a move must not pass over a reading"
    );
    debug_assert!(
        chosen.to.mode == chosen.modes.last().copied().unwrap_or(from.mode),
        "a move must end in the mode of its last switch"
    );
    debug_assert!(!chosen.to.lock.is_negative(), "a lock that has run out must be zero");
}
