//! What a front end supplies before it can ask a question.
//!
//! | File | Job |
//! | --- | --- |
//! | `change` | an `Override` of one of the file's values |
//! | `load` | applies the overrides and checks the model |
//! | `names` | turns the names that a user types into indices |
//! | `settings` | the band, the objective and the tolerance |

pub mod change;
pub mod load;
pub mod names;
pub mod settings;
