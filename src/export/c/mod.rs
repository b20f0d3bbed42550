//! A table as C99, filled into the templates in `assets/c`.

mod cycle;
mod rounding;
mod rows;
mod template;

use std::collections::HashMap;

use super::orders::Order;
use crate::control::schedule::{Piece, Schedule};
use crate::math::{Interval, Rational};
use crate::model::Automaton;
use crate::model::document::Units;
use crate::verify::{Proof, TableId};
use cycle::{Cycle, Entry, NoCycle};
use rounding::{Errors, Sizes};
use rows::{TableEntry, rows};
pub use template::Prefix;
use template::{c_comment, c_string};

/// In bytes, on an AVR.
const MOST_NAMES_IN_RAM: usize = 256;
const INTERFACE: &str = include_str!("../../../assets/c/interface.h.in");
const PLANS: &str = include_str!("../../../assets/c/plans.c.in");
const TICK_INTERFACE: &str = include_str!("../../../assets/c/tick.h.in");
const TICK: &str = include_str!("../../../assets/c/tick.c.in");
const NO_TICK: &str = "/* This controller has no seta_tick, since @CAUSE@. */\n";
const STANDSTILL: &str =
    " *\n * Warning: at some levels this table is safe only because its plans take no time.\n";
const RANGE_CHECK: &str = "\n/* Its numbers are too large or too small for 32 bits. */\n\
    typedef char seta_needs_a_double_of_64_bits[SETA_IS_WIDE ? 1 : -1];\n";

/// From each thing to its position among them.
fn numbered(things: &[usize]) -> HashMap<usize, usize> {
    things.iter().copied().zip(0..).collect()
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<String>>().join(", ")
}

/// For the opening comment.
fn unit_in_words(unit: &str) -> String {
    match unit {
        "" => "the model's unit, which has no name".into(),
        "s" => "seconds (s)".into(),
        "min" => "minutes (min)".into(),
        "h" => "hours (h)".into(),
        "d" => "days (d)".into(),
        other => c_comment(other),
    }
}

/// The C knows only the states at which the level is read, and the segments that leave them.
struct Numbers<'a> {
    automaton: &'a Automaton,
    read_states: Vec<usize>,
    first_segments: Vec<usize>,
    /// A state that remembers has a further number for each range of readings that plans aim at.
    aims: Vec<(usize, &'a Interval)>,
    of_state: HashMap<usize, usize>,
    of_segment: HashMap<usize, usize>,
    of_aim: HashMap<(usize, &'a Interval), usize>,
}

impl<'a> Numbers<'a> {
    fn of(automaton: &'a Automaton, pieces: &'a [Vec<Piece>]) -> Self {
        let read_states: Vec<usize> = automaton.read_states().collect();
        let is_first = |at: &usize| automaton.is_read(automaton.segments[*at].from);
        let first_segments: Vec<usize> = (0..automaton.segments.len()).filter(is_first).collect();
        let (mut aims, mut of_aim) = (Vec::<(usize, &Interval)>::new(), HashMap::new());
        for Piece { from: plan, .. } in pieces.iter().flatten() {
            let Some(aim) = &plan.aim else { continue };
            let aim = (plan.route.to(automaton), aim);
            of_aim.entry(aim).or_insert_with(|| {
                aims.push(aim);
                read_states.len() + aims.len() - 1
            });
        }
        let (of_state, of_segment) = (numbered(&read_states), numbered(&first_segments));
        Self { automaton, read_states, first_segments, aims, of_state, of_segment, of_aim }
    }

    fn next_state(&self, plan: &Schedule) -> usize {
        let to = plan.route.to(self.automaton);
        match &plan.aim {
            Some(aim) => self.of_aim[&(to, aim)],
            None => self.of_state[&to],
        }
    }
}

/// What the C needs to know beside its table and its automaton.
#[derive(Clone, Copy)]
pub struct COptions<'a> {
    pub model_name: &'a str,
    pub prefix: &'a Prefix,
    /// The least time between two switches that `seta_tick` must keep when it begins again. Without
    /// it, that is the least time that the table leaves.
    pub spacing: Option<&'a Rational>,
}

/// Needs no more actions than an `unsigned long long` has bits.
pub struct Program<'a> {
    automaton: &'a Automaton,
    id: TableId,
    model_name: &'a str,
    prefix: &'a Prefix,
    stops_time: bool,
    actions: Vec<&'a str>,
    numbers: Numbers<'a>,
    /// For each state.
    rows: Vec<Vec<TableEntry<'a>>>,
    sizes: Sizes,
    cycle: Result<Cycle, NoCycle>,
}

