//! The commands about controllers: schedule, simulate, strategy, verify and compare.

use std::path::Path;
use std::time::Duration;

use serde_json::{Value, json};

use super::arguments::{ModelFlags, RunFlags};
use super::input::{Input, bytes, format_of, position};
use super::output::{Failure, Report, note, table, with_progress};
use crate::control::bang_bang::Thresholds;
use crate::control::compare::{Comparison, NOTES};
use crate::control::export::{Format, by_state};
use crate::control::permissive::{Pin, Transition, Window, permissive};
use crate::control::simulate::{self as simulating, Scenario};
use crate::control::verify::{Finding, StrategyFile};
use crate::control::{Schedule, strategy as tabling};
use crate::math::{IntervalSet, Rational, Stop, Token, rounded};
use crate::model::automaton::Segment;
use crate::model::label::Scope;
use crate::model::{Automaton, encoding};

fn pin(input: &Input, segment: &Segment, text: &str) -> Result<Pin, String> {
    let flag = format!("--pin {text}");
    let (place, time) =
        text.rsplit_once('=').ok_or(format!("{flag}: write it as STEP=TIME, or PATH:STEP=TIME"))?;
    let (path, step) = match place.rsplit_once(':') {
        Some((name, step)) => (
            1 + position(
                "parallel path",
                name,
                segment.paths[1..].iter().map(|path| path.name.as_str()),
            )?,
            step,
        ),
        None => (0, place),
    };
    let count = segment.paths[path].steps.len();
    let step: Option<usize> = step.trim().parse().ok().filter(|step| (1..=count).contains(step));
    let step =
        step.ok_or(format!("{flag}: that path of `{}` has the steps 1 to {count}", segment.name))?;
    Ok((Transition { path, step: step - 1 }, input.number(&flag, time)?))
}

fn schedule_report(automaton: &Automaton, schedule: &Schedule, windows: &[Window]) -> Report {
    let (segment, units, run) =
        (&automaton.segments[schedule.route.segment()], &automaton.units, &schedule.run);
    let quality = if schedule.optimal { "optimal" } else { "best found" };
    let mut lines = vec![
        format!("From {}, take {}.", units.exactly(schedule.level()), segment.name),
        format!(
            "Mean level {} ({quality}); it ends in {}.",
            units.level(schedule.mean.readable()),
            units.level(run.end.readable())
        ),
    ];
    let mut rows: Vec<Vec<String>> = vec![
        ["", "delay", "left at", "action", if windows.is_empty() { "" } else { "safe times" }]
            .map(str::to_owned)
            .to_vec(),
    ];
    for (index, phase) in run.phases.iter().enumerate() {
        let actions: Vec<&str> =
            phase.steps(automaton).filter_map(|step| step.action.as_deref()).collect();
        let times = windows
            .get(index)
            .map(|own| own.times.readable() + if own.endless { " or later" } else { "" });
        rows.push(vec![
            phase.name(automaton),
            phase.delay.readable(),
            phase.end().readable(),
            actions.join(", "),
            times.unwrap_or_default(),
        ]);
    }
    lines.extend(table(&rows));
    let actions = run.activities(automaton).into_iter().filter(|own| own.on < own.off);
    let mut json = json!({
        "segment": segment.name,
        "delays": schedule.delays(),
        "mean": schedule.mean.to_f64(),
        "end": run.end,
        "optimal": schedule.optimal,
        "order": schedule.route.order(),
        "actions": actions.map(|own| json!({ "action": own.action, "on": own.on, "off": own.off })).collect::<Vec<Value>>(),
    });
    if !windows.is_empty() {
        json["windows"] = windows.iter().map(|own| json!({ "path": own.transition.path, "step": own.transition.step + 1, "times": own.times, "endless": own.endless })).collect();
    }
    Report::new(lines, json)
}

pub fn schedule(
    flags: &ModelFlags,
    with_windows: bool,
    pins: &[String],
) -> Result<Report, Failure> {
    let input = Input::load(flags)?;
    let (level, automaton) = (input.level()?, &input.automaton);
    let controller = input.controller()?;
    let best = controller.schedule(automaton.initial_state, level, &input.token)?;
    if !with_windows && pins.is_empty() {
        return Ok(schedule_report(automaton, &best, &[]));
    }
    let pins: Vec<Pin> = pins
        .iter()
        .map(|text| pin(&input, &automaton.segments[best.route.segment()], text))
        .collect::<Result<_, String>>()?;
    let found = permissive(&controller, &best, &pins, &input.cache, &input.token)?;
    Ok(schedule_report(automaton, &found.schedule, &found.windows))
}

impl RunFlags {
    pub fn scenario(&self, state: usize, level: Rational) -> Scenario {
        Scenario { state, level, cycles: self.cycles, noise: self.noise, seed: self.seed }
    }
}

