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
    xlsx_with(sheets, "General", "", ["", ""])
}

/// Style 3 has `format`. `settings` stand in the workbook, and `around` about each sheet's rows.
fn xlsx_with(
    sheets: &[(&str, &str)],
    format: &str,
    settings: &str,
    [before, after]: [&str; 2],
) -> Vec<u8> {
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
    let styles = "<xf numFmtId='0'/><xf numFmtId='22'/><xf numFmtId='20'/><xf numFmtId='164'/>";
    let mut parts: Vec<(String, String)> = vec![
        ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
        (
            "xl/workbook.xml".into(),
            format!("<workbook xmlns:r='{KIND}'>{settings}<sheets>{list}</sheets></workbook>"),
        ),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        (
            "xl/styles.xml".into(),
            format!(
                "<styleSheet><numFmts><numFmt numFmtId='164' formatCode='{format}'/></numFmts><cellXfs>{styles}</cellXfs></styleSheet>"
            ),
        ),
    ];
    parts.extend(sheets.iter().enumerate().map(|(n, (_, rows))| {
        (
            format!("xl/worksheets/{n}.xml"),
            format!("<worksheet>{before}<sheetData>{rows}</sheetData>{after}</worksheet>"),
        )
    }));
    archive(&parts.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect::<Vec<_>>())
}

