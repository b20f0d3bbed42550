//! The paper's Algorithm 1: a depth-first search that carries intervals of levels forward through a
//! flat game without noise, until it reaches levels from which a cycle can be repeated for ever.
//!
//! A game is flat if each state lies on at most one cycle. Turns of a cycle that move the levels by
//! a constant are skipped in closed form. `forward` decides when this search applies.

use std::collections::HashMap;

use super::game::{Game, GameMove};
use super::sets::stable_levels;
use crate::math::{CancelToken, Interval, IntervalSet, Polygon, Rational, Stop, graph};
use crate::solve::Verdict;

const MOST_BITS: u64 = 300_000;
/// Numbers longer than this come from scaling, not from a constant drift.
const SCALED_BITS: u64 = 4096;
/// Of the intervals with which a state was entered, so many are kept to spot a repeat.
const MOST_REMEMBERED: usize = 1000;
/// Turns of a cycle up to which a found run is added to the winning sets, level by level.
const MOST_RECORDED_TURNS: i64 = 20_000;

pub type MoveRef<'g, 'a> = &'g GameMove<'a, Rational>;

/// Segments in a row, taken some number of times.
#[derive(Clone, Debug, PartialEq)]
pub struct RepeatedPath {
    pub segments: Vec<usize>,
    pub times: Rational,
}

/// One task of the search: these levels can be reached at this state.
#[derive(Clone, Debug, PartialEq)]
pub struct Visit {
    pub state: usize,
    pub levels: Interval,
    /// The way here from the visit `parent`.
    pub leg: RepeatedPath,
    pub parent: Option<usize>,
    /// The levels meet the stable interval of the state's cycle, which ends the search.
    pub wins: bool,
}

/// A game in which each state lies on at most one cycle.
pub struct Flat<'g, 'a> {
    pub game: &'g Game<'a, Rational>,
    /// For each state, the move that continues its cycle.
    onward: Vec<Option<MoveRef<'g, 'a>>>,
    pub stable: Vec<IntervalSet>,
    /// By the number of the move.
    polygons: Vec<Polygon>,
    token: &'g CancelToken,
}

impl<'g, 'a> Flat<'g, 'a> {
    /// `None` if the game is not flat.
    pub fn new(game: &'g Game<'a, Rational>, token: &'g CancelToken) -> Result<Option<Self>, Stop> {
        let states = game.moves.len();
        let mut flat = Self {
            game,
            onward: vec![None; states],
            stable: vec![IntervalSet::default(); states],
            polygons: vec![Polygon::default(); game.moves.iter().map(Vec::len).sum()],
            token,
        };
        let components = game.components();
        let component_of = graph::component_of(&components);
        let Some(bounds) = game.everything.hull() else { return Ok(None) };
        for edge in game.moves.iter().flatten() {
            let branches = component_of[edge.from] == component_of[edge.to]
                && flat.onward[edge.from].replace(edge).is_some();
            if branches {
                return Ok(None);
            }
            flat.polygons[edge.number] = edge.piece.polygon(&bounds, token)?;
        }
        for states in components {
            let cycle = flat.cycle(states[0]);
            for (edge, stable) in
                cycle.iter().zip(stable_levels(game, &cycle, &mut flat.stable, token)?)
            {
                flat.stable[edge.from] = stable;
            }
        }
        Ok(Some(flat))
    }

    /// The moves of the cycle through the state. It is empty if the state lies on none.
    pub fn cycle(&self, state: usize) -> Vec<MoveRef<'g, 'a>> {
        std::iter::successors(self.onward[state], |last| {
            if last.to == state { None } else { self.onward[last.to] }
        })
        .collect()
    }

    fn exits(&self, state: usize) -> impl Iterator<Item = MoveRef<'g, 'a>> {
        self.game.moves[state].iter().filter(move |edge| {
            self.onward[state].is_none_or(|onward| onward.segment != edge.segment)
        })
    }

