//! What is known of the document's file, and whether that file still holds the document.

use std::cell::Cell;
use std::path::PathBuf;
use std::time::SystemTime;

use crate::app::shared::edit::Session;
use crate::model::Document;
use crate::model::file::encoding;

#[derive(Default)]
pub struct DocumentOrigin {
    pub path: Option<PathBuf>,
    /// The file as last read or written.
    pub bytes: Option<Vec<u8>>,
    pub has_comments: bool,
    /// The document when there was last nothing to lose.
    saved: Option<Document>,
    /// The version last compared with that, and whether it differed. A large model makes it slow.
    compared: Cell<Option<(u64, bool)>>,
    /// The file's time and length when its contents were last found as they should be, or not.
    seen: Option<(SystemTime, u64)>,
    /// The file is gone, or holds something else.
    pub is_lost: bool,
}

impl DocumentOrigin {
    /// Of a document that is nothing to lose as it is.
    pub fn keeping(document: &Document) -> Self {
        Self { saved: Some(document.clone()), ..Self::default() }
    }

    pub fn file(path: PathBuf, bytes: Vec<u8>, has_comments: bool, document: &Document) -> Self {
        Self { path: Some(path), bytes: Some(bytes), has_comments, ..Self::keeping(document) }
    }

    /// Nothing is known of the file as it is now, so saving over it will ask.
    pub fn unknown(path: Option<PathBuf>) -> Self {
        Self { path, ..Self::default() }
    }

    pub fn is_changed(&self, session: &Session) -> bool {
        let differs = match self.compared.get() {
            Some((known, differs)) if known == session.version() => differs,
            _ => self.saved.as_ref() != Some(session.document()),
        };
        self.compared.set(Some((session.version(), differs)));
        differs
    }

    /// Finds out whether the file is lost. It is read only if its time or length has changed.
    pub fn look_at_the_file(&mut self) {
        let Some((path, bytes)) = self.path.as_ref().zip(self.bytes.as_ref()) else { return };
        let now = path.metadata().ok().and_then(|file| Some((file.modified().ok()?, file.len())));
        if now.is_none() || now != self.seen {
            self.is_lost = encoding::read_file(path).ok().as_ref() != Some(bytes);
            self.seen = now;
        }
    }
}