impl<'a> Program<'a> {
    pub fn new(
        pieces: &'a [Vec<Piece>],
        automaton: &'a Automaton,
        proof: &Proof,
        id: TableId,
        COptions { model_name, prefix, spacing }: COptions<'a>,
    ) -> Self {
        let rows = rows(automaton, pieces);
        Self {
            automaton,
            id,
            model_name,
            prefix,
            stops_time: proof.stops_time,
            actions: automaton.actions(),
            numbers: Numbers::of(automaton, pieces),
            sizes: Sizes::of(rows.iter().flatten()),
            cycle: Cycle::of(automaton, &rows, &proof.readings, spacing),
            rows,
        }
    }

    /// The declarations, with which the source begins too.
    pub fn header(&self) -> String {
        let Self { automaton, numbers, .. } = self;
        let longest = self.rows.iter().flatten().map(|row| row.orders.len()).fold(1, usize::max);
        let rounded_up = |error: f64| format!("{:.1e}", (1.1 * error).min(f64::MAX / 2.0));
        let Units { time, energy, .. } = automaton.units();
        let fields: [(&str, String); 17] = [
            ("VERSION", env!("CARGO_PKG_VERSION").into()),
            ("TABLE_ID", self.id.to_string()),
            ("TIME_UNIT", c_string(time)),
            ("LEVEL_UNIT", c_string(energy)),
            ("TIME_UNIT_IN_WORDS", unit_in_words(time)),
            ("LEVEL_UNIT_IN_WORDS", unit_in_words(energy)),
            ("BOUNDS", automaton.bounds.to_string()),
            ("SENSOR", automaton.sensor.exact_text()),
            ("WARNING", if self.stops_time { STANDSTILL.into() } else { String::new() }),
            ("DELAY_ERROR", self.by_width(|errors| rounded_up(errors.delay))),
            ("LEVEL_ERROR", self.by_width(|errors| rounded_up(errors.level))),
            ("LONGEST", longest.to_string()),
            ("INITIAL", numbers.of_state[&automaton.initial_state].to_string()),
            ("STATE_COUNT", (numbers.read_states.len() + numbers.aims.len()).to_string()),
            ("SEGMENT_COUNT", numbers.first_segments.len().to_string()),
            ("ACTION_COUNT", self.actions.len().to_string()),
            ("TICK_INTERFACE", self.tick_interface()),
        ];
        self.prefix.fill(INTERFACE, &fields)
    }

    pub fn source(&self) -> String {
        let Self { automaton, numbers, actions, .. } = self;
        let aimed_at = numbers.aims.iter().map(|(state, _)| state);
        let states =
            numbers.read_states.iter().chain(aimed_at).map(|at| &automaton.states[*at].name);
        let segments = numbers.first_segments.iter().map(|at| &automaton.segments[*at].name);
        let aims = numbers.aims.iter().map(|(state, Interval { lo, hi })| {
            format!(
                "    {{{}, {}, {}}},\n",
                numbers.of_state[state],
                self.double(lo),
                self.double(hi)
            )
        });
        let range_check = if self.sizes.fits_32_bits() { "" } else { RANGE_CHECK };
        let action_bits = if actions.len() <= 8 { "unsigned char" } else { "unsigned long long" };
        let [first_pieces, pieces, steps] = self.tables();
        // Each has its end and a pointer of two bytes.
        let names: usize = states.clone().chain(segments.clone()).map(|name| name.len() + 3).sum();
        let fields: [(&str, String); 16] = [
            ("HAS_FEW_NAMES", u8::from(names <= MOST_NAMES_IN_RAM).to_string()),
            ("INTERFACE", self.header()),
            ("RANGE_CHECK", self.prefix.fill(range_check, &[])),
            ("MODEL", c_string(self.model_name)),
            ("STATES", list(states.map(|name| c_string(name)))),
            ("SEGMENTS", list(segments.map(|name| c_string(name)))),
            ("ACTIONS", list(actions.iter().map(|name| c_string(name)).chain(["0".into()]))),
            ("ACTION_BITS", action_bits.into()),
            ("FIRST_PIECES", first_pieces),
            ("PIECES", pieces),
            ("STEPS", steps),
            ("AIMS", aims.collect()),
            ("AIM_REACH", self.double(&(&automaton.sensor + &automaton.sensor))),
            ("SLACK_SHARE", self.by_width(|errors| format!("{:e}", errors.slack_share))),
            ("TRAVEL", self.by_width(|errors| format!("{:?}", errors.travel.min(f64::MAX)))),
            ("TICK", self.cycle.as_ref().map(|cycle| self.tick(cycle)).unwrap_or_default()),
        ];
        self.prefix.fill(PLANS, &fields)
    }

