//! The commands that ask the solver: check, relation, solve and bound.

use serde_json::{Map, Value, json};

use super::input::Input;
use super::model_flags::ModelFlags;
use super::output::{Failure, Report, with_progress};
use super::states::{by_read_state, listing};
use crate::ask::{
    Advice, Bottleneck, Bound, BoundSide, LeastBound, Notation, Reason, Remedy, Solution, Solved,
    Upper, Verdict, Why, names, words,
};
use crate::figure::plots::relation::vertices;
use crate::math::{IntervalSet, Rational, counted};
use crate::model::{Automaton, Document, Place};

pub fn check(flags: &ModelFlags) -> Result<Report, Failure> {
    let input = Input::load(flags)?;
    let Automaton { states, segments, .. } = &*input.model.automaton;
    let survey = input.inquiry.check(&input.token)?;
    let warnings = input.warn(&survey.warnings);
    let steps: usize = segments.iter().map(|segment| segment.steps().count()).sum();
    let sizes = [
        counted(states.len(), "state"),
        counted(segments.len(), "segment"),
        counted(steps, "step"),
        counted(warnings.len(), "warning"),
    ];
    let (name, guarantee) = (survey.class.name(), survey.class.guarantee());
    let lines = vec![
        format!("No faults: {}.", sizes.join(", ")),
        format!("Class: {name}."),
        guarantee.to_owned(),
    ];
    Ok(Report::new(
        lines,
        json!({ "errors": [], "warnings": warnings, "class": name, "guarantee": guarantee }),
    ))
}

fn corner_text(corner: &[Rational]) -> String {
    format!("({})", corner.iter().map(Rational::exact_text).collect::<Vec<String>>().join(", "))
}

pub fn relation(
    flags: &ModelFlags,
    segments: &[String],
    into: Option<&str>,
    notation: Option<Notation>,
) -> Result<Report, Failure> {
    let input = Input::load(flags)?;
    let (path, target) = (names::path(&input.model.automaton, segments)?, input.target(into)?);
    let relation = input.inquiry.relation(&path, &input.token)?;
    let (band, shapes) = (&relation.band, &relation.shapes);
    let from = if band.sensor.is_zero() { "level" } else { "reading" };
    let to = match relation.is_certain() {
        true if band.spill => format!("to a {from} of at least w1"),
        true => format!("to {from} w1"),
        false => "surely into [a, b]".into(),
    };
    let mut lines = vec![format!(
        "Relation of {} within {}, from {from} w0 {to}:",
        segments.join(", "),
        words::band(band)
    )];
    lines.extend(
        shapes.is_empty().then(|| "  empty: no run completes it within the bounds".to_owned()),
    );
    let mut pieces: Vec<Value> = Vec::new();
    for (shape, number) in shapes.iter().zip(1_usize..) {
        let (rows, corners) = (relation.constraints(shape), vertices(shape));
        lines.extend((shapes.len() > 1).then(|| format!("Piece {number} of {}:", shapes.len())));
        lines.extend(rows.iter().map(|row| format!("  {row}")));
        let listed: Vec<String> = corners.iter().map(|corner| corner_text(corner)).collect();
        lines.push(format!("Vertices: {}", listed.join(" ")));
        pieces.push(json!({ "constraints": rows, "vertices": corners }));
    }
    // A union is not a conjunction of inequalities, so it counts as one constraint.
    let rows = match &shapes[..] {
        [only] => relation.constraints(only),
        _ => vec![relation.formula(Notation::Text)],
    };
    let mut json = json!({ "constraints": rows, "pieces": pieces });
    if relation.is_certain() {
        json["vertices"] = json!(shapes.iter().flat_map(vertices).collect::<Vec<_>>());
    }
    if let Some(target) = target {
        let from = relation.preimage(&target);
        let levels = words::levels(band.units(), &from, flags.fractions());
        lines.push(format!("Into {} from: {levels}", target.exact_text()));
        json["from"] = json!(from);
    }
    Ok(Report::new(notation.map_or(lines, |notation| vec![relation.formula(notation)]), json))
}

fn add_sets(
    report: &mut Report,
    flags: &ModelFlags,
    (automaton, solution): (&Automaton, &Solution),
    is_exact: bool,
) {
    let mut list = |title: &str, key: &str, sets: &[IntervalSet], text: words::SetText| {
        if automaton.states.len() > 1 && sets.iter().all(IntervalSet::is_empty) {
            report.lines.push(format!("{title} none at any state."));
        } else {
            report.lines.push(title.to_owned());
            report.lines.extend(listing(automaton, flags.all_states, &[], |state| {
                vec![text(automaton.units(), &sets[state], flags.fractions())]
            }));
        }
        report.json[key] = by_read_state(automaton, sets);
    };
    let title = if solution.is_exact() { "Winning levels:" } else { "Levels proved to win:" };
    list(title, "winning", &solution.winning, words::levels);
    if automaton.sensor.is_positive() {
        list("Safe readings:", "readings", &solution.readings, words::levels);
    }
    if !is_exact {
        list("Levels not ruled out:", "possible", &solution.possible, words::possible_levels);
    }
    if let Some(caveat) = solution.caveat() {
        report.lines.push(format!("The sets are not exact: {caveat}."));
        report.json["reason"] = json!(caveat);
    }
}

