//! A figure as SVG.

use super::page::{LEGEND_SIZE, Page, outline, pixel, room_for_y_axis};
use crate::figure::{Figure, Ink, Marks, Panel, Point};

fn colour(ink: Ink) -> String {
    let [red, green, blue] = ink.rgb(false);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// As text or as an attribute's value, in XML or HTML.
pub fn escaped(content: &str) -> String {
    let printable: String = content
        .chars()
        .map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c })
        .collect();
    printable.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn text([x, y]: Point, size: f64, ink: Ink, attributes: &str, content: &str) -> String {
    let escaped = escaped(content);
    format!(
        "<text x=\"{x:.1}\" y=\"{:.1}\" font-size=\"{size}\" fill=\"{}\" {attributes}>{escaped}</text>\n",
        y + 0.35 * size,
        colour(ink)
    )
}

const CENTRED: &str = "text-anchor=\"middle\"";

fn path(shapes: &[Vec<Point>], place: &dyn Fn(Point) -> Point, ending: &str) -> String {
    let each = shapes.iter().filter(|shape| !shape.is_empty()).map(|shape| {
        let points: Vec<String> = shape
            .iter()
            .map(|point| place(*point))
            .map(|[x, y]| format!("{x:.2} {y:.2}"))
            .collect();
        format!("M{}{ending}", points.join("L"))
    });
    each.collect()
}

fn marks(ink: Ink, marks: &Marks, place: &dyn Fn(Point) -> Point) -> String {
    let paint = colour(ink);
    let area = |shapes: &[Vec<Point>], opacity: f64| {
        format!(
            "<path d=\"{}\" fill=\"{paint}\" fill-opacity=\"{opacity}\"/>\n",
            path(shapes, place, "Z")
        )
    };
    match marks {
        Marks::Lines { paths, width, dashed } => {
            let dashes = if *dashed { " stroke-dasharray=\"6 4\"" } else { "" };
            format!(
                "<path d=\"{}\" fill=\"none\" stroke=\"{paint}\" stroke-width=\"{width}\" stroke-linejoin=\"round\"{dashes}/>\n",
                path(paths, place, "")
            )
        }
        Marks::Areas { shapes, opacity } => area(shapes, *opacity),
        Marks::Band { columns, opacity } => area(&[outline(columns)], *opacity),
        Marks::Dots(points) => points
            .iter()
            .map(|point| place(*point))
            .map(|[x, y]| {
                format!("<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"3.2\" fill=\"{paint}\"/>\n")
            })
            .collect(),
        Marks::Labels(labels) => labels
            .iter()
            .map(|label| text(place(label.at), label.size, ink, CENTRED, &label.text))
            .collect(),
    }
}

fn axes(panel: &Panel, frame @ [left, top, right, bottom]: [f64; 4]) -> String {
    let mut out = String::new();
    let mut grid: Vec<Vec<Point>> = Vec::new();
    for (value, name) in panel.x.ticks(panel.x.range, (right - left) / 80.0) {
        let [x, _] = pixel(panel, frame, [value, 0.0]);
        grid.push(vec![[x, top], [x, bottom]]);
        out.extend(
            (!panel.x.quiet).then(|| text([x, bottom + 12.0], 11.0, Ink::Text, CENTRED, &name)),
        );
    }
    for (value, name) in panel.y.ticks(panel.y.range, (bottom - top) / 45.0) {
        let [_, y] = pixel(panel, frame, [0.0, value]);
        grid.push(vec![[left, y], [right, y]]);
        out.extend(
            (!panel.y.quiet)
                .then(|| text([left - 6.0, y], 11.0, Ink::Text, "text-anchor=\"end\"", &name)),
        );
    }
    out += &format!("<path d=\"{}\" stroke=\"#e4e7ec\"/>\n", path(&grid, &|point| point, ""));
    out += &format!(
        "<rect x=\"{left:.1}\" y=\"{top:.1}\" width=\"{:.1}\" height=\"{:.1}\" fill=\"none\" stroke=\"{}\"/>\n",
        right - left,
        bottom - top,
        colour(Ink::Faint)
    );
    out += &text(
        [f64::midpoint(left, right), bottom + 31.0],
        12.5,
        Ink::Text,
        CENTRED,
        &panel.x.label,
    );
    let [x, y] = [
        if panel.y.names.is_empty() { left - room_for_y_axis(panel) + 12.0 } else { 18.0 },
        f64::midpoint(top, bottom),
    ];
    out + &text(
        [x, y],
        12.5,
        Ink::Text,
        &format!("{CENTRED} transform=\"rotate(-90 {x:.1} {y:.1})\""),
        &panel.y.label,
    )
}

pub fn write(figure: &Figure) -> String {
    write_named(figure, "")
}

/// Figures in one page need ids of their own, which begin with `name`.
pub fn write_named(figure: &Figure, name: &str) -> String {
    let ([width, height], page) = (figure.size, Page::of(figure));
    let mut out = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"Inter, 'DejaVu Sans', sans-serif\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
    );
    out += &text([16.0, 22.0], 15.0, Ink::Text, "font-weight=\"600\"", &figure.title);
    for ([x, y], layer) in page.legend {
        out += &marks(layer.ink, &layer.swatch(), &|[dx, dy]| [x + dx, y + dy]);
        out += &text([x + 26.0, y], LEGEND_SIZE, Ink::Text, "", &layer.name);
    }
    for (index, (panel, frame @ [left, top, right, bottom])) in
        figure.panels.iter().zip(page.frames).enumerate()
    {
        if panel.bare {
            out += "<g>\n";
        } else {
            out += &axes(panel, frame);
            out += &format!(
                "<clipPath id=\"{name}panel{index}\"><rect x=\"{left:.1}\" y=\"{top:.1}\" width=\"{:.1}\" height=\"{:.1}\"/></clipPath>\n<g clip-path=\"url(#{name}panel{index})\">\n",
                right - left,
                bottom - top
            );
        }
        out.extend(
            panel
                .layers
                .iter()
                .map(|layer| marks(layer.ink, &layer.marks, &|point| pixel(panel, frame, point))),
        );
        out += "</g>\n";
    }
    out + "</svg>\n"
}
