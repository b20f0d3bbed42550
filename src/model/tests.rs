use super::diagnostic::{Fix, Severity};
use super::examples::{EXAMPLES, find};
use super::syntax::label::Scope;
use super::*;
use crate::math::q;

/// Every error in the text, as `line:column message (hint)`.
fn errors(text: &str) -> Vec<String> {
    let source = Source::from_text(text);
    let faults =
        source.document.as_ref().map(|document| check(document).faults).unwrap_or_default();
    let all = source.remarks.iter().cloned().chain(source.locate(&faults));
    all.filter(|remark| remark.severity == Severity::Error)
        .map(|remark| {
            format!(
                "{}:{} {} ({})",
                remark.line,
                remark.column,
                remark.message,
                remark.hint.unwrap()
            )
        })
        .collect()
}

fn edited(from: &str, to: &str) -> String {
    let text = find("uncertain-loop").unwrap().text;
    assert!(text.contains(from), "{from}");
    text.replacen(from, to, 1)
}

fn automaton(bytes: &[u8]) -> Automaton {
    let source = Source::from_bytes(bytes);
    check(source.whole().unwrap_or_else(|| panic!("{:?}", source.remarks))).automaton.unwrap()
}

fn scope() -> Scope {
    Scope { params: [("eps".into(), Some(q("0.1")))].into(), clocks: vec!["x".into(), "y".into()] }
}

#[test]
fn examples_are_sound_described_and_survive_saving() {
    for example in EXAMPLES {
        assert_eq!(errors(example.text), [""; 0], "{}", example.name);
        let document = example.document();
        assert!(document.description.contains("Source: "));
        assert_eq!(Source::from_text(&document.to_ron()).whole(), Some(&document));
    }
}

#[test]
fn reads_numbers_and_amounts() {
    for (label, value) in [
        ("2.2", "[11/5, 11/5]"),
        ("1e-3 + 1/3*(2 - -1)", "[1001/1000, 1001/1000]"),
        ("−1.2\u{a0}± eps", "[-13/10, -11/10]"),
        ("2 - 1 +- 2*eps", "[4/5, 6/5]"),
        ("1 + -2", "[-1, -1]"),
        ("[-eps,0]", "[-1/10, 0]"),
        (
            "340282366920938463463374607431768211457",
            "[340282366920938463463374607431768211457, 340282366920938463463374607431768211457]",
        ),
    ] {
        assert_eq!(scope().amount(label).unwrap().range.to_string(), value);
    }
}

#[test]
fn a_range_may_name_its_nominal_value() {
    for (label, nominal) in [("[1, 3]", "2"), ("[1,3/2,3]", "3/2"), ("[-eps, 0, eps*3]", "0")] {
        let amount = scope().amount(label).unwrap();
        assert_eq!(amount.nominal.to_string(), nominal);
        assert_eq!(scope().amount(&amount.label()).unwrap(), amount);
    }
    assert!(scope().levels("[1, 2, 4]").unwrap_err().message.contains("no nominal value"));
}

#[test]
fn spellings_of_a_constraint_agree() {
    let plain = scope().constraint("x >= 1 && x <= 2 && y == 1/4").unwrap();
    for label in ["1 <= x <= 2 and y = 0.25", "(x ≥ 1 ∧ (1+1) ≥ x) && true && y == (1/4)"] {
        assert_eq!(scope().constraint(label).unwrap(), plain, "{label}");
    }
}

#[test]
fn faulty_labels_name_their_cause() {
    let deep = format!("{}1{}", "(".repeat(65), ")".repeat(65));
    let (long, huge) = ("9".repeat(401), ["1e300"; 6].join("*"));
    for (label, cause) in [
        ("2,2", "decimal comma"),
        ("[1,5, 2,5]", "decimal comma"),
        ("1/(1-1)", "division by zero"),
        ("[2, 1]", "ends lower"),
        ("[1, 4, 3]", "nominal value 4 lies outside [1, 3]"),
        ("[1,5, 7]", "decimal comma"),
        ("[1, 2,5]", "decimal comma"),
        ("1 +- -1", "negative"),
        ("1 +- eps + 2", "ambiguous"),
        ("2 l", "cannot follow"),
        ("1e999", "exponent"),
        ("x", "clock"),
        ("1.2.3", "not a number"),
        (&deep, "nest deeper"),
        (&long, "digits"),
        (&huge, "bits"),
    ] {
        let message = scope().amount(label).unwrap_err().message;
        assert!(message.contains(cause), "{label}: {message}");
    }
    for (label, cause) in [
        ("x < 1", "strict"),
        ("x - y <= 1", "difference"),
        ("x <= y", "difference"),
        ("x <= 1 || y <= 1", "conjunction"),
        ("1 <= 2", "no clock"),
    ] {
        let message = scope().constraint(label).unwrap_err().message;
        assert!(message.contains(cause), "{label}: {message}");
    }
}

