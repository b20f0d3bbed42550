//! The energy relation of a segment, a path or a cycle's power.

pub mod listing;
pub mod solid;

use std::sync::Arc;

use super::simulation;
use crate::figure::data::{closed, ends, headings, rectangle};
use crate::figure::{Axis, Figure, Ink, Marks, Panel, Point};
use crate::math::{CancelToken, Interval, IntervalSet, Polyhedron, Rational, Stop, Vector};
use crate::model::Automaton;
use crate::simulate::closed_loop::steer;
use crate::solve::relation::formula::{Notation, formula};
use crate::solve::{Cache, Relation, stable};
use listing::Listing;
pub use listing::vertices;
use solid::{SolidCamera, SolidCorner, SolidView};

/// A path's relation, with what does not change while it is explored.
pub struct PathPicture {
    path: Vec<usize>,
    name: String,
    relation: Arc<Relation>,
    shapes: Vec<Polyhedron>,
    /// Present if the path is a cycle.
    pub stable: Option<IntervalSet>,
    /// One for each shape.
    pub pieces: Vec<Listing>,
    bounds: [f64; 2],
}

/// What the user is pointing at.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Probe {
    /// Leaves out a cycle's stable levels, and the diagonal on which they lie.
    pub hides_stable: bool,
    /// Shows its preimage. An uncertain relation is sliced at its width.
    pub target: Option<Interval>,
    /// Shows its image, if the relation is certain.
    pub source: Option<Interval>,

    /// Shows a run that realises it.
    pub point: Option<[Rational; 2]>,
}

/// What a probe found.
pub struct Finding {
    pub text: String,
    /// The value in it, with nothing rounded.
    pub exact: String,
}

pub struct Probed {
    /// The relation or its slice in the plane, and then the run if there is one.
    pub figure: Figure,
    /// Where the plane lies in the solid.
    pub slice: Vec<Vec<SolidCorner>>,
    pub findings: Vec<Finding>,
}

impl PathPicture {
    /// `segments`, which must not be empty, taken `power` times.
    pub fn new(
        automaton: &Automaton,
        segments: &[usize],
        power: usize,
        cache: &Cache,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        let bounds = &automaton.bounds;
        let is_cycle = automaton.segments[segments[0]].from
            == automaton.segments[segments[segments.len() - 1]].to;
        let power = if is_cycle { power.max(1) } else { 1 };
        let relation = cache.along(automaton, &segments.repeat(power), token)?;
        let names = segments
            .iter()
            .map(|&segment| automaton.segments[segment].name.as_str())
            .collect::<Vec<&str>>()
            .join(", ");
        let name = if power > 1 { format!("({names}) × {power}") } else { names };
        Ok(Self {
            path: segments.repeat(power),
            stable: is_cycle.then(|| stable(automaton, segments, cache, token)).transpose()?,
            ..Self::of(name, relation, bounds, token)?
        })
    }

    /// Of a relation that belongs to no path of the model, so that it has no runs to show.
    pub fn of(
        name: String,
        relation: Arc<Relation>,
        bounds: &Interval,
        token: &CancelToken,
    ) -> Result<Self, Stop> {
        let shapes = relation.shapes(bounds, token)?;
        Ok(Self {
            path: Vec::new(),
            name,
            stable: None,
            pieces: shapes.iter().map(Listing::of).collect(),
            bounds: ends(bounds),
            relation,
            shapes,
        })
    }

    /// The width of the narrowest target that can be hit.
    fn spread(&self) -> Rational {
        self.relation.pieces.iter().map(|piece| &piece.spread).min().cloned().unwrap_or_default()
    }

    pub fn is_empty(&self) -> bool {
        self.shapes.is_empty()
    }

    /// Whether it is a solid over `(w0, a, b)`, and not a figure in the plane.
    pub fn is_solid(&self) -> bool {
        !self.relation.certain
    }

    /// The inequalities that a cycle's target `[a, b]` must meet for all its levels to get back into it.
    pub fn sustaining(
        &self,
        bounds: &Interval,
        token: &CancelToken,
    ) -> Result<Option<Listing>, Stop> {
        Ok(self.relation.sustaining(bounds, token)?.as_ref().map(Listing::of))
    }

    pub fn formula(&self, notation: Notation) -> String {
        formula(&self.shapes, self.relation.certain, notation)
    }

    /// The stable interval if it is narrow, or else one half again as wide as the noise needs.
    pub fn default_target(&self, bounds: &Interval) -> Interval {
        let slack = (bounds.width() - self.spread() * Rational::new(3, 2))
            .min(bounds.width() * Rational::new(3, 4))
            .max(Rational::ZERO);
        let stable = self
            .stable
            .as_ref()
            .and_then(|stable| stable.intervals().first())
            .filter(|stable| stable.width() < bounds.width() * Rational::new(3, 4));
        stable
            .cloned()
            .or_else(|| bounds.shrink(&(slack * Rational::new(1, 2))))
            .unwrap_or_else(|| bounds.clone())
    }

