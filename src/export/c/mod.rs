//! Writes a table as C99 with no dependencies.
//!
//! The code is the same for every table, and lives in the templates in `assets/c`. This module only
//! fills in their arrays and constants. `seta_plan` looks a reading up and interpolates its delays.
//! `seta_tick`, which only a periodic table gets, also follows a clock and switches the actions.
//!
//! | File | Job |
//! | --- | --- |
//! | `rows` | the rows of the lookup table: the pieces, and recovery plans around them |
//! | `numbering` | the C's numbers for states and segments |
//! | `rounding` | bounds on the errors of floating point |
//! | `cycle` | the times of readings and the restart points, for `seta_tick` |
//! | `template` | filling a template, the prefix of names, and escaping |

mod cycle;
mod numbering;
mod rounding;
mod rows;
mod template;

use std::collections::HashMap;

use super::instructions::Instruction;
use crate::control::schedule::Piece;
use crate::math::Rational;
use crate::model::Automaton;
use crate::model::document::Units;
use crate::verify::{Proof, TableId};
use cycle::{NoCycle, RestartPoint, TickCycle};
use numbering::{AimedState, Numbering};
use rounding::{ErrorBounds, Magnitudes};
use rows::{LookupRow, lookup_rows};
pub use template::Prefix;
use template::{c_comment, c_string};

/// On an AVR, the names of states and segments are left out if they take more bytes of RAM than this.
const MOST_NAME_BYTES: usize = 256;
/// What a name takes there beside its text: its terminator, and a pointer of two bytes.
const BYTES_BESIDE_A_NAME: usize = 3;
/// So many actions fit the bits of an `unsigned char`.
const ACTIONS_IN_A_BYTE: usize = 8;
/// An error bound is printed with two digits. Raising it by this factor keeps it an upper bound.
const PRINTING_ALLOWANCE: f64 = 1.1;

const INTERFACE: &str = include_str!("../../../assets/c/interface.h.in");
const PLANS: &str = include_str!("../../../assets/c/plans.c.in");
const TICK_INTERFACE: &str = include_str!("../../../assets/c/tick.h.in");
const TICK: &str = include_str!("../../../assets/c/tick.c.in");
const NO_TICK: &str = "/* This controller has no seta_tick, since @CAUSE@. */\n";
const STANDSTILL: &str =
    " *\n * Warning: at some levels this table is safe only because its plans take no time.\n";
const RANGE_CHECK: &str = "\n/* Its numbers are too large or too small for 32 bits. */\n\
    typedef char seta_needs_a_double_of_64_bits[SETA_IS_WIDE ? 1 : -1];\n";
/// Stands in `seta_steps` if there is no step, since C has no empty arrays.
const PLACEHOLDER_STEP: &str = "    {0, 0, 0u, 0, 0, 0},\n";

/// What the C needs to know beside its table and its automaton.
#[derive(Clone, Copy)]
pub struct COptions<'a> {
    pub model_name: &'a str,
    pub prefix: &'a Prefix,
    /// The least time between two switches that `seta_tick` must keep after a restart. With `None`,
    /// it is the least time that the table itself leaves.
    pub spacing: Option<&'a Rational>,
}

/// A table that is ready to be written as C.
pub struct Program<'a> {
    automaton: &'a Automaton,
    id: TableId,
    options: COptions<'a>,
    stops_time: bool,
    /// The names of all actions, sorted. An action's position is its bit in the C.
    actions: Vec<&'a str>,
    numbering: Numbering<'a>,
    /// The rows of each state.
    rows: Vec<Vec<LookupRow<'a>>>,
    magnitudes: Magnitudes,
    cycle: Result<TickCycle, NoCycle>,
}

/// The initialisers of the C's three main arrays.
struct LookupArrays {
    /// `seta_first_pieces`: where each state's rows begin, and where the last state's end.
    first_pieces: String,
    /// `seta_pieces`: the rows.
    pieces: String,
    /// `seta_steps`: the rows' instructions.
    steps: String,
}

impl<'a> Program<'a> {
    /// `pieces` has the pieces of each state. The automaton must have no more actions than an
    /// `unsigned long long` has bits.
    pub fn new(
        pieces: &'a [Vec<Piece>],
        automaton: &'a Automaton,
        proof: &Proof,
        id: TableId,
        options: COptions<'a>,
    ) -> Self {
        let rows = lookup_rows(automaton, pieces);
        Self {
            automaton,
            id,
            options,
            stops_time: proof.stops_time,
            actions: automaton.actions(),
            numbering: Numbering::of(automaton, pieces),
            magnitudes: Magnitudes::of(rows.iter().flatten()),
            cycle: TickCycle::of(automaton, &rows, &proof.readings, options.spacing),
            rows,
        }
    }

