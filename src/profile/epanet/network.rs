//! What Seta keeps of an EPANET network: its patterns, its demands and its pumps' prices.

use std::collections::BTreeMap;

use crate::math::Rational;
use crate::profile::cell::stamp::Ticks;

#[derive(Debug, Default)]
pub struct Pattern {
    pub id: String,
    pub multipliers: Vec<Rational>,
    /// The first of its lines that has more words than EPANET reads.
    pub(super) long_line: Option<usize>,
}

#[derive(Debug, Default)]
pub struct Network {
    /// At least one, and none is empty.
    pub patterns: Vec<Pattern>,
    pub(super) step: Ticks,
    /// The time of day at which the patterns begin.
    pub(super) start: Ticks,
    pub(super) flow_unit: &'static str,
    pub(super) demands: Vec<Demand>,
    /// If the file names one.
    pub(super) default_pattern: Option<String>,
    pub(super) demand_multiplier: Rational,
    pub(super) global: Energy,
    pub(super) pumps: BTreeMap<String, Energy>,
    pub(super) has_demand_charge: bool,
}

/// A price, and the ID of its pattern. Zero and `None` are not set.
#[derive(Clone, Debug, Default)]
pub struct Energy {
    pub price: Rational,
    pub pattern: Option<String>,
}

/// A base demand, and the ID of its pattern unless that is the default.
pub type Demand = (Rational, Option<String>);
