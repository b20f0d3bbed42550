//! The exported C where controllers run: in 32 bits, beside another one, and in a scan loop.

use std::process::Command;

use crate::Desk;
use crate::closed_loop::Planner;
use crate::closed_loop::compiled::{Build, Controller, Tick, compile, compiler};

const WATERWORKS: &str = "plant waterworks.csv --pump 176 --lower 523.5 --upper 1500 --noise 10% \
    --power 33 --gap 1 --max-runs 3 --out plant.ron";

/// Runs the waterworks for four days from the minute and level given, with a scan every minute and
/// 10% more demand than forecast. Prints each scan's status, actions and level.
const SCAN_LOOP: &str = r#"#include <stdio.h>
#include <stdlib.h>
#include "controller.h"
static const double demand[] = {DEMAND};
static struct seta_runner runner;
int main(int count, char **words) {
    int first = atoi(words[count - 2]);
    double level = atof(words[count - 1]);
    for (int minute = first; minute < first + 4 * 1440; minute++) {
        unsigned long long on;
        int status = seta_tick(&runner, minute % 1440 / 60.0, level, &on);
        printf("%d %llu %f\n", status, on, level);
        level += ((on ? 176 : 0) - 1.1 * demand[minute % 1440 / 60]) / 60;
    }
    return SETA_PERIOD != 24;
}
"#;

/// Restarts the waterworks at many times and levels, and scans it every minute for 26 hours. Prints
/// how many restarts broke the gap, how many made too many starts in a day, and how many were
/// proved at their first reading.
const RESTARTS: &str = r#"#include <stdio.h>
#include "controller.c"
static const double demand[] = {DEMAND};
int main(void) {
    int short_gaps = 0, extra_starts = 0, proved = 0;
    for (int first = 0; first < 1440; first += 10)
        for (int step = 0; step < 12; step++) {
            static struct seta_runner fresh;
            struct seta_runner runner = fresh;
            double level = 535.2 + 30.6 * step;
            unsigned long long on, before = 0;
            int last_switch = -1440, starts = 0;
            for (int minute = first; minute < first + 26 * 60; minute++) {
                const int status = seta_tick(&runner, minute % 1440 / 60.0, level, &on);
                proved += minute == (first + 59) / 60 * 60 && status == 0;
                starts = (minute % 1440 ? starts : 0) + ((on & ~before) != 0);
                extra_starts += starts > MOST_STARTS;
                short_gaps += on != before && minute - last_switch < GAP;
                last_switch = on != before ? minute : last_switch;
                level += (RATE * ((on & 1) + (on >> 1)) - demand[minute % 1440 / 60]) / 60;
                before = on;
            }
        }
    printf("%d %d %d", short_gaps, extra_starts, proved);
}
"#;

fn waterworks_demand(desk: &Desk) -> String {
    let profile = desk.read("waterworks.csv");
    let demand: Vec<&str> =
        profile.lines().skip(1).map(|row| row.split(',').nth(1).unwrap()).collect();
    demand.join(",")
}

/// Compiles and runs statements, each `check` among which must hold.
#[track_caller]
fn assert_in_c(desk: &Desk, includes: &str, statements: &str, arguments: &str) {
    let check = "#define check(it) if (!(it)) return puts(#it), 1";
    let main =
        format!("#include <stdio.h>\n{includes}\n{check}\nint main(void) {{ {statements} }}\n");
    desk.write("checks.c", main);
    let program = compile(desk, &format!("-std=c99 {arguments} checks.c"));
    let answer = desk.start(&mut Command::new(program), &[]);
    assert_eq!((answer.status, answer.out.as_str()), (0, ""));
}

