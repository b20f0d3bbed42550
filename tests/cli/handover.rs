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
fn a_timetable_may_take_many_cycles_or_not_exist() {
    let desk = Desk::new();
    assert_eq!(desk.json("schedule long-regime.ron --settled", 0)["cycles"], 10);
    assert_eq!(desk.json("schedule slow-leak.ron --settled", 1)["verdict"], "no");
    let drifting = desk.json("schedule late-exit.ron --settled", 3);
    assert!(drifting["reason"].as_str().unwrap().contains("does not repeat within 500 cycles"));
    desk.refuses("schedule waterworks.ron --settled --windows", "cannot be used with");
}

/// Equal prices let this plant's run wander, and it once passes very near an earlier level.
#[test]
fn a_run_that_only_passes_near_an_earlier_level_has_not_settled() {
    let desk = Desk::new();
    let rows = "00:00,2,0.2\n06:00,12,0.4\n12:00,6,0.2\n18:00,2,0.1\n";
    desk.write("day.csv", format!("time,demand (m3/h),price (EUR/kWh)\n{rows}"));
    let flags = "--pump 20 --power 5 --noise 10% --read-every 3 --lower 10 --upper 150 --level 50";
    desk.json(&format!("plant day.csv {flags} --out plant.ron"), 0);
    let wandering = desk.json("schedule plant.ron --settled", 3);
    assert!(wandering["reason"].as_str().unwrap().contains("does not repeat"), "{wandering}");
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
    let model = Model::example("waterworks").unwrap();
    desk.json("report waterworks.ron --out page.html", 0);
    assert_eq!(solver.report(&model, None, &token).unwrap(), desk.read("page.html"));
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
