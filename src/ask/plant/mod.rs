//! Explains a built plant's "no" in the terms of its settings, and not of its automaton.
//!
//! | File | Job |
//! | --- | --- |
//! | `reasons` | what shows without changing the plant, such as a pump that is too weak; for `Inquiry::why` |
//! | `relaxations` | for each rule of the plant, the ways to loosen it |
//! | `remedies` | builds and solves the relaxed plants, for `Inquiry::advice` |
//! | `cause` | what that search can conclude, and its sentences |
//! | `nouns` | what the user calls the plant's cycle and its store |

mod cause;
mod nouns;
mod reasons;
mod relaxations;
mod remedies;

pub use nouns::store;
pub use relaxations::{TimeText, reading_intervals};
pub use remedies::{Advice, Remedy};

use super::{Band, Inquiry};
use crate::model::Document;
use crate::plant::{Plant, is_edited};

impl Inquiry {
    /// The plant that is asked about. It is `None` if the answer would not be the plant's: if the
    /// model is drawn or edited, starts in another state, or is asked in the narrowest band.
    pub fn plant_of(&self, document: &Document) -> Option<Plant> {
        let plant = Plant::from_document(document)?;
        let is_as_built = self.settings.band == Band::Own
            && self.automaton.initial_state == 0
            && self.automaton.plant().is_some()
            && !is_edited(document);
        is_as_built.then_some(plant)
    }
}
