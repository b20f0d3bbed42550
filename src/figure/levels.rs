//! Winning levels: of every state, against the upper bound, and the bound against a parameter.

use super::data::{ends, headings, rectangle};
use super::{Axis, Figure, Ink, Marks, Panel, Point};
use crate::control::export::csv_text;
use crate::math::{Interval, IntervalSet, Rational, Stop, Token};
use crate::model::Automaton;
use crate::solve::{Bound, Cache, Solution, tight, winning_against_bound};

const BOUND_SAMPLES: usize = 49;
const REFINEMENTS: usize = 4;
const JUMPS_REFINED: usize = 8;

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

/// The proved intervals, then the possible ones that differ from them.
fn kinds(solution: &Solution, state: usize) -> impl Iterator<Item = (&'static str, &Interval)> {
    let proved = &solution.winning[state];
    let open = solution.possible[state].intervals().iter().filter(|own| !proved.covers(own));
    proved.intervals().iter().map(|own| ("proved", own)).chain(open.map(|own| ("possible", own)))
}

pub fn winning(automaton: &Automaton, solution: &Solution) -> Figure {
    let Automaton { states, bounds, units, initial_level, .. } = automaton;
    let height = |state: usize| (states.len() - 1 - state) as f64;
    let y = Axis {
        label: "state".into(),
        range: [-0.7, states.len() as f64 - 0.3],
        names: states.iter().rev().cloned().collect(),
        quiet: false,
    };
    let mut panel = Panel::new(
        Axis::around(
            "level",
            &units.energy,
            ends(bounds).into_iter().chain(initial_level.iter().flat_map(ends)),
        ),
        y,
    );
    let mut table = headings("state,kind,from,to,from_exact,to_exact");
    let [mut proved, mut possible, mut edges]: [Vec<Vec<Point>>; 3] = Default::default();
    for (state, name) in states.iter().enumerate() {
        let thickness = [height(state) - 0.22, height(state) + 0.22];
        for (kind, interval) in kinds(solution, state) {
            if kind == "proved" { &mut proved } else { &mut possible }
                .push(rectangle(ends(interval), thickness));
            // A single level has no area to see.
            edges.extend(
                ends(interval)
                    .into_iter()
                    .filter(|_| kind == "proved")
                    .map(|x| thickness.map(|y| [x, y]).to_vec()),
            );
            panel.hint(
                ends(interval).map(|x| [x, height(state)]),
                format!("{name}: {} {kind}", units.level(interval.exact_text())),
            );
            table.push(row(csv_text(name).into(), kind, interval));
        }
    }
    panel.areas("possible", Ink::Stable, 0.4, possible);
    panel.areas("proved to win", Ink::Level, 0.75, proved);
    panel.lines("", Ink::Level, 1.2, edges);
    panel.dashes("bounds", Ink::Limit, ends(bounds).map(|level| panel.vertical(level)));
    let start = height(automaton.initial_state);
    panel.lines(
        "start level",
        Ink::Text,
        2.5,
        initial_level
            .iter()
            .flat_map(ends)
            .map(|level| vec![[level, start - 0.38], [level, start + 0.38]]),
    );
    let size = [860.0, (170.0 + 36.0 * states.len() as f64).min(1400.0)];
    Figure { size, ..Figure::new("Winning levels".into(), vec![panel], table) }
}

/// Trapezoids between neighbouring samples, or half-steps where their intervals do not pair up.
fn strips(uppers: &[Rational], sets: &[&IntervalSet]) -> Vec<Vec<Point>> {
    let mut shapes: Vec<Vec<Point>> = Vec::new();
    for (pair, sets) in uppers.windows(2).zip(sets.windows(2)) {
        let ([left, right], before, after) =
            ([pair[0].to_f64(), pair[1].to_f64()], sets[0].intervals(), sets[1].intervals());
        if before.len() == after.len() {
            shapes.extend(
                before
                    .iter()
                    .map(ends)
                    .zip(after.iter().map(ends))
                    .map(|(a, b)| vec![[left, a[0]], [right, b[0]], [right, b[1]], [left, a[1]]]),
            );
        } else {
            // What wins under one bound wins under every higher one.
            shapes.extend(before.iter().map(|own| rectangle([left, right], ends(own))));
        }
    }
    shapes
}

