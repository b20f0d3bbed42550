//! The language of labels, in which files, flags and the window's fields are all typed.

pub mod label;
pub mod lexer;
