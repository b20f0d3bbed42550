//! Long series, and folding them.

use jiff::ToSpan;
use jiff::civil::date;

use super::*;
use crate::math::Interval;
use crate::testing::seeds;

#[test]
fn each_folded_slot_spans_exactly_what_was_recorded_for_it() {
    for seed in seeds(40) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let (minutes, fold) =
            ([30, 60, 180][rng.usize(..3)], [Fold::Day, Fold::Week][rng.usize(..2)]);
        let count = if fold == Fold::Day { 1440 } else { 7 * 1440 } / minutes;
        let form = ["%F %T", "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%FT%T+05:30"][rng.usize(..4)];
        // From a Monday, so that the index tells the slot.
        let (monday, first) = (date(2024, 12, 2).at(0, 0, 0, 0), rng.i64(0..400));
        let mut expected: Vec<Vec<Rational>> = vec![Vec::new(); count as usize];
        let mut rows: Vec<String> = Vec::new();
        for index in first..first + 3 * 7 * 1440 / minutes {
            let (time, rate) =
                ((monday + (index * minutes).minutes()).strftime(form), rng.i64(-50..500));
            match rng.u8(..40) {
                0 if index > first + count => {}
                1 if index > first + count => rows.push(format!("{time},NaN\n")),
                _ => {
                    rows.push(format!("{time},{rate}\n"));
                    expected[(index % count) as usize].push(rate.into());
                }
            }
        }
        if rng.bool() {
            rows.reverse();
        }
        let profile = read(
            format!("time,load (kW)\n{}", rows.concat()),
            &format!("fold {fold}, stamps start"),
        );
        let found = profile.slots.iter().map(|slot| Some(slot.consumption.range.clone()));
        assert!(found.eq(expected.into_iter().map(Interval::spanning)), "seed {seed}");
        assert!(profile.slots.iter().all(|slot| slot.duration == Rational::new(minutes, 60)));
        assert_eq!((profile.start, profile.weekday), (Some(0), (fold == Fold::Week).then_some(0)));
    }
}

#[test]
fn a_year_in_local_time_folds_by_the_clock() {
    let mut rows = String::new();
    for hours in 0..8760 {
        let standard = date(2025, 1, 1).at(0, 0, 0, 0) + hours.hours();
        let is_summer = (date(2025, 3, 30).at(2, 0, 0, 0)..date(2025, 10, 26).at(2, 0, 0, 0))
            .contains(&standard);
        let local = standard + i64::from(is_summer).hours();
        rows += &format!("{};{}\n", local.strftime("%d.%m.%Y %H:%M"), local.hour());
    }
    let profile = read(format!("Zeit;Verbrauch (kWh)\n{rows}"), "fold day, values per-slot");
    assert_eq!(
        slots(&profile),
        (0..24).map(|hour| format!("1:{hour}")).collect::<Vec<String>>().join(" ")
    );
    let notes = notes(&profile);
    assert!(notes.contains("change at lines 2116, 7156") && notes.contains("8760 rows"), "{notes}");
    assert!(!profile.notes.iter().any(ImportNote::is_warning), "{notes}");
}

#[test]
fn folding_says_what_it_lacks() {
    const HALVES: &str = "time,load (kW),price\n2025-01-30 00:00,1,1\n2025-01-30 12:00,2,1\n\
        2025-01-31 00:00,3,2\n2025-01-31 12:00,,1\n2025-02-01 12:00,5,2\n2025-02-02 00:00,2,1\n";
    check([
        (HALVES, "fold day", "12:[1, 3]@1.33333 12:[2, 5]@1.5 | Rows are missing before line 6"),
        (HALVES, "fold day, step 24h", "24:[1, 2.6, 5]@1.4 | Skipped line 5: no value"),
        (HALVES, "fold day, step 5h", "!slots of 5 h do not fill a day"),
        (HALVES, "fold week", "!no row covers Monday 00:00"),
        (HALVES, "", "!line 6: no row covers the 12 h"),
        ("load (kW)\n1\n2\n3\n0\n", "step 12h, fold day", "12:[1, 3] 12:[0, 2]"),
        ("1,2\n1,3\n", "fold day", "!cannot be folded"),
        ("time,load (kW)\n00:00,1\n12:00,x\n00:00,1\n12:00,2\n", "fold day", "!line 3"),
    ]);
    let two_meters =
        "time,meter,kW\n2025-01-30 00:00,a,1\n2025-01-30 00:00,b,2\n2025-01-30 12:00,a,1\n";
    let hours = (0..8).chain((8..=20).step_by(2));
    let slower: String = hours.map(|hour| format!("2025-01-30 {hour}:00,1\n")).collect();
    check([
        (two_meters, "fold day", "!line 3"),
        (&format!("time,kWh\n{slower}"), "fold day", "!line 11"),
    ]);
}

#[test]
fn a_cover_leaves_out_the_rarest_records_and_counts_the_days_that_remain() {
    let day = |day: usize| {
        let (night, noon) = (if day == 3 { 100 } else { 2 }, day);
        format!("2025-01-{day:02} 00:00,{night}\n2025-01-{day:02} 12:00,{noon}\n")
    };
    let rows = format!("time,load (kW)\n{}", (1..=20).map(day).collect::<String>());
    assert_eq!(slots(&read(&rows, "fold day")), "12:[2, 6.9, 100] 12:[1, 20]");
    let covered = read(&rows, "fold day, cover 90%");
    assert_eq!(slots(&covered), "12:2 12:[2, 19]");
    assert!(notes(&covered).contains("covers 17 of the 20 recorded days"), "{}", notes(&covered));
    assert_eq!(read(&rows, "fold day, cover 0.91").slots, read(&rows, "fold day").slots);
    for (flags, cause) in [
        ("cover 98%", "fold this one"),
        ("fold day, cover 98", "not a share"),
        ("fold day, cover 0%", "not a share"),
    ] {
        assert!(attempt(&rows, flags).unwrap_err().to_string().contains(cause), "{flags}");
    }
}
