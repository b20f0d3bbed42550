//! A demand pattern of an EPANET network, with its time step, its units and its pumps' prices.

use std::collections::BTreeMap;

use num_integer::Integer;

use super::network::{Energy, Network};
use crate::math::Rational;
use crate::model::time_unit::seconds_in;
use crate::profile::cell::stamp::{self, DAY, Ticks, TimeOrigin};
use crate::profile::cell::units::{Conversion, UnitMeaning};
use crate::profile::error::{ProfileCause, Result};
use crate::profile::limits;
use crate::profile::note::ImportNote;
use crate::profile::option_table::ImportOption;
use crate::profile::options::ImportOptions;
use crate::profile::series::{Series, SeriesPiece};
use crate::profile::words::shown;

/// What a pump pays: a price, times a pattern if it has one.
#[derive(Clone, PartialEq)]
pub struct Tariff {
    price: Rational,
    pub pattern: Option<usize>,
}

impl Network {
    fn ids(&self, patterns: impl Iterator<Item = usize>) -> Vec<String> {
        patterns.map(|index| self.patterns[index].id.clone()).collect()
    }

    fn place(&self, id: &str) -> Option<usize> {
        self.patterns.iter().position(|pattern| pattern.id == id)
    }

    /// By its ID alone, since IDs are often numbers.
    fn find(&self, id: &str, setting: ImportOption) -> Result<usize> {
        let found = self
            .place(id)
            .or(self.patterns.iter().position(|pattern| pattern.id.eq_ignore_ascii_case(id)));
        Ok(found.ok_or_else(|| ProfileCause::Unknown {
            setting,
            name: shown(id),
            known: self.ids(0..self.patterns.len()),
        })?)
    }

    /// What a pump does not set for itself, it takes from the global settings.
    fn tariff_of(&self, own: &Energy) -> Result<Tariff> {
        let id = own.pattern.as_ref().or(self.global.pattern.as_ref());
        Ok(Tariff {
            price: if own.price.is_positive() { &own.price } else { &self.global.price }.clone(),
            pattern: id.map(|id| self.find(id, ImportOption::PriceColumn)).transpose()?,
        })
    }

    /// The one that all pumps have, or that of the pattern or the pump that the user names.
    pub fn tariff(&self, import: &ImportOptions) -> Result<Option<Tariff>> {
        if import.has_other_prices() {
            return Ok(None);
        }
        let given = import.price_column.as_deref();
        if let Some(pump) =
            given.filter(|id| self.place(id).is_none()).and_then(|id| self.pumps.get(id))
        {
            return self.tariff_of(pump).map(Some);
        }
        let pattern = given.map(|id| self.find(id, ImportOption::PriceColumn)).transpose()?;
        let mut tariffs: Vec<(&str, Tariff)> = Vec::new();
        let global = self.pumps.is_empty().then_some(("", &self.global));
        for (id, energy) in
            self.pumps.iter().map(|(id, energy)| (id.as_str(), energy)).chain(global)
        {
            let tariff = self.tariff_of(energy)?;
            let is_wanted = if pattern.is_some() {
                tariff.pattern == pattern
            } else {
                tariff.pattern.is_some() || !tariff.price.is_zero()
            };
            if is_wanted
                && tariffs.len() < limits::ENTRIES
                && tariffs.iter().all(|(_, other)| *other != tariff)
            {
                tariffs.push((id, tariff));
            }
        }
        if tariffs.len() > 1 {
            let candidates = tariffs.iter().map(|(id, _)| id.to_string()).collect();
            return Err(ProfileCause::PumpsDiffer(candidates).into());
        }
        let unused = pattern.map(|_| Tariff { price: self.global.price.clone(), pattern });
        Ok(tariffs.pop().map(|(_, tariff)| tariff).or(unused))
    }

    /// The sum of the base demands that follow each pattern. `None` has those that are constant.
    fn base_demands(&self) -> BTreeMap<Option<usize>, Rational> {
        let places: BTreeMap<&str, usize> =
            self.patterns.iter().map(|pattern| pattern.id.as_str()).zip(0..).collect();
        let mut sums: BTreeMap<Option<usize>, Rational> = BTreeMap::new();
        for (base, id) in &self.demands {
            let id = id.as_deref().or(self.default_pattern.as_deref()).unwrap_or("1");
            *sums.entry(places.get(id).copied()).or_default() += base;
        }
        sums
    }

    /// The one named; or the only one that junctions follow, that is the default, or that is no price.
    pub fn demand(&self, import: &ImportOptions) -> Result<usize> {
        if let Some(id) = &import.column {
            return self.find(id, ImportOption::Column);
        }
        let priced =
            self.pumps.values().chain([&self.global]).filter_map(|energy| energy.pattern.as_ref());
        let priced: Vec<&String> = priced.chain(&import.price_column).collect();
        let attempts: [Vec<usize>; 3] = [
            self.base_demands().into_keys().flatten().collect(),
            self.default_pattern.iter().filter_map(|id| self.place(id)).collect(),
            (0..self.patterns.len())
                .filter(|&index| !priced.contains(&&self.patterns[index].id))
                .collect(),
        ];
        match attempts.iter().find(|found| !found.is_empty()).map(Vec::as_slice) {
            Some([only]) => Ok(*only),
            Some(several) => Err(ProfileCause::Unclear {
                setting: ImportOption::Column,
                candidates: self.ids(several.iter().copied()),
            }
            .into()),
            None => Err(ProfileCause::NoColumn(ImportOption::Column).into()),
        }
    }

