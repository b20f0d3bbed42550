//! Shows the automaton as the paper draws it, with some of its parts lit.

use egui::{
    Align2, FontId, Pos2, Rect, Response, Role, ScrollArea, Sense, Shape, Stroke, Ui, Vec2, pos2,
    vec2,
};

use super::outlines;
use crate::app::shared::Shared;
use crate::app::widgets::named;
use crate::app::widgets::theme::Palette;
use crate::figure::Ink;
use crate::figure::diagram::{Diagram, DiagramPart, Text};

/// A diagram that would have to be smaller is shown in part, around what is lit.
const LEAST_FOR_STEPS: f32 = 0.72;
const LEAST_FOR_A_GRAPH: f32 = 0.36;
const MOST_ZOOM: f32 = 1.25;
const MARGIN: f32 = 10.0;

/// A diagram, with the document's version, the segment and the width that it was made for.
#[derive(Default)]
struct Kept(Option<(u64, usize, i32)>, Diagram);

impl Kept {
    fn get(&mut self, key: (u64, usize, i32), make: impl FnOnce() -> Diagram) -> &Diagram {
        if self.0.replace(key) != Some(key) {
            self.1 = make();
        }
        &self.1
    }
}

#[derive(Default)]
pub struct DiagramView {
    graph: Kept,
    steps: Kept,
    whole: Kept,
}

fn extent(diagram: &Diagram) -> Rect {
    let [[left, right], [top, bottom]] = [0, 1].map(|axis| diagram.extent(axis));
    Rect::from_min_max(pos2(left, top), pos2(right, bottom)).expand(MARGIN)
}

fn paint(ui: &Ui, area: Rect, diagram: &Diagram, (origin, zoom): (Pos2, f32), lit: &[DiagramPart]) {
    let (palette, painter) = (Palette::of(ui), ui.painter_at(area));
    let pixel = |at: [f32; 2]| origin + Vec2::from(at) * zoom;
    let is_seen = |at: [f32; 2]| painter.clip_rect().expand(300.0).contains(pixel(at));
    let write = |texts: &[Text], is_lit: bool| {
        for text in texts.iter().filter(|text| is_seen(text.at)) {
            let (font, colour) = (
                FontId::proportional((2.0 * text.size * zoom.max(LEAST_FOR_STEPS)).round() / 2.0),
                if is_lit { palette.accent } else { palette.text },
            );
            painter.text(pixel(text.at), Align2::CENTER_CENTER, &text.text, font, colour);
        }
    };
    let stroke = |is_lit: bool| {
        if is_lit { Stroke::new(2.5, palette.accent) } else { Stroke::new(1.2, palette.weak) }
    };
    for edge in &diagram.edges {
        let is_lit = edge.parts.iter().any(|part| lit.contains(part));
        outlines::shaft(
            &painter,
            edge.points.iter().copied().map(pixel).collect(),
            edge.is_dashed,
            stroke(is_lit),
        );
        painter.add(Shape::convex_polygon(
            edge.head().map(pixel).into(),
            stroke(is_lit).color,
            Stroke::NONE,
        ));
        write(&edge.texts, is_lit);
    }
    for node in diagram.nodes.iter().filter(|node| node.radius > 0.0 && is_seen(node.at)) {
        let (is_lit, ink) =
            (lit.contains(&node.part), if node.is_action { Ink::Action } else { Ink::Level });
        let fill = palette.wash(palette.ink(ink), if node.is_action { 0.4 } else { 0.08 });
        if is_lit {
            let halo = (pixel(node.at), node.radius * zoom + 5.0);
            outlines::state(
                &painter,
                halo,
                node.is_square,
                palette.wash(palette.accent, 0.3),
                Stroke::NONE,
            );
        }
        outlines::state(
            &painter,
            (pixel(node.at), node.radius * zoom),
            node.is_square,
            fill,
            stroke(is_lit),
        );
        write(&node.texts, is_lit);
    }
    write(&diagram.captions, false);
}

