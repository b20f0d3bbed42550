//! Writes a document as RON, one state or step to a line so that changes give small diffs.

use super::read::FORMAT_VERSION;
use crate::model::description::{Description, SlotLabels};
use crate::model::diagnostic::StepField;
use crate::model::document::{Document, Segment, Step};
use crate::model::setting::{Setting, SettingKind};

fn quote(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => quoted.extend(['\\', character]),
            _ if character.is_control() => quoted.extend(character.escape_default()),
            _ => quoted.push(character),
        }
    }
    quoted + "\""
}

/// `key: "text"`, unless the text is empty.
fn field(key: &str, text: &str) -> Option<String> {
    (!text.is_empty()).then(|| format!("{key}: {}", quote(text)))
}

fn list(key: &str, names: &[String]) -> Option<String> {
    (!names.is_empty())
        .then(|| format!("{key}: [{}]", joined(names.iter().map(|name| Some(quote(name))))))
}

fn joined(parts: impl IntoIterator<Item = Option<String>>) -> String {
    parts.into_iter().flatten().collect::<Vec<String>>().join(", ")
}

fn record<const N: usize>(key: &str, fields: [Option<String>; N]) -> Option<String> {
    let inner = joined(fields);
    (!inner.is_empty()).then(|| format!("{key}: ({inner})"))
}

fn steps(steps: &[Step]) -> String {
    let line = |step: &Step| {
        let fields = StepField::ALL.map(|column| match column {
            StepField::Reset => list("reset", &step.reset),
            StepField::Action if step.actions.len() > 1 => list("action", &step.actions),
            _ => field(column.key(), &step.text(column)),
        });
        format!("            ({}),\n", joined(fields))
    };
    format!("steps: [\n{}        ]", steps.iter().map(line).collect::<String>())
}

fn segment(segment: &Segment) -> String {
    let parallel_paths = segment.parallel.iter().map(|parallel_path| {
        Some(format!(
            "({})",
            joined([field("name", &parallel_path.name), Some(steps(&parallel_path.steps))])
        ))
    });
    let fields = [
        field("name", &segment.name),
        field("from", &segment.from),
        field("to", &segment.to),
        segment.bend.map(|bend| format!("bend: {bend:?}")),
        Some(steps(&segment.steps)),
        (!segment.parallel.is_empty()).then(|| format!("parallel: [{}]", joined(parallel_paths))),
    ];
    format!("        ({}),\n", joined(fields))
}

fn plant(plant: &Description) -> String {
    let line = |SlotLabels { duration, consumption, price, clock_shift }: &SlotLabels| {
        let fields = [
            ("duration", duration),
            ("consumption", consumption),
            ("price", price),
            ("clock_shift", clock_shift),
        ];
        format!("        ({}),\n", joined(fields.map(|(key, text)| field(key, text))))
    };
    let settings = Setting::keyed().map(|(setting, key)| match setting.about().kind {
        SettingKind::Switch => plant.settings.is_on(setting).then(|| format!("{key}: true")),
        _ => field(key, &plant.settings[setting]),
    });
    let notes = plant.clone().notes_mut().map(|(key, text)| field(key, text));
    let slots = format!("slots: [\n{}    ]", plant.slots.iter().map(line).collect::<String>());
    format!("plant: ({})", joined(settings.chain(notes).chain([Some(slots)])))
}

impl Document {
    pub fn to_ron(&self) -> String {
        let Self { units, bounds, initial, .. } = self;
        let params = self
            .params
            .iter()
            .map(|param| Some(format!("{}: {}", quote(&param.name), quote(&param.value))));
        let states = self.states.iter().map(|state| {
            let at = state.at.map(|(x, y)| format!("at: ({x:?}, {y:?})"));
            format!(
                "        ({}),\n",
                joined([
                    field("name", &state.name),
                    at,
                    field("time", &state.time),
                    field("unread", &state.unread),
                    state.environment.then(|| "environment: true".into())
                ])
            )
        });
        let fields = [
            Some(format!("version: {FORMAT_VERSION}")),
            field("name", &self.name),
            field("description", &self.description),
            record(
                "units",
                [
                    field("time", &units.time),
                    field("energy", &units.energy),
                    field("cost", &units.cost),
                ],
            ),
            (!self.params.is_empty()).then(|| format!("params: {{{}}}", joined(params))),
            list("clocks", &self.clocks),
            field("invariant", &self.invariant),
            record(
                "bounds",
                [
                    field("lower", &bounds.lower),
                    field("upper", &bounds.upper),
                    field("margin", &bounds.margin),
                    field("sensor", &bounds.sensor),
                    field("cushion", &bounds.cushion),
                    bounds.memory.then(|| "memory: true".into()),
                    bounds.spill.then(|| "spill: true".into()),
                ],
            ),
            record("initial", [field("state", &initial.state), field("level", &initial.level)]),
            self.plant.as_ref().map(plant),
            Some(format!("states: [\n{}    ]", states.collect::<String>())),
            Some(format!(
                "segments: [\n{}    ]",
                self.segments.iter().map(segment).collect::<String>()
            )),
        ];
        format!(
            "(\n{})\n",
            fields.iter().flatten().map(|field| format!("    {field},\n")).collect::<String>()
        )
    }
}
