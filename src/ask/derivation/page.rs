//! One page of a derivation, and the figure and the name of a path, which several topics show.
//!
//! Each topic of the parent module returns a list of these pages, which the window shows one by one.

use super::formula::Formula;
use crate::ask::{Error, Inquiry};
use crate::figure::diagram::DiagramPart;
use crate::figure::plots::relation::{PathPicture, Probe};
use crate::figure::{Figure, Marks, Panel};
use crate::math::CancelToken;

#[derive(Default)]
pub struct Page {
    pub title: String,
    pub words: String,
    pub formulas: Vec<Formula>,
    /// They are shown side by side.
    pub figures: Vec<Figure>,
    /// The parts of the automaton's diagram that are highlighted beside the page.
    pub lit: Vec<DiagramPart>,
}

impl Page {
    /// The single page that says why the model has no such derivation.
    pub(super) fn not_applicable(title: &str, words: &str) -> Vec<Self> {
        vec![Self { title: title.into(), words: words.into(), ..Self::default() }]
    }

    /// Its figures as one, to export.
    pub fn figure(&self) -> Figure {
        let panels = self.figures.iter().flat_map(|figure| figure.panels.first()).cloned();
        let table = self.figures.last().map(|last| last.table.clone()).unwrap_or_default();
        Figure::new(self.title.clone(), panels.collect(), table).side_by_side()
    }
}

/// Cuts each label down to its last word, which is the variable's letter.
fn shorten_labels(panel: &mut Panel) {
    for layer in &mut panel.layers {
        let Marks::Labels(labels) = &mut layer.marks else { continue };
        for label in labels {
            if let Some(space) = label.text.rfind(' ') {
                label.text.drain(..=space);
            }
        }
    }
}

impl Inquiry {
    /// A relation as a polygon over `(w₀, w₁)`, or with noise as a solid over `(w₀, a, b)`.
    pub(super) fn plain_relation_figure(
        &self,
        picture: &PathPicture,
        title: &str,
        token: &CancelToken,
    ) -> Result<Figure, Error> {
        let probed =
            self.probe(picture, &Probe { hides_stable: true, ..Probe::default() }, token)?;
        let panels = if picture.is_solid() {
            let mut solid = picture.camera(Default::default()).panel(&picture.pieces, &[], "");
            // Three solids in a row leave no room for more.
            shorten_labels(&mut solid);
            vec![solid]
        } else {
            probed.figure.panels
        };
        Ok(Figure::new(title.into(), panels, probed.figure.table))
    }

    /// The names of the path's segments, with commas between them.
    pub(super) fn path_name(&self, path: &[usize]) -> String {
        let names: Vec<&str> =
            path.iter().map(|&segment| self.automaton.segments[segment].name.as_str()).collect();
        names.join(", ")
    }
}
