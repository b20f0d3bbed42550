//! Asks for a file: by the system's dialog, or by a path field where there is none.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use egui::text::{CCursor, CCursorRange};
use egui::{Context, Key, TextEdit, Ui};
use egui_material_icons::icons::{ICON_DESCRIPTION, ICON_FOLDER};

use crate::app::widgets::id;
use crate::app::widgets::modal::{Reply, buttons, modal, question};
use crate::math::Sort;

static DIALOG_IS_MISSING: AtomicBool = AtomicBool::new(false);

/// rfd answers a missing dialog as it does a cancel, and only its log tells them apart.
fn note_missing_dialog(error: &log::Record) {
    if error.target().starts_with("rfd") && error.args().to_string().contains("zenity") {
        DIALOG_IS_MISSING.store(true, Relaxed);
    }
}

#[derive(Clone, Copy)]
enum PickerChoice {
    Accept,
    TypeInstead,
    Cancel,
}

pub struct Picker {
    native: Option<Receiver<Option<PathBuf>>>,
    is_for_writing: bool,
    endings: Vec<String>,
    typed: String,
    /// A folder, and whether each of its entries is a file, with its name.
    listing: Option<(PathBuf, Vec<(bool, String)>)>,
    wants_focus: bool,
    /// An existing file that was named for writing, until the user confirms.
    clash: Option<PathBuf>,
}

fn folder_text(folder: &Path) -> String {
    folder.join("").to_string_lossy().into()
}

/// macOS merges all filters into one list that no `*` can widen. A file of any name must be open
/// to choice there, so a dialog for opening gets none.
fn filtered(
    dialog: rfd::AsyncFileDialog,
    endings: &[String],
    is_for_writing: bool,
) -> rfd::AsyncFileDialog {
    match (cfg!(target_os = "macos"), is_for_writing) {
        (true, false) => dialog,
        (true, true) => dialog.add_filter(endings.join(", "), endings),
        (false, _) => {
            dialog.add_filter(endings.join(", "), endings).add_filter("All files", &["*"])
        }
    }
}

impl Picker {
    /// With a `new_name`, asks for a file to write.
    pub fn new(
        ctx: &Context,
        folder: PathBuf,
        new_name: Option<String>,
        endings: Vec<String>,
        native: bool,
    ) -> Self {
        let native = (native && !DIALOG_IS_MISSING.load(Relaxed)).then(|| {
            crate::logging::observe_errors(note_missing_dialog);
            let dialog = rfd::AsyncFileDialog::new().set_directory(&folder);
            let dialog = filtered(dialog, &endings, new_name.is_some());
            let (sender, receiver) = channel();
            let (ctx, new_name) = (ctx.clone(), new_name.clone());
            std::thread::spawn(move || {
                let file = match new_name {
                    Some(name) => pollster::block_on(dialog.set_file_name(name).save_file()),
                    None => pollster::block_on(dialog.pick_file()),
                };
                drop(sender.send(file.map(|file| file.path().to_owned())));
                ctx.request_repaint();
            });
            receiver
        });
        let typed = folder_text(&folder) + new_name.as_deref().unwrap_or("");
        Self {
            native,
            is_for_writing: new_name.is_some(),
            endings,
            typed,
            listing: None,
            wants_focus: true,
            clash: None,
        }
    }

    pub fn show(&mut self, ctx: &Context) -> Reply<PathBuf> {
        match self.native.as_ref().map(Receiver::try_recv) {
            Some(Ok(Some(path))) if !self.lacks_ending(&path) => return Reply::Chose(path),
            // The system's dialog has not checked the name with its ending for a clash.
            Some(Ok(Some(path))) if !self.completed(path.clone()).exists() => {
                return Reply::Chose(self.completed(path));
            }
            Some(Ok(Some(path))) => self.typed = path.to_string_lossy().into(),
            Some(Ok(None)) if !DIALOG_IS_MISSING.load(Relaxed) => return Reply::Dismissed,
            Some(Err(TryRecvError::Empty)) => {
                let choices = [
                    (PickerChoice::Cancel, "Cancel"),
                    (PickerChoice::TypeInstead, "Type a path instead"),
                ];
                match question(ctx, "Choose a file in the system's dialog", 360.0, &choices, |_| {})
                {
                    Reply::Waiting => return Reply::Waiting,
                    Reply::Chose(PickerChoice::TypeInstead) => {}
                    _ => return Reply::Dismissed,
                }
            }
            _ => {}
        }
        self.native = None;
        if let Some(path) = self.clash.clone() {
            let choices = [
                (PickerChoice::Cancel, "Choose another name"),
                (PickerChoice::Accept, "Replace it"),
            ];
            let body = |ui: &mut Ui| drop(ui.label(format!("{} exists already.", path.display())));
            match question(ctx, "Replace this file?", 440.0, &choices, body) {
                Reply::Chose(PickerChoice::Accept) => return Reply::Chose(path),
                Reply::Waiting => {}
                _ => (self.clash, self.wants_focus) = (None, true),
            }
            return Reply::Waiting;
        }
        modal(
            ctx,
            if self.is_for_writing { "Save to a file" } else { "Open a file" },
            520.0,
            |ui| self.path_field(ui),
        )
        .unwrap_or(Reply::Dismissed)
    }

