//! Models built from a consumption profile.

use super::{Error, Model};
use crate::ask;
use crate::ask::names;
use crate::model::setting::{Setting, Texts};
use crate::profile::{ImportOptions, Profile};

/// A store with its pumps. Each text is written as for the flag of `seta plant` that has its
/// name, and an empty text is an absent setting.
///
/// ```
/// use seta::{Plant, Solver, CancelToken};
///
/// let profile = "duration (h), demand (m3/h)\n12, 1\n12, 3";
/// let mut plant = Plant::new("2", "0", "100");
/// plant.max_runs = "1".into();
/// let (model, _notes) = plant.build(profile, "day.csv")?;
/// assert_eq!(Solver::new().least_bound(&model, &CancelToken::new()).upper, Some(12.into()));
/// # Ok::<(), seta::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Plant {
    /// The pump's rate, in the unit of the consumption. [`Plant::add`] adds further pumps.
    pub pump: String,
    /// The lower bound.
    pub lower: String,
    /// The upper bound.
    pub upper: String,
    /// By how much the consumption may be off: a rate, or a share such as `10%`.
    pub noise: String,
    /// Whether a slot without consumption may lose up to the noise, too.
    pub idle_noise: bool,
    /// The slots in which the pump may run, from 1, as `2,4,6-8`.
    pub slots: String,
    /// The time between two readings of the level.
    pub read_every: String,
    /// The least time between two switches.
    pub gap: String,
    /// Exactly this many starts in a cycle.
    pub runs: String,
    /// At most this many starts in a cycle.
    pub max_runs: String,
    /// The pump's power, which the profile's prices turn into costs.
    pub power: String,
    /// How early or late a switch may come.
    pub timer: String,
    /// How far a reading may be from the level.
    pub sensor: String,
    /// How far inside the winning levels each schedule must end.
    pub margin: String,
    /// Whether the level stops at the upper bound.
    pub spill: bool,
    /// How to read the profile, where its file leaves a choice.
    pub reading: ImportOptions,
    /// The settings that have no field.
    others: Texts,
}

impl Plant {
    /// With the three settings that every plant needs.
    pub fn new(pump: &str, lower: &str, upper: &str) -> Self {
        Self { pump: pump.into(), lower: lower.into(), upper: upper.into(), ..Self::default() }
    }

    /// Sets whatever the flag of `seta plant` with this name sets, such as `level` or `max-runs`.
    /// A switch is on for any text but the empty one.
    pub fn set(&mut self, flag: &str, text: &str) -> Result<(), Error> {
        let flags = Setting::ALL.iter().map(|setting| setting.about().flag);
        match Setting::ALL[names::position("setting", flag, flags)?] {
            Setting::Spill => self.spill = !text.is_empty(),
            Setting::IdleNoise => self.idle_noise = !text.is_empty(),
            setting => *self.text(setting) = text.into(),
        }
        Ok(())
    }

    /// Repeats a flag: one more `pump`, `power`, `mode` or `reserve`.
    ///
    /// ```
    /// let mut station = seta::Plant::new("2", "0", "100");
    /// station.add("pump", "1+-5%")?;
    /// let (model, _notes) = station.build("duration (h), demand (m3/h)\n12, 1\n12, 3", "day.csv")?;
    /// assert!(model.to_ron().contains(r#"action: ["pump1", "pump2"]"#));
    /// # Ok::<(), seta::Error>(())
    /// ```
    pub fn add(&mut self, flag: &str, text: &str) -> Result<(), Error> {
        let repeated: Vec<Setting> =
            Setting::ALL.into_iter().filter(|setting| setting.is_repeated()).collect();
        let flags = repeated.iter().map(|setting| setting.about().flag);
        let list = self.text(repeated[names::position("repeated setting", flag, flags)?]);
        *list = if list.is_empty() { text.into() } else { format!("{list}; {text}") };
        Ok(())
    }

    /// The model for a profile with these contents, and notes on how it was read and built.
    /// Show the notes: they name every row that was skipped.
    pub fn build(
        &self,
        profile: impl AsRef<[u8]>,
        file_name: &str,
    ) -> Result<(Model, Vec<String>), Error> {
        let (mut given, mut texts) = (self.clone(), Texts::default());
        Setting::ALL.into_iter().for_each(|setting| texts[setting].clone_from(given.text(setting)));
        texts.switch(Setting::Spill, self.spill);
        texts.switch(Setting::IdleNoise, self.idle_noise);
        given.reading.needs_prices |= crate::plant::Plant::has_power(&texts);
        let profile =
            Profile::read(profile.as_ref(), file_name, &given.reading).map_err(ask::Error::from)?;
        let name = file_name.rsplit_once('.').map_or(file_name, |(stem, _)| stem);
        let mut plant = crate::plant::Plant::new(name.into(), texts);
        plant.set_profile(&profile);
        let built = plant.build().map_err(ask::Error::from)?;
        let of_profile = profile.notes.iter().map(ToString::to_string);
        let notes = of_profile.chain(built.notes.iter().map(ToString::to_string)).collect();
        Ok((Model::parse(built.document.to_ron())?, notes))
    }

    fn text(&mut self, setting: Setting) -> &mut String {
        match setting {
            Setting::Pump => &mut self.pump,
            Setting::Lower => &mut self.lower,
            Setting::Upper => &mut self.upper,
            Setting::Noise => &mut self.noise,
            Setting::Slots => &mut self.slots,
            Setting::ReadEvery => &mut self.read_every,
            Setting::Gap => &mut self.gap,
            Setting::Runs => &mut self.runs,
            Setting::MaxRuns => &mut self.max_runs,
            Setting::Power => &mut self.power,
            Setting::Timer => &mut self.timer,
            Setting::Sensor => &mut self.sensor,
            Setting::Margin => &mut self.margin,
            _ => &mut self.others[setting],
        }
    }
}
