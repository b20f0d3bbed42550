//! What the reader took, assumed and skipped.

use std::collections::BTreeMap;
use std::fmt;

use super::cell::stamp::{Ticks, length_text};
use super::cell::units::has_basis;
use super::choices::{DateOrder, Fold};
use super::error::ProfileError;
use super::words::listed;
use crate::math::{Sort, counted};
use crate::model::description::Coverage;

/// One sentence on how a file was read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ImportNote {
    Text {
        encoding: &'static str,
        is_assumed: bool,
        separator: u8,
    },
    Sheet {
        name: String,
        others: Vec<String>,
    },
    Pattern {
        id: String,
        price: Option<String>,
        others: Vec<String>,
    },
    Columns {
        time: Vec<String>,
        consumption: Option<String>,
        price: Option<String>,
        others: Vec<String>,
    },
    TimesAcross,
    Skipped {
        lines: Vec<usize>,
        reason: Skip,
    },
    Dates(DateOrder),
    SerialDates,
    NewestFirst,
    Sorted,
    EndStamps,
    Rounded,
    Utc,
    ClockChanges(Vec<usize>),
    Gaps(Vec<usize>),
    HeldUntilNext,
    Amounts {
        unit: String,
    },
    Cumulative,
    NoUnit,
    /// With the base demand of the junctions that follow the pattern.
    Multipliers(Option<String>),
    /// Of a network, a sentence on what EPANET does and Seta does not, or the other way round.
    Network(String),
    Selected {
        conditions: Vec<String>,
        rows: usize,
        of: usize,
    },
    UnitAbove(String),
    DurationUnit(&'static str),
    ZeroInGaps,
    /// How the file of prices was read.
    OfPrices(Box<ImportNote>),
    /// From where, and how many more slots the cuts at their changes made.
    Joined {
        source: String,
        cuts: usize,
    },
    Repeated(usize),
    PricesOfOtherDates,
    OneClock,
    ClocksAsWritten,
    MidnightAssumed,
    Units {
        rate: String,
        level: String,
        time: String,
    },
    PriceUnit {
        written: String,
    },
    NoPrices(ProfileError),
    Cycle {
        rows: usize,
        slots: usize,
        length: String,
        fold: Option<Fold>,
        has_prices: bool,
        /// No record was left out of a range.
        is_whole: bool,
    },
    /// The percentage of each slot's records that its range holds; the days that lie wholly in the
    /// ranges, and all recorded days.
    Cover {
        share: String,
        days: [usize; 2],
    },
    RecordNotFolded,
    /// The unit that a record without one is taken to have.
    PlantsUnit(String),
    BeginsWithTheCycle,
    WeekdayAssumed,
    /// How much of a record lies before the run's start.
    BeforeTheCycle(Ticks),
    /// How much of a record the clocks go through again.
    RepeatedHours(Ticks),
    PartDay,
    CouldFold,
}

/// Why a row gives no slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skip {
    Preamble,
    Comment,
    Header,
    Text,
    Blank,
    Summary,
    Hidden,
    Duplicate,
    SkippedHour,
    NoValue,
    MeterFault,
    Boundary,
}

/// The lines that give no slot, by reason.
#[derive(Clone, Debug, Default)]
pub struct Skipped(BTreeMap<Skip, Vec<usize>>);

impl Skipped {
    pub fn add(&mut self, line: usize, reason: Skip) {
        self.0.entry(reason).or_default().push(line);
    }

    pub fn notes(self) -> impl Iterator<Item = ImportNote> {
        self.0.into_iter().map(|(reason, mut lines)| {
            lines.stable_sort();
            lines.dedup();
            ImportNote::Skipped { lines, reason }
        })
    }
}

impl ImportNote {
    /// The count of days, if the note tells that the ranges leave out some recorded days.
    pub fn coverage(&self) -> Option<Coverage> {
        match *self {
            Self::Cover { days: [covered_days, recorded_days], .. }
                if covered_days < recorded_days =>
            {
                Some(Coverage { covered_days, recorded_days })
            }
            _ => None,
        }
    }

