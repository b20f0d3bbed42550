//! Decides for each row below the header whether it is a slot. A row is skipped only where that
//! is beyond doubt: a label never makes one vanish.

use super::columns::TimeColumns;
use super::layout::Layout;
use super::row_shape::is_comment;
use crate::math::Rational;
use crate::profile::cell::number::Style;
use crate::profile::cell::{self, CellKind};
use crate::profile::error::{ProfileCause, Result};
use crate::profile::note::{Skip, Skipped};
use crate::profile::source::rows::SourceRow;
use crate::profile::words::{has, shown};

const TOTALS: &str = "total totals totale totaal totalt subtotal sum summe summa suma somme somma gesamt \
    gesamtsumme gesamtergebnis insgesamt zwischensumme razem ialt итого всего 合計 合计 总计";
/// What may stand beside those words without changing their sense.
const QUALIFIERS: &str = "grand sub général general daily day per cycle overall";
const STATISTICS: &str =
    "average avg mean median min max minimum maximum count mittelwert durchschnitt moyenne";

fn words(label: &str) -> impl Iterator<Item = &str> + Clone {
    label.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty())
}

fn mentions(label: &str, list: &str) -> bool {
    words(label).any(|word| has(list, word))
}

/// Whether the label says "total" or "average" and no more, unlike "Total eclipse".
fn is_only(label: &str, list: &str) -> bool {
    mentions(label, list) && words(label).all(|word| has(list, word) || has(QUALIFIERS, word))
}

/// Of the durations, or else the values: over all slots so far, and those since the last total.
#[derive(Default)]
struct Sums {
    all: Rational,
    recent: Rational,
    values: Rational,
    rows: usize,
    /// Some row's number could not be read, so nothing can be checked against them.
    is_short: bool,
}

pub struct Body<'a> {
    pub layout: &'a Layout,
    pub axis: TimeColumns,
    pub consumption: usize,
    pub style: &'a Style,
    /// The user chose the consumption's column, so further numbers need no heading.
    pub is_chosen: bool,
    /// Commas or spaces part the columns, and may have split a number.
    pub may_split_numbers: bool,
}

