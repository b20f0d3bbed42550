//! Playing, asking exactly, and following the paper's examples.

use super::*;
use crate::app::shared::Workspace;

#[test]
fn the_papers_targets_can_be_typed() {
    let mut window = Window::example_in("uncertain-loop", Workspace::Analyse);
    window.fill("Exact target", "[2.5, 3.1]\n");
    window.expect("Into [2.5, 3.1] from [37/15, 689/205]");
    window.fill("Exact target", "2.5, 2.6\n");
    window.expect("The noise needs a target at least 0.6 wide");
    window.fill("Exact target", "2.5 3\n");
    window.expect("‘2.5 3’ is not two numbers");
    window.click("Fixpoint");
    window.click("Last page");
    window.expect("limit = [2.435, 3.635]");
    window.expect("a + 0.6 ≤ b");
}

#[test]
fn a_segment_a_composition_and_a_fixpoint_are_derived() {
    let mut window = Window::example_in("running-example", Workspace::Analyse);
    window.click("Path");
    window.click("only loop");
    window.click("Derive a segment");
    window.click("Next page");
    window.expect("v₂ = v₁ − 3 + 4\u{2009}d₂ ∈ [0, 5]");
    window.expect("Steps, lit: loop 2");
    window.click("Composition");
    window.expect("loop, and then loop");
    window.click("Fixpoint");
    window.click("Last page");
    window.expect("I₂ = [1.5, 4.25]");
    window.expect("limit = [2, 4]");
}

#[test]
fn algorithm_one_follows_the_appendix() {
    let mut window = Window::example_in("two-cycles", Workspace::Analyse);
    window.click("Algorithm 1");
    for (task, shown) in [
        ("(s0, [0, 0], c)", "waiting: (s0, [0, 0], ¬c)"),
        ("(s0, [0, 0], ¬c)", "waiting: (s2, [0, 1], c), (s1, [4, 4], c)"),
        ("(s2, [0, 1], c)", "stable = [5/3, 6]"),
        ("(s2, [0, 1], ¬c)", "dropped"),
        ("(s2, [0, 0], ¬c)", "dropped"),
        ("(s1, [4, 4], c)", "I₂ = [2, 2]"),
        ("(s1, [4, 4], ¬c)", "(s1, [0, 3], ¬c)"),
        ("(s2, [5, 5], c)", "the answer is yes"),
    ] {
        window.expect(&format!("task: {task}"));
        window.expect(shown);
        window.press(Modifiers::NONE, Key::ArrowRight);
    }
}

#[test]
fn a_controller_is_told_which_delay_lost_and_can_branch_from_before_it() {
    let mut window = Window::example_in("uncertain-loop", Workspace::Simulate);
    window.click("Be the controller");
    window.expect("You can still keep the bounds for ever");
    window.fill("Delay to play", "7\n");
    window.expect("‘7’ is not allowed");
    window.type_text("0.25\n");
    window.expect("(loses)");
    window.expect("w in [");
    window.click("Watch");
    window.click("Be the controller");
    window.expect("(loses)");
    window.click("One move back");
    for _ in 0..6 {
        window.press(Modifiers::NONE, Key::Enter);
    }
    window.expect("You can still keep the bounds for ever");
    window.expect("Mean level so far: yours");
    window.click("Other branches (1)");
    window.click("Differs from move 1");
    window.expect("(loses)");
}

#[test]
fn the_environment_cannot_win_from_a_winning_level_and_can_from_a_losing_one() {
    let mut window = Window::example_in("uncertain-loop", Workspace::Simulate);
    window.click("Be the environment");
    window.fill("Amount to play", "1.9\n");
    for way in ["Lowest", "Highest", "Highest", "Random"] {
        window.click(way);
        window.expect("Seta keeps the bounds, whatever you pick");
    }
    window.click("Back to the start");
    window.fill("start level", "4.5\n");
    for _ in 0..20 {
        if window.shows("Or all of this plan") {
            window.click("Highest");
        }
    }
    window.expect("No safe run starts from this level");
    assert!(!window.shows("Or all of this plan"));
}

#[test]
fn an_idle_pump_loses_in_running_time() {
    let mut window = Window::example_in("hydac-h2", Workspace::Simulate);
    window.click("Be the controller");
    let hold = crate::ask::PlayMove::Hold { is_on: false, time: 6.into() };
    window
        .0
        .state_mut()
        .as_mut()
        .unwrap()
        .views
        .simulate
        .play
        .make(crate::ask::Player::Controller, hold);
    window.settle();
    window.expect("(loses)");
}

#[test]
fn safe_times_follow_a_losing_run() {
    let mut window = Window::example_in("uncertain-loop", Workspace::Simulate);
    window.click("Safe times");
    window.fill("start level", "4.5\n");
    window.expect("No time is safe from");
}

#[test]
fn the_whole_automaton_is_shown_and_its_tikz_names_the_nodes() {
    let mut window = Window::example("running-example");
    window.click("Whole automaton");
    window.expect("The whole automaton");
    let figure = crate::figure::plots::automaton::figure(window.document());
    let tikz =
        String::from_utf8(figure.write(crate::figure::FigureFormat::ALL[2]).unwrap()).unwrap();
    for line in
        ["\\node[macro state] (s2) at", "\\draw[transition] (loop-1) to node[note, auto=left]"]
    {
        assert!(tikz.contains(line), "{tikz}");
    }
}

#[test]
fn analyse_opens_on_the_plan_where_the_first_loop_cannot_last() {
    let mut window = Window::example("hydac-full");
    window.click("Graph and steps");
    window.press(Modifiers::COMMAND, Key::Num2);
    window.expect("Into [");
    assert!(!window.shows("Stable: ∅"));
}