#[test]
fn with_32_bits_the_stated_errors_hold_and_no_nan_gets_a_plan() {
    let desk = Desk::new();
    desk.json(WATERWORKS, 0);
    let (mut wide, mut narrow) =
        (Controller::of(&desk, "plant.ron"), Controller::built(&desk, Build::Narrow));
    assert!(
        wide.datasheet.level_error < 1e-5 && (1e-4..2.0).contains(&narrow.datasheet.level_error)
    );
    let mut worst: f64 = 0.0;
    for level in (0..500).map(|step| 700.0 + 1.2345678 * f64::from(step)) {
        let [exact, rounded] = [&mut wide, &mut narrow].map(|it| it.plan(0, level).unwrap());
        assert_eq!(exact.is_proved, rounded.is_proved, "{level}");
        // Within rounding of a piece's end, either piece may be taken.
        if exact.is_proved && exact.steps.len() == rounded.steps.len() {
            let misses = exact.steps.iter().zip(&rounded.steps).map(|(a, b)| (a.0 - b.0).abs());
            worst = misses.fold(worst, f64::max);
        }
    }
    assert!(wide.datasheet.delay_error < worst && worst <= narrow.datasheet.delay_error, "{worst}");
    for level in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        assert!(narrow.plan(0, level).is_none(), "{level}");
    }
    let statements = r#"struct seta_schedule plan; double level;
        check(sscanf("nan", "%lf", &level) == 1 && seta_plan(0, level, &plan) == -1);"#;
    assert_in_c(&desk, "#include \"controller.c\"", statements, "-O2 -ffast-math");
}

#[test]
fn numbers_that_32_bits_cannot_hold_do_not_compile_there() {
    let desk = Desk::new();
    let mut wide = Controller::of(&desk, "three-rates.ron --upper 1e35");
    assert!(wide.plan(0, 1e34).unwrap().is_proved);
    let narrow = compiler(&desk).args(["-Ddouble=float", "-c", "controller.c"]).output().unwrap();
    assert!(String::from_utf8_lossy(&narrow.stderr).contains("needs_a_double_of_64_bits"));
}

#[test]
fn a_delay_below_the_range_of_32_bits_compiles_without_a_warning() {
    let desk = Desk::new();
    desk.write(
        "blink.ron",
        r#"(version: 1, clocks: ["x"], bounds: (lower: "0", upper: "1"), initial: (state: "s"),
            states: [(name: "s")], segments: [(name: "loop", from: "s", to: "s",
            steps: [(action: "blink", guard: "x == 1e-50"), (guard: "x == 1")])])"#,
    );
    desk.json("strategy blink.ron --out controller.c", 0);
    let plan = Controller::built(&desk, Build::NarrowLiterals).plan(0, 0.5).unwrap();
    assert!(plan.is_proved && plan.steps == [(1.0, 0)]);
}

#[test]
fn two_controllers_share_a_program() {
    let desk = Desk::new();
    desk.json(&format!("{WATERWORKS} --name seta_plan"), 0);
    desk.json("strategy plant.ron --out tank.c --prefix tank --header", 0);
    desk.json("strategy uncertain-loop.ron --out loop.c --prefix Loop_2 --header", 0);
    assert!(!desk.read("loop.c").to_lowercase().contains("seta_"));
    let statements = r#"struct tank_schedule day; struct Loop_2_schedule turn;
        check(tank_plan(TANK_INITIAL_STATE, 1000, &day) == 0 && TANK_PERIOD == 24);
        check(Loop_2_plan(LOOP_2_INITIAL_STATE, 1000, &turn) == -1);
        check(tank_plan_given(TANK_INITIAL_STATE, day.segment, 1000, &day) == -1);
        check(tank_model_name[0] == 's');"#;
    assert_in_c(&desk, "#include \"tank.h\"\n#include \"loop.h\"", statements, "tank.c loop.c");
    assert_in_c(&desk, "#include \"tank.c\"\n#include \"loop.c\"", statements, "-O1");
}

