//! The composition of relations along a path, with one page for each segment that is appended.
//!
//! The relations come from `solve::relation`. This file only arranges them as a derivation.

use super::formula::Formula;
use super::page::Page;
use crate::ask::{Error, Inquiry};
use crate::figure::diagram::DiagramPart;
use crate::math::CancelToken;

/// Of a longer path, only the first segments are composed.
const MOST_SEGMENTS: usize = 12;

const CERTAIN_RULE: &str = "R(w₀, w₁) ⇔ ∃w: R₁(w₀, w) ∧ R₂(w, w₁)";
const CERTAIN_WORDS: &str = "The first part ends at some level w, from which the second starts. \
    Eliminating w leaves the relation of the whole path.";
const NOISY_RULE: &str = "R(w₀, a, b) ⇔ ∃c, d: R₁(w₀, c, d) ∧ ∀w ∈ [c, d]: R₂(w, a, b)";
const NOISY_WORDS: &str = "The first part aims at some interval [c, d]. From each level in it, the \
    second part must reach [a, b]. Eliminating c, d and w leaves the relation of the whole path.";

impl Inquiry {
    pub(super) fn derive_composition(
        &self,
        path: &[usize],
        token: &CancelToken,
    ) -> Result<Vec<Page>, Error> {
        let mut path = path[..path.len().min(MOST_SEGMENTS)].to_vec();
        if let [only] = path[..] {
            // A loop is composed with itself, and any other segment with the first that follows it.
            let segment = &self.automaton.segments[only];
            let next = if segment.from == segment.to {
                Some(only)
            } else {
                self.automaton.leaving(segment.to).next()
            };
            let Some(next) = next else {
                let words = "No segment follows this one. Choose another path above.";
                return Ok(Page::not_applicable("Nothing to compose", words));
            };
            path.push(next);
        }
        (2..=path.len()).map(|count| self.composition_page(&path[..count], token)).collect()
    }

    /// Composes all but the last segment of the path with its last.
    fn composition_page(&self, path: &[usize], token: &CancelToken) -> Result<Page, Error> {
        let (before, last) = path.split_at(path.len() - 1);
        let parts = [
            ("R₁", before, self.path_picture(before, 1, token)?),
            ("R₂", last, self.path_picture(last, 1, token)?),
            ("R", path, self.path_picture(path, 1, token)?),
        ];
        let [.., (_, _, whole)] = &parts;
        let (rule, words) = if whole.is_solid() {
            (NOISY_RULE, NOISY_WORDS)
        } else {
            (CERTAIN_RULE, CERTAIN_WORDS)
        };
        let mut formulas = vec![Formula::math(rule)];
        let mut figures = Vec::new();
        for (name, segments, picture) in &parts {
            formulas.extend(Formula::of_relation(name, picture));
            let title = format!("{name}: {}", self.path_name(segments));
            figures.push(self.plain_relation_figure(picture, &title, token)?);
        }
        Ok(Page {
            title: format!("{}, and then {}", self.path_name(before), self.path_name(last)),
            words: words.into(),
            formulas,
            figures,
            lit: path.iter().copied().map(DiagramPart::Segment).collect(),
        })
    }
}