#[test]
fn obvious_faults_carry_a_fix() {
    let fix = |label| scope().constraint(label).unwrap_err().fix.unwrap();
    assert_eq!(fix("z <= 1"), Fix::DeclareClock("z".into()));
    assert_eq!(fix("x <= top"), Fix::DeclareParam("top".into()));
    assert_eq!(fix("x <= esp"), Fix::Replace("x <= eps".into()));
    assert_eq!(fix("x > 1"), Fix::Replace("x >= 1".into()));
}

#[test]
fn reports_all_faults_at_once_with_positions() {
    let text = edited("guard: \"y >= 1/4\"", "gaurd: \"y >= 1/4\"")
        .replace("x == 1", "x == 1/0")
        .replace("to: \"s2\"", "to: \"s3\"");
    assert_eq!(
        errors(&text),
        [
            "13:32 unknown field `gaurd` (did you mean `guard`?)",
            "12:41 there is no state `s3` (add it to the states)",
            "14:46 division by zero (the value after / is 0)",
        ]
    );
}

#[test]
fn faulty_files_name_their_cause() {
    let clocks = format!("[{}", "\"c\", ".repeat(40));
    for (from, to, cause) in [
        ("version: 1", "version: 2, states: 5", "2:14 the file has the newer format version 2"),
        ("version: 1,", "", "`version` is missing"),
        ("\"0.1\"", "\"a\", \"a\": \"2*eps\"", "5:22 parameters are defined in a circle: eps, a"),
        ("\"0.1\"", "\"0.1\", \"eps\": 1", "parameter named `eps` already exists"),
        ("upper: \"5\"", "upper: -5", "8:33 the upper bound -5 lies below"),
        ("upper: \"5\"", "upper: 5, upper: 6", "given twice"),
        ("upper: \"5\"", "upper: 5,5", "decimals take a point"),
        ("[(name: \"s2\")]", "[(name: \"s2\"), (name: \"s2\")]", "state named `s2` already exists"),
        ("(name: \"s2\")", "(name: \"s2\", at: (NaN, 0))", "not a position"),
        ("level: \"3\"", "level: Some(3)", "no `Some`"),
        ("guard:", "name: [\"pump\"], guard:", "13:38 a list or record stands where text"),
        ("clocks:", "units: (cost: Euro(sign: 1)), clocks:", "a list or record"),
        ("upper: \"5\"", "upper: sqrt(25)", "8:33"),
        ("upper: \"5\"", "upper: 5, spill: yes", "8:43 `spill` is either true or false"),
        ("upper: \"5\"", "upper: 5, sensor: -1", "8:44 the sensor's error is negative"),
        ("guard:", "cost: \"1 +- 1\", guard:", "13:41"),
        ("(name: \"s2\")", "(name: \"s2\", time: \"25:00\")", "`25:00` is not a time of day"),
        ("[", &clocks, "more than the limit of 32"),
    ] {
        let found = errors(&edited(from, to));
        assert!(found.len() == 1 && found[0].contains(cause), "{to}: {found:?}");
    }
}

#[test]
fn files_as_people_save_them_read_alike() {
    let text = edited("+- eps", "± eps").replace("Loop", "Löp");
    let clean = automaton(text.as_bytes());
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let plain = text.replace('ε', "e");
    for bytes in [
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        utf16(&text, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(&plain).0.into_owned(),
        text.replace("    ", "\u{a0}\u{a0}").replace("-3", "−3").replace("<=", "≤").into_bytes(),
        text.replace("\"0.1\"", "0.1 /* unquoted */").replace("\"5\"", "“5”").into_bytes(),
        text.replace(" eps", " шум").replace("\"eps", "\"шум").into_bytes(),
        encoding_rs::WINDOWS_1251
            .encode(
                &plain
                    .replace(" eps", " помеха")
                    .replace("\"eps", "\"помеха")
                    .replace("Löp", "Loop"),
            )
            .0
            .into_owned(),
    ] {
        assert_eq!(automaton(&bytes).segments, clean.segments);
        assert_eq!(automaton(&bytes).bounds, clean.bounds);
    }
}

#[test]
fn notices_comments_but_not_slashes_in_text() {
    assert!(Source::from_text(&edited("version: 1,", "version: 1, // mine")).has_comments);
    assert!(!Source::from_text(&edited("Loop", "http://loop")).has_comments);
}

const DAY: &str = r##"(version: 1, units: (time: "h", cost: "EUR"), params: {"price": "0.3"},
    bounds: (lower: 0, upper: 9, sensor: "1/2", spill: true), initial: (state: "a"),
    states: [(name: "a", time: "Sun 23:30"), (name: "b", time: "06:00", unread: "2")],
    segments: [(name: "#2", from: "a", to: "b", steps: [(cost: "2 * price", fee: -1)]),
               (from: "b", to: "a", steps: [()])])"##;

