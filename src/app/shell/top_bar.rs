//! The menus, the choice of workspace, and the verdict that is always in view.

use egui::{
    Align, Align2, FontId, Layout, MenuBar, Rect, RichText, Role, Sense, Stroke, StrokeKind, Ui,
    WidgetInfo, vec2,
};
use egui_material_icons::icons::{
    ICON_CANCEL, ICON_CHECK_CIRCLE, ICON_EDIT, ICON_ERROR, ICON_HELP, ICON_OPEN_IN_FULL,
    ICON_PLAY_CIRCLE, ICON_QUERY_STATS, ICON_REDO, ICON_SAVE, ICON_SEARCH, ICON_UNDO,
};

use crate::app::shared::commands::{Command, MENUS};
use crate::app::shared::{Intent, Request, Shared, Workspace};
use crate::app::widgets::theme::{Palette, bold};
use crate::app::widgets::{id, menu_item, tinted, tool};
use crate::ask::{Verdict, words};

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
                (ICON_OPEN_IN_FULL, Command::HidePanels),
            ] {
                tool(ui, shared, icon, command);
            }
            workspaces(ui, shared);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.spacing_mut().item_spacing.x = 12.0;
                ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
                verdict(ui, shared);
                activity(ui, shared);
            });
        }
    });
}

/// In the middle of the bar, or as near to it as the menus allow.
fn workspaces(ui: &mut Ui, shared: &mut Shared) {
    let palette = Palette::of(ui);
    let has_icons = ui.ctx().content_rect().width() > 1000.0;
    let size = vec2(if has_icons { 100.0 } else { 70.0 }, 28.0);
    let middle = ui.ctx().content_rect().center().x;
    ui.add_space((middle - 1.5 * size.x - ui.cursor().left()).max(0.0));
    let track = ui.allocate_space(vec2(3.0 * size.x, size.y)).1;
    ui.painter().rect_filled(track, 7.0, palette.line.gamma_multiply(0.7));
    for (place, workspace, icon) in [
        (0.0, Workspace::Draw, ICON_EDIT),
        (1.0, Workspace::Analyse, ICON_QUERY_STATS),
        (2.0, Workspace::Simulate, ICON_PLAY_CIRCLE),
    ] {
        let command = Command::Show(workspace);
        let cell = Rect::from_min_size(track.min + vec2(place * size.x, 0.0), size).shrink(2.0);
        let response = ui.interact(cell, id(workspace), Sense::click());
        let is_chosen = shared.settings.workspace == workspace;
        response.widget_info(|| WidgetInfo::selected(Role::Tab, true, is_chosen, command.name()));
        if is_chosen || response.hovered() || response.has_focus() {
            let fill = if is_chosen { palette.paper } else { palette.paper.gamma_multiply(0.5) };
            let edge = if response.has_focus() { palette.accent } else { palette.line };
            ui.painter().rect(cell, 5.0, fill, Stroke::new(1.0, edge), StrokeKind::Inside);
        }
        let (font, colour) = match is_chosen {
            true => (bold(13.0), palette.accent),
            false => (FontId::proportional(13.0), palette.text),
        };
        let centre = cell.center() + vec2(if has_icons { 10.0 } else { 0.0 }, 0.0);
        let name = ui.painter().text(centre, Align2::CENTER_CENTER, command.name(), font, colour);
        if has_icons {
            let (spot, font) =
                (name.left_center() - vec2(5.0, 0.0), FontId::new(16.0, icon.font_family()));
            ui.painter().text(spot, Align2::RIGHT_CENTER, icon.codepoint, font, colour);
        }
        if response.on_hover_text(command.keys(ui.ctx())).clicked() {
            shared.command(command);
        }
    }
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
    let is_busy = shared.is_slow();
    if (shared.workers.paused || is_busy)
        && ui
            .link(if shared.workers.paused { "Resume solving" } else { "Cancel solving" })
            .clicked()
    {
        shared.command(Command::CancelSolver);
    }
}

/// A verdict about an earlier model never wears the colour of a safe one.
fn verdict(ui: &mut Ui, shared: &Shared) {
    let (palette, analysis) = (Palette::of(ui), &shared.analysis);
    let solved = analysis.solved().map(|(model, solution)| (model.clone(), solution.clone()));
    let is_current = analysis.is_current(solved.as_ref().map(|(model, _)| model));
    let is_lagging = !is_current && (shared.workers.paused || shared.is_slow());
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
            Verdict::Yes
                if analysis.solution.value().is_some_and(|it| it.rests_on_standstill()) =>
            {
                (ICON_HELP, palette.doubt, "Safe only if time stands still".to_owned())
            }
            Verdict::Yes => (ICON_CHECK_CIRCLE, palette.good, words::headline(model, solution)),
            Verdict::No => (ICON_CANCEL, palette.bad, words::headline(model, solution)),
            Verdict::Unknown => (ICON_HELP, palette.doubt, words::headline(model, solution)),
        },
        _ => (
            ICON_HELP,
            palette.weak,
            if shared.workers.paused { "Cancelled" } else { "Solving…" }.to_owned(),
        ),
    };
    let is_dim = !is_current && analysis.checked.faults.is_empty();
    let colour = if is_dim { palette.weak } else { colour };
    tinted(ui, colour).inner_margin(egui::vec2(8.0, 2.0)).show(ui, |ui| {
        ui.spacing_mut().item_spacing.x = 5.0;
        ui.scope(|ui| {
            // The icon keeps its room in a narrow window.
            ui.set_max_width((ui.available_width() - 24.0).max(20.0));
            ui.label(RichText::new(text).font(bold(13.0)).color(colour));
        });
        ui.label(icon.rich_text().size(16.0).color(colour));
    });
}
