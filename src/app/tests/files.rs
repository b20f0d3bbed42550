use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::*;
use crate::model::Source;

pub fn opened(path: &Path, text: &str) -> Window {
    std::fs::write(path, text).unwrap();
    Window::with(Surroundings::default(), Some(path.to_owned()))
}

fn running_example() -> &'static str {
    examples::find("running-example").unwrap().text
}

fn on_disk(path: &Path) -> Document {
    Source::from_bytes(&std::fs::read(path).unwrap()).whole().unwrap().clone()
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

impl Window {
    pub fn drop_files(&mut self, paths: &[&Path]) {
        for path in paths {
            self.0.input_mut().dropped_files.push(Arc::new(Dropped(path.into())));
        }
        self.settle();
    }

    pub fn answer_path(&mut self, path: &Path) {
        self.press(Modifiers::COMMAND, Key::A);
        self.0.event(Event::Text(path.to_str().unwrap().into()));
        self.type_text("\n");
    }

    fn wait_for(&mut self, done: impl Fn(&Self) -> bool) {
        for _ in 0..6000 {
            if done(self) {
                return;
            }
            std::thread::sleep(std::time::Duration::from_millis(10));
            self.0.step();
        }
        panic!("it never happened: {:?}", self.texts());
    }
}

#[test]
fn saving_asks_before_it_drops_comments_or_someone_elses_changes() {
    let folder = tempfile::tempdir().unwrap();
    let (path, commented) =
        (folder.path().join("model.ron"), format!("// mine\n{}", running_example()));
    let mut window = opened(&path, &commented);
    window.fill("upper bound", "1 +");
    assert_eq!(window.workbench().title, "model.ron • – Seta");
    window.press(Modifiers::COMMAND, Key::S);
    window.expect("has comments");
    window.click("Cancel");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), commented);
    window.press(Modifiers::COMMAND, Key::S);
    window.click("Save anyway");
    assert_eq!(
        (&on_disk(&path), window.workbench().title.as_str()),
        (window.document(), "model.ron – Seta")
    );
    std::fs::write(&path, running_example()).unwrap();
    window.press(Modifiers::COMMAND, Key::S);
    window.expect("changed on disk");
}

#[test]
fn one_dropped_file_opens_and_several_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let [model, profile] = ["model.ron", "day.csv"].map(|name| folder.path().join(name));
    std::fs::write(&model, running_example()).unwrap();
    std::fs::write(&profile, "duration,rate\n2,1\n2,3\n").unwrap();
    let mut window = Window::new();
    window.drop_files(&[&model, &profile]);
    window.expect("Drop one model or profile at a time");
    assert_eq!(window.workbench().title, "Seta");
    window.drop_files(&[&model]);
    assert_eq!(window.document(), &on_disk(&model));
    window.drop_files(&[&profile]);
    window.expect("Build from a consumption profile");
    window.expect("day.csv");
}

#[test]
fn a_failed_save_keeps_the_work_and_stops_what_was_to_follow() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::example("running-example");
    window.fill("upper bound", "7\n");
    window.press(Modifiers::COMMAND, Key::N);
    window.expect("Save your changes?");
    window.click("Save");
    let locked = folder.path().join("locked.ron");
    std::fs::write(&locked, "").unwrap();
    let mut permissions = locked.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&locked, permissions).unwrap();
    window.answer_path(&locked);
    window.click("Replace it");
    window.expect("The model was not saved");
    window.click("Close");
    assert_eq!(window.document().bounds.upper, "7");
    window.press(Modifiers::COMMAND, Key::N);
    window.click("Save");
    window.answer_path(&folder.path().join("model"));
    assert_eq!(
        (
            on_disk(&folder.path().join("model.ron")).bounds.upper.as_str(),
            window.document().states.len()
        ),
        ("7", 0)
    );
    assert_eq!(window.workbench().settings().recent, [folder.path().join("model.ron")]);
}

#[test]
fn a_file_that_cannot_be_held_whole_is_never_saved_over() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = opened(
        &folder.path().join("model.ron"),
        &running_example().replace("update: \"1\"", "updat: \"1\""),
    );
    window.expect("Line 12, column 25: unknown field ‘updat’");
    window.click("Open the rest as a new model");
    assert_eq!(window.workbench().title, "Running example • – Seta");
}

