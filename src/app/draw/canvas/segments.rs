//! Draws the segments that are in view.

use egui::{Align2, Color32, FontId, Pos2, Rect, Role, Sense, Stroke, Ui, vec2};

use super::glow::Glow;
use super::paint::{MOST_ANNOUNCED, Troubled};
use super::picture::{Target, selected_in};
use super::{Canvas, describe};
use crate::app::shared::Shared;
use crate::app::widgets::theme::{Palette, bold};
use crate::app::widgets::{id, named};
use crate::figure::plots::automaton::graph::{Arrow, arrow_name, bundle_name};
use crate::math::Sort;
use crate::model::Place;

/// More notes than this would hide the graph, and leave only their glow.
const MOST_NOTES: usize = 12;

/// What stands beside a bundle's arrow, and what a screen reader says of it.
fn names(shared: &Shared, bundle: &[usize]) -> [String; 2] {
    let (document, count) = (shared.session.document(), bundle.len());
    let (name, first) = (bundle_name(document, bundle), &document.segments[bundle[0]]);
    match selected_in(bundle, &shared.session.selection) {
        _ if count == 1 => [name, describe(shared, Target::Segment(bundle[0]))],
        None => [name.clone(), format!("{name} from {} to {}", first.from, first.to)],
        Some(place) => {
            let segment = bundle[place];
            [arrow_name(&document.segments[segment]), &describe(shared, Target::Segment(segment))]
                .map(|name| format!("{name} ({} of {count})", place + 1))
        }
    }
}

impl Canvas {
    pub(super) fn segments(
        &self,
        ui: &Ui,
        shared: &Shared,
        hovered: Option<Target>,
        troubled: &Troubled,
    ) {
        let (painter, palette, selection) =
            (ui.painter(), Palette::of(ui), &shared.session.selection);
        let (view, scale) = (self.camera.view().expand(60.0), self.camera.line_scale());
        let glow = Glow::shown(shared, self.chosen_glow);
        let lit = glow.map(|glow| glow.segments(shared)).unwrap_or_default();
        let note = |bundle: &[usize]| bundle.iter().find_map(|segment| lit.get(segment).copied());
        let in_view: Vec<(&[usize], &Arrow)> = (self.picture.bundles.iter())
            .filter(|bundle| view.intersects(self.picture.boxes[bundle[0]]))
            .filter_map(|bundle| Some((&bundle[..], self.picture.arrows[bundle[0]].as_ref()?)))
            .collect();
        let is_crowded = in_view.len() > MOST_ANNOUNCED;
        let has_notes = shared.spotlight.segments.len() <= MOST_NOTES;
        // All glows come first, so that none covers a name.
        for (bundle, arrow) in &in_view {
            if let Some(glow) = note(bundle).and(glow) {
                let points = arrow.points.iter().map(|point| self.camera.to_screen(point));
                painter.line(points.collect(), Stroke::new(9.0 * scale, glow.colour(palette)));
            }
        }
        let mut captions: Vec<(bool, Pos2, String, FontId, Color32)> = Vec::new();
        for (bundle, arrow) in in_view {
            let (index, is_selected) = (bundle[0], selected_in(bundle, selection).is_some());
            let is_pointed_at = is_selected || hovered == Some(Target::Segment(index));
            let is_way_out = self.picture.is_dense()
                && self.picture.ends[index].is_some_and(|(from, _)| {
                    hovered == Some(Target::State(from)) || selection.states.contains(&from)
                });
            let marked = (is_pointed_at || is_way_out).then_some(palette.accent);
            let marked = marked.or_else(|| {
                bundle.iter().find_map(|&segment| troubled.get(&Place::Segment(segment)).copied())
            });
            let plain = if self.picture.is_dense() {
                palette.faint.gamma_multiply(if is_crowded { 0.6 } else { 1.0 })
            } else {
                palette.weak
            };
            let width = if is_selected { 2.4 } else { 1.5 } * scale;
            self.arrow(painter, arrow, Stroke::new(width, marked.unwrap_or(plain)));
            let label = self.picture.labels[index];
            if self.camera.is_legible() && (self.picture.has_room[index] || marked.is_some()) {
                let [name, _] = names(shared, bundle);
                let is_shown = bundle.contains(&selection.shown);
                let font =
                    self.zoomed(if is_shown { bold(13.0) } else { FontId::proportional(13.0) });
                let (at, colour) = (label.center(), marked.unwrap_or(palette.text));
                if bundle.len() > 1 {
                    captions.push((is_selected, at, name, font, colour));
                } else {
                    painter.text(
                        self.camera.to_screen(at),
                        Align2::CENTER_CENTER,
                        name,
                        font,
                        colour,
                    );
                }
            }
            if let Some(note) = note(bundle).filter(|note| has_notes && !note.is_empty()) {
                // Across the arrow from its name, where a loop has no room.
                let place = match self.picture.ends[index] {
                    Some((from, to)) if from == to => {
                        (label.right_center() + vec2(3.0, 0.0), Align2::LEFT_CENTER)
                    }
                    _ => {
                        let inward =
                            Arrow { outward: arrow.outward.map(|part| -part), ..arrow.clone() };
                        (
                            inward.label([7.0 * note.chars().count() as f32, 17.0]).into(),
                            Align2::CENTER_CENTER,
                        )
                    }
                };
                self.caption(ui, place, note.into(), FontId::proportional(12.0), palette.doubt);
            }
            if !is_crowded {
                let centre = self.camera.to_screen(label.center());
                let frame = Rect::from_center_size(centre, label.size() * self.camera.zoom);
                let response = ui.interact(frame, id(("arrow", index)), Sense::hover());
                named(response, Role::GraphicsObject, || names(shared, bundle)[1].clone());
            }
        }
        // The bundles' labels lie over all arrows, and the long ones of the selection over those.
        captions.stable_sort_by_key(|(is_selected, ..)| *is_selected);
        for (_, at, name, font, colour) in captions {
            self.caption(ui, (at, Align2::CENTER_CENTER), name, font, colour);
        }
    }
}
