//! Building a plant from a file, and changing it afterwards.

use super::*;
use crate::model::setting::Setting;
use crate::plant::is_edited;

const WIDE: &str = "time,north (m3/h),south (m3/h)\n00:00,1,2\n01:00,1,2\n02:00,1,8\n03:00,1,8\n";

impl Window {
    /// As when the file is dropped on the window.
    fn with_profile(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(name), contents).unwrap();
        Self::with(Surroundings::default(), Some(folder.path().join(name)))
    }

    fn fill_plant(&mut self, pump: &str) {
        self.fill("Lowest level", "0");
        self.fill("Highest level", "50");
        self.fill("Pump rate", pump);
    }

    /// Its least bound is 4.
    fn with_plant() -> Self {
        let mut window = Self::with_profile("south.csv", WIDE.replace("north (m3/h)", "id"));
        window.fill_plant("6");
        window.click("Create the model");
        window
    }

    fn consumptions(&self) -> Vec<&str> {
        let slots = &self.document().plant.as_ref().unwrap().slots;
        slots.iter().map(|slot| slot.consumption.as_str()).collect()
    }

    fn least_bound(&self) -> String {
        self.workbench().shared.analysis.bound.fresh().unwrap().least().unwrap().exact_text()
    }
}

#[test]
fn the_user_picks_a_column_and_gets_its_model() {
    let mut window = Window::with_profile("wide.csv", WIDE);
    window.expect("‘north (m3/h)’ or ‘south (m3/h)’ could be the consumption; choose one.");
    window.click("column south (m3/h)");
    window.click("Use as the consumption");
    window.expect("Not used: ‘north (m3/h)’");
    window.click("Create the model");
    window.expect("Fill in the lowest level, the highest level and the pump rate.");
    window.fill_plant("6");
    window.expect("Least upper bound: 4 m3.");
    window.fill("Noise in rates", "200%");
    window.expect("Noise: it cannot be more than 100%");
    window.press(Modifiers::COMMAND, Key::A);
    window.press(Modifiers::NONE, Key::Delete);
    window.click("Create the model");
    assert_eq!(
        (window.document().name.as_str(), window.consumptions()),
        ("wide", vec!["2", "2", "8", "8"])
    );
}

#[test]
fn workbooks_networks_and_long_series_open_the_builder() {
    let mut window = Window::with_profile(
        "a.xlsx",
        include_bytes!("../../../tests/fixtures/profiles/workbook.xlsx"),
    );
    window.expect("Skipped line 1: above the table.");
    window = Window::with_profile(
        "a.inp",
        include_bytes!("../../../tests/fixtures/profiles/network.inp"),
    );
    window.click("Consumption of the profile");
    window.click("day");
    window.fill("Scale", "10");
    window.fill_plant("6");
    window.expect("Least upper bound: 8 m3.");
    window = Window::with_profile("a.txt", "load (kW)\n1\n2\n3\n2\n");
    window.expect("does not say how long a slot lasts");
    window.fill("Slot length", "12h");
    window.click("Fold of the profile");
    window.click("into a day");
    window.fill_plant("6");
    window.click("Create the model");
    assert_eq!(window.consumptions(), ["[1, 3]", "2"]);
}

#[test]
fn reading_more_often_needs_a_smaller_tank() {
    // With 1 ± 0.5 m3/h, the level is uncertain by 1 m3 for each hour since the last reading.
    let mut window =
        Window::with_profile("a.csv", "duration (h),flow (m3/h)\n1,1\n1,1\n1,1\n1,1\n");
    window.fill_plant("1");
    window.fill("Noise in rates", "50%");
    window.expect("Read every 1 h: no upper bound makes it safe");
    window.fill("Pump rate", "1000");
    let bounds = ["1", "2", "4"].map(|hours| {
        let label = window
            .texts()
            .into_iter()
            .find(|text| text.starts_with(&format!("Read every {hours} h")));
        label.unwrap().split(' ').nth(7).unwrap().parse::<f64>().unwrap()
    });
    // To that the swing between two runs of the pump adds half a cubic metre at most.
    let is_near = |(bound, hours): (&f64, f64)| (hours..hours + 0.5).contains(bound);
    assert!(bounds.iter().zip([1.0, 2.0, 4.0]).all(is_near), "{bounds:?}");
    window.click("Read every 2 h");
    window.expect(&format!("Least upper bound: {} m3", bounds[1]));
    window.click("Create the model");
    assert_eq!(window.document().plant.as_ref().unwrap().settings[Setting::ReadEvery], "2");
}

