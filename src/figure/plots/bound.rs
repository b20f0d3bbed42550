//! The winning levels against the upper bound. All that is painted as winning is proved to win.

use super::levels::{Certainty, kinds, row};
use crate::figure::data::{ends, headings, rectangle};
use crate::figure::{Axis, Figure, Ink, Marks, Panel, Point};
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Sort, Stop};
use crate::model::Automaton;
use crate::solve::bound::narrowest;
use crate::solve::{Bound, Cache, winning_against_bound};

/// Evenly spaced samples come first, in rounds that each halve the distance between them.
const FIRST_PARTS: i64 = 4;
const EVEN_ROUNDS: usize = 4;
/// Further rounds halve only the gaps in which most is left unpainted.
const ROUNDS: usize = 10;
const GAPS_IN_A_ROUND: usize = 12;
/// An unpainted share of the plot that nobody could see.
const INVISIBLE: f64 = 1e-5;

struct BoundSample {
    upper: Rational,
    winning: IntervalSet,
    possible: IntervalSet,
}

/// The plot, ever finer.
pub struct BoundSamples<'a> {
    automaton: &'a Automaton,
    bound: &'a Bound,
    /// Rising.
    samples: Vec<BoundSample>,
    pending: Vec<Rational>,
    span: [f64; 2],
    rounds: usize,
}

/// With no choice of segment or of order, every constraint is linear in the levels, the delays
/// and the upper bound, so a mixture of two safe strategies is safe under the mixed bound.
fn is_convex(automaton: &Automaton) -> bool {
    let mut is_left = vec![false; automaton.states.len()];
    automaton.segments.iter().all(|segment| {
        segment.paths.len() == 1 && !std::mem::replace(&mut is_left[segment.from], true)
    })
}

/// What follows from two samples for the bounds between them, as pairs of intervals at the two
/// ends of trapezoids. A level that wins still wins when the bound rises, and so does a level
/// that rises by no more than the bound, since the same delays shift the whole run.
fn inferred([before, after]: [&BoundSample; 2], is_convex: bool) -> Vec<[Interval; 2]> {
    let known = before.winning.intervals();
    if let (true, [left], [right]) = (is_convex, known, after.winning.intervals()) {
        return vec![[left.clone(), right.clone()]];
    }
    let rise = &after.upper - &before.upper;
    let grow = |(index, interval): (usize, &Interval)| {
        let risen = &interval.hi + &rise;
        let hi = known.get(index + 1).map_or(risen.clone(), |next| risen.min(next.lo.clone()));
        [interval.clone(), Interval { lo: interval.lo.clone(), hi }]
    };
    known.iter().enumerate().map(grow).collect()
}

impl<'a> BoundSamples<'a> {
    /// `bound` is the least one for the model's start level.
    fn new(automaton: &'a Automaton, bound: &'a Bound, cache: &Cache, token: &CancelToken) -> Self {
        let bounds = &automaton.bounds;
        let narrowest = (automaton.initial_level.as_ref())
            .and_then(|_| narrowest::narrowest(automaton, cache, &token.silent()).upper);
        let needed = bound.upper.iter().map(|upper| (upper - &bounds.lo) * Rational::new(3, 2));
        let width = needed.chain([bounds.width() * Rational::new(9, 8)]).max();
        let width = width.filter(Rational::is_positive).unwrap_or(Rational::ONE);
        let even =
            (0..=FIRST_PARTS).map(|part| &bounds.lo + &width * Rational::new(part, FIRST_PARTS));
        let mut pending: Vec<Rational> =
            even.chain(narrowest).chain(bound.upper.clone()).chain([bounds.hi.clone()]).collect();
        pending.stable_sort();
        pending.dedup();
        let span = [bounds.lo.to_f64(), (&bounds.lo + width).to_f64()];
        Self { automaton, bound, samples: Vec::new(), pending, span, rounds: 0 }
    }

    /// Takes one more round of samples, and says whether another would add anything.
    fn refine(&mut self, cache: &Cache, token: &CancelToken) -> Result<bool, Stop> {
        let state = self.automaton.initial_state;
        let solutions =
            winning_against_bound(self.automaton, &self.pending, cache, &token.silent())?;
        self.samples.extend(self.pending.drain(..).zip(solutions).map(|(upper, mut solution)| {
            let [winning, possible] =
                [&mut solution.winning, &mut solution.possible].map(|sets| sets.swap_remove(state));
            BoundSample { upper, winning, possible }
        }));
        self.samples.stable_sort_by(|a, b| a.upper.cmp(&b.upper));
        self.rounds += 1;
        token.report(self.rounds, ROUNDS);
        self.pending = self.gaps();
        Ok(!self.pending.is_empty())
    }

