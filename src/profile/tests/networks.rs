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
        (network(""), "column 1, price-column 2", "!does not repeat"),
        (network(""), "", "!`2` or `1` could be the consumption"),
        (network(""), "column 3", "!there is no `3`"),
        (network(" 1 0,5"), "column 1", "!line 8: the multiplier `0,5`"),
        (network("[TIMES]\nPattern Timestep soon"), "column 1", "!line 9"),
        (network("[OPTIONS]\nUnits pints"), "column 1", "!line 9"),
        ("[PATTERNS]\n".into(), "", "!no patterns"),
    ]);
    assert_eq!(read(network(litres), "column 1").start, Some(17 * 3600));
}
