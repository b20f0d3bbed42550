//! What a front end supplies: a model file, changes to it, names in it, and the settings.

pub mod change;
pub mod load;
pub mod names;
pub mod settings;
