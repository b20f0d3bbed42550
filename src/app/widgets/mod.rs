//! The controls that several views share.

pub mod completion;
pub mod crowd;
pub mod modal;
pub mod panes;

mod slider;
pub mod theme;

pub use slider::{Slider, short_decimal, slider};

use std::hash::Hash;

use egui::text::CCursorRange;
use egui::{
    Align, Button, Color32, Frame, Id, Key, Label, Layout, Margin, Response, RichText, Role,
    Stroke, StrokeKind, TextEdit, Ui, WidgetInfo, vec2,
};
use egui_material_icons::MaterialIcon;

use super::shared::Shared;
use super::shared::commands::Command;
use super::shared::edit::Named;
pub use crate::ask::words::sentence;
use crate::model::diagnostic::Severity;
use crate::model::{Diagnostic, Place};
use theme::{GAP, Palette, bold};

pub fn id(source: impl Hash + std::fmt::Debug) -> Id {
    Id::unique(source)
}

/// Gives a drawn control a name for screen readers.
pub fn named(response: Response, role: Role, name: impl Fn() -> String) -> Response {
    response.widget_info(|| WidgetInfo::labeled(role, true, name()));
    response
}

pub fn icon_button(ui: &mut Ui, icon: MaterialIcon, name: &str) -> Response {
    icon_toggle(ui, icon, name, false).on_hover_text(name)
}

fn icon_toggle(ui: &mut Ui, icon: MaterialIcon, name: &str, is_on: bool) -> Response {
    let scope = ui.scope(|ui| {
        ui.spacing_mut().button_padding = vec2(3.0, 1.0);
        ui.add(Button::new(icon.rich_text().size(17.0)).frame_when_inactive(is_on).selected(is_on))
            .accessible_name(name)
    });
    scope.inner
}

/// A command as an icon, with its name and keys from the table.
pub fn tool(ui: &mut Ui, shared: &mut Shared, icon: MaterialIcon, command: Command) {
    let button = ui
        .add_enabled_ui(shared.can(command), |ui| {
            icon_toggle(ui, icon, command.name(), shared.is_on(ui.ctx(), command))
        })
        .inner;
    if button
        .on_hover_text(format!("{}   {}", shared.title(command), command.keys(ui.ctx())).trim_end())
        .clicked()
    {
        shared.command(command);
    }
}

pub fn menu_item(ui: &mut Ui, shared: &mut Shared, command: Command) {
    let button = Button::new(shared.title(command))
        .wrap_mode(egui::TextWrapMode::Extend)
        .shortcut_text(command.keys(ui.ctx()))
        .selected(shared.is_on(ui.ctx(), command));
    if ui.add_enabled(shared.can(command), button).accessible_name(command.name()).clicked() {
        shared.command(command);
        ui.close();
    }
}

pub fn primary_button(ui: &mut Ui, text: &str) -> Response {
    let palette = Palette::of(ui);
    ui.add(
        Button::new(RichText::new(text).color(palette.paper).font(bold(13.0)))
            .fill(palette.accent)
            .stroke(Stroke::new(1.0, palette.accent)),
    )
}

/// A small round button, for one of several in a row.
pub fn chip<'a>(text: impl Into<RichText>) -> Button<'a> {
    Button::new(text.into().size(12.0)).corner_radius(11).wrap_mode(egui::TextWrapMode::Extend)
}

/// A section's title, with room for controls at its right.
pub fn heading(ui: &mut Ui, title: &str, controls: impl FnOnce(&mut Ui)) {
    ui.add_space(GAP / 2.0);
    ui.horizontal(|ui| {
        ui.label(RichText::new(title).font(bold(12.5)));
        ui.with_layout(Layout::right_to_left(Align::Center), controls);
    });
}

/// A caption of fixed width, and then the rest of the row.
pub fn row<R>(ui: &mut Ui, caption: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    captioned(ui, 66.0, caption, contents)
}

pub fn captioned<R>(
    ui: &mut Ui,
    width: f32,
    caption: &str,
    contents: impl FnOnce(&mut Ui) -> R,
) -> R {
    let row = ui.horizontal(|ui| {
        ui.allocate_ui_with_layout(vec2(width, 22.0), Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_width(width);
            ui.weak(caption);
        });
        contents(ui)
    });
    row.inner
}

pub fn tinted(ui: &Ui, colour: Color32) -> Frame {
    Frame::new()
        .fill(Palette::of(ui).wash(colour, 0.13))
        .corner_radius(6)
        .inner_margin(Margin::symmetric(8, 4))
}

