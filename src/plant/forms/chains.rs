//! A station whose switches matter, on a profile of any length: short chains of steps, joined by
//! unread states.
//!
//! A segment stays, switches, or switches and comes back, all in its first span, where the gap is
//! exact. A state remembers the last switch only as "no later than" some time. That can lengthen
//! the gap, and never shortens it.

use super::grain::Grain;
use super::graph::{Form, Move, Node, own_errors, switches_in_words};
use super::starts::StartCounter;
use super::steps::{SPAN_CLOCK, SWITCH_CLOCK, within};
use super::timing::{Timing, ends_a_surplus, is_barrier};
use crate::math::{Rational, Sort};
use crate::model::document::Segment;
use crate::model::setting::Setting;
use crate::plant::error::{Cause, PlantError};
use crate::plant::note::ShortCut;
use crate::plant::rules::{Rules, Starts, count_in, whole};
use crate::plant::station::OFF;
use crate::plant::timeline::{Timeline, widest_cell};

/// The least and the most switches that a plan may make where their errors are counted.
const SWITCHES_IN_A_PLAN: [usize; 2] = [8, 24];

/// When a switch may be planned in a span, counted from its start.
struct Window {
    opens: Rational,
    closes: Rational,
    closes_for_starts: Rational,
    closes_for_rises: Rational,
    until_cycle_ends: Rational,
}

pub struct Chains<'a> {
    timeline: Timeline<'a>,
    grain: Grain,
    spacing: Rational,
    windows: Vec<Window>,
    counter: StartCounter,
    timing: Timing<'a>,
    /// Where switches are counted: the change of rate that counts as one, and the most in a plan.
    switches: Option<(Rational, usize)>,
    /// Where running is counted: the spread that counts as one.
    running: Option<Rational>,
}

/// A start at the very end of a cycle would be one of the next cycle, so it must come this long
/// before.
pub fn last_start_lead(rules: &Rules) -> Rational {
    &rules.slots[rules.slots.len() - 1].duration / Rational::from(1000)
}

/// With a timer's error, no switch may stray across a barrier.
fn windows(timeline: &Timeline) -> Vec<Window> {
    let Timeline { rules, spans, .. } = timeline;
    let mut windows: Vec<Window> = Vec::new();
    for last in (0..spans.len()).filter(|&span| !rules.has_timer() || is_barrier(timeline, span)) {
        let (start, end) = (&spans[windows.len()].start, spans[last].end());
        windows.extend(spans[windows.len()..=last].iter().map(|span| {
            let closes = (&end - &rules.timer - &span.start).min(span.length.clone());
            let cycles = (&span.start / &rules.cycle).floor() + Rational::ONE;
            let until_cycle_ends = cycles * &rules.cycle - &span.start;
            let last_start = &until_cycle_ends - &rules.timer - last_start_lead(rules);
            Window {
                opens: (start + &rules.timer - &span.start).max(Rational::ZERO),
                closes_for_starts: last_start.min(closes.clone()),
                closes_for_rises: closes.clone(),
                closes,
                until_cycle_ends,
            }
        }));
    }
    let mut latest: Option<Rational> = None;
    for (index, window) in windows.iter_mut().enumerate().rev() {
        if ends_a_surplus(timeline, index) {
            latest = Some(spans[index].end() - &rules.timer);
        }
        if let Some(latest) = &latest {
            window.closes_for_rises = (latest - &spans[index].start).min(window.closes.clone());
        }
    }
    windows
}

