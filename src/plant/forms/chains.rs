//! A pump with limits on its switches, on a profile of any length: short chains of steps, joined
//! by unread states.
//!
//! A segment has up to two switches, all in its first span, where the gap is exact. A state
//! remembers the last switch only as "no later than" a time on a grid. That can lengthen the gap,
//! and never shortens it.

use super::graph::{Form, Graph, Move, Node, StartCounter, switches_in_words};
use super::steps::{SPAN_CLOCK, SWITCH_CLOCK, Timing, within};
use crate::math::{Rational, Sort};
use crate::model::document::Segment;
use crate::model::limits;
use crate::model::setting::Setting;
use crate::plant::error::{Cause, Note, PlantError};
use crate::plant::rules::{Rules, count_in, whole};
use crate::plant::timeline::Timeline;

const MOST_SWITCHES: usize = 2;
/// Long slots are cut, so that a cycle has room for about this many runs.
const SPANS_IN_A_CYCLE: i64 = 24;
/// The grid is refined for as long as the model has no more segments than this.
const QUICK_SEGMENTS: usize = 1000;
/// States count the switches since the reading unless that takes more segments than this.
const COUNTING_SEGMENTS: usize = 4000;
/// The ways to divide the gap, or a span that is shorter than it, from the finest down.
const DIVISIONS: [usize; 6] = [20, 10, 8, 4, 2, 1];
/// No grid has more points than this in a cycle.
const FINEST_GRID: i64 = 200;

/// When the pump may be switched in a span, counted from its start.
struct Window {
    opens: Rational,
    closes: Rational,
    closes_for_starts: Rational,
    until_cycle_ends: Rational,
}

pub struct Chains<'a> {
    timeline: &'a Timeline<'a>,
    spacing: Rational,
    windows: Vec<Window>,
    counter: StartCounter,
    timing: Timing<'a>,
    division: usize,
    counts_switches: bool,
}

/// The timeline whose spans are short enough for two switches each.
pub fn short_spans<'a>(timeline: &Timeline<'a>) -> Timeline<'a> {
    let rules = timeline.rules;
    let part = &rules.cycle / Rational::from(SPANS_IN_A_CYCLE);
    let needed = part.max(rules.spacing() * whole(MOST_SWITCHES));
    timeline.cut(if rules.limits_switches() { &needed } else { &rules.cycle })
}

/// The most exact graph that is still quick to solve.
pub fn graph<'a>(timeline: &'a Timeline<'a>) -> Result<Graph<Chains<'a>>, PlantError> {
    let rules = timeline.rules;
    let coarsest = Chains::new(timeline, 1, false);
    if !coarsest.has_room_to_switch() {
        let least = rules.duration(&(&rules.timer + &rules.timer));
        return Err(Cause::TimerTooCoarse { least }.at(Setting::Timer));
    }
    let finest = count_in(&(coarsest.grid() * Rational::from(FINEST_GRID) / &rules.cycle));
    // Where runs and pauses are far longer than the gap, a finer grid would only cost time.
    let spare = usual_wait(rules) - rules.spacing();
    let is_enough = |division: &usize| coarsest.grid() * whole(2) <= &spare * whole(*division);
    let enough = DIVISIONS.into_iter().rfind(is_enough).unwrap_or(usize::MAX);
    let refined = DIVISIONS.into_iter().filter(|&division| division <= finest.min(enough));
    let attempts = refined.map(|division| (division, QUICK_SEGMENTS));
    let mut graphs = attempts.chain([(1, COUNTING_SEGMENTS)]).map(|(division, most)| {
        Graph::explore(Chains::new(timeline, division, rules.has_timer()), most)
    });
    graphs.find(Result::is_ok).unwrap_or_else(|| Graph::explore(coarsest, limits::SEGMENTS))
}

/// The shorter of a run and a pause, if all the starts of a cycle are used and evenly spread.
fn usual_wait(rules: &Rules) -> Rational {
    let Some(starts) = rules.starts.most().filter(|_| !rules.pump.is_zero()) else {
        return Rational::ZERO;
    };
    let amounts = rules.slots.iter().map(|slot| slot.consumption.midpoint() * &slot.duration);
    let pumping = amounts.sum::<Rational>() / &rules.pump;
    (&rules.cycle - &pumping).min(pumping) / whole(starts)
}

