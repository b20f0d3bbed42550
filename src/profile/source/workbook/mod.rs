//! The sheets of .xlsx and .ods files as rows of text. The file is measured before it is unpacked.

mod archive;
mod display;
mod ods;
mod xlsx;

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::rows::within;
use super::sheet::SourceSheet;
use crate::profile::error::{ProfileCause, Result};
use crate::profile::limits;
use archive::{Archive, broken};

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || is_compound_file(bytes)
}

/// The container of .xls files, and of newer ones that have a password.
fn is_compound_file(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0])
}

pub fn sheets(bytes: &[u8]) -> Result<Vec<SourceSheet>> {
    if is_compound_file(bytes) {
        return Err(ProfileCause::ClosedWorkbook.into());
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
    measure_parts(&mut archive)?;
    if archive.index_for_name("xl/workbook.bin").is_some() {
        Err(ProfileCause::ClosedWorkbook.into())
    } else if archive.index_for_name("content.xml").is_some() {
        ods::sheets(&mut archive)
    } else if archive.index_for_name("_rels/.rels").is_some() {
        xlsx::sheets(&mut archive, bytes)
    } else {
        Err(ProfileCause::OtherFormat("a ZIP archive").into())
    }
}

/// Unpacks every part into nothing, since the sizes that an archive declares may be false.
fn measure_parts(archive: &mut Archive) -> Result<()> {
    let mut left = limits::UNPACKED_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(broken)?;
        let name = part.name().map_err(broken)?.to_lowercase();
        let (limit, what) = if name.ends_with("sharedstrings.xml") {
            (limits::SHARED_TEXT_BYTES, "MiB of shared text when unpacked")
        } else if name.contains("worksheets/") || name.contains("media/") || name == "content.xml" {
            (limits::UNPACKED_BYTES, "MiB when unpacked")
        } else {
            (limits::INDEX_BYTES, "MiB in one part that is not a sheet")
        };
        let room = limit.min(left);
        let size = match part.size() {
            declared if declared > room => declared,
            _ => std::io::copy(&mut part.take(room + 1), &mut std::io::sink()).map_err(broken)?,
        };
        let mebibytes = |bytes: u64| bytes.div_ceil(1 << 20) as usize;
        within(mebibytes(size), mebibytes(limit), what)?;
        left = left.checked_sub(size).ok_or(ProfileCause::TooLarge {
            what: "MiB when unpacked",
            limit: mebibytes(limits::UNPACKED_BYTES),
        })?;
    }
    Ok(())
}
