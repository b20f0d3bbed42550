//! Controllers on real data: forecasts, cushions, records, bursts and outages.

use fastrand::Rng;
use serde_json::Value;

use super::{FIXTURES, WATERWORKS, build};
use crate::closed_loop::Planner;
use crate::closed_loop::compiled::Controller;
use crate::desk::Desk;

const TARIFF: &str = "--power 1 --tariff 07:00-13:00=0.283,16:00-21:00=0.336,0.169";
const SMALL: &str = "--pump 4 --lower 0 --upper 100 --level 50 --power 1 --read-every 12";

fn number(answer: &Value, key: &str) -> f64 {
    answer[key].as_f64().unwrap_or_else(|| panic!("no {key} in {answer}"))
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-6 * expected.abs().max(1.0), "{found}, not {expected}");
}

/// `plant.ron` from 2021, half full, beside `2022.csv`.
fn district(number: u32, pump: u32, tank: u32, flags: &str) -> Desk {
    let desk = Desk::new();
    std::fs::copy(format!("{FIXTURES}/records/districts-2022.csv"), desk.path("2022.csv")).unwrap();
    let (column, level) = (format!("--column 'district {number}'"), 500 * tank);
    let station = format!("--pump {pump}m3/h --lower 0 --upper {tank}m3 --level {level} {TARIFF}");
    build(
        &desk,
        &format!("records/districts-2021.csv {column} --fold day --cover 98% {station} {flags}"),
    );
    desk
}

/// `plant.ron` uses 1 m3/h at 1 EUR/kWh until noon, and then 2 at 3.
fn small(flags: &str) -> Desk {
    let desk = Desk::new();
    desk.write("day.csv", "time,demand (m3/h),price (EUR/kWh)\n00:00,1,1\n12:00,2,3\n");
    build(&desk, &format!("day.csv {flags}"));
    desk
}

/// The references are a day's costs, by a dynamic program on a grid over the days without a gap. The
/// README claims a breach on one day or none, for 3 to 10% more than foresight costs.
#[test]
fn four_districts_cost_what_the_reference_does_on_the_next_year() {
    for (index, pump, tank, cushion, foresight, cost, breaches) in [
        (1, 62, 248, 10, 2.028, 2.237, 1.0),
        (3, 34, 135, 5, 1.786, 1.954, 0.0),
        (5, 557, 2229, 5, 2.183, 2.261, 0.0),
        (8, 142, 569, 5, 2.486, 2.583, 0.0),
    ] {
        let desk = district(index, pump, tank, &format!("--read-every 1h --cushion {cushion}%"));
        let run = desk
            .json(&format!("simulate plant.ron --record 2022.csv --column 'district {index}'"), 0);
        let share = |key: &str, reference: f64| (number(&run, key) / 365.0 / reference - 1.0).abs();
        assert!(share("cost", cost) < 0.02 && share("foresight_cost", foresight) < 0.01, "{run}");
        assert!(run["cycles"] == 365 && number(&run, "cycles_with_breach") == breaches, "{run}");
        let over_foresight = number(&run, "cost") / number(&run, "foresight_cost") - 1.0;
        assert!((0.03..=0.10).contains(&over_foresight), "{over_foresight}: {run}");
        assert!(number(&run["on_off"], "cost") > 1.15 * number(&run, "cost"), "{run}");
        desk.says("solve plant.ron", "the proof covers 2");
    }
}

/// Between readings, the nominal level does not lie midway between the lowest and the highest.
#[test]
fn the_forecast_is_what_the_nominal_run_costs_also_with_few_readings() {
    for flags in ["--read-every 3h", "--read-every 3h --max-runs 4"] {
        let desk = district(3, 34, 200, flags);
        let answer = desk.json("schedule plant.ron", 0);
        let cost =
            |days: u32| number(&desk.json(&format!("simulate plant.ron --for {days}d"), 0), "cost");
        assert_eq!(answer["long_run_optimal"], true, "{flags}");
        assert_near((cost(16) - cost(4)) / 12.0, 86_400.0 * number(&answer, "long_run"));
    }
}

