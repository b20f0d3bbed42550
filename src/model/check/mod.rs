//! Turns a document into an automaton, or into the list of all its faults.

mod plant;
mod structure;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::amount::Amount;
use super::annotations::Annotations;
use super::automaton::{Automaton, ClockBound, Cushion, Path, Segment, State, Step, StepBounds};
use super::description::Coverage;
use super::diagnostic::{Diagnostic, Fix, Place, StepAt, StepField, nearest};
use super::document::{self, Document};
use super::limits;
use super::syntax::label::{LabelError, Scope};
use super::syntax::lexer::{LexemeKind, is_blank, is_identifier, lexemes};
use super::time_of_day::TimeOfDay;
use crate::math::{Interval, Rational, Sort, graph};
use structure::{capped_under_spill, name_the_unnamed, never_read, past_limits, unanswerable};

#[derive(Clone, Debug, Default)]
pub struct Checked {
    /// Present exactly when there is no fault.
    pub automaton: Option<Automaton>,
    pub faults: Vec<Diagnostic>,
    pub scope: Scope,
}

pub fn check(document: &Document) -> Checked {
    let faults = past_limits(document);
    if !faults.is_empty() {
        return Checked { faults, ..Checked::default() };
    }
    let mut checker = Checker::default();
    let automaton = checker.automaton(document);
    Checked {
        automaton: checker.faults.is_empty().then_some(automaton),
        faults: checker.faults,
        scope: checker.scope,
    }
}

impl Document {
    /// Lifts the upper bound to the lower one if it lies below it.
    pub fn ignore_upper_bound(&mut self) {
        let mut checker = Checker::default();
        checker.declare_params(self);
        let [lower, upper] =
            [&self.bounds.lower, &self.bounds.upper].map(|label| checker.scope.number(label).ok());
        if lower.zip(upper).is_some_and(|(lower, upper)| upper < lower) {
            self.bounds.upper.clone_from(&self.bounds.lower);
        }
    }
}

fn filled(text: &str) -> Option<&str> {
    Some(text.trim_matches(is_blank)).filter(|text| !text.is_empty())
}

/// A faulty label is recorded and stands in as a default, so that checking goes on.
#[derive(Default)]
struct Checker<'a> {
    scope: Scope,
    faults: Vec<Diagnostic>,
    states: HashMap<&'a str, usize>,
    // Long paths repeat a few labels.
    amounts: HashMap<&'a str, Amount>,
    constraints: HashMap<&'a str, Vec<ClockBound>>,
}

impl<'a> Checker<'a> {
    fn automaton(&mut self, document: &'a Document) -> Automaton {
        self.declare_clocks(document);
        self.declare_params(document);
        let invariant = self.constraint(Place::Invariant, &document.invariant);
        let bounds = self.bounds(&document.bounds);
        let margin = self.distance(Place::Margin, "the margin", &document.bounds.margin);
        let sensor = self.distance(Place::Sensor, "the sensor's error", &document.bounds.sensor);
        if !document.bounds.spill
            && document.plant.as_ref().is_some_and(|plant| !plant.needs.is_empty())
        {
            let message = "this plant's allowance for its timer holds only in a store that spills";
            self.faults.push(Diagnostic::error(
                Place::Upper,
                message,
                "build the plant again without spill",
            ));
        }
        if let Some(covers) = document.plant.as_ref().and_then(|plant| filled(&plant.covers))
            && Coverage::parse(covers).is_none()
        {
            let message = format!("the plant's `covers` is `{covers}`, which is no count of days");
            let hint = "write it as `212 of the 341`, or remove it";
            self.faults.push(Diagnostic::error(Place::Model, message, hint));
        }
        self.declare_states(document);
        let initial = &document.initial;
        let cushion = self.cushion(&document.bounds.cushion);
        let initial_state = if document.states.is_empty() {
            0
        } else {
            self.state(Place::InitialState, &initial.state)
        };
        let initial_level = filled(&initial.level)
            .and_then(|_| self.accept(Place::InitialLevel, self.scope.levels(&initial.level)));
        let sensor = sensor.unwrap_or_default();
        let has_memory = document.bounds.memory && sensor.is_positive();
        let mut states: Vec<State> = Vec::new();
        let mut times: Vec<Option<TimeOfDay>> = Vec::new();
        for (index, state) in document.states.iter().enumerate() {
            times.push(self.time_of_day(Place::StateTime(index), &state.time));
            let unread = self.distance(Place::Unread(index), "`unread`", &state.unread);
            states.push(State {
                name: filled(&state.name).unwrap_or("").to_owned(),
                // The first reading has no plan before it, so there is nothing to remember.
                remembers: has_memory && index != initial_state && unread.is_none(),
                unread,
                environment: state.environment,
            });
        }
        let mut segments: Vec<Segment> = Vec::new();
        let mut names: HashSet<&str> = HashSet::new();
        for (index, segment) in document.segments.iter().enumerate() {
            if self.faults.len() >= limits::FAULTS {
                break;
            }
            if let Some(name) = filled(&segment.name).filter(|name| !names.insert(name)) {
                self.duplicate(Place::Segment(index), "segment", name);
            }
            segments.push(self.segment(index, segment, &invariant));
        }
        let mut facts = None;
        if self.faults.is_empty() {
            name_the_unnamed(&mut segments, &names);
            if let Some(description) = &document.plant {
                facts = plant::plant_facts(description, &states, &segments);
            }
        }
        let automaton = Automaton {
            clocks: self.scope.clocks.clone(),
            bounds,
            margin: margin.unwrap_or_default(),
            sensor,
            cushion,
            spill: document.bounds.spill,
            counts_starts: facts.is_some()
                && document.plant.as_ref().is_some_and(plant::counts_starts),
            initial_state,
            initial_level,
            states,
            segments,
            annotations: Arc::new(Annotations {
                units: document.units.clone(),
                times,
                plant: facts,
            }),
        };
        if self.faults.is_empty() {
            self.faults = never_read(&automaton);
            self.faults.extend(capped_under_spill(&automaton));
            self.faults.extend(unanswerable(&automaton));
        }
        automaton
    }

