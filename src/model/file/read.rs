//! Reads a model file into a document, and remembers where each field stands.

use super::tree::Shape::Leaf;
use super::tree::{self, Shape, TreeNode};
use crate::model::description::{Description, SlotLabels};
use crate::model::diagnostic::{Diagnostic, Place, StepAt, StepField, nearest};
use crate::model::document::{Document, ParallelPath, Param, Segment, State, Step};
use crate::model::limits;
use crate::model::setting::{Setting, SettingKind};

pub const FORMAT_VERSION: u64 = 1;

type FieldTable = &'static [(&'static str, Shape)];

const STEP: FieldTable = &[
    ("name", Leaf),
    ("rate", Leaf),
    ("invariant", Leaf),
    ("action", Leaf),
    ("guard", Leaf),
    ("update", Leaf),
    ("reset", Shape::List(&Leaf)),
    ("cost", Leaf),
    ("fee", Leaf),
    ("lower", Leaf),
    ("upper", Leaf),
];
const STEPS: Shape = Shape::List(&Shape::Record(STEP));
const PARALLEL_PATH: FieldTable = &[("name", Leaf), ("steps", STEPS)];
const SEGMENT: FieldTable = &[
    ("name", Leaf),
    ("from", Leaf),
    ("to", Leaf),
    ("bend", Leaf),
    ("steps", STEPS),
    ("parallel", Shape::List(&Shape::Record(PARALLEL_PATH))),
];
const STATE: FieldTable =
    &[("name", Leaf), ("at", Leaf), ("time", Leaf), ("unread", Leaf), ("environment", Leaf)];
const UNITS: FieldTable = &[("time", Leaf), ("energy", Leaf), ("cost", Leaf)];
const BOUNDS: FieldTable = &[
    ("lower", Leaf),
    ("upper", Leaf),
    ("margin", Leaf),
    ("sensor", Leaf),
    ("cushion", Leaf),
    ("memory", Leaf),
    ("spill", Leaf),
];
const INITIAL: FieldTable = &[("state", Leaf), ("level", Leaf)];
const SLOT: FieldTable =
    &[("duration", Leaf), ("consumption", Leaf), ("price", Leaf), ("clock_shift", Leaf)];
/// And the keys of its settings.
const PLANT: FieldTable = &[
    ("start", Leaf),
    ("rate_unit", Leaf),
    ("rate_factor", Leaf),
    ("covers", Leaf),
    ("source", Leaf),
    ("price_source", Leaf),
    ("needs", Leaf),
    ("fingerprint", Leaf),
    ("slots", Shape::List(&Shape::Record(SLOT))),
];
const MODEL: FieldTable = &[
    ("version", Leaf),
    ("name", Leaf),
    ("description", Leaf),
    ("units", Shape::Record(UNITS)),
    ("params", Shape::Map),
    ("clocks", Shape::List(&Leaf)),
    ("invariant", Leaf),
    ("bounds", Shape::Record(BOUNDS)),
    ("initial", Shape::Record(INITIAL)),
    ("plant", Shape::Record(PLANT)),
    ("states", Shape::List(&Shape::Record(STATE))),
    ("segments", Shape::List(&Shape::Record(SEGMENT))),
];

pub struct Reader<'a> {
    pub text: &'a str,
    /// Each with its offset in `text`.
    pub places: Vec<(Place, usize)>,
    pub faults: Vec<(usize, Diagnostic)>,
}

/// A record's fields, and a slice of the text that marks where it is.
#[derive(Clone, Copy)]
struct ReadRecord<'n, 'a> {
    entries: &'n [(&'a str, TreeNode<'a>)],
    mark: &'a str,
}

impl<'n, 'a> ReadRecord<'n, 'a> {
    fn get(self, key: &str) -> Option<&'n TreeNode<'a>> {
        self.entries.iter().find(|(name, _)| *name == key).map(|(_, node)| node)
    }

