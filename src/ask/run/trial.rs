//! A run on what the model does not tell: a record, bursts and outages.

use std::sync::Arc;

use super::{Run, Simulated};
use crate::ask::controller::caution::Caution;
use crate::ask::controller::summary::Summary;
use crate::ask::controller::table::Verified;
use crate::ask::error::{BadInput, Error};
use crate::ask::inquiry::Inquiry;
use crate::control::table::lookup::Lookup;
use crate::control::{Controller, Refusal};
use crate::math::{CancelToken, Interval, Rational};
use crate::model::file::encoding;
use crate::model::record::Record;
use crate::model::syntax::label::Scope;
use crate::model::{Automaton, Document, limits};
use crate::plant::Plant;
use crate::profile::{DataFile, ImportOptions, time_in};
use crate::simulate::closed_loop::{Scenario, Simulation, simulate_table, simulate_under};
use crate::simulate::conditions::{Conditions, Upset};
use crate::simulate::foresight::{Foresight, foresight};
use crate::simulate::on_off::on_off;

/// What a run meets beyond its model. Each text is written as for the flag of `seta simulate`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trial {
    /// How long the run lasts, such as `3d`. Without it, the run lasts to the end of the record, or
    /// else for its number of cycles.
    pub length: Option<String>,
    /// Each as `FROM:TO=RATE`: a rate that is added to the level's, so that a burst is negative.
    pub disturbances: Vec<String>,
    /// Each as `FROM:TO`: a time in which the pumps deliver nothing.
    pub outages: Vec<String>,
    /// How to read the record, where its file leaves a choice.
    pub reading: ImportOptions,
    /// Bursts and outages that are given as numbers in the model's units, beside those given as text.
    pub(crate) upsets: Vec<Upset>,
    pub(crate) record: Option<DataFile>,
    /// A strategy file, whose table is run in place of the model's own.
    pub(crate) strategy: Option<DataFile>,
    /// The run's number of cycles holds beside its length or its record.
    pub(crate) counts_plans: bool,
}

/// A trial's run, and what it is measured against.
pub struct Tried {
    pub simulated: Simulated,
    pub foresight: Option<Foresight>,
}

/// What makes the plans of a trial.
enum Subject<'a> {
    Own(&'a Controller),
    File(Box<Lookup>, Verified),
}

/// Reads the texts of a trial for one model.
struct Reader<'a> {
    automaton: &'a Automaton,
    plant: Option<Plant>,
}

impl Reader<'_> {
    fn time(&self, text: &str) -> Result<Rational, String> {
        let (text, unit) = (text.trim(), &self.automaton.units().time);
        let time = Scope::default().number(text).or_else(|_| time_in(text, unit));
        let time = time.map_err(|error| error.to_string())?;
        if time.is_negative() { Err("a time cannot be negative".into()) } else { Ok(time) }
    }

    fn length(&self, text: &str) -> Result<Rational, String> {
        Some(self.time(text)?).filter(Rational::is_positive).ok_or("it must be more than 0".into())
    }

    fn times(&self, text: &str) -> Result<Interval, String> {
        let [from, to] = text.split(':').collect::<Vec<&str>>()[..] else {
            return Err("write the times as FROM:TO from the run's start, such as 30h:36h".into());
        };
        let times = Interval::new(self.time(from)?, self.time(to)?);
        times.filter(|times| !times.is_point()).ok_or("it must end after it begins".into())
    }

    fn disturbance(&self, text: &str) -> Result<Upset, String> {
        let (times, rate) =
            text.split_once('=').ok_or("write it as FROM:TO=RATE, such as 30h:36h=-20")?;
        let (times, rate) = (self.times(times)?, rate.trim());
        let rate = match &self.plant {
            Some(plant) => plant.rate(rate).ok_or_else(|| match &*plant.description.rate_unit {
                "" => format!("`{rate}` is not a number"),
                unit => format!("`{rate}` is not a rate in {unit}, or in a unit like it"),
            })?,
            None => Scope::default().number(rate).map_err(|error| error.to_string())?,
        };
        self.checked(Upset { times, rate: Some(rate) })
    }

    fn outage(&self, text: &str) -> Result<Upset, String> {
        self.checked(Upset { times: self.times(text)?, rate: None })
    }

    /// Refuses a burst beyond the limit, and an outage in a model that has nothing to switch.
    fn checked(&self, upset: Upset) -> Result<Upset, String> {
        match &upset.rate {
            Some(rate) if rate.abs().to_f64() > limits::DISTURBANCE => {
                Err(format!("the rate is beyond the limit of {:e}", limits::DISTURBANCE))
            }
            None if !self.automaton.has_actions() => {
                Err("the model has no action that could fail".into())
            }
            _ => Ok(upset),
        }
    }

    fn record(&self, file: &DataFile, import: &ImportOptions) -> Result<Record, Error> {
        let (plant, facts) =
            self.plant.as_ref().zip(self.automaton.plant()).ok_or(BadInput::NoPlant)?;
        let (profile, offset) = (plant.profile()?, &facts.offsets[self.automaton.initial_state]);
        let record = file.table().and_then(|table| table.record(import, &profile, offset));
        Ok(record.map_err(|error| BadInput::Record { file: file.name.clone(), error })?)
    }
}

