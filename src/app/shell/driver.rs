//! Runs the window's frames with no display, for the benchmark and for tests outside the crate.

use std::time::{Duration, Instant};

use egui::{Context, Event, RawInput, Rect, pos2, vec2};

use super::dialogs::Dialog;
use crate::app::shared::commands::Command;
use crate::app::shared::{Intent, Request, Workspace};
use crate::app::widgets::theme;
use crate::app::{Surroundings, Workbench};
use crate::ask::derivation::Topic;
use crate::ask::{Noise, PlayMove, Player, Settings};
use crate::model::Source;

pub struct Driver {
    ctx: Context,
    workbench: Workbench,
    frames: u32,
}

impl Driver {
    pub fn new(model: &str) -> Self {
        let ctx = Context::default();
        theme::install(&ctx);
        let mut workbench = Workbench::new(&ctx, Surroundings::default(), None);
        let document = Box::new(Source::from_text(model).document.unwrap_or_default());
        workbench.shared.requests.push(Request::Begin(Intent::Example(document, Workspace::Draw)));
        Self { ctx, workbench, frames: 0 }
    }

    /// How long one frame at 1280×800 takes, up to the triangles that the graphics card gets.
    pub fn frame(&mut self, scroll_at: Option<[f32; 2]>) -> Duration {
        self.frames += 1;
        let delta = vec2(0.0, if self.frames % 80 < 40 { -12.0 } else { 12.0 });
        let wheel = Event::MouseWheel {
            unit: egui::MouseWheelUnit::Point,
            delta,
            phase: egui::TouchPhase::Move,
            source: egui::MouseWheelSource::Unknown,
            modifiers: Default::default(),
        };
        let events =
            scroll_at.map(|spot| vec![Event::PointerMoved(spot.into()), wheel]).unwrap_or_default();
        let input = RawInput {
            screen_rect: Some(Rect::from_min_size(pos2(0.0, 0.0), vec2(1280.0, 800.0))),
            events,
            ..RawInput::default()
        };
        let start = Instant::now();
        let mut output = self.ctx.run_ui(input, |ui| self.workbench.ui(ui));
        output.textures_delta.clear();
        std::hint::black_box(self.ctx.tessellate(output.shapes, output.pixels_per_point));
        start.elapsed()
    }

    /// Opens the dialog that exports the controller, and waits for the id that it shows, or its error.
    pub fn exported_table_id(&mut self, settings: Settings) -> Result<String, String> {
        while !self.has_verdict() {
            self.idle_frame();
        }
        self.workbench.shared.analysis.settings = settings;
        self.workbench.shared.command(Command::ExportController);
        loop {
            self.idle_frame();
            let Some(Dialog::Export(export)) = &self.workbench.dialog else {
                return Err("the dialog is not open".into());
            };
            if let Some(outcome) = export.outcome(&self.workbench.shared) {
                return outcome.map(|table| table.verified.id.to_string()).map_err(Into::into);
            }
        }
    }

    /// The solver yields to the window, and would starve under frame after frame.
    fn idle_frame(&mut self) {
        self.frame(None);
        std::thread::sleep(Duration::from_millis(30));
    }

    pub fn is_busy(&self) -> bool {
        self.workbench.is_busy()
    }

    pub fn has_verdict(&self) -> bool {
        self.workbench.shared.analysis.solution.is_fresh()
    }

    pub fn set_first_param(&mut self, value: &str) {
        self.workbench
            .shared
            .session
            .edit("Slide", |document, _| document.params[0].value = value.into());
    }

    /// Goes to the end of a play in which the user has picked the noise of so many plans.
    pub fn play(&mut self, plans: i64) {
        self.workbench.shared.settings.workspace = Workspace::Simulate;
        let simulate = &mut self.workbench.views.simulate;
        simulate.side = Some(Player::Environment);
        (0..plans).for_each(|_| {
            simulate.play.make(Player::Environment, PlayMove::PickAll(Noise::Random))
        });
    }

    /// Goes to the derivation of a segment's relation.
    pub fn derive(&mut self) {
        (self.workbench.shared.settings.workspace, self.workbench.shared.topic) =
            (Workspace::Analyse, Some(Topic::Segment));
    }

    /// Goes to the Simulate workspace.
    pub fn simulate(&mut self, cycles: usize, is_noisy: bool) {
        self.workbench.shared.settings.workspace = Workspace::Simulate;
        let choices = &mut self.workbench.shared.analysis.choices;
        (choices.cycles, choices.noise) =
            (cycles, if is_noisy { Noise::Random } else { Noise::Nominal });
    }
}
