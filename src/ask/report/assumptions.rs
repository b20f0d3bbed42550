//! What must be true of the world for a report's verdict to hold there.
//!
//! Each feature of the model, such as a sensor or a timer, adds a sentence. They end the page.

use super::study::Study;
use crate::model::Automaton;
use crate::model::setting::Setting;
use crate::plant::{BuildNote, Plant};

/// The first line is on the noise, as in `of_drawn`.
fn of_plant(plant: &Plant, notes: &[BuildNote], automaton: &Automaton) -> Vec<String> {
    let is_given = |setting: Setting| plant.description.settings.is_on(setting);
    let has_ranges = plant.profile().is_ok_and(|profile| {
        profile.slots.iter().any(|slot| slot.consumption.lo != slot.consumption.hi)
    });
    let consumption = match (has_ranges, is_given(Setting::Noise)) {
        (false, false) => "is exactly as listed: no error in it is allowed for",
        (false, true) => "stays within the noise of what is listed",
        (true, false) => "stays within the listed range",
        (true, true) => "stays within the listed range, widened by the noise",
    };
    let begins = match automaton.initial_state {
        0 => format!("at {} with everything off", automaton.moment_of(0)),
        _ => "as listed".into(),
    };
    let covered = match automaton.plant().and_then(|facts| facts.coverage) {
        None => String::new(),
        Some(days) => format!(" That held on {days} recorded days."),
    };
    let timer = if is_given(Setting::Timer) {
        "Each switch comes within the timer's error of its planned time."
    } else {
        "Each switch comes exactly on time: no timer's error is allowed for."
    };
    let mut lines = vec![
        format!(
            "At every moment of every cycle, the consumption {consumption}.{covered} A burst or an \
             unusual day is not covered."
        ),
        "Whatever is switched on delivers its listed rate at once, at any level, and never fails."
            .into(),
        format!("The controller begins {begins}, from a safe level, and then misses no reading."),
        timer.into(),
    ];
    let left_out: Vec<String> = notes.iter().filter_map(BuildNote::short_cut).collect();
    if !left_out.is_empty() {
        lines.push(format!(
            "Rare schedules were left out: {}. That can make the least size or the cost larger, and \
             never makes a controller unsafe.",
            left_out.join("; ")
        ));
    }
    lines
}

fn of_drawn(automaton: &Automaton) -> Vec<String> {
    let amounts = if automaton.is_certain() {
        "Every rate and update is exactly as drawn: no noise is allowed for."
    } else {
        "Every rate and update stays within its range, in which it may take any value."
    };
    let mut lines: Vec<String> = vec![
        amounts.into(),
        "The run begins in the initial state, at a winning level.".into(),
        "The controller fixes its delays at each reading, until the next, and keeps them exactly."
            .into(),
    ];
    if automaton.environment_picks() {
        lines.push(
            "Where the environment picks a segment, the controller sees which before it plans."
                .into(),
        );
    }
    lines
}

impl Study<'_> {
    /// One sentence or two for each assumption.
    pub fn assumptions(&self) -> Vec<String> {
        let automaton = &*self.inquiry.automaton;
        let notes = self.rebuilt.as_ref().map_or(&[][..], |built| &built.notes);
        let mut lines = match &self.plant {
            Some(plant) => of_plant(plant, notes, automaton),
            None => of_drawn(automaton),
        };
        let reading = if automaton.sensor.is_zero() {
            "exact: no sensor's error is allowed for".into()
        } else {
            let error = automaton.units().level(automaton.sensor.readable_down());
            format!("within {error} of the true level")
        };
        // The sensor's error follows the line on the noise.
        lines.insert(1, format!("Each reading is {reading}."));
        if automaton.spill {
            lines.push("What would rise above the upper bound is lost, and does no harm.".into());
        }
        if automaton.has_costs() {
            lines.push(
                "Costs are those of the forecast, at the given prices. Only the bounds are proved \
                 for every case."
                    .into(),
            );
        }
        lines
    }
}
