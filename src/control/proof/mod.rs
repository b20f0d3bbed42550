//! How good a schedule's mean is: proved the best, or within a proved distance of it.

mod cells;
mod excess;
pub mod floor;
pub mod optimum;
mod patches;
#[cfg(test)]
mod tests;
