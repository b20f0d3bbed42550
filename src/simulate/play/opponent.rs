//! Seta's moves in a play.
//!
//! As the controller, Seta makes its best plan, or from a losing level its best attempt. As the
//! environment, it uses the seat's noise for as long as the user is winning. After a losing move it
//! looks for the picks that punish it: those that break a bound, or else lead to a losing reading.

use std::sync::Arc;

use fastrand::Rng;

use super::moves::{PlayMove, Player, Seat, TraceLine, Turn};
use super::played_plan::PlayedPlan;
use super::position::{Position, Round};
use super::referee::Referee;
use super::words;
use crate::control::subcontroller::Subcontroller;
use crate::control::{Controller, Refusal, Schedule};
use crate::math::{CancelToken, Interval, IntervalSet, Rational, share_of};
use crate::model::Origin;
use crate::simulate::conventions::Conventions;
use crate::simulate::noise::{Noise, pick, pick_origin};

/// How far the number of a draw is shifted before it is mixed into the seed, so that plays with
/// neighbouring seeds do not share their draws.
const DRAW_SHIFT: u32 = 20;

impl Referee {
    /// Plays the other side, and whatever leaves the user no choice, until it is the user's turn.
    pub(super) fn answer(
        &self,
        round: &mut Round,
        seat: &Seat,
        token: &CancelToken,
    ) -> Result<(), Refusal> {
        match seat.side {
            Player::Environment => self.answer_as_controller(round, token),
            Player::Controller => self.answer_as_environment(round, seat, token),
        }
    }

    /// Makes one whole plan, if it is the controller's turn. It makes no more than one, because in
    /// a model without uncertainty the user's turn would never come.
    fn answer_as_controller(&self, round: &mut Round, token: &CancelToken) -> Result<(), Refusal> {
        let automaton = self.automaton();
        let position = &mut round.position;
        self.settle(position, token)?;
        if !matches!(position.turn, Turn::Take(_)) {
            return Ok(());
        }
        let Some(schedule) = self.best_plan(position, token)? else {
            position.turn = Turn::Over(words::dead_end(automaton, position.state));
            return Ok(());
        };
        let text = words::plan(automaton, &position.plan_start, &schedule);
        round.entries.push(TraceLine::plain(Player::Controller, text));
        position.delays = schedule.delays();
        position.legs = schedule.route.legs;
        Ok(self.settle(position, token)?)
    }

    /// The controller's best plan or best attempt. It is `None` if no segment can be completed.
    fn best_plan(
        &self,
        position: &Position,
        token: &CancelToken,
    ) -> Result<Option<Schedule>, Refusal> {
        let Controller { planner, solution, .. } = &*self.controller;
        let origin = position.origin();
        let estimate = position.estimate.clone().unwrap_or_default();
        if !position.wins {
            return Ok(self.survival(token)?.attempt(origin, &estimate, &self.cache, token)?);
        }
        if solution.readings[position.state].contains(&estimate) {
            return Ok(Some(self.controller.next_move(origin, &estimate, token)?));
        }
        // The environment could have won, but the segment that it picked leads back to safety.
        let safe: Arc<[IntervalSet]> = solution.readings.clone().into();
        let recovery = Subcontroller::towards(planner.clone(), safe.clone(), safe, token)?;
        Ok(recovery.schedule(origin, &estimate, token)?)
    }

    /// Picks noise, readings and segments, and takes a segment for the user if it is the only one.
    fn answer_as_environment(
        &self,
        round: &mut Round,
        seat: &Seat,
        token: &CancelToken,
    ) -> Result<(), Refusal> {
        let automaton = self.automaton();
        loop {
            let goes_on = self.reveal_noise(round, seat);
            if !goes_on {
                return Ok(());
            }
            let position = &mut round.position;
            self.settle(position, token)?;
            let mut is_worth_telling = true;
            let choice = match &position.turn {
                Turn::Pick(_, readings) => {
                    PlayMove::Pick(self.choose_reading(position, readings, seat))
                }
                Turn::Offer(options) => {
                    self.choose_segment(position, options, seat.scenario.noise, seat, token)?
                }
                Turn::Take(options) if options.len() == 1 => {
                    is_worth_telling = automaton.segments.len() > 1
                        && position.given.is_none()
                        && !Conventions::of(automaton).has_generated_names;
                    PlayMove::Take(options[0].0)
                }
                _ => return Ok(()),
            };
            if let Some(entry) = self.make(position, &choice)
                && (is_worth_telling || entry.loses.is_some())
            {
                round.entries.push(entry);
            }
        }
    }

