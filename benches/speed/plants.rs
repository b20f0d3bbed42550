//! Plants of real size, from their profiles, as whole processes.

use std::time::Duration;

use serde_json::Value;
use seta::Rational;

use crate::milliseconds;
use crate::processes::{SETA, memory, output, timed, write};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const HIGHS_SECONDS: &str = "120";
/// The relative gap at which HiGHS calls a bound optimal.
const HIGHS_GAP: f64 = 1e-4;

/// The profiles of the examples are in `models`, the others among the tests' fixtures.
fn profile(file: &str) -> String {
    let folders =
        ["models", "tests/fixtures/plants", "tests/fixtures/stations", "tests/fixtures/records"];
    let mut paths = folders.into_iter().map(|folder| format!("{ROOT}/{folder}/{file}"));
    paths.find(|path| std::path::Path::new(path).exists()).expect("the profile is there")
}

fn answer(printed: &str) -> Value {
    serde_json::from_str(printed).unwrap_or_else(|_| panic!("seta printed no JSON: {printed:.300}"))
}

/// Builds `plant.ron`, and gives its number of states.
fn build(file: &str, flags: &str) -> Value {
    let (path, flags) = (profile(file), flags.split(' ').collect::<Vec<&str>>());
    let arguments = [&["plant", &path, "--out", "plant.ron", "--json"], &flags[..]].concat();
    answer(&output(SETA, &arguments))["states"].take()
}

/// Its seconds, `over ` if it did not finish in them, and what it found.
fn highs(script: &str, arguments: &[&str]) -> (f64, &'static str, String) {
    let python = std::env::var("HIGHS_PYTHON").expect("benches/run installs HiGHS");
    let script = format!("{ROOT}/benches/speed/{script}");
    let printed = output(&python, &[&[script.as_str()], arguments].concat());
    let numbers: Vec<f64> = printed.split_whitespace().flat_map(str::parse).collect();
    let [seconds, found, proved] = numbers[..] else { panic!("HiGHS printed `{printed}`") };
    if !found.is_finite() {
        (seconds, "over ", "none found".into())
    } else if found - proved <= HIGHS_GAP * found.abs() {
        (seconds, "", format!("{found:.2}"))
    } else {
        (seconds, "over ", format!("from {proved:.2} to {found:.2}"))
    }
}

pub fn stations() {
    println!(
        "| Station | States | `strategy` | Memory | Its cost | HiGHS | Its cost | Seta is faster by |\n| --- | --- | --- | --- | --- | --- | --- | --- |"
    );
    let pumps = [(120, 22), (176, 33), (75, 15), (157, 33), (133, 37), (59, 22), (69, 33)];
    let seven = pumps.map(|(rate, power)| format!("--pump={rate} --power={power}")).join(" ");
    let sums = pumps.iter().scan((0, 0), |sum, (rate, power)| {
        *sum = (sum.0 + rate, sum.1 + power);
        Some(format!("{}:{}", sum.0, sum.1))
    });
    let booster = ["395:75", "724:147", "964:214"].map(String::from);
    for (name, file, flags, modes, [lower, upper, gap, runs]) in [
        (
            "seven pumps",
            "waterworks.csv",
            seven,
            sums.collect::<Vec<String>>(),
            ["523.5", "1500", "1", "2"],
        ),
        (
            "the booster",
            "booster.csv",
            format!("--mode={}", booster.join(" --mode=")),
            booster.to_vec(),
            ["0", "490", "0.5", "4"],
        ),
    ] {
        let states = build(
            file,
            &format!("{flags} --lower {lower} --upper {upper} --gap {gap} --max-runs {runs}"),
        );
        let (arguments, path) =
            (["strategy", "plant.ron", "--out", "plant.c", "--json"], profile(file));
        let (ours, printed) = timed(SETA, &arguments);
        let limits = [path.as_str(), lower, upper, gap, runs, HIGHS_SECONDS].into_iter();
        let (seconds, over, theirs) = highs(
            "cheapest_schedule.py",
            &limits.chain(modes.iter().map(String::as_str)).collect::<Vec<&str>>(),
        );
        println!(
            "| {name}, at most {runs} starts | {states} | {} | {:.1} MB | {:.2} | {over}{} | {theirs} | {over}{:.0} |",
            milliseconds(ours),
            memory(&arguments),
            24.0 * answer(&printed)["long_run"].as_f64().expect("the station has a cost"),
            milliseconds(Duration::from_secs_f64(seconds)),
            seconds / ours.as_secs_f64()
        );
    }
}

