//! What the solver alone can say: class, relations, winning levels, least bounds and room.

use super::error::{Error, Fault};
use super::{Model, Solver, in_words};
use crate::ask::room::RoomLimit;
use crate::ask::{self, Caution, LeastBound, Notation, PathRelation, Verdict, names};
use crate::math::{CancelToken, Interval, IntervalSet, Rational};

/// What can be said of a model before solving it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The class of automata that it belongs to, in words.
    pub class: &'static str,
    /// What is allowed, but probably not meant.
    pub warnings: Vec<Fault>,
}

/// Which levels a path can lead from and to.
pub struct Relation(PathRelation);

/// Which levels win.
#[derive(Clone, Debug)]
pub struct Solution {
    model: Model,
    inner: ask::Solution,
    cautions: Vec<Caution>,
}

/// The least upper bound that makes the verdict yes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bound {
    /// Whether any upper bound is enough.
    pub verdict: Verdict,
    /// A bound that is proved enough.
    pub upper: Option<Rational>,
    /// A bound that is proved necessary. It equals `upper` where the least is known exactly.
    pub upper_at_least: Rational,
    /// Under a sensor, `upper` can leave safe readings but no level that is sure to give one.
    /// [`Solver::least_bound`] then gives here the least bound that leaves such a level.
    pub upper_with_safe_start: Option<Rational>,
    /// What to know before trusting it, such as that it rests on time standing still.
    pub cautions: Vec<String>,
}

/// How far a parameter can move before the verdict turns. It speaks only of values that were tried.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Room {
    /// At the parameter's own value.
    pub verdict: Verdict,
    /// Every value tried in here, both ends among them, had that verdict.
    pub same: Interval,
    /// The next value tried below and above, where that gave something else.
    pub differs_at: [Option<Rational>; 2],
}

/// Why the verdict is no, and what would make it yes. Both are empty for any other verdict.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// Sentences. For a built plant, they speak of its pumps and times of day.
    pub reasons: Vec<String>,
    /// Each is one change in words, with the changed model, which was solved and gave yes.
    pub remedies: Vec<(String, Model)>,
}

impl Solver {
    /// Finds the model's class and warnings.
    pub fn check(&self, model: &Model, token: &CancelToken) -> Result<Check, Error> {
        let survey = self.about(model).check(token)?;
        let located = model.source.locate(&survey.warnings);
        let warnings = model.source.remarks.iter().chain(&located).map(Fault::of).collect();
        Ok(Check { class: survey.class.name(), warnings })
    }

    /// The energy relation of these segments in a row.
    ///
    /// ```
    /// use seta::{Interval, Model, Solver, CancelToken};
    ///
    /// let model = Model::example("running-example").expect("it is built in");
    /// let relation = Solver::new().relation(&model, &["loop"], &CancelToken::new())?;
    /// let from = relation.preimage(&Interval::between(2.into(), 4.into()));
    /// assert_eq!(from.to_string(), "[2, 4]");
    /// # Ok::<(), seta::Error>(())
    /// ```
    pub fn relation(
        &self,
        model: &Model,
        path: &[&str],
        token: &CancelToken,
    ) -> Result<Relation, Error> {
        let path = names::path(&model.loaded.automaton, path)?;
        Ok(Relation(self.about(model).relation(&path, token)?))
    }

    /// Decides whether the model's initial state and level win.
    pub fn solve(&self, model: &Model, token: &CancelToken) -> Solution {
        let (inner, cautions) = match self.about(model).solve(token) {
            Ok(solved) => ((*solved.solution).clone(), solved.cautions),
            // Without a narrowest band there are no sets.
            Err(error) => {
                let verdict = error.verdict().unwrap_or(Verdict::Unknown);
                let unknown = ask::Solution::unknown(&model.loaded.automaton, None);
                (ask::Solution { verdict, ..unknown }, vec![Caution::NoBand(error.to_string())])
            }
        };
        Solution { model: model.clone(), inner, cautions }
    }

