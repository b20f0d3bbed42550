//! The commands about controllers: schedule, strategy, verify and compare.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};

use super::arguments::{ScheduleFlags, StrategyFlags};
use super::input::{Input, bytes, format_of};
use super::model_flags::ModelFlags;
use super::output::{Failure, Report, note, table, with_progress};
use super::states::{by_read_state, listing};
use crate::ask::compare::{Comparison, NOTES};
use crate::ask::words::{self, Fractions};
use crate::ask::{
    BadInput, Error, LongRun, NamedPin, Objective, Plan, StrategyFormat, Summary, Table,
    Thresholds, Timetable,
};
use crate::math::{CancelToken, Rational, rounded};
use crate::model::Automaton;
use crate::model::file::encoding;
use crate::model::syntax::label::Scope;

fn pin<'a>(input: &Input, text: &'a str) -> Result<NamedPin<'a>, Failure> {
    let flag = format!("--pin {text}");
    let misshapen = || Failure::in_flag(&flag, "write it as STEP=TIME, or PATH:STEP=TIME");
    let (place, time) = text.rsplit_once('=').ok_or_else(misshapen)?;
    let (parallel, step) =
        place.rsplit_once(':').map_or((None, place), |(path, step)| (Some(path), step));
    Ok(NamedPin {
        parallel,
        step: step.trim().parse().map_err(|_| misshapen())?,
        time: input.model.number(time).map_err(|error| Failure::in_flag(&flag, error))?,
    })
}

fn step_rows(automaton: &Automaton, plan: &Plan, fractions: Fractions) -> Vec<String> {
    let last = if plan.windows.is_empty() { "" } else { "safe times" };
    let mut rows = vec![["", "delay", "left at", "action", last].map(str::to_owned).to_vec()];
    for (index, phase) in plan.schedule.run.phases.iter().enumerate() {
        let actions = phase.actions(automaton);
        let times = plan
            .windows
            .get(index)
            .map(|window| window.times.readable() + if window.endless { " or later" } else { "" });
        let [delay, end] =
            [&phase.delay, &phase.end()].map(|time| fractions.beside(time.readable(), time));
        let name = match plan.schedule.route.legs.len() {
            1 => phase.name(automaton),
            // Steps through unread states are numbered along the schedule, as --pin takes them.
            _ => format!("step {}", index + 1),
        };
        rows.push(vec![name, delay, end, actions.join(", "), times.unwrap_or_default()]);
    }
    table(&rows)
}

/// The key of a proved limit: `mean_at_least`.
fn limit_key(of: &str, objective: Objective) -> String {
    format!("{of}_at_{}", if objective.sign() > 0.0 { "least" } else { "most" })
}

pub fn add_long_run(json: &mut Value, objective: Objective, long_run: &LongRun) {
    json["long_run"] = json!(long_run.value);
    if let Some(best) = long_run.at_best {
        json["long_run_from_best"] = json!(best);
    }
    if let Some(limit) = long_run.proved {
        json[limit_key("long_run", objective)] = json!(limit);
    }
    json["long_run_optimal"] = json!(long_run.optimal);
    if let Some(period) = long_run.period {
        json["period"] = json!(period);
    }
}

fn long_run_line(automaton: &Automaton, objective: Objective, long_run: &LongRun) -> String {
    let value = words::long_run_value(automaton.units(), objective, long_run);
    format!("{}: {value}.", words::long_run_title(objective))
}

