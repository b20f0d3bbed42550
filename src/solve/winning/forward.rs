//! Forward propagation of levels through a certain model: the paper's Algorithm 1.
//!
//! It decides one start level where the winning sets have too many intervals to list, and finds
//! the run that witnesses a yes.

use std::sync::Arc;

use super::flat::{Flat, MoveRef};
pub use super::flat::{RepeatedPath, Visit};
use super::game::Game;
use super::sets::{Effort, Sets};
use crate::math::{CancelToken, Interval, IntervalSet, Polygon, Rational, Stop};
use crate::model::Automaton;
use crate::solve::{Cache, Relation, Solution, Verdict};

const QUICK_VISITS: usize = 20_000;
const WITNESS_VISITS: usize = 5000;
const MOST_FRONTS: usize = 200;
const MOST_FRONT_INTERVALS: usize = 2000;

/// A safe infinite run.
#[derive(Clone, Debug, PartialEq)]
pub struct Witness {
    pub path: Vec<RepeatedPath>,
    /// Repeated for ever.
    pub cycle: Vec<usize>,
    pub stable: IntervalSet,
}

/// Whether the controller alone decides the next level, and knows it. The search needs that.
pub fn applies(automaton: &Automaton, relations: &[Arc<Relation>]) -> bool {
    !automaton.environment_picks()
        && automaton.margin.is_zero()
        && automaton.sensor.is_zero()
        && relations.iter().all(|relation| relation.certain)
}

fn first_visit(automaton: &Automaton, game: &Game<Rational>) -> Option<Visit> {
    let bounds = game.everything.hull()?;
    let levels = automaton.initial_level.as_ref().unwrap_or(&bounds).intersect(&bounds)?;
    Some(Visit {
        state: automaton.initial_state,
        levels,
        leg: RepeatedPath { segments: Vec::new(), times: Rational::ONE },
        parent: None,
        wins: false,
    })
}

/// The verdict, where the search `applies` (Theorem 3 on a flat graph). Levels proved on the way join `sets.inner`.
pub fn decide(
    automaton: &Automaton,
    game: &Game<Rational>,
    sets: &mut Sets<Rational>,
    effort: Effort,
    token: &CancelToken,
) -> Result<Verdict, Stop> {
    let Some(first) = first_visit(automaton, game) else { return Ok(Verdict::No) };
    let Some(flat) = Flat::new(game, token)? else {
        return breadth_first(first, game, sets, token);
    };
    for (inner, stable) in sets.inner.iter_mut().zip(&flat.stable) {
        *inner = inner.union(stable);
    }
    let most = if effort == Effort::Full { usize::MAX } else { QUICK_VISITS };
    let (verdict, run) = flat.search(first, &sets.inner, &sets.outer, most)?;
    if verdict == Verdict::Yes {
        flat.record(&run, &mut sets.inner);
    }
    Ok(verdict)
}

/// On any graph: the levels after 1, 2, 3, … segments, until they die out or reach proved ones.
fn breadth_first(
    first: Visit,
    game: &Game<Rational>,
    sets: &mut Sets<Rational>,
    token: &CancelToken,
) -> Result<Verdict, Stop> {
    let Some(bounds) = game.everything.hull() else { return Ok(Verdict::No) };
    let polygons =
        game.moves.iter().flatten().map(|edge| Ok((edge, edge.piece.polygon(&bounds, token)?)));
    let polygons: Vec<(MoveRef, Polygon)> = polygons.collect::<Result<_, Stop>>()?;
    let mut front = vec![IntervalSet::default(); game.moves.len()];
    front[first.state] = first.levels.into();
    let mut fronts: Vec<Vec<IntervalSet>> = Vec::new();
    let both = |a: &[IntervalSet], b: &[IntervalSet]| -> Vec<IntervalSet> {
        a.iter().zip(b).map(|(a, b)| a.intersect(b)).collect()
    };
    while fronts.len() < MOST_FRONTS
        && front.iter().map(|set| set.intervals().len()).sum::<usize>() < MOST_FRONT_INTERVALS
    {
        token.check()?;
        front = both(&front, &sets.outer);
        if front.iter().all(IntervalSet::is_empty) {
            return Ok(Verdict::No);
        }
        let mut proved = both(&front, &sets.inner);
        if proved.iter().any(|set| !set.is_empty()) {
            for earlier in fronts.iter().rev() {
                proved = both(
                    earlier,
                    &(0..earlier.len())
                        .map(|state| game.predecessors(state, &proved))
                        .collect::<Vec<IntervalSet>>(),
                );
                sets.inner
                    .iter_mut()
                    .zip(&proved)
                    .for_each(|(inner, more)| *inner = inner.union(more));
            }
            return Ok(Verdict::Yes);
        }
        // Levels that come back can never die out, and closed sets then hold an infinite run.
        if fronts
            .iter()
            .any(|earlier| front.iter().zip(earlier).all(|(now, then)| now.includes(then)))
        {
            return Ok(Verdict::Yes);
        }
        let mut next: Vec<Vec<Interval>> = vec![Vec::new(); front.len()];
        for (edge, polygon) in &polygons {
            next[edge.to].extend(
                front[edge.from].intervals().iter().filter_map(|levels| polygon.image(levels)),
            );
        }
        fronts.push(std::mem::replace(
            &mut front,
            next.into_iter().map(IntervalSet::from_iter).collect(),
        ));
    }
    Ok(Verdict::Unknown)
}

/// Runs `job` if the model is certain, flat and without a margin.
fn on_flat<R>(
    automaton: &Automaton,
    cache: &Cache,
    token: &CancelToken,
    job: impl FnOnce(&Flat, Visit) -> Result<Option<R>, Stop>,
) -> Result<Option<R>, Stop> {
    let relations = cache.relations(automaton, token)?;
    if !applies(automaton, &relations) {
        return Ok(None);
    }
    let game = Game::of(automaton, &relations, automaton.bounds.hi.clone());
    Flat::new(&game, token)?
        .zip(first_visit(automaton, &game))
        .map_or(Ok(None), |(flat, first)| job(&flat, first))
}

/// A safe run of a certain flat model, unless it takes too many uneven turns to write down.
pub fn witness(
    automaton: &Automaton,
    solution: &Solution,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Option<Witness>, Stop> {
    on_flat(automaton, cache, token, |flat, first| {
        let most = WITNESS_VISITS + 4 * automaton.states.len();
        let (verdict, run) = flat.search(first, &flat.stable, &solution.possible, most)?;
        let (Verdict::Yes, Some(last)) = (verdict, run.last()) else { return Ok(None) };
        let path = run.iter().skip(1).map(|visit| visit.leg.clone()).collect();
        let cycle = flat.cycle(last.state).iter().map(|edge| edge.segment).collect();
        Ok(Some(Witness { path, cycle, stable: flat.stable[last.state].clone() }))
    })
}

/// The cycle through a state, if there is one, and the levels from which it can go on for ever.
pub type StableCycle = (Vec<usize>, IntervalSet);

/// For each state of a certain flat model.
pub fn cycles(
    automaton: &Automaton,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Option<Vec<StableCycle>>, Stop> {
    on_flat(automaton, cache, token, |flat, _| {
        let segments = |state: usize| flat.cycle(state).iter().map(|edge| edge.segment).collect();
        Ok(Some((0..flat.stable.len()).map(segments).zip(flat.stable.clone()).collect()))
    })
}
