//! What a run meets that its model does not tell: a record, bursts and outages.

use super::actuators::Actuators;
use crate::math::{Interval, Rational};
use crate::model::record::{Equipment, Record, Recorded};
use crate::verify::replay::Phase;

/// Times are counted from the start of the run.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Conditions {
    /// When the run ends, even in the middle of a plan.
    pub end: Option<Rational>,
    pub record: Option<Record>,
    pub upsets: Vec<Upset>,
    /// Of a built plant. A record needs it.
    pub equipment: Option<Equipment>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Upset {
    pub times: Interval,
    /// What it adds to the level's rate. `None` for an outage, in which the actions add nothing.
    pub rate: Option<Rational>,
}

/// A part of a phase in which the conditions stay the same.
pub struct Part {
    /// Counted from the plan's start.
    pub times: [Rational; 2],
    /// The level's true rate, and the part of it that is due to the actions.
    pub rate: Rational,
    pub inflow: Rational,
    /// Per unit of time: what is paid, and what the first action would cost.
    pub cost: Rational,
    pub price: Rational,
    pub is_out: bool,
}

impl Conditions {
    /// Whether all goes as the model says.
    pub fn are_calm(&self) -> bool {
        self.record.is_none() && self.upsets.is_empty()
    }

    /// Whether the run must know its time.
    pub fn are_timed(&self) -> bool {
        self.end.is_some() || !self.are_calm()
    }

    fn row_at(&self, time: &Rational) -> Option<&Recorded> {
        let rows = &self.record.as_ref()?.rows;
        rows.get(rows.partition_point(|row| row.until <= *time))
    }

    /// The phase of a plan that `began` then, as far as the run lasts. `picked` is the rate that the
    /// model's own noise gives it.
    pub fn parts(
        &self,
        actuators: &Actuators,
        phase: &Phase,
        began: &Rational,
        picked: &Rational,
    ) -> Vec<Part> {
        let (mut now, end) = (began + &phase.start, began + phase.end());
        let end = self.end.iter().fold(&end, Ord::min);
        let (inflow, price) = (actuators.inflow(phase), actuators.price(phase));
        let is_withheld = actuators.are_withheld(phase);
        let mut parts: Vec<Part> = Vec::new();
        while now < *end {
            let row = self.row_at(&now);
            let edges = self.upsets.iter().flat_map(|upset| [&upset.times.lo, &upset.times.hi]);
            let changes = edges.chain(row.map(|row| &row.until)).filter(|edge| **edge > now);
            let until = changes.fold(end, Ord::min).clone();
            let mut part = Part {
                times: [&now - began, &until - began],
                rate: picked.clone(),
                inflow: inflow.clone(),
                cost: phase.cost.clone(),
                price: price.clone(),
                is_out: is_withheld,
            };
            self.apply_record(&mut part, row, actuators, phase);
            let is_on = |upset: &&Upset| upset.times.lo <= now && now < upset.times.hi;
            for upset in self.upsets.iter().filter(is_on) {
                part.rate +=
                    upset.rate.clone().unwrap_or_else(|| -std::mem::take(&mut part.inflow));
                part.is_out |= upset.rate.is_none();
            }
            if part.is_out {
                part.cost = actuators.idle_cost(phase);
            }
            parts.push(part);
            now = until;
        }
        parts
    }

    /// A record takes the place of the noise in the rates.
    fn apply_record(
        &self,
        part: &mut Part,
        row: Option<&Recorded>,
        actuators: &Actuators,
        phase: &Phase,
    ) {
        let Some(equipment) = self.equipment.as_ref().filter(|_| self.record.is_some()) else {
            return;
        };
        let recorded = row.and_then(|row| row.consumption.as_ref());
        part.rate = recorded.map_or(phase.rate.nominal.clone(), |used| &part.inflow - used);
        if let Some(price) = row.and_then(|row| row.price.as_ref()) {
            part.cost = equipment.energy(&phase.actions(actuators.automaton)) * price;
            part.price = &equipment.machines[0][0].energy * price;
        }
    }
}
