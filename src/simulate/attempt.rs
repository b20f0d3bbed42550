//! The best attempt from a losing level, which shows a user how the model fails.
//!
//! The attempt keeps the bounds for as many plans as can be guaranteed. That is a finite-horizon
//! safety game, solved by backward iteration: layer `k` of an attractor holds the estimates from
//! which `k` more plans are safe. When not even one is, a last plan breaks the bounds by as little as
//! it can.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::closed_loop::{Environment, Noise, Scenario, Simulation};
use crate::control::attractor::Attractor;
use crate::control::refusal::{LossCause, ModelState};
use crate::control::search::planner::Planner;
use crate::control::{Objective, Refusal, Schedule};
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Stop};
use crate::model::{Automaton, Origin};
use crate::solve::Cache;
use crate::solve::attractor::Layers;

/// An attempt neither runs nor looks ahead for more plans than this.
const MOST_PLANS: usize = 100;
/// For the last plan, the bounds are widened by `4^power / WIDENING_DIVISOR` of their width, with the
/// first of these powers that is enough. Bisection then takes some of that back.
const WIDENING_POWERS: RangeInclusive<i64> = 0..=12;
const WIDENING_DIVISOR: i64 = 4096;
const BISECTIONS: usize = 4;

/// Simulates the best attempt, up to the end of the plan in which a bound can break.
///
/// If no bound breaks under the scenario's noise, the lowest and the highest noise are tried. If none
/// breaks under those either, the result is the scenario's own run, without a breach.
pub fn best_attempt(
    automaton: &Automaton,
    scenario: &Scenario,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Simulation, Refusal> {
    let survival = Survival::of(automaton, cache, token)?;
    let mut shown = survival.simulate(scenario, cache, token)?;
    for noise in [Noise::Low, Noise::High] {
        if shown.breach.is_none() && noise != scenario.noise {
            let other = survival.simulate(&Scenario { noise, ..scenario.clone() }, cache, token)?;
            if other.breach.is_some() {
                shown = other;
            }
        }
    }
    if shown.plans.is_empty() {
        let place = ModelState::new(automaton, scenario.state);
        return Err(Refusal::Loses(LossCause::NoSegmentCompletes(place)));
    }
    shown.mark_cycles(survival.automaton());
    Ok(shown)
}

/// Tells for how many plans the bounds can be kept from each estimate, and finds those plans.
pub struct Survival {
    /// Layer `k` holds the estimates from which `k` more readings can be reached safely.
    attractor: Attractor,
}

impl Survival {
    /// The margin is left out, so that only the bounds themselves end an attempt.
    pub fn of(automaton: &Automaton, cache: &Cache, token: &CancelToken) -> Result<Self, Stop> {
        let automaton = Automaton { margin: Rational::ZERO, ..automaton.clone() };
        Self::with_objective(automaton, Objective::Highest, cache, token)
    }

    fn with_objective(
        automaton: Automaton,
        objective: Objective,
        cache: &Cache,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        debug_assert!(automaton.margin.is_zero(), "an attempt keeps no margin");
        let planner = Arc::new(Planner::new(automaton, objective, cache, token)?);
        let Automaton { bounds, sensor, .. } = &planner.automaton;
        let any_reading = Interval { lo: &bounds.lo - sensor, hi: &bounds.hi + sensor };
        let layers = Layers::surviving(&planner.automaton, &planner.game(), any_reading.into());
        Ok(Self { attractor: Attractor::new(planner, layers) })
    }

    fn automaton(&self) -> &Automaton {
        &self.attractor.planner().automaton
    }

    /// One plan of the best attempt. It is `None` if no segment can be completed at all.
    pub fn attempt(
        &self,
        origin: Origin,
        reading: &Rational,
        cache: &Cache,
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        match self.safe_plan(origin, reading, MOST_PLANS, token)? {
            Some(safe) => Ok(Some(safe)),
            None => least_breach(self.automaton(), origin, reading, cache, token),
        }
    }

    /// Of the environment's picks, the one that ends the run soonest. There must be at least one.
    ///
    /// Picks can tie, as under a drift so slow that the reading outlasts the horizon after all of
    /// them. The hardest is then the one after which the fewest estimates last as long.
    pub fn hardest(
        &self,
        origins: &[Origin],
        reading: &Rational,
        token: &CancelToken,
    ) -> Result<Origin, Stop> {
        if let [only] = origins {
            return Ok(*only);
        }
        let mut ranks: Vec<(usize, Rational)> = Vec::new();
        for &origin in origins {
            let plans = self.safe_plan_count(origin, reading, MOST_PLANS, token)?;
            let lasting = self.predecessors(origin, plans);
            ranks.push((plans, lasting.intervals().iter().map(Interval::width).sum()));
        }
        let hardest = (0..ranks.len()).min_by_key(|&index| &ranks[index]);
        Ok(origins[hardest.unwrap_or_default()])
    }

    /// One run of the attempt, against an environment that always makes its hardest pick.
    fn simulate(
        &self,
        scenario: &Scenario,
        cache: &Cache,
        token: &CancelToken,
    ) -> Result<Simulation, Stop> {
        let automaton = self.automaton();
        let mut environment = Environment::new(automaton, scenario);
        for plans_left in (1..=scenario.cycles.min(MOST_PLANS)).rev() {
            let origins: Vec<Origin> =
                self.attractor.planner().origins(environment.state).collect();
            let reading = environment.read();
            let origin = self.hardest(&origins, &reading, token)?;
            let Some(safe) = self.safe_plan(origin, &reading, plans_left, token)? else {
                if let Some(last) = least_breach(automaton, origin, &reading, cache, token)? {
                    environment.follow(&last, &automaton.bounds)?;
                }
                break;
            };
            environment.follow(&safe, &automaton.bounds)?;
        }
        Ok(environment.simulation)
    }

    /// The estimates from which a segment that is open at the origin leads into the layer at `depth`.
    fn predecessors(&self, origin: Origin, depth: usize) -> IntervalSet {
        let planner = self.attractor.planner();
        let goal = self.attractor.layer(depth);
        let mut estimates = IntervalSet::default();
        for &segment in planner.open(origin) {
            let to = planner.automaton.segments[segment].to;
            estimates = estimates.union(&planner.preimage(segment, &goal[to]));
        }
        estimates
    }

    /// For how many plans, up to `horizon`, the bounds can be kept.
    fn safe_plan_count(
        &self,
        origin: Origin,
        reading: &Rational,
        horizon: usize,
        token: &CancelToken,
    ) -> Result<usize, Stop> {
        for plans in 0..horizon {
            token.check()?;
            self.attractor.grow_to(plans + 1, token)?;
            // A layer allows for every pick of the environment's, but here its pick is known.
            let lasts_one_more = if self.automaton().states[origin.state].environment {
                self.predecessors(origin, plans).contains(reading)
            } else {
                self.attractor.layer(plans + 1)[origin.state].contains(reading)
            };
            if !lasts_one_more {
                return Ok(plans);
            }
        }
        Ok(horizon)
    }

    /// The first of as many safe plans as there can be, up to `horizon`. It is `None` if not even one
    /// plan is safe.
    fn safe_plan(
        &self,
        origin: Origin,
        reading: &Rational,
        horizon: usize,
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Stop> {
        match self.safe_plan_count(origin, reading, horizon, token)? {
            0 => Ok(None),
            plans => self.attractor.subcontroller(plans, token)?.schedule(origin, reading, token),
        }
    }
}

/// One plan within bounds that are widened about as little as it needs. It is `None` if no widening
/// is enough.
fn least_breach(
    automaton: &Automaton,
    origin: Origin,
    reading: &Rational,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Option<Schedule>, Stop> {
    let Some(widening) = least_widening(automaton, origin, reading, cache, token)? else {
        return Ok(None);
    };
    // Keeping away from the bound that breaks puts the breach off. It may be either, so try both.
    let mut plans: Vec<Schedule> = Vec::new();
    for objective in [Objective::Lowest, Objective::Highest] {
        let wider = widened(automaton, &widening);
        let survival = Survival::with_objective(wider, objective, cache, token)?;
        plans.extend(survival.safe_plan(origin, reading, 1, token)?);
    }
    Ok(plans.into_iter().max_by_key(|plan| time_within(&automaton.bounds, plan)))
}

/// About the least amount by which the bounds must be widened for one plan to keep them.
fn least_widening(
    automaton: &Automaton,
    origin: Origin,
    reading: &Rational,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Option<Rational>, Stop> {
    let is_enough = |widening: &Rational| -> Result<bool, Stop> {
        let wider = widened(automaton, widening);
        let survival = Survival::with_objective(wider, Objective::Highest, cache, token)?;
        Ok(survival.safe_plan_count(origin, reading, 1, token)? == 1)
    };
    let width = automaton.bounds.width();
    let scale = if width.is_positive() { width } else { Rational::ONE };

    let mut too_little = Rational::ZERO;
    for power in WIDENING_POWERS {
        let mut widening = &scale * Rational::new(1 << (2 * power), WIDENING_DIVISOR);
        if !is_enough(&widening)? {
            too_little = widening;
            continue;
        }
        for _ in 0..BISECTIONS {
            let middle = too_little.midpoint(&widening);
            if is_enough(&middle)? {
                widening = middle;
            } else {
                too_little = middle;
            }
        }
        return Ok(Some(widening));
    }
    Ok(None)
}

/// The automaton with its own bounds and those of its steps moved outwards. A store that spills keeps
/// its capacity.
fn widened(automaton: &Automaton, widening: &Rational) -> Automaton {
    let mut wider = automaton.clone();
    wider.bounds.lo -= widening;
    if !wider.spill {
        wider.bounds.hi += widening;
    }
    let paths = wider.segments.iter_mut().flat_map(|segment| &mut segment.paths);
    for step in paths.flat_map(|path| &mut path.steps) {
        if let Some(lower) = &mut step.bounds.lower {
            *lower -= widening;
        }
        if let Some(upper) = &mut step.bounds.upper {
            *upper += widening;
        }
    }
    wider
}

/// When the first phase begins whose wait can end outside `bounds`, or else the plan's duration.
fn time_within(bounds: &Interval, plan: &Schedule) -> Rational {
    let mut phases = plan.run.phases.iter();
    match phases.find(|phase| !bounds.includes(&phase.levels_after_waiting())) {
        Some(breaking) => breaking.start.clone(),
        None => plan.run.duration(),
    }
}
