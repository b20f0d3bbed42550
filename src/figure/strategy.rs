//! The strategy chart: for each start level a row, filled in while an action runs.

use std::collections::BTreeMap;

use super::data::{ends, headings, rectangle};
use super::row::Row;
use super::{Axis, Figure, Hint, Ink, Marks, Panel, Point};
use crate::control::actuators::Actuators;
use crate::control::export::csv_text;
use crate::control::strategy::{schedules, worst_mean};
use crate::control::{Controller, Refusal, Schedule};
use crate::math::{Rational, Token};
use crate::model::Automaton;
use crate::model::document::Units;
use crate::plant::profile::Profile;

/// The position of the panel with the rows.
pub const MAIN_PANEL: usize = 0;
const ROWS: i64 = 60;
/// Long paths get fewer rows, so that the chart still comes within seconds.
const STEPS_IN_ALL: i64 = 20_000;

pub struct Chart {
    pub figure: Figure,
    pub rows: Vec<Schedule>,
    pub worst_mean: f64,
}

/// One line for the segment, and one for each action with the times at which it runs.
pub fn describe(automaton: &Automaton, schedule: &Schedule) -> String {
    let (segment, units) = (&automaton.segments[schedule.route.segment()], &automaton.units);
    let mut runs: BTreeMap<&str, Vec<(Rational, Rational)>> = BTreeMap::new();
    for activity in schedule.run.activities(automaton).into_iter().filter(|own| own.on < own.off) {
        let own = runs.entry(activity.action).or_default();
        let on = own.pop_if(|(_, off)| *off == activity.on).map_or(activity.on, |(on, _)| on);
        own.push((on, activity.off));
    }
    let list = |items: Vec<String>| {
        units.duration(
            items
                .iter()
                .take(24)
                .map(String::as_str)
                .chain((items.len() > 24).then_some("…"))
                .collect::<Vec<&str>>()
                .join(", "),
        )
    };
    let mut lines = vec![format!(
        "From {}: {}, mean {}",
        units.level(schedule.level().readable()),
        segment.name,
        units.level(schedule.mean.readable())
    )];
    lines.extend(runs.iter().map(|(action, runs)| {
        format!(
            "{action}: {}",
            list(
                runs.iter()
                    .map(|(on, off)| format!("{}–{}", on.decimal(3), off.decimal(3)))
                    .collect()
            )
        )
    }));
    lines.extend(runs.is_empty().then(|| {
        format!("delays: {}", list(schedule.delays().iter().map(Rational::readable).collect()))
    }));
    lines.join("\n")
}

/// `None` if no level wins at the state.
pub fn chart(
    controller: &Controller,
    state: usize,
    token: &Token,
) -> Result<Option<Chart>, Refusal> {
    let (automaton, winning) = (controller.band(), &controller.solution.readings[state]);
    let Some(hull) = winning.hull() else { return Ok(None) };
    let steps = automaton
        .segments
        .iter()
        .filter(|own| own.from == state)
        .map(|own| own.steps().count())
        .sum::<usize>() as i64;
    let count = Rational::from((STEPS_IN_ALL / steps.max(1)).clamp(6, ROWS));
    let total: Rational = winning.intervals().iter().map(|own| own.width()).sum();
    let (mut levels, mut bands): (Vec<Rational>, Vec<[f64; 2]>) = (Vec::new(), Vec::new());
    let y = Axis::around("start level", &automaton.units.energy, ends(&hull));
    let hairline = (y.range[1] - y.range[0]) / 400.0;
    for interval in winning.intervals().iter().take(ROWS as usize) {
        let parts = if total.is_zero() {
            1
        } else {
            (interval.width() / &total * &count).ceil().to_i64().unwrap_or(1).max(1)
        };
        let own = interval.spaced(parts);
        let between = |index: usize, other: usize| {
            own[index].midpoint(&own[other.min(own.len() - 1)]).to_f64()
        };
        let room = if interval.width().to_f64() < hairline { hairline } else { 0.0 };
        bands.extend((0..own.len()).map(|index| {
            [between(index, index.saturating_sub(1)) - room, between(index, index + 1) + room]
        }));
        levels.extend(own);
    }
    let rows = schedules(controller, state, &levels, token)?;
    let x = Axis::around(
        "time",
        &automaton.units.time,
        rows.iter().map(|row| row.run.duration().to_f64()).chain([0.0]),
    );
    let main = main_panel(
        automaton,
        &rows,
        &bands,
        Panel { place: [0.0, 0.2, 0.8, 1.0], ..Panel::new(x.clone(), y.clone()) },
    );
    let means: Vec<Point> =
        rows.iter().map(|row| [row.mean.to_f64(), row.level().to_f64()]).collect();
    let mut beside = Panel {
        place: [0.8, 0.2, 1.0, 1.0],
        ..Panel::new(
            Axis::around("mean level", &automaton.units.energy, means.iter().map(|point| point[0])),
            y.quiet(),
        )
    };
    let by_interval =
        rows.chunk_by(|a, b| winning.interval_at(a.level()) == winning.interval_at(b.level()));
    beside.lines(
        "mean level",
        Ink::Level,
        2.0,
        by_interval
            .map(|rows| rows.iter().map(|row| [row.mean.to_f64(), row.level().to_f64()]).collect()),
    );
    beside.add(
        "",
        Ink::Level,
        Marks::Dots(means.iter().copied().filter(|_| total.is_zero()).collect()),
    );
    let worst_mean = worst_mean(controller, state, &rows, token)?.unwrap_or_default();
    let title = format!(
        "Strategy at {} within {}",
        automaton.states[state],
        automaton.units.level(automaton.bounds.readable())
    );
    let figure = Figure::new(
        title,
        vec![main, profile_panel(automaton, &rows[0], x.quiet()), beside],
        table(automaton, &rows),
    );
    Ok(Some(Chart { figure, rows, worst_mean }))
}

