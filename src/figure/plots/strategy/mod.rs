//! The strategy chart: time runs across, and each level that may be read has a row, filled in
//! while an action runs. The readings of one cycle stand side by side.

pub mod column;
mod load;
mod row;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::tariff;
use crate::control::nominal_run::NominalRun;
use crate::control::{Controller, Refusal, Schedule};
use crate::figure::data::{headings, stack};
use crate::figure::{Axis, Clock, Figure, Ink, Marks, Panel, Point};
use crate::math::{CancelToken, Interval, Rational, Sort, rounded};
use crate::model::file::csv::csv_text;
use crate::model::{Automaton, Origin};
use crate::simulate::actuators::Actuators;
use crate::verify::replay::Phase;
use column::StrategyColumn;
use load::load_panel;
use row::{Filling, StrategyRow};

/// The position of the panel with the rows.
pub const MAIN_PANEL: usize = 0;
const MOST_ROWS: usize = 60;
const FEWEST_ROWS: usize = 8;
/// Long plans get fewer rows, so that the chart still comes within seconds.
const STEPS_IN_ALL: usize = 20_000;
/// A time that moves by this share of a plan from one row to the next has jumped.
const JUMP: f64 = 0.08;
/// A pinned chart shows one in so many of its rows.
const HATCHED_ROWS: usize = 4;
const MOST_NAMED_STEPS: usize = 8;
const MOST_LISTED_TIMES: usize = 24;

pub struct StrategyChart {
    pub figure: Figure,
    /// Each with the time at which it begins.
    pub columns: Vec<(f64, Arc<StrategyColumn>)>,
}

/// One line for the plan, and one for each action with the times at which it runs.
pub fn describe(automaton: &Automaton, state: usize, schedule: &Schedule) -> String {
    let (units, clock) = (automaton.units(), Clock::at(automaton, state));
    let list = |mut items: Vec<String>| {
        if items.len() > MOST_LISTED_TIMES {
            items.splice(MOST_LISTED_TIMES.., ["…".into()]);
        }
        if clock.is_some() { items.join(", ") } else { units.duration(items.join(", ")) }
    };
    let time = |time: &Rational| {
        clock.map_or_else(|| time.decimal(3), |clock| clock.time_of_day(time.to_f64()))
    };
    let mut runs: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for run in schedule.run.runs(automaton) {
        let times = format!("{}–{}", time(&run.on), time(&run.off));
        runs.entry(run.action.to_string()).or_default().push(times);
    }
    let mut lines = vec![format!(
        "From {} at {}: mean {}",
        units.level(schedule.level().readable()),
        automaton.describe(automaton.origin_of(schedule.route.segment())),
        units.level(schedule.mean.readable())
    )];
    if automaton.has_costs() {
        lines[0] += &format!(", cost {}", units.money(rounded(schedule.run.cost().to_f64(), 2)));
    }
    lines.extend(runs.is_empty().then(|| {
        if automaton.plant().is_some() {
            return "all off".into();
        }
        let ends = schedule.run.phases.iter().map(|phase| time(&phase.end())).collect();
        let segment = &automaton.segments[schedule.route.segment()].name;
        format!("{segment}: steps end at {}", list(ends))
    }));
    lines.extend(runs.into_iter().map(|(action, times)| format!("{action} on {}", list(times))));
    lines.join("\n")
}

/// How many rows each of a cycle's columns can afford.
pub fn rows_for(automaton: &Automaton) -> usize {
    let steps: usize = automaton.segments.iter().map(|segment| segment.steps().count()).sum();
    (STEPS_IN_ALL / steps.max(1)).clamp(FEWEST_ROWS, MOST_ROWS)
}

/// For the cycle that a nominal run takes from `origin`. `None` if no level wins there.
pub fn chart(
    controller: &Controller,
    origin: Origin,
    token: &CancelToken,
) -> Result<Option<StrategyChart>, Refusal> {
    let band = controller.band();
    let Some(Interval { lo: level, .. }) = controller.solution.winning[origin.state].hull() else {
        return Ok(None);
    };
    let mut origins = vec![origin];
    if let cycles @ 2.. = band.plans_in_a_cycle() {
        let first = controller.next(origin, &level, token)?;
        let rest = NominalRun::after(controller, &first, token).next_plans(cycles - 1)?;
        origins.extend(rest.iter().map(|plan| band.origin_of(plan.route.segment())));
    }
    let mut columns: Vec<Arc<StrategyColumn>> = Vec::new();
    for (done, &origin) in origins.iter().enumerate() {
        token.report(done, origins.len());
        columns.extend(
            StrategyColumn::new(controller, origin, rows_for(band), &token.silent())?.map(Arc::new),
        );
    }
    Ok(charts(controller, &columns).into_iter().next())
}

