//! The user's move: a segment, a delay or an amount of noise, by mouse or by keys.

use std::collections::VecDeque;

use egui::{
    Button, Event, Key, Label, Modifiers, Rect, RichText, Role, ScrollArea, Sense, Stroke, Ui, vec2,
};

use crate::app::plot::marks::filled;
use crate::app::plot::view::Drawn;
use crate::app::widgets::theme::Palette;
use crate::app::widgets::{
    Field, has_the_keys, id, named, primary_button, sentence, short_decimal,
};
use crate::ask::{Choices, Noise, PlayMove, Played, Player, Turn};
use crate::figure::rectangle;
use crate::math::{Interval, Rational};

/// An arrow key moves the choice by this share of its range.
const NUDGE: f64 = 0.05;
/// How near a drag must come to the end of the winning delays to rest on it, as a share of the view.
const SNAP: f64 = 0.008;
const MOST_SEGMENTS: usize = 200;

/// A number to choose.
struct ChoiceRange {
    name: String,
    allowed: Choices,
    /// Only a controller's choices can lose.
    winning: Option<Choices>,
}

#[derive(Default)]
pub struct MoveChooser {
    /// The round and the turn that the choice is for.
    turn: Option<(usize, Turn)>,
    /// Among the segments or the transitions.
    row: usize,
    value: Rational,
    /// Moves that were confirmed before their turn was worked out, each with what was typed.
    confirmed: VecDeque<Option<String>>,
    objection: Option<String>,
}

fn ranges(turn: &Turn) -> Vec<ChoiceRange> {
    match turn {
        Turn::Fire(exits) => exits
            .iter()
            .map(|exit| ChoiceRange {
                name: exit.name.clone(),
                allowed: exit.allowed.clone(),
                winning: Some(exit.winning.clone()),
            })
            .collect(),
        Turn::Pick(what, range) => {
            vec![ChoiceRange {
                name: what.clone(),
                allowed: Choices { set: range.clone().into(), endless: false },
                winning: None,
            }]
        }
        _ => Vec::new(),
    }
}

impl ChoiceRange {
    /// The least that wins, or for noise the middle.
    fn suggested(&self) -> Rational {
        let all = self.allowed.set.hull().unwrap_or_default();
        self.winning.as_ref().map_or(all.midpoint(), |winning| winning.set.hull().unwrap_or(all).lo)
    }

    /// What a bar spans.
    fn span(&self) -> [f64; 2] {
        let Interval { lo, hi } = self.allowed.set.hull().unwrap_or_default();
        let last = self
            .winning
            .as_ref()
            .and_then(|it| it.set.hull())
            .map_or(hi.clone(), |it| it.hi.max(hi))
            .to_f64();
        [lo.to_f64(), if self.allowed.endless { 1.5 * last + 1.0 } else { last }]
    }

    /// The allowed number for a place that is pointed at, in a view of this length.
    fn at(&self, place: f64, view: f64) -> Rational {
        let ends =
            self.winning.iter().flat_map(|it| it.set.intervals()).flat_map(|it| [&it.lo, &it.hi]);
        let near = ends.into_iter().find(|end| (end.to_f64() - place).abs() < SNAP * view);
        near.cloned()
            .or_else(|| self.allowed.nearest(&short_decimal(place, view)))
            .unwrap_or_default()
    }

    /// The stretches of `span` that are allowed and those that win.
    fn stretches(&self, palette: &Palette) -> Vec<([f64; 2], egui::Color32)> {
        let rest = if self.winning.is_some() { palette.bad } else { palette.accent };
        let both = [(&self.allowed, rest)]
            .into_iter()
            .chain(self.winning.iter().map(|it| (it, palette.good)));
        let each = both.flat_map(|(Choices { set, endless }, colour)| {
            let beyond = if *endless {
                set.hull().map(|all| [all.hi.to_f64(), self.span()[1]])
            } else {
                None
            };
            set.intervals()
                .iter()
                .map(crate::figure::ends)
                .chain(beyond)
                .map(move |ends| (ends, colour))
        });
        each.collect()
    }
}

