//! Seta's moves, as the controller and as the environment.

use std::sync::Arc;

use fastrand::Rng;

use super::position::{Plan, Position};
use super::{Entry, Move, Referee, Round, Seat, Side, Turn, words};
use crate::control::subcontroller::Subcontroller;
use crate::control::{Controller, Refusal};
use crate::math::{CancelToken, Interval, IntervalSet, Rational, between, share_of};
use crate::model::Origin;
use crate::simulate::closed_loop::{Noise, pick, pick_origin};

/// The number of `range` that lies furthest outside `set`, if any does.
fn furthest_outside(range: &Interval, set: &IntervalSet) -> Option<Rational> {
    let gaps = set.overlapping(range).windows(2).map(|two| two[0].hi.midpoint(&two[1].lo));
    let candidates = [range.hi.clone(), range.lo.clone()]
        .into_iter()
        .chain(gaps)
        .filter(|value| !set.contains(value));
    candidates.max_by_key(|value| set.nearest(value).map(|nearest| (nearest - value).abs()))
}

/// The same for each replay of a play.
fn rng(seat: &Seat, at: &Position) -> Rng {
    Rng::with_seed(
        seat.scenario.seed ^ ((2 * at.plans() + usize::from(at.estimate.is_some())) as u64) << 20,
    )
}

impl Plan {
    /// With every amount at this share of its range.
    fn at_share(&self, share: &Rational) -> Self {
        Self {
            picks: self.ranges().map(|range| between(&range.lo, &range.hi, share)).collect(),
            ..self.clone()
        }
    }
}

impl Referee {
    /// Of these estimates at the state, one that loses: surely, or else as far as is known.
    fn losing(&self, state: usize, estimates: &Interval) -> Option<Rational> {
        let solution = &self.controller.solution;
        [&solution.possible_readings, &solution.readings]
            .into_iter()
            .find_map(|safe| furthest_outside(estimates, &safe[state]))
    }

    /// The noise that breaks a bound, or else leads to a losing reading at `to`.
    ///
    /// The outcomes between the lowest and the highest all lie on the line between the two. Under
    /// spill they do not, but there the lowest is the worst.
    fn spoil(&self, plan: &Plan, to: Option<usize>) -> Option<Plan> {
        let automaton = self.automaton();
        let extremes = [Rational::ZERO, Rational::ONE].map(|share| plan.at_share(&share));
        let [low, high] = extremes.each_ref().map(|plan| plan.outcome(&automaton.bounds));
        if low.breach.is_some() || high.breach.is_some() {
            let is_high_sooner =
                high.breach.is_some() && (low.breach.is_none() || high.phase < low.phase);
            return extremes.into_iter().nth(usize::from(is_high_sooner));
        }
        let levels = Interval {
            hi: if automaton.spill { &low.level } else { &high.level }.clone(),
            lo: low.level,
        };
        let reading = self.losing(to?, &levels.plus(&automaton.doubt(to?)))?;
        Some(plan.at_share(&share_of(&levels.nearest(&reading), &levels.lo, &levels.hi)))
    }

    /// The environment's answer to a plan that is whole, or can already break a bound. Whether
    /// the play goes on.
    fn reveal(&self, round: &mut Round, seat: &Seat) -> bool {
        let (automaton, at) = (self.automaton(), &mut round.position);
        let Some(plan) = at.plan(automaton) else { return true };
        let to =
            Some(at.heading_for(automaton)).filter(|to| !at.is_under_way && automaton.is_read(*to));
        if to.is_none() && plan.run.faults.is_empty() {
            return true;
        }
        let (mut rng, is_safe) =
            (rng(seat, at), to.is_some_and(|to| self.target_of(&plan, to).is_some()));
        let kind = || Plan {
            picks: plan.ranges().map(|range| pick(seat.scenario.noise, &mut rng, range)).collect(),
            ..plan.clone()
        };
        let answer = is_safe.then(kind).or_else(|| self.spoil(&plan, to));
        let outcome = answer.as_ref().map(|answer| answer.outcome(&automaton.bounds));
        if let Some((answer, outcome)) = answer.zip(outcome.as_ref()) {
            let text = words::noise(automaton, &answer, outcome);
            round.entries.extend((!answer.picks.is_empty()).then_some(Entry {
                side: Side::Environment,
                text,
                loses: None,
            }));
            at.picks = answer.picks;
        }
        at.turn = Turn::Over(match &outcome {
            Some(outcome) if outcome.breach.is_none() => return true,
            Some(outcome) => words::breach(automaton, &plan, outcome),
            // It lost by the margin, or for another level that its reading allows.
            None => words::unproved(automaton, &plan),
        });
        at.wins = false;
        at.show(automaton, Some(&plan), outcome.as_ref());
        false
    }

