//! Synthesis for one band: solve the safety game, and give every safe reading a subcontroller.
//!
//! `Controller` runs this for its own band, and a cushion runs it again for the band inside.

use std::sync::Arc;

use super::refusal::{LossCause, Refusal, UndecidedCause};
use super::schedule::Objective;
use super::search::planner::Planner;
use super::subcontroller::Subcontroller;
use crate::math::{CancelToken, IntervalSet, Rational, Stop};
use crate::model::Automaton;
use crate::solve::{Cache, Solution, Verdict, bound, solve, standstill};

/// The upper bound of the narrowest band that has a winning level.
pub fn narrowest(
    automaton: &Automaton,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Rational, Refusal> {
    let least = bound::narrowest::narrowest(automaton, cache, token);
    if let Some(stop) = least.stopped {
        return Err(stop.into());
    }
    match least.upper {
        Some(upper) => Ok(upper),
        None if least.verdict == Verdict::No => Err(Refusal::Loses(LossCause::NoBoundIsEnough)),
        None => Err(Refusal::Undecided(UndecidedCause::NoBoundProved)),
    }
}

/// Solves the band. A solution that ended at a size limit is accepted if it has a verdict, since the
/// sets that it did prove are safe.
pub fn solve_for_control(
    band: &Automaton,
    cache: &Cache,
    token: &CancelToken,
) -> Result<Solution, Stop> {
    let solution = solve(band, cache, token);
    match solution.stopped {
        Some(Stop::TooLarge) if solution.verdict != Verdict::Unknown => Ok(solution),
        Some(stop) => Err(stop),
        None => Ok(solution),
    }
}

/// A solved band, with plans from all its safe readings.
pub struct Synthesis {
    pub planner: Arc<Planner>,
    pub solution: Solution,
    /// The first serves the readings from which time can pass for ever, and stays among them. If
    /// other readings are safe only because time can stand still, a second serves those.
    pub subcontrollers: Vec<Arc<Subcontroller>>,
}

impl Synthesis {
    /// `solution` must be the band's. For a long-run objective this does the optimising, and if time
    /// runs out during that, the result is the best so far.
    pub fn new(
        band: Automaton,
        solution: Solution,
        objective: Objective,
        cache: &Cache,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        log::info!("synthesising for {objective:?} within {}", band.bounds);
        let overtime = token.in_overtime();
        let standstill = standstill(&band, &solution, cache, &overtime)?;
        let planner = Arc::new(Planner::new(band, objective, cache, &overtime)?);

        let safe: Arc<[IntervalSet]> = solution.readings.clone().into();
        let lasting: Arc<[IntervalSet]> = match standstill {
            Some(standstill) => standstill.passing.into(),
            None => safe.clone(),
        };
        let all_last = lasting == safe;

        let main = if objective.is_long_run() {
            let is_exact = solution.is_exact() && all_last;
            Subcontroller::for_ever(planner.clone(), lasting, is_exact, token)?
        } else {
            Subcontroller::towards(planner.clone(), lasting.clone(), lasting, token)?
        };
        let mut subcontrollers = vec![Arc::new(main)];
        if !all_last {
            log::info!("some readings are safe only because time can stand still");
            let rest = Subcontroller::towards(planner.clone(), safe.clone(), safe, token)?;
            subcontrollers.push(Arc::new(rest));
        }
        Ok(Self { planner, solution, subcontrollers })
    }
}
