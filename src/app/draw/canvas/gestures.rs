//! What the pointer does on the canvas.

use egui::{CursorIcon, Key, PointerButton, Pos2, Rect, Response, Ui, Vec2};

use super::Canvas;
use super::drag::Drag;
use super::picture::{Target, selected_in};
use crate::app::shared::Shared;
use crate::app::shared::edit::{Named, Selection};
use crate::app::widgets::id;
use crate::figure::plots::automaton::graph::{STATE_RADIUS, bend_through};

pub const GRID: f32 = 20.0;

fn placed(spot: Pos2, snap: bool) -> (f32, f32) {
    let step = if snap { GRID } else { 1.0 };
    let limit = Vec2::splat(1e6);
    (((spot.to_vec2() / step).round() * step).clamp(-limit, limit) + Vec2::ZERO).into()
}

/// With `add`, toggles the target instead.
fn select(selection: &mut Selection, target: Option<Target>, add: bool) {
    let toggle = |set: &mut std::collections::BTreeSet<usize>, index: usize| {
        if !set.remove(&index) {
            set.insert(index);
        }
    };
    selection.steps = None;
    match target.map(Target::named) {
        Some(Named::State(state)) if add => toggle(&mut selection.states, state),
        Some(Named::Segment(segment)) if add => toggle(&mut selection.segments, segment),
        Some(Named::State(state)) => selection.only_state(state),
        Some(Named::Segment(segment)) => selection.only_segment(segment),
        _ if add => {}
        _ => selection.clear(),
    }
}

fn is_selected(selection: &Selection, target: Option<Target>) -> bool {
    match target.map(Target::named) {
        Some(Named::State(state)) => selection.states.contains(&state),
        Some(Named::Segment(segment)) => selection.segments.contains(&segment),
        _ => false,
    }
}

impl Canvas {
    /// Returns what the pointer is over.
    pub(super) fn interact(
        &mut self,
        ui: &Ui,
        response: &Response,
        shared: &mut Shared,
    ) -> Option<Target> {
        self.navigate(ui, response);
        let Some(spot) = response
            .interact_pointer_pos()
            .or(response.hover_pos())
            .map(|pixel| self.camera.to_graph(pixel))
        else {
            if !response.dragged() {
                self.drag = None;
            }
            return None;
        };
        let target = self.picture.target(spot, self.camera.zoom, &shared.session.selection);
        let adds = ui.input(|input| input.modifiers.shift || input.modifiers.command);
        let bundle = match target.map(Target::named) {
            Some(Named::Segment(segment)) if response.clicked() => self.picture.bundle_of(segment),
            _ => &[],
        };
        let selection = &mut shared.session.selection;
        if let Some(place) = selected_in(bundle, selection)
            && !adds
        {
            selection.only_segment(bundle[(place + 1) % bundle.len()]);
        } else if response.clicked()
            || (response.secondary_clicked() && !is_selected(selection, target))
        {
            select(selection, target, adds);
        }
        // Quick clicks step through a bundle, and rename nothing.
        let is_double =
            (response.double_clicked() || response.triple_clicked()) && bundle.len() < 2;
        if response.secondary_clicked() {
            self.menu = Some((placed(spot, shared.settings.snap).into(), target));
        }
        if is_double {
            self.camera.follows = false;
            match target {
                Some(target) => self.rename(ui.ctx(), &shared.session, Some(target.named())),
                None => shared.session.add_state(placed(spot, shared.settings.snap)),
            }
        }
        if response.drag_started() {
            self.camera.follows = false;
            self.drag = Some(self.begin(ui, response, shared, adds));
        }
        self.proceed(response, spot, shared);
        ui.ctx().set_cursor_icon(match (&self.drag, target) {
            (Some(Drag::Pan | Drag::Move(..) | Drag::Bend(_)), _) => CursorIcon::Grabbing,
            (Some(Drag::Connect(_) | Drag::Reconnect(..)), _)
            | (None, Some(Target::Rim(_) | Target::End(..))) => CursorIcon::Crosshair,
            (None, Some(_)) => CursorIcon::Grab,
            _ => CursorIcon::Default,
        });
        if response.drag_stopped() {
            self.end(spot, shared);
            return None;
        }
        target
    }

    /// The wheel zooms at the pointer; sideways scrolling pans.
    fn navigate(&mut self, ui: &Ui, response: &Response) {
        let (scroll, pinch) = ui.input(|input| (input.smooth_scroll_delta(), input.zoom_delta()));
        if let Some(pixel) = response.hover_pos()
            && (scroll != Vec2::ZERO || pinch != 1.0)
        {
            self.camera.follows = false;
            self.camera.zoom_at(pixel, pinch * (scroll.y / 300.0).exp());
            self.camera.pan(Vec2::X * scroll.x);
        }
    }