    /// Over the start level and the centre of a target of this width.
    fn slices(&self, width: &Rational, token: &CancelToken) -> Result<Vec<Polyhedron>, Stop> {
        let slice = |shape: &Polyhedron| {
            let mut shape = shape.clone();
            shape.cut_to_plane(
                &Vector::from_entries([-width, Rational::ZERO, -Rational::ONE, Rational::ONE]),
                token,
            )?;
            let mut slice = shape.project(&[1, 2], token)?;
            slice.translate(&[(2, width * Rational::new(1, 2))]);
            Ok(slice)
        };
        self.shapes.iter().map(slice).collect()
    }

    /// The relation, or its slice for targets of this width, with where that lies in the solid.
    fn plane(
        &self,
        automaton: &Automaton,
        width: &Rational,
        token: &CancelToken,
    ) -> Result<(Panel, Vec<Vec<SolidCorner>>), Stop> {
        let axis = |name: &str| Axis::around(name, &automaton.units().energy, self.bounds);
        let start = if automaton.sensor.is_zero() { "start level w₀" } else { "reading w₀" };
        let end = match (self.is_solid(), automaton.spill) {
            (true, _) => "target's centre",
            (false, true) => "ends at w₁ or above",
            (false, false) => "end level w₁",
        };
        let mut panel = Panel::new(axis(start), axis(end));
        panel.dashes("bounds", Ink::Limit, [closed(rectangle(self.bounds, self.bounds))]);
        if !self.is_solid() {
            draw(&mut panel, &self.pieces, ("relation", Ink::Level));
            return Ok((panel, Vec::new()));
        }
        let mut slices: Vec<Listing> = self.slices(width, token)?.iter().map(Listing::of).collect();
        for inequality in slices.iter_mut().flat_map(|slice| &mut slice.inequalities) {
            inequality.text = inequality.text.replace("w₁", "centre");
        }
        let name = format!("slice where b − a = {}", automaton.units().level(width.readable()));
        draw(&mut panel, &slices, (&name, Ink::Other));
        let half = width.to_f64() / 2.0;
        let lifted = |[start, centre]: Point| [start, centre - half, centre + half];
        Ok((
            panel,
            slices.iter().map(|slice| outline(slice).into_iter().map(lifted).collect()).collect(),
        ))
    }

    pub fn probe(
        &self,
        automaton: &Automaton,
        probe: &Probe,
        cache: &Cache,
        token: &CancelToken,
    ) -> Result<Probed, Stop> {
        let Automaton { bounds, .. } = automaton;
        let units = automaton.units();
        let width = match self.is_solid() {
            true => probe.target.clone().unwrap_or_else(|| self.default_target(bounds)).width(),
            false => Rational::ZERO,
        };
        let (mut panel, slice) = self.plane(automaton, &width, token)?;
        let mut findings: Vec<Finding> = Vec::new();
        let found = |lead: String, set: &IntervalSet| Finding {
            text: format!("{lead} {}", units.level(set.written())),
            exact: set.exact_text(),
        };
        if let Some(stable) =
            self.stable.as_ref().filter(|it| !(it.is_empty() && probe.hides_stable))
        {
            let lead = if stable.is_empty() {
                "This cycle alone cannot go on for ever. Stable:"
            } else {
                "Stable:"
            };
            findings.push(found(lead.into(), stable));
            if !probe.hides_stable {
                draw_stable(&mut panel, stable, self.bounds);
            }
        }
        if let Some(target) = &probe.target {
            let from = self.relation.preimage(&bounds.hi, target);
            // In a slice, the whole target is one height: that of its centre.
            let given =
                if self.is_solid() { Interval::point(target.midpoint()) } else { target.clone() };
            bands(&mut panel, ["target", "preimage"], Ink::Stable, [&given.into(), &from], 1);
            findings.push(found(format!("Into {} from", target.written()), &from));
            if self.is_solid() && width < self.spread() {
                findings.push(Finding {
                    text: format!(
                        "The noise needs a target at least {} wide",
                        units.level(self.spread().readable_up())
                    ),
                    exact: self.spread().exact_text(),
                });
            }
        }
        if let Some(source) = probe.source.as_ref()
            && !self.is_solid()
        {
            let image = self.relation.image(bounds, source, token)?;
            bands(
                &mut panel,
                ["source", "image"],
                Ink::Action,
                [&source.clone().into(), &image],
                0,
            );
            findings.push(found(format!("From {} to", source.written()), &image));
        }
        let mut panels = vec![panel];
        if let Some([start, end]) = &probe.point {
            let half = width * Rational::new(1, 2);
            let around = Interval { lo: end - &half, hi: end + &half };
            panels[0].add("", Ink::Text, Marks::Dots(vec![[start.to_f64(), end.to_f64()]]));
            match steer(automaton, &self.path, start, &around, cache, token)? {
                Some(run) => panels.push(simulation::level_panel(automaton, &run)),
                None => findings.push(Finding {
                    text: format!("No run leads from {} to {}", start.written(), end.written()),
                    exact: format!("({}, {})", start.exact_text(), end.exact_text()),
                }),
            }
        }
        let figure = Figure::new(format!("Energy relation of {}", self.name), panels, self.table());
        Ok(Probed { figure, slice, findings })
    }

