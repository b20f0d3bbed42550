//! The permissive strategy: one row for each switch, with the times at which it is safe.

use super::levels::row;
use crate::control::safe_times::{FiringWindow, Pin, permissive};
use crate::control::{Controller, Refusal};
use crate::figure::data::{ends, headings, rectangle};
use crate::figure::{Axis, Clock, Figure, Ink, Marks, Panel, Point};
use crate::math::{CancelToken, Interval, Rational};
use crate::model::file::csv::csv_text;
use crate::model::{Automaton, Origin};
use crate::solve::Cache;

pub struct SafeTimesSheet {
    pub figure: Figure,
    /// From the bottom row up.
    pub rows: Vec<FiringWindow>,
    pub summary: String,
}

/// Safe times in words, rounded inwards: to whole minutes on the clock, if any fit.
fn safe_times(automaton: &Automaton, state: usize, times: &Interval) -> String {
    let exact = automaton.units().duration(times.readable_inward());
    match Clock::at(automaton, state).and_then(|clock| clock.within(times)) {
        Some([from, to]) => format!("{from} to {to}, or {exact} after the reading"),
        None => exact,
    }
}

/// For the best plan from `level` at `origin`.
pub fn sheet(
    controller: &Controller,
    (origin, level): (Origin, &Rational),
    pins: &[Pin],
    cache: &Cache,
    token: &CancelToken,
) -> Result<SafeTimesSheet, Refusal> {
    let (band, units, state) = (controller.band(), controller.band().units(), origin.state);
    let found =
        permissive(controller, &controller.next(origin, level, token)?, pins, cache, token)?;
    let has_switches = found.windows.iter().any(|window| !window.switches.is_empty());
    let mut rows: Vec<FiringWindow> = found.windows;
    rows.retain(|window| !has_switches || !window.switches.is_empty());
    rows.reverse();
    let name = |window: &FiringWindow| match (window.transition.step + 1, has_switches) {
        (step, true) => format!("{step} {}", window.switches),
        (step, false) => format!("step {step} ends"),
    };
    let latest = rows.iter().filter_map(|window| window.times.hull()).map(|hull| hull.hi.to_f64());
    let end = latest.fold(found.schedule.run.duration().to_f64(), f64::max);
    let mut panel =
        Panel::new(Axis::time(band, state, end), Axis::rows(rows.iter().map(name).collect()));
    let mut table = headings("switch,kind,from,to,from_exact,to_exact");
    let [mut bars, mut edges, mut held]: [Vec<Vec<Point>>; 3] = Default::default();
    let mut best: Vec<Point> = Vec::new();
    for (index, window) in rows.iter().enumerate().rev() {
        let (name, height) = (name(window), index as f64);
        let upright = |time: f64, half: f64| vec![[time, height - half], [time, height + half]];
        for interval in window.times.intervals() {
            let [from, to] = ends(interval);
            let (to, later) =
                if window.endless { (panel.x.range[1], " or later") } else { (to, "") };
            bars.push(rectangle([from, to], [height - 0.35, height + 0.35]));
            edges.push(upright(from, 0.35));
            let text = format!("{name}: safe {}{later}", safe_times(band, state, interval));
            panel.hint([[from, height], [to, height]], text);
            table.push(row(csv_text(&name).into(), "safe", interval));
        }
        table.push(row(csv_text(&name).into(), "best", &Interval::point(window.best.clone())));
        best.push([window.best.to_f64(), height]);
        let pins = pins.iter().filter(|(transition, _)| *transition == window.transition);
        held.extend(pins.map(|(_, time)| upright(time.to_f64(), 0.5)));
    }
    panel.areas("safe times", Ink::Action, 0.45, bars);
    panel.lines("", Ink::Action, 1.0, edges);
    panel.add("best found", Ink::Text, Marks::Dots(best));
    panel.lines("held", Ink::Other, 3.0, held);
    let [level, mean] = [level, &found.schedule.mean].map(|value| units.level(value.readable()));
    let segment = &band.segments[found.schedule.route.segment()].name;
    let title = format!("Safe switching times from {level} at {}", band.describe(origin));
    let summary = match found.schedule.route.legs.len() {
        1 => format!("{segment} from {level}: mean {mean}"),
        _ => format!("Mean {mean}. Each switch stays in its own segment"),
    };
    Ok(SafeTimesSheet { figure: Figure::new(title, vec![panel], table), rows, summary })
}
