//! The ring: the form for a station whose switches are free and exact.
//!
//! Nothing has to be remembered across a reading, so there is one state for each reading, and one
//! segment from each to the next. In every span the segment goes through the station's mode
//! sequence, such as off, on, off. The controller chooses how long each step lasts, and may skip
//! one by giving it no time.

use super::form::{Form, StationMove, StationState};
use super::steps::{closing_step, open_step};
use crate::model::document::Segment;
use crate::plant::station::OFF;
use crate::plant::timeline::Timeline;

pub struct Ring<'a> {
    timeline: &'a Timeline<'a>,
}

impl<'a> Ring<'a> {
    /// `None` if switches are limited, inexact or paid for. A ring cannot tell which of its steps
    /// are skipped, so it cannot count them.
    pub fn new(timeline: &'a Timeline<'a>) -> Option<Self> {
        let rules = timeline.rules;
        let is_free = !rules.limits_switches() && !rules.has_timer() && rules.start_cost.is_zero();
        is_free.then_some(Self { timeline })
    }
}

impl Form for Ring<'_> {
    type Detail = ();

    fn timeline(&self) -> &Timeline<'_> {
        self.timeline
    }

    fn initial_state(&self) -> StationState {
        StationState::default()
    }

    fn moves(&self, from: &StationState) -> Vec<StationMove<()>> {
        let end = self.timeline.next_reading(from.span);
        let to = StationState { span: end % self.timeline.spans.len(), ..StationState::default() };
        // The switches need not be listed: they matter only for the errors at unread states.
        vec![StationMove { to, modes: Vec::new(), span_count: end - from.span, detail: () }]
    }

    fn segment(&self, from: &StationState, chosen: &StationMove<()>) -> Segment {
        let rules = self.timeline.rules;
        let sequence = &rules.station.mode_sequence;
        let mut steps = Vec::new();
        for span in &self.timeline.spans[from.span..from.span + chosen.span_count] {
            if rules.may_pump[span.slot] {
                // The sequence's final off is the closing step.
                for &mode in &sequence[..sequence.len() - 1] {
                    steps.push(open_step(rules, span, mode));
                }
            }
            steps.push(closing_step(rules, span, OFF));
        }
        Segment { steps, ..Segment::default() }
    }
}
