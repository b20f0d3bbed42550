//! A pump without limits on its switches: one segment from each reading to the next, in each span
//! of which the pump may run once.

use super::graph::{Form, Move, Node};
use super::steps::{closing, within};
use super::timeline::Timeline;
use crate::model::document::Segment;

pub struct Ring<'a>(pub &'a Timeline<'a>);

impl Form for Ring<'_> {
    /// The span after the segment's last.
    type Detail = usize;

    fn timeline(&self) -> &Timeline<'_> {
        self.0
    }

    fn initial(&self) -> Node {
        Node::default()
    }

    fn moves(&self, from: &Node) -> Vec<Move<usize>> {
        let spans = &self.0.spans;
        let end = (from.span + 1..spans.len()).find(|&span| spans[span].is_read);
        let to = Node { span: end.unwrap_or(0), ..Node::default() };
        vec![Move { to, switches: 0, detail: end.unwrap_or(spans.len()) }]
    }

    fn segment(&self, from: &Node, chosen: &Move<usize>) -> Segment {
        let (rules, mut segment) = (self.0.rules, Segment::default());
        for span in &self.0.spans[from.span..chosen.detail] {
            if rules.may_pump[span.slot] {
                segment.steps.extend([within(rules, span, false), within(rules, span, true)]);
            }
            segment.steps.push(closing(rules, span, false));
        }
        segment
    }
}