impl<'a> Body<'a> {
    /// The rows that must be slots, or are faulty.
    pub fn rows(&self, skipped: &mut Skipped) -> Result<Vec<&'a SourceRow>> {
        let all = &self.layout.rows;
        let has_value = |row: &SourceRow| row.cells().any(cell::is_value);
        let first = all.iter().position(has_value).unwrap_or(0);
        let last = all.iter().rposition(has_value).unwrap_or(0);
        let (mut kept, mut sums): (Vec<&SourceRow>, Sums) = (Vec::new(), Sums::default());
        for (index, row) in all.iter().enumerate() {
            let follows_blank = index > 0 && all[index - 1].line + 1 < row.line;
            let skip = if self.layout.header.as_ref().is_some_and(|header| header.has_cells_of(row))
            {
                Some(Skip::Header)
            } else if is_comment(row) && self.is_commented_out(row)? {
                Some(Skip::Comment)
            } else if self.is_summary(row, &mut sums, index == last)? {
                Some(Skip::Summary)
            } else {
                let is_outside = index < first || index > last;
                // A row of units has a dash for none. With no time, it cannot be a slot.
                let lacks_units = index < first
                    && self.axis.time.is_some()
                    && row.filled().all(|cell| cell == "-");
                (lacks_units || (is_outside && self.is_remark(row, follows_blank)))
                    .then_some(Skip::Text)
            };
            if let Some(reason) = skip {
                skipped.add(row.line, reason);
                continue;
            }
            if follows_blank && self.axis.columns().next().is_none() && !kept.is_empty() {
                skipped.add(row.line - 1, Skip::Blank);
            }
            self.check_width(row)?;
            kept.push(row);
        }
        if kept.is_empty() { Err(ProfileCause::NoRows.into()) } else { Ok(kept) }
    }

    fn used(&self) -> impl Iterator<Item = usize> + Clone {
        self.axis.columns().chain([self.consumption])
    }

    /// Among labels, `#2` is a name and `#early` may be one.
    fn is_commented_out(&self, row: &SourceRow) -> Result<bool> {
        if !self.used().all(|column| cell::is_value(row.cell(column))) {
            return Ok(true);
        }
        if row.cell(0)[1..].starts_with(|c: char| c.is_ascii_digit()) {
            return Ok(false);
        }
        Err(ProfileCause::MaybeComment(shown(row.cell(0))).at(row.line))
    }

    /// Text above or below all the numbers, unless it may be a slot whose numbers are missing.
    fn is_remark(&self, row: &SourceRow, follows_blank: bool) -> bool {
        let stands_for_time =
            self.axis.columns().any(|column| CellKind::of(row.cell(column)) == CellKind::Text);
        !row.filled()
            .any(|cell| cell::is_missing(cell) || cell.starts_with(|c: char| c.is_ascii_digit()))
            && (follows_blank || stands_for_time)
    }

    fn is_summary(&self, row: &SourceRow, sums: &mut Sums, is_last: bool) -> Result<bool> {
        let is_label = |cell: &&str| {
            cell.contains(char::is_alphabetic) && CellKind::of(cell) == CellKind::Text
        };
        let mut labels = row.cells().filter(is_label);
        if let Some(column) = self.axis.date.or(self.axis.time).or(self.axis.duration) {
            let starts_with_digit = row.cell(column).starts_with(|c: char| c.is_ascii_digit());
            if !starts_with_digit && !cell::is_value(row.cell(column)) {
                let is_summary = |label| is_only(label, TOTALS) || is_only(label, STATISTICS);
                // Where the time should stand, no label is a slot's name.
                let in_place = row.cell(column);
                let is_summary = labels.any(is_summary)
                    || (is_last && mentions(in_place, TOTALS) && self.axis.time.is_some());
                sums.is_short |= !is_summary;
                return Ok(is_summary);
            }
            if self.axis.time.is_some() {
                return Ok(false);
            }
        }
        let number =
            |column: usize| self.style.read(row.cell(column), "").ok().map(|(number, _)| number);
        let (label, value) =
            (labels.next().unwrap_or(""), number(self.consumption).unwrap_or_default());
        let measure = self.axis.duration.map_or(Some(value.clone()), number);
        let adds_up = sums.rows > 0
            && measure.as_ref().is_some_and(|size| [&sums.all, &sums.recent].contains(&size));
        if (adds_up || sums.is_short)
            && (is_only(label, TOTALS) || (mentions(label, TOTALS) && is_last && sums.rows > 1))
        {
            sums.recent = Rational::ZERO;
            return Ok(true);
        }
        let least_rows = if label.is_empty() { 3 } else { 2 };
        let is_suspect = is_last
            && adds_up
            && sums.rows >= least_rows
            && value == sums.values
            && !value.is_zero()
            && (self.axis.duration.is_some() || !label.is_empty());
        if is_suspect
            || is_only(label, TOTALS)
            || (self.axis.duration.is_none() && is_only(label, "average avg mean"))
        {
            return Err(ProfileCause::MaybeTotal(row.joined()).at(row.line));
        }
        sums.is_short |= measure.is_none();
        // Sums of unlike fractions grow without end, and are no spreadsheet's total.
        const MOST_BITS: u64 = 256;
        if sums.all.bits().max(sums.values.bits()) < MOST_BITS {
            let measure = measure.unwrap_or_default();
            sums.all += &measure;
            sums.recent += measure;
            sums.values += value;
        }
        sums.rows += 1;
        Ok(false)
    }

    /// A number right after the last column is the sign of a decimal comma between commas.
    fn check_width(&self, row: &SourceRow) -> Result<()> {
        let (expected, from) = match &self.layout.header {
            Some(header) if !self.may_split_numbers || row.cell(header.width()).is_empty() => {
                return Ok(());
            }
            Some(header) => (header.width(), header.width()),
            None if self.is_chosen => return Ok(()),
            None => (self.used().count(), self.used().max().unwrap_or(0) + 1),
        };
        if row.cells().skip(from).any(|cell| CellKind::of(cell) == CellKind::Number) {
            return Err(ProfileCause::StrayValue { row: row.joined(), expected }.at(row.line));
        }
        Ok(())
    }
}
