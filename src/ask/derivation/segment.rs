//! Derives a segment's relation step by step: each page has the formula of the steps so far, and the
//! relation that is left when their delays are eliminated.
//!
//! Parallel paths are first flattened into one, in a single order of their transitions. A *position*
//! is the index of the present step in each of the paths.

use std::sync::Arc;

use super::delay_formula::over_delays;
use super::formula::{Formula, indexed};
use super::page::Page;
use crate::ask::{Error, Inquiry};
use crate::figure::diagram::{DiagramPart, parts_at};
use crate::figure::plots::relation::{PathPicture, vertices};
use crate::math::{CancelToken, Interval};
use crate::model::automaton::{Path, Segment, Step, StepBounds};
use crate::simulate::closed_loop::steer;
use crate::solve::Relation;
use crate::solve::relation::interleavings::Ends;

/// Of a longer segment, only the first steps get a page.
const MOST_STEPS: usize = 60;

const STEP_WORDS: &str = "The controller chooses each delay d; v names the level after a wait. The \
    clocks limit the delays, and the level must stay within the bounds. Eliminating the delays gives \
    the first line.";
const PARALLEL_WORDS: &str = " The paths run in parallel, and this is one order of their \
    transitions; the segment's relation is the union over all orders.";

/// A segment's paths as one.
struct Flattened {
    steps: Vec<Step>,
    /// The position during each of the steps.
    positions: Vec<Vec<usize>>,
}

impl Flattened {
    /// `order` has the index of the path that moves in each transition. In the last, all paths end.
    fn new(segment: &Segment, order: &[usize]) -> Self {
        let mut flattened = Self { steps: Vec::new(), positions: Vec::new() };
        let mut position = vec![0; segment.paths.len()];
        for mover in order.iter().copied().map(Some).chain([None]) {
            flattened.steps.push(joint_step(segment, &position, mover));
            flattened.positions.push(position.clone());
            if let Some(path) = mover {
                position[path] += 1;
            }
        }
        flattened
    }
}

/// The step in which all paths wait at `position`, until `mover` fires, or with `None` all of them.
fn joint_step(segment: &Segment, position: &[usize], mover: Option<usize>) -> Step {
    let waiting: Vec<&Step> =
        segment.paths.iter().zip(position).map(|(path, &step)| &path.steps[step]).collect();
    let firing = mover.map_or(&waiting[..], |path| &waiting[path..=path]);
    Step {
        rate: waiting.iter().map(|step| &step.rate).sum(),
        invariant: waiting.iter().flat_map(|step| step.invariant.clone()).collect(),
        bounds: StepBounds::of_all(&waiting),
        guard: firing.iter().flat_map(|step| step.guard.clone()).collect(),
        update: firing.iter().map(|step| &step.update).sum(),
        reset: firing.iter().flat_map(|step| step.reset.clone()).collect(),
        ..waiting[0].clone()
    }
}

fn diagram_parts(segment: usize, positions: &[Vec<usize>]) -> Vec<DiagramPart> {
    positions.iter().flat_map(|position| parts_at(segment, position)).collect()
}

impl Inquiry {
    pub(super) fn derive_segment(
        &self,
        index: usize,
        token: &CancelToken,
    ) -> Result<Vec<Page>, Error> {
        let segment = &self.automaton.segments[index];
        let flattened = Flattened::new(segment, &self.some_order(index, token)?);
        let mut pages: Vec<Page> = Vec::new();
        for count in 1..=flattened.steps.len().min(MOST_STEPS) {
            pages.push(self.step_page(index, &flattened, count, token)?);
        }

        let picture = self.path_picture(&[index], 1, token)?;
        let mut words = String::new();
        if flattened.steps.len() > MOST_STEPS {
            words += &format!("The steps after the first {MOST_STEPS} go the same way. ");
        }
        words += if picture.is_solid() {
            "From w₀, the controller can choose delays so that every noise ends in [a, b]."
        } else {
            "From w₀, the controller can choose delays that end at w₁."
        };
        pages.push(Page {
            title: format!("The relation of {}", segment.name),
            words,
            formulas: Formula::of_relation("R", &picture),
            figures: vec![self.plain_relation_figure(&picture, "R", token)?],
            lit: diagram_parts(index, &flattened.positions),
        });
        Ok(pages)
    }

    /// An order for `Flattened::new`: that of some safe run, or else one path after the other.
    fn some_order(&self, index: usize, token: &CancelToken) -> Result<Vec<usize>, Error> {
        let automaton = &*self.automaton;
        let paths = &automaton.segments[index].paths;
        let shapes =
            self.cache.along(automaton, &[index], token)?.shapes(&automaton.bounds, token)?;
        let mut positions: Vec<Vec<usize>> = Vec::new();
        if paths.len() > 1
            && let Some(vertex) = shapes.first().and_then(|shape| vertices(shape).pop())
        {
            // A vertex of the relation, `(w₀, w₁)` or `(w₀, a, b)`, is a start and a target of a safe run.
            let target = Interval { lo: vertex[1].clone(), hi: vertex[vertex.len() - 1].clone() };
            if let Some(run) = steer(automaton, &[index], &vertex[0], &target, &self.cache, token)?
            {
                positions.extend(run.stretches.into_iter().map(|stretch| stretch.position));
            }
        }
        positions.push(paths.iter().map(|path| path.steps.len() - 1).collect());

        let mut order: Vec<usize> = Vec::new();
        let mut reached = vec![0; paths.len()];
        for position in positions {
            for (path, step) in position.into_iter().enumerate() {
                order.extend((reached[path]..step).map(|_| path));
                reached[path] = step;
            }
        }
        Ok(order)
    }

    /// The page for the first `count` steps of the segment with this index.
    fn step_page(
        &self,
        index: usize,
        flattened: &Flattened,
        count: usize,
        token: &CancelToken,
    ) -> Result<Page, Error> {
        let automaton = &*self.automaton;
        let bounds = &automaton.bounds;
        let segment = &automaton.segments[index];
        let steps = &flattened.steps[..count];
        let path = Path { steps: steps.to_vec(), ..segment.paths[0].clone() };
        let prefix = Segment { paths: vec![path], ..segment.clone() };
        let estimation_error = automaton.estimation_error(segment.from);
        let ends = Ends {
            estimation_error: estimation_error.clone(),
            spill: automaton.spill,
            ..Ends::exact()
        };
        let relation = Relation::of(&prefix, ends, &bounds.lo, Some(&bounds.hi), token)?;
        let picture = PathPicture::of(String::new(), Arc::new(relation), bounds, token)?;

        let name = indexed('R', count);
        let mut definition = over_delays(automaton, &estimation_error, steps, picture.is_solid());
        definition[0] = Formula::math("⇔ ").and(definition[0].clone());
        let mut words = STEP_WORDS.to_owned();
        if segment.paths.len() > 1 {
            words += PARALLEL_WORDS;
        }
        Ok(Page {
            title: format!("{}, after step {count} of {}", segment.name, flattened.steps.len()),
            words,
            formulas: [Formula::of_relation(&name, &picture), definition].concat(),
            figures: vec![self.plain_relation_figure(&picture, &name, token)?],
            lit: diagram_parts(index, &flattened.positions[count - 1..count]),
        })
    }
}
