//! Finds the right basin of the mean level: dynamic programming over a thinned cloud of states.
//!
//! Every state stays inside the exact corridor, so none is a dead end. Of states that lie
//! close together only the cheapest goes on.

use smallvec::smallvec;

use super::problem::{Draft, Problem, area_under, settled};
use super::safe_delays::{Point, SafeDelays, longest_wait};
use crate::math::{CancelToken, Stop, members};
use crate::model::Amount;
use crate::solve::relation::elimination::{FIRST_CLOCK, HIGHEST, LOWEST};

#[derive(Clone)]
struct State {
    point: Point,
    nominal: f64,
    time: f64,
    /// The score so far, times the time.
    total: f64,
    step: Option<Step>,
}

#[derive(Clone, Copy)]
struct Step {
    /// The position in the trail of the state before.
    parent: usize,
    mover: Option<usize>,
    delay: f64,
}

/// The parts into which a window is cut, at least. With fewer than five, the HYDAC models with
/// idle noise end in the wrong basin.
const FAN: usize = 6;
/// More states than this are thinned even between cuts.
const CROWD: usize = 4000;
const LIGHT_CROWD: usize = 300;
const STATES_IN_ALL: usize = 2_000_000;
const DRAFTS: usize = 8;
const WIDEST_FAN: usize = 48;
/// A duration below this share of the longest wait is what rounding left of none.
const INSTANT: f64 = 1e-15;
const MOST_PRICES: usize = 4;
/// Relative differences below these are none.
const SAME_DURATION: f64 = 1e-7;
const SAME_PRICE: f64 = 1e-4;
const SAME_VALUE: f64 = 1e-9;
/// A later state must be cheaper by this much to replace an earlier one.
const CHEAPER: f64 = 1e-11;

#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    Full,
    /// For one of many segments that compete.
    Light,
}

/// A few good and different drafts, the best first. Some take time, if any can.
pub fn drafts(
    safe: &SafeDelays,
    problem: &Problem,
    effort: Effort,
    token: &CancelToken,
) -> Result<Vec<Draft>, Stop> {
    let crowd = match effort {
        Effort::Full => (STATES_IN_ALL / safe.interleavings.nodes.len()).clamp(CROWD / 8, CROWD),
        Effort::Light => LIGHT_CROWD,
    };
    let mut drafts: Vec<Draft> = Vec::new();
    // Where the duration varies, the score is a ratio: price time at the best score so far.
    let mut price = problem.weights.level * problem.nominal();
    for _ in 0..MOST_PRICES {
        let (ends, trail) = search(safe, problem, price, crowd, token)?;
        let durations_differ = ends
            .windows(2)
            .any(|pair| (pair[0].time - pair[1].time).abs() > SAME_DURATION * pair[0].time);
        drafts.extend(picks(ends, &trail, safe, problem));
        drafts.sort_by(|a, b| a.score.total_cmp(&b.score));
        let best = drafts.iter().find(|draft| !draft.is_instant()).map_or(price, |best| best.score);
        if !durations_differ || (best - price).abs() <= SAME_PRICE * price.abs() {
            break;
        }
        price = best;
    }
    Ok(drafts)
}

