//! How far each parameter can move before the verdict turns.

use egui::{Label, RichText, Ui};

use super::lines::{aside, caption, paragraph};
use crate::app::shared::Shared;
use crate::app::shared::analysis::MOST_ROOMS;
use crate::app::widgets::theme::{STALE, bold};
use crate::app::widgets::{progress, sentence};
use crate::math::Rational;
use crate::model::document::Param;
use crate::model::setting::Setting;
use crate::plant::Plant;

const HOW: &str = "Each parameter was moved alone, within the model's own bounds, and solved at \
                   some values on the way. Nothing is claimed for the values between.";

/// Whether a plant's user has no use for its room: the power decides no verdict, and an exact sensor was never set.
fn is_idle(param: &Param, plant: Option<&Plant>) -> bool {
    let setting = plant.and_then(|plant| Some((plant, plant.setting_of(&param.name)?.0)));
    setting.is_some_and(|(plant, setting)| {
        setting == Setting::Power || !plant.description.settings.is_on(setting)
    })
}

pub fn rooms(ui: &mut Ui, shared: &mut Shared) {
    let document = shared.session.document();
    let plant = shared.shown_plant();
    if document.params.iter().all(|param| is_idle(param, plant.as_deref())) {
        return;
    }
    caption(ui, "Room left");
    let is_wanted = shared.analysis.affords_many_solves();
    if !is_wanted && ui.button("Find the room (slow for this model)").clicked() {
        shared.analysis.is_patient = true;
    }
    // During a drag, the verdict and the plots get the processor.
    if is_wanted && ui.ctx().dragged_id().is_none() {
        shared.analysis.find_rooms(&mut shared.workers);
    }
    for (index, param) in document.params.iter().enumerate().take(MOST_ROOMS) {
        let setting = plant.as_ref().and_then(|plant| plant.setting_of(&param.name));
        let name =
            setting.as_ref().map_or(param.name.as_str(), |(setting, _)| setting.about().label);
        if is_idle(param, plant.as_deref()) {
            continue;
        }
        let Some((room, is_current)) = shared.analysis.room(index, param) else {
            if is_wanted {
                let share = shared.analysis.rooms.get(index).and_then(|job| job.progress());
                progress(ui, shared, &format!("Moving {name}"), share);
            }
            return;
        };
        let is_share = plant
            .as_ref()
            .zip(setting.as_ref())
            .is_some_and(|(plant, (it, _))| plant.description.settings[*it].ends_with('%'));
        let room = room.times(&setting.map_or(Rational::ONE, |(_, factor)| factor));
        let shown = ui.scope(|ui| {
            ui.multiply_opacity(if is_current { 1.0 } else { STALE });
            ui.spacing_mut().item_spacing.y = 1.0;
            let name =
                format!("{name} = {}{}", room.value.exact_text(), if is_share { "%" } else { "" });
            ui.add(Label::new(RichText::new(name).font(bold(12.5))).truncate());
            paragraph(ui, sentence(&room.summary()));
        });
        shown.response.on_hover_text(HOW);
    }
    if document.params.len() > MOST_ROOMS {
        aside(ui, format!("For the parameters after the first {MOST_ROOMS}, run seta room."));
    }
}
