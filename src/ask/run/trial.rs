//! A trial: what a run meets beyond its model, such as a recorded consumption, bursts and outages.
//!
//! A `Trial` holds these as the user gave them. `Trial::conditions` reads them for one model, and
//! `try_out` runs them.

use crate::ask::error::{BadInput, Error};
use crate::math::{Interval, Rational};
use crate::model::record::Record;
use crate::model::syntax::label::Scope;
use crate::model::{Automaton, Document, limits};
use crate::plant::Plant;
use crate::profile::{DataFile, ImportOptions, time_in};
use crate::simulate::conditions::{Conditions, Disturbance};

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
    pub(crate) numeric: Vec<Disturbance>,
    pub(crate) record: Option<DataFile>,
    /// A strategy file, whose table is run in place of the model's own.
    pub(crate) strategy: Option<DataFile>,
    /// Whether the run also stops after its number of plans, even though it has a length or a
    /// record.
    pub(crate) counts_plans: bool,
}

/// Reads the texts of a trial for one model. A `String` error is the reason why a text is refused.
struct TrialReader<'a> {
    automaton: &'a Automaton,
    plant: Option<Plant>,
}

impl TrialReader<'_> {
    fn time(&self, text: &str) -> Result<Rational, String> {
        let text = text.trim();
        let unit = &self.automaton.units().time;
        let time = Scope::default().number(text).or_else(|_| time_in(text, unit));
        let time = time.map_err(|error| error.to_string())?;
        if time.is_negative() { Err("a time cannot be negative".into()) } else { Ok(time) }
    }

    fn length(&self, text: &str) -> Result<Rational, String> {
        let length = self.time(text)?;
        if length.is_positive() { Ok(length) } else { Err("it must be more than 0".into()) }
    }

    fn times(&self, text: &str) -> Result<Interval, String> {
        let [from, to] = text.split(':').collect::<Vec<&str>>()[..] else {
            return Err("write the times as FROM:TO from the run's start, such as 30h:36h".into());
        };
        let times = Interval::new(self.time(from)?, self.time(to)?);
        times.filter(|times| !times.is_point()).ok_or("it must end after it begins".into())
    }

    fn disturbance(&self, text: &str) -> Result<Disturbance, String> {
        let (times, rate) =
            text.split_once('=').ok_or("write it as FROM:TO=RATE, such as 30h:36h=-20")?;
        let times = self.times(times)?;
        let rate = rate.trim();
        let rate = match &self.plant {
            Some(plant) => plant.rate(rate).ok_or_else(|| match &*plant.description.rate_unit {
                "" => format!("`{rate}` is not a number"),
                unit => format!("`{rate}` is not a rate in {unit}, or in a unit like it"),
            })?,
            None => Scope::default().number(rate).map_err(|error| error.to_string())?,
        };
        self.checked(Disturbance { times, rate: Some(rate) })
    }

    fn outage(&self, text: &str) -> Result<Disturbance, String> {
        self.checked(Disturbance { times: self.times(text)?, rate: None })
    }

    /// Refuses a burst beyond the limit, and an outage in a model that has nothing to switch.
    fn checked(&self, disturbance: Disturbance) -> Result<Disturbance, String> {
        match &disturbance.rate {
            Some(rate) if rate.abs().to_f64() > limits::DISTURBANCE => {
                Err(format!("the rate is beyond the limit of {:e}", limits::DISTURBANCE))
            }
            None if !self.automaton.has_actions() => {
                Err("the model has no action that could fail".into())
            }
            _ => Ok(disturbance),
        }
    }

    /// Reads a record, aligned with the initial state's time in the cycle.
    fn record(&self, file: &DataFile, import: &ImportOptions) -> Result<Record, Error> {
        let (plant, facts) =
            self.plant.as_ref().zip(self.automaton.plant()).ok_or(BadInput::NoPlant)?;
        let profile = plant.profile()?;
        let offset = &facts.offsets[self.automaton.initial_state];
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
        self.numeric.push(Disturbance { times, rate: Some(rate) });
    }

    /// Lets the pumps deliver nothing during `times`, which must be longer than a point.
    pub(crate) fn add_outage(&mut self, times: Interval) {
        self.numeric.push(Disturbance { times, rate: None });
    }

    fn disturbance_count(&self) -> usize {
        self.disturbances.len() + self.outages.len() + self.numeric.len()
    }

    /// The same trial, for a model's own controller.
    pub(crate) fn without_strategy(&self) -> Self {
        Self { strategy: None, ..self.clone() }
    }

    /// Whether it asks for anything but a plain run of the model's own controller.
    pub(crate) fn is_asked_for(&self) -> bool {
        let is_disturbed = self.disturbance_count() > 0;
        is_disturbed || self.record.is_some() || self.strategy.is_some() || self.length.is_some()
    }

    /// Reads and checks all that the trial asks for, in the units of this model.
    pub(in crate::ask) fn conditions(
        &self,
        document: &Document,
        automaton: &Automaton,
    ) -> Result<Conditions, Error> {
        if self.disturbance_count() > limits::DISTURBANCES {
            let what = "disturbances and outages";
            return Err(BadInput::Count { what, limit: limits::DISTURBANCES }.into());
        }
        let reader = TrialReader { automaton, plant: Plant::from_unedited_document(document) };
        let disturbances = self.all_disturbances(&reader)?;
        let length = match &self.length {
            Some(text) => Some(reader.length(text).map_err(refused("for", text))?),
            None => None,
        };
        let record =
            self.record.as_ref().map(|file| reader.record(file, &self.reading)).transpose()?;
        let equipment = match reader.plant.as_ref().map(Plant::equipment) {
            // Overridden parameters can have values that no plant may have. Only a record cannot do
            // without the equipment.
            Some(Err(_)) if record.is_none() => None,
            other => other.transpose()?,
        };
        let end = length.or_else(|| Some(record.as_ref()?.end().clone()));
        Ok(Conditions { end, record, disturbances, equipment })
    }

    /// The bursts and the outages: first those given as text, and then those given as numbers.
    fn all_disturbances(&self, reader: &TrialReader) -> Result<Vec<Disturbance>, BadInput> {
        let mut all = Vec::new();
        for text in &self.disturbances {
            all.push(reader.disturbance(text).map_err(refused("disturb", text))?);
        }
        for text in &self.outages {
            all.push(reader.outage(text).map_err(refused("outage", text))?);
        }
        for disturbance in &self.numeric {
            let (flag, name) = if disturbance.rate.is_some() {
                ("disturb", "burst")
            } else {
                ("outage", "outage")
            };
            all.push(reader.checked(disturbance.clone()).map_err(refused(flag, name))?);
        }
        Ok(all)
    }
}

/// Makes the error for this flag's text from the reason why it is refused.
fn refused(flag: &'static str, text: &str) -> impl FnOnce(String) -> BadInput {
    move |cause| BadInput::Trial { flag, text: text.to_owned(), cause }
}
