//! Files that are too large, and seeded mutations of good ones.

use fastrand::Rng;

use super::workbooks::{ods, ods_row, xlsx, xlsx_rows};
use super::*;
use crate::testing::{mutated, seeds};

#[test]
fn a_small_file_that_would_fill_the_memory_is_refused() {
    let far_cell = "<row r='1048576'><c r='XFD1048576'><v>1</v></c></row>";
    let filled = "office:value='1' table:number-columns-repeated='1000'";
    let far_corner = ods_row(1_000_000, &[""])
        + &ods_row(1, &["table:number-columns-repeated='16000'", "office:value='1'"]);
    let long_text = format!("office:string-value='{}'", "x".repeat(10_000));
    // The archive's directory declares the last part to be 4 GB.
    let mut huge = xlsx(&[("a", "")]);
    let entry = huge.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    huge[entry + 24..entry + 28].copy_from_slice(&4_000_000_000_u32.to_le_bytes());
    check([
        (huge, "", "!more than the limit of 100 MiB when unpacked"),
        (
            xlsx(&[("a", &(xlsx_rows("1,2") + far_cell))]),
            "",
            "!line 1048576: the file has more than the limit of 2000 columns",
        ),
        (ods(&ods_row(1_000_000, &[filled])), "", "!limit of 6000000 cells"),
        (ods(&(ods_row(1, &["office:value='1'"]) + &far_corner)), "", "!limit of 2000 columns"),
        (ods(&ods_row(100_000, &[&long_text])), "", "!bytes of text"),
        (
            "1,".repeat(3000).into_bytes(),
            "",
            "!line 1: the file has more than the limit of 2000 columns",
        ),
        ("1,2\n".repeat(50_001).into_bytes(), "", "!50001 slots are more than the limit of 50000"),
    ]);
}

const SAMPLES: [(&str, &str); 12] = [
    ("duration (s),consumption (l/s)\n2,0\n2,1.2\n2,2.5\nTotal,3.7\n", ""),
    ("Tank 1\nshift;Dauer [min];Verbrauch (l)\na;10;1.234,5\nb;1:30;0,5\n", "scale 2"),
    (
        "time,load (kW),price (EUR/MWh)\n00:00,2,80\n06:00,2,85.5\n12:00,8,90\n18:00,8,-3\n24:00,2,80\n",
        "power",
    ),
    (
        "timestamp,kWh\n2025-03-30T00:00:00+01:00,2\n2025-03-30T01:00:00+01:00,8\n2025-03-30T03:00:00+02:00,8\n",
        "",
    ),
    (
        "Datum;von;bis;kW\n26.10.2025;01:00;02:00;1\n26.10.2025;02:00;02:00;2\n26.10.2025;02:00;03:00;3\n",
        "",
    ),
    (
        "date,m3/h\n1/2/25 12:00 AM,1\n1/2/25 12:00 PM,2\n1/3/25 12:00 AM,\n1/3/25 12:00 PM,4\n",
        "fold day",
    ),
    ("Date,Hour,counter (m3)\n2025-10-26,1,10\n2025-10-26,2,12\n2025-10-26,3,15\n", ""),
    ("interval\tenergy (kWh/15min)\n00:00-00:14\t0,5\n00:15-00:29\t2\n", ""),
    ("time,flow\n45691,2\n45691.5,8\n45692,1\n", "fold day, step 6h"),
    ("date,0:00,6:00,12:00,18:00\n30 Jan 2025,1,2,3,4\n31 Jan 2025,2,2,1,9\n", "fold day"),
    ("flow (l/h)\n 2\n 2,5\n 8\n", "step 8h, fold day"),
    (
        "[PATTERNS]\n a 1 0.5\n b 2\n[TIMES]\nPattern Timestep 12:00\nStart ClockTime 6 AM\n[OPTIONS]\nUnits LPS\n",
        "column a",
    ),
];

fn is_sound(profile: &Profile) -> bool {
    let has_prices = profile.slots[0].price.is_some();
    !notes(profile).is_empty()
        && profile.start.is_none_or(|start| start < 86_400)
        && profile
            .slots
            .iter()
            .all(|slot| slot.duration.is_positive() && slot.price.is_some() == has_prices)
}

