//! Tests of building, reading back and converting plants. `tests/cli` runs built models in closed
//! loops, which checks that they are sound.

use super::units::{Measures, scaled};
use super::*;
use crate::math::{Rational, q};
use crate::model::examples::{EXAMPLES, HYDAC_PROFILE};
use crate::model::setting::Setting;
use crate::model::{Document, Source, check};
use crate::profile::Profile;

const WATERWORKS: &str = include_str!("../../models/waterworks.csv");

/// `settings` are written like `gap=1 max_runs=3`.
fn plant(profile: &str, settings: &str) -> Plant {
    let mut plant = Plant::default();
    plant.set_profile(&Profile::parse(profile).unwrap());
    for pair in ["lower=0", "upper=1500", "pump=176"].into_iter().chain(settings.split_whitespace())
    {
        let (flag, value) = pair.split_once('=').unwrap();
        let setting = Setting::ALL.into_iter().find(|it| it.about().flag == flag.replace('_', "-"));
        plant.description.settings[setting.unwrap()] = value.into();
    }
    plant
}

fn built(profile: &str, settings: &str) -> Built {
    plant(profile, settings).build().unwrap_or_else(|error| panic!("{settings}: {error}"))
}

fn set(document: &mut Document, name: &str, value: &str) {
    document.params.iter_mut().find(|param| param.name == name).unwrap().value = value.into();
}

#[test]
fn the_built_examples_are_what_the_builder_writes() {
    let mut count = 0;
    for example in EXAMPLES {
        if let Some(plant) = Plant::from_document(&example.document()) {
            let rebuilt = plant.build().unwrap().document.to_ron();
            assert!(rebuilt == example.text, "{} is out of step: run models/rebuild", example.name);
            count += 1;
        }
    }
    assert!(count >= 3);
}

#[test]
fn a_saved_plant_builds_the_same_model_again() {
    for (profile, settings) in [
        (WATERWORKS, "noise=10% read_every=90min power=33 sensor=5"),
        (WATERWORKS, "gap=45min max_runs=2 timer=1min noise=3 slots=1-20"),
        (
            WATERWORKS,
            "pump=70+-5%;90 power=15;20 reserve=22:00-06:00=700 start_cost=2 vessel=gauge",
        ),
        (WATERWORKS, "pump= mode=slow=70:15;-90:-20 read_every=1"),
        (HYDAC_PROFILE, "gap=2s runs=2 timer=0.015 noise=0.1 sensor=0.06"),
        ("duration (h),demand (l/s)\n1,2\n3,0\n", "pump=2.5 noise=0.1"),
    ] {
        let document = built(profile, settings).document;
        let saved = Source::from_text(&document.to_ron()).document.unwrap();
        assert!(saved == document && !is_edited(&saved), "{settings}");
        assert!(
            Plant::from_document(&saved).unwrap().build().unwrap().document == document,
            "{settings}"
        );
    }
}

#[test]
fn sliders_and_bounds_are_kept_and_only_the_steps_count_as_edits() {
    let mut document = built(WATERWORKS, "noise=10% read_every=6 power=33 sensor=5").document;
    for (name, value) in [("pump", "200"), ("noise", "0.025"), ("power", "40"), ("sensor", "2")] {
        set(&mut document, name, value);
    }
    (document.bounds.upper, document.states[1].at) = ("900".into(), Some((1.0, 2.0)));
    assert!(!is_edited(&document));
    let again = Plant::from_document(&document).unwrap();
    assert_eq!(
        (
            again.description.settings[Setting::Noise].as_str(),
            again.description.settings[Setting::Sensor].as_str()
        ),
        ("2.5%", "2")
    );
    assert!(*again.build().unwrap().automaton == check(&document).automaton.unwrap());

    let edits: [fn(&mut Document); 4] = [
        |document| document.segments[2].steps[4].rate.push('1'),
        |document| drop(document.segments[0].steps.pop()),
        |document| document.segments[1].to = "start".into(),
        |document| document.states[2].unread = "1".into(),
    ];
    for edit in edits {
        let mut edited = document.clone();
        edit(&mut edited);
        assert!(is_edited(&edited));
    }
}

#[test]
fn readings_cut_slots_and_come_at_even_times_for_ever() {
    for (every, states, cycles) in [("1", 24, 1), ("90min", 16, 1), ("5", 24, 5), ("48", 1, 2)] {
        let Built { automaton, notes, .. } = built(WATERWORKS, &format!("read_every={every}"));
        assert_eq!(automaton.states.len(), states);
        assert_eq!(notes.contains(&BuildNote::Unrolled { cycles }), cycles > 1);
        for segment in &automaton.segments {
            let ends = segment.steps().filter_map(|step| step.guard.first());
            let length: Rational = ends.map(|bound| &bound.value).sum();
            assert_eq!(length, q(&format!("{}/{states}", 24 * cycles)));
        }
    }
    let states = built(WATERWORKS, "read_every=5").document.states;
    assert_eq!((states[5].name.as_str(), states[5].time.as_str()), ("day 2 01:00", "01:00"));
}

