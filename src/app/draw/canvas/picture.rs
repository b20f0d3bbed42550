//! Where everything in the graph is, and what lies under the pointer.

use egui::{Pos2, Rect, vec2};

use crate::app::shared::edit::{Named, Selection, Session};
use crate::app::widgets::crowd::Crowd;
use crate::figure::plots::automaton::graph::{
    Arrow, Rim, STATE_RADIUS, arrows, bundle_name, bundles,
};

/// On screen, how near the pointer must come.
const REACH: f32 = 7.0;
/// On screen, how far a state's rim reaches out.
const RIM: f32 = 10.0;
/// A graph with no more arrows than this shows all their names, whatever they cover.
const MOST_SPARSE: usize = 40;
const LABEL_CELL: f32 = 16.0;
/// Where a bundle's label may lie, in percent of its arrow, and the grid that keeps those apart.
const LABEL_PLACES: [usize; 5] = [50, 35, 65, 25, 75];
const BUNDLE_CELL: f32 = 6.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    State(usize),
    Rim(usize),
    Segment(usize),
    /// The handle at the tail or, with `true`, at the head of a selected segment.
    End(usize, bool),
}

#[derive(Default)]
pub struct Picture {
    version: Option<u64>,
    pub positions: Vec<Pos2>,
    pub rims: Vec<Rim>,
    pub ends: Vec<Option<(usize, usize)>>,
    pub arrows: Vec<Option<Arrow>>,
    /// The segments that share an arrow. The first stands for all in `has_room`.
    pub bundles: Vec<Vec<usize>>,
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

/// Beside the arrow. Bundles come in busy graphs, so theirs lies on it, where `crowd` has room.
fn label_frame(arrow: &Arrow, text: &str, crowd: Option<&mut Crowd>) -> Rect {
    let size = vec2(7.5 * text.chars().count().max(2) as f32 + 4.0, 17.0);
    let on_the_arrow = crowd.and_then(|crowd| {
        let spots = LABEL_PLACES.map(|percent| arrow.points[arrow.points.len() * percent / 100]);
        let frames = spots.map(|spot| Rect::from_center_size(spot.into(), size));
        frames.into_iter().find(|frame| crowd.claim(frame.shrink(2.0)))
    });
    on_the_arrow.unwrap_or_else(|| Rect::from_center_size(arrow.label(size.into()).into(), size))
}

/// The place in the bundle of its first selected segment.
pub fn selected_in(bundle: &[usize], selection: &Selection) -> Option<usize> {
    bundle.iter().position(|segment| selection.segments.contains(segment))
}

impl Picture {
    pub fn refresh(&mut self, session: &Session) {
        if self.version.replace(session.version()) == Some(session.version()) {
            return;
        }
        let (document, positions) = (session.document(), session.document().positions());
        self.arrows = arrows(document, &positions);
        self.ends = document.ends();
        self.rims = Rim::of_all(document, &positions);
        self.positions = positions.into_iter().map(Pos2::from).collect();
        self.bundles = bundles(document);
        self.labels = vec![Rect::NOTHING; self.arrows.len()];
        self.boxes = self.labels.clone();
        let mut crowd = Crowd::new(BUNDLE_CELL);
        for bundle in &self.bundles {
            let Some(arrow) = &self.arrows[bundle[0]] else { continue };
            let is_loop = self.ends[bundle[0]].is_some_and(|(from, to)| from == to);
            let crowd = (bundle.len() > 1 && !is_loop).then_some(&mut crowd);
            let label = label_frame(arrow, &bundle_name(document, bundle), crowd);
            let points = arrow.points.iter().map(|point| Rect::from_pos(point.into()));
            let whole = points.fold(label, Rect::union);
            for &segment in bundle {
                (self.labels[segment], self.boxes[segment]) = (label, whole);
            }
        }
        self.has_room = self.labels_with_room();
        self.extent = (0..self.positions.len())
            .map(|state| self.state_box(state))
            .chain(self.boxes.iter().copied())
            .reduce(Rect::union)
            .filter(Rect::is_positive);
    }

    /// Whether the graph has so many arrows that it must be read one state at a time.
    pub fn is_dense(&self) -> bool {
        self.bundles.len() > MOST_SPARSE.max(self.positions.len())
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
        self.rims.iter().rposition(|rim| {
            rim.distance(spot.into()) <= STATE_RADIUS + (RIM / zoom).min(STATE_RADIUS)
        })
    }

    /// The segments that share this one's arrow, with itself.
    pub fn bundle_of(&self, segment: usize) -> &[usize] {
        self.bundles.iter().find(|bundle| bundle.contains(&segment)).map_or(&[], Vec::as_slice)
    }

    /// Where the one selected segment is taken to be reconnected. That is clear of the rims, from
    /// which a drag adds a segment.
    pub fn handles(&self, zoom: f32, selection: &Selection) -> Option<[(Pos2, Target); 2]> {
        if selection.segments.len() != 1 {
            return None;
        }
        let segment = *selection.segments.first()?;
        let (arrow, clearance) = (self.arrows[segment].as_ref()?, (RIM + REACH + 3.0) / zoom);
        let last = arrow.points.len() - 1;
        Some([true, false].map(|is_head| {
            let inward =
                |count| Pos2::from(arrow.points[if is_head { last - count } else { count }]);
            let (end, farthest) = (inward(0), inward(2 * last / 5));
            let clear = (0..2 * last / 5).map(inward).find(|point| point.distance(end) > clearance);
            let spot = clear.map_or(farthest, |point| end + (point - end).normalized() * clearance);
            (spot, Target::End(segment, is_head))
        }))
    }

    /// Of a bundle, the target is the selected segment, or else the first.
    pub fn target(&self, spot: Pos2, zoom: f32, selection: &Selection) -> Option<Target> {
        let reach = REACH / zoom;
        if let Some(state) = self.state_at(spot, zoom) {
            return Some(if self.rims[state].distance(spot.into()) < STATE_RADIUS - 6.0 {
                Target::State(state)
            } else {
                Target::Rim(state)
            });
        }
        let mut handles = self.handles(zoom, selection).into_iter().flatten();
        if let Some((_, handle)) = handles.find(|(at, _)| at.distance(spot) <= reach) {
            return Some(handle);
        }
        let distance = |bundle: &Vec<usize>| {
            let segment = bundle[0];
            let points = &self.arrows[segment].as_ref()?.points;
            if !self.boxes[segment].expand(reach).contains(spot) {
                return None;
            }
            let nearest = points
                .windows(2)
                .map(|pair| distance_to_line(spot, [pair[0].into(), pair[1].into()]))
                .fold(f32::MAX, f32::min);
            let is_on_label = self.has_room[segment] && self.labels[segment].contains(spot);
            let distance = if is_on_label { 0.0 } else { nearest };
            (distance <= reach)
                .then(|| (distance, bundle[selected_in(bundle, selection).unwrap_or(0)]))
        };
        self.bundles
            .iter()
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