impl MoveChooser {
    /// Suggests a move whenever the turn is a new one.
    pub fn follow(&mut self, played: &Played) {
        let turn = &played.position().turn;
        if self.turn.as_ref().is_some_and(|(round, known)| *round == played.shown && known == turn)
        {
            return;
        }
        let winner = match turn {
            Turn::Take(options) => options.iter().position(|(_, wins)| *wins),
            Turn::Offer(options) => options.iter().position(|(_, is_answered)| !is_answered),
            Turn::Fire(exits) => exits.iter().position(|exit| !exit.winning.set.is_empty()),
            _ => None,
        };
        (self.turn, self.objection) = (Some((played.shown, turn.clone())), None);
        self.choose_row(turn, winner.unwrap_or(0));
    }

    fn choose_row(&mut self, turn: &Turn, row: usize) {
        (self.row, self.value) =
            (row, ranges(turn).get(row).map(ChoiceRange::suggested).unwrap_or_default());
    }

    /// Shows where the chosen delay leads, above the delays that win and lose. Dragging sets it.
    pub fn in_the_plot(&mut self, ui: &Ui, drawn: &Drawn, played: &Played) {
        let (now, palette) = (&played.position().now, Palette::of(ui));
        let ranges = ranges(&played.position().turn);
        let Some(range @ ChoiceRange { winning: Some(winning), .. }) = ranges.get(self.row) else {
            return;
        };
        let (began, [bottom, top]) = ((&now.time - &now.waited).to_f64(), drawn.frame.ranges[1]);
        if let Some([time, _]) = drawn.pressed() {
            self.value = range.at(time - began, drawn.span()[0]);
            ui.request_repaint();
        }
        for (ends, colour) in range.stretches(&palette) {
            let strip =
                rectangle(ends.map(|end| began + end), [bottom, bottom + 0.025 * (top - bottom)]);
            let strip = Rect::from_two_pos(drawn.pixel(strip[0]), drawn.pixel(strip[2]));
            drawn.painter.rect_filled(strip.expand2(vec2(1.5, 0.0)), 0.0, colour);
        }
        let (wait, time) = ((&self.value - &now.waited).to_f64(), now.time.to_f64());
        let [low, high] = [(&now.levels.lo, &now.rate.lo), (&now.levels.hi, &now.rate.hi)].map(
            |(level, rate)| {
                [[time, level.to_f64()], [time + wait, level.to_f64() + rate.to_f64() * wait]]
                    .map(|at| drawn.pixel(at))
            },
        );
        let colour = if winning.contains(&self.value) { palette.good } else { palette.bad };
        drawn
            .painter
            .add(filled([vec![low[0], low[1], high[1], high[0]]], colour.gamma_multiply(0.25)));
        for edge in [low, high] {
            drawn.painter.line_segment(edge, Stroke::new(1.8, colour));
        }
        drawn.painter.circle(
            low[1].lerp(high[1], 0.5),
            5.0,
            palette.paper,
            Stroke::new(2.0, colour),
        );
    }

