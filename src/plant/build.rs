//! From a plant to its model, and back.

use super::error::{Cause, Field, PlantError};
use super::fingerprint::fingerprint;
use super::forms::grain;
use super::forms::graph::{Graph, INITIAL_STATE};
use super::forms::parallel::Parallel;
use super::forms::ring::Ring;
use super::forms::steps::{
    GAP, NOISE_RATE, NOISE_SHARE, POWER, PUMP, SENSOR, SPAN_CLOCK, SWITCH_CLOCK, TIMER,
};
use super::note::{Note, ShortCut};
use super::rules::{self, Noise, Rules, Starts, given};
use super::station::mode_parts;
use super::timeline::Timeline;
use crate::math::Rational;
use crate::model::description::{Description, SlotLabels};
use crate::model::document::{Document, Param, Units};
use crate::model::setting::{Home, Setting, SettingKind, Texts};
use crate::model::syntax::label::Scope;
use crate::model::time_of_day::TimeOfDay;
use crate::model::time_unit::seconds_in;
use crate::model::{Automaton, Diagnostic, Place, check, limits};
use crate::profile::{Profile, Slot, time_in};
use std::sync::Arc;

const BUILDERS_PARAMS: [&str; 7] = [PUMP, NOISE_RATE, NOISE_SHARE, POWER, SENSOR, GAP, TIMER];
const SUMMARY: &str = "A pump that serves a repeating consumption profile.";

/// All that a model is built from, as typed.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plant {
    pub name: String,
    /// What the model says of itself; empty for a plain sentence.
    pub summary: String,
    pub units: Units,

    /// Further parameters, which the other labels may use.
    pub params: Vec<Param>,
    pub description: Description,
}

#[derive(Clone, Debug)]
pub struct Built {
    pub document: Document,
    pub automaton: Arc<Automaton>,
    pub notes: Vec<Note>,
}

impl Plant {
    /// The plant that a document was built from, with what has since been changed in its name,
    /// bounds and parameters.
    pub fn of(document: &Document) -> Option<Self> {
        let mut description = document.plant.clone()?;
        let (built, params): (Vec<Param>, Vec<Param>) =
            (document.params.iter().cloned()).partition(|param| is_builders(&param.name));
        let scope = scope_of(&document.params);
        let factor = rules::rate_factor(&description).unwrap_or(Rational::ONE);
        // Enough of the plant to tell what its typed rates come to.
        let typed = Description {
            settings: description.settings.clone(),
            rate_unit: description.rate_unit.clone(),
            ..Description::default()
        };
        let typed = Self { description: typed, ..Self::default() };
        let texts = &mut description.settings;
        for (setting, place) in placed() {
            texts[setting] = document.text_at(place);
        }
        texts.switch(Setting::Spill, document.bounds.spill);
        for Param { name, mut value } in built {
            let mut number = scope.params.get(&name).cloned().flatten();
            if [PUMP, NOISE_RATE].contains(&name.as_str()) && factor != Rational::ONE {
                number = number.map(|rate| rate / &factor);
                value = number.as_ref().map_or(value, Rational::exact_text);
            }
            let setting = match name.as_str() {
                PUMP => Setting::Pump,
                NOISE_RATE => Setting::Noise,
                POWER => Setting::Power,
                SENSOR if document.bounds.sensor.trim() == SENSOR && value.trim() == "0" => {
                    texts[Setting::Sensor].clear();
                    continue;
                }
                SENSOR if document.bounds.sensor.trim() == SENSOR => Setting::Sensor,
                GAP => Setting::Gap,
                TIMER => Setting::Timer,
                NOISE_SHARE => {
                    let percent = number.map(|share| (share * Rational::from(100)).exact_text());
                    texts[Setting::Noise] = percent.unwrap_or(value) + "%";
                    continue;
                }
                _ => continue,
            };
            // A value keeps the unit in which it was typed, unless it has been changed.
            let bare = typed.level(setting);
            let has_own_unit = bare != texts[setting] || setting.about().kind == SettingKind::Time;
            if number.is_none()
                || !has_own_unit
                || time_in(&bare, &document.units.time).ok() != number
            {
                texts[setting] = value;
            }
        }
        Some(Self {
            name: document.name.clone(),
            summary: document.description.clone(),
            units: document.units.clone(),

            params,
            description,
        })
    }

