//! Follows given delays from one reading to the next, exactly. It uses nothing from the solver.

use crate::math::{Interval, Rational, Sort};
use crate::model::automaton::{ClockBound, Segment, Side, Step, StepBounds};
use crate::model::{Amount, Automaton};

/// A segment, and the paths of its inner transitions in the order in which they fire.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Leg {
    pub segment: usize,
    pub order: Vec<usize>,
}

/// One delay and the transition after it.
#[derive(Clone, Debug, PartialEq)]
pub struct Phase {
    pub segment: usize,
    /// The current step of each path.
    pub position: Vec<usize>,
    /// The path whose transition ends the phase; `None` for a segment's joint last one.
    pub mover: Option<usize>,
    pub start: Rational,
    pub delay: Rational,
    pub rate: Amount,
    pub update: Amount,
    /// The lowest and the highest level at the start.
    pub levels: Interval,
    /// The level at the start, had there been no noise and no sensor error.
    pub nominal: Rational,
    /// Per unit of time.
    pub cost: Rational,
    pub fee: Rational,
    /// The level at which the store spills, if it does.
    pub capacity: Option<Rational>,
    pub bounds: StepBounds,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Replay {
    /// What the controller knew at the start: a reading, or the lowest level at an unread state.
    pub estimate: Rational,
    pub phases: Vec<Phase>,
    /// The lowest and the highest level at the end.
    pub end: Interval,
    /// The estimates that the controller can have at the end. Where it remembers, the least range
    /// that it can aim at.
    pub next: Interval,
    pub nominal_end: Rational,
    /// The phase and the cause of each broken constraint or bound.
    pub faults: Vec<(usize, String)>,
}

/// The legs or the delays do not describe a run at all.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Misfit {
    #[error("there is no segment to follow")]
    NoLeg,
    #[error("`{segment}` needs {needed} delays, not {given}")]
    DelayCount { segment: String, needed: usize, given: usize },
    #[error("the firing order does not fit the paths of `{0}`")]
    Order(String),
    #[error("`{0}` does not start at an unread state in which the segment before it ends")]
    Disjoint(String),
}

/// A step with an action, from when it is entered until it is left.
#[derive(Clone, Debug, PartialEq)]
pub struct Activity<'a> {
    pub action: &'a str,
    pub on: Rational,
    pub off: Rational,
}

impl Leg {
    /// For each delay, the current steps of all paths as one, with the transition that fires.
    /// The last resets all clocks. Needs an order that fits the segment.
    pub fn steps(&self, automaton: &Automaton) -> impl Iterator<Item = Step> {
        let paths = &automaton.segments[self.segment].paths;
        let mut position = vec![0; paths.len()];
        self.order.iter().copied().map(Some).chain([None]).map(move |mover| {
            let mut joint = Step::default();
            for (index, (path, &at)) in paths.iter().zip(&position).enumerate() {
                let step = &path.steps[at];
                joint.rate = joint.rate.plus(&step.rate);
                joint.cost += &step.cost;
                joint.invariant.extend_from_slice(&step.invariant);
                joint.actions.extend_from_slice(&step.actions);
                joint.bounds = StepBounds::of_all(&[&joint, step]);
                if mover.is_none_or(|mover| mover == index) {
                    joint.update = joint.update.plus(&step.update);
                    joint.fee += &step.fee;
                    joint.guard.extend_from_slice(&step.guard);
                    joint.reset.extend_from_slice(&step.reset);
                }
            }
            match mover {
                Some(path) => position[path] += 1,
                None => joint.reset = (0..automaton.clocks.len()).collect(),
            }
            joint
        })
    }
}

impl Phase {
    pub fn end(&self) -> Rational {
        &self.start + &self.delay
    }

    /// What the store keeps of `level`.
    pub fn kept(&self, level: Rational) -> Rational {
        match &self.capacity {
            Some(capacity) if level > *capacity => capacity.clone(),
            _ => level,
        }
    }