    /// Whether it tells of a row left out or of an assumption, which the user should check.
    pub fn is_warning(&self) -> bool {
        match self {
            Self::Text { is_assumed, .. } => *is_assumed,
            Self::Skipped { reason, .. } => *reason >= Skip::Text,
            Self::Gaps(_) | Self::HeldUntilNext | Self::NoUnit | Self::Multipliers(_) => true,
            Self::OfPrices(note) => note.is_warning(),
            Self::UnitAbove(_)
            | Self::Cover { .. }
            | Self::RecordNotFolded
            | Self::PlantsUnit(_)
            | Self::WeekdayAssumed
            | Self::PricesOfOtherDates
            | Self::OneClock
            | Self::ClocksAsWritten
            | Self::MidnightAssumed => true,
            Self::Network(_) | Self::NoPrices(_) | Self::PartDay | Self::CouldFold => true,
            _ => false,
        }
    }
}

/// "line 3", or "lines 1 to 4, 9".
fn named_lines(lines: &[usize]) -> String {
    const MOST_RUNS: usize = 20;
    let runs = lines.chunk_by(|a, b| a + 1 == *b);
    let named: Vec<String> = (runs.clone().take(MOST_RUNS))
        .map(|run| match run {
            [first, .., last] => format!("{first} to {last}"),
            _ => run[0].to_string(),
        })
        .collect();
    let rest: usize = runs.skip(MOST_RUNS).map(<[usize]>::len).sum();
    let more = if rest > 0 { format!(" and {rest} more") } else { String::new() };
    format!("line{} {}{more}", if lines.len() > 1 { "s" } else { "" }, named.join(", "))
}

fn unused(others: &[String]) -> String {
    if others.is_empty() { String::new() } else { format!(" Not used: {}.", listed(others, "and")) }
}

impl fmt::Display for Skip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Preamble => "above the table",
            Self::Comment => "a comment",
            Self::Header => "the header again",
            Self::Text => "text without numbers",
            Self::Blank => "blank, which may be a missing value",
            Self::Summary => "a total or other summary",
            Self::Duplicate => "the same time and value as an earlier row",
            Self::Hidden => "hidden in the workbook",
            Self::SkippedHour => "the hour that the clocks skip",
            Self::MeterFault => "the meter's total is out of line there",
            Self::NoValue => "no value was recorded",
            Self::Boundary => "it only marks where the series begins or ends",
        })
    }
}

