//! The settings that say how a table is read.

use egui::{ComboBox, RichText, Ui};

use super::fields::captioned;
use crate::app::widgets::theme::GAP;
use crate::app::widgets::{Field, id, mark_faulty};
use crate::profile::{
    DateOrder, DecimalMark, Fold, ImportOption, ImportOptions, Preview, Stamps, Values,
};

/// The import options, each marked while a refusal waits for it.
pub struct Controls {
    pub wanted: Option<ImportOption>,
}

impl Controls {
    /// `None` leaves the choice to the file, and `found` says what that gave.
    fn choice<T: Clone + PartialEq>(
        &self,
        ui: &mut Ui,
        (setting, caption): (ImportOption, &str),
        value: &mut Option<T>,
        found: &str,
        options: &[(T, String)],
    ) {
        let chosen = options.iter().find(|(option, _)| Some(option) == value.as_ref());
        let shown = chosen.map_or(RichText::new(found).weak(), |(_, text)| RichText::new(text));
        let menu = captioned(ui, caption, |ui| {
            let menu = ComboBox::from_id_salt(caption)
                .width(ui.available_width())
                .truncate()
                .selected_text(shown);
            menu.show_ui(ui, |ui| {
                ui.selectable_value(
                    value,
                    None,
                    if setting == ImportOption::Fold { found } else { "as the file says" },
                );
                for (option, text) in options {
                    ui.selectable_value(value, Some(option.clone()), text);
                }
            })
        });
        if self.wanted == Some(setting) {
            mark_faulty(ui, &menu.response);
        }
        menu.response.accessible_name(format!("{caption} of the profile"));
    }

    fn two<T: Clone + PartialEq>(
        &self,
        ui: &mut Ui,
        about: (ImportOption, &str),
        value: &mut Option<T>,
        options: [(T, &str); 2],
    ) {
        let found = if about.0 == ImportOption::Fold { "no" } else { "automatic" };
        self.choice(
            ui,
            about,
            value,
            found,
            &options.map(|(option, text)| (option, text.to_owned())),
        );
    }

    fn text(
        &self,
        ui: &mut Ui,
        (setting, caption): (ImportOption, &str),
        value: &mut Option<String>,
        hint: &str,
    ) {
        let typed = captioned(ui, caption, |ui| {
            let field = Field {
                id: id(("reading", caption)),
                name: caption,
                hint,
                width: ui.available_width(),
            };
            field.show(ui, value.as_deref().unwrap_or_default())
        });
        if typed.response.changed() {
            *value = Some(typed.text).filter(|text| !text.trim().is_empty());
        }
        if self.wanted == Some(setting) {
            mark_faulty(ui, &typed.response);
        }
    }

    fn column(
        &self,
        ui: &mut Ui,
        about: (ImportOption, &str),
        value: &mut Option<String>,
        preview: &Preview,
        found: Option<usize>,
    ) {
        let is_time = about.0 == ImportOption::TimeColumn;
        let columns =
            (0..preview.titles.len()).filter(|&column| is_time || preview.is_numeric[column]);
        let mut options: Vec<(String, String)> = columns
            .map(|column| (preview.names[column].clone(), preview.titles[column].clone()))
            .collect();
        options.extend(is_time.then(|| ("none".into(), "none".into())));
        let open = if self.wanted == Some(about.0) { "choose…" } else { "none" };
        self.choice(
            ui,
            about,
            value,
            found.map_or(open, |column| &preview.titles[column]),
            &options,
        );
    }