    /// Explains a no. For a built plant, it builds and solves some dozens of others.
    pub fn explain(&self, model: &Model, token: &CancelToken) -> Result<Explanation, Error> {
        let (inquiry, document) = (self.about(model), &model.loaded.document);
        let solved = inquiry.solve(token)?;
        let (why, advice) = (
            inquiry.why(document, &solved, token),
            inquiry.advice(document, &solved.solution, token),
        );
        let mut remedies: Vec<(String, Model)> = Vec::new();
        for repair in why.repairs {
            let mut repaired = document.clone();
            repaired.set_text_at(repair.place, repair.short.exact_text());
            remedies.push((repair.text(&document.units), Model::parse(repaired.to_ron())?));
        }
        for remedy in advice.remedies {
            let built = remedy.plant.build().map_err(ask::Error::from)?;
            remedies.push((remedy.text, Model::parse(built.document.to_ron())?));
        }
        let reasons = why.explanation.reasons.into_iter().map(|reason| reason.text);
        let causes = advice.causes.iter().map(ToString::to_string);
        Ok(Explanation { reasons: reasons.chain(causes).collect(), remedies })
    }

    /// Finds the least upper bound, whatever the model's own.
    pub fn least_bound(&self, model: &Model, token: &CancelToken) -> Bound {
        let inquiry = self.about(model);
        let least = inquiry.least_bound(token);
        let upper_with_safe_start = inquiry.bound_with_safe_start(&least, token);
        Bound { upper_with_safe_start, ..Bound::of(least) }
    }

    /// Finds how far the parameter of this name can move, under the model's own bounds.
    pub fn room(&self, model: &Model, param: &str, token: &CancelToken) -> Result<Room, Error> {
        let document = &model.loaded.document;
        let found = self.about(model).room(document, names::param(document, param)?, token);
        let room = found.map_err(ask::Error::from)?;
        let differs_at = |edge: &RoomLimit| edge.beyond.as_ref().map(|(value, _)| value.clone());
        Ok(Room {
            verdict: room.verdict,
            differs_at: [&room.below, &room.above].map(differs_at),
            same: Interval { lo: room.below.last, hi: room.above.last },
        })
    }
}

impl Bound {
    pub(super) fn of(LeastBound { bound, cautions }: LeastBound) -> Self {
        let cautions = in_words(&cautions);
        Self {
            verdict: bound.verdict,
            upper_with_safe_start: None,
            upper: bound.upper,
            upper_at_least: bound.at_least,
            cautions,
        }
    }
}

impl Interval {
    /// With these two ends, in either order.
    pub fn between(one: Rational, other: Rational) -> Self {
        Self::point(one).hull(&Self::point(other))
    }
}

impl Relation {
    /// Over `w0` and `w1`. With noise, over `w0`, `a` and `b`: every outcome lies in `[a, b]`.
    pub fn formula(&self, notation: Notation) -> String {
        self.0.formula(notation)
    }

    /// The start levels that can be steered into `target`.
    pub fn preimage(&self, target: &Interval) -> IntervalSet {
        if target.lo > target.hi { IntervalSet::default() } else { self.0.preimage(target) }
    }
}

impl Solution {
    /// Whether the initial state and level win. It can be certain where the sets are not exact.
    pub fn verdict(&self) -> Verdict {
        self.inner.verdict
    }

    /// Whether `winning` and `possible` agree at every state.
    pub fn is_exact(&self) -> bool {
        self.inner.is_exact()
    }

    /// The levels proved to win at the state of this name.
    pub fn winning(&self, state: &str) -> Option<&IntervalSet> {
        self.inner.winning.get(self.model.state(state)?)
    }

    /// The readings from which a safe schedule is proved. Without a sensor, the winning levels.
    pub fn readings(&self, state: &str) -> Option<&IntervalSet> {
        self.inner.readings.get(self.model.state(state)?)
    }

    /// The levels not ruled out at the state of this name.
    pub fn possible(&self, state: &str) -> Option<&IntervalSet> {
        self.inner.possible.get(self.model.state(state)?)
    }

    /// What to know before trusting it, such as that it rests on time standing still.
    pub fn cautions(&self) -> Vec<String> {
        in_words(&self.cautions)
    }
}
