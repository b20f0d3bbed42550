//! A simulated run: the level over time, and above it when the actions run.

use std::sync::Arc;

use super::tariff;
use crate::control::Controller;
use crate::figure::axis::moment;
use crate::figure::data::{ends, headings, stack};
use crate::figure::{Axis, Figure, Ink, Marks, Panel, Point};
use crate::math::{IntervalSet, rounded};
use crate::model::Automaton;
use crate::model::file::csv::csv_text;
use crate::simulate::closed_loop::{Simulation, Stretch};

/// The position of the panel with the level.
pub const LEVEL_PANEL: usize = 0;
const MOST_CYCLE_MARKS: usize = 1000;
const MOST_ACTION_ROWS: usize = 16;
/// A bound this many times as far above the lower one as the run ever gets would squash the run.
const FAR: f64 = 3.0;

/// Another controller's run, to draw beside the main one.
#[derive(Clone)]
pub struct BaselineRun {
    pub name: String,
    pub ink: Ink,
    pub run: Arc<Simulation>,
}

impl BaselineRun {
    pub fn on_off(run: Simulation) -> Self {
        Self { name: "on/off".into(), ink: Ink::Other, run: Arc::new(run) }
    }
}

/// To twelve digits, without the noise of adding floats.
fn tidied(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

pub(super) fn curve(stretches: &[Stretch], pair: fn(&Stretch) -> [f64; 2]) -> Vec<Point> {
    let corners = |stretch: &Stretch| [0, 1].map(|end| [stretch.time[end], pair(stretch)[end]]);
    let mut points: Vec<Point> = stretches.iter().flat_map(corners).collect();
    points.dedup();
    points
}

/// The state from which the run's time is counted.
pub fn first_state(automaton: &Automaton, run: &Simulation) -> usize {
    let first = run.stretches.first().and_then(|first| automaton.segments.get(first.segment));
    first.map_or(automaton.initial_state, |segment| segment.from)
}

/// Empty axes for the run, which show the levels `also`, too.
pub(super) fn axes(automaton: &Automaton, run: &Simulation, also: &[f64]) -> Panel {
    let end = run.stretches.last().map_or(0.0, |last| last.time[1]).max(run.horizon);
    Panel::new(
        Axis::time(automaton, first_state(automaton, run), end),
        Axis::around("level", &automaton.units().energy, run.envelope.iter().chain(also).copied()),
    )
}

/// The bounds, under `name`. A bound at which the level spills cannot be broken, and looks so.
pub(super) fn draw_bounds(
    panel: &mut Panel,
    automaton: &Automaton,
    name: &str,
    line: fn(&Panel, f64) -> Vec<Point>,
) {
    let [lower, upper] = ends(&automaton.bounds).map(|level| line(panel, level));
    if automaton.spill {
        panel.dashes("lower bound", Ink::Limit, [lower]);
        panel.lines("full", Ink::Faint, 1.2, [upper]);
    } else {
        panel.dashes(name, Ink::Limit, [lower, upper]);
    }
}

/// The envelope, the level, what was read of it and what was lost.
pub(super) fn draw_run(panel: &mut Panel, automaton: &Automaton, run: &Simulation) {
    if run.stretches.iter().any(|stretch| stretch.lowest != stretch.highest) {
        let columns = run.stretches.iter().flat_map(|stretch| {
            [0, 1].map(|end| [stretch.time[end], stretch.lowest[end], stretch.highest[end]])
        });
        let band = Marks::Band { columns: columns.collect(), opacity: 0.35 };
        panel.add("worst cases", Ink::Envelope, band);
    }
    for (side, name) in ["reserve", "a step's upper bound"].into_iter().enumerate() {
        let held =
            run.stretches.chunk_by(|a, b| a.bounds[side] == b.bounds[side]).filter_map(|held| {
                let level = held[0].bounds[side]?;
                Some(vec![[held[0].time[0], level], [held[held.len() - 1].time[1], level]])
            });
        panel.lines(name, Ink::Limit, 1.6, held);
    }
    let spills = run.stretches.iter().filter(|stretch| stretch.spilled[1] > stretch.spilled[0]);
    let full = automaton.bounds.hi.to_f64();
    let top = full + 0.04 * automaton.bounds.width().to_f64();
    let lost = spills.flat_map(|stretch| {
        let [from, to] = stretch.time;
        [[from, full, full], [from, full, top], [to, full, top], [to, full, full]]
    });
    let name = format!("spilling, {} lost", automaton.units().level(rounded(run.spilled, 2)));
    panel.add(&name, Ink::Limit, Marks::Band { columns: lost.collect(), opacity: 0.6 });
    if run.stretches.iter().any(|stretch| stretch.level != stretch.nominal) {
        panel.lines("planned", Ink::Faint, 1.0, [curve(&run.stretches, |stretch| stretch.nominal)]);
    }
    panel.lines(
        "level",
        Ink::Level,
        1.8,
        [curve(&run.stretches[..run.stretches.len() - run.unrevealed], |stretch| stretch.level)],
    );
    let readings = if automaton.sensor.is_positive() { run.plans.iter() } else { [].iter() };
    let readings = readings.map(|plan| [plan.time, plan.reading]).collect();
    panel.add("readings", Ink::Text, Marks::Dots(readings));
    if let Some(breach) = &run.breach {
        panel.lines("a bound breaks", Ink::Limit, 2.0, [panel.vertical(breach.time)]);
        panel.add("", Ink::Limit, Marks::Dots(vec![[breach.time, breach.bound]]));
    }
}

/// The times of bursts and outages, and those for which nothing was recorded.
fn draw_disturbances(panel: &mut Panel, run: &Simulation) {
    let times = |is_outage: bool| {
        let disturbances = run
            .conditions
            .disturbances
            .iter()
            .filter(|disturbance| disturbance.rate.is_none() == is_outage);
        let joined: IntervalSet =
            disturbances.map(|disturbance| disturbance.times.clone()).collect();
        joined.intervals().iter().map(ends).collect::<Vec<[f64; 2]>>()
    };
    let [bottom, top] = panel.y.range;
    for (name, ink, times) in [
        ("not recorded", Ink::Faint, run.gaps()),
        ("burst", Ink::Red, times(false)),
        ("outage", Ink::Text, times(true)),
    ] {
        let columns = times.into_iter().flat_map(|[from, to]| {
            [[from, bottom, bottom], [from, bottom, top], [to, bottom, top], [to, bottom, bottom]]
        });
        panel.add(name, ink, Marks::Band { columns: columns.collect(), opacity: 0.18 });
    }
}

/// Where the level was outside its bounds, and where the controller raised an alarm.
fn draw_trouble(panel: &mut Panel, run: &Simulation) {
    let at =
        |time: f64| run.stretch_at(time).map(|stretch| [time, stretch.at(stretch.level, time)]);
    let excursions = if run.breach.is_none() { &run.outside[..] } else { &[] };
    let outside = excursions.iter().map(|&[from, to]| {
        let first = run.stretches.partition_point(|stretch| stretch.time[1] <= from);
        let inner = run.stretches[first..].iter().take_while(|stretch| stretch.time[1] < to);
        let corners = inner.map(|stretch| [stretch.time[1], stretch.level[1]]);
        at(from).into_iter().chain(corners).chain(at(to)).collect()
    });
    panel.lines("breach", Ink::Limit, 3.0, outside);
    let alarms = run.alarms.iter().filter_map(|time| at(*time));
    panel.add("alarm", Ink::Stable, Marks::Dots(alarms.collect()));
}

/// One run between its bounds.
pub fn level_panel(automaton: &Automaton, run: &Simulation) -> Panel {
    let mut panel = axes(automaton, run, &ends(&automaton.bounds));
    draw_bounds(&mut panel, automaton, "bounds", Panel::horizontal);
    draw_run(&mut panel, automaton, run);
    panel
}

/// Where and how the run first breaks a bound, if it does.
pub fn breach_text(automaton: &Automaton, run: &Simulation) -> Option<String> {
    let breach = run.breach.as_ref()?;
    let (step, segment) =
        (breach.position.first().unwrap_or(&0) + 1, &automaton.segments.get(breach.segment)?.name);
    let place = if automaton.plant().is_some() {
        String::new()
    } else {
        format!(", in step {step} of {segment}")
    };
    Some(format!(
        "the level can {} {} at {}{place}",
        if breach.is_below { "fall below" } else { "rise above" },
        automaton.units().level(tidied(breach.bound)),
        moment(automaton, first_state(automaton, run), breach.time),
    ))
}

/// At the start of each cycle, a bar over the levels that win there.
fn draw_cycles(panel: &mut Panel, winning: &[IntervalSet], run: &Simulation, plans: usize) {
    let stride = plans * (run.plans.len() / plans).div_ceil(MOST_CYCLE_MARKS).max(1);
    let bars = run.plans.iter().step_by(stride).flat_map(|plan| {
        let intervals = winning[plan.state].intervals().iter().take(8);
        intervals.map(|interval| ends(interval).map(|level| [plan.time, level]).to_vec())
    });
    panel.lines("winning", Ink::Stable, 2.0, bars);
}

/// A row for each action, filled while it runs.
pub(super) fn action_strip(
    automaton: &Automaton,
    run: &Simulation,
    baselines: &[BaselineRun],
    x: Axis,
) -> Option<Panel> {
    let actions = automaton.actions();
    let mut rows: Vec<(String, Ink, &Simulation, &str)> = (actions.iter().take(MOST_ACTION_ROWS))
        .map(|&action| (action.to_owned(), Ink::of_action(action, &actions), run, action))
        .collect();
    if let [only] = actions[..] {
        rows.extend(
            baselines
                .iter()
                .map(|baseline| (baseline.name.clone(), baseline.ink, &*baseline.run, only)),
        );
    }
    rows.reverse();
    let mut strip = Panel::new(x, Axis::rows(rows.iter().map(|(name, ..)| name.clone()).collect()));
    for (index, (_, ink, run, action)) in rows.iter().enumerate() {
        let (bottom, top) = (index as f64 - 0.42, index as f64 + 0.42);
        let is_on = |stretch: &Stretch| stretch.actions.iter().any(|name| name == action);
        let runs = run.stretches.chunk_by(|a, b| is_on(a) == is_on(b)).filter(|run| is_on(&run[0]));
        let columns = runs.flat_map(|run| {
            let (on, off) = (run[0].time[0], run[run.len() - 1].time[1]);
            [[on, bottom, bottom], [on, bottom, top], [off, bottom, top], [off, bottom, bottom]]
        });
        strip.add("", *ink, Marks::Band { columns: columns.collect(), opacity: 0.9 });
    }
    (!rows.is_empty()).then_some(strip)
}

fn totals(automaton: &Automaton, run: &Simulation) -> String {
    let units = automaton.units();
    let mut parts = vec![format!("mean level {}", units.level(rounded(run.mean(), 4)))];
    parts.extend(
        automaton.has_costs().then(|| format!("cost {}", units.money(rounded(run.cost, 2)))),
    );
    parts.extend((run.starts > 0).then(|| format!("{} starts", run.starts)));
    parts.extend((run.violations > 0).then(|| format!("{} times out of bounds", run.violations)));
    parts.join(", ")
}

/// Where a run's picture is shown, which decides how much it says.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Window,
    /// The legend gives each baseline's totals, since no table stands beside the picture.
    Export,
    /// The winning levels are left out, since the report lists them among its results.
    Report,
}