#[test]
fn a_prefix_or_a_header_that_cannot_be_is_refused() {
    let desk = Desk::new();
    for prefix in ["2nd", "a-b", "_a", "é", "''", "a_name_of_twenty_one_"] {
        desk.refuses(
            &format!("strategy three-rates.ron --out a.c --prefix {prefix}"),
            "a prefix must",
        );
    }
    desk.refuses("strategy three-rates.ron --out a.csv --prefix a", "--prefix: it needs");
    desk.refuses("strategy three-rates.ron --header", "--header: it needs");
    desk.write("model.h", desk.read("three-rates.ron"));
    desk.refuses("strategy model.h --out model.c --header", "which is an input");
    assert!(!desk.path("model.c").exists());
    desk.json("strategy three-rates.ron --out a.c --header", 0);
    assert_eq!(desk.run("strategy three-rates.ron --out a.c").err, "");
    assert!(desk.run("strategy uncertain-loop.ron --out a.c").err.contains("a.h is not this"));
}

#[test]
fn a_scan_loop_starts_at_any_time_of_day() {
    let desk = Desk::new();
    desk.write("scan.c", SCAN_LOOP.replace("DEMAND", &waterworks_demand(&desk)));
    for hours in [1, 8, 18] {
        desk.json(&format!("{WATERWORKS} --read-every {hours} --timer 1min"), 0);
        desk.json("strategy plant.ron --out controller.c --header", 0);
        let program = compile(&desk, "-std=c99 controller.c scan.c");
        for first in (0..1440).step_by(60).flat_map(|hour| [hour, hour + 59]) {
            let answer = desk.start(Command::new(&program).args([&first.to_string(), "1100"]), &[]);
            let scan = |line: &str| line.split(' ').map(|word| word.parse().unwrap()).collect();
            let scans: Vec<Vec<f64>> = answer.out.lines().map(scan).collect();
            let case = format!("read every {hours} h, from minute {first}");
            let proved = scans.iter().position(|scan| scan[0] == 0.0).expect(&case);
            assert!(
                answer.status == 0 && scans[..proved].iter().all(|scan| scan[0] == 1.0),
                "{case}"
            );
            assert!(hours > 1 || proved == (60 - first % 60) % 60, "{case}: {proved}");
            let is_safe =
                |scan: &Vec<f64>| scan[0] == 0.0 && (523.499..1500.001).contains(&scan[2]);
            assert!(scans[proved..].iter().all(is_safe), "{case}");
            let runs: Vec<&[Vec<f64>]> = scans.chunk_by(|a, b| a[1] == b[1]).collect();
            let whole = &runs[usize::from(scans[0][1] == 0.0)..runs.len() - 1];
            assert!(whole.iter().all(|run| run.len() >= 60), "{case}: a short gap");
        }
    }
}

#[test]
fn a_runner_says_when_its_clock_or_its_sensor_fails() {
    let desk = Desk::new();
    desk.json(&format!("{WATERWORKS} --read-every 1"), 0);
    desk.json("strategy plant.ron --out controller.c", 0);
    let statements = r#"static struct seta_runner runner; unsigned long long on; double broken;
        check(sscanf("nan", "%lf", &broken) == 1);
        check(seta_tick(&runner, 2, 530, &on) == 0);
        check(seta_tick(&runner, 2.5, broken, &on) == 0 && on == 1);
        check(seta_tick(&runner, 2.49, 600, &on) == 0 && runner.begin == 2);
        check(seta_tick(&runner, 3, broken, &on) == -1 && on == 0);
        check(seta_tick(&runner, 3.1, 700, &on) == 1);
        check(seta_tick(&runner, 4, 800, &on) == 0);
        check(seta_tick(&runner, 5.5, 900, &on) == 1);
        check(seta_tick(&runner, 6, 1000, &on) == 0);
        check(seta_tick(&runner, 1.1, 1000, &on) == 1);
        check(seta_tick(&runner, 2, 100, &on) == 1);
        check(seta_tick(&runner, 24.1, 1000, &on) == -1 && seta_tick(&runner, broken, 1000, &on) == -1);
        check(seta_tick(&runner, 5.99, 1000, &on) == 1 && seta_tick(&runner, -1, 1000, &on) == -1);
        check(seta_tick(&runner, 6.2, 1000, &on) == 1 && seta_tick(&runner, 7, 1000, &on) == 0);"#;
    assert_in_c(&desk, "#include \"controller.c\"", statements, "-O1");
    desk.json("strategy buffer-tank.ron --out uneven.c --tolerance 100", 0);
    assert!(desk.read("uneven.c").contains("no seta_tick, since its cycles are not all of one"));
}

