//! A report's table of results: the safe levels, the least bound, the costs, and the saving over
//! on/off control.

use super::layout::Fact;
use super::study::{OnOffComparison, SettledRuns, Study};
use crate::ask::plant::store;
use crate::ask::words::{self, Fractions, cycle_word, sentence};
use crate::ask::{Solved, Thresholds, Timetable};
use crate::math::{counted, rounded};
use crate::model::Automaton;

const ON_OFF: &str = "On/off control";

impl Study<'_> {
    pub fn results(&self) -> Vec<Fact> {
        let Solved { band, solution, .. } = &self.solved;
        let units = band.units();
        let state = band.initial_state;
        let (levels_name, bound_name) = match &self.plant {
            Some(plant) => (
                "Safe levels to start from".into(),
                format!("Least {} (highest level)", store(plant)),
            ),
            None => (
                format!("Winning levels at {}", band.states[state].name),
                "Least upper bound".into(),
            ),
        };
        let mut facts: Vec<Fact> = vec![
            ("Verdict".into(), self.headline()),
            (levels_name, words::levels(units, &solution.winning[state], Fractions::None)),
            (bound_name, self.least_bounds()),
        ];
        if let Some(table) = self.table() {
            let objective = table.controller.objective();
            facts.push(("Controller".into(), sentence(&words::table(table))));
            if let Some(long_run) = &table.summary.long_run {
                let value = words::long_run_value(units, objective, long_run);
                facts.push((words::long_run_title(objective).into(), value));
            }
            if let Some(price) = &table.summary.cushion {
                facts.push(("Price of the cushion".into(), price.words.clone()));
            }
        }
        if let Some((_, runs)) = self.settled_runs() {
            let mean = units.level(words::decimal(runs.whole.mean()));
            facts.push(("Mean level, once settled".into(), mean));
            let [least, most] = runs.whole.envelope.map(words::decimal);
            let envelope = format!("{least} to {}", units.level(most));
            facts.push(("Worst cases around that".into(), envelope));
            facts.extend(self.against_on_off(runs));
        }
        facts
    }

    /// The least bound from the model's start, with a second line if another start needs another.
    fn least_bounds(&self) -> String {
        let units = self.inquiry.automaton.units();
        let own = words::least_bound(units, &self.bound);
        let Some(from_best_start) = &self.bound_from_best_start else {
            return match &self.bound_with_safe_start {
                Some(larger) => format!("{own}\n{}", words::safe_start(units, larger)),
                None => own,
            };
        };
        match self.bound_with_safe_start.as_ref().or(from_best_start.upper.as_ref()) {
            Some(best) if Some(best) != self.bound.upper.as_ref() => format!(
                "{} from the best start level\n{own} from the one given",
                units.level(best.readable_up())
            ),
            _ => own,
        }
    }

    fn against_on_off(&self, runs: &SettledRuns) -> Vec<Fact> {
        let model = &self.inquiry.automaton;
        match &runs.against_on_off {
            Some(comparison) => on_off_facts(model, &runs.settled.timetable, comparison),
            // The reader of a plant with costs expects the comparison, so say why it is missing.
            None if self.plant.is_some() && model.has_costs() => {
                let cause = "not worked out: that needs a single pump which fills the store";
                vec![(ON_OFF.into(), cause.into())]
            }
            None => Vec::new(),
        }
    }
}

/// What on/off control achieves, and in a model with costs what the controller saves over it.
fn on_off_facts(
    model: &Automaton,
    timetable: &Timetable,
    comparison: &OnOffComparison,
) -> Vec<Fact> {
    let OnOffComparison { own, thresholds: Thresholds { on, off }, baseline } = comparison;
    let units = model.units();
    let cycle_length = timetable.duration.to_f64() / timetable.cycles as f64;
    let cycles = (own.duration / cycle_length).round();
    let per_cycle = words::per(units, Some(cycle_length));
    let cost_per_cycle =
        |total: f64| format!("{} {per_cycle}", units.money(rounded(total / cycles, 2)));
    let [on, off] = [on, off].map(|level| units.level(words::decimal(*level)));

    let achieved = if model.has_costs() {
        cost_per_cycle(baseline.cost)
    } else {
        format!("mean level {}", units.level(words::decimal(baseline.mean())))
    };
    let breaks = if baseline.violations > 0 { "; it breaks the bounds even so" } else { "" };
    let length = counted(cycles as usize, cycle_word(model));
    let how = format!("{achieved}\non at {on} and off at {off}, over {length} as forecast{breaks}");
    let mut facts: Vec<Fact> = vec![(ON_OFF.into(), how)];
    if !model.has_costs() {
        return facts;
    }

    let saved = baseline.cost - own.cost;
    let mut saving = cost_per_cycle(saved);
    if baseline.cost > 0.0 {
        saving += &format!(" ({}%)", rounded(100.0 * saved / baseline.cost, 1));
    }
    saving += &format!(
        "\nThat is against a switch that pays to fill the store from {on} to {off}, whatever the \
         price and the forecast."
    );
    if baseline.spilled > own.spilled {
        let [theirs, ours] =
            [baseline, own].map(|run| units.level(rounded(run.spilled / cycles, 2)));
        saving += &format!(
            " It leaves less room for what flows in for free, and spills {theirs} {per_cycle}, \
             where this controller spills {ours}. Lower thresholds would cost less."
        );
    }
    facts.push(("Saving over on/off control".into(), saving));
    facts
}