    /// Where Seta and EPANET part, or EPANET does what its user may not expect.
    fn cautions(&self, demand: Option<usize>, tariff: Option<&Tariff>) -> Vec<ImportNote> {
        let used = demand.into_iter().chain(tariff.and_then(|tariff| tariff.pattern));
        let long_lines = used.filter_map(|index| self.patterns[index].long_line).map(|line| {
            format!("Line {line} has more than the {} multipliers that EPANET reads of a line; the rest are left out.", super::parser::MOST_WORDS - 1)
        });
        let has_others =
            demand.is_some() && self.base_demands().into_keys().any(|pattern| pattern != demand);
        let sentences = [
            (demand.is_some() && self.demand_multiplier != Rational::ONE).then(|| {
                format!(
                    "The network's demand multiplier, {}, is not applied: scale by it.",
                    self.demand_multiplier.exact_text()
                )
            }),
            has_others
                .then(|| "The demands that follow another pattern, or none, are left out.".into()),
            tariff.filter(|tariff| tariff.price.is_zero()).map(|_| {
                "The network's price is 0, so the pattern is taken for the prices themselves."
                    .into()
            }),
            (tariff.is_some() && self.has_demand_charge)
                .then(|| "The network's demand charge is left out.".into()),
        ];
        long_lines.chain(sentences.into_iter().flatten()).map(ImportNote::Network).collect()
    }

    pub fn series(&self, import: &ImportOptions) -> Result<Series> {
        let demand = (!import.is_for_prices).then(|| self.demand(import)).transpose()?;
        let mut notes: Vec<ImportNote> = Vec::new();
        let tariff = match self.tariff(import) {
            Ok(None) if import.insists_on_prices() => return Err(ProfileCause::NoPrices.into()),
            Err(error) if !import.insists_on_prices() => {
                notes.push(ImportNote::NoPrices(error));
                None
            }
            tariff => tariff?,
        };
        let priced = tariff.as_ref().and_then(|tariff| tariff.pattern);
        if let Some(index) = demand {
            let others = self.ids(
                (0..self.patterns.len()).filter(|other| *other != index && Some(*other) != priced),
            );
            let price = self.ids(priced.into_iter()).pop();
            notes.insert(
                0,
                ImportNote::Pattern { id: self.patterns[index].id.clone(), price, others },
            );
            let base = self.base_demands().remove(&demand).map(|base| base.exact_text());
            notes.extend(import.scale.is_none().then_some(ImportNote::Multipliers(base)));
        }
        notes.extend(self.cautions(demand, tariff.as_ref()));
        let quantity = UnitMeaning::of(import.unit.as_deref().unwrap_or(self.flow_unit));
        let time_unit =
            quantity.per().filter(|per| seconds_in(per).is_some()).unwrap_or("h").to_owned();
        let conversion = Conversion::new(&quantity, &time_unit)?;
        let duration = stamp::seconds(self.step) / seconds_in(&time_unit).unwrap_or(Rational::ONE);
        let factor =
            if conversion.is_amount { duration.recip() } else { conversion.value_factor.clone() };
        let (currency, per_kwh) = if tariff.is_some() {
            import.price_in("/kWh", &mut notes)?
        } else {
            Default::default()
        };
        let price = tariff.map(
            |tariff| if tariff.price.is_zero() { Rational::ONE } else { tariff.price } * per_kwh,
        );
        let constant = [Rational::ONE];
        let [rates, prices] = [demand, priced]
            .map(|index| index.map_or(&constant[..], |index| &self.patterns[index].multipliers));
        // Each pattern begins again when it ends.
        let count = rates.len().lcm(&prices.len());
        if count > rates.len().max(limits::SLOTS) {
            return Err(ProfileCause::LongCommonCycle.into());
        }
        notes.extend(
            (demand.is_some() && count > rates.len())
                .then_some(ImportNote::Repeated(count / rates.len())),
        );
        let piece = |index: usize| SeriesPiece {
            start: Some(self.start + (self.step % (7 * DAY)) * index as Ticks),
            duration: duration.clone(),
            rate: Some(&rates[index % rates.len()] * &factor),
            price: price.as_ref().map(|price| price * &prices[index % prices.len()]),
            ..SeriesPiece::default()
        };
        let pieces = (0..count).map(piece).collect();
        Ok(Series {
            pieces,
            zone: None,
            origin: TimeOrigin::Midnight,
            repeats: true,
            time_unit,
            conversion,
            currency,
            notes,
        })
    }
}
