//! Files that could be misread: each is read rightly, or Seta asks.

use super::*;

fn two_rows(header: &str, cells: [&str; 2]) -> String {
    format!("time,{header}\n00:00,{}\n12:00,{}\n", cells[0], cells[1])
}

#[test]
fn a_heading_counts_by_its_whole_words() {
    let lookalikes = [
        "constant",
        "console",
        "rated",
        "flower",
        "loader",
        "powerwall",
        "last_value",
        "usefulness",
    ];
    check(
        lookalikes
            .map(|word| (two_rows(&format!("north,{word}"), ["2,1", "8,1"]), "", "!`north` or")),
    );
    let words = ["Consumption", "conso", "Flows", "Verbrauchswert", "Last", "waterDemand", "load2"];
    check(words.map(|word| (two_rows(&format!("north,{word}"), ["1,2", "1,8"]), "", "12:2 12:8")));
    check([
        (two_rows("kW,prism", ["2,1", "8,1"]), "power", "!no column holds the price"),
        (two_rows("h0,t1,s2", ["2,1,1", "8,1,1"]), "", "!`h0`, `t1` or `s2` could be"),
        (two_rows("min,max", ["2,3", "8,9"]), "", "!`min` or `max` could be"),
        (two_rows("accumulator (l)", ["24", "96"]), "", "12:2 12:8"),
        ("timer,duration (h),flow\n5,12,2\n5,12,8\n".into(), "", "12:2 12:8"),
    ]);
}

#[test]
fn what_a_heading_speaks_against_is_never_taken_unasked() {
    let both = ["2,1", "8,1"];
    check([
        (two_rows("house,pv_power", both), "", "!`house` or `pv_power` could be"),
        (two_rows("main (kW),power factor", both), "", "!could be the consumption"),
        (two_rows("actual,load forecast", both), "", "!could be the consumption"),
        (two_rows("temp,usage", ["2,", "8,"]), "", "!`temp` or `usage` could be"),
        (two_rows("temp,usage", ["2,5 pcs", "8,6 pcs"]), "", "!line 2: the consumption `5 pcs`"),
        (two_rows("solar (kW)", ["2", "8"]), "", "12:2 12:8"),
        (two_rows("flow l/min,temp", both), "", "720:2 720:8"),
        (two_rows("kW,export price", both), "power", "!could be the price"),
        (two_rows("kW,export price", both), "power, price-column export", "12:2@1 12:8@1"),
        (two_rows("kW,selling price", both), "", "12:2 12:8 | Prices are not read"),
    ]);
}

#[test]
fn a_unit_is_clear_or_asked_for() {
    let under = |above: &str| format!("{above}\n{}", two_rows("value", ["24", "96"]));
    let priced = |title: &str, cells: [&str; 2]| {
        two_rows(
            &format!("kW,{title}"),
            cells.map(|cell| format!("1,{cell}")).each_ref().map(String::as_str),
        )
    };
    check([
        (two_rows("Energy kWh (L1)", ["24", "96"]), "", "12:2 12:8"),
        (two_rows("Energy (A) [kWh]", ["24", "96"]), "", "12:2 12:8"),
        (two_rows("Tank 500 m3 outflow (m3/h)", ["2", "8"]), "", "12:2 12:8"),
        (two_rows("Power (A)", ["2", "8"]), "", "!leaves the unit in doubt; give it with --unit"),
        (two_rows("Usage kWh (kW)", ["2", "8"]), "", "!--unit"),
        (two_rows("Usage kWh (kW)", ["2", "8"]), "unit kW", "12:2 12:8"),
        (under("Values in kWh"), "", "12:2 12:8 | stands above the table"),
        (under("Unit,kWh"), "", "12:2 12:8"),
        (under("Tank of 500 m3"), "", "12:24 12:96 | no known unit"),
        (under("Volume (m3),500"), "", "12:24 12:96 | no known unit"),
        (under("Values in kWh\nPeaks in kW"), "", "!--unit"),
        (two_rows("load", ["5 MW", "5 mW"]), "", "!line 3"),
        (two_rows("load (MWh)", ["5", "5 mWh"]), "", "!line 3"),
        (two_rows("load (kW),unit", ["2,W", "8,W"]), "", "!line 2: the unit `W`"),
        (two_rows("load,unit", ["2,KW", "8,kW"]), "", "12:2 12:8"),
        (priced("price", ["$0.3", "0.2 €"]), "power", "!line 3"),
        (priced("price per kWh", ["0.3 EUR", "25 ct"]), "power", "!line 3"),
        (priced("price (p/kWh)", ["£0.3", "£0.2"]), "power", "!line 2"),
        (priced("price (EUR/kWh)", ["0.3 €", "0.2 EUR"]), "power", "12:1@0.3 12:1@0.2"),
        (priced("price", ["300", "200"]), "price-unit EUR/MWh", "12:1@0.3 12:1@0.2"),
        (priced("price", ["300", "200"]), "power, price-unit pints", "!--price-unit"),
        (
            ",north,,south\ntime,kW,V,kW\n00:00,1,9,2\n12:00,1,9,8\n".into(),
            "column south",
            "12:2 12:8",
        ),
    ]);
}

