//! A second file that comes with a question, kept as bytes and parsed at most once.

use std::sync::{Arc, OnceLock};

use super::contents::ProfileFile;
use super::error::Result;

/// A file that comes with a question, such as prices or a record. It is read when it is first needed.
#[derive(Clone, Debug)]
pub(crate) struct DataFile {
    pub name: String,
    bytes: Arc<[u8]>,
    table: Arc<OnceLock<Result<ProfileFile>>>,
}

impl PartialEq for DataFile {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
            && (Arc::ptr_eq(&self.bytes, &other.bytes) || self.bytes == other.bytes)
    }
}

impl Eq for DataFile {}

impl DataFile {
    pub fn new(bytes: &[u8], name: &str) -> Self {
        Self { name: name.into(), bytes: bytes.into(), table: Arc::default() }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn table(&self) -> Result<&ProfileFile> {
        self.table
            .get_or_init(|| ProfileFile::read(&self.bytes, &self.name))
            .as_ref()
            .map_err(Clone::clone)
    }
}
