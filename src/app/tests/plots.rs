use super::*;
use crate::app::shared::Workspace;

impl Window {
    /// A point of a plot, as shares of its width and height from the bottom left.
    fn within(&self, plot: &str, x: f32, y: f32) -> Pos2 {
        self.rect(plot).lerp_inside(vec2(x, 1.0 - y))
    }

    fn time(&self) -> f64 {
        self.workbench().shared.playback.time.unwrap()
    }
}

#[test]
fn a_relation_answers_drags_and_clicks() {
    let mut window = Window::example_in("running-example", Workspace::Analyse);
    window.click("Path");
    window.click("only loop");
    window.expect("Stable: [2, 4]");
    assert!(!window.shows("legend: stable") && !window.shows("legend: preimage"));
    window.click("Stable");
    window.expect("legend: stable");
    let plane = "Energy relation";
    window.drag(window.within(plane, 0.5, 0.5), window.within(plane, 0.5, 1.0));
    window.expect("Into [2.5, 5] from [2.25, 4.5]");
    window.drag(window.within(plane, 0.5, 0.2), window.within(plane, 0.0, 0.2));
    window.expect("From [0, 2.5] to [0, 3]");
    window.click_at(window.within(plane, 0.5, 0.5), 1);
    window.expect("A run through the chosen point");
}

#[test]
fn a_relation_lists_its_inequalities_and_lights_the_corner_under_the_pointer() {
    let mut window = Window::example_in("running-example", Workspace::Analyse);
    window.click("Path");
    window.click("only loop");
    window.expect("w₀ ≤ w₁ + 1");
    let is_lit = |window: &Window| {
        let row = window.0.get_by_role_and_label(egui::Role::Button, "(3, 2)");
        row.accesskit_node().toggled() == Some(egui::accesskit::Toggled::True)
    };
    assert!(!is_lit(&window));
    // Both axes run from −0.2 to 5.2.
    window.0.hover_at(window.within("Energy relation", 3.2 / 5.4, 2.2 / 5.4));
    window.settle();
    assert!(is_lit(&window));
}

#[test]
fn an_uncertain_relation_shows_its_solid_and_the_slice_through_it() {
    let mut window = Window::example_in("uncertain-loop", Workspace::Analyse);
    window.expect("legend: the slice");
    assert!(window.rect("Polyhedron of").width() > 400.0);
    let before = window.rect("Energy relation").height();
    window.click("Swap the solid and its slice");
    assert!(window.rect("Energy relation").height() > 1.5 * before);
}

#[test]
fn dragging_in_the_bound_plot_changes_the_model() {
    let mut window = Window::example_in("running-example", Workspace::Analyse);
    let plot = "Winning levels against";
    window.drag(window.within(plot, 0.8, 0.5), window.within(plot, 0.5, 0.5));
    assert_eq!(window.document().bounds.upper, "3");
    window.expect("Not safe from 3");
}

#[test]
fn a_click_on_the_strategy_sets_the_level_that_all_plots_share() {
    let mut window = Window::example_in("hydac-h2", Workspace::Simulate);
    window.click_at(window.within("Strategy at", 0.5, 0.5), 1);
    window.expect("Safe from 15 l");
    window.click("Picture");
    window.expect("Accumulator: level 15.00, idle");
}

#[test]
fn the_overview_moves_the_detail_the_cursor_and_the_plant() {
    let mut window = Window::example_in("hydac-h2", Workspace::Simulate);
    window.click_at(window.within("Simulation of", 1.0, 0.5) - vec2(1.0, 0.0), 1);
    assert!(window.time() < 41.0, "at most two of the ten cycles are in detail");
    window.drag(window.within("Overview of", 0.3, 0.5), window.within("Overview of", 0.5, 0.5));
    assert!((79.0..121.0).contains(&window.time()));
    window.click_at(window.within("Simulation of", 0.5, 0.5), 1);
    assert!((window.time() - 100.0).abs() < 1.0);
    window.click("Picture");
    window.expect(&format!("At {:.2} s", window.time()));
    let before = window.time();
    window.click("Next step");
    window.click("Play");
    assert!(window.time() > before && window.workbench().shared.active().is_some());
}

#[test]
fn each_kind_of_plant_has_its_own_picture() {
    for (example, picture) in [
        ("satellite", "Battery: level 20.00"),
        ("buffer-tank", "Tank: level 6.00"),
        ("running-example", "Gauge: level 3.00"),
    ] {
        let mut window = Window::example_in(example, Workspace::Simulate);
        window.click("Picture");
        window.expect(picture);
    }
}

#[test]
fn a_losing_level_shows_its_best_attempt() {
    let mut window = Window::example_in("running-example", Workspace::Simulate);
    window.expect("legend: enter, step 2: rate -1");
    assert!(!window.shows("legend: consumption"));
    window.fill("start level", "4.5\n");
    window.expect("No safe run starts from 4.50. In this best attempt, the level can rise above 5");
    window.expect("legend: a bound breaks");
}

#[test]
fn a_time_can_be_held_and_safe_times_start_at_any_state() {
    let mut window = Window::example_in("hydac-h2", Workspace::Simulate);
    window.click("Safe times");
    window.expect("cycle from 4.9 l: mean 5.3668 l");
    window.click_at(window.within("Safe switching times", 0.3, 0.75), 1);
    assert!(window.shows("cycle from 4.9 l: mean") && !window.shows("4.9 l: mean 5.3668"));

    let mut window = Window::example_in("running-example", Workspace::Simulate);
    window.click("Safe times");
    window.click("State");
    window.click("At s2");
    window.expect("Safe switching times from 2 at s2");
}

#[test]
fn what_sets_the_bound_and_a_sweep_are_a_tab_away() {
    let mut window = Window::example_in("hydac-h2", Workspace::Analyse);
    window.click("What sets the bound");
    window.expect("legend: sets it");
    window.click("Sweep");
    window.expect("Least upper bound against");
}

#[test]
fn pinned_results_show_in_every_plot() {
    let count =
        |window: &Window| window.texts().iter().filter(|text| *text == "legend: pinned").count();
    let mut window = Window::example_in("hydac-h2", Workspace::Simulate);
    let mean = window.text_after("this, mean, l: ");
    window.press(Modifiers::COMMAND, Key::I);
    window.fill("parameter pump", "3\n");
    assert_eq!(window.text_after("pinned, mean, l: "), mean);
    assert_ne!(window.text_after("this, mean, l: "), mean);
    assert_eq!(count(&window), 2, "in the run and in the strategy");
    window.click("Analyse");
    assert_eq!(count(&window), 3, "in the relation, the winning levels and the bound");
    window.press(Modifiers::COMMAND, Key::I);
    assert_eq!(count(&window), 0);
}
