//! The controller that switches on at one level and off at another, for comparison.

use super::simulate::{Simulation, Stretch};

/// A pump between thresholds this close would chatter without end.
const MOST_SWITCHES: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Thresholds {
    pub on: f64,
    pub off: f64,
}

impl Thresholds {
    /// From Cassez, Jessen, Larsen, Raskin and Reynier, 2009.
    pub const HYDAC: Self = Self { on: 5.76, off: 25.04 };

    /// Serves the consumption that `other` met, from the same level, with the pump off at first.
    /// `None` without a pump, or if the thresholds are not far enough apart.
    pub fn simulate(
        self,
        other: &Simulation,
        pump: f64,
        [lower, upper]: [f64; 2],
    ) -> Option<Simulation> {
        let mut level =
            other.stretches.first().filter(|_| pump > 0.0 && self.on < self.off)?.level[0];
        let mut run = Simulation { ends: other.ends.clone(), ..Simulation::starting_at(level) };
        let (mut pumping, mut switches) = (false, 0);
        for stretch in &other.stretches {
            let (mut time, end) = (stretch.time[0], stretch.time[1]);
            let jump = if time < end { 0.0 } else { stretch.level[1] - stretch.level[0] };
            loop {
                pumping = if pumping { level < self.off } else { level <= self.on };
                let inflow = if pumping { pump } else { 0.0 };
                let rate = stretch.rate() - stretch.inflow + inflow;
                let threshold = if pumping { self.off } else { self.on };
                let reached = Some(time + (threshold - level) / rate)
                    .filter(|when| *when >= time && *when < end);
                let levels =
                    [level, reached.map_or(level + rate * (end - time) + jump, |_| threshold)];
                let (times, action) =
                    ([time, reached.unwrap_or(end)], pumping.then(|| "pump".to_owned()));
                run.push(Stretch {
                    time: times,
                    level: levels,
                    nominal: levels,
                    lowest: levels,
                    highest: levels,
                    action,
                    inflow,
                    ..Stretch::default()
                });
                (time, level) = (times[1], levels[1]);
                run.violations += usize::from(level < lower - 1e-9 || level > upper + 1e-9);
                if reached.is_none() {
                    break;
                }
                switches += 1;
                if switches > MOST_SWITCHES {
                    return None;
                }
            }
        }
        Some(run)
    }
}
