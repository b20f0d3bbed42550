//! Random profiles, written in many layouts and formats: each is read back equal, or refused.

use fastrand::Rng;
use jiff::ToSpan;
use jiff::civil::{DateTime, date};

use super::workbooks::{ods, xlsx};
use super::*;
use crate::model::time_unit::seconds_in;
use crate::testing::seeds;

#[derive(Clone)]
enum Cell {
    Text(String),
    /// In hundredths.
    Number(i64),
    Time(DateTime, &'static str),
}

fn text(text: &str) -> Cell {
    Cell::Text(text.into())
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn as_text(rng: &mut Rng, rows: &[Vec<Cell>]) -> Vec<u8> {
    let (separator, mark) =
        pick(rng, &[(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", ".")]);
    let (quote, ending) = (pick(rng, &["", "", "\""]), pick(rng, &["\n", "\r\n"]));
    let cell = |cell: &Cell| match cell {
        Cell::Text(text) => format!("{quote}{text}{quote}"),
        Cell::Number(value) => (*value as f64 / 100.0).to_string().replace('.', mark),
        Cell::Time(time, form) => time.strftime(form).to_string(),
    };
    let text: String = rows
        .iter()
        .map(|row| row.iter().map(cell).collect::<Vec<String>>().join(separator) + ending)
        .collect();
    match rng.u8(..4) {
        0 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ => text.into_bytes(),
    }
}

/// A time is a spreadsheet's own where it is a full one or a time of day, and else text.
fn as_workbook(is_open_document: bool, rows: &[Vec<Cell>]) -> Vec<u8> {
    let cell = |cell: &Cell| {
        let (kind, value) = match cell {
            Cell::Time(time, form) if ["%F %T", "%H:%M"].contains(form) => {
                let zero = if form.len() == 5 && form.contains('H') {
                    time.start_of_day()
                } else {
                    date(1899, 12, 30).at(0, 0, 0, 0)
                };
                let seconds = time.duration_since(zero).as_secs();
                match (is_open_document, seconds < 86_400) {
                    (true, true) => ("time-value", format!("PT{seconds}S")),
                    (true, false) => ("date-value", time.to_string()),
                    (false, is_clock) => {
                        (if is_clock { "2" } else { "1" }, (seconds as f64 / 86_400.0).to_string())
                    }
                }
            }
            Cell::Time(time, form) => ("", time.strftime(form).to_string()),
            Cell::Text(text) => ("", text.clone()),
            Cell::Number(value) => {
                (if is_open_document { "value" } else { "0" }, (*value as f64 / 100.0).to_string())
            }
        };
        match (is_open_document, kind) {
            (true, "") => format!("<table:table-cell><text:p>{value}</text:p></table:table-cell>"),
            (true, _) => format!("<table:table-cell office:{kind}='{value}'/>"),
            (false, "") => format!("<c t='inlineStr'><is><t>{value}</t></is></c>"),
            (false, _) => format!("<c s='{kind}'><v>{value}</v></c>"),
        }
    };
    let tag = if is_open_document { "table:table-row" } else { "row" };
    let rows: String = rows
        .iter()
        .map(|row| format!("<{tag}>{}</{tag}>", row.iter().map(cell).collect::<String>()))
        .collect();
    if is_open_document { ods(&rows) } else { xlsx(&[("Data", &rows)]) }
}

/// A column's title, and its cell for each slot.
type Column = (String, Vec<Cell>);

fn time_columns(rng: &mut Rng, starts: &[DateTime], minutes: i64) -> Vec<Column> {
    const FORMS: [&str; 7] = [
        "%F %T",
        "%FT%T+09:00",
        "%d.%m.%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d %b %Y %H:%M",
        "%F %H:%M JST",
        "%H:%M",
    ];
    let each = |title: &str, shift: i64, form: &'static str| {
        (
            title.to_owned(),
            starts.iter().map(|start| Cell::Time(*start + shift.minutes(), form)).collect(),
        )
    };
    let form = pick(rng, &FORMS);
    let length =
        |title: &str, value: i64| (title.to_owned(), vec![Cell::Number(100 * value); starts.len()]);
    match rng.u8(..7) {
        0 => vec![each("Date", 0, "%F"), each("Time", 0, "%H:%M")],
        1 => vec![each("from", 0, form), each("to", minutes, form)],
        2 => vec![each("Interval end", minutes, form)],
        3 => vec![each("Start", 0, form), length("Duration", minutes * pick(rng, &[1, 60]))],
        4 => vec![length("duration (min)", minutes)],
        _ => vec![each(pick(rng, &["time", "Zeitstempel", "last_changed", "DateTime"]), 0, form)],
    }
}

fn table(rng: &mut Rng, mut columns: Vec<Column>) -> Vec<Vec<Cell>> {
    let (count, is_timed) = (columns[0].1.len(), matches!(columns[0].1[0], Cell::Time(..)));
    let distractions =
        ["constant", "temperature", "pv_power (kW)", "export price", "power factor", "h0", "No"];
    for _ in 0..rng.usize(..3) {
        columns.push((
            pick(rng, &distractions).into(),
            (0..count).map(|_| Cell::Number(rng.i64(1..900))).collect(),
        ));
    }
    if rng.bool() {
        columns.push((
            "status".into(),
            (0..count).map(|_| text(pick(rng, &["actual", "estimated"]))).collect(),
        ));
    }
    rng.shuffle(&mut columns);
    let mut rows: Vec<Vec<Cell>> = (0..count)
        .map(|row| columns.iter().map(|column| column.1[row].clone()).collect())
        .collect();
    if is_timed && rng.u8(..5) == 0 {
        rows.reverse();
    }
    rows.insert(0, columns.iter().map(|column| text(&column.0)).collect());
    if rng.u8(..3) == 0 {
        rows.splice(
            0..0,
            [vec![text("Export of tank 3")], vec![text("Serial"), Cell::Number(1_234_500)], vec![]],
        );
    }
    rows
}

#[test]
fn a_profile_is_read_back_equal_or_refused() {
    let (mut tried, mut accepted) = (0, 0);
    for seed in seeds(500) {
        let rng = &mut Rng::with_seed(seed);
        let (minutes, count) = (pick(rng, &[15, 30, 60, 120]), rng.usize(4..12));
        let first = date(2031, 2, rng.i8(13..27)).at(rng.i8(0..24), 0, 0, 0);
        let starts: Vec<DateTime> =
            (0..count as i64).map(|index| first + (index * minutes).minutes()).collect();
        // In hundredths of kW, and such that each slot's amount is in hundredths too.
        let rates: Vec<i64> = (0..count).map(|_| 4 * rng.i64(1..40_000)).collect();
        let prices: Vec<i64> = (0..count).map(|_| rng.i64(1..60)).collect();
        let mut columns = time_columns(rng, &starts, minutes);
        let has_clock = matches!(columns[0].1[0], Cell::Time(..));
        let (title, is_amount) = pick(
            rng,
            &[
                ("load (kW)", false),
                ("demand_kW", false),
                ("Verbrauch in kWh", true),
                ("Consumed energy kWh (A)", true),
                ("main [kW]", false),
            ],
        );
        columns.push((
            title.into(),
            rates
                .iter()
                .map(|rate| Cell::Number(if is_amount { rate * minutes / 60 } else { *rate }))
                .collect(),
        ));
        let (title, factor) = pick(rng, &[("price (EUR/kWh)", 1), ("Spot EUR/MWh", 1000)]);
        columns.push((
            title.into(),
            prices.iter().map(|price| Cell::Number(price * factor)).collect(),
        ));
        let rows = table(rng, columns);
        let outcomes = [as_text(rng, &rows), as_workbook(false, &rows), as_workbook(true, &rows)]
            .map(|file| attempt(file, "power"));
        let shown =
            || String::from_utf8_lossy(&as_text(&mut Rng::with_seed(1), &rows)).into_owned();
        assert!(
            outcomes.iter().all(|it| it.is_ok() == outcomes[0].is_ok()),
            "seed {seed}:\n{}{outcomes:?}",
            shown()
        );
        tried += outcomes.len();
        for profile in outcomes.into_iter().flatten() {
            let minute = Rational::from(60) / seconds_in(&profile.units.time).unwrap();
            let slot = |(rate, price): (&i64, &i64)| Slot {
                duration: Rational::from(minutes) * &minute,
                consumption: crate::model::Amount::point(Rational::new(*rate, 6000) / &minute),
                price: Some(Rational::new(*price, 100)),
            };
            assert!(
                rates.iter().zip(&prices).map(slot).eq(profile.slots.clone()),
                "seed {seed}:\n{}{}",
                shown(),
                slots(&profile)
            );
            assert_eq!(
                profile.start,
                has_clock.then_some(3600 * first.hour() as u32),
                "seed {seed}:\n{}",
                shown()
            );
            accepted += 1;
        }
    }
    assert!(2 * accepted > tried, "{accepted} of {tried}");
}
