//! A table as C99, filled into `assets/controller.c.in`.

use std::collections::HashMap;

use super::orders::{Order, each_step, orders};
use super::recovery::stages;
use crate::control::schedule::Route;
use crate::control::schedule::{Piece, Schedule};
use crate::control::verify::Proof;
use crate::math::Interval;
use crate::math::{IntervalSet, Rational};
use crate::model::Automaton;

/// Of a level and of what a plan moves. It is far above what doubles lose in one plan, and far
/// below what any sensor resolves.
const SLACK_SHARE: f64 = 2e-11;
/// The roundings between a table's exact numbers and a delay, in units of the last place.
const ROUNDINGS: f64 = 8.0;

/// How far a row can be trusted, in the order of the C's `enum seta_trust`.
#[derive(Clone, Copy, PartialEq)]
enum Trust {
    Proved,
    Gentle,
    Rough,
}

/// A piece of the table, or a stage of the way back to it.
struct TableEntry<'a> {
    trust: Trust,
    levels: [Rational; 2],
    orders: Vec<Order<'a>>,
    /// A schedule on its route.
    like: &'a Schedule,
}

/// The rows of one state: its pieces in their order, then the ways back to them.
fn rows<'a>(
    automaton: &'a Automaton,
    has_actions: bool,
    pieces: &'a [Piece],
    covered: &IntervalSet,
) -> Vec<TableEntry<'a>> {
    let row = |trust: Trust,
               like: &'a Schedule,
               levels: [Rational; 2],
               delays: [&[Rational]; 2]| {
        let phases = &like.run.phases;
        let orders =
            if has_actions { orders(automaton, phases, delays) } else { each_step(phases, delays) };
        TableEntry { trust, levels, orders, like }
    };
    let proved = |Piece { from, to }: &'a Piece| {
        let levels = [from.level().clone(), to.level().clone()];
        row(Trust::Proved, from, levels, [&from.delays(), &to.delays()])
    };
    let mut rows: Vec<TableEntry> = pieces.iter().map(proved).collect();
    let mut plans: HashMap<&Rational, &Schedule> = HashMap::new();
    for end in pieces.iter().flat_map(|piece| [&piece.from, &piece.to]) {
        plans.entry(end.level()).or_insert(end);
    }
    let intervals = covered.intervals();
    for (index, interval) in intervals.iter().enumerate() {
        let previous = index.checked_sub(1).map(|previous| &intervals[previous].hi);
        let next = intervals.get(index + 1).map(|next| &next.lo);
        for (level, below, neighbour) in
            [(&interval.lo, true, previous), (&interval.hi, false, next)]
        {
            let Some(&edge) = plans.get(level) else { continue };
            let reach = neighbour.map(|other| (level.midpoint(other) - level).abs());
            for mut stage in stages(automaton, edge, below, reach.as_ref()) {
                if below {
                    stage.levels.reverse();
                    stage.delays.reverse();
                }
                let trust = if stage.is_gentle { Trust::Gentle } else { Trust::Rough };
                rows.push(row(trust, edge, stage.levels, [&stage.delays[0], &stage.delays[1]]));
            }
        }
    }
    rows
}

/// The greatest of each over the rows that `seta_plan` uses.
#[derive(Default)]
struct Sizes {
    level: f64,
    /// How far the level can travel in one plan.
    travel: f64,
    /// By how much rounding can change a delay.
    delay_error: f64,
    /// By how much the rounded times of all switches can move the level.
    level_error: f64,
    /// How fast a delay changes with the level, just outside the table.
    gentle_slope: f64,
}

impl Sizes {
    fn include(&mut self, row: &TableEntry) {
        let [from, to] = [0, 1].map(|side| row.levels[side].to_f64());
        let (reach, width) = (from.abs().max(to.abs()), (&row.levels[1] - &row.levels[0]).to_f64());
        let ends = |order: &Order| [0, 1].map(|side| order.delays[side].to_f64());
        let duration: f64 = row.orders.iter().map(ends).map(|[a, b]| a.max(b)).sum();
        let change: f64 = row.orders.iter().map(ends).map(|[a, b]| (a - b).abs()).sum();
        let slope = if width > 0.0 { change / width } else { 0.0 };
        if row.trust == Trust::Gentle {
            let steepest = row.orders.iter().map(ends).map(|[a, b]| (a - b).abs() / width);
            self.gentle_slope = steepest.fold(self.gentle_slope, f64::max);
            return;
        }
        let (mut travel, mut rates) = (0.0, 0.0);
        for phase in &row.like.run.phases {
            let rate = phase.rate.lo.abs().max(phase.rate.hi.abs()).to_f64();
            travel += rate * phase.delay.to_f64() + phase.update.midpoint().abs().to_f64();
            rates += 2.0 * rate;
        }
        let rounding = ROUNDINGS * f64::EPSILON;
        self.level = self.level.max(reach);
        self.travel = self.travel.max(travel);
        self.delay_error = self.delay_error.max(rounding * (duration + slope * reach));
        self.level_error = self.level_error.max(rounding * (reach + duration * rates));
    }

    fn slack(&self) -> f64 {
        SLACK_SHARE * (self.level + self.travel)
    }
}

/// From each thing to its position among them.
fn numbered(things: impl Iterator<Item = usize>) -> HashMap<usize, usize> {
    things.zip(0..).collect()
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<String>>().join(", ")
}