impl Trial {
    /// Runs a built plant on the consumption that a file with these contents has recorded, and on its
    /// prices if it has any.
    pub fn set_record(&mut self, contents: impl AsRef<[u8]>, file_name: &str) {
        self.record = Some(DataFile::new(contents.as_ref(), file_name));
    }

    /// Runs the table of a strategy file with these contents, in place of the model's own. It is
    /// verified first, and a flaw is `Error::No`.
    pub fn set_strategy(&mut self, contents: impl AsRef<[u8]>, file_name: &str) {
        self.strategy = Some(DataFile::new(contents.as_ref(), file_name));
    }

    /// Adds `rate` to the level's rate during `times`, which must be longer than a point.
    pub(crate) fn add_burst(&mut self, times: Interval, rate: Rational) {
        self.upsets.push(Upset { times, rate: Some(rate) });
    }

    /// Lets the pumps deliver nothing during `times`, which must be longer than a point.
    pub(crate) fn add_outage(&mut self, times: Interval) {
        self.upsets.push(Upset { times, rate: None });
    }

    fn upset_count(&self) -> usize {
        self.disturbances.len() + self.outages.len() + self.upsets.len()
    }

    /// The same trial, for a model's own controller.
    pub(crate) fn without_strategy(&self) -> Self {
        Self { strategy: None, ..self.clone() }
    }

    /// Whether it asks for anything but a plain run of the model's own controller.
    pub(crate) fn is_asked_for(&self) -> bool {
        let has_upsets = self.upset_count() > 0;
        has_upsets || self.record.is_some() || self.strategy.is_some() || self.length.is_some()
    }

    pub(in crate::ask) fn conditions(
        &self,
        document: &Document,
        automaton: &Automaton,
    ) -> Result<Conditions, Error> {
        if self.upset_count() > limits::UPSETS {
            let what = "disturbances and outages";
            return Err(BadInput::Count { what, limit: limits::UPSETS }.into());
        }
        let reader = Reader { automaton, plant: Plant::behind(document) };
        let at = |flag: &'static str, text: &String| {
            let text = text.clone();
            move |cause: String| BadInput::Trial { flag, text, cause }
        };
        let bursts =
            self.disturbances.iter().map(|it| reader.disturbance(it).map_err(at("disturb", it)));
        let outages = self.outages.iter().map(|it| reader.outage(it).map_err(at("outage", it)));
        let mut upsets: Vec<Upset> = bursts.chain(outages).collect::<Result<_, BadInput>>()?;
        for upset in &self.upsets {
            let (flag, name) =
                if upset.rate.is_some() { ("disturb", "burst") } else { ("outage", "outage") };
            upsets.push(reader.checked(upset.clone()).map_err(at(flag, &name.into()))?);
        }
        let length = self.length.as_ref().map(|it| reader.length(it).map_err(at("for", it)));
        let length = length.transpose()?;
        let record =
            self.record.as_ref().map(|file| reader.record(file, &self.reading)).transpose()?;
        let equipment = match reader.plant.as_ref().map(Plant::equipment) {
            // Parameters can be given values that no plant may have.
            Some(Err(_)) if record.is_none() => None,
            other => other.transpose()?,
        };
        let end = length.or_else(|| Some(record.as_ref()?.end().clone()));
        Ok(Conditions { end, record, upsets, equipment })
    }
}