    fn lacks_ending(&self, path: &Path) -> bool {
        self.is_for_writing && path.extension().is_none() && !path.is_dir()
    }

    fn completed(&self, path: PathBuf) -> PathBuf {
        if self.lacks_ending(&path) { path.with_extension(&self.endings[0]) } else { path }
    }

    fn path(&self) -> PathBuf {
        let typed = self.typed.trim().trim_matches('"');
        let path = typed
            .strip_prefix("~/")
            .zip(std::env::home_dir())
            .map_or(typed.into(), |(rest, home)| home.join(rest));
        self.completed(std::path::absolute(&path).unwrap_or(path))
    }

    fn path_field(&mut self, ui: &mut Ui) -> Reply<PathBuf> {
        let field = id("path field");
        if self.wants_focus {
            let name_start = self
                .typed
                .rfind(std::path::is_separator)
                .map_or(0, |at| self.typed[..=at].chars().count());
            let mut state = TextEdit::load_state(ui.ctx(), field).unwrap_or_default();
            state.cursor.set_char_range(Some(CCursorRange::two(
                CCursor::new(name_start),
                CCursor::end_of_str(&self.typed),
            )));
            state.store(ui.ctx(), field);
            ui.memory_mut(|memory| memory.request_focus(field));
        }
        let response = ui
            .add(
                TextEdit::singleline(&mut self.typed)
                    .id(field)
                    .desired_width(f32::INFINITY)
                    .return_key(None),
            )
            .accessible_name("Path");
        // A dialog is laid out unseen at first, and cannot take the focus until after that.
        self.wants_focus &= !response.has_focus() || ui.is_sizing_pass();
        let entered = response.has_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        let double_clicked = self.folder_list(ui);
        let path = self.path();
        let has_no_folder = path.parent().is_some_and(|folder| !folder.is_dir());
        ui.colored_label(
            ui.visuals().warn_fg_color,
            if has_no_folder { "There is no such folder." } else { "" },
        );
        let verb = if self.is_for_writing { "Save" } else { "Open" };
        let pressed =
            buttons(ui, &[(PickerChoice::Accept, verb), (PickerChoice::Cancel, "Cancel")]);
        match pressed.or((entered || double_clicked).then_some(PickerChoice::Accept)) {
            Some(PickerChoice::Accept) if has_no_folder => self.wants_focus = true,
            Some(PickerChoice::Accept) if self.is_for_writing && path.is_file() => {
                self.clash = Some(path)
            }
            Some(PickerChoice::Accept) if path.is_dir() => {
                (self.typed, self.wants_focus) = (folder_text(&path), true)
            }
            Some(PickerChoice::Accept) => return Reply::Chose(path),
            Some(_) => return Reply::Dismissed,
            None => {}
        }
        Reply::Waiting
    }

    /// Whether a file was double-clicked.
    fn folder_list(&mut self, ui: &mut Ui) -> bool {
        let path = self.path();
        let (folder, name) = match (path.is_dir(), path.parent(), path.file_name()) {
            (false, Some(parent), Some(name)) => (parent.to_owned(), name.to_string_lossy().into()),
            _ => (path.clone(), String::new()),
        };
        let (_, entries) =
            self.listing.take().filter(|(listed, _)| *listed == folder).unwrap_or_else(|| {
                let found = std::fs::read_dir(&folder).into_iter().flatten().flatten().take(2000);
                let mut entries: Vec<(bool, String)> = found
                    .map(|entry| {
                        (!entry.path().is_dir(), entry.file_name().to_string_lossy().into())
                    })
                    .collect();
                entries.retain(|(is_file, name)| {
                    !name.starts_with('.')
                        && (!is_file
                            || self
                                .endings
                                .iter()
                                .any(|ending| name.to_lowercase().ends_with(&format!(".{ending}"))))
                });
                entries.extend(folder.parent().map(|_| (false, "..".into())));
                entries.stable_sort();
                (PathBuf::new(), entries)
            });
        let mut chosen = false;
        egui::ScrollArea::vertical()
            .max_height(220.0)
            .min_scrolled_height(220.0)
            .auto_shrink(false)
            .show_rows(ui, 22.0, entries.len(), |ui, rows| {
                for (is_file, entry) in &entries[rows] {
                    let icon = if *is_file { ICON_DESCRIPTION } else { ICON_FOLDER };
                    let button = ui
                        .add(egui::Button::selectable(
                            *entry == name,
                            (icon.rich_text().weak(), entry.as_str()),
                        ))
                        .accessible_name(entry);
                    chosen |= *is_file && button.double_clicked();
                    if button.clicked() {
                        let into = if entry == ".." {
                            folder.parent().unwrap_or(&folder).to_owned()
                        } else {
                            folder.join(entry)
                        };
                        self.typed = if *is_file {
                            into.to_string_lossy().into()
                        } else {
                            folder_text(&into) + if self.is_for_writing { &name } else { "" }
                        };
                        self.wants_focus = true;
                    }
                }
            });
        self.listing = Some((folder, entries));
        chosen
    }
}
