//! Forward propagation of levels through a certain model: the paper's Algorithm 1.
//!
//! It decides one start level where the winning sets have too many intervals to list, finds
//! the run that witnesses a yes, and can be replayed step by step.

use std::collections::HashMap;

use super::game::{Game, Move};
use super::sets::{Effort, Sets, stable_levels};
use super::{Cache, Solution, Verdict};
use crate::math::{Interval, IntervalSet, Polygon, Rational, Stop, Token};
use crate::model::Automaton;

const MOST_BITS: u64 = 20_000;
const TRACE_LENGTH: usize = 300;
/// Turns of a cycle up to which a found run is added to the winning sets, level by level.
const MOST_RECORDED_TURNS: i64 = 2000;

/// Segments in a row, taken some number of times.
#[derive(Clone, Debug, PartialEq)]
pub struct Leg {
    pub segments: Vec<usize>,
    pub times: Rational,
}

/// A safe infinite run.
#[derive(Clone, Debug, PartialEq)]
pub struct Witness {
    pub path: Vec<Leg>,
    /// Repeated for ever.
    pub cycle: Vec<usize>,
    pub stable: IntervalSet,
}

/// One task of the search: these levels can be reached at this state.
#[derive(Clone, Debug, PartialEq)]
pub struct Visit {
    pub state: usize,
    pub levels: Interval,
    /// The way here from the visit `parent`.
    pub leg: Leg,
    pub parent: Option<usize>,
    /// The levels meet the stable interval of the state's cycle, which ends the search.
    pub wins: bool,
}

type Arrow<'g, 'a> = &'g Move<'a, Rational>;

/// A game in which each state lies on at most one cycle.
struct Flat<'g, 'a> {
    game: &'g Game<'a, Rational>,
    /// For each state, the move that continues its cycle.
    onward: Vec<Option<Arrow<'g, 'a>>>,
    stable: Vec<IntervalSet>,
    /// By segment: a flat game has one move for each.
    polygons: HashMap<usize, Polygon>,
    token: &'g Token,
}

impl<'g, 'a> Flat<'g, 'a> {
    fn new(game: &'g Game<'a, Rational>, token: &'g Token) -> Result<Option<Self>, Stop> {
        let states = game.moves.len();
        let mut flat = Self {
            game,
            onward: vec![None; states],
            stable: vec![IntervalSet::default(); states],
            polygons: HashMap::new(),
            token,
        };
        let components = game.components();
        let component_of = crate::math::graph::component_of(&components);
        let Some(bounds) = game.everything.hull() else { return Ok(None) };
        for own in game.moves.iter().flatten() {
            let branches = component_of[own.from] == component_of[own.to]
                && flat.onward[own.from].replace(own).is_some();
            if branches
                || flat.polygons.insert(own.segment, own.piece.polygon(&bounds, token)?).is_some()
            {
                return Ok(None);
            }
        }
        for states in components {
            let cycle = flat.cycle(states[0]);
            for (own, stable) in
                cycle.iter().zip(stable_levels(game, &cycle, &mut flat.stable, token)?)
            {
                flat.stable[own.from] = stable;
            }
        }
        Ok(Some(flat))
    }

    /// Empty if the state lies on none.
    fn cycle(&self, state: usize) -> Vec<Arrow<'g, 'a>> {
        std::iter::successors(self.onward[state], |last| {
            self.onward[last.to].filter(|_| last.to != state)
        })
        .collect()
    }

    fn exits(&self, state: usize) -> impl Iterator<Item = Arrow<'g, 'a>> {
        self.game.moves[state].iter().filter(move |own| {
            self.onward[state].is_none_or(|onward| onward.segment != own.segment)
        })
    }

    fn image(&self, moves: &[Arrow], levels: &Interval) -> Option<Interval> {
        moves
            .iter()
            .try_fold(levels.clone(), |levels, own| self.polygons[&own.segment].image(&levels))
    }

