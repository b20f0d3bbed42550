//! The Draw workspace and the first screen.

use super::*;
use crate::app::shared::{Intent, Request, Shared, Workspace};
use crate::model::document::{Segment, State, Step};
use crate::model::examples::{EXAMPLES, ExampleGroup, OIL_PUMPS};

impl Window {
    /// In Draw, at the size of a small screen, without waiting for answers.
    fn drawing(document: Document) -> Self {
        let mut window = Self::new();
        window.0.set_size(vec2(1280.0, 800.0));
        let intent = Intent::Example(Box::new(document), Workspace::Draw);
        window.shared().requests.push(Request::Begin(intent));
        window.0.run_steps(2);
        window.shared().workers.cancel();
        window.settle();
        window
    }

    pub(super) fn shared(&mut self) -> &mut Shared {
        &mut self.0.state_mut().as_mut().unwrap().shared
    }

    fn drawing_example(name: &str) -> Self {
        Self::drawing(examples::find(name).unwrap().document())
    }

    fn step(&self, index: usize) -> &Step {
        &self.document().segments[0].steps[index]
    }

    #[track_caller]
    fn expect_in_view(&self, name: &str) {
        let (screen, place) = (self.0.ctx.content_rect(), self.rect(name));
        assert!(screen.contains_rect(place), "`{name}` is at {place}");
    }
}

fn ring(count: usize) -> Document {
    let name = |index: usize| format!("h{}", index % count);
    let mut document = crate::app::shared::edit::blank();
    document.initial.state = name(0);
    for index in 0..count {
        document.states.push(State { name: name(index), ..State::default() });
        let steps = vec![Step { guard: "x == 1".into(), ..Step::default() }];
        let (from, to) = (name(index), name(index + 1));
        document.segments.push(Segment {
            name: format!("p{index}"),
            from,
            to,
            steps,
            ..Segment::default()
        });
    }
    document
}

#[test]
fn a_long_path_and_parallel_paths_are_all_in_view() {
    let window = Window::drawing_example("hydac-h1-noise");
    ["step 1", "step 30", "state start"].into_iter().for_each(|name| window.expect_in_view(name));
    let mut latency = examples::find("hydac-latency").unwrap().document();
    latency.segments[0].steps = [&latency.segments[0].steps[..]; 8].concat();
    let window = Window::drawing(latency);
    window.expect_in_view("step 1");
    window.expect_in_view("step 1 of parallel path 1");
}

#[test]
fn a_ring_gets_the_space_and_stays_readable() {
    for (count, least_size) in [(24, 45.0), (150, 18.0)] {
        let window = Window::drawing(ring(count));
        let canvas = window.rect("Macro graph");
        assert!(canvas.height() > 450.0);
        for index in [0, count / 3, count - 1] {
            let state = window.rect(&format!("state h{index}:"));
            assert!(canvas.contains_rect(state) && state.width() > least_size, "{state}");
        }
    }
}

#[test]
fn a_state_of_a_huge_graph_is_reached_from_the_outline() {
    let mut window = Window::drawing(ring(2500));
    assert!(!window.shows("state h0:"));
    let request = Request::GoTo(crate::model::Place::State(1700));
    window.shared().requests.push(request);
    window.settle();
    let state = window.rect("state h1700:");
    assert!(window.rect("Macro graph").contains_rect(state) && state.width() > 45.0);
}

#[test]
fn labels_complete_names_by_key_and_by_click() {
    let mut window = Window::drawing_example("hydac-h1-noise");
    window.fill("rate of step 1", "pu");
    window.expect("complete to pump");
    window.type_text("\t +- E");
    window.click("complete to eps");
    window.type_text("/2\t");
    assert_eq!(window.step(0).rate, "pump +- eps/2");
    window.type_text("x <= e\n\n");
    assert_eq!(window.step(0).invariant, "x <= eps");
    assert!(!window.shows("complete to"));
    window.fill("reset of step 3", "e");
    assert!(!window.shows("complete to"), "only clocks are reset");
}

