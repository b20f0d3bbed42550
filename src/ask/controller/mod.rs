//! Questions about the controller, which `Inquiry::controller` has synthesised.
//!
//! | File | Answers |
//! | --- | --- |
//! | `plan` | what to do until the next reading, from one level |
//! | `table` | what to do from every level, verified for export |
//! | `settled` | what the controller ends up doing if all goes as forecast |
//! | `summary` | what all these answers say of it: its long-run value and its table's id |
//! | `caution` | the warnings that go with any answer |

pub mod caution;
pub mod plan;
pub mod settled;
pub mod summary;
pub mod table;
