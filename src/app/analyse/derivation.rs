//! A derivation, page by page: the lit drawing beside the figures, above the words and formulas.

use egui::{Button, Key, Label, Modifiers, Rect, RichText, Role, ScrollArea, Sense, Stroke, Ui};
use egui_material_icons::icons::{ICON_CHEVRON_LEFT, ICON_CHEVRON_RIGHT, ICON_SKIP_NEXT};

use super::relation::RelationPlot;
use crate::app::plot::diagram::DiagramView;
use crate::app::plot::tools::{advice, toolbar, waiting};
use crate::app::plot::view::{FigureView, tooltips};
use crate::app::shared::Shared;
use crate::app::shared::analysis::Model;
use crate::app::shared::jobs::Job;
use crate::app::widgets::panes::pane;
use crate::app::widgets::theme::{Palette, STALE, bold};
use crate::app::widgets::{has_the_keys, icon_button, named};
use crate::ask::derivation::{Page, Topic};

#[derive(Default)]
pub struct Derivation {
    pages: Job<(Model, Topic, Vec<usize>), Vec<Page>>,
    /// The topic and the path that `page` counts in.
    subject: (Topic, Vec<usize>),
    page: usize,
    diagram: DiagramView,
    views: [FigureView; 3],
}

impl Derivation {
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        area: Rect,
        shared: &mut Shared,
        (model, topic): (&Model, Topic),
        relation: &mut RelationPlot,
    ) {
        let (asking, subject) = (shared.analysis.inquiry(model), (topic, relation.path()));
        if self.subject != subject {
            (self.subject, self.page, self.views) = (subject.clone(), 0, Default::default());
        }
        self.pages.ask(
            &mut shared.workers,
            (model.clone(), topic, subject.1),
            move |(_, topic, path), token| asking.derive(*topic, path, token),
        );
        let is_on_topic = self.pages.answered().is_some_and(|(_, answered, _)| *answered == topic);
        let pages = if is_on_topic { self.pages.value().cloned() } else { None };
        let last = pages.as_ref().map_or(0, |pages| pages.len() - 1);
        let shown = self.page.min(last);
        let export = pages
            .clone()
            .filter(|pages| !pages[shown].figures.is_empty())
            .map(|pages| move || pages[shown].figure());
        let mut view = FigureView::default();
        let area = pane(ui, "derivation tools", area, |ui| {
            toolbar(ui, shared, (&mut view, "derivation"), export, |ui, shared| {
                let ways = [
                    (ICON_CHEVRON_LEFT, "Previous page", Key::ArrowLeft, shown.saturating_sub(1)),
                    (ICON_CHEVRON_RIGHT, "Next page", Key::ArrowRight, last.min(shown + 1)),
                    (ICON_SKIP_NEXT, "Last page", Key::End, last),
                ];
                for (icon, name, key, to) in ways {
                    if icon_button(ui, icon, name).clicked()
                        || (has_the_keys(ui)
                            && ui.input_mut(|input| input.consume_key(Modifiers::NONE, key)))
                    {
                        self.page = to;
                    }
                }
                ui.label(format!("Page {} of {}", self.page.min(last) + 1, last + 1));
                ui.add_space(12.0);
                if topic != Topic::Algorithm {
                    relation.path_controls(ui, shared, model);
                }
            });
            area.with_min_y(ui.cursor().top())
        });
        self.views.iter_mut().for_each(|it| it.wants_reset |= view.wants_reset);
        let Some(pages) = pages else {
            return pane(ui, "waiting", area, |ui| {
                waiting(ui, shared, "Deriving", self.pages.error(), self.pages.progress())
            });
        };
        let (page, is_current) = (
            &pages[self.page.min(last)],
            self.pages.is_fresh() && shared.analysis.checked.faults.is_empty(),
        );
        let (upper, lower) = area.split_top_bottom_at_fraction(0.52);
        // Three figures need the whole width, so the drawing then goes beside the words.
        let (drawing, figures, lower) = match page.figures.len() {
            0 | 1 => {
                let (left, right) = upper.split_left_right_at_fraction(0.5);
                (left, right, lower)
            }
            _ => {
                let (left, right) = lower.split_left_right_at_fraction(0.34);
                (left, upper, right)
            }
        };
        pane(ui, "lit", drawing, |ui| self.diagram.lit(ui, shared, &page.lit));
        let width = figures.width() / page.figures.len() as f32;
        for ((figure, view), index) in page.figures.iter().zip(&mut self.views).zip(0_u8..) {
            let left = figures.left() + f32::from(index) * width;
            pane(
                ui,
                &format!("figure {index}"),
                figures.with_min_x(left).with_max_x(left + width),
                |ui| {
                    advice(ui, &figure.title);
                    tooltips(&view.show_panels(ui, figure, is_current));
                },
            );
        }
        ui.painter().hline(area.x_range(), lower.top(), Stroke::new(1.0, Palette::of(ui).line));
        pane(ui, "words", lower, |ui| {
            ui.multiply_opacity(if is_current { 1.0 } else { STALE });
            words(ui, shared, page);
        });
    }
}

/// With room around each ∧, and no line break within an inequality.
fn breaking_at_conjunctions(text: &str) -> String {
    if !text.contains('∧') {
        return text.into();
    }
    let parts = text.split(" ∧ ").map(|part| part.replace(' ', "\u{a0}").replace('\u{2009}', ""));
    parts.collect::<Vec<String>>().join("   ∧\u{a0}\u{a0}\u{a0}")
}

fn words(ui: &mut Ui, shared: &mut Shared, page: &Page) {
    ui.horizontal(|ui| {
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            if ui.add_enabled(!page.formulas.is_empty(), Button::new("Copy as LaTeX")).clicked() {
                let lines: Vec<String> =
                    page.formulas.iter().map(|formula| format!("  & {}", formula.latex)).collect();
                shared.copy(
                    ui,
                    format!("\\begin{{align*}}\n{}\n\\end{{align*}}\n", lines.join(" \\\\\n")),
                );
            }
            ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                ui.add(Label::new(RichText::new(&page.title).font(bold(15.0))).truncate())
            });
        });
    });
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.add(Label::new(&page.words).wrap());
        ui.add_space(2.0);
        for formula in &page.formulas {
            let text = RichText::new(breaking_at_conjunctions(&formula.text)).size(15.0);
            let line =
                named(ui.add(Label::new(text).wrap().sense(Sense::click())), Role::Label, || {
                    formula.text.clone()
                });
            if line.on_hover_text("Click to copy this line as LaTeX").clicked() {
                shared.copy(ui, formula.latex.clone());
            }
        }
    });
}