    /// The middles of the gaps to sample next.
    fn gaps(&self) -> Vec<Rational> {
        let (side, is_convex) = (self.span[1] - self.span[0], is_convex(self.automaton));
        let unpainted = |pair: &[BoundSample]| {
            let painted = inferred([&pair[0], &pair[1]], is_convex);
            let painted: Rational = painted.iter().map(|[_, right]| right.width()).sum();
            let winning: Rational = pair[1].winning.intervals().iter().map(Interval::width).sum();
            (winning - painted).to_f64() * (&pair[1].upper - &pair[0].upper).to_f64()
        };
        // Below the least bound nothing wins, and there is nothing to find.
        let open = self.samples.windows(2).filter(|pair| {
            !pair[0].possible.is_empty() || self.bound.upper.as_ref() < Some(&pair[1].upper)
        });
        let open = open.filter(|pair| !pair[1].possible.is_empty());
        let mut gaps: Vec<(f64, &[BoundSample])> =
            open.map(|pair| (unpainted(pair), pair)).collect();
        if self.rounds >= EVEN_ROUNDS {
            gaps.retain(|(area, _)| self.rounds < ROUNDS && *area > INVISIBLE * side * side);
            gaps.stable_sort_by(|a, b| b.0.total_cmp(&a.0));
            gaps.truncate(GAPS_IN_A_ROUND);
        }
        gaps.iter().map(|(_, pair)| pair[0].upper.midpoint(&pair[1].upper)).collect()
    }

    fn regions(&self, panel: &mut Panel) {
        let is_convex = is_convex(self.automaton);
        let [mut winning, mut possible]: [Vec<Vec<Point>>; 2] = Default::default();
        for pair in self.samples.windows(2) {
            let across @ [left, right] = [pair[0].upper.to_f64(), pair[1].upper.to_f64()];
            winning.extend(inferred([&pair[0], &pair[1]], is_convex).iter().map(|sides| {
                let [a, b] = sides.each_ref().map(ends);
                vec![[left, a[0]], [right, b[0]], [right, b[1]], [left, a[1]]]
            }));
            let open = kinds(&pair[0].winning, &pair[0].possible);
            let open = open.filter(|(kind, _)| *kind == Certainty::Possible);
            possible.extend(open.map(|(_, interval)| rectangle(across, ends(interval))));
        }
        panel.areas("possible", Ink::Stable, 0.5, possible);
        panel.gist.push(Marks::Areas { shapes: winning.clone(), opacity: 0.25 });
        panel.areas("winning levels", Ink::Level, 0.4, winning);
        let single = self.samples.iter().flat_map(|sample| {
            let points = sample.winning.intervals().iter().filter(|interval| interval.is_point());
            points.map(|point| [sample.upper.to_f64(), point.lo.to_f64()])
        });
        panel.add("", Ink::Level, Marks::Dots(single.collect()));
    }

    pub fn figure(&self) -> Figure {
        let Automaton { bounds, initial_state, initial_level, states, .. } = self.automaton;
        let units = self.automaton.units();
        let upper_name = if self.automaton.spill { "level of spilling" } else { "upper bound" };
        let mut panel = Panel::new(
            Axis::around(upper_name, &units.energy, self.span),
            Axis::around(
                &format!("level at {}", states[*initial_state].name),
                &units.energy,
                self.span,
            ),
        );
        let mut table = headings("upper,kind,from,to,from_exact,to_exact");
        for BoundSample { upper, winning, possible } in &self.samples {
            for (kind, interval) in kinds(winning, possible) {
                let text = format!("under {}: {}", upper.readable_up(), kind.of(interval, units));
                panel.hint(ends(interval).map(|level| [upper.to_f64(), level]), text);
                table.push(row(upper.to_f64().to_string(), kind.name(), interval));
            }
        }
        self.regions(&mut panel);
        let starts = initial_level.iter().flat_map(ends).map(|level| panel.horizontal(level));
        panel.dashes("start level", Ink::Text, starts.collect::<Vec<Vec<Point>>>());
        if let Some(upper) = &self.bound.upper {
            let hedge = if self.bound.least().is_some() { "" } else { "at most " };
            let name = format!("least bound {hedge}{}", units.level(upper.readable_up()));
            let line = panel.vertical(upper.to_f64());
            panel.hint([line[0], line[1]], format!("least bound {hedge}{}", upper.exact_text()));
            panel.gist.push(Marks::Lines { paths: vec![line.clone()], width: 1.6, dashed: true });
            // Wide enough to show beside the model's bound where the two meet.
            panel.lines(&name, Ink::Action, 4.0, [line]);
        }
        panel.lines("the model's bound", Ink::Limit, 2.0, [panel.vertical(bounds.hi.to_f64())]);
        Figure::new("Winning levels against the upper bound".into(), vec![panel], table)
    }
}

/// The finished plot. `bound` is the least one for the model's start level.
pub fn against_bound(
    automaton: &Automaton,
    bound: &Bound,
    cache: &Cache,
    token: &CancelToken,
    draft: impl Fn(&BoundSamples),
) -> Result<Figure, Stop> {
    let mut samples = BoundSamples::new(automaton, bound, cache, token);
    while samples.refine(cache, token)? {
        draft(&samples);
    }
    Ok(samples.figure())
}
