//! Whole processes, from start to exit.

use std::process::Command;
use std::time::Duration;

use seta::Rational;

use crate::models::{Pump, chain, nested};
use crate::{in_turns, median, middle, milliseconds, time};

pub const SETA: &str = env!("CARGO_BIN_EXE_seta");
const Z3_SECONDS: u64 = 60;

pub fn output(program: &str, arguments: &[&str]) -> String {
    let output =
        Command::new(program).args(arguments).current_dir(env!("CARGO_TARGET_TMPDIR")).output();
    String::from_utf8_lossy(
        &output.unwrap_or_else(|error| panic!("cannot run {program}: {error}")).stdout,
    )
    .into_owned()
}

pub fn timed(program: &str, arguments: &[&str]) -> (Duration, String) {
    let mut printed = String::new();
    (median(|| printed = output(program, arguments)), printed)
}

pub fn write(name: &str, text: &str) {
    std::fs::write(std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(name), text)
        .expect("the scratch folder takes files");
}

fn shipped(name: &str) -> String {
    format!("{}/models/{name}.ron", env!("CARGO_MANIFEST_DIR"))
}

/// The peak resident memory in MB, by GNU time.
pub fn memory(arguments: &[&str]) -> f64 {
    let printed = output("time", &[&["-f", "%M", "-o", "/dev/stdout", SETA], arguments].concat());
    printed.lines().last().and_then(|line| line.parse::<f64>().ok()).expect("time prints kilobytes")
        / 1000.0
}

/// Reads `((U (/ 467.0 80.0)))` or `((U 7.0))`.
fn z3_value(printed: &str) -> Option<Rational> {
    let words = printed.strip_prefix("sat")?.split(['(', ')', ' ', '\n']);
    words.filter_map(|word| word.parse::<Rational>().ok()).reduce(|above, below| above / below)
}

pub fn against_z3() {
    println!("Starting alone, `seta --version`: {}", milliseconds(timed(SETA, &["--version"]).0));
    println!(
        "{}\n| Model | Least bound | `seta bound` | Memory | Z3 | Seta is faster by |\n| --- | --- | --- | --- | --- | --- |",
        output("z3", &["--version"])
    );
    let sizes = [10, 100, 1000].into_iter().flat_map(|slots| {
        [false, true].map(|noisy| (format!("{slots} slots"), Pump::irregular(slots, noisy, 7)))
    });
    for (name, pump) in
        [false, true].map(|noisy| ("H1".to_owned(), Pump::hydac(noisy))).into_iter().chain(sizes)
    {
        write("pump.ron", &pump.model());
        write("pump.smt2", &pump.linear_program());
        let arguments = ["bound", "pump.ron", "--json"];
        let mut printed = output(SETA, &arguments);
        let answer: serde_json::Value = serde_json::from_str(&printed).expect("seta prints JSON");
        let upper: Rational = answer["upper"]
            .as_str()
            .and_then(|text| text.parse().ok())
            .expect("the pump has a bound");
        let [ours, theirs] = in_turns(|| {
            let ours = middle((0..5).map(|_| time(|| drop(output(SETA, &arguments)))).collect());
            [ours, time(|| printed = output("z3", &[&format!("-T:{Z3_SECONDS}"), "pump.smt2"]))]
        });
        let over = if printed.starts_with("timeout") { "over " } else { "" };
        assert!(
            !over.is_empty() || z3_value(&printed) == Some(upper.clone()),
            "{name}: Seta says {upper}, Z3 {printed}"
        );
        let (noise, ratio) =
            (if pump.noisy { ", noisy" } else { "" }, theirs.div_duration_f64(ours));
        println!(
            "| {name}{noise} | {upper} | {} | {:.1} MB | {over}{} | {over}{ratio:.1} |",
            milliseconds(ours),
            memory(&arguments),
            milliseconds(theirs)
        );
    }
}

pub fn scaling() {
    println!("| Model | Command | Time | Memory |\n| --- | --- | --- | --- |");
    let row = |name: &str, command: &str, file: &str| {
        let (time, printed) = timed(SETA, &[command, file, "--json"]);
        assert!(printed.contains("\"exact\":true"), "{name}: {printed:.300}");
        println!(
            "| {name} | `{command}` | {} | {:.1} MB |",
            milliseconds(time),
            memory(&[command, file, "--json"])
        );
    };
    for (kind, generate) in
        [("chain", (|states| chain(states, 2)) as fn(usize) -> String), ("nested graph", nested)]
    {
        for (command, states) in ["solve", "bound"]
            .into_iter()
            .flat_map(|command| [10, 100, 1000].map(|states| (command, states)))
        {
            write("graph.ron", &generate(states));
            row(&format!("{kind} of {states} states"), command, "graph.ron");
        }
    }
    for (command, name) in ["solve", "bound"].into_iter().flat_map(|command| {
        ["hydac-h1", "hydac-latency", "hydac-latency-idle-noise"].map(|name| (command, name))
    }) {
        row(name, command, &shipped(name));
    }
}

pub fn control() {
    println!("| Model | `schedule` | `strategy --tight` | Pieces |\n| --- | --- | --- | --- |");
    for name in [
        "hydac-h1",
        "hydac-h1-noise",
        "hydac-h2-noise",
        "hydac-latency",
        "hydac-latency-idle-noise",
    ] {
        let (schedule, _) = timed(SETA, &["schedule", &shipped(name), "--level", "8"]);
        let (table, printed) =
            timed(SETA, &["strategy", &shipped(name), "--tight", "--out", "table.json", "--json"]);
        let answer: serde_json::Value = serde_json::from_str(&printed).expect("seta prints JSON");
        println!(
            "| {name} | {} | {} | {} |",
            milliseconds(schedule),
            milliseconds(table),
            answer["pieces"]
        );
    }
    for slots in [100, 1000] {
        write("pump.ron", &Pump::irregular(slots, true, 7).model());
        println!(
            "| {slots} slots, noisy | {} | | |",
            milliseconds(timed(SETA, &["schedule", "pump.ron", "--level", "8"]).0)
        );
    }
}

pub fn long_run() {
    println!("| Model | `strategy` | Long-run value | Proved optimal |\n| --- | --- | --- | --- |");
    let staircase = format!("{}/tests/fixtures/faults/staircase.ron", env!("CARGO_MANIFEST_DIR"));
    for (name, path) in [("staircase", staircase), ("hydac-full", shipped("hydac-full"))] {
        let (time, printed) =
            timed(SETA, &["strategy", &path, "--long-run", "--out", "table.json", "--json"]);
        let answer: serde_json::Value = serde_json::from_str(&printed).expect("seta prints JSON");
        let (value, is_optimal) = (&answer["long_run"], &answer["long_run_optimal"]);
        println!("| {name} | {} | {value} | {is_optimal} |", milliseconds(time));
    }
}
