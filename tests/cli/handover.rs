//! The settled timetable, and the report.

use quick_xml::events::Event;
use serde_json::Value;
use seta::{Model, Override, Solver, Token};

use crate::Desk;

const WATERWORKS: &str = "plant waterworks.csv --pump 176 --lower 523.5 --upper 1500 --noise 10% \
    --power 33 --out plant.ron";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn the_settled_timetable_pumps_the_demand_and_costs_the_long_run_cost() {
    let desk = Desk::new();
    let cells =
        |row: &str| [1, 2].map(|at| row.split(',').nth(at).unwrap().parse::<f64>().unwrap());
    let slots: Vec<[f64; 2]> = desk.read("waterworks.csv").lines().skip(1).map(cells).collect();
    for (flags, start) in [
        ("", ""),
        ("--read-every 1 --gap 1 --max-runs 3", "--level 1500"),
        ("--read-every 1", "--state 06:00"),
        ("--read-every 18", ""),
    ] {
        desk.json(&format!("{WATERWORKS} {flags}"), 0);
        let settled = desk.json(&format!("schedule plant.ron --settled {start}"), 0);
        let (cycles, runs) = (number(&settled["cycles"]), settled["runs"].as_array().unwrap());
        let (mut stored, mut cost) = (0.0, 0.0);
        for (hour, [demand, price]) in
            (0..24 * cycles as u32).map(f64::from).zip(slots.iter().cycle())
        {
            let within =
                |run: &Value| number(&run["to"]).min(hour + 1.0) - number(&run["from"]).max(hour);
            let pumping: f64 = runs.iter().map(|run| within(run).max(0.0)).sum();
            (stored, cost) = (stored + 176.0 * pumping - demand, cost + 33.0 * pumping * price);
        }
        let miss = cost / cycles - 24.0 * number(&settled["long_run"]);
        assert!(stored.abs() < 0.01 && miss.abs() < 0.001, "{flags}: {stored} {miss} {settled}");
    }
}

#[test]
fn a_timetable_that_is_long_or_never_repeats_has_a_typical_cycle() {
    let desk = Desk::new();
    assert!(desk.json("schedule waterworks.ron --settled", 0).get("typical").is_none());
    let long = desk.json("schedule long-regime.ron --settled", 0);
    assert!(long["cycles"] == 10 && long["typical"].is_array(), "{long}");
    assert_eq!(desk.json("schedule slow-leak.ron --settled", 1)["verdict"], "no");
    desk.says("schedule late-exit.ron --settled", "does not repeat within 500 cycles");
    desk.refuses("schedule waterworks.ron --settled --windows", "cannot be used with");
    // Readings every 25 h come round after 25 days, of which the typical one is a part.
    desk.json(
        "plant flat.csv --pump 23 --lower 0 --upper 400 --power 5 --read-every 25 --out plant.ron",
        0,
    );
    let settled = desk.json("schedule plant.ron --settled", 0);
    let runs = settled["typical"].as_array().unwrap();
    assert!(number(&settled["cycles"]) >= 25.0 && !runs.is_empty(), "{settled}");
    assert!(
        runs.iter()
            .all(|run| number(&run["from"]) < number(&run["to"]) && number(&run["to"]) <= 24.0)
    );
}

/// Equal prices let this plant's run wander, and it once passes very near an earlier level.
#[test]
fn a_run_that_only_passes_near_an_earlier_level_has_not_settled() {
    let desk = Desk::new();
    let rows = "00:00,2,0.2\n06:00,12,0.4\n12:00,6,0.2\n18:00,2,0.1\n";
    desk.write("day.csv", format!("time,demand (m3/h),price (EUR/kWh)\n{rows}"));
    let flags = "--pump 20 --power 5 --noise 10% --read-every 3 --lower 10 --upper 150 --level 50";
    desk.json(&format!("plant day.csv {flags} --out plant.ron"), 0);
    let wandering = desk.json("schedule plant.ron --settled", 0);
    assert!(wandering.get("cycles").is_none(), "{wandering}");
    let runs = wandering["typical"].as_array().unwrap();
    let pumped: f64 =
        runs.iter().map(|run| 20.0 * (number(&run["to"]) - number(&run["from"]))).sum();
    assert!((pumped - 132.0).abs() < 5.0, "{wandering}");
    assert_has(&report(&desk, "plant.ron", "yes"), &["The level in a typical day", "Saving over"]);
    let (model, solver) = (Model::parse(desk.read("plant.ron")).unwrap(), Solver::new());
    assert!(matches!(solver.settled(&model, &Token::new()), Err(seta::Error::Unknown(_))));
    assert_eq!(solver.typical_cycle(&model, &Token::new()).unwrap().runs.len(), runs.len());
}

