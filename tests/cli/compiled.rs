//! The exported C, compiled and asked through a pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use crate::Desk;

/// Answers each line `state level` with `status next_state`, then `delay actions` for each step.
const HARNESS: &str = r#"#include <stdio.h>
#include "controller.c"
int main(void) {
    int state;
    double level;
    struct seta_schedule plan;
    printf("%d %g %g %s\n", SETA_INITIAL_STATE, SETA_DELAY_ERROR, SETA_LEVEL_ERROR, seta_model_name);
    for (int i = 0; seta_action_names[i]; i++)
        printf("%s ", seta_action_names[i]);
    printf("\n");
    for (fflush(stdout); scanf("%d %lf", &state, &level) == 2; fflush(stdout)) {
        int status = seta_plan_best_effort(state, level, &plan);
        if (seta_plan(state, level, &plan) != (status == 0 ? 0 : -1)) return 1;
        printf("%d %d", status, status < 0 ? state : plan.next_state);
        for (int i = 0; status >= 0 && i < plan.count; i++)
            printf(" %.17g %llu", plan.delays[i], plan.actions[i]);
        printf("\n");
    }
    return 0;
}
"#;

pub struct Controller {
    process: Child,
    answers: BufReader<ChildStdout>,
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
        desk.write("main.c", HARNESS);
        let folder = tempfile::tempdir_in(desk.path("")).unwrap().keep();
        let program = folder.join(format!("controller{}", std::env::consts::EXE_SUFFIX));
        let compiled = Command::new(std::env::var_os("CC").unwrap_or("cc".into()))
            .args(["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-o"])
            .args([&program, &desk.path("main.c")])
            .output()
            .expect("these tests need a C compiler: cc, or the one that CC names");
        assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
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
    assert!(answers.read_line(&mut line).unwrap() > 0, "the two calls of the C disagree");
    line.trim_end_matches(['\r', '\n']).into()
}
