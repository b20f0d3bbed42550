//! A pump with a gap, on a short profile: the pump is a parallel path, so that the gap is exact
//! from one reading to the next. There is one segment for each number of switches.
//!
//! Across a reading the gap is kept in two parts, one on each side. Its labels hold for any value
//! of the gap and the timer's error, which are therefore parameters.

use super::chains::last_start_lead;
use super::graph::{Form, Move, Node, StartCounter, switches_in_words};
use super::steps::{GAP, PUMP, SWITCH_CLOCK, TIMER, Timing, action};
use crate::math::Rational;
use crate::model::document::{Lane, Segment, Step};
use crate::plant::error::Note;
use crate::plant::rules::{count_in, whole};
use crate::plant::timeline::Timeline;

/// Solving grows steeply with the ways in which the two paths interleave.
const MOST_SPANS: usize = 12;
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
        let rules = timeline.rules;
        let gap = rules.gap.clone().filter(Rational::is_positive)?;
        let by_gap = count_in(&(&rules.read_every / rules.spacing())).saturating_add(1);
        let most_switches = rules.starts.most().map_or(by_gap, |most| by_gap.min(2 * most + 1));
        let longest = timeline.periods().iter().map(ExactSizeIterator::len).max()?;
        let combined = (longest + 1).saturating_mul(most_switches.saturating_add(1));
        let fits = timeline.cycles == 1
            && timeline.spans.len() <= MOST_SPANS
            && combined <= MOST_COMBINED_STEPS
            && rules.spacing() <= rules.read_every;
        let is_free = !rules.has_costs && !rules.may_pump.contains(&false);
        let parts = if combined <= FEW_COMBINED_STEPS { 2 } else { 1 };
        (fits && is_free).then(|| Self {
            timeline,
            counter: StartCounter::new(timeline, usize::MAX),
            timing: Timing::new(timeline, TIMER),
            gap,
            most_switches,
            shares: (0..=parts).map(|part| whole(part) / whole(parts)).collect(),
        })
    }

    pub fn note(&self) -> Note {
        let by = self.timeline.rules.duration(&(&self.gap * &self.shares[1]));
        Note::GapRoundedUp { by, at_readings: true }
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
        let step = |on: bool, guard: String| Step {
            rate: if on { PUMP.into() } else { "0".into() },
            action: action(on),
            guard,
            ..Step::default()
        };
        let (owed, left_over) = (&from.lock / &self.gap, &chosen.detail);
        let switch = |index: usize| Step {
            update: self.timing.update(),
            reset: vec![SWITCH_CLOCK.into()],
            ..step(
                from.on == index.is_multiple_of(2),
                match index {
                    0 => self.waited(&owed, 1, None),
                    _ => self.waited(&Rational::ONE, 2, None),
                },
            )
        };
        let mut steps: Vec<Step> = (0..chosen.switches).map(switch).collect();
        let starts_last = chosen.to.on && chosen.to.span == 0 && *left_over == Rational::ONE;
        let lead = starts_last.then(|| last_start_lead(self.timeline.rules));
        let last_guard = match chosen.switches {
            0 => self.waited(&owed, 0, None),
            _ => self.waited(&(Rational::ONE - left_over), 1, lead),
        };
        steps.push(step(chosen.to.on, last_guard));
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
        let (rules, end) = (self.timeline.rules, self.timeline.next_reading(from.span));
        let span = end % self.timeline.spans.len();
        let mut moves: Vec<Move<Rational>> = Vec::new();
        for switches in 0..=self.most_switches {
            let Some(to) = self.counter.after(self.timeline, from, switches, span) else {
                continue;
            };
            for share in &self.shares[..if switches == 0 { 1 } else { self.shares.len() }] {
                let lock = &self.gap * share;
                if &from.lock + rules.spacing() * whole(switches) - &lock <= rules.read_every {
                    moves.push(Move {
                        to: Node { lock, ..to.clone() },
                        switches,
                        spans: end - from.span,
                        detail: share.clone(),
                    });
                }
            }
        }
        moves
    }

    fn segment(&self, from: &Node, chosen: &Move<Rational>) -> Segment {
        let mut name = switches_in_words(from.on, chosen.switches);
        if chosen.to.lock.is_positive() {
            name += &format!(", then wait {}", chosen.to.lock.exact_text());
        }
        Segment {
            name,
            steps: (from.span..from.span + chosen.spans)
                .flat_map(|span| self.timing.close(span, None))
                .collect(),
            parallel: vec![self.pump_path(from, chosen)],
            ..Segment::default()
        }
    }
}