    /// The declarations, with which the source begins too.
    pub fn header(&self) -> String {
        let Self { automaton, numbering, .. } = self;
        let Units { time, energy, .. } = automaton.units();
        let row_lengths = self.rows.iter().flatten().map(|row| row.instructions.len());
        let most_delays = row_lengths.fold(1, usize::max);
        let state_count = numbering.read_states.len() + numbering.aimed_states.len();
        let rounded_up =
            |error: f64| format!("{:.1e}", (PRINTING_ALLOWANCE * error).min(f64::MAX / 2.0));
        let fields = [
            ("VERSION", env!("CARGO_PKG_VERSION").into()),
            ("TABLE_ID", self.id.to_string()),
            ("TIME_UNIT", c_string(time)),
            ("LEVEL_UNIT", c_string(energy)),
            ("TIME_UNIT_IN_WORDS", unit_in_words(time)),
            ("LEVEL_UNIT_IN_WORDS", unit_in_words(energy)),
            ("BOUNDS", automaton.bounds.to_string()),
            ("SENSOR", automaton.sensor.exact_text()),
            ("WARNING", if self.stops_time { STANDSTILL.into() } else { String::new() }),
            ("DELAY_ERROR", self.for_both_widths(|bounds| rounded_up(bounds.delay))),
            ("LEVEL_ERROR", self.for_both_widths(|bounds| rounded_up(bounds.level))),
            ("LONGEST", most_delays.to_string()),
            ("INITIAL", numbering.state(automaton.initial_state).to_string()),
            ("STATE_COUNT", state_count.to_string()),
            ("SEGMENT_COUNT", numbering.first_segments.len().to_string()),
            ("ACTION_COUNT", self.actions.len().to_string()),
            ("TICK_INTERFACE", self.tick_interface()),
        ];
        self.options.prefix.fill(INTERFACE, &fields)
    }

    /// The whole C file.
    pub fn source(&self) -> String {
        let Self { automaton, numbering, actions, options, .. } = self;
        let states = numbering.state_names();
        let segments = numbering.segment_names();
        let name_bytes: usize =
            states.iter().chain(&segments).map(|name| name.len() + BYTES_BESIDE_A_NAME).sum();
        let range_check = if self.magnitudes.fit_32_bits() { "" } else { RANGE_CHECK };
        let action_bits =
            if actions.len() <= ACTIONS_IN_A_BYTE { "unsigned char" } else { "unsigned long long" };
        let arrays = self.lookup_arrays();
        let fields = [
            ("HAS_FEW_NAMES", u8::from(name_bytes <= MOST_NAME_BYTES).to_string()),
            ("INTERFACE", self.header()),
            ("RANGE_CHECK", options.prefix.fill(range_check, &[])),
            ("MODEL", c_string(options.model_name)),
            ("STATES", list(states.into_iter().map(c_string))),
            ("SEGMENTS", list(segments.into_iter().map(c_string))),
            // A null pointer ends the actions, of which there may be none.
            ("ACTIONS", list(actions.iter().copied().map(c_string).chain(["0".into()]))),
            ("ACTION_BITS", action_bits.into()),
            ("FIRST_PIECES", arrays.first_pieces),
            ("PIECES", arrays.pieces),
            ("STEPS", arrays.steps),
            ("AIMS", numbering.aimed_states.iter().map(|aimed| self.aim_line(aimed)).collect()),
            // The level is within the sensor's error of the aim, and the reading of the level.
            ("AIM_REACH", self.double(&(&automaton.sensor + &automaton.sensor))),
            ("SLACK_SHARE", self.for_both_widths(|bounds| format!("{:e}", bounds.slack_share))),
            ("TRAVEL", self.for_both_widths(|bounds| format!("{:?}", bounds.travel.min(f64::MAX)))),
            ("TICK", self.cycle.as_ref().map(|cycle| self.tick(cycle)).unwrap_or_default()),
        ];
        options.prefix.fill(PLANS, &fields)
    }

    /// Lays out the rows of all states. Rows with equal instructions share them.
    fn lookup_arrays(&self) -> LookupArrays {
        let mut first_pieces = vec![0];
        let mut piece_lines = String::new();
        let mut piece_count = 0;
        let mut step_lines = String::new();
        let mut step_count = 0;
        let mut first_step_of_line: HashMap<String, usize> = HashMap::new();
        for &state in &self.numbering.read_states {
            for row in &self.rows[state] {
                let steps: Vec<String> = row
                    .instructions
                    .iter()
                    .map(|instruction| self.step_entry(instruction))
                    .collect();
                let first_step =
                    *first_step_of_line.entry(steps.join(" ")).or_insert_with_key(|line| {
                        let first_step = step_count;
                        step_lines += &format!("    {line}\n");
                        step_count += steps.len();
                        first_step
                    });
                piece_lines += &self.piece_line(state, row, first_step);
            }
            piece_count += self.rows[state].len();
            first_pieces.push(piece_count);
        }
        LookupArrays {
            first_pieces: list(first_pieces.iter().map(usize::to_string)),
            pieces: piece_lines,
            steps: if step_count == 0 { PLACEHOLDER_STEP.into() } else { step_lines },
        }
    }

