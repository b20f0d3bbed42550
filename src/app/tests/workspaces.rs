use super::*;
use crate::app::shared::{Preferences, Workspace};

impl Window {
    fn workspace(&self) -> Workspace {
        self.workbench().settings().workspace
    }
}

#[test]
fn a_key_or_a_click_changes_the_workspace() {
    let mut window = Window::example_in("running-example", Workspace::Draw);
    let in_view = |window: &Window| {
        ["state s2: ", "Winning levels against", "Overview of"].map(|text| window.shows(text))
    };
    assert_eq!(in_view(&window), [true, false, false]);
    window.press(Modifiers::COMMAND, Key::Num2);
    assert_eq!(in_view(&window), [false, true, false]);
    window.click("Simulate");
    assert_eq!(in_view(&window), [false, false, true]);
    // Nothing is edited out of sight.
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::A);
    assert_eq!((window.workspace(), window.document().states.len()), (Workspace::Draw, 3));
}

#[test]
fn an_example_opens_where_it_shows_best() {
    for (name, workspace) in
        [("hydac-h1", Workspace::Simulate), ("uncertain-loop", Workspace::Analyse)]
    {
        let mut window = Window::new();
        window.open_example(name);
        assert_eq!(window.workspace(), workspace);
        window.press(Modifiers::COMMAND, Key::N);
        assert_eq!(window.workspace(), Workspace::Draw);
    }
}

#[test]
fn each_workspace_remembers_its_arrangement_across_a_restart() {
    let mut window = Window::example_in("running-example", Workspace::Analyse);
    let divider = window.rect("What sets the bound").left_top() + vec2(20.0, -1.0);
    window.drag(divider, divider - vec2(0.0, 100.0));
    window.click("What sets the bound");
    window.press(Modifiers::COMMAND, Key::M);
    let (tab, plot) =
        (window.rect("What sets the bound"), window.rect("What sets the least bound"));
    assert!(tab.left() < 200.0 && (tab.top() - (divider.y - 100.0)).abs() < 2.0);

    let saved = ron::to_string(window.workbench().settings()).unwrap();
    let settings = ron::from_str(&saved).unwrap();
    let mut again = Window::with(Surroundings { settings, ..Surroundings::default() }, None);
    again.open_example("running-example");
    again.click("Simulate");
    again.expect("upper bound");
    again.click("Analyse");
    assert_eq!(again.rect("What sets the least bound"), plot);
}

#[test]
fn settings_with_docked_plots_still_load() {
    let settings: Preferences = ron::from_str(include_str!("docked-settings.ron")).unwrap();
    assert!(settings.steps_as_table && settings.recent.len() == 1);
    assert_eq!(settings.workspace, Workspace::Draw);
}

#[test]
fn the_plots_grow_with_the_window() {
    let mut window = Window::example_in("hydac-h2", Workspace::Analyse);
    let top = window.rect("What sets the bound").top();
    window.0.set_size(vec2(1400.0, 1350.0));
    window.settle();
    assert!((window.rect("What sets the bound").top() / top - 1.5).abs() < 0.05);
}
