//! The iteration from the bounds down to a cycle's stable levels.

use super::formula::{conjunction, indexed};
use super::{Error, Formula, Inquiry, Page};
use crate::figure::diagram::DiagramPart;
use crate::figure::{Axis, Figure, Ink, Panel, Point, ends, headings, rectangle};
use crate::math::{CancelToken, Interval, IntervalSet};

const MOST_ROUNDS: usize = 8;

impl Inquiry {
    /// The levels from which one turn of the cycle can end in `levels`.
    fn before(
        &self,
        cycle: &[usize],
        levels: &IntervalSet,
        token: &CancelToken,
    ) -> Result<IntervalSet, Error> {
        let automaton = &*self.automaton;
        cycle.iter().rev().try_fold(levels.clone(), |later, &segment| {
            let relation = self.cache.along(automaton, &[segment], token)?;
            let targets = later
                .intervals()
                .iter()
                .filter_map(|safe| automaton.target(automaton.segments[segment].to, safe));
            Ok(targets.fold(IntervalSet::default(), |all, target| {
                all.union(&relation.preimage(&automaton.bounds.hi, &target))
            }))
        })
    }

    /// A bar for each round, and the limit once it is known.
    fn staircase(
        &self,
        iterates: &[IntervalSet],
        rounds: usize,
        limit: Option<&IntervalSet>,
    ) -> Figure {
        let levels =
            Axis::around("level", &self.automaton.units().energy, ends(&self.automaton.bounds));
        let mut panel = Panel::new(Axis::around("round", "", [0.0, rounds as f64]), levels);
        let mut table = headings("round,low,high");
        for (iterate, round) in iterates.iter().zip(0_u8..) {
            let span = [f64::from(round), f64::from(round) + 1.0];
            panel.areas(
                "iterates",
                Ink::Level,
                0.3,
                iterate.intervals().iter().map(|it| rectangle(span, ends(it))),
            );
            for part in iterate.intervals() {
                panel.lines(
                    "",
                    Ink::Level,
                    1.8,
                    ends(part).map(|level| span.map(|x| [x, level]).to_vec()),
                );
                panel.hint(ends(part).map(|level| [span[0] + 0.5, level]), part.exact_text());
                table.push(vec![round.to_string(), part.lo.to_string(), part.hi.to_string()]);
            }
        }
        let limit_lines: Vec<Vec<Point>> = limit
            .iter()
            .flat_map(|it| it.intervals())
            .flat_map(ends)
            .map(|level| panel.horizontal(level))
            .collect();
        panel.dashes("limit", Ink::Stable, limit_lines);
        Figure::new("The iterates".into(), vec![panel], table)
    }

    pub(super) fn derive_fixpoint(
        &self,
        cycle: &[usize],
        token: &CancelToken,
    ) -> Result<Vec<Page>, Error> {
        let (automaton, picture) = (&*self.automaton, self.path_picture(cycle, 1, token)?);
        let limit = picture.stable.clone().unwrap_or_default();
        let mut iterates: Vec<IntervalSet> = vec![automaton.bounds.clone().into()];
        while let Some(last) =
            iterates.last().filter(|last| **last != limit && iterates.len() <= MOST_ROUNDS)
        {
            iterates.push(self.before(cycle, last, token)?.intersect(last));
        }
        let plane = (!picture.is_solid())
            .then(|| {
                self.drawn(&picture, "Each end steps between the relation and the diagonal", token)
            })
            .transpose()?;
        let page = |count: usize, is_last: bool| {
            let shown = &iterates[..count];
            let mut figures = Vec::from_iter(plane.clone());
            for panel in figures.iter_mut().flat_map(|figure| &mut figure.panels) {
                let hulls: Vec<Interval> = shown.iter().filter_map(IntervalSet::hull).collect();
                let stairs = |end: usize| {
                    hulls
                        .windows(2)
                        .flat_map(|pair| {
                            let [from, to] = [&pair[0], &pair[1]].map(|hull| ends(hull)[end]);
                            [[from, from], [to, from], [to, to]]
                        })
                        .collect::<Vec<Point>>()
                };
                panel.dashes(
                    "",
                    Ink::Faint,
                    [ends(&automaton.bounds).map(|level| [level; 2]).to_vec()],
                );
                panel.lines("staircase", Ink::Stable, 2.0, [stairs(0), stairs(1)]);
            }
            figures.push(self.staircase(shown, iterates.len(), is_last.then_some(&limit)));
            let listed = shown.iter().enumerate().map(|(round, set)| {
                let rounded = if set.written() == set.exact_text() {
                    String::new()
                } else {
                    format!(" ≈ {}", set.readable())
                };
                Formula::math(format!("{} = {}{rounded}", indexed('I', round), set.exact_text()))
            });
            Page {
                title: format!("Round {} on the cycle {}", count - 1, self.named(cycle)),
                words: "I₀ holds all levels within the bounds. Each next set holds those from which one turn of the cycle can be made to end in the set before.".into(),
                formulas: listed.collect(),
                figures,
                lit: cycle.iter().copied().map(DiagramPart::Segment).chain([DiagramPart::State(automaton.segments[cycle[0]].from)]).collect(),
            }
        };
        let mut last = page(iterates.len(), true);
        last.title = format!("The stable levels of {}", self.named(cycle));
        last.words = match iterates.last() == Some(&limit) {
            true => "The iteration has settled. The cycle can go on for ever from the levels in its limit, and from no others.",
            false => "The iteration has not settled, and may never. Seta solves for its limit exactly: the greatest set that one turn can be steered back into.",
        }.into();
        last.formulas.insert(
            0,
            Formula::words("limit").and(Formula::math(format!(" = {}", limit.exact_text()))),
        );
        let is_plain = automaton.margin.is_zero()
            && automaton.sensor.is_zero()
            && !automaton.spill
            && !limit.is_empty();
        if let Some(piece) = picture.sustaining(&automaton.bounds, token)?.filter(|_| is_plain) {
            let condition = conjunction(&piece).replace("w₀", "a").replace("w₁", "b");
            last.formulas.insert(
                1,
                Formula::math("[a, b]")
                    .and(Formula::words(" can be kept "))
                    .and(Formula::math(format!("⇔ {condition}"))),
            );
        }
        Ok((1..=iterates.len()).map(|count| page(count, false)).chain([last]).collect())
    }
}
