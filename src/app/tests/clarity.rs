//! The window shows what matters, says one thing at a time, and does what a gesture suggests.

use std::cell::RefCell;
use std::sync::Arc;

use super::*;
use crate::app::draw::canvas::distance_to_line;
use crate::ask::compare::Comparison;
use crate::ask::{Memory, Settings, Thresholds};
use crate::figure::plots::automaton::graph::{arrows, bundles};
use crate::figure::{Marks, Point};
use crate::math::CancelToken;
use crate::model::examples::{EXAMPLES, OIL_PUMPS};
use crate::testing::example;

impl Window {
    fn blank() -> Self {
        let mut window = Self::new();
        window.press(Modifiers::COMMAND, Key::N);
        window
    }

    fn has(&self, name: &str) -> bool {
        self.texts().iter().any(|text| text == name)
    }

    fn segment_ends(&self) -> Vec<(usize, usize)> {
        self.document().ends().into_iter().flatten().collect()
    }
}

#[test]
fn the_left_panel_folds_away_what_the_model_does_not_use() {
    let mut window = Window::blank();
    for name in ["margin", "sensor", "Spills over", "Add a parameter", "model's name"] {
        assert!(!window.has(name), "{name}");
    }
    window.fill("+ Margin", "1\n");
    assert_eq!(window.document().bounds.margin, "1");
    window.press(Modifiers::COMMAND, Key::Z);
    assert!(window.has("margin") && !window.has("+ Margin") && !window.has("sensor"));
    for (fold, name) in [("+ Parameters", "Add a parameter"), ("About", "model's name")] {
        window.click(fold);
        assert!(window.has(name), "{name}");
    }
    let window = Window::example("hydac-latency");
    for name in ["margin", "parameter pump", "model's name", "+ Sensor", "+ Spill"] {
        assert!(window.has(name), "{name}");
    }
}

#[test]
fn the_oil_pump_has_one_card_with_a_chip_for_each_variant() {
    let mut window = Window::new();
    let card = window.0.query_all_by_label("HYDAC oil pump").next().unwrap().rect();
    let pumps = || EXAMPLES.iter().filter(|example| example.name.starts_with("hydac"));
    assert_eq!(pumps().count(), OIL_PUMPS.len());
    assert!(pumps().all(|pump| card.contains_rect(window.rect(&pump.document().name))));
    window.open_example("hydac-h2");
    assert_eq!(window.document().name, "HYDAC oil pump H2");
}

#[test]
fn the_same_drag_from_rim_to_rim_adds_a_second_segment() {
    let mut window = Window::blank();
    let spot = window.rect("Macro graph").center();
    window.click_at(spot - vec2(150.0, 0.0), 2);
    window.click_at(spot + vec2(150.0, 0.0), 2);
    for _ in 0..2 {
        window
            .drag(window.rect("state s0:").right_center(), window.rect("state s1:").left_center());
    }
    assert_eq!(window.segment_ends(), [(0, 1), (0, 1)]);
}

#[test]
fn each_dot_that_sets_the_bound_lies_on_a_run_that_is_shown() {
    for name in ["running-example", "hydac-latency", "hydac-h2-noise", "two-cycles", "three-rates"]
    {
        let token = CancelToken::new();
        let asking = Memory::default().inquiry(Arc::new(example(name)), Settings::default());
        let found = asking.bottleneck(asking.least_bound(&token).least().unwrap(), &token).unwrap();
        let cause = asking.cause(&found, &token).unwrap().unwrap();
        let panel = &cause.figure.panels[0];
        let runs = panel.layers.iter().flat_map(|layer| match &layer.marks {
            Marks::Lines { paths, dashed: false, .. } => paths.clone(),
            Marks::Band { columns, .. } => {
                [1, 2].map(|edge| columns.iter().map(|at| [at[0], at[edge]]).collect()).to_vec()
            }
            _ => Vec::new(),
        });
        let (runs, spot): (Vec<Vec<Point>>, _) =
            (runs.collect(), |[x, y]: Point| Pos2::new(x as f32, y as f32));
        assert!(!cause.places.is_empty(), "{name}");
        for (dot, _) in &cause.places {
            let is_on =
                |line: &[Point]| distance_to_line(spot(*dot), [line[0], line[1]].map(spot)) < 1e-4;
            assert!(runs.iter().any(|run| run.windows(2).any(is_on)), "{name}: {dot:?}");
        }
        if name == "hydac-latency" {
            assert_eq!(cause.places.iter().map(|(_, at)| at.step).collect::<Vec<_>>(), [0, 1, 5]);
        }
    }
}

