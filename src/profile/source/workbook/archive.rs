//! Reads the XML parts of the ZIP archive that an .xlsx or .ods file is.

use std::borrow::Cow;
use std::io::{BufRead, BufReader, Cursor};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use crate::profile::error::{ProfileCause, Result};
use crate::profile::words::shown;

pub type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;
pub type Xml<'a> = quick_xml::Reader<Box<dyn BufRead + 'a>>;

pub fn broken(error: impl std::fmt::Display) -> ProfileCause {
    ProfileCause::Workbook(shown(&error.to_string()))
}

/// The XML of a part, in which an empty element has a start and an end too.
pub fn xml<'a>(archive: &'a mut Archive, part: &str) -> Result<Xml<'a>> {
    let part = archive.by_name(part).map_err(broken)?;
    let mut reader =
        quick_xml::Reader::from_reader(Box::new(BufReader::new(part)) as Box<dyn BufRead>);
    reader.config_mut().expand_empty_elements = true;
    Ok(reader)
}

/// Shows `visit` each event of a part.
pub fn scan(mut xml: Xml, mut visit: impl FnMut(&Event) -> Result<()>) -> Result<()> {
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
pub fn attribute<'a>(element: &'a BytesStart, name: &str) -> Option<Cow<'a, str>> {
    // Most that are asked for are not there, and parsing them all costs more than this.
    if !element.contains(name) {
        return None;
    }
    let mut attributes = element.attributes();
    let found =
        attributes.with_checks(false).flatten().find(|it| it.key.local_name().as_ref() == name);
    found?.normalized_value(quick_xml::XmlVersion::Implicit1_0).ok()
}

pub fn number(element: &BytesStart, name: &str) -> Option<usize> {
    attribute(element, name)?.parse().ok()
}