#[test]
fn costs_are_paid_by_the_hour_in_any_unit_of_time() {
    for (unit, per_unit) in [("h", "6"), ("min", "1/10"), ("d", "144")] {
        let profile = format!("duration ({unit}),demand (l/{unit}),price (EUR/kWh)\n1,2,0.2\n");
        let automaton = built(&profile, "power=30").automaton;
        let costs: Vec<&Rational> = automaton.segments[0].steps().map(|step| &step.cost).collect();
        assert_eq!(costs, [&q("0"), &q(per_unit), &q("0")]);
    }
    let unpriced = built(WATERWORKS, "");
    assert!(
        !unpriced.automaton.has_costs()
            && unpriced.notes == [BuildNote::PricesLeftOut, BuildNote::OneStartInEachSlot]
    );
}

#[test]
fn a_limit_that_cannot_bind_adds_no_state() {
    let states = |settings: &str| built(WATERWORKS, settings).automaton.states.len();
    assert_eq!(states("max_runs=500"), 2 * 192);
    assert!(states("gap=1 max_runs=3") <= 400);
}

#[test]
fn faults_name_their_field_and_cause() {
    for (settings, field, cause) in [
        ("pump=", Setting::Pump.into(), "a number is needed"),
        ("pump=2,2", Setting::Pump.into(), "ambiguous"),
        ("noise=-1", Setting::Noise.into(), "0 or more"),
        ("noise=120%", Setting::Noise.into(), "100%"),
        ("slots=25", Setting::Slots.into(), "slots 1 to 24"),
        ("read_every=0", Setting::ReadEvery.into(), "more than 0"),
        ("read_every=soon", Setting::ReadEvery.into(), "not a time"),
        ("read_every=0.70001", Setting::ReadEvery.into(), "divides the cycle"),
        ("read_every=1e-9", Setting::ReadEvery.into(), "limit of 20000 states"),
        ("read_every=1e200", Setting::ReadEvery.into(), "divides the cycle"),
        ("gap=-1", Setting::Gap.into(), "0 or more"),
        ("runs=2", Setting::Runs.into(), "needs a time between switches"),
        ("runs=7 gap=2", Setting::Runs.into(), "7 runs do not fit"),
        ("runs=3 gap=1 slots=1-3", Setting::Runs.into(), "3 runs do not fit"),
        ("runs=2 max_runs=2 gap=1", Setting::Runs.into(), "not both"),
        ("max_runs=0", Setting::MaxRuns.into(), "whole number"),
        ("max_runs=1.5", Setting::MaxRuns.into(), "whole number"),
        ("read_every=1 timer=0.6", Setting::Timer.into(), "between two readings"),
        ("read_every=1min max_runs=300 gap=1min", PlantField::Profile, "more than the limit"),
        ("gap=1e9", PlantField::Profile, "more than the limit"),
        ("pump=1;2 power=3", Setting::Power.into(), "1 of 2 have a power"),
        ("pump=1;0", Setting::Pump.into(), "same as off"),
        ("pump=5%", Setting::Pump.into(), "176+-5%"),
        ("pump=1;;2", Setting::Pump.into(), "a number is needed"),
        ("mode=3", Setting::Mode.into(), "one or the other"),
        ("pump= mode=a=1;a=2", Setting::Mode.into(), "`a` is taken"),
        ("reserve=800", Setting::Reserve.into(), "not a reserve"),
        ("reserve=06:00-06:00=800", Setting::Reserve.into(), "covers no time"),
        ("reserve=30-40=800", Setting::Reserve.into(), "covers no time"),
        ("reserve=06:00-25:00=800", Setting::Reserve.into(), "not a reserve"),
        ("start_cost=-1", Setting::StartCost.into(), "0 or more"),
        ("vessel=jug", Setting::Vessel.into(), "tank, accumulator"),
        ("power=-3", Setting::Power.into(), "0 or more"),
        ("sensor=-3", Setting::Sensor.into(), "0 or more"),
    ] {
        let error = plant(WATERWORKS, settings).build().map(drop).expect_err(settings);
        assert!(error.field() == field && error.to_string().contains(cause), "{settings}: {error}");
    }
    let mut faulty = plant(HYDAC_PROFILE, "power=1");
    assert_eq!(faulty.build().unwrap_err().field(), Setting::Power.into());
    faulty.description.slots[3].duration = "0".into();
    assert_eq!(faulty.build().unwrap_err().field(), PlantField::Slot(3));
    faulty = plant(HYDAC_PROFILE, "");
    faulty.description.settings[Setting::Upper] = "-1".into();
    assert_eq!(faulty.build().unwrap_err().field(), Setting::Upper.into());
}

