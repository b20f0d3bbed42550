//! The wording of the causes for which synthesis refuses to give a plan.
//!
//! `control` hands them over as data, because it knows nothing of units or times of day.

use std::fmt::{self, Display, Formatter};

use crate::control::refusal::{LossCause, ModelState, UndecidedCause};
use crate::math::{IntervalSet, Rational};

fn state_name(place: &ModelState) -> String {
    place.automaton.familiar_name(place.state)
}

/// A level with its unit and its state: `5 l at 06:00`.
fn level_at(level: &Rational, place: &ModelState) -> String {
    format!("{} at {}", place.automaton.units().level(level.readable()), state_name(place))
}

/// A set of levels with their unit.
fn levels(levels: &IntervalSet, place: &ModelState) -> String {
    place.automaton.units().level(levels.readable())
}

impl Display for LossCause {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::NoLevelWins(place) => write!(f, "no level wins at {}", state_name(place)),
            Self::LevelLoses { place, level, winning } => write!(
                f,
                "{} does not win; the winning levels are {}",
                level_at(level, place),
                levels(winning, place)
            ),
            Self::UnsafeReading { place, reading, safe } => write!(
                f,
                "the reading {} is not safe; the safe readings are {}",
                level_at(reading, place),
                levels(safe, place)
            ),
            Self::CannotReachBand { place, level, band_winning } => write!(
                f,
                "{} cannot be steered into the narrowest band's winning levels, {}",
                level_at(level, place),
                levels(band_winning, place)
            ),
            Self::OutsideTable { place, reading } => {
                // This arises in the middle of a run, where a plant's user goes by the time.
                let ModelState { automaton, state } = place;
                let reading = automaton.units().level(reading.readable());
                write!(f, "the table has no plan for {reading} at {}", automaton.moment_of(*state))
            }
            Self::NoSegmentCompletes(place) => {
                write!(f, "no segment can be completed from {}", state_name(place))
            }
            Self::NoBoundIsEnough => {
                f.write_str("no upper bound is enough, so there is no narrowest band")
            }
            Self::UnsafePins => f.write_str("no safe schedule has these pinned times"),
        }
    }
}

impl Display for UndecidedCause {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::UnreadState(place) => {
                write!(f, "no plan is made at {}, which is not read", state_name(place))
            }
            Self::LevelNotProved { place, level, proved } => write!(
                f,
                "{} is not among the levels for which a strategy was worked out, {}",
                level_at(level, place),
                levels(proved, place)
            ),
            Self::NoBoundProved => f.write_str("no upper bound could be proved enough"),
            Self::TooManyIntervals => {
                f.write_str("the winning set has too many intervals to follow")
            }
            Self::NoPieces => f.write_str("the winning levels could not be cut into pieces"),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::control::{Controller, Objective};
    use crate::math::{CancelToken, q};
    use crate::testing::example;

    #[test]
    fn a_losing_level_is_told_with_its_unit_and_the_winning_levels() {
        let pump = example("hydac-h1");
        let token = CancelToken::new();
        let refusal = |tight: bool| {
            let controller =
                Controller::new(&pump, tight, Objective::Lowest, &Arc::default(), &token).unwrap();
            controller.next(0, &q("1"), &token).unwrap_err().to_string()
        };
        assert_eq!(
            refusal(false),
            "1 l at start does not win; the winning levels are [4.9, 25.1] l"
        );
        assert_eq!(
            refusal(true),
            "1 l at start cannot be steered into the narrowest band's winning levels, [4.9, 5.8375] l"
        );
    }

    #[test]
    fn a_plants_state_is_not_called_by_its_generated_name() {
        let plant = example("hydac-full");
        let state = plant.state_names().position(|name| name.contains("left")).unwrap();
        let text = LossCause::NoLevelWins(ModelState::new(&plant, state)).to_string();
        assert_eq!(text, format!("no level wins at {}", plant.moment_of(state)));
        assert!(!text.contains("left"), "{text}");
    }
}
