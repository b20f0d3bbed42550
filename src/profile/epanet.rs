//! The demand patterns of an EPANET network, with its time step and units.

use std::collections::HashMap;

use super::cell::number;
use super::cell::stamp::{self, DAY, HOUR, Origin, Ticks};
use super::cell::units::{self, Conversion, Quantity};
use super::error::{Cause, Result};
use super::limits;
use super::note::Note;
use super::options::{ImportOption, ImportOptions};
use super::series::{Piece, Series};
use super::source::rows::within;
use super::words::shown;
use crate::math::Rational;
use crate::model::time_unit::seconds_in;

#[derive(Debug)]
pub struct Pattern {
    pub id: String,
    pub multipliers: Vec<Rational>,
}

/// The defaults are EPANET's.
#[derive(Debug)]
pub struct Network {
    /// At least one, and none is empty.
    pub patterns: Vec<Pattern>,
    step: Ticks,
    /// The time of day at which the patterns begin.
    start: Ticks,
    flow_unit: String,
    demand_multiplier: Rational,
    price: Rational,
    price_pattern: Option<String>,
}

pub fn is_network(text: &str, file_name: &str) -> bool {
    file_name.to_lowercase().ends_with(".inp")
        || text.lines().any(|line| line.trim().eq_ignore_ascii_case("[patterns]"))
}

/// `2`, `1:30`, `30 MIN` or `6 PM`; hours unless it says otherwise.
fn time(words: &[&str]) -> Option<Ticks> {
    let text = words.join(" ");
    let seconds = number::lone(&text)
        .map(|hours| hours * Rational::from(3600))
        .or_else(|| units::seconds_of(&text));
    seconds.map_or_else(|| stamp::stamp(&text)?.clock, |seconds| stamp::ticks(&seconds))
}

impl Network {
    pub fn read(text: &str) -> Result<Self> {
        let mut network = Self {
            patterns: Vec::new(),
            step: HOUR,
            start: 0,
            flow_unit: "gpm".into(),
            demand_multiplier: Rational::ONE,
            price: Rational::ZERO,
            price_pattern: None,
        };
        let (mut section, mut places, mut values) = (String::new(), HashMap::new(), 0);
        let (mut clock, mut offset) = (0, 0);
        for (line, text) in (1..).zip(text.lines()) {
            let text = text.split(';').next().unwrap_or_default().trim();
            let mut words = text.split_whitespace();
            if text.starts_with('[') {
                section = words.next().unwrap_or_default().to_uppercase();
            } else if let ("[PATTERNS]", Some(id)) = (section.as_str(), words.next()) {
                let place = *places.entry(id).or_insert(network.patterns.len());
                if place == network.patterns.len() {
                    network.patterns.push(Pattern { id: id.into(), multipliers: Vec::new() });
                }
                for word in words {
                    // EPANET knows only the decimal point.
                    let style = number::Style::of(
                        std::iter::empty(),
                        b' ',
                        Some(super::DecimalMark::Point),
                    );
                    let read = style
                        .read(word, "multiplier")
                        .ok()
                        .filter(|(_, unit)| unit.is_empty() && !word.contains(','));
                    let not_a_number =
                        || Cause::NotANumber { what: "multiplier", cell: shown(word) }.at(line);
                    network.patterns[place].multipliers.push(read.ok_or_else(not_a_number)?.0);
                    values += 1;
                    within(values, limits::ROWS, "multipliers").map_err(|cause| cause.at(line))?;
                }
                within(places.len(), limits::SLOTS, "patterns").map_err(|cause| cause.at(line))?;
            } else if ["[TIMES]", "[OPTIONS]", "[ENERGY]"].contains(&section.as_str()) {
                let words: Vec<&str> = text.split_whitespace().take(8).collect();
                let understood = network.set(&section, &words, &mut clock, &mut offset);
                understood.ok_or_else(|| Cause::NetworkSetting(shown(text)).at(line))?;
            }
        }
        network.start = (clock - offset).rem_euclid(DAY);
        network.patterns.retain(|pattern| !pattern.multipliers.is_empty());
        if network.patterns.is_empty() { Err(Cause::NoPatterns.into()) } else { Ok(network) }
    }

    /// `None` for a setting that matters here and cannot be read. Keywords may be cut short.
    fn set(
        &mut self,
        section: &str,
        words: &[&str],
        clock: &mut Ticks,
        offset: &mut Ticks,
    ) -> Option<()> {
        let keyword = |index: usize| -> String {
            words
                .get(index)
                .map_or(String::new(), |word| word.to_uppercase().chars().take(4).collect())
        };
        match (section, keyword(0).as_str(), keyword(1).as_str()) {
            ("[TIMES]", "PATT", "TIME") => {
                self.step = time(&words[2..]).filter(|step| *step > 0)?
            }
            ("[TIMES]", "PATT", "STAR") => *offset = time(&words[2..])?,
            ("[TIMES]", "STAR", "CLOC") => *clock = time(&words[2..])?,
            ("[OPTIONS]", "UNIT", _) => {
                self.flow_unit =
                    words.get(1).filter(|unit| Quantity::of(unit).is_known())?.to_string();
            }
            ("[OPTIONS]", "DEMA", "MULT") => self.demand_multiplier = number::lone(words.get(2)?)?,
            ("[ENERGY]", "GLOB", "PRIC") => self.price = number::lone(words.get(2)?)?,
            ("[ENERGY]", "GLOB", "PATT") => {
                self.price_pattern = words.get(2).map(|id| id.to_string())
            }
            _ => {}
        }
        Some(())
    }

