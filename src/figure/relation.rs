//! The energy relation of a segment, a path or a cycle's power.

use std::sync::Arc;

use super::data::{closed, ends, headings, rectangle};
use super::solid::{Solid, View};
use super::{Axis, Figure, Ink, Marks, Panel, Point, simulation};
use crate::control::simulate::steer;
use crate::math::{Interval, IntervalSet, Polyhedron, Rational, Stop, Token, Vector};
use crate::model::Automaton;
use crate::solve::formula::{Notation, constraint, formula, polygon_of};
use crate::solve::{Cache, Relation, stable};

/// A path's relation, with what does not change while it is explored.
pub struct Subject {
    path: Vec<usize>,
    name: String,
    relation: Arc<Relation>,
    shapes: Vec<Polyhedron>,
    /// Present if the path is a cycle.
    pub stable: Option<IntervalSet>,
    /// Present if the path is uncertain.
    pub solid: Option<Solid>,
}

/// What the user is pointing at.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Probe {
    /// Shows its preimage. An uncertain relation is sliced at its width.
    pub target: Option<Interval>,
    /// Shows its image, if the relation is certain.
    pub source: Option<Interval>,
    /// Shows this step of the fixpoint iteration, in place of the target.
    pub iteration: Option<usize>,
    /// Shows a run that realises it.
    pub point: Option<[Rational; 2]>,
}

pub struct Probed {
    pub figure: Figure,
    /// The target in use.
    pub target: Option<Interval>,
    /// What the probe found, in words.
    pub findings: Vec<String>,
}