    fn duplicate(&mut self, place: Place, kind: &str, name: &str) {
        let message = format!("a {kind} named `{name}` already exists");
        self.faults.push(Diagnostic::error(place, message, "give each its own name"));
    }

    fn identifier(&mut self, place: Place, typed: &str) -> String {
        let name = filled(typed).unwrap_or("");
        if !is_identifier(name) {
            let hint = "use letters, digits and _, starting with a letter; `true`, `and` and `or` are taken";
            self.faults.push(Diagnostic::error(
                place,
                format!("`{name}` is not a usable name"),
                hint,
            ));
        } else if self.scope.clocks.iter().any(|clock| clock == name) {
            self.duplicate(place, "clock", name);
        } else if self.scope.params.contains_key(name) {
            self.duplicate(place, "parameter", name);
        }
        name.to_owned()
    }

    fn declare_clocks(&mut self, document: &Document) {
        for (index, clock) in document.clocks.iter().enumerate() {
            let name = self.identifier(Place::Clock(index), clock);
            self.scope.clocks.push(name);
        }
    }

    /// Parameters may use one another in any order, but not in a circle.
    fn declare_params(&mut self, document: &Document) {
        let mut names: Vec<String> = Vec::new();
        for (index, param) in document.params.iter().enumerate() {
            names.push(self.identifier(Place::ParamName(index), &param.name));
            self.scope.params.insert(names[index].clone(), None);
        }
        let positions: HashMap<&str, usize> = names.iter().map(String::as_str).zip(0..).collect();
        let mut uses: HashSet<(usize, usize)> = HashSet::new();
        for (index, param) in document.params.iter().enumerate() {
            let words =
                lexemes(&param.value).into_iter().filter(|lexeme| lexeme.kind == LexemeKind::Name);
            uses.extend(words.filter_map(|word| Some((index, *positions.get(word.text)?))));
        }
        let first_fault = self.faults.len();
        for mut group in graph::components(names.len(), uses.iter().copied()) {
            group.stable_sort();
            let index = group[0];
            if group.len() > 1 || uses.contains(&(index, index)) {
                let members: Vec<&str> =
                    group.iter().take(8).map(|&member| names[member].as_str()).collect();
                let message = format!("parameters are defined in a circle: {}", members.join(", "));
                self.faults.push(Diagnostic::error(
                    Place::Param(index),
                    message,
                    "give one of them a plain number",
                ));
            } else {
                let value = self.number(Place::Param(index), &document.params[index].value);
                self.scope.params.insert(names[index].clone(), value);
            }
        }
        self.faults[first_fault..].stable_sort_by_key(|fault| {
            if let Place::Param(index) = fault.place { index } else { 0 }
        });
    }

