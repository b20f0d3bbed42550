//! What the user may say about a file, where the file itself does not.

use std::fmt;
use std::str::FromStr;

/// Columns and sheets go by name, or by number from 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ImportOptions {
    /// The column of the consumption. For an EPANET file, the pattern's ID.
    pub column: Option<String>,
    /// The column of the price.
    pub price_column: Option<String>,
    /// The column of times or durations, or `none` to go by `step` alone.
    pub time_column: Option<String>,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
    /// The length of a slot, such as `15min`.
    pub step: Option<String>,
    /// Multiplies the consumption.
    pub scale: Option<String>,
    /// The consumption's unit, in place of the heading's.
    pub unit: Option<String>,
    /// Folds a long series into one cycle.
    pub fold: Option<Fold>,
    /// How to read `01/02/2025`.
    pub dates: Option<DateOrder>,
    /// Which end of its slot a time marks.
    pub stamps: Option<Stamps>,
    /// How to read `1,200` and `1.200`.
    pub decimal: Option<DecimalMark>,
    /// Whether the values are a meter's running total.
    pub values: Option<Values>,
    /// Whether to refuse a file without usable prices, rather than leave them out.
    pub needs_prices: bool,
}

/// The text is none of the words that a setting takes.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected {} or {}", .words[0], .words[1])]
pub struct UnknownChoice {
    words: [&'static str; 2],
}

macro_rules! choice {
    ($(#[$about:meta])* $name:ident { $($(#[$meaning:meta])* $variant:ident = $word:literal),+ }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$meaning])* $variant),+
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self { $(Self::$variant => $word),+ })
            }
        }

        impl FromStr for $name {
            type Err = UnknownChoice;

            fn from_str(text: &str) -> Result<Self, UnknownChoice> {
                match text.trim().to_lowercase().as_str() {
                    $($word => Ok(Self::$variant),)+
                    _ => Err(UnknownChoice { words: [$($word),+] }),
                }
            }
        }
    };
}

choice! {
    /// The cycle into which a series is folded.
    Fold {
        /// From midnight.
        Day = "day",
        /// From Monday.
        Week = "week"
    }
}

choice! {
    /// The order of day and month in a date that ends with the year.
    DateOrder {
        /// `31/01/2025`
        DayFirst = "day-first",
        /// `01/31/2025`
        MonthFirst = "month-first"
    }
}

choice! {
    /// Which end of its slot a row's time marks.
    Stamps {
        /// The row holds until the next.
        Start = "start",
        /// The row holds since the one before.
        End = "end"
    }
}

choice! {
    /// The mark before the decimals. The other one separates thousands.
    DecimalMark {
        /// `1,234.5`
        Point = "point",
        /// `1.234,5`
        Comma = "comma"
    }
}

choice! {
    /// What a value of the consumption's column stands for.
    Values {
        /// The rate or amount of its own slot.
        PerSlot = "per-slot",
        /// All that was consumed up to its time.
        Cumulative = "cumulative"
    }
}

/// A field of [`ImportOptions`], as the way out of a refusal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum ImportOption {
    Column,
    PriceColumn,
    TimeColumn,
    Sheet,
    Step,
    Scale,
    Unit,
    Fold,
    Dates,
    Stamps,
    Decimal,
    Values,
}

impl ImportOption {
    pub(super) fn flag(self) -> &'static str {
        match self {
            Self::Column => "--column",
            Self::PriceColumn => "--price-column",
            Self::TimeColumn => "--time-column",
            Self::Sheet => "--sheet",
            Self::Step => "--step",
            Self::Scale => "--scale",
            Self::Unit => "--unit",
            Self::Fold => "--fold day|week",
            Self::Dates => "--dates day-first|month-first",
            Self::Stamps => "--stamps start|end",
            Self::Decimal => "--decimal point|comma",
            Self::Values => "--values cumulative|per-slot",
        }
    }

    /// What the setting is about.
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::PriceColumn => "price",
            Self::TimeColumn | Self::Dates | Self::Stamps => "time",
            Self::Sheet => "profile",
            _ => "consumption",
        }
    }
}