/// A start at the very end of a cycle would be one of the next cycle, so it must come this long
/// before.
pub fn last_start_lead(rules: &Rules) -> Rational {
    &rules.slots[rules.slots.len() - 1].duration / Rational::from(1000)
}

/// With a timer's error, no switch may stray across a reading or the cycle's end.
fn windows(timeline: &Timeline) -> Vec<Window> {
    let Timeline { rules, spans, .. } = timeline;
    let mut windows: Vec<Window> = Vec::new();
    for stretch in timeline.stretches(|span| span.is_read || span.opens_cycle) {
        let (start, end) = (&spans[stretch.start].start, spans[stretch.end - 1].end());
        windows.extend(spans[stretch].iter().map(|span| {
            let closes = (&end - &rules.timer - &span.start).min(span.length.clone());
            let cycles = (&span.start / &rules.cycle).floor() + Rational::ONE;
            let until_cycle_ends = cycles * &rules.cycle - &span.start;
            let last_start = &until_cycle_ends - &rules.timer - last_start_lead(rules);
            Window {
                opens: (start + &rules.timer - &span.start).max(Rational::ZERO),
                closes_for_starts: last_start.min(closes.clone()),
                closes,
                until_cycle_ends,
            }
        }));
    }
    windows
}

impl<'a> Chains<'a> {
    fn new(timeline: &'a Timeline<'a>, division: usize, counts_switches: bool) -> Self {
        Self {
            timeline,
            spacing: timeline.rules.spacing(),
            windows: windows(timeline),
            counter: StartCounter::new(timeline, 1),
            timing: Timing::new(timeline, &timeline.rules.timer.exact_text()),
            division,
            counts_switches,
        }
    }

    fn has_room_to_switch(&self) -> bool {
        self.windows.iter().any(|window| window.opens <= window.closes_for_starts)
    }

    fn longest_span(&self) -> Rational {
        self.timeline.spans.iter().map(|span| &span.length).max().cloned().unwrap_or_default()
    }

    /// The widest step of the grid.
    fn grid(&self) -> Rational {
        self.longest_span().min(self.spacing.clone()) / whole(self.division)
    }

    /// Which schedules are left out.
    pub fn notes(&self) -> Vec<Note> {
        let (rules, longest) = (self.timeline.rules, self.longest_span());
        let holds_more = longest > &self.spacing * whole(MOST_SWITCHES);
        let has_unread = self.timeline.spans.iter().any(|span| !span.is_read);
        let by = rules.duration(&self.grid());
        let notes = [
            (rules.limits_switches() && holds_more)
                .then(|| Note::TwoSwitches { span: rules.duration(&longest) }),
            (rules.gap.is_some() && self.spacing.is_positive())
                .then_some(Note::GapRoundedUp { by, at_readings: false }),
            (rules.has_timer() && has_unread && !self.counts_switches)
                .then_some(Note::TimerErrorsBounded),
        ];
        notes.into_iter().flatten().collect()
    }

    fn may_pump(&self, span: usize) -> bool {
        self.timeline.rules.may_pump[self.timeline.spans[span].slot]
    }

    fn earliest(&self, node: &Node) -> Rational {
        (&node.lock).max(&self.windows[node.span].opens).clone()
    }

    /// The latest time of the switch with this number, counted from 0.
    fn deadline(&self, from: &Node, switch: usize) -> Rational {
        let window = &self.windows[from.span];
        match (self.may_pump(from.span), from.on == switch.is_multiple_of(2)) {
            (true, true) => window.closes.clone(),
            (true, false) => window.closes_for_starts.clone(),
            (false, true) => window.closes.clone().min(Rational::ZERO),
            (false, false) => -Rational::ONE,
        }
    }

    /// The times by which the last of so many switches may be promised, from the latest down.
    fn promises(&self, from: &Node, switches: usize) -> Vec<Rational> {
        let (length, first) = (&self.timeline.spans[from.span].length, self.earliest(from));
        let time = |switch: usize| &first + &self.spacing * whole(switch);
        // A switch that has to wait for the span's end is the next span's first.
        if (0..switches)
            .any(|switch| time(switch) > self.deadline(from, switch).min(length.clone()))
            || time(switches - 1) == *length
        {
            return Vec::new();
        }
        let (soonest, last) = (time(switches - 1), self.deadline(from, switches - 1));
        let frees_next =
            length - &self.spacing + &self.windows[self.timeline.after(from.span)].opens;
        let step = length.min(&self.spacing) / whole(self.division);
        let grid = (0..=self.division).map(|index| length - &step * whole(index));
        let mut promises: Vec<Rational> = grid
            .chain([frees_next])
            .map(|promise| promise.min(last.clone()))
            .filter(|promise| *promise >= soonest)
            .collect();
        promises.stable_sort_by(|a, b| b.cmp(a));
        promises.dedup();
        promises
    }