    /// One `struct seta_piece`.
    fn piece_line(&self, state: usize, row: &LookupRow, first_step: usize) -> String {
        let [from, to] = row.levels.each_ref().map(|level| self.double(level));
        let count = row.instructions.len();
        let segment = self.numbering.segment(row.example);
        let next_state = self.numbering.next_state(row.example);
        let trust = row.trust as u8;
        let is_given = u8::from(self.automaton.states[state].environment);
        format!(
            "    {{{from}, {to}, {first_step}, {count}, {segment}, {next_state}, {trust}, {is_given}}},\n"
        )
    }

    /// One `struct seta_step`.
    fn step_entry(&self, instruction: &Instruction) -> String {
        let Instruction { delays, actions, path, step, merge_group } = instruction;
        let [at_from, at_to] = delays.each_ref().map(|delay| self.double(delay));
        let bits = actions.iter().filter_map(|name| self.actions.binary_search(name).ok());
        let action_mask: u64 = bits.map(|bit| 1 << bit).sum();
        let kind = merge_group.map_or("-1".into(), |group| group.to_string());
        format!("{{{at_from}, {at_to}, {action_mask}u, {path}, {step}, {kind}}},")
    }

    /// One `struct seta_aim`.
    fn aim_line(&self, AimedState { state, aim }: &AimedState) -> String {
        let state = self.numbering.state(*state);
        format!("    {{{state}, {}, {}}},\n", self.double(&aim.lo), self.double(&aim.hi))
    }

    /// One `struct seta_reading`.
    fn reading_line(&self, time: &Rational, restart: Option<&RestartPoint>) -> String {
        let Some(restart) = restart else {
            return format!("    {{{}, 0, -1}},\n", self.double(time));
        };
        let lead = self.double(&(time - &restart.time));
        let state = self.numbering.state(restart.state);
        format!("    {{{}, {lead}, {state}}},\n", self.double(time))
    }

    /// The declarations for `seta_tick`, or a comment that says why there is none.
    fn tick_interface(&self) -> String {
        let prefix = self.options.prefix;
        let cycle = match &self.cycle {
            Ok(cycle) => cycle,
            Err(cause) => return prefix.fill(NO_TICK, &[("CAUSE", cause.to_string())]),
        };
        let first_restart = cycle.readings.get(&Rational::ZERO).and_then(Option::as_ref);
        let time_of_day = first_restart.and_then(|restart| self.automaton.time_of(restart.state));
        let origin = time_of_day.map(|time| format!(" It begins at {time}.")).unwrap_or_default();
        prefix.fill(TICK_INTERFACE, &[("ORIGIN", origin), ("PERIOD", self.double(&cycle.period))])
    }

    /// The definition of `seta_tick`.
    fn tick(&self, cycle: &TickCycle) -> String {
        let readings =
            cycle.readings.iter().map(|(time, restart)| self.reading_line(time, restart.as_ref()));
        let half_spacing = cycle.least_interval() / Rational::from(2);
        let fields = [
            ("READINGS", readings.collect()),
            ("HALF_SPACING", self.double(&half_spacing)),
            ("SHORTEST_RUN", self.literal(cycle.shortest_run)),
        ];
        self.options.prefix.fill(TICK, &fields)
    }

    /// The arguments of `SETA_BY_WIDTH`: a value for a `double` of 64 bits, and one for 32.
    fn for_both_widths(&self, text: impl Fn(&ErrorBounds) -> String) -> String {
        list(self.magnitudes.error_bounds().iter().map(text))
    }

    fn double(&self, value: &Rational) -> String {
        self.literal(value.to_f64())
    }

    /// A finite C literal for `value`.
    ///
    /// Compilers warn of a literal that is too small for its width. In a table whose sizes fit 32 bits,
    /// such a number is far below the rounding of 64 bits too, so it is written as 0.
    fn literal(&self, value: f64) -> String {
        let vanishes = value as f32 == 0.0 && self.magnitudes.fit_32_bits();
        format!("{:?}", if vanishes { 0.0 } else { value.clamp(f64::MIN, f64::MAX) })
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<String>>().join(", ")
}

/// A unit as the opening comment names it.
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
