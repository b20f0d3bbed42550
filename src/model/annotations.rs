//! What people need in order to read an automaton's answers. None of it changes an answer.

use super::document::Units;
use super::plant_facts::PlantFacts;
use super::time_of_day::TimeOfDay;

/// The part of a checked model that is not mathematics. `presentation` has its accessors.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Annotations {
    pub units: Units,
    /// For each state, its time of day if it has one.
    pub times: Vec<Option<TimeOfDay>>,
    /// Present if the model was built from a plant.
    pub plant: Option<PlantFacts>,
}
