//! Assembles a plant's model: the parameters, clocks and bounds, the states and segments that
//! `forms` writes, and the saved description from which `read_back` recovers the plant.

use std::sync::Arc;

use super::definition::{Plant, document_settings};
use super::error::{PlantCause, PlantError, PlantField};
use super::fingerprint::fingerprint;
use super::forms::graph::INITIAL_STATE;
use super::forms::selection::write_in_best_form;
use super::forms::steps::{SPAN_CLOCK, SWITCH_CLOCK};
use super::note::{BuildNote, ShortCut};
use super::params::{NOISE_RATE, NOISE_SHARE, POWER, PUMP, SENSOR, param, scope_of};
use super::parse::non_blank;
use super::rules::{ConsumptionNoise, Rules, StartLimit};
use super::timeline::Timeline;
use crate::math::Rational;
use crate::model::description::Description;
use crate::model::document::{Document, Param};
use crate::model::setting::Setting;
use crate::model::syntax::label::Scope;
use crate::model::time_unit::seconds_in;
use crate::model::{Automaton, Diagnostic, Place, check};

const DEFAULT_SUMMARY: &str = "A pump that serves a repeating consumption profile.";

/// A plant's model, both as text and checked, with what the user should know about it.
#[derive(Clone, Debug)]
pub struct Built {
    pub document: Document,
    pub automaton: Arc<Automaton>,
    pub notes: Vec<BuildNote>,
}

impl Plant {
    /// Parses and checks all settings.
    pub(super) fn rules(&self) -> Result<Rules, PlantError> {
        Rules::read(&self.with_bare_settings()?.description, &self.units, &scope_of(&self.params))
    }

    /// Builds the model. Each of its runs keeps the plant's limits on switches, and its levels
    /// enclose the plant's. The notes say which of the plant's schedules it lacks.
    pub fn build(&self) -> Result<Built, PlantError> {
        let rules = self.rules()?;
        let timeline = Timeline::new(&rules, None)?;
        let mut document = self.with_bare_settings()?.document_without_graph(&rules);
        let mut notes = self.general_notes(&timeline);

        let form = write_in_best_form(&timeline)?;
        document.states = form.graph.states;
        document.segments = form.graph.segments;
        document.params.extend(form.params);
        notes.extend(form.short_cuts.into_iter().map(BuildNote::LeftOut));

        // The labels of unread states always include the sensor's error, so that they stay sound
        // if one is given later without a new build.
        if !rules.has_sensor && document.states.iter().any(|state| !state.unread.is_empty()) {
            document.params.push(param(SENSOR, "0"));
            document.bounds.sensor = SENSOR.into();
        }
        document.params.extend(self.params.iter().cloned());
        document.plant = Some(self.saved_description(&rules, &document));
        log::info!(
            "built a plant's model with {} states and {} segments",
            document.states.len(),
            document.segments.len()
        );

        let mut checked = check(&document);
        match checked.automaton {
            Some(automaton) => Ok(Built { document, automaton: Arc::new(automaton), notes }),
            None => Err(trace_to_field(checked.faults.swap_remove(0))),
        }
    }

    /// The part of the document that is the same in every form. The settings must be
    /// [bare](Self::bare).
    fn document_without_graph(&self, rules: &Rules) -> Document {
        let texts = &self.description.settings;
        let mut document = Document {
            name: self.name.clone(),
            description: non_blank(&self.summary).unwrap_or(DEFAULT_SUMMARY).into(),
            units: self.units.clone(),
            params: self.common_params(rules),
            clocks: vec![SPAN_CLOCK.into()],
            ..Document::default()
        };
        if rules.spacing().is_positive() {
            document.clocks.push(SWITCH_CLOCK.into());
        }
        for (setting, place) in document_settings() {
            document.set_text_at(place, texts[setting].clone());
        }
        document.bounds.spill = texts.is_on(Setting::Spill);
        document.bounds.sensor = if rules.has_sensor { SENSOR } else { "" }.into();
        document.bounds.memory = rules.read_every != rules.cycle;
        document.initial.state = INITIAL_STATE.into();
        document
    }

