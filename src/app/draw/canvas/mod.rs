//! The macro graph's editor.

mod camera;
mod drag;
mod gestures;
mod glow;
mod paint;
mod picture;
mod segments;
mod states;

use egui::{Align2, Context, Pos2, Rect, Role, Sense, Ui, UiBuilder, vec2};
use egui_material_icons::icons::{
    ICON_ACCOUNT_TREE, ICON_FIT_SCREEN, ICON_GRID_4X4, ICON_OPEN_IN_FULL,
};

use crate::app::shared::Shared;
use crate::app::shared::commands::Command;
use crate::app::shared::edit::{Named, Session};
use crate::app::widgets::theme::Palette;
use crate::app::widgets::{Field, id, menu_item, name_field, named, tool};
use crate::model::Document;
use camera::{Camera, LEGIBLE_ZOOM};
use drag::Drag;
use glow::Glow;
pub use picture::distance_to_line;
use picture::{Picture, Target};

/// From farther away than this, a selection is shown by going near it, with so much around it.
const DISTANT_ZOOM: f32 = 0.3;
const SURROUNDINGS: f32 = 180.0;

#[derive(Default)]
pub struct Canvas {
    /// The share of the height that the user has dragged it to, and in which generation of layout.
    pub chosen_share: Option<(u32, f32)>,
    camera: Camera,
    picture: Picture,
    drag: Option<Drag>,
    renaming: Option<Named>,
    /// Where the context menu was opened, and on what.
    menu: Option<(Pos2, Option<Target>)>,
    wants_reveal: bool,
    chosen_glow: Option<Glow>,
}

/// For a screen reader, and for the pointer where the labels are too small to be drawn.
fn describe(shared: &Shared, target: Target) -> String {
    let document = shared.session.document();
    match target {
        Target::State(index) | Target::Rim(index) => {
            let standing = states::standing(shared, index);
            let words = standing.map_or("not solved".into(), |standing| standing.to_string());
            let state = &document.states[index];
            let owner = if state.environment { ", where the environment picks" } else { "" };
            format!("state {}{owner}: {words}", state.name)
        }
        Target::Segment(index) | Target::End(index, _) => {
            let segment = &document.segments[index];
            format!("segment {} from {} to {}", segment.name, segment.from, segment.to)
        }
    }
}

impl Canvas {
    pub fn fit(&mut self) {
        self.camera.follows = true;
    }

    /// Brings the selection into view, and the whole graph if it stays legible.
    pub fn reveal(&mut self) {
        self.wants_reveal = true;
    }

    /// Ends the drag under way, if any.
    pub fn stop(&mut self) {
        self.drag = None;
    }

    pub fn is_renaming(&self) -> bool {
        self.renaming.is_some()
    }

    pub fn rename(&mut self, ctx: &Context, session: &Session, named: Option<Named>) {
        self.renaming = named;
        if let Some(named) = named {
            Field::focus(
                ctx,
                id(("canvas", named)),
                session.document().name_of(named).map_or("", String::as_str),
            );
        }
    }

    /// To the right of the last state, clear of all others.
    pub fn free_spot(&self, document: &Document) -> (f32, f32) {
        let positions = document.positions();
        let (x, y) = positions.last().copied().unwrap_or(self.camera.centre.into());
        let is_free = |spot: &(f32, f32)| {
            positions.iter().all(|taken| (taken.0 - spot.0).hypot(taken.1 - spot.1) > 100.0)
        };
        (0..=u16::MAX)
            .map(|count| (x + 200.0 * f32::from(count), y))
            .find(is_free)
            .unwrap_or((x, y))
    }

    /// The height in which the whole graph is in view at this width, zoomed in no more than `zoom`.
    pub fn wanted_height(&mut self, session: &Session, width: f32, zoom: f32) -> f32 {
        self.picture.refresh(session);
        self.picture.extent().map_or(0.0, |whole| whole.height() * zoom.min(width / whole.width()))
    }

