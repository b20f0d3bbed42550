//! How finely the chains follow a plant.
//!
//! A looser rule must keep a stricter one's schedules. So cells are only ever halved, and a model
//! that is too large first loses its schedules with many starts, which a stricter rule lacks too.

use super::chains::Chains;
use super::graph::Graph;
use crate::math::Rational;

use crate::plant::error::{Cause, PlantError};
use crate::plant::rules::{Rules, Starts, whole};
use crate::plant::timeline::{part_of, widest_cell};

/// A model with more segments than this is made smaller where that costs little.
const QUICK_SEGMENTS: usize = 12_000;
const MOST_SEGMENTS: usize = 50_000;
/// So many starts in a cycle are never given up.
const FEW_STARTS: usize = 6;
/// A station with more modes gets one switch in a cell.
const FEW_MODES: usize = 4;
/// No cell is shorter than these parts of the gap, and of the cycle over the square of the modes.
const PARTS_OF_THE_GAP: i64 = 16;
const PARTS_OF_THE_CYCLE: i64 = 768;
/// Where runs and pauses last this many cells longer than the gap, a cell's length hardly matters.
const AMPLE_CELLS: i64 = 4;

#[derive(Clone)]
pub struct Grain {
    pub starts: Starts,
    /// The longest span. Without one, slots stay whole.
    pub cell: Option<Rational>,
    /// One switch in a cell, after which the gap ends with a cell.
    pub is_coarse: bool,
    /// Whether states tell apart the errors that switches and running have added since a reading.
    pub counts_errors: bool,
}

impl Grain {
    /// As fine as the runs and pauses need, if all these starts are used.
    fn suited(rules: &Rules, starts: Starts) -> Self {
        let (modes, spacing) = (rules.station.modes.len(), rules.spacing());
        let spare = usual_wait(rules, starts) - &spacing;
        // The time until readings and cycle meet again.
        let period = &rules.cycle * &rules.read_every / rules.cycle.gcd(&rules.read_every);
        let finest = [
            &spacing / Rational::from(PARTS_OF_THE_GAP),
            period * whole(modes * modes) / Rational::from(PARTS_OF_THE_CYCLE),
            rules.timer.clone(),
        ];
        let longest = |cell: &Rational| {
            let parts = rules.slots.iter().map(|slot| part_of(rules, &slot.duration, cell));
            parts.max().unwrap_or_default()
        };
        let is_enough = |span: Rational| (&span).min(&spacing) + &span <= spare;
        let mut cell = widest_cell(rules);
        while !is_enough(longest(&cell)) && finest.iter().all(|finest| finest + finest <= cell) {
            cell = cell / Rational::from(2);
        }
        let is_ample = longest(&cell) * Rational::from(AMPLE_CELLS) <= spare;
        Self {
            starts,
            cell: rules.limits_switches().then_some(cell),
            is_coarse: modes > FEW_MODES || (rules.has_timer() && is_ample),
            counts_errors: true,
        }
    }
}

/// About the shorter of a run and a pause, if all the starts of a cycle are used and evenly spread.
fn usual_wait(rules: &Rules, starts: Starts) -> Rational {
    let Some(starts) = starts.most() else { return Rational::ZERO };
    let shorter = match &rules.station.modes[..] {
        [_, pump] if !pump.rate.nominal.is_zero() => {
            let amounts = rules.slots.iter().map(|slot| &slot.consumption.nominal * &slot.duration);
            let pumping = amounts.sum::<Rational>() / &pump.rate.nominal;
            (&rules.cycle - &pumping).min(pumping)
        }
        _ => &rules.cycle / Rational::from(4),
    };
    shorter / whole(starts)
}

/// The most exact graph that is still quick to solve, or else any that can be solved.
pub fn graph(rules: &Rules) -> Result<Graph<Chains<'_>>, PlantError> {
    let explore =
        |grain: &Grain, most: usize| Graph::explore(Chains::new(rules, grain.clone())?, most);
    let mut grain = Grain::suited(rules, rules.starts);
    match explore(&grain, QUICK_SEGMENTS) {
        Err(error) if matches!(*error.cause, Cause::TooLarge { .. }) => {}
        found => return found,
    }
    if let Starts::AtMost(mut too_many @ FEW_STARTS..) = rules.starts {
        let (mut fits, mut best) = (FEW_STARTS - 1, None);
        while too_many - fits > 1 {
            let middle = fits.midpoint(too_many);
            match explore(&Grain::suited(rules, Starts::AtMost(middle)), QUICK_SEGMENTS) {
                Ok(graph) => (fits, best) = (middle, Some(graph)),
                Err(_) => too_many = middle,
            }
        }
        if let Some(graph) = best {
            return Ok(graph);
        }
        grain = Grain::suited(rules, Starts::AtMost(FEW_STARTS));
    }
    while let Some(cell) = grain.cell.as_mut().filter(|cell| **cell < widest_cell(rules)) {
        *cell = &*cell + &*cell;
        if let Ok(graph) = explore(&grain, QUICK_SEGMENTS) {
            return Ok(graph);
        }
    }
    explore(&grain, MOST_SEGMENTS)
        .or_else(|_| explore(&Grain { is_coarse: true, ..grain.clone() }, MOST_SEGMENTS))
        .or_else(|_| {
            explore(&Grain { is_coarse: true, counts_errors: false, ..grain }, MOST_SEGMENTS)
        })
        .map_err(|error| with_advice(rules, error))
}

/// Says which of the plant's own settings make it large.
fn with_advice(rules: &Rules, error: PlantError) -> PlantError {
    let Cause::TooLarge { what, limit } = *error.cause else { return error };
    let station = &rules.station;
    let ways = [
        (
            station.modes.len() > 2,
            if station.has_pumps { "take fewer pumps" } else { "take fewer modes" },
        ),
        (rules.starts.most() > Some(1), "allow fewer starts"),
        (rules.read_every < widest_cell(rules), "read less often"),
        (rules.spacing() > widest_cell(rules), "shorten the gap"),
        (true, "use fewer slots"),
    ];
    let ways: Vec<&str> =
        ways.into_iter().filter_map(|(helps, way)| helps.then_some(way)).collect();
    Cause::StationTooLarge { what, limit, advice: ways.join(", or ") }.at(error.field())
}
