//! Separators, headers, columns, numbers, and the rows that are no slots.

use super::*;
use crate::model::examples::HYDAC_PROFILE;

#[test]
fn profiles_as_spreadsheets_save_them_read_alike() {
    const PUMP: &str = "2:0 2:1.2 2:0 2:0 2:1.2 2:2.5 2:0 2:1.7 2:0.5 2:0";
    let rows = HYDAC_PROFILE.split_once('\n').unwrap().1;
    let each = |form: &dyn Fn(&str, &str) -> String| {
        rows.lines().map(|row| form("2", &row[2..]) + "\n").collect::<String>()
    };
    let forms = [
        HYDAC_PROFILE.to_owned(),
        rows.to_owned(),
        HYDAC_PROFILE.replace(',', ";").replace('.', ","),
        format!("sep=;\n{}", HYDAC_PROFILE.replace(',', ";")),
        rows.replace(',', "\t").replace('.', ","),
        rows.replace(',', "  "),
        HYDAC_PROFILE.replace(',', " "),
        rows.replace(',', ", "),
        format!("```csv\n{}```\n", rows.replace('2', "２")),
        format!(
            "Machine 7, cycle of 2024\n\n{}\n,\nTotal,7.1\n",
            HYDAC_PROFILE.replace('\n', "\n\n")
        ),
        format!("Consumption,Duration\n{}", each(&|d, c| format!("{c},{d}"))),
        format!("slot,duration,consumption,note\n{}", each(&|d, c| format!("1,{d},{c},ok"))),
        each(&|d, c| format!(",\"{d}\",\"{}\",", c.replace('.', ","))),
        format!("| duration | flow |\n|---|---:|\n{}", each(&|d, c| format!("| {d} | {c} |"))),
        format!("# consumption of machine 7, in May\n{rows}# 2,9\n"),
        format!("Machine,A7\nSerial,12345\nExported,2025-01-31\n\n{HYDAC_PROFILE}"),
        format!("duration,flow\ns,l/s\n{rows}"),
        format!("a,b\n{rows}"),
        each(&|d, c| format!("{d} s;{c} l/s")),
        each(&|d, c| format!("{d}e0,{c}E+00")),
    ];
    check(forms.map(|text| (text, "", PUMP)));
}

#[test]
fn the_encoding_is_found_and_named() {
    let text = "Dauer (h);Verbrauch (m³/h)\r\n1;2,5\r\n";
    let wide: Vec<u8> =
        "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let files = [
        (format!("\u{feff}{text}").into_bytes(), "", "1:2.5 | read as UTF-8, with semicolons"),
        (wide, "", "1:2.5 | read as UTF-16"),
        (
            encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
            "",
            "1:2.5 | windows-1252 (assumed)",
        ),
    ];
    assert!(files.iter().all(|(file, ..)| read(file, "").units.energy == "m³"));
    check(files);
}

#[test]
fn a_label_never_makes_a_row_vanish() {
    let labels = [
        "Summer",
        "Sump heater",
        "Total eclipse",
        "Max",
        "#2",
        "Summe der Pumpen",
        "N/A",
        "1st shift",
    ];
    let orders = labels.iter().flat_map(|label| {
        [
            format!("phase,duration (h),load (W)\n{label},1,9\nb,1,2\nc,3,1\n"),
            format!("duration (h),load (W),phase\n1,9,a\n1,2,{label}\n3,1,c\n"),
            format!("phase,duration (h),load (W)\na,1,9\nb,1,2\n{label},3,1\n"),
        ]
    });
    check(orders.map(|text| (text, "", "1:9 1:2 3:1")));
}

