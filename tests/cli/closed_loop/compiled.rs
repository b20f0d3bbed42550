//! The exported C, compiled and asked through a pipe.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, Stdio};

use super::{Datasheet, Plan, Planner};
use crate::Desk;

/// Prints the controller's own figures and names, and then answers each line of its input:
///
/// - `plan STATE LEVEL SEGMENT`, with `-` for no segment, by `STATUS NEXT_STATE` and the steps;
/// - `tick TIME LEVEL`, by `STATUS ACTIONS` and the steps that are left of the runner's plan;
/// - `restart 0 0`, which clears the runner, by an empty line.
///
/// Each step is a delay and its actions.
const HARNESS: &str = r#"#include <stdio.h>
#include <string.h>
typedef double real;
#ifdef NARROW
#define double float
#endif
#include "controller.c"
static void print_steps(const struct seta_schedule *plan, real done) {
    for (int i = 0; i < plan->count; i++) {
        const real left = plan->delays[i] - (done > 0 ? done : 0);
        if (left > 0 || done <= 0 || i + 1 == plan->count)
            printf(" %.17g %llu", left, plan->actions[i]);
        done -= plan->delays[i];
    }
}
static int answer_plan(int state, real level) {
    struct seta_schedule plan, proved;
    char name[100];
    int segment = -1;
    if (scanf("%99s", name) != 1) return 1;
    if (strcmp(name, "-"))
        for (segment = 0; strcmp(seta_segment_names[segment], name);) segment++;
    const int status = segment < 0 ? seta_plan_best_effort(state, level, &plan)
                                   : seta_plan_given_best_effort(state, segment, level, &plan);
    const int strict = segment < 0 ? seta_plan(state, level, &proved)
                                   : seta_plan_given(state, segment, level, &proved);
    if (strict != (status == 0 ? 0 : -1)) return 1;
    printf("%d %d", status, status < 0 ? state : plan.next_state);
    if (status >= 0) print_steps(&plan, 0);
    return 0;
}
int main(void) {
    char verb[10];
    real first, level;
    printf("%d %g %g %s %s\n", SETA_INITIAL_STATE, SETA_DELAY_ERROR, SETA_LEVEL_ERROR, SETA_TABLE_ID, seta_model_name);
    for (int i = 0; seta_action_names[i]; i++)
        printf("%s ", seta_action_names[i]);
    for (puts(""), fflush(stdout); scanf("%9s %lf %lf", verb, &first, &level) == 3; puts(""), fflush(stdout)) {
        if (!strcmp(verb, "plan") && answer_plan((int)first, level)) return 1;
#ifdef SETA_PERIOD
        static struct seta_runner runner, fresh;
        unsigned long long actions;
        if (!strcmp(verb, "restart")) runner = fresh;
        if (strcmp(verb, "tick")) continue;
        const int status = seta_tick(&runner, first, level, &actions);
        printf("%d %llu", status, actions);
        if (runner.has_plan) print_steps(&runner.plan, runner.last - runner.begin);
#endif
    }
    return 0;
}
"#;

/// How the C is compiled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Build {
    Wide,
    /// With a `double` of 32 bits, and `-ffast-math`.
    Narrow,
    /// With literals of 32 bits in doubles of 64, as for a Teensy 3. Only GCC can do that; with
    /// another compiler it is `Narrow`.
    NarrowLiterals,
    /// With the tables read word by word, as from the flash of an ESP8266.
    WordByWord,
}

pub const OTHER_BUILDS: [Build; 3] = [Build::Narrow, Build::NarrowLiterals, Build::WordByWord];

impl Build {
    fn flags(self, desk: &Desk) -> &'static str {
        const LITERALS: &str = "-fsingle-precision-constant";
        let has_literals = || {
            desk.write("empty.c", "int empty;\n");
            compiler(desk)
                .args([LITERALS, "-fsyntax-only", "empty.c"])
                .output()
                .unwrap()
                .status
                .success()
        };
        match self {
            Self::NarrowLiterals if has_literals() => LITERALS,
            Self::Narrow | Self::NarrowLiterals => "-DNARROW -O1 -ffast-math",
            // The section's name is one for ELF.
            Self::WordByWord if cfg!(target_os = "linux") => "-DESP8266 -O1",
            Self::Wide | Self::WordByWord => "-Wconversion",
        }
    }
}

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
    pub datasheet: Datasheet,
    pub table_id: String,
    pub name: String,
}

/// What `seta_tick` gives.
pub struct Tick {
    pub status: i32,
    pub actions: u64,
    /// What is left of the runner's plan. It tells a scan loop when to call again.
    pub steps: Vec<(f64, u64)>,
}

impl Controller {
    /// Exports and compiles the controller of `model`, which may come with flags.
    pub fn of(desk: &Desk, model: &str) -> Self {
        desk.json(&format!("strategy {model} --out controller.c"), 0);
        Self::built(desk, Build::Wide)
    }

    /// The controller that was exported last.
    pub fn built(desk: &Desk, build: Build) -> Self {
        desk.write("main.c", HARNESS);
        let program = compile(desk, &format!("-std=c99 {} main.c", build.flags(desk)));
        let mut process =
            Command::new(program).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut answers = BufReader::new(process.stdout.take().unwrap());
        let greeting = line(&mut answers);
        let words: Vec<&str> = greeting.splitn(5, ' ').collect();
        let datasheet = Datasheet {
            initial_state: words[0].parse().unwrap(),
            delay_error: words[1].parse().unwrap(),
            level_error: words[2].parse().unwrap(),
            actions: line(&mut answers).split_whitespace().map(Into::into).collect(),
        };
        Self {
            process,
            answers,
            build,
            datasheet,
            table_id: words[3].into(),
            name: words[4].into(),
        }
    }

    fn ask(&mut self, question: String) -> String {
        self.process.stdin.as_mut().unwrap().write_all((question + "\n").as_bytes()).unwrap();
        line(&mut self.answers)
    }

    pub fn tick(&mut self, time: f64, level: f64) -> Tick {
        let answer = self.ask(format!("tick {time:e} {level:e}"));
        let words: Vec<&str> = answer.split(' ').collect();
        let (status, actions) = (words[0].parse().unwrap(), words[1].parse().unwrap());
        Tick { status, actions, steps: steps(&words[2..]) }
    }

    /// Clears the runner, as a power cut does.
    pub fn restart(&mut self) {
        self.ask("restart 0 0".into());
    }
}

fn steps(words: &[&str]) -> Vec<(f64, u64)> {
    words.chunks(2).map(|pair| (pair[0].parse().unwrap(), pair[1].parse().unwrap())).collect()
}

impl Planner for Controller {
    fn datasheet(&self) -> &Datasheet {
        &self.datasheet
    }

    fn plan_given(&mut self, state: usize, given: Option<&str>, reading: f64) -> Option<Plan> {
        let answer = self.ask(format!("plan {state} {reading:e} {}", given.unwrap_or("-")));
        let words: Vec<&str> = answer.split(' ').collect();
        (words[0] != "-1").then(|| Plan {
            is_proved: words[0] == "0",
            next_state: words[1].parse().unwrap(),
            steps: steps(&words[2..]),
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