    /// Each setting on its side, if it is a common one, is in use, or is wanted.
    pub fn ui(&self, ui: &mut Ui, preview: &Preview, import: &mut ImportOptions, shows_all: bool) {
        let is_table = !preview.is_network;
        let settings = [
            (ImportOption::Sheet, preview.sheets.len() > 1, false),
            (ImportOption::Column, true, true),
            (ImportOption::PriceColumn, true, true),
            (ImportOption::Fold, true, true),
            (ImportOption::Step, is_table, true),
            (ImportOption::Scale, !is_table || import.scale.is_some(), true),
            (ImportOption::Unit, import.unit.is_some(), true),
            (ImportOption::TimeColumn, import.time_column.is_some(), is_table),
            (ImportOption::Stamps, import.stamps.is_some(), is_table),
            (ImportOption::Dates, import.dates.is_some(), is_table),
            (ImportOption::Decimal, import.decimal.is_some(), is_table),
            (ImportOption::Values, import.values.is_some(), is_table),
        ];
        let shown = settings.into_iter().filter(|(setting, is_common, applies)| {
            *is_common || (shows_all && *applies) || self.wanted == Some(*setting)
        });
        ui.columns(2, |columns| {
            let width = columns[0].available_width();
            columns[0].set_max_width(width - GAP);
            for (index, (setting, ..)) in shown.enumerate() {
                self.setting(&mut columns[index % 2], setting, preview, import);
            }
        });
    }

    fn setting(
        &self,
        ui: &mut Ui,
        setting: ImportOption,
        preview: &Preview,
        import: &mut ImportOptions,
    ) {
        match setting {
            ImportOption::Sheet => {
                let options: Vec<(String, String)> =
                    preview.sheets.iter().map(|name| (name.clone(), name.clone())).collect();
                let (before, is_open) = (import.sheet.clone(), self.wanted == Some(setting));
                let found = preview
                    .sheets
                    .get(preview.sheet)
                    .filter(|_| !is_open)
                    .map_or("choose…", String::as_str);
                self.choice(ui, (setting, "Sheet"), &mut import.sheet, found, &options);
                if import.sheet != before {
                    (import.column, import.price_column, import.time_column) = (None, None, None);
                }
            }
            ImportOption::Column => self.column(
                ui,
                (setting, "Consumption"),
                &mut import.column,
                preview,
                preview.consumption,
            ),
            ImportOption::PriceColumn => self.column(
                ui,
                (setting, "Price"),
                &mut import.price_column,
                preview,
                preview.price,
            ),
            ImportOption::TimeColumn => self.column(
                ui,
                (setting, "Time"),
                &mut import.time_column,
                preview,
                preview.time.first().copied(),
            ),
            ImportOption::Step => self.text(
                ui,
                (setting, "Slot length"),
                &mut import.step,
                if preview.time.is_empty() { "such as 15min" } else { "from the times" },
            ),
            ImportOption::Scale => self.text(
                ui,
                (setting, "Scale"),
                &mut import.scale,
                if preview.is_network { "base demand" } else { "1" },
            ),
            ImportOption::Unit => {
                self.text(ui, (setting, "Unit"), &mut import.unit, "such as m3/h")
            }
            ImportOption::Fold => self.two(
                ui,
                (setting, "Fold"),
                &mut import.fold,
                [(Fold::Day, "into a day"), (Fold::Week, "into a week")],
            ),
            ImportOption::Stamps => self.two(
                ui,
                (setting, "Times mark"),
                &mut import.stamps,
                [(Stamps::Start, "slot starts"), (Stamps::End, "slot ends")],
            ),
            ImportOption::Dates => self.two(
                ui,
                (setting, "Dates"),
                &mut import.dates,
                [(DateOrder::DayFirst, "day first"), (DateOrder::MonthFirst, "month first")],
            ),
            ImportOption::Decimal => self.two(
                ui,
                (setting, "Numbers"),
                &mut import.decimal,
                [(DecimalMark::Point, "1,234.5"), (DecimalMark::Comma, "1.234,5")],
            ),
            ImportOption::Values => self.two(
                ui,
                (setting, "Values"),
                &mut import.values,
                [(Values::PerSlot, "for each slot"), (Values::Cumulative, "running total")],
            ),
        }
    }
}