fn main_panel(
    automaton: &Automaton,
    schedules: &[Schedule],
    bands: &[[f64; 2]],
    mut panel: Panel,
) -> Panel {
    let rows: Vec<Row> = schedules
        .iter()
        .zip(bands)
        .map(|(schedule, band)| Row::new(automaton, schedule, *band))
        .collect();
    let mut filled: BTreeMap<&str, Vec<Vec<Point>>> = BTreeMap::new();
    let mut chosen: BTreeMap<usize, Vec<Vec<Point>>> = BTreeMap::new();
    let mut transitions: Vec<Vec<Point>> = Vec::new();
    let tolerance = 0.08 * panel.x.range[1];
    for (index, row) in rows.iter().enumerate() {
        let neighbours = row.neighbours(&rows, index);
        chosen.entry(row.schedule.route.segment()).or_default().extend(row.areas(
            neighbours,
            tolerance,
            |own| [0.0, own.duration],
        ));
        for (stretch, (action, _)) in row.stretches.iter().enumerate() {
            filled
                .entry(action)
                .or_default()
                .extend(row.areas(neighbours, tolerance, |own| own.stretches[stretch].1));
        }
        // Without actions, the delays themselves are the strategy.
        let phases = if row.stretches.is_empty() { &row.schedule.run.phases[..] } else { &[] };
        for (step, phase) in phases.iter().enumerate() {
            let points =
                [row.band[0], row.level, row.band[1]].map(|level| [phase.end().to_f64(), level]);
            if neighbours[0].is_some() {
                let line = transitions.len() - phases.len() + step;
                transitions[line].pop();
                transitions[line].extend(&points[1..]);
            } else {
                transitions.push(points.to_vec());
            }
        }
    }
    filled.retain(|_, shapes| !shapes.is_empty());
    let is_a_choice = automaton.segments.len() > 1;
    for (index, (segment, shapes)) in chosen.into_iter().enumerate() {
        let ink = [Ink::Level, Ink::Stable, Ink::Limit, Ink::Faint][index % 4];
        // A stripe in the margin shows the choice where an action covers the whole row.
        let own = rows.iter().filter(|row| row.schedule.route.segment() == segment);
        let stripes =
            own.map(|row| rectangle([panel.x.range[0], 0.25 * panel.x.range[0]], row.band));
        let stripes: Vec<Vec<Point>> = stripes.filter(|_| is_a_choice).collect();
        let name = if is_a_choice {
            format!("segment {}", automaton.segments[segment].name)
        } else {
            String::new()
        };
        panel.areas(&name, ink, 0.8, stripes);
        panel.areas("", ink, if is_a_choice { 0.12 } else { 0.05 }, shapes);
    }
    let actions = automaton.actions();
    for (action, shapes) in filled {
        panel.areas(&format!("{action} on"), Ink::of_action(action, &actions), 1.0, shapes);
    }
    panel.lines("transition", Ink::Text, 1.6, transitions);
    panel
}