impl fmt::Display for ImportNote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sentence = match self {
            Self::Text { encoding, is_assumed, separator } => {
                let separated = match separator {
                    b',' => ", with commas between the columns",
                    b';' => ", with semicolons between the columns",
                    b'\t' => ", with tabs between the columns",
                    b' ' => ", with spaces between the columns",
                    b'|' => ", with bars between the columns",
                    _ => "",
                };
                let assumed = if *is_assumed { " (assumed)" } else { "" };
                format!("The text is read as {encoding}{assumed}{separated}.")
            }
            Self::Sheet { name, others } => format!("The sheet is `{name}`.{}", unused(others)),
            Self::Pattern { id, price, others } => {
                let price =
                    price.as_ref().map_or(String::new(), |id| format!(", the price `{id}`"));
                format!("The consumption is the pattern `{id}`{price}.{}", unused(others))
            }
            Self::Columns { time, consumption, price, others } => {
                let mut parts = vec![match consumption {
                    Some(consumption) => format!("The consumption is `{consumption}`"),
                    None => format!("The price is `{}`", price.as_deref().unwrap_or_default()),
                }];
                parts.extend(time.first().map(|_| format!("the time {}", listed(time, "with"))));
                parts.extend(consumption.as_ref().and(price.as_ref()).map(|price| format!("the price `{price}`")));
                format!("{}.{}", parts.join(", "), unused(others))
            }
            Self::TimesAcross => "The times run across the header, so each cell is a row.".into(),
            Self::Skipped { lines, reason } => format!("Skipped {}: {reason}.", named_lines(lines)),
            Self::Dates(DateOrder::DayFirst) => "Dates have the day first.".into(),
            Self::Dates(DateOrder::MonthFirst) => "Dates have the month first.".into(),
            Self::SerialDates => "The time column's numbers are taken for dates.".into(),
            Self::NewestFirst => "The rows run newest first, and are turned round.".into(),
            Self::Sorted => "The rows are sorted by time.".into(),
            Self::EndStamps => "Each time marks the end of its slot.".into(),
            Self::Rounded => "The times are rounded to the minute.".into(),
            Self::Utc => "Times of day are in UTC, as in the file.".into(),
            Self::ClockChanges(lines) => format!("The clocks change at {}.", named_lines(lines)),
            Self::Gaps(lines) => format!("Rows are missing before {}.", named_lines(lines)),
            Self::HeldUntilNext => {
                "The times are uneven: each slot reaches to the neighbouring row's time.".into()
            }
            Self::Amounts { unit } => {
                format!(
                    "The values are amounts in {unit}, and are divided by their slots' lengths."
                )
            }
            Self::Cumulative => "The values are a running total: its increases are taken.".into(),
            Self::NoUnit => "The consumption has no known unit, and is taken as a rate. If it is an amount in each slot, give its unit.".into(),
            Self::Multipliers(base) => format!(
                "The pattern's multipliers are taken as flows: give the base demand as the scale.{}",
                base.as_ref().map_or(String::new(), |base| format!(" That of its junctions is {base}."))
            ),
            Self::Network(sentence) => sentence.clone(),
            Self::Selected { conditions, rows, of } => {
                format!("Only the rows with {} are taken: {rows} of {of}.", listed(conditions, "and"))
            }
            Self::UnitAbove(unit) => format!("The unit, {unit}, is the one that stands above the table."),
            Self::DurationUnit(unit) => format!("The durations are in {unit}, as the times show."),
            Self::ZeroInGaps => "Nothing is consumed at the times that no row covers.".into(),
            Self::OfPrices(note) if matches!(**note, Self::PriceUnit { .. }) => note.to_string(),
            Self::OfPrices(note) => format!("File of prices: {note}"),
            Self::Joined { source, cuts: 0 } => format!("The prices are those of {source}."),
            Self::Joined { source, cuts } => {
                format!("The prices are those of {source}. Their changes cut the slots in {}.", counted(*cuts, "place"))
            }
            Self::Repeated(times) => format!("The consumption is repeated {times} times, to end with the prices."),
            Self::PricesOfOtherDates => "The prices do not cover the consumption's dates, so all of them are folded, on their own.".into(),
            Self::OneClock => "Only one of the two files says that it is in UTC; the other's times are taken to be so too.".into(),
            Self::ClocksAsWritten => "A time zone is named, but the offsets from UTC are not known for both files, so their times are joined as they are written.".into(),
            Self::MidnightAssumed => "The profile has no times of day, and is taken to begin at midnight.".into(),
            Self::Units { rate, level, time } => {
                let parts = [("rates", rate), ("levels", level), ("times", time)];
                let known: Vec<String> = (parts.iter().filter(|(_, unit)| !unit.is_empty()))
                    .map(|(what, unit)| format!("{what} in {unit}"))
                    .collect();
                format!("Units: {}.", known.join(", "))
            }
            Self::PriceUnit { written } if has_basis(written) => {
                format!("Prices in {written} are converted to prices per kWh.")
            }
            Self::PriceUnit { .. } => "Prices are taken to be per kWh.".into(),
            Self::NoPrices(error) => format!("Prices are not read: {}.", error.without_flag()),
            Self::Cycle { slots, length, fold: None, .. } => {
                format!("The cycle has {} and lasts {length}.", counted(*slots, "slot"))
            }
            Self::Cycle { rows, slots, fold: Some(fold), has_prices, is_whole, .. } => format!(
                "{} are folded into one {fold} of {}, each {}with its mean as the forecast{}.",
                counted(*rows, "row"),
                counted(*slots, "slot"),
                if *is_whole { "from the least to the most recorded, " } else { "" },
                if *has_prices { ", at the mean price" } else { "" }
            ),
            Self::Cover { share, days: [held, all] } => format!(
                "Each slot's range holds at least {share}% of its records, so a proof covers {held} of the {all} recorded days."
            ),
            Self::RecordNotFolded => "A record is run as it is, so the fold and the cover have no effect.".into(),
            Self::PlantsUnit(unit) => format!("The record has no unit, and is taken to be in {unit}, as the plant's profile is."),
            Self::BeginsWithTheCycle => "The record and the plant share no clock, so the first row is taken to begin a cycle.".into(),
            Self::WeekdayAssumed => "The record has no dates, and is taken to begin on the plant's first day of the week.".into(),
            Self::BeforeTheCycle(length) => format!("The first {} come before the first whole cycle, and are left out.", length_text(*length)),
            Self::RepeatedHours(length) => format!("The run follows the clock, so it leaves out the {} that the clocks go through again.", length_text(*length)),
            Self::PartDay => {
                "The cycle is not a whole number of days, so times of day hold only in the first."
                    .into()
            }
            Self::CouldFold => {
                "The whole series is one cycle; folding it into a day or week is faster.".into()
            }
        };
        f.write_str(&sentence)
    }
}
