//! Why a file gives no profile.

use std::fmt;

use super::option_table::ImportOption;
use super::words::listed;

pub type Result<T> = std::result::Result<T, ProfileError>;

/// Why a file gives no profile, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProfileError {
    line: Option<usize>,
    cause: ProfileCause,
    /// Its name, if the fault lies in the file of prices.
    price_file: Option<Box<str>>,
}

/// Each message ends so that the flag of its [`ProfileCause::setting`] can follow.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ProfileCause {
    #[error("there is no row of numbers, such as `2,1.2` or `06:00,1.2`")]
    NoRows,
    #[error("the file has more than the limit of {limit} {what}")]
    TooLarge { what: &'static str, limit: usize },
    #[error("the workbook cannot be read: {0}")]
    Workbook(String),
    #[error(
        "this workbook is in an old or binary format, or has a password; save it as .xlsx or .ods"
    )]
    ClosedWorkbook,
    #[error("this is {0}, which Seta does not read; save the table as CSV, .xlsx or .ods")]
    OtherFormat(&'static str),
    #[error(
        "the formula in column {0} was saved without its value; open the workbook in a spreadsheet, and save it again"
    )]
    UnsavedFormula(usize),
    #[error(
        "one amount is merged over several rows, and may be that of each or of all; give each row its own"
    )]
    MergedAmount,
    #[error(
        "the duration shows as `{0}`, but holds whole days as well; give it the format [h]:mm, and correct it if need be"
    )]
    HiddenDays(String),
    #[error("a quotation mark opens here and swallows the rows below; close or remove it")]
    OpenQuote,
    #[error(
        "`{row}` has more than the {expected} values expected; if commas are decimal commas, separate the columns with semicolons, and otherwise give every column a heading"
    )]
    StrayValue { row: String, expected: usize },
    #[error("{} could be the {}; choose one", listed(.candidates, "or"), .setting.noun())]
    Unclear { setting: ImportOption, candidates: Vec<String> },
    #[error("there is no `{name}`, only {}; choose one", listed(.known, "and"))]
    Unknown { setting: ImportOption, name: String, known: Vec<String> },
    #[error("no column holds the {}; name one", .0.noun())]
    NoColumn(ImportOption),
    #[error("no column holds the price; name one")]
    NoPrices,
    #[error(
        "no column holds the consumption, only prices; give a file of consumption first, and this one for its prices"
    )]
    OnlyPrices,
    #[error("`{column}` tells of several series, {}; choose one, as `{column}={}`,", listed(.labels, "and"), .labels[0])]
    SeveralSeries { column: String, labels: Vec<String> },
    #[error("`{0}` is not a condition such as `meter=A7`; correct it")]
    BadCondition(String),
    #[error("`{0}` leaves the unit in doubt; give it")]
    DoubtfulUnit(String),
    #[error("the prices may be in {}; give their unit", listed(.0, "or"))]
    DoubtfulPriceUnit(Vec<String>),
    #[error("`{0}` cannot serve twice; choose another column")]
    SameColumn(String),
    #[error("the {what} is missing")]
    Missing { what: &'static str },
    #[error("the {what} `{cell}` is not a number")]
    NotANumber { what: &'static str, cell: String },
    #[error("{0}; fill it in, or fold the series, which skips it,")]
    NotRecorded(Box<ProfileCause>),
    #[error(
        "the {what} `{cell}` is ambiguous: it may hold a decimal mark or a thousands separator; say which mark the file uses"
    )]
    AmbiguousNumber { what: &'static str, cell: String },
    #[error("the {what} `{cell}` is not in {unit}, as the rest of its column is")]
    OtherUnit { what: &'static str, cell: String, unit: String },
    #[error("`{0}` is not a date or time of the kind that the other rows have")]
    NotATime(String),
    #[error("`{0}` is not a date or time that Seta knows; write it like 2025-01-31 06:00")]
    UnknownTime(String),
    #[error(
        "`{0}` has no unit, and fits the times in none; add one to the heading, such as `duration (min)`"
    )]
    NoDurationUnit(String),
    #[error("`{0}` may have the day or the month first; say which")]
    AmbiguousDate(String),
    #[error("the duration {0} is not positive; give each slot's length, not its start")]
    NotPositive(String),
    #[error(
        "`{0}` keeps rising, so it may hold points in time; head it `duration` if it holds lengths, or say which end of a slot it marks"
    )]
    Rising(String),
    #[error("`{0}` only rises, like a meter's running total; say whether it is one")]
    RisingValues(String),
    #[error(
        "`{0}` rises and begins again, like a counter that is reset; say whether it is a running total"
    )]
    RestartingValues(String),
    #[error("the meter's total falls from {from} to {to}")]
    MeterFalls { from: String, to: String },
    #[error(
        "the meter's total falls from {from} to {to}, and no other day records what is consumed at that time; give a total that is not reset, or each slot's amount"
    )]
    MeterResets { from: String, to: String },
    #[error(
        "a running total does not tell when it rose in a gap, so missing rows cannot count as zero"
    )]
    GapInTotal,
    #[error(
        "`{0}` may be a summary of the rows above, or a slot; remove it, or give it another label"
    )]
    MaybeTotal(String),
    #[error("`{0}` may be a comment or a slot; remove the row, or its `#`")]
    MaybeComment(String),
    #[error("the file does not say how long a slot lasts; give that, such as 15min,")]
    NoStep,
    #[error("the file's slots last {found}, not {given}; leave out the slot length given")]
    OtherStep { given: String, found: String },
    #[error(
        "`{0}` has no unit; add it to the heading, such as `time (min)`, or give the slots' length"
    )]
    NoTimeUnit(String),
    #[error("the slot length: {0}; correct it")]
    BadStep(TimeError),
    #[error("the scale `{0}` is not a number other than 0; correct it")]
    BadScale(String),
    #[error("the cover `{0}` is not a share above 0% and up to 100%, such as 98%; correct it")]
    BadCover(String),
    #[error("a cover leaves records out of a folded series; fold this one")]
    CoverWithoutFold,
    #[error("the record holds no whole cycle of the plant, which lasts {0}")]
    ShortRecord(String),
    #[error("the column of the consumption has no value in any whole cycle; choose another")]
    NothingRecorded,
    #[error(
        "the record is in {record}, which cannot be turned into the plant's {plant}; choose another column, or correct its unit"
    )]
    OtherQuantity { record: String, plant: String },
    #[error("the record's prices are in {record}, and the plant's in {plant}; correct their unit")]
    OtherCurrency { record: String, plant: String },
    #[error("`{time}` was already on line {first}, with another value")]
    Repeated { time: String, first: usize },
    #[error("`{time}` comes before the slot of line {previous} has ended")]
    Overlap { time: String, previous: usize },
    #[error(
        "no row covers the {length} before `{time}`; add the missing rows, or fold a long series"
    )]
    Gap { time: String, length: String },
    #[error(
        "`{0}` breaks the even spacing of the times, so the last slot's length is unknown; give each row an end or a duration"
    )]
    Uneven(String),
    #[error(
        "`{0}` is a whole day after the first row, so one of the two is no slot; say which end of a slot the times mark"
    )]
    BothEnds(String),
    #[error("the times are in `{time}` but the consumption is per `{per}`; use one unit of time")]
    MixedUnits { time: String, per: String },
    #[error("a price in `{0}` is not one per kWh or MWh; choose another column")]
    PriceUnit(String),
    #[error("`{0}` is not a unit of price such as EUR/MWh or ct/kWh; correct it")]
    BadPriceUnit(String),
    #[error("the tariff: {0}; correct it")]
    Tariff(String),
    #[error(
        "the prices can come from a column, a tariff or a second file, but from only one of them"
    )]
    TwoPriceSources,
    #[error("there is no price for {0}")]
    NoPriceAt(String),
    #[error("the prices have dates and the consumption has none; fold both into a day")]
    PricesHaveDates,
    #[error(
        "times without a unit cannot be joined with prices; give the consumption's unit, such as m3/h,"
    )]
    JoinWithoutUnit,
    #[error("{0} slots are more than the limit of {limit}; fold them", limit = super::limits::SLOTS)]
    TooManySlots(usize),
    #[error("times without a unit cannot be folded; give the consumption's unit, such as m3/h,")]
    FoldWithoutUnit,
    #[error("slots of {step} do not fill a {cycle}; give another length")]
    FoldStep { step: String, cycle: String },
    #[error("no row covers {0}, so the series is too short to fold in this way")]
    Uncovered(String),
    #[error("`{0}` is not a setting that EPANET knows")]
    NetworkSetting(String),
    #[error("the network has no patterns")]
    NoPatterns,
    #[error("the pumps {} pay different prices; choose one", listed(.0, "and"))]
    PumpsDiffer(Vec<String>),
    #[error(
        "the consumption and the prices repeat together only after more than the limit of {} slots",
        super::limits::SLOTS
    )]
    LongCommonCycle,
}

