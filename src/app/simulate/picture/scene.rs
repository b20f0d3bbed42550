//! The stage on which the plant is drawn, and what flows on it.

use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Stroke, Vec2, pos2, vec2};

use crate::app::widgets::theme::Palette;
use crate::ask::{Controller, Simulation, Stretch};
use crate::figure::Ink;
use crate::math::rounded;
use crate::model::Automaton;
use crate::model::plant_facts::Vessel;

/// The drawing's own coordinates, which are scaled to fit.
const STAGE: Vec2 = vec2(240.0, 250.0);
pub const VESSEL: Rect = Rect { min: pos2(78.0, 12.0), max: pos2(158.0, 166.0) };
/// The stretches from which the fastest flow is taken.
const SAMPLE: usize = 200;
const NOTCHES_IN_A_STRETCH: f64 = 2.5;

/// The plant's own, or else by the units. Litres that are pumped by the second, at no time of day,
/// are hydraulics.
pub fn vessel_of(model: &Automaton, actions: &[String]) -> Vessel {
    const VOLUMES: [&str; 16] = [
        "l", "ml", "kl", "hl", "m³", "m3", "gal", "mg", "mgal", "ft³", "ft3", "bbl", "litre",
        "litres", "liter", "liters",
    ];
    let unit = model.units().energy.trim().to_lowercase();
    let has_pump = || actions.iter().any(|action| action.starts_with("pump"));
    let by_units = || match unit.as_str() {
        energy if ["wh", "ah"].iter().any(|ending| energy.ends_with(ending)) => Vessel::Battery,
        "j" | "kj" | "mj" => Vessel::Battery,
        "l" if model.units().time == "s" && model.time_of(0).is_none() && has_pump() => {
            Vessel::Accumulator
        }
        volume if VOLUMES.contains(&volume) || has_pump() => Vessel::Tank,
        _ => Vessel::Gauge,
    };
    model.plant().and_then(|plant| plant.vessel).unwrap_or_else(by_units)
}

pub struct Scene<'a> {
    pub painter: Painter,
    pub palette: Palette,
    origin: Pos2,
    pub scale: f32,
    pub kind: Vessel,
    pub controller: &'a Controller,
    pub stretch: &'a Stretch,
    pub time: f64,
    /// The amount that moves a flow's marks on by one notch.
    notch: f64,
}

impl<'a> Scene<'a> {
    pub fn new(
        painter: Painter,
        palette: Palette,
        area: Rect,
        kind: Vessel,
        controller: &'a Controller,
        (run, stretch, time): (&Simulation, &'a Stretch, f64),
    ) -> Self {
        let scale = (area.size() / STAGE).min_elem().clamp(0.2, 2.0);
        let sample = &run.stretches[..run.stretches.len().min(SAMPLE)];
        let speed = |stretch: &Stretch| stretch.inflow.abs().max(stretch.rate().abs());
        let fastest = sample.iter().map(speed).fold(f64::MIN_POSITIVE, f64::max);
        let usual_length = sample.last().map_or(0.0, |last| last.time[1]) / sample.len() as f64;
        let notch = (fastest * usual_length / NOTCHES_IN_A_STRETCH).max(f64::MIN_POSITIVE);
        let origin = area.center() - STAGE * scale / 2.0;
        Self { painter, palette, origin, scale, kind, controller, stretch, time, notch }
    }

    pub fn at(&self, spot: impl Into<Pos2>) -> Pos2 {
        self.origin + spot.into().to_vec2() * self.scale
    }

    pub fn frame(&self, rect: Rect) -> Rect {
        Rect::from_min_max(self.at(rect.min), self.at(rect.max))
    }

    pub fn stroke(&self, width: f32, colour: Color32) -> Stroke {
        Stroke::new(width * self.scale, colour)
    }

    pub fn font_size(&self) -> f32 {
        (11.5 * self.scale).round().clamp(10.0, 15.0)
    }

    pub fn text(
        &self,
        spot: impl Into<Pos2>,
        anchor: Align2,
        text: impl ToString,
        colour: Color32,
    ) {
        self.painter.text(
            self.at(spot),
            anchor,
            text,
            FontId::proportional(self.font_size()),
            colour,
        );
    }

    /// The colour of what is stored.
    pub fn contents(&self) -> Color32 {
        let ink = match self.kind {
            Vessel::Accumulator => Ink::Stable,
            Vessel::Tank => Ink::Envelope,
            Vessel::Battery => Ink::Action,
            Vessel::Gauge => Ink::Level,
        };
        self.palette.wash(self.palette.ink(ink), 0.75)
    }

    /// To about three digits, with its unit.
    pub fn rate(&self, rate: f64) -> String {
        let number =
            rounded(rate, if rate.abs() < 10.0 { 2 } else { usize::from(rate.abs() < 100.0) });
        format!("{number} {}", self.controller.band().units().rate_unit()).trim_end().to_owned()
    }

    pub fn spill_rate(&self) -> f64 {
        let Stretch { spilled, time, .. } = self.stretch;
        Some((spilled[1] - spilled[0]) / (time[1] - time[0]))
            .filter(|rate| rate.is_finite())
            .unwrap_or(0.0)
    }

    /// How many notches something driven at `rate` has moved.
    pub fn travel(&self, rate: f64) -> f32 {
        ((self.time - self.stretch.time[0]) * rate / self.notch).rem_euclid(60.0) as f32
    }
}
