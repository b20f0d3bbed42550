//! Turns a plan into what its plant has to be told: which actions are on, and for how long.
//!
//! A plan has a delay for every step, but many steps differ only in the consumption, or take no time.
//! Merging them makes the CSV readable and the C's tables small. For example, "off for 1 h, off for
//! 0.5 h in the next slot, on for 0 h, off for 0.5 h" becomes "off for 2 h".
//!
//! This is done for a whole piece of a table at once, so each delay is a pair: its values at the
//! piece's lowest and at its highest reading.

use std::collections::HashMap;

use crate::math::Rational;
use crate::model::Automaton;
use crate::model::automaton::{ClockBound, Side};
use crate::verify::replay::Phase;

/// One or more steps in a row in which the controller does the same.
pub struct Instruction<'a> {
    /// How long it lasts, at the two ends of the piece.
    pub delays: [Rational; 2],
    /// The actions that are on, sorted.
    pub actions: Vec<&'a str>,
    /// The path whose transition ends it.
    pub path: usize,
    /// The position of its first step in the plan.
    pub step: usize,
    /// Neighbours of one group are merged. The C does so too, where the instruction between two of
    /// them takes no time for its reading. `None` marks an instruction that is never merged, and that
    /// matters even if it takes no time.
    pub merge_group: Option<usize>,
}

impl<'a> Instruction<'a> {
    /// The instruction for the phase with index `step` alone.
    fn of_phase(phases: &[Phase], delays: [&[Rational]; 2], step: usize) -> Self {
        Self {
            delays: delays.map(|delays| delays[step].clone()),
            actions: Vec::new(),
            path: phases[step].mover.unwrap_or(0),
            step,
            merge_group: None,
        }
    }

    fn append(&mut self, later: Instruction<'a>) {
        for (delay, further) in self.delays.iter_mut().zip(later.delays) {
            *delay += further;
        }
        self.path = later.path;
    }
}

/// The instructions of a piece whose plans pass these `phases`, with these `delays` at its two ends.
/// Those that never take time are left out, and neighbours are merged where that hides no choice.
pub fn merged_instructions<'a>(
    automaton: &'a Automaton,
    phases: &[Phase],
    delays: [&[Rational]; 2],
) -> Vec<Instruction<'a>> {
    let mut instructions: Vec<Instruction> = Vec::new();
    let mut groups = MergeGroups::default();
    for (step, phase) in phases.iter().enumerate() {
        let actions = phase.actions(automaton);
        let is_timed = ends_at_fixed_time(automaton, phase);
        let group = groups.assign(phases, step, &actions, is_timed);
        let mut instruction =
            Instruction { actions, ..Instruction::of_phase(phases, delays, step) };

        // An update is the controller's own doing if it chooses the time, or if an action causes it.
        let ends_with_own_update = !phase.update.nominal.is_zero()
            && (!is_timed || phase.fired_steps(automaton).any(|step| !step.actions.is_empty()));
        if ends_with_own_update {
            instructions.push(instruction);
            continue;
        }
        if instruction.delays.iter().all(Rational::is_zero) {
            continue;
        }
        instruction.merge_group = Some(group);
        match instructions.last_mut() {
            Some(last) if last.merge_group == Some(group) => last.append(instruction),
            _ => instructions.push(instruction),
        }
    }
    instructions
}

/// One instruction for each phase. In a model without actions, only its place in the plan tells what
/// a delay is for, so none can be left out.
pub fn instruction_per_phase<'a>(
    phases: &[Phase],
    delays: [&[Rational]; 2],
) -> Vec<Instruction<'a>> {
    (0..phases.len()).map(|step| Instruction::of_phase(phases, delays, step)).collect()
}

/// Sorts a plan's phases, in order, into groups that may be merged.
///
/// A phase joins the group of the latest one with the same actions if it has the same rate, or if
/// some phase from that one on has ended at a fixed time, which explains a change of rate. Otherwise
/// the controller chooses when the rate changes, and merging would hide that choice.
#[derive(Default)]
struct MergeGroups<'a> {
    /// For each set of actions, the index of its latest phase, and that phase's group.
    latest: HashMap<Vec<&'a str>, (usize, usize)>,
    /// The index of the latest phase that ends at a fixed time.
    latest_timed: Option<usize>,
    count: usize,
}

impl<'a> MergeGroups<'a> {
    /// The group of the phase with index `step`. `is_timed` says whether it ends at a fixed time.
    fn assign(
        &mut self,
        phases: &[Phase],
        step: usize,
        actions: &[&'a str],
        is_timed: bool,
    ) -> usize {
        let may_join = |earlier: usize| {
            phases[earlier].rate == phases[step].rate
                || self.latest_timed.is_some_and(|timed| timed >= earlier)
        };
        let group = match self.latest.get(actions) {
            Some(&(earlier, group)) if may_join(earlier) => group,
            _ => {
                self.count += 1;
                self.count - 1
            }
        };
        self.latest.insert(actions.to_vec(), (step, group));
        if is_timed {
            self.latest_timed = Some(step);
        }
        group
    }
}

/// Whether a clock leaves no choice of when the phase ends, as at the end of a slot. That is so if
/// its guards and invariants pin some clock to a single value.
fn ends_at_fixed_time(automaton: &Automaton, phase: &Phase) -> bool {
    let guards = phase.fired_steps(automaton).flat_map(|step| &step.guard);
    let invariants = phase.steps(automaton).flat_map(|step| &step.invariant);
    let bounds: Vec<&ClockBound> = guards.chain(invariants).collect();
    bounds.iter().filter(|bound| bound.side == Side::AtMost).any(|upper| {
        let meets_upper = |lower: &&ClockBound| {
            lower.side == Side::AtLeast && lower.clock == upper.clock && lower.value == upper.value
        };
        upper.value.is_zero() || bounds.iter().any(meets_upper)
    })
}