    fn image(&self, moves: &[MoveRef], levels: &Interval) -> Option<Interval> {
        moves
            .iter()
            .try_fold(levels.clone(), |levels, edge| self.polygons[edge.number].image(&levels))
    }

    /// The levels at the cycle's start from which it can be left into `hopeful` within one turn.
    fn leaving(&self, cycle: &[MoveRef], hopeful: &[IntervalSet]) -> IntervalSet {
        cycle.iter().rev().fold(IntervalSet::default(), |later, edge| {
            let now = self.exits(edge.from).flat_map(|exit| exit.preimages(&hopeful[exit.to]));
            now.chain(edge.preimages(&later)).collect()
        })
    }

    /// How many turns to take at once, and the levels after them. While the levels drift by
    /// constant steps, the turns that miss `leaving` are skipped.
    fn turn(
        &self,
        cycle: &[MoveRef],
        levels: &Interval,
        leaving: &IntervalSet,
    ) -> Result<Option<(Rational, Interval)>, Stop> {
        let Some(next) = self.image(cycle, levels) else { return Ok(None) };
        if next.lo.bits().max(next.hi.bits()) > SCALED_BITS {
            return Ok(Some((Rational::ONE, next)));
        }
        let (low_step, high_step) = (&next.lo - &levels.lo, &next.hi - &levels.hi);
        let after = |turns: &Rational| {
            Interval::new(&levels.lo + turns * &low_step, &levels.hi + turns * &high_step)
        };
        // An image's ends are convex in the levels, so three turns in line put all between in line.
        let in_line = |turns: &Rational| {
            after(&(turns - Rational::ONE))
                .and_then(|before| self.image(cycle, &before))
                .is_some_and(|image| Some(image) == after(turns))
        };
        let hits = leaving.intervals().iter().filter_map(|goal| {
            let needed = |distance: Rational, step: &Rational| {
                if distance.sign() == step.sign() && !step.is_zero() {
                    (distance / step).ceil()
                } else {
                    Rational::ONE
                }
            };
            let turns = if next.hi < goal.lo {
                needed(&goal.lo - &levels.hi, &high_step)
            } else if next.lo > goal.hi {
                needed(&goal.hi - &levels.lo, &low_step)
            } else {
                Rational::ONE
            };
            after(&turns)?.intersect(goal).map(|_| turns)
        });
        let first_hit = hits.min();
        let (mut turns, mut stride) = (Rational::ONE, Rational::ONE);
        while stride.is_positive() && *levels != next {
            self.token.check()?;
            let further = &turns + &stride;
            if first_hit.as_ref().is_none_or(|hit| further <= *hit) && in_line(&further) {
                (turns, stride) = (further, stride * Rational::from(2));
            } else {
                stride = (stride * Rational::new(1, 2)).floor();
            }
        }
        Ok(after(&turns).map(|levels| (turns, levels)))
    }