#[test]
fn after_an_unproved_plan_the_next_reading_is_taken_as_it_is() {
    let desk = Desk::new();
    desk.json(&format!("{WATERWORKS} --read-every 1 --sensor 5"), 0);
    desk.json("strategy plant.ron --out controller.c", 0);
    let statements = r#"struct seta_schedule plan;
        check(seta_plan(0, 600, &plan) == 0 && plan.next_state >= SETA_STATES);
        check(seta_plan_best_effort(0, 400, &plan) == 1 && plan.next_state < SETA_STATES);"#;
    assert_in_c(&desk, "#include \"controller.c\"", statements, "-O1");
}

#[test]
fn the_gap_and_the_starts_hold_after_any_restart() {
    let desk = Desk::new();
    desk.write("restarts.c", RESTARTS.replace("DEMAND", &waterworks_demand(&desk)));
    let common = "plant waterworks.csv --lower 523.5 --upper 900 --noise 10% --read-every 1 --timer 1min --sensor 5";
    for (flags, rules) in [
        (
            "--pump 90 --pump 90 --power 17 --power 18 --gap 0.5",
            "-DRATE=90 -DGAP=30 -DMOST_STARTS=99",
        ),
        ("--pump 176 --power 33 --gap 1 --max-runs 3", "-DRATE=176 -DGAP=60 -DMOST_STARTS=3"),
    ] {
        desk.json(&format!("{common} {flags} --out plant.ron"), 0);
        desk.json("strategy plant.ron --out controller.c", 0);
        let program = compile(&desk, &format!("-std=c99 -O1 {rules} restarts.c"));
        let answer = desk.start(&mut Command::new(program), &[]).out;
        let counts: Vec<usize> = answer.split(' ').map(|word| word.parse().unwrap()).collect();
        assert!(counts[..2] == [0, 0] && counts[2] > 144 * 12 / 2, "{flags}: {counts:?}");
    }
}

#[test]
fn a_cycle_whose_first_reading_fails_is_unproved_and_the_next_has_its_exact_starts() {
    const SCANS: usize = 6 * 64;
    const SCANS_IN_A_GAP: usize = 72;
    let desk = Desk::new();
    desk.write(
        "profile.csv",
        "duration (h),demand (l/h),price (EUR/kWh)\n2,1,2\n2,0,2\n1,3,3\n1,1.5,1\n",
    );
    let flags = "--pump 4 --power 2 --lower 0 --upper 7.275390625 --noise 10% --sensor 0.125 \
        --timer 0.02 --cushion 5% --reserve 0.5-3=1 --gap 1.125 --runs 1";
    desk.json(&format!("plant profile.csv {flags} --out plant.ron"), 0);
    let mut controller = Controller::of(&desk, "plant.ron");
    let scan_cycle = |controller: &mut Controller, level: f64| -> Vec<Tick> {
        (0..SCANS).map(|scan| controller.tick(scan as f64 / 64.0, level)).collect()
    };
    let starts = |ticks: &[Tick]| {
        let later = ticks.windows(2).filter(|pair| pair[1].actions > pair[0].actions).count();
        later + usize::from(ticks[0].actions != 0)
    };
    let mut interrupted_runs = 0;
    for level in (0..30).map(|step| 0.25 * f64::from(step)) {
        controller.restart();
        let before = scan_cycle(&mut controller, level);
        if before[0].status != 0 || before[SCANS - 1].actions == 0 {
            continue;
        }
        interrupted_runs += 1;
        assert_eq!(controller.tick(0.0, f64::NAN).status, -1);
        // The plan for a low level has its run early, where the runner must still wait for the gap.
        let cut_short = scan_cycle(&mut controller, 0.5);
        assert!(cut_short.iter().all(|tick| tick.status == 1), "{level}");
        assert!(starts(&cut_short[..SCANS_IN_A_GAP]) == 0 && starts(&cut_short) <= 1, "{level}");
        let after = scan_cycle(&mut controller, level);
        assert!(after.iter().all(|tick| tick.status == 0) && starts(&after) == 1, "{level}");
    }
    assert!(interrupted_runs >= 10, "only {interrupted_runs} of 30 levels pump at the cycle's end");
}