#[test]
fn work_comes_back_after_a_kill_but_not_from_a_living_window() {
    let folder = tempfile::tempdir().unwrap();
    let start = || {
        Window::with(
            Surroundings { recovery: Some(folder.path().into()), ..Surroundings::default() },
            None,
        )
    };
    let drafts = || -> Vec<String> {
        let files = std::fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path());
        files
            .filter(|file| file.extension().is_some_and(|ending| ending == "ron"))
            .filter_map(|file| std::fs::read_to_string(file).ok())
            .collect()
    };
    let [killed, living] = ["71", "72"].map(|upper| {
        let mut window = start();
        window.click("Running example");
        window.fill("upper bound", upper);
        window.wait_for(|_| drafts().iter().any(|draft| draft.contains(upper)));
        window
    });
    assert!(!start().shows("Unsaved work"));
    drop(killed);
    let with_a_file = Window::with(
        Surroundings { recovery: Some(folder.path().into()), ..Surroundings::default() },
        Some(concat!(env!("CARGO_MANIFEST_DIR"), "/models/three-rates.ron").into()),
    );
    with_a_file.expect("Unsaved work on Running example");
    drop(with_a_file);
    let mut next = start();
    assert_eq!(next.0.query_all_by_label("Recover").count(), 1);
    next.click("Recover");
    assert_eq!(
        (next.document().bounds.upper.as_str(), next.workbench().title.as_str()),
        ("71", "Running example • – Seta")
    );
    next.press(Modifiers::COMMAND, Key::N);
    next.click("Don't save");
    drop((next, living));
    assert!(matches!(&drafts()[..], [only] if only.contains("72")));
}

#[test]
fn a_profile_becomes_verified_c() {
    let folder = tempfile::tempdir().unwrap();
    let [profile, code, table] =
        ["plant.csv", "plant.c", "plant.json"].map(|name| folder.path().join(name));
    std::fs::write(&profile, examples::HYDAC_PROFILE.replace(',', ";").replace('.', ",")).unwrap();
    let mut window = Window::new();
    window.press(Modifiers::COMMAND, Key::B);
    window.click("Open a file…");
    window.answer_path(&profile);
    window.fill("Lowest level", "4.9");
    window.fill("Highest level", "9.1");
    window.fill("Pump rate", "2.2");
    window.click("More settings");
    window.fill("Noise in rates", "0.1");
    window.fill("In the slots", "2,4,6,8,10");
    window.expect("Least upper bound: 9.1 l");
    window.click("Create the model");
    window.press(Modifiers::COMMAND, Key::E);
    window.expect("Verified by exact replay: safe for ever from [4.9, 9.1] l");
    for (button, path) in [("Save as C…", &code), ("Save as JSON…", &table)] {
        window.click(button);
        window.answer_path(path);
        window.wait_for(|_| path.exists());
    }
    assert!(
        std::process::Command::new(std::env::var_os("CC").unwrap_or("cc".into()))
            .args(["-std=c99", "-fsyntax-only"])
            .arg(&code)
            .status()
            .unwrap()
            .success()
    );
    window.click("Close");
    window.fill("Pump rate", "2.1\n");
    window.press(Modifiers::COMMAND, Key::K);
    window.type_text("verify\n");
    window.answer_path(&table);
    window.expect("Not verified: state start, piece 1");
}

impl Window {
    /// As the window manager asks it. Whether the window would close.
    fn ask_to_close(&mut self) -> bool {
        let root = self.0.input_mut().viewports.entry(egui::ViewportId::ROOT).or_default();
        root.events.push(egui::ViewportEvent::Close);
        self.0.step();
        let commands = self.0.output().viewport_output[&egui::ViewportId::ROOT].commands.clone();
        self.settle();
        !commands.contains(&egui::ViewportCommand::Minimized(false))
    }
}

#[test]
fn nothing_is_exported_over_the_model_or_a_profile() {
    let folder = tempfile::tempdir().unwrap();
    let [model, link, profile] =
        ["model.ron", "link.c", "day.csv"].map(|name| folder.path().join(name));
    let mut window = opened(&model, running_example());
    std::fs::hard_link(&model, &link).unwrap();
    std::fs::write(&profile, examples::HYDAC_PROFILE).unwrap();
    window.drop_files(&[&profile]);
    window.press(Modifiers::NONE, Key::Escape);
    window.press(Modifiers::COMMAND, Key::E);
    for (button, path) in [("Save as C…", &link), ("Save as CSV…", &profile)] {
        window.click(button);
        window.answer_path(path);
        window.click("Replace it");
        window.expect("which is an input");
        window.click("Close");
    }
    assert_eq!(
        [&model, &profile].map(|file| std::fs::read_to_string(file).unwrap()),
        [running_example(), examples::HYDAC_PROFILE]
    );
}

/// An export is written on a thread of its own, and all at once.
pub fn written(path: &Path) -> String {
    let read = |_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        std::fs::read_to_string(path).ok()
    };
    (0..6000).find_map(read).expect("nothing was written")
}

#[test]
fn the_c_and_its_header_are_saved_with_a_prefix() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = opened(&folder.path().join("model.ron"), running_example());
    window.press(Modifiers::COMMAND, Key::E);
    window.fill("prefix", "2nd\n");
    window.expect("A prefix must begin with a letter");
    window.fill("prefix", "tank\n");
    for (button, name) in [("Save as C…", "tank.c"), ("Save C header…", "tank.h")] {
        window.click(button);
        window.answer_path(&folder.path().join(name));
        assert!(written(&folder.path().join(name)).contains("int tank_plan("), "{name}");
    }
}