#[test]
fn a_dragged_bar_is_one_step_and_the_answers_follow() {
    let mut window = Window::with_plant();
    let (built, bars) = (window.document().clone(), window.rect("Consumption bars"));
    assert_eq!(window.least_bound(), "4");
    let at = |x: f32, y: f32| bars.lerp_inside(vec2(x, y));
    // The last two slots drain the tank.
    let floor = window.rect("Sets the least bound: the worst runs touch the lower bound");
    assert!(floor.center().x > at(0.75, 0.0).x || floor.center().x < at(0.25, 0.0).x, "{floor}");
    window.hold(at(0.9, 0.2), at(0.6, 1.2));
    window.settle();
    assert_eq!(
        (window.consumptions(), window.least_bound().as_str()),
        (vec!["2", "2", "8", "0"], "2")
    );
    window.button(at(0.6, 1.2), false);
    window.settle();
    window.fill("Slot's consumption", "9\n");
    assert_eq!(window.least_bound(), "5");
    window.click("Add a like slot after it");
    assert_eq!(window.consumptions(), ["2", "2", "8", "9", "9"]);
    window.click("Remove the slot");
    (0..3).for_each(|_| window.press(Modifiers::COMMAND, Key::Z));
    assert_eq!(window.consumptions(), ["2", "2", "8", "0"]);
    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.document(), &built);
}

#[test]
fn a_setting_builds_the_model_again_unless_it_is_faulty() {
    let mut window = Window::with_plant();
    let built = window.document().clone();
    window.fill("Starts in a cycle", "x");
    window.expect("The model stays as it was.");
    assert_eq!(window.document(), &built);
    window.press(Modifiers::NONE, Key::Backspace);
    window.type_text("1\n");
    assert_eq!(window.document().plant.as_ref().unwrap().settings[Setting::MaxRuns], "1");
    assert!(window.document().segments != built.segments && !window.shows("stays as it was"));
    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.document(), &built);
}

#[test]
fn hand_edits_are_lost_only_on_request() {
    let mut window = Window::with_plant();
    let built = window.document().clone();
    let session = &mut window.0.state_mut().as_mut().unwrap().shared.session;
    session.edit("Edit a rate", |document, _| document.segments[0].steps[0].rate = "-3".into());
    window.settle();
    let (edited, bars) = (window.document().clone(), window.rect("Consumption bars"));
    window.drag(bars.center(), bars.center_top());
    window.fill("Pump rate", "7");
    assert_eq!(window.document(), &edited);
    window.click("Keep the edits, and forget the plant");
    assert_eq!((&window.document().plant, &window.document().segments), (&None, &edited.segments));
    window.press(Modifiers::COMMAND, Key::Z);
    assert!(is_edited(window.document()));
    window.click("Build again, and lose those edits");
    assert_eq!(window.document(), &built);
}

#[test]
fn typed_rows_start_as_the_oil_pump() {
    let mut window = Window::new();
    window.press(Modifiers::COMMAND, Key::B);
    window.expect("The cycle has 10 slots and lasts 20 s.");
    window.fill("Noise in rates", "0.1");
    window.expect("Least upper bound: 7.1613 l");
}