/// Solves under each of `uppers`, and under more where the initial state's set jumps between
/// two of them: a straight line across a jump would paint losing levels as winning.
fn sampled(
    automaton: &Automaton,
    mut uppers: Vec<Rational>,
    cache: &Cache,
    token: &Token,
) -> Result<(Vec<Rational>, Vec<Solution>), Stop> {
    let mut samples: Vec<(Rational, Solution)> = Vec::new();
    let jumps = |pair: &&[(Rational, Solution)]| {
        let [before, after] =
            [0, 1].map(|index| pair[index].1.winning[automaton.initial_state].intervals());
        let far = (&pair[1].0 - &pair[0].0) * Rational::from(4);
        let moves_far = |(a, b): (&Interval, &Interval)| b.width() - a.width() > far;
        before.len() != after.len() || before.iter().zip(after).any(moves_far)
    };
    for _ in 0..=REFINEMENTS {
        let solutions = winning_against_bound(automaton, &uppers, cache, token)?;
        samples.extend(uppers.into_iter().zip(solutions));
        samples.sort_by(|a, b| a.0.cmp(&b.0));
        let middles = samples.windows(2).filter(jumps).map(|pair| pair[0].0.midpoint(&pair[1].0));
        uppers = middles.take(JUMPS_REFINED).collect();
        if uppers.is_empty() {
            break;
        }
    }
    Ok(samples.into_iter().unzip())
}

/// `bound` is the least one for the model's start level.
pub fn against_bound(
    automaton: &Automaton,
    bound: &Bound,
    cache: &Cache,
    token: &Token,
) -> Result<Figure, Stop> {
    let Automaton { bounds, units, initial_state: state, initial_level, .. } = automaton;
    let narrowest = if initial_level.is_some() {
        tight::narrowest(automaton, cache, token).upper
    } else {
        None
    };
    let band = bound
        .upper
        .iter()
        .map(|upper| (upper - &bounds.lo) * Rational::new(3, 2))
        .chain([bounds.width() * Rational::new(9, 8)])
        .max();
    let last = &bounds.lo + band.filter(Rational::is_positive).unwrap_or(Rational::ONE);
    let share = |index: usize| Rational::new(index as i64, BOUND_SAMPLES as i64 - 1);
    let mut uppers: Vec<Rational> =
        (0..BOUND_SAMPLES).map(|index| &bounds.lo + (&last - &bounds.lo) * share(index)).collect();
    uppers.extend(narrowest.into_iter().chain(bound.upper.clone()).chain([bounds.hi.clone()]));
    uppers.sort();
    uppers.dedup();
    let (uppers, solutions) = sampled(automaton, uppers, cache, token)?;
    let span = [bounds.lo.to_f64(), last.to_f64()];
    let mut panel = Panel::new(
        Axis::around("upper bound", &units.energy, span),
        Axis::around(&format!("level at {}", automaton.states[*state]), &units.energy, span),
    );
    let mut table = headings("upper,kind,from,to,from_exact,to_exact");
    for (upper, solution) in uppers.iter().zip(&solutions) {
        for (kind, interval) in kinds(solution, *state) {
            panel.hint(
                ends(interval).map(|level| [upper.to_f64(), level]),
                format!(
                    "under {}: {} {kind}",
                    upper.exact_text(),
                    units.level(interval.exact_text())
                ),
            );
            table.push(row(upper.to_f64().to_string(), kind, interval));
        }
    }
    let open = |solution: &Solution| {
        kinds(solution, *state)
            .filter(|(kind, _)| *kind == "possible")
            .map(|(_, own)| own.clone())
            .collect()
    };
    let open: Vec<IntervalSet> = solutions.iter().map(open).collect();
    panel.areas(
        "possible",
        Ink::Stable,
        0.5,
        strips(&uppers, &open.iter().collect::<Vec<&IntervalSet>>()),
    );
    panel.areas(
        "winning levels",
        Ink::Level,
        0.45,
        strips(
            &uppers,
            &solutions.iter().map(|own| &own.winning[*state]).collect::<Vec<&IntervalSet>>(),
        ),
    );
    let points = uppers.iter().zip(&solutions).flat_map(|(upper, own)| {
        own.winning[*state]
            .intervals()
            .iter()
            .filter(|own| own.is_point())
            .map(|own| [upper.to_f64(), own.lo.to_f64()])
    });
    panel.add("", Ink::Level, Marks::Dots(points.collect()));
    panel.dashes(
        "start level",
        Ink::Text,
        initial_level
            .iter()
            .flat_map(ends)
            .map(|level| panel.horizontal(level))
            .collect::<Vec<Vec<Point>>>(),
    );
    if let Some(upper) = &bound.upper {
        let name = format!(
            "least bound {}{}",
            if bound.least().is_some() { "" } else { "at most " },
            units.level(upper.readable())
        );
        // Wide enough to show beside the model's bound where the two meet.
        panel.lines(&name, Ink::Action, 4.0, [panel.vertical(upper.to_f64())]);
        panel.hint(
            panel.y.range.map(|level| [upper.to_f64(), level]),
            format!("least bound {upper}"),
        );
    }
    panel.lines("the model's bound", Ink::Limit, 2.0, [panel.vertical(bounds.hi.to_f64())]);
    Ok(Figure::new("Winning levels against the upper bound".into(), vec![panel], table))
}
