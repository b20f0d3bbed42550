//! The plant, drawn from the simulation's numbers: pump, accumulator and machine, or a gauge.

use std::f32::consts::TAU;

use egui::{
    Align2, Color32, FontId, Painter, Pos2, Rect, Role, Sense, Shape, Stroke, StrokeKind, Ui, Vec2,
    pos2, vec2,
};

use super::simulation::{totals, transport};
use super::tools::{advice, waiting};
use crate::app::analysis::{Model, has_pump};
use crate::app::shared::Shared;
use crate::app::theme::{Palette, STALE};
use crate::app::widgets::named;
use crate::control::Controller;
use crate::control::simulate::{Simulation, Stretch};
use crate::figure::Ink;
use crate::math::rounded;

/// The drawing's own coordinates, which are scaled to fit.
const STAGE: Vec2 = vec2(520.0, 250.0);
const TANK: Rect = Rect { min: pos2(205.0, 14.0), max: pos2(315.0, 170.0) };
const PIPE_HEIGHT: f32 = 200.0;

pub fn ui(ui: &mut Ui, shared: &mut Shared, model: &Model) {
    let is_current = shared.analysis.simulate(&mut shared.workers);
    let duration = shared.analysis.simulated().map_or(0.0, |(_, run)| run.duration);
    ui.horizontal(|ui| {
        transport(ui, shared);
        let mut time = shared.playback.time.unwrap_or(0.0);
        ui.spacing_mut().slider_width = (ui.available_width() - 8.0).max(20.0);
        if ui
            .add_enabled(
                duration > 0.0,
                egui::Slider::new(&mut time, 0.0..=duration.max(f64::MIN_POSITIVE))
                    .show_value(false)
                    .smart_aim(false)
                    .clamping(egui::SliderClamping::Edits),
            )
            .accessible_name("Time")
            .changed()
        {
            shared.playback.time = Some(time);
        }
    });
    let (analysis, time) = (&shared.analysis, shared.playback.time.unwrap_or(0.0).min(duration));
    let Some((controller, run)) = analysis.simulated() else {
        return waiting(
            ui,
            shared,
            analysis.controller.error().or(analysis.simulation.error()),
            analysis.simulation.progress(),
        );
    };
    let Some(stretch) = run.stretch_at(time) else {
        return waiting(ui, shared, Some("no time passes in this run"), None);
    };
    advice(ui, &totals(run, Some(time), &model.units));
    let area = ui.available_rect_before_wrap();
    let state = stretch.action.as_ref().map_or("idle".into(), |action| format!("{action} on"));
    named(ui.allocate_rect(area, Sense::hover()), Role::Figure, || {
        format!("Plant: level {:.2}, {state}", stretch.at(stretch.level, time))
    });
    let mut painter = ui.painter_at(area);
    painter.multiply_opacity(if is_current { 1.0 } else { STALE });
    let scale = (area.size() / STAGE).min_elem().clamp(0.2, 2.2);
    let scene = Scene {
        painter,
        palette: Palette::of(ui),
        origin: area.center() - STAGE * scale / 2.0,
        scale,
        controller,
        run,
        stretch,
        time,
    };
    if has_pump(model) {
        scene.hydraulics();
    } else {
        scene.gauge(&state);
    }
}

struct Scene<'a> {
    painter: Painter,
    palette: Palette,
    origin: Pos2,
    scale: f32,
    controller: &'a Controller,
    run: &'a Simulation,
    stretch: &'a Stretch,
    time: f64,
}

