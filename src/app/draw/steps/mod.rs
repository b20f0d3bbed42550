//! The editor of one segment's steps, as a chain or as a table.

mod cells;
mod chain;
mod keyboard;
mod label;
mod table;

use egui::{Align, Context, Frame, Layout, Rect, RichText, ScrollArea, Ui, Vec2, vec2};
use egui_material_icons::icons::{
    ICON_ADD, ICON_ARROW_BACK, ICON_ARROW_FORWARD, ICON_CALL_SPLIT, ICON_DELETE, ICON_REPEAT,
    ICON_TABLE_ROWS,
};

use crate::app::shared::Shared;
use crate::app::shared::commands::Command;
use crate::app::shared::edit::{Session, StepRange};
use crate::app::widgets::theme::{Palette, bold};
use crate::app::widgets::{Field, empty_state, icon_button, id, label_field, tool};
use crate::math::{Sort, counted};
use crate::model::Place;
use crate::model::diagnostic::{StepAt, StepField};
use crate::model::document::Segment;

/// The height of the toolbar, with a table's headings.
const HEADER: f32 = 48.0;
/// The height of the line that names one of several parallel paths.
const TITLE: f32 = 26.0;
/// No path gets less than this, however many share the pane.
const LEAST_LANE: f32 = 100.0;
const SCROLL_BAR: f32 = 12.0;

/// The labels that the paper draws.
const PAPERS_LABELS: [StepField; 5] =
    [StepField::Rate, StepField::Invariant, StepField::Guard, StepField::Update, StepField::Reset];

#[derive(Default)]
pub struct Steps {
    /// The label that is being typed.
    editing: Option<Place>,
    /// Where its field goes in this frame.
    typing: Option<(Place, Rect)>,
    /// The segment, path and step last scrolled to, by the cursor and by the simulation.
    followed: [Option<StepAt>; 2],
    lanes: Option<(LayoutKey, Vec<LaneLayout>)>,
    /// The height that the longest segment wants.
    tallest: Option<(LayoutKey, f32)>,
    /// Another control had the keyboard in the last frame, so a key that ended that was its own.
    keyboard_was_elsewhere: bool,
}

/// What a layout depends on.
#[derive(Clone, Copy, PartialEq)]
struct LayoutKey {
    version: u64,
    segment: usize,
    is_table: bool,
    width: f32,
}

/// Where everything of one path goes, from the top left of its scrolled area.
struct LaneLayout {
    height: f32,
    /// In reading order.
    steps: Vec<StepSlot>,
    add: Rect,
}

struct StepSlot {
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

impl LayoutKey {
    fn new(shared: &Shared, segment: usize, pane_width: f32) -> Self {
        let (version, is_table) = (shared.session.version(), shared.settings.steps_as_table);
        Self { version, segment, is_table, width: (pane_width - SCROLL_BAR).max(320.0) }
    }