#[test]
fn a_clock_that_steps_back_across_midnight_changes_no_output() {
    let desk = Desk::new();
    let flags = "--pump 176 --lower 523.5 --upper 1500 --power 33 --gap 1 --max-runs 3 --timer 1s --sensor 1";
    desk.json(&format!("plant waterworks.csv {flags} --out plant.ron"), 0);
    let mut controller = Controller::of(&desk, "plant.ron");
    for level in [600.0, 900.0, 1400.0] {
        controller.restart();
        let first = controller.tick(0.0, level);
        for time in [24.0 - 1.0 / 3600.0, 0.0, 24.0, 23.9, 0.0] {
            let again = controller.tick(time, level);
            assert_eq!(
                (again.status, again.actions, &again.steps),
                (0, first.actions, &first.steps)
            );
        }
    }
}

#[test]
fn the_c_states_its_units_whatever_they_are_called() {
    let desk = Desk::new();
    desk.write("day.csv", "duration (min),demand (l/min)\n600,1\n840,2\n");
    desk.json("plant day.csv --pump 4 --lower 0 --upper 2000 --out plant.ron", 0);
    desk.says(
        "strategy plant.ron --out controller.c",
        "The C counts times in min and levels in l.",
    );
    let source = desk.read("controller.c");
    let comment = source.split("*/").next().unwrap();
    assert!(
        comment.contains("is in minutes (min).") && comment.contains("level is in l."),
        "{comment}"
    );
    let includes = "#include <string.h>\n#include \"controller.c\"";
    let units = |time: &str, level: &str| {
        format!(
            r#"check(!strcmp(SETA_TIME_UNIT, "{time}") && !strcmp(SETA_LEVEL_UNIT, "{level}"));"#
        )
    };
    assert_in_c(&desk, includes, &units("min", "l"), "-O0");
    let hostile =
        desk.read("plant.ron").replace(r#"energy: "l""#, r#"energy: "*/ /* \" ?\u{3f}/ \\""#);
    desk.write("hostile.ron", hostile);
    desk.json("strategy hostile.ron --out controller.c", 0);
    assert_in_c(&desk, includes, &units("min", r#"*/ /* \" ?\?/ \\"#), "-O0");
}

#[test]
fn literals_of_32_bits_get_the_errors_of_32_bits() {
    let desk = Desk::new();
    desk.json("strategy waterworks.ron --out controller.c", 0);
    let [narrow, literals] =
        [Build::Narrow, Build::NarrowLiterals].map(|it| Controller::built(&desk, it));
    assert_eq!(literals.datasheet.level_error, narrow.datasheet.level_error);
}

#[test]
fn a_source_and_its_header_are_both_written_or_neither() {
    let desk = Desk::new();
    for (blocked, other) in [("a.h", "a.c"), ("b.c", "b.h")] {
        std::fs::create_dir(desk.path(blocked)).unwrap();
        let command = format!("strategy three-rates.ron --out {}.c --header", &blocked[..1]);
        desk.refuses(&command, &format!("cannot write {blocked}"));
        assert!(!desk.path(other).exists());
        desk.write(other, "the old one");
        desk.refuses(&command, &format!("cannot write {blocked}"));
        assert_eq!(desk.read(other), "the old one");
    }
}