/// Rows from text: `@` marks a date, `~` a time, `*` style 3, `=` a formula with its value, and `#` an error.
pub fn xlsx_rows(text: &str) -> String {
    let cell = |cell: &str| match cell.split_at(cell.len().min(1)) {
        ("", _) => "<c/>".into(),
        ("*", value) => format!("<c s='3'><v>{value}</v></c>"),
        ("=", value) => format!("<c><f>A1</f><v>{value}</v></c>"),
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

#[test]
fn a_number_means_what_its_format_shows() {
    let book =
        |format: &str, text: &str| xlsx_with(&[("Day", &xlsx_rows(text))], format, "", ["", ""]);
    check([
        (book("0.0%", "duration,share\n1,*0.125\n1,*0.07"), "", "1:12.5 1:7"),
        (book(r#"0"%""#, "duration,share\n1,*12\n1,*7"), "", "1:12 1:7"),
        (
            book(r#"#,##0.0, "kW""#, "duration (h),load\n1,*2500\n1,*8000"),
            "",
            "1:2.5 1:8 | levels in kWh",
        ),
        (book(r#"0,"k""#, "duration (h),load (W)\n1,*2000\n1,*8000"), "", "1:2000 1:8000"),
        (book("0.00 [$€-407]", "duration,kW,price\n1,2,*0.3"), "power", "1:2@0.3"),
        (book(r#"0 "W""#, "duration,load (kW)\n1,*2"), "", "!line 2"),
        (book("0000", "time,kW\n*600,2\n*630,2\n*700,8\n*730,8"), "", "0.5:2 0.5:2 0.5:8 0.5:8"),
        (book("[h]:mm", "duration,kW\n*1.25,2\n*0.75,8"), "", "30:2 18:8"),
        (
            book("h:mm", "duration,kW\n*0.75,2\n*1.25,8"),
            "",
            "!line 3: the duration shows as `06:00`",
        ),
        (book("h:mm", "time,kW\n*0.5,2\n*1,8"), "", "12:2 12:8"),
        (book(r#"0.00"/MWh""#, "duration,kW,price\n1,2,*50"), "power", "1:2@0.05"),
        (book(r#"[&gt;=5]0" l/s";0.0" l/s""#, "duration (s),flow\n1,*2"), "", "1:2 | rates in l/s"),
        (book("mm:ss", "duration (mm:ss),l/s\n*0.00104166666667,2"), "", "90:2"),
        (book("h:mm", "duration (mm:ss),l/s\n*0.0625,2"), "", "90:2"),
    ]);
    let counted_from = |settings: &str, mark: &str| {
        let rows = (0..7).map(|day| format!("{mark}{},1\n", 45_000 + day)).collect::<String>();
        read(
            xlsx_with(&[("a", &xlsx_rows(&format!("date,kW\n{rows}")))], "", settings, ["", ""]),
            "",
        )
        .weekday
    };
    for mark in ["", "@"] {
        // 15 March 2023, and 16 March 2027.
        assert_eq!(
            [counted_from("", mark), counted_from("<workbookPr date1904='1'/>", mark)],
            [Some(2), Some(1)]
        );
    }
}

#[test]
fn hidden_and_merged_cells_and_bare_formulas_are_as_their_user_sees_them() {
    let book = |rows: &str, settings: &str, around: [&str; 2]| {
        xlsx_with(&[("Day", rows)], "", settings, around)
    };
    let merged = |text: &str, area: &str| {
        book(
            &xlsx_rows(text),
            "",
            ["", &format!("<mergeCells><mergeCell ref='{area}'/></mergeCells>")],
        )
    };
    let two = xlsx_rows("duration,flow,other\n1,2,5\n1,8,5");
    let hiding = |column: u8| {
        book(
            &two,
            "",
            [&format!("<cols><col min='{column}' max='{column}' hidden='1'/></cols>"), ""],
        )
    };
    let formulas = |text: &str, settings: &str| book(&xlsx_rows(text), settings, ["", ""]);
    const UNCALCULATED: &str = "<calcPr fullCalcOnLoad='1'/>";
    check([
        (hiding(2), "", "!`flow (hidden)` or `other` could be"),
        (hiding(2), "column flow", "1:2 1:8 | `flow (hidden)`"),
        (hiding(3), "", "1:2 1:8"),
        (
            book(&two.replacen("</row><row>", "</row><row hidden='true'>", 1), "", ["", ""]),
            "",
            "1:8 | Skipped line 2: hidden",
        ),
        (merged("duration,kW,price\n1,2,0.1\n1,8", "C2:C3"), "power", "1:2@0.1 1:8@0.1"),
        (merged("duration (h),kWh\n1,2\n1", "B2:B3"), "", "!line 2: one amount is merged"),
        (merged("Tank 3\nduration,flow\n1,2", "A1:B1"), "", "1:2"),
        (
            formulas("duration,flow\n1,2\n1,=", ""),
            "",
            "!line 3: the formula in column 2 was saved without its value",
        ),
        (formulas("time,kW\n~0,2\n~0.5,=\n~1,2", ""), "fold day", "!line 3: the formula"),
        (formulas("time,kW\n~0,2\n=,8\n=,8", ""), "", "!line 3: the formula"),
        (formulas("time,kW,price\n~0,2,=\n~0.5,8,=", ""), "power", "!line 2: the formula"),
        (
            book(
                &xlsx_rows("time,flow\n,l/h\n~0,2\n~0.5,8").replacen(
                    "</row><row>",
                    "</row><row hidden='1'>",
                    1,
                ),
                "",
                ["", ""],
            ),
            "",
            "12:2 12:8 | rates in l/h",
        ),
        (formulas("duration,flow\n=,=", ""), "", "!line 2: the formula"),
        (formulas("duration,flow,check\n1,2,=\n1,=8,=", ""), "", "1:2 1:8"),
        (formulas("duration,flow\n1,2\n1,=0", UNCALCULATED), "", "!line 3: the formula"),
        (formulas("duration,flow\n1,=2\n1,=0", UNCALCULATED), "", "1:2 1:0"),
    ]);
    let header = ods_row(1, &["office:string-value='duration'", "office:string-value='flow'"]);
    let row = |cell: &str| ods_row(1, &["office:value='1'", cell]);
    let shown = |value: &str, text: &str| {
        row(&format!("{value}><text:p>{text}</text:p></table:table-cell><table:table-cell"))
    };
    check([
        (
            ods(&[header.clone(), row("office:value-type='percentage' office:value='0.1'")]
                .concat()),
            "",
            "1:10",
        ),
        (
            ods(&[header.clone(), shown("office:value='2500'", "2,5 kW")].concat()),
            "",
            "1:2.5 | levels in kWh",
        ),
        (
            ods(&[header.clone(), row("table:formula='of:=[.A2]'")].concat()),
            "",
            "!line 2: the formula",
        ),
        (
            ods(&[header.clone(), row("office:value='2' table:number-rows-spanned='2'"), row("")]
                .concat()),
            "",
            "1:2 1:2",
        ),
        (
            ods(&[
                "<table:table-column/><table:table-column table:visibility='collapse'/>",
                &header,
                &row("office:value='2'"),
            ]
            .concat()),
            "",
            "!`flow (hidden)`",
        ),
        (
            ods(&[
                header,
                row("office:value='2'")
                    .replace("table:number-rows", "table:visibility='filter' table:number-rows"),
                row("office:value='8'"),
            ]
            .concat()),
            "",
            "1:8 | hidden",
        ),
    ]);
}

#[test]
fn open_document_cells_mean_what_those_of_xlsx_do() {
    const MILLIONS: &str = "<number:number-style style:name='N1'><number:number number:display-factor='1000000'/></number:number-style><style:style style:name='ce1' style:data-style-name='N1'/>";
    let book = |columns: &str, cells: &[(&str, &str)]| {
        let row = |cells: &[(&str, &str)]| {
            let cell = |(value, text): &(&str, &str)| {
                format!("<table:table-cell {value}><text:p>{text}</text:p></table:table-cell>")
            };
            format!(
                "<table:table-row>{}</table:table-row>",
                cells.iter().map(cell).collect::<String>()
            )
        };
        let rows = row(&[("", "duration"), ("", "load"), ("", "price")]) + &row(cells);
        let content = format!("<o>{MILLIONS}<table:table>{columns}{rows}</table:table></o>");
        archive(&[("META-INF/manifest.xml", "<m/>"), ("content.xml", &content)])
    };
    let one = ("office:value='1'", "1");
    let scaled = "<table:table-column/><table:table-column table:default-cell-style-name='ce1'/>";
    check([
        (book("", &[one, one, ("office:value='50'", "$50.00/MWh")]), "power", "1:1@0.05"),
        (book("", &[one, one, ("office:value='-50'", "-CHF 50.00/MWh")]), "power", "1:1@-0.05"),
        (book("", &[one, ("table:style-name='ce1' office:value='10'", "0.0 MW")]), "", "1:0.00001"),
        (book(scaled, &[one, ("office:value='10'", "0.0 MW")]), "", "1:0.00001"),
        (book("", &[("office:time-value='PT30H'", "6:00"), one]), "", "!holds whole days"),
        (book("", &[("office:time-value='PT30H'", "30:00"), one]), "", "30:1"),
    ]);
}