/// The cost, the extremes and the alarms of the compiled C on hourly `demands`.
fn closed_loop(controller: &mut Controller, demands: &[f64], prices: &[f64]) -> [f64; 4] {
    let (mut state, mut level, mut now) = (controller.datasheet.initial_state, 900.0_f64, 0.0_f64);
    let [mut cost, mut least, mut most, mut alarms] = [0.0, level, level, 0.0];
    while now < demands.len() as f64 - 1e-6 {
        let plan = controller.plan(state, level).unwrap();
        (state, alarms) = (plan.next_state, alarms + f64::from(u8::from(!plan.is_proved)));
        for (delay, actions) in plan.steps {
            let (end, on) = ((now + delay).min(demands.len() as f64), actions as f64);
            while now < end {
                let (hour, until) = (now as usize, end.min(now.floor() + 1.0));
                level += (176.0 * on - demands[hour]) * (until - now);
                cost += 33.0 * on * prices[hour % 24] * (until - now);
                (now, least, most) = (until, least.min(level), most.max(level));
            }
        }
    }
    [cost, least, most, alarms]
}

#[test]
fn the_exported_c_and_a_run_on_a_record_agree() {
    let (desk, mut rng) = (Desk::new(), Rng::with_seed(3));
    let profile = desk.read("waterworks.csv");
    let column = |at: usize| -> Vec<f64> {
        profile
            .lines()
            .skip(1)
            .map(|row| row.split(',').nth(at).unwrap().parse().unwrap())
            .collect()
    };
    // Some days are far outside the model, on either side.
    let (usual, days) = (column(1), [1.0, 1.6, 1.0, 0.3, 0.1, 1.3, 1.9, 1.0, 0.8, 1.0]);
    let demand =
        |hour: usize| (usual[hour % 24] * days[hour / 24] * (0.8 + 0.4 * rng.f64())).round();
    let demands: Vec<f64> = (0..24 * days.len()).map(demand).collect();
    let rows = demands.iter().enumerate().map(|(hour, demand)| {
        format!("2025-01-{:02} {:02}:00,{demand}\n", hour / 24 + 1, hour % 24)
    });
    desk.write("record.csv", format!("time,demand (m3/h)\n{}", rows.collect::<String>()));
    for flags in [
        "--read-every 1 --cushion 5%",
        "--read-every 6 --sensor 10",
        "--read-every 1 --sensor 20",
        "--read-every 2 --sensor 20 --cushion 5%",
        "--read-every 4 --max-runs 3 --timer 1min",
    ] {
        build(&desk, &format!("{WATERWORKS} --power 33 --level 900 {flags}"));
        let run = desk.json("simulate plant.ron --record record.csv", 0);
        let compiled = closed_loop(&mut Controller::of(&desk, "plant.ron"), &demands, &column(2));
        assert!(compiled[3] > 2.0, "{flags}: no test of the best effort");
        for (key, expected) in ["cost", "min", "max", "alarms"].into_iter().zip(compiled) {
            assert_near(number(&run, key), expected);
        }
    }
}

/// By dynamic programming over whole levels, which is exact for whole rates and hours.
fn least_cost(hours: &[[i64; 2]], modes: &[[i64; 2]], spills: bool) -> Option<i64> {
    // An hour may be shared between any two modes.
    let hour = |change: i64, price: i64| {
        let pairs = modes.iter().flat_map(|a| modes.iter().map(move |b| (a, b)));
        let mixes = pairs.filter(|(a, b)| a[0] <= change && change <= b[0]);
        mixes
            .map(|(a, b)| {
                price * (6 * a[1] + 6 * (b[1] - a[1]) * (change - a[0]) / (b[0] - a[0]).max(1))
            })
            .min()
    };
    let mut costs: Vec<Option<i64>> = (0..=8).map(|level| (level == 4).then_some(0)).collect();
    for [demand, price] in hours {
        let mut next = vec![None; costs.len()];
        for (level, change) in (0..=8).flat_map(|level| (-1..=3).map(move |change| (level, change)))
        {
            let after = (level + change - demand).min(if spills { 8 } else { 99 });
            let cost = costs[level as usize].zip(hour(change, *price)).map(|(a, b)| a + b);
            if let Some(known) = usize::try_from(after).ok().and_then(|after| next.get_mut(after)) {
                *known = cost.into_iter().chain(*known).min();
            }
        }
        costs = next;
    }
    costs.into_iter().flatten().min()
}