fn schedule_json(automaton: &Automaton, plan: &Plan) -> Value {
    let Plan { schedule, windows, .. } = plan;
    let segment = &automaton.segments[schedule.route.segment()];
    let runs = schedule.run.runs(automaton).into_iter();
    let actions = runs.map(|run| json!({ "action": run.action, "on": run.on, "off": run.off }));
    let mut json = json!({
        "segment": segment.name,
        "delays": schedule.delays(),
        "mean": schedule.mean.to_f64(),
        "cost": schedule.cost.to_f64(),
        "end": schedule.run.end,
        "optimal": schedule.optimal,
        "order": schedule.route.order(),
        "actions": actions.collect::<Value>(),
    });
    if let Some(limit) = &schedule.mean_limit {
        json[limit_key("mean", plan.objective)] = json!(limit.to_f64());
    }
    if let Some(long_run) = &plan.summary.long_run {
        add_long_run(&mut json, plan.objective, long_run);
    }
    if schedule.route.legs.len() > 1 {
        let legs = schedule.route.legs.iter();
        json["segments"] = legs.map(|leg| automaton.segments[leg.segment].name.as_str()).collect();
    }
    if !windows.is_empty() {
        let entries = windows.iter().map(|window| {
            json!({
                "path": window.transition.path,
                "step": window.transition.step + 1,
                "times": window.times,
                "endless": window.endless,
            })
        });
        json["windows"] = entries.collect();
    }
    json
}

pub fn schedule(flags: &ScheduleFlags) -> Result<Report, Failure> {
    let input = Input::load(&flags.model)?.given(flags.segment.as_ref())?;
    let Input { inquiry, token, .. } = &input;
    let (automaton, level) = (&*inquiry.automaton, inquiry.level()?);
    let pins: Vec<NamedPin> =
        flags.pin.iter().map(|text| pin(&input, text)).collect::<Result<_, Failure>>()?;
    let controller = with_progress("Solving", token, || inquiry.controller(token))?;
    let plan = with_progress("Planning", token, || {
        let plan = inquiry.plan(&controller, level, token)?;
        match flags.windows || !pins.is_empty() {
            true => inquiry.with_windows(&controller, plan, &pins, token),
            false => Ok(plan),
        }
    })?;
    let (units, schedule) = (automaton.units(), &plan.schedule);
    let from = flags.model.fractions().beside(units.level(level.readable()), level);
    let (segment, at) = (
        schedule.route.segment(),
        automaton.time_of_day(plan.state, &Rational::ZERO).map(|time| format!(" at {time}")),
    );
    let mut lines = vec![match at {
        at if automaton.states[plan.state].environment => {
            format!(
                "From {from}{}, if the environment picks {}:",
                at.unwrap_or_default(),
                automaton.short_name(segment)
            )
        }
        Some(at) => format!("From {from}{at}:"),
        None if automaton.plant().is_some() => {
            format!("From {from} at {}:", automaton.moment_of(plan.state))
        }
        None => format!("From {from}, take {}:", automaton.segments[segment].name),
    }];
    let has_actions = automaton.has_actions();
    if has_actions {
        lines.extend(words::switching(automaton, &plan).iter().map(|run| format!("  {run}")));
    }
    if flags.steps || flags.model.exact || !has_actions || !plan.windows.is_empty() {
        let fractions = if flags.model.exact { Fractions::All } else { Fractions::None };
        lines.extend(step_rows(automaton, &plan, fractions));
    }
    let end = units.level(schedule.run.end.readable_outward());
    lines.push(format!("{}; it ends in {end}.", words::merit(automaton, &plan)));
    let outlook = words::outlook(automaton, &plan);
    lines.extend((!outlook.is_empty()).then(|| format!("{}:", words::OUTLOOK)));
    lines.extend(outlook.iter().map(|run| format!("  {run}")));
    lines.extend(
        plan.summary.long_run.iter().map(|it| long_run_line(automaton, plan.objective, it)),
    );
    Ok(Report::new(lines, schedule_json(automaton, &plan)).about_the_controller(&plan.summary))
}

