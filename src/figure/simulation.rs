//! A simulated run: the level over time, and below it when the actions run.

use std::collections::BTreeSet;

use super::data::{ends, headings, rectangle};
use super::{Axis, Figure, Ink, Marks, Panel, Point};
use crate::control::Controller;
use crate::control::export::csv_text;
use crate::control::simulate::{Simulation, Stretch};
use crate::math::rounded;

use crate::model::Automaton;

const MOST_CYCLE_MARKS: usize = 100;

/// To twelve digits, without the noise of adding floats.
fn tidied(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

fn curve(run: &Simulation, pair: fn(&Stretch) -> [f64; 2]) -> Vec<Point> {
    let mut points: Vec<Point> = run
        .stretches
        .iter()
        .flat_map(|own| [0, 1].map(|end| [own.time[end], pair(own)[end]]))
        .collect();
    points.dedup();
    points
}

/// The level with its envelope. With `near`, a bound far above the run stays out of view.
pub fn level_panel(automaton: &Automaton, run: &Simulation, near: bool) -> Panel {
    let ([lower, upper], units) = (ends(&automaton.bounds), &automaton.units);
    let is_far = near && upper - lower > 3.0 * (run.envelope[1] - lower);
    let y = Axis::around(
        "level",
        &units.energy,
        run.envelope.into_iter().chain([lower]).chain((!is_far).then_some(upper)),
    );
    let mut panel = Panel::new(
        Axis::around(
            "time",
            &units.time,
            [0.0, run.stretches.last().map_or(0.0, |last| last.time[1])],
        ),
        y,
    );
    let stride = run.ends.len().div_ceil(MOST_CYCLE_MARKS).max(1);
    panel.lines(
        "",
        Ink::Faint,
        0.6,
        run.ends
            .iter()
            .skip(stride - 1)
            .step_by(stride)
            .map(|[time, _]| panel.vertical(*time))
            .collect::<Vec<Vec<Point>>>(),
    );
    if run.stretches.iter().any(|own| own.lowest != own.highest) {
        let columns = run
            .stretches
            .iter()
            .flat_map(|own| [0, 1].map(|end| [own.time[end], own.lowest[end], own.highest[end]]));
        panel.add(
            "worst-case envelope",
            Ink::Envelope,
            Marks::Band { columns: columns.collect(), opacity: 0.4 },
        );
    }
    panel.dashes("bounds", Ink::Limit, [lower, upper].map(|level| panel.horizontal(level)));
    let is_nominal = run.stretches.iter().all(|own| own.level == own.nominal);
    panel.lines(
        "nominal level",
        Ink::Level,
        if is_nominal { 1.8 } else { 1.0 },
        [curve(run, |own| own.nominal)],
    );
    panel.lines("sampled run", Ink::Text, 1.5, (!is_nominal).then(|| curve(run, |own| own.level)));
    let breaches = |own: &Stretch| {
        [own.lowest[1], own.highest[1]]
            .into_iter()
            .filter(|level| *level < lower || *level > upper)
            .map(|level| [own.time[1], level])
            .collect::<Vec<Point>>()
    };
    // A controller that steers into a narrower band starts outside it by design.
    panel.add(
        "bound broken",
        Ink::Limit,
        Marks::Dots(run.stretches.iter().filter(|_| !near).flat_map(breaches).collect()),
    );
    panel
}

/// `others` are further controllers. A `manual` run is of one segment, under the bounds of the
/// automaton given, and has its breaches marked.
pub fn figure(
    controller: &Controller,
    run: &Simulation,
    others: &[(String, Simulation)],
    manual: Option<&Automaton>,
) -> Figure {
    let (band, winning) = (manual.unwrap_or(controller.band()), &controller.solution.winning);
    let mut level = level_panel(band, run, manual.is_none());
    for layer in level
        .layers
        .iter_mut()
        .filter(|layer| layer.name == "bounds" && band.bounds != controller.model().bounds)
    {
        layer.name = "narrowest band".into();
    }
    let extremes = others.iter().flat_map(|(_, other)| [other.min, other.max]);
    level.y.range = extremes.fold(level.y.range, |[least, most], value| {
        if (least..=most).contains(&value) {
            [least, most]
        } else {
            Axis::around("", "", [least.min(value), most.max(value)]).range
        }
    });
    let stable = &winning
        [run.stretches.last().map_or(band.initial_state, |last| band.segments[last.segment].to)];
    let drawn = std::mem::take(&mut level.layers);
    let across = |span: [f64; 2]| -> Vec<Vec<Point>> {
        stable.intervals().iter().take(50).map(|own| rectangle(span, ends(own))).collect()
    };
    let (stripes, tints) =
        (across([level.x.range[0], 0.6 * level.x.range[0]]), across(level.x.range));
    level.areas("stable levels", Ink::Stable, 0.8, stripes);
    level.areas("", Ink::Stable, 0.04, tints);
    level.layers.extend(drawn);
    for (index, (name, other)) in others.iter().enumerate() {
        level.lines(
            name,
            [Ink::Other, Ink::Limit][index % 2],
            1.4,
            [curve(other, |own| own.level)],
        );
    }
    let mut table = headings("time,segment,level,nominal,lowest,highest,accumulated,action");
    for own in &run.stretches {
        let names = [band.segments[own.segment].name.as_str(), own.action.as_deref().unwrap_or("")]
            .map(|name| csv_text(name).into_owned());
        let areas = [own.accumulated, own.accumulated_at(own.time[1])];
        table.extend([0, 1].map(|end| {
            let [time, level, nominal, lowest, highest, area] =
                [own.time, own.level, own.nominal, own.lowest, own.highest, areas]
                    .map(|pair| tidied(pair[end]).to_string());
            vec![time, names[0].clone(), level, nominal, lowest, highest, area, names[1].clone()]
        }));
    }
    let title = format!(
        "Simulation of {} segments: mean level {}",
        run.ends.len(),
        band.units.level(rounded(run.mean(), 4))
    );
    let actions: BTreeSet<&str> =
        run.stretches.iter().filter_map(|own| own.action.as_deref()).collect();
    if actions.is_empty() {
        return Figure::new(title, vec![level], table);
    }
    let y = Axis { range: [-0.1, 1.1], names: vec!["off".into(), "on".into()], ..Axis::default() };
    let mut strip = Panel { place: [0.0, 0.0, 1.0, 0.13], ..Panel::new(level.x.quiet(), y) };
    let all = band.actions();
    for action in actions {
        let columns = run.stretches.iter().flat_map(|own| {
            own.time.map(|time| [time, 0.0, f64::from(own.action.as_deref() == Some(action))])
        });
        strip.add(
            &format!("{action} on"),
            Ink::of_action(action, &all),
            Marks::Band { columns: columns.collect(), opacity: 0.9 },
        );
    }
    Figure::new(title, vec![Panel { place: [0.0, 0.13, 1.0, 1.0], ..level }, strip], table)
}
