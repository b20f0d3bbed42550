//! What fills and drains the vessel: the controller's device on the left, the world on the right.

use std::f32::consts::TAU;

use egui::{Align2, Color32, FontId, Pos2, Vec2, pos2, vec2};
use egui_material_icons::MaterialIcon;
use egui_material_icons::icons::{
    ICON_FACTORY, ICON_HOME, ICON_LIGHTBULB, ICON_POWER_SETTINGS_NEW, ICON_SWAP_VERT,
    ICON_WATER_DROP, ICON_WB_SUNNY,
};

use super::scene::{Scene, VESSEL};
use crate::figure::Ink;
use crate::model::plant_facts::Vessel;

const PIPE_HEIGHT: f32 = 196.0;
const DEVICE_RADIUS: f32 = 21.0;
const LAMPS_IN_A_ROW: usize = 4;
const MOST_LAMPS: usize = 16;
const MARKS_APART: f32 = 14.0;
/// What float arithmetic leaves of a flow that is zero, as a share of the other flows.
const DUST: f64 = 1e-9;

impl Scene<'_> {
    pub fn icon(&self, centre: Pos2, icon: MaterialIcon, size: f32, colour: Color32) {
        let font = FontId::new((size * self.scale).round(), icon.font_family());
        self.painter.text(self.at(centre), Align2::CENTER_CENTER, icon.codepoint, font, colour);
    }

    /// A pipe or a cable, with marks that move along it at `rate`.
    pub fn pipe(&self, [from, to]: [Pos2; 2], rate: f64, fill: Color32) {
        let ends = [self.at(from), self.at(to)];
        let is_cable = self.kind == Vessel::Battery;
        self.painter
            .line_segment(ends, self.stroke(if is_cable { 2.0 } else { 11.0 }, self.palette.weak));
        if !is_cable {
            self.painter.line_segment(ends, self.stroke(8.0, fill));
        }
        let (length, shift) = (from.distance(to), self.travel(rate).fract());
        let forward =
            (to - from).normalized() * if is_cable { 3.0 } else { 2.2 } * rate.signum() as f32;
        let stroke = match is_cable {
            true => self.stroke(2.2, fill),
            false => self.stroke(1.5, Color32::from_black_alpha(170)),
        };
        let places = (0..12_u8).map(|index| MARKS_APART * (f32::from(index) + shift));
        for along in places.filter(|along| rate != 0.0 && (3.0..length - 3.0).contains(along)) {
            let (centre, side) = (from.lerp(to, along / length), forward.rot90() * 1.3);
            let chevron = [centre - forward + side, centre + forward, centre - forward - side];
            self.painter.line(chevron.map(|point| self.at(point)).to_vec(), stroke);
        }
    }

    /// A wheel with blades, or with teeth on its rim.
    fn wheel(&self, centre: Pos2, [inner, outer]: [f32; 2], count: u8, rate: f64, colour: Color32) {
        for index in 0..count {
            let direction =
                Vec2::angled(TAU * (f32::from(index) + self.travel(rate)) / f32::from(count));
            let ends = [inner, outer].map(|radius| self.at(centre + direction * radius));
            self.painter.line_segment(ends, self.stroke(4.0, colour));
        }
        let radius = (inner - 1.5).max(1.5) * self.scale;
        self.painter.circle_stroke(self.at(centre), radius, self.stroke(3.0, colour));
    }

    fn device(&self, centre: Pos2, colour: Color32, [name, doing]: [&str; 2]) {
        let fill = self.palette.wash(colour, 0.16);
        self.painter.circle(
            self.at(centre),
            DEVICE_RADIUS * self.scale,
            fill,
            self.stroke(2.0, colour),
        );
        let below = centre + vec2(0.0, DEVICE_RADIUS + 3.0);
        self.text(below, Align2::CENTER_TOP, format!("{name:.14}"), self.palette.text);
        let next_line = vec2(0.0, (self.font_size() + 2.0) / self.scale);
        self.text(below + next_line, Align2::CENTER_TOP, doing, self.palette.weak);
    }

    pub fn devices(&self, actions: &[String]) {
        let (stretch, fill) = (self.stretch, self.contents());
        let stored = stretch.rate() + self.spill_rate();
        let tidy = |rate: f64| {
            if rate.abs() > DUST * (stored.abs() + stretch.inflow.abs()) { rate } else { 0.0 }
        };
        let drain = tidy(stretch.inflow - stored);
        let [left, junction, right] =
            [38.0, VESSEL.center().x, 198.0].map(|x| pos2(x, PIPE_HEIGHT));
        let actions: Vec<&str> = actions.iter().map(String::as_str).collect();
        self.pipe([junction, VESSEL.center_bottom()], tidy(stored), fill);
        if !actions.is_empty() {
            self.pipe([left, junction], stretch.inflow, fill);
        }
        self.pipe([junction, right], drain, fill);
        let joint = if self.kind == Vessel::Battery { 4.0 } else { 7.5 };
        self.painter.circle(
            self.at(junction),
            joint * self.scale,
            fill,
            self.stroke(1.5, self.palette.weak),
        );
        if !actions.is_empty() {
            self.actuator(left, &actions);
        }
        self.world(right, drain);
    }

    fn actuator(&self, centre: Pos2, actions: &[&str]) {
        let (running, inflow) = (&self.stretch.actions, self.stretch.inflow);
        let ink = |action: &str| self.palette.ink(Ink::of_action(action, actions));
        let (name, colour) = match (&running[..], actions) {
            ([], [only]) => (only.to_string(), self.palette.faint),
            ([], _) => ("all".into(), self.palette.faint),
            ([only], _) => (only.clone(), ink(only)),
            (several, _) => (format!("{} of {}", several.len(), actions.len()), self.palette.weak),
        };
        let doing = if running.is_empty() { "off".into() } else { self.rate(inflow.abs()) };
        self.device(centre, colour, [&name, &doing]);
        match self.kind {
            Vessel::Accumulator | Vessel::Tank => {
                self.wheel(centre, [3.0, 15.0], 5, inflow, colour)
            }
            Vessel::Battery | Vessel::Gauge => {
                self.icon(centre, ICON_POWER_SETTINGS_NEW, 26.0, colour)
            }
        }
        // A lamp for each of several, in rows above the device.
        let lamps = if actions.len() > 1 { MOST_LAMPS } else { 0 };
        for (index, action) in actions.iter().enumerate().take(lamps) {
            let (row, column) = (index / LAMPS_IN_A_ROW, index % LAMPS_IN_A_ROW);
            let in_row = actions.len().min(LAMPS_IN_A_ROW) as f32;
            let place = vec2(
                12.0 * (column as f32 - (in_row - 1.0) / 2.0),
                -DEVICE_RADIUS - 10.0 - 12.0 * row as f32,
            );
            let fill = if running.iter().any(|name| name == action) {
                ink(action)
            } else {
                self.palette.paper
            };
            self.painter.circle(
                self.at(centre + place),
                4.2 * self.scale,
                fill,
                self.stroke(1.4, ink(action)),
            );
        }
    }

    fn world(&self, centre: Pos2, drain: f64) {
        let band = self.controller.band();
        let step = format!("step {}", self.stretch.position[0] + 1);
        let (name, icon) = match (self.kind, drain < 0.0) {
            (Vessel::Accumulator, _) => ("machine", None),
            (Vessel::Tank, false) if band.time_of(band.initial_state).is_some() => {
                ("demand", Some(ICON_HOME))
            }
            (Vessel::Tank, false) => ("outflow", Some(ICON_FACTORY)),
            (Vessel::Tank, true) => ("inflow", Some(ICON_WATER_DROP)),
            (Vessel::Battery, false) => ("load", Some(ICON_LIGHTBULB)),
            (Vessel::Battery, true) => ("surplus", Some(ICON_WB_SUNNY)),
            (Vessel::Gauge, _) => (step.as_str(), Some(ICON_SWAP_VERT)),
        };
        let colour = match drain {
            0.0 => self.palette.faint,
            ..0.0 => self.palette.ink(Ink::Stable),
            _ => self.palette.ink(Ink::Limit),
        };
        let doing = if self.kind == Vessel::Gauge {
            format!("rate {}", self.rate(-drain))
        } else {
            self.rate(drain.abs())
        };
        self.device(centre, colour, [name, &doing]);
        match icon {
            Some(icon) => self.icon(centre, icon, 26.0, colour),
            None => self.wheel(centre, [10.5, 15.0], 10, drain, colour),
        }
    }
}
