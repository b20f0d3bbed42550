//! Finds the least upper bound under which the verdict is yes, by parametric search.
//!
//! The bounds that win form a closed set that extends upwards. So a bound is the least if it wins and
//! the bounds just below it lose, and every bound loses if very large ones do. A *probe* answers such
//! a question for a whole range of bounds (see `parametric`). Bisection runs beside the probes, and
//! gives an enclosure where they cannot decide. `docs/method/least-bound.md` has a worked example.

pub mod bindings;
pub mod narrowest;
mod parametric;

use std::sync::Arc;

use super::winning::game::Game;
use super::winning::sets::{self, Effort};
use super::winning::verdict::{read_off, solve_under};
use super::{Cache, Relation, Solution, Verdict};
use crate::math::{CancelToken, Interval, Rational, Stop};
use crate::model::Automaton;
use parametric::Parametric;

const MOST_ROUNDS: usize = 150;
const MOST_WIDENINGS: usize = 12;
const WIDENING: i64 = 8;
/// Where the sets keep splitting, the enclosure is narrowed to one part in this many.
const ENCLOSURE_PARTS: i64 = 4_000_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Bound {
    /// Whether any upper bound is enough.
    pub verdict: Verdict,
    /// Proved enough.
    pub upper: Option<Rational>,
    /// Proved necessary.
    pub at_least: Rational,
    /// The winning sets under `upper`.
    pub solution: Option<Solution>,
    pub stopped: Option<Stop>,
}

impl Bound {
    /// The least bound, if it is known exactly.
    pub fn least(&self) -> Option<&Rational> {
        self.upper.as_ref().filter(|upper| **upper == self.at_least)
    }

    pub fn is_exact(&self) -> bool {
        self.verdict == Verdict::No
            || (self.least().is_some() && self.solution.as_ref().is_some_and(Solution::is_exact))
    }
}

/// Ensures that `upper` wins and all below `at_least` loses, even when stopped. The paper's
/// Theorem 4 gives the bound for depth 1; this search has no such limit.
pub fn least_bound(automaton: &Automaton, cache: &Cache, token: &CancelToken) -> Bound {
    let mut bound = Bound {
        verdict: Verdict::Unknown,
        upper: None,
        at_least: automaton.bounds.lo.clone(),
        solution: None,
        stopped: None,
    };
    let searched = cache.open_relations(automaton, token).and_then(|relations| {
        Search {
            automaton,
            relations: &relations,
            token,
            bound: &mut bound,
            undecided: None,
            probes_decide: true,
        }
        .run()?;
        let solved = bound
            .upper
            .as_ref()
            .map(|upper| solve_under(automaton, &relations, upper, Effort::Full, token));
        bound.solution = solved.transpose()?;
        Ok(())
    });
    debug_assert!(
        bound.upper.as_ref().is_none_or(|upper| bound.at_least <= *upper),
        "a bound is proved enough, and a larger one is proved necessary"
    );
    match &bound.upper {
        Some(upper) => log::info!("the least bound lies in [{}, {upper}]", bound.at_least),
        None => log::info!("no winning bound was found; the verdict is {:?}", bound.verdict),
    }
    Bound { stopped: searched.err(), ..bound }
}

/// The solution under each of these upper bounds, with less effort on sets that keep splitting.
pub fn winning_against_bound(
    automaton: &Automaton,
    uppers: &[Rational],
    cache: &Cache,
    token: &CancelToken,
) -> Result<Vec<Solution>, Stop> {
    let relations = cache.open_relations(automaton, token)?;
    let any_level = Automaton { initial_level: None, ..automaton.clone() };
    uppers
        .iter()
        .map(|upper| solve_under(&any_level, &relations, upper, Effort::Quick, token))
        .collect()
}

struct Search<'a> {
    automaton: &'a Automaton,
    relations: &'a [Arc<Relation>],
    token: &'a CancelToken,
    bound: &'a mut Bound,
    /// Spans the bounds at which the verdict stayed unknown.
    undecided: Option<Interval>,
    /// While every probe decides, going on beyond the tolerance ends at the exact bound.
    probes_decide: bool,
}