    fn leaf(self, key: &str) -> Option<&'a str> {
        if let Some(TreeNode::Leaf(raw)) = self.get(key) { Some(raw) } else { None }
    }

    fn list(self, key: &str) -> &'n [TreeNode<'a>] {
        if let Some(TreeNode::List(items)) = self.get(key) { items } else { &[] }
    }
}

impl<'a> Reader<'a> {
    fn offset(&self, slice: &str) -> usize {
        slice.as_ptr().addr().saturating_sub(self.text.as_ptr().addr()).min(self.text.len())
    }

    pub fn fault(&mut self, slice: &str, message: String, hint: impl Into<String>) {
        if self.faults.len() < limits::FAULTS {
            self.faults.push((self.offset(slice), Diagnostic::error(Place::Model, message, hint)));
        }
    }

    pub fn file(&mut self) -> ron::error::SpannedResult<Option<Document>> {
        let tree = tree::parse(self.text, Shape::Record(MODEL));
        // A newer file may not fit today's shape, so its version is sought on its own.
        let outline =
            tree.as_ref().err().and_then(|_| tree::parse(self.text, Shape::Record(&[])).ok());
        if let Some(TreeNode::Entries(entries)) = tree.as_ref().ok().or(outline.as_ref()) {
            let version = ReadRecord { entries, mark: self.text }.leaf("version");
            let hint = format!("write `version: {FORMAT_VERSION}`");
            match version.map(|raw| (raw, tree::label(raw).trim_matches('"').parse::<u64>())) {
                Some((_, Ok(FORMAT_VERSION))) => {}
                Some((raw, Ok(newer))) if newer > FORMAT_VERSION => {
                    let message = format!(
                        "the file has the newer format version {newer}; this Seta reads version {FORMAT_VERSION}"
                    );
                    self.fault(raw, message, "update Seta to open it");
                    return Ok(None);
                }
                Some((raw, _)) => self.fault(raw, "this is not a format version".into(), hint),
                None => self.fault(
                    self.text.trim_start(),
                    "the field `version` is missing".into(),
                    hint,
                ),
            }
        }
        Ok(Some(self.document(&tree?)))
    }

