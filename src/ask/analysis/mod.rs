//! Questions about the model alone, which need no controller.

pub mod bottleneck;
pub mod compare;
pub mod relation;
pub mod room;
pub mod sweep;
pub mod verdict;
