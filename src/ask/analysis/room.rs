//! How far a parameter can move before the verdict turns.
//!
//! The verdict need not be monotone in a parameter. So this claims only the values that it solved
//! at: it walks outwards until the verdict differs, and then bisects on short decimals.

use crate::ask::inquiry::Inquiry;
use crate::math::{CancelToken, Rational, Stop};
use crate::model::{Document, check};
use crate::solve::{Verdict, solve};

/// The walk outwards, in eighths of the parameter's size. Downwards it ends at zero.
const STRIDES: [i64; 7] = [2, 4, 8, 24, 72, 232, 792];
/// An edge is found to this many significant digits.
const DIGITS: i32 = 3;
/// An edge nearer to zero than this share of the parameter's size gets no further digits.
const FINEST_SHARE: f64 = 0.01;

#[derive(Clone, Debug, PartialEq)]
pub struct Room {
    pub name: String,
    pub value: Rational,
    /// At `value`, under the model's own bounds.
    pub verdict: Verdict,
    pub below: Edge,
    pub above: Edge,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    /// The furthest value that had the same verdict, as had all that were tried on the way.
    pub last: Rational,
    /// The next value tried, and what it gave. `None` where the walk ended without a change.
    pub beyond: Option<(Rational, Trial)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trial {
    Solved(Verdict),
    /// The model has a fault at this value.
    Faulty,
}

/// The place value of the last of `DIGITS` digits of a number of this size.
fn grid(size: f64) -> Rational {
    Rational::power_of_ten((size.log10().floor().clamp(-400.0, 400.0) as i32) + 1 - DIGITS)
}

/// A multiple of `step` strictly between the two, near their middle.
fn between(one: &Rational, other: &Rational, step: &Rational) -> Option<Rational> {
    let (low, high) = (one.min(other), one.max(other));
    let middle = low.midpoint(high) / step;
    [middle.floor() * step, middle.ceil() * step].into_iter().find(|at| low < at && at < high)
}

struct Walk<'a> {
    inquiry: &'a Inquiry,
    document: Document,
    param: usize,
    token: &'a CancelToken,
}

impl Walk<'_> {
    fn trial(&mut self, value: &Rational) -> Result<Trial, Stop> {
        self.document.params[self.param].value = value.to_string();
        let Some(automaton) = check(&self.document).automaton else { return Ok(Trial::Faulty) };
        let verdict = solve(&automaton, &self.inquiry.cache, &self.token.silent()).verdict;
        self.token.check().map(|()| Trial::Solved(verdict))
    }

    /// `direction` is 1 or -1.
    fn edge(&mut self, value: &Rational, here: Trial, direction: i64) -> Result<Edge, Stop> {
        let size = if value.is_zero() { Rational::ONE } else { value.abs() };
        let mut edge = Edge { last: value.clone(), beyond: None };
        for eighths in STRIDES {
            let next = value + &size * Rational::new(direction * eighths, 8);
            if (&next * value).is_negative() {
                break;
            }
            let step = grid(next.abs().max(&size / Rational::from(8)).to_f64());
            let next = (next / &step + Rational::new(1, 2)).floor() * step;
            match self.trial(&next)? {
                trial if trial == here => edge.last = next,
                trial => {
                    edge.beyond = Some((next, trial));
                    break;
                }
            }
        }
        while let Some((beyond, _)) = &edge.beyond {
            let nearer_zero = edge.last.abs().min(beyond.abs()).to_f64();
            let step = grid(nearer_zero.max(FINEST_SHARE * size.to_f64()));
            let Some(middle) = between(&edge.last, beyond, &step) else { break };
            match self.trial(&middle)? {
                trial if trial == here => edge.last = middle,
                trial => edge.beyond = Some((middle, trial)),
            }
        }
        Ok(edge)
    }
}

impl Inquiry {
    /// Needs the document that the automaton was checked from, and one of its parameters.
    pub fn room(
        &self,
        document: &Document,
        param: usize,
        token: &CancelToken,
    ) -> Result<Room, Stop> {
        let name = document.params[param].name.trim().to_owned();
        let value = check(document).scope.params.remove(&name).flatten().unwrap_or_default();
        let mut walk = Walk { inquiry: self, document: document.clone(), param, token };
        let here = walk.trial(&value)?;
        let verdict = if let Trial::Solved(verdict) = here { verdict } else { Verdict::Unknown };
        let below = walk.edge(&value, here, -1)?;
        token.report(1, 2);
        let above = walk.edge(&value, here, 1)?;
        Ok(Room { name, value, verdict, below, above })
    }
}

fn word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Yes => "safe",
        Verdict::No => "not safe",
        Verdict::Unknown => "undecided",
    }
}

impl Room {
    /// In a unit that is `factor` times smaller.
    pub fn times(&self, factor: &Rational) -> Self {
        let edge = |Edge { last, beyond }: &Edge| Edge {
            last: last * factor,
            beyond: beyond.as_ref().map(|(value, trial)| (value * factor, *trial)),
        };
        Self {
            value: &self.value * factor,
            below: edge(&self.below),
            above: edge(&self.above),
            ..self.clone()
        }
    }

    /// `safe down to 1.42, but not safe at 1.41`. A side on which the verdict never turned is
    /// mentioned only if the other is so too.
    pub fn summary(&self) -> String {
        let turns = [("down", &self.below), ("up", &self.above)].map(|(way, edge)| {
            let Some((next, Trial::Solved(verdict))) = &edge.beyond else { return None };
            let (last, next) = (edge.last.exact_text(), next.exact_text());
            Some(format!(
                "{} {way} to {last}, but {} at {next}",
                word(self.verdict),
                word(*verdict)
            ))
        });
        let turns: Vec<String> = turns.into_iter().flatten().collect();
        if !turns.is_empty() {
            return turns.join("; ");
        }
        let [least, most] = [&self.below, &self.above].map(|edge| edge.last.exact_text());
        let tried = format!("the values tried, from {least} to {most}");
        match self.verdict {
            Verdict::Yes => format!("safe at each of {tried}"),
            Verdict::No => format!("unsafe at each of {tried}"),
            Verdict::Unknown => format!("undecided at each of {tried}"),
        }
    }
}
