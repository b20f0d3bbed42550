//! A figure as a file.

pub mod html;
pub mod page;
pub(super) mod svg;
pub mod tikz;

use super::data::Figure;
use crate::model::file::csv::csv_table;
use page::RasterError;

/// The detail that is kept of long curves, in pixels. TeX has little memory.
const FINE: f64 = 0.5;
const COARSE: f64 = 2.0;

/// How a figure is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FigureFormat {
    /// A vector image.
    Svg,
    /// A raster image.
    Png,
    /// A whole LaTeX document.
    Tikz,
    /// The figure's data.
    Csv,
}

impl FigureFormat {
    pub(crate) const ALL: [Self; 4] = [Self::Svg, Self::Png, Self::Tikz, Self::Csv];

    pub(crate) fn extension(self) -> &'static str {
        ["svg", "png", "tex", "csv"][self as usize]
    }

    pub(crate) fn from_extension(extension: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }
}

impl Figure {
    pub fn write(&self, format: FigureFormat) -> Result<Vec<u8>, RasterError> {
        match format {
            FigureFormat::Svg => Ok(svg::write(&self.thinned(FINE)).into_bytes()),
            FigureFormat::Png => page::rasterise(&svg::write(&self.thinned(FINE)), 2.0)?
                .encode_png()
                .map_err(|error| RasterError::Encoding(error.into())),
            FigureFormat::Tikz => Ok(tikz::write(&self.thinned(COARSE)).into_bytes()),
            FigureFormat::Csv => Ok(csv_table(self.table.iter().cloned()).into_bytes()),
        }
    }
}
