//! The last least bounds that were found, so that each is sought once however many ask for it.

use std::sync::{Arc, Mutex, PoisonError, TryLockError};
use std::time::Duration;

use crate::math::CancelToken;
use crate::model::Automaton;
use crate::solve::{Bound, Cache, Verdict, least_bound};

const MOST_KEPT: usize = 3;
const POLL: Duration = Duration::from_millis(2);

/// Locked while it is sought.
type Answer = Arc<Mutex<Option<Bound>>>;

#[derive(Default)]
pub struct KnownBounds(Mutex<Vec<(Automaton, Answer)>>);

impl KnownBounds {
    fn answer(&self, automaton: &Automaton) -> Answer {
        let key = automaton.with_upper(automaton.bounds.lo.clone());
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let found = known.iter().position(|(other, _)| *other == key);
        let answer = found.map(|index| known.remove(index).1).unwrap_or_default();
        known.insert(0, (key, answer.clone()));
        known.truncate(MOST_KEPT);
        answer
    }

    pub fn least_bound(&self, automaton: &Automaton, cache: &Cache, token: &CancelToken) -> Bound {
        let answer = self.answer(automaton);
        let mut known = loop {
            match answer.try_lock() {
                Ok(known) => break known,
                Err(TryLockError::WouldBlock) if token.check().is_ok() => std::thread::sleep(POLL),
                Err(_) => return least_bound(automaton, cache, token),
            }
        };
        let bound = known.clone().unwrap_or_else(|| least_bound(automaton, cache, token));
        // An enclosure depends on where the search began, and on its time.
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
