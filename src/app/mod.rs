//! The window. Knows no mathematics, and computes nothing long on its own thread.

mod analyse;
mod builder;
mod draw;
mod files;
mod plot;
mod shared;
mod sheet;
pub mod shell;
mod simulate;
#[cfg(test)]
mod tests;
mod widgets;

use std::path::PathBuf;
use std::time::Duration;

use crate::figure;
use shared::jobs;
use shell::system;
use shell::workbench::{Surroundings, Workbench};
use widgets::theme;

const APP_ID: &str = "seta";
const ADVICE: &str = "`seta --help` lists the commands that work without one";

const SAVE_SETTINGS_EVERY: Duration = Duration::from_secs(2);

struct Window {
    workbench: Workbench,
    last_frame_at: f64,
}

impl eframe::App for Window {
    fn logic(&mut self, ctx: &egui::Context, _: &mut eframe::Frame) {
        self.workbench.guard_closing(ctx);
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.workbench.ui(ui);
        // Settings are saved in frames only, so the last input is followed by one more.
        if ui.input(|input| !input.events.is_empty()) {
            self.last_frame_at = ui.time() + 1.1 * SAVE_SETTINGS_EVERY.as_secs_f64();
        }
        if ui.time() < self.last_frame_at {
            ui.request_repaint_after_secs((self.last_frame_at - ui.time()) as f32);
        }
    }

    fn auto_save_interval(&self) -> Duration {
        SAVE_SETTINGS_EVERY
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        eframe::set_value(storage, eframe::APP_KEY, self.workbench.settings());
    }
}

#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("there is no display to open the window on; {ADVICE}")]
    NoDisplay,
    #[error("cannot open a window on this display ({0}); {ADVICE}")]
    Refused(eframe::Error),
}

/// Runs the window until it is closed.
pub fn open(file: Option<PathBuf>) -> Result<(), OpenError> {
    if !system::has_display() {
        return Err(OpenError::NoDisplay);
    }
    let has_no_console = system::leave_console();
    let outcome = run(file).map_err(OpenError::Refused);
    if let (Err(error), true) = (&outcome, has_no_console) {
        let dialog = rfd::MessageDialog::new().set_level(rfd::MessageLevel::Error);
        dialog.set_title("Seta").set_description(widgets::sentence(&error.to_string())).show();
    }
    outcome
}

fn run(file: Option<PathBuf>) -> eframe::Result {
    let mut viewport = egui::ViewportBuilder::default()
        .with_app_id(APP_ID)
        .with_title("Seta")
        .with_inner_size([1280.0, 800.0])
        .with_min_inner_size([860.0, 560.0]);
    if let Ok(icon) = figure::rasterise(figure::ICON, 1.0) {
        viewport = viewport.with_icon(egui::IconData {
            width: icon.width(),
            height: icon.height(),
            rgba: icon.take(),
        });
    }
    jobs::yield_to_the_window_in_parallel_work();
    let create = |context: &eframe::CreationContext| -> Box<dyn eframe::App> {
        theme::install(&context.egui_ctx);
        system::inspect(context);
        let environment = Surroundings {
            settings: context
                .storage
                .and_then(|storage| eframe::get_value(storage, eframe::APP_KEY))
                .unwrap_or_default(),
            recovery: eframe::storage_dir(APP_ID).map(|folder| folder.join("unsaved")),
            folder: std::env::current_dir().unwrap_or_default(),
            native_dialogs: true,
        };
        Box::new(Window {
            workbench: Workbench::new(&context.egui_ctx, environment, file),
            last_frame_at: 0.0,
        })
    };
    let event_loop_builder = system::event_loop_hook();
    let options = eframe::NativeOptions { viewport, event_loop_builder, ..Default::default() };
    eframe::run_native(APP_ID, options, Box::new(|context| Ok(create(context))))
}
