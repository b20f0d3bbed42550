//! The paper's Algorithm 1, task by task, with its waiting list.

use super::formula::indexed;
use super::{Error, Formula, Inquiry, Page};
use crate::figure::diagram::DiagramPart;
use crate::figure::{Axis, Figure, Ink, Marks, Panel, Point, ends};
use crate::math::{CancelToken, IntervalSet};
use crate::solve::winning::forward::cycles;

const MOST_TASKS: usize = 100;
const MOST_TURNS: usize = 30;
/// Of the waiting list, and of a figure's rows.
const MOST_LISTED: usize = 10;

#[derive(Clone)]
struct Task {
    state: usize,
    levels: IntervalSet,
    /// The paper's flag: c to try the state's cycle, and c̄ to leave it.
    tries_cycle: bool,
}

impl Inquiry {
    fn task(&self, task: &Task) -> Formula {
        let flag = if task.tries_cycle {
            Formula::math("c")
        } else {
            Formula { text: "¬c".into(), latex: "\\bar{c}".into() }
        };
        let start = Formula::math("(").and(Formula::words(&self.automaton.states[task.state].name));
        start
            .and(Formula::math(format!(", {}, ", task.levels.exact_text())))
            .and(flag)
            .and(Formula::math(")"))
    }

    fn waiting_list(&self, waiting: &[Task]) -> Formula {
        let tasks = waiting.iter().rev().take(MOST_LISTED).map(|task| self.task(task));
        let more = (waiting.len() > MOST_LISTED).then(|| Formula::math("…"));
        let list = tasks.chain(more).reduce(|list, task| list.and(Formula::math(", ")).and(task));
        Formula::words("waiting: ").and(list.unwrap_or(Formula::math("∅")))
    }

    fn after(
        &self,
        segment: usize,
        levels: &IntervalSet,
        token: &CancelToken,
    ) -> Result<IntervalSet, Error> {
        let relation = self.cache.along(&self.automaton, &[segment], token)?;
        levels.intervals().iter().try_fold(IntervalSet::default(), |all, part| {
            Ok(all.union(&relation.image(&self.automaton.bounds, part, token)?))
        })
    }

    /// Sets of levels, one above the other.
    fn rows(&self, rows: &[(String, IntervalSet, Ink)]) -> Figure {
        let rows: Vec<&(String, IntervalSet, Ink)> = rows.iter().take(MOST_LISTED).rev().collect();
        let levels =
            Axis::around("level", &self.automaton.units().energy, ends(&self.automaton.bounds));
        let mut panel =
            Panel::new(levels, Axis::rows(rows.iter().map(|(name, ..)| name.clone()).collect()));
        for ((_, set, ink), row) in rows.iter().zip(0_u8..) {
            for part in set.intervals() {
                let bar: [Point; 2] = ends(part).map(|level| [level, row.into()]);
                panel.lines("", *ink, 6.0, [bar.to_vec()]);
                panel.add("", *ink, Marks::Dots(bar.to_vec()));
                panel.hint(bar, part.exact_text());
            }
        }
        Figure::new("The levels of this task".into(), vec![panel], Vec::new())
    }

    pub(super) fn derive_algorithm(&self, token: &CancelToken) -> Result<Vec<Page>, Error> {
        let automaton = &*self.automaton;
        let Some(cycles) = cycles(automaton, &self.cache, token)? else {
            return Ok(Page::none(
                "Algorithm 1 does not apply",
                "It needs a start level within the bounds, no noise, margin or sensor error, no state of the environment's, and no state on more than one cycle. Seta answers this model by fixpoints instead.",
            ));
        };
        let start =
            automaton.initial_level.as_ref().and_then(|levels| levels.intersect(&automaton.bounds));
        let mut waiting = vec![Task {
            state: automaton.initial_state,
            levels: start.unwrap_or(automaton.bounds.clone()).into(),
            tries_cycle: true,
        }];
        let mut pages: Vec<Page> = Vec::new();
        while let Some(task) = waiting.pop() {
            let (name, (cycle, stable)) = (&automaton.states[task.state].name, &cycles[task.state]);
            let (mut formulas, mut lit) = (
                vec![Formula::words("task: ").and(self.task(&task))],
                vec![DiagramPart::State(task.state)],
            );
            let mut rows = vec![("I₀".to_owned(), task.levels.clone(), Ink::Level)];
            let mut note = |name: String, formula: Formula, set: &IntervalSet, ink: Ink| {
                formulas.push(formula.and(Formula::math(format!(" = {}", set.exact_text()))));
                rows.push((name, set.clone(), ink));
            };
            let (before, mut is_last) = (waiting.len(), false);
            let mut words = if !task.tries_cycle {
                for segment in self
                    .automaton
                    .leaving(task.state)
                    .filter(|segment| cycle.first() != Some(segment))
                {
                    let (levels, exit) =
                        (self.after(segment, &task.levels, token)?, &automaton.segments[segment]);
                    note(
                        exit.name.clone(),
                        Formula::words(&format!("image under {}", exit.name)),
                        &levels,
                        Ink::Action,
                    );
                    waiting.extend((!levels.is_empty()).then_some(Task {
                        state: exit.to,
                        levels,
                        tries_cycle: true,
                    }));
                    lit.push(DiagramPart::Segment(segment));
                }
                match waiting.len() > before {
                    true => format!(
                        "Leave {name} by each segment that is on no cycle. Each image that is not empty becomes a task."
                    ),
                    false => format!(
                        "No segment leads away from {name} at these levels, so the task is dropped."
                    ),
                }
            } else if cycle.is_empty() {
                waiting.push(Task { tries_cycle: false, ..task.clone() });
                format!("{name} lies on no cycle, so the run must leave it.")
            } else {
                lit.extend(cycle.iter().copied().map(DiagramPart::Segment));
                note("stable".into(), Formula::words("stable"), stable, Ink::Stable);
                is_last = !stable.intersect(&task.levels).is_empty();
                let (mut levels, mut turns) = (task.levels.clone(), 0);
                while !is_last && !levels.is_empty() && turns < MOST_TURNS {
                    for &segment in cycle {
                        waiting.extend((!levels.is_empty()).then(|| Task {
                            state: automaton.segments[segment].from,
                            levels: levels.clone(),
                            tries_cycle: false,
                        }));
                        levels = self.after(segment, &levels, token)?;
                    }
                    turns += 1;
                    note(
                        indexed('I', turns),
                        Formula::math(indexed('I', turns)),
                        &levels,
                        Ink::Action,
                    );
                }
                waiting[before..].reverse();
                if is_last {
                    "These levels meet the cycle's stable interval. The cycle can go on for ever, so the answer is yes.".into()
                } else if levels.is_empty() {
                    "These levels miss the cycle's stable interval, so their images die out, turn by turn. The run may leave after any turn: each image becomes a task.".into()
                } else {
                    is_last = true;
                    format!(
                        "The images last for more than {MOST_TURNS} turns, and are followed no further here. Seta's own search jumps over such turns."
                    )
                }
            };
            if !is_last && waiting.is_empty() {
                words += " No task is left, so the answer is no.";
            } else if !is_last && pages.len() + 1 == MOST_TASKS {
                (words, is_last) = (words + " The search goes on beyond what is shown.", true);
            }
            formulas.push(self.waiting_list(&waiting));
            pages.push(Page {
                title: format!("Task {} at {name}", pages.len() + 1),
                words,
                formulas,
                figures: vec![self.rows(&rows)],
                lit,
            });
            if is_last {
                break;
            }
        }
        Ok(pages)
    }
}
