//! The greatest-fixpoint iteration from the bounds down to a cycle's stable levels, round by round.
//!
//! The iteration need not end. So only its first rounds are shown, and the last page has the limit,
//! which the solver computes exactly.

use std::collections::VecDeque;

use super::formula::{Formula, conjunction, indexed};
use super::page::Page;
use crate::ask::{Error, Inquiry};
use crate::figure::diagram::DiagramPart;
use crate::figure::{Axis, Figure, Ink, Panel, Point, ends, headings, rectangle};
use crate::math::{CancelToken, Interval, IntervalSet};
use crate::model::Automaton;

const MOST_ROUNDS: usize = 8;

const ROUND_WORDS: &str = "I₀ holds all levels within the bounds. Each next set holds those from \
    which one turn of the cycle can be made to end in the set before.";
const SETTLED_WORDS: &str = "The iteration has settled. The cycle can go on for ever from the levels \
    in its limit, and from no others.";
const UNSETTLED_WORDS: &str = "The iteration has not settled, and may never. Seta solves for its \
    limit exactly: the greatest set that one turn can be steered back into.";

/// The path if it is a cycle, or else the first cycle that a breadth-first search from its end closes.
fn cycle_after(automaton: &Automaton, path: &[usize]) -> Option<Vec<usize>> {
    let segments = &automaton.segments;
    let mut open_paths = VecDeque::from([path.to_vec()]);
    let mut is_taken = vec![false; segments.len()];
    while let Some(path) = open_paths.pop_front() {
        let end = segments[path[path.len() - 1]].to;
        if let Some(start) = path.iter().position(|&segment| segments[segment].from == end) {
            return Some(path[start..].to_vec());
        }
        for segment in automaton.leaving(end) {
            if !is_taken[segment] {
                is_taken[segment] = true;
                open_paths.push_back([&path[..], &[segment]].concat());
            }
        }
    }
    None
}

/// The first iterates on one cycle, from which its pages are made.
struct FixpointIteration<'a> {
    inquiry: &'a Inquiry,
    cycle: &'a [usize],
    /// The bounds, and then the result of each round.
    iterates: Vec<IntervalSet>,
    /// The cycle's relation as a polygon. With noise it is a solid, and is not drawn.
    polygon: Option<Figure>,
}

impl FixpointIteration<'_> {
    /// The page that shows the first `count` iterates, and the limit if one is given.
    fn page(&self, count: usize, limit: Option<&IntervalSet>) -> Page {
        let shown = &self.iterates[..count];
        let mut figures = Vec::from_iter(self.cobweb(shown));
        figures.push(self.bars(shown, limit));
        let mut formulas = Vec::new();
        for (round, iterate) in shown.iter().enumerate() {
            let mut line = format!("{} = {}", indexed('I', round), iterate.exact_text());
            if iterate.written() != iterate.exact_text() {
                line += &format!(" ≈ {}", iterate.readable());
            }
            formulas.push(Formula::math(line));
        }
        let mut lit: Vec<DiagramPart> =
            self.cycle.iter().copied().map(DiagramPart::Segment).collect();
        lit.push(DiagramPart::State(self.inquiry.automaton.segments[self.cycle[0]].from));
        let title =
            format!("Round {} on the cycle {}", count - 1, self.inquiry.path_name(self.cycle));
        Page { title, words: ROUND_WORDS.into(), formulas, figures, lit }
    }

    /// The polygon with a cobweb plot, in which each end of the iterates steps between the relation
    /// and the diagonal.
    fn cobweb(&self, shown: &[IntervalSet]) -> Option<Figure> {
        let mut figure = self.polygon.clone()?;
        let hulls: Vec<Interval> = shown.iter().filter_map(IntervalSet::hull).collect();
        let mut staircases: [Vec<Point>; 2] = Default::default();
        for (end, staircase) in staircases.iter_mut().enumerate() {
            for pair in hulls.windows(2) {
                let [from, to] = [&pair[0], &pair[1]].map(|hull| ends(hull)[end]);
                staircase.extend([[from, from], [to, from], [to, to]]);
            }
        }
        let diagonal = ends(&self.inquiry.automaton.bounds).map(|level| [level; 2]);
        for panel in &mut figure.panels {
            panel.dashes("", Ink::Faint, [diagonal.to_vec()]);
            panel.lines("staircase", Ink::Stable, 2.0, staircases.clone());
        }
        Some(figure)
    }

    /// A bar for each iterate that is shown. The axis has room for all, so that it stays still.
    fn bars(&self, shown: &[IntervalSet], limit: Option<&IntervalSet>) -> Figure {
        let automaton = &self.inquiry.automaton;
        let rounds = Axis::around("round", "", [0.0, self.iterates.len() as f64]);
        let levels = Axis::around("level", &automaton.units().energy, ends(&automaton.bounds));
        let mut panel = Panel::new(rounds, levels);
        let mut table = headings("round,low,high");
        for (iterate, round) in shown.iter().zip(0_u8..) {
            let sides = [f64::from(round), f64::from(round) + 1.0];
            let bars = iterate.intervals().iter().map(|part| rectangle(sides, ends(part)));
            panel.areas("iterates", Ink::Level, 0.3, bars);
            for part in iterate.intervals() {
                let edges = ends(part).map(|level| sides.map(|x| [x, level]).to_vec());
                panel.lines("", Ink::Level, 1.8, edges);
                panel.hint(ends(part).map(|level| [sides[0] + 0.5, level]), part.exact_text());
                table.push(vec![round.to_string(), part.lo.to_string(), part.hi.to_string()]);
            }
        }
        let limit_ends = limit.into_iter().flat_map(IntervalSet::intervals).flat_map(ends);
        let limit_lines: Vec<Vec<Point>> =
            limit_ends.map(|level| panel.horizontal(level)).collect();
        panel.dashes("limit", Ink::Stable, limit_lines);
        Figure::new("The iterates".into(), vec![panel], table)
    }
}

