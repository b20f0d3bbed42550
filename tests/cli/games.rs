//! Models in which the environment picks segments.

use std::process::Command;

use serde_json::{Value, json};

use crate::Desk;
use crate::closed_loop::compiled::compile;

#[test]
fn the_reference_games_have_their_sets_bounds_and_controllers() {
    let (desk, folder) =
        (Desk::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/games"));
    let read = |name: &str| std::fs::read_to_string(format!("{folder}/{name}")).unwrap();
    let expected: Value = serde_json::from_str(&read("expected.json")).unwrap();
    for (name, expected) in expected.as_object().unwrap() {
        desk.write("game.ron", read(name));
        let solved = desk.json("solve game.ron", 0);
        assert_eq!(
            (&solved["winning"], &solved["exact"]),
            (&expected["winning"], &json!(true)),
            "{name}"
        );
        if let Some(least) = expected.get("least_upper") {
            assert_eq!(&desk.json("bound game.ron", 0)["upper"], least, "{name}");
        }
        desk.json("strategy game.ron --out game.json", 0);
        assert_eq!(
            desk.json("verify game.ron game.json", 0)["winning"],
            expected["winning"],
            "{name}"
        );
    }
}

#[test]
fn a_table_without_an_answer_to_one_segment_is_refuted() {
    let desk = Desk::new();
    let mut table: Value = serde_json::from_str(&desk.run("strategy two-jobs.ron").out).unwrap();
    table["pieces"]["s"].as_array_mut().unwrap().retain(|piece| piece["segment"] == "early");
    desk.write("half.json", table.to_string());
    let answer = desk.run("verify two-jobs.ron half.json");
    assert!(
        answer.status == 1
            && (answer.out + &answer.err).contains("when the environment picks `late`")
    );
    desk.write("free.ron", desk.read("two-jobs.ron").replace(", environment: true", ""));
    desk.json("verify free.ron half.json", 0);
    assert_eq!(desk.json("bound free.ron", 0)["upper"], "1");
}

#[test]
fn a_schedule_answers_the_segment_that_is_named() {
    let desk = Desk::new();
    assert_eq!(desk.json("schedule two-jobs.ron --level 2", 0)["segment"], "early");
    assert_eq!(
        desk.json("schedule two-jobs.ron --level 2 --segment late --windows", 0)["segment"],
        "late"
    );
    desk.json("plot two-jobs.ron strategy --segment late --out late.svg", 0);
    assert!(desk.read("late.svg").contains("if the environment picks late"));
    desk.json("report two-jobs.ron --level 4 --out jobs.html", 0);
    let page = desk.read("jobs.html");
    assert!(
        page.contains("picks late")
            && page.contains("2 from the best start level<br>4 from the one given")
    );
    desk.refuses("schedule two-jobs.ron --level 2 --segment lat", "did you mean `late`?");
    desk.refuses("schedule hydac-h1.ron --level 8 --segment cycle", "the controller picks");
    desk.refuses("schedule failing-pump.ron --segment '03:00: fails'", "must start at that state");
    let (model, solver) = (seta::Model::example("two-jobs").unwrap(), seta::Solver::new());
    let schedule = solver.schedule_given(&model, "late", &2.into(), &seta::Token::new()).unwrap();
    assert_eq!(schedule.segment, "late");
}

#[test]
fn check_says_what_holds_and_where_the_environment_cannot_pick() {
    let desk = Desk::new();
    desk.says("check two-jobs.ron", "A yes holds whichever segments the environment picks");
    let with = |state: &str| {
        desk.read("two-jobs.ron")
            .replace("environment: true)", &format!("environment: true),\n{state}"))
    };
    desk.write("bare.ron", with(r#"(name: "t", environment: true)"#));
    desk.write("unread.ron", with(r#"(name: "t", environment: true, unread: "0")"#));
    for (file, cause) in
        [("bare.ron", "none leaves it"), ("unread.ron", "the level is not read there")]
    {
        desk.refuses(&format!("solve {file}"), &format!("{file}:10:"));
        desk.refuses(&format!("solve {file}"), cause);
    }
}

/// A plant that knows only each job's consumption. It meets every sequence of `TURNS` jobs, and then
/// random ones, and prints how many plans it followed.
const MACHINE: &str = r#"#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef double real;
#if NARROW
#define double float
#endif
#include "controller.c"
static const struct job { const char *from, *name; int is_picked, slots; real pump, draws[10]; } jobs[] = {JOBS};
static long plans;
#define check(it) if (!(it)) exit((puts(#it), 1))
static int jobs_at(int state, const struct job **found) {
    int count = 0;
    for (unsigned i = 0; i < sizeof jobs / sizeof *jobs; i++)
        if (!strcmp(jobs[i].from, seta_state_names[state])) found[count++] = &jobs[i];
    return count;
}
static int follow(const struct job *job, int state, real *level) {
    struct seta_schedule plan;
    int segment = 0;
    while (strcmp(seta_segment_names[segment], job->name)) segment++;
    check(seta_plan(state, *level, &plan) == -job->is_picked);
    check(seta_plan_given(state, segment, *level, &plan) == job->is_picked - 1);
    check(plan.segment == segment);
    real now = 0, until = 0;
    for (int i = 0; i < plan.count; i++)
        for (until += plan.delays[i]; now < until;) {
            const int slot = now / SLOT, is_last = slot >= job->slots - 1;
            const real end = is_last || until < (slot + 1) * SLOT ? until : (slot + 1) * SLOT;
            *level += (plan.actions[i] * job->pump - job->draws[is_last ? job->slots - 1 : slot]) * (end - now);
            check(LOWER - SETA_LEVEL_ERROR <= *level && *level <= UPPER + SETA_LEVEL_ERROR);
            now = end;
        }
    check(fabs(now - job->slots * SLOT) <= plan.count * SETA_DELAY_ERROR);
    plans++;
    return plan.next_state;
}
static void every_sequence(int state, real level, int turns) {
    const struct job *open[2];
    for (int i = turns ? jobs_at(state, open) : 0; i-- > 0;) {
        real after = level;
        const int next = follow(open[i], state, &after);
        every_sequence(next, after, turns - 1);
    }
}
int main(void) {
    const struct job *open[2];
    real level = START;
    for (int part = 0; part <= 4; part++)
        every_sequence(SETA_INITIAL_STATE, START + (UPPER - START) * part / 4., TURNS);
    for (int turn = 0, state = SETA_INITIAL_STATE; turn < 100000; turn++) {
        // The second job is as likely as the first for a while, and then rare.
        const int is_second = jobs_at(state, open) > 1 && rand() / 7 % (turn / 5000 % 2 ? 24 : 2) == 0;
        state = follow(open[is_second], state, &level);
    }
    printf("%ld", plans);
}
"#;

#[test]
fn the_exported_c_survives_every_sequence_of_choices() {
    let desk = Desk::new();
    let mut hours = String::new();
    for (hour, row) in desk.read("waterworks.csv").lines().skip(1).enumerate() {
        let (time, draw) =
            (if hour == 0 { "start" } else { &row[..5] }, row.split(',').nth(1).unwrap());
        for (star, job, is_picked, pump) in
            [("", "works", 1, 176), ("", "fails", 1, 0), ("*", "works", 0, 176)]
        {
            hours += &format!(
                r#"{{"{time}{star}", "{time}{star}: {job}", {is_picked}, 1, {pump}, {{{draw}}}}},"#
            );
        }
    }
    let two_jobs = r#"{"s", "early", 1, 2, 2, {3, 0}}, {"s", "late", 1, 2, 2, {0, 3}}"#;
    let two_programs = r#"{"start", "usual", 1, 10, 2.2, {0, 1.2, 0, 0, 1.2, 2.5, 0, 1.7, 0.5, 0}},
        {"start", "heavy", 1, 10, 2.2, {3, 2.5, 0, 1.2, 0, 0, 2.5, 2.5, 0, 0.5}}"#;
    for (model, jobs, [slot, lower, start, upper, turns]) in [
        ("two-jobs.ron --upper 2", two_jobs, [1.0, 0.0, 1.0, 2.0, 12.0]),
        ("two-jobs.ron --objective highest", two_jobs, [1.0, 0.0, 1.0, 5.0, 12.0]),
        ("two-programs.ron --upper 9 --long-run", two_programs, [2.0, 4.9, 7.1, 9.0, 10.0]),
        ("failing-pump.ron", &hours, [1.0, 523.5, 568.12, 1500.0, 48.0]),
    ] {
        desk.json(&format!("strategy {model} --out controller.c"), 0);
        desk.write("main.c", MACHINE.replace("JOBS", jobs));
        for is_narrow in [0, 1] {
            let sizes = format!(
                "-DSLOT={slot} -DLOWER={lower} -DSTART={start} -DUPPER={upper} -DTURNS={turns}"
            );
            let program =
                compile(&desk, &format!("-std=c99 -O1 -DNARROW={is_narrow} {sizes} main.c"));
            let answer = desk.start(&mut Command::new(program), &[]);
            assert!(
                answer.out.parse::<u32>().is_ok_and(|plans| plans > 110_000),
                "{model} {is_narrow}: {}",
                answer.out
            );
        }
    }
}

#[test]
fn a_failed_pump_is_out_for_on_off_control_too() {
    let desk = Desk::new();
    let first_hour = |noise: &str| {
        desk.json(&format!("simulate failing-pump.ron --level 570 --cycles 1 --noise {noise}"), 0)
    };
    let (working, failed) = (first_hour("nominal"), first_hour("low"));
    assert!(working["on_off"]["max"].as_f64() > Some(600.0));
    assert_eq!((&failed["on_off"]["max"], &failed["on_off"]["cost"]), (&json!(570.0), &json!(0.0)));
}
