//! An attractor with its strategy: every plan leads from one layer into the one before it.
//!
//! `solve::attractor` computes the layers. A subcontroller can take long to make, and most layers
//! are never visited, so each is made when it is first asked for. A tight controller uses an
//! attractor to get into its band, a cushion to get inside itself, and the best attempt from a losing
//! level to last as long as it can.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::search::planner::Planner;
use super::subcontroller::Subcontroller;
use crate::math::{CancelToken, Rational, Stop};
use crate::solve::attractor::{Layer, Layers};

/// Threads can share it. No lock is held during work on the thread pool, whose threads may want it.
pub struct Attractor {
    planner: Arc<Planner>,
    layers: Mutex<Layers>,
    /// By the depth of the layer from which they plan.
    subcontrollers: Mutex<HashMap<usize, Arc<Subcontroller>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Attractor {
    /// The layers must be those of the planner's automaton.
    pub fn new(planner: Arc<Planner>, layers: Layers) -> Self {
        Self { planner, layers: Mutex::new(layers), subcontrollers: Mutex::default() }
    }

    pub fn planner(&self) -> &Arc<Planner> {
        &self.planner
    }

    /// The index of the last layer so far.
    pub fn depth(&self) -> usize {
        lock(&self.layers).depth()
    }

    /// The layer must have been computed already.
    pub fn layer(&self, depth: usize) -> Layer {
        lock(&self.layers).layer(depth).clone()
    }

    /// The index of the first layer that holds the estimate, if any does so far.
    pub fn first_holding(&self, state: usize, estimate: &Rational) -> Option<usize> {
        lock(&self.layers).first_holding(state, estimate)
    }

    /// Computes the layers up to `depth`, or up to their fixpoint if that comes first.
    pub fn grow_to(&self, depth: usize, token: &CancelToken) -> Result<(), Stop> {
        let mut layers = lock(&self.layers);
        if layers.depth() >= depth {
            return Ok(());
        }
        let game = self.planner.game();
        while layers.depth() < depth {
            token.check()?;
            if !layers.grow(&game) {
                break;
            }
        }
        Ok(())
    }

    /// Takes over layers that were grown elsewhere from the same goal, if they go deeper.
    pub fn adopt(&self, grown: Layers) {
        let mut layers = lock(&self.layers);
        debug_assert!(grown.layer(0) == layers.layer(0), "the layers have another goal");
        if grown.depth() > layers.depth() {
            *layers = grown;
        }
    }

    /// The subcontroller that plans from the layer at `depth` into the one before it.
    pub fn subcontroller(
        &self,
        depth: usize,
        token: &CancelToken,
    ) -> Result<Arc<Subcontroller>, Stop> {
        debug_assert!(depth > 0, "the goal has no layer before it");
        if let Some(known) = lock(&self.subcontrollers).get(&depth) {
            return Ok(known.clone());
        }
        let levels = self.layer(depth);
        let goal = self.layer(depth - 1);
        let made = Arc::new(Subcontroller::towards(self.planner.clone(), levels, goal, token)?);
        lock(&self.subcontrollers).insert(depth, made.clone());
        Ok(made)
    }
}