    /// The move whose last switch comes by `latest`. It runs on through the unread spans in which
    /// the pump is locked throughout.
    fn onward(&self, from: &Node, switches: usize, latest: Rational) -> Option<Move<Rational>> {
        let timeline = self.timeline;
        let mut lock = if switches == 0 { from.lock.clone() } else { &latest + &self.spacing };
        let (mut node, mut pending, mut spans) = (from.clone(), switches, 0);
        loop {
            lock -= &timeline.spans[node.span].length;
            node = self.counter.after(timeline, &node, pending, timeline.after(node.span))?;
            (pending, spans) = (0, spans + 1);
            let (span, window) = (&timeline.spans[node.span], &self.windows[node.span]);
            let is_done = !node.on && node.starts_left == Some(0);
            if lock <= window.opens || (is_done && lock <= window.until_cycle_ends) {
                lock = Rational::ZERO;
            }
            if span.is_read || lock < span.length {
                let counts = self.counts_switches && !span.is_read;
                node.switches = if counts { from.switches + switches } else { 0 };
                return Some(Move { to: Node { lock, ..node }, switches, spans, detail: latest });
            }
            if node.on && !self.may_pump(node.span) {
                return None;
            }
        }
    }
}

impl Form for Chains<'_> {
    /// The latest time of the last switch. The pump is locked in all spans but the first.
    type Detail = Rational;

    fn timeline(&self) -> &Timeline<'_> {
        self.timeline
    }

    fn initial(&self) -> Node {
        self.counter.initial()
    }

    fn moves(&self, from: &Node) -> Vec<Move<Rational>> {
        let mut moves: Vec<Move<Rational>> = Vec::new();
        if !from.on || self.may_pump(from.span) {
            moves.extend(self.onward(from, 0, Rational::ZERO));
        }
        for switches in 1..=MOST_SWITCHES {
            let promises = self.promises(from, switches).into_iter();
            moves.extend(promises.filter_map(|latest| self.onward(from, switches, latest)));
        }
        // An earlier promise is of no use unless it leads to another state.
        moves.dedup_by(|earlier, later| {
            (earlier.switches, &earlier.to) == (later.switches, &later.to)
        });
        moves
    }

    fn segment(&self, from: &Node, chosen: &Move<Rational>) -> Segment {
        let Timeline { rules, spans, .. } = self.timeline;
        let (span, latest) = (&spans[from.span], &chosen.detail);
        let mut segment =
            Segment { name: switches_in_words(from.on, chosen.switches), ..Segment::default() };
        if chosen.switches > 0 && *latest < span.length {
            segment.name += &if latest.is_zero() {
                " at once".into()
            } else {
                format!(" within {}", rules.units.duration(latest.exact_text()))
            };
        }
        for switch in 0..chosen.switches {
            let mut step = within(rules, span, from.on == switch.is_multiple_of(2));
            let deadline = self.deadline(from, switch).min(latest.clone());
            let (clock, wait) = match switch {
                0 => (SPAN_CLOCK, self.earliest(from)),
                _ => (SWITCH_CLOCK, self.spacing.clone()),
            };
            step.invariant = format!("{SPAN_CLOCK} <= {}", deadline.exact_text());
            if wait.is_positive() {
                step.guard = format!("{clock} >= {}", wait.exact_text());
            }
            if switch + 1 < chosen.switches && self.spacing.is_positive() {
                step.reset.push(SWITCH_CLOCK.into());
            }
            step.update = self.timing.update();
            if deadline.is_positive() || rules.has_timer() {
                segment.steps.push(step);
            }
        }
        for span in from.span..from.span + chosen.spans {
            segment.steps.extend(self.timing.close(span, Some(chosen.to.on)));
        }
        segment
    }
}
