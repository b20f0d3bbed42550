//! Files: their encodings, and a model's as RON.

pub mod csv;
pub mod encoding;
mod read;
pub mod source;
mod tree;
mod write;