#[test]
fn a_report_sets_the_pinned_results_beside_the_present_ones() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("report.html");
    let mut window = Window::example("hydac-h2");
    window.click("Pin");
    window.fill("upper bound", "7\n");
    window.click("File");
    window.click("Export a report…");
    window.click("Save as HTML…");
    window.answer_path(&path);
    let page = written(&path);
    assert!(page.contains("<td>Not safe from any level</td><td>Safe from every level</td>"));
    assert!(page.contains("<td>7 l</td><td>25.1 l</td>"));
}

#[test]
fn a_model_whose_file_is_gone_is_not_given_up_unasked() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.ron");
    let mut window = opened(&path, running_example());
    assert!(window.ask_to_close());
    std::fs::remove_file(&path).unwrap();
    assert!(!window.ask_to_close());
    window.expect("was removed or replaced on disk");
    window.click("Save");
    assert_eq!(&on_disk(&path), window.document());
}

#[test]
fn typed_rows_outlast_the_builder_and_hold_up_quitting() {
    let mut window = Window::new();
    window.press(Modifiers::COMMAND, Key::B);
    window.click("Rows");
    window.press(Modifiers::COMMAND, Key::A);
    window.type_text("3,1.75");
    (0..2).for_each(|_| window.press(Modifiers::NONE, Key::Escape));
    assert!(!window.shows("Create the model") && !window.ask_to_close());
    window.expect("are in no model yet");
    window.click("Cancel");
    window.press(Modifiers::COMMAND, Key::B);
    window.expect("The cycle has 1 slot and lasts 3");
    window.click("Create the model");
    window.press(Modifiers::COMMAND, Key::B);
    window.expect("The cycle has 10 slots");
}

#[test]
fn a_meter_file_is_joined_with_a_tariff_or_with_prices() {
    let folder = tempfile::tempdir().unwrap();
    let [meter, prices] = ["meter.csv", "prices.csv"].map(|name| folder.path().join(name));
    std::fs::write(&meter, "meter,time,kW\na,00:00,1\nb,00:00,5\na,12:00,2\nb,12:00,5\n").unwrap();
    std::fs::write(&prices, "time,EUR/MWh\n00:00,100\n06:00,300\n").unwrap();
    let mut window = Window::new();
    window.drop_files(&[&meter]);
    window.expect("tells of several series");
    window.click("Only rows of the profile");
    window.click("meter=a");
    window.click("Prices of the profile");
    window.click("Type a tariff");
    window.fill("Price of tariff hours 1", "0,1");
    window.fill("Price of the other hours", "0.3");
    window.expect("cut the slots in 2 places");
    window.click("Prices of the profile");
    window.click("Open a file of prices…");
    window.answer_path(&prices);
    for (name, text) in [
        ("Lowest level", "0"),
        ("Highest level", "0.05 MWh"),
        ("Pump rate", "4000 W"),
        ("Pump power", "4"),
    ] {
        window.fill(name, text);
    }
    window.click("Create the model");
    let slots = &window.document().plant.as_ref().unwrap().slots;
    let slots: Vec<[&str; 3]> =
        slots.iter().map(|slot| [&*slot.duration, &slot.consumption, &slot.price]).collect();
    assert_eq!(slots, [["6", "1", "0.1"], ["6", "1", "0.3"], ["12", "2", "0.3"]]);
    assert_eq!(window.document().bounds.upper, "50");
    window.expect("4000 W");
}

#[cfg(unix)]
#[test]
fn drafts_are_private_and_no_name_keeps_the_settings_from_being_saved() {
    use std::os::unix::{ffi::OsStrExt, fs::PermissionsExt};
    let folder = tempfile::tempdir().unwrap();
    let drafts = folder.path().join("unsaved");
    let mut window = Window::with(
        Surroundings { recovery: Some(drafts.clone()), ..Surroundings::default() },
        None,
    );
    window.click("Running example");
    window.fill("upper bound", "71");
    let draft = || {
        std::fs::read_dir(&drafts)
            .unwrap()
            .flatten()
            .map(|it| it.path())
            .find(|it| it.extension().is_some_and(|ending| ending == "ron"))
    };
    window.wait_for(|_| draft().is_some_and(|file| file.metadata().unwrap().len() > 0));
    assert_eq!(
        [&drafts, &draft().unwrap()]
            .map(|path| path.metadata().unwrap().permissions().mode() & 0o077),
        [0, 0]
    );
    let mut settings = window.workbench().settings().clone();
    settings.recent = vec![std::ffi::OsStr::from_bytes(b"caf\xe9.ron").into(), "plain.ron".into()];
    assert!(ron::to_string(&settings).unwrap().contains("plain.ron"));
}
