//! Slides a draft along the edges of the safe polytope to a local optimum.
//!
//! This is the convex simplex method, with an exact search along each whole edge, so that it
//! also crosses humps, and with restarts in the neighbouring basins. Long paths are polished one
//! window of delays at a time.

use super::problem::{Draft, Problem, settled};
use super::tableau::Tableau;
use crate::math::{CancelToken, Stop};

const WINDOW: usize = 48;
const MOST_PASSES: usize = 60;
/// A slope below this is none, and each step must gain at least as steeply.
const FLAT: f64 = 1e-10;
const LEAST_STEP: f64 = 1e-9;
/// A descent that is blocked at once still turns the other directions, if it is this steep.
const BLOCKED_SLOPE: f64 = 1e-9;
const LEAST_KICK: f64 = 1e-7;
/// A restart is kept if it gains this share of the level.
const KICK_GAIN: f64 = 1e-8;

/// The area under the nominal level and the duration, as polynomials in a step along a direction.
struct Line {
    area: [f64; 3],
    time: [f64; 2],
}

impl Line {
    /// The change of the mean, computed so that small steps do not cancel.
    fn change(&self, step: f64) -> f64 {
        (self.slope() + self.area[2] * step) * step / (self.time[0] + self.time[1] * step)
    }

    fn slope(&self) -> f64 {
        self.area[1] - self.area[0] / self.time[0] * self.time[1]
    }

    fn stationary_steps(&self) -> [f64; 2] {
        let [a, b, c] = [
            self.area[2] * self.time[1],
            2.0 * self.area[2] * self.time[0],
            self.slope() * self.time[0],
        ];
        let stable = -(b + b.signum() * (b * b - 4.0 * a * c).sqrt()) / 2.0;
        [c / stable, stable / a]
    }
}

/// What a step does to the score's rate: how fast it drifts, how it jumps at the end, and what the
/// costs add to it meanwhile.
#[derive(Clone, Copy)]
struct Motion {
    drift: f64,
    jump: f64,
    charge: f64,
}

/// The score as a function of one window's delays. Levels here carry the objective's weight.
struct Landscape<'a> {
    /// Of each step in the window.
    motions: &'a [Motion],
    /// At the window's start.
    level: f64,
    /// Outside the window, with the part after it taken from level 0.
    area: f64,
    time_before: f64,
    time_after: f64,
}

/// Adds steps to an area and a level.
fn integrate(motions: &[Motion], delays: &[f64], start: (f64, f64)) -> (f64, f64) {
    let step = |(area, level): (f64, f64), (motion, delay): (&Motion, &f64)| {
        let Motion { drift, jump, charge } = motion;
        (area + (level + charge + drift * delay / 2.0) * delay, level + drift * delay + jump)
    };
    motions.iter().zip(delays).fold(start, step)
}

/// A local optimum along the draft's order, unless the draft is not safe to begin with. What
/// spills is no quadratic, so such a draft stays as it is.
pub fn polish(
    problem: &Problem,
    mut draft: Draft,
    with_restarts: bool,
    token: &CancelToken,
) -> Result<Option<Draft>, Stop> {
    if problem.capacity.is_finite() {
        return Ok(Some(draft));
    }
    let (chain, weight) = (problem.chain(&draft.order), problem.weights.level);
    let motions = chain.nodes.iter().map(|node| Motion {
        drift: weight * node.rate.nominal.to_f64(),
        jump: weight * node.edges[0].update.nominal.to_f64(),
        charge: problem.charge(node),
    });
    let motions: Vec<Motion> = motions.collect();
    let (start, is_instant) = ((problem.fees, weight * problem.nominal()), draft.is_instant());
    let delays = &mut draft.delays;
    for first in (0..delays.len().saturating_sub(WINDOW / 2).max(1)).step_by(WINDOW / 2) {
        let end = (first + WINDOW).min(delays.len());
        let mut tableau = Tableau::new(problem, &chain, delays, &(first..end));
        if !tableau.is_safe {
            return Ok(None);
        }
        if is_instant {
            return Ok(Some(Draft { score: settled(problem.instant_score()), ..draft }));
        }
        let (area, level) = integrate(&motions, &delays[..first], start);
        let landscape = Landscape {
            motions: &motions[first..end],
            level,
            area: integrate(&motions[end..], &delays[end..], (area, 0.0)).0,
            time_before: delays[..first].iter().sum(),
            time_after: delays[end..].iter().sum(),
        };
        landscape.settle(&mut tableau, None, token)?;
        if with_restarts {
            landscape.restart(&mut tableau, token)?;
        }
        for (delay, (better, _)) in delays[first..end].iter_mut().zip(tableau.delays(0)) {
            *delay = better;
        }
    }
    let score = settled(integrate(&motions, delays, start).0 / delays.iter().sum::<f64>());
    Ok(Some(Draft { score, ..draft }))
}

