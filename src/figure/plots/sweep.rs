//! An answer against a parameter or the upper bound.

use crate::figure::{Axis, Figure, Ink, Marks, Panel, Point};
use crate::math::Rational;
use crate::model::file::csv::csv_text;

/// Values without a result are marked this share of the height below the top.
const MARK_INSET: f64 = 0.02;

#[derive(Clone, Debug)]
pub struct SweepCurve {
    /// The name and the unit of what is varied.
    pub varied: [String; 2],
    /// The name and the unit of what is found.
    pub found: [String; 2],
    /// What the CSV calls that.
    pub key: &'static str,
    pub points: Vec<CurvePoint>,
}

#[derive(Clone, Debug)]
pub struct CurvePoint {
    pub value: Rational,
    pub result: Option<f64>,
    /// The same, where it is known exactly.
    pub exact: Option<Rational>,
    /// The result in words, or why there is none.
    pub text: String,
}

impl CurvePoint {
    fn position(&self) -> Option<Point> {
        Some([self.value.to_f64(), self.result?])
    }
}

impl SweepCurve {
    /// It breaks where there is no result.
    fn line(&self) -> impl Iterator<Item = Vec<Point>> {
        let stretches = self.points.split(|point| point.result.is_none());
        stretches.map(|stretch| stretch.iter().filter_map(CurvePoint::position).collect())
    }

    fn table(&self) -> Vec<Vec<String>> {
        let (varied, key) = (csv_text(&self.varied[0]).into_owned(), self.key);
        let headings = vec![varied, key.into(), format!("{key}_exact"), "result".into()];
        let rows = self.points.iter().map(|point| {
            vec![
                point.value.to_f64().to_string(),
                point.result.map(|result| result.to_string()).unwrap_or_default(),
                point.exact.as_ref().map(Rational::to_string).unwrap_or_default(),
                csv_text(&point.text).into(),
            ]
        });
        [headings].into_iter().chain(rows).collect()
    }

    pub fn figure(&self, pinned: Option<&Self>) -> Figure {
        let ([varied, varied_unit], [found, found_unit]) = (&self.varied, &self.found);
        let all = || self.points.iter().chain(pinned.into_iter().flat_map(|curve| &curve.points));
        let mut panel = Panel::new(
            Axis::around(varied, varied_unit, all().map(|point| point.value.to_f64())),
            Axis::around(found, found_unit, all().filter_map(|point| point.result)),
        );
        let [bottom, top] = panel.y.range;
        let mark = |point: &CurvePoint| [point.value.to_f64(), top - MARK_INSET * (top - bottom)];
        for point in &self.points {
            let text = format!("{varied} = {}: {}", point.value.exact_text(), point.text);
            panel.hint([point.position().unwrap_or_else(|| mark(point)); 2], text);
        }
        panel.dashes("pinned", Ink::Pinned, pinned.into_iter().flat_map(Self::line));
        panel.lines(found, Ink::Level, 2.0, self.line());
        panel.add("", Ink::Level, Marks::Dots(self.line().flatten().collect()));
        let missing = self.points.iter().filter(|point| point.result.is_none());
        panel.add("none found", Ink::Limit, Marks::Dots(missing.map(mark).collect()));
        let mut title = format!("{found} against {varied}");
        title[..1].make_ascii_uppercase();
        Figure::new(title, vec![panel], self.table())
    }
}
