use std::sync::Arc;

use super::relation::{Probe, Subject};
use super::*;
use crate::control::simulate::{Noise, Scenario, simulate};
use crate::control::{Controller, Objective};
use crate::math::{Token, q};
use crate::model::examples;
use crate::solve::{Cache, least_bound, solve};
use crate::testing::{checked, example, interval};

fn marks<'a>(figure: &'a Figure, name: &str) -> &'a Marks {
    &figure
        .legend()
        .into_iter()
        .find(|layer| layer.name.starts_with(name))
        .unwrap_or_else(|| panic!("no layer {name}"))
        .marks
}

fn shapes<'a>(figure: &'a Figure, name: &str) -> &'a [Vec<Point>] {
    match marks(figure, name) {
        Marks::Areas { shapes, .. } | Marks::Lines { paths: shapes, .. } => shapes,
        other => panic!("{other:?}"),
    }
}

fn probed(name: &str, segments: &[usize], power: usize, probe: Probe) -> relation::Probed {
    let (automaton, cache, token) = (example(name), Cache::default(), Token::new());
    Subject::new(&automaton, segments, power, &cache, &token)
        .unwrap()
        .probe(&automaton, &probe, &cache, &token)
        .unwrap()
}

#[test]
fn a_relation_shows_its_polygon_and_names_its_edges() {
    let probe = Probe {
        source: Some(interval("3", "3")),
        iteration: Some(2),
        point: Some([q("3"), q("3")]),
        target: None,
    };
    let found = probed("running-example", &[1], 1, probe);
    assert_eq!(
        shapes(&found.figure, "relation"),
        [[[1.0, 0.0], [3.0, 2.0], [4.5, 5.0], [2.5, 3.0]]]
    );
    assert!(
        found.figure.panels[0]
            .hints
            .contains(&Hint { along: [[1.0, 0.0], [3.0, 2.0]], text: "w0 <= w1 + 1".into() })
    );
    assert_eq!(
        found.findings,
        ["Stable: [2, 4]", "Into [1, 4.5] from [1.5, 4.25]", "From [3, 3] to [2, 3.5]"]
    );
    let run = &shapes(&found.figure, "nominal level")[0];
    assert_eq!((run[0], run[run.len() - 1]), ([0.0, 3.0], [1.0, 3.0]));
}

#[test]
fn a_power_starts_where_the_iteration_gets_to() {
    let found = probed(
        "running-example",
        &[1],
        2,
        Probe { target: Some(interval("0", "5")), ..Probe::default() },
    );
    assert_eq!(found.findings[1], "Into [0, 5] from [1.5, 4.25]");
}

#[test]
fn an_uncertain_relation_is_sliced_at_the_target() {
    let found = probed(
        "uncertain-loop",
        &[0],
        1,
        Probe { target: Some(interval("2.5", "3.1")), ..Probe::default() },
    );
    assert_eq!(
        shapes(&found.figure, "preimage")[0][..2].iter().map(|point| point[0]).collect::<Vec<_>>(),
        [37.0 / 15.0, 689.0 / 205.0]
    );
    assert_eq!(found.figure.table[0][..4], ["piece", "w0", "a", "b"]);
}

#[test]
fn winning_levels_set_proved_apart_from_possible() {
    let automaton = example("endless-gaps");
    let figure = levels::winning(&automaton, &solve(&automaton, &Cache::default(), &Token::new()));
    assert_eq!(figure.table[1], ["a", "proved", "0", "0.25", "0", "1/4"]);
    assert_eq!(shapes(&figure, "possible").len(), 1);
}

#[test]
fn the_bound_plot_starts_at_the_least_bound() {
    let (automaton, cache, token) = (example("hydac-h1"), Cache::default(), Token::new());
    let figure =
        levels::against_bound(&automaton, &least_bound(&automaton, &cache, &token), &cache, &token)
            .unwrap();
    assert_eq!(shapes(&figure, "least bound 5.8375 l")[0][0][0], 5.8375);
    assert_eq!(shapes(&figure, "winning levels")[0][0], [5.8375, 4.9]);
}

#[test]
fn the_bound_plot_keeps_a_jump_steep() {
    let (automaton, cache, token) = (example("stay-or-leave"), Cache::default(), Token::new());
    let bound = least_bound(&automaton, &cache, &token);
    let figure = levels::against_bound(&automaton, &bound, &cache, &token).unwrap();
    // Under any bound below 4, no level below 3 wins.
    let strips = shapes(&figure, "winning levels");
    let first = strips.iter().find(|strip| strip.iter().any(|[_, level]| *level < 3.0)).unwrap();
    assert!(first[0][0] > 3.99);
}

#[test]
fn tiny_ticks_have_the_same_number_of_digits() {
    let ticks = Axis::default().ticks([0.0, 1.01e-8], 5.0);
    let texts: Vec<_> = ticks.into_iter().map(|(_, text)| text).collect();
    assert_eq!(texts, ["0", "2.0e-9", "4.0e-9", "6.0e-9", "8.0e-9", "1.0e-8"]);
}

#[test]
fn the_strategy_and_simulation_plots_agree_with_the_pump() {
    let (automaton, token) = (example("hydac-h2-noise"), Token::new());
    let controller =
        Controller::new(&automaton, true, Objective::Lowest, &Arc::default(), &token).unwrap();
    let chart = strategy::chart(&controller, 0, &token).unwrap().unwrap();
    assert!((chart.worst_mean - 6.945).abs() < 0.001);
    // H2 pumps in every second slot only.
    assert!(
        shapes(&chart.figure, "pump on")
            .iter()
            .all(|run| run[0][0] % 4.0 >= 2.0 && run[1][0] - run[0][0] <= 2.0)
    );
    let run = simulate(
        &controller,
        &Scenario { state: 0, level: q("8.3"), cycles: 2, noise: Noise::Low, seed: 0 },
        &token,
    )
    .unwrap();
    let figure = simulation::figure(&controller, &run, &[], None);
    let Marks::Band { columns, .. } = marks(&figure, "worst-case") else { panic!() };
    assert!(
        shapes(&figure, "sampled run")[0]
            .iter()
            .all(|[time, level]| columns.iter().any(|own| own[..2] == [*time, *level]))
    );
    assert!(
        (figure.table.last().unwrap()[6].parse::<f64>().unwrap() - run.accumulated).abs() < 1e-9
    );
    assert_eq!(shapes(&figure, "narrowest band")[1][0][1], 9.1);
}

#[test]
fn awkward_names_stay_text_in_every_format() {
    let name = "=a&b<c_d%e\"f";
    let text = examples::find("three-rates").unwrap().text.replace("\"s\"", &format!("{name:?}"));
    let document = crate::model::Source::from_text(&text).document.unwrap();
    let automaton = checked(&document);
    for figure in [
        automaton::figure(&document),
        levels::winning(&automaton, &solve(&automaton, &Cache::default(), &Token::new())),
    ] {
        let written = |format| String::from_utf8(figure.write(format).unwrap()).unwrap();
        assert!(written(Format::Svg).contains(">=a&amp;b&lt;c_d%e&quot;f<"));
        assert!(written(Format::Tikz).contains("{=a\\&b$<$c\\_d\\%e\\texttt{\\char34}f}"));
        assert!(written(Format::Csv).contains("\"'=a&b<c_d%e\"\"f\""));
        assert!(figure.write(Format::Png).unwrap().starts_with(b"\x89PNG"));
    }
}