    fn lanes(self, segment: &Segment) -> Vec<LaneLayout> {
        let lane = |steps: &Vec<_>| match self.is_table {
            true => table::layout(steps.len(), self.width),
            false => chain::layout(steps, self.width),
        };
        segment.paths().map(lane).collect()
    }
}

/// The height of the lines that name the paths. A segment's only path has none.
fn titles(lanes: &[LaneLayout]) -> f32 {
    if lanes.len() > 1 { TITLE * lanes.len() as f32 } else { 0.0 }
}

/// The greatest height such that all paths fit into `room` if the taller ones scroll.
fn fair_height(lanes: &[LaneLayout], mut room: f32) -> f32 {
    let mut heights: Vec<f32> = lanes.iter().map(|lane| lane.height).collect();
    heights.stable_sort_by(f32::total_cmp);
    for (served, height) in heights.iter().enumerate() {
        let share = room / (heights.len() - served) as f32;
        if *height > share {
            return share.max(LEAST_LANE);
        }
        room -= height;
    }
    f32::INFINITY
}

impl Steps {
    /// The height in which the longest segment is all in view. It does not follow the selection,
    /// so that a click on the graph moves nothing.
    pub fn wanted_height(&mut self, shared: &Shared, width: f32) -> f32 {
        let key = LayoutKey::new(shared, 0, width);
        let measure = || {
            let segments = shared.session.document().segments.iter();
            let size =
                |segment: &&Segment| (segment.paths().flatten().count(), segment.parallel.len());
            let lanes =
                segments.max_by_key(size).map(|longest| key.lanes(longest)).unwrap_or_default();
            HEADER + titles(&lanes) + lanes.iter().map(|lane| lane.height).sum::<f32>()
        };
        let kept = self.tallest.filter(|(measured, _)| *measured == key);
        self.tallest.insert(kept.unwrap_or_else(|| (key, measure()))).1
    }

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
        if let Some(active) = shared.active().map(|stretch| stretch.segment)
            && shared.playback.playing
            && shared.session.selection.is_empty()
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
        let key = LayoutKey::new(shared, shared.session.selection.shown, ui.available_width());
        if key.is_table {
            table::headings(ui, key.width);
        }
        let kept = self.lanes.take().filter(|(laid_out, _)| *laid_out == key);
        let lanes: Vec<LaneLayout> = kept.map_or_else(
            || key.lanes(&shared.session.document().segments[key.segment]),
            |(_, lanes)| lanes,
        );
        let most = fair_height(&lanes, ui.available_height() - titles(&lanes) - 1.0);
        let arrivals: Vec<StepAt> = self.arrivals(shared);
        let all_lanes = |ui: &mut Ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for (path, lane) in lanes.iter().enumerate() {
                if lanes.len() > 1 {
                    lane_title(ui, shared, path, lane.steps.len());
                }
                let scrolled = ScrollArea::vertical()
                    .id_salt((key.segment, path, key.is_table))
                    .auto_shrink([false, true])
                    .max_height(most)
                    .min_scrolled_height(lane.height.min(most));
                scrolled.show(ui, |ui| {
                    let origin = ui.allocate_space(vec2(key.width, lane.height)).1.min.to_vec2();
                    let arrived = arrivals.iter().filter(|at| at.path == path);
                    for slot in arrived.filter_map(|at| lane.steps.get(at.step)) {
                        ui.scroll_to_rect(slot.whole.translate(origin), None);
                    }
                    self.lane(ui, shared, (path, lane), origin);
                    self.editor(ui, shared);
                });
            }
        };
        ScrollArea::vertical().auto_shrink(false).min_scrolled_height(10.0).show(ui, all_lanes);
        self.editing = self.editing.filter(|place| ui.memory(|memory| memory.has_focus(id(place))));
        self.lanes = Some((key, lanes));
    }

    /// The steps that the cursor and the simulation have just moved to, in the segment shown.
    fn arrivals(&mut self, shared: &Shared) -> Vec<StepAt> {
        let active = shared.active().and_then(|stretch| {
            Some(StepAt { segment: stretch.segment, path: 0, step: *stretch.position.first()? })
        });
        let present = [cursor(&shared.session).map(|(at, _)| at), active];
        let before = std::mem::replace(&mut self.followed, present);
        let moved = present.into_iter().zip(before).filter(|(now, before)| now != before);
        moved
            .filter_map(|(now, _)| now)
            .filter(|at| at.segment == shared.session.selection.shown)
            .collect()
    }

    fn lane(
        &mut self,
        ui: &mut Ui,
        shared: &mut Shared,
        (path, lane): (usize, &LaneLayout),
        origin: Vec2,
    ) {
        let segment = shared.session.selection.shown;
        let actions = shared.analysis.actions.clone();
        let actions: Vec<&str> = actions.iter().map(String::as_str).collect();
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

fn lane_title(ui: &mut Ui, shared: &mut Shared, path: usize, count: usize) {
    let (_, line) = ui.allocate_space(vec2(ui.available_width(), TITLE));
    if path > 0 {
        ui.painter().hline(line.x_range(), line.top(), (1.0, Palette::of(ui).line));
    }
    let builder = egui::UiBuilder::new().max_rect(line.shrink2(vec2(8.0, 0.0))).id_salt(path);
    let row = &mut ui.new_child(builder.layout(Layout::left_to_right(Align::Center)));
    let segment = shared.session.selection.shown;
    row.weak(format!(
        "{} · {}",
        if path == 0 { "Main path" } else { "In parallel" },
        counted(count, "step")
    ));
    if path > 0 {
        label_field(row, shared, Place::ParallelPath(segment, path), "name", 110.0);
        if icon_button(row, ICON_DELETE, "Delete this parallel path").clicked() {
            shared.session.delete_parallel_path(path);
        }
    }
}

fn header(ui: &mut Ui, shared: &mut Shared) {
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        for (icon, command) in [
            (ICON_TABLE_ROWS, Command::StepTable),
            (ICON_CALL_SPLIT, Command::AddParallelPath),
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
                .filter(|invariant| !invariant.is_empty())
                .map(|invariant| {
                    format!(
                        " · always {}",
                        crate::figure::plots::automaton::graph::typeset(invariant)
                    )
                });
            ui.label(RichText::new(&segment.name).font(bold(13.0)));
            ui.weak(format!(
                "{} → {} · {}{paths}{}",
                segment.from,
                segment.to,
                counted(count, "step"),
                always.unwrap_or_default()
            ));
        });
    });
}