/// The states at the segment's end, and the steps that led to all earlier ones.
fn search(
    safe: &SafeDelays,
    problem: &Problem,
    price: f64,
    crowd: usize,
    token: &CancelToken,
) -> Result<(Vec<State>, Vec<Option<Step>>), Stop> {
    let nodes = &safe.interleavings.nodes;
    let longest_wait = longest_wait(&safe.interleavings);
    let mut point: Point = smallvec![0.0; FIRST_CLOCK + safe.interleavings.clocks];
    // The corridor of a store that spills ignores the highest level. The nominal one stands there, so
    // that thinning tells it apart.
    let highest = if problem.capacity.is_finite() { problem.nominal() } else { problem.start[1] };
    (point[0], point[LOWEST], point[HIGHEST]) = (1.0, problem.start[0], highest);
    let mut arrivals: Vec<Vec<State>> = vec![Vec::new(); nodes.len() + 1];
    arrivals[0].push(State {
        point,
        nominal: problem.nominal(),
        time: 0.0,
        total: problem.fees,
        step: None,
    });
    let mut waiting = 1;
    let mut trail: Vec<Option<Step>> = Vec::new();
    let mut windows: Vec<(f64, f64)> = Vec::new();
    for (index, node) in nodes.iter().enumerate() {
        token.check()?;
        let mut states = std::mem::take(&mut arrivals[index]);
        waiting -= states.len();
        // Where all clocks agree, states differ in their level alone and compare fairly.
        let is_cut = states
            .windows(2)
            .all(|pair| pair[0].point[FIRST_CLOCK..] == pair[1].point[FIRST_CLOCK..]);
        if is_cut || states.len() > crowd {
            let width = crowd / (FAN + 1) / if is_cut { FAN + 1 } else { 1 };
            states = thinned(states, width, |state| state.total - price * state.time);
        }
        let samples = (crowd / (FAN + 1) / states.len().max(1)).clamp(FAN, WIDEST_FAN);
        let (rates, charge) = (tracks(&node.rate, problem), problem.charge(node));
        for (number, edge) in node.edges.iter().enumerate() {
            let updates = tracks(&edge.update, problem);
            let next = &mut arrivals[edge.next.map_or(nodes.len(), |(_, to)| to)];
            for (state, parent) in states.iter().zip(trail.len()..) {
                windows.clear();
                windows.extend(safe.rough_windows(index, number, &state.point));
                for delay in sampled(&mut windows, samples, longest_wait) {
                    let (mut point, mut nominal) = (state.point.clone(), state.nominal);
                    let area = area_under(nominal, rates[2], delay, problem.capacity);
                    advance((&mut point, &mut nominal), [rates, updates], delay, problem.capacity);
                    members(node.running).for_each(|clock| point[FIRST_CLOCK + clock] += delay);
                    members(edge.zeroed).for_each(|clock| point[FIRST_CLOCK + clock] = 0.0);
                    let step = Some(Step { parent, mover: edge.next.map(|(path, _)| path), delay });
                    let total = state.total + problem.weights.level * area + charge * delay;
                    waiting += 1;
                    next.push(State { point, nominal, time: state.time + delay, total, step });
                }
            }
        }
        if waiting + trail.len() / 4 > 2 * STATES_IN_ALL {
            return Err(Stop::TooLarge);
        }
        trail.extend(states.iter().map(|state| state.step));
    }
    Ok((arrivals.swap_remove(nodes.len()), trail))
}

/// What an uncertain amount adds to a point's two levels, and to the nominal one.
fn tracks(amount: &Amount, problem: &Problem) -> [f64; 3] {
    let second = if problem.capacity.is_finite() { &amount.nominal } else { &amount.hi };
    [&amount.lo, second, &amount.nominal].map(|value| value.to_f64())
}

/// Waits, and updates the levels.
fn advance(
    (point, nominal): (&mut Point, &mut f64),
    [rates, updates]: [[f64; 3]; 2],
    delay: f64,
    capacity: f64,
) {
    let moved = |level: f64, track: usize| {
        ((level + rates[track] * delay).min(capacity) + updates[track]).min(capacity)
    };
    (point[LOWEST], point[HIGHEST]) = (moved(point[LOWEST], 0), moved(point[HIGHEST], 1));
    *nominal = moved(*nominal, 2);
}

