use super::*;

impl Window {
    /// A point of a plot, as shares of its width and height from the bottom left.
    fn within(&self, plot: &str, x: f32, y: f32) -> Pos2 {
        self.rect(plot).lerp_inside(vec2(x, 1.0 - y))
    }
}

#[test]
fn a_relation_answers_drags_clicks_and_iteration() {
    let mut window = Window::example("running-example");
    window.click("show segment loop");
    window.click("Relation");
    window.expect("Stable: [2, 4]");
    window.drag(
        window.within("Energy relation", 0.5, 0.5),
        window.within("Energy relation", 0.5, 1.0),
    );
    window.expect("Into [2.5, 5] from [2.25, 4.5]");
    window.drag(
        window.within("Energy relation", 0.5, 0.2),
        window.within("Energy relation", 0.0, 0.2),
    );
    window.expect("From [0, 2.5] to [0, 3]");
    window.click_at(window.within("Energy relation", 0.5, 0.5), 1);
    window.expect("Energy relation of loop, panel 2");
    window.click("Iterate");
    window.click("Iterate (1)");
    window.expect("Into [1, 4.5] from [1.5, 4.25]");
}

#[test]
fn dragging_in_the_bound_plot_changes_the_model() {
    let mut window = Window::example("running-example");
    window.click("Bound");
    window.drag(
        window.within("Winning levels against", 0.8, 0.5),
        window.within("Winning levels against", 0.5, 0.5),
    );
    assert_eq!(window.document().bounds.upper, "3");
    window.expect("Not safe from 3");
}

#[test]
fn a_click_on_the_strategy_sets_the_level_that_all_plots_share() {
    let mut window = Window::example("hydac-h2");
    window.click_at(window.within("Strategy at", 0.5, 0.5), 1);
    window.expect("Safe from 6.4 l");
    window.click("Plant");
    window.expect("Plant: level 6.40, idle");
}

#[test]
fn the_time_cursor_is_shared_and_steps_on() {
    let mut window = Window::example("hydac-h2");
    window.click_at(window.within("Simulation of", 0.5, 0.5), 1);
    window.expect("At 100.00 s");
    window.click("Next step");
    window.click("Plant");
    window.expect("At 102.00 s");
    window.click("Play");
    assert!(window.workbench().shared.playback.time.unwrap() > 102.0);
    assert!(window.workbench().shared.active().is_some_and(|stretch| stretch.position[0] > 0));
}

#[test]
fn moving_a_switch_by_hand_shows_where_a_bound_breaks() {
    let mut window = Window::example("hydac-h2");
    window.click("Manual");
    window.expect("Safe, with mean level 5.3668 l");
    // From the lower bound, the pump must start as soon as the machine does, at 2 s.
    window.drag(
        window.within("Simulation of", 2.8 / 21.6, 0.97),
        window.within("Simulation of", 3.8 / 21.6, 0.97),
    );
    window.expect("Not safe: at step 2, the level can fall 1.2");
}

#[test]
fn a_time_can_be_pinned_and_a_parameter_swept() {
    let mut window = Window::example("hydac-h2");
    window.click("Safe times");
    window.expect("cycle from 4.9 l: mean 5.3668 l");
    window.click_at(window.within("Safe switching times", 0.3, 0.75), 1);
    assert!(window.shows("cycle from 4.9 l: mean") && !window.shows("mean 5.3668"));
    window.click("Sweep");
    window.expect("Least upper bound against");
}

#[test]
fn the_plots_grow_with_the_window() {
    let mut window = Window::example("hydac-h2");
    let top = window.rect("Winning levels").top();
    window.0.set_size(vec2(1400.0, 1350.0));
    window.settle();
    assert!((window.rect("Winning levels").top() / top - 1.5).abs() < 0.05);
}
