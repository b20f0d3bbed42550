//! From a spreadsheet to a verified controller in C.

use serde_json::{Value, json};
use seta::Rational;

use crate::Desk;

const PLANT: &str = "plant hydac-profile.csv --pump 2.2 --lower 4.9 --upper 25.1 --out pump.ron";

fn exact(value: &Value) -> Rational {
    value.as_str().unwrap().parse().unwrap()
}

#[test]
fn the_hydac_rows_reproduce_the_reference_bounds() {
    let desk = Desk::new();
    for (flags, upper) in [
        ("", "467/80"),
        ("--noise 0.1", "3509/490"),
        ("--noise 0.1 --idle-noise", "3901/490"),
        ("--slots 2,4,6,8,10", "79/10"),
        ("--slots 2,4,6,8,10 --noise 0.1 --idle-noise", "99/10"),
        ("--gap 2 --runs 2 --margin 0.4", "81/10"),
        ("--gap 2 --runs 2 --margin 0.4 --noise 0.1 --idle-noise", "1257/110"),
    ] {
        desk.json(&format!("{PLANT} {flags}"), 0);
        assert_eq!(desk.json("bound pump.ron", 0)["upper"], upper, "{flags}");
    }
    desk.refuses(&format!("{PLANT} --slots 11"), "slots 1 to 10");
}

#[test]
fn ten_noisy_cycles_stay_safe_and_below_the_papers_figure() {
    let desk = Desk::new();
    for noise in ["nominal", "low", "high", "random"] {
        let run = desk.json(
            &format!("simulate hydac-h1-noise.ron --tight --level 8.3 --cycles 10 --noise {noise}"),
            0,
        );
        assert_eq!(run["violations"], 0);
        assert!(noise != "nominal" || run["accumulated"].as_f64().unwrap() <= 1200.21);
    }
}

#[test]
fn schedules_say_what_is_proved() {
    let desk = Desk::new();
    let short = desk.json("schedule running-example.ron --state s2 --level 2 --windows", 0);
    assert_eq!(
        (&short["delays"], &short["end"], &short["optimal"]),
        (&json!(["1/2", "1/2"]), &json!(["2", "2"]), &json!(true))
    );
    assert_eq!(
        desk.json("schedule hydac-latency.ron --level 8", 0)["delays"].as_array().unwrap().len(),
        14
    );
    assert_eq!(
        desk.json("schedule three-rates.ron --pin 1=1/3", 0)["windows"][1]["times"],
        json!([["2/3", "5/6"]])
    );
    assert_eq!(desk.json("schedule two-islands.ron --level 5", 1)["verdict"], "no");
}

const HARNESS: &str = r#"#include <stdio.h>
#include "pump.c"
int main(void) {
    double level;
    struct seta_schedule plan;
    printf("%s\n%g\n", seta_model_name, SETA_DELAY_ERROR);
    while (scanf("%lf", &level) == 1) {
        if (seta_plan(SETA_INITIAL_STATE, level, &plan) != 0) printf("refused");
        else for (int i = 0; i < plan.count; i++) printf("%.17g ", plan.delays[i]);
        printf("\n");
    }
    return 0;
}
"#;

#[test]
fn a_profile_becomes_verified_c() {
    let desk = Desk::new();
    let name = r#"a "b" */ ??/ \ é @STEPS@"#;
    desk.json(&format!("{PLANT} --noise 0.1 --name '{name}'"), 0);
    for ending in ["json", "c", "csv"] {
        assert!(
            desk.json(&format!("strategy pump.ron --tight --out pump.{ending}"), 0)["gap"]
                .as_f64()
                .unwrap()
                <= 0.005
        );
    }
    assert_eq!(desk.json("verify pump.ron pump.json", 0)["verdict"], "yes");
    assert!(
        desk.json("verify pump.ron pump.json --set pump=2.1", 1)["reason"]
            .as_str()
            .unwrap()
            .contains("piece 1")
    );
    assert!(desk.read("pump.csv").lines().nth(1).unwrap().starts_with("start,1,4.9,"));

    let table: Value = serde_json::from_str(&desk.read("pump.json")).unwrap();
    let mut cases: Vec<(f64, Vec<f64>)> = Vec::new();
    for piece in table["pieces"]["start"].as_array().unwrap() {
        for share in ["1/7", "1/2", "99/100"].map(|share| share.parse::<Rational>().unwrap()) {
            let blend = |from: &Value, to: &Value| {
                (exact(from) + (exact(to) - exact(from)) * &share).to_f64()
            };
            let [from, to] =
                ["delays_at_from", "delays_at_to"].map(|key| piece[key].as_array().unwrap());
            cases.push((
                blend(&piece["from"], &piece["to"]),
                from.iter().zip(to).map(|(from, to)| blend(from, to)).collect(),
            ));
        }
    }
    desk.write("main.c", HARNESS);
    desk.write(
        "levels",
        cases.iter().map(|(level, _)| format!("{level}\n")).collect::<String>() + "4.899 7.17 nan",
    );
    let answer =
        desk.shell("cc -std=c99 -pedantic -Wall -Wextra -Werror main.c -o pump && ./pump < levels");
    let lines: Vec<&str> = answer.out.lines().collect();
    assert_eq!(
        (answer.err.as_str(), lines[0], &lines[2 + cases.len()..]),
        ("", name, &["refused"; 3][..])
    );
    let stated_error: f64 = lines[1].parse().unwrap();
    assert!(stated_error < 1e-9);
    for (line, (level, delays)) in lines[2..].iter().zip(&cases) {
        let computed: Vec<f64> =
            line.split_whitespace().map(|number| number.parse().unwrap()).collect();
        assert!(
            computed.len() == 30
                && computed.iter().zip(delays).all(|(a, b)| (a - b).abs() <= stated_error),
            "from {level}"
        );
    }
}

#[test]
fn the_comparison_sets_computed_beside_quoted() {
    let rows = Desk::new().json("compare --runs 1", 0)["rows"].take();
    for (row, mean, quoted) in
        [(0, 5.186, "5.43"), (1, 5.840, "6.15"), (2, 5.875, "6.12"), (3, 6.945, "7.24")]
    {
        assert!((rows[row]["computed"]["worst_mean"].as_f64().unwrap() - mean).abs() < 0.001);
        assert_eq!(
            (&rows[row]["quoted"]["worst_mean"], &rows[row]["computed"]["violations"]),
            (&json!(quoted), &json!(0))
        );
    }
    assert_eq!(rows[6]["computed"]["accumulated"].as_f64().unwrap().round(), 3012.0);
}