#[test]
fn rows_are_skipped_with_a_note_or_refused_by_line() {
    let shifts = |tail: &str| {
        format!("shift,duration (h),demand (m3/h)\na,1,2\nb,1,2\nc,1,8\nd,1,8\n{tail}\n")
    };
    let hours =
        |tail: &str| four_rows("time,load (kW)", ["00:00", "01:00", "02:00", "03:00"]) + tail;
    check([
        (shifts("Grand Total,4,20"), "", "1:2 1:2 1:8 1:8 | Skipped line 6: a total"),
        (shifts("Summe,4,"), "", "1:2 1:2 1:8 1:8 | Skipped line 6: a total"),
        (shifts("Total of the shifts,4,20"), "", "1:2 1:2 1:8 1:8 | Skipped line 6: a total"),
        (shifts("Average,,5"), "", "1:2 1:2 1:8 1:8 | Skipped line 6: a total"),
        (
            shifts("Subtotal,4,20\ne,2,1\nSubtotal,2,1\nTotal,6,21"),
            "",
            "1:2 1:2 1:8 1:8 2:1 | lines 6, 8 to 9",
        ),
        (shifts("Total,3,20"), "", "!line 6: `Total,3,20` may be a summary"),
        (shifts("Yhteensä,4,20"), "", "!line 6: `Yhteensä,4,20` may be a summary"),
        (shifts(",4,20"), "", "!line 6"),
        (shifts("e,x,1\nTotal,5,21"), "", "!line 6: the duration `x`"),
        (shifts("Idle,,"), "", "!line 6: the duration is missing"),
        (shifts("#late,1,5"), "", "!line 6: `#late` may be a comment"),
        (shifts("\nSource: the works"), "", "1:2 1:2 1:8 1:8 | Skipped line 7: text"),
        (
            shifts("shift,duration (h),demand (m3/h)\ne,1,1"),
            "",
            "1:2 1:2 1:8 1:8 1:1 | line 6: the header again",
        ),
        (hours("Total,20"), "", "1:2 1:2 1:8 1:8 | Skipped line 6: a total"),
        (hours("Summer,20"), "", "!line 6: `Summer` is not a date or time"),
        (hours(",20"), "", "!line 6: the time is missing"),
        (hours("04:00,"), "", "!line 6: the consumption is missing"),
        (hours("#N/A,#N/A"), "", "!line 6"),
        (
            format!("Tank 3\nRead on,2025-01-31\n{}", hours("")),
            "",
            "1:2 1:2 1:8 1:8 | lines 1 to 2: above",
        ),
    ]);
    check([
        ("duration,flow\n#N/A,2\n1,8\n1,8\n", "", "!line 2: the duration `#N/A`"),
        ("time,kW\n,-\n0:00,2\n1:00,8\n", "", "1:2 1:8 | Skipped line 2"),
        ("duration,flow\nn/a,n/a\n1,8\n1,8\n", "", "!line 2"),
        ("#DIV/0!,2\n1,8\n1,8\n", "", "!line 1"),
        ("duration,flow\n1,2\nWinter\n1,8\n", "", "!line 3"),
        ("flow (l/h)\n2\n#N/A\n8\n", "step 1", "!line 3"),
        ("flow (l/h)\nabout 2\n3\n8\n", "step 1", "!line 2"),
        ("flow (l/h)\n2\n8\nabout 2\n", "step 1", "!line 4"),
        ("flow (l/h)\n2\n\n8\n", "step 1", "1:2 1:8 | line 3: blank"),
        ("duration,flow,note\n1,2,\"a\n1,8,\n1,8,b\"\n1,1\n", "", "!line 2: a quotation mark"),
        ("duration,flow,note\n1,2,\"two\nlines\"\n1,x,\n1,1", "", "!line 4: the consumption `x`"),
        ("2,0\n2,1,2\n", "", "!line 2: `2,1,2` has more than the 2 values"),
        ("duration,consumption\n2,1,2\n", "", "!decimal commas"),
        ("2,1\n\n\n2,n/a\n", "", "!line 4: the consumption `n/a` is not a number"),
        ("2,\n2,1\n", "", "!line 1: the consumption is missing"),
        ("2,x\n2,1\n", "", "!line 1: the consumption `x`"),
        ("0,1\n", "", "!not positive"),
        ("duration,flow\n", "", "!no row"),
        ("", "", "!no row"),
    ]);
}

#[test]
fn separators_of_thousands_need_proof() {
    check([
        ("1;1.234,5\n1;2.000\n", "", "1:1234.5 1:2000"),
        ("1\t1,234.5\n1\t2,000\n", "", "1:1234.5 1:2000"),
        ("1;1 234,5\n1;1'000\n", "", "1:1234.5 1:1000"),
        ("1,\"1,234,567\"\n1,\"2,000\"\n", "", "1:1234567 1:2000"),
        ("1;1,200\n", "", "1:1.2"),
        ("1,1.200\n1/3,−.5\n", "", "1:1.2 1/3:-0.5"),
        ("2\t1,200\n", "", "!ambiguous"),
        ("2\t1,200\n", "decimal point", "2:1200"),
        ("2\t1,200\n", "decimal comma", "2:1.2"),
        ("2;1.200\n2;0,5\n", "", "!line 1: the consumption `1.200` is ambiguous"),
        ("2;1.5\n", "decimal comma", "!line 1: the consumption `1.5` is not a number"),
        ("duration;flow\n1;2\n1;1.2.3\n", "", "!line 3"),
        ("duration;flow\n1;2\n1;2-3\n", "", "!line 3"),
        ("duration;flow\n1;2\n1;1e999\n", "", "!line 3"),
        ("flow (l/h)\n2,5\n3\n", "step 2", "2:2.5 2:3"),
        ("2,5\n3,5\n", "step 2", "!choose one with --column"),
    ]);
}