#[test]
fn mutated_tables_are_read_or_refused() {
    let mut accepted = 0;
    for seed in seeds(2400) {
        let rng = &mut Rng::with_seed(seed);
        let (sample, flags) = SAMPLES[seed as usize % SAMPLES.len()];
        let flags = if rng.u8(..4) == 0 { SAMPLES[rng.usize(..SAMPLES.len())].1 } else { flags };
        let (file, import) = (mutated(rng, sample), import(flags));
        let lines = file.split(|byte| b"\n\r".contains(byte)).count();
        let outcome = ProfileFile::read(&file, "").and_then(|table| {
            let preview = table.preview(&import);
            assert!(preview.consumption.is_none_or(|column| column < preview.titles.len()));
            table.profile(&import)
        });
        let is_right = outcome.as_ref().map_or_else(
            |error| error.line().is_none_or(|line| (1..=lines).contains(&line)),
            is_sound,
        );
        assert!(is_right, "seed {seed}: {outcome:?}");
        accepted += usize::from(outcome.is_ok());
    }
    assert!(accepted > 300 && SAMPLES.iter().all(|(sample, flags)| is_sound(&read(sample, flags))));
}

#[test]
fn no_row_with_a_number_vanishes() {
    const ROWS: &str = "night,1,21\nday,2,35\nlate,1,48\ndawn,3,17\nnoon,1,60\n";
    for seed in seeds(1500) {
        let rows =
            String::from_utf8_lossy(&mutated(&mut Rng::with_seed(seed), ROWS)).replace('\r', "\n");
        let Ok(profile) = attempt(format!("shift,duration,flow\n{rows}"), "") else { continue };
        let skipped = profile.notes.iter().map(|note| match note {
            ImportNote::Skipped { lines, .. } => lines.len(),
            _ => 0,
        });
        let with_numbers = rows
            .lines()
            .filter(|line| line.contains(',') && line.contains(|c: char| c.is_ascii_digit()));
        assert!(
            profile.slots.len() + skipped.sum::<usize>() >= with_numbers.count(),
            "seed {seed}:\n{rows}"
        );
    }
}

#[test]
fn mutated_workbooks_are_read_or_refused() {
    let rows = xlsx_rows("time,kW\n@45691,2\n@45691.5,8\n~0.25,1");
    let cells = ods_row(
        2,
        &["office:time-value='PT1H'", "office:value='2.5' table:number-columns-repeated='1'"],
    );
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let mut changed = |text: &str| String::from_utf8_lossy(&mutated(rng, text)).into_owned();
        let mut book =
            if seed % 2 == 0 { xlsx(&[("a", &changed(&rows))]) } else { ods(&changed(&cells)) };
        if seed % 5 == 0 {
            let at = rng.usize(..book.len());
            book[at] = rng.u8(..);
        }
        assert!(attempt(book, "").ok().is_none_or(|profile| is_sound(&profile)), "seed {seed}");
    }
}

#[test]
fn mutated_times_and_units_keep_their_ratios() {
    for seed in seeds(2000) {
        let rng = &mut Rng::with_seed(seed);
        let mut changed = |texts: [&str; 3]| {
            String::from_utf8_lossy(&mutated(rng, texts[seed as usize % 3])).into_owned()
        };
        let (time, unit) = (
            changed(["15min", "1h 30min", "0:15:30.5"]),
            changed(["m3/h", "kWh/15min", "l per s"]),
        );
        if let (Ok(hours), Ok(minutes), Err(_)) =
            (time_in(&time, "h"), time_in(&time, "min"), time_in(&time, ""))
        {
            assert_eq!(hours * Rational::from(60), minutes, "{time}");
        }
        let import =
            ImportOptions { unit: Some(unit), step: Some(time), ..ImportOptions::default() };
        assert!(
            Profile::read(b"2\n8\n", "", &import).ok().is_none_or(|profile| is_sound(&profile))
        );
    }
}