#[test]
fn bare_durations_take_the_unit_that_fits_the_times() {
    let file = |title: &str, length: &str| {
        format!("start,duration,{title}\n00:00,{length},2\n00:15,{length},8\n")
    };
    check([
        (file("kW", "15"), "", "0.25:2 0.25:8 | in min"),
        (file("kW", "900"), "", "0.25:2 0.25:8 | in s"),
        (file("kW", "0.25"), "", "0.25:2 0.25:8"),
        (file("l/s", "15"), "", "900:2 900:8"),
        (file("kW", "7"), "", "!fits the times in none"),
    ]);
}

/// Rows of `label,time,value` on one day, in the order given as `label hour value`.
fn labelled(heading: &str, rows: &str) -> String {
    let row = |row: &str| {
        let [label, hour, value] = row.split(' ').collect::<Vec<&str>>()[..] else { panic!() };
        format!("{label},2031-02-03 {hour}:00,{value}\n")
    };
    format!("{heading},time,kW\n{}", rows.split(", ").map(row).collect::<String>())
}

#[test]
fn several_series_are_never_woven_into_one() {
    const WOVEN: &str = "a 0 2, b 6 5, a 12 8, b 18 5";
    const BLOCKS: &str = "a 0 2, a 12 8, b 6 5, b 18 5";
    check([
        (labelled("sensor", WOVEN), "", "!line 3: `sensor` tells of several series, `a` and `b`; choose one, as `sensor=a`, with --where"),
        (labelled("what", BLOCKS), "", "!line 4: `what` tells of several"),
        (labelled("what", "a 0 2, b 0 2, a 12 8, b 12 8"), "", "!--where"),
        (labelled("meter", "17 0 2, 18 6 5, 17 12 8, 18 18 5"), "", "!`17` and `18`"),
        (labelled("meter", "17 0 2, 18 6 5, 17 12 8, 18 18 5"), "where meter=17", "12:2 12:8 | 2 of 4"),
        (labelled("what", BLOCKS), "where WHAT=A", "12:2 12:8"),
        (labelled("what", BLOCKS), "where what=c", "!there is no `c`, only `a` and `b`"),
        (labelled("what", BLOCKS), "where who=a", "!there is no `who`"),
        (labelled("what", BLOCKS), "where a", "!not a condition"),
        (labelled("band", WOVEN), "", "6:2 6:5 6:8 6:5"),
        (labelled("meter", "old 0 2, old 6 5, new 12 8, new 18 5"), "", "6:2 6:5 6:8 6:5"),
        (labelled("register", "in-night 0 2, out 0 1, in-day 12 8, out 12 1"), "where register=in*", "12:2 12:8"),
        ("day,time,kW\nMon,00:00,1\nMon,12:00,2\nTue,00:00,3\nTue,12:00,4\n".into(), "", "12:1 12:2 12:3 12:4"),
        (
            "site,meter,time,kW\nx,a,00:00,2\nx,b,00:00,1\ny,a,00:00,1\nx,a,12:00,8\nx,b,12:00,1\ny,a,12:00,1\n".into(),
            "where site=x\nmeter=a",
            "12:2 12:8",
        ),
        (
            "meter,date,00:00,06:00,12:00,18:00\n7,2025-01-30,1,2,3,4\n8,2025-01-30,2,2,1,9\n".into(),
            "where meter=8",
            "6:2 6:2 6:1 6:9",
        ),
    ]);
}

