//! Checks a strategy file by exact replay alone. It uses nothing from the solver.
//!
//! All constraints are linear in the level and the delays. So if both ends of a piece are safe
//! and land in one winning interval, every level between them does, too.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer};

use super::replay::{Leg, replay};
use crate::math::{Interval, IntervalSet, Rational, Token};
use crate::model::Automaton;

pub const STRATEGY_VERSION: u64 = 1;
const LONGEST_NUMBER: usize = 40_000;

#[derive(Deserialize)]
pub struct StrategyFile {
    lower: Exact,
    upper: Exact,
    winning: BTreeMap<String, Vec<(Exact, Exact)>>,
    pieces: BTreeMap<String, Vec<Piece>>,
}

#[derive(Deserialize)]
struct Piece {
    from: Exact,
    to: Exact,
    segment: String,
    order: Option<Vec<usize>>,
    delays_at_from: Vec<Exact>,
    delays_at_to: Vec<Exact>,
}

struct Exact(Rational);

impl<'de> Deserialize<'de> for Exact {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let text = String::deserialize(input)?;
        let number = (text.len() <= LONGEST_NUMBER).then(|| text.trim().parse().ok()).flatten();
        let shown: String = text.chars().take(40).collect();
        number.map(Self).ok_or_else(|| {
            serde::de::Error::custom(format!("`{shown}` is not an exact number such as \"467/80\""))
        })
    }
}

#[derive(Debug, PartialEq)]
pub enum Finding {
    /// Every level of these sets, one for each state, is safe for ever.
    Sound(Vec<IntervalSet>),
    Flawed(String),
    Unfinished,
}

impl StrategyFile {
    pub fn parse(text: &str) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Header {
            version: u64,
        }
        match serde_json::from_str::<Header>(text).map_err(|error| error.to_string())?.version {
            STRATEGY_VERSION => serde_json::from_str(text).map_err(|error| error.to_string()),
            other => Err(format!(
                "the strategy has format version {other}; this Seta reads version {STRATEGY_VERSION}, and a newer file needs a newer Seta"
            )),
        }
    }

    pub fn verify(&self, automaton: &Automaton, token: &Token) -> Finding {
        match self.winning_sets(automaton, token) {
            _ if token.check().is_err() => Finding::Unfinished,
            Ok(winning) => Finding::Sound(winning),
            Err(flaw) => Finding::Flawed(flaw),
        }
    }

    fn winning_sets(&self, model: &Automaton, token: &Token) -> Result<Vec<IntervalSet>, String> {
        let span = |lo: &Exact, hi: &Exact| {
            Interval::new(lo.0.clone(), hi.0.clone())
                .ok_or(format!("[{}, {}] ends below its start", lo.0, hi.0))
        };
        let bounds = span(&self.lower, &self.upper)?;
        if !model.bounds.includes(&bounds) {
            return Err(format!(
                "the strategy's bounds {} reach beyond the model's, {}",
                bounds.readable(),
                model.bounds.readable()
            ));
        }
        if let Some(unknown) =
            self.winning.keys().chain(self.pieces.keys()).find(|name| !model.states.contains(name))
        {
            return Err(format!("the model has no state `{unknown}`"));
        }
        let claimed = |state: &String| {
            self.winning.get(state).into_iter().flatten().map(|(lo, hi)| span(lo, hi)).collect()
        };
        let winning: Vec<IntervalSet> =
            model.states.iter().map(claimed).collect::<Result<_, String>>()?;
        if winning.iter().all(IntervalSet::is_empty) {
            return Err("the strategy covers no level".into());
        }
        let automaton = Automaton { bounds, ..model.clone() };
        for (state, name) in automaton.states.iter().enumerate() {
            let mut covered: Vec<Interval> = Vec::new();
            for (piece, number) in self.pieces.get(name).into_iter().flatten().zip(1..) {
                token.check().map_err(|stop| stop.to_string())?;
                let checked = piece
                    .verify(&automaton, state, &winning)
                    .and_then(|()| span(&piece.from, &piece.to));
                covered
                    .push(checked.map_err(|flaw| format!("state {name}, piece {number}: {flaw}"))?);
            }
            let covered: IntervalSet = covered.into_iter().collect();
            if let Some(gap) =
                winning[state].intervals().iter().find(|interval| !covered.covers(interval))
            {
                return Err(format!(
                    "state {name}: the pieces do not cover all of {}",
                    gap.readable()
                ));
            }
        }
        Ok(winning)
    }
}

impl Piece {
    fn verify(
        &self,
        automaton: &Automaton,
        state: usize,
        winning: &[IntervalSet],
    ) -> Result<(), String> {
        let segment =
            automaton.segments.iter().position(|own| own.name == self.segment && own.from == state);
        let index = segment.ok_or(format!("no segment `{}` leaves the state", self.segment))?;
        let segment = &automaton.segments[index];
        let order = self.order.clone().unwrap_or_else(|| vec![0; segment.paths[0].steps.len() - 1]);
        let end = |level: &Exact, delays: &[Exact]| {
            let delays: Vec<Rational> = delays.iter().map(|delay| delay.0.clone()).collect();
            let run = replay(
                automaton,
                &[Leg { segment: index, order: order.clone() }],
                &level.0,
                &delays,
            )
            .map_err(|misfit| misfit.to_string())?;
            match run.faults.first() {
                Some((phase, cause)) => Err(format!(
                    "from level {}, at {}, {cause}",
                    level.0.readable(),
                    run.phases[*phase].name(automaton)
                )),
                None => Ok(run.next),
            }
        };
        let ends = end(&self.from, &self.delays_at_from)?.hull(&end(&self.to, &self.delays_at_to)?);
        if winning[segment.to]
            .covers(&ends.plus(&Interval { lo: -&automaton.margin, hi: automaton.margin.clone() }))
        {
            return Ok(());
        }
        let margin = if automaton.margin.is_zero() { "" } else { ", less the margin" };
        let last = segment.paths[0].steps.len();
        Err(format!(
            "after step {last} it ends in {}, which is not inside one winning interval of {}{margin}",
            ends.readable(),
            automaton.states[segment.to]
        ))
    }
}
