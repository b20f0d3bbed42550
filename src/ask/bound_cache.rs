//! Remembers the last few least bounds, so that each is sought once however many jobs ask for it.
//!
//! The window asks for the same bound from several threads at once. The first searches while it
//! holds the entry's lock, and the others wait for its result.

use std::sync::{Arc, Mutex, PoisonError, TryLockError};
use std::time::Duration;

use crate::math::CancelToken;
use crate::model::Automaton;
use crate::solve::{Bound, Cache, Verdict, least_bound};

const MOST_KEPT: usize = 3;
/// How often a waiting thread looks at the lock and at its own cancellation.
const POLL_INTERVAL: Duration = Duration::from_millis(2);

/// One model's least bound. It is locked during a search, and `None` until one has been completed.
type SharedBound = Arc<Mutex<Option<Bound>>>;

/// The entries, with the most recently used first.
#[derive(Default)]
pub struct KnownBounds(Mutex<Vec<(Automaton, SharedBound)>>);

impl KnownBounds {
    /// Finds or creates the automaton's entry, and moves it to the front.
    fn entry(&self, automaton: &Automaton) -> SharedBound {
        // The least bound does not depend on the model's own upper bound, so the key leaves it out.
        let key = automaton.with_upper(automaton.bounds.lo.clone());
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = match entries.iter().position(|(other, _)| *other == key) {
            Some(index) => entries.remove(index).1,
            None => SharedBound::default(),
        };
        entries.insert(0, (key, entry.clone()));
        entries.truncate(MOST_KEPT);
        entry
    }

    /// As `solve::least_bound`, but from the cache if possible.
    pub fn least_bound(&self, automaton: &Automaton, cache: &Cache, token: &CancelToken) -> Bound {
        let entry = self.entry(automaton);
        let mut known = loop {
            match entry.try_lock() {
                Ok(known) => break known,
                Err(TryLockError::WouldBlock) if token.check().is_ok() => {
                    std::thread::sleep(POLL_INTERVAL);
                }
                // This job is cancelled, or the other one panicked: do without the cache.
                Err(_) => return least_bound(automaton, cache, token),
            }
        };
        let bound = known.clone().unwrap_or_else(|| least_bound(automaton, cache, token));
        // A mere enclosure is not kept, since it depends on where the search began and on its time.
        let is_final =
            bound.stopped.is_none() && (bound.least().is_some() || bound.verdict == Verdict::No);
        *known = is_final.then(|| bound.clone());
        bound
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_is_sought_once_whatever_the_upper_bound() {
        let (known, model, spent) =
            (KnownBounds::default(), crate::testing::example("waterworks"), CancelToken::new());
        spent.cancel();
        let ask = |model: &Automaton, token: &CancelToken| {
            known.least_bound(model, &Cache::default(), token).upper
        };
        assert_eq!(ask(&model, &spent), None);
        let found = ask(&model, &CancelToken::new());
        assert!(found.is_some() && ask(&model.with_upper(700.into()), &spent) == found);
    }
}
