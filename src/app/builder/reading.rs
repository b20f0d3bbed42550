//! All settings for reading a series. A record is read as a profile is, so Simulate borrows them.

use egui::Ui;

use super::controls::Controls;
use super::fields::fold;
use super::prices;
use crate::app::files::SeriesKind;
use crate::profile::{ImportOptions, Preview, ProfileError};

/// Returns whether the user asks for a file of prices.
pub fn reading_options(
    ui: &mut Ui,
    series: SeriesKind,
    (preview, refusal): (&Preview, Option<&ProfileError>),
    import: &mut ImportOptions,
    shows_all: &mut bool,
) -> bool {
    let wanted = refusal.map(|error| error.cause().settings()).unwrap_or_default();
    let controls = Controls { wanted, is_for_a_record: matches!(series, SeriesKind::Record) };
    let mut wants_prices = false;
    controls.ui(ui, preview, import, *shows_all);
    prices::ui(ui, &controls, preview, import, &mut || wants_prices = true);
    fold(ui, shows_all, ["More ways to read it", "Fewer ways to read it"]);
    wants_prices
}

/// In place of whatever gave the prices before.
pub fn replace_prices(import: &mut ImportOptions, name: &str, bytes: &[u8]) {
    prices::forget(import);
    import.set_prices(bytes, name);
}
