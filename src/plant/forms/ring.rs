//! A station without limits on its switches: one segment from each reading to the next, in each span
//! of which each pump or mode may run once.

use super::graph::{Form, Move, Node};
use super::steps::{closing, within};
use crate::model::document::Segment;
use crate::plant::station::OFF;
use crate::plant::timeline::Timeline;

pub struct Ring<'a>(pub &'a Timeline<'a>);

impl Form for Ring<'_> {
    type Detail = ();

    fn timeline(&self) -> &Timeline<'_> {
        self.0
    }

    fn initial(&self) -> Node {
        Node::default()
    }

    fn moves(&self, from: &Node) -> Vec<Move<()>> {
        let end = self.0.next_reading(from.span);
        let to = Node { span: end % self.0.spans.len(), ..Node::default() };
        vec![Move { to, modes: Vec::new(), spans: end - from.span, detail: () }]
    }

    fn segment(&self, from: &Node, chosen: &Move<()>) -> Segment {
        let (rules, mut segment) = (self.0.rules, Segment::default());
        for span in &self.0.spans[from.span..][..chosen.spans] {
            let tour = &rules.station.tour;
            let free = tour[..tour.len() - 1].iter().filter(|_| rules.may_pump[span.slot]);
            segment.steps.extend(free.map(|&mode| within(rules, span, mode)));
            segment.steps.push(closing(rules, span, OFF));
        }
        segment
    }
}
