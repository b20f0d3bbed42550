//! What every view may read and change. It sits below the views, and imports none of them.

pub mod analysis;
pub mod commands;
pub mod edit;
pub mod jobs;
pub mod rebuild;
pub mod settings;

use std::error::Error;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use egui::{Context, ThemePreference};

use crate::ask::derivation::Topic;
use crate::ask::{Stretch, TableId};
use crate::model::diagnostic::StepAt;
use crate::model::{Diagnostic, Document, Place};
use crate::plant::Plant;
use crate::profile::DataFile;
use analysis::Analysis;
use commands::Command;
use edit::Session;
use jobs::Workers;
use rebuild::Rebuilder;
pub use settings::{Preferences, Workspace};

const NOTICEABLE: Duration = Duration::from_millis(400);

pub struct Shared {
    pub session: Session,
    pub rebuilder: Rebuilder,
    pub analysis: Analysis,
    pub workers: Workers,
    pub playback: Playback,
    pub settings: Preferences,
    /// Carried out at the end of the frame.
    pub requests: Vec<Request>,
    pub spotlight: Spotlight,
    /// The user has opened the automaton behind a plant.
    pub shows_graph: bool,
    /// The derivation that Analyse shows in place of its plots.
    pub topic: Option<Topic>,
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

pub type Contents = Box<dyn FnOnce() -> Result<Vec<u8>, Box<dyn Error>> + Send>;

pub enum Request {
    Command(Command),
    Begin(Intent),
    GoTo(Place),
    /// Asks for a file, to open in the builder.
    ChooseProfile,
    /// Asks where to, and writes what `contents` gives, off the window's thread.
    Export {
        file_name: String,
        contents: Contents,
    },
    /// Runs a verified strategy file in Simulate, in place of the model's own table.
    SimulateTable(DataFile, TableId),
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
    /// With a note such as `touches the lower bound`.
    pub steps: Vec<(StepAt, String)>,
}

impl Shared {
    pub fn command(&mut self, command: Command) {
        self.requests.push(Request::Command(command));
    }

    /// Whether the window speaks of a plant, and keeps its automaton out of sight.
    pub fn shows_plant(&self) -> bool {
        self.session.document().plant.is_some() && !self.shows_graph
    }

    /// The plant that the window speaks of, if it speaks of one.
    pub fn shown_plant(&self) -> Option<Arc<Plant>> {
        if self.shows_plant() { self.analysis.plant.clone() } else { None }
    }

    pub fn notify(&mut self, message: impl Into<String>) {
        self.requests.push(Request::Notify(message.into()));
    }

    pub fn copy(&mut self, ui: &egui::Ui, text: String) {
        ui.ctx().copy_text(text);
        self.notify("Copied.");
    }

    /// The stretch of the simulation under the time cursor.
    pub fn active(&self) -> Option<&Stretch> {
        self.analysis.simulated()?.1.stretch_at(self.playback.time?)
    }

    /// Whether some work has gone on for long enough to be worth a sign.
    pub fn is_slow(&self) -> bool {
        self.workers.busy_for().is_some_and(|time| time > NOTICEABLE)
    }

    pub fn can(&self, command: Command) -> bool {
        use Command::*;
        let (selection, document) = (&self.session.selection, self.session.document());
        match command {
            Undo => self.session.undo_name().is_some(),
            Redo => self.session.redo_name().is_some(),
            Cut | Copy | Duplicate | Delete | Deselect => !selection.is_empty(),
            HandOver => !selection.states.is_empty(),
            MakeInitial | AddLoop => selection.states.len() == 1,
            Rename => {
                selection.states.len() + selection.segments.len() == 1 || selection.steps.is_some()
            }
            MakeNominal => self
                .session
                .nominal_and_selected()
                .is_some_and(|[first, selected]| first != selected),
            Straighten => {
                selection.segments.iter().any(|&segment| document.segments[segment].bend.is_some())
            }
            AddStep | InsertStep | AddParallelPath => !document.segments.is_empty(),
            MoveEarlier | MoveLater | Repeat => selection.steps.is_some(),
            Arrange | SelectAll | ExportAutomaton => !document.states.is_empty(),
            ExportController | ExportReport | VerifyStrategy | Play => {
                self.analysis.is_current(self.analysis.model.as_ref())
            }
            Pin => self.analysis.pinned.is_some() || self.analysis.can_pin(),
            _ => true,
        }
    }

    pub fn is_on(&self, ctx: &Context, command: Command) -> bool {
        let theme = ctx.options(|options| options.theme_preference);
        match command {
            Command::Pin => self.analysis.pinned.is_some(),
            Command::HandOver => self.session.is_handed_over(),
            Command::Snap => self.settings.snap,
            Command::StepTable => self.settings.steps_as_table,
            Command::Show(workspace) => self.settings.workspace == workspace,
            Command::HidePanels => !self.settings.shows_panels(),
            Command::LightTheme => theme == ThemePreference::Light,
            Command::DarkTheme => theme == ThemePreference::Dark,
            Command::SystemTheme => theme == ThemePreference::System,
            _ => false,
        }
    }

    /// The command's name, with the step that undo or redo would take.
    pub fn title(&self, command: Command) -> String {
        let step = match command {
            Command::Undo => self.session.undo_name(),
            Command::Redo => self.session.redo_name(),
            _ => None,
        };
        step.map_or(command.name().into(), |step| format!("{}: {step}", command.name()))
    }

    pub fn fault_at(&self, place: Place) -> Option<&Diagnostic> {
        self.analysis.checked.faults.iter().find(|fault| fault.place == place)
    }
}