    /// The environment's segment: by the noise while the controller wins, and then the hardest.
    fn segment(
        &self,
        at: &Position,
        options: &[(usize, bool)],
        (noise, seat): (Noise, &Seat),
        token: &CancelToken,
    ) -> Result<Move, Refusal> {
        let (state, estimate) = (at.state, at.estimate.clone().unwrap_or_default());
        let beating = options.iter().filter(|(_, is_answered)| !is_answered);
        let beating: Vec<Origin> =
            beating.map(|(segment, _)| Origin { state, given: Some(*segment) }).collect();
        let origin = if !beating.is_empty() {
            self.with_survival(token, |survival| survival.hardest(&beating, &estimate, token))?
        } else if at.wins {
            let plan = |origin: Origin| self.controller.next_move(origin, &estimate, token);
            pick_origin(
                (noise, &mut rng(seat, at).fork()),
                self.controller.planner.origins(state),
                |origin| Ok(plan(origin)?.run.end),
            )?
        } else {
            state.into()
        };
        Ok(Move::Take(origin.given.unwrap_or(options[0].0)))
    }

    /// Seta's controller makes one whole plan: its best, or from a losing level its best attempt.
    fn plan(&self, round: &mut Round, token: &CancelToken) -> Result<(), Refusal> {
        let (automaton, at) = (self.automaton(), &mut round.position);
        let estimate = at.estimate.clone().unwrap_or_default();
        let Controller { planner, solution, .. } = &*self.controller;
        let schedule = match at.wins {
            true if solution.readings[at.state].contains(&estimate) => {
                Some(self.controller.next_move(at.origin(), &estimate, token)?)
            }
            // The environment could have won, but its segment leaves a way back.
            true => {
                let safe: Arc<[IntervalSet]> = solution.readings.clone().into();
                Subcontroller::towards(planner.clone(), safe.clone(), safe, token)?.schedule(
                    at.origin(),
                    &estimate,
                    token,
                )?
            }
            false => self.with_survival(token, |survival| {
                survival.attempt(at.origin(), &estimate, &self.cache, token)
            })?,
        };
        let Some(schedule) = schedule else {
            at.turn = Turn::Over(words::dead_end(automaton, at.state));
            return Ok(());
        };
        let text = words::plan(automaton, &at.began, &schedule);
        round.entries.push(Entry { side: Side::Controller, text, loses: None });
        (at.delays, at.legs) = (schedule.delays(), schedule.route.legs);
        Ok(self.settle(at, token)?)
    }

    /// For a user who plays the environment.
    pub(super) fn pick_all(
        &self,
        round: &mut Round,
        noise: Noise,
        seat: &Seat,
        token: &CancelToken,
    ) -> Result<(), Refusal> {
        let (automaton, at) = (self.automaton(), &mut round.position);
        if let Turn::Offer(options) = &at.turn {
            let choice = self.segment(at, options, (noise, seat), token)?;
            round.entries.extend(self.make(at, &choice));
            return Ok(());
        }
        let mut rng = rng(seat, at);
        if let Some(mut plan) = at.plan(automaton) {
            let rest: Vec<Rational> = plan
                .ranges()
                .skip(at.picks.len())
                .map(|range| pick(noise, &mut rng, range))
                .collect();
            plan.picks.extend(rest);
            let text = words::noise(automaton, &plan, &plan.outcome(&automaton.bounds));
            round.entries.push(Entry { side: Side::Environment, text, loses: None });
            at.picks = plan.picks;
            self.settle(at, token)?;
        }
        if matches!(at.turn, Turn::Pick(..)) {
            let reading = &at.level - pick(noise, &mut rng, &automaton.doubt(at.state).into());
            round.entries.extend(self.make(at, &Move::Pick(reading)));
        }
        Ok(())
    }

    /// Plays the other side, and what leaves the user no choice, until it is the user's turn.
    /// Where nothing is uncertain that would never come, so Seta makes one plan at a time.
    pub(super) fn answer(
        &self,
        round: &mut Round,
        seat: &Seat,
        token: &CancelToken,
    ) -> Result<(), Refusal> {
        if seat.side == Side::Environment {
            self.settle(&mut round.position, token)?;
            let is_setas = matches!(round.position.turn, Turn::Take(_));
            return if is_setas { self.plan(round, token) } else { Ok(()) };
        }
        while self.reveal(round, seat) {
            let (automaton, at) = (self.automaton(), &mut round.position);
            self.settle(at, token)?;
            let (choice, is_told) = match &at.turn {
                Turn::Pick(_, readings) => {
                    let spoiling = self.losing(at.state, readings).filter(|_| !at.wins);
                    let kind = || {
                        &at.level
                            - pick(
                                seat.scenario.noise,
                                &mut rng(seat, at),
                                &automaton.doubt(at.state).into(),
                            )
                    };
                    (Move::Pick(spoiling.unwrap_or_else(kind)), true)
                }
                Turn::Offer(options) => {
                    (self.segment(at, options, (seat.scenario.noise, seat), token)?, true)
                }
                Turn::Take(options) if options.len() == 1 => (
                    Move::Take(options[0].0),
                    automaton.segments.len() > 1
                        && at.given.is_none()
                        && automaton.plant().is_none(),
                ),
                _ => break,
            };
            round
                .entries
                .extend(self.make(at, &choice).filter(|entry| is_told || entry.loses.is_some()));
        }
        Ok(())
    }
}