#[test]
fn a_refused_name_stays_in_its_field_and_a_faulty_one_says_why() {
    let mut document = examples::find("running-example").unwrap().document();
    document.clocks.push("2z".into());
    let mut window = Window::drawing(document);
    let cause = "2z";
    let count = |window: &Window| window.texts().iter().filter(|text| text.contains(cause)).count();
    let before: usize = count(&window);
    window.0.hover_at(window.rect("name of clock 2z").center());
    window.settle();
    assert!(count(&window) > before);
    window.fill("name of clock 2z", "x\n");
    window.expect("‘x’ is taken");
    window.type_text("z\n");
    assert_eq!(window.document().clocks, ["x", "y", "z"]);
}

#[test]
fn costs_and_fees_are_typed_and_pasted() {
    let mut window = Window::drawing_example("three-rates");
    window.fill("cost of step 1", "3\n");
    window.fill("fee of step 2", "-1/2\n");
    assert_eq!([&window.step(0).cost, &window.step(1).fee], ["3", "-1/2"]);
    let copied = window.workbench().shared.session.copy().unwrap();
    for rows in
        [&copied, "Rate\tCosts\tFee\n1\t7\t8\n", "n\t1\t\t\t\t\t\t4\t5\n", "n\t2\t\t\t\t\tx\n"]
    {
        window.0.event(Event::Paste(rows.into()));
        window.settle();
    }
    assert_eq!(window.step(2), window.step(1));
    let prices = |index: usize| {
        [&window.step(index).rate, &window.step(index).cost, &window.step(index).fee]
    };
    assert_eq!([3, 4, 5].map(prices), [["1", "7", "8"], ["1", "4", "5"], ["2", "", ""]]);
    let figure = crate::figure::plots::automaton::figure(window.document());
    let svg = String::from_utf8(figure.write(crate::figure::FigureFormat::Svg).unwrap()).unwrap();
    assert!(svg.contains(">cost: 7<") && svg.contains(">fee: −1/2<"));
    assert_eq!(figure.table[4][12..], ["7", "8"]);
}

#[test]
fn the_inspector_edits_the_time_of_a_state_and_whether_it_is_read() {
    let mut window = Window::drawing(ring(3));
    window.shared().workers.paused = false;
    window.click("state h1");
    window.fill("state h1, time", "06:30\n");
    window.fill("state h1, unread", "0\n");
    assert_eq!(window.document().states[1].time, "06:30");
    window.expect("state h1: unread");
}

#[test]
fn the_steps_that_set_the_bound_are_lit() {
    let window = Window::example("three-rates");
    let lit = &window.workbench().shared.spotlight.steps;
    assert!(!lit.is_empty());
    for (at, _) in lit {
        let name = format!("step {}", at.step + 1);
        let (note, step) = (window.rect(&format!("{name} touches the")), window.rect(&name));
        assert!(note.top() > step.bottom() && note.center().distance(step.center()) < 110.0);
    }
}

#[test]
fn the_first_screen_shows_every_example_and_promises_only_what_works() {
    let mut window = Window::new();
    window.0.set_size(vec2(1280.0, 800.0));
    window.settle();
    for example in EXAMPLES {
        let name = example.document().name;
        window.expect_in_view(&name);
        let above = ExampleGroup::ALL
            .into_iter()
            .rfind(|group| window.rect(group.title()).top() < window.rect(&name).top());
        let is_pump = OIL_PUMPS.iter().any(|(name, _)| *name == example.name);
        assert_eq!(above, Some(if is_pump { ExampleGroup::Paper } else { example.group }));
    }
    window.expect("drop a table");
    crate::app::shell::system::refuse_drops(&window.0.ctx);
    window.settle();
    assert!(!window.shows("drop"));
    window.click("Start from a spreadsheet…");
    window.expect("Open a file");
}
