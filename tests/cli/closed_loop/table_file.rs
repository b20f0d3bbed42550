//! A strategy file as a controller, written from the manual's description of the format alone.

use std::collections::BTreeSet;

use serde::Deserialize;
use serde_json::Value;
use seta::Rational;

use super::{Datasheet, Plan, Planner};

/// A reading this near a piece counts as inside it.
const NEAR: f64 = 1e-11;
/// Where no piece is that near, one at this distance serves. Pieces can be as narrow as this, so it
/// must not decide between two of them.
const FURTHEST: f64 = 1e-9;

/// All that it needs of the model: which actions each step has, and where each segment ends.
#[derive(Deserialize)]
struct ModelFile {
    segments: Vec<SegmentFile>,
}

#[derive(Deserialize)]
struct SegmentFile {
    name: String,
    to: String,
    steps: Vec<StepFile>,
    #[serde(default)]
    parallel: Vec<PathFile>,
}

#[derive(Deserialize)]
struct PathFile {
    steps: Vec<StepFile>,
}

#[derive(Deserialize)]
struct StepFile {
    #[serde(default)]
    action: Actions,
}

#[derive(Default, Deserialize)]
#[serde(untagged)]
enum Actions {
    #[default]
    None,
    One(String),
    Many(Vec<String>),
}

impl StepFile {
    fn actions(&self) -> &[String] {
        match &self.action {
            Actions::None => &[],
            Actions::One(name) => std::slice::from_ref(name),
            Actions::Many(names) => names,
        }
    }
}

impl SegmentFile {
    fn paths(&self) -> impl Iterator<Item = &[StepFile]> {
        [&self.steps[..]].into_iter().chain(self.parallel.iter().map(|path| &path.steps[..]))
    }
}

pub struct TableFile {
    model: ModelFile,
    table: Value,
    datasheet: Datasheet,
    /// For each of its own states: the name of the model's, and the aim that it remembers.
    states: Vec<(String, Option<[f64; 2]>)>,
    /// The state and the position of each piece that it has used.
    pub used: BTreeSet<(String, usize)>,
}

pub fn exact(value: &Value) -> Rational {
    value.as_str().unwrap().parse().unwrap()
}

fn number(value: &Value) -> f64 {
    exact(value).to_f64()
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

impl TableFile {
    /// For a model whose initial state is `start`.
    pub fn new(model: &str, table: Value) -> Self {
        let model: ModelFile = ron::from_str(model).unwrap();
        let steps = model.segments.iter().flat_map(SegmentFile::paths).flatten();
        let actions: BTreeSet<String> = steps.flat_map(StepFile::actions).cloned().collect();
        let datasheet =
            Datasheet { actions: actions.into_iter().collect(), ..Datasheet::default() };
        Self {
            model,
            table,
            datasheet,
            states: vec![("start".into(), None)],
            used: BTreeSet::new(),
        }
    }

    /// For each delay of a piece, the bits of its actions; and the state in which the piece ends.
    fn route(&self, piece: &Value) -> Option<(Vec<u64>, String)> {
        let bit = |name: &String| 1_u64 << self.datasheet.actions.binary_search(name).unwrap();
        let (mut actions, mut end) = (Vec::<u64>::new(), String::new());
        for leg in [piece].into_iter().chain(items(&piece["then"])) {
            let segment = self.model.segments.iter().find(|it| leg["segment"] == it.name)?;
            let paths: Vec<&[StepFile]> = segment.paths().collect();
            let mut position = vec![0; paths.len()];
            let transitions: usize = paths.iter().map(|steps| steps.len() - 1).sum();
            for index in 0..=transitions {
                let current = paths.iter().zip(&position).filter_map(|(steps, &at)| steps.get(at));
                actions.push(current.flat_map(StepFile::actions).map(bit).sum());
                position[leg["order"][index].as_u64().unwrap_or(0) as usize] += 1;
            }
            end.clone_from(&segment.to);
        }
        Some((actions, end))
    }
}

impl Planner for TableFile {
    fn datasheet(&self) -> &Datasheet {
        &self.datasheet
    }

    fn plan_given(&mut self, state: usize, given: Option<&str>, reading: f64) -> Option<Plan> {
        let (name, aim) = self.states[state].clone();
        let reading = aim.map_or(reading, |[least, most]| reading.max(least).min(most));
        let ends = |piece: &Value| [number(&piece["from"]), number(&piece["to"])];
        let pieces = items(&self.table["pieces"][&name]);
        let first_within = |distance: f64| {
            pieces.iter().position(|piece| {
                let [from, to] = ends(piece);
                (from - distance..=to + distance).contains(&reading)
                    && given.is_none_or(|it| piece["segment"] == it)
            })
        };
        let position = first_within(NEAR).or_else(|| first_within(FURTHEST))?;
        let piece = &pieces[position];
        let [from, to] = ends(piece);
        let share = if from < to { ((reading - from) / (to - from)).clamp(0.0, 1.0) } else { 0.0 };
        let delays = items(&piece["delays_at_from"]).iter().zip(items(&piece["delays_at_to"]));
        let delays = delays.map(|(from, to)| (1.0 - share) * number(from) + share * number(to));
        let (actions, end) = self.route(piece)?;
        let mut steps: Vec<(f64, u64)> = Vec::new();
        for (delay, actions) in delays.zip(actions).filter(|(delay, _)| *delay > 1e-12) {
            match steps.last_mut() {
                Some((sum, running)) if *running == actions => *sum += delay,
                _ => steps.push((delay, actions)),
            }
        }
        let aim = piece.get("aim").map(|aim| [number(&aim[0]), number(&aim[1])]);
        self.used.insert((name, position));
        self.states.push((end, aim));
        Some(Plan { is_proved: true, next_state: self.states.len() - 1, steps })
    }
}
