//! Rates, amounts, running totals and prices.

use super::*;
use crate::math::q;

#[test]
fn levels_are_in_the_rates_unit_of_amount() {
    // The headings above the row `30,6`; the slot; the units of time, level and rate; its factor.
    for (header, slot, units, factor) in [
        ("duration (s),consumption (l/s)", "30:6", "s l l/s", "1"),
        ("duration (h),demand (l/s)", "30:21600", "h l l/s", "3600"),
        ("duration [min],Load [KW]", "30:0.1", "min kWh kW", "1/60"),
        ("minutes,flow in litres per hour", "30:0.1", "min litres litres/h", "1/60"),
        ("duration_min,flow_m3_h", "30:0.1", "min m3 m3/h", "1/60"),
        ("duration （s）,flow （l/min）", "30:0.1", "s l l/min", "1/60"),
        ("Dauer (Std),Abgabe (m³·h⁻¹)", "30:6", "h m³ m³/h", "1"),
        ("duration,flow (gpm)", "30:6", "min gal gal/min", "1"),
        ("duration,current (mA)", "30:6", "h mAh mA", "1"),
        ("duration (min),consumption (litres)", "30:0.2", "min litres litres/min", "1"),
        ("duration (h),energy kWh", "30:0.2", "h kWh kW", "1"),
        ("duration (min),demand per hour (m3)", "30:0.1", "min m3 m3/h", "1/60"),
        ("duration (h),usage (kWh/15min)", "30:24", "h kWh kW", "1"),
        ("duration (ticks),load (jobs/tick)", "30:6", "ticks jobs jobs/tick", "1"),
        ("duration (s),load (hp)", "30:6", "s hp·s hp", "1"),
        ("duration,Tank A", "30:6", "  ", "1"),
    ] {
        let profile = read(format!("{header}\n30,6\n"), "");
        let found =
            format!("{} {} {}", profile.units.time, profile.units.energy, profile.rate_unit);
        assert_eq!(
            (slots(&profile), found, profile.rate_factor),
            (slot.into(), units.into(), q(factor)),
            "{header}"
        );
    }
}

#[test]
fn with_times_the_rate_sets_the_unit() {
    let file = |title: &str| format!("time;{title}\n00:00;2\n00:15;8\n");
    check([
        (file("flow (l/s)"), "", "900:2 900:8"),
        (file("energy [kWh]"), "", "0.25:8 0.25:32 | amounts in kWh"),
        (file("KWH/hh (per half hour)"), "", "0.25:8 0.25:32"),
        (file("Verbrauch (15 min) in kWh"), "", "0.25:8 0.25:32"),
        (file("value"), "", "0.25:2 0.25:8 | no known unit"),
        ("Hour,share\n0,40%\n1,60%\n".into(), "unit m3, scale 5", "1:200 1:300"),
        (file("load (K W)"), "", "0.25:2 0.25:8 | levels in kWh"),
        (file("value"), "unit l", "0.25:8 0.25:32"),
        (file("load (jobs/tick)"), "", "!use one unit of time"),
        ("time,usage,units\n00:00,2,kWh\n00:15,8,kWh\n".into(), "", "0.25:8 0.25:32"),
        ("time,usage,units\n00:00,2,kWh\n00:15,8,Wh\n".into(), "", "!line 3"),
        (
            "time,load\n00:00,2 kW\n00:15,800 W\n".into(),
            "",
            "!line 3: the consumption `800 W` is not in kW",
        ),
        ("time,load (kW)\n00:00,2 W\n00:15,8 W\n".into(), "", "!line 2"),
    ]);
}

#[test]
fn a_running_total_gives_its_increases() {
    let file = |title: &str, totals: &[u32]| {
        let rows = totals.iter().enumerate().map(|(hour, total)| format!("{hour}:00,{total}\n"));
        format!("time,{title}\n{}", rows.collect::<String>())
    };
    let rising = [1, 2, 4, 5, 7, 8, 9, 11];
    check([
        (
            file("Zählerstand (m3)", &[100, 102, 104, 112, 120]),
            "",
            "1:2 1:2 1:8 1:8 | Skipped line 6",
        ),
        (
            file("meter (m3)", &[100, 102, 101]),
            "values cumulative",
            "!line 4: the meter's total falls",
        ),
        (file("cumulative (m3)", &[100, 102, 0, 3]), "", "!line 4: the meter's total falls"),
        (file("meter reading (m3)", &[2, 2, 8]), "", "!only rises"),
        (file("meter reading (m3)", &[2, 8, 2]), "", "1:2 1:8 1:2"),
        (file("water (m3)", &rising), "", "!line 1: `water (m3)` only rises"),
        (file("water (m3)", &rising), "values cumulative", "1:1 1:2 1:1 1:2 1:1 1:1 1:2"),
        (file("water (m3)", &rising), "values per-slot", "1:1 1:2 1:4 1:5 1:7 1:8 1:9 1:11"),
        (file("water (m3/h)", &rising), "", "1:1 1:2 1:4 1:5 1:7 1:8 1:9 1:11"),
    ]);
}