/// Checks that the page's elements are Seta's own and its ids unique, and gives its text.
fn text_of(page: &str) -> String {
    const OWN: &str = "html head meta title style body h1 h2 p br div strong ul li table thead tbody \
        tr th td figure footer svg g rect path circle text clipPath";
    let (mut reader, mut text) = (quick_xml::Reader::from_str(page), String::new());
    reader.config_mut().check_end_names = false;
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => {
                let name = tag.name();
                assert!(OWN.split(' ').any(|own| own == name.as_ref()), "{tag:?}");
                text.push(' ');
            }
            Event::Text(words) => text += &words,
            Event::Eof => break,
            _ => {}
        }
    }
    for id in page.split(" id=\"").skip(1).map(|rest| rest.split('"').next().unwrap()) {
        assert_eq!(page.matches(&format!(" id=\"{id}\"")).count(), 1, "{id}");
    }
    assert!(!page.contains(" href=\"") && !page.contains(" src=\""));
    text
}

fn report(desk: &Desk, model: &str, verdict: &str) -> String {
    assert_eq!(desk.json(&format!("report {model} --out page.html"), 0)["verdict"], verdict);
    text_of(&desk.read("page.html"))
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in {text}");
    }
}

#[test]
fn a_plants_report_has_its_results_in_the_engineers_words() {
    let desk = Desk::new();
    desk.json(&format!("{WATERWORKS} --read-every 1 --gap 1 --max-runs 3"), 0);
    let text = report(&desk, "plant.ron", "yes");
    assert_has(
        &text,
        &["Safe from every level", "820.8661 m3", "82.2667 PLN per 24 h", "176 m3/h"],
    );
    assert_has(
        &text,
        &["at most 3", "149.89", "no sensor's error is allowed for", "Rare schedules"],
    );
    let timetable = desk.run("schedule plant.ron --settled").out;
    assert_has(
        &text,
        &Vec::from_iter(timetable.lines().filter_map(|line| line.strip_prefix("  "))),
    );
    let after = |name: &str| -> f64 {
        text.split(name).nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap()
    };
    let (plain, saved) = (after("On/off control"), after("Saving over on/off control"));
    assert!(saved > 10.0 && (plain - saved - 82.27).abs() < 0.02, "{plain} {saved}");
    for jargon in ["automaton", "segment", "winning", "state"] {
        assert!(!text.to_lowercase().contains(jargon), "{jargon}");
    }
    let text = report(&desk, "plant.ron --upper 700", "no");
    assert_has(&text, &["Not safe", "Remedy: Raise the upper bound to 820.8661 m3"]);
    assert!(["timetable", "Saving", "Warning"].iter().all(|word| !text.contains(word)), "{text}");
    desk.write("changed.ron", desk.read("plant.ron").replacen("\"149.89\"", "\"500\"", 1));
    assert_has(&report(&desk, "changed.ron", "yes"), &["built for other settings than those"]);
}

#[test]
fn a_report_names_its_day_its_files_and_its_table_and_has_the_record() {
    let desk = Desk::new();
    desk.write("tariff.csv", "time,price (EUR/kWh)\n00:00,0.1\n12:00,0.3\n");
    let flags = "--pump 23 --lower 0 --upper 2*100 --power 5 --read-every 1 --prices tariff.csv";
    desk.json(&format!("plant ./flat.csv {flags} --out plant.ron"), 0);
    let row = |hour: u32| {
        format!(
            "2025-01-0{} {:02}:00,{}\n",
            hour / 24 + 1,
            hour % 24,
            if hour == 30 { 300 } else { 10 }
        )
    };
    desk.write("year.csv", format!("time,demand (m3/h)\n{}", (0..72).map(row).collect::<String>()));
    let today = || jiff::Timestamp::now().strftime("%Y-%m-%d").to_string();
    let (before, text) = (today(), report(&desk, "plant.ron --record year.csv --level 50", "yes"));
    assert!(text.contains(&before) || text.contains(&today()), "{text}");
    let run = desk.json("simulate plant.ron --record year.csv --level 50", 0);
    assert_has(
        &text,
        &[
            concat!("Seta ", env!("CARGO_PKG_VERSION")),
            "Model: plant.ron, changed as listed under Inputs Consumption: flat.csv Prices: tariff.csv Record: year.csv",
            run["table_id"].as_str().unwrap(),
            "on the record, the level left its bounds in 1 of 3 days",
            "from 2025-01-01 to 2025-01-03",
            &format!("{:.1}", (10.0 * number(&run["cost"])).floor() / 10.0),
            "With a breach: 2025-01-02.",
            " 200 m3",
            "Signature",
        ],
    );
    assert!(!text.contains("2*100") && desk.read("page.html").contains("banner Doubtful"));
    // It needs no start level, and no safe plant.
    assert_has(&report(&desk, "plant.ron --record year.csv", "yes"), &["began at 0 m3"]);
    let unsafe_plant = report(&desk, "plant.ron --record year.csv --set pump=5", "no");
    assert_has(&unsafe_plant, &["There is no run, because there is no safe controller to run."]);
    desk.refuses("report plant.ron --record tariff.csv --out bad.html", "tariff.csv");
    desk.refuses("report plant.ron --disturb 3:1=2 --out bad.html", "--disturb 3:1=2");
    desk.write("year.html", desk.read("year.csv"));
    desk.refuses("report plant.ron --record year.html --out year.html", "which is an input");
    assert!(!desk.path("bad.html").exists());
}

