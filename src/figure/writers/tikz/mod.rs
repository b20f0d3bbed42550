//! A figure as a LaTeX document with TikZ and pgfplots.

mod diagram;
mod lettering;
#[cfg(test)]
mod tests;

use std::collections::HashSet;

use super::page::{LEGEND_SIZE, Page, outline, pixel};
use crate::figure::{Axis, Figure, Ink, Marks, Panel, Point};
pub use lettering::escape;

/// Points for each pixel of the other formats.
const SCALE: f64 = 0.7;
/// In points. TeX has no length above 16,383.
const LONGEST_SIDE: f64 = 12_000.0;
/// pgfplots needs much of TeX's memory for each point, so a panel with more is drawn over its axes.
const MOST_IN_AN_AXIS: usize = 4000;
/// In pixels, and narrower than any curve. Of the points within it, only the extremes can be seen.
const COLUMN: f64 = 0.5;
/// In pixels. Dots that are nearer than this cover one another.
const DOT_SPACING: f64 = 3.0;

struct Writer {
    /// Points for each pixel.
    scale: f64,
    /// The pixel at TikZ's origin.
    origin: Point,
}

/// The first, lowest, highest and last of each run of points in one column. That leaves the picture
/// as it is.
fn thinned(points: &[Point]) -> Vec<Point> {
    let columns = points.chunk_by(|a, b| (a[0] / COLUMN).floor() == (b[0] / COLUMN).floor());
    let extremes = columns.flat_map(|column| {
        let by_height = |a: &usize, b: &usize| column[*a][1].total_cmp(&column[*b][1]);
        let all = 0..column.len();
        let kept = [all.clone().min_by(by_height), all.clone().max_by(by_height), all.last()];
        let mut kept: Vec<usize> = kept.into_iter().flatten().chain([0]).collect();
        kept.sort_unstable();
        kept.dedup();
        kept.into_iter().map(|index| column[index])
    });
    extremes.collect()
}

/// The marks in pixels, without the points that make no difference there.
fn in_pixels(marks: &Marks, place: impl Fn(Point) -> Point) -> Marks {
    let path = |points: &Vec<Point>| -> Vec<Point> {
        thinned(&points.iter().copied().map(&place).collect::<Vec<Point>>())
    };
    match marks {
        Marks::Lines { paths, width, dashed } => {
            Marks::Lines { paths: paths.iter().map(path).collect(), width: *width, dashed: *dashed }
        }
        Marks::Areas { shapes, opacity } => {
            Marks::Areas { shapes: shapes.iter().map(path).collect(), opacity: *opacity }
        }
        Marks::Band { columns, opacity } => {
            Marks::Areas { shapes: vec![path(&outline(columns))], opacity: *opacity }
        }
        Marks::Dots(points) => {
            let mut covered: HashSet<[i64; 2]> = HashSet::new();
            let is_seen = |dot: &Point| covered.insert(dot.map(|part| (part / DOT_SPACING) as i64));
            Marks::Dots(points.iter().copied().map(&place).filter(is_seen).collect())
        }
        Marks::Labels(labels) => {
            let mut labels = labels.clone();
            labels.iter_mut().for_each(|label| label.at = place(label.at));
            Marks::Labels(labels)
        }
    }
}

fn point_count(marks: &Marks) -> usize {
    match marks {
        Marks::Lines { paths: shapes, .. } | Marks::Areas { shapes, .. } => {
            shapes.iter().map(Vec::len).sum()
        }
        Marks::Band { columns, .. } => 2 * columns.len(),
        Marks::Dots(points) => points.len(),
        Marks::Labels(labels) => labels.len(),
    }
}

fn axis_options(letter: char, axis: &Axis, origin: f64, count: f64) -> String {
    let (values, names): (Vec<String>, Vec<String>) = axis
        .ticks(axis.range, count)
        .into_iter()
        .map(|(value, name)| (format!("{:e}", value - origin), format!("{{{}}}", escape(&name))))
        .unzip();
    let names = if axis.quiet { "\\empty".to_owned() } else { format!("{{{}}}", names.join(",")) };
    let [least, most] = axis.range.map(|end| end - origin);
    format!(
        "{letter}min={least:e}, {letter}max={most:e}, {letter}label={{{}}},\n  {letter}tick={{{}}}, {letter}ticklabels={names}",
        escape(&axis.label),
        values.join(",")
    )
}

impl Writer {
    fn font(&self, size: f64) -> String {
        format!("font=\\fontsize{{{0:.1}}}{{{0:.1}}}\\selectfont", size * self.scale)
    }

    fn on_page(&self, [x, y]: Point) -> String {
        format!(
            "({:.2}pt,{:.2}pt)",
            (x - self.origin[0]) * self.scale,
            (self.origin[1] - y) * self.scale
        )
    }

    fn caption(&self, at: Point, size: f64, text: &str) -> String {
        let (font, at) = (self.font(size), self.on_page(at));
        format!("\\node[anchor=west, inner sep=0, {font}] at {at} {{{}}};\n", escape(text))
    }