impl Inquiry {
    /// As `simulate`. Needs the document that the automaton was checked from.
    pub fn try_out(
        &self,
        document: &Document,
        run: Run,
        trial: &Trial,
        token: &CancelToken,
    ) -> Result<Tried, Error> {
        let conditions = trial.conditions(document, &self.automaton)?;
        let scenario = run.scenario(self.automaton.initial_state, self.level()?.clone())?;
        // A file's table needs no synthesis.
        let controller: Controller;
        let subject = match self.file_subject(trial, token)? {
            Some(file) => file,
            None => {
                controller = self.controller(token)?;
                Subject::Own(&controller)
            }
        };
        self.measured(subject, trial, conditions, &scenario, token)
    }

    /// As `try_out`, with a controller that is made already, and from its lowest start level.
    pub(in crate::ask) fn try_controller(
        &self,
        controller: &Controller,
        run: Run,
        trial: &Trial,
        conditions: Conditions,
        token: &CancelToken,
    ) -> Result<Tried, Error> {
        let subject = self.file_subject(trial, token)?.unwrap_or(Subject::Own(controller));
        self.measured(subject, trial, conditions, &self.scenario(controller, run)?, token)
    }

    /// As `attempt`, under the trial's conditions.
    pub fn attempt_trial(
        &self,
        controller: &Controller,
        scenario: &Scenario,
        (document, trial): (&Document, &Trial),
        token: &CancelToken,
    ) -> Result<Simulation, Error> {
        let conditions = trial.conditions(document, controller.model())?;
        let may_lose = conditions.are_calm() && trial.strategy.is_none();
        let subject = self.file_subject(trial, token)?.unwrap_or(Subject::Own(controller));
        match self.run_trial(&subject, trial, conditions, scenario, token) {
            Err(Error::Refused(Refusal::Loses(_))) if may_lose => {
                self.attempt(controller, scenario, token)
            }
            tried => tried,
        }
    }

    /// The trial's strategy file, verified, if it has one.
    fn file_subject<'a>(
        &self,
        trial: &Trial,
        token: &CancelToken,
    ) -> Result<Option<Subject<'a>>, Error> {
        let Some(file) = &trial.strategy else { return Ok(None) };
        let (table, verified) = self.load_table(&encoding::decode(file.bytes()).text, token)?;
        Ok(Some(Subject::File(Box::new(table), verified)))
    }

    fn run_trial(
        &self,
        subject: &Subject,
        trial: &Trial,
        conditions: Conditions,
        scenario: &Scenario,
        token: &CancelToken,
    ) -> Result<Simulation, Error> {
        let is_open = conditions.end.is_some() && !trial.counts_plans;
        let cycles = if is_open { limits::CYCLES } else { scenario.cycles };
        let (scenario, conditions) =
            (Scenario { cycles, ..scenario.clone() }, Arc::new(conditions));
        let run = match subject {
            Subject::Own(controller) => simulate_under(controller, &scenario, &conditions, token)?,
            Subject::File(table, _) => {
                simulate_table(table, &self.automaton, &scenario, &conditions, token)?
            }
        };
        if is_open && !run.has_ended() {
            return Err(BadInput::LongRun.into());
        }
        if !run.is_finite() {
            return Err(BadInput::RunOutOfRange.into());
        }
        Ok(run)
    }

    /// The run, beside on/off control and foresight.
    fn measured(
        &self,
        subject: Subject,
        trial: &Trial,
        conditions: Conditions,
        scenario: &Scenario,
        token: &CancelToken,
    ) -> Result<Tried, Error> {
        let model = &self.automaton;
        let simulation = self.run_trial(&subject, trial, conditions, scenario, token)?;
        let mut summary = match subject {
            Subject::Own(controller) if simulation.conditions.are_calm() => {
                self.summary(controller, token)?
            }
            Subject::Own(controller) => self.table_summary(controller, token)?,
            Subject::File(_, Verified { id, cautions, .. }) => {
                Summary { table_id: Some(id), cautions, ..Summary::default() }
            }
        };
        summary.cautions.extend(Caution::of_trial(model, &simulation));
        let (foresight, on_off) = (foresight(model, &simulation), on_off(model, &simulation, None));
        Ok(Tried { simulated: Simulated { simulation, on_off, summary }, foresight })
    }
}