/// For screen readers.
fn described(response: Response, name: &str, diagram: &Diagram, lit: &[DiagramPart]) -> Response {
    named(response, Role::Figure, || {
        let lit = diagram.nodes.iter().filter(|node| lit.contains(&node.part));
        format!(
            "{name}, lit: {}",
            lit.map(|node| node.name.as_str()).collect::<Vec<&str>>().join(", ")
        )
    })
}

fn fit(
    ui: &Ui,
    (name, least_zoom): (&str, f32),
    area: Rect,
    diagram: &Diagram,
    lit: &[DiagramPart],
) {
    let whole = extent(diagram);
    let zoom = (area.size() / whole.size()).min_elem().min(MOST_ZOOM);
    // A part may as well be large enough for its labels.
    let zoom = if zoom < least_zoom { LEAST_FOR_STEPS } else { zoom };
    let of_nodes = diagram.nodes.iter().filter(|node| lit.contains(&node.part)).map(|node| node.at);
    let edges =
        diagram.edges.iter().filter(|edge| edge.parts.iter().any(|part| lit.contains(part)));
    let focus = of_nodes.chain(edges.map(|edge| edge.points[edge.points.len() / 2])).next();
    let slack = ((whole.size() - area.size() / zoom) / 2.0).max(Vec2::ZERO);
    let centre =
        focus.map_or(whole.min, Pos2::from).clamp(whole.center() - slack, whole.center() + slack);
    paint(ui, area, diagram, (area.center() - centre.to_vec2() * zoom, zoom), lit);
    described(ui.interact(area, ui.make_persistent_id(name), Sense::hover()), name, diagram, lit);
}

impl DiagramView {
    /// The graph, and below it the steps of the segment in which one is lit. Fills the rest of `ui`.
    pub fn lit(&mut self, ui: &Ui, shared: &Shared, lit: &[DiagramPart]) {
        let (document, version, mut area) =
            (shared.session.document(), shared.session.version(), ui.available_rect_before_wrap());
        let graph = self.graph.get((version, 0, 0), || Diagram::of_graph(document));
        let segment = lit.iter().find_map(|part| {
            if let DiagramPart::Step(at) = part { Some(at.segment) } else { None }
        });
        if let Some(segment) = segment {
            let width = area.width() / 0.85 - 2.0 * MARGIN;
            let steps = self.steps.get((version, segment, width as i32), || {
                Diagram::of_segment(document, segment, width)
            });
            let [above, below] = [graph, steps].map(|diagram| extent(diagram).height());
            let rest;
            (area, rest) =
                area.split_top_bottom_at_fraction((above / (above + below)).clamp(0.35, 0.6));
            fit(ui, ("Steps", LEAST_FOR_STEPS), rest, steps, lit);
        }
        fit(ui, ("Graph", LEAST_FOR_A_GRAPH), area, graph, lit);
    }

    /// Every segment's steps, to scroll through. A click selects a state or a segment.
    pub fn whole(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let (document, width) = (shared.session.document(), ui.available_width() - 4.0 * MARGIN);
        let diagram = self
            .whole
            .get((shared.session.version(), 0, width as i32), || Diagram::whole(document, width));
        let selection = &mut shared.session.selection;
        let states = selection.states.iter().copied().map(DiagramPart::State);
        let lit: Vec<DiagramPart> =
            states.chain(selection.segments.iter().copied().map(DiagramPart::Segment)).collect();
        ScrollArea::both().auto_shrink(false).show(ui, |ui| {
            let whole = extent(diagram);
            let (area, response) =
                ui.allocate_exact_size(whole.size().max(vec2(1.0, 1.0)), Sense::click());
            let origin = area.min - whole.min.to_vec2();
            paint(ui, area, diagram, (origin, 1.0), &lit);
            let response = described(response, "The whole automaton", diagram, &lit);
            let click = if response.clicked() { response.interact_pointer_pos() } else { None };
            let Some(pointer) = click else {
                return;
            };
            let hit = diagram
                .nodes
                .iter()
                .find(|node| (origin + node.at.into()).distance(pointer) <= node.radius);
            match hit.map(|node| node.part) {
                Some(DiagramPart::State(state)) => selection.only_state(state),
                Some(DiagramPart::Step(at)) => selection.only_segment(at.segment),
                _ => selection.clear(),
            }
        });
    }
}