#[test]
fn times_that_cannot_be_read_are_named() {
    let zoned = |zones: [&str; 2]| {
        format!("time,kW\n2031-05-02 09:00 {},2\n2031-05-02 21:00 {},8\n", zones[0], zones[1])
    };
    check([
        (zoned(["KST"; 2]), "", "12:2 12:8"),
        (zoned(["Asia/Tokyo"; 2]), "", "12:2 12:8"),
        (zoned(["JST", "IST"]), "", "!line 3"),
        (
            zoned(["Tokyo time"; 2]),
            "",
            "!line 2: `2031-05-02 09:00 Tokyo time` is not a date or time that Seta knows",
        ),
        ("time,kW\n09:00 second try,2\n10:00,2\n11:00,8\n".into(), "", "!line 2"),
        ("date,kW\nweek 1,2\nweek 2,8\n".into(), "", "!`week 1`"),
    ]);
    let counted = |first: u8, count: u8| {
        (first..first + count).map(|n| n.to_string()).collect::<Vec<String>>().join(",")
    };
    let day = read(format!("{}\n{}\n", counted(1, 48), counted(101, 48)), "unit kW");
    assert_eq!((day.start, &slots(&day)[..15]), (Some(0), "0.5:101 0.5:102"));
    check([("load (kW),2,2,8,8", "step 1h", HOURLY)]);
    for times in [["12:00", "18:00", "24:00", "30:00"], ["12:00", "18:00", "24:00", "06:00"]] {
        assert_eq!(read(four_rows("time,kW", times), "").start, Some(12 * 3600));
    }
}

#[test]
fn other_formats_are_refused_by_their_names() {
    check([
        (&b"[\n {\"t\": 0, \"kW\": 1},\n {\"t\": 1, \"kW\": 2}\n]"[..], "", "!this is JSON"),
        (b"{\"t\":0,\"kW\":1}\n{\"t\":1,\"kW\":2}\n", "", "!this is JSON"),
        (b"[[0,1],\n[1,2]]", "", "!this is JSON"),
        (b"<?xml version='1.0'?>\n<a>1,2</a>", "", "!this is XML"),
        (b"<html><table><tr><td>1</td></tr></table></html>", "", "!this is HTML"),
        (b"%PDF-1.7\n1,2\n", "", "!this is a PDF"),
        (b"[h],[kW]\n1,2\n1,8\n", "", "1:2 1:8"),
    ]);
}

#[test]
fn a_number_beside_the_table_is_only_a_fault_where_a_comma_may_have_split_it() {
    check([
        ("time,kW,,\n00:00,2,,4.25\n12:00,8,,\n", "", "12:2 12:8 | Not used: `column 4`"),
        ("time;kW\n00:00;2;4\n12:00;8\n", "", "12:2 12:8 | Not used: `column 3`"),
        ("time,kW\n00:00,2,4\n12:00,8\n", "", "!decimal commas"),
    ]);
}

#[test]
fn missing_rows_count_as_zero_only_when_asked() {
    const DRAWS: &str = "time,l/min\n2031-02-03 06:00,6\n2031-02-03 06:01,4\n2031-02-03 06:02,5\n2031-02-03 06:03,5\n2031-02-03 06:10,8\n";
    check([
        (DRAWS, "", "!or say that nothing was consumed then with --missing zero"),
        (DRAWS, "missing zero", "1:6 1:4 1:5 1:5 6:0 1:8 | Nothing is consumed"),
        (DRAWS, "missing zero, fold day, step 6h", "360:0 360:[0, 0.0777778, 8] 360:0 360:0"),
        ("time (min),l/min\n0,6\n10,4\n30,8\n", "missing zero, step 1", "1:6 9:0 1:4 19:0 1:8"),
        ("time (min),l/min\n0,6\n10,4\n25,8\n", "missing zero", "!--step"),
        ("from,to,kW\n06:00,07:00,2\n09:00,09:30,8\n", "missing zero", "1:2 2:0 0.5:8"),
        (
            "time,kW\n2031-02-03 12:00,2\n2031-02-04 00:00,8\n",
            "missing zero, fold day",
            "12:[0, 8] 12:[0, 2]",
        ),
        (
            "time,kW,price\n0:00,2,1\n1:00,2,1\n3:00,8,1\n",
            "missing zero, power",
            "!no price for 02:00",
        ),
        ("time,counter (l)\n0:00,2\n1:00,3\n3:00,8\n", "missing zero", "!running total"),
    ]);
}

