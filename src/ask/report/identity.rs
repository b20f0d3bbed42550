//! The table that ties a report to its date, its source files and its controller's id.
//!
//! With that id, a reader can tell whether an exported controller is the one that the report describes.

use jiff::Timestamp;

use super::ReportRequest;
use super::study::Study;
use crate::ask::words;
use crate::figure::html::Block;
use crate::model::file::encoding::without_folders;
use crate::profile::DataFile;

/// One line for each file that the report rests on.
fn source_files(request: &ReportRequest) -> Vec<String> {
    let mut lines = vec![match request.file_name.map(without_folders) {
        Some(name) if request.is_changed => {
            format!("Model: {name}, changed as listed under Inputs")
        }
        Some(name) => format!("Model: {name}"),
        None => "Model: not saved in a file".into(),
    }];
    let mut add = |role: &str, name: &str| {
        if !name.is_empty() {
            lines.push(format!("{role}: {}", without_folders(name)));
        }
    };
    if let Some(plant) = &request.document.plant {
        add("Consumption", &plant.source);
        add("Prices", &plant.price_source);
    }
    if let Some((_, trial)) = request.trial {
        let files: [(&str, &Option<DataFile>); 3] = [
            ("Record", &trial.record),
            ("The record's prices", &trial.reading.prices),
            ("Table of the simulated run", &trial.strategy),
        ];
        for (role, file) in files {
            add(role, file.as_ref().map_or("", |file| &file.name));
        }
    }
    lines
}

impl Study<'_> {
    pub fn identity(&self, request: &ReportRequest) -> Block {
        let table = match self.table_id() {
            Some(id) => {
                let units =
                    words::units_of_the_c(self.inquiry.automaton.units()).unwrap_or_default();
                format!("{id}\nThe exported C has the same SETA_TABLE_ID. {units}")
            }
            None => "none, since there is no controller".into(),
        };
        let rows = [
            ("Date", Timestamp::now().strftime("%Y-%m-%d (UTC)").to_string()),
            ("Written by", format!("Seta {}", env!("CARGO_PKG_VERSION"))),
            ("Source files", source_files(request).join("\n")),
            ("Table id", table),
        ];
        let rows = rows.into_iter().map(|(name, value)| vec![name.to_owned(), value]);
        // The empty first row means that the table has no headings.
        Block::Table([Vec::new()].into_iter().chain(rows).collect())
    }
}
