//! The winning levels of every state.

use super::simulation::draw_bounds;
use crate::figure::data::{ends, headings, rectangle};
use crate::figure::{Axis, Figure, Ink, Marks, Panel, Point};
use crate::math::{Interval, IntervalSet};
use crate::model::Automaton;
use crate::model::document::Units;
use crate::model::file::csv::csv_text;
use crate::solve::Solution;

pub(super) fn row(lead: String, kind: &str, interval: &Interval) -> Vec<String> {
    let [lo, hi] = ends(interval);
    vec![
        lead,
        kind.into(),
        lo.to_string(),
        hi.to_string(),
        interval.lo.to_string(),
        interval.hi.to_string(),
    ]
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Certainty {
    Proved,
    Possible,
}

impl Certainty {
    pub fn name(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Possible => "possible",
        }
    }

    /// Such an interval in words. One that wins is rounded inwards.
    pub fn of(self, interval: &Interval, units: &Units) -> String {
        match self {
            Self::Proved => format!("{} wins", units.level(interval.readable_inward())),
            Self::Possible => format!("{} is not ruled out", units.level(interval.readable())),
        }
    }
}

/// The proved intervals, then the possible ones that differ from them.
pub(super) fn kinds<'a>(
    proved: &'a IntervalSet,
    possible: &'a IntervalSet,
) -> impl Iterator<Item = (Certainty, &'a Interval)> {
    let open = possible.intervals().iter().filter(|interval| !proved.covers(interval));
    let proved = proved.intervals().iter().map(|interval| (Certainty::Proved, interval));
    proved.chain(open.map(|interval| (Certainty::Possible, interval)))
}

/// A row for each state at which the level is read. The `band` that was solved may be narrower
/// than the bounds of the `model`.
pub fn winning(band: &Automaton, solution: &Solution, model: &Automaton) -> Figure {
    let Automaton { states, bounds, initial_level, .. } = model;
    let units = model.units();
    let read: Vec<usize> = (0..states.len()).filter(|&state| band.is_read(state)).collect();
    let height = |row: usize| (read.len() - 1 - row) as f64;
    let names = read.iter().rev().map(|&state| states[state].name.clone()).collect();
    let levels = ends(bounds).into_iter().chain(initial_level.iter().flat_map(ends));
    let mut panel = Panel::new(Axis::around("level", &units.energy, levels), Axis::rows(names));
    // A few rows keep the thickness that four would have.
    panel.y.include([-2.0, 2.0].map(|side| side + height(0) / 2.0));
    let mut table = headings("state,kind,from,to,from_exact,to_exact");
    let [mut proved, mut possible, mut edges, mut gist]: [Vec<Vec<Point>>; 4] = Default::default();
    for (index, &state) in read.iter().enumerate() {
        let (name, middle) = (&states[state].name, height(index));
        let thickness = [middle - 0.25, middle + 0.25];
        for (kind, interval) in kinds(&solution.winning[state], &solution.possible[state]) {
            let bar = rectangle(ends(interval), thickness);
            if kind == Certainty::Proved {
                proved.push(bar);
                gist.push(rectangle(ends(interval), [middle - 0.48, middle - 0.3]));
                // A single level has no area to see.
                edges.extend(ends(interval).map(|x| thickness.map(|y| [x, y]).to_vec()));
            } else {
                possible.push(bar);
            }
            let text = format!("{name}: {}\n{}", kind.of(interval, units), interval.exact_text());
            panel.hint(ends(interval).map(|x| [x, middle]), text);
            table.push(row(csv_text(name).into(), kind.name(), interval));
        }
    }
    panel.areas("possible", Ink::Stable, 0.4, possible);
    panel.areas("proved to win", Ink::Level, 0.75, proved);
    panel.lines("", Ink::Level, 1.2, edges);
    panel.gist.push(Marks::Areas { shapes: gist, opacity: 0.8 });
    if band.bounds == *bounds {
        draw_bounds(&mut panel, model, "bounds", Panel::vertical);
    } else {
        panel.dashes("narrowest band", Ink::Action, [panel.vertical(band.bounds.hi.to_f64())]);
        draw_bounds(&mut panel, model, "the model's bounds", Panel::vertical);
    }
    let start = height(read.partition_point(|&state| state < band.initial_state));
    let marks = initial_level.iter().flat_map(ends);
    let marks = marks.map(|level| vec![[level, start - 0.42], [level, start + 0.42]]);
    panel.lines("start level", Ink::Text, 2.5, marks);
    let size = [860.0, (170.0 + 36.0 * read.len().max(4) as f64).min(1400.0)];
    Figure { size, ..Figure::new("Winning levels".into(), vec![panel], table) }
}
