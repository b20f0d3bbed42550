//! A strategy as JSON, as CSV and as C.

use std::borrow::Cow;

use serde_json::{Map, Value, json};

use super::strategy::{Piece, Strategy};
use super::verify::STRATEGY_VERSION;
use crate::math::{IntervalSet, Rational};
use crate::model::Automaton;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Json,
    Csv,
    C,
}

impl Format {
    pub fn from_extension(extension: &str) -> Option<Self> {
        [("json", Self::Json), ("csv", Self::Csv), ("c", Self::C)]
            .into_iter()
            .find(|(own, _)| extension.eq_ignore_ascii_case(own))
            .map(|(_, format)| format)
    }
}

/// From each state's name to its value.
pub fn by_state<T: serde::Serialize>(
    automaton: &Automaton,
    values: impl IntoIterator<Item = T>,
) -> Value {
    Value::Object(
        automaton
            .states
            .iter()
            .cloned()
            .zip(values.into_iter().map(|value| json!(value)))
            .collect::<Map<String, Value>>(),
    )
}

/// A cell that spreadsheets would run as a formula gets their mark for text.
pub fn csv_text(text: &str) -> Cow<'_, str> {
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

pub fn csv_table(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    // Writing to memory cannot fail.
    rows.into_iter().for_each(|row| drop(writer.write_record(row)));
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

impl Strategy {
    /// `automaton` has the bounds that the strategy keeps.
    pub fn write(&self, automaton: &Automaton, format: Format) -> String {
        match format {
            Format::Json => self.json(automaton),
            Format::Csv => self.csv(automaton),
            Format::C => self.c(automaton),
        }
    }

    fn all_pieces(&self) -> impl Iterator<Item = (usize, &Piece)> {
        self.pieces
            .iter()
            .enumerate()
            .flat_map(|(state, pieces)| pieces.iter().map(move |piece| (state, piece)))
    }

    fn json(&self, automaton: &Automaton) -> String {
        let entry = |piece: &Piece| {
            let segment = &automaton.segments[piece.from.route.segment()];
            let mut entry = json!({
                "from": piece.from.level(),
                "to": piece.to.level(),
                "segment": segment.name,
                "delays_at_from": piece.from.delays(),
                "delays_at_to": piece.to.delays(),
            });
            if segment.paths.len() > 1 {
                entry["order"] = json!(piece.from.route.order());
            }
            entry
        };
        let file = json!({
            "version": STRATEGY_VERSION,
            "lower": automaton.bounds.lo,
            "upper": automaton.bounds.hi,
            "winning": by_state(automaton, self.pieces.iter().map(|pieces| pieces.iter().map(Piece::levels).collect::<IntervalSet>())),
            "pieces": by_state(automaton, self.pieces.iter().map(|pieces| pieces.iter().map(entry).collect::<Vec<Value>>())),
        });
        format!("{file:#}\n")
    }

    fn csv(&self, automaton: &Automaton) -> String {
        let header = "state,piece,level_from,level_to,segment,action,on_at_from,off_at_from,on_at_to,off_at_to,duration_at_from,duration_at_to";
        let mut rows: Vec<Vec<String>> = vec![header.split(',').map(str::to_owned).collect()];
        let number = |value: &Rational| value.to_f64().to_string();
        for (state, pieces) in automaton.states.iter().zip(&self.pieces) {
            for (Piece { from, to }, index) in pieces.iter().zip(1_usize..) {
                let segment = &automaton.segments[from.route.segment()];
                let activities =
                    from.run.activities(automaton).into_iter().zip(to.run.activities(automaton));
                let mut runs: Vec<[String; 5]> = activities
                    .filter(|(a, b)| a.on < a.off || b.on < b.off)
                    .map(|(a, b)| {
                        [
                            csv_text(a.action).into(),
                            number(&a.on),
                            number(&a.off),
                            number(&b.on),
                            number(&b.off),
                        ]
                    })
                    .collect();
                runs.extend(runs.is_empty().then(Default::default));
                let lead = [
                    csv_text(state).into(),
                    index.to_string(),
                    number(from.level()),
                    number(to.level()),
                    csv_text(&segment.name).into(),
                ];
                rows.extend(runs.iter().map(|run| {
                    [&lead[..], run, &[number(&from.run.duration()), number(&to.run.duration())]]
                        .concat()
                }));
            }
        }
        csv_table(rows)
    }

    /// Bounds on how far a delay, and from that a level, can be off when computed in doubles.
    fn rounding_errors(&self) -> [f64; 2] {
        let errors = self.all_pieces().map(|(_, piece)| {
            let (reach, width) = (
                piece.from.level().abs().max(piece.to.level().abs()).to_f64(),
                piece.levels().width().to_f64(),
            );
            let phases = piece.from.run.phases.iter().zip(&piece.to.run.phases);
            let each = phases.map(|(from, to)| {
                let (a, b) = (from.delay.to_f64(), to.delay.to_f64());
                let slope = if width > 0.0 { (a - b).abs() / width } else { 0.0 };
                let error = 8.0 * f64::EPSILON * (a.max(b) + slope * reach);
                [error, error * from.rate.lo.abs().max(from.rate.hi.abs()).to_f64()]
            });
            each.fold([0.0, f64::EPSILON * reach], |[delay, level], [own, effect]| {
                [own.max(delay), level + effect]
            })
        });
        errors.fold([0.0; 2], |[delay, level], [own, effect]| [own.max(delay), effect.max(level)])
    }

    fn c(&self, automaton: &Automaton) -> String {
        let list =
            |items: &mut dyn Iterator<Item = String>| items.collect::<Vec<String>>().join(", ");
        let actions = automaton.actions();
        let (mut pieces, mut steps, mut first, mut longest) = (String::new(), String::new(), 0, 1);
        for (state, Piece { from, to }) in self.all_pieces() {
            let (segment, count) =
                (&automaton.segments[from.route.segment()], from.run.phases.len());
            let (lo, hi) = (from.level().to_f64(), to.level().to_f64());
            pieces += &format!(
                "    {{{state}, {lo:?}, {hi:?}, {}, {}, {first}, {count}}},\n",
                from.route.segment(),
                segment.to
            );
            for (a, b) in from.run.phases.iter().zip(&to.run.phases) {
                let is_on = |action: &&str| {
                    a.steps(automaton).any(|step| step.action.as_deref() == Some(action))
                };
                let active: u64 = actions
                    .iter()
                    .take(64)
                    .enumerate()
                    .filter(|(_, action)| is_on(action))
                    .map(|(bit, _)| 1 << bit)
                    .sum();
                steps += &format!(
                    "    {{{:?}, {:?}, {active}u, {}}},\n",
                    a.delay.to_f64(),
                    b.delay.to_f64(),
                    a.mover.unwrap_or(0)
                );
            }
            (first, longest) = (first + count, longest.max(count));
        }
        let [delay_error, level_error] =
            self.rounding_errors().map(|error| format!("{:.1e}", 1.1 * error));
        let fields: [(&str, String); 11] = [
            ("MODEL", c_string(&automaton.name)),
            ("STATES", list(&mut automaton.states.iter().map(|name| c_string(name)))),
            ("SEGMENTS", list(&mut automaton.segments.iter().map(|own| c_string(&own.name)))),
            ("ACTIONS", list(&mut actions.iter().map(|name| c_string(name)).chain(["0".into()]))),
            ("BOUNDS", automaton.bounds.to_string()),
            ("INITIAL", automaton.initial_state.to_string()),
            ("LONGEST", longest.to_string()),
            ("DELAY_ERROR", delay_error),
            ("LEVEL_ERROR", level_error),
            ("PIECES", pieces),
            ("STEPS", steps),
        ];
        // Splitting first keeps a name that looks like a field from being filled in.
        let parts = include_str!("../../assets/controller.c.in").split('@');
        parts
            .map(|part| fields.iter().find(|(key, _)| *key == part).map_or(part, |(_, text)| text))
            .collect()
    }
}

/// Escapes all that could end the string or form a trigraph.
fn c_string(text: &str) -> String {
    let escaped = text.bytes().map(|byte| match byte {
        b' '..=b'~' if !b"\"\\?".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
