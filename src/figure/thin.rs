//! Long curves, cut down to what can be seen of them. No extreme is lost.

use super::{Figure, Layer, Marks, Panel, Point};

/// Equal columns across a range of x, with one more for all that lies beyond each end.
#[derive(Clone, Copy)]
pub struct Columns {
    least: f64,
    per_unit: f64,
    count: f64,
}

impl Columns {
    pub fn new([least, most]: [f64; 2], count: f64) -> Self {
        Self { least, per_unit: count / (most - least), count }
    }

    fn of(self, x: f64) -> i64 {
        ((x - self.least) * self.per_unit + 1.0).max(0.0).min(self.count + 1.0) as i64
    }

    /// Of the points in each column: the first, the lowest, the highest and the last.
    pub fn line(self, points: &[Point]) -> Vec<Point> {
        let mut kept: Vec<Point> = Vec::new();
        for column in points.chunk_by(|a, b| self.of(a[0]) == self.of(b[0])) {
            let (mut lowest, mut highest) = (0, 0);
            for (index, [_, y]) in column.iter().enumerate() {
                lowest = if *y < column[lowest][1] { index } else { lowest };
                highest = if *y > column[highest][1] { index } else { highest };
            }
            let chosen = [0, lowest.min(highest), lowest.max(highest), column.len() - 1];
            kept.extend(chosen.map(|index| column[index]));
        }
        kept.dedup();
        kept
    }

    /// In each crowded column, the band at its widest.
    pub fn band(self, band: &[[f64; 3]]) -> Vec<[f64; 3]> {
        let mut kept: Vec<[f64; 3]> = Vec::new();
        for column in band.chunk_by(|a, b| self.of(a[0]) == self.of(b[0])) {
            let [first, _, _, _, .., last] = column else {
                kept.extend(column);
                continue;
            };
            let widen = |[low, high]: [f64; 2], [_, a, b]: &[f64; 3]| {
                [low.min(a.min(*b)), high.max(a.max(*b))]
            };
            let [low, high] = column.iter().fold([f64::MAX, f64::MIN], widen);
            kept.extend([*first, [first[0], low, high], [last[0], low, high], *last]);
        }
        kept
    }
}

impl Panel {
    /// As it looks when it is `width` columns wide.
    pub fn thinned(&self, width: f64) -> Self {
        let columns = Columns::new(self.x.range, width);
        let is_long = |length: usize| length as f64 > 2.0 * width;
        let thin = |layer: &Layer| {
            let marks = match &layer.marks {
                Marks::Lines { paths, width, dashed } => {
                    let thin = |path: &Vec<Point>| match is_long(path.len()) {
                        true => columns.line(path),
                        false => path.clone(),
                    };
                    let paths = paths.iter().map(thin).collect();
                    Marks::Lines { paths, width: *width, dashed: *dashed }
                }
                Marks::Band { columns: band, opacity } if is_long(band.len()) => {
                    Marks::Band { columns: columns.band(band), opacity: *opacity }
                }
                Marks::Dots(points) if is_long(points.len()) && self.x.is_time() => {
                    Marks::Dots(columns.line(points))
                }
                short => short.clone(),
            };
            Layer { name: layer.name.clone(), ink: layer.ink, marks }
        };
        Self {
            place: self.place,
            bare: self.bare,
            layers: self.layers.iter().map(thin).collect(),
            ..Self::new(self.x.clone(), self.y.clone())
        }
    }
}

impl Figure {
    /// The drawing alone, with one column for each `pixels` of its width.
    pub(super) fn thinned(&self, pixels: f64) -> Self {
        let panels = self.panels.iter().map(|panel| panel.thinned(self.size[0] / pixels));
        Self {
            size: self.size,
            diagram: self.diagram.clone(),
            ..Self::new(self.title.clone(), panels.collect(), Vec::new())
        }
    }
}
