//! A record is read as a profile is, so Simulate borrows the builder's controls.

use egui::Ui;

use super::controls::Controls;
use super::fields::fold;
use super::prices;
use crate::profile::{ImportOptions, Preview, ProfileError};

/// Returns whether the user asks for a file of prices.
pub fn record_options(
    ui: &mut Ui,
    (preview, refusal): (&Preview, Option<&ProfileError>),
    import: &mut ImportOptions,
    shows_all: &mut bool,
) -> bool {
    let wanted = refusal.map(|error| error.cause().settings()).unwrap_or_default();
    let (controls, mut wants_prices) = (Controls { wanted, is_for_a_record: true }, false);
    controls.ui(ui, preview, import, *shows_all);
    prices::ui(ui, &controls, preview, import, &mut || wants_prices = true);
    fold(ui, shows_all, ["More ways to read it", "Fewer ways to read it"]);
    wants_prices
}

pub fn set_record_prices(import: &mut ImportOptions, name: &str, bytes: &[u8]) {
    prices::forget(import);
    import.set_prices(bytes, name);
}