#[test]
fn a_plant_shows_each_setting_once_and_its_automaton_only_on_request() {
    let mut window = Window::example("seven-pumps");
    let count = |window: &Window, name: &str| window.0.query_all_by_label(name).count();
    assert_eq!([count(&window, "Highest level"), count(&window, "Rate of pump 7")], [1, 1]);
    assert!(
        ["Clocks", "Invariant", "Outline", "Parameters"].iter().all(|word| !window.shows(word))
    );
    window.click("Remove pump 2");
    assert_eq!(window.workbench().shared.analysis.model.as_ref().unwrap().actions().len(), 6);
    window.click("Graph and steps");
    assert!(
        window.shows("Clocks")
            && window.shows("name of parameter noise")
            && !window.shows("Delete the parameter noise")
    );
}

#[test]
fn a_no_has_one_figure_for_the_tank_and_a_button_for_each_remedy() {
    let mut window = Window::with_plant();
    window.fill("Highest level", "3\n");
    window.expect("From 02:00 to 04:00, 4 m3 more are used than the pump can deliver");
    window.expect("Raise the upper bound to 4 m3");
    window.click("Take a stronger pump, of 6.6 m3/h");
    window.expect("Safe from");
    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.document().plant.as_ref().unwrap().settings[Setting::Pump], "6");
}

#[test]
fn pumps_reserves_and_units_are_set_at_the_side() {
    let mut window = Window::with_plant();
    window.click("Add a pump");
    window.fill("Rate of pump 2", "2\n");
    window.click("Add a reserve");
    window.fill("Beginning of reserve 1", "01:00\t02:00\t7\n");
    assert_eq!(window.least_bound(), "7.8");
    window.click("Units");
    window.click("l");
    assert_eq!(window.least_bound(), "7800");
    window.press(Modifiers::NONE, Key::Escape);
    window.fill("Highest level", "8 m3\n");
    assert_eq!(window.document().bounds.upper, "8000");
}

#[test]
fn a_new_profile_goes_into_the_open_plant() {
    let (mut window, folder) = (Window::with_plant(), tempfile::tempdir().unwrap());
    let file = folder.path().join("next.csv");
    std::fs::write(&file, "time,flow (l/h)\n00:00,1000\n01:00,3000\n").unwrap();
    window.0.state_mut().as_mut().unwrap().shared.requests.push(Request::Begin(Intent::Open(file)));
    window.settle();
    window.click("Use it in the open plant");
    assert_eq!((window.document().name.as_str(), window.consumptions()), ("south", vec!["1", "3"]));
    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.consumptions(), ["2", "2", "8", "8"]);
}

#[test]
fn a_pinned_plan_stands_only_beside_one_that_is_as_long() {
    let mut window = Window::example_in("waterworks", Workspace::Analyse);
    window.expect("cost per 24 h");
    window.click("Pin");
    window.fill("Time between readings", "2\n");
    window.expect("Pinned with time between readings 1.");
    assert!(!window.shows("Pinned: Mean level"));
}

#[test]
fn a_district_in_litres_a_second_is_a_tank_unless_another_vessel_is_chosen() {
    let mut window =
        Window::with_profile("district.csv", "time,flow (l/s)\n00:00,0.001\n12:00,0.002\n");
    window.fill_plant("0.004");
    window.click("Create the model");
    window.press(Modifiers::COMMAND, Key::Num3);
    window.expect("Tank: level");
    window.click("Vessel");
    window.click("gauge");
    window.expect("Gauge: level");
}