    /// Returns the move, once it is made.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        (played, is_fresh): (&Played, bool),
        side: Player,
    ) -> Option<PlayMove> {
        let turn = &played.position().turn;
        let ranges = ranges(turn);
        self.keys(ui, turn, &ranges);
        let mut all: Option<Noise> = None;
        match turn {
            Turn::Over(_) => self.confirmed.clear(),
            Turn::Take(_) if side == Player::Environment => {
                ui.label("There is nothing for you to pick before Seta's next plan.");
                self.confirmed
                    .extend(primary_button(ui, "Let Seta plan").clicked().then_some(None));
            }
            Turn::Take(options) | Turn::Offer(options) => self.segments(ui, played, options, side),
            _ => all = self.numbers(ui, turn, &ranges),
        }
        if let Some(noise) = all
            && is_fresh
        {
            return Some(PlayMove::PickAll(noise));
        }
        let typed = is_fresh.then(|| self.confirmed.pop_front())??;
        ui.request_repaint();
        if let Some((text, range)) = typed.zip(ranges.get(self.row)) {
            let value = text
                .trim()
                .replace('−', "-")
                .parse::<Rational>()
                .map_err(|_| format!("`{text}` is not a number, such as 0.5 or 2/3"));
            let refused =
                || format!("`{text}` is not allowed: choose from {}", range.allowed.text());
            match value.and_then(|value| {
                range.allowed.contains(&value).then_some(value).ok_or_else(refused)
            }) {
                Ok(value) => self.value = value,
                Err(objection) => {
                    (self.objection, self.confirmed) = (Some(objection), VecDeque::new());
                    return None;
                }
            }
        }
        match turn {
            Turn::Take(_) if side == Player::Environment => Some(PlayMove::PickAll(Noise::Nominal)),
            Turn::Take(options) | Turn::Offer(options) => {
                Some(PlayMove::Take(options.get(self.row)?.0))
            }
            Turn::Fire(exits) => {
                Some(PlayMove::Fire(exits.get(self.row)?.mover, self.value.clone()))
            }
            Turn::Pick(..) => Some(PlayMove::Pick(self.value.clone())),
            Turn::Over(_) => None,
        }
    }

    fn keys(&mut self, ui: &Ui, turn: &Turn, ranges: &[ChoiceRange]) {
        if !has_the_keys(ui) {
            return;
        }
        let pressed =
            |key: Key| ui.input_mut(|input| input.count_and_consume_key(Modifiers::NONE, key));
        let rows = if let Turn::Take(options) | Turn::Offer(options) = turn {
            options.len()
        } else {
            ranges.len()
        };
        let row = (self.row + pressed(Key::ArrowDown))
            .saturating_sub(pressed(Key::ArrowUp))
            .min(rows.saturating_sub(1));
        if row != self.row {
            self.choose_row(turn, row);
        }
        self.confirmed.extend(std::iter::repeat_n(None, pressed(Key::Enter)));
        let Some(range) = ranges.get(self.row) else { return };
        let ([from, to], nudges) =
            (range.span(), pressed(Key::ArrowRight) as f64 - pressed(Key::ArrowLeft) as f64);
        if nudges != 0.0 && from < to {
            self.value = range.at(self.value.to_f64() + nudges * NUDGE * (to - from), to - from);
        }
        let starts_a_number = |event: &Event| matches!(event, Event::Text(text) if text.starts_with(|it: char| it.is_ascii_digit() || "-.".contains(it)));
        if ui.input(|input| input.events.iter().any(starts_a_number)) {
            Field::focus(ui.ctx(), id("move"), "");
        }
    }

    fn segments(&mut self, ui: &mut Ui, played: &Played, options: &[(usize, bool)], side: Player) {
        let (model, palette) = (played.referee.automaton(), Palette::of(ui));
        ui.label(match side {
            Player::Environment => "Pick a segment. Seta sees which, and then plans.",
            Player::Controller if model.plant().is_some() => "Choose how to go on.",
            Player::Controller => "Take a segment.",
        });
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            for (row, &(segment, wins)) in options.iter().enumerate().take(MOST_SEGMENTS) {
                let (outcome, colour) = match (side, wins) {
                    (Player::Controller, true) => ("wins", palette.good),
                    (Player::Controller, false) => ("loses", palette.bad),
                    (Player::Environment, true) => ("Seta has an answer", palette.text),
                    (Player::Environment, false) => ("beats Seta", palette.bad),
                };
                let choice = if model.plant().is_some() && side == Player::Controller {
                    model.switches_of(segment).unwrap_or("go on").to_owned()
                } else {
                    let segment = &model.segments[segment];
                    format!("{} → {}", segment.name, model.moment_of(segment.to))
                };
                let text = RichText::new(format!("{choice}: {outcome}")).color(colour);
                if ui.add(Button::new(text).selected(row == self.row).truncate()).clicked() {
                    self.row = row;
                    self.confirmed.push_back(None);
                }
            }
            if options.len() > MOST_SEGMENTS {
                ui.weak(format!("These are the first {MOST_SEGMENTS} of {}.", options.len()));
            }
        });
    }

    /// Returns the noise for all that is open, if that was asked for.
    fn numbers(&mut self, ui: &mut Ui, turn: &Turn, ranges: &[ChoiceRange]) -> Option<Noise> {
        let (is_delay, palette, mut all) = (matches!(turn, Turn::Fire(_)), Palette::of(ui), None);
        ui.horizontal(|ui| {
            let (name, action) = if is_delay { ("Delay", "Go") } else { ("Amount", "Pick") };
            ui.label(name);
            let shown = self.value.exact_text();
            let typed =
                Field { id: id("move"), name: &format!("{name} to play"), hint: "", width: 80.0 }
                    .show(ui, &shown);
            let is_entered = typed.committed && ui.input(|input| input.key_pressed(Key::Enter));
            let allowed = |value: &Rational| {
                ranges.get(self.row).is_some_and(|range| range.allowed.contains(value))
            };
            if let Some(value) = typed.text.trim().parse::<Rational>().ok().filter(allowed) {
                self.value = value;
            }
            if primary_button(ui, action).clicked() || is_entered {
                self.confirmed.push_back(Some(typed.text));
            }
            ui.add(
                Label::new(RichText::new("Drag, type, or ← →; then Enter").small().weak())
                    .truncate(),
            );
        });
        if let Some(objection) = &self.objection {
            ui.add(Label::new(RichText::new(sentence(objection)).color(palette.bad)).wrap());
        }
        ScrollArea::vertical().auto_shrink([false, true]).show(ui, |ui| {
            for (row, range) in ranges.iter().enumerate() {
                ui.push_id(row, |ui| self.bar(ui, row, range));
            }
            if !is_delay {
                ui.horizontal_wrapped(|ui| {
                    ui.label("Or all of this plan:");
                    let ways = [
                        (Noise::Low, "Lowest"),
                        (Noise::Nominal, "Middle"),
                        (Noise::High, "Highest"),
                        (Noise::Random, "Random"),
                    ];
                    all = ways
                        .into_iter()
                        .filter(|(_, name)| ui.button(*name).clicked())
                        .last()
                        .map(|(noise, _)| noise);
                });
            }
        });
        all
    }

    fn bar(&mut self, ui: &mut Ui, row: usize, range: &ChoiceRange) {
        let (palette, [from, to]) = (Palette::of(ui), range.span());
        let wins = range.winning.as_ref().map(|it| {
            if it.set.is_empty() { ", none wins".into() } else { format!(", {} wins", it.text()) }
        });
        let text = sentence(&format!(
            "{}: {} is allowed{}",
            range.name,
            range.allowed.text(),
            wins.unwrap_or_default()
        ));
        ui.add(
            Label::new(RichText::new(text).color(if row == self.row {
                palette.text
            } else {
                palette.weak
            }))
            .wrap(),
        );
        let (area, response) =
            ui.allocate_exact_size(vec2(ui.available_width(), 18.0), Sense::CLICK | Sense::DRAG);
        let track = area.shrink2(vec2(8.0, 6.0));
        let x = |value: f64| {
            track.left()
                + track.width()
                    * if from < to {
                        ((value - from) / (to - from)).clamp(0.0, 1.0) as f32
                    } else {
                        0.5
                    }
        };
        if let Some(pointer) =
            named(response, Role::Slider, || format!("choices for {}", range.name))
                .interact_pointer_pos()
        {
            let share = f64::from((pointer.x - track.left()) / track.width());
            (self.row, self.value) = (
                row,
                if from < to {
                    range.at(from + share * (to - from), to - from)
                } else {
                    range.suggested()
                },
            );
        }
        ui.painter().rect_filled(track, 3.0, palette.raised);
        for ([from, to], colour) in range.stretches(&palette) {
            ui.painter().rect_filled(
                Rect::from_x_y_ranges(x(from) - 2.0..=x(to) + 2.0, track.y_range()),
                2.0,
                colour,
            );
        }
        if row == self.row {
            let knob = egui::pos2(x(self.value.to_f64()), track.center().y);
            ui.painter().circle(knob, 7.0, palette.paper, Stroke::new(2.0, palette.text));
        }
    }
}