    fn marks(&self, ink: Ink, marks: &Marks, place: &dyn Fn(Point) -> String) -> String {
        let paths = |shapes: &[Vec<Point>], ending: &str| -> String {
            let path = |shape: &Vec<Point>| {
                let places: Vec<String> = shape.iter().map(|point| place(*point)).collect();
                let lines: Vec<String> = places.chunks(6).map(|line| line.join(" -- ")).collect();
                format!("\n  {}{ending}", lines.join("\n    -- "))
            };
            shapes.iter().filter(|shape| !shape.is_empty()).map(path).collect()
        };
        let area = |shapes: &[Vec<Point>], opacity: f64| {
            format!("\\fill[seta{ink:?}, opacity={opacity}]{};\n", paths(shapes, " -- cycle"))
        };
        match marks {
            Marks::Lines { paths: lines, width, dashed } => format!(
                "\\draw[seta{ink:?}, line width={:.2}pt, line join=round{}]{};\n",
                width * self.scale,
                if *dashed { ", dashed" } else { "" },
                paths(lines, "")
            ),
            Marks::Areas { shapes, opacity } => area(shapes, *opacity),
            Marks::Band { columns, opacity } => area(&[outline(columns)], *opacity),
            Marks::Dots(points) => points
                .iter()
                .map(|dot| format!("\\fill[seta{ink:?}] {} circle[radius=2.2pt];\n", place(*dot)))
                .collect(),
            Marks::Labels(labels) => labels
                .iter()
                .map(|label| {
                    let (font, at) = (self.font(label.size), place(label.at));
                    format!("\\node[seta{ink:?}, {font}] at {at} {{{}}};\n", escape(&label.text))
                })
                .collect(),
        }
    }

    /// The panel's layers in the page's coordinates.
    fn drawing(&self, panel: &Panel, frame: [f64; 4]) -> String {
        let each = panel.layers.iter().map(|layer| {
            let marks = in_pixels(&layer.marks, |point| pixel(panel, frame, point));
            self.marks(layer.ink, &marks, &|point| self.on_page(point))
        });
        each.collect()
    }

    fn page(&self, figure: &Figure) -> String {
        let (page, mut body) = (Page::of(figure), self.caption([16.0, 22.0], 15.0, &figure.title));
        for ([x, y], layer) in page.legend {
            body +=
                &self.marks(layer.ink, &layer.swatch(), &|[dx, dy]| self.on_page([x + dx, y + dy]));
            body += &self.caption([x + 26.0, y], LEGEND_SIZE, &layer.name);
        }
        for (panel, frame) in figure.panels.iter().zip(page.frames) {
            body += &if panel.bare { self.drawing(panel, frame) } else { self.plot(panel, frame) };
        }
        body
    }

    fn plot(&self, panel: &Panel, frame @ [left, top, right, bottom]: [f64; 4]) -> String {
        let corner = self.on_page([left, bottom]);
        // pgfplots keeps few digits, so a narrow range far from zero is counted from its start.
        let [x_origin, y_origin] = [panel.x.range, panel.y.range]
            .map(|[least, most]| if least.abs() > 100.0 * (most - least) { least } else { 0.0 });
        let opening = format!(
            "\\begin{{axis}}[at={{{corner}}}, scale only axis, width={:.1}pt, height={:.1}pt,\n  grid=major, grid style={{black!10}}, scaled ticks=false, tick label style={{{}}}, label style={{{}}},\n  {},\n  {}]\n",
            (right - left) * self.scale,
            (bottom - top) * self.scale,
            self.font(11.0),
            self.font(12.5),
            axis_options('x', &panel.x, x_origin, (right - left) / 80.0),
            axis_options('y', &panel.y, y_origin, (bottom - top) / 45.0),
        );
        let points: usize = panel.layers.iter().map(|layer| point_count(&layer.marks)).sum();
        if points > MOST_IN_AN_AXIS {
            return format!(
                "{opening}\\end{{axis}}\n\\begin{{scope}}\n\\clip {corner} rectangle {};\n{}\\end{{scope}}\n",
                self.on_page([right, top]),
                self.drawing(panel, frame)
            );
        }
        // TeX overflows on points far outside the axes.
        let near = |value: f64, [least, most]: [f64; 2], origin: f64| {
            (value.clamp(least - (most - least), most + (most - least)) - origin) as f32
        };
        let place = |[x, y]: Point| {
            format!(
                "(axis cs:{},{})",
                near(x, panel.x.range, x_origin),
                near(y, panel.y.range, y_origin)
            )
        };
        let layers = panel.layers.iter().map(|layer| self.marks(layer.ink, &layer.marks, &place));
        opening + &layers.collect::<String>() + "\\end{axis}\n"
    }
}

pub fn write(figure: &Figure) -> String {
    let writer = Writer {
        origin: [0.0; 2],
        scale: SCALE.min(LONGEST_SIDE / figure.size[0].max(figure.size[1])),
    };
    let mut body = String::new();
    for (ink, [red, green, blue]) in Ink::ALL.map(|ink| (ink, ink.rgb(false))) {
        body += &format!("\\definecolor{{seta{ink:?}}}{{RGB}}{{{red},{green},{blue}}}\n");
    }
    body += &match &figure.diagram {
        Some(diagram) => {
            Writer { origin: [0, 1].map(|axis| diagram.extent(axis)[0].into()), ..writer }
                .diagram(diagram, &figure.title)
        }
        None => writer.page(figure),
    };
    format!(
        "\\documentclass[tikz, border=4pt]{{standalone}}\n\\usepackage{{pgfplots}}\n\\pgfplotsset{{compat=1.16}}\n{}\\begin{{document}}\n\\begin{{tikzpicture}}\n{body}\\end{{tikzpicture}}\n\\end{{document}}\n",
        lettering::preamble(&body)
    )
}