    fn record<'n>(
        &mut self,
        node: Option<&'n TreeNode<'a>>,
        fields: &[(&str, Shape)],
        around: &'a str,
    ) -> ReadRecord<'n, 'a> {
        let entries: &[(&str, TreeNode)] =
            if let Some(TreeNode::Entries(entries)) = node { entries } else { &[] };
        let mut seen = 0u32;
        for (key, _) in entries.iter().take(limits::FAULTS) {
            let Some(index) = fields.iter().position(|(name, _)| name == key) else {
                let names: Vec<&str> = fields.iter().map(|(name, _)| *name).collect();
                let hint = match nearest(key, names.iter().copied()) {
                    Some(similar) => format!("did you mean `{similar}`?"),
                    None => format!("the fields here are {}", names.join(", ")),
                };
                self.fault(key, format!("unknown field `{key}`"), hint);
                continue;
            };
            if seen & (1 << index) != 0 {
                self.fault(key, format!("the field `{key}` is given twice"), "keep one");
            }
            seen |= 1 << index;
        }
        ReadRecord { entries, mark: entries.first().map_or(around, |(key, _)| key) }
    }

    fn unquote(&mut self, raw: &str) -> String {
        let quoted = raw.starts_with('"') || raw.starts_with("r\"") || raw.starts_with("r#");
        match raw.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(plain) if !plain.contains('\\') => plain.to_owned(),
            _ if quoted => ron::from_str(raw).unwrap_or_else(|_| raw.to_owned()),
            _ if raw == "None" || raw.starts_with("Some(") => {
                self.fault(
                    raw,
                    "optional fields take no `Some` or `None`".into(),
                    "write the value plainly, or leave the field out",
                );
                String::new()
            }
            _ => tree::label(raw),
        }
    }

    fn plain(&mut self, record: ReadRecord, key: &str) -> String {
        record.leaf(key).map(|raw| self.text(raw)).unwrap_or_default()
    }

    /// A name or free text. Only in a label do unquoted brackets mean something.
    fn text(&mut self, raw: &str) -> String {
        if raw.ends_with([']', ')', '}']) && !raw.starts_with("Some(") {
            let hint = "write one name, in quotes";
            self.fault(raw, "a list or record stands where text is needed".into(), hint);
        }
        self.unquote(raw)
    }

    fn at_place(&mut self, raw: &str, place: Place) -> String {
        self.places.push((place, self.offset(raw)));
        if place.holds_label() { self.unquote(raw) } else { self.text(raw) }
    }

    fn flag(&mut self, record: ReadRecord, key: &str) -> bool {
        let raw = record.leaf(key).unwrap_or("false");
        raw.trim_matches('"').parse().unwrap_or_else(|_| {
            self.fault(
                raw,
                format!("`{key}` is either true or false"),
                format!("write `{key}: true`"),
            );
            false
        })
    }

    fn placed(&mut self, record: ReadRecord, key: &str, place: Place) -> String {
        self.at_place(record.leaf(key).unwrap_or(&record.mark[..0]), place)
    }

    fn names(&mut self, items: &[TreeNode], place: impl Fn(usize) -> Place) -> Vec<String> {
        let leaves = items
            .iter()
            .filter_map(|item| if let TreeNode::Leaf(raw) = item { Some(*raw) } else { None });
        leaves.enumerate().map(|(index, raw)| self.at_place(raw, place(index))).collect()
    }

    /// One name, or a list of them.
    fn actions(&mut self, raw: &str, place: Place) -> Vec<String> {
        let mut names = match raw.starts_with('[').then(|| tree::parse(raw, Shape::List(&Leaf))) {
            Some(Ok(TreeNode::List(items))) => self.names(&items, |_| place),
            _ => vec![self.at_place(raw, place)],
        };
        names.retain(|name| !name.is_empty());
        names
    }

    /// A coordinate on the canvas: a float, as it decides nothing.
    fn geometry<T: serde::de::DeserializeOwned>(
        &mut self,
        raw: &str,
        largest: fn(&T) -> f32,
        example: &str,
    ) -> Option<T> {
        let value = ron::from_str(raw).ok().filter(|value| largest(value) <= 1e7);
        if value.is_none() {
            self.fault(
                raw,
                "this is not a position on the canvas".into(),
                format!("write it like {example}"),
            );
        }
        value
    }

    fn document(&mut self, tree: &TreeNode<'a>) -> Document {
        let model = self.record(Some(tree), MODEL, self.text);
        self.places.push((Place::Model, self.offset(model.mark)));
        let mut document = Document::default();
        let [units, bounds, initial] = [("units", UNITS), ("bounds", BOUNDS), ("initial", INITIAL)]
            .map(|(key, fields)| self.record(model.get(key), fields, model.mark));
        document.name = self.plain(model, "name");
        document.description = self.plain(model, "description");
        document.units.time = self.plain(units, "time");
        document.units.energy = self.plain(units, "energy");
        document.units.cost = self.plain(units, "cost");
        document.clocks = self.names(model.list("clocks"), Place::Clock);
        document.invariant = self.placed(model, "invariant", Place::Invariant);
        document.bounds.lower = self.placed(bounds, "lower", Place::Lower);
        document.bounds.upper = self.placed(bounds, "upper", Place::Upper);
        document.bounds.margin = self.placed(bounds, "margin", Place::Margin);
        document.bounds.sensor = self.placed(bounds, "sensor", Place::Sensor);
        document.bounds.cushion = self.placed(bounds, "cushion", Place::Cushion);
        document.bounds.memory = self.flag(bounds, "memory");
        document.bounds.spill = self.flag(bounds, "spill");
        document.initial.state = self.placed(initial, "state", Place::InitialState);
        document.initial.level = self.placed(initial, "level", Place::InitialLevel);
        if let Some(TreeNode::Entries(params)) = model.get("params") {
            for (index, (key, value)) in params.iter().enumerate() {
                self.places.push((Place::ParamName(index), self.offset(key)));
                let value =
                    self.names(std::slice::from_ref(value), |_| Place::Param(index)).concat();
                document.params.push(Param { name: self.unquote(key), value });
            }
        }
        for (index, node) in model.list("states").iter().enumerate() {
            let state = self.record(Some(node), STATE, model.mark);
            let size = |(x, y): &(f32, f32)| x.abs() + y.abs();
            let at = state.leaf("at").and_then(|raw| self.geometry(raw, size, "(120.0, 40.0)"));
            document.states.push(State {
                name: self.placed(state, "name", Place::State(index)),
                at,
                time: self.placed(state, "time", Place::StateTime(index)),
                unread: self.placed(state, "unread", Place::Unread(index)),
                environment: self.flag(state, "environment"),
            });
        }
        for (index, node) in model.list("segments").iter().enumerate() {
            let segment = self.record(Some(node), SEGMENT, model.mark);
            document.segments.push(self.segment(segment, index));
        }
        document.plant = model.get("plant").map(|node| self.plant(node, model.mark));
        document
    }

    fn plant(&mut self, node: &TreeNode<'a>, around: &'a str) -> Description {
        let fields = Setting::keyed().map(|(_, key)| (key, Leaf)).chain(PLANT.iter().copied());
        let record = self.record(Some(node), &fields.collect::<Vec<(&str, Shape)>>(), around);
        let mut plant = Description::default();
        for (key, text) in plant.notes_mut() {
            *text = self.plain(record, key);
        }
        for (setting, key) in Setting::keyed() {
            match setting.about().kind {
                SettingKind::Switch => plant.settings.switch(setting, self.flag(record, key)),
                _ => plant.settings[setting] = self.plain(record, key),
            }
        }
        for node in record.list("slots") {
            let slot = self.record(Some(node), SLOT, record.mark);
            let [duration, consumption, price, clock_shift] =
                ["duration", "consumption", "price", "clock_shift"]
                    .map(|key| self.plain(slot, key));
            plant.slots.push(SlotLabels { duration, consumption, price, clock_shift });
        }
        plant
    }

    fn segment(&mut self, record: ReadRecord<'_, 'a>, index: usize) -> Segment {
        let mut segment = Segment {
            name: self.placed(record, "name", Place::Segment(index)),
            from: self.placed(record, "from", Place::SegmentFrom(index)),
            to: self.placed(record, "to", Place::SegmentTo(index)),
            bend: record
                .leaf("bend")
                .and_then(|raw| self.geometry(raw, |bend: &f32| bend.abs(), "40.0")),
            steps: self.steps(record, index, 0),
            parallel: Vec::new(),
        };
        for (node, path) in record.list("parallel").iter().zip(1..) {
            let parallel_path = self.record(Some(node), PARALLEL_PATH, record.mark);
            let name = self.placed(parallel_path, "name", Place::ParallelPath(index, path));
            segment
                .parallel
                .push(ParallelPath { name, steps: self.steps(parallel_path, index, path) });
        }
        segment
    }

    fn steps(&mut self, owner: ReadRecord<'_, 'a>, segment: usize, path: usize) -> Vec<Step> {
        let read = |(index, node): (usize, &TreeNode<'a>)| {
            let record = self.record(Some(node), STEP, owner.mark);
            let place =
                |field: StepField| Place::Step(StepAt { segment, path, step: index }, field);
            let mut step = Step {
                reset: self.names(record.list("reset"), |_| place(StepField::Reset)),
                ..Step::default()
            };
            for field in StepField::ALL {
                match record.leaf(field.key()) {
                    Some(raw) if field == StepField::Action => {
                        step.actions = self.actions(raw, place(field))
                    }
                    None if field != StepField::Name => {}
                    _ => step.set_text(field, self.placed(record, field.key(), place(field))),
                }
            }
            step
        };
        owner.list("steps").iter().enumerate().map(read).collect()
    }
}