impl Landscape<'_> {
    fn line(&self, tableau: &Tableau, column: usize) -> Line {
        let mut line =
            Line { area: [self.area, 0.0, 0.0], time: [self.time_before + self.time_after, 0.0] };
        let (mut level, mut shift) = (self.level, 0.0);
        for (motion, (delay, more)) in self.motions.iter().zip(tableau.delays(column)) {
            let Motion { drift, jump, charge } = motion;
            line.area[0] += (level + charge + drift * delay / 2.0) * delay;
            line.area[1] += shift * delay + (level + charge + drift * delay) * more;
            line.area[2] += (shift + drift * more / 2.0) * more;
            line.time = [line.time[0] + delay, line.time[1] + more];
            level += drift * delay + jump;
            shift += drift * more;
        }
        line.area[0] += level * self.time_after;
        line.area[1] += shift * self.time_after;
        line
    }

    fn score(&self, tableau: &Tableau) -> f64 {
        let line = self.line(tableau, 0);
        line.area[0] / line.time[0]
    }

    /// Descends along every free direction but `held` until none helps.
    fn settle(
        &self,
        tableau: &mut Tableau,
        held: Option<usize>,
        token: &CancelToken,
    ) -> Result<(), Stop> {
        token.check()?;
        let columns: Vec<usize> =
            tableau.free.iter().copied().filter(|column| Some(*column) != held).collect();
        let mut idle = 0;
        for &column in columns.iter().cycle().take(MOST_PASSES * columns.len()) {
            idle = if self.descend(tableau, column) { 1 } else { idle + 1 };
            if idle > columns.len() {
                break;
            }
        }
        Ok(())
    }

    fn descend(&self, tableau: &mut Tableau, column: usize) -> bool {
        let line = self.line(tableau, column);
        if line.area[2] >= 0.0 && line.slope().abs() <= FLAT {
            return false;
        }
        let ends = [-1.0, 1.0].map(|way| tableau.reach(column, way));
        let inside = ends[0].map_or(0.0, |end| end.0)..ends[1].map_or(0.0, |end| end.0);
        let stationary = line
            .stationary_steps()
            .into_iter()
            .filter(|step| inside.contains(step) && step.abs() > LEAST_STEP);
        let steps = ends
            .into_iter()
            .flatten()
            .map(|(step, row)| (step, Some(row)))
            .chain(stationary.map(|step| (step, None)));
        let cost = |step: f64| line.change(step) + FLAT * step.abs() / line.time[0];
        let best = steps
            .min_by(|a, b| cost(a.0).total_cmp(&cost(b.0)))
            .filter(|(step, _)| cost(*step) < 0.0);
        // A blocked descent counts too: the other directions then turn along what blocks it.
        let downhill = ends[usize::from(line.slope() < 0.0)];
        let blocked = downhill.filter(|(step, row)| {
            *step == 0.0 && line.slope().abs() > BLOCKED_SLOPE && tableau.is_shared(*row, column)
        });
        let chosen = best.or(blocked.map(|(step, row)| (step, Some(row))));
        chosen.inspect(|(step, stop)| tableau.go(column, *step, *stop)).is_some()
    }

    /// Goes to the far end of each edge, uphill too, and keeps what then settles lower.
    fn restart(&self, tableau: &mut Tableau, token: &CancelToken) -> Result<(), Stop> {
        let columns = tableau.free.clone();
        let mut idle = 0;
        for &column in columns.iter().cycle().take(MOST_PASSES * columns.len()) {
            idle += 1;
            for way in [-1.0, 1.0] {
                let Some((step, row)) =
                    tableau.reach(column, way).filter(|(step, _)| step.abs() > LEAST_KICK)
                else {
                    continue;
                };
                let mut other = tableau.clone();
                other.go(column, step, Some(row));
                self.settle(&mut other, Some(column), token)?;
                self.settle(&mut other, None, token)?;
                if self.score(&other) < self.score(tableau) - KICK_GAIN * (1.0 + self.level.abs()) {
                    (*tableau, idle) = (other, 0);
                }
            }
            if idle >= columns.len() {
                break;
            }
        }
        Ok(())
    }
}
