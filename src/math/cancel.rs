//! Cancelling, deadlines and progress for long calls.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::time::{Duration, Instant};

/// How long after the deadline a safe table may still be finished.
const OVERTIME: Duration = Duration::from_secs(20);

/// Why a computation gave up. None of these says anything about the answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    #[error("it was cancelled")]
    Cancelled,
    #[error("time ran out")]
    TimedOut,
    #[error("the computation grew past its size limit")]
    TooLarge,
}

impl Stop {
    /// [`Stop::TooLarge`], after logging which limit was reached, as in `too_large("vertices", 5000)`.
    pub fn too_large(what: &str, limit: impl std::fmt::Display) -> Self {
        log::info!("giving up a computation at its limit of {limit} {what}");
        Self::TooLarge
    }
}

/// Lets a caller stop a long computation. Clones share one state.
#[derive(Clone, Debug, Default)]
pub struct CancelToken {
    cancelled: Arc<AtomicBool>,
    progress_bits: Arc<AtomicU32>,
    deadline: Option<Instant>,
}

impl CancelToken {
    /// A token with no deadline.
    pub fn new() -> Self {
        Self::default()
    }

    /// A token that stops the computation `timeout` from now.
    pub fn with_timeout(timeout: Duration) -> Self {
        Self { deadline: Instant::now().checked_add(timeout), ..Self::default() }
    }

    /// Asks every computation that holds this token to stop.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Inner loops call this.
    pub(crate) fn check(&self) -> Result<(), Stop> {
        if self.cancelled.load(Relaxed) {
            Err(Stop::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::TimedOut)
        } else {
            Ok(())
        }
    }

    /// For a part of the work that may take at most `time_budget`.
    pub(crate) fn within(&self, time_budget: Duration) -> Self {
        Self {
            deadline: self
                .deadline
                .into_iter()
                .chain(Instant::now().checked_add(time_budget))
                .min(),
            ..self.clone()
        }
    }

    /// For the work without which there would be no safe result at all.
    pub(crate) fn in_overtime(&self) -> Self {
        Self {
            deadline: self.deadline.and_then(|deadline| deadline.checked_add(OVERTIME)),
            ..self.clone()
        }
    }

    /// For a part of the work, whose own progress would confuse that of the whole.
    pub(crate) fn silent(&self) -> Self {
        Self { progress_bits: Arc::default(), ..self.clone() }
    }

    pub(crate) fn report(&self, done: usize, total: usize) {
        let share = done as f32 / total.max(1) as f32;
        self.progress_bits.store(share.to_bits(), Relaxed);
    }

    /// The share of the work last reported done, from 0 to 1.
    pub(crate) fn progress(&self) -> f32 {
        f32::from_bits(self.progress_bits.load(Relaxed))
    }
}