impl Scene<'_> {
    fn at(&self, spot: impl Into<Pos2>) -> Pos2 {
        self.origin + spot.into().to_vec2() * self.scale
    }

    fn frame(&self, rect: Rect) -> Rect {
        Rect::from_min_max(self.at(rect.min), self.at(rect.max))
    }

    fn stroke(&self, width: f32, colour: Color32) -> Stroke {
        Stroke::new(width * self.scale, colour)
    }

    fn text(&self, spot: impl Into<Pos2>, anchor: Align2, text: impl ToString, colour: Color32) {
        self.painter.text(
            self.at(spot),
            anchor,
            text,
            FontId::proportional((12.5 * self.scale).round().clamp(10.0, 16.0)),
            colour,
        );
    }

    fn rate(&self, rate: f64) -> String {
        let units = &self.controller.band().units;
        let per = if units.energy.is_empty() || units.time.is_empty() {
            String::new()
        } else {
            format!(" {}/{}", units.energy, units.time)
        };
        format!("{}{per}", rounded(rate, 2))
    }

    /// How far something driven at `rate` has moved; the fastest goes thirty notches in a segment.
    fn travel(&self, rate: f64) -> f32 {
        let fastest = self
            .run
            .stretches
            .iter()
            .take(200)
            .map(|own| own.inflow.abs().max(own.rate().abs()))
            .fold(1e-300, f64::max);
        ((self.time - self.stretch.time[0]) * rate / fastest * 30.0 * self.run.ends.len() as f64
            / self.run.duration)
            .rem_euclid(60.0) as f32
    }

    /// The vessel, filled to the level, with the bounds and the envelope marked.
    fn vessel(&self, body: Rect, rounding: f32, liquid: Color32) {
        let (band, palette) = (self.controller.band(), self.palette);
        let [lower, upper] = [&band.bounds.lo, &band.bounds.hi].map(|end| end.to_f64());
        let top = if upper - lower > 3.0 * (self.run.envelope[1] - lower) {
            self.run.envelope[1] + 0.3 * (self.run.envelope[1] - lower)
        } else {
            upper.max(self.run.envelope[1])
        };
        let height = |level: f64| {
            body.bottom()
                - body.height()
                    * (0.2 + 0.62 * ((level - lower) / (top - lower).max(1e-300)).min(1.25) as f32)
        };
        let read = |pair: [f64; 2]| self.stretch.at(pair, self.time);
        let (frame, surface) = (self.frame(body), height(read(self.stretch.level)));
        self.painter.rect_filled(
            frame,
            rounding * self.scale,
            palette.wash(palette.ink(Ink::Envelope), 0.14),
        );
        let below =
            Rect::everything_below(self.at((0.0, surface)).y).intersect(self.painter.clip_rect());
        self.painter.with_clip_rect(below).rect_filled(frame, rounding * self.scale, liquid);
        let spread = Rect::from_x_y_ranges(
            body.left() - 9.0..=body.left() - 4.0,
            height(read(self.stretch.highest)) - 0.7..=height(read(self.stretch.lowest)) + 0.7,
        );
        self.painter.rect_filled(self.frame(spread), 1.0, palette.ink(Ink::Envelope));
        self.painter.rect_stroke(
            frame,
            rounding * self.scale,
            self.stroke(2.0, palette.weak),
            StrokeKind::Outside,
        );
        for (level, name) in
            [(lower, "min"), (upper, "max")].into_iter().filter(|(level, _)| *level <= top)
        {
            let ends = [body.left(), body.right() + 10.0].map(|x| self.at((x, height(level))));
            self.painter.extend(Shape::dashed_line(
                &ends,
                self.stroke(1.4, palette.ink(Ink::Limit)),
                5.0,
                3.0,
            ));
            self.text(
                (body.right() + 14.0, height(level)),
                Align2::LEFT_CENTER,
                format!("{name} {}", band.units.level(rounded(level, 2))),
                palette.ink(Ink::Limit),
            );
        }
        self.text(
            (body.left() - 14.0, surface),
            Align2::RIGHT_CENTER,
            band.units.level(rounded(read(self.stretch.level), 2)),
            palette.text,
        );
    }

    fn pipe(&self, [from, to]: [Pos2; 2], rate: f64, oil: Color32) {
        self.painter
            .line_segment([self.at(from), self.at(to)], self.stroke(13.0, self.palette.weak));
        self.painter.line_segment([self.at(from), self.at(to)], self.stroke(9.5, oil));
        let (length, shift) = (from.distance(to), self.travel(rate).fract());
        for along in (0..30_u8)
            .map(|index| 18.0 * (f32::from(index) + shift))
            .filter(|along| rate.abs() > 1e-9 && (3.0..length - 3.0).contains(along))
        {
            let (centre, forward) = (
                from.lerp(to, along / length),
                (to - from).normalized() * 2.5 * rate.signum() as f32,
            );
            let chevron = [
                centre - forward + forward.rot90() * 1.3,
                centre + forward,
                centre - forward - forward.rot90() * 1.3,
            ];
            self.painter.line(
                chevron.map(|point| self.at(point)).to_vec(),
                self.stroke(1.6, Color32::from_black_alpha(170)),
            );
        }
    }

    /// A wheel with blades, or with teeth on its rim.
    fn wheel(&self, centre: Pos2, [inner, outer]: [f32; 2], count: u8, turn: f32, colour: Color32) {
        for direction in
            (0..count).map(|index| Vec2::angled(turn + TAU * f32::from(index) / f32::from(count)))
        {
            self.painter.line_segment(
                [self.at(centre + direction * inner), self.at(centre + direction * outer)],
                self.stroke(5.0, colour),
            );
        }
        self.painter.circle_stroke(
            self.at(centre),
            (inner - 2.0).max(2.0) * self.scale,
            self.stroke(4.0, colour),
        );
    }

    fn hydraulics(&self) {
        let (palette, inflow) = (self.palette, self.stretch.inflow);
        let (oil, outflow) =
            (palette.wash(palette.ink(Ink::Stable), 0.75), inflow - self.stretch.rate());
        let [pump, junction, machine] =
            [70.0, TANK.center().x, 450.0].map(|x| pos2(x, PIPE_HEIGHT));
        self.pipe([junction, TANK.center_bottom()], inflow - outflow, oil);
        self.pipe([pump, junction], inflow, oil);
        self.pipe([junction, machine], outflow, oil);
        self.painter.rect_filled(
            self.frame(Rect::from_center_size(junction - vec2(0.0, 2.0), vec2(9.5, 13.0))),
            0.0,
            oil,
        );
        self.vessel(TANK, 26.0, oil);
        self.text(TANK.center_top() + vec2(0.0, 12.0), Align2::CENTER_CENTER, "gas", palette.weak);
        self.text(
            TANK.center_bottom() - vec2(0.0, 13.0),
            Align2::CENTER_CENTER,
            "oil",
            Color32::from_black_alpha(200),
        );
        let driven = |is_on: bool, ink: Ink| if is_on { palette.ink(ink) } else { palette.faint };
        let (pumping, working) = (
            driven(self.stretch.action.is_some(), Ink::Action),
            driven(outflow > 1e-9, Ink::Limit),
        );
        self.painter.circle(
            self.at(pump),
            28.0 * self.scale,
            palette.wash(pumping, 0.18),
            self.stroke(2.5, pumping),
        );
        self.wheel(pump, [4.0, 21.0], 5, self.travel(inflow) * TAU / 5.0, pumping);
        self.painter.rect(
            self.frame(Rect::from_center_size(machine, vec2(76.0, 56.0))),
            8.0 * self.scale,
            palette.wash(working, 0.15),
            self.stroke(2.5, working),
            StrokeKind::Middle,
        );
        self.wheel(machine, [14.0, 20.0], 10, self.travel(outflow) * TAU / 10.0, working);
        let pump_text = if self.stretch.action.is_some() {
            format!("Pump on, {}", self.rate(inflow))
        } else {
            "Pump off".into()
        };
        self.text(pump + vec2(0.0, 33.0), Align2::CENTER_TOP, pump_text, palette.text);
        self.text(
            machine + vec2(0.0, 33.0),
            Align2::CENTER_TOP,
            format!("Machine, {}", self.rate(outflow)),
            palette.text,
        );
        self.text(junction + vec2(0.0, 33.0), Align2::CENTER_TOP, "Accumulator", palette.text);
    }

    fn gauge(&self, state: &str) {
        let (palette, segment) =
            (self.palette, &self.controller.band().segments[self.stretch.segment]);
        self.vessel(
            Rect::from_x_y_ranges(225.0..=295.0, 10.0..=210.0),
            8.0,
            palette.wash(palette.accent, 0.7),
        );
        let caption = format!(
            "{}, step {} · {state} · rate {}",
            segment.name,
            self.stretch.position[0] + 1,
            self.rate(self.stretch.rate())
        );
        self.text(
            (260.0, 222.0),
            Align2::CENTER_TOP,
            caption,
            if self.stretch.action.is_some() { palette.ink(Ink::Action) } else { palette.text },
        );
    }
}
