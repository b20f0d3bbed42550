//! What relaxing a plant's rules can show about its "no". `Display` gives the sentences.
//!
//! Levels and times are held as text with their units, since they are only shown.

use crate::math::{Stop, counted};

/// The rule of a plant that has neither a limit on starts nor a gap.
const ONE_START: &str = "one start in each slot";

/// A rule of a plant, worded as the complaint that it is too strict. `cycle` is such as `a day`.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum StrictRule {
    #[error("The rule of {ONE_START} is too strict")]
    OneStartInEachSlot,
    #[error("Exactly {} in {cycle} is too strict", counted(*.count, "start"))]
    ExactStarts { count: usize, cycle: &'static str },
    #[error("One start in {cycle} is too few")]
    AtMostOneStart { cycle: &'static str },
    #[error("{count} starts in {cycle} are too few")]
    AtMostStarts { count: usize, cycle: &'static str },
    #[error("The gap of {0} is too long")]
    Gap(String),
    #[error("The timer's error of {0} is too large")]
    TimerError(String),
    #[error("The sensor's error of {0} is too large")]
    SensorError(String),
    #[error("A reading every {0} is too seldom")]
    ReadingInterval(String),
    #[error("The slots in which it may run are too few")]
    Slots,
    #[error("The reserve is too high")]
    Reserve,
}

/// The store that the plant needs under all its present rules.
#[derive(Clone, Debug, PartialEq)]
pub enum NeededStore {
    Size(String),
    NoneIsEnough,
    Unknown,
}

impl NeededStore {
    /// The clause that ends the sentence of `PlantCause::Rule`.
    fn with_the_rule(&self) -> String {
        match self {
            Self::Size(size) => format!(", and with it one of {size}"),
            Self::NoneIsEnough => ", and with it none would".into(),
            Self::Unknown => String::new(),
        }
    }
}

/// One finding about a plant's "no". `store` is `tank` or `battery`.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum PlantCause {
    #[error(
        "This model was built for other settings, or by an earlier Seta. The plant itself is safe."
    )]
    OutdatedModel,
    /// The first rule whose removal alone makes the plant safe.
    #[error("{rule}: without that limit this {store} would do{}.", .needed.with_the_rule())]
    Rule { rule: StrictRule, store: &'static str, needed: NeededStore },
    /// A further such rule.
    #[error("{0}, too: that change alone would do.")]
    FurtherRule(StrictRule),
    #[error("No one rule is to blame: together they need a {store} of {size}.")]
    RulesTogether { store: &'static str, size: String },
    #[error("No one rule is to blame, and no {store} is known to be enough under all of them.")]
    NoKnownStore { store: &'static str },
    /// Where and when the bounds bind, under the least bound.
    #[error("That size is needed because the worst runs touch {}.", .0.join("; "))]
    BindingBounds(Vec<String>),
    /// A reminder of a rule that the user did not set.
    #[error("With no limit on starts and no gap, the rule is {ONE_START}.")]
    ImplicitStartRule,
    /// The schedules that the plant allows and its model lacks.
    #[error("The no may rest on a short cut of the model: {}.", .0.join("; "))]
    ShortCuts(Vec<String>),
    #[error("Not every change was tried: {0}.")]
    Interrupted(Stop),
}