/// More runs swing the level less, and each of their switches spreads it. The sum of the two is
/// least near a number that depends only on how many errors of the timer fit between readings.
fn counted_switches(rules: &Rules) -> (Rational, usize) {
    let (station, [least, most]) = (&rules.station, SWITCHES_IN_A_PLAN);
    let modes = 0..station.modes.len();
    let to_nearest =
        |from: usize| modes.clone().filter(|to| *to != from).map(|to| station.jump(from, to)).min();
    let unit = modes
        .clone()
        .filter_map(to_nearest)
        .max()
        .filter(Rational::is_positive)
        .unwrap_or(Rational::ONE);
    let heaviest = modes.map(|mode| count_in(&(station.jump(OFF, mode) / &unit).ceil())).max();
    let best = ((&rules.read_every / &rules.timer).to_f64().sqrt() / 2.0).ceil().min(most as f64)
        as usize
        + 2;
    let needed = if let Starts::Exactly(runs) = rules.starts { 2 * runs + 1 } else { 0 };
    (unit, best.clamp(least, most).max(needed) + 2 * heaviest.unwrap_or(1).saturating_sub(1))
}

impl<'a> Chains<'a> {
    pub fn new(rules: &'a Rules, grain: Grain) -> Result<Self, PlantError> {
        let timeline = Timeline::new(rules, grain.cell.as_ref())?;
        let windows = windows(&timeline);
        if windows.iter().all(|window| window.opens > window.closes_for_starts) {
            let least = rules.duration(&(&rules.timer + &rules.timer));
            return Err(Cause::TimerTooCoarse { least }.at(Setting::Timer));
        }
        let counts = grain.counts_errors && timeline.has_unread();
        let switches = (counts && rules.has_timer()).then(|| counted_switches(rules));
        let widths = rules.station.modes.iter().map(|mode| mode.rate.width());
        let narrowest = widths.filter(|width| counts && width.is_positive()).min();
        let per_plan = switches.as_ref().map_or(usize::MAX, |(_, most)| *most);
        Ok(Self {
            counter: StartCounter::new(&timeline, grain.starts, [1, per_plan]),
            running: narrowest.map(|width| width * timeline.longest_span()),
            spacing: rules.spacing(),
            timing: Timing::new(rules, None),
            timeline,
            grain,
            windows,
            switches,
        })
    }

    pub fn short_cuts(&self) -> Vec<ShortCut> {
        let (rules, longest) = (self.timeline.rules, self.timeline.longest_span());
        let may_return = (0..self.timeline.spans.len()).any(|span| !self.is_coarse(span));
        let holds_more = longest > &self.spacing * whole(1 + usize::from(may_return));
        let by = match self.grain.is_coarse {
            false => (&longest).min(&self.spacing).clone(),
            true if self.timeline.spans.iter().any(|span| span.length != longest) => {
                &longest + &longest
            }
            true => ((&self.spacing / &longest).ceil() + Rational::ONE) * &longest - &self.spacing,
        };
        let has_errors =
            rules.has_timer() || rules.station.modes.iter().any(|mode| !mode.rate.is_point());
        let capped = self.switches.as_ref().map(|(_, most)| *most);
        let may_bind =
            |most: &usize| self.grain.starts.most().is_none_or(|starts| 2 * starts + 1 > *most);
        let short_cuts = [
            (holds_more && (rules.limits_switches() || rules.station.modes.len() > 2))
                .then(|| ShortCut::FewSwitches { span: rules.duration(&longest), may_return }),
            (rules.gap.is_some() && self.spacing.is_positive())
                .then(|| ShortCut::GapRoundedUp { by: rules.duration(&by), at_readings: false }),
            capped.filter(may_bind).map(ShortCut::SwitchesCapped),
            self.grain
                .starts
                .most()
                .filter(|_| self.grain.starts != rules.starts)
                .map(ShortCut::FewerStarts),
            (has_errors && !self.grain.counts_errors && self.timeline.has_unread())
                .then_some(ShortCut::ErrorsBounded),
        ];
        short_cuts.into_iter().flatten().collect()
    }

    /// A whole slot that is long is never treated so.
    fn is_coarse(&self, span: usize) -> bool {
        self.grain.is_coarse && self.timeline.spans[span].length <= widest_cell(self.timeline.rules)
    }

    fn may_pump(&self, span: usize) -> bool {
        self.timeline.rules.may_pump[self.timeline.spans[span].slot]
    }

    fn earliest(&self, node: &Node) -> Rational {
        (&node.lock).max(&self.windows[node.span].opens).clone()
    }