#[test]
fn prices_are_per_kilowatt_hour() {
    let file =
        |titles: &str, cells: &str| format!("duration (h),load (kW),{titles}\n1,2,{cells}\n");
    check([
        (file("price (EUR/kWh)", "0.2"), "power", "1:2@0.2"),
        (file("Spot €/MWh", "-85.5"), "power", "1:2@-0.0855 | converted"),
        (file("Unit rate (p/kWh)", "24"), "power", "1:2@24"),
        (file("tariff", "$0.20"), "power", "1:2@0.2 | taken to be per kWh"),
        (file("price (EUR/m3)", "2"), "power", "!not one per kWh"),
        (file("price (EUR/m3)", "2"), "", "1:2 | Prices are not read"),
        (file("buy price,sell price", "3,1"), "power", "!choose one with --price-column"),
        (file("buy price,sell price", "3,1"), "power, price-column buy", "1:2@3"),
        (file("cost (EUR)", "0.4"), "power", "!no column holds the price"),
        (file("price", "0.2\n1,2,"), "power", "!line 3: the price is missing"),
    ]);
    assert_eq!(read(file("Spot €/MWh", "85"), "").units.cost, "€");
}

#[test]
fn a_time_may_carry_its_own_unit() {
    for (text, unit, time) in [
        ("15min", "h", "1/4"),
        ("1.5 h", "min", "90"),
        ("1h30min", "s", "5400"),
        ("0:15", "h", "1/4"),
        ("2", "", "2"),
        ("1/4", "h", "1/4"),
        ("0,5h", "min", "30"),
        ("15ms", "s", "0.015"),
        ("1 day", "hours", "24"),
    ] {
        assert_eq!(time_in(text, unit), Ok(q(time)), "{text}");
    }
    assert_eq!(time_in("15min", ""), Err(TimeError::NoUnit("15min".into())));
    for text in ["", "min", "15 kW", "1h30", "1:5"] {
        assert_eq!(time_in(text, "h"), Err(TimeError::Unreadable(text.into())));
    }
}

#[test]
fn a_prices_unit_counts_wherever_it_stands() {
    let file = |above: &str, title: &str, cell: &str| {
        format!("{above}time,kW,{title}\n00:00,2,{cell}\n12:00,8,{cell}\n")
    };
    const PER_MWH: &str = "12:2@0.05 12:8@0.05 | converted";
    check([
        (file("", "price", "$50.00/MWh"), "power", PER_MWH),
        (file("", "price", "EUR 50 per MWh"), "power", PER_MWH),
        (file("", "price", "50/MWh"), "power", PER_MWH),
        (file("", "price", "-£50/MWh"), "power", "12:2@-0.05 12:8@-0.05"),
        (file("", "PriceMWh", "50"), "power", PER_MWH),
        (file("", "Price EURperMWh", "50"), "power", "12:2@0.05 12:8@0.05 | in EUR/MWh"),
        (file("", "LBMP ($/MWHr)", "50"), "power", PER_MWH),
        (file("", "Price (EUR/MWhe)", "50"), "power", PER_MWH),
        (file("", "price (EUR/Mwatth)", "50"), "power", "!--price-unit"),
        (file("Prices in EUR/MWh\n", "price", "50"), "power", "12:2@0.05 12:8@0.05 | above"),
        (file("Prices in EUR/MWh\n", "price (€)", "50"), "power", PER_MWH),
        (file("Prices in EUR/MWh\n", "price (ct/kWh)", "5"), "power", "12:2@5 12:8@5"),
        (file("Prices in EUR/MWh\n", "price (ct)", "5"), "power", "!unit with --price-unit"),
        (file("Prices in EUR/MWh\nFees in ct/kWh\n", "price", "5"), "power", "!may be in"),
        (file("Fee of 3 EUR/MWh\n", "price", "5"), "power", "12:2@5 12:8@5"),
    ]);
}

#[test]
fn a_consumptions_unit_may_stand_in_labels_or_details() {
    let labelled = |[a, b]: [&str; 2]| format!("time,value,kind\n00:00,24,{a}\n12:00,96,{b}\n");
    check([
        (labelled(["Import (kWh)"; 2]), "", "12:2 12:8"),
        (labelled(["kWh"; 2]), "", "12:2 12:8"),
        (labelled(["kWh", "Wh"]), "", "!line 3"),
        (labelled(["zone_w"; 2]), "", "12:24 12:96 | no known unit"),
        ("time,Energy (kW-hr)\n00:00,24\n12:00,96\n".into(), "", "12:2 12:8"),
        (
            "Meter;Unite;Pas\n300;W;\nHorodate;Valeur\n00:00;2\n12:00;8\n".into(),
            "",
            "12:2 12:8 | levels in Wh",
        ),
    ]);
}
