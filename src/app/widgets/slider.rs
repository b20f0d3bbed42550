//! Sliders that give short decimals.

use egui::{Id, Rect, Ui};

use super::id;
use crate::app::shared::Shared;
use crate::math::Rational;
use crate::model::Place;

/// The short decimal nearest to `value` among about 100 to 1,000 that lie within `span`.
pub fn short_decimal(value: f64, span: f64) -> Rational {
    let exponent = (span.abs().log10().floor() - 2.0).clamp(-15.0, 15.0) as i32;
    let step = Rational::power_of_ten(exponent);
    Rational::from_f64((value / step.to_f64()).round()).unwrap_or_default() * step
}

pub struct Slider<'a> {
    pub owner: Id,
    pub name: &'a str,
    /// Its range at first. That holds still while it is in use.
    pub suggested: [f64; 2],
    pub is_held: bool,
}

impl Slider<'_> {
    /// The value that it was moved to, and its frame and range for marks on top of it.
    pub fn show(self, ui: &mut Ui, value: f64) -> (Option<Rational>, (Rect, [f64; 2])) {
        let kept: Option<([f64; 2], f64)> = ui.data(|data| data.get_temp(self.owner));
        let [least, most] = kept
            .filter(|([least, most], last)| {
                self.is_held || (*last == value && *least < value && value < *most)
            })
            .map_or(self.suggested, |(range, _)| range);
        let mut moved = value;
        ui.spacing_mut().slider_width = ui.available_width();
        ui.spacing_mut().interact_size.y = 14.0;
        let slider = egui::Slider::new(&mut moved, least..=most)
            .show_value(false)
            .smart_aim(false)
            .clamping(egui::SliderClamping::Edits);
        let response = ui.add(slider).accessible_name(format!("slider for {}", self.name));
        ui.spacing_mut().interact_size.y = 22.0;
        let exact =
            (response.changed() && moved != value).then(|| short_decimal(moved, most - least));
        ui.data_mut(|data| {
            data.insert_temp(
                self.owner,
                ([least, most], exact.as_ref().map_or(value, Rational::to_f64)),
            )
        });
        (exact, (response.rect, [least, most]))
    }
}

/// For the number at `place`.
pub fn slider(
    ui: &mut Ui,
    shared: &mut Shared,
    place: Place,
    value: f64,
    suggested: [f64; 2],
) -> (Rect, [f64; 2]) {
    let (owner, name) = (id((place, "slider")), shared.session.document().describe(place));
    let is_held = shared.session.owner() == Some(owner);
    let (moved, drawn) = Slider { owner, name: &name, suggested, is_held }.show(ui, value);
    if let Some(value) = moved {
        shared.session.gesture(owner, &format!("Slide {name}"), |document, _| {
            document.set_text_at(place, value.exact_text())
        });
    }
    drawn
}
