//! Rates in order of time and in the model's units.

pub mod cycle;
mod fold;
mod gaps;
mod prices;
mod record;
pub mod tariff;

use super::cell::stamp::{self, Ticks, TimeOrigin};
use super::cell::units::Conversion;
use super::cell::zone::Zone;
use super::error::{ProfileCause, Result};
use super::note::ImportNote;
use super::source::rows::within;
use crate::math::Rational;
use crate::model::time_unit::seconds_in;

#[derive(Clone, Default)]
pub struct SeriesPiece {
    /// `None` where it simply follows the one before.
    pub start: Option<Ticks>,
    /// From UTC, if the file says.
    pub offset: Option<Ticks>,
    /// The time before it that no row covers.
    pub gap: Ticks,
    /// It stands for such a time, and for no row.
    pub is_filler: bool,
    pub duration: Rational,
    /// `None`, only before folding, where nothing was recorded.
    pub rate: Option<Rational>,
    pub price: Option<Rational>,
}

pub struct Series {
    /// At least one.
    pub pieces: Vec<SeriesPiece>,
    pub origin: TimeOrigin,
    /// The one that the file names for its times.
    pub zone: Option<Zone>,
    /// It is a pattern that begins again when it ends, whatever the time of day.
    pub repeats: bool,
    pub time_unit: String,
    pub conversion: Conversion,
    pub currency: String,
    pub notes: Vec<ImportNote>,
}

const MOST_DAYS: usize = 3_000_000;

fn ticks(seconds: &Rational) -> Result<Ticks> {
    Ok(stamp::ticks(seconds)
        .ok_or(ProfileCause::TooLarge { what: "days in all", limit: MOST_DAYS })?)
}

impl Series {
    fn unit_seconds(&self) -> Rational {
        seconds_in(&self.time_unit).unwrap_or(Rational::ONE)
    }

    /// The start and the length of each piece. Times without a unit count as seconds.
    fn spans(&self) -> Result<Vec<(Ticks, Ticks)>> {
        let (unit, mut next) = (self.unit_seconds(), 0);
        let span = |piece: &SeriesPiece| {
            let (start, length) = (piece.start.unwrap_or(next), ticks(&(&piece.duration * &unit))?);
            next = start + length;
            within((next / stamp::DAY).unsigned_abs() as usize, MOST_DAYS, "days in all")?;
            Ok((start, length))
        };
        self.pieces.iter().map(span).collect()
    }
}
