//! How an automaton's states, segments and times are shown to its user.
//!
//! Everything here reads the automaton's annotations, so the solver, the checker and the synthesis
//! must not call it. The layer test enforces that.

use std::collections::HashMap;

use super::automaton::Automaton;
use super::document::Units;
use super::origin::Origin;
use super::plant_facts::PlantFacts;
use super::time_of_day::TimeOfDay;
use super::time_unit::seconds_in;
use crate::math::Rational;

/// Drops the state's name from that of a segment: `09:00: fails`, which leaves `09:00`, is `fails`.
pub fn without_state<'a>(segment: &'a str, state: &str) -> &'a str {
    segment.strip_prefix(state).and_then(|rest| rest.strip_prefix(": ")).unwrap_or(segment)
}

impl Automaton {
    pub fn units(&self) -> &Units {
        &self.annotations.units
    }

    /// What is known of the plant, if the model was built from one.
    pub fn plant(&self) -> Option<&PlantFacts> {
        self.annotations.plant.as_ref()
    }

    /// The state's time of day, if it has one.
    pub fn time_of(&self, state: usize) -> Option<TimeOfDay> {
        self.annotations.times[state]
    }

    /// The time of day `offset` after the state: to the second where time is counted in seconds,
    /// otherwise to the minute. It is `None` unless the state has a time and the unit of time is known.
    pub fn time_of_day(&self, state: usize, offset: &Rational) -> Option<String> {
        let unit = seconds_in(&self.units().time)?.to_i64()?;
        let clock_change = match self.plant() {
            Some(plant) => plant.clock_changes_from(state).shift_by(offset.to_f64()),
            None => 0.0,
        };
        let seconds = offset.to_f64() * unit as f64 + clock_change;
        Some(self.time_of(state)?.after(seconds, unit.min(60)).to_string())
    }

    /// What a user calls the state. A plant's user knows it by its time, and not by the name that
    /// the builder gave it.
    pub fn moment_of(&self, state: usize) -> String {
        match (self.plant(), self.time_of(state)) {
            (None, _) => self.states[state].name.clone(),
            (Some(_), Some(time)) => time.to_string(),
            (Some(plant), None) => self.units().duration(plant.offsets[state].readable()),
        }
    }

    /// Whether the state's name means something to the model's user. The builder names most states
    /// of a plant by its own bookkeeping, such as the starts that are left.
    pub fn has_familiar_name(&self, state: usize) -> bool {
        state == self.initial_state || self.states[state].name == self.moment_of(state)
    }

    /// The state's name, or its time if the name is the builder's bookkeeping, such as
    /// `00:00 on, 3 left`. Use this wherever Seta, and not the user, has chosen the state.
    pub fn familiar_name(&self, state: usize) -> String {
        if self.has_familiar_name(state) {
            self.states[state].name.clone()
        } else {
            self.moment_of(state)
        }
    }

    /// The segment's name, for a text in which its state is already named.
    pub fn short_name(&self, segment: usize) -> &str {
        let segment = &self.segments[segment];
        without_state(&segment.name, &self.states[segment.from].name)
    }

    /// The switches that a plant's segment makes, such as `stop, start`. The builder writes them after
    /// the name of the state, and leaves them out where the state has no other segment; that gives
    /// `None`. A segment that was added by hand goes by its own name.
    pub fn switches_of(&self, segment: usize) -> Option<&str> {
        let switches = self.short_name(segment);
        let whole = &self.segments[segment];
        if switches == whole.name && self.leaving(whole.from).count() == 1 {
            return None;
        }
        Some(switches)
    }

    /// What a user calls the origin: `s`, or `s, if the environment picks late`.
    pub fn describe(&self, Origin { state, given }: Origin) -> String {
        let moment = self.moment_of(state);
        match given.or(self.nominal_origin(state).given) {
            Some(picked) => {
                format!("{moment}, if the environment picks {}", self.short_name(picked))
            }
            None => moment,
        }
    }

    /// All segments, grouped by the time at which they start. A segment whose state has no time
    /// is a group of its own.
    pub fn simultaneous_segments(&self) -> Vec<Vec<usize>> {
        let mut group_at: HashMap<(Option<TimeOfDay>, Option<&Rational>), usize> = HashMap::new();
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (index, segment) in self.segments.iter().enumerate() {
            let offset = self.plant().map(|plant| &plant.offsets[segment.from]);
            let time = (self.time_of(segment.from), offset);
            if let Some(&group) = group_at.get(&time) {
                groups[group].push(index);
                continue;
            }
            if time != (None, None) {
                group_at.insert(time, groups.len());
            }
            groups.push(vec![index]);
        }
        groups
    }
}
