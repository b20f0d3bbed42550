//! Where the prices come from: a column of the table, a tariff that is typed, or a second file.

use egui::{Button, ComboBox, RichText, Ui};
use egui_material_icons::icons::ICON_CLOSE;

use super::controls::Controls;
use super::fields::CAPTION_WIDTH;
use crate::app::widgets::theme::GAP;
use crate::app::widgets::{Field, captioned, icon_button, id, mark_faulty};
use crate::profile::{ImportOption, ImportOptions, Preview, tariff_entries, tariff_text};

const ROW_HEIGHT: f32 = 26.0;
const FIELD_WIDTH: f32 = 58.0;

/// Two times and a price for each stretch of hours, and the price of the other hours.
#[derive(Default)]
struct TariffEditor {
    hours: Vec<[String; 3]>,
    rest: String,
}

impl TariffEditor {
    fn of(text: &str) -> Self {
        let (rest, hours): (Vec<_>, Vec<_>) =
            tariff_entries(text).into_iter().partition(|(times, _)| times.is_none());
        let row = |(times, price): (Option<[&str; 2]>, &str)| {
            let [from, to] = times.unwrap_or_default();
            [from, to, price].map(String::from)
        };
        Self {
            hours: hours.into_iter().map(row).collect(),
            rest: rest.first().map_or("", |(_, price)| price).into(),
        }
    }

    fn ui(&mut self, ui: &mut Ui, is_faulty: bool) {
        let field = |ui: &mut Ui, name: &str, hint: &str, text: &mut String| {
            let typed =
                Field { id: id(("tariff", name)), name, hint, width: FIELD_WIDTH }.show(ui, text);
            if is_faulty && text.is_empty() {
                mark_faulty(ui, &typed.response);
            }
            // The signs that part a tariff's entries cannot stand inside one.
            *text = typed.text.replace([';', '='], "");
        };
        let mut removed: Option<usize> = None;
        for (index, [from, to, price]) in self.hours.iter_mut().enumerate() {
            captioned(ui, CAPTION_WIDTH, if index == 0 { "From" } else { "and from" }, |ui| {
                let name = |what: &str| format!("{what} of tariff hours {}", index + 1);
                field(ui, &name("Beginning"), "22:00", from);
                ui.weak("to");
                field(ui, &name("End"), "07:00", to);
                ui.weak("at");
                field(ui, &name("Price"), "price", price);
                if icon_button(ui, ICON_CLOSE, &format!("Remove tariff hours {}", index + 1))
                    .clicked()
                {
                    removed = Some(index);
                }
            });
        }
        removed.into_iter().for_each(|index| drop(self.hours.remove(index)));
        captioned(
            ui,
            CAPTION_WIDTH,
            if self.hours.is_empty() { "All hours" } else { "Other hours" },
            |ui| {
                field(ui, "Price of the other hours", "price", &mut self.rest);
                if ui.add(Button::new("Add hours").small()).clicked() {
                    self.hours.push(Default::default());
                }
            },
        );
    }
}

/// Goes back to the table's own prices.
pub fn forget(import: &mut ImportOptions) {
    (import.tariff, import.prices, import.price_column, import.price_unit) = Default::default();
}

/// What the editor takes beyond its first line.
pub fn height(import: &ImportOptions) -> f32 {
    let rows = import.tariff.as_ref().map_or(0, |text| TariffEditor::of(text).hours.len() + 1);
    ROW_HEIGHT * (rows + usize::from(import.prices.is_some())) as f32
}

fn source(
    ui: &mut Ui,
    controls: &Controls,
    preview: &Preview,
    import: &mut ImportOptions,
    choose_a_file: &mut dyn FnMut(),
) -> egui::Response {
    let shown = match (&import.tariff, &import.prices, preview.price) {
        (Some(_), ..) => RichText::new("a tariff"),
        (_, Some(file), _) => RichText::new(&file.name),
        (.., Some(column)) if import.price_column.is_some() => {
            RichText::new(&preview.titles[column])
        }
        (.., Some(column)) => RichText::new(&preview.titles[column]).weak(),
        _ => {
            RichText::new(if controls.is_for_a_record { "the plant's own" } else { "none" }).weak()
        }
    };
    let menu = ComboBox::from_id_salt("prices")
        .width(ui.available_width())
        .truncate()
        .selected_text(shown);
    let menu = menu.show_ui(ui, |ui| {
        if ui.selectable_label(import.tariff.is_some(), "Type a tariff").clicked()
            && import.tariff.is_none()
        {
            forget(import);
            import.tariff =
                Some(tariff_text(&[["22:00".into(), "07:00".into(), String::new()]], ""));
        }
        if ui.selectable_label(import.prices.is_some(), "Open a file of prices…").clicked() {
            choose_a_file();
        }
        ui.separator();
        let is_own = import.tariff.is_none() && import.prices.is_none();
        let columns = (0..preview.titles.len())
            .filter(|&at| preview.is_numeric[at] && Some(at) != preview.consumption);
        let choices = columns.map(|at| (Some(&preview.names[at]), preview.titles[at].as_str()));
        for (name, text) in [(None, "as the table says")].into_iter().chain(choices) {
            if ui.selectable_label(is_own && import.price_column.as_ref() == name, text).clicked() {
                forget(import);
                import.price_column = name.cloned();
            }
        }
    });
    menu.response.accessible_name("Prices of the profile")
}

pub fn ui(
    ui: &mut Ui,
    controls: &Controls,
    preview: &Preview,
    import: &mut ImportOptions,
    choose_a_file: &mut dyn FnMut(),
) {
    let has_prices = import.tariff.is_some() || import.prices.is_some() || preview.price.is_some();
    let option = |ui: &mut Ui,
                  option: ImportOption,
                  caption: &str,
                  preview: &Preview,
                  import: &mut ImportOptions| {
        captioned(ui, CAPTION_WIDTH, caption, |ui| controls.option(ui, option, preview, import));
    };
    ui.columns(2, |columns| {
        let width = columns[0].available_width();
        columns[0].set_max_width(width - GAP);
        captioned(&mut columns[0], CAPTION_WIDTH, "Prices", |ui| {
            let response = source(ui, controls, preview, import, choose_a_file);
            if controls.wanted.contains(&ImportOption::PriceColumn) && import.prices.is_none() {
                mark_faulty(ui, &response);
            }
        });
        if has_prices || import.price_unit.is_some() {
            option(&mut columns[1], ImportOption::PriceUnit, "Price unit", preview, import);
        }
        if let Some(of_prices) = preview.of_prices.as_ref()
            && import.prices.is_some()
        {
            option(&mut columns[0], ImportOption::PriceColumn, "Its column", of_prices, import);
        }
    });
    if let Some(text) = &mut import.tariff {
        let mut tariff = TariffEditor::of(text);
        tariff.ui(ui, controls.wanted.contains(&ImportOption::Tariff));
        *text = tariff_text(&tariff.hours, &tariff.rest);
    }
}
