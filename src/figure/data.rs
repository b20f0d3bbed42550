//! What a figure is made of.

use super::axis::Axis;
use super::diagram::Diagram;
use crate::math::Interval;

pub type Point = [f64; 2];

/// Colours by role. The hues are Okabe and Ito's, which colour-blind readers can tell apart, and
/// four more for long series.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ink {
    Level,
    Action,
    Limit,
    Stable,
    Other,
    Envelope,
    Pinned,
    Text,
    Faint,
    Paper,
    Red,
    Brown,
    Olive,
    Teal,
}

impl Ink {
    pub const ALL: [Self; 14] = [
        Self::Level,
        Self::Action,
        Self::Limit,
        Self::Stable,
        Self::Other,
        Self::Envelope,
        Self::Pinned,
        Self::Text,
        Self::Faint,
        Self::Paper,
        Self::Red,
        Self::Brown,
        Self::Olive,
        Self::Teal,
    ];

    /// For the members of a series, such as actions or controllers.
    pub fn nth(index: usize) -> Self {
        use Ink::*;
        [Action, Other, Envelope, Stable, Red, Brown, Olive, Teal][index % 8]
    }

    /// An action has one colour everywhere: by its place among all the model's `actions`.
    pub fn of_action(action: &str, actions: &[&str]) -> Self {
        Self::nth(actions.iter().position(|name| *name == action).unwrap_or(0))
    }

