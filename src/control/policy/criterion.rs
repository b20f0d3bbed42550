//! What a Bellman backup minimises.
//!
//! In average-cost dynamic programming, the *gain* of a policy from a state is its long-run score
//! per unit of time, and the *bias* is what it scores beyond that on the way. A backup minimises
//!
//! ```text
//! score of the stage − gain × duration of the stage + value at the stage's end
//! ```
//!
//! The problem is multichain: a level that cannot reach the best cycle has a worse gain. The usual
//! remedy compares gains first and biases second. Here one float holds both, as
//! `(gain − least gain) × horizon + bias`, with a horizon so long that the gain dominates.

use std::sync::Arc;

use crate::control::schedule::Weights;

/// The distinct gains that occur in a value function, and their encoding in its values.
#[derive(Clone, Debug)]
pub struct Gains {
    /// In rising order, and never empty.
    distinct: Arc<[f64]>,
    /// The time for which a value counts the excess of its gain over the least one.
    pub horizon: f64,
}

impl Gains {
    pub fn single(gain: f64, horizon: f64) -> Self {
        Self { distinct: Arc::new([gain]), horizon }
    }

    pub fn new(distinct: Vec<f64>, horizon: f64) -> Self {
        debug_assert!(!distinct.is_empty(), "there must be a gain");
        debug_assert!(distinct.is_sorted_by(|a, b| a.total_cmp(b).is_le()), "gains must rise");
        Self { distinct: distinct.into(), horizon }
    }

    /// The same horizon with only this gain.
    pub fn only(&self, gain: f64) -> Self {
        Self::single(gain, self.horizon)
    }

    pub fn all(&self) -> &[f64] {
        &self.distinct
    }

    pub fn is_single(&self) -> bool {
        self.distinct.len() == 1
    }

    pub fn least(&self) -> f64 {
        self.distinct[0]
    }

    /// The part of a value that stands for this gain.
    pub fn encode(&self, gain: f64) -> f64 {
        (gain - self.least()) * self.horizon
    }

    /// The gain that this value stands for, which is the one whose encoding is nearest.
    pub fn decode(&self, value: f64) -> f64 {
        let index = self.distinct.partition_point(|gain| self.encode(*gain) < value);
        let below = self.distinct[index.saturating_sub(1)];
        let above = self.distinct[index.min(self.distinct.len() - 1)];
        if value < self.encode(below.midpoint(above)) { below } else { above }
    }
}

/// Small additions to the value of a decision, which break ties between equally good ones.
#[derive(Clone, Copy, Debug)]
pub struct TiePenalties {
    /// For each time that the running actions change.
    pub per_switch: f64,
    /// For a decision that lets no time pass.
    pub instant: f64,
}

/// The objective of a backup, with its tolerances.
#[derive(Clone, Debug)]
pub struct Criterion {
    pub weights: Weights,
    pub gains: Gains,
    /// Whether a negative fee counts in a stage that can take no time. It is switched off when a loop
    /// could collect such fees without end, since no optimum would exist.
    pub counts_instant_rewards: bool,
    /// The error that approximating may add to a value in each stage.
    pub tolerance: f64,
    /// Values this close count as equal.
    pub tie: f64,
    /// Whether the terminal values are flat. Value functions then have few breakpoints, and a backup
    /// must sample more densely between them.
    pub has_flat_terminal_values: bool,
    pub penalties: TiePenalties,
}

impl Criterion {
    /// Whether the score includes the area under the level, which is quadratic in the delays.
    pub fn is_quadratic(&self) -> bool {
        self.weights.level != 0.0
    }

    pub fn with_gains(&self, gains: Gains) -> Self {
        Self { gains, ..self.clone() }
    }
}
