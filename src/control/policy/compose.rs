//! Strings the choices of the stages together into plans from one reading to the next.

use super::curve::{Level, Span};
use super::network::Network;
use super::stage::Running;
use super::values::Values;
use crate::control::schedule::{Route, Schedule};
use crate::math::{CancelToken, Interval, Rational, Sort, Stop, between, blend, share_of};
use crate::model::Automaton;
use crate::verify::replay::Leg;

const MOST_STRANDS: usize = 100_000;
const SETTLING_CYCLES: usize = 3;

/// A plan so far from one reading.
#[derive(Clone)]
pub struct Thread {
    pub reading: Rational,
    estimate: Rational,
    pub delays: Vec<Rational>,
}

/// The plans from a range of readings, along which everything so far is linear.
#[derive(Clone)]
struct Bundle {
    ends: [Thread; 2],
    node: usize,
    legs: Vec<Leg>,
    running: Option<Running>,
}

/// Whole plans from both ends of a range of readings, in rising order.
pub struct Strand {
    pub route: Route,
    pub ends: [Thread; 2],
    /// What runs at the end.
    running: Option<Running>,
}

impl Strand {
    /// The plan from the lower end (0) or the upper end (1), if replay finds it safe.
    pub fn schedule(&self, automaton: &Automaton, end: usize) -> Option<Schedule> {
        let Thread { reading, delays, .. } = &self.ends[end];
        Schedule::checked(automaton, self.route.clone(), reading, delays)
    }
}

impl Bundle {
    /// The part whose estimates lie in the span.
    fn within(&self, span: &Span) -> Self {
        let [a, b] = &self.ends;
        let levels = span.levels();
        let ends = self.ends.each_ref().map(|thread| match levels.nearest(&thread.estimate) {
            estimate if estimate == thread.estimate => thread.clone(),
            estimate => {
                let share = share_of(&estimate, &a.estimate, &b.estimate);
                let reading = between(&a.reading, &b.reading, &share);
                Thread { reading, estimate, delays: blend(&a.delays, &b.delays, &share) }
            }
        });
        Self { ends, node: self.node, legs: self.legs.clone(), running: self.running }
    }
}

/// The plans from the `readings` at the node `entry`, in rising order. They cover all that have a value,
/// but for single levels inside a range: those must be asked for alone. Among equals, they
/// switch least from what is `running` at the start.
pub fn strands(
    network: &Network,
    values: &Values,
    entry: usize,
    readings: &Interval,
    running: Option<Running>,
    token: &CancelToken,
) -> Result<Vec<Strand>, Stop> {
    let start = |level: &Rational| Thread {
        reading: level.clone(),
        estimate: level.clone(),
        delays: Vec::new(),
    };
    let ends = [start(&readings.lo), start(&readings.hi)];
    let mut pending = vec![Bundle { ends, node: entry, legs: Vec::new(), running }];
    let mut strands: Vec<Strand> = Vec::new();
    while let Some(bundle) = pending.pop() {
        token.check()?;
        let (node, rule) = (bundle.node, values.rule(network, bundle.node, bundle.running));
        let [a, b] = bundle.ends.each_ref().map(|thread| &thread.estimate);
        let (lo, hi) = (a.min(b), a.max(b));
        let spans: Vec<&Span> = if lo == hi {
            rule.curve.best_at(&Level::new(lo.clone())).into_iter().collect()
        } else {
            let met = rule.curve.spans_meeting(lo, hi).iter();
            met.filter(|span| span.lo.exact < *hi && *lo < span.hi.exact).collect()
        };
        let parts: Vec<(Bundle, &Span)> = match spans[..] {
            [only] if only.lo.exact <= *lo && *hi <= only.hi.exact => vec![(bundle, only)],
            _ => spans.into_iter().map(|span| (bundle.within(span), span)).collect(),
        };
        for (mut part, span) in parts {
            let (onward, [from, to]) = rule.line(&network.moves[node], span);
            let done = part.ends[0].delays.len();
            for thread in &mut part.ends {
                let point = from.along(&to, &thread.estimate);
                thread.delays.extend(point.delays);
                thread.estimate = point.end;
            }
            let takes_time =
                |step: usize| part.ends.iter().any(|thread| !thread.delays[done + step].is_zero());
            part.running = onward.stage.dynamics.switches(part.running, takes_time).1;
            part.legs.extend(onward.leg.clone());
            part.node = onward.to;
            match onward.target.clone() {
                Some(target) => strands.push(Strand {
                    route: Route { legs: part.legs, target },
                    ends: part.ends,
                    running: part.running,
                }),
                None => pending.push(part),
            }
        }
        if strands.len() + pending.len() > MOST_STRANDS {
            return Err(Stop::TooLarge);
        }
    }
    strands.stable_sort_by(|a, b| a.ends[0].reading.cmp(&b.ends[0].reading));
    Ok(strands)
}

pub fn schedule(
    automaton: &Automaton,
    network: &Network,
    values: &Values,
    entry: usize,
    reading: &Rational,
    token: &CancelToken,
) -> Result<Option<Schedule>, Stop> {
    let found = strands(network, values, entry, &Interval::point(reading.clone()), None, token)?;
    Ok(found.first().and_then(|strand| strand.schedule(automaton, 0)))
}

/// For each state, what runs when the nominal run from the lowest level last comes by. A
/// table does not see that, but its plans can expect it.
pub fn running_at_readings(
    automaton: &Automaton,
    network: &Network,
    values: &Values,
    token: &CancelToken,
) -> Result<Vec<Option<Running>>, Stop> {
    let (mut running, mut state) = (vec![None; automaton.states.len()], network.first_reading());
    let mut level = network.goal[state].nearest(&automaton.bounds.lo);
    // States that count starts know it anyway.
    let cycles = if automaton.counts_starts { 0 } else { SETTLING_CYCLES };
    for _ in 0..cycles * automaton.plans_in_a_cycle() {
        let Some(reading) = level.map(Interval::point) else { break };
        let Some(plan) = strands(network, values, state, &reading, running[state], token)?.pop()
        else {
            break;
        };
        state = plan.route.to(automaton);
        (running[state], level) =
            (plan.running, network.goal[state].nearest(&plan.ends[0].estimate));
    }
    Ok(running)
}
