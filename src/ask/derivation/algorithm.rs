//! The paper's Algorithm 1, with one page for each task that it takes from its waiting list.
//!
//! It is a depth-first search forwards through a flat automaton without noise. A task is a state, the
//! levels with which it is reached, and whether to try the state's cycle or to leave it. The answer is
//! yes as soon as the levels meet a cycle's stable interval, and no when no task is left.

use super::formula::{Formula, indexed};
use super::page::Page;
use crate::ask::{Error, Inquiry};
use crate::figure::diagram::DiagramPart;
use crate::figure::{Axis, Figure, Ink, Marks, Panel, Point, ends};
use crate::math::{CancelToken, IntervalSet};
use crate::model::Automaton;
use crate::solve::winning::forward::{StableCycle, cycles};

const MOST_TASKS: usize = 100;
/// How many turns of a cycle one task follows.
const MOST_TURNS: usize = 30;
/// How many waiting tasks are listed, and how many rows a figure has.
const MOST_LISTED: usize = 10;

const DOES_NOT_APPLY: &str = "It needs a start level within the bounds, no noise, margin or sensor \
    error, no state of the environment's, and no state on more than one cycle. Seta answers this \
    model by fixpoints instead.";
const MEETS_STABLE: &str = "These levels meet the cycle's stable interval. The cycle can go on for \
    ever, so the answer is yes.";
const DIES_OUT: &str = "These levels miss the cycle's stable interval, so their images die out, turn \
    by turn. The run may leave after any turn: each image becomes a task.";

#[derive(Clone)]
struct Task {
    state: usize,
    levels: IntervalSet,
    /// The paper's flag: c to try the state's cycle, and c̄ to leave it.
    tries_cycle: bool,
}

impl Task {
    /// The paper's triple: `(s, [0, 1], c)`.
    fn formula(&self, automaton: &Automaton) -> Formula {
        let flag = if self.tries_cycle {
            Formula::math("c")
        } else {
            Formula { text: "¬c".into(), latex: "\\bar{c}".into() }
        };
        Formula::math("(")
            .and(Formula::words(&automaton.familiar_name(self.state)))
            .and(Formula::math(format!(", {}, ", self.levels.exact_text())))
            .and(flag)
            .and(Formula::math(")"))
    }
}

/// A set of levels in a task's figure.
struct LevelRow {
    name: String,
    levels: IntervalSet,
    ink: Ink,
}

/// What is written down for its page while one task is worked on.
struct TaskNotes {
    words: String,
    formulas: Vec<Formula>,
    rows: Vec<LevelRow>,
    lit: Vec<DiagramPart>,
    /// Whether this is the last page, even if tasks are waiting.
    ends_the_search: bool,
}

impl TaskNotes {
    fn new(task: &Task, automaton: &Automaton) -> Self {
        Self {
            words: String::new(),
            formulas: vec![Formula::words("task: ").and(task.formula(automaton))],
            rows: vec![LevelRow {
                name: "I₀".into(),
                levels: task.levels.clone(),
                ink: Ink::Level,
            }],
            lit: vec![DiagramPart::State(task.state)],
            ends_the_search: false,
        }
    }

    /// Shows a set as the formula `term = levels`, and as a row of the figure.
    fn show(&mut self, term: Formula, name: String, levels: &IntervalSet, ink: Ink) {
        self.formulas.push(term.and(Formula::math(format!(" = {}", levels.exact_text()))));
        self.rows.push(LevelRow { name, levels: levels.clone(), ink });
    }

    /// The sets of levels, one above the other, with the first at the top.
    fn figure(&self, automaton: &Automaton) -> Figure {
        let rows: Vec<&LevelRow> = self.rows.iter().take(MOST_LISTED).rev().collect();
        let levels = Axis::around("level", &automaton.units().energy, ends(&automaton.bounds));
        let names = Axis::rows(rows.iter().map(|row| row.name.clone()).collect());
        let mut panel = Panel::new(levels, names);
        for (row, height) in rows.iter().zip(0_u8..) {
            for part in row.levels.intervals() {
                let bar: [Point; 2] = ends(part).map(|level| [level, height.into()]);
                panel.lines("", row.ink, 6.0, [bar.to_vec()]);
                panel.add("", row.ink, Marks::Dots(bar.to_vec()));
                panel.hint(bar, part.exact_text());
            }
        }
        Figure::new("The levels of this task".into(), vec![panel], Vec::new())
    }
}

struct TaskSearch<'a> {
    inquiry: &'a Inquiry,
    /// For each state, the segments of its cycle, which may be none, and that cycle's stable levels.
    cycles: &'a [StableCycle],
    /// The waiting list, as a stack.
    waiting: Vec<Task>,
    token: &'a CancelToken,
}