pub fn simulate(flags: &ModelFlags, run: &RunFlags) -> Result<Report, Failure> {
    let input = Input::load(flags)?;
    let scenario = run.scenario(input.automaton.initial_state, input.level()?.clone());
    let controller = input.controller()?;
    let run =
        with_progress(&input.token, || simulating::simulate(&controller, &scenario, &input.token))?;
    let units = &input.automaton.units;
    let level = |value: f64| units.level(rounded(value, 4));
    let rows = [
        ("duration", units.duration(rounded(run.duration, 4))),
        ("accumulated", rounded(run.accumulated, 2)),
        ("mean level", level(run.mean())),
        ("level", format!("{} to {}", rounded(run.min, 4), level(run.max))),
        (
            "worst-case envelope",
            format!("{} to {}", rounded(run.envelope[0], 4), level(run.envelope[1])),
        ),
        ("violations", run.violations.to_string()),
    ];
    let mut lines =
        vec![format!("{} segments from {}:", scenario.cycles, units.exactly(&scenario.level))];
    lines.extend(table(&rows.map(|(name, value)| vec![name.to_owned(), value])));
    let json = json!({
        "accumulated": run.accumulated, "mean": run.mean(), "min": run.min, "max": run.max,
        "violations": run.violations, "duration": run.duration, "envelope": run.envelope,
    });
    Ok(Report::new(lines, json))
}

/// Whether the sets hold a level that the model may start from; a warning if not.
fn covers_start(automaton: &Automaton, sets: &[IntervalSet]) -> bool {
    let covered = sets[automaton.initial_state]
        .meets(automaton.initial_level.as_ref().unwrap_or(&automaton.bounds));
    if !covered {
        note("warning: the strategy does not cover the model's own start level");
    }
    covered
}

pub fn strategy(flags: &ModelFlags, out: Option<&Path>) -> Result<Report, Failure> {
    let input = Input::load(flags)?;
    let format = out.map_or(Ok(Format::Json), |out| {
        format_of(out, Format::from_extension, ".json, .csv or .c")
    })?;
    let controller = input.controller()?;
    let strategy =
        with_progress(&input.token, || tabling::strategy(&controller, None, &input.token))?;
    let (band, solution) = (controller.band(), &controller.solution);
    covers_start(band, &solution.winning);
    solution.caveat().into_iter().for_each(|caveat| {
        note(&format!("warning: the strategy covers only the levels proved to win: {caveat}"))
    });
    let text = strategy
        .verify(band, &input.token.in_overtime())
        .and_then(|proof| strategy.write(band, &proof, format))
        .map_err(|error| error.to_string())?;
    let Some(out) = out else { return Ok(Report::text(&text)) };
    encoding::write_file(out, text.as_bytes())?;
    let mut rows: Vec<Vec<String>> =
        vec![["state", "levels", "pieces", "worst-case mean"].map(str::to_owned).to_vec()];
    for (state, name) in band.states.iter().enumerate() {
        let mean = strategy.worst_means[state]
            .map(|mean| band.units.level(rounded(mean, 4)))
            .unwrap_or_default();
        rows.push(vec![
            name.clone(),
            band.units.level(solution.winning[state].readable()),
            strategy.pieces[state].len().to_string(),
            mean,
        ]);
    }
    let mut lines = vec![format!(
        "Wrote {}: safe at every level below, and within {:.4} of the best mean found.",
        out.display(),
        strategy.gap
    )];
    lines.extend(table(&rows));
    let json = json!({
        "exact": solution.is_exact(),
        "winning": by_state(band, &solution.winning),
        "pieces": strategy.pieces.iter().map(Vec::len).sum::<usize>(),
        "worst_mean": by_state(band, &strategy.worst_means),
        "gap": strategy.gap,
    });
    Ok(Report::new(lines, json))
}

pub fn verify(flags: &ModelFlags, path: &Path) -> Result<Report, Failure> {
    let input = Input::load(flags)?;
    let file = StrategyFile::parse(&encoding::decode(&bytes(path)?).text)
        .map_err(|error| format!("{}: {error}", path.display()))?;
    let band = input.band()?;
    match file.verify(&band, &input.token) {
        Finding::Flawed(flaw) => Err(Failure::No(flaw.to_string())),
        Finding::Unfinished => Err(Stop::TimedOut.into()),
        Finding::Sound(proof) => {
            let winning = proof.winning;
            let rows: Vec<Vec<String>> = band
                .states
                .iter()
                .zip(&winning)
                .map(|(name, set)| vec![name.clone(), band.units.level(set.readable())])
                .collect();
            let lines = [
                vec!["Yes: by exact replay, the strategy is safe for ever from".to_owned()],
                table(&rows),
            ]
            .concat();
            Ok(Report::new(
                lines,
                json!({ "verdict": "yes", "winning": by_state(&band, &winning), "covers_start": covers_start(&input.automaton, &winning) }),
            ))
        }
    }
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
            .map_err(|error| format!("{flag} {text}: {error}"))
    };
    let thresholds = Thresholds { on: level("--on", on)?, off: level("--off", off)? };
    if thresholds.on >= thresholds.off {
        return Err(format!("--on {on} must lie below --off {off}").into());
    }
    let token = timeout.map_or_else(Token::new, Token::with_timeout);
    let comparison = with_progress(&token, || Comparison::compute(runs, &token))?;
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
