//! Long work that shows its best result so far.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::app::shared::jobs::{Job, JobResult, Workers};
use crate::math::CancelToken;

/// Quicker work shows no drafts, which would only flicker.
const TIME_BUDGET: Duration = Duration::from_millis(120);

/// Takes what would make a draft, and calls it if one is wanted.
pub type Drafts<'a, V> = &'a dyn Fn(&dyn Fn() -> V);
type CoarseResult<K, V> = Option<(K, Arc<V>)>;

pub struct Gradual<K, V> {
    pub job: Job<K, V>,
    latest: Arc<Mutex<CoarseResult<K, V>>>,
}

impl<K, V> Default for Gradual<K, V> {
    fn default() -> Self {
        Self { job: Job::default(), latest: Arc::default() }
    }
}

impl<K: Clone + PartialEq + Send + 'static, V: Send + Sync + 'static> Gradual<K, V> {
    /// As `Job::ask`.
    pub fn ask(
        &mut self,
        workers: &mut Workers,
        key: K,
        work: impl FnOnce(&K, &CancelToken, Drafts<V>) -> JobResult<V> + Send + 'static,
    ) {
        let latest = self.latest.clone();
        self.job.ask(workers, key, move |key, token| {
            let started = Instant::now();
            work(key, token, &|draft| {
                if started.elapsed() > TIME_BUDGET {
                    let draft = Some((key.clone(), Arc::new(draft())));
                    *latest.lock().unwrap_or_else(PoisonError::into_inner) = draft;
                }
            })
        });
        if self.job.is_fresh() {
            self.latest = Arc::default();
        }
    }

    /// The newest draft or else the last answer, with its question.
    pub fn best(&self) -> CoarseResult<K, V> {
        let draft = self.latest.lock().unwrap_or_else(PoisonError::into_inner).clone();
        draft.or_else(|| self.job.answered().cloned().zip(self.job.value().cloned()))
    }
}
