//! EPANET files.

use super::*;

fn network(rest: &str) -> String {
    format!(
        "[TITLE]\nA town\n[PATTERNS]\n;ID\n 2\t0.5 1.500 ; night\n 1  1 3\n 2  2\n{rest}\n[END]\n"
    )
}

#[test]
fn a_pattern_takes_the_networks_step_and_units() {
    let litres = "[times]\nPattern Timestep 30 MIN\nStart ClockTime 6 PM\nPattern Start 1:00\n[OPTIONS]\nUnits LPS";
    check([
        (network(""), "column 2", "60:0.5 60:1.5 60:2 | rates in gal/min"),
        (network(litres), "column 1, scale 10", "1800:10 1800:30 | Not used: `2`"),
        (
            network("[OPTIONS]\nUNITS CMH\nDemand Multiplier 1.2"),
            "column 1",
            "1:1 1:3 | 1.2, is not applied",
        ),
        (
            network(" t 2\n[ENERGY]\nGlobal Price 0.1\nGlobal Pattern t"),
            "column 1, power",
            "60:1@0.2 60:3@0.2",
        ),
        (
            network(""),
            "column 1, price-column 2",
            "60:1@0.5 60:3@1.5 60:1@2 60:3@0.5 60:1@1.5 60:3@2 | repeated 3 times",
        ),
        (network(""), "", "!`2` or `1` could be the consumption"),
        (network(""), "column 3", "!there is no `3`"),
        (network(" 1 0,5"), "column 1", "!line 8: the multiplier `0,5`"),
        (network("[TIMES]\nPattern Timestep soon"), "column 1", "!line 9"),
        (network("[OPTIONS]\nUnits pints"), "column 1", "!line 9"),
        ("[PATTERNS]\n".into(), "", "!no patterns"),
    ]);
    assert_eq!(read(network(litres), "column 1").start, Some(17 * 3600));
}

#[test]
fn keywords_and_times_are_read_as_epanet_reads_them() {
    let step = |line: &str| (network(&format!("[TIMES]\n{line}\n[OPTIONS]\nUnits SI")), "column 1");
    for (line, seconds) in [
        ("PATT TIME 0.0833", 300),
        ("pattern timestep 0:05:30", 330),
        ("Pattern Timestep 90 seconds", 90),
        ("Pattern Timestep 0.5 DAYS", 43_200),
        ("Pattern Timestep = 1:90", 9000),
        ("Pattern Timestep 0", 3600),
        ("Report Timestep 2", 3600),
    ] {
        let (file, flags) = step(line);
        assert_eq!(slots(&read(file, flags)), format!("{seconds}:1 {seconds}:3"), "{line}");
    }
    for (line, hour) in [
        ("Start Time 6 am", 6),
        ("START CLOCKTIME 12 AM", 0),
        ("Start ClockTime 12:00 pm", 12),
        ("Start 30", 6),
    ] {
        let (file, flags) = step(line);
        assert_eq!(read(file, flags).start, Some(3600 * hour), "{line}");
    }
    let long = read(format!("[PATTERNS]\na{}\n", " 1".repeat(48)), "");
    assert!(long.slots.len() == 39 && notes(&long).contains("Line 2 has more than the 39"));
    check([(
        "[PATTERNS]\n\"my day\" .5 1e1\n[end]\n[PATTERNS]\nb x",
        "",
        "60:0.5 60:10 | `my day`",
    )]);
}

#[test]
fn the_network_says_which_pattern_is_the_demand_and_what_its_pumps_pay() {
    const FIRST: &str = "60:1 60:3";
    let priced = |energy: &str| {
        network(&format!(
            "t 1 2\nu 3\n[JUNCTIONS]\nJ 0 5\n[PUMPS]\nP A B\nQ A B\n[ENERGY]\nGlobal Price 0.1\n{energy}"
        ))
    };
    check([
        (
            network("[JUNCTIONS]\nJ 0 5\nK 0 2\nL 0 0 2"),
            "",
            "60:1 60:3 | That of its junctions is 7",
        ),
        (network("[JUNCTIONS]\nJ 0 5 2\n[DEMANDS]\nJ 4 1"), "", FIRST),
        (
            network("[JUNCTIONS]\nJ 0 5 1\nK 0 5\n[OPTIONS]\nPattern none"),
            "",
            "60:1 60:3 | another pattern, or none",
        ),
        (network("[JUNCTIONS]\nJ 0 5\nK 0 5 2"), "", "!`2` or `1` could be"),
        (network("[OPTIONS]\nPattern 1\nDemand Model PDA"), "", FIRST),
        (priced(""), "power", "60:1@0.1 60:3@0.1"),
        (
            priced("Pump P Pattern t\nPump Q Pattern t\nPump Q Efficiency E1"),
            "power",
            "60:1@0.1 60:3@0.2",
        ),
        (
            priced("Global Pattern t\nPump Q Price 1"),
            "power",
            "!the pumps `P` and `Q` pay different prices",
        ),
        (priced("Global Pattern t\nPump Q Price 1"), "power, price-column Q", "60:1@1 60:3@2"),
        (priced("Pump Q Price 1\nPump Q Pattern u"), "price-column u", "60:1@3 60:3@3"),
        (priced("Demand Charge 5"), "", "60:1@0.1 60:3@0.1 | demand charge"),
        (priced("Global Price free"), "", "!line 17"),
    ]);
}