#[test]
fn a_released_plant_of_each_form_opens_with_all_its_settings() {
    use Setting::*;
    let saved: [(&str, &[(Setting, &str)]); 6] = [
        (
            include_str!("../../tests/fixtures/released/plant-ring.ron"),
            &[
                (Noise, "10%"),
                (ReadEvery, "6"),
                (Power, "33"),
                (Sensor, "5"),
                (Level, "900"),
                (Margin, "1"),
            ],
        ),
        (
            include_str!("../../tests/fixtures/released/plant-parallel.ron"),
            &[(Noise, "0.1"), (IdleNoise, "true"), (Gap, "2"), (Runs, "2")],
        ),
        (
            include_str!("../../tests/fixtures/released/plant-chains.ron"),
            &[
                (Power, "5"),
                (MaxRuns, "1"),
                (Gap, "30min"),
                (Timer, "1min"),
                (Slots, "1-3"),
                (Spill, "true"),
                (ReadEvery, "12h"),
            ],
        ),
        (
            include_str!("../../tests/fixtures/released/plant-station.ron"),
            &[(Pump, "20; 25"), (Power, "4; 6"), (Reserve, "06:00-12:00=100"), (StartCost, "0.5")],
        ),
        (
            include_str!("../../tests/fixtures/released/plant-cushion.ron"),
            &[(Cushion, "10%"), (Sensor, "2")],
        ),
        (
            include_str!("../../tests/fixtures/released/plant-folded.ron"),
            &[(Pump, "34m3/h"), (Upper, "135000"), (ReadEvery, "6h")],
        ),
    ];
    for (text, settings) in saved {
        let document = Source::from_text(text).whole().unwrap().clone();
        let plant = Plant::from_document(&document).unwrap();
        for (setting, value) in settings {
            assert_eq!(plant.description.settings[*setting], *value, "{setting:?}");
        }
        let again = Plant::from_document(&plant.build().unwrap().document).unwrap();
        assert!(!is_edited(&document) && again.description.settings == plant.description.settings);
    }
}

#[test]
fn a_timer_that_was_allowed_for_under_spill_is_not_trusted_without() {
    let mut document = built(WATERWORKS, "timer=1min spill=true max_runs=1").document;
    document.bounds.spill = false;
    assert!(check(&document).faults[0].message.contains("only in a store that spills"));
}

#[test]
fn scaling_keeps_shares_and_own_units_and_wraps_parameters() {
    let texts = ["3", "3+-5%", "10%", "15min", "300 m3", "2*k", "k", "[1, 2]"]
        .map(|text| scaled(text, &q("2")));
    assert_eq!(texts, ["6", "6+-5%", "10%", "15min", "300 m3", "2*(2*k)", "2*(k)", "[2, 4]"]);
}

#[test]
fn a_plant_in_other_units_has_the_same_model() {
    let settings =
        "pump=70+-5%;90+-2 power=15;20 reserve=6-20=700 noise=3 sensor=5 read_every=6 margin=1";
    let (before, mut after) = (plant(WATERWORKS, settings), plant(WATERWORKS, settings));
    after.convert(&Measures { level: "l".into(), time: "s".into(), rate: "l/min".into() }).unwrap();
    let texts = &after.description.settings;
    assert_eq!(
        [&texts[Setting::Pump], &texts[Setting::Reserve]],
        ["3500/3+-5%; 1500+-100/3", "21600-72000=700000"]
    );
    let [old, new] = [&before, &after].map(|plant| plant.build().unwrap().automaton);
    for (old, new) in old
        .segments
        .iter()
        .flat_map(|it| it.steps())
        .zip(new.segments.iter().flat_map(|it| it.steps()))
    {
        assert_eq!(
            (&old.rate.lo * q("1000/3600"), &old.cost / q("3600")),
            (new.rate.lo.clone(), new.cost.clone())
        );
    }
    // A new profile comes into those units, and a level may bring its own.
    let slots = after.description.slots.clone();
    after.replace_profile(&Profile::parse(WATERWORKS).unwrap()).unwrap();
    after.description.settings[Setting::Upper] = "1500 m3".into();
    assert!(after.description.slots == slots && after.build().unwrap().automaton == new);
    assert!(
        after.replace_profile(&Profile::parse("duration (h),load (kW)\n1,1").unwrap()).is_err()
    );
}
