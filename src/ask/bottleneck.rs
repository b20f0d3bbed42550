//! What sets the least bound: where the worst runs touch floor and ceiling.

use super::inquiry::Inquiry;
use crate::math::{Rational, Stop, Token};
use crate::model::Automaton;
use crate::solve::{Touch, Wall, touches};

#[derive(Clone, Debug)]
pub struct Bottleneck {
    /// The automaton under its least bound.
    pub automaton: Automaton,
    /// If the bounds held at these places alone, no smaller bound would do.
    pub touches: Vec<Touch>,
}

impl Bottleneck {
    pub fn wall(touch: &Touch) -> &'static str {
        if touch.wall == Wall::Floor { "floor" } else { "ceiling" }
    }

    /// `step 3 of cycle`, `slot 2 (step 5 of cycle)` or `the stretch from 07:00`.
    pub fn place(&self, touch: &Touch) -> String {
        let at = touch.steps[0];
        let segment = &self.automaton.segments[at.segment];
        let path = &segment.paths[at.path];
        let owner = if at.path == 0 { &segment.name } else { &path.name };
        let step = format!("step {} of {owner}", at.step + 1);
        let time = self.automaton.time_of_day(segment.from, &Rational::ZERO);
        match (time.filter(|_| touch.steps.len() > 1), &path.steps[at.step].name) {
            (Some(time), _) => format!("the stretch from {time}"),
            (None, Some(name)) => format!("{name} ({step})"),
            (None, None) => step,
        }
    }
}

impl Inquiry {
    /// Needs the least bound as `least_bound` gives it. It takes some dozens of solves.
    pub fn bottleneck(&self, least: &Rational, token: &Token) -> Result<Bottleneck, Stop> {
        let automaton = self.bounded().with_upper(least.clone());
        Ok(Bottleneck { touches: touches(&automaton, least, token)?, automaton })
    }
}
