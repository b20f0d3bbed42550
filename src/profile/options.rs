//! What the user may say about a file, where the file itself does not.

use std::fmt;
use std::str::FromStr;

use super::cell::units;
use super::error::Cause;
use super::file::DataFile;
use super::note::Note;
use super::words::shown;
use crate::math::Rational;

/// Makes the struct, and the enum by which flags, fields and refusals name one of its fields.
macro_rules! options {
    ($(#[doc = $help:literal] $field:ident: $type:ty, $name:ident = $words:expr;)+) => {
        /// Columns and sheets go by name, or by number from 1.
        #[derive(Clone, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct ImportOptions {
            $(#[doc = $help] pub $field: Option<$type>,)+
            /// Whether to refuse a file without usable prices, rather than leave them out.
            pub needs_prices: bool,
            pub(crate) prices: Option<DataFile>,
            /// The file is the one of prices.
            pub(super) is_for_prices: bool,
            /// The file is a record to run on.
            pub(super) is_record: bool,
        }

        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum ImportOption { $($name),+ }

        impl ImportOption {
            pub const ALL: &[Self] = &[$(Self::$name),+];

            /// Its flag without the dashes, the form of its value, and its caption in the window.
            pub fn words(self) -> [&'static str; 3] {
                match self { $(Self::$name => $words),+ }
            }

            pub fn help(self) -> &'static str {
                match self { $(Self::$name => $help.trim()),+ }
            }
        }

        impl ImportOptions {
            pub(crate) fn get(&self, option: ImportOption) -> Option<String> {
                match option { $(ImportOption::$name => Some(self.$field.as_ref()?.to_string())),+ }
            }

            pub(crate) fn set(&mut self, option: ImportOption, text: Option<&str>) -> Result<(), Refused> {
                match option { $(ImportOption::$name => self.$field = text.map(str::parse).transpose()?),+ }
                Ok(())
            }
        }
    };
}

type Refused = Box<dyn std::error::Error + Send + Sync>;

options! {
    /// The sheet of a workbook.
    sheet: String, Sheet = ["sheet", "NAME|N", "Sheet"];
    /// The column of the consumption. For an EPANET file, the pattern's ID.
    column: String, Column = ["column", "NAME|N", "Consumption"];
    /// The column of the price.
    price_column: String, PriceColumn = ["price-column", "NAME|N", "Price"];
    /// Folds a long series into one cycle that covers all of it.
    fold: Fold, Fold = ["fold", "day|week", "Fold"];
    /// The share of each slot's records that its folded range holds, such as `98%`; the rarest are left out, half at each end.
    cover: String, Cover = ["cover", "SHARE", "Cover"];
    /// The length of a slot, such as `15min`, where the file gives no times.
    step: String, Step = ["step", "TIME", "Slot length"];
    /// Multiplies the consumption.
    scale: String, Scale = ["scale", "FACTOR", "Scale"];
    /// The consumption's unit, in place of the heading's.
    unit: String, Unit = ["unit", "UNIT", "Unit"];
    /// The column of times or durations, or `none` to go by `step` alone.
    time_column: String, TimeColumn = ["time-column", "NAME|N", "Time"];
    /// Which end of its slot a time marks.
    stamps: Stamps, Stamps = ["stamps", "start|end", "Times mark"];
    /// How to read `01/02/2025`.
    dates: DateOrder, Dates = ["dates", "day-first|month-first", "Dates"];
    /// How to read `1,200` and `1.200`.
    decimal: DecimalMark, Decimal = ["decimal", "point|comma", "Numbers"];
    /// Whether the values are a meter's running total, or belong to their slots.
    values: Values, Values = ["values", "cumulative|per-slot", "Values"];
    /// Only the rows of one meter, sensor or register, as `COLUMN=VALUE`; a `*` at the end stands for any text. Repeat the flag, or the line, for more.
    rows_where: String, Where = ["where", "COLUMN=VALUE", "Only rows"];
    /// What holds for times that no row covers.
    missing: Missing, Missing = ["missing", "zero|refuse", "Missing rows"];
    /// Prices by time of day, such as `22:00-07:00=0.1,0.3`; a bare price holds for the rest.
    tariff: String, Tariff = ["tariff", "FROM-TO=PRICE,PRICE", "Tariff"];
    /// The prices' unit, such as `EUR/MWh`, in place of the heading's.
    price_unit: String, PriceUnit = ["price-unit", "UNIT", "Price unit"];
}

impl ImportOptions {
    /// Takes the prices from a second file with these contents, in any form that a profile may have.
    pub fn set_prices(&mut self, contents: impl AsRef<[u8]>, file_name: &str) {
        self.prices = Some(DataFile::new(contents.as_ref(), file_name));
    }

    /// Whether the prices come from elsewhere than the profile's own file.
    pub(super) fn has_other_prices(&self) -> bool {
        self.prices.is_some() || self.tariff.is_some()
    }

    /// Whether the file must have prices that can be read.
    pub(super) fn insists_on_prices(&self) -> bool {
        !self.has_other_prices() && (self.needs_prices || self.price_column.is_some())
    }

    /// The currency of prices whose unit is `written`, and the factor that makes them per kWh.
    pub(super) fn price_in(
        &self,
        written: &str,
        notes: &mut Vec<Note>,
    ) -> Result<(String, Rational), Cause> {
        let unit = self.price_unit.as_deref().map_or(written, str::trim);
        let read = units::price_unit(unit);
        if self.price_unit.is_some()
            && (read.is_err() || !(unit.contains('/') || units::is_known(unit)))
        {
            return Err(Cause::BadPriceUnit(shown(unit)));
        }
        let is_per_kwh = |(_, factor): &(String, Rational)| *factor == Rational::ONE;
        if read.as_ref().is_ok_and(|read| !(is_per_kwh(read) && units::has_basis(unit))) {
            notes.push(Note::PriceUnit { written: unit.replace(" per ", "/") });
        }
        read
    }

    pub(super) fn fills_gaps(&self) -> bool {
        self.missing == Some(Missing::Zero)
    }

    /// Whether a row or a cell may be missing: another day's or the forecast stands in, or the join will tell.
    pub(super) fn skips_gaps(&self) -> bool {
        self.fold.is_some() || self.is_for_prices || self.is_record
    }

    pub(crate) fn conditions(&self) -> impl Iterator<Item = &str> {
        self.rows_where.iter().flat_map(|text| text.lines())
    }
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

choice! {
    /// What holds for times that no row covers.
    Missing {
        /// Nothing is consumed.
        Zero = "zero",
        /// They are a fault, unless the series is folded.
        Refuse = "refuse"
    }
}

impl ImportOption {
    /// As a refusal names it, with the words that it takes.
    pub(super) fn flag(self) -> String {
        match self.words() {
            _ if self == Self::Missing => "--missing zero".into(),
            [flag, value, _] if value.starts_with(char::is_lowercase) => {
                format!("--{flag} {value}")
            }
            [flag, ..] => format!("--{flag}"),
        }
    }

    /// What the option is about.
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::PriceColumn => "price",
            Self::Where => "column of the condition",
            Self::TimeColumn | Self::Dates | Self::Stamps => "time",
            Self::Sheet => "profile",
            _ => "consumption",
        }
    }
}