    /// The levels at the cycle's start from which it can be left into `hopeful` within one turn.
    fn leaving(&self, cycle: &[Arrow], hopeful: &[IntervalSet]) -> IntervalSet {
        cycle.iter().rev().fold(IntervalSet::default(), |later, own| {
            let now = self.exits(own.from).flat_map(|exit| exit.preimages(&hopeful[exit.to]));
            now.chain(own.preimages(&later)).collect()
        })
    }

    /// How many turns to take at once, and the levels after them. While the levels drift by
    /// constant steps, the turns that miss `leaving` are skipped.
    fn turn(
        &self,
        cycle: &[Arrow],
        levels: &Interval,
        leaving: &IntervalSet,
    ) -> Result<Option<(Rational, Interval)>, Stop> {
        let Some(next) = self.image(cycle, levels) else { return Ok(None) };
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

    /// Depth first from `first`, within `hopeful`, until a visit meets `goal`. With `keep_all`
    /// every visit is returned, and otherwise only those on the way to the last.
    fn search(
        &self,
        first: Visit,
        goal: &[IntervalSet],
        hopeful: &[IntervalSet],
        most: usize,
        keep_all: bool,
    ) -> Result<(Verdict, Vec<Visit>), Stop> {
        let mut visits: Vec<Visit> = Vec::new();
        let mut entered: Vec<IntervalSet> = vec![IntervalSet::default(); goal.len()];
        let mut leaving: HashMap<usize, IntervalSet> = HashMap::new();
        let mut waiting = vec![first];
        for _ in 0..most {
            self.token.check()?;
            let Some(mut visit) = waiting.pop() else { return Ok((Verdict::No, visits)) };
            let (state, levels) = (visit.state, visit.levels.clone());
            if !hopeful[state].meets(&levels) || entered[state].covers(&levels) {
                continue;
            }
            if levels.lo.bits().max(levels.hi.bits()) > MOST_BITS || visits.len() > 1_000_000 {
                return Err(Stop::TooLarge);
            }
            if !keep_all {
                visits.truncate(visit.parent.map_or(0, |parent| parent + 1));
            }
            visit.wins = goal[state].meets(&levels);
            let is_turn = visit.parent.is_some_and(|parent| visits[parent].state == state);
            if !is_turn && entered[state].intervals().len() < 1000 {
                entered[state] = entered[state].union(&levels.clone().into());
            }
            visits.push(visit);
            if visits[visits.len() - 1].wins {
                return Ok((Verdict::Yes, visits));
            }
            let mut queue = |moves: &[Arrow], times: Rational, levels: Interval| {
                let leg = Leg { segments: moves.iter().map(|own| own.segment).collect(), times };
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
                if let Some(own) = cycle.get(taken) {
                    (here, reached) = (own.to, self.image(&[own], &levels));
                }
            }
        }
        Ok((Verdict::Unknown, visits))
    }

    /// Adds the levels along a found run to `inner`, so that schedules can follow it.
    fn record(&self, run: &[Visit], inner: &mut [IntervalSet]) {
        let by_segment: HashMap<usize, Arrow> =
            self.game.moves.iter().flatten().map(|own| (own.segment, own)).collect();
        let Some(last) = run.last() else { return };
        let mut levels: IntervalSet =
            inner[last.state].overlapping(&last.levels).iter().take(1).cloned().collect();
        for leg in run.iter().rev().map(|visit| &visit.leg) {
            let Some(times) = leg.times.to_i64().filter(|times| *times <= MOST_RECORDED_TURNS)
            else {
                return;
            };
            for own in (0..times)
                .flat_map(|_| leg.segments.iter().rev())
                .map(|segment| by_segment[segment])
            {
                levels = own.preimages(&levels).collect();
                inner[own.from] = inner[own.from].union(&levels);
            }
        }
    }
}

fn first_visit(automaton: &Automaton, game: &Game<Rational>) -> Option<Visit> {
    let bounds = game.everything.hull()?;
    let levels = automaton.initial_level.as_ref().unwrap_or(&bounds).intersect(&bounds)?;
    Some(Visit {
        state: automaton.initial_state,
        levels,
        leg: Leg { segments: Vec::new(), times: Rational::ONE },
        parent: None,
        wins: false,
    })
}

/// The verdict for a certain model without a margin. Levels proved on the way join `sets.inner`.
pub fn decide(
    automaton: &Automaton,
    game: &Game<Rational>,
    sets: &mut Sets<Rational>,
    effort: Effort,
    token: &Token,
) -> Result<Verdict, Stop> {
    let Some(first) = first_visit(automaton, game) else { return Ok(Verdict::No) };
    let Some(flat) = Flat::new(game, token)? else { return spread_out(first, game, sets, token) };
    for (inner, stable) in sets.inner.iter_mut().zip(&flat.stable) {
        *inner = inner.union(stable);
    }
    let most = if effort == Effort::Full { usize::MAX } else { 2000 };
    let (verdict, run) = flat.search(first, &sets.inner, &sets.outer, most, false)?;
    if verdict == Verdict::Yes {
        flat.record(&run, &mut sets.inner);
    }
    Ok(verdict)
}

/// On any graph: the levels after 1, 2, 3, … segments, until they die out or reach proved ones.
fn spread_out(
    first: Visit,
    game: &Game<Rational>,
    sets: &mut Sets<Rational>,
    token: &Token,
) -> Result<Verdict, Stop> {
    let Some(bounds) = game.everything.hull() else { return Ok(Verdict::No) };
    let polygons =
        game.moves.iter().flatten().map(|own| Ok((own, own.piece.polygon(&bounds, token)?)));
    let polygons: Vec<(Arrow, Polygon)> = polygons.collect::<Result<_, Stop>>()?;
    let mut front = vec![IntervalSet::default(); game.moves.len()];
    front[first.state] = first.levels.into();
    let mut fronts: Vec<Vec<IntervalSet>> = Vec::new();
    let both = |a: &[IntervalSet], b: &[IntervalSet]| -> Vec<IntervalSet> {
        a.iter().zip(b).map(|(a, b)| a.intersect(b)).collect()
    };
    while fronts.len() < 200 && front.iter().map(|set| set.intervals().len()).sum::<usize>() < 2000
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
        for (own, polygon) in &polygons {
            next[own.to].extend(
                front[own.from].intervals().iter().filter_map(|levels| polygon.image(levels)),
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
    token: &Token,
    job: impl FnOnce(&Flat, Visit) -> Result<Option<R>, Stop>,
) -> Result<Option<R>, Stop> {
    let relations = cache.relations(automaton, token)?;
    if !automaton.margin.is_zero() || relations.iter().any(|relation| !relation.certain) {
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
    token: &Token,
) -> Result<Option<Witness>, Stop> {
    on_flat(automaton, cache, token, |flat, first| {
        let most = 150 + 4 * automaton.states.len();
        let (verdict, run) = flat.search(first, &flat.stable, &solution.possible, most, false)?;
        let Some(last) = run.last().filter(|_| verdict == Verdict::Yes) else { return Ok(None) };
        let mut path: Vec<Leg> = Vec::new();
        for leg in run.iter().skip(1).map(|visit| &visit.leg) {
            match path.last_mut().filter(|before| before.segments == leg.segments) {
                Some(before) => before.times += &leg.times,
                None => path.push(leg.clone()),
            }
        }
        let cycle = flat.cycle(last.state).iter().map(|own| own.segment).collect();
        Ok(Some(Witness { path, cycle, stable: flat.stable[last.state].clone() }))
    })
}

/// The first tasks of Algorithm 1 on a certain flat model, and its verdict if it got that far.
pub fn trace(
    automaton: &Automaton,
    cache: &Cache,
    token: &Token,
) -> Result<Option<(Verdict, Vec<Visit>)>, Stop> {
    on_flat(automaton, cache, token, |flat, first| {
        let anywhere = vec![flat.game.everything.clone(); flat.stable.len()];
        flat.search(first, &flat.stable, &anywhere, TRACE_LENGTH, true).map(Some)
    })
}
