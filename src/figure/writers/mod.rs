//! A figure as a file.

pub mod page;
pub(super) mod svg;
mod tikz;

use super::data::Figure;
use crate::control::export::csv_table;
use page::RasterError;

/// The detail that is kept of long curves, in pixels. TeX has little memory.
const FINE: f64 = 0.5;
const COARSE: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Svg,
    Png,
    Tikz,
    Csv,
}

impl Format {
    pub const ALL: [Self; 4] = [Self::Svg, Self::Png, Self::Tikz, Self::Csv];

    pub fn extension(self) -> &'static str {
        ["svg", "png", "tex", "csv"][self as usize]
    }

    pub fn from_extension(extension: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }
}

impl Figure {
    pub fn write(&self, format: Format) -> Result<Vec<u8>, RasterError> {
        match format {
            Format::Svg => Ok(svg::write(&self.thinned(FINE)).into_bytes()),
            Format::Png => page::rasterise(&svg::write(&self.thinned(FINE)), 2.0)?
                .encode_png()
                .map_err(|error| RasterError::Encoding(error.into())),
            Format::Tikz => Ok(tikz::write(&self.thinned(COARSE)).into_bytes()),
            Format::Csv => Ok(csv_table(self.table.iter().cloned()).into_bytes()),
        }
    }
}
