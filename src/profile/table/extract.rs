//! Reads the series from a table's chosen columns.

use super::body::Body;
use super::columns::{Axis, Chooser};
use super::layout::Layout;
use super::row_slots::Timeline;
use super::row_times::TimeReader;
use crate::math::Rational;
use crate::model::time_unit::{seconds_in, time_name};
use crate::profile::cell::heading::Heading;
use crate::profile::cell::number::{self, Style};
use crate::profile::cell::stamp::{self, Origin, Ticks};
use crate::profile::cell::units::{self, Conversion, Quantity};
use crate::profile::cell::{Kind, is_missing};
use crate::profile::error::{Cause, Result};
use crate::profile::note::{Note, Skip, Skipped};
use crate::profile::options::{ImportOption, ImportOptions, Values};
use crate::profile::series::cycle::given_step;
use crate::profile::series::{Piece, Series};
use crate::profile::source::rows::Row;
use crate::profile::words::shown;

/// From so many rows on, values that never fall are no coincidence.
const SURELY_A_TOTAL: usize = 8;

/// A row with its place in time.
struct Timed<'a> {
    row: &'a Row,
    start: Option<Ticks>,
    duration: Rational,
    follows: bool,
}

struct Extractor<'a> {
    chooser: &'a Chooser<'a>,
    import: &'a ImportOptions,
    axis: Axis,
    consumption: usize,
    style: &'a Style,
    rows: Vec<&'a Row>,
    notes: Vec<Note>,
    skipped: Skipped,
}

pub fn series(layout: &Layout, separator: u8, import: &ImportOptions) -> Result<Series> {
    let chooser = &Chooser { layout, import };
    let axis = chooser.axis()?;
    let consumption = chooser.consumption(axis)?;
    let price = chooser.price();
    let price_column = price.clone().ok().flatten();
    let used = || axis.columns().chain([consumption]).chain(price_column);
    let numeric: Vec<usize> =
        used().filter(|&column| layout.columns[column].kind != Kind::Time).collect();
    let cells = layout.rows.iter().flat_map(|row| numeric.iter().map(|&column| row.cell(column)));
    let style = &Style::of(cells, separator, import.decimal);
    let mut skipped = layout.skipped.clone();
    let is_chosen = import.column.is_some();
    let rows = Body { layout, axis, consumption, style, is_chosen }.rows(&mut skipped)?;
    let is_other = |column: &usize| {
        layout.columns[*column].kind != Kind::Empty && !used().any(|used| used == *column)
    };
    let mut notes: Vec<Note> = layout.is_turned.then_some(Note::TimesAcross).into_iter().collect();
    notes.push(Note::Columns {
        time: axis.columns().map(|column| layout.title(column)).collect(),
        consumption: layout.title(consumption),
        price: price_column.map(|column| layout.title(column)),
        others: (0..layout.columns.len())
            .filter(is_other)
            .map(|column| layout.title(column))
            .collect(),
    });
    Extractor { chooser, import, axis, consumption, style, rows, notes, skipped }.series(price)
}