impl Inquiry {
    /// The levels from which one turn of the cycle can be made to end in `levels`.
    fn cycle_preimage(
        &self,
        cycle: &[usize],
        levels: &IntervalSet,
        token: &CancelToken,
    ) -> Result<IntervalSet, Error> {
        let automaton = &*self.automaton;
        let mut later = levels.clone();
        for &segment in cycle.iter().rev() {
            let relation = self.cache.along(automaton, &[segment], token)?;
            let mut earlier = IntervalSet::default();
            for safe in later.intervals() {
                if let Some(target) = automaton.target(automaton.segments[segment].to, safe) {
                    earlier = earlier.union(&relation.preimage(&automaton.bounds.hi, &target));
                }
            }
            later = earlier;
        }
        Ok(later)
    }

    pub(super) fn derive_fixpoint(
        &self,
        path: &[usize],
        token: &CancelToken,
    ) -> Result<Vec<Page>, Error> {
        let automaton = &*self.automaton;
        let Some(cycle) = &cycle_after(automaton, path) else {
            let words = "No cycle can be reached from this path, so there is no fixpoint to find.";
            return Ok(Page::not_applicable("No cycle", words));
        };
        let picture = self.path_picture(cycle, 1, token)?;
        let limit = picture.stable.clone().unwrap_or_default();
        let mut iterates: Vec<IntervalSet> = vec![automaton.bounds.clone().into()];
        for round in 0..MOST_ROUNDS {
            let latest = &iterates[round];
            if *latest == limit {
                break;
            }
            iterates.push(self.cycle_preimage(cycle, latest, token)?.intersect(latest));
        }
        let has_settled = iterates.last() == Some(&limit);
        let count = iterates.len();
        let polygon = if picture.is_solid() {
            None
        } else {
            let title = "Each end steps between the relation and the diagonal";
            Some(self.plain_relation_figure(&picture, title, token)?)
        };
        let iteration = FixpointIteration { inquiry: self, cycle, iterates, polygon };

        let mut last = iteration.page(count, Some(&limit));
        last.title = format!("The stable levels of {}", self.path_name(cycle));
        last.words = if has_settled { SETTLED_WORDS } else { UNSETTLED_WORDS }.into();
        let limit_value = Formula::math(format!(" = {}", limit.exact_text()));
        last.formulas.insert(0, Formula::words("limit").and(limit_value));
        // The paper's condition for a stable interval knows no margin, sensor or spill.
        let is_as_in_the_paper =
            automaton.margin.is_zero() && automaton.sensor.is_zero() && !automaton.spill;
        if let Some(piece) = picture.sustaining(&automaton.bounds, token)?
            && is_as_in_the_paper
            && !limit.is_empty()
        {
            // The listing names any two coordinates w₀ and w₁.
            let condition = conjunction(&piece).replace("w₀", "a").replace("w₁", "b");
            let claim = Formula::math("[a, b]").and(Formula::words(" can be kept "));
            last.formulas.insert(1, claim.and(Formula::math(format!("⇔ {condition}"))));
        }
        Ok((1..=count).map(|shown| iteration.page(shown, None)).chain([last]).collect())
    }
}
