//! The ways in which rows say when they are.

use super::*;

#[test]
fn every_spelling_of_four_hours_gives_the_same_slots() {
    // `{h}` is the hour from 11, `{n}` the next one, `{p}` and `{m}` those of a 12-hour clock.
    let spellings = [
        "{h}:00",
        "{h}:00:00",
        "{h}h00",
        "{p}:00 {m}",
        "{p}{m}",
        "{h}:00 Uhr",
        "Mon {h}:00",
        "{h}:00-{n}:00",
        "{h}:00 – {n}:00",
        "{h}:00 to {h}:59",
        "{h}-{n}",
        "2025-01-31T{h}:00:00Z",
        "2025-01-31 {h}:00:00.000+05:30",
        "2025-01-31T{h}:00:00-0500",
        "2025-01-31 {h}:00-05:00",
        "2025-01-31T{h}:00:00+01:00[Europe/Oslo]",
        "2025-01-31 {h}:00 CET",
        "2025/1/31 {h}:00",
        "31/01/2025 {h}:00",
        "1/31/25 {p}:00 {m}",
        "3/2/2025 {h}:00",
        "31.01.2025 {h}.00",
        "31-Jan-25 {h}:00",
        "Friday, January 31st, 2025 {p}:00 {m}",
        "31. März 2025 {h}:00",
        "2025年1月31日 {h}:00",
        "20250131{h}00",
        "20250131T{h}0000",
        " 01/31  {h}:00:00",
        "31.01.2025 {h}:00 - 31.01.2025 {n}:00",
        "2025-01-31 {h}:00-{n}:00",
        "2025-01-31T{h}:00Z/2025-01-31T{n}:00Z",
    ];
    let in_columns = [
        ("Date;Time", "31/01/2025;{h}:00"),
        ("Datum;von;bis", "31.01.2025;{h}:00;{n}:00"),
        ("End;Start", "2025-01-31 {n}:00;2025-01-31 {h}:00"),
        ("TYPE;DATE;START TIME;END TIME", "Electric usage;2025-01-31;{h}:00;{h}:59"),
        ("Date;Hour", "2025-01-31;{h}"),
        ("Hour ending", "{n}:00"),
        ("Hour", "{h}"),
        ("year;month;day;hour", "2025;1;31;{h}"),
        ("from (h);to (h)", "{h};{n}"),
        ("exported;start;duration (h)", "2025-02-01 09:30;{h}:00;1"),
    ];
    let files: Vec<String> = (spellings.map(|form| ("time", form)).into_iter().chain(in_columns))
        .map(|(header, form)| {
            let cell = |hour: u8| {
                (form.replace("{h}", &hour.to_string()).replace("{n}", &(hour + 1).to_string()))
                    .replace("{p}", &((hour - 1) % 12 + 1).to_string())
                    .replace("{m}", if hour < 12 { "AM" } else { "pm" })
            };
            four_rows(&format!("{header};load (kW)"), [11, 12, 13, 14].map(cell))
        })
        .collect();
    check(files.iter().map(|file| (file, "", HOURLY)));
    for file in &files {
        assert_eq!(read(file, "").start, Some(11 * 3600), "{file}");
    }
}