/// The best of the ends that take time and lie apart or fire in other orders, and one instant end.
fn picks(
    ends: Vec<State>,
    trail: &[Option<Step>],
    safe: &SafeDelays,
    problem: &Problem,
) -> Vec<Draft> {
    let instant_time = INSTANT * longest_wait(&safe.interleavings);
    let is_timed = |state: &State| state.time > instant_time;
    let score = |state: &State| {
        settled(if is_timed(state) { state.total / state.time } else { problem.instant_score() })
    };
    let draft = |state: &State| {
        let mut steps: Vec<Step> =
            std::iter::successors(state.step, |step| trail[step.parent]).collect();
        steps.reverse();
        Draft {
            order: steps.iter().filter_map(|step| step.mover).collect(),
            delays: steps.iter().map(|step| step.delay).collect(),
            score: score(state),
        }
    };
    let (mut timed, instant): (Vec<State>, Vec<State>) = ends.into_iter().partition(is_timed);
    timed.sort_by(|a, b| score(a).total_cmp(&score(b)));
    let mut found: Vec<Draft> =
        thinned(timed.clone(), DRAFTS / 2, score).iter().map(draft).collect();
    if safe.interleavings.nodes.iter().any(|node| node.edges.len() > 1) {
        for other in timed.iter().map(draft) {
            if found.len() < 2 * DRAFTS && found.iter().all(|known| known.order != other.order) {
                found.push(other);
            }
        }
    }
    let snapped = |draft: Draft| Draft { delays: vec![0.0; draft.delays.len()], ..draft };
    found.extend(instant.first().map(draft).map(snapped));
    found
}

/// Delays spread over the windows, with their ends, where optima mostly lie. The longest come
/// first, and so win ties.
fn sampled(
    windows: &mut Vec<(f64, f64)>,
    samples: usize,
    longest_wait: f64,
) -> impl Iterator<Item = f64> {
    windows.sort_by(|a, b| a.0.total_cmp(&b.0));
    windows.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1 + SAME_VALUE * kept.1;
        kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
        touches
    });
    windows.iter().flat_map(move |&(early, late)| {
        let is_endless = late.is_infinite();
        let span = if is_endless { longest_wait } else { late - early };
        let count = if span <= SAME_VALUE * early { 0 } else { samples };
        (0..=count).rev().map(move |index| {
            let share = index as f64 / samples as f64;
            early + span * if is_endless { share.powi(8) } else { share }
        })
    })
}

/// The cheapest state of each cell, on the finest grid that leaves at most `width`.
fn thinned(mut states: Vec<State>, width: usize, cost: impl Fn(&State) -> f64) -> Vec<State> {
    let Some(len) = states.first().map(|state| state.point.len()) else { return states };
    let ranges: Vec<(usize, f64, f64)> = (1..len)
        .map(|axis| {
            let values = states.iter().map(|state| state.point[axis]);
            let (least, most) = values.fold((f64::MAX, f64::MIN), |(least, most), value| {
                (least.min(value), most.max(value))
            });
            (axis, least, most - least)
        })
        .filter(|(_, least, span)| *span > SAME_VALUE * least.abs().max(1e-3))
        .collect();
    let mut cells = width as f64 - 1.0;
    loop {
        let cell = |state: &State| {
            let along = ranges.iter().map(|(axis, least, span)| {
                ((state.point[*axis] - least) / span * cells + 0.5) as u64
            });
            along.fold(0_u64, |key, index| key.wrapping_mul(1021).wrapping_add(index))
        };
        let mut keyed: Vec<(u64, u32)> = states.iter().map(cell).zip(0..).collect();
        keyed.sort_unstable();
        let count = keyed.chunk_by(|a, b| a.0 == b.0).count();
        if count <= width {
            let cheapest = |group: &[(u64, u32)]| {
                let members = group.iter().map(|(_, index)| *index as usize);
                members.reduce(|best, other| {
                    if cost(&states[other]) < cost(&states[best]) - CHEAPER { other } else { best }
                })
            };
            let mut kept = vec![false; states.len()];
            keyed
                .chunk_by(|a, b| a.0 == b.0)
                .filter_map(cheapest)
                .for_each(|index| kept[index] = true);
            let mut flags = kept.into_iter();
            states.retain(|_| flags.next().unwrap_or(false));
            return states;
        }
        cells *= (width as f64 / count as f64).min(0.8);
    }
}