#[test]
fn costs_instruments_and_times_are_read_and_saved() {
    let day = automaton(DAY.as_bytes());
    let step = &day.segments[0].paths[0].steps[0];
    assert_eq!([&step.cost, &step.fee, &day.sensor], [&q("0.6"), &q("-1"), &q("0.5")]);
    assert!(day.spill && day.has_costs() && day.units().cost == "EUR");
    assert_eq!(
        [0, 1].map(|state| day.estimation_error(state).to_string()),
        ["[-1/2, 1/2]", "[0, 2]"]
    );
    assert_eq!(day.time_of_day(0, &q("3/4")).unwrap(), "Mon 00:15");
    assert_eq!(day.time_of_day(1, &q("0.533")).unwrap(), "06:32");
    assert_eq!(day.time_of_day(1, &q("17.999")).unwrap(), "00:00");
    assert_eq!(automaton(Source::from_text(DAY).whole().unwrap().to_ron().as_bytes()), day);
}

#[test]
fn an_unnamed_segment_takes_a_free_name() {
    assert_eq!(automaton(DAY.as_bytes()).segments[1].name, "#2'");
}

#[test]
fn the_level_must_be_read_at_the_start_and_on_every_cycle() {
    for (from, to, cause) in [
        ("state: \"a\"", "state: \"b\"", "the level is not read at `b`"),
        ("to: \"a\"", "to: \"b\"", "never read on a cycle through `b`"),
    ] {
        let found = errors(&DAY.replace(from, to));
        assert!(found.len() == 1 && found[0].contains(cause), "{found:?}");
    }
}

#[test]
fn records_may_carry_names() {
    let named = DAY
        .replace("(version", "#![enable(implicit_some)]\nModel( // mine\nversion")
        .replace("(lower", "Bounds (lower")
        .replace("(cost: \"2", "Step(cost: \"2")
        .replace("[()]", "[Step()]");
    assert_eq!(automaton(named.as_bytes()), automaton(DAY.as_bytes()));
}

#[test]
fn steps_may_have_several_actions_and_bounds_of_their_own() {
    let text = r#"(version: 1, bounds: (lower: 0, upper: 9), initial: (state: a), states: [(name: a)],
        segments: [(from: a, to: a, steps: [(action: ["p", q], lower: 2, upper: "2*4"), (action: "r, s")])])"#;
    let document = Source::from_text(text).whole().unwrap().clone();
    assert_eq!(Source::from_text(&document.to_ron()).whole().unwrap(), &document);
    let automaton = check(&document).automaton.unwrap();
    assert_eq!(automaton.actions(), ["p", "q", "r, s"]);
    assert_eq!(
        automaton.segments[0].paths[0].steps[0].bounds.within(&automaton.bounds).exact_text(),
        "[2, 8]"
    );
    let mut spilling = document;
    spilling.bounds.spill = true;
    assert_eq!(spilling.describe(check(&spilling).faults[0].place), "segment , step 1, upper");
}

#[test]
fn every_spelling_that_ron_allows_means_the_same() {
    let file = |before: &str, record: &str, upper: &str, rate: &str| {
        format!(
            r#"{before}(version: 1, bounds: {record}(lower: 0, upper: {upper}), initial: (state: "s"),
            clocks: ["x"], states: [(name: "s")],
            segments: [(name: "c", from: "s", to: "s", steps: [(rate: {rate}, guard: "x == 1")])])"#
        )
    };
    let plain = automaton(file("", "", "16", "[-1, 2.5]").as_bytes());
    for text in [
        file("", "", "0x10", "[\n -1,\n 2.5,\n]"),
        file("", "", "0b1_0000u8", "[-1, /* at most */ 2.5 // measured\n]"),
        file("", "Bounds /* of the tank */ ", "16.0f64", "[-0o1, 25e-1f32]"),
        file(
            "#![enable(explicit_struct_names)]\nModel // ours\n",
            "Bounds",
            "+16i32",
            r#"["-1", "5/2"]"#,
        ),
        file("/* a /* nested */ remark */", "", "16.", "[-1_i8, .25e1]"),
    ] {
        assert_eq!(automaton(text.as_bytes()), plain, "{text}");
    }
    assert!(!errors(&(file("", "", "16", "1") + "/* never closed")).is_empty());
}

#[test]
fn a_segment_has_no_name_as_a_choice_only_where_it_is_the_only_one() {
    let drawn = crate::testing::example("two-cycles");
    assert_eq!(
        [0, 1, 4].map(|segment| drawn.switches_of(segment)),
        [Some("p01"), Some("p02"), None]
    );
}
