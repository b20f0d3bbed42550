//! Chooses the columns of consumption and price, by one rule: the column with the most evidence is
//! taken if it is alone in that, and nothing speaks against it. Otherwise the user is asked.

use super::columns::{Chooser, TimeColumns};
use crate::profile::cell::heading::{Heading, Role};
use crate::profile::cell::{CellKind, number, units};
use crate::profile::error::{ProfileCause, Result};
use crate::profile::option_table::ImportOption;

/// What speaks for a column, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// It has numbers, but a heading for something else. It is only offered.
    Aside,
    /// Its heading names what is sought, and it holds words.
    NameOverWords,
    /// Its numbers run evenly, as those of rows do.
    Count,
    Numbers,
    UnitOverBlanks,
    Unit,
    NameOverBlanks,
    Name,
}

impl Chooser<'_> {
    fn weigh(
        &self,
        setting: ImportOption,
        evidence: impl Fn(usize) -> Option<Evidence>,
    ) -> Result<Option<usize>> {
        let weighed: Vec<(usize, Evidence)> =
            self.all().filter_map(|column| Some((column, evidence(column)?))).collect();
        let with = |least: Evidence| -> Vec<usize> {
            weighed
                .iter()
                .filter(|(_, evidence)| *evidence >= least)
                .map(|(column, _)| *column)
                .collect()
        };
        let Some(most) = weighed
            .iter()
            .map(|(_, evidence)| *evidence)
            .max()
            .filter(|most| *most > Evidence::Aside)
        else {
            return Ok(None);
        };
        let Some(best) = self.only(&with(most), setting)? else { return Ok(None) };
        let column = &self.layout.columns[best];
        // A file of nothing but solar power is about that; a selling price is never what is paid.
        let has_baselines =
            with(Evidence::Numbers).len() > 1 || setting == ImportOption::PriceColumn;
        let lacks_values = most == Evidence::NameOverBlanks && !column.heading.has_quantity();
        if column.is_hidden || (has_baselines && (column.heading.is_contrary() || lacks_values)) {
            let candidates =
                with(Evidence::Aside).into_iter().map(|column| self.layout.title(column)).collect();
            return Err(ProfileCause::Unclear { setting, candidates }.at(self.layout.line()));
        }
        Ok(Some(best))
    }

    fn evidence_of_consumption(&self, column: usize) -> Option<Evidence> {
        let (heading, kind) = (&self.layout.columns[column].heading, self.kind(column));
        // Figures that cannot be read are the fault to report, and no reason to take another column.
        let has_figures = kind == CellKind::Number
            || (kind == CellKind::Text
                && self
                    .layout
                    .sample(column)
                    .all(|cell| cell.contains(|c: char| c.is_ascii_digit())));
        let is_unnamed = heading.role == Role::Unknown || heading.may_be_no_time();
        Some(match heading.role {
            Role::Consumption if has_figures => Evidence::Name,
            Role::Consumption if kind != CellKind::Text || heading.has_quantity() => {
                Evidence::NameOverBlanks
            }
            Role::Consumption => Evidence::NameOverWords,
            _ if is_unnamed && heading.has_quantity() && has_figures => Evidence::Unit,
            _ if is_unnamed && heading.has_quantity() => Evidence::UnitOverBlanks,
            _ if kind != CellKind::Number => return None,
            _ if is_unnamed && heading.title.is_empty() && self.counts_rows(column) => {
                Evidence::Count
            }
            _ if is_unnamed => Evidence::Numbers,
            Role::Unit => Evidence::Count,
            Role::Aside => Evidence::Aside,
            _ => return None,
        })
    }

    fn evidence_of_price(&self, column: usize) -> Option<Evidence> {
        let is_priced = |cell: &str| units::is_price(number::split_unit(cell).1);
        match self.role(column) {
            _ if self.kind(column) != CellKind::Number => None,
            Role::Price => Some(Evidence::Name),
            _ if self.layout.sample(column).next().is_some_and(is_priced) => Some(Evidence::Name),
            Role::Unknown | Role::Aside | Role::Unit => Some(Evidence::Aside),
            _ => None,
        }
    }

    pub fn consumption(&self, axis: TimeColumns) -> Result<usize> {
        let (price, line) = (self.price(), self.layout.line());
        let is_free =
            |column: usize| !axis.columns().any(|it| it == column) && price != Ok(Some(column));
        if let Some(given) = self.named(self.import.column.as_ref(), ImportOption::Column)? {
            return if is_free(given) {
                Ok(given)
            } else {
                Err(ProfileCause::SameColumn(self.layout.title(given)).at(line))
            };
        }
        let evidence = |column: usize| {
            if is_free(column) { self.evidence_of_consumption(column) } else { None }
        };
        let has_prices = self.all().any(|column| self.role(column) == Role::Price);
        let none = if has_prices {
            ProfileCause::OnlyPrices
        } else {
            ProfileCause::NoColumn(ImportOption::Column)
        };
        self.weigh(ImportOption::Column, evidence)?.ok_or(none.at(line))
    }

    pub fn price(&self) -> Result<Option<usize>> {
        if self.import.has_other_prices() {
            return Ok(None);
        }
        if self.import.price_column.is_some() {
            return self.named(self.import.price_column.as_ref(), ImportOption::PriceColumn);
        }
        let consumption = self.named(self.import.column.as_ref(), ImportOption::Column)?;
        self.weigh(ImportOption::PriceColumn, |column| {
            if Some(column) == consumption { None } else { self.evidence_of_price(column) }
        })
    }

    /// In a file that is given for its prices, they need no heading.
    pub fn sole_price(&self, axis: TimeColumns) -> Result<usize> {
        let evidence = |column: usize| {
            let is_free = !axis.columns().any(|it| it == column)
                && !self.layout.columns[column].heading.has_quantity();
            if is_free && self.evidence_of_price(column).is_some() {
                Some(Evidence::Numbers)
            } else {
                None
            }
        };
        let named = self.price()?.map(|column| Ok(Some(column)));
        let found = named.unwrap_or_else(|| self.weigh(ImportOption::PriceColumn, evidence))?;
        found.ok_or(ProfileCause::NoColumn(ImportOption::PriceColumn).at(self.layout.line()))
    }

    /// The column that gives the unit of another row by row: the next one, if there are several.
    pub fn unit(&self, of: usize) -> Option<usize> {
        let units = self.all().filter(|&column| {
            self.role(column) == Role::Unit && self.kind(column) == CellKind::Text
        });
        units.min_by_key(|&column| (column.abs_diff(of), column < of))
    }

    /// The unit that a label states, as `Import (kWh)` does. A bare letter is more often a name.
    pub fn unit_in_label(&self, label: &str) -> Option<String> {
        let heading = Heading::of(label);
        if self.import.is_for_prices {
            return heading.stated_price_unit();
        }
        let is_clear = |unit: &&str| unit.len() > 1 || label.contains(&format!("({unit})"));
        heading.stated_unit().filter(is_clear).map(String::from)
    }

    /// The only column whose labels all state a unit, whatever its heading.
    pub fn labels_with_units(&self) -> Option<usize> {
        let states_units = |&column: &usize| {
            self.kind(column) == CellKind::Text
                && self.layout.sample(column).next().is_some()
                && self.layout.sample(column).all(|label| self.unit_in_label(label).is_some())
        };
        let mut columns = self.all().filter(states_units);
        let first = columns.next()?;
        if columns.next().is_none() { Some(first) } else { None }
    }
}