pub fn solve(flags: &ModelFlags) -> Result<Report, Failure> {
    let Input { model, inquiry, token, .. } = &Input::load(flags)?;
    let solved = inquiry.solve(token)?;
    let Solved { band, solution, steering, cautions } = &solved;
    let mut headline = words::headline(band, solution);
    headline[..1].make_ascii_lowercase();
    let (verdict, state) = (solution.verdict, &band.states[band.initial_state].name);
    let mut report = Report {
        status: verdict.into(),
        lines: vec![format!("{verdict:?}: {headline} at {state} within {}.", words::band(band))],
        json: json!({ "verdict": verdict, "exact": solution.is_exact() }),
    }
    .cautioned(cautions);
    add_sets(&mut report, flags, (band, solution), solution.is_exact());
    report.json["lower"] = json!(band.bounds.lo);
    report.json["upper"] = json!(band.bounds.hi);
    if let Some(segments) = steering {
        report.lines.push(format!("Segments needed to steer into the band: {segments}."));
        report.json["steering"] = json!(segments);
    }
    let why = inquiry.why(&model.document, &solved, token);
    let advice = with_progress("Seeking remedies", token, || {
        inquiry.advice(&model.document, solution, token)
    });
    add_why(&mut report, &model.document, &solved, (&why, &advice));
    Ok(report)
}

fn add_why(
    report: &mut Report,
    document: &Document,
    solved: &Solved,
    (why, advice): (&Why, &Advice),
) {
    let (band, Why { explanation, repairs }) = (&solved.band, why);
    let names = |segments: &[usize]| -> Vec<&str> {
        segments.iter().map(|&segment| band.segments[segment].name.as_str()).collect()
    };
    if let Some(witness) = &explanation.witness {
        report.lines.push(format!("Witness: {}.", witness.text(band)));
        let legs = witness.path.iter();
        let path: Value = legs
            .map(|leg| json!({ "segments": names(&leg.segments), "times": leg.times }))
            .collect();
        report.json["witness"] =
            json!({ "path": path, "loop": names(&witness.cycle), "stable": witness.stable });
    }
    if solved.solution.verdict != Verdict::No {
        return;
    }
    let mut reasons: Vec<Value> = Vec::new();
    let causes =
        advice.causes.iter().map(|cause| Reason { place: Place::Model, text: cause.to_string() });
    for reason in explanation.reasons.iter().cloned().chain(causes) {
        report.lines.push(format!("Reason: {}", reason.text));
        reasons.push(json!({ "place": document.describe(reason.place), "text": reason.text }));
    }
    report.json["reasons"] = reasons.into();
    report.json["repairs"] = json!({});
    for repair in repairs {
        report.lines.push(format!("Repair: {}.", repair.text(band.units())));
        let key = if repair.place == Place::Upper { "upper" } else { "level" };
        report.json["repairs"][key] = json!(repair.exact);
    }
    let mut remedies: Vec<Value> = Vec::new();
    for Remedy { text, changes, .. } in &advice.remedies {
        let flags: Map<String, Value> = changes
            .iter()
            .map(|(setting, text)| (setting.about().flag.into(), json!(text)))
            .collect();
        report.lines.push(format!("Repair: {text}."));
        remedies.push(json!({ "text": text, "flags": flags }));
    }
    if band.plant().is_some() {
        report.json["remedies"] = remedies.into();
    }
}

pub fn bound_json(bound: &Bound) -> Value {
    let mut json =
        json!({ "verdict": bound.verdict, "exact": bound.is_exact(), "upper": bound.upper });
    if !bound.is_exact() {
        json["upper_at_least"] = json!(bound.at_least);
    }
    if let Some(stop) = bound.stopped {
        json["reason"] = json!(stop.to_string());
    }
    json
}

fn add_bottleneck(report: &mut Report, bottleneck: &Bottleneck) {
    let mut bindings: Vec<Value> = Vec::new();
    report.lines.push(match bottleneck.bindings.is_empty() {
        true => "No step sets it.".into(),
        false => "It is set where the worst runs touch".into(),
    });
    report.lines.extend(bottleneck.spots().iter().map(|spot| format!("  {}", spot.text)));
    for binding in &bottleneck.bindings {
        let bound_side = if binding.bound_side == BoundSide::Lower { "floor" } else { "ceiling" };
        let at = binding.steps[0];
        let segment = &bottleneck.automaton.segments[at.segment].name;
        bindings.push(
            json!({ "wall": bound_side, "segment": segment, "path": at.path, "step": at.step + 1 }),
        );
    }
    report.json["touches"] = bindings.into();
}

pub fn bound(flags: &ModelFlags, is_explained: bool) -> Result<Report, Failure> {
    let Input { inquiry, token, .. } = &Input::load_with(flags, Upper::Ignored)?;
    let (LeastBound { bound, cautions }, automaton) =
        (inquiry.least_bound(token), &*inquiry.automaton);
    let mut text = words::least_bound(automaton.units(), &bound);
    if let Some(least) = bound.least() {
        text = flags.fractions().beside(text, least);
    }
    let mut report = Report {
        status: bound.verdict.into(),
        lines: vec![format!("Least upper bound: {text}.")],
        json: bound_json(&bound),
    }
    .cautioned(&cautions);
    if let Some(larger) = inquiry.bound_with_safe_start(&bound, token) {
        report.lines.push(words::safe_start(automaton.units(), &larger));
        report.json["upper_with_safe_start"] = json!(larger);
    }
    report.lines.extend(bound.stopped.map(|stop| format!("The search ended early: {stop}.")));
    if let Some(least) = bound.least()
        && is_explained
    {
        match inquiry.bottleneck(least, token) {
            Ok(bottleneck) => add_bottleneck(&mut report, &bottleneck),
            Err(error) => report.lines.push(format!("What sets it is not known: {error}.")),
        }
    }
    match &bound.solution {
        Some(solution) => add_sets(&mut report, flags, (automaton, solution), bound.is_exact()),
        None => {
            let nothing = vec![IntervalSet::<Rational>::default(); automaton.states.len()];
            report.json["winning"] = by_read_state(automaton, &nothing);
        }
    }
    Ok(report)
}
