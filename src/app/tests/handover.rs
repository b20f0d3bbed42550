//! What leaves the window, and what comes back: the C, the report and strategy files.

use std::path::Path;

use super::files::written;
use super::*;
use crate::cli::answer;

/// Builds a plant into `folder`, and opens it.
fn plant(folder: &Path, profile: &str, flags: &str) -> (Window, String) {
    let profile = format!("{}/{profile}", env!("CARGO_MANIFEST_DIR"));
    let file = folder.join("plant.ron").to_str().unwrap().to_owned();
    let words: Vec<&str> = flags.split(' ').collect();
    answer(&[&["plant", &profile, "--out", &file], &words[..]].concat());
    (Window::with(Surroundings::default(), Some(file.clone().into())), file)
}

/// The id of the table that the command line exports to `table.json` in `folder`.
fn exported(folder: &Path, model: &str, flags: &[&str]) -> String {
    let out = folder.join("table.json");
    let printed = answer(&[&["strategy", model, "--out", out.to_str().unwrap()], flags].concat());
    printed["table_id"].as_str().unwrap().to_owned()
}

impl Window {
    fn save(&mut self, button: &str, path: &Path) -> String {
        self.click(button);
        self.answer_path(path);
        written(path)
    }
}

#[test]
fn the_sheet_the_c_and_the_report_have_the_command_lines_table() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--lower 0 --upper 200 --level 82 --pump 23 --power 5 --noise 10% --read-every 1";
    let (mut window, model) = plant(folder.path(), "tests/fixtures/faults/flat.csv", flags);
    let id = exported(folder.path(), &model, &[]);
    window.expect(&format!("Table id {id}"));
    window.expect("The timetable repeats only after 23 days.");

    window.click("Simulate");
    let rows = (0..72).map(|hour| {
        let demand = if hour == 50 { 300 } else { 10 };
        format!("2025-01-0{} {:02}:00,{demand}\n", hour / 24 + 1, hour % 24)
    });
    let record = folder.path().join("january.csv");
    std::fs::write(&record, format!("time,demand (m3/h)\n{}", rows.collect::<String>())).unwrap();
    window.drop_files(&[&record]);
    window.expect("A breach in 1 of 3 days");

    window.press(Modifiers::COMMAND, Key::E);
    window.expect("The C counts times in h and levels in m3.");
    let source = window.save("Save as C…", &folder.path().join("controller.c"));
    assert!(source.contains(&format!("#define SETA_TABLE_ID \"{id}\"")));
    window.click("Close");
    window.click("File");
    window.click("Export a report…");
    window.expect("It has the results on january.csv.");
    let page = window.save("Save as HTML…", &folder.path().join("report.html"));
    for part in [
        &id,
        "Model: plant.ron<br>Consumption: flat.csv<br>Record: january.csv",
        "on the record, the level left its bounds in 1 of 3 days",
        "With a breach: 2025-01-03.",
    ] {
        assert!(page.contains(part), "no `{part}`");
    }
}

#[test]
fn limited_starts_get_the_command_lines_objective_and_a_button_for_the_long_run() {
    let folder = tempfile::tempdir().unwrap();
    let flags =
        "--pump 176 --lower 523.5 --upper 1500 --read-every 6 --max-runs 2 --sensor 5 --noise 10%";
    let (mut window, model) = plant(folder.path(), "models/waterworks.csv", flags);
    window.expect("For a safe level to start from, the upper bound must be");
    window.press(Modifiers::COMMAND, Key::E);
    window.expect(&exported(folder.path(), &model, &[]));
    window.click("Close");
    assert!(!window.shows("--long-run"));
    window.click("Seek the lowest long-run mean");
    window.expect(&exported(folder.path(), &model, &["--long-run"]));
}

#[test]
fn a_verified_file_can_be_simulated_in_place_of_the_models_table() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--pump 176 --lower 523.5 --upper 1500 --level 900 --power 33";
    let (mut window, model) = plant(folder.path(), "models/waterworks.csv", flags);
    let id = exported(folder.path(), &model, &["--cushion", "10%"]);
    window.click("File");
    window.click("Verify a strategy file…");
    window.answer_path(&folder.path().join("table.json"));
    window.click("Simulate this table");
    window.expect(&format!("This run is of the table {id}, from table.json."));
    let lowest = |window: &Window| window.workbench().shared.analysis.simulated().unwrap().1.min;
    assert!((lowest(&window) - 621.15).abs() < 1e-6, "{}", lowest(&window));
    window.click("Run the model's own");
    assert!((lowest(&window) - 523.5).abs() < 1e-6, "{}", lowest(&window));
}
