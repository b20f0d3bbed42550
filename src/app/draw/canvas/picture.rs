//! Where everything in the graph is, and what lies under the pointer.

use egui::{Pos2, Rect, vec2};

use crate::app::shared::edit::{Named, Selection, Session};
use crate::app::widgets::crowd::Crowd;
use crate::figure::plots::automaton::graph::{Arrow, STATE_RADIUS, arrow_name, arrows};

/// On screen, how near the pointer must come.
const REACH: f32 = 7.0;
/// A graph with no more segments than this shows all their names, whatever they cover.
const MOST_SPARSE: usize = 40;
const LABEL_CELL: f32 = 16.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    State(usize),
    Rim(usize),
    Segment(usize),
    /// The tail or, with `true`, the head of a selected segment.
    End(usize, bool),
}

#[derive(Default)]
pub struct Picture {
    version: Option<u64>,
    pub positions: Vec<Pos2>,
    pub ends: Vec<Option<(usize, usize)>>,
    pub arrows: Vec<Option<Arrow>>,
    pub labels: Vec<Rect>,
    /// Whether each label is drawn without being asked for.
    pub has_room: Vec<bool>,
    /// Around each arrow and its label.
    pub boxes: Vec<Rect>,
    extent: Option<Rect>,
}

pub fn distance_to_line(point: Pos2, [a, b]: [Pos2; 2]) -> f32 {
    let share = ((point - a).dot(b - a) / (b - a).length_sq().max(1e-9)).clamp(0.0, 1.0);
    point.distance(a.lerp(b, share))
}

impl Picture {
    pub fn refresh(&mut self, session: &Session) {
        if self.version.replace(session.version()) == Some(session.version()) {
            return;
        }
        let (document, positions) = (session.document(), session.document().positions());
        self.arrows = arrows(document, &positions);
        self.ends = document.ends();
        self.positions = positions.into_iter().map(Pos2::from).collect();
        (self.labels, self.boxes) = (self.arrows.iter().zip(&document.segments))
            .map(|(arrow, segment)| {
                let Some(arrow) = arrow else { return (Rect::NOTHING, Rect::NOTHING) };
                let size =
                    vec2(7.5 * arrow_name(segment).chars().count().max(2) as f32 + 4.0, 17.0);
                let label = Rect::from_center_size(arrow.label(size.into()).into(), size);
                (
                    label,
                    arrow
                        .points
                        .iter()
                        .fold(label, |all, point| all.union(Rect::from_pos(point.into()))),
                )
            })
            .unzip();
        self.has_room = self.labels_with_room();
        self.extent = (0..self.positions.len())
            .map(|state| self.state_box(state))
            .chain(self.boxes.iter().copied())
            .reduce(Rect::union)
            .filter(Rect::is_positive);
    }

    /// Whether the graph has so many segments that it must be read one state at a time.
    pub fn is_dense(&self) -> bool {
        self.arrows.len() > MOST_SPARSE.max(self.positions.len())
    }

    fn labels_with_room(&self) -> Vec<bool> {
        if !self.is_dense() {
            return vec![true; self.labels.len()];
        }
        let mut crowd = Crowd::new(LABEL_CELL);
        let with_its_labels = vec2(4.0, 3.2) * STATE_RADIUS;
        self.positions
            .iter()
            .for_each(|state| crowd.take(Rect::from_center_size(*state, with_its_labels)));
        self.labels
            .iter()
            .map(|label| label.is_positive() && crowd.claim(label.shrink(3.0)))
            .collect()
    }

    /// With room for the start arrow and the winning levels.
    fn state_box(&self, state: usize) -> Rect {
        Rect::from_min_max(
            self.positions[state] - vec2(70.0, STATE_RADIUS + 6.0),
            self.positions[state] + vec2(70.0, STATE_RADIUS + 24.0),
        )
    }

    pub fn extent(&self) -> Option<Rect> {
        self.extent
    }

    pub fn extent_of(&self, selection: &Selection) -> Option<Rect> {
        let ends = selection
            .segments
            .iter()
            .filter_map(|&segment| self.ends[segment])
            .flat_map(<[usize; 2]>::from);
        let states =
            selection.states.iter().copied().chain(ends).map(|state| self.state_box(state));
        states
            .chain(selection.segments.iter().map(|&segment| self.boxes[segment]))
            .reduce(Rect::union)
            .filter(Rect::is_positive)
    }

    /// The state at `spot`, its rim included.
    pub fn state_at(&self, spot: Pos2, zoom: f32) -> Option<usize> {
        self.positions.iter().rposition(|centre| {
            centre.distance(spot) <= STATE_RADIUS + (10.0 / zoom).min(STATE_RADIUS)
        })
    }

    pub fn target(&self, spot: Pos2, zoom: f32, selection: &Selection) -> Option<Target> {
        let reach = REACH / zoom;
        let handles = selection
            .segments
            .iter()
            .filter_map(|&segment| Some((segment, self.arrows[segment].as_ref()?)));
        for (segment, arrow) in handles.filter(|_| selection.segments.len() == 1) {
            if let Some(is_head) = [true, false]
                .into_iter()
                .find(|&is_head| Pos2::from(arrow.end(is_head)).distance(spot) <= reach)
            {
                return Some(Target::End(segment, is_head));
            }
        }
        if let Some(state) = self.state_at(spot, zoom) {
            return Some(if self.positions[state].distance(spot) < STATE_RADIUS - 6.0 {
                Target::State(state)
            } else {
                Target::Rim(state)
            });
        }
        let distance = |segment: usize| {
            let points = &self.arrows[segment]
                .as_ref()
                .filter(|_| self.boxes[segment].expand(reach).contains(spot))?
                .points;
            let nearest = points
                .windows(2)
                .map(|pair| distance_to_line(spot, [pair[0].into(), pair[1].into()]))
                .fold(f32::MAX, f32::min);
            let is_on_label = self.has_room[segment] && self.labels[segment].contains(spot);
            Some((if is_on_label { 0.0 } else { nearest }, segment))
                .filter(|(distance, _)| *distance <= reach)
        };
        (0..self.arrows.len())
            .filter_map(distance)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, segment)| Target::Segment(segment))
    }
}

impl Target {
    pub fn named(self) -> Named {
        match self {
            Self::State(state) | Self::Rim(state) => Named::State(state),
            Self::Segment(segment) | Self::End(segment, _) => Named::Segment(segment),
        }
    }
}
