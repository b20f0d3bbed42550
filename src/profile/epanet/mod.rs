//! Reads a profile from an EPANET file. `parser` turns the text into a `network`, and `series` takes
//! one of that network's demand patterns.

mod network;
mod parser;
mod series;

pub use network::{Network, Pattern};
pub use parser::{is_network, parse};