/// Text that shows its exact form on hover, and copies it on a click.
pub fn exact_label(
    ui: &mut Ui,
    shared: &mut Shared,
    text: impl Into<egui::WidgetText>,
    exact: &str,
) {
    let label = ui.add(Label::new(text).sense(egui::Sense::click()));
    if label.on_hover_text(format!("Exactly {exact:.600}\nClick to copy")).clicked() {
        shared.copy(ui, exact.into());
    }
}

pub fn choice<T: PartialEq + Copy>(ui: &mut Ui, name: &str, value: &mut T, options: &[(T, &str)]) {
    let current = options.iter().find(|(option, _)| option == value).map_or("", |(_, text)| text);
    let menu =
        egui::ComboBox::from_id_salt(name).width(40.0).selected_text(current).show_ui(ui, |ui| {
            options
                .iter()
                .for_each(|(option, text)| drop(ui.selectable_value(value, *option, *text)));
        });
    menu.response.accessible_name(name).on_hover_text(name);
}

/// A one-line text field that keeps what is typed while it has the focus.
pub struct Field<'a> {
    pub id: Id,
    pub name: &'a str,
    pub hint: &'a str,
    pub width: f32,
}

pub struct Typed {
    pub response: Response,
    pub text: String,
    /// The focus has just left, other than by Escape.
    pub committed: bool,
}

impl Field<'_> {
    /// Gives it the focus, with all its text selected.
    pub fn focus(ctx: &egui::Context, id: Id, text: &str) {
        let mut state = TextEdit::load_state(ctx, id).unwrap_or_default();
        state.cursor.set_char_range(Some(CCursorRange::select_all_str(text)));
        state.store(ctx, id);
        ctx.data_mut(|data| data.insert_temp(id.with("typed"), text.to_owned()));
        ctx.memory_mut(|memory| memory.request_focus(id));
    }

    pub fn show(self, ui: &mut Ui, current: &str) -> Typed {
        let was_typing =
            ui.memory(|memory| memory.has_focus(self.id) || memory.had_focus_last_frame(self.id));
        let stored: Option<String> = ui.data_mut(|data| data.remove_temp(self.id.with("typed")));
        let kept = if was_typing { stored } else { None };
        let mut text = kept.unwrap_or_else(|| current.to_owned());
        let hint = RichText::new(self.hint).color(Palette::of(ui).faint);
        let response = ui
            .add(
                TextEdit::singleline(&mut text)
                    .id(self.id)
                    .hint_text(hint)
                    .desired_width(self.width)
                    .margin(vec2(5.0, 3.0)),
            )
            .accessible_name(self.name);
        if response.gained_focus() && !response.changed() && !response.dragged() {
            Self::focus(ui.ctx(), self.id, &text);
        }
        if response.has_focus() {
            ui.data_mut(|data| data.insert_temp(self.id.with("typed"), text.clone()));
        }
        let committed = response.lost_focus() && !ui.input(|input| input.key_pressed(Key::Escape));
        Typed { response, text, committed }
    }
}

/// Whether plain keys are free for the view: no field has the focus, and no dialog is open.
pub fn has_the_keys(ui: &Ui) -> bool {
    ui.memory(|memory| memory.focused().is_none() && memory.top_modal_layer().is_none())
}

pub fn mark_faulty(ui: &Ui, response: &Response) {
    ui.painter().rect_stroke(
        response.rect,
        5.0,
        Stroke::new(1.5, Palette::of(ui).bad),
        StrokeKind::Inside,
    );
}

/// The field for the label at `place`, which completes names. Typing changes the document at once.
pub fn label_field(
    ui: &mut Ui,
    shared: &mut Shared,
    place: Place,
    hint: &str,
    width: f32,
) -> Response {
    let name = shared.session.document().describe(place);
    let completed = completion::accepted(ui, id(place));
    let text = shared.session.document().text_at(place);
    let mut typed = Field { id: id(place), name: &name, hint, width }.show(ui, &text);
    if let Some(completed) = &completed {
        Field::focus(ui.ctx(), id(place), &completed.text);
        completed.place_cursor(ui.ctx(), id(place));
        typed.text.clone_from(&completed.text);
    }
    if typed.response.changed() || completed.is_some() {
        shared.session.gesture(id(place), &format!("Edit {name}"), |document, _| {
            document.set_text_at(place, typed.text.clone())
        });
    }
    completion::offer(ui, &typed.response, &typed.text, || {
        shared.session.document().names_for(place)
    });
    if shared.fault_at(place).is_some() {
        mark_faulty(ui, &typed.response);
    }
    typed.response
}