    /// The parameters that every form uses. The settings must be [bare](Self::bare).
    fn common_params(&self, rules: &Rules) -> Vec<Param> {
        let texts = &self.description.settings;
        let station = &rules.station;
        let mut params = Vec::new();
        if station.has_params() {
            // A rate such as `2+-0` is certain, but a parameter must be a plain number.
            let typed_rate = match scope_of(&self.params).number(&texts[Setting::Pump]) {
                Ok(_) => texts[Setting::Pump].clone(),
                Err(_) => (&station.modes[1].rate.lo / &rules.rate_factor).exact_text(),
            };
            params.push(rate_param(PUMP, &typed_rate, &rules.rate_factor));
        }
        match &rules.noise {
            ConsumptionNoise::None => {}
            ConsumptionNoise::Rate { .. } => {
                params.push(rate_param(NOISE_RATE, &texts[Setting::Noise], &rules.rate_factor));
            }
            ConsumptionNoise::Share(share) => params.push(param(NOISE_SHARE, &share.exact_text())),
        }
        if station.has_params() && station.has_power {
            params.push(param(POWER, &texts[Setting::Power]));
        }
        if rules.has_sensor {
            params.push(param(SENSOR, &texts[Setting::Sensor]));
        }
        params
    }

    /// The description that the finished `document` keeps of this plant.
    fn saved_description(&self, rules: &Rules, document: &Document) -> Description {
        // Under spill the model asks for no room above the level for the timer's error, so the
        // document must be refused if spill is later switched off.
        let needs = if rules.spills && rules.has_timer() { "spill" } else { "" };
        let mut saved = Description {
            needs: needs.into(),
            fingerprint: fingerprint(document),
            ..self.description.clone()
        };
        for (setting, _) in document_settings() {
            saved.settings[setting].clear();
        }
        saved
    }

    /// The notes that do not depend on the model's form.
    fn general_notes(&self, timeline: &Timeline) -> Vec<BuildNote> {
        let rules = timeline.rules;
        let station = &rules.station;
        let mut notes = Vec::new();
        if rules.has_prices() && !station.has_power {
            notes.push(BuildNote::PricesLeftOut);
        }
        if station.has_power && seconds_in(&rules.units.time).is_none() {
            notes.push(BuildNote::HoursAssumed);
        }
        if timeline.cycles > 1 {
            notes.push(BuildNote::Unrolled { cycles: timeline.cycles });
        }
        if rules.gap.is_some() && rules.starts == StartLimit::Unlimited {
            notes.push(BuildNote::StartsUnlimited);
        }
        if !rules.limits_switches() {
            notes.push(BuildNote::OneStartInEachSlot);
        }
        if station.has_several_ways_to_run() {
            if station.has_pumps {
                let pumps: Vec<&str> = (station.modes[1..].iter())
                    .filter_map(|mode| mode.actions.last().map(String::as_str))
                    .collect();
                notes.push(BuildNote::LeftOut(ShortCut::PumpsInOrder(pumps.join(", "))));
            } else if !rules.limits_switches() {
                notes.push(BuildNote::LeftOut(ShortCut::ModesInOrder));
            }
        }
        if rules.has_timer() {
            notes.push(BuildNote::LeftOut(ShortCut::TimerKeptClear(
                rules.duration_text(&rules.timer),
            )));
        }
        let uses_times_of_day = [Setting::Reserve, Setting::Slots]
            .into_iter()
            .any(|setting| self.description.settings[setting].contains(':'));
        if uses_times_of_day && rules.wall_clock.start.is_none() {
            notes.push(BuildNote::MidnightAssumed);
        }
        notes
    }
}

/// A parameter for a typed rate, in the model's units. A formula over other parameters stays one.
fn rate_param(name: &str, typed_rate: &str, factor: &Rational) -> Param {
    if *factor == Rational::ONE {
        return param(name, typed_rate);
    }
    match Scope::default().number(typed_rate) {
        Ok(rate) => param(name, &(rate * factor).exact_text()),
        Err(_) => param(name, &format!("{}*({typed_rate})", factor.exact_text())),
    }
}

/// Reports a fault of the built model at the setting that it comes from, or else at the profile.
fn trace_to_field(fault: Diagnostic) -> PlantError {
    let source =
        document_settings().find(|(_, place)| *place == fault.place && *place != Place::Model);
    let field = source.map_or(PlantField::Profile, |(setting, _)| setting.into());
    PlantCause::Model(fault).at(field)
}