    fn table(&self) -> Vec<Vec<String>> {
        let mut table = headings(match self.is_solid() {
            true => "piece,w0,a,b,w0_exact,a_exact,b_exact",
            false => "piece,w0,w1,w0_exact,w1_exact",
        });
        for (shape, piece) in self.shapes.iter().zip(1_usize..) {
            table.extend(vertices(shape).iter().map(|vertex| {
                let floats = vertex.iter().map(|value| value.to_f64().to_string());
                [piece.to_string()]
                    .into_iter()
                    .chain(floats)
                    .chain(vertex.iter().map(Rational::to_string))
                    .collect()
            }));
        }
        table
    }

    pub fn camera(&self, view: SolidView) -> SolidCamera {
        SolidCamera { view, range: self.bounds }
    }

    /// The solid alone, with the slice that was probed.
    pub fn solid(&self, probed: &Probed, view: SolidView, unit: &str) -> Figure {
        let panel = self.camera(view).panel(&self.pieces, &probed.slice, unit);
        Figure::new(format!("Polyhedron of {}", self.name), vec![panel], Vec::new())
    }

    /// All that was probed side by side, and the solid last.
    pub fn arranged(&self, probed: &Probed, view: SolidView, unit: &str) -> Figure {
        let mut figure = probed.figure.clone();
        if self.is_solid() {
            figure.panels.extend(self.solid(probed, view, unit).panels);
        }
        figure.side_by_side()
    }
}

fn flat([x, y, _]: SolidCorner) -> Point {
    [x, y]
}

fn outline(piece: &Listing) -> Vec<Point> {
    piece.corners.iter().map(|corner| flat(corner.outline[0])).collect()
}

fn draw(panel: &mut Panel, pieces: &[Listing], (name, ink): (&str, Ink)) {
    let outlines: Vec<Vec<Point>> = pieces.iter().map(outline).collect();
    let edges: Vec<Vec<Point>> = outlines.iter().cloned().map(closed).collect();
    panel.areas(name, ink, 0.25, outlines.clone());
    panel.lines("", ink, 1.8, edges.clone());
    panel.gist.push(Marks::Lines { paths: edges, width: 1.6, dashed: true });
    panel.add("", ink, Marks::Dots(outlines.concat()));
    for entry in pieces.iter().flat_map(|piece| piece.corners.iter().chain(&piece.inequalities)) {
        if let Some((from, to)) = entry.outline.first().zip(entry.outline.last()) {
            panel.hint([flat(*from), flat(*to)], entry.text.clone());
        }
    }
}

fn draw_stable(panel: &mut Panel, stable: &IntervalSet, bounds: [f64; 2]) {
    let on_the_diagonal = |levels: [f64; 2]| levels.map(|level| [level; 2]);
    panel.dashes("", Ink::Faint, [on_the_diagonal(bounds).to_vec()]);
    let stretches: Vec<Vec<Point>> =
        stable.intervals().iter().map(|levels| on_the_diagonal(ends(levels)).to_vec()).collect();
    panel.add("", Ink::Stable, Marks::Dots(stretches.concat()));
    panel.lines("stable", Ink::Stable, 4.0, stretches);
    for levels in stable.intervals() {
        panel.hint(on_the_diagonal(ends(levels)), format!("stable: {}", levels.exact_text()));
    }
}

/// Shades a given set along `axis`, and the set that follows from it along the other axis.
fn bands(panel: &mut Panel, names: [&str; 2], ink: Ink, sets: [&IntervalSet; 2], axis: usize) {
    for (index, is_given) in [(0, true), (1, false)] {
        let shape = |levels: &Interval| match (axis + index) % 2 {
            0 => rectangle(ends(levels), panel.y.range),
            _ => rectangle(panel.x.range, ends(levels)),
        };
        let shapes: Vec<Vec<Point>> = sets[index].intervals().iter().map(shape).collect();
        panel.areas("", ink, 0.1, shapes.clone());
        let paths = shapes.into_iter().map(closed).collect();
        let width = if is_given { 1.6 } else { 1.2 };
        panel.add(names[index], ink, Marks::Lines { paths, width, dashed: !is_given });
    }
}

/// The segment to show when none is chosen: the first loop, or else the first.
pub fn default_segment(automaton: &Automaton) -> Option<usize> {
    automaton
        .edges()
        .position(|(from, to)| from == to)
        .or((!automaton.segments.is_empty()).then_some(0))
}