impl<'a> Extractor<'a> {
    fn heading(&self, column: usize) -> &'a Heading {
        &self.chooser.layout.columns[column].heading
    }

    /// The unit in the column's heading, or else beside its first number.
    fn unit_of(&self, column: usize) -> String {
        let beside =
            self.chooser.layout.sample(column).next().map_or("", |cell| number::split_unit(cell).1);
        let (headed, is_number) =
            (&self.heading(column).unit, self.chooser.layout.columns[column].kind == Kind::Number);
        if is_number && !units::is_known(headed) && !beside.is_empty() {
            beside.into()
        } else {
            headed.clone()
        }
    }

    fn series(mut self, price: Result<Option<usize>>) -> Result<Series> {
        let (line, import) = (self.chooser.layout.line(), self.import);
        let mut written = self.unit_of(self.consumption);
        if let Some(column) = self.chooser.unit().filter(|_| !units::is_known(&written)) {
            let mut cells = self
                .rows
                .iter()
                .map(|row| (row.line, row.cell(column)))
                .filter(|(_, cell)| !cell.is_empty());
            written = cells.next().map_or(written, |(_, unit)| unit.to_owned());
            if let Some((line, cell)) = cells.find(|(_, unit)| !unit.eq_ignore_ascii_case(&written))
            {
                return Err(Cause::OtherUnit {
                    what: "unit",
                    cell: shown(cell),
                    unit: shown(&written),
                }
                .at(line));
            }
        }
        let quantity = Quantity::of(import.unit.as_ref().unwrap_or(&written));
        let is_total = self.is_running_total(&quantity)?;
        let quantity = match quantity {
            Quantity::Unknown(unit) if is_total => Quantity::Amount(unit),
            Quantity::Rate { written, .. } if is_total => Quantity::Amount(written),
            other => other,
        };
        let time_unit = self.time_unit(&quantity);
        let conversion = Conversion::new(&quantity, &time_unit).map_err(|cause| cause.at(line))?;
        let (timed, origin) = self.timed(&time_unit, is_total)?;
        let mut values: Vec<Option<Rational>> = (timed.iter())
            .map(|timed| self.number(timed.row, self.consumption, "consumption", &written))
            .collect::<Result<_>>()?;
        for (timed, _) in timed.iter().zip(&values).filter(|(_, value)| value.is_none()) {
            self.skipped.add(timed.row.line, Skip::NoValue);
        }
        let mut timed = &timed[..];
        if is_total {
            (timed, values) = self.increases(timed, &values)?;
        }
        match &quantity {
            _ if is_total => self.notes.push(Note::Cumulative),
            Quantity::Amount(unit) => self.notes.push(Note::Amounts { unit: unit.clone() }),
            Quantity::Unknown(_) if !time_unit.is_empty() => self.notes.push(Note::NoUnit),
            _ => {}
        }
        let (currency, prices) = match price.and_then(|column| self.prices(column, timed)) {
            Ok(prices) => prices,
            Err(error) if import.needs_prices || import.price_column.is_some() => {
                return Err(error);
            }
            Err(error) => {
                self.notes.push(Note::NoPrices(error));
                Default::default()
            }
        };
        let piece = |((timed, value), price): ((&Timed, Option<Rational>), Option<Rational>)| {
            let value = value.map(|value| value * &conversion.value_factor);
            let rate = if conversion.is_amount {
                value.map(|amount| amount / &timed.duration)
            } else {
                value
            };
            Piece { start: timed.start, duration: timed.duration.clone(), rate, price }
        };
        let prices = prices.into_iter().chain(std::iter::repeat(None));
        let pieces = timed.iter().zip(values).zip(prices).map(piece).collect();
        self.notes.extend(self.skipped.notes());
        Ok(Series { pieces, origin, time_unit, conversion, currency, notes: self.notes })
    }

    /// `None` for a value that was not recorded, which only a series to be folded may have.
    fn number(
        &self,
        row: &Row,
        column: usize,
        what: &'static str,
        unit: &str,
    ) -> Result<Option<Rational>> {
        let cell = row.cell(column);
        if self.import.fold.is_some() && is_missing(cell) {
            return Ok(None);
        }
        let (number, beside) = self.style.read(cell, what).map_err(|cause| cause.at(row.line))?;
        let agrees = || {
            beside.eq_ignore_ascii_case(unit)
                || (what == "price" && units::is_currency(beside))
                || Quantity::of(beside) == Quantity::of(unit)
        };
        if !beside.is_empty() && !agrees() {
            let unit = if unit.is_empty() { "bare numbers".into() } else { shown(unit) };
            return Err(Cause::OtherUnit { what, cell: shown(cell), unit }.at(row.line));
        }
        Ok(Some(number))
    }

    fn is_running_total(&self, quantity: &Quantity) -> Result<bool> {
        if let Some(given) = self.import.values {
            return Ok(given == Values::Cumulative);
        }
        let heading = self.heading(self.consumption);
        match quantity {
            Quantity::Rate { .. } => return Ok(false),
            _ if heading.is_counter() => return Ok(true),
            Quantity::Unknown(_) if self.axis.duration.is_some() => return Ok(false),
            _ => {}
        }
        let read = |row: &&Row| {
            self.style.read(row.cell(self.consumption), "").ok().map(|(number, _)| number)
        };
        let values: Vec<Rational> = self.rows.iter().filter_map(read).collect();
        let rises = values.windows(2).filter(|two| two[0] < two[1]).count();
        let falls = values.windows(2).filter(|two| two[0] > two[1]).count();
        // Newest first, a total falls; and a meter may be replaced now and then.
        let (most, fewest) = (rises.max(falls), rises.min(falls));
        let is_long = values.len() >= SURELY_A_TOTAL && most * 2 >= SURELY_A_TOTAL;
        if fewest * 50 < most
            && (is_long || heading.may_be_counter())
            && (rises > falls || self.axis.time.is_some())
        {
            let title = self.chooser.layout.title(self.consumption);
            return Err(Cause::RisingValues(title).at(self.chooser.layout.line()));
        }
        Ok(false)
    }

    /// What a running total gains from each reading to the next, with the slots in which it does.
    fn increases<'t>(
        &mut self,
        timed: &'t [Timed<'a>],
        totals: &[Option<Rational>],
    ) -> Result<(&'t [Timed<'a>], Vec<Option<Rational>>)> {
        let increase = |(after, totals): (&Timed, &[Option<Rational>])| match totals {
            [Some(from), Some(to)] if to < from => {
                Err(Cause::MeterFalls { from: from.exact_text(), to: to.exact_text() }
                    .at(after.row.line))
            }
            [Some(from), Some(to)] if after.follows => Ok(Some(to - from)),
            _ => Ok(None),
        };
        let increases: Vec<Option<Rational>> =
            timed[1..].iter().zip(totals.windows(2)).map(increase).collect::<Result<_>>()?;
        // A row with a length of its own is read at its end.
        let has_lengths = self.axis.end.or(self.axis.duration).is_some();
        let (boundary, slots) = if has_lengths { timed.split_first() } else { timed.split_last() }
            .ok_or(Cause::NoRows)?;
        self.skipped.add(boundary.row.line, Skip::Boundary);
        if slots.is_empty() { Err(Cause::NoRows.into()) } else { Ok((slots, increases)) }
    }

    fn prices(
        &mut self,
        column: Option<usize>,
        timed: &[Timed],
    ) -> Result<(String, Vec<Option<Rational>>)> {
        let line = self.chooser.layout.line();
        let Some(column) = column else {
            let none = Cause::NoColumn(ImportOption::PriceColumn).at(line);
            return if self.import.needs_prices { Err(none) } else { Ok(Default::default()) };
        };
        let written = self.unit_of(column);
        let (currency, factor) = units::price_unit(&written).map_err(|cause| cause.at(line))?;
        let price = |timed: &Timed| {
            Ok(self.number(timed.row, column, "price", &written)?.map(|price| price * &factor))
        };
        let prices: Vec<Option<Rational>> = timed.iter().map(price).collect::<Result<_>>()?;
        if !written.to_lowercase().contains("kwh") {
            self.notes.push(Note::PriceUnit { written: written.replace(" per ", "/") });
        }
        Ok((currency, prices))
    }

    /// That of the durations, or else of the rate, or else hours. Empty where nothing has a unit.
    fn time_unit(&self, quantity: &Quantity) -> String {
        let per = quantity.per().map(String::from);
        let unit =
            |column: usize| Some(time_name(&self.unit_of(column))).filter(|unit| !unit.is_empty());
        let is_number = |column: usize| {
            self.chooser.layout.columns[column].kind != Kind::Time
                && !self.chooser.is_serial(column)
        };
        let is_energy = matches!(quantity, Quantity::Amount(unit) if unit.ends_with("Wh"));
        let (stated, has_length) = match (self.axis.duration, self.axis.time) {
            (Some(column), _) => (unit(column).or(per), !is_number(column)),
            (_, Some(column)) if is_number(column) => {
                (per.or(unit(column).filter(|_| !is_energy)), is_energy)
            }
            (_, Some(_)) => (per.filter(|per| seconds_in(per).is_some()), true),
            _ => {
                let is_bare =
                    self.import.step.as_ref().is_none_or(|step| number::lone(step).is_some());
                (per, !is_bare || !matches!(quantity, Quantity::Unknown(_)))
            }
        };
        stated.unwrap_or_else(|| if has_length { "h".into() } else { String::new() })
    }

    fn duration(&self, row: &Row, column: usize, time_unit: &str) -> Result<Rational> {
        let cell = row.cell(column);
        let convert = |seconds: Rational| seconds_in(time_unit).map(|unit| seconds / unit);
        let duration = match self.style.read(cell, "duration") {
            Ok((number, "")) => Ok(number),
            Ok((number, unit)) => (seconds_in(unit).and_then(|seconds| convert(number * seconds)))
                .ok_or_else(|| Cause::OtherUnit {
                    what: "duration",
                    cell: shown(cell),
                    unit: "bare numbers".into(),
                }),
            Err(cause @ Cause::NotANumber { .. }) => {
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
            duration => Err(Cause::NotPositive(duration.exact_text()).at(row.line)),
        }
    }

    fn timed(&mut self, time_unit: &str, are_instants: bool) -> Result<(Vec<Timed<'a>>, Origin)> {
        let step = given_step(self.import, time_unit)?;
        let known_seconds = seconds_in(time_unit);
        let Some(time) =
            self.axis.time.filter(|_| self.axis.duration.is_none() || known_seconds.is_some())
        else {
            let duration = |row: &Row| match self.axis.duration {
                Some(column) => self.duration(row, column, time_unit),
                None => step.clone().ok_or(Cause::NoStep.at(self.chooser.layout.line())),
            };
            let timed = |&row: &&'a Row| {
                Ok(Timed { row, start: None, duration: duration(row)?, follows: true })
            };
            return Ok((self.rows.iter().map(timed).collect::<Result<_>>()?, Origin::Unknown));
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
        if let Some(column) = self.axis.duration {
            let are_ends = self
                .import
                .stamps
                .map_or(self.heading(time).is_end(), |given| given == crate::profile::Stamps::End);
            for mark in &mut times.marks {
                let length =
                    stamp::ticks(&(self.duration(mark.row, column, time_unit)? * &seconds))
                        .unwrap_or(0);
                (mark.local, mark.length) =
                    (mark.local - if are_ends { length } else { 0 }, Some(length));
            }
        }
        // Bare numbers may be seconds, periods or parts of a day. Only counted hours are plain.
        let is_bare = times.origin == Origin::Unknown
            && self.chooser.layout.columns[time].kind == Kind::Number
            && self.unit_of(time).is_empty();
        let counts_hours = time_unit == "h"
            && times.marks.windows(2).all(|two| (two[1].local - two[0].local).abs() == stamp::HOUR);
        if is_bare && known_seconds.is_some() && !counts_hours && self.axis.duration.is_none() {
            return Err(
                Cause::NoTimeUnit(self.chooser.layout.title(time)).at(self.chooser.layout.line())
            );
        }
        let origin = times.origin;
        let mut timeline = Timeline {
            time,
            consumption: self.consumption,
            stamps: self.import.stamps,
            step: step.and_then(|step| stamp::ticks(&(step * &seconds))).filter(|step| *step > 0),
            allows_gaps: self.import.fold.is_some(),
            are_instants,
            notes: &mut self.notes,
            skipped: &mut self.skipped,
        };
        let timed = timeline.periods(times)?.into_iter().map(|period| Timed {
            row: period.row,
            start: Some(period.start),
            duration: stamp::seconds(period.length) / &seconds,
            follows: period.follows,
        });
        Ok((timed.collect(), origin))
    }
}