#[test]
fn numbers_are_points_in_time_only_beyond_doubt() {
    let file = |title: &str, times: [&str; 4]| four_rows(&format!("{title},flow (l/h)"), times);
    check([
        (file("Hour", ["1", "2", "3", "4"]), "", "1:2 1:2 1:8 1:8 | marks the end"),
        (file("Hour", ["22", "23", "0", "1"]), "", HOURLY),
        (file("Hour", ["4", "3", "2", "1"]), "", "1:8 1:8 1:2 1:2"),
        (file("Hour", ["23", "24", "1", "2"]), "", HOURLY),
        (file("Hour", ["1", "2", "3", "5"]), "", "!line 1: `Hour` keeps rising"),
        (file("minutes", ["0", "15", "30", "45"]), "", QUARTERLY),
        (file("minutes", ["15", "30", "45", "60"]), "", "!line 1: `minutes` keeps rising"),
        (file("minutes", ["15", "30", "45", "60"]), "stamps end", QUARTERLY),
        (file("hours", ["1", "3", "4", "9"]), "", "!line 1: `hours` keeps rising"),
        (file("hours", ["1", "3", "4", "9"]), "stamps end", "1:2 2:2 1:8 5:8"),
        (file("hours", ["6", "3", "6", "9"]), "", "6:2 3:2 6:8 9:8"),
        (file("duration", ["1", "2", "3", "4"]), "", "1:2 2:2 3:8 4:8"),
        (file("time to fill", ["6", "3", "6", "9"]), "", "6:2 3:2 6:8 9:8"),
        (file("x", ["1", "2", "3", "4"]), "", "!keeps rising"),
        (file("time", ["45691", "45691.04167", "45691.08333", "45691.125"]), "", HOURLY),
        (file("time", ["1738281600", "1738282500", "1738283400", "1738284300"]), "", QUARTERLY),
        (file("time", ["0", "1", "2", "3"]), "", HOURLY),
        (file("time", ["0", "900", "1800", "2700"]), "", "!line 1: `time` has no unit"),
        (file("time", ["0", "0.25", "0.5", "0.75"]), "", "!line 1: `time` has no unit"),
        (file("time", ["0", "900", "1800", "2700"]), "step 15min", QUARTERLY),
        (file("time (s)", ["0", "900", "1800", "2700"]), "", QUARTERLY),
        (file("time (h)", ["0.00", "0.25", "0.50", "0.75"]), "", QUARTERLY),
        (file("Tid", ["9.30", "9.45", "10.00", "10.15"]), "", QUARTERLY),
        (file("time", ["0800", "0900", "1000", "1100"]), "", HOURLY),
        (file("Hour,Minute", ["9,30", "9,45", "10,0", "10,15"]), "", QUARTERLY),
        (file("Hour", ["11 PM - 12 AM", "12 AM - 1 AM", "1 AM - 2 AM", "2 AM - 3 AM"]), "", HOURLY),
        (file("duration (h)", ["0:15", "00:15:00", "15 min", "15min"]), "", QUARTERLY),
    ]);
    assert_eq!(read(file("Hour", ["1", "2", "3", "4"]), "").start, Some(0));
}