    pub fn rgb(self, dark: bool) -> [u8; 3] {
        let (on_light, on_dark): (u32, u32) = match self {
            Self::Level => (0x0072b2, 0x5cb4f0),
            Self::Action => (0x009e73, 0x2fc79b),
            Self::Limit => (0xd55e00, 0xf5853f),
            Self::Stable => (0xc98a00, 0xf0c548),
            Self::Other => (0xb8569a, 0xe294c4),
            Self::Envelope => (0x56b4e9, 0x4a93c4),
            Self::Pinned => (0x6a4fc8, 0xb3a1ff),
            Self::Text => (0x1d2430, 0xe6e9ef),
            Self::Faint => (0x7a8494, 0x8a94a4),
            Self::Red => (0xc8283c, 0xff6b7d),
            Self::Brown => (0x8c4a1f, 0xc98d63),
            Self::Olive => (0x86a810, 0xb7d85a),
            Self::Teal => (0x2b4f5e, 0xa9d6d9),
            Self::Paper => (0xffffff, 0x15181e),
        };
        let [_, red, green, blue] = if dark { on_dark } else { on_light }.to_be_bytes();
        [red, green, blue]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub at: Point,
    pub text: String,
    pub size: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Marks {
    Lines {
        paths: Vec<Vec<Point>>,
        width: f64,
        dashed: bool,
    },
    /// Convex polygons.
    Areas {
        shapes: Vec<Vec<Point>>,
        opacity: f64,
    },
    /// The area between a lower and an upper curve: `[x, low, high]` with x never falling.
    Band {
        columns: Vec<[f64; 3]>,
        opacity: f64,
    },
    Dots(Vec<Point>),
    /// Each centred on its point.
    Labels(Vec<Label>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Layer {
    /// For the legend; empty to stay out of it.
    pub name: String,
    pub ink: Ink,
    pub marks: Marks,
}

/// Exact values, shown when the pointer is near the line between two points.
#[derive(Clone, Debug, PartialEq)]
pub struct Hint {
    pub along: [Point; 2],
    pub text: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Panel {
    /// Left, top, right and bottom, as shares of the figure.
    pub place: [f64; 4],
    pub x: Axis,
    pub y: Axis,
    /// A drawing: no axes, and one scale for both directions.
    pub bare: bool,
    pub layers: Vec<Layer>,
    pub hints: Vec<Hint>,
    /// What is drawn of this panel when it is pinned beside a newer one.
    pub gist: Vec<Marks>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Figure {
    pub title: String,
    /// Of an export, in pixels.
    pub size: Point,
    pub panels: Vec<Panel>,
    /// The numbers, headings first. Names are already marked as text.
    pub table: Vec<Vec<String>>,
    /// What the one panel was made from, if that is a drawing of nodes and edges.
    pub diagram: Option<Diagram>,
}

pub fn ends(interval: &Interval) -> [f64; 2] {
    [interval.lo.to_f64(), interval.hi.to_f64()]
}

pub fn rectangle([left, right]: [f64; 2], [bottom, top]: [f64; 2]) -> Vec<Point> {
    vec![[left, bottom], [right, bottom], [right, top], [left, top]]
}

pub fn closed(mut shape: Vec<Point>) -> Vec<Point> {
    if shape.len() > 2 {
        shape.push(shape[0]);
    }
    shape
}

pub fn headings(names: &str) -> Vec<Vec<String>> {
    vec![names.split(',').map(str::to_owned).collect()]
}

/// `main` comes first and lies lowest. The others go on top of it, each with its share of the height.
pub fn stack(main: Panel, above: impl IntoIterator<Item = (Panel, f64)>) -> Vec<Panel> {
    let above: Vec<(Panel, f64)> = above.into_iter().collect();
    let mut top: f64 = above.iter().map(|(_, height)| height).sum();
    let [left, _, right, _] = main.place;
    let mut panels = vec![Panel { place: [left, top, right, 1.0], ..main }];
    for (panel, height) in above {
        panels.push(Panel { place: [left, top - height, right, top], ..panel });
        top -= height;
    }
    panels
}

impl Panel {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self {
            place: [0.0, 0.0, 1.0, 1.0],
            x,
            y,
            bare: false,
            layers: Vec::new(),
            hints: Vec::new(),
            gist: Vec::new(),
        }
    }

    pub fn add(&mut self, name: &str, ink: Ink, marks: Marks) {
        let is_empty = match &marks {
            Marks::Lines { paths: shapes, .. } | Marks::Areas { shapes, .. } => {
                shapes.iter().all(Vec::is_empty)
            }
            Marks::Band { columns, .. } => columns.is_empty(),
            Marks::Dots(points) => points.is_empty(),
            Marks::Labels(labels) => labels.is_empty(),
        };
        self.layers.extend((!is_empty).then(|| Layer { name: name.into(), ink, marks }));
    }

    pub fn lines(
        &mut self,
        name: &str,
        ink: Ink,
        width: f64,
        paths: impl IntoIterator<Item = Vec<Point>>,
    ) {
        self.add(
            name,
            ink,
            Marks::Lines { paths: paths.into_iter().collect(), width, dashed: false },
        );
    }

    pub fn dashes(&mut self, name: &str, ink: Ink, paths: impl IntoIterator<Item = Vec<Point>>) {
        self.add(
            name,
            ink,
            Marks::Lines { paths: paths.into_iter().collect(), width: 1.2, dashed: true },
        );
    }

    pub fn areas(
        &mut self,
        name: &str,
        ink: Ink,
        opacity: f64,
        shapes: impl IntoIterator<Item = Vec<Point>>,
    ) {
        self.add(name, ink, Marks::Areas { shapes: shapes.into_iter().collect(), opacity });
    }

    pub fn horizontal(&self, y: f64) -> Vec<Point> {
        self.x.range.map(|x| [x, y]).to_vec()
    }

    pub fn vertical(&self, x: f64) -> Vec<Point> {
        self.y.range.map(|y| [x, y]).to_vec()
    }

    pub fn hint(&mut self, along: [Point; 2], text: String) {
        self.hints.push(Hint { along, text });
    }
}

impl Figure {
    pub fn new(title: String, panels: Vec<Panel>, table: Vec<Vec<String>>) -> Self {
        Self { title, size: [860.0, 520.0], panels, table, diagram: None }
    }

    /// With its panels in one row, all equally wide.
    pub fn side_by_side(mut self) -> Self {
        let count = self.panels.len() as f64;
        for (panel, index) in self.panels.iter_mut().zip(0_u8..) {
            panel.place = [f64::from(index) / count, 0.0, f64::from(index + 1) / count, 1.0];
        }
        Self { size: [120.0 + 480.0 * count, 540.0], ..self }
    }

    /// With the gist of `pinned` drawn in, where the two have the same kind of axes.
    pub fn beside(mut self, pinned: &Self) -> Self {
        for (panel, earlier) in self.panels.iter_mut().zip(&pinned.panels).take(1) {
            if panel.y.names != earlier.y.names || panel.bare != earlier.bare {
                continue;
            }
            panel.x.include(earlier.x.range);
            panel.y.include(earlier.y.range);
            earlier.gist.iter().for_each(|marks| panel.add("pinned", Ink::Pinned, marks.clone()));
        }
        self
    }

    /// One layer for each name.
    pub fn legend(&self) -> Vec<&Layer> {
        let mut entries: Vec<&Layer> = Vec::new();
        for layer in self.panels.iter().flat_map(|panel| &panel.layers) {
            if !layer.name.is_empty() && entries.iter().all(|entry| entry.name != layer.name) {
                entries.push(layer);
            }
        }
        entries
    }
}

impl Layer {
    /// A sample of the layer for a legend, 20 wide and centred on the height 0.
    pub fn swatch(&self) -> Marks {
        match &self.marks {
            Marks::Lines { width, dashed, .. } => Marks::Lines {
                paths: vec![vec![[0.0, 0.0], [20.0, 0.0]]],
                width: width.min(4.0),
                dashed: *dashed,
            },
            Marks::Areas { opacity, .. } | Marks::Band { opacity, .. } => Marks::Areas {
                shapes: vec![rectangle([2.0, 18.0], [-5.0, 5.0])],
                opacity: opacity.max(0.25),
            },
            Marks::Dots(_) | Marks::Labels(_) => Marks::Dots(vec![[10.0, 0.0]]),
        }
    }
}