#[test]
fn a_saving_says_what_on_off_control_does() {
    let text = report(&Desk::new(), "solar-battery.ron", "yes");
    assert_has(&text, &["pays to fill the store from", "whatever the price", "and spills "]);
}

#[test]
fn a_least_tank_without_a_safe_start_level_comes_with_one_that_has() {
    let desk = Desk::new();
    desk.json(
        &format!("{WATERWORKS} --read-every 1 --gap 1 --max-runs 3 --sensor 5 --timer 1min"),
        0,
    );
    let bound = desk.json("bound plant.ron", 0);
    let larger = bound["upper_with_safe_start"].as_str().unwrap();
    let safe_levels = |upper: &str| {
        let solved = desk.json(&format!("solve plant.ron --upper {upper}"), 0);
        solved["winning"]["start"].as_array().unwrap().len()
    };
    assert_eq!([safe_levels(&format!("{larger}-1e-9")), safe_levels(larger)], [0, 1]);
    let text = report(&desk, "plant.ron --upper 839.18", "yes");
    assert_has(
        &text,
        &["839.1601 m3", "For a safe level to start from, the upper bound must be 839.9989 m3."],
    );
    let model = Model::parse(desk.read("plant.ron")).unwrap();
    let found = Solver::new().least_bound(&model, &Token::new()).upper_with_safe_start;
    assert_eq!(found.unwrap().to_string(), larger);
    assert!(desk.json("bound waterworks.ron", 0).get("upper_with_safe_start").is_none());
}

#[test]
fn a_drawn_models_report_has_its_automaton_relations_and_warnings() {
    let desk = Desk::new();
    let text = report(&desk, "running-example.ron", "yes").replace('\u{a0}', " ");
    assert_has(&text, &["The automaton", "loop: s2 → s2", "2·w0 ≤ w1 + 4", "[2, 4]"]);
    let text = report(&desk, "time-stands-still.ron", "yes");
    assert_has(&text, &["Safe only if time stands still", "Warning: this is safe only because"]);
    assert_has(&report(&desk, "running-example.ron --timeout 1e-9", "unknown"), &["Not decided"]);
}

#[test]
fn users_text_stays_text_and_no_input_is_written_over() {
    let (desk, evil) = (Desk::new(), r#"</title><script src=\"x\">&lt;"#);
    let model = format!(
        r#"(version: 1, name: "{evil}", description: "{evil}", clocks: ["x"],
        units: (time: "{evil}", energy: "{evil}", cost: "{evil}"), bounds: (lower: "0", upper: "9"),
        initial: (state: "{evil}"), states: [(name: "{evil}")], segments: [(name: "{evil}",
        from: "{evil}", to: "{evil}", steps: [(rate: "1", action: "{evil}", cost: "1"),
        (name: "{evil}", rate: "-1", guard: "x == 2")])])"#
    );
    desk.write("model.html", &model);
    report(&desk, "model.html", "yes");
    assert!(
        desk.read("page.html")
            .contains("<h1>&lt;/title&gt;&lt;script src=&quot;x&quot;&gt;&amp;lt;")
    );
    desk.refuses("report model.html --out model.html", "which is an input");
    desk.refuses("report model.html --out page.pdf", "must end in .html");
    assert_eq!(desk.read("model.html"), model);
}

#[test]
fn the_library_gives_the_same_and_can_pin() {
    let (desk, solver, token) = (Desk::new(), Solver::new(), Token::new());
    let model = Model::example("waterworks").unwrap().with_file_name("waterworks.ron");
    desk.json("report waterworks.ron --out page.html", 0);
    // Midnight may fall between the two.
    let undated =
        |page: String| page.lines().filter(|line| !line.contains("(UTC)")).collect::<String>();
    assert_eq!(
        undated(solver.report(&model, None, &token).unwrap()),
        undated(desk.read("page.html"))
    );
    let runs = solver.settled(&model, &token).unwrap().runs;
    assert_eq!(
        desk.json("schedule waterworks.ron --settled", 0)["runs"][0]["to"],
        runs[0].off.to_f64()
    );
    let smaller = model.with(&[Override::Upper("1000".into())]).unwrap();
    let page = solver.report(&smaller, Some(&model), &token).unwrap();
    assert_has(&page, &["<td>1000 m3</td><td>1500 m3</td>", "<td>33 kW</td><td>the same</td>"]);
    assert_has(&page, &[">pinned</text>"]);
    let strategy = solver.strategy(&model, &token).unwrap();
    let header = |prefix: &str| strategy.write_with_prefix(seta::StrategyFormat::CHeader, prefix);
    assert!(header("tank").unwrap().contains("TANK_PERIOD"));
    assert!(matches!(header("a b"), Err(seta::Error::BadInput(_))));
}

#[test]
fn a_plant_that_starts_in_another_state_is_reported_as_a_plant() {
    let desk = Desk::new();
    desk.json(&format!("{WATERWORKS} --read-every 1"), 0);
    desk.json("report plant.ron --state 06:00 --out report.html", 0);
    let page = desk.read("report.html");
    assert!(page.contains("The controller begins as listed"));
    assert!(!page.contains("Energy relations"));
}
