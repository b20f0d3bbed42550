//! What a figure is made of.

use super::{page, svg, tikz};
use crate::control::export::csv_table;
use crate::math::Interval;

pub type Point = [f64; 2];

/// Colours by role. The hues are Okabe and Ito's, which colour-blind readers can tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ink {
    Level,
    Action,
    Limit,
    Stable,
    Other,
    Envelope,
    Text,
    Faint,
    Paper,
}

impl Ink {
    pub const ALL: [Self; 9] = [
        Self::Level,
        Self::Action,
        Self::Limit,
        Self::Stable,
        Self::Other,
        Self::Envelope,
        Self::Text,
        Self::Faint,
        Self::Paper,
    ];

    /// For the members of a series, such as actions or controllers.
    pub fn nth(index: usize) -> Self {
        [Self::Action, Self::Other, Self::Envelope, Self::Stable, Self::Level][index % 5]
    }

    /// An action has one colour everywhere: by its place among all the model's `actions`.
    pub fn of_action(action: &str, actions: &[&str]) -> Self {
        Self::nth(actions.iter().position(|own| *own == action).unwrap_or(0))
    }

    pub fn rgb(self, dark: bool) -> [u8; 3] {
        let (on_light, on_dark): (u32, u32) = match self {
            Self::Level => (0x0072b2, 0x5cb4f0),
            Self::Action => (0x009e73, 0x2fc79b),
            Self::Limit => (0xd55e00, 0xf5853f),
            Self::Stable => (0xc98a00, 0xf0c548),
            Self::Other => (0xb8569a, 0xe294c4),
            Self::Envelope => (0x56b4e9, 0x4a93c4),
            Self::Text => (0x1d2430, 0xe6e9ef),
            Self::Faint => (0x7a8494, 0x8a94a4),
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

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Axis {
    pub label: String,
    pub range: [f64; 2],
    /// Names for the values 0, 1, 2, … in place of numbers.
    pub names: Vec<String>,
    /// Leaves out the numbers, where a neighbouring panel shows them.
    pub quiet: bool,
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
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Figure {
    pub title: String,
    /// Of an export, in pixels.
    pub size: Point,
    pub panels: Vec<Panel>,
    /// The numbers, headings first. Names are already marked as text.
    pub table: Vec<Vec<String>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Svg,
    Png,
    Tikz,
    Csv,
}

impl Format {
    pub const ALL: [Self; 4] = [Self::Svg, Self::Png, Self::Tikz, Self::Csv];

    pub fn extension(self) -> &'static str {
        ["svg", "png", "tex", "csv"][self as usize]
    }

    pub fn from_extension(extension: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }
}

impl Axis {
    /// Spans the values, with a little room on both sides.
    pub fn around(name: &str, unit: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.abs() < 1e300);
        let [least, most] = finite
            .fold(None, |range: Option<[f64; 2]>, value| {
                Some(range.map_or([value; 2], |[least, most]| [least.min(value), most.max(value)]))
            })
            .unwrap_or([0.0, 1.0]);
        let room = if most - least > 1e-12 * most.abs().max(1e-200) {
            0.04 * (most - least)
        } else {
            (0.05 * most.abs()).max(0.5)
        };
        let label = if unit.is_empty() { name.to_owned() } else { format!("{name} ({unit})") };
        Self { label, range: [least - room, most + room], ..Self::default() }
    }

    pub fn quiet(&self) -> Self {
        Self { label: String::new(), quiet: true, ..self.clone() }
    }

    /// About `count` round values in `range`, or the named ones.
    pub fn ticks(&self, [least, most]: [f64; 2], count: f64) -> Vec<(f64, String)> {
        let rough = (most - least) / count.max(2.0);
        let unit = 10_f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .map(|factor| factor * unit)
            .find(|step| *step >= 0.75 * rough)
            .unwrap_or(10.0 * unit);
        let step = if self.names.is_empty() { step } else { (rough / 2.5).ceil() };
        let values = (0..200)
            .map(|index| ((least / step).ceil() + f64::from(index)) * step + 0.0)
            .take_while(|value| *value <= most);
        let text = |value: f64| match self.names.is_empty() {
            false => self.names.get(value as usize).filter(|_| value >= 0.0).cloned(),
            true if value == 0.0 && step < 1e-3 => Some("0".into()),
            true if value != 0.0 && !(1e-5..1e7).contains(&value.abs()) => {
                let magnitude = |number: f64| (number.log10() + 1e-9).floor();
                let places = magnitude(least.abs().max(most.abs())) - magnitude(step);
                Some(format!("{value:.*e}", places.max(0.0) as usize))
            }
            true => Some(format!("{value:.*}", (-step.log10().floor()).clamp(0.0, 15.0) as usize)),
        };
        values.filter_map(|value| Some((value, text(value)?))).collect()
    }
}

pub fn ends(interval: &Interval) -> [f64; 2] {
    [interval.lo.to_f64(), interval.hi.to_f64()]
}

pub fn rectangle([left, right]: [f64; 2], [bottom, top]: [f64; 2]) -> Vec<Point> {
    vec![[left, bottom], [right, bottom], [right, top], [left, top]]
}

pub fn closed(mut shape: Vec<Point>) -> Vec<Point> {
    shape.extend(shape.first().copied().filter(|_| shape.len() > 2));
    shape
}

pub fn headings(names: &str) -> Vec<Vec<String>> {
    vec![names.split(',').map(str::to_owned).collect()]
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
        Self { title, size: [860.0, 520.0], panels, table }
    }

    /// One layer for each name.
    pub fn legend(&self) -> Vec<&Layer> {
        let mut entries: Vec<&Layer> = Vec::new();
        for layer in self.panels.iter().flat_map(|panel| &panel.layers) {
            if !layer.name.is_empty() && entries.iter().all(|own| own.name != layer.name) {
                entries.push(layer);
            }
        }
        entries
    }

    pub fn write(&self, format: Format) -> Result<Vec<u8>, String> {
        match format {
            Format::Svg => Ok(svg::write(self).into_bytes()),
            Format::Png => page::rasterise(&svg::write(self), 2.0)?
                .encode_png()
                .map_err(|error| error.to_string()),
            Format::Tikz => Ok(tikz::write(self).into_bytes()),
            Format::Csv => Ok(csv_table(self.table.iter().cloned()).into_bytes()),
        }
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
