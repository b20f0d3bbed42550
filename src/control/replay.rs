//! Follows given delays through a segment, exactly. It uses nothing from the solver.

use crate::math::{Interval, Rational};
use crate::model::Automaton;
use crate::model::automaton::{ClockBound, Segment, Side, Step};

/// One delay and the transition after it.
#[derive(Clone, Debug, PartialEq)]
pub struct Phase {
    /// The current step of each path.
    pub position: Vec<usize>,
    /// The path whose transition ends the phase; `None` for the joint last one.
    pub mover: Option<usize>,
    pub start: Rational,
    pub delay: Rational,
    pub rate: Interval,
    pub update: Interval,
    /// The lowest and the highest level at the start.
    pub levels: Interval,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Replay {
    pub phases: Vec<Phase>,
    pub end: Interval,
    /// The phase and the cause of each broken constraint or bound.
    pub faults: Vec<(usize, String)>,
}

impl Phase {
    pub fn end(&self) -> Rational {
        &self.start + &self.delay
    }

    /// The lowest and the highest level just before the transition.
    pub fn levels_after_waiting(&self) -> Interval {
        self.levels
            .plus(&Interval { lo: &self.rate.lo * &self.delay, hi: &self.rate.hi * &self.delay })
    }

    pub fn steps<'a>(&self, segment: &'a Segment) -> impl Iterator<Item = &'a Step> {
        segment.paths.iter().zip(&self.position).map(|(path, &step)| &path.steps[step])
    }

    /// `step 3`, or `step 3 of pump` on a parallel path.
    pub fn name(&self, segment: &Segment) -> String {
        match self.mover {
            None | Some(0) => format!("step {}", self.position[0] + 1),
            Some(path) => {
                format!("step {} of {}", self.position[path] + 1, segment.paths[path].name)
            }
        }
    }
}

/// A step with an action, from when it is entered until it is left.
#[derive(Clone, Debug, PartialEq)]
pub struct Activity<'a> {
    pub action: &'a str,
    pub path: usize,
    pub step: usize,
    pub on: Rational,
    pub off: Rational,
}

impl Replay {
    pub fn duration(&self) -> Rational {
        self.phases.last().map(Phase::end).unwrap_or_default()
    }

    /// The mean of the nominal level; where no time passes, the level at the start.
    pub fn mean(&self) -> Rational {
        let area = |phase: &Phase| {
            phase.levels.midpoint().midpoint(&phase.levels_after_waiting().midpoint())
                * &phase.delay
        };
        match self.duration() {
            duration if duration.is_zero() => self.phases[0].levels.midpoint(),
            duration => self.phases.iter().map(area).sum::<Rational>() / duration,
        }
    }

    /// One for each step with an action, also those that take no time, path by path.
    pub fn activities<'a>(&self, segment: &'a Segment) -> Vec<Activity<'a>> {
        let mut activities: Vec<Activity> = Vec::new();
        for (path, own) in segment.paths.iter().enumerate() {
            for phases in self.phases.chunk_by(|a, b| a.position[path] == b.position[path]) {
                let (step, on, off) = (
                    phases[0].position[path],
                    phases[0].start.clone(),
                    phases[phases.len() - 1].end(),
                );
                activities.extend(own.steps[step].action.as_deref().map(|action| Activity {
                    action,
                    path,
                    step,
                    on,
                    off,
                }));
            }
        }
        activities
    }
}

/// `order` lists the paths of the inner transitions as they fire. An error means that it or
/// `delays` does not fit the segment at all.
pub fn replay(
    automaton: &Automaton,
    segment: &Segment,
    order: &[usize],
    level: &Rational,
    delays: &[Rational],
) -> Result<Replay, String> {
    let transitions = 1 + segment.paths.iter().map(|path| path.steps.len() - 1).sum::<usize>();
    if delays.len() != transitions {
        return Err(format!("`{}` needs {transitions} delays, not {}", segment.name, delays.len()));
    }
    let fits = |(index, path): (usize, &crate::model::automaton::Path)| {
        order.iter().filter(|&&own| own == index).count() + 1 == path.steps.len()
    };
    if order.len() + 1 != transitions || !segment.paths.iter().enumerate().all(fits) {
        return Err(format!("the firing order does not fit the paths of `{}`", segment.name));
    }
    let mut run =
        Replay { phases: Vec::new(), end: Interval::point(level.clone()), faults: Vec::new() };
    let mut position = vec![0; segment.paths.len()];
    let mut clocks = vec![Rational::ZERO; automaton.clocks.len()];
    for (index, delay) in delays.iter().enumerate() {
        let mover = order.get(index).copied();
        let steps: Vec<&Step> =
            segment.paths.iter().zip(&position).map(|(path, &step)| &path.steps[step]).collect();
        let fired = mover.map_or(&steps[..], |path| &steps[path..=path]);
        let phase = Phase {
            position: position.clone(),
            mover,
            start: run.duration(),
            delay: delay.clone(),
            rate: steps.iter().fold(Interval::default(), |sum, step| sum.plus(&step.rate)),
            update: fired.iter().fold(Interval::default(), |sum, step| sum.plus(&step.update)),
            levels: run.end.clone(),
        };
        let invariant = || steps.iter().flat_map(|step| &step.invariant);
        let on_entry = broken(automaton, "invariant", invariant(), &clocks);
        clocks.iter_mut().for_each(|clock| *clock += delay);
        let waited = phase.levels_after_waiting();
        run.end = waited.plus(&phase.update);
        let fault = (delay
            .is_negative()
            .then(|| format!("the delay {} is negative", delay.readable())))
        .or(on_entry)
        .or_else(|| broken(automaton, "invariant", invariant(), &clocks))
        .or_else(|| broken(automaton, "guard", fired.iter().flat_map(|step| &step.guard), &clocks))
        .or_else(|| {
            [&phase.levels, &waited, &run.end]
                .into_iter()
                .find_map(|levels| breach(&automaton.bounds, levels))
        });
        run.faults.extend(fault.map(|cause| (index, cause)));
        fired.iter().flat_map(|step| &step.reset).for_each(|&clock| clocks[clock] = Rational::ZERO);
        mover.into_iter().for_each(|path| position[path] += 1);
        run.phases.push(phase);
    }
    Ok(run)
}

fn broken<'a>(
    automaton: &Automaton,
    kind: &str,
    mut bounds: impl Iterator<Item = &'a ClockBound>,
    clocks: &[Rational],
) -> Option<String> {
    let bound = bounds.find(|bound| !bound.admits(&clocks[bound.clock]))?;
    let (name, sign) =
        (&automaton.clocks[bound.clock], if bound.side == Side::AtMost { "<=" } else { ">=" });
    let miss = (&clocks[bound.clock] - &bound.value).abs();
    Some(format!(
        "the {kind} {name} {sign} {} is missed by {}",
        bound.value.exact_text(),
        miss.readable()
    ))
}

fn breach(bounds: &Interval, levels: &Interval) -> Option<String> {
    if levels.lo < bounds.lo {
        return Some(format!(
            "the level can fall {} below the lower bound",
            (&bounds.lo - &levels.lo).readable()
        ));
    }
    (levels.hi > bounds.hi).then(|| {
        format!("the level can rise {} above the upper bound", (&levels.hi - &bounds.hi).readable())
    })
}