/// The field for a name, which changes with all its uses once typing ends. Enter leaves a refused
/// name in the field, marked, to be put right.
pub fn name_field(
    ui: &mut Ui,
    shared: &mut Shared,
    (owner, named): (&str, Named),
    name: &str,
    width: f32,
) -> Response {
    let current = shared.session.document().name_of(named).cloned().unwrap_or_default();
    let typed = Field { id: id((owner, named)), name, hint: "name", width }.show(ui, &current);
    let (response, document) = (&typed.response, shared.session.document());
    let objection =
        if response.has_focus() { document.objection(named, typed.text.trim()) } else { None };
    let fault = if typed.text == current { shared.fault_at(named.place()) } else { None };
    if let Some(cause) = objection.map(|why| why.to_string()).or(fault.map(ToString::to_string)) {
        mark_faulty(ui, response);
        if response.has_focus() || response.hovered() {
            response.show_tooltip_text(sentence(&cause));
        }
    }
    if typed.committed
        && typed.text != current
        && let Err(objection) = shared.session.rename(named, &typed.text)
    {
        if ui.input(|input| input.key_pressed(Key::Enter)) {
            Field::focus(ui.ctx(), response.id, &typed.text);
        } else {
            shared.notify(format!("the name stays `{current}`: {objection}"));
        }
    }
    typed.response
}

/// The cause of a fault, and the button that mends it.
pub fn fault_note(ui: &mut Ui, shared: &mut Shared, fault: &Diagnostic) {
    let palette = Palette::of(ui);
    let colour = if fault.severity == Severity::Error { palette.bad } else { palette.doubt };
    ui.add(Label::new(RichText::new(sentence(&fault.message)).small().color(colour)).wrap());
    match &fault.fix {
        Some(fix)
            if ui.add(Button::new(RichText::new(fix.title()).small()).truncate()).clicked() =>
        {
            shared.session.mend(fault.place, fix)
        }
        Some(_) => {}
        None => fault.hint.iter().for_each(|hint| {
            drop(ui.add(Label::new(RichText::new(sentence(hint)).small().weak()).wrap()))
        }),
    }
}

pub fn fault_under(ui: &mut Ui, shared: &mut Shared, place: Place) {
    if let Some(fault) = shared.fault_at(place).cloned() {
        fault_note(ui, shared, &fault);
    }
}

/// Shows `contents` in the middle of a view that has nothing else to show.
pub fn centred(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    let area = ui.available_rect_before_wrap();
    let size = vec2((area.width() - 4.0 * GAP).clamp(10.0, 420.0), 32.0);
    let middle = egui::UiBuilder::new().max_rect(egui::Rect::from_center_size(area.center(), size));
    contents(&mut ui.new_child(middle.layout(Layout::top_down(Align::Center))));
}

pub fn empty_state(ui: &mut Ui, text: &str) {
    centred(ui, |ui| _ = ui.add(Label::new(RichText::new(text).weak()).wrap()));
}

/// Names the task that is under way, with a bar once the work reports how far it is.
pub fn progress(ui: &mut Ui, shared: &Shared, task: &str, share: Option<f32>) {
    let share = share.filter(|share| *share > 0.0 && !shared.workers.paused);
    let text = match share {
        _ if shared.workers.paused => "Solving was cancelled.".into(),
        Some(share) => format!("{task}… {:.0}%", 100.0 * share),
        None => format!("{task}…"),
    };
    ui.add(Label::new(RichText::new(text).size(12.0).weak()).wrap());
    if let Some(share) = share {
        let bar = egui::ProgressBar::new(share).desired_width(90.0).desired_height(4.0);
        ui.add(bar).accessible_name("Progress");
    }
}

/// A panel along the bottom that keeps its share of the height when the window is resized.
pub fn lower_share(
    ui: &Ui,
    salt: impl egui::AsIdSalt + Copy,
    share: f32,
    [least, least_above]: [f32; 2],
) -> egui::Panel {
    let (id, height) = (ui.scope_id().with(salt), ui.available_height().max(1.0));
    ui.data_mut(|data| {
        let before = std::mem::replace(data.get_persisted_mut_or(id.with("among"), height), height);
        if let Some(mut state) = data.get_persisted::<egui::PanelState>(id)
            && before != height
        {
            state.outer_rect.set_height(state.size().y * height / before);
            data.insert_persisted(id, state);
        }
    });
    egui::Panel::bottom(salt)
        .frame(egui::Frame::new().fill(Palette::of(ui).paper))
        .resizable(true)
        .default_size(share * height)
        .size_range(least..=(height - least_above).max(least))
}

/// A message across the whole width, as a sentence.
pub fn banner(ui: &mut Ui, text: &str, colour: Color32) {
    tinted(ui, colour).show(ui, |ui| {
        ui.take_available_width();
        ui.add(egui::Label::new(RichText::new(sentence(text)).color(colour)).wrap());
    });
}