    /// Picks the noise for a plan that is complete, or that can already break a bound. Returns
    /// whether the play goes on.
    fn reveal_noise(&self, round: &mut Round, seat: &Seat) -> bool {
        let automaton = self.automaton();
        let position = &mut round.position;
        let Some(plan) = position.plan(automaton) else { return true };
        let heading_for = position.heading_for(automaton);
        let is_complete = !position.is_under_way && automaton.is_read(heading_for);
        if !is_complete && plan.run.faults.is_empty() {
            return true;
        }

        let answer = if is_complete && self.sure_target(&plan, heading_for).is_some() {
            let mut rng = seeded_rng(seat, position);
            let amounts = plan.uncertain_amounts();
            let picks = amounts.map(|amount| pick(seat.scenario.noise, &mut rng, amount)).collect();
            Some(PlayedPlan { picks, ..plan.clone() })
        } else {
            self.punish(&plan, is_complete.then_some(heading_for))
        };
        let Some(answer) = answer else {
            // The plan lost by the margin, or for another true level that its reading allows.
            position.turn = Turn::Over(words::unproved(automaton, &plan));
            position.wins = false;
            position.show(automaton, Some(&plan), None);
            return false;
        };

        let outcome = answer.outcome(&automaton.bounds);
        if !answer.picks.is_empty() {
            let text = words::noise(automaton, &answer, &outcome);
            round.entries.push(TraceLine::plain(Player::Environment, text));
        }
        position.picks = answer.picks;
        let Some(broken) = &outcome.breach else { return true };
        position.turn =
            Turn::Over(words::breach(automaton, &plan.run.phases[outcome.phase], broken));
        position.wins = false;
        position.show(automaton, Some(&plan), Some(&outcome));
        false
    }

    /// The plan with picks that break a bound, or else allow a losing reading at `end_state`, which
    /// is `None` for a plan that is not complete. The result is `None` if there are no such picks.
    ///
    /// It is enough to pick all amounts at one share of their ranges, since the final level is then
    /// linear in that share. Under spill it is not, but there the lowest outcome is the worst.
    fn punish(&self, plan: &PlayedPlan, end_state: Option<usize>) -> Option<PlayedPlan> {
        let automaton = self.automaton();
        let lowest = plan.with_picks_at(&Rational::ZERO);
        let highest = plan.with_picks_at(&Rational::ONE);
        let low = lowest.outcome(&automaton.bounds);
        let high = highest.outcome(&automaton.bounds);
        if high.breach.is_some() && (low.breach.is_none() || high.phase < low.phase) {
            return Some(highest);
        }
        if low.breach.is_some() {
            return Some(lowest);
        }

        let end_state = end_state?;
        let highest_level = if automaton.spill { low.level.clone() } else { high.level };
        let levels = Interval { lo: low.level, hi: highest_level };
        let reading =
            self.losing_reading(end_state, &levels.plus(&automaton.estimation_error(end_state)))?;
        Some(plan.with_picks_at(&share_of(&levels.nearest(&reading), &levels.lo, &levels.hi)))
    }

    /// One of the `readings` that is proved to lose at `state`, or else one that is not proved to win.
    fn losing_reading(&self, state: usize, readings: &Interval) -> Option<Rational> {
        let solution = &self.controller.solution;
        furthest_outside(readings, &solution.possible_readings[state])
            .or_else(|| furthest_outside(readings, &solution.readings[state]))
    }

