//! The decisions that a backup records, and the exact delays that they stand for.
//!
//! A decision is a line segment through a stage's polytope, with one point for each start estimate.
//! A backup records many and keeps few, so their exact ends are computed only when `compose` asks.

use super::stage::{Corner, Stage};
use crate::math::{Rational, between, blend, share_of};

/// Names a point on an edge of a stage, without computing it.
#[derive(Clone)]
pub enum Anchor {
    Corner(usize),
    /// The point between two corners that leads to the estimate `end`.
    OnEdge {
        corners: [usize; 2],
        end: Rational,
    },
}

impl Anchor {
    fn point(&self, stage: &Stage) -> StagePoint {
        match self {
            Self::Corner(index) => StagePoint::at_corner(&stage.corners[*index]),
            Self::OnEdge { corners, end } => {
                let [a, b] = corners.map(|index| StagePoint::at_corner(&stage.corners[index]));
                a.towards(&b, &share_of(end, &a.end, &b.end))
            }
        }
    }
}

/// A line segment of safe delays through the stage of one arc.
pub struct Decision {
    /// An index into the arcs that leave the node.
    pub arc: usize,
    pub anchors: [Anchor; 2],
}

impl Decision {
    /// The exact line. `stage` must be that of the decision's arc.
    pub fn line(&self, stage: &Stage) -> DecisionLine {
        DecisionLine { ends: self.anchors.each_ref().map(|anchor| anchor.point(stage)) }
    }
}

/// A decision with its ends computed exactly.
pub struct DecisionLine {
    ends: [StagePoint; 2],
}

impl DecisionLine {
    /// The point of the line that starts at `estimate`.
    pub fn point_from(&self, estimate: &Rational) -> StagePoint {
        let [a, b] = &self.ends;
        a.towards(b, &share_of(estimate, &a.start, &b.start))
    }
}

/// An exact point of a stage: from the estimate `start`, these delays lead to the estimate `end`.
pub struct StagePoint {
    start: Rational,
    pub end: Rational,
    pub delays: Vec<Rational>,
}

impl StagePoint {
    fn at_corner(corner: &Corner) -> Self {
        Self {
            start: corner.start.exact.clone(),
            end: corner.end.exact.clone(),
            delays: corner.delays.clone(),
        }
    }

    fn towards(&self, other: &Self, share: &Rational) -> Self {
        Self {
            start: between(&self.start, &other.start, share),
            end: between(&self.end, &other.end, share),
            delays: blend(&self.delays, &other.delays, share),
        }
    }
}
