//! The editor of one segment's steps, as a chain or as a table.

mod cells;
mod chain;
mod keyboard;
mod table;

use egui::{Align, Context, Frame, Layout, Rect, RichText, ScrollArea, Ui, Vec2, vec2};
use egui_material_icons::icons::{
    ICON_ADD, ICON_ARROW_BACK, ICON_ARROW_FORWARD, ICON_CALL_SPLIT, ICON_DELETE, ICON_REPEAT,
    ICON_TABLE_ROWS,
};

use super::commands::Command;
use super::edit::{Session, StepRange};
use super::shared::Shared;
use super::theme::{Palette, bold};
use super::widgets::{Field, empty_state, icon_button, id, tool};

use crate::model::Place;
use crate::model::diagnostic::{StepAt, StepField};

#[derive(Default)]
pub struct Steps {
    /// The label that is being typed.
    editing: Option<Place>,
    /// Where its field goes in this frame.
    typing: Option<(Place, Rect)>,
    /// The segment, path and step last scrolled to, by the cursor and by the simulation.
    followed: [Option<StepAt>; 2],
    sheet: Option<(SheetKey, Sheet)>,
    /// Another control had the keyboard in the last frame, so a key that ended that was its own.
    keyboard_was_elsewhere: bool,
}

/// The document's version, the segment, whether it is a table, and the width.
type SheetKey = (u64, usize, bool, f32);

/// Where everything goes, from the top left of the scrolled area.
struct Sheet {
    size: Vec2,
    lanes: Vec<Lane>,
}

struct Lane {
    /// Empty for a segment's only path.
    title: Rect,
    /// In reading order.
    steps: Vec<Slot>,
    add: Rect,
}

struct Slot {
    whole: Rect,
    /// Selects the step, and drags it.
    handle: Rect,
    /// In the order of `StepField::ALL`.
    cells: [Rect; StepField::ALL.len()],
}

fn cursor(session: &Session) -> Option<(StepAt, StepField)> {
    session.selection.steps.map(|StepRange { path, step, field, .. }| {
        (StepAt { segment: session.selection.shown, path, step }, field)
    })
}

impl Steps {
    pub fn is_editing(&self) -> bool {
        self.editing.is_some()
    }