    /// Whether the setting has a place in every model, so that it can change without a new build.
    pub fn is_adjustable(setting: Setting) -> bool {
        placed().any(|(it, place)| it == setting && place != Place::Model)
    }

    /// Writes an adjustable setting into a document that was built from this plant.
    pub fn adjust(&self, setting: Setting, document: &mut Document) {
        let Home::At(place) = setting.about().home else { return };
        let is_param = place == Place::Sensor && document.bounds.sensor.trim() == SENSOR;
        match document.params.iter_mut().find(|param| is_param && param.name == SENSOR) {
            Some(param) => param.value = given(&self.level(setting)).unwrap_or("0").into(),
            None => document.set_text_at(place, self.level(setting)),
        }
    }

    /// As the model has it, without any unit of its own.
    pub fn level(&self, setting: Setting) -> String {
        self.bare(setting).unwrap_or_else(|_| self.description.settings[setting].clone())
    }

    /// The setting that a parameter of the built model stands for, and what turns its value into that.
    pub fn setting_of(&self, param: &str) -> Option<(Setting, Rational)> {
        let as_typed = rules::rate_factor(&self.description).ok()?.recip();
        Some(match param {
            PUMP => (Setting::Pump, as_typed),
            NOISE_RATE => (Setting::Noise, as_typed),
            NOISE_SHARE => (Setting::Noise, 100.into()),
            POWER => (Setting::Power, Rational::ONE),
            SENSOR => (Setting::Sensor, Rational::ONE),
            GAP => (Setting::Gap, Rational::ONE),
            TIMER => (Setting::Timer, Rational::ONE),
            _ => return None,
        })
    }

    /// With these settings, and no profile yet.
    pub fn new(name: String, settings: Texts) -> Self {
        Self {
            name,
            description: Description { settings, ..Description::default() },
            ..Self::default()
        }
    }

    pub fn set_profile(&mut self, profile: &Profile) {
        let labels = |slot: &Slot| SlotLabels {
            duration: slot.duration.exact_text(),
            consumption: slot.consumption.label(),
            price: slot.price.as_ref().map(Rational::exact_text).unwrap_or_default(),
            clock_shift: String::new(),
        };
        let start = profile.start.map(|seconds| TimeOfDay::new(profile.weekday, seconds));
        self.units = profile.units.clone();
        self.description.slots = profile.slots.iter().map(labels).collect();
        for (slot, seconds) in &profile.clock_shifts {
            self.description.slots[*slot].clock_shift = seconds.to_string();
        }
        let coverage = profile.notes.iter().find_map(crate::profile::Note::coverage);
        self.description.covers = coverage.map_or(String::new(), |days| days.to_string());
        self.description.source.clone_from(&profile.source);
        self.description.price_source.clone_from(&profile.price_source);
        self.description.rate_unit.clone_from(&profile.rate_unit);
        self.description.rate_factor = Some(&profile.rate_factor)
            .filter(|factor| **factor != Rational::ONE)
            .map_or(String::new(), Rational::exact_text);
        self.description.start = start.map(|start| start.to_string()).unwrap_or_default();
    }

    pub fn profile(&self) -> Result<Profile, PlantError> {
        let start = rules::start(&self.description.start)?;
        Ok(Profile {
            slots: rules::slots(&self.description.slots)?,
            units: self.units.clone(),
            start: start.map(TimeOfDay::seconds_after_midnight),
            weekday: start.and_then(TimeOfDay::weekday),
            rate_unit: self.description.rate_unit.clone(),
            rate_factor: rules::rate_factor(&self.description)?,
            clock_shifts: (self.description.slots.iter().enumerate())
                .filter_map(|(index, slot)| Some((index, slot.clock_shift.parse().ok()?)))
                .collect(),
            notes: Vec::new(),
            source: self.description.source.clone(),
            price_source: self.description.price_source.clone(),
        })
    }

