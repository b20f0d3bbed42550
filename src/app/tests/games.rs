//! States at which the environment picks the segment.

use super::*;
use crate::figure::FigureFormat;

#[test]
fn one_click_hands_a_state_over_and_back() {
    let mut window = Window::example("two-jobs");
    window.click("state s, where the environment picks: [1, 5]");
    window.click("The environment picks the segment");
    window.expect("state s: [0, 5]");
    assert!(!window.document().to_ron().contains("environment"));
    window.press(Modifiers::COMMAND, Key::Z);
    window.click("segment late");
    window.click("Make nominal");
    assert_eq!(window.document().segments[0].name, "late");
    window.expect("If the environment picks late");
}

#[test]
fn exports_draw_the_environments_states_square_and_its_segments_dashed() {
    let written = |document: &Document, format: &str| {
        let figure = crate::figure::plots::automaton::figure(document);
        String::from_utf8(figure.write(FigureFormat::from_extension(format).unwrap()).unwrap())
            .unwrap()
    };
    let mut document = examples::find("two-jobs").unwrap().document();
    let signs = [
        ("tex", "\\node[environment state] (s)"),
        ("tex", "\\draw[environment transition] (s)"),
        ("svg", "stroke-dasharray"),
        ("csv", ",environment"),
    ];
    for is_handed_over in [true, false] {
        document.states[0].environment = is_handed_over;
        for (format, sign) in signs {
            assert_eq!(written(&document, format).contains(sign), is_handed_over, "{sign}");
        }
    }
}

#[test]
fn the_strategy_and_the_safe_times_have_a_view_for_each_segment() {
    let mut window = Window::example_in("two-jobs", Workspace::Simulate);
    window.expect("Strategy at s, if the environment picks early");
    window.click("State");
    window.click("At s: late");
    window.expect("Strategy at s, if the environment picks late");
    window.click("Safe times");
    window.expect("late from 1: mean 1.625");
}

#[test]
fn the_user_picks_the_segments_as_the_environment() {
    let mut window = Window::example_in("two-jobs", Workspace::Simulate);
    window.click("Be the environment");
    for segment in ["late", "early", "late"] {
        window.click(&format!("{segment} → s: Seta has an answer"));
        window.expect("Seta keeps the bounds, whatever you pick");
    }
    window.expect("Run pump from 4 to 4.5, pump from 5 to 6");
    window.fill("start level", "0.5\n");
    window.expect("Seta keeps the bounds, whatever you pick");
    window.click("Back to the start");
    window.click("early → s: beats Seta");
    window.expect("The level fell below 0");
}

#[test]
fn a_controller_that_has_lost_meets_the_segment_that_beats_it() {
    let mut window = Window::example_in("two-jobs", Workspace::Simulate);
    window.click("Be the controller");
    window.expect("Pick early");
    window.expect("You can still keep the bounds for ever");
    window.fill("upper bound", "1.5\n");
    window.fill("start level", "1.25\n");
    window.expect("Pick late");
}
