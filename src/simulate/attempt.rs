//! From a losing level: stay within the bounds for as many plans as can be guaranteed, and then
//! break them by as little as possible.

use std::sync::Arc;

use super::closed_loop::{Environment, Noise, Scenario, Simulation};
use crate::control::schedule::{Objective, Refusal, Schedule};
use crate::control::search::planner::Planner;
use crate::control::subcontroller::Subcontroller;
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::{Automaton, Origin};
use crate::solve::Cache;

const MOST_PLANS: usize = 100;
/// The last plan's bounds are widened by the first of these powers of 4 of the band that is enough.
const WIDENINGS: std::ops::RangeInclusive<i64> = 0..=12;
const LEAST_WIDENING: i64 = 4096;
const BISECTIONS: usize = 4;

/// The run ends with the plan in which a bound can break. If the scenario's noise never leads
/// there, the lowest and the highest are tried. It has no breach if it lasts all its cycles.
pub fn best_attempt(
    automaton: &Automaton,
    scenario: &Scenario,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Simulation, Refusal> {
    let mut survival = Survival::of(automaton, cache, token)?;
    let planner = survival.planner.clone();
    let automaton = &planner.automaton;
    let mut run = |noise: Noise| {
        let mut environment = Environment::new(automaton, &Scenario { noise, ..scenario.clone() });
        let cycles = scenario.cycles.min(MOST_PLANS);
        for done in 0..cycles {
            let (state, reading) = (environment.state, environment.read());
            let origin =
                survival.hardest(&Vec::from_iter(planner.origins(state)), &reading, token)?;
            let Some(safe) = survival.schedule(origin, &reading, cycles - done, token)? else {
                let last = least_breach(automaton, origin, &reading, cache, token)?;
                last.map_or(Ok(()), |last| environment.follow(&last, &automaton.bounds))?;
                break;
            };
            environment.follow(&safe, &automaton.bounds)?;
        }
        Ok::<Simulation, Stop>(environment.simulation)
    };
    let mut shown = run(scenario.noise)?;
    for noise in [Noise::Low, Noise::High] {
        if shown.breach.is_none() && noise != scenario.noise {
            shown = Some(run(noise)?).filter(|other| other.breach.is_some()).unwrap_or(shown);
        }
    }
    if shown.plans.is_empty() {
        let name = &automaton.states[scenario.state].name;
        return Err(Refusal::Loses(format!("no segment can be completed from {name}")));
    }
    shown.mark_cycles(automaton);
    Ok(shown)
}

/// For how many plans the bounds can be kept, from each estimate.
pub struct Survival {
    planner: Arc<Planner>,
    unread_last_first: Vec<usize>,
    /// Entry `k` holds the estimates from which `k` more readings can be reached safely.
    layers: Vec<Arc<[IntervalSet]>>,
    /// The pilot into each layer but the last, once it was needed.
    subcontrollers: Vec<Option<Subcontroller>>,
}

impl Survival {
    pub fn of(automaton: &Automaton, cache: &Cache, token: &CancelToken) -> Result<Self, Stop> {
        let automaton = Automaton { margin: Rational::ZERO, ..automaton.clone() };
        Ok(Self::new(Arc::new(Planner::new(automaton, Objective::Highest, cache, token)?)))
    }

    /// One plan of the best attempt, if any segment can be completed.
    pub fn attempt(
        &mut self,
        origin: Origin,
        reading: &Rational,
        cache: &Cache,
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        match self.schedule(origin, reading, MOST_PLANS, token)? {
            None => least_breach(&self.planner.automaton, origin, reading, cache, token),
            safe => Ok(safe),
        }
    }

    /// Of the environment's picks, the one that ends the run soonest. Among those that it outlasts, as under a
    /// slow drift, the one that the fewest estimates do.
    pub fn hardest(
        &mut self,
        origins: &[Origin],
        reading: &Rational,
        token: &CancelToken,
    ) -> Result<Origin, Stop> {
        let mut ranks: Vec<(usize, Rational)> = Vec::new();
        for &origin in origins.iter().filter(|_| origins.len() > 1) {
            let depth = self.depth(origin, reading, MOST_PLANS, token)?;
            let lasting = self.starts(origin, &self.layers[depth]);
            ranks.push((depth, lasting.intervals().iter().map(Interval::width).sum()));
        }
        Ok(origins[(0..ranks.len()).min_by_key(|&at| &ranks[at]).unwrap_or_default()])
    }

    fn new(planner: Arc<Planner>) -> Self {
        let automaton = &planner.automaton;
        let unread_last_first = automaton.unread_last_first();
        let (bounds, sensor) = (&automaton.bounds, &automaton.sensor);
        let readings = Interval { lo: &bounds.lo - sensor, hi: &bounds.hi + sensor };
        let everywhere = vec![readings.into(); automaton.states.len()];
        let mut survival =
            Self { planner, unread_last_first, layers: Vec::new(), subcontrollers: Vec::new() };
        survival.push(everywhere);
        survival
    }

    fn predecessors(&self, state: usize, goal: &[IntervalSet]) -> IntervalSet {
        let each = self.planner.origins(state).map(|origin| self.starts(origin, goal));
        each.reduce(|all, starts| all.intersect(&starts)).unwrap_or_default()
    }

    fn starts(&self, origin: Origin, goal: &[IntervalSet]) -> IntervalSet {
        let automaton = &self.planner.automaton;
        let each =
            self.planner.open(origin).iter().map(|&segment| {
                self.planner.preimage(segment, &goal[automaton.segments[segment].to])
            });
        each.fold(IntervalSet::default(), |all, starts| all.union(&starts))
    }

    /// Adds a layer of which only the read states are filled in yet.
    fn push(&mut self, mut layer: Vec<IntervalSet>) {
        for &state in &self.unread_last_first {
            layer[state] = self.predecessors(state, &layer);
        }
        self.layers.push(layer.into());
        self.subcontrollers.push(None);
    }

    /// For how many plans, up to `most`, the bounds can be kept.
    fn depth(
        &mut self,
        origin: Origin,
        reading: &Rational,
        most: usize,
        token: &CancelToken,
    ) -> Result<usize, Stop> {
        for depth in 0..most {
            token.check()?;
            if self.layers.len() == depth + 1 {
                let last = self.layers[depth].clone();
                let is_read = |state: usize| self.planner.automaton.is_read(state);
                let earlier = (0..last.len()).map(|state| {
                    if is_read(state) {
                        self.predecessors(state, &last)
                    } else {
                        IntervalSet::default()
                    }
                });
                self.push(earlier.collect());
            }
            let lasts = match self.planner.automaton.states[origin.state].environment {
                true => self.starts(origin, &self.layers[depth]).contains(reading),
                false => self.layers[depth + 1][origin.state].contains(reading),
            };
            if !lasts {
                return Ok(depth);
            }
        }
        Ok(most)
    }

    /// `None` if not even one plan is safe.
    fn schedule(
        &mut self,
        origin: Origin,
        reading: &Rational,
        most: usize,
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        let Some(into) = self.depth(origin, reading, most, token)?.checked_sub(1) else {
            return Ok(None);
        };
        let [goal, levels] = [into, into + 1].map(|depth| self.layers[depth].clone());
        let subcontroller = match &mut self.subcontrollers[into] {
            Some(subcontroller) => subcontroller,
            empty => {
                empty.insert(Subcontroller::towards(self.planner.clone(), levels, goal, token)?)
            }
        };
        subcontroller.schedule(origin, reading, token)
    }
}

/// One plan within bounds that are widened about as little as it needs.
fn least_breach(
    automaton: &Automaton,
    origin: Origin,
    reading: &Rational,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Option<Schedule>, Stop> {
    let widened = |by: &Rational, objective: Objective| {
        let above = if automaton.spill { &Rational::ZERO } else { by };
        let bounds = Interval { lo: &automaton.bounds.lo - by, hi: &automaton.bounds.hi + above };
        let mut wider = Automaton { bounds, ..automaton.clone() };
        for step in wider
            .segments
            .iter_mut()
            .flat_map(|segment| &mut segment.paths)
            .flat_map(|path| &mut path.steps)
        {
            step.bounds.lower.iter_mut().for_each(|lower| *lower -= by);
            step.bounds.upper.iter_mut().for_each(|upper| *upper += by);
        }
        let planner = Planner::new(wider, objective, cache, token);
        Ok::<Survival, Stop>(Survival::new(Arc::new(planner?)))
    };
    let is_enough = |by: &Rational| {
        Ok::<bool, Stop>(widened(by, Objective::Highest)?.depth(origin, reading, 1, token)? == 1)
    };
    let band =
        Some(automaton.bounds.width()).filter(Rational::is_positive).unwrap_or(Rational::ONE);
    let (mut too_little, mut enough) = (Rational::ZERO, None);
    for power in WIDENINGS {
        let by = &band * Rational::new(1 << (2 * power), LEAST_WIDENING);
        if is_enough(&by)? {
            enough = Some(by);
            break;
        }
        too_little = by;
    }
    let Some(mut enough) = enough else { return Ok(None) };
    for _ in 0..BISECTIONS {
        let middle = too_little.midpoint(&enough);
        *if is_enough(&middle)? { &mut enough } else { &mut too_little } = middle.clone();
    }
    // Keeping away from the bound that breaks puts the breach off.
    let lasts = |schedule: &Schedule| {
        let mut phases = schedule.run.phases.iter();
        let outside =
            phases.find(|phase| !automaton.bounds.includes(&phase.levels_after_waiting()));
        outside.map_or(schedule.run.duration(), |phase| phase.start.clone())
    };
    let mut plans: Vec<Schedule> = Vec::new();
    for objective in [Objective::Lowest, Objective::Highest] {
        plans.extend(widened(&enough, objective)?.schedule(origin, reading, 1, token)?);
    }
    Ok(plans.into_iter().max_by_key(lasts))
}
