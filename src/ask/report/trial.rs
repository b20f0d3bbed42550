//! A report's results on a record, or through bursts and outages.
//!
//! The run is that of `ask::run`, with the report's own controller unless a strategy file is given.

use super::study::Study;
use crate::ask::run::{
    Trial, Tried, breached_cycles, breaches_in_words, comparison, conditions_in_words, cycle_date,
    cycle_word,
};
use crate::ask::words::{self, sentence};
use crate::ask::{Caution, Error, Noise, Run, Simulated, TableId};
use crate::figure::Figure;
use crate::figure::html::Block;
use crate::figure::plots::simulation::level_panel;
use crate::math::{CancelToken, counted};
use crate::model::Automaton;
use crate::simulate::conditions::Conditions;

const FIGURE_SIZE: [f64; 2] = [860.0, 320.0];

/// The outcome of the trial that a report was asked to include.
pub struct TrialResults<'a> {
    automaton: &'a Automaton,
    has_record: bool,
    run: Run,
    /// The id of the report's own controller. A trial may run another table, from a file.
    own_id: Option<TableId>,
    /// The run, or else the reason why there was none.
    tried: Result<Tried, String>,
}

impl<'a> Study<'a> {
    /// Only bad input and a flawed strategy file are errors. Any other cause becomes part of the page.
    pub fn tried(
        &self,
        run: Run,
        trial: &Trial,
        conditions: Conditions,
        token: &CancelToken,
    ) -> Result<TrialResults<'a>, Error> {
        let tried = match self.controller() {
            None => Err("there is no safe controller to run".to_owned()),
            Some(controller) => {
                match self.inquiry.try_controller(controller, run, trial, conditions, token) {
                    Err(Error::Refused(cause)) => Err(cause.to_string()),
                    tried => Ok(tried?),
                }
            }
        };
        Ok(TrialResults {
            automaton: &self.inquiry.automaton,
            has_record: trial.record.is_some(),
            run,
            own_id: self.table_id(),
            tried,
        })
    }
}

fn noise_in_words(Run { noise, seed, .. }: Run) -> Option<String> {
    match noise {
        Noise::Nominal => None,
        Noise::Low => Some("The noise always lowers the level.".into()),
        Noise::High => Some("The noise always raises the level.".into()),
        Noise::Random => Some(format!("The noise is random, with the seed {seed}.")),
    }
}

impl TrialResults<'_> {
    pub fn cautions(&self) -> &[Caution] {
        self.tried.as_ref().map_or(&[], |tried| &tried.simulated.summary.cautions)
    }

    /// The warning that stands beside the verdict if the run broke a bound.
    pub fn warning(&self) -> Option<String> {
        let run = &self.tried.as_ref().ok()?.simulated.simulation;
        let breached = run.cycles_with_breach();
        let place = if self.has_record { "on the record" } else { "in the simulated run" };
        let cycles = counted(run.cycle_starts.len(), cycle_word(self.automaton));
        (breached > 0).then(|| {
            format!(
                "Warning: {place}, the level left its bounds in {breached} of {cycles}. The proof \
                 holds only under the assumptions that are listed at the end."
            )
        })
    }

    /// Which table ran, from where and for how long.
    fn introduction(&self, Simulated { simulation, summary, .. }: &Simulated) -> String {
        let model = self.automaton;
        let table = match summary.table_id {
            Some(id) if Some(id) != self.own_id => {
                format!("The table {id}, which is not the controller of this report,")
            }
            _ => "This controller".into(),
        };
        let start = simulation.plans.first().map_or(simulation.min, |plan| plan.level);
        let last = simulation.cycle_starts.len().saturating_sub(1);
        let dates = [0, last].map(|cycle| cycle_date(model, simulation, cycle));
        let period = match dates {
            [Some(first), Some(last)] => format!(" from {first} to {last}"),
            _ => " in a simulation".into(),
        };
        format!("{table} ran{period}, and began at {}.", model.units().level(words::decimal(start)))
    }

    pub fn blocks(&self) -> Vec<Block> {
        let heading = if self.has_record { "Results on the record" } else { "A simulated run" };
        let mut blocks = vec![Block::Heading(heading.into())];
        let tried = match &self.tried {
            Ok(tried) => tried,
            Err(cause) => {
                blocks
                    .push(Block::Paragraph(sentence(&format!("there is no run, because {cause}"))));
                return blocks;
            }
        };
        let model = self.automaton;
        let run = &tried.simulated.simulation;
        blocks.push(Block::Paragraph(self.introduction(&tried.simulated)));
        let mut rows = comparison(model, tried);
        if tried.simulated.on_off.is_none() {
            // The table has no headings, which an empty first row says.
            rows.insert(0, Vec::new());
        }
        blocks.push(Block::Table(rows));
        blocks.extend(breaches_in_words(&breached_cycles(model, run)).map(Block::Paragraph));
        let title = "The level through the run".into();
        let figure = Figure::new(title, vec![level_panel(model, run)], Vec::new());
        blocks.push(Block::Figure(Box::new(Figure { size: FIGURE_SIZE, ..figure })));
        let mut notes = conditions_in_words(model, run);
        notes.extend(noise_in_words(self.run));
        notes.extend(
            Caution::of_trial(model, run).iter().map(|caution| format!("Warning: {caution}.")),
        );
        blocks.push(Block::List(notes));
        blocks
    }
}