    fn begin(&self, ui: &Ui, response: &Response, shared: &mut Shared, adds: bool) -> Drag {
        let origin = self
            .camera
            .to_graph(ui.input(|input| input.pointer.press_origin()).unwrap_or_default());
        let selection = &mut shared.session.selection;
        let target = self.picture.target(origin, self.camera.zoom, selection);
        if !response.dragged_by(PointerButton::Primary)
            || ui.input(|input| input.key_down(Key::Space))
        {
            return Drag::Pan;
        }
        selection.steps = None;
        if !is_selected(selection, target) && !matches!(target, Some(Target::Rim(_))) {
            select(selection, target, adds);
        }
        match target {
            Some(Target::State(_)) => Drag::Move(
                origin,
                selection
                    .states
                    .iter()
                    .map(|&state| (state, self.picture.positions[state]))
                    .collect(),
            ),
            Some(Target::Rim(state)) => Drag::Connect(state),
            Some(Target::Segment(segment)) => Drag::Bend(segment),
            Some(Target::End(segment, is_head)) => Drag::Reconnect(segment, is_head),
            None => Drag::Box(origin, selection.clone()),
        }
    }

    fn proceed(&mut self, response: &Response, spot: Pos2, shared: &mut Shared) {
        let (session, snap, picture) = (&mut shared.session, shared.settings.snap, &self.picture);
        match &self.drag {
            Some(Drag::Pan) => self.camera.pan(response.drag_delta()),
            Some(Drag::Move(origin, states)) => {
                session.gesture(id("canvas"), "Move", |document, _| {
                    document.pin_positions();
                    states.iter().for_each(|(state, from)| {
                        document.states[*state].at = Some(placed(*from + (spot - *origin), snap))
                    });
                })
            }
            Some(Drag::Bend(segment)) => {
                let Some((from, to)) = picture.ends[*segment] else { return };
                let bend = bend_through(
                    picture.positions[from].into(),
                    (from != to).then(|| picture.positions[to].into()),
                    spot.into(),
                );
                let bend = if bend.abs() < 6.0 { 0.0 } else { bend.round() };
                session.gesture(id("canvas"), "Bend", |document, _| {
                    document.segments[*segment].bend = Some(bend)
                });
            }
            Some(Drag::Box(origin, before)) => {
                let frame = Rect::from_two_pos(*origin, spot);
                let is_inside = |segment: &usize| {
                    picture.arrows[*segment]
                        .as_ref()
                        .is_some_and(|arrow| frame.contains(arrow.middle().into()))
                };
                session.selection = before.clone();
                session.selection.states.extend(
                    (0..picture.positions.len())
                        .filter(|&state| frame.contains(picture.positions[state])),
                );
                session.selection.segments.extend((0..picture.arrows.len()).filter(is_inside));
            }
            _ => {}
        }
    }

    /// The state that a segment from `from` would end in at `spot`. `None` makes a new one.
    pub(super) fn landing(&self, from: usize, spot: Pos2) -> Option<usize> {
        let is_too_near = self.picture.positions[from].distance(spot) < 3.0 * STATE_RADIUS;
        self.picture.state_at(spot, self.camera.zoom).or(is_too_near.then_some(from))
    }

    fn end(&mut self, spot: Pos2, shared: &mut Shared) {
        let (session, snap) = (&mut shared.session, shared.settings.snap);
        match self.drag.take() {
            // Letting go outside the canvas abandons a new segment.
            Some(Drag::Connect(from)) if self.camera.view().contains(spot) => {
                let landing = self.landing(from, spot);
                session.edit("Add a segment", |document, selection| {
                    let to = landing.unwrap_or_else(|| document.add_state(placed(spot, snap)));
                    selection.only_segment(document.add_segment(from, to));
                });
                self.reveal();
            }
            Some(Drag::Reconnect(segment, is_head)) => {
                let Some(state) = self.picture.state_at(spot, self.camera.zoom) else { return };
                session.edit("Reconnect", |document, _| {
                    let name = document.states[state].name.clone();
                    if name
                        != *if is_head {
                            &document.segments[segment].to
                        } else {
                            &document.segments[segment].from
                        }
                    {
                        document.pin_positions();
                        let moved = &mut document.segments[segment];
                        moved.bend = None;
                        *if is_head { &mut moved.to } else { &mut moved.from } = name;
                    }
                });
            }
            _ => session.finish(),
        }
    }
}
