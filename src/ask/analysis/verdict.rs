//! The verdict, why it is so, what would repair a "no", and the least upper bound.
//!
//! `solve` and `explain` do the work. This file chooses the band, accounts for steering into the
//! narrowest one, and checks each repair by solving again.

use std::sync::Arc;
use std::time::Duration;

use crate::ask::controller::caution::Caution;
use crate::ask::error::Error;
use crate::ask::input::settings::Band;
use crate::ask::inquiry::Inquiry;
use crate::explain::{Explanation, explain};
use crate::math::{CancelToken, Interval, Rational};
use crate::model::document::Units;
use crate::model::{Automaton, Document, Place};
use crate::solve::bound::narrowest;
use crate::solve::{Bound, Solution, Verdict, solve};

/// The time for finding a bound to repair with. A search that is cut short offers a bound that is
/// enough, but perhaps not the least.
const REPAIR_TIME_BUDGET: Duration = Duration::from_secs(1);
/// A safe start level is sought in a range this many times as wide as the least band plus the
/// sensor's error.
const START_LEVEL_REACH: i64 = 1000;

/// The verdict and the winning levels.
#[derive(Clone, Debug)]
pub struct Solved {
    /// The automaton under the band's bounds.
    pub band: Arc<Automaton>,
    /// Its sets are the band's. Its verdict allows for steering into the band.
    pub solution: Arc<Solution>,
    /// How many plans lead from the start level into the narrowest band, if it lies outside.
    pub steering: Option<usize>,
    pub cautions: Vec<Caution>,
}

/// The reasons for a verdict, and for a "no" its repairs.
#[derive(Clone, Debug, Default)]
pub struct Why {
    pub explanation: Explanation,
    pub repairs: Vec<Repair>,
}

/// One change that was checked to turn a no into a yes.
#[derive(Clone, Debug, PartialEq)]
pub struct Repair {
    /// The upper bound or the start level.
    pub place: Place,
    /// The new value of that place.
    pub exact: Rational,
    /// A short decimal near `exact` that also gives yes, or else `exact` itself.
    pub short: Rational,
    /// Whether the search for a milder one was cut short.
    pub may_overshoot: bool,
}

/// The least upper bound, with its cautions.
#[derive(Clone, Debug)]
pub struct LeastBound {
    pub bound: Bound,
    pub cautions: Vec<Caution>,
}

impl std::ops::Deref for LeastBound {
    type Target = Bound;

    fn deref(&self) -> &Bound {
        &self.bound
    }
}

impl Solved {
    /// Whether the verdict is yes only because time can stand still.
    pub fn rests_on_standstill(&self) -> bool {
        let mut cautions = self.cautions.iter();
        cautions.any(|caution| matches!(caution, Caution::TimeStandsStill { is_verdict: true, .. }))
    }
}

impl Repair {
    pub fn text(&self, units: &Units) -> String {
        let value = units.level(self.short.exact_text());
        match self.place {
            Place::Upper if self.may_overshoot => {
                format!("Raise the upper bound to {value} (less may do)")
            }
            Place::Upper => format!("Raise the upper bound to {value}"),
            _ => format!("Start from {value}"),
        }
    }
}

impl Inquiry {
    /// Decides whether the initial state and level win.
    pub fn solve(&self, token: &CancelToken) -> Result<Solved, Error> {
        let band = self.band(token)?;
        let mut solution = solve(&band, &self.cache, token);
        let mut steering: Option<usize> = None;
        // A start level outside the narrowest band still wins if it can be steered into it.
        if self.settings.band == Band::Narrowest
            && self.automaton.initial_level.is_some()
            && solution.verdict != Verdict::Yes
        {
            steering = narrowest::steering(&self.automaton, &solution, &self.cache, token)?;
            solution.verdict = match steering {
                Some(_) => Verdict::Yes,
                None if solution.is_exact() => Verdict::No,
                None => Verdict::Unknown,
            };
        }
        let cautions = self.cautions(&band, &solution, token);
        Ok(Solved { band, solution: Arc::new(solution), steering, cautions })
    }

