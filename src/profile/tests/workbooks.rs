//! .xlsx and .ods files, written here part by part.

use std::io::{Cursor, Write};

use super::*;

pub fn archive(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Sheets by name and `<row>` elements. Style 1 is a date with a time, and 2 a time.
pub fn xlsx(sheets: &[(&str, &str)]) -> Vec<u8> {
    let each = |form: &dyn Fn(usize, &str) -> String| -> String {
        sheets.iter().enumerate().map(|(n, (name, _))| form(n, name)).collect()
    };
    const KIND: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let list = each(&|n, name| format!("<sheet name='{name}' r:id='r{n}'/>"));
    let links = each(&|n, _| {
        format!("<Relationship Id='r{n}' Type='{KIND}/worksheet' Target='worksheets/{n}.xml'/>")
    });
    let root =
        format!("<Relationship Id='r' Type='{KIND}/officeDocument' Target='xl/workbook.xml'/>");
    let styles = "<xf numFmtId='0'/><xf numFmtId='22'/><xf numFmtId='20'/>";
    let mut parts: Vec<(String, String)> = vec![
        ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
        (
            "xl/workbook.xml".into(),
            format!("<workbook xmlns:r='{KIND}'><sheets>{list}</sheets></workbook>"),
        ),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        ("xl/styles.xml".into(), format!("<styleSheet><cellXfs>{styles}</cellXfs></styleSheet>")),
    ];
    parts.extend(sheets.iter().enumerate().map(|(n, (_, rows))| {
        (
            format!("xl/worksheets/{n}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        )
    }));
    archive(&parts.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect::<Vec<_>>())
}

/// Rows from text: `@` marks a date, `~` a time, and `#` an error.
pub fn xlsx_rows(text: &str) -> String {
    let cell = |cell: &str| match cell.split_at(1) {
        ("@", days) => format!("<c s='1'><v>{days}</v></c>"),
        ("~", days) => format!("<c s='2'><v>{days}</v></c>"),
        ("#", _) => format!("<c t='e'><v>{cell}</v></c>"),
        _ if cell.parse::<f64>().is_ok() => format!("<c><v>{cell}</v></c>"),
        _ => format!("<c t='inlineStr'><is><t>{cell}</t></is></c>"),
    };
    text.lines()
        .map(|row| format!("<row>{}</row>", row.split(',').map(cell).collect::<String>()))
        .collect()
}

pub fn ods(rows: &str) -> Vec<u8> {
    archive(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &format!("<o><table:table table:name='Day'>{rows}</table:table></o>")),
    ])
}

pub fn ods_row(repeats: usize, cells: &[&str]) -> String {
    let cells: String = cells.iter().map(|cell| format!("<table:table-cell {cell}/>")).collect();
    format!("<table:table-row table:number-rows-repeated='{repeats}'>{cells}</table:table-row>")
}

#[test]
fn cells_keep_their_meaning() {
    let book = |text: &str| xlsx(&[("Day", &xlsx_rows(text))]);
    let hours = ["@45691", "@45691.04166666666", "@45691.08333333334", "@45691.1249999"];
    check([
        (book(&four_rows("time,demand (m3/h)", hours)), "", "1:2 1:2 1:8 1:8 | The sheet is `Day`"),
        (book(&four_rows("time,kW", ["~0.25", "~0.5", "~0.75", "~1"])), "", "6:2 6:2 6:8 6:8"),
        (
            book("date,time,kW\n@45691,~0,2\n@45691,~0.5,8\n@45692,~0,3"),
            "fold day",
            "12:[2, 3] 12:8",
        ),
        (
            book("duration,flow\n1,0.30000000000000004\n1,1.234\n1,1E-7"),
            "",
            "1:0.3 1:1.234 1:0.0000001",
        ),
        (book("duration,flow\n1,2\n1,#N/A"), "", "!line 3: the consumption `#N/A`"),
        (vec![0xd0, 0xcf, 0x11, 0xe0, 0], "", "!save it as .xlsx"),
        (book("1,2")[..200].to_vec(), "", "!the workbook cannot be read"),
    ]);
}

#[test]
fn the_sheet_is_the_only_table_or_the_one_named() {
    let [notes, summer, winter] =
        ["Notes\nVersion,2", "duration,flow\n1,2\n1,3", "duration,flow\n1,5\n1,6"].map(xlsx_rows);
    let both = xlsx(&[("Summer", &summer), ("Winter", &winter)]);
    check([
        (xlsx(&[("Notes", &notes), ("Summer", &summer)]), "", "1:2 1:3 | Not used: `Notes`"),
        (both.clone(), "", "!`Summer` or `Winter` could be the profile; choose one with --sheet"),
        (both.clone(), "sheet winter", "1:5 1:6"),
        (both, "sheet 1", "1:2 1:3"),
    ]);
}

#[test]
fn open_document_sheets_repeat_their_rows_and_pad_their_edges() {
    let header = ods_row(1, &["office:string-value='duration'", "office:string-value='load (kW)'"]);
    let row = |rate: u8| {
        let padding = "table:number-columns-repeated='16382'";
        ods_row(2, &["office:time-value='PT00H15M00S'", &format!("office:value='{rate}'"), padding])
    };
    let rest = ods_row(1_048_000, &["table:number-columns-repeated='16384'"]);
    let dated = |hour: u8| {
        ods_row(1, &[&format!("office:date-value='2025-01-31T0{hour}:00:00'"), "office:value='2'"])
    };
    check([
        (ods(&[header, row(2), row(8), rest].concat()), "", QUARTERLY),
        (ods(&[dated(0), dated(1)].concat()), "", "1:2 1:2"),
    ]);
}