    /// The environment's reading: by the noise while the controller wins, and then a losing one.
    fn choose_reading(&self, position: &Position, readings: &Interval, seat: &Seat) -> Rational {
        if !position.wins
            && let Some(reading) = self.losing_reading(position.state, readings)
        {
            return reading;
        }
        self.noisy_reading(position, seat.scenario.noise, &mut seeded_rng(seat, position))
    }

    fn noisy_reading(&self, position: &Position, noise: Noise, rng: &mut Rng) -> Rational {
        &position.level
            - pick(noise, rng, &self.automaton().estimation_error(position.state).into())
    }

    /// The environment's segment: the hardest of those that beat the controller, or else by `noise`.
    fn choose_segment(
        &self,
        position: &Position,
        options: &[(usize, bool)],
        noise: Noise,
        seat: &Seat,
        token: &CancelToken,
    ) -> Result<PlayMove, Refusal> {
        let state = position.state;
        let estimate = position.estimate.clone().unwrap_or_default();
        let beating: Vec<Origin> = options
            .iter()
            .filter(|(_, controller_wins)| !controller_wins)
            .map(|&(segment, _)| Origin { state, given: Some(segment) })
            .collect();
        let origin = if !beating.is_empty() {
            self.survival(token)?.hardest(&beating, &estimate, token)?
        } else if position.wins {
            let mut rng = seeded_rng(seat, position).fork();
            let end_levels =
                |origin: Origin| Ok(self.controller.next_move(origin, &estimate, token)?.run.end);
            pick_origin(noise, &mut rng, self.controller.planner.origins(state), end_levels)?
        } else {
            state.into()
        };
        Ok(PlayMove::Take(origin.given.unwrap_or(options[0].0)))
    }

    /// Makes the open picks by `noise`, for a user who plays the environment: a segment if one is on
    /// offer, and otherwise the rest of the plan's amounts and the next reading.
    pub(super) fn pick_all(
        &self,
        round: &mut Round,
        noise: Noise,
        seat: &Seat,
        token: &CancelToken,
    ) -> Result<(), Refusal> {
        let automaton = self.automaton();
        let position = &mut round.position;
        if let Turn::Offer(options) = &position.turn {
            let choice = self.choose_segment(position, options, noise, seat, token)?;
            round.entries.extend(self.make(position, &choice));
            return Ok(());
        }
        let mut rng = seeded_rng(seat, position);
        if let Some(mut plan) = position.plan(automaton) {
            let open = plan.uncertain_amounts().skip(position.picks.len());
            let rest: Vec<Rational> = open.map(|amount| pick(noise, &mut rng, amount)).collect();
            plan.picks.extend(rest);
            let text = words::noise(automaton, &plan, &plan.outcome(&automaton.bounds));
            round.entries.push(TraceLine::plain(Player::Environment, text));
            position.picks = plan.picks;
            self.settle(position, token)?;
        }
        if matches!(position.turn, Turn::Pick(..)) {
            let reading = self.noisy_reading(position, noise, &mut rng);
            round.entries.extend(self.make(position, &PlayMove::Pick(reading)));
        }
        Ok(())
    }
}

/// A generator that depends only on the seed and on how far the play has come, so that the same
/// moves get the same answers. Each plan has two: one before its reading and one after.
fn seeded_rng(seat: &Seat, position: &Position) -> Rng {
    let draw = 2 * position.plans() + usize::from(position.estimate.is_some());
    Rng::with_seed(seat.scenario.seed ^ ((draw as u64) << DRAW_SHIFT))
}

/// A number of `range` that lies far outside `set`, if any lies outside. It is the furthest among
/// the range's ends and the middles of the set's gaps.
fn furthest_outside(range: &Interval, set: &IntervalSet) -> Option<Rational> {
    let gap_middles = set.overlapping(range).windows(2).map(|two| two[0].hi.midpoint(&two[1].lo));
    let candidates = [range.hi.clone(), range.lo.clone()].into_iter().chain(gap_middles);
    let distance = |value: &Rational| set.nearest(value).map(|nearest| (nearest - value).abs());
    candidates.filter(|value| !set.contains(value)).max_by_key(distance)
}
