//! Gives each row its start and its length, in the model's unit of time.

use super::extractor::Extractor;
use super::row_slots::PeriodFinder;
use super::row_times::{Mark, TimeReader};
use super::selection;
use crate::math::Rational;
use crate::model::time_unit::{seconds_in, time_name};
use crate::profile::cell::stamp::{self, Ticks, TimeOrigin};
use crate::profile::cell::units::{self, UnitMeaning};
use crate::profile::cell::{CellKind, number};
use crate::profile::choices::Stamps;
use crate::profile::error::{ProfileCause, Result};
use crate::profile::note::ImportNote;
use crate::profile::series::cycle::given_step;
use crate::profile::source::rows::SourceRow;
use crate::profile::words::shown;

/// A row with its place in time, as a piece of the series has it.
pub struct Timed<'a> {
    pub row: &'a SourceRow,
    pub start: Option<Ticks>,
    pub offset: Option<Ticks>,
    pub gap: Ticks,
    pub duration: Rational,
}

/// So many rows decide the unit of bare durations.
const SAMPLE: usize = 400;

impl<'a> Extractor<'a> {
    /// That of the durations, or else of the rate, or else hours. Empty where nothing has a unit.
    pub fn time_unit(&self, quantity: &UnitMeaning) -> String {
        let per = quantity.per().map(String::from);
        let unit =
            |column: usize| Some(time_name(&self.unit_of(column))).filter(|unit| !unit.is_empty());
        let is_number = |column: usize| {
            self.chooser.layout.columns[column].kind != CellKind::Time
                && !self.chooser.is_serial(column)
        };
        let is_energy = matches!(quantity, UnitMeaning::Amount(unit) if unit.ends_with("Wh"));
        let (stated, has_length) = match (self.axis.duration, self.axis.time) {
            (Some(column), time) => (
                unit(column).or(per),
                !is_number(column) || time.is_some_and(|time| !is_number(time)),
            ),
            (_, Some(column)) if is_number(column) => {
                (if is_energy { per } else { per.or(unit(column)) }, is_energy)
            }
            (_, Some(_)) => (per.filter(|per| seconds_in(per).is_some()), true),
            _ => {
                let is_bare =
                    self.import.step.as_ref().is_none_or(|step| number::lone(step).is_some());
                (per, !is_bare || !matches!(quantity, UnitMeaning::Unknown(_)))
            }
        };
        stated.unwrap_or_else(|| if has_length { "h".into() } else { String::new() })
    }

    fn duration(&self, row: &SourceRow, column: usize, time_unit: &str) -> Result<Rational> {
        let cell = row.cell(column);
        if self.chooser.layout.view.hidden_days.contains(&(row.line, column)) {
            return Err(ProfileCause::HiddenDays(shown(cell)).at(row.line));
        }
        let convert = |seconds: Rational| seconds_in(time_unit).map(|unit| seconds / unit);
        let duration = match self.style.read(cell, "duration") {
            Ok((number, "")) => Ok(number),
            Ok((number, unit)) => (seconds_in(unit).and_then(|seconds| convert(number * seconds)))
                .ok_or_else(|| ProfileCause::OtherUnit {
                    what: "duration",
                    cell: shown(cell),
                    unit: "bare numbers".into(),
                }),
            Err(cause @ ProfileCause::NotANumber { .. }) => {
                let lacks_hours =
                    self.heading(column).lacks_hours() && cell.matches(':').count() == 1;
                let seconds = units::seconds_of(cell).map(|seconds| {
                    if lacks_hours { seconds / Rational::from(60) } else { seconds }
                });
                seconds.and_then(convert).ok_or(cause)
            }
            Err(cause) => Err(cause),
        };
        match duration.map_err(|cause| cause.at(row.line))? {
            duration if duration.is_positive() => Ok(duration),
            duration => Err(ProfileCause::NotPositive(duration.exact_text()).at(row.line)),
        }
    }