    /// Depth first from `first`, within `hopeful`, until a visit meets `goal`. Returns the visits
    /// on the way to the last. It gives up after
    /// `most` visits, of which those with long numbers count as several.
    pub fn search(
        &self,
        first: Visit,
        goal: &[IntervalSet],
        hopeful: &[IntervalSet],
        most: usize,
    ) -> Result<(Verdict, Vec<Visit>), Stop> {
        let mut visits: Vec<Visit> = Vec::new();
        let mut entered: Vec<IntervalSet> = vec![IntervalSet::default(); goal.len()];
        let mut leaving: HashMap<usize, IntervalSet> = HashMap::new();
        let mut waiting = vec![first];
        let mut budget = most;
        while budget > 0 {
            self.token.check()?;
            let Some(mut visit) = waiting.pop() else { return Ok((Verdict::No, visits)) };
            let (state, levels) = (visit.state, visit.levels.clone());
            if !hopeful[state].meets(&levels) || entered[state].covers(&levels) {
                continue;
            }
            let bits = levels.lo.bits().max(levels.hi.bits());
            budget = budget.saturating_sub(1 + bits as usize / 64);
            if bits > MOST_BITS {
                return Err(Stop::too_large("bits in a level", MOST_BITS));
            }
            visits.truncate(visit.parent.map_or(0, |parent| parent + 1));
            visit.wins = goal[state].meets(&levels);
            let is_turn = visit.parent.is_some_and(|parent| visits[parent].state == state);
            let follows_a_turn =
                |last: &mut Visit| is_turn && last.leg.segments == visit.leg.segments;
            // All else that the turn before led to is done, so the two can be one visit.
            if let Some(before) = visits.pop_if(follows_a_turn) {
                (visit.parent, visit.leg.times) =
                    (before.parent, before.leg.times + &visit.leg.times);
            }
            if !is_turn && entered[state].intervals().len() < MOST_REMEMBERED {
                entered[state] = entered[state].union(&levels.clone().into());
            }
            visits.push(visit);
            if visits[visits.len() - 1].wins {
                return Ok((Verdict::Yes, visits));
            }
            let mut queue = |moves: &[MoveRef], times: Rational, levels: Interval| {
                let leg = RepeatedPath {
                    segments: moves.iter().map(|edge| edge.segment).collect(),
                    times,
                };
                waiting.push(Visit {
                    state: moves[moves.len() - 1].to,
                    levels,
                    leg,
                    parent: Some(visits.len() - 1),
                    wins: false,
                });
            };
            let cycle = self.cycle(state);
            if !cycle.is_empty() {
                let leaving = leaving.entry(state).or_insert_with(|| self.leaving(&cycle, hopeful));
                if let Some((turns, levels)) = self.turn(&cycle, &levels, leaving)? {
                    queue(&cycle, turns, levels);
                }
            }
            let (mut here, mut reached) = (state, Some(levels));
            for taken in 0..cycle.len().max(1) {
                let Some(levels) = reached.take() else { break };
                for exit in self.exits(here) {
                    self.image(&[exit], &levels).into_iter().for_each(|end| {
                        queue(&[&cycle[..taken], &[exit]].concat(), Rational::ONE, end)
                    });
                }
                if let Some(edge) = cycle.get(taken) {
                    (here, reached) = (edge.to, self.image(&[edge], &levels));
                }
            }
        }
        Ok((Verdict::Unknown, visits))
    }

    /// Adds the levels along a found run to `inner`, so that schedules can follow it.
    pub fn record(&self, run: &[Visit], inner: &mut [IntervalSet]) {
        let mut by_segment: HashMap<usize, Vec<MoveRef>> = HashMap::new();
        self.game
            .moves
            .iter()
            .flatten()
            .for_each(|edge| by_segment.entry(edge.segment).or_default().push(edge));
        let Some(last) = run.last() else { return };
        let mut levels: IntervalSet =
            inner[last.state].overlapping(&last.levels).iter().take(1).cloned().collect();
        let recorded = run.iter().rev().map_while(|visit| {
            Some((
                visit.leg.times.to_i64().filter(|times| *times <= MOST_RECORDED_TURNS)?,
                &visit.leg.segments,
            ))
        });
        let mut found: Vec<Vec<Interval>> = vec![Vec::new(); inner.len()];
        for moves in recorded
            .flat_map(|(times, segments)| (0..times).flat_map(|_| segments.iter().rev()))
            .map(|segment| &by_segment[segment])
        {
            levels = moves.iter().flat_map(|edge| edge.preimages(&levels)).collect();
            if self.token.check().is_err()
                || levels
                    .intervals()
                    .iter()
                    .any(|part| part.lo.bits().max(part.hi.bits()) > SCALED_BITS)
            {
                break;
            }
            found[moves[0].from].extend_from_slice(levels.intervals());
        }
        inner
            .iter_mut()
            .zip(found)
            .for_each(|(inner, more)| *inner = inner.union(&more.into_iter().collect()));
    }
}