    fn declare_states(&mut self, document: &'a Document) {
        if document.states.is_empty() {
            self.faults.push(Diagnostic::error(Place::Model, "the model has no state", "add one"));
        }
        for (index, state) in document.states.iter().enumerate() {
            match filled(&state.name) {
                None => self.faults.push(Diagnostic::error(
                    Place::State(index),
                    "the state has no name",
                    "name it",
                )),
                Some(name) if self.states.insert(name, index).is_some() => {
                    self.duplicate(Place::State(index), "state", name)
                }
                Some(_) => {}
            }
        }
    }

    fn state(&mut self, place: Place, typed: &str) -> usize {
        let Some(name) = filled(typed) else {
            self.faults.push(Diagnostic::error(
                place,
                "a state is needed here",
                "name one of the model's states",
            ));
            return 0;
        };
        self.states.get(name).copied().unwrap_or_else(|| {
            let similar = nearest(name, self.states.keys().copied());
            let hint = similar.map_or("add it to the states".into(), |similar| {
                format!("did you mean `{similar}`?")
            });
            let fix = similar.map(|similar| Fix::Replace(similar.into()));
            self.faults.push(Diagnostic {
                fix,
                ..Diagnostic::error(place, format!("there is no state `{name}`"), hint)
            });
            0
        })
    }

    fn bounds(&mut self, bounds: &document::Bounds) -> Interval {
        let ends =
            (self.number(Place::Lower, &bounds.lower), self.number(Place::Upper, &bounds.upper));
        let (Some(lower), Some(upper)) = ends else { return Interval::default() };
        let message = format!(
            "the upper bound {} lies below the lower bound {}",
            upper.exact_text(),
            lower.exact_text()
        );
        Interval::new(lower, upper).unwrap_or_else(|| {
            self.faults.push(Diagnostic::error(
                Place::Upper,
                message,
                "swap them, or raise the upper bound",
            ));
            Interval::default()
        })
    }

    fn segment(
        &mut self,
        index: usize,
        segment: &'a document::Segment,
        invariant: &[ClockBound],
    ) -> Segment {
        let from = self.state(Place::SegmentFrom(index), &segment.from);
        let to = self.state(Place::SegmentTo(index), &segment.to);
        let mut paths: Vec<Path> = Vec::new();
        for (path, steps) in segment.paths().enumerate() {
            let parallel_path =
                path.checked_sub(1).map(|parallel_path| &segment.parallel[parallel_path]);
            let place = if parallel_path.is_some() {
                Place::ParallelPath(index, path)
            } else {
                Place::Segment(index)
            };
            let name = parallel_path.map_or(String::new(), |parallel_path| {
                filled(&parallel_path.name).map_or(format!("path {path}"), str::to_owned)
            });
            if paths.iter().any(|earlier| earlier.name == name) {
                self.duplicate(place, "parallel path", &name);
            }
            if steps.is_empty() {
                self.faults.push(Diagnostic::error(
                    place,
                    "the path has no step",
                    "add at least one",
                ));
            }
            let checked =
                |(step, typed)| self.step(StepAt { segment: index, path, step }, typed, invariant);
            paths.push(Path { name, steps: steps.iter().enumerate().map(checked).collect() });
        }
        let name = filled(&segment.name).unwrap_or("").to_owned();
        Segment { name, from, to, paths }
    }

    fn step(&mut self, at: StepAt, step: &'a document::Step, shared: &[ClockBound]) -> Step {
        if self.faults.len() >= limits::FAULTS {
            return Step::default();
        }
        let rate = self.amount(Place::Step(at, StepField::Rate), &step.rate);
        let mut invariant = self.constraint(Place::Step(at, StepField::Invariant), &step.invariant);
        invariant.extend_from_slice(shared);
        Step {
            name: filled(&step.name).map(str::to_owned),
            rate,
            invariant,
            actions: step
                .actions
                .iter()
                .filter_map(|name| filled(name))
                .map(str::to_owned)
                .collect(),
            guard: self.constraint(Place::Step(at, StepField::Guard), &step.guard),
            update: self.amount(Place::Step(at, StepField::Update), &step.update),
            reset: step
                .reset
                .iter()
                .filter_map(|name| self.clock(Place::Step(at, StepField::Reset), name))
                .collect(),
            cost: self.optional(Place::Step(at, StepField::Cost), &step.cost).unwrap_or_default(),
            fee: self.optional(Place::Step(at, StepField::Fee), &step.fee).unwrap_or_default(),
            bounds: StepBounds {
                lower: self.optional(Place::Step(at, StepField::Lower), &step.lower),
                upper: self.optional(Place::Step(at, StepField::Upper), &step.upper),
            },
        }
    }

