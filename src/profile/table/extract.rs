//! Reads the series from a table's chosen columns.

use super::body::Body;
use super::columns::Chooser;
use super::extractor::Extractor;
use super::layout::Layout;
use super::selection;
use super::timing::Timed;
use crate::math::Rational;
use crate::profile::cell::heading::{Heading, Role};
use crate::profile::cell::number::{self, Style};
use crate::profile::cell::stamp::{DAY, TimeOrigin};
use crate::profile::cell::units::{self, Conversion, UnitMeaning};
use crate::profile::cell::zone::Zone;
use crate::profile::cell::{CellKind, is_missing};
use crate::profile::error::{ProfileCause, Result};
use crate::profile::note::{ImportNote, Skip};
use crate::profile::options::ImportOptions;
use crate::profile::series::{Series, SeriesPiece};
use crate::profile::source::rows::SourceRow;
use crate::profile::words::shown;

/// Gives a file of prices its unit of time, and the pieces of its series a rate.
const STAND_IN_UNIT: &str = "kW";

pub fn series(whole: &Layout, separator: u8, import: &ImportOptions) -> Result<Series> {
    let selected = selection::select(whole, import)?;
    let layout = selected.as_ref().unwrap_or(whole);
    let mut used: Vec<usize> = Vec::new();
    let read = read(layout, separator, import, &mut used);
    // What a formula without a value causes further on would only mislead.
    let cause = read.as_ref().err().map(|error| error.cause());
    let is_question = matches!(cause, Some(ProfileCause::Unclear { .. }));
    let is_missed = |column: usize| {
        let role = layout.columns.get(column).map(|column| column.heading.role);
        matches!(
            (cause, role),
            (Some(ProfileCause::NoPrices), Some(Role::Price))
                | (
                    Some(ProfileCause::UnknownTime(_) | ProfileCause::NoStep),
                    Some(Role::Time | Role::Duration)
                )
        )
    };
    let is_fault = |column: &usize| {
        used.contains(column)
            || layout.is_turned
            || (used.is_empty() && !is_question)
            || is_missed(*column)
    };
    if let Some((column, line)) = layout.view.unsaved.iter().find(|(column, _)| is_fault(column)) {
        return Err(ProfileCause::UnsavedFormula(column + 1).at(*line));
    }
    let mut series = read?;
    series.notes.extend(selected.map(|selected| ImportNote::Selected {
        conditions: import.conditions().map(String::from).collect(),
        rows: selected.rows.len(),
        of: whole.rows.len(),
    }));
    Ok(series)
}

/// `used` gets the columns as soon as they are chosen.
fn read(
    layout: &Layout,
    separator: u8,
    import: &ImportOptions,
    used: &mut Vec<usize>,
) -> Result<Series> {
    let chooser = &Chooser { layout, import };
    let axis = chooser.axis()?;
    let values =
        if import.is_for_prices { chooser.sole_price(axis)? } else { chooser.consumption(axis)? };
    let price = if import.is_for_prices { Ok(Some(values)) } else { chooser.price() };
    let price_column = price.clone().ok().flatten();
    used.extend(axis.columns().chain([values]).chain(price_column));
    let numeric: Vec<usize> = used
        .iter()
        .copied()
        .filter(|&column| layout.columns[column].kind != CellKind::Time)
        .collect();
    let cells = layout.rows.iter().flat_map(|row| numeric.iter().map(|&column| row.cell(column)));
    let style = &Style::of(cells, separator, import.decimal);
    let mut skipped = layout.skipped.clone();
    let (is_chosen, may_split_numbers) = (import.column.is_some(), b", ".contains(&separator));
    let rows = Body { layout, axis, consumption: values, style, is_chosen, may_split_numbers }
        .rows(&mut skipped)?;
    let is_other =
        |column: &usize| layout.columns[*column].kind != CellKind::Empty && !used.contains(column);
    let mut notes: Vec<ImportNote> =
        layout.is_turned.then_some(ImportNote::TimesAcross).into_iter().collect();
    notes.push(ImportNote::Columns {
        time: axis.columns().map(|column| layout.title(column)).collect(),
        consumption: (!import.is_for_prices).then(|| layout.title(values)),
        price: price_column.map(|column| layout.title(column)),
        others: chooser.all().filter(is_other).map(|column| layout.title(column)).collect(),
    });
    Extractor { chooser, import, axis, values, style, rows, notes, skipped, is_long: false }
        .series(price)
}