/// One chart for the whole cycle if its readings come at fixed times, or else one for each.
pub fn charts(controller: &Controller, cycle: &[Arc<StrategyColumn>]) -> Vec<StrategyChart> {
    let together = if cycle.iter().all(|column| column.is_punctual()) { cycle.len() } else { 1 };
    cycle.chunks(together.max(1)).map(|columns| StrategyChart::new(controller, columns)).collect()
}

impl StrategyChart {
    fn new(controller: &Controller, cycle: &[Arc<StrategyColumn>]) -> Self {
        let (band, first) = (controller.band(), cycle[0].origin.state);
        let mut end = 0.0;
        let begin = |column: &Arc<StrategyColumn>| {
            end += column.longest();
            (end - column.longest(), column.clone())
        };
        let columns: Vec<(f64, Arc<StrategyColumn>)> = cycle.iter().map(begin).collect();
        let levels = cycle.iter().flat_map(|column| column.bands.iter().flatten().copied());
        let name = if cycle.len() > 1 { "level read" } else { "start level" };
        let mut main = Panel::new(
            Axis::time(band, first, end),
            Axis::around(name, &band.units().energy, levels),
        );
        let actuators = Actuators::of(band);
        let along = |value: &dyn Fn(&Phase) -> f64| -> Vec<([f64; 2], f64)> {
            let phases = columns.iter().flat_map(|(begins, column)| {
                column.rows[0].run.phases.iter().map(move |phase| (begins, phase))
            });
            let times = |phase: &Phase| [phase.start.to_f64(), phase.end().to_f64()];
            phases
                .map(|(begins, phase)| (times(phase).map(|time| begins + time), value(phase)))
                .collect()
        };
        let has_actions = cycle.iter().any(|column| column.has_actions(band));
        let mut above: Option<Panel> = None;
        if has_actions {
            let prices = along(&|phase| actuators.price(phase).to_f64());
            let loads = along(&|phase| (actuators.inflow(phase) - &phase.rate.nominal).to_f64());
            above = load_panel(&loads, band.units(), main.x.quiet());
            for panel in above.iter_mut().chain([&mut main]) {
                tariff::shade(panel, band.units(), prices.iter().copied());
            }
        }
        fill(&mut main, band, &columns, has_actions);
        if band.bounds != controller.model().bounds {
            main.dashes("narrowest band", Ink::Action, [main.horizontal(band.bounds.hi.to_f64())]);
        }
        let beside = (cycle.len() == 1).then(|| value_panel(controller, &cycle[0], main.y.quiet()));
        main.place[2] = if beside.is_some() { 0.82 } else { 1.0 };
        let mut panels = stack(main, above.map(|panel| (panel, 0.2)));
        let top = panels[MAIN_PANEL].place[1];
        panels.extend(beside.map(|panel| Panel { place: [0.82, top, 1.0, 1.0], ..panel }));
        let title = format!(
            "Strategy {} {}{} within {}",
            if cycle.len() > 1 { "for one cycle from" } else { "at" },
            band.describe(cycle[0].origin),
            if band.states[first].environment { "," } else { "" },
            band.units().level(band.bounds.readable())
        );
        Self { figure: Figure::new(title, panels, table(band, &columns)), columns }
    }

    /// The column under `time`, with the time at which it begins.
    pub fn column_at(&self, time: f64) -> &(f64, Arc<StrategyColumn>) {
        &self.columns[self.columns.partition_point(|(begins, _)| *begins <= time).max(1) - 1]
    }
}

/// What a plan costs, or else its mean level, against the level that it starts from.
fn value_panel(controller: &Controller, column: &StrategyColumn, y: Axis) -> Panel {
    let (band, safe) = (controller.band(), &controller.solution.readings[column.origin.state]);
    let has_costs = band.has_costs();
    let (name, unit) =
        if has_costs { ("cost", &band.units().cost) } else { ("mean level", &band.units().energy) };
    let point = |row: &Schedule| -> Point {
        [if has_costs { row.run.cost() } else { row.mean.clone() }.to_f64(), row.level().to_f64()]
    };
    let values = column.rows.iter().map(|row| point(row)[0]);
    let mut panel = Panel::new(Axis::around(name, unit, values), y);
    let intervals =
        column.rows.chunk_by(|a, b| safe.interval_at(a.level()) == safe.interval_at(b.level()));
    let curves: Vec<Vec<Point>> = intervals.map(|rows| rows.iter().map(point).collect()).collect();
    let single = curves.iter().filter(|curve| curve[0] == curve[curve.len() - 1]);
    panel.add("", Ink::Level, Marks::Dots(single.map(|curve| curve[0]).collect()));
    panel.lines("", Ink::Level, 2.0, curves);
    panel
}