    /// The unit of bare durations: that in which most of them reach to the neighbouring row.
    fn unit_of_durations(&mut self, column: usize, marks: &[Mark]) -> Result<&'static str> {
        let lengths: Vec<Rational> =
            marks.iter().map(|mark| self.duration(mark.row, column, "")).collect::<Result<_>>()?;
        let meetings = |unit: &&str| {
            let seconds = seconds_in(unit).unwrap_or_default();
            let meets = |(marks, lengths): (&[Mark], &[Rational])| {
                lengths.iter().any(|length| {
                    stamp::ticks(&(length * &seconds))
                        == Some((marks[1].local - marks[0].local).abs())
                })
            };
            marks
                .windows(2)
                .zip(lengths.windows(2))
                .take(SAMPLE)
                .filter(|pair| meets(*pair))
                .count()
        };
        let unit = ["ms", "s", "min", "h", "d"]
            .into_iter()
            .max_by_key(meetings)
            .filter(|unit| meetings(unit) > 0);
        let unit = unit.ok_or_else(|| {
            ProfileCause::NoDurationUnit(self.chooser.layout.title(column))
                .at(self.chooser.layout.line())
        })?;
        self.notes.push(ImportNote::DurationUnit(unit));
        Ok(unit)
    }

    /// Gives each mark the length that its row states.
    fn add_lengths(
        &mut self,
        marks: &mut [Mark],
        column: usize,
        time: usize,
        time_unit: &str,
    ) -> Result<()> {
        let kind = |column: usize| self.chooser.layout.columns[column].kind;
        let is_clock = kind(time) == CellKind::Time || self.chooser.is_serial(time);
        let is_bare =
            is_clock && kind(column) == CellKind::Number && self.unit_of(column).is_empty();
        let unit = if is_bare { self.unit_of_durations(column, marks)? } else { time_unit };
        let are_ends =
            self.import.stamps.map_or(self.heading(time).is_end(), |given| given == Stamps::End);
        let seconds = seconds_in(unit).unwrap_or(Rational::ONE);
        for mark in marks {
            let length =
                stamp::ticks(&(self.duration(mark.row, column, unit)? * &seconds)).unwrap_or(0);
            (mark.local, mark.length) =
                (mark.local - if are_ends { length } else { 0 }, Some(length));
        }
        Ok(())
    }

    /// `are_instants` and `are_levels` are as for a [`PeriodFinder`].
    pub fn timed(
        &mut self,
        time_unit: &str,
        are_instants: bool,
        are_levels: bool,
    ) -> Result<(Vec<Timed<'a>>, TimeOrigin)> {
        let step = given_step(self.import, time_unit)?;
        let known_seconds = seconds_in(time_unit);
        let can_use_times = self.axis.duration.is_none() || known_seconds.is_some();
        let time = if can_use_times { self.axis.time } else { None };
        let Some(time) = time else {
            let duration = |row: &SourceRow| match self.axis.duration {
                Some(column) => self.duration(row, column, time_unit),
                None => step.clone().ok_or_else(|| {
                    self.chooser
                        .unknown_time()
                        .unwrap_or(ProfileCause::NoStep.at(self.chooser.layout.line()))
                }),
            };
            let timed = |&row: &&'a SourceRow| {
                Ok(Timed { row, start: None, offset: None, gap: 0, duration: duration(row)? })
            };
            return Ok((self.rows.iter().map(timed).collect::<Result<_>>()?, TimeOrigin::Unknown));
        };
        // Times without a unit are laid out as seconds, and measured as seconds again.
        let seconds = known_seconds.clone().unwrap_or(Rational::ONE);
        let column_seconds = seconds_in(&self.unit_of(time)).unwrap_or(seconds.clone());
        let reader = TimeReader {
            chooser: self.chooser,
            axis: self.axis,
            time,
            style: self.style,
            seconds: column_seconds,
        };
        let mut times = reader.read(&self.rows, &mut self.notes)?;
        let used: Vec<usize> = self.axis.columns().chain([self.values]).collect();
        selection::check_single(self.chooser, &used, &times)?;
        if let Some(column) = self.axis.duration {
            self.add_lengths(&mut times.marks, column, time, time_unit)?;
        }
        // Bare numbers may be seconds, periods or parts of a day. Only counted hours are plain.
        let is_bare = times.origin == TimeOrigin::Unknown
            && self.chooser.layout.columns[time].kind == CellKind::Number
            && self.unit_of(time).is_empty();
        let counts_hours = time_unit == "h"
            && times.marks.windows(2).all(|two| (two[1].local - two[0].local).abs() == stamp::HOUR);
        if is_bare && known_seconds.is_some() && !counts_hours && self.axis.duration.is_none() {
            return Err(ProfileCause::NoTimeUnit(self.chooser.layout.title(time))
                .at(self.chooser.layout.line()));
        }
        let origin = times.origin;
        let mut timeline = PeriodFinder {
            time,
            consumption: self.values,
            import: self.import,
            step: step.and_then(|step| stamp::ticks(&(step * &seconds))).filter(|step| *step > 0),
            are_levels,
            are_instants,
            notes: &mut self.notes,
            skipped: &mut self.skipped,
        };
        let timed = timeline.periods(times)?.into_iter().map(|period| Timed {
            row: period.row,
            start: Some(period.start),
            duration: stamp::seconds(period.length) / &seconds,
            offset: period.offset,
            gap: period.gap,
        });
        Ok((timed.collect(), origin))
    }
}
