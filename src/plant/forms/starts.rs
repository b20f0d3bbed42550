//! Counts the starts of a cycle.

use super::graph::Node;
use crate::plant::rules::{Starts, count_in};
use crate::plant::timeline::Timeline;

pub struct StartCounter {
    starts: Starts,
    /// For each span, the most starts that fit between its start and the cycle's end.
    room: Vec<usize>,
}

impl StartCounter {
    /// The form allows `per_span` starts within one span, and `per_plan` switches between two readings.
    pub fn new(timeline: &Timeline, starts: Starts, [per_span, per_plan]: [usize; 2]) -> Self {
        let (spans, spacing) = (&timeline.spans, timeline.rules.spacing());
        // With one pump a stop lies between any two starts.
        let among = |switches: usize| {
            if timeline.rules.station.modes.len() == 2 { switches.div_ceil(2) } else { switches }
        };
        let mut room: Vec<usize> = vec![0; spans.len()];
        for cycle in timeline.each_cycle() {
            let (end, mut plans) = (spans[cycle.end - 1].end(), 1_usize);
            for span in cycle.clone().rev() {
                let by_gap = match spacing.is_zero() {
                    true => usize::MAX,
                    false => {
                        among(count_in(&((&end - &spans[span].start) / &spacing)).saturating_add(1))
                    }
                };
                let by_form = (cycle.end - span).saturating_mul(per_span);
                room[span] = by_gap.min(by_form).min(plans.saturating_mul(among(per_plan)));
                plans += usize::from(spans[span].is_read);
            }
        }
        Self { starts, room }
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

    /// The node at `span` after switching to each of `modes`, still without a lock. There is none
    /// if that needs too many starts, or leaves an exact number of them out of reach.
    pub fn after(
        &self,
        timeline: &Timeline,
        from: &Node,
        modes: &[usize],
        span: usize,
    ) -> Option<Node> {
        let starts =
            from.switches_to(modes).filter(|&(from, to)| timeline.rules.station.is_start(from, to));
        let mut left = match from.starts_left {
            Some(left) => Some(left.checked_sub(starts.count())?),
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
        let mode = modes.last().copied().unwrap_or(from.mode);
        Some(Node { span, mode, starts_left: self.useful(span, left), ..Node::default() })
    }
}
