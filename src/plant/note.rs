//! What the user should know of a plant that was built: what the builder assumed, and which of the
//! plant's schedules the model lacks.

/// A choice that the builder made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BuildNote {
    #[error("The prices are left out, as the pump's power (--power) is not given.")]
    PricesLeftOut,
    #[error("The profile names no unit of time, so for the costs its times are taken as hours.")]
    HoursAssumed,
    #[error("The profile has no times of day, so for the reserves it is taken to begin at 00:00.")]
    MidnightAssumed,
    #[error(
        "The time between readings does not divide the cycle, so the model covers {cycles} cycles."
    )]
    Unrolled { cycles: usize },
    #[error("The pump may start as often as the gap allows; --max-runs limits that.")]
    StartsUnlimited,
    #[error("With no limit on starts and no gap, the rule is one start in each slot.")]
    OneStartInEachSlot,
    #[error("To stay fast, rare schedules are left out: {0}.")]
    LeftOut(ShortCut),
}

impl BuildNote {
    /// What is left out, in words, if this note is about that.
    pub(crate) fn short_cut(&self) -> Option<String> {
        if let Self::LeftOut(short_cut) = self { Some(short_cut.to_string()) } else { None }
    }
}

/// Schedules that the plant allows and its model lacks. Leaving them out can turn a "yes" into a
/// "no" or raise a cost, but never makes an unsafe plant look safe. Times are texts with units.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ShortCut {
    #[error("pumps are added in one order, the cheapest for an amount first: {0}")]
    PumpsInOrder(String),
    #[error("within a slot, the modes come in one order")]
    ModesInOrder,
    #[error("within one slot or part of a slot (up to {span}), there is at most one switch{}", if *.may_return { " and one back" } else { "" })]
    FewSwitches { span: String, may_return: bool },
    #[error("across {}, two switches may have to lie up to {by} further apart than the gap", if *.at_readings { "a reading" } else { "the end of a slot" })]
    GapRoundedUp { by: String, at_readings: bool },
    #[error(
        "no switch is planned within the timer's error, {0}, of a reading or of the cycle's end"
    )]
    TimerKeptClear(String),
    #[error("there are at most {0} switches from one reading to the next")]
    SwitchesCapped(usize),
    #[error("only {0} of the starts in a cycle are used")]
    FewerStarts(usize),
    #[error(
        "between readings, each plan allows for the errors of the busiest plan, however quiet it is"
    )]
    ErrorsBounded,
}
