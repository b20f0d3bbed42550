//! The window, driven by pointer and keyboard events with no display.

mod clarity;
mod drawing;
mod editor;
mod files;
mod games;
mod handover;
mod history;
mod monkey;
mod plants;
mod plots;
mod sheet;
mod teaching;
mod workspaces;

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Rect, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};

use super::shared::{Intent, Request, Workspace};
use super::widgets::theme;
use super::{Surroundings, Workbench};
use crate::model::{Document, examples};

struct Window(Harness<'static, Option<Workbench>>);

impl Window {
    fn with(environment: Surroundings, file: Option<std::path::PathBuf>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut start = Some((Surroundings { folder: folder.path().into(), ..environment }, file));
        let builder = Harness::builder()
            .with_size([1400.0, 900.0])
            .with_step_dt(0.02)
            .with_context_setup(theme::install);
        let frame = move |ui: &mut egui::Ui, workbench: &mut Option<Workbench>| {
            start.take().into_iter().for_each(|(environment, file)| {
                *workbench = Some(Workbench::new(ui.ctx(), environment, file))
            });
            assert!(folder.path().is_dir());
            workbench.as_mut().unwrap().guard_closing(ui.ctx());
            workbench.as_mut().unwrap().ui(ui);
        };
        let mut window = Self(builder.build_ui_state(frame, None));
        window.settle();
        window
    }

    fn new() -> Self {
        Self::with(Surroundings::default(), None)
    }

    fn open_example(&mut self, name: &str) {
        let title = examples::find(name).unwrap().document().name;
        self.0.query_all_by_label(&title).last().unwrap().scroll_to_me();
        self.0.run_steps(32);
        self.click(&title);
    }

    /// In the Draw workspace.
    fn example(name: &str) -> Self {
        Self::example_in(name, Workspace::Draw)
    }

    fn example_in(name: &str, workspace: Workspace) -> Self {
        let mut window = Self::new();
        let document = Box::new(examples::find(name).unwrap().document());
        let shared = &mut window.0.state_mut().as_mut().unwrap().shared;
        shared.requests.push(Request::Begin(Intent::Example(document, workspace)));
        window.settle();
        window
    }

    fn workbench(&self) -> &Workbench {
        self.0.state().as_ref().unwrap()
    }

    fn document(&self) -> &Document {
        self.workbench().shared.session.document()
    }

    /// Runs frames until all answers are in.
    fn settle(&mut self) {
        let (mut quiet, mut shown, mut changes) = (0, self.texts(), 0);
        while quiet < 4 {
            let began = std::time::Instant::now();
            self.0.step();
            quiet = if self.workbench().is_busy() { 0 } else { quiet + 1 };
            if quiet == 0 {
                // The solver yields to the window, and would starve under frame after frame.
                std::thread::sleep(4 * began.elapsed());
            } else if changes < 20 && self.texts() != shown {
                // A job that ends within its frame is never seen busy. Playback changes for ever.
                (quiet, shown, changes) = (0, self.texts(), changes + 1);
            }
        }
        self.assert_no_job_panicked();
    }

    /// The window turns a job's panic into a message, so a test would not fail by itself.
    fn assert_no_job_panicked(&self) {
        let panics = self.workbench().shared.workers.panics.lock().unwrap().clone();
        assert!(panics.is_empty(), "a background job panicked: {panics:?}");
    }

    /// The names and texts of all that is on screen.
    fn texts(&self) -> Vec<String> {
        let nodes = self.0.root().children_recursive().map(|node| node.accesskit_node());
        nodes.filter_map(|node| node.label().or(node.value())).collect()
    }

    fn shows(&self, text: &str) -> bool {
        self.texts().iter().any(|shown| shown.contains(text))
    }

    /// The rest of the text that starts so.
    #[track_caller]
    fn text_after(&self, start: &str) -> String {
        let found = self.texts().iter().find_map(|text| Some(text.strip_prefix(start)?.to_owned()));
        found.unwrap_or_else(|| panic!("no `{start}` in {:?}", self.texts()))
    }

    #[track_caller]
    fn expect(&self, text: &str) {
        assert!(
            self.shows(text),
            "no `{text}` in {:?}",
            self.texts().iter().rev().collect::<Vec<_>>()
        );
    }

    /// Of the topmost thing with this name, or else with a name that starts so.
    #[track_caller]
    fn rect(&self, name: &str) -> Rect {
        let starts = |node: &egui_kittest::Node| {
            node.accesskit_node().label().is_some_and(|label| label.starts_with(name))
        };
        let found = self
            .0
            .query_all_by_label(name)
            .last()
            .or_else(|| self.0.root().children_recursive().find(starts));
        found.unwrap_or_else(|| panic!("no `{name}` in {:?}", self.texts())).rect()
    }

    fn button(&mut self, pos: Pos2, pressed: bool) {
        self.0.event(Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        });
    }

    fn click_at(&mut self, pos: Pos2, times: usize) {
        // A pause first, so that it does not count with the click before.
        self.0.run_steps(32);
        self.0.hover_at(pos);
        (0..2 * times).for_each(|index| self.button(pos, index % 2 == 0));
        self.settle();
    }

    #[track_caller]
    fn click(&mut self, name: &str) {
        self.click_at(self.rect(name).center(), 1);
    }

    fn hold(&mut self, from: Pos2, to: Pos2) {
        self.0.hover_at(from);
        self.button(from, true);
        (1..=4_u8).for_each(|part| self.0.hover_at(from.lerp(to, f32::from(part) / 4.0)));
        self.0.step();
    }

    fn drag(&mut self, from: Pos2, to: Pos2) {
        self.hold(from, to);
        self.button(to, false);
        self.settle();
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.0.key_press_modifiers(modifiers, key);
        self.settle();
    }

    /// A tab or a line's end stands for its key.
    fn type_text(&mut self, text: &str) {
        for character in text.chars() {
            match character {
                '\t' => self.0.key_press(Key::Tab),
                '\n' => self.0.key_press(Key::Enter),
                _ => self.0.event(Event::Text(character.into())),
            }
        }
        self.settle();
    }

    #[track_caller]
    fn fill(&mut self, name: &str, text: &str) {
        self.click(name);
        self.type_text(text);
    }

    fn rim(&self, state: &str) -> Pos2 {
        self.rect(&format!("{state}:")).center_bottom() - vec2(0.0, 1.0)
    }
}
