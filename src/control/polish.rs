//! Slides a draft along the edges of the safe polytope to a local optimum.
//!
//! This is the convex simplex method, with an exact search along each whole edge, so that it
//! also crosses humps, and with kicks into the neighbouring basins. Long paths are polished one window of delays at a time.

use super::tableau::Tableau;
use crate::math::{Interval, Stop, Token};
use crate::solve::lattice::Lattice;

const WINDOW: usize = 48;
const MOST_PASSES: usize = 60;

/// One firing order of a segment, in floats.
pub struct Problem<'a> {
    pub chain: &'a Lattice,
    pub bounds: &'a Interval,
    pub target: &'a Interval,
    pub level: f64,
    /// The longest wait where nothing limits it.
    pub patience: f64,
    /// 1 for a low mean, -1 for a high one.
    pub sign: f64,
}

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

/// The mean level as a function of one window's delays.
struct Landscape<'a> {
    /// The nominal rate and update of each step in the window.
    dynamics: &'a [[f64; 2]],
    /// At the window's start.
    level: f64,
    /// Outside the window, with the part after it taken from level 0.
    area: f64,
    time_before: f64,
    time_after: f64,
    sign: f64,
}

/// Adds steps to an area and a level.
fn integrate(dynamics: &[[f64; 2]], delays: &[f64], start: (f64, f64)) -> (f64, f64) {
    let step = |(area, level): (f64, f64), ([rate, update], delay): (&[f64; 2], &f64)| {
        (area + (level + rate * delay / 2.0) * delay, level + rate * delay + update)
    };
    dynamics.iter().zip(delays).fold(start, step)
}

impl Problem<'_> {
    /// Improves the delays and returns their score, unless they are not safe to begin with.
    pub fn polish(
        &self,
        delays: &mut [f64],
        with_kicks: bool,
        token: &Token,
    ) -> Result<Option<f64>, Stop> {
        let nominal = |amount: &Interval| amount.midpoint().to_f64();
        let dynamics: Vec<[f64; 2]> = self
            .chain
            .nodes
            .iter()
            .map(|node| [nominal(&node.rate), nominal(&node.edges[0].update)])
            .collect();
        for first in (0..delays.len().saturating_sub(WINDOW / 2).max(1)).step_by(WINDOW / 2) {
            let end = (first + WINDOW).min(delays.len());
            let mut tableau = Tableau::new(self, delays, &(first..end));
            if !tableau.is_safe {
                return Ok(None);
            }
            if delays.iter().sum::<f64>() == 0.0 {
                return Ok(Some(self.sign * self.level));
            }
            let (area, level) = integrate(&dynamics, &delays[..first], (0.0, self.level));
            let landscape = Landscape {
                dynamics: &dynamics[first..end],
                level,
                area: integrate(&dynamics[end..], &delays[end..], (area, 0.0)).0,
                time_before: delays[..first].iter().sum(),
                time_after: delays[end..].iter().sum(),
                sign: self.sign,
            };
            landscape.settle(&mut tableau, None, token)?;
            if with_kicks {
                landscape.kick(&mut tableau, token)?;
            }
            delays[first..end]
                .iter_mut()
                .zip(tableau.delays(0))
                .for_each(|(delay, (better, _))| *delay = better);
        }
        Ok(Some(
            self.sign * integrate(&dynamics, delays, (0.0, self.level)).0
                / delays.iter().sum::<f64>(),
        ))
    }
}

impl Landscape<'_> {
    fn line(&self, tableau: &Tableau, column: usize) -> Line {
        let mut line =
            Line { area: [self.area, 0.0, 0.0], time: [self.time_before + self.time_after, 0.0] };
        let (mut level, mut shift) = (self.level, 0.0);
        for ([rate, update], (delay, more)) in self.dynamics.iter().zip(tableau.delays(column)) {
            line.area[0] += (level + rate * delay / 2.0) * delay;
            line.area[1] += shift * delay + (level + rate * delay) * more;
            line.area[2] += (shift + rate * more / 2.0) * more;
            line.time = [line.time[0] + delay, line.time[1] + more];
            level += rate * delay + update;
            shift += rate * more;
        }
        line.area[0] += level * self.time_after;
        line.area[1] += shift * self.time_after;
        line
    }

    fn score(&self, tableau: &Tableau) -> f64 {
        let line = self.line(tableau, 0);
        self.sign * line.area[0] / line.time[0]
    }

    /// Descends along every free direction but `held` until none helps.
    fn settle(
        &self,
        tableau: &mut Tableau,
        held: Option<usize>,
        token: &Token,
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
        if self.sign * line.area[2] >= 0.0 && line.slope().abs() <= 1e-10 {
            return false;
        }
        let ends = [-1.0, 1.0].map(|way| tableau.reach(column, way));
        let inside = ends[0].map_or(0.0, |end| end.0)..ends[1].map_or(0.0, |end| end.0);
        let stationary = line
            .stationary_steps()
            .into_iter()
            .filter(|step| inside.contains(step) && step.abs() > 1e-9);
        let steps = ends
            .into_iter()
            .flatten()
            .map(|(step, row)| (step, Some(row)))
            .chain(stationary.map(|step| (step, None)));
        let cost = |step: f64| self.sign * line.change(step) + 1e-10 * step.abs() / line.time[0];
        let best = steps
            .min_by(|a, b| cost(a.0).total_cmp(&cost(b.0)))
            .filter(|(step, _)| cost(*step) < 0.0);
        // A blocked descent counts too: the other directions then turn along what blocks it.
        let downhill = ends[usize::from(self.sign * line.slope() < 0.0)];
        let blocked = downhill.filter(|(step, row)| {
            *step == 0.0 && line.slope().abs() > 1e-9 && tableau.is_shared(*row, column)
        });
        let chosen = best.or(blocked.map(|(step, row)| (step, Some(row))));
        chosen.inspect(|(step, stop)| tableau.go(column, *step, *stop)).is_some()
    }

    /// Goes to the far end of each edge, uphill too, and keeps what then settles lower.
    fn kick(&self, tableau: &mut Tableau, token: &Token) -> Result<(), Stop> {
        let columns = tableau.free.clone();
        let mut idle = 0;
        for &column in columns.iter().cycle().take(MOST_PASSES * columns.len()) {
            idle += 1;
            for way in [-1.0, 1.0] {
                let Some((step, row)) =
                    tableau.reach(column, way).filter(|(step, _)| step.abs() > 1e-7)
                else {
                    continue;
                };
                let mut other = tableau.clone();
                other.go(column, step, Some(row));
                self.settle(&mut other, Some(column), token)?;
                self.settle(&mut other, None, token)?;
                if self.score(&other) < self.score(tableau) - 1e-8 * (1.0 + self.level.abs()) {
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