    /// Starts typing in the cell under the cursor.
    pub fn begin_editing(&mut self, ctx: &Context, session: &Session) {
        self.editing = cursor(session).map(|(at, field)| Place::Step(at, field));
        self.editing
            .into_iter()
            .for_each(|place| Field::focus(ctx, id(place), &session.document().text_at(place)));
    }

    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        ui.take_available_space();
        if let Some(active) = shared
            .active()
            .map(|stretch| stretch.segment)
            .filter(|_| shared.playback.playing && shared.session.selection.is_empty())
        {
            shared.session.selection.shown = active;
        }
        if shared.session.selection.shown >= shared.session.document().segments.len() {
            self.editing = None;
            return empty_state(
                ui,
                "A segment's steps appear here: where time passes at a rate, and the transitions between.",
            );
        }
        Frame::new()
            .fill(Palette::of(ui).panel)
            .inner_margin(vec2(8.0, 2.0))
            .show(ui, |ui| ui.horizontal(|ui| header(ui, shared)));
        self.keyboard(ui, shared);
        let (is_table, shown) = (shared.settings.steps_as_table, shared.session.selection.shown);
        let width = (ui.available_width() - 12.0).max(320.0);
        if is_table {
            table::headings(ui, width);
        }
        let key = (shared.session.version(), shown, is_table, width);
        let segment = &shared.session.document().segments[shown];
        let kept = self.sheet.take().filter(|(own, _)| *own == key).map(|(_, sheet)| sheet);
        let sheet = kept.unwrap_or_else(|| {
            if is_table { table::layout(segment, width) } else { chain::layout(segment, width) }
        });
        ScrollArea::vertical()
            .id_salt((shown, is_table))
            .auto_shrink(false)
            .min_scrolled_height(10.0)
            .show(ui, |ui| {
                let origin = ui.allocate_space(sheet.size).1.min.to_vec2();
                self.follow(ui, shared, &sheet, origin);
                for (path, lane) in sheet.lanes.iter().enumerate() {
                    self.lane(ui, shared, (path, lane), origin);
                }
                self.editor(ui, shared);
            });
        self.sheet = Some((key, sheet));
    }

    /// Scrolls to the cursor, or to the simulation's step, when it has moved.
    fn follow(&mut self, ui: &Ui, shared: &Shared, sheet: &Sheet, origin: Vec2) {
        let active = shared.active().and_then(|own| {
            Some(StepAt { segment: own.segment, path: 0, step: *own.position.first()? })
        });
        for (now, before) in
            [cursor(&shared.session).map(|(at, _)| at), active].into_iter().zip(&mut self.followed)
        {
            let moved = now.filter(|at| {
                std::mem::replace(before, now) != now
                    && at.segment == shared.session.selection.shown
            });
            if let Some(slot) = moved.and_then(|at| sheet.lanes.get(at.path)?.steps.get(at.step)) {
                ui.scroll_to_rect(slot.whole.translate(origin), None);
            }
        }
    }

    fn lane(
        &mut self,
        ui: &mut Ui,
        shared: &mut Shared,
        (path, lane): (usize, &Lane),
        origin: Vec2,
    ) {
        let segment = shared.session.selection.shown;
        if lane.title.is_positive() {
            let mut row = ui.new_child(
                egui::UiBuilder::new()
                    .max_rect(lane.title.translate(origin))
                    .layout(Layout::left_to_right(Align::Center))
                    .id_salt(path),
            );
            row.weak(if path == 0 { "The segment's own path" } else { "In parallel" });
            if path > 0 {
                super::widgets::label_field(
                    &mut row,
                    shared,
                    Place::Lane(segment, path),
                    "name",
                    110.0,
                );
                if icon_button(&mut row, ICON_DELETE, "Delete this parallel path").clicked() {
                    return shared.session.delete_lane(path);
                }
            }
        }
        let model = shared.analysis.model.clone();
        let actions = model.as_ref().map(|model| model.actions()).unwrap_or_default();
        let view = ui.clip_rect().translate(-origin).y_range();
        let first = lane.steps.partition_point(|slot| slot.whole.bottom() < view.min);
        let visible =
            first..lane.steps.partition_point(|slot| slot.whole.top() <= view.max).max(first);
        // The cell being typed in must go on existing when it is scrolled away.
        let typed_in = cursor(&shared.session)
            .map(|(at, _)| at)
            .filter(|at| at.path == path && self.is_editing() && !visible.contains(&at.step));
        for step in
            visible.chain(typed_in.map(|at| at.step)).filter(|step| *step < lane.steps.len())
        {
            self.step(ui, shared, StepAt { segment, path, step }, (lane, origin), &actions);
        }
        let add = ui.place(
            lane.add.translate(origin),
            egui::Button::new(ICON_ADD.rich_text().size(16.0)).corner_radius(12).small(),
        );
        let name = if path == 0 {
            "Add a step at the end".to_owned()
        } else {
            format!("Add a step at the end of parallel path {path}")
        };
        if add.accessible_name(&name).on_hover_text(name).clicked() {
            shared.session.append_step(path);
            self.begin_editing(ui.ctx(), &shared.session);
        }
    }
}

fn header(ui: &mut Ui, shared: &mut Shared) {
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        for (icon, command) in [
            (ICON_TABLE_ROWS, Command::StepTable),
            (ICON_CALL_SPLIT, Command::AddLane),
            (ICON_REPEAT, Command::Repeat),
            (ICON_ARROW_FORWARD, Command::MoveLater),
            (ICON_ARROW_BACK, Command::MoveEarlier),
            (ICON_ADD, Command::AddStep),
        ] {
            tool(ui, shared, icon, command);
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
            let document = shared.session.document();
            let segment = &document.segments[shared.session.selection.shown];
            let count: usize = segment.paths().map(Vec::len).sum();
            let paths = match segment.paths().count() {
                1 => String::new(),
                paths => format!(" in {paths} parallel paths"),
            };
            let always = Some(document.invariant.trim())
                .filter(|own| !own.is_empty())
                .map(|own| format!(" · always {}", crate::figure::graph::typeset(own)));
            ui.label(RichText::new(&segment.name).font(bold(13.0)));
            ui.weak(format!(
                "{} → {} · {count} step{}{paths}{}",
                segment.from,
                segment.to,
                if count == 1 { "" } else { "s" },
                always.unwrap_or_default()
            ));
        });
    });
}