    pub(super) fn rules(&self) -> Result<Rules, PlantError> {
        Rules::read(&self.bared()?.description, &self.units, &scope_of(&self.params))
    }

    /// Whether it pays for power, so that its profile needs prices.
    pub fn has_power(texts: &Texts) -> bool {
        let of_modes = texts.entries(Setting::Mode).into_iter().map(|mode| mode_parts(mode)[2]);
        of_modes.chain(texts.entries(Setting::Power)).any(|power| !power.is_empty())
    }

    /// Ensures that every run of the model keeps the plant's limits on switches, and that its
    /// levels enclose the plant's. The notes say which of the plant's schedules it lacks.
    pub fn build(&self) -> Result<Built, PlantError> {
        let rules = self.rules()?;
        let timeline = Timeline::new(&rules, None)?;
        let (mut document, mut notes) = (self.bared()?.outline(&rules), general_notes(&timeline));
        let is_by_the_clock = [Setting::Reserve, Setting::Slots]
            .iter()
            .any(|it| self.description.settings[*it].contains(':'));
        notes.extend((is_by_the_clock && rules.start.is_none()).then_some(Note::MidnightAssumed));
        (document.states, document.segments) =
            if !rules.limits_switches() && !rules.has_timer() && rules.start_cost.is_zero() {
                Graph::explore(Ring(&timeline), limits::SEGMENTS)?.write()?
            } else if let Some(lanes) = Parallel::new(&timeline) {
                let timer = rules.has_timer().then_some(&rules.timer);
                for (name, time) in [(GAP, rules.gap.as_ref()), (TIMER, timer)] {
                    document.params.extend(time.map(|time| param(name, &time.exact_text())));
                }
                notes.push(Note::LeftOut(lanes.short_cut()));
                Graph::explore(lanes, limits::SEGMENTS)?.write()?
            } else {
                let graph = grain::graph(&rules)?;
                notes.extend(graph.form().short_cuts().into_iter().map(Note::LeftOut));
                graph.write()?
            };
        // Unread states must widen with a sensor's error, also if that is only given later.
        if !rules.has_sensor && document.states.iter().any(|state| !state.unread.is_empty()) {
            document.params.push(param(SENSOR, "0"));
            document.bounds.sensor = SENSOR.into();
        }
        document.params.extend(self.params.iter().cloned());
        let mut saved = Description {
            needs: if rules.spills && rules.has_timer() { "spill" } else { "" }.into(),
            fingerprint: fingerprint(&document),
            ..self.description.clone()
        };
        placed().for_each(|(setting, _)| saved.settings[setting].clear());
        document.plant = Some(saved);
        let mut checked = check(&document);
        match checked.automaton {
            Some(automaton) => Ok(Built { document, automaton: Arc::new(automaton), notes }),
            None => Err(blame(checked.faults.swap_remove(0))),
        }
    }

