//! How far a parameter can move, down and up, before the verdict changes.
//!
//! The verdict need not be monotone in a parameter, so the answer claims only the values that were
//! solved. The search takes growing strides outwards until the verdict differs, and then bisects on
//! short decimals.

use crate::ask::inquiry::Inquiry;
use crate::math::{CancelToken, Rational, Stop};
use crate::model::{Document, check};
use crate::solve::{Verdict, solve};

/// The distances that are tried, in eighths of the parameter's size. The search never crosses zero.
const STRIDES: [i64; 7] = [2, 4, 8, 24, 72, 232, 792];
/// A limit is found to this many significant digits.
const DIGITS: i32 = 3;
/// A limit nearer to zero than this share of the parameter's size gets no further digits.
const FINEST_SHARE: f64 = 0.01;

/// The range around the present value of a parameter in which the verdict stayed the same.
#[derive(Clone, Debug, PartialEq)]
pub struct Room {
    pub name: String,
    pub value: Rational,
    /// The verdict at `value`, under the model's own bounds.
    pub verdict: Verdict,
    pub below: RoomLimit,
    pub above: RoomLimit,
}

/// One end of that range.
#[derive(Clone, Debug, PartialEq)]
pub struct RoomLimit {
    /// The furthest value that had the same verdict, as had all that were tried on the way.
    pub last: Rational,
    /// The next value that was tried, and what it gave. It is `None` if the verdict never changed.
    pub beyond: Option<(Rational, VerdictAt)>,
}

/// What one value of the parameter gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum VerdictAt {
    Solved(Verdict),
    /// The model has a fault at this value.
    Faulty,
}

/// The place value of the last of `DIGITS` digits of a number of this size.
fn last_digit(size: f64) -> Rational {
    Rational::power_of_ten((size.log10().floor().clamp(-400.0, 400.0) as i32) + 1 - DIGITS)
}

/// A multiple of `step` strictly between the two values and near their middle, if there is one.
fn between(one: &Rational, other: &Rational, step: &Rational) -> Option<Rational> {
    let (low, high) = (one.min(other), one.max(other));
    let middle = low.midpoint(high) / step;
    [middle.floor() * step, middle.ceil() * step]
        .into_iter()
        .find(|value| low < value && value < high)
}

struct RoomSearch<'a> {
    inquiry: &'a Inquiry,
    /// A copy in which the parameter is changed.
    document: Document,
    param: usize,
    token: &'a CancelToken,
}

impl RoomSearch<'_> {
    fn solve_at(&mut self, value: &Rational) -> Result<VerdictAt, Stop> {
        self.document.params[self.param].value = value.to_string();
        let Some(automaton) = check(&self.document).automaton else { return Ok(VerdictAt::Faulty) };
        let verdict = solve(&automaton, &self.inquiry.cache, &self.token.silent()).verdict;
        self.token.check().map(|()| VerdictAt::Solved(verdict))
    }

    /// Searches from `value`, which gives `present`. `direction` is 1 for up and -1 for down.
    fn limit(
        &mut self,
        value: &Rational,
        present: VerdictAt,
        direction: i64,
    ) -> Result<RoomLimit, Stop> {
        debug_assert!(direction.abs() == 1, "the direction is only a sign");
        let size = if value.is_zero() { Rational::ONE } else { value.abs() };
        let mut limit = RoomLimit { last: value.clone(), beyond: None };
        for eighths in STRIDES {
            let next = value + &size * Rational::new(direction * eighths, 8);
            if (&next * value).is_negative() {
                break;
            }
            // Round to a short decimal.
            let step = last_digit(next.abs().max(&size / Rational::from(8)).to_f64());
            let next = (next / &step + Rational::new(1, 2)).floor() * step;
            match self.solve_at(&next)? {
                outcome if outcome == present => limit.last = next,
                outcome => {
                    limit.beyond = Some((next, outcome));
                    break;
                }
            }
        }
        // Bisect until no short decimal is left between the two.
        while let Some((beyond, _)) = &limit.beyond {
            let nearer_zero = limit.last.abs().min(beyond.abs()).to_f64();
            let step = last_digit(nearer_zero.max(FINEST_SHARE * size.to_f64()));
            let Some(middle) = between(&limit.last, beyond, &step) else { break };
            match self.solve_at(&middle)? {
                outcome if outcome == present => limit.last = middle,
                outcome => limit.beyond = Some((middle, outcome)),
            }
        }
        Ok(limit)
    }
}

impl Inquiry {
    /// The room of the document's parameter with the index `param`.
    pub fn room(
        &self,
        document: &Document,
        param: usize,
        token: &CancelToken,
    ) -> Result<Room, Stop> {
        let name = document.params[param].name.trim().to_owned();
        let value = check(document).scope.params.remove(&name).flatten().unwrap_or_default();
        let mut search = RoomSearch { inquiry: self, document: document.clone(), param, token };
        let present = search.solve_at(&value)?;
        let verdict =
            if let VerdictAt::Solved(verdict) = present { verdict } else { Verdict::Unknown };
        let below = search.limit(&value, present, -1)?;
        token.report(1, 2);
        let above = search.limit(&value, present, 1)?;
        Ok(Room { name, value, verdict, below, above })
    }
}

fn adjective(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Yes => "safe",
        Verdict::No => "not safe",
        Verdict::Unknown => "undecided",
    }
}

impl Room {
    /// The same room with every value multiplied by `factor`, for showing it in another unit.
    pub fn times(&self, factor: &Rational) -> Self {
        let limit = |RoomLimit { last, beyond }: &RoomLimit| RoomLimit {
            last: last * factor,
            beyond: beyond.as_ref().map(|(value, outcome)| (value * factor, *outcome)),
        };
        Self {
            value: &self.value * factor,
            below: limit(&self.below),
            above: limit(&self.above),
            ..self.clone()
        }
    }

    /// `safe down to 1.42, but not safe at 1.41`. A side on which the verdict never changed is
    /// mentioned only if it changed on neither.
    pub fn summary(&self) -> String {
        let mut changes: Vec<String> = Vec::new();
        for (direction, limit) in [("down", &self.below), ("up", &self.above)] {
            if let Some((next, VerdictAt::Solved(verdict))) = &limit.beyond {
                changes.push(format!(
                    "{} {direction} to {}, but {} at {}",
                    adjective(self.verdict),
                    limit.last.exact_text(),
                    adjective(*verdict),
                    next.exact_text()
                ));
            }
        }
        if !changes.is_empty() {
            return changes.join("; ");
        }
        let [least, most] = [&self.below, &self.above].map(|limit| limit.last.exact_text());
        let tried = format!("the values tried, from {least} to {most}");
        match self.verdict {
            Verdict::Yes => format!("safe at each of {tried}"),
            Verdict::No => format!("unsafe at each of {tried}"),
            Verdict::Unknown => format!("undecided at each of {tried}"),
        }
    }
}