pub fn settled(flags: &ModelFlags) -> Result<Report, Failure> {
    let Input { inquiry, token, .. } = &Input::load(flags)?;
    let controller = with_progress("Solving", token, || inquiry.controller(token))?;
    let settled = with_progress("Planning", token, || inquiry.settled(&controller, token))?;
    let (automaton, objective) = (&*inquiry.automaton, inquiry.objective());
    let mut lines = Vec::from_iter(words::why_typical(automaton, &settled));
    lines.push(format!("{}:", words::settled(automaton, &settled)));
    let runs = words::timetable(automaton, settled.shown());
    lines.extend(runs.iter().map(|run| format!("  {run}")));
    let mut json = json!({});
    if let Some(timetable) = settled.repeating() {
        json = json!({
            "cycles": timetable.cycles,
            "runs": runs_json(automaton, timetable),
            "level": timetable.level().to_f64(),
            "duration": timetable.duration.to_f64(),
            "cost": timetable.cost(),
        });
    }
    if let Some(typical) = &settled.typical {
        json["typical"] = runs_json(automaton, typical);
        json["typical_level"] = json!(typical.level().to_f64());
    }
    if let Some(long_run) = &settled.summary.long_run {
        lines.push(long_run_line(automaton, objective, long_run));
        add_long_run(&mut json, objective, long_run);
    }
    Ok(Report::new(lines, json).about_the_controller(&settled.summary))
}

fn runs_json(automaton: &Automaton, timetable: &Timetable) -> Value {
    let runs = timetable.runs(automaton).into_iter();
    runs.map(|run| json!({ "action": run.action, "from": run.on.to_f64(), "to": run.off.to_f64() }))
        .collect()
}

fn strategy_format(flags: &StrategyFlags) -> Result<StrategyFormat, Failure> {
    let format = flags.out.as_ref().map_or(Ok(StrategyFormat::Json), |out| {
        format_of(out, StrategyFormat::from_extension, ".json, .csv or .c")
    })?;
    let for_c = [("--prefix", flags.prefix.is_some()), ("--header", flags.header)];
    match for_c.iter().find(|(_, is_given)| *is_given && format != StrategyFormat::C) {
        Some((flag, _)) => Err(Failure::in_flag(flag, "it needs --out with a .c file")),
        None => Ok(format),
    }
}

pub fn strategy(flags: &StrategyFlags) -> Result<Report, Failure> {
    let Input { model, inquiry, token, .. } = Input::load(&flags.model)?;
    let (format, prefix) = (strategy_format(flags)?, flags.prefix.clone().unwrap_or_default());
    format.admits(&inquiry.automaton).map_err(Error::from)?;
    let controller = with_progress("Solving", &token, || inquiry.controller(&token))?;
    let found = with_progress("Refining the table", &token, || {
        inquiry.table(&model.document, Arc::new(controller), &token)
    })?;
    let (text, cautions) = (found.write(format, &prefix)?, &found.verified.cautions);
    let Some(out) = &flags.out else {
        cautions.iter().for_each(|caution| note(&format!("warning: {caution}")));
        return Ok(Report::text(&text));
    };
    let worst_means = with_progress("Measuring the table", &token, || found.worst_means(&token))?;
    let mut written = out.display().to_string();
    if let Some(header) = flags.header_file() {
        let declarations = found.write(StrategyFormat::CHeader, &prefix)?;
        encoding::write_all_or_none(&[(&header, declarations.as_bytes()), (out, text.as_bytes())])?;
        written += &format!(" and {}", header.display());
    } else {
        encoding::write_file(out, text.as_bytes())?;
    }
    let mut report = table_report(&found, &worst_means, &written, flags.model.all_states);
    if format == StrategyFormat::C {
        warn_of_stale_header(&out.with_extension("h"), &text);
        report.lines.extend(words::units_of_the_c(inquiry.automaton.units()));
    }
    Ok(report
        .about_the_controller(&Summary { cautions: cautions.clone(), ..found.summary.clone() }))
}

/// A source begins with its own header. Another one may give its structures other sizes.
fn warn_of_stale_header(header: &Path, source: &str) {
    let old = header.is_file().then(|| encoding::read_file(header).ok()).flatten();
    if old.is_some_and(|old| !source.as_bytes().starts_with(&old)) {
        let header = header.display();
        note(&format!("warning: {header} is not this controller's header; --header writes that"));
    }
}

