use std::sync::Arc;

use super::plots::bound::against_bound;
use super::plots::relation::{PathPicture, Probe};
use super::plots::{automaton, levels, relation, simulation, strategy};
use super::writers::svg;
use super::*;
use crate::control::{Controller, Objective};
use crate::math::{CancelToken, q};
use crate::model::{Automaton, examples};
use crate::simulate::closed_loop::{Noise, Scenario, simulate};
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
    let (automaton, cache, token) = (example(name), Cache::default(), CancelToken::new());
    PathPicture::new(&automaton, segments, power, &cache, &token)
        .unwrap()
        .probe(&automaton, &probe, &cache, &token)
        .unwrap()
}

#[test]
fn a_relation_shows_its_polygon_and_names_its_edges() {
    let probe = Probe {
        source: Some(interval("3", "3")),
        target: Some(interval("1", "4.5")),
        point: Some([q("3"), q("3")]),
        ..Probe::default()
    };
    let found = probed("running-example", &[1], 1, probe);
    assert_eq!(
        shapes(&found.figure, "relation"),
        [[[1.0, 0.0], [3.0, 2.0], [4.5, 5.0], [2.5, 3.0]]]
    );
    assert!(
        found.figure.panels[0]
            .hints
            .contains(&Hint { along: [[1.0, 0.0], [3.0, 2.0]], text: "w₀ ≤ w₁ + 1".into() })
    );
    assert_eq!(
        found.findings.iter().map(|it| &it.text).collect::<Vec<_>>(),
        ["Stable: [2, 4]", "Into [1, 4.5] from [1.5, 4.25]", "From [3, 3] to [2, 3.5]"]
    );
    let run = &shapes(&found.figure, "level")[0];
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
    assert_eq!(found.findings[1].text, "Into [0, 5] from [1.5, 4.25]");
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
    let figure = levels::winning(
        &automaton,
        &solve(&automaton, &Cache::default(), &CancelToken::new()),
        &automaton,
    );
    assert_eq!(figure.table[1], ["a", "proved", "0", "0.25", "0", "1/4"]);
    assert_eq!(shapes(&figure, "possible").len(), 1);
}

#[test]
fn the_bound_plot_starts_at_the_least_bound() {
    let (automaton, cache, token) = (example("hydac-h1"), Cache::default(), CancelToken::new());
    let figure =
        against_bound(&automaton, &least_bound(&automaton, &cache, &token), &cache, &token, |_| ())
            .unwrap();
    assert_eq!(shapes(&figure, "least bound 5.8375 l")[0][0][0], 5.8375);
    assert_eq!(shapes(&figure, "winning levels")[0][0], [5.8375, 4.9]);
}

/// Whether the point lies in the trapezoid, whose left and right sides are upright.
fn is_inside(strip: &[Point], [x, y]: Point) -> bool {
    let share = (x - strip[0][0]) / (strip[1][0] - strip[0][0]);
    let edge =
        |left: usize, right: usize| strip[left][1] + share * (strip[right][1] - strip[left][1]);
    (0.0..=1.0).contains(&share) && (edge(0, 1) - 1e-9..=edge(3, 2) + 1e-9).contains(&y)
}

#[test]
fn the_bound_plot_paints_only_levels_that_win_and_nearly_all_of_them() {
    let (cache, token) = (Cache::default(), CancelToken::new());
    for name in
        ["stay-or-leave", "two-islands", "two-cycles", "late-exit", "uncertain-loop", "satellite"]
    {
        let automaton = Automaton { initial_level: None, ..example(name) };
        let bound = least_bound(&automaton, &cache, &token);
        let figure = against_bound(&automaton, &bound, &cache, &token, |_| ()).unwrap();
        let strips = shapes(&figure, "winning levels");
        let (mut winning, mut painted) = (0, 0);
        for upper in automaton.bounds.spaced(37) {
            let solution = solve(&automaton.with_upper(upper.clone()), &cache, &token);
            for level in automaton.bounds.spaced(101) {
                let wins = solution.possible[automaton.initial_state].contains(&level);
                let is_painted =
                    strips.iter().any(|strip| is_inside(strip, [upper.to_f64(), level.to_f64()]));
                assert!(wins || !is_painted, "{name}: {level} under {upper}");
                (winning, painted) = (winning + u32::from(wins), painted + u32::from(is_painted));
            }
        }
        assert!(10 * painted > 8 * winning, "{name}: {painted} of {winning}");
    }
}

#[test]
fn the_solid_has_numbers_on_its_axes_and_the_slice_inside_it() {
    let (automaton, cache, token) =
        (example("uncertain-loop"), Cache::default(), CancelToken::new());
    let picture = PathPicture::new(&automaton, &[0], 1, &cache, &token).unwrap();
    let probe = Probe { target: Some(interval("2.5", "3.1")), ..Probe::default() };
    let probed = picture.probe(&automaton, &probe, &cache, &token).unwrap();
    for corner in &probed.slice[0] {
        assert!((corner[2] - corner[1] - 0.6).abs() < 1e-9);
        for face in &picture.pieces[0].inequalities {
            let beyond: f64 =
                (0..3).map(|axis| face.normal[axis] * (corner[axis] - face.outline[0][axis])).sum();
            assert!(beyond < 1e-6, "{corner:?} breaks {}", face.text);
        }
    }
    let svg = svg::write(&picture.solid(&probed, Default::default(), ""));
    assert_eq!(svg.matches(">3</text>").count(), 3);
}

