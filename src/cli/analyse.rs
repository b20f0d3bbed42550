//! The commands that ask the solver: check, relation, solve, bound and sweep.

use std::path::Path;
use std::time::Duration;

use serde_json::{Value, json};

use super::arguments::ModelFlags;
use super::input::{Input, format_of, position};
use super::output::{Failure, Report, Status, table, with_progress};
use crate::control::export::by_state;
use crate::control::sweep as sweeping;
use crate::figure::relation::vertices;
use crate::figure::{self, Format};
use crate::math::IntervalSet;
use crate::model::{Automaton, encoding, limits};
use crate::solve::explain::{explain, repairs};
use crate::solve::formula::{Notation, constraints, formula};
use crate::solve::{self, Bound, Solution, Verdict, class, least_bound, tight};

/// A repair is a courtesy. Cut short, it offers a bound that is enough but perhaps not the least.
const REPAIR_PATIENCE: Duration = Duration::from_secs(1);

pub fn check(flags: &ModelFlags) -> Result<Report, Failure> {
    let input = Input::load(flags)?;
    let Automaton { states, segments, .. } = &input.automaton;
    let survey = class::survey(&input.automaton, &input.token).map_err(|stop| {
        Failure::Unknown(format!(
            "the file has no faults, but its class and warnings are not known: {stop}"
        ))
    })?;
    let warnings = input.warn(&survey.warnings);
    let steps: usize = segments.iter().map(|segment| segment.steps().count()).sum();
    let counted =
        |count: usize, what: &str| format!("{count} {what}{}", if count == 1 { "" } else { "s" });
    let sizes = [
        (states.len(), "state"),
        (segments.len(), "segment"),
        (steps, "step"),
        (warnings.len(), "warning"),
    ]
    .map(|(count, what)| counted(count, what));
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

/// Decimals, followed by the exact set where that differs and is short.
fn set_text(automaton: &Automaton, set: &IntervalSet) -> String {
    let is_rounded = set
        .intervals()
        .iter()
        .flat_map(|own| [&own.lo, &own.hi])
        .any(|end| end.readable() != end.exact_text());
    match set.intervals().len() {
        0 => "none".into(),
        1..=6 if is_rounded => format!("{} (exactly {set})", automaton.units.level(set.readable())),
        _ => automaton.units.level(set.readable()),
    }
}

pub fn relation(
    flags: &ModelFlags,
    names: &[String],
    into: Option<&str>,
    notation: Option<Notation>,
) -> Result<Report, Failure> {
    let input = Input::load(flags)?;
    let (path, target) = (input.path(names)?, into.map(|text| input.target(text)).transpose()?);
    let band = input.band()?;
    let relation = input.cache.along(&band, &path, &input.token)?;
    let shapes = relation.shapes(&band.bounds, &input.token)?;
    let meaning = if relation.certain {
        "from level w0 to level w1"
    } else {
        "from level w0 surely into [a, b]"
    };
    let mut lines = vec![format!(
        "Relation of {} within {}, {meaning}:",
        names.join(", "),
        band.units.level(band.bounds.readable())
    )];
    lines.extend(
        shapes.is_empty().then(|| "  empty: no run completes it within the bounds".to_owned()),
    );
    let mut pieces: Vec<Value> = Vec::new();
    for (shape, number) in shapes.iter().zip(1_usize..) {
        let (rows, corners) = (constraints(shape, Notation::Text), vertices(shape));
        lines.extend((shapes.len() > 1).then(|| format!("Piece {number} of {}:", shapes.len())));
        lines.extend(rows.iter().map(|row| format!("  {row}")));
        let listed: Vec<String> = corners
            .iter()
            .map(|corner| {
                format!(
                    "({})",
                    corner.iter().map(|own| own.exact_text()).collect::<Vec<String>>().join(", ")
                )
            })
            .collect();
        lines.push(format!("Vertices: {}", listed.join(" ")));
        pieces.push(json!({ "constraints": rows, "vertices": corners }));
    }
    // A union is not a conjunction of inequalities, so it counts as one constraint.
    let rows = if let [only] = &shapes[..] {
        constraints(only, Notation::Text)
    } else {
        vec![formula(&shapes, relation.certain, Notation::Text)]
    };
    let mut json = json!({ "constraints": rows, "pieces": pieces });
    if relation.certain {
        json["vertices"] = json!(shapes.iter().flat_map(vertices).collect::<Vec<_>>());
    }
    if let Some(target) = target {
        let from = relation.preimage(&band.bounds.hi, &target);
        lines.push(format!("Into {} from: {}", target.readable(), set_text(&band, &from)));
        json["from"] = json!(from);
    }
    Ok(Report::new(
        notation.map_or(lines, |notation| vec![formula(&shapes, relation.certain, notation)]),
        json,
    ))
}

fn add_sets(report: &mut Report, automaton: &Automaton, solution: &Solution, is_exact: bool) {
    let mut list = |title: &str, key: &str, sets: &[IntervalSet]| {
        let rows: Vec<Vec<String>> = automaton
            .states
            .iter()
            .zip(sets)
            .map(|(name, set)| vec![name.clone(), set_text(automaton, set)])
            .collect();
        report.lines.push(title.to_owned());
        report.lines.extend(table(&rows));
        report.json[key] = by_state(automaton, sets);
    };
    list(
        if solution.is_exact() { "Winning levels:" } else { "Levels proved to win:" },
        "winning",
        &solution.winning,
    );
    if !is_exact {
        list("Levels not ruled out:", "possible", &solution.possible);
    }
    if let Some(caveat) = solution.caveat() {
        report.lines.push(format!("The sets are not exact: {caveat}."));
        report.json["reason"] = json!(caveat);
    }
}

pub fn solve(flags: &ModelFlags) -> Result<Report, Failure> {
    let input = Input::load(flags)?;
    let Input { automaton, cache, token, .. } = &input;
    let band = input.band()?;
    let mut solution = solve::solve(&band, cache, token);
    let mut steering: Option<usize> = None;
    if let Some(levels) =
        automaton.initial_level.as_ref().filter(|_| flags.tight && solution.verdict != Verdict::Yes)
    {
        steering = tight::approach(
            automaton,
            &solution.winning,
            (automaton.initial_state, levels),
            cache,
            token,
        )?
        .map(|layers| layers.len() - 1);
        solution.verdict = if steering.is_some() {
            Verdict::Yes
        } else if solution.is_exact() {
            Verdict::No
        } else {
            Verdict::Unknown
        };
    }
    let headline = solution.headline(&band).replacen("Safe", "safe", 1).replacen("Not", "not", 1);
    let headline = format!(
        "{:?}: {headline} at {} within {}.",
        solution.verdict,
        band.states[band.initial_state],
        band.units.level(band.bounds.readable())
    );
    let mut report = Report {
        status: solution.verdict.into(),
        lines: vec![headline],
        json: json!({ "verdict": solution.verdict, "exact": solution.is_exact() }),
    };
    add_sets(&mut report, &band, &solution, solution.is_exact());
    report.json["lower"] = json!(band.bounds.lo);
    report.json["upper"] = json!(band.bounds.hi);
    match steering {
        Some(segments) => {
            report.lines.push(format!("Segments needed to steer into the band: {segments}."));
            report.json["steering"] = json!(segments);
        }
        None => add_explanation(&mut report, &input, &band, &solution),
    }
    Ok(report)
}

/// The verdict stands even if there is no time left to explain it.
fn add_explanation(report: &mut Report, input: &Input, band: &Automaton, solution: &Solution) {
    let explanation = explain(band, solution, &input.cache, &input.token).unwrap_or_default();
    let names = |segments: &[usize]| -> Vec<&str> {
        segments.iter().map(|&own| band.segments[own].name.as_str()).collect()
    };
    if let Some(witness) = &explanation.witness {
        report.lines.push(format!("Witness: {}.", witness.text(band)));
        let path: Vec<Value> = witness
            .path
            .iter()
            .map(|leg| json!({ "segments": names(&leg.segments), "times": leg.times }))
            .collect();
        report.json["witness"] =
            json!({ "path": path, "loop": names(&witness.cycle), "stable": witness.stable });
    }
    if solution.verdict == Verdict::No {
        report
            .lines
            .extend(explanation.reasons.iter().map(|reason| format!("Reason: {}", reason.text)));
        report.json["reasons"] = explanation.reasons.iter().map(|reason| json!({ "place": input.document.describe(reason.place), "text": reason.text })).collect();
        report.json["repairs"] = json!({});
        for repair in repairs(
            band,
            solution,
            &least_bound(band, &input.cache, &input.token.within(REPAIR_PATIENCE)),
        ) {
            report.lines.push(format!("Repair: {}.", repair.text(band)));
            let (key, value) = repair.change();
            report.json["repairs"][key] = json!(value);
        }
    }
}

fn bound_json(bound: &Bound) -> Value {
    let mut json =
        json!({ "verdict": bound.verdict, "exact": bound.is_exact(), "upper": bound.upper });
    if !bound.is_exact() {
        json["upper_at_least"] = json!(bound.at_least);
    }
    bound.stopped.into_iter().for_each(|stop| json["reason"] = json!(stop.to_string()));
    json
}

pub fn bound(flags: &ModelFlags) -> Result<Report, Failure> {
    let Input { automaton, cache, token, .. } = &Input::load_unbounded(flags)?;
    let bound = if flags.tight {
        tight::narrowest(automaton, cache, token)
    } else {
        least_bound(automaton, cache, token)
    };
    let mut report = Report {
        status: bound.verdict.into(),
        lines: vec![format!("Least upper bound: {}.", bound.text(&automaton.units))],
        json: bound_json(&bound),
    };
    report.lines.extend(bound.stopped.map(|stop| format!("The search ended early: {stop}.")));
    match &bound.solution {
        Some(solution) => add_sets(&mut report, automaton, solution, bound.is_exact()),
        None => {
            report.json["winning"] =
                by_state(automaton, automaton.states.iter().map(|_| IntervalSet::default()))
        }
    }
    Ok(report)
}

pub fn sweep(flags: &ModelFlags, range: &str, out: Option<&Path>) -> Result<Report, Failure> {
    let mut input = Input::load_unbounded(flags)?;
    let flag = format!("--param {range}");
    let parts =
        range.split_once('=').map(|(name, rest)| (name, rest.split(':').collect::<Vec<&str>>()));
    let Some((name, [from, to, count])) = parts.as_ref().map(|(name, rest)| (name, &rest[..]))
    else {
        return Err(format!("{flag}: write it as NAME=FROM:TO:COUNT, such as eps=0:0.2:21").into());
    };
    let param =
        position("parameter", name, input.document.params.iter().map(|own| own.name.as_str()))?;
    let count =
        count.trim().parse().ok().filter(|count| (1..=limits::SWEEP_VALUES).contains(count));
    let count = count.ok_or(format!(
        "{flag}: the count must be a whole number from 1 to the limit of {}",
        limits::SWEEP_VALUES
    ))?;
    let values = sweeping::values(&input.number(&flag, from)?, &input.number(&flag, to)?, count);
    let format = out
        .map(|out| format_of(out, Format::from_extension, ".svg, .png, .tex or .csv"))
        .transpose()?;
    if flags.tight {
        input.document.initial.level.clear();
    }
    let samples = with_progress(&input.token, || {
        sweeping::sweep(&input.document, param, &values, &input.token)
    });
    let units = &input.automaton.units;
    if let Some((out, format)) = out.zip(format) {
        encoding::write_file(out, &figure::levels::sweep(name, units, &samples).write(format)?)?;
    }
    let mut rows = vec![vec![(*name).to_owned(), "least upper bound".into()]];
    let mut points: Vec<Value> = Vec::new();
    for sample in &samples {
        rows.push(vec![
            sample.value.exact_text(),
            sample.bound.as_ref().map_or_else(Clone::clone, |bound| bound.text(units)),
        ]);
        let mut point =
            sample.bound.as_ref().map_or_else(|fault| json!({ "error": fault }), bound_json);
        point["value"] = json!(sample.value);
        points.push(point);
    }
    let is_open = samples
        .iter()
        .flat_map(|sample| &sample.bound)
        .any(|bound| bound.verdict == Verdict::Unknown);
    let status = if samples.iter().any(|sample| sample.bound.is_err()) {
        Status::BadInput
    } else if is_open {
        Status::Unknown
    } else {
        Status::Done
    };
    Ok(Report { status, lines: table(&rows), json: json!({ "param": name, "points": points }) })
}
