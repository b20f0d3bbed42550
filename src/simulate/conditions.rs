//! What a run meets that its model does not describe: recorded consumption and prices, and
//! disturbances. A disturbance is a *burst*, which adds to the level's rate, or an *outage*, in
//! which the actions have no effect.
//!
//! These change at times of their own, so `follow` has each wait of a plan cut into parts in which
//! they are constant. `ask` makes the conditions from what the user has typed.

use super::actuators::Actuators;
use crate::math::{Interval, Rational};
use crate::model::record::{Equipment, Record, Recorded};
use crate::verify::replay::Phase;

/// The conditions of one run. All times are counted from its start.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Conditions {
    /// When the run ends, even in the middle of a plan.
    pub end: Option<Rational>,
    pub record: Option<Record>,
    /// The disturbances.
    pub disturbances: Vec<Disturbance>,
    /// The pumps of a built plant. Without them, a record has no effect on the level.
    pub equipment: Option<Equipment>,
}

/// A burst or an outage.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Disturbance {
    /// It holds from the first of these times until just before the last.
    pub times: Interval,
    /// What a burst adds to the level's rate. It is `None` for an outage.
    pub rate: Option<Rational>,
}

/// A part of a wait in which the conditions stay the same.
pub struct WaitPart {
    /// Its start and its end, counted from the start of the plan.
    pub times: [Rational; 2],
    /// The level's true rate.
    pub rate: Rational,
    /// The part of that rate that is due to the actions.
    pub inflow: Rational,
    /// What is paid per unit of time.
    pub cost: Rational,
    /// What an action would cost per unit of time, whether it runs or not.
    pub price: Rational,
    /// Whether there is an outage.
    pub is_out: bool,
}

impl Conditions {
    /// Whether all goes as the model says: there is no record and no disturbance.
    pub fn are_as_modelled(&self) -> bool {
        self.record.is_none() && self.disturbances.is_empty()
    }

    /// Whether the run must keep its exact time, to know which conditions hold.
    pub fn are_timed(&self) -> bool {
        self.end.is_some() || !self.are_as_modelled()
    }

    /// Cuts the phase's wait wherever the conditions change, and drops what lies after the run's
    /// end. `modelled_rate` is the rate that the model's own noise gives the wait.
    pub fn split_wait(
        &self,
        actuators: &Actuators,
        phase: &Phase,
        plan_start: &Rational,
        modelled_rate: &Rational,
    ) -> Vec<WaitPart> {
        let phase_end = plan_start + phase.end();
        let end = self.end.as_ref().map_or(&phase_end, |run_end| run_end.min(&phase_end));
        let inflow = actuators.inflow(phase);
        let price = actuators.price(phase);
        let is_withheld = actuators.are_withheld(phase);

        let mut parts = Vec::new();
        let mut now = plan_start + &phase.start;
        while now < *end {
            let row = self.row_at(&now);
            let until = self.next_change(&now, row, end).clone();
            let mut part = WaitPart {
                times: [&now - plan_start, &until - plan_start],
                rate: modelled_rate.clone(),
                inflow: inflow.clone(),
                cost: phase.cost.clone(),
                price: price.clone(),
                is_out: is_withheld,
            };
            self.apply_record(&mut part, row, actuators, phase);
            self.apply_disturbances(&mut part, &now);
            if part.is_out {
                part.cost = actuators.idle_cost(phase);
            }
            parts.push(part);
            now = until;
        }
        parts
    }

    /// The row of the record that holds at `time`, if the record reaches so far.
    fn row_at(&self, time: &Rational) -> Option<&Recorded> {
        let rows = &self.record.as_ref()?.rows;
        rows.get(rows.partition_point(|row| row.until <= *time))
    }

    /// The first time after `now` at which `row` ends or a disturbance begins or ends, up to `end`.
    fn next_change<'a>(
        &'a self,
        now: &Rational,
        row: Option<&'a Recorded>,
        end: &'a Rational,
    ) -> &'a Rational {
        let disturbances = self
            .disturbances
            .iter()
            .flat_map(|disturbance| [&disturbance.times.lo, &disturbance.times.hi]);
        let changes = disturbances.chain(row.map(|row| &row.until));
        changes.filter(|time| *time > now).fold(end, Ord::min)
    }

    /// Replaces the model's noise by the recorded consumption, or by the forecast where nothing was
    /// recorded, and the tariff by the recorded price.
    fn apply_record(
        &self,
        part: &mut WaitPart,
        row: Option<&Recorded>,
        actuators: &Actuators,
        phase: &Phase,
    ) {
        let (Some(_), Some(equipment)) = (&self.record, &self.equipment) else { return };
        part.rate = match row.and_then(|row| row.consumption.as_ref()) {
            Some(consumption) => &part.inflow - consumption,
            None => phase.rate.nominal.clone(),
        };
        if let Some(price) = row.and_then(|row| row.price.as_ref()) {
            part.cost = equipment.energy(&phase.actions(actuators.automaton)) * price;
            // The price that is shown is always that of the first mode, as in `Actuators::price`.
            part.price = &equipment.machines[0][0].energy * price;
        }
    }

    /// Applies the bursts and outages that hold at `now`.
    fn apply_disturbances(&self, part: &mut WaitPart, now: &Rational) {
        for Disturbance { times, rate } in &self.disturbances {
            if *now < times.lo || *now >= times.hi {
                continue;
            }
            match rate {
                Some(burst_rate) => part.rate += burst_rate,
                None => {
                    part.rate -= &part.inflow;
                    part.inflow = Rational::ZERO;
                    part.is_out = true;
                }
            }
        }
    }
}
