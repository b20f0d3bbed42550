//! The menus, and the verdict that is always in view.

use std::time::Duration;

use egui::{Align, Layout, MenuBar, RichText, Ui};
use egui_material_icons::icons::{
    ICON_CANCEL, ICON_CHECK_CIRCLE, ICON_ERROR, ICON_HELP, ICON_REDO, ICON_SAVE, ICON_SEARCH,
    ICON_UNDO,
};

use crate::app::commands::{Command, MENUS};
use crate::app::files::Intent;
use crate::app::shared::{Request, Shared};
use crate::app::theme::{Palette, STALE, bold};
use crate::app::widgets::{exact_label, menu_item, tinted, tool};
use crate::solve::Verdict;

/// Shorter work is not worth a sign.
const NOTICEABLE: Duration = Duration::from_millis(400);

pub fn top_bar(ui: &mut Ui, shared: &mut Shared, has_model: bool) {
    MenuBar::new().ui(ui, |ui| {
        ui.set_min_height(28.0);
        ui.spacing_mut().button_padding.x = 6.0;
        for (title, groups) in MENUS {
            ui.menu_button(title, |ui| {
                for (index, group) in groups.iter().enumerate() {
                    if index > 0 {
                        ui.separator();
                    }
                    group.iter().for_each(|entry| menu_item(ui, shared, entry.command));
                    if group[0].command == Command::New {
                        ui.add_enabled_ui(!shared.settings.recent.is_empty(), |ui| {
                            ui.menu_button("Open recent", |ui| recent(ui, shared))
                        });
                    }
                }
            });
        }
        if has_model {
            ui.separator();
            for (icon, command) in [
                (ICON_SAVE, Command::Save),
                (ICON_UNDO, Command::Undo),
                (ICON_REDO, Command::Redo),
                (ICON_SEARCH, Command::Palette),
            ] {
                tool(ui, shared, icon, command);
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.spacing_mut().item_spacing.x = 12.0;
                ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
                verdict(ui, shared);
                activity(ui, shared);
            });
        }
    });
}

pub fn recent(ui: &mut Ui, shared: &mut Shared) {
    for path in shared.settings.recent.clone() {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if ui.button(name).on_hover_text(path.to_string_lossy()).clicked() {
            shared.requests.push(Request::Begin(Intent::Open(path)));
        }
    }
}

fn activity(ui: &mut Ui, shared: &mut Shared) {
    let is_busy = shared.workers.busy_for().is_some_and(|time| time > NOTICEABLE);
    if (shared.workers.paused || is_busy)
        && ui
            .link(if shared.workers.paused { "Resume solving" } else { "Cancel solving" })
            .clicked()
    {
        shared.command(Command::CancelSolver);
    }
}

/// From right to left. A verdict about an earlier model never wears the colour of a safe one.
fn verdict(ui: &mut Ui, shared: &mut Shared) {
    let (palette, analysis) = (Palette::of(ui), &shared.analysis);
    let solved = analysis.solved().map(|(model, solution)| (model.clone(), solution.clone()));
    let is_current = analysis.is_current(solved.as_ref().map(|(model, _)| model));
    let is_lagging = !is_current
        && (shared.workers.paused
            || shared.workers.busy_for().is_some_and(|time| time > NOTICEABLE));
    let (icon, colour, text) = match (&solved, analysis.checked.faults.len()) {
        _ if shared.session.document().states.is_empty() => {
            (ICON_HELP, palette.weak, "Nothing to solve yet".to_owned())
        }
        (_, 1) => (ICON_ERROR, palette.bad, "1 fault to mend".to_owned()),
        (_, faults @ 2..) => (ICON_ERROR, palette.bad, format!("{faults} faults to mend")),
        (None, _) if analysis.solution.error().is_some() => {
            (ICON_ERROR, palette.bad, "The solver failed".to_owned())
        }
        (Some((model, solution)), _) if !is_lagging => match solution.verdict {
            Verdict::Yes => (ICON_CHECK_CIRCLE, palette.good, solution.headline(model)),
            Verdict::No => (ICON_CANCEL, palette.bad, solution.headline(model)),
            Verdict::Unknown => (ICON_HELP, palette.doubt, solution.headline(model)),
        },
        _ => (
            ICON_HELP,
            palette.weak,
            if shared.workers.paused { "Cancelled" } else { "Solving…" }.to_owned(),
        ),
    };
    let is_dim = !is_current && analysis.checked.faults.is_empty();
    let shade =
        |is_current: bool| palette.text.gamma_multiply(if is_current { 1.0 } else { STALE });
    let mut facts: Vec<(RichText, String)> = Vec::new();
    if let Some((model, bound)) = analysis.bound.answered().zip(analysis.bound.value()) {
        let narrowest = analysis
            .narrowest
            .value()
            .and_then(|own| own.least())
            .filter(|own| model.initial_level.is_some() && Some(*own) != bound.least());
        if let Some(least) = narrowest {
            let text = format!("({} from the best start)", model.units.level(least.readable()));
            facts.push((
                RichText::new(text)
                    .color(shade(analysis.is_current(analysis.narrowest.answered()))),
                least.to_string(),
            ));
        }
        let text = match bound.least() {
            Some(least) => format!("least bound {}", model.units.level(least.readable())),
            None => format!("least bound: {}", bound.text(&model.units)),
        };
        let exact = bound.least().map_or_else(|| bound.text(&model.units), ToString::to_string);
        facts.push((RichText::new(text).color(shade(analysis.is_current(Some(model)))), exact));
    }
    if let Some((model, solution)) =
        solved.filter(|(model, solution)| !solution.winning[model.initial_state].is_empty())
    {
        let winning = &solution.winning[model.initial_state];
        facts.push((
            RichText::new(format!("wins {}", model.units.level(winning.brief())))
                .color(shade(is_current)),
            winning.to_string(),
        ));
    }
    // In a narrow window the verdict keeps its room, and the facts give way.
    let needed = 8.0 * text.chars().count() as f32 + 50.0;
    while !facts.is_empty()
        && needed
            + facts.iter().map(|(fact, _)| 7.0 * fact.text().chars().count() as f32).sum::<f32>()
            > ui.available_width()
    {
        facts.remove(if facts.len() == 2 { 1 } else { 0 });
    }
    facts.into_iter().for_each(|(fact, exact)| exact_label(ui, shared, fact, &exact));
    let colour = if is_dim { palette.weak } else { colour };
    tinted(ui, colour).inner_margin(egui::vec2(8.0, 2.0)).show(ui, |ui| {
        ui.spacing_mut().item_spacing.x = 5.0;
        ui.label(RichText::new(text).font(bold(13.0)).color(colour));
        ui.label(icon.rich_text().size(16.0).color(colour));
    });
}
