//! How an answer comes about, page by page, in the paper's terms.
//!
//! The pages follow the definitions rather than the solver's short cuts, and no verdict rests on them.

mod algorithm;
mod fixpoint;
mod formula;
mod segment;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use super::error::Error;
use super::inquiry::Inquiry;
use crate::figure::diagram::DiagramPart;
use crate::figure::plots::relation::{PathPicture, Probe};
use crate::figure::{Figure, Marks};
use crate::math::CancelToken;
pub use formula::Formula;

/// Of a composition.
const MOST_PARTS: usize = 12;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Topic {
    #[default]
    Segment,
    Composition,
    Fixpoint,
    Algorithm,
}

#[derive(Default)]
pub struct Page {
    pub title: String,
    pub words: String,
    pub formulas: Vec<Formula>,
    /// Side by side.
    pub figures: Vec<Figure>,
    pub lit: Vec<DiagramPart>,
}

impl Page {
    /// Stands in for a derivation that the model does not have.
    fn none(title: &str, words: &str) -> Vec<Self> {
        vec![Self { title: title.into(), words: words.into(), ..Self::default() }]
    }

    /// Its figures as one, to export.
    pub fn figure(&self) -> Figure {
        let panels = self.figures.iter().flat_map(|figure| figure.panels.first()).cloned();
        let table = self.figures.last().map(|last| last.table.clone()).unwrap_or_default();
        Figure::new(self.title.clone(), panels.collect(), table).side_by_side()
    }
}

impl Inquiry {
    /// At least one page. `path` must not be empty, and is made longer where the topic needs that.
    pub fn derive(
        &self,
        topic: Topic,
        path: &[usize],
        token: &CancelToken,
    ) -> Result<Vec<Page>, Error> {
        match topic {
            Topic::Segment => self.derive_segment(path[path.len() - 1], token),
            Topic::Composition => self.derive_composition(path, token),
            Topic::Fixpoint => match self.cycle_after(path) {
                Some(cycle) => self.derive_fixpoint(&cycle, token),
                None => Ok(Page::none(
                    "No cycle",
                    "No cycle can be reached from this path, so there is no fixpoint to find.",
                )),
            },
            Topic::Algorithm => self.derive_algorithm(token),
        }
    }

    /// The polygon, or with noise the solid.
    fn drawn(
        &self,
        picture: &PathPicture,
        title: &str,
        token: &CancelToken,
    ) -> Result<Figure, Error> {
        let probed =
            self.probe(picture, &Probe { hides_stable: true, ..Probe::default() }, token)?;
        let mut panels = probed.figure.panels;
        if picture.is_solid() {
            panels = vec![picture.camera(Default::default()).panel(&picture.pieces, &[], "")];
            // Three solids in a row leave room for the variables' letters only.
            for layer in &mut panels[0].layers {
                let Marks::Labels(labels) = &mut layer.marks else { continue };
                labels.iter_mut().for_each(|label| {
                    _ = label.text.drain(..label.text.rfind(' ').map_or(0, |at| at + 1))
                });
            }
        }
        Ok(Figure::new(title.into(), panels, probed.figure.table))
    }

    fn named(&self, path: &[usize]) -> String {
        let names: Vec<&str> =
            path.iter().map(|&segment| self.automaton.segments[segment].name.as_str()).collect();
        names.join(", ")
    }

    /// The path if it is a cycle, or else the first cycle that a way on from it closes.
    fn cycle_after(&self, path: &[usize]) -> Option<Vec<usize>> {
        let segments = &self.automaton.segments;
        let (mut ways, mut is_taken) =
            (VecDeque::from([path.to_vec()]), vec![false; segments.len()]);
        while let Some(way) = ways.pop_front() {
            let end = segments[way[way.len() - 1]].to;
            if let Some(start) = way.iter().position(|&segment| segments[segment].from == end) {
                return Some(way[start..].to_vec());
            }
            let onward = self
                .automaton
                .leaving(end)
                .filter(|&segment| !std::mem::replace(&mut is_taken[segment], true));
            ways.extend(onward.map(|segment| [&way[..], &[segment]].concat()));
        }
        None
    }

    fn derive_composition(&self, path: &[usize], token: &CancelToken) -> Result<Vec<Page>, Error> {
        let mut path = path[..path.len().min(MOST_PARTS)].to_vec();
        if let [only] = path[..] {
            let (from, to) = (self.automaton.segments[only].from, self.automaton.segments[only].to);
            path.extend((from == to).then_some(only).or(self.automaton.leaving(to).next()));
        }
        if path.len() == 1 {
            return Ok(Page::none(
                "Nothing to compose",
                "No segment follows this one. Choose another path above.",
            ));
        }
        let page = |count: usize| {
            let (before, last, all) = (&path[..count - 1], &path[count - 1..count], &path[..count]);
            let pictures =
                [before, last, all].into_iter().map(|part| self.path_picture(part, 1, token));
            let pictures: Vec<PathPicture> = pictures.collect::<Result<_, Error>>()?;
            let (rule, words) = match pictures[2].is_solid() {
                false => (
                    "R(w₀, w₁) ⇔ ∃w: R₁(w₀, w) ∧ R₂(w, w₁)",
                    "The first part ends at some level w, from which the second starts. Eliminating w leaves the relation of the whole path.",
                ),
                true => (
                    "R(w₀, a, b) ⇔ ∃c, d: R₁(w₀, c, d) ∧ ∀w ∈ [c, d]: R₂(w, a, b)",
                    "The first part aims at some interval [c, d]. From each level in it, the second part must reach [a, b]. Eliminating c, d and w leaves the relation of the whole path.",
                ),
            };
            let names = ["R₁", "R₂", "R"];
            let titled = pictures.iter().zip(names).zip([before, last, all]);
            let figures = titled.map(|((picture, name), part)| {
                self.drawn(picture, &format!("{name}: {}", self.named(part)), token)
            });
            let relations = pictures
                .iter()
                .zip(names)
                .flat_map(|(picture, name)| Formula::of_relation(name, picture));
            Ok(Page {
                title: format!("{}, and then {}", self.named(before), self.named(last)),
                words: words.into(),
                formulas: [Formula::math(rule)].into_iter().chain(relations).collect(),
                figures: figures.collect::<Result<_, Error>>()?,
                lit: all.iter().copied().map(DiagramPart::Segment).collect(),
            })
        };
        (2..=path.len()).map(page).collect()
    }
}