#[test]
fn a_meters_faults_are_skipped_in_a_fold() {
    let meter = |totals: [u32; 9]| {
        let rows = totals
            .iter()
            .enumerate()
            .map(|(at, total)| format!("2031-02-0{} {}:00,{total}\n", 3 + at / 2, at % 2 * 12));
        format!("time,counter (l)\n{}", rows.collect::<String>())
    };
    const FOLDED: &str = "12:1 12:2 | out of line";
    check([
        (meter([500, 512, 536, 0, 572, 584, 608, 620, 644]), "fold day", FOLDED),
        (meter([500, 512, 536, 0, 0, 584, 608, 620, 644]), "fold day", FOLDED),
        (meter([500, 512, 536, 99999, 572, 584, 608, 620, 644]), "fold day", FOLDED),
        (meter([500, 512, 536, 3, 27, 39, 63, 75, 99]), "fold day", FOLDED),
        (
            meter([500, 512, 536, 0, 572, 584, 608, 620, 644]),
            "",
            "!line 5: the meter's total falls from 536 to 0; fill it in, or fold",
        ),
        (meter([5, 1, 5, 1, 5, 1, 5, 1, 5]), "fold day", "!line 3: the meter's total falls"),
    ]);
    let blank = |rows: &str| {
        format!(
            "time,kW\n{}",
            rows.split(' ').map(|row| format!("2031-03-30 {row}\n")).collect::<String>()
        )
    };
    check([
        (
            blank("00:00,1 01:00,2 02:00,N/A 03:00,3 04:00,4"),
            "",
            "1:1 1:2 1:3 1:4 | the hour that the clocks skip",
        ),
        (blank("01:00,1 01:30,2 02:00, 02:30, 03:00,3"), "", "0.5:1 0.5:2 0.5:3"),
        (
            blank("01:00,1 01:30,2 02:00, 02:30,1 03:00,3"),
            "",
            "!line 4: the consumption is missing",
        ),
        (
            "time,kW\n2031-02-03,1\n2031-02-04,NaN\n2031-02-05,1\n".into(),
            "",
            "!`NaN` is not a number; fill it in, or fold the series, which skips it, with --fold",
        ),
    ]);
}

#[test]
fn a_counter_that_is_reset_each_day_is_no_list_of_amounts() {
    let days = |title: &str, is_newest_first: bool| {
        let row = |at: usize| format!("2031-02-0{} {}:00,{}\n", 3 + at / 6, at % 6 * 4, at % 6 * 4);
        let mut rows: Vec<String> = (0..18).map(row).collect();
        if is_newest_first {
            rows.reverse();
        }
        format!("time,{title}\n{}", rows.concat())
    };
    const ASKED: &str =
        "!like a counter that is reset; say whether it is a running total with --values";
    const LOST: &str = "!line 8: the meter's total falls from 20 to 0, and no other day records";
    check([
        (days("Meter reading (kWh)", false), "fold day", ASKED),
        (days("state", false), "fold day, unit kWh", ASKED),
        (days("kWh", true), "", ASKED),
        (days("kWh", false), "fold day, values per-slot", "4:0 4:1 4:2 4:3 4:4 4:5"),
        (days("kWh", false), "fold day, values cumulative", LOST),
        (days("counter (kWh)", false), "", LOST),
        (days("kW", false), "fold day", "4:0 4:4 4:8 4:12 4:16 4:20"),
    ]);
}