impl TaskSearch<'_> {
    /// The levels at which the segment can end, if it starts from `levels`.
    fn image(&self, segment: usize, levels: &IntervalSet) -> Result<IntervalSet, Error> {
        let automaton = &self.inquiry.automaton;
        let relation = self.inquiry.cache.along(automaton, &[segment], self.token)?;
        let mut image = IntervalSet::default();
        for part in levels.intervals() {
            image = image.union(&relation.image(&automaton.bounds, part, self.token)?);
        }
        Ok(image)
    }

    /// Carries out one task, and adds those that follow from it to the waiting list.
    fn work_on(&mut self, task: &Task) -> Result<TaskNotes, Error> {
        let automaton = &self.inquiry.automaton;
        let mut notes = TaskNotes::new(task, automaton);
        let (cycle, _) = &self.cycles[task.state];
        if !task.tries_cycle {
            self.leave(task, &mut notes)?;
        } else if cycle.is_empty() {
            self.waiting.push(Task { tries_cycle: false, ..task.clone() });
            let name = automaton.familiar_name(task.state);
            notes.words = format!("{name} lies on no cycle, so the run must leave it.");
        } else {
            self.try_cycle(task, &mut notes)?;
        }
        Ok(notes)
    }

    /// Follows every segment out of the state, except that of its cycle.
    fn leave(&mut self, task: &Task, notes: &mut TaskNotes) -> Result<(), Error> {
        let automaton = &self.inquiry.automaton;
        let (cycle, _) = &self.cycles[task.state];
        let waiting_before = self.waiting.len();
        for segment in automaton.leaving(task.state) {
            if cycle.first() == Some(&segment) {
                continue;
            }
            let exit = &automaton.segments[segment];
            let levels = self.image(segment, &task.levels)?;
            let term = Formula::words(&format!("image under {}", exit.name));
            notes.show(term, exit.name.clone(), &levels, Ink::Action);
            notes.lit.push(DiagramPart::Segment(segment));
            if !levels.is_empty() {
                self.waiting.push(Task { state: exit.to, levels, tries_cycle: true });
            }
        }
        let name = automaton.familiar_name(task.state);
        notes.words = if self.waiting.len() > waiting_before {
            format!(
                "Leave {name} by each segment that is on no cycle. Each image that is not empty \
                 becomes a task."
            )
        } else {
            format!("No segment leads away from {name} at these levels, so the task is dropped.")
        };
        Ok(())
    }

    /// Stays on the cycle for ever if the levels allow it. Otherwise it goes round until no level is
    /// left, and makes a task of leaving at each state on the way.
    fn try_cycle(&mut self, task: &Task, notes: &mut TaskNotes) -> Result<(), Error> {
        let (cycle, stable) = &self.cycles[task.state];
        notes.lit.extend(cycle.iter().copied().map(DiagramPart::Segment));
        notes.show(Formula::words("stable"), "stable".into(), stable, Ink::Stable);
        if !stable.intersect(&task.levels).is_empty() {
            notes.words = MEETS_STABLE.into();
            notes.ends_the_search = true;
            return Ok(());
        }
        let mut exits: Vec<Task> = Vec::new();
        let mut levels = task.levels.clone();
        let mut turns = 0;
        while !levels.is_empty() && turns < MOST_TURNS {
            for &segment in cycle {
                if !levels.is_empty() {
                    let state = self.inquiry.automaton.segments[segment].from;
                    exits.push(Task { state, levels: levels.clone(), tries_cycle: false });
                }
                levels = self.image(segment, &levels)?;
            }
            turns += 1;
            let name = indexed('I', turns);
            notes.show(Formula::math(name.clone()), name, &levels, Ink::Action);
        }
        // The earliest exit goes on top of the stack.
        self.waiting.extend(exits.into_iter().rev());
        if levels.is_empty() {
            notes.words = DIES_OUT.into();
        } else {
            notes.words = format!(
                "The images last for more than {MOST_TURNS} turns, and are followed no further \
                 here. Seta's own search jumps over such turns."
            );
            notes.ends_the_search = true;
        }
        Ok(())
    }

    /// The waiting tasks, with the next one first.
    fn waiting_list(&self) -> Formula {
        let next_tasks = self.waiting.iter().rev().take(MOST_LISTED);
        let mut entries: Vec<Formula> =
            next_tasks.map(|task| task.formula(&self.inquiry.automaton)).collect();
        if self.waiting.len() > MOST_LISTED {
            entries.push(Formula::math("…"));
        }
        let list =
            entries.into_iter().reduce(|list, entry| list.and(Formula::math(", ")).and(entry));
        Formula::words("waiting: ").and(list.unwrap_or(Formula::math("∅")))
    }
}

impl Inquiry {
    pub(super) fn derive_algorithm(&self, token: &CancelToken) -> Result<Vec<Page>, Error> {
        let automaton = &*self.automaton;
        let Some(cycles) = cycles(automaton, &self.cache, token)? else {
            return Ok(Page::not_applicable("Algorithm 1 does not apply", DOES_NOT_APPLY));
        };
        let start =
            automaton.initial_level.as_ref().and_then(|levels| levels.intersect(&automaton.bounds));
        let first = Task {
            state: automaton.initial_state,
            levels: start.unwrap_or(automaton.bounds.clone()).into(),
            tries_cycle: true,
        };
        let mut search = TaskSearch { inquiry: self, cycles: &cycles, waiting: vec![first], token };
        let mut pages: Vec<Page> = Vec::new();
        while let Some(task) = search.waiting.pop() {
            let number = pages.len() + 1;
            let mut notes = search.work_on(&task)?;
            if !notes.ends_the_search {
                if search.waiting.is_empty() {
                    notes.words += " No task is left, so the answer is no.";
                } else if number == MOST_TASKS {
                    notes.words += " The search goes on beyond what is shown.";
                    notes.ends_the_search = true;
                }
            }
            notes.formulas.push(search.waiting_list());
            pages.push(Page {
                title: format!("Task {number} at {}", automaton.familiar_name(task.state)),
                figures: vec![notes.figure(automaton)],
                words: notes.words,
                formulas: notes.formulas,
                lit: notes.lit,
            });
            if notes.ends_the_search {
                break;
            }
        }
        Ok(pages)
    }
}
