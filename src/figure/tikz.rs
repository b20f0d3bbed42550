//! A figure as a LaTeX document with TikZ and pgfplots.

use super::page::{LEGEND_SIZE, Page, outline, pixel};
use super::{Axis, Figure, Ink, Marks, Panel, Point};

/// Points for each pixel of the other formats.
const SCALE: f64 = 0.7;

fn escape(text: &str) -> String {
    let each = text.chars().map(|character| match character {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{character}"),
        '<' | '>' | '|' => format!("${character}$"),
        _ if character.is_control() => " ".into(),
        _ => SIGNS
            .iter()
            .find(|(sign, _)| *sign == character)
            .map_or(character.to_string(), |(_, latex)| (*latex).into()),
    });
    each.collect()
}

const SIGNS: [(char, &str); 21] = [
    ('\\', "\\textbackslash{}"),
    ('~', "\\textasciitilde{}"),
    ('^', "\\textasciicircum{}"),
    ('"', "\\texttt{\\char34}"),
    ('≤', "$\\le$"),
    ('≥', "$\\ge$"),
    ('±', "$\\pm$"),
    ('−', "$-$"),
    ('∧', "$\\land$"),
    ('∪', "$\\cup$"),
    ('∅', "$\\emptyset$"),
    ('×', "$\\times$"),
    ('·', "$\\cdot$"),
    ('→', "$\\to$"),
    ('ε', "$\\varepsilon$"),
    ('³', "$^3$"),
    ('²', "$^2$"),
    ('₀', "$_0$"),
    ('₁', "$_1$"),
    ('…', "\\ldots{}"),
    ('\u{a0}', "~"),
];

fn font(size: f64) -> String {
    format!("font=\\fontsize{{{0:.1}}}{{{0:.1}}}\\selectfont", size * SCALE)
}

fn marks(ink: Ink, marks: &Marks, place: &dyn Fn(Point) -> String) -> String {
    let paths = |shapes: &[Vec<Point>], ending: &str| -> String {
        let path = |shape: &Vec<Point>| {
            shape
                .iter()
                .map(|point| place(*point))
                .collect::<Vec<String>>()
                .chunks(6)
                .map(|line| line.join(" -- "))
                .collect::<Vec<String>>()
                .join("\n    -- ")
        };
        shapes
            .iter()
            .filter(|shape| !shape.is_empty())
            .map(|shape| format!("\n  {}{ending}", path(shape)))
            .collect()
    };
    let area = |shapes: &[Vec<Point>], opacity: f64| {
        format!("\\fill[seta{ink:?}, opacity={opacity}]{};\n", paths(shapes, " -- cycle"))
    };
    match marks {
        Marks::Lines { paths: lines, width, dashed } => {
            format!(
                "\\draw[seta{ink:?}, line width={:.2}pt, line join=round{}]{};\n",
                width * SCALE,
                if *dashed { ", dashed" } else { "" },
                paths(lines, "")
            )
        }
        Marks::Areas { shapes, opacity } => area(shapes, *opacity),
        Marks::Band { columns, opacity } => area(&[outline(columns)], *opacity),
        Marks::Dots(points) => points
            .iter()
            .map(|point| format!("\\fill[seta{ink:?}] {} circle[radius=2.2pt];\n", place(*point)))
            .collect(),
        Marks::Labels(labels) => labels
            .iter()
            .map(|label| {
                format!(
                    "\\node[seta{ink:?}, {}] at {} {{{}}};\n",
                    font(label.size),
                    place(label.at),
                    escape(&label.text)
                )
            })
            .collect(),
    }
}

fn on_page([x, y]: Point) -> String {
    format!("({:.2}pt,{:.2}pt)", x * SCALE, -y * SCALE)
}

fn axis_options(letter: char, axis: &Axis, count: f64) -> String {
    let (values, names): (Vec<String>, Vec<String>) = axis
        .ticks(axis.range, count)
        .into_iter()
        .map(|(value, name)| (format!("{value:e}"), format!("{{{}}}", escape(&name))))
        .unzip();
    let names = if axis.quiet { "\\empty".to_owned() } else { format!("{{{}}}", names.join(",")) };
    let [least, most] = axis.range;
    format!(
        "{letter}min={least:e}, {letter}max={most:e}, {letter}label={{{}}},\n  {letter}tick={{{}}}, {letter}ticklabels={names}",
        escape(&axis.label),
        values.join(",")
    )
}

fn plot(panel: &Panel, [left, top, right, bottom]: [f64; 4]) -> String {
    let mut out = format!(
        "\\begin{{axis}}[at={{{}}}, scale only axis, width={:.1}pt, height={:.1}pt,\n  grid=major, grid style={{black!10}}, scaled ticks=false, tick label style={{{}}}, label style={{{}}},\n  {},\n  {}]\n",
        on_page([left, bottom]),
        (right - left) * SCALE,
        (bottom - top) * SCALE,
        font(11.0),
        font(12.5),
        axis_options('x', &panel.x, (right - left) / 80.0),
        axis_options('y', &panel.y, (bottom - top) / 45.0),
    );
    // TeX overflows on points far outside the axes.
    let near = |value: f64, [least, most]: [f64; 2]| {
        value.clamp(least - (most - least), most + (most - least)) as f32
    };
    let place =
        |[x, y]: Point| format!("(axis cs:{},{})", near(x, panel.x.range), near(y, panel.y.range));
    out.extend(panel.layers.iter().map(|layer| marks(layer.ink, &layer.marks, &place)));
    out + "\\end{axis}\n"
}

pub fn write(figure: &Figure) -> String {
    let page = Page::of(figure);
    let mut out = String::from(
        "\\documentclass[tikz, border=4pt]{standalone}\n\\usepackage{pgfplots}\n\\pgfplotsset{compat=1.16}\n\\begin{document}\n\\begin{tikzpicture}\n",
    );
    for (ink, [red, green, blue]) in Ink::ALL.map(|ink| (ink, ink.rgb(false))) {
        out += &format!("\\definecolor{{seta{ink:?}}}{{RGB}}{{{red},{green},{blue}}}\n");
    }
    let caption = |at: Point, size: f64, text: &str| {
        format!(
            "\\node[anchor=west, inner sep=0, {}] at {} {{{}}};\n",
            font(size),
            on_page(at),
            escape(text)
        )
    };
    out += &caption([16.0, 22.0], 15.0, &figure.title);
    for ([x, y], layer) in page.legend {
        out += &marks(layer.ink, &layer.swatch(), &|[dx, dy]| on_page([x + dx, y + dy]));
        out += &caption([x + 26.0, y], LEGEND_SIZE, &layer.name);
    }
    for (panel, frame) in figure.panels.iter().zip(page.frames) {
        if panel.bare {
            out.extend(panel.layers.iter().map(|layer| {
                marks(layer.ink, &layer.marks, &|point| on_page(pixel(panel, frame, point)))
            }));
        } else {
            out += &plot(panel, frame);
        }
    }
    out + "\\end{tikzpicture}\n\\end{document}\n"
}