/// The level and the actions of a run over time, beside those of the baselines.
pub fn picture(
    controller: &Controller,
    run: &Simulation,
    baselines: &[BaselineRun],
    purpose: Purpose,
) -> Figure {
    let (band, model) = (controller.band(), controller.model());
    let [lower, upper] = ends(&band.bounds);
    let mut levels: Vec<f64> =
        baselines.iter().flat_map(|baseline| [baseline.run.min, baseline.run.max]).collect();
    // A player may take the level anywhere.
    levels.extend((run.horizon > 0.0).then_some(upper));
    let reach = levels.iter().copied().fold(run.envelope[1], f64::max);
    let is_near = |level: &f64| level - lower <= FAR * (reach - lower) || reach <= lower;
    let own_upper = model.bounds.hi.to_f64();
    levels.extend([lower, upper, own_upper].into_iter().filter(is_near));
    let mut level = axes(band, run, &levels);
    tariff::shade(
        &mut level,
        band.units(),
        run.stretches.iter().map(|stretch| (stretch.time, stretch.price)),
    );
    let plans = band.plans_in_a_cycle();
    if purpose != Purpose::Report {
        draw_cycles(&mut level, &controller.solution.winning, run, plans);
    }
    if band.bounds == model.bounds {
        draw_bounds(&mut level, band, "bounds", Panel::horizontal);
    } else {
        level.dashes("narrowest band", Ink::Action, [level.horizontal(upper)]);
        draw_bounds(&mut level, model, "the model's bounds", Panel::horizontal);
    }
    if let Some(cushion) = controller.cushion.as_ref().filter(|it| it.kept.is_positive()) {
        let edges = ends(&cushion.bounds).into_iter().take(if band.spill { 1 } else { 2 });
        let edges: Vec<Vec<Point>> = edges.map(|edge| level.horizontal(edge)).collect();
        level.dashes("cushion", Ink::Faint, edges);
    }
    draw_disturbances(&mut level, run);
    for baseline in baselines {
        let name = match purpose {
            Purpose::Export => format!("{}: {}", baseline.name, totals(band, &baseline.run)),
            Purpose::Window | Purpose::Report => baseline.name.clone(),
        };
        level.lines(
            &name,
            baseline.ink,
            1.4,
            [curve(&baseline.run.stretches, |stretch| stretch.level)],
        );
    }
    draw_run(&mut level, band, run);
    draw_trouble(&mut level, run);
    let mut above: Vec<(Panel, f64)> = Vec::new();
    if !is_near(&own_upper) {
        // A break in the axis keeps the model's own bound in view.
        let mut beyond =
            Panel::new(level.x.quiet(), Axis::rows(vec![model.bounds.hi.readable_down()]));
        beyond.dashes(
            "",
            if model.spill { Ink::Faint } else { Ink::Limit },
            [beyond.horizontal(0.0)],
        );
        above.push((beyond, 0.06));
    }
    above.extend(action_strip(band, run, baselines, level.x.quiet()).map(|strip| {
        let height = 0.02 + (0.055 * strip.y.names.len() as f64).min(0.36);
        (strip, height)
    }));
    let title = match (&run.breach, run.plans.len() / plans) {
        _ if run.horizon > 0.0 => format!("Played run: {}", totals(band, run)),
        (Some(_), _) => {
            format!("Best attempt: {}", breach_text(band, run).unwrap_or_default())
        }
        (.., 0 | 1) => format!(
            "Simulation of {}: {}",
            band.units().duration(tidied(run.duration)),
            totals(band, run)
        ),
        (.., cycles) => format!("Simulation of {cycles} cycles: {}", totals(band, run)),
    };
    Figure::new(title, stack(level, above), Vec::new())
}

