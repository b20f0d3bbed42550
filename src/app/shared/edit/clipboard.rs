//! Copy and paste, as plain text: part of a graph is a model file, and steps are table rows.

use std::collections::{HashMap, HashSet};

use super::names::unused;
use super::{Selection, Session};
use crate::model::diagnostic::StepField;
use crate::model::document::{State, Step};
use crate::model::{Document, Source};

/// A paste that would come nearer than this to a state goes to the right of them all.
const CLEARANCE: f32 = 110.0;

#[derive(Debug, thiserror::Error)]
pub enum PasteError {
    #[error("the clipboard holds neither states and segments nor rows of steps")]
    Foreign,
    #[error(
        "the rows have {widest} columns, but only {fitting} fit from `{}` on; head the columns with their names to say which is which",
        first.key()
    )]
    TooWide { widest: usize, fitting: usize, first: StepField },
}

/// For a notice.
impl From<PasteError> for String {
    fn from(error: PasteError) -> Self {
        error.to_string()
    }
}

fn rows_text(steps: &[Step]) -> String {
    let line = |cells: [String; StepField::ALL.len()]| {
        cells.map(|cell| cell.replace(['\t', '\n'], " ")).join("\t") + "\n"
    };
    let rows = steps.iter().map(|step| line(StepField::ALL.map(|field| step.text(field))));
    [line(StepField::ALL.map(|field| field.key().to_owned()))].into_iter().chain(rows).collect()
}

/// A row of field names says which column is which. Without one, the columns follow the table's
/// from `first` on, or from the start if the rows are whole, with or without their prices and bounds.
fn parse_rows(text: &str, first: StepField) -> Result<Vec<Step>, PasteError> {
    let cell = |text: &str| {
        text.trim()
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'))
            .map_or(text.trim().to_owned(), |inner| inner.replace("\"\"", "\""))
    };
    let mut rows: Vec<Vec<String>> = text
        .lines()
        .filter(|line| !line.trim().is_empty())
        .map(|line| line.trim_end().split('\t').map(cell).collect())
        .collect();
    let named = |title: &String| {
        StepField::ALL
            .into_iter()
            .find(|field| title.trim_end_matches('s').eq_ignore_ascii_case(field.key()))
    };
    let titled: Option<Vec<StepField>> =
        rows.first().and_then(|titles| titles.iter().map(named).collect());
    let widest = rows.iter().map(Vec::len).max().unwrap_or(0);
    rows.drain(..usize::from(titled.is_some()));
    let is_whole = [StepField::Cost as usize, StepField::Lower as usize, StepField::ALL.len()]
        .contains(&widest);
    let columns = titled
        .unwrap_or_else(|| StepField::ALL[if is_whole { 0 } else { first as usize }..].to_vec());
    if widest > columns.len() {
        return Err(PasteError::TooWide { widest, fitting: columns.len(), first: columns[0] });
    }
    let step = |row: Vec<String>| {
        let mut step = Step::default();
        columns.iter().zip(row).for_each(|(field, text)| step.set_text(*field, text));
        step
    };
    Ok(rows.into_iter().map(step).collect())
}

/// `wish`, or else its stem with the next free number; the result is then taken too.
fn claim(wish: &str, taken: &mut HashSet<String>) -> String {
    let name = if taken.contains(wish) {
        unused(wish.trim_end_matches(|c: char| c.is_ascii_digit()), 1, |name| taken.contains(name))
    } else {
        wish.into()
    };
    taken.insert(name.clone());
    name
}

impl Document {
    /// The selected states, the selected segments and those between the states, and all declarations.
    fn fragment(&self, selection: &Selection) -> Self {
        let (positions, ends) = (self.positions(), self.ends());
        let is_inside = |index: usize| {
            ends[index].is_some_and(|(from, to)| {
                selection.states.contains(&from) && selection.states.contains(&to)
            })
        };
        let segments = (0..self.segments.len())
            .filter(|&index| selection.segments.contains(&index) || is_inside(index));
        Self {
            states: selection
                .states
                .iter()
                .map(|&index| State { at: Some(positions[index]), ..self.states[index].clone() })
                .collect(),
            segments: segments.map(|index| self.segments[index].clone()).collect(),
            ..self.clone()
        }
    }