    pub fn ui(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let area = ui.available_rect_before_wrap();
        ui.set_clip_rect(area.intersect(ui.clip_rect()));
        let response = named(
            ui.interact(area, id("canvas"), Sense::CLICK | Sense::DRAG),
            Role::Canvas,
            || "Macro graph".into(),
        );
        self.camera.area = area;
        self.picture.refresh(&shared.session);
        self.aim(shared);
        let hovered = self.interact(ui, &response, shared);
        self.picture.refresh(&shared.session);
        self.paint(ui, shared, hovered);
        if let Some(target) = hovered
            && self.drag.is_none()
            && !self.camera.is_legible()
        {
            response.clone().on_hover_text_at_pointer(describe(shared, target));
        }
        response.context_menu(|ui| self.context_menu(ui, shared));
        // The click that starts a renaming would at once take the focus from its field.
        if !response.double_clicked() && !response.triple_clicked() {
            self.rename_in_place(ui, shared);
        }
        let corner = Rect::from_min_size(area.right_top() + vec2(-120.0, 4.0), vec2(116.0, 24.0));
        Glow::legend(ui, shared, corner.with_min_x(area.left() + 6.0), &mut self.chosen_glow);
        ui.new_child(
            UiBuilder::new()
                .max_rect(corner)
                .layout(egui::Layout::left_to_right(egui::Align::Center)),
        )
        .scope(|ui| {
            for (icon, command) in [
                (ICON_GRID_4X4, Command::Snap),
                (ICON_ACCOUNT_TREE, Command::Arrange),
                (ICON_FIT_SCREEN, Command::Fit),
                (ICON_OPEN_IN_FULL, Command::HidePanels),
            ] {
                tool(ui, shared, icon, command);
            }
        });
        let document = shared.session.document();
        let (advice, at, anchor) = match (document.states.len(), document.segments.len()) {
            (0, _) => ("Double-click to add a state", area.center(), Align2::CENTER_CENTER),
            (_, 0) => (
                "Drag from a state's rim: to empty space, to another state, or back to itself for a loop",
                area.center_bottom() - vec2(0.0, 6.0),
                Align2::CENTER_BOTTOM,
            ),
            _ => return,
        };
        ui.painter().text(
            at,
            anchor,
            advice,
            egui::FontId::proportional(13.0),
            Palette::of(ui).weak,
        );
    }

    fn aim(&mut self, shared: &Shared) {
        if std::mem::take(&mut self.wants_reveal) {
            let (whole, selected) =
                (self.picture.extent(), self.picture.extent_of(&shared.session.selection));
            let zoom =
                whole.map_or(1.0, |whole| (self.camera.area.size() / whole.size()).min_elem());
            match selected {
                Some(selected) if self.camera.zoom.max(zoom) < DISTANT_ZOOM => {
                    self.camera.follows = false;
                    self.camera.frame(selected.expand(SURROUNDINGS));
                }
                _ if self.camera.follows => {}
                _ => {
                    let extent = if zoom >= LEGIBLE_ZOOM { whole.or(selected) } else { selected };
                    extent.into_iter().for_each(|extent| self.camera.reveal(extent));
                }
            }
        }
        if self.camera.follows {
            self.picture.extent().into_iter().for_each(|extent| self.camera.frame(extent));
        }
    }

    fn context_menu(&mut self, ui: &mut Ui, shared: &mut Shared) {
        use Command::*;
        let commands: &[Command] = match self.menu {
            Some((_, Some(Target::State(_) | Target::Rim(_)))) => {
                &[Rename, MakeInitial, HandOver, AddLoop, Copy, Duplicate, Delete]
            }
            Some((_, Some(_))) => {
                &[Rename, MakeNominal, Straighten, AddParallelPath, Copy, Duplicate, Delete]
            }
            Some((at, None)) => {
                if ui.button("Add a state here").clicked() {
                    shared.session.add_state(at.into());
                }
                &[Paste, SelectAll, Arrange, Fit, ExportAutomaton]
            }
            None => &[],
        };
        commands.iter().for_each(|&command| menu_item(ui, shared, command));
    }

    fn rename_in_place(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let Some(named) = self.renaming else { return };
        let spot = match named {
            Named::State(state) => self.picture.positions.get(state).copied(),
            Named::Segment(segment) => self.picture.labels.get(segment).map(Rect::center),
            _ => None,
        };
        let is_typing = spot.is_some_and(|spot| {
            let frame = Rect::from_center_size(self.camera.to_screen(spot), vec2(110.0, 22.0));
            name_field(
                &mut ui.new_child(UiBuilder::new().max_rect(frame)),
                shared,
                ("canvas", named),
                "new name",
                110.0,
            )
            .has_focus()
        });
        if !is_typing {
            self.renaming = None;
        }
    }
}