#[test]
fn thinning_keeps_every_extreme() {
    let mut rng = fastrand::Rng::with_seed(1);
    let points: Vec<Point> =
        (0..50_000).map(|index| [f64::from(index), rng.f64().powi(9)]).collect();
    let kept = thin::Columns::new([0.0, 50_000.0], 100.0).line(&points);
    assert!(kept.len() <= 400 && kept.is_sorted_by(|a, b| a[0] < b[0]));
    for column in points.chunks(500) {
        assert!(kept.contains(column.iter().max_by(|a, b| a[1].total_cmp(&b[1])).unwrap()));
        assert!(kept.contains(column.iter().min_by(|a, b| a[1].total_cmp(&b[1])).unwrap()));
    }
}

/// Read at 22:00, 23:00 and midnight, with a dear second hour and a surplus in the third.
const NIGHT: &str = r#"(
    version: 1, units: (time: "h", energy: "kWh", cost: "EUR"), clocks: ["x"],
    bounds: (lower: "0", upper: "3", spill: true, sensor: "0.1"), initial: (state: "a", level: "1"),
    states: [(name: "a", time: "22:00"), (name: "b", time: "23:00"), (name: "c", time: "00:00")],
    segments: [
        (name: "ab", from: "a", to: "b", steps: [
            (rate: "-2"), (rate: "1", action: "pump", cost: "1"), (rate: "-2", guard: "x == 1")]),
        (name: "bc", from: "b", to: "c", steps: [
            (rate: "-2"), (rate: "1", action: "pump", cost: "5"), (rate: "-2", guard: "x == 1")]),
        (name: "ca", from: "c", to: "a", steps: [
            (rate: "4"), (rate: "7", action: "pump", cost: "1"), (rate: "4", guard: "x == 1")]),
    ],
)"#;

#[test]
fn a_ring_is_drawn_as_one_cycle_with_its_clock_tariff_readings_and_spill() {
    let automaton = checked(&crate::model::Source::from_text(NIGHT).document.unwrap());
    let token = CancelToken::new();
    assert_eq!(automaton.plans_in_a_cycle(), 3);
    let controller =
        Controller::new(&automaton, false, Objective::Cost, &Arc::default(), &token).unwrap();
    let dear_times = |figure: &Figure| {
        let Marks::Band { columns, .. } = marks(figure, "tariff, 1 to 5 EUR/h") else { panic!() };
        columns
            .iter()
            .filter(|[_, low, high]| low < high)
            .map(|column| column[0])
            .collect::<Vec<_>>()
    };
    let chart = strategy::chart(&controller, 0.into(), &token).unwrap().unwrap();
    assert_eq!(
        chart.columns.iter().map(|(begins, _)| *begins).collect::<Vec<_>>(),
        [0.0, 1.0, 2.0]
    );
    assert_eq!(dear_times(&chart.figure), [1.0, 2.0]);
    let ticks = chart.figure.panels[0].x.ticks([0.0, 3.0], 3.0);
    assert_eq!(
        ticks.iter().map(|(_, text)| text).collect::<Vec<_>>(),
        ["22:00", "23:00", "00:00", "01:00"]
    );
    assert_eq!(moment(&automaton, 0, 2.5), "day 2, 00:30");

    let scenario = Scenario { state: 0, level: q("1"), cycles: 6, noise: Noise::Low, seed: 0 };
    let run = simulate(&controller, &scenario, &token).unwrap();
    let figure = simulation::figure(&controller, &run, &[]);
    assert_eq!(dear_times(&figure), [1.0, 2.0, 4.0, 5.0]);
    let Marks::Dots(readings) = marks(&figure, "readings") else { panic!() };
    assert_eq!((readings.len(), readings[0]), (6, [0.0, 1.1]));
    assert!(run.spilled > 2.0 && figure.title.starts_with("Simulation of 2 cycles"));
    marks(&figure, &format!("spilling, {:.2} kWh lost", run.spilled));
    assert_eq!(figure.table[0][8..], ["cost", "spilled"]);
}

