//! Questions about the model, rather than about one controller.
//!
//! | File | Answers |
//! | --- | --- |
//! | `verdict` | whether it is safe, why, what would repair it, and its least bound |
//! | `bottleneck` | where the bounds bind under the least bound |
//! | `relation` | the energy relation of a path |
//! | `room` | how far a parameter can move before the verdict changes |
//! | `sweep` | the least bound or the long-run value, at many values of a parameter |
//! | `compare` | the paper's tables, computed again |

pub mod bottleneck;
pub mod compare;
pub mod relation;
pub mod room;
pub mod sweep;
pub mod verdict;