impl Search<'_> {
    fn run(&mut self) -> Result<(), Stop> {
        if self.probe(None)? == Verdict::No {
            self.bound.verdict = Verdict::No;
            return Ok(());
        }
        let mut band = self.automaton.bounds.width().max(Rational::ONE);
        // Under a bound far too large, the sets can have very many intervals.
        let far = &self.automaton.bounds.lo + &band * Rational::from(WIDENING);
        if self.bound.upper.as_ref().is_some_and(|upper| *upper > far) {
            self.test(&self.automaton.bounds.lo + &band)?;
        }
        for _ in 0..MOST_WIDENINGS {
            if self.bound.upper.is_none() {
                self.test(&self.automaton.bounds.lo + &band)?;
                band = band * Rational::from(WIDENING);
            }
        }
        let tolerance = Rational::new(1, ENCLOSURE_PARTS);
        let mut probed: Option<Rational> = None;
        for _ in 0..MOST_ROUNDS {
            if probed != self.bound.upper {
                probed.clone_from(&self.bound.upper);
                self.probe(probed.clone())?;
            }
            if self.bound.least().is_some() {
                break;
            }
            let Some(gap) = self.widest_gap() else {
                break;
            };
            if gap.width() < tolerance {
                // Where the ranges of the probes pile up towards the answer, it is usually the simplest number there.
                self.test_exactly(Rational::simplest_between(&gap.lo, &gap.hi))?;
                if !self.probes_decide {
                    break;
                }
            }
            if let Some(middle) =
                self.widest_gap().and_then(|gap| gap.shrink(&(gap.width() / Rational::from(3))))
            {
                self.test(Rational::simplest_between(&middle.lo, &middle.hi))?;
            }
        }
        if let Some(upper) = self.bound.upper.clone()
            && self.bound.least().is_none()
        {
            self.test_exactly(Rational::simplest_between(&self.bound.at_least, &upper))?;
        }
        Ok(())
    }

    /// The widest stretch of the enclosure that is worth splitting.
    fn widest_gap(&self) -> Option<Interval> {
        let enclosure = Interval::new(self.bound.at_least.clone(), self.bound.upper.clone()?)?;
        let Some(undecided) = self.undecided.as_ref().and_then(|span| span.intersect(&enclosure))
        else {
            return Some(enclosure);
        };
        let sides = [
            Interval { lo: enclosure.lo, hi: undecided.lo },
            Interval { lo: undecided.hi, hi: enclosure.hi },
        ];
        sides.into_iter().max_by_key(Interval::width)
    }

    fn record(&mut self, verdict: Verdict, upper: Rational) {
        log::debug!("the verdict at the upper bound {upper} is {verdict:?}");
        match verdict {
            Verdict::Yes if self.bound.upper.as_ref().is_none_or(|old| upper < *old) => {
                (self.bound.verdict, self.bound.upper) = (Verdict::Yes, Some(upper));
            }
            Verdict::No if upper > self.bound.at_least => self.bound.at_least = upper,
            _ => {}
        }
    }

    /// The verdict just below `upper`, or for very large bounds.
    fn probe(&mut self, upper: Option<Rational>) -> Result<Verdict, Stop> {
        let probe = Parametric::new(upper.clone());
        let game = Game::of(self.automaton, self.relations, probe.upper());
        let verdict = read_off(
            self.automaton,
            &sets::winning(&game, Effort::Quick, self.token)?,
            &probe.upper(),
        );
        self.probes_decide &= verdict != Verdict::Unknown;
        // A yes extends down to the end of the probe's range, and a no up to the probed bound.
        let proved = if verdict == Verdict::Yes { probe.valid_from() } else { upper };
        if let Some(proved) = proved {
            self.record(verdict, proved);
        }
        Ok(verdict)
    }

    /// The verdict at exactly this bound.
    fn at(&mut self, upper: Rational) -> Result<Verdict, Stop> {
        let verdict =
            solve_under(self.automaton, self.relations, &upper, Effort::Quick, self.token)?.verdict;
        self.record(verdict, upper);
        Ok(verdict)
    }

    /// Probes just below this bound, and solves at it only if the probe does not decide.
    fn test(&mut self, upper: Rational) -> Result<(), Stop> {
        if self.probe(Some(upper.clone()))? == Verdict::Unknown
            && self.at(upper.clone())? == Verdict::Unknown
        {
            self.undecided = Interval::spanning(
                self.undecided.take().into_iter().flat_map(|old| [old.lo, old.hi]).chain([upper]),
            );
        }
        Ok(())
    }

    /// Solves both at this bound and just below it, which can prove it the least.
    fn test_exactly(&mut self, upper: Rational) -> Result<(), Stop> {
        self.at(upper.clone())?;
        self.probe(Some(upper)).map(drop)
    }
}
