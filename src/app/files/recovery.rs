//! Keeps unsaved work on disk, so that it can be offered back after a kill.
//!
//! Each window writes its own draft and locks a file beside it. The system drops the lock when
//! the process dies, so a draft whose lock is free has no window any more.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;
use std::time::SystemTime;

use crate::app::shared::edit::Session;
use crate::math::Sort;
use crate::model::file::encoding;
use crate::model::{Document, Source};

/// The least time between two writes.
const PAUSE_SECONDS: f64 = 0.5;
/// Starts the draft's first line, which is a comment with the model's own path as JSON.
const ORIGIN: &str = "// unsaved changes to ";

pub struct Draft {
    pub file: PathBuf,
    document: Document,
    pub origin: Option<PathBuf>,
    written: Option<SystemTime>,
    /// Held so that no other window offers the same draft.
    _lock: File,
}

impl Draft {
    pub fn describe(&self) -> String {
        let file = self
            .origin
            .as_deref()
            .and_then(Path::file_name)
            .map(|name| name.to_string_lossy().into_owned());
        let name = file
            .or(Some(self.document.name.clone()).filter(|name| !name.is_empty()))
            .unwrap_or("an untitled model".into());
        let age = match self
            .written
            .and_then(|time| time.elapsed().ok())
            .map_or(0, |age| age.as_secs() / 60)
        {
            0 => "a moment".into(),
            minutes @ 1..120 => format!("{minutes} min"),
            minutes @ 120..2880 => format!("{} h", minutes / 60),
            minutes => format!("{} days", minutes / 1440),
        };
        format!("Unsaved work on {name}, from {age} ago, was kept.")
    }
}

type Work = Option<(Document, Option<PathBuf>)>;
/// The work to keep, and a draft that is no longer needed once it is kept.
type RecoveryOrder = (Work, Option<Draft>);

pub struct Recovery {
    pub offers: Vec<Draft>,
    writer: Option<(Sender<RecoveryOrder>, JoinHandle<()>)>,
    /// The version of the document that is kept, and its path.
    kept: Option<(u64, Option<PathBuf>)>,
    kept_at: Option<f64>,
}

/// Makes the folder if need be. Only its owner can then reach the drafts in it.
fn make_private(folder: &Path) -> std::io::Result<()> {
    std::fs::create_dir_all(folder)?;
    #[cfg(unix)]
    std::fs::set_permissions(folder, std::os::unix::fs::PermissionsExt::from_mode(0o700))?;
    Ok(())
}

/// An empty file for its owner alone, unless it is there already. Saving keeps its permissions.
fn create_private(file: &Path) {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    drop(options.write(true).create_new(true).open(file));
}

fn lock(draft: &Path) -> Option<File> {
    File::create(draft.with_extension("lock")).ok().filter(|file| file.try_lock().is_ok())
}

fn remove(draft: &Path) {
    [draft.to_owned(), draft.with_extension("lock")]
        .iter()
        .for_each(|file| drop(std::fs::remove_file(file)));
}

fn abandoned(file: PathBuf) -> Option<Draft> {
    let _lock = lock(&file)?;
    let bytes = encoding::read_file(&file).ok()?;
    let first_line = String::from_utf8_lossy(&bytes).lines().next().unwrap_or("").to_owned();
    let origin =
        first_line.strip_prefix(ORIGIN).and_then(|json| serde_json::from_str(json).ok()).flatten();
    let written = file.metadata().and_then(|metadata| metadata.modified()).ok();
    Some(Draft { document: Source::from_bytes(&bytes).document?, file, origin, written, _lock })
}

impl Recovery {
    pub fn new(folder: Option<PathBuf>) -> Self {
        let Some(folder) = folder.filter(|folder| make_private(folder).is_ok()) else {
            return Self { offers: Vec::new(), writer: None, kept: None, kept_at: None };
        };
        let files =
            std::fs::read_dir(&folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut offers: Vec<Draft> = files
            .filter(|file| file.extension().is_some_and(|ending| ending == "ron"))
            .filter_map(abandoned)
            .collect();
        offers.stable_sort_by_key(|draft| std::cmp::Reverse(draft.written));
        let draft_file =
            folder.join(format!("{}-{:016x}.ron", std::process::id(), fastrand::u64(..)));
        let (sender, receiver) = channel::<RecoveryOrder>();
        let thread = std::thread::spawn(move || {
            let mut held: Option<File> = None;
            for (work, replaced) in receiver {
                let Some((document, origin)) = work else {
                    remove(&draft_file);
                    held = None;
                    continue;
                };
                held = held.or_else(|| lock(&draft_file));
                let text = format!(
                    "{ORIGIN}{}\n{}",
                    serde_json::to_string(&origin).unwrap_or_default(),
                    document.to_ron()
                );
                create_private(&draft_file);
                if encoding::write_file(&draft_file, text.as_bytes()).is_ok() {
                    replaced.iter().for_each(|draft| remove(&draft.file));
                }
            }
        });
        Self { offers, writer: Some((sender, thread)), kept: None, kept_at: None }
    }

    fn send(&self, work: Work, replaced: Option<Draft>) {
        if let Some((sender, _)) = &self.writer {
            drop(sender.send((work, replaced)));
        }
    }

    /// Call in every frame, with the session and its path if it has unsaved changes.
    pub fn keep(&mut self, ctx: &egui::Context, unsaved: Option<(&Session, Option<&Path>)>) {
        let due = unsaved.map(|(session, path)| (session.version(), path.map(Path::to_owned)));
        if self.writer.is_none() || self.kept == due {
            return;
        }
        match self
            .kept_at
            .map(|then| then + PAUSE_SECONDS - ctx.time())
            .filter(|wait| *wait > 0.0 && unsaved.is_some())
        {
            Some(wait) => ctx.request_repaint_after_secs(wait as f32),
            None => {
                self.send(
                    unsaved.map(|(session, path)| {
                        (session.document().clone(), path.map(Path::to_owned))
                    }),
                    None,
                );
                (self.kept, self.kept_at) = (due, Some(ctx.time()));
            }
        }
    }

    /// Makes an offered draft this window's own work.
    pub fn adopt(&mut self, file: &Path) -> Work {
        let draft = self.offers.extract_if(.., |draft| draft.file == file).next()?;
        let work = Some((draft.document.clone(), draft.origin.clone()));
        self.send(work.clone(), Some(draft));
        work
    }

    pub fn discard(&mut self, file: &Path) {
        self.offers.retain(|draft| draft.file != file);
        remove(file);
    }
}

/// Lets the last write or removal finish.
impl Drop for Recovery {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.writer.take() {
            drop(sender);
            drop(thread.join());
        }
    }
}
