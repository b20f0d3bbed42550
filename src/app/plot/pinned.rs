//! A plot of the pinned results, to be drawn into the present one.

use std::borrow::Cow;

use crate::app::shared::Shared;
use crate::app::shared::analysis::Findings;
use crate::app::shared::jobs::{Job, JobResult, Same};
use crate::figure::Figure;
use crate::math::CancelToken;

/// `K` is whatever else the plot depends on.
pub struct PinnedFigure<K = ()>(Job<(Same<Findings>, K), Option<Figure>>);

impl<K> Default for PinnedFigure<K> {
    fn default() -> Self {
        Self(Job::default())
    }
}

impl<K: Clone + PartialEq + Send + 'static> PinnedFigure<K> {
    /// Keeps it up to date while something is pinned.
    pub fn ask(
        &mut self,
        shared: &mut Shared,
        key: K,
        draw: fn(&Findings, &K, &CancelToken) -> JobResult<Option<Figure>>,
    ) {
        let Some(pinned) = shared.analysis.pinned.clone() else { return *self = Self::default() };
        self.0.ask(&mut shared.workers, (pinned, key), move |(pinned, key), token| {
            draw(pinned, key, token)
        });
    }

    pub fn beside<'a>(&self, figure: &'a Figure) -> Cow<'a, Figure> {
        match self.0.fresh().and_then(|pinned| pinned.as_ref().as_ref()) {
            Some(pinned) => Cow::Owned(figure.clone().beside(pinned)),
            None => Cow::Borrowed(figure),
        }
    }

    /// For an export, which is drawn later and on another thread.
    pub fn exported<F: FnOnce() -> Figure + Send>(
        &self,
        figure: F,
    ) -> impl FnOnce() -> Figure + Send + use<K, F> {
        let pinned = self.0.fresh().cloned();
        move || pinned.iter().flat_map(|pinned| pinned.iter()).fold(figure(), Figure::beside)
    }
}
