//! Dividing a workspace: dividers to drag, panes, and strips of tabs.

use egui::{
    Align2, CursorIcon, FontId, Id, Rangef, Rect, Role, Sense, Stroke, Ui, UiBuilder, WidgetInfo,
    vec2,
};

use super::theme::{GAP, Palette, bold};

const TAB_HEIGHT: f32 = 26.0;
/// No divider can be dragged nearer to an edge than this.
const LEAST_SIDE: f32 = 120.0;

/// The way in which a divider runs.
#[derive(Clone, Copy, PartialEq)]
pub enum Cut {
    /// Into an upper and a lower part.
    Across,
    /// Into a left and a right part.
    Down,
}

/// The two parts of `area`, the first of which has `share` of it. Dragging the divider changes that.
pub fn split(ui: &Ui, id: Id, area: Rect, cut: Cut, share: &mut f32) -> [Rect; 2] {
    let axis = usize::from(cut == Cut::Across);
    let (start, length) = (area.min[axis], area.size()[axis].max(1.0));
    let least = (LEAST_SIDE / length).min(0.5);
    let allowed = Rangef::new(least, 1.0 - least);
    let at = (start + allowed.clamp(*share) * length).round();
    let [mut first, mut second, mut grip] = [area; 3];
    (first.max[axis], second.min[axis]) = (at, at + 1.0);
    (grip.min[axis], grip.max[axis]) = (at - 2.5, at + 3.5);
    let cursor = [CursorIcon::ResizeHorizontal, CursorIcon::ResizeVertical][axis];
    let response = ui.interact(grip, id, Sense::DRAG).on_hover_and_drag_cursor(cursor);
    response.widget_info(|| WidgetInfo::labeled(Role::Splitter, true, "divider"));
    if let Some(pointer) = response.interact_pointer_pos()
        && response.dragged()
    {
        *share = allowed.clamp((pointer[axis] - start) / length);
    }
    let palette = Palette::of(ui);
    let is_lit = response.hovered() || response.dragged();
    (grip.min[axis], grip.max[axis]) = (at, at + 1.0);
    ui.painter().rect_filled(grip, 0.0, if is_lit { palette.accent } else { palette.line });
    [first, second]
}

/// Shows `contents` in `area`, with a margin, and clipped to it.
pub fn pane<R>(ui: &mut Ui, name: &str, area: Rect, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let inner = area.shrink2(vec2(GAP, GAP / 2.0).min(area.size().max(vec2(0.0, 0.0)) / 2.0));
    let mut child = ui.new_child(UiBuilder::new().id_salt(name).max_rect(inner));
    child.shrink_clip_rect(area);
    contents(&mut child)
}

/// A strip of tabs along the top of `area`. Returns what is left below it.
pub fn tabs<T: Copy + PartialEq>(
    ui: &Ui,
    id: Id,
    area: Rect,
    chosen: &mut T,
    options: &[(T, &str)],
) -> Rect {
    let (palette, painter) = (Palette::of(ui), ui.painter_at(area));
    let (strip, rest) = area.split_top_bottom_at_y(area.top() + TAB_HEIGHT);
    painter.rect_filled(strip, 0.0, palette.panel);
    painter.hline(strip.x_range(), strip.bottom() - 0.5, Stroke::new(1.0, palette.line));
    let mut left = strip.left();
    for &(option, name) in options {
        let width = painter.layout_no_wrap(name.into(), bold(12.5), palette.text).size().x + 20.0;
        let tab = Rect::from_x_y_ranges(left..=left + width, strip.y_range());
        left += width;
        let response = ui.interact(tab.intersect(area), id.with(name), Sense::click());
        if response.clicked() {
            *chosen = option;
        }
        let is_chosen = *chosen == option;
        response.widget_info(|| WidgetInfo::selected(Role::Tab, true, is_chosen, name));
        let is_lit = response.hovered() || response.has_focus();
        if is_chosen || is_lit {
            let colour = if is_chosen { palette.accent } else { palette.faint };
            painter.hline(tab.x_range().shrink(GAP), tab.bottom() - 1.0, Stroke::new(2.0, colour));
        }
        let font = if is_chosen { bold(12.5) } else { FontId::proportional(12.5) };
        let colour = if is_chosen || is_lit { palette.text } else { palette.weak };
        painter.text(tab.center(), Align2::CENTER_CENTER, name, font, colour);
    }
    rest
}