    fn clock(&mut self, place: Place, typed: &str) -> Option<usize> {
        let name = filled(typed).unwrap_or("");
        let found = self.scope.clocks.iter().position(|clock| clock == name);
        if found.is_none() {
            let fault = Diagnostic::error(
                place,
                format!("there is no clock `{name}`"),
                "declare it as a clock",
            );
            self.faults.push(Diagnostic {
                fix: is_identifier(name).then(|| Fix::DeclareClock(name.into())),
                ..fault
            });
        }
        found
    }

    fn number(&mut self, place: Place, label: &str) -> Option<Rational> {
        if filled(label).is_none() {
            self.faults.push(Diagnostic::error(
                place,
                "a number is needed here",
                "write one, such as 0 or 2.5",
            ));
            return None;
        }
        self.accept(place, self.scope.number(label))
    }

    fn optional(&mut self, place: Place, label: &str) -> Option<Rational> {
        filled(label).and_then(|_| self.number(place, label))
    }

    /// An optional number that cannot be negative.
    fn distance(&mut self, place: Place, what: &str, label: &str) -> Option<Rational> {
        let value = self.optional(place, label)?;
        if value.is_negative() {
            let message = format!("{what} is negative");
            self.faults.push(Diagnostic::error(place, message, "it must be 0 or more"));
        }
        Some(value)
    }

    fn cushion(&mut self, label: &str) -> Cushion {
        let percent = label.trim_end_matches(is_blank).strip_suffix(['%', '％']);
        // A lone `%` is a fault, and no absent field.
        let number = percent.filter(|percent| filled(percent).is_some()).unwrap_or(label);
        let size = self.distance(Place::Cushion, "the cushion", number).unwrap_or_default();
        let is_share = percent.is_some();
        let size = if is_share { size / Rational::from(100) } else { size };
        Cushion { size, is_share, ..Cushion::default() }
    }

    fn time_of_day(&mut self, place: Place, typed: &str) -> Option<TimeOfDay> {
        let text = filled(typed)?;
        let time = TimeOfDay::parse(text);
        if time.is_none() {
            let message = format!("`{text}` is not a time of day");
            self.faults.push(Diagnostic::error(place, message, "write it like 06:30 or Mon 06:30"));
        }
        time
    }

    fn amount(&mut self, place: Place, label: &'a str) -> Amount {
        if filled(label).is_some() && !self.amounts.contains_key(label) {
            let parsed = self.accept(place, self.scope.amount(label));
            self.amounts.extend(parsed.map(|amount| (label, amount)));
        }
        filled(label).and_then(|_| self.amounts.get(label).cloned()).unwrap_or_default()
    }

    fn constraint(&mut self, place: Place, label: &'a str) -> Vec<ClockBound> {
        if filled(label).is_some() && !self.constraints.contains_key(label) {
            let parsed = self.accept(place, self.scope.constraint(label));
            self.constraints.extend(parsed.map(|bounds| (label, strongest(bounds))));
        }
        filled(label).and_then(|_| self.constraints.get(label).cloned()).unwrap_or_default()
    }

    fn accept<T>(&mut self, place: Place, parsed: Result<T, Box<LabelError>>) -> Option<T> {
        let error = match parsed {
            Ok(value) => return Some(value),
            Err(error) => *error,
        };
        if !error.inherited {
            let LabelError { at, message, hint, fix, .. } = error;
            self.faults.push(Diagnostic { at, hint, fix, ..Diagnostic::error(place, message, "") });
        }
        None
    }
}

/// One bound for each side of each clock, since every step carries a copy.
fn strongest(bounds: Vec<ClockBound>) -> Vec<ClockBound> {
    let mut kept: Vec<ClockBound> = Vec::new();
    for bound in bounds {
        match kept.iter_mut().find(|old| (old.clock, old.side) == (bound.clock, bound.side)) {
            Some(old) if old.admits(&bound.value) => *old = bound,
            Some(_) => {}
            None => kept.push(bound),
        }
    }
    kept
}
