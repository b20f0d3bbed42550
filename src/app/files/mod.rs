//! Opening, saving and exporting, and the questions that keep work from being lost.

mod origin;
mod picker;
mod questions;
mod recovery;

use questions::PromptChoice;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};

use egui::{Context, ViewportCommand};

pub use super::shared::Intent;
use super::shared::edit::blank;
use super::shared::{Shared, Workspace};
use super::widgets::modal::Reply;
use super::widgets::sentence;
use crate::model::file::encoding;
use crate::model::{Document, Source};
use crate::profile::{DataFile, EXTENSIONS, is_profile};
use origin::DocumentOrigin;
use picker::Picker;
use questions::Prompt;
pub use recovery::Draft;
use recovery::Recovery;

const MOST_RECENT: usize = 8;
/// How often frames check that the open file is still there.
const LOOK_EVERY_SECONDS: f64 = 1.0;

pub enum FileOutcome {
    /// With the workspace to open it in, unless the present one will do.
    Replace(Box<Document>, Option<Workspace>),
    /// With the file's name and contents.
    Series(SeriesKind, String, Vec<u8>),
    Strategy(DataFile),
}

/// What a file of consumption or prices is opened as.
#[derive(Clone, Copy)]
pub enum SeriesKind {
    Profile,
    ProfilesPrices,
    Record,
    RecordsPrices,
}

/// What the user is told once something is done, or why a file was not written.
type WriteReport = Result<String, String>;
/// Writes an export to the file that was chosen.
type Export = Box<dyn FnOnce(&Path) -> WriteReport + Send>;

enum FilePurpose {
    Model,
    Series(SeriesKind),
    Strategy,
    SaveAs,
    Export(Export),
}

pub struct Files {
    ctx: Context,
    origin: DocumentOrigin,
    picker: Option<(Picker, FilePurpose)>,
    folder: PathBuf,
    native_dialogs: bool,
    question: Option<Prompt>,
    after_saving: Option<Intent>,
    recovery: Recovery,
    outcomes: Vec<FileOutcome>,
    /// Files that were opened or saved, for the list of recent ones.
    used: Vec<PathBuf>,
    reports: (Sender<WriteReport>, Receiver<WriteReport>),
    is_closing: bool,
    /// The profiles, records and prices that were read, which nothing may be written over.
    inputs: Vec<PathBuf>,
    looked_at: f64,
    /// The builder holds rows that were typed, and are in no model yet.
    pub has_typed_rows: bool,
}

impl Files {
    pub fn new(
        ctx: &Context,
        recovery: Option<PathBuf>,
        folder: PathBuf,
        native_dialogs: bool,
    ) -> Self {
        Self {
            ctx: ctx.clone(),
            origin: DocumentOrigin::keeping(&Document::default()),
            picker: None,
            folder,
            native_dialogs,
            question: None,
            after_saving: None,
            recovery: Recovery::new(recovery),
            outcomes: Vec::new(),
            used: Vec::new(),
            reports: channel(),
            is_closing: false,
            inputs: Vec::new(),
            looked_at: 0.0,
            has_typed_rows: false,
        }
    }

    pub fn is_asking(&self) -> bool {
        self.question.is_some() || self.picker.is_some()
    }

    pub fn is_unsaved(&self, shared: &Shared) -> bool {
        self.origin.is_lost || self.origin.is_changed(&shared.session)
    }

    pub fn may_close(&mut self, shared: &Shared) -> bool {
        self.origin.look_at_the_file();
        self.is_closing || !(self.is_unsaved(shared) || self.has_typed_rows)
    }

    pub fn name(&self, shared: &Shared) -> String {
        let title =
            Some(shared.session.document().name.clone()).filter(|name| !name.trim().is_empty());
        self.file_name().or(title).unwrap_or("Untitled".into())
    }

    /// Of the document's file, if it has one.
    pub fn file_name(&self) -> Option<String> {
        Some(self.origin.path.as_deref()?.file_name()?.to_string_lossy().into())
    }