/// The picture for a file, with its table of numbers.
pub fn figure(controller: &Controller, run: &Simulation, baselines: &[BaselineRun]) -> Figure {
    let table = table(controller.band(), run);
    Figure { table, ..picture(controller, run, baselines, Purpose::Export) }
}

/// Two rows for each stretch. Cost and spill have a column where the model has them.
fn table(automaton: &Automaton, run: &Simulation) -> Vec<Vec<String>> {
    let mut table = headings("time,segment,level,nominal,lowest,highest,accumulated,action");
    let optional = [("cost", automaton.has_costs()), ("spilled", automaton.spill)];
    table[0]
        .extend(optional.iter().filter(|(_, is_used)| *is_used).map(|(name, _)| (*name).into()));
    for stretch in &run.stretches {
        let segment = csv_text(&automaton.segments[stretch.segment].name);
        let actions = stretch.actions.join(" ");
        let action = csv_text(&actions);
        let areas = [stretch.accumulated, stretch.accumulated_at(stretch.time[1])];
        table.extend([0, 1].map(|end| {
            let number = |pair: [f64; 2]| tidied(pair[end]).to_string();
            let levels = [stretch.level, stretch.nominal, stretch.lowest, stretch.highest, areas];
            let mut row = vec![number(stretch.time), segment.to_string()];
            row.extend(levels.map(number));
            row.push(action.to_string());
            let further = [stretch.cost, stretch.spilled].into_iter().zip(optional);
            row.extend(further.filter(|(_, (_, is_used))| *is_used).map(|(pair, _)| number(pair)));
            row
        }));
    }
    table
}