    fn double(&self, value: &Rational) -> String {
        self.literal(value.to_f64())
    }

    /// Compilers warn of a literal that is too small for its width. In a table whose sizes fit 32 bits,
    /// such a number is far below the rounding of 64 bits too, so it is written as 0.
    fn literal(&self, value: f64) -> String {
        let vanishes = value as f32 == 0.0 && self.sizes.fits_32_bits();
        format!("{:?}", if vanishes { 0.0 } else { value.clamp(f64::MIN, f64::MAX) })
    }

    /// The arguments of `SETA_BY_WIDTH`.
    fn by_width(&self, text: impl Fn(&Errors) -> String) -> String {
        list(self.sizes.errors().iter().map(text))
    }

    /// The entries of `seta_first_pieces`, `seta_pieces` and `seta_steps`. Rows share equal steps.
    fn tables(&self) -> [String; 3] {
        let (mut piece_lines, mut step_lines) = (String::new(), String::new());
        let (mut first_pieces, mut steps) = (vec![0], 0);
        let mut known: HashMap<String, usize> = HashMap::new();
        for &state in &self.numbers.read_states {
            for row in &self.rows[state] {
                let line: Vec<String> = row.orders.iter().map(|order| self.step(order)).collect();
                let first_step = *known.entry(line.join(" ")).or_insert_with_key(|line| {
                    step_lines += &format!("    {line}\n");
                    steps += row.orders.len();
                    steps - row.orders.len()
                });
                piece_lines += &self.piece(state, row, first_step);
            }
            first_pieces.push(first_pieces[first_pieces.len() - 1] + self.rows[state].len());
        }
        if steps == 0 {
            // C has no empty arrays.
            step_lines = "    {0, 0, 0u, 0, 0, 0},\n".into();
        }
        [list(first_pieces.iter().map(usize::to_string)), piece_lines, step_lines]
    }

    fn piece(&self, state: usize, row: &TableEntry, first_step: usize) -> String {
        format!(
            "    {{{}, {}, {first_step}, {}, {}, {}, {}, {}}},\n",
            self.double(&row.levels[0]),
            self.double(&row.levels[1]),
            row.orders.len(),
            self.numbers.of_segment[&row.like.route.segment()],
            self.numbers.next_state(row.like),
            row.trust as u8,
            u8::from(self.automaton.states[state].environment),
        )
    }

    fn step(&self, order: &Order) -> String {
        let bits = order.actions.iter().filter_map(|name| self.actions.binary_search(name).ok());
        format!(
            "{{{}, {}, {}u, {}, {}, {}}},",
            self.double(&order.delays[0]),
            self.double(&order.delays[1]),
            bits.map(|bit| 1 << bit).sum::<u64>(),
            order.path,
            order.step,
            order.kind.map_or("-1".into(), |kind| kind.to_string()),
        )
    }

    fn tick_interface(&self) -> String {
        let cycle = match &self.cycle {
            Ok(cycle) => cycle,
            Err(cause) => return self.prefix.fill(NO_TICK, &[("CAUSE", cause.to_string())]),
        };
        let first = cycle.readings.get(&Rational::ZERO).and_then(Option::as_ref);
        let time = first.and_then(|entry| self.automaton.time_of(entry.state));
        let origin = time.map(|time| format!(" It begins at {time}.")).unwrap_or_default();
        self.prefix
            .fill(TICK_INTERFACE, &[("ORIGIN", origin), ("PERIOD", self.double(&cycle.period))])
    }

    fn tick(&self, cycle: &Cycle) -> String {
        let readings = cycle.readings.iter().map(|(time, entry)| match entry {
            Some(Entry { state, time: entered }) => {
                let (lead, state) = (self.double(&(time - entered)), self.numbers.of_state[state]);
                format!("    {{{}, {lead}, {state}}},\n", self.double(time))
            }
            None => format!("    {{{}, 0, -1}},\n", self.double(time)),
        });
        let fields: [(&str, String); 3] = [
            ("READINGS", readings.collect()),
            ("HALF_SPACING", self.double(&cycle.least_interval().midpoint(&Rational::ZERO))),
            ("SHORTEST_RUN", self.literal(cycle.shortest_run)),
        ];
        self.prefix.fill(TICK, &fields)
    }
}