impl Subject {
    /// `segments`, which must not be empty, taken `power` times.
    pub fn new(
        automaton: &Automaton,
        segments: &[usize],
        power: usize,
        cache: &Cache,
        token: &Token,
    ) -> Result<Self, Stop> {
        let bounds = &automaton.bounds;
        let is_cycle = automaton.segments[segments[0]].from
            == automaton.segments[segments[segments.len() - 1]].to;
        let power = if is_cycle { power.max(1) } else { 1 };
        let relation = cache.along(automaton, &segments.repeat(power), token)?;
        let names = segments
            .iter()
            .map(|&own| automaton.segments[own].name.as_str())
            .collect::<Vec<&str>>()
            .join(", ");
        let shapes = relation.shapes(bounds, token)?;
        Ok(Self {
            path: segments.repeat(power),
            name: if power > 1 { format!("({names}) × {power}") } else { names },
            stable: is_cycle.then(|| stable(automaton, segments, cache, token)).transpose()?,
            solid: (!relation.certain).then(|| Solid::new(&shapes, ends(bounds))),
            relation,
            shapes,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.shapes.is_empty()
    }

    pub fn formula(&self, notation: Notation) -> String {
        formula(&self.shapes, self.relation.certain, notation)
    }

    /// For an uncertain relation: the stable interval, or else one half again as wide as it must be.
    fn default_target(&self, bounds: &Interval) -> Interval {
        let spread = self
            .relation
            .pieces
            .iter()
            .map(|piece| &piece.spread)
            .min()
            .cloned()
            .unwrap_or_default();
        let slack = (bounds.width() - spread * Rational::new(3, 2))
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
    fn slices(&self, width: &Rational, token: &Token) -> Result<Vec<Polyhedron>, Stop> {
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

    pub fn probe(
        &self,
        automaton: &Automaton,
        probe: &Probe,
        cache: &Cache,
        token: &Token,
    ) -> Result<Probed, Stop> {
        let Automaton { bounds, units, margin, .. } = automaton;
        let certain = self.relation.certain;
        let preimage = |targets: &IntervalSet| {
            targets.intervals().iter().fold(IntervalSet::default(), |all, own| {
                all.union(&self.relation.preimage(&bounds.hi, own))
            })
        };
        let target =
            probe.target.clone().or_else(|| (!certain).then(|| self.default_target(bounds)));
        let mut targets: Option<IntervalSet> = target.clone().map(Into::into);
        if let Some(steps) = probe.iteration {
            let inside = |set: &IntervalSet| -> IntervalSet {
                set.intervals().iter().filter_map(|own| own.shrink(margin)).collect()
            };
            let mut iterate = inside(&bounds.clone().into());
            for _ in 1..steps {
                token.check()?;
                iterate = inside(&preimage(&iterate));
            }
            targets = Some(iterate);
        }
        let widest = targets.iter().flat_map(IntervalSet::intervals).map(Interval::width).max();
        let width = widest.filter(|_| !certain).unwrap_or_default();
        let axis = |name: &str| Axis::around(name, &units.energy, ends(bounds));
        let mut panel = Panel::new(
            axis("start level w₀"),
            axis(if certain { "end level w₁" } else { "centre of the target" }),
        );
        panel.dashes("bounds", Ink::Limit, [closed(rectangle(ends(bounds), ends(bounds)))]);
        panel.dashes("diagonal", Ink::Faint, [ends(bounds).map(|level| [level; 2]).to_vec()]);
        draw(
            &mut panel,
            &if certain { self.shapes.clone() } else { self.slices(&width, token)? },
            certain,
        );
        let mut findings: Vec<String> = Vec::new();
        if let Some(stable) = &self.stable {
            panel.lines(
                "stable",
                Ink::Stable,
                4.0,
                stable.intervals().iter().map(|own| ends(own).map(|level| [level; 2]).to_vec()),
            );
            panel.add(
                "",
                Ink::Stable,
                Marks::Dots(
                    stable.intervals().iter().flat_map(ends).map(|level| [level; 2]).collect(),
                ),
            );
            stable.intervals().iter().for_each(|own| {
                panel.hint(
                    ends(own).map(|level| [level; 2]),
                    format!("stable: {}", own.exact_text()),
                )
            });
            findings.push(format!("Stable: {}", units.level(stable.readable())));
        }
        if let Some(targets) = targets {
            let from = preimage(&targets);
            bands(&mut panel, ("target", Ink::Other), &targets, 1);
            bands(&mut panel, ("preimage", Ink::Other), &from, 0);
            findings.push(format!(
                "Into {} from {}",
                targets.readable(),
                units.level(from.readable())
            ));
        }
        if let Some(source) = probe.source.as_ref().filter(|_| certain) {
            let image = self.relation.image(bounds, source, token)?;
            bands(&mut panel, ("source", Ink::Action), &source.clone().into(), 0);
            bands(&mut panel, ("image", Ink::Action), &image, 1);
            findings.push(format!(
                "From {} to {}",
                source.readable(),
                units.level(image.readable())
            ));
        }
        let mut panels = vec![panel];
        if let Some([start, end]) = &probe.point {
            let half = width * Rational::new(1, 2);
            let around = Interval { lo: end - &half, hi: end + &half };
            panels[0].add("", Ink::Text, Marks::Dots(vec![[start.to_f64(), end.to_f64()]]));
            match steer(automaton, &self.path, start, &around, cache, token)? {
                Some(run) => panels.push(simulation::level_panel(automaton, &run, false)),
                None => findings.push(format!(
                    "No run leads from {} to {}",
                    start.readable(),
                    end.readable()
                )),
            }
        }
        let mut table = headings(if certain {
            "piece,w0,w1,w0_exact,w1_exact"
        } else {
            "piece,w0,a,b,w0_exact,a_exact,b_exact"
        });
        for (shape, piece) in self.shapes.iter().zip(1_usize..) {
            table.extend(vertices(shape).iter().map(|vertex| {
                let numbers = vertex
                    .iter()
                    .map(|value| value.to_f64().to_string())
                    .chain(vertex.iter().map(Rational::to_string));
                [piece.to_string()].into_iter().chain(numbers).collect()
            }));
        }
        Ok(Probed {
            figure: Figure::new(format!("Energy relation of {}", self.name), panels, table),
            target,
            findings,
        })
    }

    /// Lays the panels side by side, with the solid as the second unless a run is.
    pub fn arranged(&self, mut figure: Figure, view: View, unit: &str) -> Figure {
        figure.panels.extend(
            self.solid
                .iter()
                .filter(|_| figure.panels.len() == 1)
                .map(|solid| solid.panel(view, unit))
                .collect::<Vec<Panel>>(),
        );
        let count = figure.panels.len() as f64;
        for (panel, index) in figure.panels.iter_mut().zip(0_u8..) {
            panel.place = [f64::from(index) / count, 0.0, f64::from(index + 1) / count, 1.0];
        }
        Figure { size: [120.0 + 440.0 * count, 540.0], ..figure }
    }
}

/// A polygon's in order around it, and a solid's sorted.
pub fn vertices(shape: &Polyhedron) -> Vec<Vec<Rational>> {
    if shape.len() == 3 {
        return polygon_of(shape).corners().iter().map(|corner| corner.to_vec()).collect();
    }
    let mut vertices = shape.vertices();
    vertices.sort();
    vertices
}

fn draw(panel: &mut Panel, shapes: &[Polyhedron], certain: bool) {
    let point = |corner: &Vec<Rational>| -> Point { [corner[0].to_f64(), corner[1].to_f64()] };
    let outlines: Vec<Vec<Point>> =
        shapes.iter().map(|shape| vertices(shape).iter().map(point).collect()).collect();
    panel.areas(
        if certain { "relation" } else { "slice at the target's width" },
        Ink::Level,
        0.25,
        outlines.clone(),
    );
    panel.lines("", Ink::Level, 1.6, outlines.iter().cloned().map(closed));
    panel.add("", Ink::Level, Marks::Dots(outlines.concat()));
    for shape in shapes {
        let corners = vertices(shape);
        corners.iter().for_each(|corner| {
            panel.hint([point(corner); 2], format!("({}, {})", corner[0], corner[1]))
        });
        for (row, is_equation) in shape
            .equations()
            .iter()
            .map(|row| (row, true))
            .chain(shape.inequalities().map(|row| (row, false)))
        {
            if let [from, to] = corners
                .iter()
                .filter(|corner| row.value_at(corner).is_zero())
                .collect::<Vec<&Vec<Rational>>>()[..]
            {
                let text = constraint(row, is_equation, Notation::Text);
                panel.hint(
                    [point(from), point(to)],
                    if certain { text } else { text.replace("w1", "centre") },
                );
            }
        }
    }
}

/// Shades the intervals along one axis, right across the panel.
fn bands(panel: &mut Panel, (name, ink): (&str, Ink), set: &IntervalSet, axis: usize) {
    let shape = |own: &Interval| {
        if axis == 0 {
            rectangle(ends(own), panel.y.range)
        } else {
            rectangle(panel.x.range, ends(own))
        }
    };
    let shapes: Vec<Vec<Point>> = set.intervals().iter().map(shape).collect();
    let is_given = matches!(name, "target" | "source");
    panel.areas("", ink, 0.1, shapes.clone());
    panel.add(
        name,
        ink,
        Marks::Lines {
            paths: shapes.into_iter().map(closed).collect(),
            width: if is_given { 1.6 } else { 1.2 },
            dashed: !is_given,
        },
    );
}

/// The segment to show when none is chosen: the first loop, or else the first.
pub fn default_segment(automaton: &Automaton) -> Option<usize> {
    automaton
        .edges()
        .position(|(from, to)| from == to)
        .or((!automaton.segments.is_empty()).then_some(0))
}