impl ProfileCause {
    /// The setting that can settle it.
    pub fn setting(&self) -> Option<ImportOption> {
        Some(match self {
            Self::Unclear { setting, .. }
            | Self::Unknown { setting, .. }
            | Self::NoColumn(setting) => *setting,
            Self::AmbiguousNumber { .. } => ImportOption::Decimal,
            Self::AmbiguousDate(_) => ImportOption::Dates,
            Self::Rising(_) | Self::BothEnds(_) => ImportOption::Stamps,
            Self::RisingValues(_) | Self::RestartingValues(_) => ImportOption::Values,
            Self::NoStep | Self::OtherStep { .. } | Self::BadStep(_) | Self::FoldStep { .. } => {
                ImportOption::Step
            }
            Self::NoTimeUnit(_) => ImportOption::Step,
            Self::BadScale(_) => ImportOption::Scale,
            Self::NothingRecorded => ImportOption::Column,
            Self::OtherQuantity { .. } => ImportOption::Unit,
            Self::OtherCurrency { .. } => ImportOption::PriceUnit,
            Self::BadCover(_) => ImportOption::Cover,
            Self::Gap { .. }
            | Self::CoverWithoutFold
            | Self::TooManySlots(_)
            | Self::NotRecorded(_)
            | Self::PricesHaveDates => ImportOption::Fold,
            Self::PriceUnit(_) | Self::NoPrices | Self::PumpsDiffer(_) => ImportOption::PriceColumn,
            Self::BadPriceUnit(_) | Self::DoubtfulPriceUnit(_) => ImportOption::PriceUnit,
            Self::Tariff(_) => ImportOption::Tariff,
            Self::SeveralSeries { .. } | Self::BadCondition(_) => ImportOption::Where,
            Self::FoldWithoutUnit | Self::JoinWithoutUnit | Self::DoubtfulUnit(_) => {
                ImportOption::Unit
            }
            _ => return None,
        })
    }

