//! The verdict, why it is so, what would repair a no, and the least bound.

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

/// A repair is a courtesy. Cut short, it offers a bound that is enough but perhaps not the least.
const REPAIR_PATIENCE: Duration = Duration::from_secs(1);
/// A safe start level is sought among so many times the least band, widened by the sensor's error.
const START_LEVEL_REACH: i64 = 1000;

#[derive(Clone, Debug)]
pub struct Solved {
    /// The automaton under the band's bounds.
    pub band: Arc<Automaton>,
    /// Its sets are the band's. Its verdict allows for steering into the band.
    pub solution: Arc<Solution>,
    /// How many plans lead from the start level into the band, where it lies outside.
    pub steering: Option<usize>,
    pub cautions: Vec<Caution>,
}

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
    pub exact: Rational,
    /// A short decimal near it that does as well, or else the same.
    pub short: Rational,
    /// Whether the search for a milder one was cut short.
    pub may_overshoot: bool,
}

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

    /// The verdict stands even if there is no time left to explain it.
    /// Needs the document that the automaton was checked from.
    pub fn why(&self, document: &Document, solved: &Solved, token: &CancelToken) -> Why {
        let Solved { band, solution, steering, .. } = solved;
        if steering.is_some() {
            return Why::default();
        }
        let plant = (solution.verdict == Verdict::No).then(|| self.plant_of(document)).flatten();
        let explanation = match &plant {
            Some(plant) => {
                Explanation { reasons: self.plain_causes(plant, solution, token), witness: None }
            }
            None => explain(band, solution, &self.cache, token).unwrap_or_default(),
        };
        if solution.verdict != Verdict::No {
            return Why { explanation, repairs: Vec::new() };
        }
        // A plant's bound always comes to an end.
        let patient = if plant.is_some() { token.silent() } else { token.within(REPAIR_PATIENCE) };
        let enough = self.bounds.least_bound(&self.automaton, &self.cache, &patient);
        let upper = enough.upper.filter(|upper| *upper > self.automaton.bounds.hi);
        let level = self.automaton.initial_level.as_ref().and_then(|levels| {
            let winning = solution.winning[band.initial_state].intervals().iter();
            let candidates = winning.map(|interval| interval.nearest(&levels.lo));
            candidates.min_by_key(|level| (level - levels.nearest(level)).abs())
        });
        let repairs = [(Place::Upper, upper), (Place::InitialLevel, level)]
            .into_iter()
            .filter_map(|(place, exact)| self.repair(place, exact?, token))
            .map(|repair| Repair {
                may_overshoot: repair.place == Place::Upper && enough.stopped.is_some(),
                ..repair
            });
        Why { explanation, repairs: repairs.collect() }
    }

    /// `None` unless solving the changed model gives yes.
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

    /// The automaton whose least bound is meant: in the narrowest band, the start level is free.
    pub(in crate::ask) fn bounded(&self) -> Automaton {
        let start = self.automaton.initial_level.clone();
        let initial_level = start.filter(|_| self.settings.band == Band::Own);
        Automaton { initial_level, ..(*self.automaton).clone() }
    }

    /// The least upper bound that makes the verdict yes, whatever the model's own.
    pub fn least_bound(&self, token: &CancelToken) -> LeastBound {
        let automaton = self.bounded();
        let bound = self.bounds.least_bound(&automaton, &self.cache, token);
        let standstill =
            bound.upper.clone().zip(bound.solution.as_ref()).and_then(|(upper, solution)| {
                self.standstill(&automaton.with_upper(upper), solution, token)
            });
        LeastBound { bound, cautions: standstill.into_iter().collect() }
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
        let found = self.bounds.least_bound(&from_a_level, &self.cache, token);
        // Under a bound inside the range, the range leaves out no level.
        found.least().filter(|bound| levels.contains(bound)).cloned()
    }
}