    fn ids(&self) -> Vec<String> {
        self.patterns.iter().map(|pattern| pattern.id.clone()).collect()
    }

    /// By its ID alone, since IDs are often numbers.
    fn find(&self, id: &str, setting: ImportOption) -> Result<usize> {
        let exact = self.patterns.iter().position(|pattern| pattern.id == id);
        let found =
            exact.or(self.patterns.iter().position(|pattern| pattern.id.eq_ignore_ascii_case(id)));
        Ok(found.ok_or_else(|| Cause::Unknown { setting, name: shown(id), known: self.ids() })?)
    }

    pub fn price(&self, import: &ImportOptions) -> Result<Option<usize>> {
        let id = import.price_column.as_ref().or(self.price_pattern.as_ref());
        id.map(|id| self.find(id, ImportOption::PriceColumn)).transpose()
    }

    pub fn demand(&self, import: &ImportOptions) -> Result<usize> {
        if let Some(id) = &import.column {
            return self.find(id, ImportOption::Column);
        }
        let price = self.price(import).ok().flatten();
        let others: Vec<usize> =
            (0..self.patterns.len()).filter(|index| Some(*index) != price).collect();
        match others[..] {
            [only] => Ok(only),
            [] => Err(Cause::NoColumn(ImportOption::Column).into()),
            _ => {
                let candidates =
                    others.iter().map(|&index| self.patterns[index].id.clone()).collect();
                Err(Cause::Unclear { setting: ImportOption::Column, candidates }.into())
            }
        }
    }

    /// The pattern of the prices, if it fits the demand's.
    fn tariff(&self, import: &ImportOptions, slots: usize) -> Result<Option<&Pattern>> {
        match self.price(import)?.map(|index| &self.patterns[index]) {
            Some(tariff) if !slots.is_multiple_of(tariff.multipliers.len()) => {
                Err(Cause::PatternLengths(tariff.id.clone()).into())
            }
            None if import.needs_prices => Err(Cause::NoColumn(ImportOption::PriceColumn).into()),
            tariff => Ok(tariff),
        }
    }

    pub fn series(&self, import: &ImportOptions) -> Result<Series> {
        let demand = &self.patterns[self.demand(import)?];
        let mut notes: Vec<Note> = Vec::new();
        let tariff = match self.tariff(import, demand.multipliers.len()) {
            Err(error) if !import.needs_prices && import.price_column.is_none() => {
                notes.push(Note::NoPrices(error));
                None
            }
            tariff => tariff?,
        };
        let mut others = self.ids();
        others.retain(|id| *id != demand.id && tariff.is_none_or(|tariff| *id != tariff.id));
        notes.insert(
            0,
            Note::Pattern {
                id: demand.id.clone(),
                price: tariff.map(|tariff| tariff.id.clone()),
                others,
            },
        );
        notes.extend(import.scale.is_none().then_some(Note::Multipliers));
        if self.demand_multiplier != Rational::ONE {
            notes.push(Note::DemandMultiplier(self.demand_multiplier.exact_text()));
        }
        let quantity = Quantity::of(import.unit.as_ref().unwrap_or(&self.flow_unit));
        let time_unit =
            quantity.per().filter(|per| seconds_in(per).is_some()).unwrap_or("h").to_owned();
        let conversion = Conversion::new(&quantity, &time_unit)?;
        let duration = stamp::seconds(self.step) / seconds_in(&time_unit).unwrap_or(Rational::ONE);
        let factor =
            if conversion.is_amount { duration.recip() } else { conversion.value_factor.clone() };
        // Without a global price, the pattern holds the prices themselves.
        let base_price = if self.price.is_zero() { &Rational::ONE } else { &self.price };
        let piece = |(index, multiplier): (usize, &Rational)| Piece {
            start: Some(self.start + (self.step % (7 * DAY)) * index as Ticks),
            duration: duration.clone(),
            rate: Some(multiplier * &factor),
            price: tariff
                .map(|tariff| &tariff.multipliers[index % tariff.multipliers.len()] * base_price),
        };
        let pieces = demand.multipliers.iter().enumerate().map(piece).collect();
        Ok(Series {
            pieces,
            origin: Origin::Midnight,
            time_unit,
            conversion,
            currency: String::new(),
            notes,
        })
    }
}