pub fn against_highs() {
    println!(
        "| Plant | States | `seta bound` | Memory | Its bound | HiGHS | Its bound | Seta is faster by |\n| --- | --- | --- | --- | --- | --- | --- | --- |"
    );
    for (file, pump, lower, gap, runs) in
        [("waterworks.csv", "176", "523.5", "1", "3"), ("town.csv", "80", "0", "0.5", "3")]
    {
        let flags =
            format!("--pump {pump} --lower {lower} --upper 1500 --gap {gap} --max-runs {runs}");
        let (states, arguments) = (build(file, &flags), ["bound", "plant.ron", "--json"]);
        let (ours, printed) = timed(SETA, &arguments);
        let upper =
            answer(&printed)["upper"].as_str().and_then(|text| text.parse::<Rational>().ok());

        let (seconds, over, theirs) =
            highs("least_bound.py", &[&profile(file), pump, lower, gap, runs, HIGHS_SECONDS]);
        println!(
            "| `{file}`, at most {runs} starts | {states} | {} | {:.1} MB | {:.2} | {over}{} | {theirs} | {over}{:.0} |",
            milliseconds(ours),
            memory(&arguments),
            upper.expect("the plant has a bound").to_f64(),
            milliseconds(Duration::from_secs_f64(seconds)),
            seconds / ours.as_secs_f64()
        );
    }
}

pub fn strategies() {
    println!(
        "| Profile | Flags | States | `strategy` | Pieces | C |\n| --- | --- | --- | --- | --- | --- |"
    );
    let cases = std::fs::read_to_string(profile("expected.json")).expect("the fixtures are there");
    for case in answer(&cases).as_array().into_iter().flatten() {
        let [file, flags] = ["file", "flags"].map(|key| case[key].as_str().unwrap_or_default());
        let states = build(file, flags);
        let (time, printed) = timed(SETA, &["strategy", "plant.ron", "--out", "plant.c", "--json"]);
        let written = std::fs::metadata(concat!(env!("CARGO_TARGET_TMPDIR"), "/plant.c"));
        // The first six words are the pump and the bounds.
        let shown = flags.splitn(7, ' ').nth(6).unwrap_or_default();
        println!(
            "| `{file}` | `{shown}` | {states} | {} | {} | {} kB |",
            milliseconds(time),
            answer(&printed)["pieces"],
            written.map_or(0, |file| file.len().div_ceil(1000))
        );
    }
}

pub fn folding() {
    println!("| Hourly rows | `seta plant --fold day` | Memory |\n| --- | --- | --- |");
    let mut rng = fastrand::Rng::with_seed(7);
    for years in [1, 10] {
        let first = jiff::civil::date(2015, 1, 1).at(0, 0, 0, 0);
        let hours = first.series(jiff::Span::new().hours(1)).take(years * 365 * 24);
        let rows: String =
            hours.map(|hour| format!("{hour},{:.1}\n", 20.0 + 30.0 * rng.f64())).collect();
        write("meter.csv", &format!("timestamp,demand (m3/h)\n{rows}"));
        let arguments =
            "plant meter.csv --fold day --pump 70 --lower 0 --upper 600 --out plant.ron --json";
        let arguments: Vec<&str> = arguments.split(' ').collect();
        let (time, printed) = timed(SETA, &arguments);
        assert_eq!(answer(&printed)["slots"], 24);
        println!(
            "| {} | {} | {:.1} MB |",
            years * 365 * 24,
            milliseconds(time),
            memory(&arguments)
        );
    }
}

/// A district's controller from one year, on the next year over and over.
pub fn records() {
    println!(
        "| Hourly rows | `seta simulate --record` | Memory | Cost of a day |\n| --- | --- | --- | --- |"
    );
    build(
        "districts-2021.csv",
        "--column 3 --fold day --cover 98% --read-every 1h --lower 0 --upper 135m3 --level 67.5m3 \
         --cushion 5% --pump 34m3/h --power 1 --tariff 07:00-13:00=0.283,16:00-21:00=0.336,0.169",
    );
    let year = std::fs::read_to_string(profile("districts-2022.csv")).expect("the record is text");
    let flows = year.lines().skip(1).filter_map(|row| row.split(',').nth(2));
    for years in [1, 2, 4, 8] {
        let hours = jiff::civil::date(2022, 1, 1).at(0, 0, 0, 0).series(jiff::Span::new().hours(1));
        let rows = hours.zip(flows.clone().cycle()).take(years * 365 * 24);
        let rows: String = rows.map(|(hour, flow)| format!("{hour},{flow}\n")).collect();
        write("record.csv", &format!("time,demand (l/s)\n{rows}"));
        let arguments = ["simulate", "plant.ron", "--record", "record.csv", "--json"];
        let (time, printed) = timed(SETA, &arguments);
        let cost =
            answer(&printed)["cost"].as_f64().expect("the run has a cost") / (years * 365) as f64;
        let (rows, time) = (years * 365 * 24, milliseconds(time));
        println!("| {rows} | {time} | {:.1} MB | {cost:.3} |", memory(&arguments));
    }
}
