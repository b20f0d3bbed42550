//! The permissive strategy: one row for each switch, with the times at which it is safe.

use super::data::{ends, headings, rectangle};
use super::levels::row;
use super::{Axis, Figure, Ink, Marks, Panel, Point};
use crate::control::export::csv_text;
use crate::control::permissive::{Pin, Window, permissive};
use crate::control::{Controller, Refusal};
use crate::math::{Interval, Rational, Token};
use crate::solve::Cache;

pub struct Sheet {
    pub figure: Figure,
    /// From the bottom row up.
    pub rows: Vec<Window>,
    pub summary: String,
}

/// For the best segment from `level` at the initial state.
pub fn sheet(
    controller: &Controller,
    level: &Rational,
    pins: &[Pin],
    cache: &Cache,
    token: &Token,
) -> Result<Sheet, Refusal> {
    let (band, units) = (controller.band(), &controller.band().units);
    let found = permissive(
        controller,
        &controller.next(band.initial_state, level, token)?,
        pins,
        cache,
        token,
    )?;
    let has_switches = found.windows.iter().any(|window| !window.switches.is_empty());
    let rows: Vec<Window> = found
        .windows
        .into_iter()
        .filter(|own| !has_switches || !own.switches.is_empty())
        .rev()
        .collect();
    let name = |window: &Window| match (window.transition.step + 1, has_switches) {
        (step, true) => format!("{step} {}", window.switches),
        (step, false) => format!("step {step} ends"),
    };
    let y = Axis {
        range: [-0.7, rows.len() as f64 - 0.3],
        names: rows.iter().map(name).collect(),
        ..Axis::default()
    };
    let reach = rows.iter().filter_map(|own| own.times.hull()).flat_map(|hull| ends(&hull));
    let mut panel = Panel::new(
        Axis::around(
            "time",
            &units.time,
            reach.chain([0.0, found.schedule.run.duration().to_f64()]),
        ),
        y,
    );
    let mut table = headings("switch,kind,from,to,from_exact,to_exact");
    let (mut bars, mut best, mut pinned): (Vec<Vec<Point>>, Vec<Point>, Vec<Vec<Point>>) =
        Default::default();
    for (index, window) in rows.iter().enumerate().rev() {
        let (name, height) = (name(window), index as f64);
        for interval in window.times.intervals() {
            let [from, to] = ends(interval);
            let (to, later) =
                if window.endless { (panel.x.range[1], " or later") } else { (to, "") };
            bars.push(rectangle([from, to], [height - 0.35, height + 0.35]));
            panel.hint(
                [[from, height], [to, height]],
                format!("{name}: safe in {}{later}", units.duration(interval.exact_text())),
            );
            table.push(row(csv_text(&name).into(), "safe", interval));
        }
        table.push(row(csv_text(&name).into(), "best", &Interval::point(window.best.clone())));
        best.push([window.best.to_f64(), height]);
        let own_pins = pins.iter().filter(|(own, _)| *own == window.transition);
        pinned.extend(
            own_pins
                .map(|(_, time)| [-0.5, 0.5].map(|side| [time.to_f64(), height + side]).to_vec()),
        );
    }
    panel.areas("safe times", Ink::Action, 0.45, bars);
    panel.add("best found", Ink::Text, Marks::Dots(best));
    panel.lines("pinned", Ink::Other, 3.0, pinned);
    let [level, mean] = [level, &found.schedule.mean].map(|value| units.level(value.readable()));
    let summary =
        format!("{} from {level}: mean {mean}", band.segments[found.schedule.route.segment()].name);
    Ok(Sheet {
        figure: Figure::new(format!("Safe switching times from {level}"), vec![panel], table),
        rows,
        summary,
    })
}