#[test]
fn foresight_is_the_least_cost_that_any_switching_could_have() {
    let (desk, mut found) = (Desk::new(), [0, 0]);
    desk.write("hours.csv", "duration (h),demand (m3/h),price\n1,1,1\n");
    for (station, modes) in [
        ("--pump 1 --power 1 --pump 2 --power 3", &[[0, 0], [1, 1], [2, 3], [3, 4]][..]),
        ("--mode=-1:-1 --mode 2:5 --mode 1:2", &[[0, 0], [-1, -1], [2, 5], [1, 2]]),
    ] {
        for (spill, seed) in
            ["", "--spill"].into_iter().flat_map(|it| (0..6).map(move |seed| (it, seed)))
        {
            let mut rng = Rng::with_seed(seed);
            let hours: Vec<[i64; 2]> =
                (0..30).map(|_| [rng.i64(-2..=4), rng.i64(-2..=6)]).collect();
            let rows = hours.iter().map(|[demand, price]| format!("1,{demand},{price}\n"));
            desk.write(
                "record.csv",
                format!("duration (h),demand (m3/h),price\n{}", rows.collect::<String>()),
            );
            build(&desk, &format!("hours.csv {station} --lower 0 --upper 8 --level 4 {spill}"));
            let run = desk.json("simulate plant.ron --record record.csv", 0);
            let sixths = least_cost(&hours, modes, !spill.is_empty());
            let expected = sixths.map(|sixths| sixths as f64 / 6.0);
            assert_eq!(
                run.get("foresight_cost").is_some(),
                expected.is_some(),
                "{station} {spill} {seed}"
            );
            expected.into_iter().for_each(|cost| assert_near(number(&run, "foresight_cost"), cost));
            found[usize::from(expected.is_some())] += 1;
        }
    }
    assert!(found[0] > 0 && found[1] > 10, "{found:?}");
}

#[test]
fn a_record_is_laid_on_the_plants_day_in_its_units_with_the_forecast_in_its_gaps() {
    let desk = small(SMALL);
    let rows = [
        "2025-05-01 12:00,99000,1000",
        "2025-05-02 00:00,1000,2000",
        "2025-05-02 12:00,2000,6000",
        "2025-05-03 00:00,,2000",
        "2025-05-03 12:00,2000,6000",
        "2025-05-04 00:00,1000,2000",
        "2025-05-04 12:00,2000,6000",
    ];
    desk.write("record.csv", format!("time,flow (l/h),price (EUR/MWh)\n{}", rows.join("\n")));
    let plain = desk.json("simulate plant.ron --for 3d", 0);
    let run = desk.json("simulate plant.ron --record record.csv", 0);
    for key in ["duration", "min", "max", "cycles", "starts"] {
        assert_eq!(run[key], plain[key], "{key}");
    }
    assert_near(number(&run, "cost"), 2.0 * number(&plain, "cost"));
    assert_near(number(&run, "missing"), 12.0);
    desk.says("simulate plant.ron --record record.csv", "come before the first whole cycle");
    let at_noon = desk.json("simulate plant.ron --record record.csv --state 12:00 --cycles 1", 0);
    assert!(at_noon["cycles_with_breach"] == 1 && at_noon["breached"][0] == "2025-05-01");
    desk.refuses(
        "simulate plant.ron --record record.csv --price-unit USD/MWh",
        "prices are in USD",
    );
    desk.write(
        "blank.csv",
        "time,flow (l/h)\n2025-05-01 12:00,1\n2025-05-02 00:00,NaN\n2025-05-02 12:00,NaN\n2025-05-03 00:00,NaN\n",
    );
    desk.refuses("simulate plant.ron --record blank.csv --stamps start", "has no value");
    desk.refuses("simulate plant.ron --record solar.csv", "solar.csv: the record is in kW");
    desk.refuses("simulate plant.ron --record hydac-profile.csv", "no whole cycle");
    desk.refuses("simulate hydac-h1.ron --level 8 --record record.csv", "built from a profile");
}

