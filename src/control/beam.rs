//! Finds the right basin of the mean level: dynamic programming over a thinned cloud of states.
//!
//! Every state stays inside the course's corridor, so none is a dead end. Of states that lie
//! close together only the cheapest goes on.

use smallvec::smallvec;

use super::course::{Course, Point, patience};
use crate::math::{Stop, Token, members};
use crate::solve::lattice::Order;
use crate::solve::sweep::{FIRST_CLOCK, HIGHEST, LOWEST};

/// Delays in floats, not yet known to be safe.
#[derive(Clone, Debug)]
pub struct Draft {
    pub order: Order,
    pub delays: Vec<f64>,
    /// The mean level times the objective's sign: lower is better.
    pub score: f64,
}

#[derive(Clone)]
struct State {
    point: Point,
    time: f64,
    area: f64,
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
const STATES_IN_ALL: usize = 2_000_000;
const DRAFTS: usize = 8;

/// A score without its last bits, so that rounding noise does not decide between equals.
pub fn settled(score: f64) -> f64 {
    f64::from_bits(score.to_bits().wrapping_add(1 << 15) >> 16 << 16)
}

/// A few good and different drafts, the best first. `sign` is 1 for a low mean, -1 for a high one.
pub fn drafts(course: &Course, level: f64, sign: f64, token: &Token) -> Result<Vec<Draft>, Stop> {
    let mut drafts: Vec<Draft> = Vec::new();
    // Where the duration varies, the mean is a ratio: price time at the best mean so far.
    let mut price = level;
    for _ in 0..4 {
        let (found, durations_differ) = search(course, level, sign, price, token)?;
        drafts.extend(found);
        drafts.sort_by(|a, b| a.score.total_cmp(&b.score));
        let best = drafts.first().map_or(price, |best| sign * best.score);
        if !durations_differ || (best - price).abs() <= 1e-4 * price.abs() {
            break;
        }
        price = best;
    }
    Ok(drafts)
}

fn search(
    course: &Course,
    level: f64,
    sign: f64,
    price: f64,
    token: &Token,
) -> Result<(Vec<Draft>, bool), Stop> {
    let nodes = &course.lattice.nodes;
    let crowd = (STATES_IN_ALL / nodes.len()).clamp(CROWD / 8, CROWD);
    let patience = patience(&course.lattice);
    let mut point: Point = smallvec![0.0; FIRST_CLOCK + course.lattice.clocks];
    (point[0], point[LOWEST], point[HIGHEST]) = (1.0, level, level);
    let mut arrivals: Vec<Vec<State>> = vec![Vec::new(); nodes.len() + 1];
    arrivals[0].push(State { point, time: 0.0, area: 0.0, step: None });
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
            states =
                thinned(states, crowd / (FAN + 1) / if is_cut { FAN + 1 } else { 1 }, |state| {
                    sign * (state.area - price * state.time)
                });
        }
        let samples = (crowd / (FAN + 1) / states.len().max(1)).clamp(FAN, 48);
        let rates = [node.rate.lo.to_f64(), node.rate.hi.to_f64()];
        for (number, edge) in node.edges.iter().enumerate() {
            let updates = [edge.update.lo.to_f64(), edge.update.hi.to_f64()];
            let next = &mut arrivals[edge.next.map_or(nodes.len(), |(_, to)| to)];
            for (state, parent) in states.iter().zip(trail.len()..) {
                windows.clear();
                windows.extend(course.rough_windows(index, number, &state.point));
                for delay in sampled(&mut windows, samples, patience) {
                    let mut point = state.point.clone();
                    let nominal = f64::midpoint(point[LOWEST], point[HIGHEST])
                        + (rates[0] + rates[1]) * delay / 4.0;
                    point[LOWEST] += rates[0] * delay + updates[0];
                    point[HIGHEST] += rates[1] * delay + updates[1];
                    members(node.running).for_each(|clock| point[FIRST_CLOCK + clock] += delay);
                    members(edge.zeroed).for_each(|clock| point[FIRST_CLOCK + clock] = 0.0);
                    let step = Some(Step { parent, mover: edge.next.map(|(path, _)| path), delay });
                    waiting += 1;
                    next.push(State {
                        point,
                        time: state.time + delay,
                        area: state.area + nominal * delay,
                        step,
                    });
                }
            }
        }
        if waiting + trail.len() / 4 > 2 * STATES_IN_ALL {
            return Err(Stop::TooLarge);
        }
        trail.extend(states.iter().map(|state| state.step));
    }
    let mut ends = arrivals.swap_remove(nodes.len());
    let durations_differ =
        ends.windows(2).any(|pair| (pair[0].time - pair[1].time).abs() > 1e-7 * pair[0].time);
    let score = |state: &State| {
        settled(sign * if state.time > 0.0 { state.area / state.time } else { level })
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
    ends.sort_by(|a, b| score(a).total_cmp(&score(b)));
    let mut found: Vec<Draft> =
        thinned(ends.clone(), DRAFTS / 2, score).iter().map(draft).collect();
    if nodes.iter().any(|node| node.edges.len() > 1) {
        for other in ends.iter().map(draft) {
            if found.len() < 2 * DRAFTS && found.iter().all(|own| own.order != other.order) {
                found.push(other);
            }
        }
    }
    Ok((found, durations_differ))
}

/// Delays spread over the windows, with their ends, where optima mostly lie. The longest come
/// first, and so win ties.
fn sampled(
    windows: &mut Vec<(f64, f64)>,
    samples: usize,
    patience: f64,
) -> impl Iterator<Item = f64> {
    windows.sort_by(|a, b| a.0.total_cmp(&b.0));
    windows.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1 + 1e-9 * kept.1;
        kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
        touches
    });
    windows.iter().flat_map(move |&(early, late)| {
        let is_endless = late.is_infinite();
        let span = if is_endless { patience } else { late - early };
        let count = if span <= 1e-9 * early { 0 } else { samples };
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
        .filter(|(_, least, span)| *span > 1e-9 * least.abs().max(1e-3))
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
                    if cost(&states[other]) < cost(&states[best]) - 1e-11 { other } else { best }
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
