//! The frame and the buttons that all dialogs share.

use egui::{Align, Context, Frame, Key, Layout, Modal, Ui};

use super::theme::GAP;
use super::{id, primary_button};

const BUTTON_HEIGHT: f32 = 28.0;

/// What has become of a question in this frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reply<T> {
    Waiting,
    /// By Escape.
    Dismissed,
    Chose(T),
}

/// `None` once Escape has closed it. A stray click beside it does nothing.
pub fn modal<R>(
    ctx: &Context,
    title: &str,
    width: f32,
    contents: impl FnOnce(&mut Ui) -> R,
) -> Option<R> {
    let frame = Frame::popup(&ctx.global_style()).inner_margin(2.0 * GAP).corner_radius(10);
    let shown = Modal::new(id(("dialog", title))).frame(frame).show(ctx, |ui| {
        let room = ctx.content_rect().size() - egui::Vec2::splat(8.0 * GAP);
        ui.set_width(width.min(room.x));
        ui.heading(title);
        ui.add_space(GAP / 2.0);
        egui::ScrollArea::vertical()
            .max_height(room.y - 30.0)
            .min_scrolled_height(room.y - 30.0)
            .show(ui, contents)
            .inner
    });
    // A quick click raises the dialog in the frame in which its menu opens, and would bury that.
    if shown.any_popup_open {
        let layers = ctx.memory(|memory| memory.areas().visible_layer_ids());
        let own = shown.response.layer_id;
        let menus = layers.into_iter().filter(|layer| layer.order == own.order && *layer != own);
        menus.for_each(|menu| ctx.move_to_top(menu));
    }
    let is_closed = shown.is_top_modal
        && !shown.any_popup_open
        && ctx.input_mut(|input| input.consume_key(egui::Modifiers::NONE, Key::Escape));
    (!is_closed).then_some(shown.inner)
}

/// Scrolls long `contents` in no more than `height`, and leaves the buttons after it in view.
pub fn above_buttons(ui: &mut Ui, height: f32, contents: impl FnOnce(&mut Ui)) {
    let room = ui.available_height() - BUTTON_HEIGHT - 2.0 * GAP;
    egui::ScrollArea::vertical().auto_shrink(false).max_height(height.min(room)).show(ui, contents);
}

/// The choice that was pressed. The first is the default, and answers to Enter.
pub fn buttons<T: Clone>(ui: &mut Ui, choices: &[(T, &str)]) -> Option<T> {
    ui.add_space(GAP);
    let is_on_top = ui.memory(|memory| {
        memory.top_modal_layer() == Some(ui.layer_id()) && memory.focused().is_none()
    });
    // The Enter that ends the typing in a field must not also answer the dialog.
    let is_entered = is_on_top
        && ui.input(|input| input.key_pressed(Key::Enter))
        && ui.data(|data| data.get_temp(id("no focus")) == Some(true));
    ui.data_mut(|data| data.insert_temp(id("no focus"), is_on_top));
    let ((default, default_name), others) = choices.split_first()?;
    let row = |ui: &mut Ui| {
        ui.spacing_mut().button_padding = egui::vec2(12.0, 5.0);
        let mut pressed: Option<&T> =
            (primary_button(ui, default_name).clicked() || is_entered).then_some(default);
        for (choice, name) in others {
            if ui.button(*name).clicked() {
                pressed = Some(choice);
            }
        }
        pressed.cloned()
    };
    let size = egui::vec2(ui.available_width(), BUTTON_HEIGHT);
    ui.allocate_ui_with_layout(size, Layout::right_to_left(Align::Center), row).inner
}

/// The only button of a dialog that asks nothing. Returns whether it was pressed.
pub fn close_button(ui: &mut Ui) -> bool {
    buttons(ui, &[((), "Close")]).is_some()
}

/// A dialog with `body` above a button for each choice.
pub fn question<T: Clone>(
    ctx: &Context,
    title: &str,
    width: f32,
    choices: &[(T, &str)],
    body: impl FnOnce(&mut Ui),
) -> Reply<T> {
    let contents = |ui: &mut Ui| {
        body(ui);
        buttons(ui, choices).map_or(Reply::Waiting, Reply::Chose)
    };
    modal(ctx, title, width, contents).unwrap_or(Reply::Dismissed)
}