    /// Explains the verdict. If time runs out, the explanation is empty and the verdict stands.
    pub fn why(&self, document: &Document, solved: &Solved, token: &CancelToken) -> Why {
        let Solved { band, solution, steering, .. } = solved;
        if steering.is_some() {
            return Why::default();
        }
        let explain_automaton = || explain(band, solution, &self.cache, token).unwrap_or_default();
        if solution.verdict != Verdict::No {
            return Why { explanation: explain_automaton(), repairs: Vec::new() };
        }
        let (explanation, search_token) = match self.plant_of(document) {
            Some(plant) => {
                let reasons = Vec::from_iter(self.plant_reason(&plant, solution, token));
                // The search for a plant's least bound always ends, so it needs no time budget.
                (Explanation { reasons, witness: None }, token.silent())
            }
            None => (explain_automaton(), token.within(REPAIR_TIME_BUDGET)),
        };
        let mut repairs = Vec::new();
        let enough = self.bounds.least_bound(&self.automaton, &self.cache, &search_token);
        if let Some(upper) = enough.upper
            && upper > self.automaton.bounds.hi
            && let Some(repair) = self.repair(Place::Upper, upper, token)
        {
            repairs.push(Repair { may_overshoot: enough.stopped.is_some(), ..repair });
        }
        if let Some(level) = self.nearest_winning_start(solved) {
            repairs.extend(self.repair(Place::InitialLevel, level, token));
        }
        Why { explanation, repairs }
    }

    /// The winning level that is nearest to the model's start levels, if it has any.
    fn nearest_winning_start(&self, solved: &Solved) -> Option<Rational> {
        let start = self.automaton.initial_level.as_ref()?;
        let winning = &solved.solution.winning[solved.band.initial_state];
        let candidates = winning.intervals().iter().map(|interval| interval.nearest(&start.lo));
        candidates.min_by_key(|level| (level - start.nearest(level)).abs())
    }

    /// The repair that sets `place` to `exact`, or `None` unless solving the changed model gives yes.
    fn repair(&self, place: Place, exact: Rational, token: &CancelToken) -> Option<Repair> {
        let gives_yes = |value: &Rational| {
            let changed = match place {
                Place::Upper => self.automaton.with_upper(value.clone()),
                _ => Automaton {
                    initial_level: Some(Interval::point(value.clone())),
                    ..(*self.automaton).clone()
                },
            };
            let solved = self.about(changed).solve(token);
            solved.is_ok_and(|solved| solved.solution.verdict == Verdict::Yes)
        };
        if !gives_yes(&exact) {
            return None;
        }
        let places = exact.readable_places();
        let short = [exact.rounded_up(places), exact.rounded_down(places)]
            .into_iter()
            .find(|short| *short == exact || gives_yes(short));
        Some(Repair {
            place,
            short: short.unwrap_or_else(|| exact.clone()),
            exact,
            may_overshoot: false,
        })
    }

    /// The automaton whose least bound is asked for. For the narrowest band, the start level is
    /// left free.
    pub(in crate::ask) fn automaton_to_bound(&self) -> Automaton {
        let mut automaton = (*self.automaton).clone();
        if self.settings.band == Band::Narrowest {
            automaton.initial_level = None;
        }
        automaton
    }

    /// The least upper bound that makes the verdict yes, whatever the model's own.
    pub fn least_bound(&self, token: &CancelToken) -> LeastBound {
        let automaton = self.automaton_to_bound();
        let bound = self.bounds.least_bound(&automaton, &self.cache, token);
        let mut cautions = Vec::new();
        if let (Some(upper), Some(solution)) = (&bound.upper, &bound.solution) {
            cautions.extend(self.standstill(&automaton.with_upper(upper.clone()), solution, token));
        }
        LeastBound { bound, cautions }
    }

    /// Under a sensor, the least upper bound can leave safe readings, but no level of which every
    /// reading is safe. If `least` is such a bound, this is the least one that leaves a level too.
    pub fn bound_with_safe_start(&self, least: &Bound, token: &CancelToken) -> Option<Rational> {
        let Automaton { bounds, sensor, initial_state, .. } = &*self.automaton;
        let (upper, solution) = least.upper.as_ref().zip(least.solution.as_ref())?;
        if sensor.is_zero() || !solution.winning[*initial_state].is_empty() {
            return None;
        }
        // With a range of start levels, the verdict asks for one of them that wins.
        let reach = (upper - &bounds.lo + sensor) * Rational::from(START_LEVEL_REACH);
        let levels = Interval { lo: bounds.lo.clone(), hi: &bounds.lo + reach };
        let from_a_level =
            Automaton { initial_level: Some(levels.clone()), ..(*self.automaton).clone() };
        let bound = self.bounds.least_bound(&from_a_level, &self.cache, token);
        // The result is the least only if it lies in the range, which then leaves out no start level.
        bound.least().filter(|least| levels.contains(least)).cloned()
    }
}