    /// The latest time of a switch in the span.
    fn deadline(&self, span: usize, (from, to): (usize, usize)) -> Rational {
        let (window, station) = (&self.windows[span], &self.timeline.rules.station);
        let rises = station.modes[to].rate.lo > station.modes[from].rate.lo;
        let closes = if rises { &window.closes_for_rises } else { &window.closes };
        match (self.may_pump(span), station.is_start(from, to)) {
            (true, false) => closes.clone(),
            (true, true) => closes.min(&window.closes_for_starts).clone(),
            (false, _) if to == OFF => closes.clone().min(Rational::ZERO),
            (false, _) => -Rational::ONE,
        }
    }

    /// Without limits, each pump or mode runs once in a span, as on the ring. Where starts are paid
    /// for, any one switch is allowed too.
    fn is_allowed(&self, from: &Node, modes: &[usize]) -> bool {
        let rules = self.timeline.rules;
        let mut tour = rules.station.tour.iter();
        rules.limits_switches()
            || (modes.len() == 1 && rules.start_cost.is_positive())
            || [from.mode].iter().chain(modes).all(|mode| tour.any(|next| next == mode))
    }

    /// The times by which the last of these switches may be promised, from the latest down.
    fn promises(&self, from: &Node, modes: &[usize]) -> Vec<Rational> {
        let (span, first) = (&self.timeline.spans[from.span], self.earliest(from));
        let times = (0..modes.len()).map(|switch| &first + &self.spacing * whole(switch));
        let deadlines = from.switches_to(modes).map(|switch| self.deadline(from.span, switch));
        let windows: Vec<(Rational, Rational)> = times.zip(deadlines).collect();
        let (soonest, last) = &windows[modes.len() - 1];
        // A switch that has to wait for the span's end is the next span's first.
        if windows.iter().any(|(time, deadline)| time > deadline) || *soonest >= span.length {
            return Vec::new();
        }
        let frees_next =
            &span.length - &self.spacing + &self.windows[self.timeline.after(from.span)].opens;
        // Elsewhere, the end of the span before serves as well as the start of this one.
        let follows_no_other = span.opens_cycle || !self.may_pump(from.span - 1);
        let promises = [
            Some(span.length.clone()),
            (!self.is_coarse(from.span)).then_some(frees_next),
            (follows_no_other && from.lock.is_zero()).then(|| soonest.clone()),
        ];
        let promises = promises.into_iter().flatten().map(|promise| promise.min(last.clone()));
        let mut promises: Vec<Rational> = promises.filter(|promise| promise >= soonest).collect();
        promises.stable_sort_by(|a, b| b.cmp(a));
        promises.dedup();
        promises
    }

    /// The move whose last switch comes by `latest`. It runs on through the unread spans in which
    /// the station is locked throughout.
    fn onward(&self, from: &Node, modes: &[usize], latest: Rational) -> Option<Move<Rational>> {
        let timeline = &self.timeline;
        let mut lock = if modes.is_empty() { from.lock.clone() } else { &latest + &self.spacing };
        let (mut node, mut pending, mut spans) = (from.clone(), modes, 0);
        loop {
            lock -= &timeline.spans[node.span].length;
            node = self.counter.after(timeline, &node, pending, timeline.after(node.span))?;
            (pending, spans) = (&[], spans + 1);
            let (span, window) = (&timeline.spans[node.span], &self.windows[node.span]);
            let is_done = node.mode == OFF && node.starts_left == Some(0);
            if lock <= window.opens || (is_done && lock <= window.until_cycle_ends) {
                lock = Rational::ZERO;
            } else if self.is_coarse(node.span) {
                lock = lock.max(span.length.clone());
            }
            if span.is_read || lock < span.length {
                return self.counted(
                    from,
                    Move {
                        to: Node { lock, ..node },
                        modes: modes.to_vec(),
                        spans,
                        detail: latest,
                    },
                );
            }
            if node.mode != OFF && !self.may_pump(node.span) {
                return None;
            }
        }
    }