/// Fills each row with its actions, or without any with its steps, over a tint of the safe levels.
fn fill(
    panel: &mut Panel,
    band: &Automaton,
    columns: &[(f64, Arc<StrategyColumn>)],
    has_actions: bool,
) {
    let mut filled: BTreeMap<Filling, Vec<Vec<Point>>> = BTreeMap::new();
    let mut chosen: BTreeMap<Option<usize>, Vec<Vec<Point>>> = BTreeMap::new();
    let mut hatching: Vec<Vec<Point>> = Vec::new();
    for (begins, column) in columns {
        let rows: Vec<StrategyRow> = (column.rows.iter().zip(&column.bands))
            .map(|(schedule, levels)| {
                StrategyRow::new(band, schedule, *levels, *begins, has_actions)
            })
            .collect();
        let tolerance = JUMP * panel.x.range[1].max(column.longest());
        // In a built plant the segments only say whether the pump is on, which the filling shows.
        let first = column.rows[0].route.segment();
        let is_a_choice = has_actions
            && band.time_of(column.origin.state).is_none()
            && column.rows.iter().all(|row| row.route.legs.len() == 1)
            && column.rows.iter().any(|row| row.route.segment() != first);
        for (index, row) in rows.iter().enumerate() {
            let neighbours = row.neighbours(&rows, index);
            let segment = is_a_choice.then(|| row.schedule.route.segment());
            chosen
                .entry(segment)
                .or_default()
                .extend(row.areas(neighbours, tolerance, |row| row.times));
            for (place, (filling, times)) in row.stretches.iter().enumerate() {
                let areas = row.areas(neighbours, tolerance, |row| row.stretches[place].1);
                filled.entry(*filling).or_default().extend(areas);
                let is_hatched = index % HATCHED_ROWS == 1 && times[0] < times[1];
                hatching.extend(is_hatched.then(|| times.map(|time| [time, row.level]).to_vec()));
            }
        }
    }
    panel.gist.push(Marks::Lines { paths: hatching, width: 1.5, dashed: false });
    for (index, (segment, shapes)) in chosen.into_iter().enumerate() {
        match segment {
            Some(segment) => {
                let ink = [Ink::Level, Ink::Stable, Ink::Faint, Ink::Other][index % 4];
                panel.areas(&format!("takes {}", band.segments[segment].name), ink, 0.2, shapes);
            }
            None => {
                panel.areas(if has_actions { "safe, idle" } else { "" }, Ink::Level, 0.1, shapes)
            }
        }
    }
    filled.retain(|_, shapes| !shapes.is_empty());
    let actions = band.actions();
    let mut filled: Vec<(Filling, Vec<Vec<Point>>)> = filled.into_iter().collect();
    if has_actions {
        // Where pumps run together, the one that runs least lies on top.
        let width = |shapes: &[Vec<Point>]| {
            shapes.iter().map(|shape| shape[1][0] - shape[0][0]).sum::<f64>()
        };
        filled.stable_sort_by(|a, b| width(&b.1).total_cmp(&width(&a.1)));
    }
    for (index, (filling, shapes)) in filled.into_iter().enumerate() {
        match filling {
            Filling::Action(action) => {
                panel.areas(&format!("{action} on"), Ink::of_action(action, &actions), 0.9, shapes)
            }
            Filling::Step { segment, step } => {
                let segment = &band.segments[segment];
                let step_name = segment.paths[0].steps[step].name.clone();
                let name = format!(
                    "{}, {}: rate {}",
                    segment.name,
                    step_name.unwrap_or_else(|| format!("step {}", step + 1)),
                    segment.paths[0].steps[step].rate.nominal.readable()
                );
                let name = if index < MOST_NAMED_STEPS { &name } else { "" };
                panel.areas(name, Ink::nth(index + 2), 0.6, shapes);
            }
        }
    }
}

/// A line for each run of an action, or without actions for each step.
fn table(automaton: &Automaton, columns: &[(f64, Arc<StrategyColumn>)]) -> Vec<Vec<String>> {
    let mut table = headings("level,segment,mean,duration,action,on,off");
    let number = |value: &Rational| value.to_f64().to_string();
    for (_, column) in columns {
        let has_actions = column.has_actions(automaton);
        for row in &column.rows {
            let segment = csv_text(&automaton.segments[row.route.segment()].name).into();
            let lead =
                [number(row.level()), segment, number(&row.mean), number(&row.run.duration())];
            let mut lines: Vec<[String; 3]> = match has_actions {
                true => (row.run.runs(automaton).iter())
                    .map(|run| [csv_text(run.action).into(), number(&run.on), number(&run.off)])
                    .collect(),
                false => (row.run.phases.iter())
                    .map(|phase| {
                        [phase.name(automaton), number(&phase.start), number(&phase.end())]
                    })
                    .collect(),
            };
            lines.extend(lines.is_empty().then(Default::default));
            table.extend(lines.iter().map(|line| [&lead[..], line].concat()));
        }
    }
    table
}