    fn all_kept(&self, levels: Interval) -> Interval {
        Interval { lo: self.kept(levels.lo), hi: self.kept(levels.hi) }
    }

    /// The lowest and the highest level just before the transition.
    pub fn levels_after_waiting(&self) -> Interval {
        let change = Interval { lo: &self.rate.lo * &self.delay, hi: &self.rate.hi * &self.delay };
        self.all_kept(self.levels.plus(&change))
    }

    pub fn nominal_after_waiting(&self) -> Rational {
        self.kept(&self.nominal + &self.rate.nominal * &self.delay)
    }

    fn nominal_after_transition(&self) -> Rational {
        self.kept(self.nominal_after_waiting() + &self.update.nominal)
    }

    /// The area under the nominal level.
    fn area(&self) -> Rational {
        if self.delay.is_zero() {
            return Rational::ZERO;
        }
        let (after, rate) = (self.nominal_after_waiting(), &self.rate.nominal);
        let is_brimful = self.capacity.as_ref() == Some(&after) && rate.is_positive();
        let moving = if is_brimful { (&after - &self.nominal) / rate } else { self.delay.clone() };
        self.nominal.midpoint(&after) * &moving + after * (&self.delay - &moving)
    }

    pub fn steps<'a>(&self, automaton: &'a Automaton) -> impl Iterator<Item = &'a Step> {
        let paths = &automaton.segments[self.segment].paths;
        paths.iter().zip(&self.position).map(|(path, &step)| &path.steps[step])
    }

    /// The steps whose transitions end the phase.
    pub fn fired_steps<'a>(&self, automaton: &'a Automaton) -> impl Iterator<Item = &'a Step> {
        let is_moving = |(path, _): &(usize, &Step)| self.mover.is_none_or(|mover| mover == *path);
        self.steps(automaton).enumerate().filter(is_moving).map(|(_, step)| step)
    }

    /// Those of all its steps, sorted.
    pub fn actions<'a>(&self, automaton: &'a Automaton) -> Vec<&'a str> {
        let mut actions: Vec<&str> =
            self.steps(automaton).flat_map(|step| &step.actions).map(String::as_str).collect();
        actions.stable_sort();
        actions.dedup();
        actions
    }

    /// `step 3`, `step 3 of pump` on a parallel path, and `step 1 of night` in a plan that
    /// passes unread states.
    pub fn name(&self, automaton: &Automaton) -> String {
        let segment = &automaton.segments[self.segment];
        let path = self.mover.unwrap_or(0);
        let step = self.position[path] + 1;
        if path > 0 {
            format!("step {step} of {}", segment.paths[path].name)
        } else if automaton.is_read(segment.from) && automaton.is_read(segment.to) {
            format!("step {step}")
        } else {
            format!("step {step} of {}", segment.name)
        }
    }
}

impl Replay {
    pub fn duration(&self) -> Rational {
        self.phases.last().map(Phase::end).unwrap_or_default()
    }

    /// The mean of the nominal level; where no time passes, the level at the start.
    pub fn mean(&self) -> Rational {
        match self.duration() {
            duration if duration.is_zero() => self.phases[0].nominal.clone(),
            duration => self.phases.iter().map(Phase::area).sum::<Rational>() / duration,
        }
    }

    /// Follows the nominal run again, from another true level.
    pub fn restart_nominal(&mut self, level: &Rational) {
        self.nominal_end = level.clone();
        for phase in &mut self.phases {
            phase.nominal = phase.kept(self.nominal_end.clone());
            self.nominal_end = phase.nominal_after_transition();
        }
    }

    /// The same under all noise, since the delays are fixed.
    pub fn cost(&self) -> Rational {
        self.phases.iter().map(|phase| &phase.cost * &phase.delay + &phase.fee).sum()
    }

