//! Where the parts of an exported figure go, and how it becomes pixels.

use resvg::{tiny_skia, usvg};

use crate::figure::text::text_width;
use crate::figure::{Figure, Layer, Panel, Point};

/// The text face, its bold, and one with the mathematical signs that those lack.
pub static FONTS: [&[u8]; 3] = [
    include_bytes!("../../../assets/fonts/Inter-Regular.otf"),
    include_bytes!("../../../assets/fonts/Inter-SemiBold.otf"),
    include_bytes!("../../../assets/fonts/DejaVuSans.ttf"),
];

pub const LEGEND_SIZE: f64 = 12.0;
/// A tall panel has about so many.
const MOST_Y_TICKS: f64 = 10.0;
const LARGEST_SIDE: f32 = 8000.0;

/// The width that a panel's y axis needs, for its ticks' texts and its title. In pixels.
pub fn room_for_y_axis(panel: &Panel) -> f64 {
    let ticks = panel.y.ticks(panel.y.range, MOST_Y_TICKS).into_iter().map(|(_, text)| text);
    let texts: Vec<String> = ticks.chain(panel.y.names.iter().cloned()).collect();
    // Digits are wider than the average letter.
    let size = if panel.y.names.is_empty() { 12.5 } else { 11.0 };
    texts.iter().map(|text| text_width(text, size) + 32.0).fold(66.0, f64::max).min(200.0)
}

/// In pixels from the top left.
pub struct Page<'a> {
    pub legend: Vec<(Point, &'a Layer)>,
    /// For each panel, the left, top, right and bottom of its plotting area.
    pub frames: Vec<[f64; 4]>,
}

impl<'a> Page<'a> {
    pub fn of(figure: &'a Figure) -> Self {
        let [width, height] = figure.size;
        let mut legend: Vec<(Point, &Layer)> = Vec::new();
        let mut next = [16.0, 50.0];
        for layer in figure.legend() {
            let needed = 44.0 + text_width(&layer.name, LEGEND_SIZE);
            if next[0] + needed > width && next[0] > 16.0 {
                next = [16.0, next[1] + 20.0];
            }
            legend.push((next, layer));
            next[0] += needed;
        }
        let top = if legend.is_empty() { 40.0 } else { next[1] + 14.0 };
        let frame = |panel: &Panel| {
            let [left, upper, right, lower] = panel.place;
            let outer = [
                8.0 + left * (width - 24.0),
                top + upper * (height - top - 6.0),
                8.0 + right * (width - 24.0),
                top + lower * (height - top - 6.0),
            ];
            if panel.bare {
                return fitted(
                    outer,
                    (panel.x.range[1] - panel.x.range[0]) / (panel.y.range[1] - panel.y.range[0]),
                );
            }
            // Panels above one another line up.
            let stacked = figure.panels.iter().filter(|other| other.place[0] == left);
            let names = stacked.map(room_for_y_axis).fold(0.0, f64::max);
            [
                outer[0] + if panel.y.quiet { 14.0 } else { names },
                outer[1] + 4.0,
                outer[2],
                outer[3] - if panel.x.quiet { 4.0 } else { 42.0 },
            ]
        };
        Self { legend, frames: figure.panels.iter().map(frame).collect() }
    }
}

/// The largest centred part of `outer` with this ratio of width to height.
fn fitted([left, top, right, bottom]: [f64; 4], ratio: f64) -> [f64; 4] {
    let width = (right - left).min((bottom - top) * ratio);
    let (x, y) = (f64::midpoint(left, right), f64::midpoint(top, bottom));
    [x - width / 2.0, y - width / ratio / 2.0, x + width / 2.0, y + width / ratio / 2.0]
}

/// Where a point of the panel lands in its frame.
pub fn pixel(panel: &Panel, [left, top, right, bottom]: [f64; 4], [x, y]: Point) -> Point {
    let share =
        |value: f64, [least, most]: [f64; 2]| ((value - least) / (most - least)).clamp(-5.0, 6.0);
    [
        left + share(x, panel.x.range) * (right - left),
        bottom - share(y, panel.y.range) * (bottom - top),
    ]
}

/// A band's outline.
pub fn outline(columns: &[[f64; 3]]) -> Vec<Point> {
    columns
        .iter()
        .map(|[x, low, _]| [*x, *low])
        .chain(columns.iter().rev().map(|[x, _, high]| [*x, *high]))
        .collect()
}

/// Why a figure could not be turned into pixels.
#[derive(Debug, thiserror::Error)]
pub enum RasterError {
    #[error(transparent)]
    Drawing(#[from] usvg::Error),
    #[error("the figure has no area")]
    NoArea,
    #[error("{0}")]
    Encoding(Box<dyn std::error::Error + Send + Sync>),
}

pub fn rasterise(svg: &str, scale: f32) -> Result<tiny_skia::Pixmap, RasterError> {
    let mut options = usvg::Options::default();
    FONTS.iter().for_each(|font| options.fontdb_mut().load_font_data(font.to_vec()));
    let tree = usvg::Tree::from_str(svg, &options)?;
    let (width, height) = (tree.size().width(), tree.size().height());
    let scale = scale.min(LARGEST_SIDE / width.max(height));
    let mut pixels =
        tiny_skia::Pixmap::new((width * scale).ceil() as u32, (height * scale).ceil() as u32)
            .ok_or(RasterError::NoArea)?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(scale, scale), &mut pixels.as_mut());
    Ok(pixels)
}