    /// Those of both ways on.
    pub fn settings(&self) -> Vec<ImportOption> {
        let second = match self {
            Self::Gap { .. } => Some(ImportOption::Missing),
            Self::PriceUnit(_) => Some(ImportOption::PriceUnit),
            _ => None,
        };
        self.setting().into_iter().chain(second).collect()
    }

    /// A second way on, which follows the first: its words, and its flags.
    fn otherwise(&self) -> [&'static str; 2] {
        match self {
            Self::Gap { .. } => [", or say that nothing was consumed then", " with --missing zero"],
            Self::NoPrices => {
                [", or give a tariff or a file of prices", " with --tariff or --prices"]
            }
            Self::PriceUnit(_) => {
                [", or, if it is one after all, give its unit", " with --price-unit"]
            }
            Self::OnlyPrices => ["", " with --prices"],
            _ => ["", ""],
        }
    }

    pub(super) fn at(self, line: usize) -> ProfileError {
        ProfileError { line: Some(line), ..self.into() }
    }
}

impl From<ProfileCause> for ProfileError {
    fn from(cause: ProfileCause) -> Self {
        Self { line: None, cause, price_file: None }
    }
}

impl ProfileError {
    /// The line of the profile's text, or the row of its sheet, from 1.
    pub fn line(&self) -> Option<usize> {
        if self.price_file.is_none() { self.line } else { None }
    }

    /// Such a message names its file.
    pub fn is_in_the_prices(&self) -> bool {
        self.price_file.is_some()
    }

    pub(super) fn in_price_file(self, name: &str) -> Self {
        Self { price_file: Some(name.into()), ..self }
    }

    /// What is wrong.
    pub fn cause(&self) -> &ProfileCause {
        &self.cause
    }

    /// The message for those who have fields to fill in, and no flags.
    pub(crate) fn without_flag(&self) -> String {
        self.located().trim_end_matches(',').to_owned() + self.cause.otherwise()[0]
    }

    fn located(&self) -> String {
        let file = self.price_file.as_ref().map_or(String::new(), |name| format!("in {name}: "));
        let line = self.line.map_or(String::new(), |line| format!("line {line}: "));
        format!("{file}{line}{}", self.cause)
    }
}

impl fmt::Display for ProfileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.located())?;
        self.cause.setting().map_or(Ok(()), |setting| write!(f, " with {}", setting.flag()))?;
        f.write_str(&self.cause.otherwise().concat())
    }
}

impl std::error::Error for ProfileError {}

/// Why a text is no length of time.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TimeError {
    #[error("`{0}` is not a time such as 2, 15min or 1.5h")]
    Unreadable(String),
    #[error("`{0}` has a unit, but the profile's times have no known one; give a bare number")]
    NoUnit(String),
    #[error("`{0}` is not positive")]
    NotPositive(String),
}