#[test]
fn a_slot_has_a_length_or_the_file_is_refused() {
    let file = |times: [&str; 4]| four_rows("time,load (kW)", times);
    check([
        (file(["23:00", "00:00", "01:00", "02:00"]), "", HOURLY),
        (file(["03:00", "02:00", "01:00", "00:00"]), "", "1:8 1:8 1:2 1:2 | newest first"),
        (file(["06:00", "09:00", "17:00", "22:00"]), "", "3:2 8:2 5:8 8:8 | uneven"),
        (file(["06:00", "12:00", "18:00", "24:00"]), "", "6:2 6:2 6:8 6:8 | marks the end"),
        (file(["00:00", "08:00", "16:00", "24:00"]), "", "!line 5: `24:00` is a whole day"),
        (file(["00:00", "08:00", "16:00", "24:00"]), "stamps end", "8:2 8:8 8:8 | Skipped line 2"),
        (
            file(["00:00", "01:00", "03:00", "04:00"]),
            "",
            "!line 4: no row covers the 1 h before `03:00`",
        ),
        (file(["00:00", "00:10", "00:45", "01:00"]), "", "!breaks the even spacing"),
        (file(["00:00", "01:00", "01:00", "02:00"]), "", "!line 4: `01:00` was already on line 3"),
        (file(["00:00", "00:00", "01:00", "02:00"]), "", "1:2 1:8 1:8 | Skipped line 3: the same"),
        (file(["00:00:02", "00:59:58", "02:00:01", "03:00:00"]), "", "1:2 1:2 1:8 1:8 | rounded"),
        (file(["22:00-06:00", "06:00-09:00", "09:00-17:00", "17:00-22:00"]), "", "8:2 3:2 8:8 5:8"),
        (file(["00:00-06:00", "06:00-09:00", "09:00-17:00", "17:00-23:59"]), "", "6:2 3:2 8:8 7:8"),
        (
            file(["00:00-01:00", "01:00-02:00", "03:00-04:00", "04:00-05:00"]),
            "",
            "!line 4: no row covers",
        ),
        (file(["00:00-01:00", "01:00-02:30", "02:00-03:00", "03:00-04:00"]), "", "!line 4"),
        (
            file(["2025-01-31 01:00", "2025-01-31 00:00", "2025-01-31 02:00", "2025-01-31 03:00"]),
            "",
            "1:2 1:2 1:8 1:8 | sorted",
        ),
        (
            file(["2025-01-31 22:00", "2025-01-31 23:00", "2025-01-31 24:00", "2025-02-01 01:00"]),
            "",
            HOURLY,
        ),
        (
            file(["2025-01-31 22:00", "2025-01-31 23:00", "2025-02-01", "2025-02-01 01:00"]),
            "",
            HOURLY,
        ),
        (
            file(["2025-01-31 21:00", "2025-01-31 22:00", "2025-01-31 23:00", "2025-01-31 00:00"]),
            "",
            HOURLY,
        ),
        (file(["2025-01-30", "2025-01-31", "2025-02-01", "2025-02-02"]), "", "24:2 24:2 24:8 24:8"),
        (
            file(["2025-02-27", "2025-02-28", "2025-02-29", "2025-03-01"]),
            "",
            "!line 4: `2025-02-29`",
        ),
        (
            file([
                "2025-01-31 00:00Z",
                "2025-01-31 01:00",
                "2025-01-31 02:00Z",
                "2025-01-31 03:00Z",
            ]),
            "",
            "!line 3",
        ),
    ]);
    check([
        ("time,load (kW)\n00:00,2\n12:00,8\n24:00,\n", "", "12:2 12:8 | Skipped line 4"),
        ("time,load (kW)\n00:00,2\n", "", "!--step"),
        ("time,load (kW)\n00:00,2\n", "step 24h", "24:2"),
        ("time,load (kW)\n00:00,2\n01:00,8\n", "step 15min", "!slots last 1 h, not 15 min"),
    ]);
}

#[test]
fn day_and_month_are_never_guessed() {
    let file = |times: [&str; 4]| four_rows("date,load (kW)", times);
    let days = ["01/01/2025", "01/02/2025", "01/03/2025", "01/04/2025"];
    check([
        (
            file(["02/03/2025 22:00", "02/03/2025 23:00", "03/03/2025 00:00", "03/03/2025 01:00"]),
            "",
            "1:2 1:2 1:8 1:8 | day first",
        ),
        (
            file(["03/02/2025 22:00", "03/02/2025 23:00", "03/03/2025 00:00", "03/03/2025 01:00"]),
            "",
            "1:2 1:2 1:8 1:8 | month first",
        ),
        (file(days), "", "!line 2: `01/01/2025` may have the day or the month first"),
        (file(days), "dates month-first", "24:2 24:2 24:8 24:8"),
        (
            file(["12/01/2025", "13/01/2025", "01/14/2025", "15/01/2025"]),
            "",
            "!line 4: `01/14/2025`",
        ),
    ]);
}