fn table_report(
    found: &Table,
    worst_means: &[Option<f64>],
    written: &str,
    all_states: bool,
) -> Report {
    let (band, proof, strategy) = (found.controller.band(), &found.verified.proof, &found.strategy);
    let (objective, long_run) = (found.controller.objective(), found.summary.long_run.as_ref());
    let mut lines =
        vec![format!("Wrote {written}, verified by exact replay: {}.", words::table(found))];
    lines.extend(long_run.map(|long_run| long_run_line(band, objective, long_run)));
    let levels = if band.sensor.is_zero() { "levels" } else { "readings" };
    lines.extend(listing(band, all_states, &[levels, "pieces", "worst-case mean"], |state| {
        let mean = worst_means[state].map(|mean| band.units().level(rounded(mean, 4)));
        vec![
            words::levels(band.units(), &proof.readings[state], Fractions::None),
            strategy.pieces[state].len().to_string(),
            mean.unwrap_or_default(),
        ]
    }));
    let mut json = json!({
        "exact": found.controller.solution.is_exact(),
        "winning": by_read_state(band, &proof.winning),
        "pieces": found.pieces(),
        "worst_mean": by_read_state(band, worst_means),
        "gap": strategy.gap,
        "tolerance": strategy.tolerance,
        "refined": strategy.is_refined,
    });
    if let Some(long_run) = long_run {
        add_long_run(&mut json, objective, long_run);
    }
    if band.sensor.is_positive() {
        json["readings"] = by_read_state(band, &proof.readings);
    }
    Report::new(lines, json)
}

pub fn verify(flags: &ModelFlags, path: &Path) -> Result<Report, Failure> {
    let Input { inquiry, token, .. } = &Input::load(flags)?;
    let verified = match inquiry.verify(&encoding::decode(&bytes(path)?).text, token) {
        Err(Error::Input(error @ BadInput::Strategy(_))) => {
            return Err(Failure::input(format_args!("{}: {error}", path.display())));
        }
        other => other?,
    };
    let automaton = &inquiry.automaton;
    let mut lines = vec!["Yes: by exact replay, the strategy is safe for ever from".to_owned()];
    lines.extend(listing(automaton, flags.all_states, &[], |state| {
        vec![words::levels(automaton.units(), &verified.proof.winning[state], Fractions::None)]
    }));
    let mut json = json!({
        "verdict": "yes",
        "winning": by_read_state(automaton, &verified.proof.winning),
        "covers_start": verified.covers_start(),
    });
    if automaton.sensor.is_positive() {
        json["readings"] = by_read_state(automaton, &verified.proof.readings);
    }
    Ok(Report::new(lines, json).with_table_id(Some(verified.id)).cautioned(&verified.cautions))
}

pub fn compare(
    [on, off]: [&str; 2],
    runs: u64,
    timeout: Option<Duration>,
) -> Result<Report, Failure> {
    let level = |flag: &str, text: &str| {
        Scope::default()
            .number(text)
            .map(|level| level.to_f64())
            .map_err(|error| Failure::in_flag(&format!("{flag} {text}"), error))
    };
    let thresholds = Thresholds { on: level("--on", on)?, off: level("--off", off)? };
    if thresholds.on >= thresholds.off {
        return Err(Failure::input(format_args!("--on {on} must lie below --off {off}")));
    }
    let token = timeout.map_or_else(CancelToken::new, CancelToken::with_timeout);
    let comparison =
        with_progress("Comparing", &token, || Comparison::compute(runs, &token, |_| ()))
            .map_err(Error::from)?;
    let mut lines: Vec<String> = Vec::new();
    for (title, rows) in comparison.tables(thresholds) {
        lines.extend([title.to_owned()].into_iter().chain(table(&rows)).chain([String::new()]));
    }
    lines.push(format!(
        "Bang-Bang switches on at {on} l and off at {off} l. Random noise: {runs} seeded runs each."
    ));
    lines.extend(NOTES.map(str::to_owned));
    Ok(Report::new(lines, json!({ "rows": comparison.rows(thresholds), "notes": NOTES })))
}