    /// A name for files made from this document, without an ending.
    pub fn stem(&self, shared: &Shared) -> String {
        let name = self.name(shared).to_lowercase();
        name.trim_end_matches(".ron")
            .split(|c: char| !c.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect::<Vec<&str>>()
            .join("-")
    }

    pub fn title(&self, shared: &Shared) -> String {
        self.name(shared) + if self.is_unsaved(shared) { " •" } else { "" }
    }

    /// Unsaved work of windows that were killed.
    pub fn drafts(&self) -> &[Draft] {
        &self.recovery.offers
    }

    /// For a start that skips the first screen: offers this file's draft, or else the newest.
    pub fn offer_a_draft(&mut self) {
        let draft = self
            .drafts()
            .iter()
            .find(|draft| draft.origin == self.origin.path)
            .or(self.drafts().first());
        let offer = draft.map(|draft| {
            let choices = [
                (PromptChoice::CarryOut(Intent::Recover(draft.file.clone())), "Recover"),
                (PromptChoice::Cancel, "Not now"),
                (PromptChoice::DiscardDraft(draft.file.clone()), "Discard"),
            ];
            Prompt::new("Recover unsaved work?", draft.describe(), &choices)
        });
        self.question = self.question.take().or(offer);
    }

    pub fn discard_draft(&mut self, file: &Path) {
        self.recovery.discard(file);
    }

    /// Goes ahead, or first asks about unsaved work.
    pub fn begin(&mut self, intent: Intent, shared: &Shared) {
        self.origin.look_at_the_file();
        match intent {
            Intent::Open(path) if is_profile(&path) => self.open_series(SeriesKind::Profile, &path),
            intent if self.is_unsaved(shared) => {
                let choices = [
                    (PromptChoice::SaveThen(intent.clone()), "Save"),
                    (PromptChoice::CarryOut(intent), "Don't save"),
                    (PromptChoice::Cancel, "Cancel"),
                ];
                let worry = match self.origin.is_changed(&shared.session) {
                    true => "has changes that are not saved.",
                    false => "was removed or replaced on disk, so this model is in no file.",
                };
                let line = format!("{} {worry}", self.name(shared));
                (self.question, self.picker) =
                    (Some(Prompt::new("Save your changes?", line, &choices)), None)
            }
            intent => self.carry_out(intent),
        }
    }

    fn carry_out(&mut self, intent: Intent) {
        match intent {
            Intent::New => self.carry_out(Intent::Example(Box::new(blank()), Workspace::Draw)),
            Intent::Choose => self.pick(FilePurpose::Model, None),
            Intent::Open(path) => self.open(path),
            Intent::Example(document, workspace) => {
                self.origin = DocumentOrigin::keeping(&document);
                self.outcomes.push(FileOutcome::Replace(document, Some(workspace)));
            }
            Intent::Draft(document) => self.replace(*document, DocumentOrigin::default()),
            Intent::Recover(file) => {
                if let Some((document, path)) = self.recovery.adopt(&file) {
                    self.replace(document, DocumentOrigin::unknown(path));
                }
            }
            Intent::Quit if self.has_typed_rows => {
                let line = "The rows that you typed in the builder are in no model yet.".into();
                let choices =
                    [(PromptChoice::Cancel, "Cancel"), (PromptChoice::DropRows, "Quit anyway")];
                self.question = Some(Prompt::new("Quit without them?", line, &choices));
            }
            Intent::Quit => {
                self.is_closing = true;
                self.ctx.send_viewport_cmd(ViewportCommand::Close);
            }
        }
    }

    fn replace(&mut self, document: Document, origin: DocumentOrigin) {
        self.origin = origin;
        self.outcomes.push(FileOutcome::Replace(Box::new(document), None));
    }

    fn fail(&mut self, title: &str, error: impl Display) {
        self.after_saving = None;
        self.question = Some(Prompt::new(
            title,
            sentence(&error.to_string()),
            &[(PromptChoice::Cancel, "Close")],
        ));
    }

    fn open(&mut self, path: PathBuf) {
        let bytes = match encoding::read_file(&path) {
            Ok(bytes) => bytes,
            Err(error) => return self.fail("The file cannot be opened", error),
        };
        let source = Source::from_bytes(&bytes);
        let lines: Vec<String> =
            source.remarks.iter().take(50).map(|remark| sentence(&remark.to_string())).collect();
        let Some(document) = source.whole().cloned() else {
            let title = format!(
                "{} cannot be opened whole",
                path.file_name().unwrap_or_default().display()
            );
            let rest =
                source.document.map(|rest| PromptChoice::CarryOut(Intent::Draft(Box::new(rest))));
            let mut choices = vec![(PromptChoice::Cancel, "Close")];
            choices.extend(rest.map(|rest| (rest, "Open the rest as a new model")));
            self.question = Some(Prompt { title, lines, choices });
            return;
        };
        lines.into_iter().for_each(|line| drop(self.reports.0.send(Ok(line))));
        let path = std::path::absolute(&path).unwrap_or(path);
        self.used.push(path.clone());
        let origin = DocumentOrigin::file(path, bytes, source.has_comments, &document);
        self.replace(document, origin);
    }

    pub fn save(&mut self, elsewhere: bool, shared: &Shared) {
        let target = if elsewhere { None } else { self.origin.path.clone() };
        match target {
            Some(path) => self.save_with_care(path, shared),
            None => {
                let name = if self.origin.path.is_some() {
                    self.name(shared)
                } else {
                    self.stem(shared) + ".ron"
                };
                self.pick(FilePurpose::SaveAs, Some(name));
            }
        }
    }

    fn save_with_care(&mut self, path: PathBuf, shared: &Shared) {
        let is_the_open_file = Some(&path) == self.origin.path.as_ref();
        let on_disk = if is_the_open_file { encoding::read_file(&path).ok() } else { None };
        let worry = match on_disk {
            Some(bytes) if Some(&bytes) != self.origin.bytes.as_ref() => {
                "may have changed on disk since it was opened. Saving replaces those changes."
            }
            Some(_) if self.origin.has_comments => {
                "has comments, which the editor does not keep. Saving drops them."
            }
            _ => return self.write(path, shared),
        };
        let choices = [
            (PromptChoice::SaveAs, "Save as…"),
            (PromptChoice::Write(path), "Save anyway"),
            (PromptChoice::Cancel, "Cancel"),
        ];
        let line = format!("{} {worry}", self.name(shared));
        self.question = Some(Prompt::new("Save over this file?", line, &choices));
    }

    fn write(&mut self, path: PathBuf, shared: &Shared) {
        let document = shared.session.document();
        let bytes = document.to_ron().into_bytes();
        if let Err(error) = encoding::write_file(&path, &bytes) {
            return self.fail(
                "The model was not saved",
                format!("{error}. Your work is still here; try Save as"),
            );
        }
        self.used.push(path.clone());
        self.origin = DocumentOrigin::file(path, bytes, false, document);
        self.after_saving.take().into_iter().for_each(|intent| self.carry_out(intent));
    }

    /// Asks where to, and writes what `contents` gives, off the window's thread.
    pub fn export<E: Display>(
        &mut self,
        file_name: String,
        contents: impl FnOnce() -> Result<Vec<u8>, E> + Send + 'static,
    ) {
        let write = |path: &Path| {
            let bytes = contents().map_err(|error| error.to_string())?;
            encoding::write_file(path, &bytes).map_err(|error| error.to_string())?;
            Ok(format!("Wrote {}.", path.display()))
        };
        self.pick(FilePurpose::Export(Box::new(write)), Some(file_name));
    }

    pub fn choose_profile(&mut self) {
        self.choose_series(SeriesKind::Profile);
    }

    pub fn choose_series(&mut self, series: SeriesKind) {
        self.pick(FilePurpose::Series(series), None);
    }

    pub fn open_series(&mut self, series: SeriesKind, path: &Path) {
        let name: String = path.file_name().unwrap_or_default().to_string_lossy().into();
        self.inputs.extend(std::path::absolute(path));
        match encoding::read_file(path) {
            Ok(bytes) => self.outcomes.push(FileOutcome::Series(series, name, bytes)),
            Err(error) => self.fail("The file cannot be opened", error),
        }
    }

    pub fn choose_strategy(&mut self) {
        self.pick(FilePurpose::Strategy, None);
    }

    /// With a `new_name`, asks for a file to write.
    fn pick(&mut self, purpose: FilePurpose, new_name: Option<String>) {
        let folder =
            self.origin.path.as_deref().and_then(Path::parent).unwrap_or(&self.folder).to_owned();
        let endings = match (&purpose, &new_name) {
            (FilePurpose::Series(_), _) => &EXTENSIONS[..],
            (FilePurpose::Strategy, _) => &["json"],
            (FilePurpose::Export(_), Some(name)) => &[name.rsplit('.').next().unwrap_or("")],
            _ => &["ron"],
        };
        let endings = endings.iter().map(ToString::to_string).collect();
        self.picker =
            Some((Picker::new(&self.ctx, folder, new_name, endings, self.native_dialogs), purpose));
    }

    fn picked(&mut self, path: PathBuf, purpose: FilePurpose, shared: &Shared) {
        let is_export = matches!(purpose, FilePurpose::Export(_));
        let open = if is_export { self.origin.path.as_ref() } else { None };
        if matches!(purpose, FilePurpose::SaveAs | FilePurpose::Export(_))
            && let Err(error) =
                encoding::spare_inputs(&path, self.inputs.iter().chain(open).map(PathBuf::as_path))
        {
            return self.fail("The file was not written", error);
        }
        let outcome = match purpose {
            FilePurpose::Model if !is_profile(&path) => return self.open(path),
            FilePurpose::SaveAs => return self.save_with_care(path, shared),
            FilePurpose::Export(write) => {
                let (reports, ctx) = (self.reports.0.clone(), self.ctx.clone());
                return drop(std::thread::spawn(move || {
                    drop(reports.send(write(&path)));
                    ctx.request_repaint();
                }));
            }
            FilePurpose::Strategy => encoding::read_file(&path).map(|bytes| {
                let name = encoding::without_folders(&path.to_string_lossy());
                FileOutcome::Strategy(DataFile::new(&bytes, &name))
            }),
            FilePurpose::Model => return self.open_series(SeriesKind::Profile, &path),
            FilePurpose::Series(series) => return self.open_series(series, &path),
        };
        match outcome {
            Ok(outcome) => self.outcomes.push(outcome),
            Err(error) => self.fail("The file cannot be opened", error),
        }
    }

    /// Shows any open question, and returns what came of this frame.
    pub fn update(&mut self, ctx: &Context, shared: &mut Shared) -> Vec<FileOutcome> {
        if let Some((mut picker, purpose)) = self.picker.take() {
            match picker.show(ctx) {
                Reply::Waiting => self.picker = Some((picker, purpose)),
                Reply::Dismissed => self.after_saving = None,
                Reply::Chose(path) => self.picked(path, purpose, shared),
            }
        } else if let Some(question) = self.question.take() {
            match question.show(ctx) {
                None => self.question = Some(question),
                Some(PromptChoice::SaveThen(intent)) => {
                    self.after_saving = Some(intent);
                    self.save(false, shared);
                }
                Some(PromptChoice::CarryOut(intent)) => self.carry_out(intent),
                Some(PromptChoice::SaveAs) => self.save(true, shared),
                Some(PromptChoice::Write(path)) => self.write(path, shared),
                Some(PromptChoice::DropRows) => {
                    self.has_typed_rows = false;
                    self.carry_out(Intent::Quit);
                }
                Some(PromptChoice::DiscardDraft(file)) => self.discard_draft(&file),
                Some(PromptChoice::Cancel) => self.after_saving = None,
            }
        }
        while let Ok(report) = self.reports.1.try_recv() {
            match report {
                Ok(message) => shared.notify(message),
                Err(cause) => self.fail("The file was not written", cause),
            }
        }
        for path in self.used.drain(..) {
            let recent = &mut shared.settings.recent;
            recent.retain(|listed| *listed != path);
            recent.insert(0, path);
            recent.truncate(MOST_RECENT);
        }
        if ctx.time() > self.looked_at + LOOK_EVERY_SECONDS {
            self.looked_at = ctx.time();
            self.origin.look_at_the_file();
        }
        if self.outcomes.is_empty() {
            let unsaved = (!self.is_closing && self.is_unsaved(shared))
                .then_some((&shared.session, self.origin.path.as_deref()));
            self.recovery.keep(ctx, unsaved);
        }
        std::mem::take(&mut self.outcomes)
    }
}
