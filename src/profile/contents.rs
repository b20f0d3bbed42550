//! A file's contents, read as far as they can be without any options: the rows and layout of each
//! sheet, or an EPANET network. `file` makes profiles from them.

use super::epanet::{self, Network};
use super::error::{ProfileCause, ProfileError, Result};
use super::note::ImportNote;
use super::source::rows::{narrow, within};
use super::source::{sheet, text, workbook};
use super::table::layout::Layout;
use super::table::numeric_times;
use crate::model::file::encoding;
use crate::model::limits::FILE_BYTES;

#[derive(Debug)]
pub struct ProfileFile {
    /// Of its file; empty for typed rows.
    pub(super) name: String,
    pub(super) content: Content,
    /// How text was decoded and split.
    pub(super) text: Option<ImportNote>,
    pub(super) separator: u8,
}

#[derive(Debug)]
pub(super) enum Content {
    /// Text is one sheet without a name.
    Sheets(Vec<LaidOutSheet>),
    Network(Network),
}

#[derive(Debug)]
pub(super) struct LaidOutSheet {
    pub(super) name: String,
    pub(super) is_hidden: bool,
    /// `None` where no row has a number.
    pub(super) layout: Option<Layout>,
    /// What may be the reason for that.
    pub(super) unsaved: Option<ProfileError>,
}

impl From<sheet::SourceSheet> for LaidOutSheet {
    fn from(sheet::SourceSheet { name, is_hidden, rows, view }: sheet::SourceSheet) -> Self {
        let mut layout = Layout::find(rows, &view);
        layout.iter_mut().for_each(numeric_times::spell_out);
        let unsaved = view
            .unsaved
            .first_key_value()
            .map(|(column, line)| ProfileCause::UnsavedFormula(column + 1).at(*line));
        Self { name, is_hidden, layout, unsaved }
    }
}

impl ProfileFile {
    /// The contents decide what kind of file it is; the name only marks an EPANET file.
    pub fn read(bytes: &[u8], file_name: &str) -> Result<Self> {
        within(bytes.len().div_ceil(1 << 20), FILE_BYTES >> 20, "MiB")?;
        if workbook::is_workbook(bytes) {
            let sheets = workbook::sheets(bytes)?.into_iter().map(LaidOutSheet::from).collect();
            let content = Content::Sheets(sheets);
            return Ok(Self { name: file_name.into(), content, text: None, separator: b'\t' });
        }
        let decoded = encoding::decode(bytes);
        let text = if decoded.text.is_ascii() {
            decoded.text
        } else {
            decoded.text.chars().map(narrow).collect()
        };
        if let Some(format) = text::other_format(bytes, &text) {
            return Err(ProfileCause::OtherFormat(format).into());
        }
        let (content, separator) = if epanet::is_network(&text, file_name) {
            (Content::Network(epanet::parse(&text)?), 0)
        } else {
            let (rows, separator) = text::rows(&text)?;
            let sheet = sheet::SourceSheet { rows, ..Default::default() }.into();
            (Content::Sheets(vec![sheet]), separator)
        };
        let is_wide = bytes.starts_with(&[0xff, 0xfe])
            || bytes.starts_with(&[0xfe, 0xff])
            || bytes.iter().take(2).any(|&byte| byte == 0);
        let encoding = decoded.assumed.unwrap_or(if is_wide { "UTF-16" } else { "UTF-8" });
        let text =
            Some(ImportNote::Text { encoding, is_assumed: decoded.assumed.is_some(), separator });
        Ok(Self { name: file_name.into(), content, text, separator })
    }
}
