//! The exported C, compiled and asked through a pipe.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, Stdio};

use crate::Desk;

/// Answers each line `state level` with `status next_state`, then `delay actions` for each step.
/// Through `seta_tick`, a state is the number of the reading, and each step's actions are asked for
/// while it runs.
const HARNESS: &str = r#"#include <stdio.h>
typedef double real;
#if NARROW
#define double float
#endif
#include "controller.c"
#if TICKS
static int tick(struct seta_runner *runner, real time, real level, unsigned long long *actions) {
    while (time >= SETA_PERIOD) time -= SETA_PERIOD;
    return seta_tick(runner, time, level, actions);
}
static int ask(int reading, real level, struct seta_schedule *plan) {
    static struct seta_runner runner, fresh;
    if (reading == 0) runner = fresh;
    unsigned long long actions;
    real now = runner.end;
    int status = tick(&runner, now, level, &actions);
    *plan = runner.plan;
    plan->next_state = reading + 1;
    for (int i = 0; status >= 0 && i < plan->count; now += plan->delays[i++])
        if (plan->delays[i] > 2 * SETA_INSTANT + 2 * SETA_DELAY_ERROR)
            for (int quarter = 1; quarter < 4; quarter++)
                if (tick(&runner, now + plan->delays[i] * quarter / 4, -level, &actions) != status
                    || actions != plan->actions[i]) return 2;
    return status;
}
#else
static int ask(int state, real level, struct seta_schedule *plan) {
    struct seta_schedule proved;
    int status = seta_plan_best_effort(state, level, plan);
    return seta_plan(state, level, &proved) == (status == 0 ? 0 : -1) ? status : 2;
}
#endif
int main(void) {
    int state;
    real level;
    struct seta_schedule plan;
    printf("%d %g %g %s\n", TICKS ? 0 : SETA_INITIAL_STATE, SETA_DELAY_ERROR, SETA_LEVEL_ERROR, seta_model_name);
    for (int i = 0; seta_action_names[i]; i++)
        printf("%s ", seta_action_names[i]);
    printf("\n");
    for (fflush(stdout); scanf("%d %lf", &state, &level) == 2; fflush(stdout)) {
        int status = ask(state, level, &plan);
        if (status == 2) return 1;
        printf("%d %d", status, status < 0 ? state : plan.next_state);
        for (int i = 0; status >= 0 && i < plan.count; i++)
            printf(" %.17g %llu", plan.delays[i], plan.actions[i]);
        printf("\n");
    }
    return 0;
}
"#;

/// How the C is compiled and called.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Build {
    /// With a `double` of 32 bits, and `-ffast-math`.
    pub is_narrow: bool,
    pub ticks: bool,
}

pub const OTHER_BUILDS: [Build; 3] = [
    Build { is_narrow: true, ticks: false },
    Build { is_narrow: false, ticks: true },
    Build { is_narrow: true, ticks: true },
];

/// Compiles files of the desk, named among the `arguments`, into a new program.
#[track_caller]
pub fn compile(desk: &Desk, arguments: &str) -> PathBuf {
    let folder = tempfile::tempdir_in(desk.path("")).unwrap().keep();
    let program = folder.join(format!("controller{}", std::env::consts::EXE_SUFFIX));
    let compiled = compiler(desk).args(arguments.split(' ')).arg("-o").arg(&program).output();
    let compiled = compiled.expect("these tests need a C compiler: cc, or the one that CC names");
    assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
    program
}

pub fn compiler(desk: &Desk) -> Command {
    let mut command = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
    command.current_dir(desk.path("")).args(["-pedantic", "-Wall", "-Wextra", "-Werror"]);
    command
}

pub struct Controller {
    process: Child,
    answers: BufReader<ChildStdout>,
    pub build: Build,
    pub initial_state: usize,
    pub delay_error: f64,
    pub level_error: f64,
    pub name: String,
    /// For each bit.
    pub actions: Vec<String>,
}

pub struct Plan {
    pub is_proved: bool,
    pub next_state: usize,
    /// Each with its delay and its actions.
    pub steps: Vec<(f64, u64)>,
}

impl Controller {
    /// Exports and compiles the controller of `model`, which may come with flags.
    pub fn of(desk: &Desk, model: &str) -> Self {
        desk.json(&format!("strategy {model} --out controller.c"), 0);
        Self::built(desk, Build::default())
    }

    /// The controller that was exported last.
    pub fn built(desk: &Desk, build: Build) -> Self {
        desk.write("main.c", HARNESS);
        let width = if build.is_narrow { "-DNARROW -O1 -ffast-math" } else { "-Wconversion" };
        let ticks = u8::from(build.ticks);
        let program = compile(desk, &format!("-std=c99 {width} -DTICKS={ticks} main.c"));
        let mut process =
            Command::new(program).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut answers = BufReader::new(process.stdout.take().unwrap());
        let greeting = line(&mut answers);
        let words: Vec<&str> = greeting.splitn(4, ' ').collect();
        Self {
            initial_state: words[0].parse().unwrap(),
            delay_error: words[1].parse().unwrap(),
            level_error: words[2].parse().unwrap(),
            name: words[3].into(),
            actions: line(&mut answers).split_whitespace().map(Into::into).collect(),
            build,
            process,
            answers,
        }
    }

    /// `None` if not even the best effort gives a plan.
    pub fn plan(&mut self, state: usize, reading: f64) -> Option<Plan> {
        let question = format!("{state} {reading:e}\n");
        self.process.stdin.as_mut().unwrap().write_all(question.as_bytes()).unwrap();
        let answer = line(&mut self.answers);
        let words: Vec<&str> = answer.split(' ').collect();
        let step = |pair: &[&str]| (pair[0].parse().unwrap(), pair[1].parse().unwrap());
        (words[0] != "-1").then(|| Plan {
            is_proved: words[0] == "0",
            next_state: words[1].parse().unwrap(),
            steps: words[2..].chunks(2).map(step).collect(),
        })
    }
}

impl Drop for Controller {
    fn drop(&mut self) {
        // Waiting closes its input, at which it ends.
        drop(self.process.wait());
    }
}

fn line(answers: &mut impl BufRead) -> String {
    let mut line = String::new();
    assert!(answers.read_line(&mut line).unwrap() > 0, "the calls of the C disagree");
    line.trim_end_matches(['\r', '\n']).into()
}
