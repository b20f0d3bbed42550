use super::*;
use crate::app::shared::jobs::{Job, Workers};

#[test]
fn one_click_on_the_pump_shows_its_bound_strategy_and_simulation() {
    let mut window = Window::new();
    window.open_example("hydac-h1");
    for text in ["5.8375 l", "Strategy at start within [4.9, 25.1] l", "Simulation of 10 cycles"] {
        window.expect(text);
    }
    assert_eq!(window.workbench().title, "HYDAC oil pump H1 – Seta");
}

#[test]
fn the_running_example_can_be_drawn_from_a_blank_canvas() {
    let mut window = Window::new();
    window.press(Modifiers::COMMAND, Key::N);
    let spot = window.rect("Macro graph").center() - vec2(150.0, -20.0);
    window.click_at(spot, 2);
    window.drag(window.rim("state s0"), spot + vec2(260.0, 0.0));
    window.fill("update of step 1", "1\ty");
    window.click("Declare the clock y");
    window.fill("rate of step 2", "-1\t\tx >= 1\n");
    window.drag(window.rim("state s1"), window.rect("state s1:").center());
    window.fill("rate of step 1", "2\t\ty >= 1/4\t-3\ty\t4\n");
    window.fill("invariant", "y <= 1\n");
    window.fill("upper bound", "5\n");
    window.expect("state s0: [1, 4]");
    window.expect("state s1: [2, 4]");
}

#[test]
fn keys_that_arrive_in_one_frame_reach_the_fields_in_order() {
    let mut window = Window::example("running-example");
    window.click("update of step 1");
    let tab = |pressed| Event::Key {
        key: Key::Tab,
        physical_key: None,
        pressed,
        repeat: false,
        modifiers: Modifiers::NONE,
    };
    let text = |text: &str| Event::Text(text.into());
    let typed = [text("2"), tab(true), tab(false), text("y"), tab(true), tab(false), text("-3")];
    let strokes = typed.len();
    window.0.input_mut().events.extend(typed);
    window.0.run_steps(2 * strokes);
    window.settle();
    let steps = &window.document().segments[0].steps;
    assert_eq!([&*steps[0].update, &steps[0].reset.concat(), &*steps[1].rate], ["2", "y", "-3"]);
}

#[test]
fn moving_is_one_step_that_solves_nothing_and_escape_abandons_it() {
    let mut window = Window::example("running-example");
    let (start, solution) = (
        window.document().clone(),
        window.workbench().shared.analysis.solution.value().unwrap().clone(),
    );
    let centre = window.rect("state s2").center();
    window.hold(centre, centre + vec2(60.0, 20.0));
    assert_ne!(*window.document(), start);
    window.press(Modifiers::NONE, Key::Escape);
    window.button(centre + vec2(60.0, 20.0), false);
    window.settle();
    assert_eq!((window.document(), window.workbench().shared.session.undo_name()), (&start, None));
    window.drag(centre, centre + vec2(60.0, 20.0));
    assert!(std::sync::Arc::ptr_eq(
        &solution,
        window.workbench().shared.analysis.solution.value().unwrap()
    ));
    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(
        (window.document(), window.workbench().shared.session.redo_name()),
        (&start, Some("Move"))
    );
}

#[test]
fn segments_bend_and_reconnect_and_a_box_selects() {
    let mut window = Window::example("running-example");
    let (from, to) = (window.rect("state s0"), window.rect("state s2"));
    let middle = from.center().lerp(to.center(), 0.5);
    window.drag(middle, middle + vec2(0.0, 30.0));
    assert!(window.document().segments[0].bend.unwrap() < -20.0);
    window.press(Modifiers::COMMAND, Key::Z);
    window.click_at(middle, 1);
    window.drag(from.right_center() + vec2(20.0, 0.0), to.center());
    window.expect("segment enter from s2 to s2");
    window.drag(from.left_top() - vec2(20.0, 20.0), from.right_bottom());
    assert_eq!(window.workbench().shared.session.selection.states, [0].into());
}

#[test]
fn shortcuts_work_with_no_click_first() {
    let mut window = Window::example("two-cycles");
    window.press(Modifiers::COMMAND, Key::A);
    let copied = window.workbench().shared.session.copy().unwrap();
    window.press(Modifiers::NONE, Key::Delete);
    assert!(window.document().states.is_empty());
    window.0.event(Event::Paste(copied));
    window.settle();
    window.expect("state s2: [5/3, 6]");
    window.press(Modifiers::COMMAND, Key::Z);
    assert!(window.document().states.is_empty());
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);
    assert_eq!(window.document().segments.len(), 5);
}