    /// The document without its states and segments, from bare settings.
    fn outline(&self, rules: &Rules) -> Document {
        let texts = &self.description.settings;
        let rate = |name: &str, typed: &str| match Scope::default().number(typed) {
            _ if rules.rate_factor == Rational::ONE => param(name, typed),
            Ok(rate) => param(name, &(rate * &rules.rate_factor).exact_text()),
            Err(_) => param(name, &format!("{}*({typed})", rules.rate_factor.exact_text())),
        };
        let has_params = rules.station.has_params();
        // A rate such as `2+-0` is certain, but no parameter can be written so.
        let pump = match scope_of(&self.params).number(&texts[Setting::Pump]) {
            Ok(_) => texts[Setting::Pump].clone(),
            Err(_) => (&rules.station.modes[1].rate.lo / &rules.rate_factor).exact_text(),
        };
        let params = [
            has_params.then(|| rate(PUMP, &pump)),
            match &rules.noise {
                Noise::None => None,
                Noise::Rate { .. } => Some(rate(NOISE_RATE, &texts[Setting::Noise])),
                Noise::Share(share) => Some(param(NOISE_SHARE, &share.exact_text())),
            },
            (has_params && rules.station.has_power).then(|| param(POWER, &texts[Setting::Power])),
            rules.has_sensor.then(|| param(SENSOR, &texts[Setting::Sensor])),
        ];
        let clocks = [Some(SPAN_CLOCK), rules.spacing().is_positive().then_some(SWITCH_CLOCK)];
        let mut document = Document {
            name: self.name.clone(),
            description: given(&self.summary).unwrap_or(SUMMARY).into(),
            units: self.units.clone(),
            params: params.into_iter().flatten().collect(),
            clocks: clocks.into_iter().flatten().map(str::to_owned).collect(),
            ..Document::default()
        };
        placed().for_each(|(setting, place)| document.set_text_at(place, texts[setting].clone()));
        document.bounds.spill = texts.is_on(Setting::Spill);
        document.bounds.sensor = if rules.has_sensor { SENSOR } else { "" }.into();
        document.bounds.memory = rules.read_every != rules.cycle;
        document.initial.state = INITIAL_STATE.into();
        document
    }
}

/// Whether the builder writes a parameter of this name.
pub fn is_builders(param: &str) -> bool {
    BUILDERS_PARAMS.contains(&param)
}

fn param(name: &str, value: &str) -> Param {
    Param { name: name.into(), value: value.trim().into() }
}

/// The values of these parameters.
pub fn scope_of(params: &[Param]) -> Scope {
    check(&Document { params: params.to_vec(), ..Document::default() }).scope
}

fn general_notes(timeline: &Timeline) -> Vec<Note> {
    let Timeline { rules, cycles, .. } = *timeline;
    let (station, is_limited) = (&rules.station, rules.limits_switches());
    let order =
        station.modes[1..].iter().filter_map(|mode| mode.actions.last().map(String::as_str));
    let order = order.collect::<Vec<&str>>().join(", ");
    let short_cuts = [
        (station.modes.len() > 2 && station.has_pumps).then_some(ShortCut::PumpsInOrder(order)),
        (station.modes.len() > 2 && !station.has_pumps && !is_limited)
            .then_some(ShortCut::ModesInOrder),
        rules.has_timer().then(|| ShortCut::TimerKeptClear(rules.duration(&rules.timer))),
    ];
    let notes = [
        (rules.has_prices() && !station.has_power).then_some(Note::PricesLeftOut),
        (station.has_power && seconds_in(&rules.units.time).is_none())
            .then_some(Note::HoursAssumed),
        (cycles > 1).then_some(Note::Unrolled { cycles }),
        (rules.gap.is_some() && rules.starts == Starts::Unlimited).then_some(Note::StartsUnlimited),
        (!is_limited).then_some(Note::OneStartInEachSlot),
    ];
    notes.into_iter().flatten().chain(short_cuts.into_iter().flatten().map(Note::LeftOut)).collect()
}

/// A fault of the built model, at the field that it comes from.
fn blame(fault: Diagnostic) -> PlantError {
    let setting = placed().find(|(_, place)| *place == fault.place && *place != Place::Model);
    let field = setting.map_or(Field::Profile, |(setting, _)| setting.into());
    Cause::Model(fault).at(field)
}

/// The settings that every model has, with their places.
fn placed() -> impl Iterator<Item = (Setting, Place)> {
    Setting::ALL.into_iter().filter_map(|setting| match setting.about().home {
        Home::At(place) => Some((setting, place)),
        Home::Key(_) => None,
    })
}