    /// One for each action of each step, also those that take no time: leg by leg, path by path.
    pub fn activities<'a>(&self, automaton: &'a Automaton) -> Vec<Activity<'a>> {
        let mut activities: Vec<Activity> = Vec::new();
        for leg in self.phases.split_inclusive(|phase| phase.mover.is_none()) {
            for (index, path) in automaton.segments[leg[0].segment].paths.iter().enumerate() {
                for stay in leg.chunk_by(|a, b| a.position[index] == b.position[index]) {
                    for action in &path.steps[stay[0].position[index]].actions {
                        let (on, off) = (stay[0].start.clone(), stay[stay.len() - 1].end());
                        activities.push(Activity { action, on, off });
                    }
                }
            }
        }
        activities
    }

    /// In the order in which they begin.
    pub fn runs<'a>(&self, automaton: &'a Automaton) -> Vec<Activity<'a>> {
        Activity::joined(self.activities(automaton))
    }
}

/// Follows the legs with one delay for each transition, from every level that `estimate` allows.
///
/// Every quantity is monotone in the noise, so the lowest and the highest outcome bound them all.
/// If the result has no faults, no noise and no sensor error breaks a constraint or a bound.
pub fn replay(
    automaton: &Automaton,
    legs: &[Leg],
    estimate: &Rational,
    delays: &[Rational],
) -> Result<Replay, Misfit> {
    let [from, to] = fit(automaton, legs, delays.len())?;
    let mut run = follow_all(automaton, from, legs, estimate, delays, false);
    let sensor = Interval { lo: -&automaton.sensor, hi: automaton.sensor.clone() };
    run.next = match &automaton.states[to].unread {
        None if automaton.states[to].remembers => {
            let lo = &run.end.lo + &sensor.hi;
            Interval { hi: (&run.end.hi + &sensor.lo).max(lo.clone()), lo }
        }
        None => run.end.plus(&sensor),
        Some(spread) => {
            if !automaton.spill && run.end.width() > *spread {
                let cause = "the level can spread further than the unread state allows";
                run.faults.push((delays.len() - 1, cause.into()));
            }
            Interval::point(run.end.lo.clone())
        }
    };
    Ok(run)
}

/// As `replay`, for a plan that is under way: its last leg has an order only as far as it has
/// come, and the last delay is a wait that no transition has ended yet.
pub fn replay_so_far(
    automaton: &Automaton,
    legs: &[Leg],
    estimate: &Rational,
    delays: &[Rational],
) -> Replay {
    follow_all(automaton, automaton.segments[legs[0].segment].from, legs, estimate, delays, true)
}

fn follow_all(
    automaton: &Automaton,
    from: usize,
    legs: &[Leg],
    estimate: &Rational,
    delays: &[Rational],
    ends_waiting: bool,
) -> Replay {
    let mut levels = Interval::point(estimate.clone()).plus(&automaton.doubt(from));
    let mut nominal = levels.midpoint();
    if automaton.spill {
        for level in [&mut levels.lo, &mut levels.hi, &mut nominal] {
            *level = (&*level).min(&automaton.bounds.hi).clone();
        }
    }
    let mut run = Replay {
        estimate: estimate.clone(),
        phases: Vec::with_capacity(delays.len()),
        end: levels,
        next: Interval::default(),
        nominal_end: nominal,
        faults: Vec::new(),
    };
    for (leg, number) in legs.iter().zip(1..) {
        let own = &delays[run.phases.len()..=run.phases.len() + leg.order.len()];
        follow(automaton, leg, own, ends_waiting && number == legs.len(), &mut run);
    }
    run
}