#[test]
fn the_comparison_comes_row_by_row_with_bounds_that_are_enough() {
    let (token, drafts) = (CancelToken::new(), RefCell::new(Vec::new()));
    let stopped = Comparison::compute(1, &token, |so_far| {
        let [(_, rows), _] = so_far.tables(Thresholds::HYDAC);
        if rows.len() == 3 {
            token.cancel();
        }
        drafts.borrow_mut().push(rows);
    });
    let drafts = drafts.into_inner();
    assert!(stopped.is_err());
    assert_eq!([drafts[0].len(), drafts[1].len()], [2, 3]);
    assert_eq!(drafts[1][2][1], "[4.9, 7.1613]");
}

#[test]
fn the_comparison_shows_rows_early_and_keeps_its_buttons_in_view() {
    let mut window = Window::new();
    window.0.set_size(vec2(1280.0, 800.0));
    window.settle();
    window.0.get_by_label("Compare with the paper…").click();
    while !window.has("H1 with noise") {
        window.0.step();
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    assert!(!window.has("Full HYDAC"));
    assert!(window.rect("Close").bottom() < 780.0);
}

#[test]
fn a_hopeless_start_level_is_told_in_the_same_words_everywhere() {
    let mut window = Window::example_in("running-example", Workspace::Analyse);
    window.fill("start level", "0.5\n");
    window.click("What sets the bound");
    let mut said = window.texts();
    said.retain(|text| ["No upper", "No least", "would do"].iter().any(|part| text.contains(part)));
    let statement = "No upper bound is enough from 0.5. From the best start level, 3 would do.";
    assert_eq!(said, [statement; 3]);
}

#[test]
fn the_outline_scrolls_to_what_is_selected() {
    let mut window = Window::blank();
    for _ in 0..12 {
        window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::A);
    }
    let is_in_view = |window: &Window, name: &str| {
        let between = window.rect("Outline").bottom()..window.rect("About").top();
        between.contains(&window.rect(name).center().y)
    };
    assert!(is_in_view(&window, "show state s11"));
    window.press(Modifiers::COMMAND, Key::A);
    assert!(is_in_view(&window, "show state s0"));
}

#[test]
fn a_long_name_in_the_outline_leaves_the_graph_where_it_is() {
    let mut window = Window::example("running-example");
    let left = window.rect("Macro graph").left();
    window.click("show segment enter");
    window.fill("segment's name", "a_name_that_is_much_longer_than_the_panel_is_wide\n");
    window.expect("show segment a_name");
    assert_eq!(window.rect("Macro graph").left(), left);
}

#[test]
fn the_canvas_names_its_glows_and_shows_one_at_a_time() {
    let mut window = Window::example("running-example");
    assert!(window.has("A safe run: lit") && window.has("Sets the bound: not lit"));
    window.click("Sets the bound: not lit");
    assert!(window.has("A safe run: not lit") && window.has("Sets the bound: lit"));
}

#[test]
fn the_palette_finds_the_commands_for_segments() {
    let mut window = Window::blank();
    for _ in 0..2 {
        window.press(Modifiers::COMMAND, Key::K);
        window.type_text("segment\n");
    }
    assert_eq!(window.segment_ends(), [(0, 1), (1, 2)]);
    window.click("show state s0");
    window.press(Modifiers::COMMAND, Key::K);
    window.type_text("segment");
    window.expect("Add a loop");
}

#[test]
fn tab_after_adding_a_loop_goes_through_its_steps() {
    let mut window = Window::blank();
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::A);
    window.press(Modifiers::COMMAND, Key::L);
    window.type_text("\t3\n");
    window.type_text("\tx <= 1\n");
    let step = &window.document().segments[0].steps[0];
    assert_eq!([&*step.rate, &*step.invariant], ["3", "x <= 1"]);
}

#[test]
fn many_segments_share_an_arrow_and_clicks_step_through_them() {
    let mut window = Window::blank();
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::A);
    for count in 1..=4 {
        window.click("show state s0");
        window.press(Modifiers::COMMAND, Key::L);
        assert_eq!(bundles(window.document()).len(), if count < 4 { count } else { 1 });
    }
    window.press(Modifiers::NONE, Key::Escape);
    let label = window.rect("4 segments from s0 to s0").center();
    window.click_at(label, 1);
    window.expect("segment p1 from s0 to s0 (1 of 4)");
    window.click_at(label, 2);
    window.expect("segment p3 from s0 to s0 (3 of 4)");
    assert!(!window.has("new name"));
}

#[test]
fn the_full_oil_pump_has_one_arrow_in_each_direction() {
    let document = examples::find("hydac-full").unwrap().document();
    let mut curves: Vec<Vec<[f32; 2]>> = Vec::new();
    for arrow in arrows(&document, &document.positions()).into_iter().flatten() {
        curves.extend((!curves.contains(&arrow.points)).then_some(arrow.points));
    }
    assert_eq!(curves.len(), document.states.len().pow(2));
}
