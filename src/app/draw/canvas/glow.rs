//! What lights up the graph, one kind at a time, and the legend that chooses it.

use std::collections::HashMap;

use egui::{Align, Layout, Rect, Stroke, Ui, UiBuilder};

use crate::app::shared::Shared;
use crate::app::widgets::chip;
use crate::app::widgets::theme::Palette;
use crate::figure::Ink;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Glow {
    Playback,
    /// A safe run.
    Route,
    Bottleneck,
}

impl Glow {
    /// Those that light something now. The first is shown unless another is chosen.
    fn on_offer(shared: &Shared) -> impl Iterator<Item = Self> {
        let spotlight = &shared.spotlight;
        let kinds = [
            (Self::Playback, shared.active().is_some()),
            (Self::Route, !spotlight.segments.is_empty()),
            (Self::Bottleneck, !spotlight.steps.is_empty()),
        ];
        kinds.into_iter().filter_map(|(glow, lights)| lights.then_some(glow))
    }

    pub fn colour(self, palette: Palette) -> egui::Color32 {
        let ink = match self {
            Self::Playback => Ink::Action,
            Self::Route => Ink::Stable,
            Self::Bottleneck => Ink::Limit,
        };
        palette.wash(palette.ink(ink), 0.35)
    }

    fn name_and_meaning(self) -> [&'static str; 2] {
        match self {
            Self::Playback => ["Simulation", "Lights the segment that the simulation is in"],
            Self::Route => ["A safe run", "Lights the segments of one run that is safe for ever"],
            Self::Bottleneck => {
                ["Sets the bound", "Lights the segments that set the least upper bound"]
            }
        }
    }

    /// Each with its note, which may be empty.
    pub fn segments(self, shared: &Shared) -> HashMap<usize, &str> {
        let spotlight = &shared.spotlight;
        match self {
            Self::Playback => shared.active().iter().map(|now| (now.segment, "")).collect(),
            Self::Route => spotlight.segments.iter().map(|(lit, note)| (*lit, &**note)).collect(),
            Self::Bottleneck => spotlight.steps.iter().map(|(at, _)| (at.segment, "")).collect(),
        }
    }

    /// The `chosen` glow if it is on offer, and otherwise the first that is.
    pub fn shown(shared: &Shared, chosen: Option<Self>) -> Option<Self> {
        Self::on_offer(shared).min_by_key(|glow| Some(*glow) != chosen)
    }

    /// Draws a chip for each glow on offer, by which the user chooses one.
    pub fn legend(ui: &mut Ui, shared: &Shared, strip: Rect, chosen: &mut Option<Self>) {
        let builder = UiBuilder::new().id_salt("legend").max_rect(strip);
        let ui = &mut ui.new_child(builder.layout(Layout::left_to_right(Align::Center)));
        let (palette, shown) = (Palette::of(ui), Self::shown(shared, *chosen));
        for glow in Glow::on_offer(shared) {
            let ([name, meaning], colour) = (glow.name_and_meaning(), glow.colour(palette));
            let (fill, state) =
                if Some(glow) == shown { (colour, "lit") } else { (palette.paper, "not lit") };
            let response = ui.add(chip(name).fill(fill).stroke(Stroke::new(1.5, colour)));
            if response.accessible_name(format!("{name}: {state}")).on_hover_text(meaning).clicked()
            {
                *chosen = Some(glow);
            }
        }
    }
}