#[test]
fn columns_go_by_heading_or_by_choice() {
    const WIDE: &str = "time;north (m3/h);south (m3/h)\n00:00;1;2\n01:00;3;8\n";
    check([
        (WIDE, "", "!line 1: `north (m3/h)` or `south (m3/h)` could be the consumption"),
        (WIDE, "column SOUTH", "1:2 1:8 | Not used: `north (m3/h)`"),
        (WIDE, "column 2", "1:1 1:3"),
        (WIDE, "column south, scale -0.5", "1:-1 1:-4"),
        (WIDE, "column south, scale 0", "!the scale `0`"),
        (
            WIDE,
            "column east",
            "!there is no `east`, only `time`, `north (m3/h)` and `south (m3/h)`",
        ),
        (WIDE, "column th", "!could be the consumption"),
        (WIDE, "column time", "!`time` cannot serve twice"),
        (WIDE, "column south, price-column south", "!cannot serve twice"),
        ("time,1001,1002\n00:00,1,2\n01:00,3,8\n", "column 1002", "1:2 1:8"),
        (
            ",timestamp,flow_m3_h,temp\n0,2025-01-31 00:00,2,7\n1,2025-01-31 01:00,8,6\n",
            "",
            "1:2 1:8 | levels in m3",
        ),
        ("id,time,kW,cost\n7,00:00,2,0.4\n7,01:00,8,1.6\n", "", "1:2 1:8"),
        ("time,demand (l/s),temp\n00:00,,7\n01:00,,6\n", "", "!line 2: the consumption is missing"),
        ("time,price\n00:00,2\n01:00,8\n", "", "!no column holds the consumption"),
        ("flow (l/h)\n2\n8\n", "", "!--step"),
        ("slot,flow (l/h)\n1,2\n2,2\n3,8\n4,8\n", "", "!--step"),
        ("slot,flow (l/h)\n1,2\n2,2\n3,8\n4,8\n", "step 15min", QUARTERLY),
        ("1,2\n2,2\n3,8\n4,8\n", "step 1", HOURLY),
        ("time,flow\n0:00,2\n0:00,8\n", "time-column none, step 1", "1:2 1:8"),
        (
            "billed,day,at,kW\n2025-03-01,2025-01-31,23:00,2\n2025-03-02,2025-02-01,0:00,8\n",
            "time-column day",
            "1:2 1:8",
        ),
        ("duration,flow\n2,1\n", "step 1", "!slots last 2, not 1"),
    ]);
}

#[test]
fn times_may_run_across_the_header() {
    check([
        (
            "time,0:00,1:00,2:00,3:00\nload (kW),2,2,8,8\nprice,1,1,3,3\n",
            "",
            "1:2@1 1:2@1 1:8@3 1:8@3",
        ),
        (
            "meter,date,00:00,06:00,12:00,18:00\n7,2025-01-30,1,2,3,4\n7,2025-01-31,2,2,1,9\n",
            "fold day, unit kW",
            "6:[1, 2] 6:2 6:[1, 3] 6:[4, 9] | run across",
        ),
    ]);
}

#[test]
fn the_preview_shows_what_is_clear_so_far() {
    let table = ProfileFile::read(b"Tank\ntime,a,b,price\n00:00,1,2,3\n01:00,3,8,3\n", "").unwrap();
    let open = table.preview(&ImportOptions::default());
    assert_eq!((open.time, open.consumption, open.price), (vec![0], None, Some(3)));
    assert_eq!(open.rows[1], (4, ["01:00", "3", "8", "3"].map(String::from).to_vec()));
    assert_eq!(table.preview(&import("column b")).consumption, Some(2));
}

#[test]
fn a_separator_within_cells_parts_no_columns() {
    check([
        ("time,Area,Load (MW)\n00:00,BZN|NL,2\n12:00,BZN|NL,8\n", "", "12:2 12:8"),
        ("time,Area,MW\n\"00:00\",\"BZN|NL\",\"2\"\n\"12:00\",\"BZN|NL\",\"8\"\n", "", "12:2 12:8"),
        ("time,tags,MW\n00:00,a;b,2\n12:00,a;b,8\n", "", "12:2 12:8"),
        ("time|tags|MW\n00:00|a,b|2,5\n12:00|a,b|8\n", "", "12:2.5 12:8"),
    ]);
}
