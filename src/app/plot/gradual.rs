//! Long work that shows its best result so far.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::app::shared::jobs::{Job, Outcome, Workers};
use crate::math::Token;

/// Quicker work shows no drafts, which would only flicker.
const PATIENCE: Duration = Duration::from_millis(120);

/// Where the work leaves its drafts.
pub struct Drafts<V> {
    latest: Mutex<Option<Arc<V>>>,
    started: Instant,
}

pub struct Gradual<K, V> {
    pub job: Job<K, V>,
    running: Option<(K, Arc<Drafts<V>>)>,
}

impl<V> Drafts<V> {
    pub fn offer(&self, draft: impl FnOnce() -> V) {
        if self.started.elapsed() > PATIENCE {
            let draft = Arc::new(draft());
            *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(draft);
        }
    }
}

impl<K, V> Default for Gradual<K, V> {
    fn default() -> Self {
        Self { job: Job::default(), running: None }
    }
}

impl<K: Clone + PartialEq, V: Send + Sync + 'static> Gradual<K, V> {
    /// As `Job::ask`.
    pub fn ask<W>(&mut self, workers: &mut Workers, key: K, prepare: impl FnOnce() -> W)
    where
        W: FnOnce(&Token, &Drafts<V>) -> Outcome<V> + Send + 'static,
    {
        self.job.ask(workers, key.clone(), || {
            let drafts = Arc::new(Drafts { latest: Mutex::default(), started: Instant::now() });
            self.running = Some((key, drafts.clone()));
            let work = prepare();
            move |token| work(token, &drafts)
        });
        if self.job.is_fresh() {
            self.running = None;
        }
    }

    /// The newest draft or else the last answer, with its question.
    pub fn best(&self) -> Option<(&K, Arc<V>)> {
        let draft = self.running.as_ref().and_then(|(key, drafts)| {
            Some((key, drafts.latest.lock().unwrap_or_else(PoisonError::into_inner).clone()?))
        });
        draft.or_else(|| self.job.answered().zip(self.job.value().cloned()))
    }
}