#[test]
fn an_outage_and_a_burst_move_the_level_and_spare_no_rival() {
    let desk = small(SMALL);
    let dark = desk.json("simulate plant.ron --for 3d --outage 0:3d --disturb 1d:36h=-1000l/h", 0);
    for run in [&dark, &dark["on_off"]] {
        assert_near(number(run, "min"), 50.0 - 3.0 * 36.0 - 12.0);
        assert!(run["cost"] == 0.0 && run["cycles_with_breach"] == 2, "{run}");
    }
    assert!(dark["alarms"] == 3 && dark.get("foresight_cost").is_none(), "{dark}");
    assert_eq!(desk.json("simulate plant.ron --for 90min", 0)["duration"], 1.5);
    desk.says("simulate plant.ron --cycles 2 --outage 1d:2d", "Warning: the run ends before");
    for (flags, cause) in [
        ("--for 0", "--for 0: it must be more than 0"),
        ("--for 1e9", "limit of 100000 plans"),
        ("--disturb 1:2", "FROM:TO=RATE"),
        ("--disturb 1:2=3kW", "not a rate in m3/h"),
        ("--outage 2:1", "must end after"),
        ("--outage 06:00:09:00", "from the run's start"),
        (&"--outage 1:2 ".repeat(201), "limit of 200"),
        ("--cushion -1", "the cushion is negative"),
    ] {
        desk.refuses(&format!("simulate plant.ron {flags}"), cause);
    }
}

#[test]
fn a_cushion_has_the_price_of_a_narrower_tank() {
    let desk = Desk::new();
    let cost = |flags: &str| {
        number(&desk.json(&format!("schedule waterworks.ron {flags}"), 0), "long_run")
    };
    assert_near(cost("--cushion 100"), cost("--lower 623.5 --upper 1400"));
    let run = desk.json("simulate waterworks.ron --cushion 100 --for 2d --noise low", 0);
    assert_near(number(&run, "long_run_without_cushion"), cost(""));
    assert!(
        run["cushion"] == "100" && number(&run, "min") >= 623.5 && run.get("cautions").is_none()
    );
    let table = desk.json("strategy waterworks.ron --cushion 10% --out table.json", 0);
    assert_eq!(table["winning"], desk.json("verify waterworks.ron table.json", 0)["winning"]);
    assert_eq!(table["winning"], desk.json("solve waterworks.ron", 0)["winning"]);
    desk.says("schedule waterworks.ron --cushion 60%", "the largest that can is used: 462.4193 m3");
    // Beside a reserve, only the room above it counts.
    let desk = small(&format!("{SMALL} --reserve 00:00-24:00=40"));
    let kept =
        desk.json("simulate plant.ron --cushion 49", 0)["cushion"].as_str().unwrap().to_owned();
    assert!((44.0..50.0).contains(&kept.parse::<seta::Rational>().unwrap().to_f64()), "{kept}");
}

#[test]
fn a_level_just_inside_the_cushion_does_not_use_it_all_up() {
    let desk = small("--pump 4 --lower 10 --upper 100 --power 1 --read-every 12 --cushion 8");
    for (level, least) in [(17.9, 17.0), (16.5, 16.0), (14.5, 14.0), (11.0, 10.0)] {
        let run =
            desk.json(&format!("simulate plant.ron --state 12:00 --level {level} --cycles 3"), 0);
        assert!(number(&run, "min") >= least, "{level}: {run}");
    }
}
