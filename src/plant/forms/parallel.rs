//! One pump with a gap, on a short profile that is read once: the pump is a parallel path, so that the gap is exact
//! from one reading to the next. There is one segment for each number of switches.
//!
//! Across a reading the gap is kept in two parts, one on each side. Its labels hold for any value
//! of the gap and the timer's error, which are therefore parameters.

use super::chains::last_start_lead;
use super::graph::{Form, Move, Node, switches_in_words};
use super::starts::StartCounter;
use super::steps::{GAP, PUMP, SWITCH_CLOCK, TIMER};
use super::timing::{Timing, ends_a_surplus};
use crate::math::Rational;
use crate::model::document::{Lane, Segment, Step};
use crate::plant::note::ShortCut;
use crate::plant::rules::{count_in, whole};
use crate::plant::station::OFF;
use crate::plant::timeline::Timeline;

/// Solving grows steeply with the ways in which the two paths interleave.
const MOST_SPANS: usize = 12;
const MOST_SWITCHES: usize = 7;
const MOST_COMBINED_STEPS: usize = 90;
/// Up to so many, a model can afford states in which half of the gap is left.
const FEW_COMBINED_STEPS: usize = 45;

pub struct Parallel<'a> {
    timeline: &'a Timeline<'a>,
    counter: StartCounter,
    timing: Timing<'a>,
    gap: Rational,
    most_switches: usize,
    /// The shares of the gap that may be left to keep after a reading.
    shares: Vec<Rational>,
}

impl<'a> Parallel<'a> {
    /// `None` unless the plant is small enough for this form, and has nothing that ties the
    /// pump's steps to the slots.
    pub fn new(timeline: &'a Timeline<'a>) -> Option<Self> {
        let (rules, spans) = (timeline.rules, timeline.spans.len());
        let gap = rules.gap.clone().filter(Rational::is_positive)?;
        let by_gap = count_in(&(&rules.cycle / rules.spacing())).saturating_add(1);
        let most_switches = rules.starts.most().map_or(by_gap, |most| by_gap.min(2 * most + 1));
        let combined = (spans + 1).saturating_mul(most_switches.saturating_add(1));
        let fits = spans <= MOST_SPANS
            && most_switches <= MOST_SWITCHES
            && combined <= MOST_COMBINED_STEPS
            && rules.spacing() <= rules.cycle;
        let is_plain = rules.read_every == rules.cycle && rules.station.has_params();
        let is_free = || {
            let has_barrier = (0..spans - 1).any(|span| ends_a_surplus(timeline, span));
            !rules.station.has_power
                && rules.start_cost.is_zero()
                && !rules.may_pump.contains(&false)
                && !has_barrier
        };
        let parts = if combined <= FEW_COMBINED_STEPS { 2 } else { 1 };
        (fits && is_plain && is_free()).then(|| Self {
            timeline,
            counter: StartCounter::new(timeline, rules.starts, [usize::MAX; 2]),
            timing: Timing::new(rules, Some(TIMER)),
            gap,
            most_switches,
            shares: (0..=parts).map(|part| whole(part) / whole(parts)).collect(),
        })
    }

    pub fn short_cut(&self) -> ShortCut {
        let by = self.timeline.rules.duration(&(&self.gap * &self.shares[1]));
        ShortCut::GapRoundedUp { by, at_readings: true }
    }

    /// A guard: a share of the gap and so many errors of the timer have passed.
    fn waited(&self, share: &Rational, errors: usize, more: Option<Rational>) -> String {
        let times = |factor: &Rational, name: &str| match factor {
            _ if factor.is_zero() => None,
            _ if *factor == Rational::ONE => Some(name.to_owned()),
            _ => Some(format!("{}*{name}", factor.exact_text())),
        };
        let timer = times(&whole(errors), TIMER).filter(|_| self.timeline.rules.has_timer());
        let terms: Vec<String> = [times(share, GAP), timer, more.map(|time| time.exact_text())]
            .into_iter()
            .flatten()
            .collect();
        if terms.is_empty() {
            String::new()
        } else {
            format!("{SWITCH_CLOCK} >= {}", terms.join(" + "))
        }
    }

    fn pump_path(&self, from: &Node, chosen: &Move<Rational>) -> Lane {
        let step = |mode: usize, guard: String| Step {
            rate: if mode == OFF { "0" } else { PUMP }.into(),
            actions: self.timeline.rules.station.modes[mode].actions.clone(),
            guard,
            ..Step::default()
        };
        let (owed, left_over) = (&from.lock / &self.gap, &chosen.detail);
        let switch = |(index, (from, to)): (usize, (usize, usize))| Step {
            update: self.timing.update(from, to),
            reset: vec![SWITCH_CLOCK.into()],
            ..step(
                from,
                match index {
                    0 => self.waited(&owed, 1, None),
                    _ => self.waited(&Rational::ONE, 2, None),
                },
            )
        };
        let mut steps: Vec<Step> =
            from.switches_to(&chosen.modes).enumerate().map(switch).collect();
        let starts_last = chosen.to.mode != OFF && *left_over == Rational::ONE;
        let lead = starts_last.then(|| last_start_lead(self.timeline.rules));
        let last_guard = match chosen.modes.len() {
            0 => self.waited(&owed, 0, None),
            _ => self.waited(&(Rational::ONE - left_over), 1, lead),
        };
        steps.push(step(chosen.to.mode, last_guard));
        Lane { name: "pump".into(), steps }
    }
}

impl Form for Parallel<'_> {
    /// The share of the gap that is left to keep after the next reading.
    type Detail = Rational;

    fn timeline(&self) -> &Timeline<'_> {
        self.timeline
    }

    fn initial(&self) -> Node {
        self.counter.initial()
    }

    fn moves(&self, from: &Node) -> Vec<Move<Rational>> {
        let rules = self.timeline.rules;
        let mut moves: Vec<Move<Rational>> = Vec::new();
        for switches in 0..=self.most_switches {
            let modes: Vec<usize> = (1..=switches).map(|switch| (from.mode + switch) % 2).collect();
            let Some(to) = self.counter.after(self.timeline, from, &modes, 0) else {
                continue;
            };
            for share in &self.shares[..if switches == 0 { 1 } else { self.shares.len() }] {
                let lock = &self.gap * share;
                if &from.lock + rules.spacing() * whole(switches) - &lock <= rules.read_every {
                    moves.push(Move {
                        to: Node { lock, ..to.clone() },
                        modes: modes.clone(),
                        spans: self.timeline.spans.len(),
                        detail: share.clone(),
                    });
                }
            }
        }
        moves
    }

    fn segment(&self, from: &Node, chosen: &Move<Rational>) -> Segment {
        let mut name = switches_in_words(&self.timeline.rules.station, &chosen.modes);
        if chosen.to.lock.is_positive() {
            name += &format!(", then wait {}", chosen.to.lock.exact_text());
        }
        Segment {
            name,
            steps: (from.span..from.span + chosen.spans)
                .flat_map(|span| self.timing.close(self.timeline, span, None))
                .collect(),
            parallel: vec![self.pump_path(from, chosen)],
            ..Segment::default()
        }
    }
}
