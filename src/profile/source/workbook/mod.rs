//! The sheets of .xlsx and .ods files as rows of text. The file is measured before it is unpacked.

mod display;
mod ods;
mod xlsx;

use std::borrow::Cow;
use std::io::{BufRead, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::rows::within;
use super::sheet::Sheet;

use crate::profile::error::{Cause, Result};
use crate::profile::limits;
use crate::profile::words::shown;

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;
type Xml<'a> = quick_xml::Reader<Box<dyn BufRead + 'a>>;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || is_compound_file(bytes)
}

/// The container of .xls files, and of newer ones that have a password.
fn is_compound_file(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0])
}

fn broken(error: impl std::fmt::Display) -> Cause {
    Cause::Workbook(shown(&error.to_string()))
}

pub fn sheets(bytes: &[u8]) -> Result<Vec<Sheet>> {
    if is_compound_file(bytes) {
        return Err(Cause::ClosedWorkbook.into());
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
    measure_parts(&mut archive)?;
    if archive.index_for_name("xl/workbook.bin").is_some() {
        Err(Cause::ClosedWorkbook.into())
    } else if archive.index_for_name("content.xml").is_some() {
        ods::sheets(&mut archive)
    } else if archive.index_for_name("_rels/.rels").is_some() {
        xlsx::sheets(&mut archive, bytes)
    } else {
        Err(Cause::OtherFormat("a ZIP archive").into())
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
        left = left.checked_sub(size).ok_or(Cause::TooLarge {
            what: "MiB when unpacked",
            limit: mebibytes(limits::UNPACKED_BYTES),
        })?;
    }
    Ok(())
}

/// The XML of a part, in which an empty element has a start and an end too.
fn xml<'a>(archive: &'a mut Archive, part: &str) -> Result<Xml<'a>> {
    let part = archive.by_name(part).map_err(broken)?;
    let mut reader =
        quick_xml::Reader::from_reader(Box::new(BufReader::new(part)) as Box<dyn BufRead>);
    reader.config_mut().expand_empty_elements = true;
    Ok(reader)
}

/// Shows `visit` each event of a part.
fn scan(mut xml: Xml, mut visit: impl FnMut(&Event) -> Result<()>) -> Result<()> {
    let mut buffer: Vec<u8> = Vec::new();
    loop {
        match xml.read_event_into(&mut buffer).map_err(broken)? {
            Event::Eof => return Ok(()),
            event => visit(&event)?,
        }
        buffer.clear();
    }
}

/// The attribute with this name after its prefix.
fn attribute<'a>(element: &'a BytesStart, name: &str) -> Option<Cow<'a, str>> {
    // Most that are asked for are not there, and parsing them all costs more than this.
    if !element.contains(name) {
        return None;
    }
    let mut attributes = element.attributes();
    let found =
        attributes.with_checks(false).flatten().find(|it| it.key.local_name().as_ref() == name);
    found?.normalized_value(quick_xml::XmlVersion::Implicit1_0).ok()
}

fn number(element: &BytesStart, name: &str) -> Option<usize> {
    attribute(element, name)?.parse().ok()
}
