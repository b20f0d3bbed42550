//! Naming and renaming, and the edits that mend a fault.

use std::collections::BTreeSet;

use super::Session;
use crate::model::diagnostic::{Fix, StepField};
use crate::model::document::{Param, Step};
use crate::model::{Document, Place, is_identifier, rename_identifier};

/// Something with a name that others may refer to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Named {
    State(usize),
    Segment(usize),
    Clock(usize),
    Param(usize),
}

/// Why a name is refused.
#[derive(Debug, thiserror::Error)]
pub enum Objection {
    #[error("a name is needed")]
    Empty,
    #[error("use letters, digits and _, starting with a letter")]
    NoIdentifier,
    #[error("`{0}` is taken")]
    Taken(String),
}

impl Named {
    /// Where a fault of the name is reported.
    pub fn place(self) -> Place {
        match self {
            Self::State(index) => Place::State(index),
            Self::Segment(index) => Place::Segment(index),
            Self::Clock(index) => Place::Clock(index),
            Self::Param(index) => Place::ParamName(index),
        }
    }
}

/// The first of `stem1`, `stem2`, … that is not taken, counting from `first`.
pub fn unused(stem: &str, first: usize, is_taken: impl Fn(&str) -> bool) -> String {
    (first..)
        .map(|number| format!("{stem}{number}"))
        .find(|name| !is_taken(name))
        .unwrap_or_default()
}

impl Document {
    fn declares(&self, name: &str) -> bool {
        self.clocks.iter().any(|clock| clock == name)
            || self.params.iter().any(|param| param.name == name)
    }

    /// `wish`, or something like it, as a name for a clock or a parameter.
    pub fn free_name(&self, wish: &str) -> String {
        if self.declares(wish) { unused(wish, 2, |name| self.declares(name)) } else { wish.into() }
    }

    pub fn name_of(&self, named: Named) -> Option<&String> {
        match named {
            Named::State(index) => self.states.get(index).map(|state| &state.name),
            Named::Segment(index) => self.segments.get(index).map(|segment| &segment.name),
            Named::Clock(index) => self.clocks.get(index),
            Named::Param(index) => self.params.get(index).map(|param| &param.name),
        }
    }

    /// Why `named` cannot be called `new`. A clash would merge two things' uses for good.
    pub fn objection(&self, named: Named, new: &str) -> Option<Objection> {
        let is_taken = match named {
            _ if self.name_of(named).is_some_and(|old| old == new) => return None,
            _ if new.is_empty() => return Some(Objection::Empty),
            Named::State(_) => self.states.iter().any(|state| state.name == new),
            Named::Segment(_) => self.segments.iter().any(|segment| segment.name == new),
            _ if !is_identifier(new) => return Some(Objection::NoIdentifier),
            _ => self.declares(new),
        };
        is_taken.then(|| Objection::Taken(new.into()))
    }

    /// The names that the label at `place` may use.
    pub fn names_for(&self, place: Place) -> BTreeSet<&str> {
        use StepField::{Action, Guard, Invariant, Name, Reset};
        let clocks = self.clocks.iter().map(String::as_str);
        let params = self.params.iter().map(|param| param.name.as_str());
        match place {
            Place::Step(_, Name) | Place::ParallelPath(..) | Place::StateTime(_) => BTreeSet::new(),
            Place::Step(_, Reset) => clocks.collect(),
            Place::Step(_, Action) => {
                let steps = self.segments.iter().flat_map(|segment| segment.paths().flatten());
                let typed: String = self.text_at(place);
                let mut actions: Vec<&str> =
                    steps.flat_map(|step| &step.actions).map(String::as_str).collect();
                // What is being typed is an action too, but completes nothing.
                if let Some(itself) = actions.iter().position(|action| *action == typed) {
                    actions.swap_remove(itself);
                }
                actions.into_iter().collect()
            }
            Place::Invariant | Place::Step(_, Invariant | Guard) => clocks.chain(params).collect(),
            Place::Param(index) => params
                .enumerate()
                .filter(|(other, _)| *other != index)
                .map(|(_, name)| name)
                .collect(),
            _ => params.collect(),
        }
    }

    fn steps_mut(&mut self) -> impl Iterator<Item = &mut Step> {
        self.segments.iter_mut().flat_map(|segment| {
            segment.steps.iter_mut().chain(
                segment.parallel.iter_mut().flat_map(|parallel_path| &mut parallel_path.steps),
            )
        })
    }

    fn rename(&mut self, named: Named, new: &str) {
        let Some(old) = self.name_of(named).cloned() else { return };
        let replace = |name: &mut String| {
            if *name == old {
                *name = new.into();
            }
        };
        // Where two shared a name, its uses stay with the other.
        match named {
            Named::Segment(index) => self.segments[index].name = new.into(),
            Named::State(index) => {
                self.states[index].name = new.into();
                if self.states.iter().all(|state| state.name != old) {
                    let ends = self
                        .segments
                        .iter_mut()
                        .flat_map(|segment| [&mut segment.from, &mut segment.to]);
                    ends.chain([&mut self.initial.state]).for_each(replace);
                }
            }
            Named::Clock(index) | Named::Param(index) => {
                *if named == Named::Clock(index) {
                    &mut self.clocks[index]
                } else {
                    &mut self.params[index].name
                } = new.into();
                if self.declares(&old) {
                    return;
                }
                let Self { params, invariant, bounds, initial, states, .. } = self;
                let model_wide = [
                    invariant,
                    &mut bounds.lower,
                    &mut bounds.upper,
                    &mut bounds.margin,
                    &mut bounds.sensor,
                    &mut bounds.cushion,
                    &mut initial.level,
                ];
                params
                    .iter_mut()
                    .map(|param| &mut param.value)
                    .chain(model_wide)
                    .chain(states.iter_mut().map(|state| &mut state.unread))
                    .for_each(|label| rename_identifier(label, &old, new));
                for Step {
                    rate, invariant, guard, update, reset, cost, fee, lower, upper, ..
                } in self.steps_mut()
                {
                    [rate, invariant, guard, update, cost, fee, lower, upper]
                        .into_iter()
                        .for_each(|label| rename_identifier(label, &old, new));
                    reset.iter_mut().for_each(replace);
                }
            }
        }
    }
}

impl Fix {
    pub fn title(&self) -> String {
        match self {
            Self::DeclareClock(name) => format!("Declare the clock {name}"),
            Self::DeclareParam(name) => format!("Declare the parameter {name}"),
            Self::Replace(text) => format!("Change to {text}"),
        }
    }
}

impl Session {
    /// Renames its uses too.
    pub fn rename(&mut self, named: Named, new: &str) -> Result<(), Objection> {
        self.document().objection(named, new.trim()).map_or(Ok(()), Err)?;
        self.edit("Rename", |document, _| document.rename(named, new.trim()));
        Ok(())
    }

    pub fn mend(&mut self, place: Place, fix: &Fix) {
        self.edit(&fix.title(), |document, _| match fix.clone() {
            Fix::DeclareClock(name) => document.clocks.push(name),
            Fix::DeclareParam(name) => document.params.push(Param { name, value: "1".into() }),
            Fix::Replace(text) => document.set_text_at(place, text),
        });
    }
}
