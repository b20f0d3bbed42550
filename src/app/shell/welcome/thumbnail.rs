//! A small picture of a model: its graph, or what it gains and consumes along its one cycle.

use egui::{Color32, Painter, Pos2, Rect, Shape, Stroke, Vec2, pos2, vec2};

use crate::app::plot::outlines;
use crate::app::widgets::theme::Palette;
use crate::figure::Ink;
use crate::figure::plots::automaton::graph::{Arrow, Rim, STATE_RADIUS, arrows};
use crate::math::Interval;
use crate::model::automaton::Path;
use crate::model::syntax::label::Scope;
use crate::model::{Document, check};

/// A graph of few states is drawn no larger than this.
const MOST_ZOOM: f32 = 0.28;
/// A chart of fewer bars than this does not fill the width.
const FEWEST_BARS: usize = 5;

pub enum Thumbnail {
    Graph {
        states: Vec<Rim>,
        initial: Option<usize>,
        arrows: Vec<Arrow>,
    },
    /// A chart for each parallel path.
    Rates(Vec<ThumbnailChart>),
}

pub struct ThumbnailChart {
    bars: Vec<ThumbnailBar>,
    /// One for each bar, or none.
    prices: Vec<f32>,
}

struct ThumbnailBar {
    /// From the least to the most.
    rate: [f32; 2],
    ink: Ink,
}

fn ends(interval: &Interval) -> [f32; 2] {
    [&interval.lo, &interval.hi].map(|end| end.to_f64() as f32)
}

impl ThumbnailChart {
    fn of_path(path: &Path) -> Self {
        let bars = path.steps.iter().map(|step| ThumbnailBar {
            rate: ends(&step.rate),
            ink: if step.actions.is_empty() { Ink::Level } else { Ink::Action },
        });
        Self { bars: bars.collect(), prices: Vec::new() }
    }

    fn of_plant(document: &Document) -> Option<Self> {
        let (slots, scope) = (&document.plant.as_ref()?.slots, Scope::default());
        let rates = slots.iter().filter_map(|slot| scope.amount(&slot.consumption).ok());
        let bars = rates.map(|rate| ThumbnailBar { rate: ends(&rate), ink: Ink::Level });
        let prices =
            slots.iter().filter_map(|slot| Some(scope.number(&slot.price).ok()?.to_f64() as f32));
        Some(Self { bars: bars.collect(), prices: prices.collect() })
    }

    fn paint(&self, painter: &Painter, palette: Palette, frame: Rect) {
        let height = |values: &mut dyn Iterator<Item = f32>| {
            let [least, most] = values
                .fold([0.0_f32; 2], |[least, most], value| [least.min(value), most.max(value)]);
            move |value: f32| {
                frame.bottom()
                    - frame.height() * (value - least) / (most - least).max(f32::MIN_POSITIVE)
            }
        };
        let rate_at = height(&mut self.bars.iter().flat_map(|bar| bar.rate));
        let width = frame.width() / self.bars.len().max(FEWEST_BARS) as f32;
        let left =
            |index: usize| frame.center().x + width * (index as f32 - self.bars.len() as f32 / 2.0);
        for (index, ThumbnailBar { rate: [least, most], ink }) in self.bars.iter().enumerate() {
            let across = left(index) + 0.1 * width..=left(index) + 0.9 * width;
            let fill = |low: f32, high: f32, colour: Color32| {
                let bar = Rect::from_x_y_ranges(across.clone(), rate_at(high)..=rate_at(low));
                painter.add(
                    egui::epaint::RectShape::filled(bar, 0.0, colour).with_round_to_pixels(false),
                );
            };
            fill(least.min(0.0), most.max(0.0), palette.wash(palette.ink(*ink), 0.75));
            if least < most {
                fill(*least, *most, palette.ink(Ink::Limit));
            }
        }
        painter.hline(frame.x_range(), rate_at(0.0), Stroke::new(1.0, palette.faint));
        let price_at = height(&mut self.prices.iter().copied());
        let tariff = self.prices.iter().enumerate().flat_map(|(index, price)| {
            [index, index + 1].map(|edge| pos2(left(edge), price_at(*price)))
        });
        let mut tariff: Vec<Pos2> = tariff.collect();
        tariff.dedup();
        painter.line(tariff, Stroke::new(1.3, palette.ink(Ink::Stable)));
    }
}

impl Thumbnail {
    pub fn of(document: &Document) -> Self {
        let only_cycle = || {
            let automaton = (document.segments.len() == 1).then(|| check(document).automaton)??;
            Some(automaton.segments[0].paths.iter().map(ThumbnailChart::of_path).collect())
        };
        let charts =
            ThumbnailChart::of_plant(document).map(|chart| vec![chart]).or_else(only_cycle);
        charts.map(Self::Rates).unwrap_or_else(|| {
            let positions = document.positions();
            Self::Graph {
                arrows: arrows(document, &positions).into_iter().flatten().collect(),
                initial: document
                    .states
                    .iter()
                    .position(|state| state.name == document.initial.state),
                states: Rim::of_all(document, &positions),
            }
        })
    }

    pub fn paint(&self, painter: &Painter, palette: Palette, frame: Rect) {
        match self {
            Self::Rates(charts) => {
                let pitch = (frame.height() + 4.0) / charts.len() as f32;
                for (index, chart) in charts.iter().enumerate() {
                    let corner = frame.min + vec2(0.0, pitch * index as f32);
                    chart.paint(
                        painter,
                        palette,
                        Rect::from_min_size(corner, vec2(frame.width(), pitch - 4.0)),
                    );
                }
            }
            Self::Graph { states, initial, arrows } => {
                let discs = states.iter().map(|state| {
                    Rect::from_center_size(state.centre.into(), Vec2::splat(2.0 * STATE_RADIUS))
                });
                let points = arrows.iter().flat_map(|arrow| &arrow.points);
                let whole = discs
                    .chain(points.map(|point| Rect::from_pos(point.into())))
                    .fold(Rect::NOTHING, Rect::union);
                let zoom = (frame.size() / whole.size()).min_elem().min(MOST_ZOOM);
                let place = |spot: Pos2| frame.center() + (spot - whole.center()) * zoom;
                for arrow in arrows {
                    let line = arrow.points.iter().map(|point| place(point.into()));
                    outlines::shaft(
                        painter,
                        line.collect(),
                        arrow.is_dashed,
                        Stroke::new(1.1, palette.weak),
                    );
                    let head = arrow.head().map(Pos2::from);
                    let head = head.map(|corner| place(head[0]) + (corner - head[0]) * 0.42);
                    painter.add(Shape::convex_polygon(head.to_vec(), palette.weak, Stroke::NONE));
                }
                for (index, state) in states.iter().enumerate() {
                    let fill = palette
                        .wash(palette.accent, if Some(index) == *initial { 0.8 } else { 0.2 });
                    outlines::state(
                        painter,
                        (place(state.centre.into()), STATE_RADIUS * zoom),
                        state.is_square,
                        fill,
                        Stroke::new(1.1, palette.accent),
                    );
                }
            }
        }
    }
}