#[test]
fn renaming_follows_every_use_and_refuses_a_clash() {
    let mut window = Window::example("uncertain-loop");
    window.fill("name of clock y", "x\n");
    window.expect("is taken");
    window.type_text("timer\n");
    window.fill("name of parameter eps", "noise\n");
    window.click_at(window.rect("state s2").center(), 2);
    window.type_text("tank\n");
    let text = window.document().to_ron();
    assert!(
        text.contains(
            r#"rate: "2 +- noise", guard: "timer >= 1/4", update: "-3 +- noise", reset: ["timer"]"#
        ),
        "{text}"
    );
    window.expect("state tank: [2.435, 3.635]");
}

#[test]
fn the_table_takes_keys_and_pasted_rows() {
    let mut window = Window::example("three-rates");
    window.press(Modifiers::COMMAND, Key::T);
    window.fill("rate of step 1", "-2\n5\n");
    window.0.event(Event::Paste("Rate\tGuard\r\n7\tx <= 1\r\n8\t\r\n".into()));
    window.settle();
    window.press(Modifiers::COMMAND, Key::R);
    window.type_text("3\n");
    window.press(Modifiers::ALT, Key::ArrowUp);
    let rates: Vec<&str> =
        window.document().segments[0].steps.iter().map(|step| step.rate.as_str()).collect();
    assert_eq!(rates, ["-2", "5", "7", "8", "7", "8", "7", "8", "-6"]);
}

#[test]
fn a_slider_gives_a_short_decimal_in_one_step() {
    let mut window = Window::example("hydac-h2");
    let slider = window.rect("slider for parameter pump");
    window.drag(slider.center(), slider.lerp_inside(vec2(0.777, 0.5)));
    let value = window.document().params[0].value.clone();
    assert!(value.starts_with("3.") && value.len() <= 4 && !window.shows("7.9 l"), "{value}");
    window.press(Modifiers::COMMAND, Key::Z);
    window.expect("7.9 l");
}

#[test]
fn a_no_is_repaired_with_one_click_and_a_problem_jumps_to_its_place() {
    let mut window = Window::example("two-islands");
    window.expect("Not safe from 5");
    window.click("Raise the upper bound to 13");
    window.expect("Safe from 5");
    window.fill("rate of step 1", "2,2\n");
    window.expect("1 fault to mend");
    window.click("show segment high");
    window.click("go to segment low, step 1, rate");
    assert_eq!(window.workbench().shared.session.selection.shown, 0);
    window.click("Change to 2.2");
    assert_eq!(window.document().segments[0].steps[0].rate, "2.2");
}

#[test]
fn a_panic_in_the_solver_becomes_a_message() {
    let (mut workers, mut job) =
        (Workers::new(&egui::Context::default()), Job::<u8, ()>::default());
    while !job.is_fresh() {
        job.ask(&mut workers, 1, |_, _| panic!("on purpose"));
    }
    assert!(job.error().unwrap().contains("on purpose"));
    assert_eq!(*workers.panics.lock().unwrap(), ["on purpose"]);
}

#[test]
fn a_cancelled_job_gives_no_answer_until_resumed() {
    let (mut workers, mut job) =
        (Workers::new(&egui::Context::default()), Job::<u8, bool>::default());
    job.ask(&mut workers, 1, |_, token| {
        Ok(std::iter::repeat_with(|| token.check()).all(|going| going.is_ok()))
    });
    workers.cancel();
    while job.progress().is_some() {
        job.ask(&mut workers, 1, |_, _| Ok(true));
    }
    assert_eq!(job.value(), None);
    workers.paused = false;
    while !job.is_fresh() {
        job.ask(&mut workers, 1, |_, _| Ok(true));
    }
    assert!(**job.value().unwrap());
}

#[test]
fn escape_closes_a_menu_and_arrows_enter_the_table() {
    let mut window = Window::example("three-rates");
    window.click("File");
    window.expect("Quit");
    window.press(Modifiers::NONE, Key::Escape);
    assert!(!window.shows("Quit"));
    window.press(Modifiers::COMMAND, Key::T);
    [Key::ArrowDown, Key::ArrowDown].into_iter().for_each(|key| window.press(Modifiers::NONE, key));
    window.type_text("12\n");
    assert_eq!(window.document().segments[0].steps[1].rate, "12");
}