/// A line for each run of an action, or without actions for each step.
fn table(automaton: &Automaton, rows: &[Schedule]) -> Vec<Vec<String>> {
    let mut table = headings("level,segment,mean,duration,action,on,off");
    let number = |value: &Rational| value.to_f64().to_string();
    for row in rows {
        let segment = &automaton.segments[row.route.segment()];
        let lead = [
            number(row.level()),
            csv_text(&segment.name).into(),
            number(&row.mean),
            number(&row.run.duration()),
        ];
        let activities = row.run.activities(automaton);
        let mut lines: Vec<[String; 3]> = if activities.is_empty() {
            row.run
                .phases
                .iter()
                .map(|own| [own.name(automaton), number(&own.start), number(&own.end())])
                .collect()
        } else {
            activities
                .iter()
                .filter(|own| own.on < own.off)
                .map(|own| [csv_text(own.action).into(), number(&own.on), number(&own.off)])
                .collect()
        };
        lines.extend(lines.is_empty().then(Default::default));
        table.extend(lines.iter().map(|line| [&lead[..], line].concat()));
    }
    table
}

/// Consumption over time, from each stretch's duration and rate.
fn load_panel(
    loads: impl Iterator<Item = (Rational, Rational)>,
    units: &Units,
    pump: Option<f64>,
) -> Panel {
    let unit = if units.energy.is_empty() || units.time.is_empty() {
        String::new()
    } else {
        format!("{}/{}", units.energy, units.time)
    };
    let (mut columns, mut hints, mut time): (Vec<[f64; 3]>, Vec<Hint>, f64) = Default::default();
    let loads: Vec<(Rational, Rational)> =
        loads.filter(|(duration, _)| duration.is_positive()).collect();
    let is_supply = pump.is_none()
        && loads.iter().all(|(_, load)| !load.is_positive())
        && loads.iter().any(|(_, load)| load.is_negative());
    let name = if is_supply { "supply" } else { "consumption" };
    for (duration, load) in loads {
        let load = if is_supply { -load } else { load };
        let times = [time, time + duration.to_f64()];
        columns.extend(times.map(|time| [time, 0.0, load.to_f64()]));
        hints.push(Hint {
            along: times.map(|time| [time, load.to_f64()]),
            text: format!("{name} {} {unit}", load.exact_text()),
        });
        time = times[1];
    }
    let y = Axis::around(
        if unit.is_empty() { "rate" } else { &unit },
        "",
        columns.iter().map(|column| column[2]).chain([0.0]).chain(pump),
    );
    let mut panel =
        Panel { hints, ..Panel::new(Axis::around("time", &units.time, [0.0, time]), y) };
    panel.lines(
        "",
        Ink::Limit,
        1.2,
        [columns.iter().map(|[time, _, load]| [*time, *load]).collect()],
    );
    panel.add(name, Ink::Limit, Marks::Band { columns, opacity: 0.3 });
    panel.dashes("pump rate", Ink::Action, pump.map(|rate| panel.horizontal(rate)));
    panel
}

/// What drains the level while no action runs, along one schedule.
fn profile_panel(automaton: &Automaton, row: &Schedule, x: Axis) -> Panel {
    let actuators = Actuators::of(automaton);
    let loads = row
        .run
        .phases
        .iter()
        .map(|phase| (phase.delay.clone(), actuators.inflow(phase) - phase.rate.midpoint()));
    Panel { place: [0.0, 0.0, 0.8, 0.2], x, ..load_panel(loads, &automaton.units, None) }
}

pub fn profile(profile: &Profile, pump: Option<Rational>) -> Figure {
    let loads =
        profile.slots.iter().map(|slot| (slot.duration.clone(), slot.consumption.midpoint()));
    Figure::new(
        "Consumption".into(),
        vec![load_panel(loads, &profile.units, pump.map(|rate| rate.to_f64()))],
        Vec::new(),
    )
}
