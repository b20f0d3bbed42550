//! The kinds of file that the library writes.

use crate::control::export;
use crate::figure;

/// How a strategy is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StrategyFormat {
    /// Exact, and the one that can be verified.
    Json,
    /// Switching times, for a spreadsheet.
    Csv,
    /// C99 with no dependencies.
    C,
}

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

impl StrategyFormat {
    pub(super) fn inner(self) -> export::Format {
        match self {
            Self::Json => export::Format::Json,
            Self::Csv => export::Format::Csv,
            Self::C => export::Format::C,
        }
    }
}

impl FigureFormat {
    pub(super) fn inner(self) -> figure::Format {
        match self {
            Self::Svg => figure::Format::Svg,
            Self::Png => figure::Format::Png,
            Self::Tikz => figure::Format::Tikz,
            Self::Csv => figure::Format::Csv,
        }
    }
}
