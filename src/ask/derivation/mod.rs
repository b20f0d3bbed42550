//! How an answer comes about, page by page, in the paper's terms. The window shows these for teaching.
//!
//! The pages follow the definitions rather than the solver's short cuts, and no verdict rests on them.
//!
//! | File | Shows |
//! | --- | --- |
//! | `segment`, `delay_formula` | a segment's formula over its delays, and its relation after each step |
//! | `composition` | how the relations of a path's segments compose |
//! | `fixpoint` | the iteration down to a cycle's stable levels |
//! | `algorithm` | the paper's Algorithm 1, task by task |
//! | `page`, `formula` | what all of them are made of |

mod algorithm;
mod composition;
mod delay_formula;
mod fixpoint;
mod formula;
mod page;
mod segment;
#[cfg(test)]
mod tests;

pub use page::Page;

use super::error::Error;
use super::inquiry::Inquiry;
use crate::math::CancelToken;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Topic {
    #[default]
    Segment,
    Composition,
    Fixpoint,
    Algorithm,
}

impl Inquiry {
    /// The topic's pages, of which there is at least one. `path` lists segments, and is extended where
    /// the topic needs a second segment or a cycle. Only Algorithm 1 does not use it.
    pub fn derive(
        &self,
        topic: Topic,
        path: &[usize],
        token: &CancelToken,
    ) -> Result<Vec<Page>, Error> {
        debug_assert!(topic == Topic::Algorithm || !path.is_empty(), "the topic needs a segment");
        match topic {
            Topic::Segment => self.derive_segment(path[path.len() - 1], token),
            Topic::Composition => self.derive_composition(path, token),
            Topic::Fixpoint => self.derive_fixpoint(path, token),
            Topic::Algorithm => self.derive_algorithm(token),
        }
    }
}