#[test]
fn a_dropped_record_becomes_a_calendar_and_its_bad_day_plays() {
    let mut window = Window::example_in("waterworks", Workspace::Simulate);
    let profile = include_str!("../../../models/waterworks.csv").lines().skip(1);
    let usual: Vec<&str> = profile.filter_map(|row| row.split(',').nth(1)).collect();
    let rows = (0..72).map(|hour| {
        let demand = if hour == 50 { "1500" } else { usual[hour % 24] };
        format!("2025-01-0{} {:02}:00,1,{demand}\n", hour / 24 + 1, hour % 24)
    });
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("january.csv");
    std::fs::write(&path, format!("time,north (m3/h),south (m3/h)\n{}", rows.collect::<String>()))
        .unwrap();
    window.drop_files(&[&path]);
    window.expect("could be the consumption; choose one.");
    window.click("Consumption of the profile");
    window.click("south (m3/h)");
    window.expect("A breach in 1 of 3 days");
    window.expect("Even foresight breaks a bound");
    window.click("2025-01-03");
    let playback = window.workbench().shared.playback;
    assert!(playback.time.is_some_and(|time| 48.0 < time && time < 72.0));
    window.click("Put the record away");
    assert!(!window.shows("Calendar") && window.shows("this, breaches: 0"));
}

#[test]
fn a_burst_is_dragged_onto_the_plot_and_a_cushion_shows_its_price() {
    let mut window = Window::example_in("waterworks", Workspace::Simulate);
    let lowest = |window: &Window| window.workbench().shared.analysis.simulated().unwrap().1.min;
    let plot = window.rect("Simulation of").center();
    window.click("Outage");
    window.click_at(plot, 1);
    window.expect("legend: outage");
    window.click("Remove outage 1");
    window.drag(window.rect("Burst").center(), plot);
    window.expect("legend: burst");
    window.fill("burst 1 drains", "500\n");
    assert!(lowest(&window) < 523.5 && window.shows("legend: alarm"));
    window.click("Remove burst 1");
    window.fill("Cushion", "100");
    window.expect("A cushion of 100 m3 keeps the worst cases in [623.5, 1400] m3, and adds ");
    assert!(lowest(&window) >= 623.5);
}

impl Window {
    /// As the plant's editor does when a setting is typed.
    fn request_setting(&mut self, setting: Setting, text: &str) {
        let shared = self.shared();
        let mut plant = crate::plant::Plant::from_document(shared.session.document()).unwrap();
        plant.description.settings[setting] = text.into();
        shared.rebuilder.request(&shared.session, plant, crate::app::widgets::id("field"), "Type");
    }

    fn setting(&self, setting: Setting) -> String {
        crate::plant::Plant::from_document(self.document()).unwrap().description.settings[setting]
            .clone()
    }
}

#[test]
fn edits_and_commands_during_a_build_lose_nothing() {
    let mut window = Window::with_plant();
    let before = window.document().clone();

    // The first frame only starts the build, and already shows the old answers as outdated.
    window.request_setting(Setting::Pump, "7");
    window.0.step();
    assert_eq!(window.document(), &before);
    assert!(!window.shared().analysis.has_current_verdict());

    // Undo waits for the build, and so takes back the typed change rather than an earlier one.
    window.shared().command(crate::app::shared::commands::Command::Undo);
    window.settle();
    assert_eq!(window.document(), &before);
    assert_eq!(window.shared().session.redo_name(), Some("Type"));

    window.request_setting(Setting::Pump, "7");
    window.shared().session.edit("Slide", |document, _| document.bounds.upper = "40".into());
    window.settle();
    assert_eq!([window.setting(Setting::Pump), window.setting(Setting::Upper)], ["7", "40"]);
    // Each of the two quiet slots needs 3/7 h of pumping, at a net rate of 5.
    assert_eq!(window.least_bound(), "15/7");

    window.request_setting(Setting::Noise, "200%");
    window.settle();
    window.expect("The model stays as it was.");
    assert_eq!(window.setting(Setting::Noise), "");
}

#[test]
fn renaming_a_model_solves_nothing_again() {
    let mut window = Window::with_plant();
    let solved = window.shared().analysis.solution.value().unwrap().clone();
    window.shared().session.edit("Rename", |document, _| document.name = "North".into());
    window.settle();
    assert!(std::sync::Arc::ptr_eq(&solved, window.shared().analysis.solution.value().unwrap()));
}
