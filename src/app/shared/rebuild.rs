//! Builds an open plant's model again after a change, off the window's thread.
//!
//! Building can take a second, so a view does not change the document itself. It hands the changed
//! plant to the [`Rebuilder`], which builds it in a job and then writes the result into the session
//! as one step of the history. Until then the document lags behind what is typed. The window
//! therefore shows all answers as outdated, and holds back commands such as Save and Undo.

use std::collections::HashMap;
use std::sync::Arc;

use egui::Id;

use super::edit::Session;
use super::jobs::{Job, Same, Workers};
use crate::model::Document;
use crate::model::setting::Setting;
use crate::plant::{Built, Plant, PlantError};

#[derive(Default)]
pub struct Rebuilder {
    typed: Option<TypedPlant>,
    job: Job<Same<Plant>, Built, PlantError>,
}

/// The plant as the user last left it.
struct TypedPlant {
    plant: Same<Plant>,
    /// The version of the session that it goes with.
    version: u64,
    progress: Progress,
}

enum Progress {
    Building(Box<PendingEdit>),
    /// The document follows the plant.
    Built,
    /// The plant cannot be built, so the document has stayed as it was.
    Faulty(PlantError),
}

/// The step of the history that a finished build will make.
struct PendingEdit {
    /// The widget whose gesture it is part of.
    owner: Id,
    name: String,
    /// The document's own plant, to tell what other edits have changed in the meantime.
    base: Plant,
    /// The plant of the last build that was written into the document.
    written: Option<Same<Plant>>,
}

/// Replaces `document` by `built`. States that were moved on the canvas stay there, as long as the
/// same states are built.
pub fn replace_keeping_layout(document: &mut Document, mut built: Document) {
    let places: HashMap<&str, Option<(f32, f32)>> =
        document.states.iter().map(|state| (state.name.as_str(), state.at)).collect();
    let has_same_states = built.states.len() == places.len()
        && built.states.iter().all(|state| places.contains_key(state.name.as_str()));
    if has_same_states {
        for state in &mut built.states {
            state.at = places[state.name.as_str()];
        }
    }
    *document = built;
}

/// `typed`, with the changes that lead from `before` to `after`. Views other than the plant's editor
/// can only change a plant's name, summary, units, parameters and settings.
fn merged(typed: &Plant, before: &Plant, after: &Plant) -> Plant {
    let mut plant = typed.clone();
    plant.name.clone_from(&after.name);
    plant.summary.clone_from(&after.summary);
    plant.params.clone_from(&after.params);
    if after.units != before.units {
        plant.units = after.units.clone();
    }
    for setting in Setting::ALL {
        let text = &after.description.settings[setting];
        if *text != before.description.settings[setting] {
            plant.description.settings[setting].clone_from(text);
        }
    }
    plant
}

impl Rebuilder {
    /// Starts to build `plant`, in place of any plant that is still being built. The result becomes
    /// part of `owner`'s gesture, which the history lists as `name`.
    pub fn request(&mut self, session: &Session, plant: Plant, owner: Id, name: &str) {
        let Some(base) = Plant::from_document(session.document()) else { return };
        // An earlier answer is only of use to the edit that asked for it.
        if !self.is_building() {
            self.job = Job::default();
        }
        let written = self.job.answered().cloned();
        let edit = PendingEdit { owner, name: name.into(), base, written };
        self.typed = Some(TypedPlant {
            plant: Same(Arc::new(plant)),
            version: session.version(),
            progress: Progress::Building(Box::new(edit)),
        });
    }

    /// Drops the change that is being built.
    pub fn abandon(&mut self) {
        if self.is_building() {
            self.typed = None;
        }
    }

    pub fn is_building(&self) -> bool {
        matches!(self.typed, Some(TypedPlant { progress: Progress::Building(_), .. }))
    }

    /// The plant that was last requested, unless another edit has superseded it.
    pub fn typed(&self, session: &Session) -> Option<&Same<Plant>> {
        Some(&self.current(session)?.plant)
    }

    /// Why the document does not follow the plant that was last requested, if it does not.
    pub fn fault(&self, session: &Session) -> Option<&PlantError> {
        match &self.current(session)?.progress {
            Progress::Faulty(fault) => Some(fault),
            Progress::Building(_) | Progress::Built => None,
        }
    }

    fn current(&self, session: &Session) -> Option<&TypedPlant> {
        self.typed.as_ref().filter(|typed| typed.version == session.version())
    }

    /// Keeps the build going, and writes its result into the session. Call it in every frame. The
    /// error describes a breakdown of the builder itself.
    pub fn update(&mut self, session: &mut Session, workers: &mut Workers) -> Result<(), String> {
        self.follow_other_edits(session);
        let Some(TypedPlant { plant, version, progress }) = &mut self.typed else { return Ok(()) };
        let Progress::Building(edit) = progress else { return Ok(()) };
        // Commands wait for this build, so cancelling the solver must not stop it.
        workers.paused = false;
        self.job.ask(workers, plant.clone(), |plant, _| plant.build());

        // During a drag, the build of an earlier value is written too, so that answers keep coming.
        if let Some(built) = self.job.value()
            && self.job.answered() != edit.written.as_ref()
        {
            session.gesture(edit.owner, &edit.name, |document, _| {
                replace_keeping_layout(document, built.document.clone());
            });
            *version = session.version();
            edit.written = self.job.answered().cloned();
            if let Some(base) = Plant::from_document(session.document()) {
                edit.base = base;
            }
        }
        if !self.job.is_fresh() {
            return Ok(());
        }
        match (self.job.failure(), self.job.error()) {
            (Some(fault), _) => *progress = Progress::Faulty(fault.clone()),
            (None, None) => *progress = Progress::Built,
            (None, Some(breakdown)) => {
                self.typed = None;
                return Err(breakdown.into());
            }
        }
        Ok(())
    }

    /// If another view has edited the document during a build, builds again with both changes.
    fn follow_other_edits(&mut self, session: &Session) {
        let Some(outdated) = self.typed.take_if(|typed| typed.version != session.version()) else {
            return;
        };
        if let Progress::Building(edit) = outdated.progress
            && let Some(edited) = Plant::from_document(session.document())
        {
            let plant = merged(&outdated.plant, &edit.base, &edited);
            self.request(session, plant, edit.owner, &edit.name);
        }
    }
}