#[test]
fn the_clocks_change() {
    let file = |day: &str, times: [&str; 4]| {
        four_rows("time,load (kW)", times.map(|time| format!("{day} {time}")))
    };
    const CHANGED: &str = "1:2 1:2 1:8 1:8 | The clocks change at line 4";
    check([
        (
            file("2025-03-30", ["00:00+01:00", "01:00+01:00", "03:00+02:00", "04:00+02:00"]),
            "",
            CHANGED,
        ),
        (file("2025-10-26", ["01:00 CEST", "02:00 CEST", "02:00 CET", "03:00 CET"]), "", CHANGED),
        (file("30.03.2025", ["00:00", "01:00", "03:00", "04:00"]), "", CHANGED),
        (file("3/9/2025", ["00:00", "01:00", "03:00", "04:00"]), "", CHANGED),
        (file("26.10.2025", ["01:00", "02:00", "02:00", "03:00"]), "", CHANGED),
        (file("26.10.2025", ["02:00", "02:30", "02:00", "02:30"]), "", "0.5:2 0.5:2 0.5:8 0.5:8"),
        (file("26.10.2025", ["02:00", "02:00", "02:30", "02:30"]), "", "0.5:2 0.5:8 0.5:2 0.5:8"),
        (
            file("30.03.2025", ["01:30-01:45", "01:45-03:00", "03:00-03:15", "03:15-03:30"]),
            "",
            QUARTERLY,
        ),
        (
            file("26.10.2025", ["01:00-02:00", "02:00-02:00", "02:00-03:00", "03:00-04:00"]),
            "",
            HOURLY,
        ),
        (file("29.03.2025", ["00:00", "01:00", "03:00", "04:00"]), "", "!line 4: no row covers"),
        (file("25.10.2025", ["01:00", "02:00", "02:00", "03:00"]), "", "!line 4"),
    ]);
    for (day, hours) in [("2025-03-30", 23), ("2025-10-26", 25)] {
        let rows: String = (1..=hours).map(|hour| format!("{day},{hour},{}\n", hour % 7)).collect();
        let expected: Vec<String> = (1..=hours).map(|hour| format!("1:{}", hour % 7)).collect();
        assert_eq!(slots(&read(format!("Date,Hour,Load (MW)\n{rows}"), "")), expected.join(" "));
    }
}

#[test]
fn starts_and_ends_each_take_their_own_date() {
    let file = |ends: [&str; 2]| {
        format!(
            "Start date,Start time,End date,End time,kW\n2031-02-03,00:00,2031-02-03,08:00,2\n2031-02-03,08:00,{},{},8\n",
            ends[0], ends[1]
        )
    };
    check([
        (file(["2031-02-04", "00:00"]), "", "8:2 16:8"),
        (file(["2031-02-03", "00:00"]), "", "8:2 16:8"),
        (file(["2031-02-05", "00:00"]), "", "8:2 40:8"),
    ]);
}

#[test]
fn beside_utc_the_local_clock_is_taken() {
    let file = |title: &str, [a, b]: [&str; 2]| {
        format!("time_utc,{title},kW\n2031-02-03 05:00,{a},2\n2031-02-03 17:00,{b},8\n")
    };
    const AUTUMN: &str = "HourUTC,HourDK,kW\n2031-10-25 23:00,2031-10-26 01:00,2\n\
        2031-10-26 00:00,2031-10-26 02:00,2\n2031-10-26 01:00,2031-10-26 02:00,8\n\
        2031-10-26 02:00,2031-10-26 03:00,8\n";
    let local = file("time_ept", ["2031-02-03 00:00", "2031-02-03 12:00"]);
    let other = file("updated", ["2031-02-03 05:07", "2031-02-03 19:00"]);
    check([
        (local.as_str(), "tariff 0-12=1,3", "12:2@1 12:8@3"),
        (&local, "tariff 0-12=1,3, time-column utc", "7:2@1 5:2@3 7:8@3 5:8@1 | in UTC"),
        (&other, "", "12:2 12:8 | Not used: `updated`"),
        (AUTUMN, "", "1:2 1:2 1:8 1:8 | clocks change"),
    ]);
}
