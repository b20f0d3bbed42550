//! The options that take one of two words, such as `day` or `week`.

use std::fmt;
use std::str::FromStr;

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

choice! {
    /// What holds for times that no row covers.
    Missing {
        /// Nothing is consumed.
        Zero = "zero",
        /// They are a fault, unless the series is folded.
        Refuse = "refuse"
    }
}