    fn merge(&mut self, mut fragment: Self, selection: &mut Selection) {
        self.pin_positions();
        fragment.pin_positions();
        selection.clear();
        if self.states.is_empty() {
            // An empty canvas has no steps that the fragment's surroundings could disturb.
            (self.invariant, self.bounds, self.units) =
                (fragment.invariant.clone(), fragment.bounds.clone(), fragment.units.clone());
        }
        self.adopt_declarations(&mut fragment);
        let (old, new) = (self.positions(), fragment.positions());
        let is_crowded = new
            .iter()
            .any(|new| old.iter().any(|old| (old.0 - new.0).hypot(old.1 - new.1) < CLEARANCE));
        let [right, left] = [
            old.iter().map(|at| at.0).fold(f32::MIN, f32::max),
            new.iter().map(|at| at.0).fold(f32::MAX, f32::min),
        ];
        let shift = if is_crowded { right - left + 2.0 * CLEARANCE } else { 0.0 };
        let mut taken: HashSet<String> =
            self.states.iter().map(|state| state.name.clone()).collect();
        let mut renamed: HashMap<String, String> = HashMap::new();
        for state in fragment.states {
            let new = claim(&state.name, &mut taken);
            selection.states.insert(self.states.len());
            let at = state.at.map(|(x, y)| ((x + shift).min(1e6), y));
            renamed.insert(state.name.clone(), new.clone());
            self.states.push(State { name: new, at, ..state });
        }
        let mut names: HashSet<String> =
            self.segments.iter().map(|segment| segment.name.clone()).collect();
        for mut segment in fragment.segments {
            for end in [&mut segment.from, &mut segment.to] {
                if let Some(new) = renamed.get(end) {
                    end.clone_from(new);
                } else if taken.insert(end.clone()) {
                    self.states.push(State { name: end.clone(), ..State::default() });
                }
            }
            if renamed.is_empty() {
                segment.bend = None;
            }
            segment.name = claim(&segment.name, &mut names);
            selection.shown = self.segments.len();
            selection.segments.insert(self.segments.len());
            self.segments.push(segment);
        }
        if self.initial.state.is_empty() {
            let first = renamed
                .get(&fragment.initial.state)
                .or(self.states.first().map(|state| &state.name));
            self.initial.state = first.cloned().unwrap_or_default();
        }
    }

    /// Takes over the names that are new here, and writes the fragment's own invariant into its steps.
    fn adopt_declarations(&mut self, fragment: &mut Self) {
        for clock in std::mem::take(&mut fragment.clocks) {
            self.clocks.extend((self.free_name(&clock) == clock).then_some(clock));
        }
        for param in std::mem::take(&mut fragment.params) {
            self.params.extend((self.free_name(&param.name) == param.name).then_some(param));
        }
        let shared = fragment.invariant.clone();
        if shared != self.invariant && !shared.trim().is_empty() {
            for step in fragment.segments.iter_mut().flat_map(|segment| &mut segment.steps) {
                step.invariant = if step.invariant.trim().is_empty() {
                    shared.clone()
                } else {
                    format!("{} && {shared}", step.invariant)
                };
            }
        }
    }
}

impl Session {
    pub fn copy(&self) -> Option<String> {
        match self.selected_path().zip(self.selection.steps) {
            Some((steps, selected)) => Some(rows_text(&steps[selected.range()])),
            None => (!self.selection.is_empty())
                .then(|| self.document().fragment(&self.selection).to_ron()),
        }
    }

    pub fn paste(&mut self, text: &str, name: &str) -> Result<(), PasteError> {
        if let Some(fragment) = Source::from_text(text).whole() {
            self.edit(name, |document, selection| document.merge(fragment.clone(), selection));
            return Ok(());
        }
        let is_table = self.selection.steps.is_some()
            || (text.contains('\t') && !self.document().segments.is_empty());
        if !is_table || text.trim_start().starts_with("(\n") {
            return Err(PasteError::Foreign);
        }
        let steps =
            parse_rows(text, self.selection.steps.map_or(StepField::Rate, |cursor| cursor.field))?;
        self.insert_steps(name, steps, false);
        Ok(())
    }
}