    /// With the errors that it adds counted in the node that it leads to, unless they are too many.
    fn counted(&self, from: &Node, mut chosen: Move<Rational>) -> Option<Move<Rational>> {
        let (mut switches, mut running) = (0, 0);
        if let Some((unit, most)) = &self.switches {
            let jumps = from
                .switches_to(&chosen.modes)
                .map(|(from, to)| self.timeline.rules.station.jump(from, to));
            switches =
                from.switches + jumps.map(|jump| count_in(&(jump / unit).ceil())).sum::<usize>();
            if switches > *most {
                return None;
            }
        }
        if let Some(unit) = &self.running {
            running = from.running
                + count_in(&(own_errors(&self.timeline, from, &chosen).rates / unit).ceil());
        }
        if !self.timeline.forgets_errors(chosen.to.span) {
            (chosen.to.switches, chosen.to.running) = (switches, running);
        }
        Some(chosen)
    }
}

impl Form for Chains<'_> {
    /// The latest time of the last switch. The station is locked in all spans but the first.
    type Detail = Rational;

    fn timeline(&self) -> &Timeline<'_> {
        &self.timeline
    }

    fn initial(&self) -> Node {
        self.counter.initial()
    }

    fn moves(&self, from: &Node) -> Vec<Move<Rational>> {
        let mut moves: Vec<Move<Rational>> = Vec::new();
        if from.mode == OFF || self.may_pump(from.span) {
            moves.extend(self.onward(from, &[], Rational::ZERO));
        }
        for other in (0..self.timeline.rules.station.modes.len()).filter(|mode| *mode != from.mode)
        {
            let there_and_back = [other, from.mode];
            let ways = (1..=if self.is_coarse(from.span) { 1 } else { 2 })
                .map(|count| &there_and_back[..count]);
            for modes in ways.filter(|modes| self.is_allowed(from, modes)) {
                let promises = self.promises(from, modes).into_iter();
                moves.extend(promises.filter_map(|latest| self.onward(from, modes, latest)));
            }
        }
        // An earlier promise is of no use unless it leads to another state.
        moves.dedup_by(|earlier, later| (&earlier.modes, &earlier.to) == (&later.modes, &later.to));
        moves
    }

    fn segment(&self, from: &Node, chosen: &Move<Rational>) -> Segment {
        let Timeline { rules, spans, .. } = &self.timeline;
        let (span, latest) = (&spans[from.span], &chosen.detail);
        let mut segment = Segment {
            name: switches_in_words(&rules.station, &chosen.modes),
            ..Segment::default()
        };
        if !chosen.modes.is_empty() && *latest < span.length {
            segment.name += &if latest.is_zero() {
                " at once".into()
            } else {
                format!(" within {}", rules.units.duration(latest.exact_text()))
            };
        }
        for (index, switch) in from.switches_to(&chosen.modes).enumerate() {
            let mut step = within(rules, span, switch.0);
            let deadline = self.deadline(from.span, switch).min(latest.clone());
            let (clock, wait) = match index {
                0 => (SPAN_CLOCK, self.earliest(from)),
                _ => (SWITCH_CLOCK, self.spacing.clone()),
            };
            step.invariant = format!("{SPAN_CLOCK} <= {}", deadline.exact_text());
            if wait.is_positive() {
                step.guard = format!("{clock} >= {}", wait.exact_text());
            }
            if index + 1 < chosen.modes.len() && self.spacing.is_positive() {
                step.reset.push(SWITCH_CLOCK.into());
            }
            step.update = self.timing.update(switch.0, switch.1);
            if rules.start_cost.is_positive() && rules.station.is_start(switch.0, switch.1) {
                step.fee = rules.start_cost.exact_text();
            }
            if deadline.is_positive() || !(step.update.is_empty() && step.fee.is_empty()) {
                segment.steps.push(step);
            }
        }
        for span in from.span..from.span + chosen.spans {
            segment.steps.extend(self.timing.close(&self.timeline, span, Some(chosen.to.mode)));
        }
        segment
    }
}
