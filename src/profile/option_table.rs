//! The one table of the import options, and [`ImportOption`], which names one of them.
//!
//! `options` makes the struct of their values from the same table. The two are apart because
//! errors name options, while the struct holds a file of prices, whose reading can fail.

/// Calls the macro `$define` with a row for each option: its help, its field and that field's type,
/// its variant, and its [words](ImportOption::words).
macro_rules! with_option_table {
    ($define:ident) => {
        $define! {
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
    };
}

pub(super) use with_option_table;

/// Makes the enum by which flags, fields and refusals name an option.
macro_rules! define_option_names {
    ($(#[doc = $help:literal] $field:ident: $type:ty, $name:ident = $words:expr;)+) => {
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
    };
}

with_option_table!(define_option_names);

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
