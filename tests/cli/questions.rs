use serde_json::json;

use crate::Desk;

#[test]
fn solve_and_bound_keep_to_their_keys_and_statuses() {
    let desk = Desk::new();
    let yes = desk.json("solve running-example.ron", 0);
    assert_eq!((&yes["verdict"], &yes["exact"]), (&json!("yes"), &json!(true)));
    assert_eq!(yes["winning"], json!({"s0": [["1", "4"]], "s2": [["2", "4"]]}));
    assert_eq!(yes["witness"]["loop"], json!(["loop"]));
    let no = desk.json("solve running-example.ron --level 4.5", 1);
    assert_eq!(no["repairs"], json!({"upper": "11/2", "level": "4"}));
    let open = desk.json("solve endless-gaps.ron --level 0.7", 1);
    assert!(open["exact"] == false && open["possible"]["a"].is_array());
    assert_eq!(desk.json("solve hydac-h1.ron --timeout 0", 3)["verdict"], "unknown");
    let bound = json!({"verdict": "yes", "exact": true, "upper": "467/80", "winning": {"start": [["49/10", "467/80"]]}});
    assert_eq!(desk.json("bound hydac-h1.ron", 0), bound);
    assert_eq!(desk.json("bound slow-leak.ron", 1)["verdict"], "no");
    assert_eq!(desk.json("solve hydac-h1.ron --tight --level 25", 0)["steering"], 2);
}

#[test]
fn flags_are_read_like_labels() {
    let desk = Desk::new();
    assert_eq!(
        desk.json("bound hydac-h1-noise.ron --set eps=0 --lower -1/10", 0)["upper"],
        "67/80"
    );
    assert_eq!(desk.json("bound hydac-h1.ron --lower 30", 0)["upper"], "495/16");
    assert_eq!(
        desk.json("solve three-rates.ron --lower −3 --upper 0 --level '[-9, -3]'", 0)["winning"]["s"],
        json!([["-3", "0"]])
    );
    desk.refuses(
        "solve hydac-h1.ron --upper 7,5",
        "--upper 7,5: a comma inside a number is ambiguous",
    );
    desk.refuses("solve hydac-h1.ron --set pmup=2", "did you mean `pump`?");
    desk.refuses("schedule hydac-h1.ron", "--level");
    desk.refuses("solve missing.ron", "cannot read missing.ron");
}

#[test]
fn relation_gives_constraints_vertices_and_a_preimage() {
    let desk = Desk::new();
    let certain = desk.json("relation running-example.ron --segment loop", 0);
    assert_eq!(certain["vertices"], json!([["1", "0"], ["3", "2"], ["9/2", "5"], ["5/2", "3"]]));
    assert_eq!(certain["constraints"].as_array().unwrap().len(), 4);
    let uncertain = desk.json("relation uncertain-loop.ron --segment loop --into 2.5,3.1", 0);
    assert_eq!(
        (&uncertain["from"], uncertain.get("vertices")),
        (&json!([["37/15", "689/205"]]), None)
    );
    assert!(
        desk.run("relation running-example.ron --segment loop --format smtlib")
            .out
            .contains("(<= (* 2 w0) (+ w1 4))")
    );
}

#[test]
fn check_places_every_fault() {
    let desk = Desk::new();
    desk.write(
        "bad.ron",
        desk.read("three-rates.ron")
            .replace("x == 1", "x < 1")
            .replace("(rate: \"6\")", "(rat: \"6\")"),
    );
    let answer = desk.run("check bad.ron");
    assert_eq!(answer.status, 2);
    assert!(
        answer.err.contains("bad.ron:13:14: error: unknown field `rat`")
            && answer.err.contains("bad.ron:14:36: error: the strict"),
        "{}",
        answer.err
    );
    assert_eq!(desk.json("check two-cycles.ron", 0)["class"], "certain, flat");
}

#[test]
fn examples_can_be_piped() {
    let desk = Desk::new();
    assert!(desk.run("example").out.lines().any(|line| line.starts_with("hydac-h2 ")));
    assert_eq!(
        desk.piped("bound -", desk.run("example hydac-h2").out.as_bytes()).out.lines().next(),
        Some("Least upper bound: 7.9 l.")
    );
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let ended = crate::desk::seta("completions bash").stdout(writer).output().unwrap();
    assert_eq!((ended.status.code(), &ended.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn sweep_reports_every_value() {
    let points =
        Desk::new().json("sweep hydac-h2-noise.ron --param eps=0:0.2:21", 0)["points"].take();
    assert_eq!(
        [&points[0]["upper"], &points[10]["upper"], &points[20]["value"]],
        [&json!("79/10"), &json!("91/10"), &json!("1/5")]
    );
}

#[test]
fn a_sweep_names_the_values_at_which_the_model_is_faulty() {
    let points =
        Desk::new().json("sweep hydac-h1-noise.ron --param eps=-0.1:0.1:3", 2)["points"].take();
    assert!(points[0]["error"].as_str().unwrap().contains("negative"));
    assert_eq!([&points[1]["upper"], &points[2]["upper"]], ["467/80", "3509/490"]);
}

#[test]
fn every_kind_of_plot_is_written_with_no_display() {
    let desk = Desk::new();
    for kind in
        ["automaton", "relation", "winning", "bound", "strategy", "simulation", "safe-times"]
    {
        for (ending, start) in [("svg", "<svg"), ("tex", "\\documentclass"), ("csv", "")] {
            desk.json(&format!("plot uncertain-loop.ron {kind} --out figure.{ending}"), 0);
            let written = desk.read(&format!("figure.{ending}"));
            assert!(
                written.starts_with(start)
                    && written.lines().count() > 1
                    && !written.contains("NaN"),
                "{kind} {ending}"
            );
        }
    }
    desk.refuses("plot uncertain-loop.ron bound --out figure.gif", ".svg, .png, .tex or .csv");
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_display_the_program_points_to_its_commands() {
    Desk::new().refuses("", "seta --help");
}