fn double(value: &Rational) -> String {
    format!("{:?}", value.to_f64().clamp(f64::MIN, f64::MAX))
}

/// Needs no more actions than an `unsigned long long` has bits. The C knows only the states at
/// which the level is read, and the segments that leave them.
pub fn write(pieces: &[Vec<Piece>], automaton: &Automaton, proof: &Proof) -> String {
    let actions = automaton.actions();
    let read_states = || automaton.read_states();
    let first_segments = || {
        (0..automaton.segments.len()).filter(|&at| automaton.is_read(automaton.segments[at].from))
    };
    let (states, segments) = (numbered(read_states()), numbered(first_segments()));
    let step = |order: &Order| {
        let bits = order.actions.iter().filter_map(|action| actions.binary_search(action).ok());
        format!(
            "{{{}, {}, {}u, {}, {}, {}}},",
            double(&order.delays[0]),
            double(&order.delays[1]),
            bits.map(|bit| 1 << bit).sum::<u64>(),
            order.path,
            order.step,
            order.kind.map_or("-1".into(), |kind| kind.to_string()),
        )
    };
    let (mut piece_lines, mut step_lines) = (String::new(), String::new());
    let (mut first_pieces, mut steps, mut longest) = (vec![0], 0, 1);
    // A state that remembers has a further number for each range of readings that plans aim at.
    let (mut aims, mut aim_numbers) =
        (Vec::<(usize, &Interval)>::new(), HashMap::<(usize, &Interval), usize>::new());
    for route in pieces.iter().flatten().map(|piece| &piece.from.route) {
        let aim = (route.to(automaton), &route.target);
        if automaton.remembers[aim.0] {
            aim_numbers.entry(aim).or_insert_with(|| {
                aims.push(aim);
                states.len() + aims.len() - 1
            });
        }
    }
    let next_state = |route: &Route| {
        let to = route.to(automaton);
        aim_numbers.get(&(to, &route.target)).copied().unwrap_or(states[&to])
    };
    let (mut known, mut sizes) = (HashMap::<String, usize>::new(), Sizes::default());
    for state in read_states() {
        let rows = rows(automaton, !actions.is_empty(), &pieces[state], &proof.readings[state]);
        for row in &rows {
            let line = row.orders.iter().map(step).collect::<Vec<String>>().join(" ");
            let first_step = *known.entry(line).or_insert_with_key(|line| {
                step_lines += &format!("    {line}\n");
                steps += row.orders.len();
                steps - row.orders.len()
            });
            piece_lines += &format!(
                "    {{{}, {}, {first_step}, {}, {}, {}, {}}},\n",
                double(&row.levels[0]),
                double(&row.levels[1]),
                row.orders.len(),
                segments[&row.like.route.segment()],
                next_state(&row.like.route),
                row.trust as u8,
            );
            longest = longest.max(row.orders.len());
            if row.trust != Trust::Rough {
                sizes.include(row);
            }
        }
        first_pieces.push(first_pieces[first_pieces.len() - 1] + rows.len());
    }
    if steps == 0 {
        // C has no empty arrays.
        step_lines = "    {0.0, 0.0, 0u, 0, 0, 0},\n".into();
    }
    let aim_lines = aims.iter().map(|(state, Interval { lo, hi })| {
        format!("    {{{}, {}, {}}},\n", states[state], double(lo), double(hi))
    });
    let rounded_up = |error: f64| format!("{:.1e}", 1.1 * error);
    let standstill =
        " *\n * Warning: at some levels this table is safe only because its plans take no time.\n";
    let fields: [(&str, String); 18] = [
        ("MODEL", c_string(&automaton.name)),
        (
            "STATES",
            list(
                read_states()
                    .chain(aims.iter().map(|(state, _)| *state))
                    .map(|state| c_string(&automaton.states[state])),
            ),
        ),
        ("SEGMENTS", list(first_segments().map(|at| c_string(&automaton.segments[at].name)))),
        ("ACTIONS", list(actions.iter().map(|name| c_string(name)).chain(["0".into()]))),
        ("BOUNDS", automaton.bounds.to_string()),
        ("SENSOR", automaton.sensor.exact_text()),
        ("WARNING", if proof.stops_time { standstill.into() } else { String::new() }),
        ("INITIAL", states[&automaton.initial_state].to_string()),
        ("LONGEST", longest.to_string()),
        ("DELAY_ERROR", rounded_up(sizes.delay_error + sizes.gentle_slope * sizes.slack())),
        ("LEVEL_ERROR", rounded_up(sizes.level_error + sizes.slack())),
        ("SLACK_SHARE", format!("{SLACK_SHARE:e}")),
        ("TRAVEL", format!("{:?}", sizes.travel.min(f64::MAX))),
        ("FIRST_PIECES", list(first_pieces.iter().map(usize::to_string))),
        ("PIECES", piece_lines),
        ("AIMS", aim_lines.collect()),
        ("AIM_REACH", double(&(&automaton.sensor + &automaton.sensor))),
        ("STEPS", step_lines),
    ];
    // Splitting first keeps a name that looks like a field from being filled in.
    let parts = include_str!("../../../assets/controller.c.in").split('@');
    parts
        .map(|part| fields.iter().find(|(key, _)| *key == part).map_or(part, |(_, text)| text))
        .collect()
}

/// Escapes all that could end the string or form a trigraph.
fn c_string(text: &str) -> String {
    let escaped = text.bytes().map(|byte| match byte {
        b' '..=b'~' if !b"\"\\?".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