impl<'a> Extractor<'a> {
    pub fn heading(&self, column: usize) -> &'a Heading {
        &self.chooser.layout.columns[column].heading
    }

    /// The unit beside the column's first number.
    fn unit_beside(&self, column: usize) -> &'a str {
        let layout = self.chooser.layout;
        if layout.columns[column].kind != CellKind::Number {
            return "";
        }
        layout.sample(column).next().map_or("", |cell| number::split_unit(cell).1)
    }

    /// The unit in the column's heading, or else beside its first number.
    pub fn unit_of(&self, column: usize) -> String {
        let (headed, beside) = (&self.heading(column).unit, self.unit_beside(column));
        if units::is_known(headed) || beside.is_empty() { headed.clone() } else { beside.into() }
    }

    /// The units in the column of units, or else in the labels, with the lines where they change.
    fn row_units(&self, of: usize) -> impl Iterator<Item = (usize, String)> {
        let titled = self.chooser.unit(of);
        let lacks_unit = || !units::is_known(&self.unit_of(of));
        let column = titled.or_else(|| {
            let labels = self.chooser.labels_with_units()?;
            if lacks_unit() { Some(labels) } else { None }
        });
        let runs = column.into_iter().flat_map(|column| {
            let runs = self.rows.chunk_by(move |a, b| a.cell(column) == b.cell(column));
            runs.map(move |run| (run[0].line, run[0].cell(column)))
        });
        runs.filter(|(_, cell)| !cell.is_empty()).filter_map(move |(line, cell)| match titled {
            Some(_) => Some((line, cell.into())),
            None => Some((line, self.chooser.unit_in_label(cell)?)),
        })
    }

    /// The unit of a column's values: its own, or else that of the rows. Whether it is the rows'.
    fn written_unit(&self, column: usize) -> (String, bool) {
        let own = self.unit_of(column);
        let is_next = self.chooser.unit(column) == Some(column + 1);
        match self.row_units(column).next() {
            Some((_, first)) if !units::is_known(&own) => (first, true),
            first => (own, is_next && first.is_some_and(|(_, unit)| units::is_known(&unit))),
        }
    }

    fn check_row_units(&self, column: usize, written: &str) -> Result<()> {
        let other = self.row_units(column).find(|(_, unit)| !units::is_same(unit, written));
        other.map_or(Ok(()), |(line, cell)| {
            Err(ProfileCause::OtherUnit { what: "unit", cell: shown(&cell), unit: shown(written) }
                .at(line))
        })
    }

    /// The user's unit, or the written one, or else that in the table's corner or above it.
    fn quantity(&mut self, written: &str) -> Result<UnitMeaning> {
        let layout = self.chooser.layout;
        if let Some(given) = &self.import.unit {
            return Ok(UnitMeaning::of(given));
        }
        let corner = self.axis.columns().filter_map(|column| self.heading(column).stated_unit());
        let around: Vec<&str> = if written.is_empty() {
            corner.chain(layout.units_above.of_consumption.iter().map(String::as_str)).collect()
        } else {
            Vec::new()
        };
        if self.heading(self.values).has_doubtful_unit
            || around.iter().any(|unit| !units::is_same(unit, around[0]))
        {
            return Err(ProfileCause::DoubtfulUnit(layout.title(self.values)).at(layout.line()));
        }
        self.notes.extend(around.first().map(|unit| ImportNote::UnitAbove(unit.to_string())));
        Ok(UnitMeaning::of(around.first().unwrap_or(&written)))
    }

    fn series(mut self, price: Result<Option<usize>>) -> Result<Series> {
        let (layout, import) = (self.chooser.layout, self.import);
        let (written, is_of_rows) = self.written_unit(self.values);
        let quantity = if import.is_for_prices {
            UnitMeaning::of(STAND_IN_UNIT)
        } else {
            self.quantity(&written)?
        };
        let is_total = self.is_running_total(&quantity)?;
        let quantity = match quantity {
            UnitMeaning::Unknown(unit) if is_total => UnitMeaning::Amount(unit),
            UnitMeaning::Rate { written, .. } if is_total => UnitMeaning::Amount(written),
            other => other,
        };
        let time_unit = self.time_unit(&quantity);
        let conversion =
            Conversion::new(&quantity, &time_unit).map_err(|cause| cause.at(layout.line()))?;
        if conversion.is_amount
            && let Some(line) = layout.view.merged_numbers.get(&self.values)
        {
            return Err(ProfileCause::MergedAmount.at(*line));
        }
        let (mut timed, origin) = self.timed(&time_unit, is_total, !conversion.is_amount)?;
        self.is_long = origin == TimeOrigin::Calendar
            && timed[timed.len() - 1]
                .start
                .zip(timed[0].start)
                .is_some_and(|(last, first)| last - first >= DAY);
        if is_of_rows {
            self.check_row_units(self.values, &written)?;
        }
        let value = |timed: &Timed| match import.is_for_prices {
            true => Ok(Some(Rational::ZERO)),
            false => self.number(
                timed.row,
                self.values,
                "consumption",
                &|unit| units::is_same(unit, &written),
                &written,
            ),
        };
        let mut values: Vec<Option<Rational>> = timed.iter().map(value).collect::<Result<_>>()?;
        for (timed, _) in timed.iter().zip(&values).filter(|(_, value)| value.is_none()) {
            self.skipped.add(timed.row.line, Skip::NoValue);
        }
        match &quantity {
            _ if is_total => (timed, values) = self.increases(timed, values)?,
            UnitMeaning::Amount(unit) => {
                self.notes.push(ImportNote::Amounts { unit: unit.clone() })
            }
            UnitMeaning::Unknown(_) if !time_unit.is_empty() => self.notes.push(ImportNote::NoUnit),
            _ => {}
        }
        let (currency, prices) = match price.and_then(|column| self.prices(column, &timed)) {
            Ok(prices) => prices,
            Err(error) if import.insists_on_prices() => return Err(error),
            Err(error) => {
                self.notes.push(ImportNote::NoPrices(error));
                Default::default()
            }
        };
        let mut pieces: Vec<SeriesPiece> = Vec::with_capacity(timed.len());
        let prices = prices.into_iter().chain(std::iter::repeat(None));
        for ((Timed { start, duration, gap, offset, .. }, value), price) in
            timed.into_iter().zip(values).zip(prices)
        {
            let rate = value.map(|value| value * &conversion.value_factor);
            let rate = rate.map(|rate| if conversion.is_amount { rate / &duration } else { rate });
            pieces.push(SeriesPiece {
                start,
                offset,
                gap,
                is_filler: false,
                duration,
                rate,
                price,
            });
        }
        self.notes.extend(self.skipped.notes());
        let repeats = origin == TimeOrigin::Unknown;
        let zone = self.axis.time.and_then(|time| {
            let in_cells = || Zone::named(self.rows.first()?.cell(time));
            Zone::in_title(&layout.columns[time].heading.title).or_else(in_cells)
        });
        Ok(Series {
            pieces,
            origin,
            zone,
            repeats,
            time_unit,
            conversion,
            currency,
            notes: self.notes,
        })
    }

    /// With the advice to fold, where that would help.
    pub fn unless_folded(&self, cause: ProfileCause) -> ProfileCause {
        if self.is_long { ProfileCause::NotRecorded(Box::new(cause)) } else { cause }
    }

    /// `None` for a value that was not recorded, where that may be skipped. `agrees` judges a unit
    /// beside the number, and `unit` is the column's.
    fn number(
        &self,
        row: &SourceRow,
        column: usize,
        what: &'static str,
        agrees: &dyn Fn(&str) -> bool,
        unit: &str,
    ) -> Result<Option<Rational>> {
        let cell = row.cell(column);
        let (number, beside) = match self.style.read(cell, what) {
            Ok(read) => read,
            Err(_) if is_missing(cell) && self.import.skips_gaps() => return Ok(None),
            Err(cause) if is_missing(cell) => return Err(self.unless_folded(cause).at(row.line)),
            Err(cause) => return Err(cause.at(row.line)),
        };
        if !beside.is_empty() && !agrees(beside) {
            let unit = if unit.is_empty() { "bare numbers".into() } else { shown(unit) };
            return Err(ProfileCause::OtherUnit { what, cell: shown(cell), unit }.at(row.line));
        }
        Ok(Some(number))
    }

    /// The `written` unit, unless it does not say what is paid for and the title, the table's corner
    /// or a line above it does.
    fn price_unit(&mut self, column: usize, written: &str) -> Result<String> {
        let layout = self.chooser.layout;
        if self.import.price_unit.is_some() || units::has_basis(written) {
            return Ok(written.into());
        }
        let own = self.heading(column).run_together_price_unit();
        let corner = self.axis.columns().filter_map(|at| self.heading(at).stated_price_unit());
        let mut stated: Vec<String> = match own.clone() {
            Some(own) => vec![own],
            None => corner.chain(layout.units_above.of_prices.iter().cloned()).collect(),
        };
        stated.dedup_by(|a, b| units::is_same(a, b));
        let Some(unit) = stated.first().cloned() else { return Ok(written.into()) };
        let currencies = units::money(written).zip(units::money(&unit));
        if currencies.is_some_and(|(own, other)| !units::is_same_currency(own, other)) {
            stated.push(written.into());
        }
        if stated.len() > 1 {
            return Err(ProfileCause::DoubtfulPriceUnit(stated).at(layout.line()));
        }
        self.notes.extend(own.is_none().then(|| ImportNote::UnitAbove(unit.clone())));
        Ok(unit)
    }

    fn prices(
        &mut self,
        column: Option<usize>,
        timed: &[Timed],
    ) -> Result<(String, Vec<Option<Rational>>)> {
        let (line, import) = (self.chooser.layout.line(), self.import);
        let Some(column) = column else {
            return if import.insists_on_prices() {
                Err(ProfileCause::NoPrices.at(line))
            } else {
                Ok(Default::default())
            };
        };
        let written = match import.is_for_prices {
            true => self.written_unit(column).0,
            false => self.unit_of(column),
        };
        let unit = self.price_unit(column, &written)?;
        let (currency, factor) =
            import.price_in(&unit, &mut self.notes).map_err(|cause| cause.at(line))?;
        let money = [&written, self.unit_beside(column), &unit].into_iter().find_map(units::money);
        let money = money.unwrap_or_default();
        let agrees =
            |unit: &str| units::is_same(unit, &written) || units::is_same_currency(unit, money);
        let price = |timed: &Timed| {
            Ok(self
                .number(timed.row, column, "price", &agrees, &written)?
                .map(|price| price * &factor))
        };
        let prices: Vec<Option<Rational>> = timed.iter().map(price).collect::<Result<_>>()?;
        Ok((if currency.is_empty() { money.into() } else { currency }, prices))
    }
}
