//! What every view may read and change. It sits below the views, and imports none of them.

use std::error::Error;
use std::path::PathBuf;

use super::analysis::Analysis;
use super::commands::Command;
use super::edit::Session;
use super::jobs::Workers;
pub use super::settings::{Settings, Workspace};
use crate::control::simulate::Stretch;
use crate::model::diagnostic::StepAt;
use crate::model::{Document, Place};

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

/// Something that replaces the document or ends the program.
#[derive(Clone)]
pub enum Intent {
    New,
    Choose,
    Open(PathBuf),
    /// With the workspace that shows it best.
    Example(Box<Document>, Workspace),
    /// A document that exists nowhere else.
    Draft(Box<Document>),
    /// One of the drafts on offer, by its file.
    Recover(PathBuf),
    Quit,
}

pub enum Request {
    Command(Command),
    Begin(Intent),
    GoTo(Place),
    /// Asks where to, and writes what `contents` gives, off the window's thread.
    Export {
        file_name: String,
        contents: Box<dyn FnOnce() -> Result<Vec<u8>, Box<dyn Error>> + Send>,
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

/// What an explanation lights up in the editor.
#[derive(Default)]
pub struct Spotlight {
    /// With a note such as `× 12`.
    pub segments: Vec<(usize, String)>,
    pub state: Option<(usize, String)>,
    /// With a note such as `touches the floor`.
    pub steps: Vec<(StepAt, String)>,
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
