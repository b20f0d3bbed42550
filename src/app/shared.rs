//! What every view may read and change.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::analysis::Analysis;
use super::commands::Command;
use super::edit::Session;
use super::files::Intent;
use super::jobs::Workers;
use super::plots::Dock;
use crate::control::simulate::Stretch;
use crate::model::Place;

pub struct Shared {
    pub session: Session,
    pub analysis: Analysis,
    pub workers: Workers,
    pub playback: Playback,
    pub settings: Settings,
    /// Carried out at the end of the frame.
    pub requests: Vec<Request>,
    pub spotlight: Spotlight,
}

/// Kept from one start to the next. egui keeps the theme, the scale and the panel sizes.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub recent: Vec<PathBuf>,
    pub snap: bool,
    pub steps_as_table: bool,
    pub dock: Dock,
}

pub enum Request {
    Command(Command),
    Begin(Intent),
    GoTo(Place),
    /// Asks where to, and writes what `contents` gives, off the window's thread.
    Export {
        file_name: String,
        contents: Box<dyn FnOnce() -> Result<Vec<u8>, String> + Send>,
    },
    Notify(String),
}

/// The one time cursor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Playback {
    /// `None` until the user plays or scrubs.
    pub time: Option<f64>,
    pub playing: bool,
    /// At 1, a segment takes about ten seconds.
    pub speed: f64,
}

impl Default for Playback {
    fn default() -> Self {
        Self { time: None, playing: false, speed: 1.0 }
    }
}

/// What an explanation lights up on the canvas.
#[derive(Default)]
pub struct Spotlight {
    /// With a note such as `× 12`.
    pub segments: Vec<(usize, String)>,
    pub state: Option<(usize, String)>,
}

impl Shared {
    pub fn command(&mut self, command: Command) {
        self.requests.push(Request::Command(command));
    }

    pub fn notify(&mut self, message: impl Into<String>) {
        self.requests.push(Request::Notify(message.into()));
    }

    /// The stretch of the simulation under the time cursor.
    pub fn active(&self) -> Option<&Stretch> {
        self.analysis.simulated()?.1.stretch_at(self.playback.time?)
    }
}
