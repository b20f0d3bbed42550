//! The settings that say how a table is read.

use egui::{ComboBox, RichText, Ui};

use super::fields::CAPTION_WIDTH;
use crate::app::widgets::theme::GAP;
use crate::app::widgets::{Field, captioned, id, mark_faulty};
use crate::profile::{ImportOption, ImportOptions, Preview};

/// The import options, each marked while a refusal waits for it.
pub struct Controls {
    pub wanted: Vec<ImportOption>,
    /// A record is not folded.
    pub is_for_a_record: bool,
}

impl Controls {
    /// Each setting on its side, if it is a common one, is in use, or is wanted.
    pub fn ui(&self, ui: &mut Ui, preview: &Preview, import: &mut ImportOptions, shows_all: bool) {
        use ImportOption::*;
        let is_table = !preview.is_network;
        let shown = ImportOption::ALL.iter().copied().filter(|&option| {
            let is_offered = match option {
                Sheet => preview.sheets.len() > 1,
                Column => true,
                Fold => !self.is_for_a_record,
                Step if self.is_for_a_record => preview.time.is_empty() || shows_all,
                Cover => import.fold.is_some(),
                Where => !preview.conditions.is_empty() && shows_all,
                PriceColumn | PriceUnit | Tariff => return false,
                Step => is_table || shows_all,
                Scale => !is_table || shows_all,
                Unit => shows_all,
                _ => is_table && shows_all,
            };
            is_offered || import.get(option).is_some() || self.wanted.contains(&option)
        });
        let shown: Vec<ImportOption> = shown.collect();
        ui.columns(2, |columns| {
            let width = columns[0].available_width();
            columns[0].set_max_width(width - GAP);
            for (index, setting) in shown.into_iter().enumerate() {
                captioned(&mut columns[index % 2], CAPTION_WIDTH, setting.words()[2], |ui| {
                    self.option(ui, setting, preview, import)
                });
            }
        });
    }

    pub fn option(
        &self,
        ui: &mut Ui,
        option: ImportOption,
        preview: &Preview,
        import: &mut ImportOptions,
    ) {
        let (caption, is_wanted) = (option.words()[2], self.wanted.contains(&option));
        let ((found, choices), mut value) = (offer(option, preview, is_wanted), import.get(option));
        let response = match choices {
            Some(choices) => menu(ui, option, &mut value, found, &choices)
                .accessible_name(format!("{caption} of the profile")),
            None => {
                let field = Field {
                    id: id(("reading", caption)),
                    name: caption,
                    hint: found,
                    width: ui.available_width(),
                };
                let typed = field.show(ui, value.as_deref().unwrap_or_default());
                if typed.response.changed() {
                    value = Some(typed.text).filter(|text| !text.trim().is_empty());
                }
                typed.response
            }
        };
        if is_wanted {
            mark_faulty(ui, &response);
        }
        let is_changed =
            value != import.get(option) && import.set(option, value.as_deref()).is_ok();
        if is_changed && import.fold.is_none() && option == ImportOption::Fold {
            import.cover = None;
        }
        if is_changed && option == ImportOption::Sheet {
            (import.column, import.price_column, import.time_column) = (None, None, None);
        }
    }
}

/// A value, and how it is shown.
type ControlChoice<'a> = (&'a str, &'a str);

/// What holds while the option is left to the file, and its choices unless it is typed.
fn offer(
    option: ImportOption,
    preview: &Preview,
    is_wanted: bool,
) -> (&str, Option<Vec<ControlChoice<'_>>>) {
    use ImportOption::*;
    let two = |found, shown: [&'static str; 2]| {
        (found, Some(option.words()[1].split('|').zip(shown).collect()))
    };
    let columns = |found: Option<usize>| {
        let offered =
            (0..preview.titles.len()).filter(|&at| option == TimeColumn || preview.is_numeric[at]);
        let offered = offered.map(|at| (preview.names[at].as_str(), preview.titles[at].as_str()));
        let found =
            found.map_or(if is_wanted { "choose…" } else { "none" }, |at| &preview.titles[at]);
        (found, Some(offered.chain((option == TimeColumn).then_some(("none", "none"))).collect()))
    };
    match option {
        Sheet => {
            let found = if is_wanted { None } else { preview.sheets.get(preview.sheet) };
            let sheets = preview.sheets.iter().map(|name| (name.as_str(), name.as_str()));
            (found.map_or("choose…", String::as_str), Some(sheets.collect()))
        }
        Column => columns(preview.consumption),
        PriceColumn => columns(preview.price),
        TimeColumn => columns(preview.time.first().copied()),
        Step => (if preview.time.is_empty() { "such as 15min" } else { "from the times" }, None),
        Scale => (if preview.is_network { "base demand" } else { "1" }, None),
        Cover => ("100%", None),
        Unit => ("such as m3/h", None),
        Fold => two("no", ["into a day", "into a week"]),
        Stamps => two("automatic", ["slot starts", "slot ends"]),
        Dates => two("automatic", ["day first", "month first"]),
        Decimal => two("automatic", ["1,234.5", "1.234,5"]),
        Missing => ("are a fault", Some(vec![("zero", "consume nothing")])),
        Where => (
            if is_wanted { "choose…" } else { "all" },
            Some(preview.conditions.iter().map(|it| (it.as_str(), it.as_str())).collect()),
        ),
        Tariff => ("", None),
        PriceUnit => ("such as EUR/MWh", None),
        Values => two("automatic", ["running total", "for each slot"]),
    }
}

/// `None` leaves the choice to the file, and `found` says what that gave.
fn menu(
    ui: &mut Ui,
    option: ImportOption,
    value: &mut Option<String>,
    found: &str,
    choices: &[ControlChoice],
) -> egui::Response {
    let lines: Vec<String> = value.iter().flat_map(|text| text.lines()).map(String::from).collect();
    let is_chosen = |choice: &str| lines.iter().any(|line| line == choice);
    let chosen: Vec<&str> =
        choices.iter().filter(|(choice, _)| is_chosen(choice)).map(|(_, text)| *text).collect();
    let shown = if chosen.is_empty() {
        RichText::new(found).weak()
    } else {
        RichText::new(chosen.join(", "))
    };
    let menu = ComboBox::from_id_salt(option.words()).width(ui.available_width()).truncate();
    let menu = menu.selected_text(shown).show_ui(ui, |ui| {
        ui.selectable_value(
            value,
            None,
            match option {
                ImportOption::Fold | ImportOption::Missing => found,
                ImportOption::Where => "all",
                _ => "as the file says",
            },
        );
        for (choice, text) in choices {
            if ui.selectable_label(is_chosen(choice), *text).clicked() {
                // Conditions on other columns hold too.
                let column = |condition: &str| condition.split('=').next().map(String::from);
                let others = lines
                    .iter()
                    .filter(|line| option == ImportOption::Where && column(line) != column(choice));
                *value = Some(
                    others.map(String::as_str).chain([*choice]).collect::<Vec<&str>>().join("\n"),
                );
            }
        }
    });
    menu.response
}
