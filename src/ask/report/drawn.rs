//! What only a drawn model's report has: its automaton, its relations and its winning levels.
//!
//! A plant's reader has no use for these, so its report leaves them out unless its steps were edited.

use super::layout::{cut_short, figure_or_cause};
use super::study::Study;
use crate::ask::drawing::Drawing;
use crate::ask::words::{self, Fractions};
use crate::ask::{Notation, Solved};
use crate::figure::html::Block;
use crate::figure::plots;
use crate::math::{CancelToken, counted};

/// A relation with more inequalities than this is of no use on paper.
const MOST_INEQUALITIES: usize = 40;
const MOST_RELATIONS: usize = 24;

/// Puts mathematical signs into a formula, and no-break spaces so that no inequality is split.
fn typeset(formula: &str) -> String {
    let signs =
        [("<=", "≤"), ("==", "="), ("*", "·"), (" ", "\u{a0}"), ("&&", " ∧ "), ("||", "\n∨")];
    signs.iter().fold(formula.into(), |text, (typed, printed)| text.replace(typed, printed))
}

impl Study<'_> {
    pub fn drawn_model(&self, token: &CancelToken) -> Vec<Block> {
        let automaton = plots::automaton::figure(self.document);
        let mut blocks =
            vec![Block::Heading("The automaton".into()), Block::Figure(Box::new(automaton))];
        blocks.extend(self.relations(token));
        blocks.extend(self.winning_levels());
        blocks
    }

    /// One segment's relation as a formula, or the reason why it is not shown.
    fn relation(&self, segment: usize, token: &CancelToken) -> String {
        let relation = match self.inquiry.relation(&[segment], token) {
            Ok(relation) => relation,
            Err(cause) => return format!("not worked out: {cause}"),
        };
        match relation.shapes.iter().map(|shape| relation.constraints(shape).len()).sum() {
            ..=MOST_INEQUALITIES => typeset(&relation.formula(Notation::Text)),
            count => format!("{count} constraints, which the command seta relation prints"),
        }
    }

    fn relations(&self, token: &CancelToken) -> Vec<Block> {
        let segments = &self.solved.band.segments;
        if segments.is_empty() {
            return Vec::new();
        }
        let legend = "A segment's relation says which levels it can connect within the bounds: from \
            w0 to w1, or under noise from w0 to somewhere between a and b.";
        let mut rows = vec![vec!["Segment".to_owned(), "Relation".into()]];
        for (index, segment) in segments.iter().enumerate().take(MOST_RELATIONS) {
            rows.push(vec![segment.name.clone(), self.relation(index, token)]);
        }
        if segments.len() > MOST_RELATIONS {
            let more = counted(segments.len() - MOST_RELATIONS, "more segment");
            rows.push(vec![format!("and {more}"), String::new()]);
        }
        let drawing = Drawing::Relation { segments: Vec::new(), turns: 1, target: None };
        let figure = self.inquiry.figure(self.document, &drawing, token).map(|(figure, _)| figure);
        vec![
            Block::Heading("Energy relations".into()),
            Block::Paragraph(legend.into()),
            Block::Table(rows),
            figure_or_cause("the relation's figure", figure),
        ]
    }

    fn winning_levels(&self) -> Vec<Block> {
        let Solved { band, solution, .. } = &self.solved;
        let title = if solution.is_exact() { "Winning levels" } else { "Levels proved to win" };
        let row = |state: usize| {
            let levels = words::levels(band.units(), &solution.winning[state], Fractions::Short);
            vec![band.states[state].name.clone(), levels]
        };
        let rows =
            cut_short(band.read_states().map(row).collect(), |more| vec![more, String::new()]);
        let figure = plots::levels::winning(band, solution, &self.inquiry.automaton);
        vec![
            Block::Heading(title.into()),
            Block::Table([vec![vec!["State".into(), "Levels".into()]], rows].concat()),
            Block::Figure(Box::new(figure)),
        ]
    }
}
