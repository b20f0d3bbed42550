//! What the user may say about a file, where the file itself does not.

use super::cell::units;
use super::choices::{DateOrder, DecimalMark, Fold, Missing, Stamps, Values};
use super::data_file::DataFile;
use super::error::ProfileCause;
use super::note::ImportNote;
use super::option_table::{ImportOption, with_option_table};
use super::words::shown;
use crate::math::Rational;

/// Makes the struct of the options' values, from the rows in `option_table`.
macro_rules! define_options {
    ($(#[doc = $help:literal] $field:ident: $type:ty, $name:ident = $words:expr;)+) => {
        /// Columns and sheets go by name, or by number from 1.
        #[derive(Clone, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct ImportOptions {
            $(#[doc = $help] pub $field: Option<$type>,)+
            /// Whether to refuse a file without usable prices, rather than leave them out.
            pub needs_prices: bool,
            pub(crate) prices: Option<DataFile>,
            /// The file is the one of prices.
            pub(super) is_for_prices: bool,
            /// The file is a record to run on.
            pub(super) is_record: bool,
        }

        impl ImportOptions {
            pub(crate) fn get(&self, option: ImportOption) -> Option<String> {
                match option { $(ImportOption::$name => Some(self.$field.as_ref()?.to_string())),+ }
            }

            pub(crate) fn set(&mut self, option: ImportOption, text: Option<&str>) -> Result<(), Refused> {
                match option { $(ImportOption::$name => self.$field = text.map(str::parse).transpose()?),+ }
                Ok(())
            }
        }
    };
}

type Refused = Box<dyn std::error::Error + Send + Sync>;

with_option_table!(define_options);

impl ImportOptions {
    /// Takes the prices from a second file with these contents, in any form that a profile may have.
    pub fn set_prices(&mut self, contents: impl AsRef<[u8]>, file_name: &str) {
        self.prices = Some(DataFile::new(contents.as_ref(), file_name));
    }

    /// Whether the prices come from elsewhere than the profile's own file.
    pub(super) fn has_other_prices(&self) -> bool {
        self.prices.is_some() || self.tariff.is_some()
    }

    /// Whether the file must have prices that can be read.
    pub(super) fn insists_on_prices(&self) -> bool {
        !self.has_other_prices() && (self.needs_prices || self.price_column.is_some())
    }

    /// The currency of prices whose unit is `written`, and the factor that makes them per kWh.
    pub(super) fn price_in(
        &self,
        written: &str,
        notes: &mut Vec<ImportNote>,
    ) -> Result<(String, Rational), ProfileCause> {
        let unit = self.price_unit.as_deref().map_or(written, str::trim);
        let read = units::price_unit(unit);
        if self.price_unit.is_some()
            && (read.is_err() || !(unit.contains('/') || units::is_known(unit)))
        {
            return Err(ProfileCause::BadPriceUnit(shown(unit)));
        }
        let is_per_kwh = |(_, factor): &(String, Rational)| *factor == Rational::ONE;
        if read.as_ref().is_ok_and(|read| !(is_per_kwh(read) && units::has_basis(unit))) {
            notes.push(ImportNote::PriceUnit { written: unit.replace(" per ", "/") });
        }
        read
    }

    pub(super) fn fills_gaps(&self) -> bool {
        self.missing == Some(Missing::Zero)
    }

    /// Whether a row or a cell may be missing: another day's or the forecast stands in, or the join will tell.
    pub(super) fn skips_gaps(&self) -> bool {
        self.fold.is_some() || self.is_for_prices || self.is_record
    }

    pub(crate) fn conditions(&self) -> impl Iterator<Item = &str> {
        self.rows_where.iter().flat_map(|text| text.lines())
    }
}