#[test]
fn the_tariff_shows_while_no_start_is_left() {
    // The first segment spans two slots, so the states are not one slot apart.
    let text = r#"(
        version: 1, clocks: ["x"], bounds: (lower: "0", upper: "9"), initial: (state: "a"),
        states: [(name: "a"), (name: "b"), (name: "c")],
        segments: [
            (name: "ac", from: "a", to: "c", steps: [
                (rate: "0", guard: "x == 1", reset: ["x"]), (rate: "0", guard: "x == 1")]),
            (name: "ab", from: "a", to: "b", steps: [(rate: "1", action: "pump", cost: "1", guard: "x == 1")]),
            (name: "bc", from: "b", to: "c", steps: [(rate: "1", action: "pump", cost: "2", guard: "x == 1")]),
            (name: "idle", from: "c", to: "a", steps: [(rate: "0", guard: "x == 1")]),
            (name: "ca", from: "c", to: "a", steps: [(rate: "1", action: "pump", cost: "3", guard: "x == 1")]),
        ],
    )"#;
    let automaton = checked(&crate::model::Source::from_text(text).document.unwrap());
    let token = CancelToken::new();
    let controller =
        Controller::new(&automaton, false, Objective::Cost, &Arc::default(), &token).unwrap();
    let scenario = Scenario { state: 0, level: q("1"), cycles: 2, noise: Noise::Nominal, seed: 0 };
    let run = simulate(&controller, &scenario, &token).unwrap();
    let prices: Vec<f64> = run.stretches.iter().map(|stretch| stretch.price).collect();
    assert_eq!((run.cost, prices), (0.0, vec![1.0, 2.0, 3.0]));
}

#[test]
fn safe_times_of_day_are_rounded_inwards() {
    let automaton = checked(&crate::model::Source::from_text(NIGHT).document.unwrap());
    let clock = Clock::at(&automaton, 0).unwrap();
    assert_eq!(clock.within(&interval("0.101", "0.199")).unwrap(), ["22:07", "22:11"]);
    assert_eq!(clock.within(&interval("0.101", "0.102")), None);
}

#[test]
fn tiny_ticks_have_the_same_number_of_digits() {
    let ticks = Axis::default().ticks([0.0, 1.01e-8], 5.0);
    let texts: Vec<_> = ticks.into_iter().map(|(_, text)| text).collect();
    assert_eq!(texts, ["0", "2.0e-9", "4.0e-9", "6.0e-9", "8.0e-9", "1.0e-8"]);
}

#[test]
fn the_strategy_and_simulation_plots_agree_with_the_pump() {
    let (automaton, token) = (example("hydac-h2-noise"), CancelToken::new());
    let controller =
        Controller::new(&automaton, true, Objective::Lowest, &Arc::default(), &token).unwrap();
    let chart = strategy::chart(&controller, 0.into(), &token).unwrap().unwrap();
    let means = chart.columns[0].1.rows.iter().map(|row| row.mean.to_f64());
    assert!((means.fold(0.0, f64::max) - 6.945).abs() < 0.001);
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
    let figure = simulation::figure(&controller, &run, &[]);
    let Marks::Band { columns, .. } = marks(&figure, "worst cases") else { panic!() };
    assert!(
        shapes(&figure, "level")[0]
            .iter()
            .all(|[time, level]| columns.iter().any(|column| column[..2] == [*time, *level]))
    );
    assert!(
        (figure.table.last().unwrap()[6].parse::<f64>().unwrap() - run.accumulated).abs() < 1e-9
    );
    assert_eq!(shapes(&figure, "narrowest band")[0][0][1], 9.1);
    // The model's own bound is far above, and has a strip of its own.
    assert_eq!(figure.panels[1].y.names, ["25.1"]);
}

#[test]
fn awkward_names_stay_text_in_every_format() {
    let name = "=a&b<c_d%e\"f";
    let text = examples::find("three-rates").unwrap().text.replace("\"s\"", &format!("{name:?}"));
    let document = crate::model::Source::from_text(&text).document.unwrap();
    let automaton = checked(&document);
    for figure in [
        automaton::figure(&document),
        levels::winning(
            &automaton,
            &solve(&automaton, &Cache::default(), &CancelToken::new()),
            &automaton,
        ),
    ] {
        let written = |format| String::from_utf8(figure.write(format).unwrap()).unwrap();
        assert!(written(FigureFormat::Svg).contains(">=a&amp;b&lt;c_d%e&quot;f<"));
        assert!(written(FigureFormat::Tikz).contains("{=a\\&b$<$c\\_d\\%e\\texttt{\\char34}f}"));
        assert!(written(FigureFormat::Csv).contains("\"'=a&b<c_d%e\"\"f\""));
        assert!(figure.write(FigureFormat::Png).unwrap().starts_with(b"\x89PNG"));
    }
}

#[test]
fn an_axis_title_keeps_clear_of_long_ticks() {
    let panel = Panel::new(
        Axis::around("time", "", [0.0, 1.0]),
        Axis::around("level", "gal", [0.0, 1_797_960.0]),
    );
    let picture = svg::write(&Figure::new(String::new(), vec![panel], Vec::new()));
    let x_of = |text: &str| -> f64 {
        let line = picture.lines().find(|line| line.contains(&format!(">{text}</text>"))).unwrap();
        line.split('"').nth(1).unwrap().parse().unwrap()
    };
    // A digit is at most 7 pixels wide, and the turned title reaches 7 to each side.
    let (title, tick_ends) = (x_of("level (gal)"), x_of("1600000"));
    assert!(7.0 < title && title + 7.0 < tick_ends - 7.0 * 7.0, "{title} {tick_ends}");
}
