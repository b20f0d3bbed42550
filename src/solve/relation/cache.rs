//! Remembers relations, so that an edit recomputes only the segments that it touched.

use std::collections::HashMap;
use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::interleavings::Ends;
use crate::math::{CancelToken, Rational, Stop};
use crate::model::Automaton;
use crate::model::automaton::{Path, Segment};
use crate::solve::Relation;

/// How many unused relations are kept for undoing an edit or moving a slider back.
const SPARE: usize = 256;

#[derive(Default)]
pub struct Cache {
    /// After an edit, hashing the other segments is most of the work.
    hasher: foldhash::quality::RandomState,
    entries: Mutex<CachedRelations>,
}

#[derive(Default)]
struct CachedRelations {
    by_hash: HashMap<u64, CachedRelation>,
    uses: usize,
}

struct CachedRelation {
    paths: Vec<Path>,
    setting: (Ends, Rational, Option<Rational>),
    relation: Arc<Relation>,
    last_use: usize,
}

impl Cache {
    fn entries(&self) -> MutexGuard<'_, CachedRelations> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// As `Relation::of`.
    fn relation(
        &self,
        automaton: &Automaton,
        segment: &Segment,
        upper: Option<&Rational>,
        token: &CancelToken,
    ) -> Result<Arc<Relation>, Stop> {
        let lower = &automaton.bounds.lo;
        let setting = (Ends::of(automaton, segment), lower.clone(), upper.cloned());
        let hash = self.hasher.hash_one((&segment.paths, &setting));
        let last_use = {
            let CachedRelations { by_hash, uses } = &mut *self.entries();
            *uses += 1;
            if let Some(entry) = by_hash
                .get_mut(&hash)
                .filter(|entry| entry.setting == setting && entry.paths == segment.paths)
            {
                entry.last_use = *uses;
                return Ok(entry.relation.clone());
            }
            *uses
        };
        let relation = Arc::new(Relation::of(segment, setting.0.clone(), lower, upper, token)?);
        self.entries().by_hash.insert(
            hash,
            CachedRelation {
                paths: segment.paths.clone(),
                setting,
                relation: relation.clone(),
                last_use,
            },
        );
        Ok(relation)
    }

    /// Of these segments in a row, of which there must be at least one. No relation knows of the margin.
    pub fn along(
        &self,
        automaton: &Automaton,
        path: &[usize],
        token: &CancelToken,
    ) -> Result<Arc<Relation>, Stop> {
        let single = |segment: usize| {
            self.relation(
                automaton,
                &automaton.segments[segment],
                Some(&automaton.bounds.hi),
                token,
            )
        };
        let last = path.len() - 1;
        path[..last].iter().try_rfold(single(path[last])?, |rest, &first| {
            single(first)?.then(&rest, token).map(Arc::new)
        })
    }

    /// Of every segment, under the automaton's own bounds.
    pub fn relations(
        &self,
        automaton: &Automaton,
        token: &CancelToken,
    ) -> Result<Vec<Arc<Relation>>, Stop> {
        self.all(automaton, Some(&automaton.bounds.hi), token)
    }

    /// Of every segment, under every upper bound at once.
    pub fn open_relations(
        &self,
        automaton: &Automaton,
        token: &CancelToken,
    ) -> Result<Vec<Arc<Relation>>, Stop> {
        self.all(automaton, None, token)
    }

    fn all(
        &self,
        automaton: &Automaton,
        upper: Option<&Rational>,
        token: &CancelToken,
    ) -> Result<Vec<Arc<Relation>>, Stop> {
        let steps: usize = automaton.segments.iter().map(|segment| segment.steps().count()).sum();
        let kept = 4 * automaton.segments.len() + SPARE.min(100_000 / (steps + 1));
        {
            let CachedRelations { by_hash, uses } = &mut *self.entries();
            if by_hash.len() > 2 * kept {
                by_hash.retain(|_, entry| entry.last_use + kept > *uses);
            }
        }
        automaton
            .segments
            .iter()
            .map(|segment| self.relation(automaton, segment, upper, token))
            .collect()
    }
}