/// The first and the last state.
fn fit(automaton: &Automaton, legs: &[Leg], given: usize) -> Result<[usize; 2], Misfit> {
    let segments = || legs.iter().map(|leg| &automaton.segments[leg.segment]);
    let inner =
        |segment: &Segment| segment.paths.iter().map(|path| path.steps.len() - 1).sum::<usize>();
    let first = segments().next().ok_or(Misfit::NoLeg)?;
    let needed: usize = segments().map(|segment| inner(segment) + 1).sum();
    if given != needed {
        return Err(Misfit::DelayCount { segment: first.name.clone(), needed, given });
    }
    let mut state = first.from;
    for (index, (leg, segment)) in legs.iter().zip(segments()).enumerate() {
        let firings = |path: usize| leg.order.iter().filter(|&&mover| mover == path).count();
        let mut paths = segment.paths.iter().enumerate();
        if leg.order.len() != inner(segment)
            || !paths.all(|(index, path)| firings(index) + 1 == path.steps.len())
        {
            return Err(Misfit::Order(segment.name.clone()));
        }
        if segment.from != state || (index > 0 && automaton.is_read(state)) {
            return Err(Misfit::Disjoint(segment.name.clone()));
        }
        state = segment.to;
    }
    Ok([first.from, state])
}

fn follow(
    automaton: &Automaton,
    leg: &Leg,
    delays: &[Rational],
    ends_waiting: bool,
    run: &mut Replay,
) {
    let paths = &automaton.segments[leg.segment].paths;
    let mut position = vec![0; paths.len()];
    let mut clocks = vec![Rational::ZERO; automaton.clocks.len()];
    for (index, delay) in delays.iter().enumerate() {
        let mover = leg.order.get(index).copied();
        let steps: Vec<&Step> =
            paths.iter().zip(&position).map(|(path, &step)| &path.steps[step]).collect();
        let fired =
            mover.map_or(if ends_waiting { &[] } else { &steps[..] }, |path| &steps[path..=path]);
        let phase = Phase {
            segment: leg.segment,
            position: position.clone(),
            mover,
            start: run.duration(),
            delay: delay.clone(),
            rate: steps.iter().map(|step| &step.rate).sum(),
            update: fired.iter().map(|step| &step.update).sum(),
            levels: run.end.clone(),
            nominal: run.nominal_end.clone(),
            cost: steps.iter().map(|step| &step.cost).sum(),
            fee: fired.iter().map(|step| &step.fee).sum(),
            bounds: StepBounds::of_all(&steps),
            capacity: automaton.spill.then(|| automaton.bounds.hi.clone()),
        };
        let invariant = || steps.iter().flat_map(|step| &step.invariant);
        let on_entry = broken(automaton, "invariant", invariant(), &clocks);
        clocks.iter_mut().for_each(|clock| *clock += delay);
        let waited = phase.levels_after_waiting();
        run.end = phase.all_kept(waited.plus(&phase.update));
        run.nominal_end = phase.nominal_after_transition();
        let fault = (delay
            .is_negative()
            .then(|| format!("the delay {} is negative", delay.readable())))
        .or(on_entry)
        .or_else(|| broken(automaton, "invariant", invariant(), &clocks))
        .or_else(|| broken(automaton, "guard", fired.iter().flat_map(|step| &step.guard), &clocks))
        .or_else(|| {
            let bounds = phase.bounds.within(&automaton.bounds);
            breach(&bounds, &phase.levels).or_else(|| breach(&bounds, &waited))
        })
        .or_else(|| breach(&automaton.bounds, &run.end));
        run.faults.extend(fault.map(|cause| (run.phases.len(), cause)));
        fired.iter().flat_map(|step| &step.reset).for_each(|&clock| clocks[clock] = Rational::ZERO);
        mover.into_iter().for_each(|path| position[path] += 1);
        run.phases.push(phase);
    }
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

impl Activity<'_> {
    /// In order of time, without the empty ones, and with those of one action that touch as one.
    pub fn joined(mut runs: Vec<Self>) -> Vec<Self> {
        runs.retain(|run| run.on < run.off);
        runs.stable_sort_by(|a, b| (a.action, &a.on).cmp(&(b.action, &b.on)));
        runs.dedup_by(|later, earlier| {
            let goes_on = later.action == earlier.action && later.on <= earlier.off;
            if goes_on && later.off > earlier.off {
                earlier.off = later.off.clone();
            }
            goes_on
        });
        runs.stable_sort_by(|a, b| a.on.cmp(&b.on));
        runs
    }
}
