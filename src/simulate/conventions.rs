//! The ways in which runs of a built plant are counted and told differently from those of a drawn
//! model. This is the only file of the simulation that asks whether an automaton is a plant's.

use crate::math::Rational;
use crate::model::Automaton;

/// How the runs of one model are counted and told. It is cheap to make.
#[derive(Clone, Copy)]
pub struct Conventions<'a> {
    pub starts: StartCounting,
    pub prices: PriceSource,
    /// A plant's cycle has a fixed length. With `None`, a cycle is a number of plans.
    pub calendar: Option<Calendar<'a>>,
    /// Whether the builder has named the states, segments and steps. The user does not know such
    /// names, so texts must speak of times and switches instead.
    pub has_generated_names: bool,
}

/// What counts as a start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StartCounting {
    /// Every action that begins is one start.
    EachAction,
    /// Actions that begin at the same moment are one start together.
    EachSwitch,
    /// As `EachSwitch`, but a change of mode counts only if the new mode moves more.
    SwitchToStrongerMode,
}

/// Which step's cost is shown as the price of running an action at some time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PriceSource {
    /// That of the nearest step with any action.
    NearestAction,
    /// That of the model's first set of actions, in the same slot. Modes differ in cost, so slots
    /// can only be compared by one and the same mode.
    FirstMode,
}

/// Where a plant's states lie in its cycle.
#[derive(Clone, Copy)]
pub struct Calendar<'a> {
    pub cycle_length: &'a Rational,
    /// For each state, its time in the cycle.
    pub state_times: &'a [Rational],
}

impl<'a> Conventions<'a> {
    pub fn of(automaton: &'a Automaton) -> Self {
        let Some(plant) = automaton.plant() else {
            return Self {
                starts: StartCounting::EachAction,
                prices: PriceSource::NearestAction,
                calendar: None,
                has_generated_names: false,
            };
        };
        let starts = if plant.has_modes {
            StartCounting::SwitchToStrongerMode
        } else {
            StartCounting::EachSwitch
        };
        Self {
            starts,
            prices: PriceSource::FirstMode,
            calendar: Some(Calendar { cycle_length: &plant.cycle, state_times: &plant.offsets }),
            has_generated_names: true,
        }
    }
}
