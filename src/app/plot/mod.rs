//! Shows any figure, with the controls that all plots share.

pub mod axes;
pub mod diagram;
pub mod gradual;
pub mod marks;
pub mod outlines;
pub mod pinned;
pub mod tools;
pub mod view;
