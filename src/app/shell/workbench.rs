//! The whole window: its parts, and the order in which a frame goes through them.

use std::path::PathBuf;

use egui::{Align2, CentralPanel, Context, Event, Frame, Key, Panel, Ui, ViewportCommand, vec2};

use super::dialogs::Dialog;
use super::inspector::inspector;
use super::sidebar::Sidebar;
use super::top_bar::top_bar;
use super::typeahead::Typeahead;
use super::welcome::welcome;
use crate::app::analyse::Analyse;
use crate::app::builder::Builder;
use crate::app::draw::canvas::Canvas;
use crate::app::draw::steps::Steps;
use crate::app::draw::{PlantTab, draw};
use crate::app::files::{FileOutcome, Files, SeriesKind};
use crate::app::shared::analysis::Analysis;
use crate::app::shared::commands::Command;
use crate::app::shared::edit::Session;
use crate::app::shared::jobs::Workers;
use crate::app::shared::rebuild::Rebuilder;
use crate::app::shared::{Intent, Playback, Preferences, Request, Shared, Spotlight, Workspace};
use crate::app::sheet::AnswerSheet;
use crate::app::simulate::Simulate;
use crate::app::widgets::theme::Palette;
use crate::app::widgets::{banner, id, lower_share, sentence};
use crate::plant::Plant;
use crate::profile::is_profile;

const NOTICE_SECONDS: f64 = 4.0;

/// What the window takes from its surroundings.
#[derive(Default)]
pub struct Surroundings {
    pub settings: Preferences,
    /// Where unsaved work is kept.
    pub recovery: Option<PathBuf>,
    /// Where file dialogs start while the model has no file.
    pub folder: PathBuf,
    pub native_dialogs: bool,
}

/// What the views remember about one document.
#[derive(Default)]
pub struct Views {
    pub sidebar: Sidebar,
    pub canvas: Canvas,
    pub steps: Steps,
    pub plant: PlantTab,
    pub analyse: Analyse,
    pub simulate: Simulate,
    pub answer: AnswerSheet,
}

pub struct Workbench {
    pub shared: Shared,
    pub files: Files,
    pub views: Views,
    pub dialog: Option<Dialog>,
    /// While it is not on show.
    builder: Option<Box<Builder>>,
    pub is_welcoming: bool,
    pub has_document: bool,
    /// A passing message, and when it came.
    pub notice: Option<(String, f64)>,
    pub title: String,
}

impl Workbench {
    pub fn new(ctx: &Context, environment: Surroundings, file: Option<PathBuf>) -> Self {
        ctx.add_plugin(Typeahead::default());
        let shared = Shared {
            session: Session::default(),
            rebuilder: Rebuilder::default(),
            analysis: Analysis::default(),
            workers: Workers::new(ctx),
            playback: Playback::default(),
            settings: environment.settings,
            requests: Vec::new(),
            spotlight: Spotlight::default(),
            topic: None,
            shows_graph: false,
        };
        let mut files =
            Files::new(ctx, environment.recovery, environment.folder, environment.native_dialogs);
        if let Some(path) = file {
            files.begin(Intent::Open(path), &shared);
            files.offer_a_draft();
        }
        Self {
            shared,
            files,
            views: Views::default(),
            dialog: None,
            builder: None,
            is_welcoming: true,
            has_document: false,
            notice: None,
            title: String::new(),
        }
    }

    pub fn settings(&self) -> &Preferences {
        &self.shared.settings
    }

    /// Whether some answer is still being worked out.
    pub fn is_busy(&self) -> bool {
        self.shared.workers.busy_for().is_some() || self.shared.rebuilder.is_building()
    }

    pub fn ui(&mut self, ui: &mut Ui) {
        let ctx = &ui.ctx().clone();
        self.read_input(ctx);
        if self.has_document {
            let shared = &mut self.shared;
            if let Err(breakdown) =
                shared.rebuilder.update(&mut shared.session, &mut shared.workers)
            {
                shared.notify(breakdown);
            }
            shared.analysis.awaits_edit = shared.rebuilder.is_building();
            shared.analysis.update(&shared.session, &mut shared.workers);
        }
        let version = self.shared.session.version();
        let palette = Palette::of(ui);
        Panel::top("top")
            .frame(Frame::new().fill(palette.bar).inner_margin(vec2(8.0, 5.0)))
            .show(ui, |ui| top_bar(ui, &mut self.shared, !self.is_welcoming));
        if self.is_welcoming {
            let welcome =
                |ui: &mut Ui| welcome(ui, &mut self.shared, &mut self.files, self.has_document);
            self.is_welcoming = !CentralPanel::no_frame()
                .frame(Frame::new().fill(palette.panel))
                .show(ui, welcome)
                .inner;
        } else {
            self.work_area(ui);
        }
        if !self.files.is_asking()
            && self
                .dialog
                .as_mut()
                .is_some_and(|dialog| !dialog.show(ctx, &mut self.shared, &mut self.files))
        {
            self.close_dialog();
        }
        let on_show =
            if let Some(Dialog::Plant(builder)) = &self.dialog { Some(builder) } else { None };
        self.files.has_typed_rows =
            on_show.or(self.builder.as_ref()).is_some_and(|builder| builder.has_typed_rows());
        self.end_frame(ctx);
        if version != self.shared.session.version() {
            ctx.request_repaint();
        }
    }

    fn work_area(&mut self, ui: &mut Ui) {
        let (shared, views, palette) = (&mut self.shared, &mut self.views, Palette::of(ui));
        let paper = Frame::new().fill(palette.paper);
        // Each scale has its own sizes, or a larger one would shrink the panels for good.
        let scale = (10.0 * ui.ctx().zoom_factor()).round() as u32;
        let generation = (shared.settings.layout.generation, scale);
        let workspace = shared.settings.workspace;
        views.simulate.update(ui.ctx(), shared);
        if shared.settings.shows_panels() {
            let shows_plant = shared.shows_plant();
            let left = Panel::left(("model", generation, shows_plant))
                .frame(palette.side_frame())
                .default_size(if shows_plant { 262.0 } else { 224.0 })
                .size_range(if shows_plant { 250.0 } else { 190.0 }..=420.0);
            left.show(ui, |ui| views.sidebar.ui(ui, shared, &mut views.plant.editor));
            let right = Panel::right(("answers", generation))
                .frame(Frame::new().fill(palette.panel))
                .default_size(290.0)
                .size_range(200.0..=520.0);
            right.show(ui, |ui| {
                if workspace == Workspace::Draw && views.analyse.has_glance(ui, shared) {
                    let below = lower_share(ui, ("glance", generation), 0.3, [120.0, 200.0]);
                    below.show(ui, |ui| views.analyse.glance(ui, shared));
                }
                CentralPanel::no_frame()
                    .frame(palette.side_frame())
                    .show(ui, |ui| inspector(ui, shared, &mut views.answer));
            });
        }
        if let Some(fault) = views.plant.editor.fault(shared) {
            let text = format!("{} The model stays as it was.", sentence(&fault.to_string()));
            Panel::bottom("plant's fault")
                .frame(paper.inner_margin(8))
                .show(ui, |ui| banner(ui, &text, palette.bad));
        }
        CentralPanel::no_frame().frame(paper).show(ui, |ui| match workspace {
            Workspace::Draw => {
                draw(ui, shared, &mut views.canvas, &mut views.steps, &mut views.plant)
            }
            Workspace::Analyse => views.analyse.ui(ui, shared),
            Workspace::Simulate => views.simulate.ui(ui, shared),
        });
    }

    /// Before each frame, and also while the window is hidden and has no frames.
    pub fn guard_closing(&mut self, ctx: &Context) {
        if !ctx.input(|input| input.viewport().close_requested()) {
            return;
        }
        let is_building = self.shared.rebuilder.is_building();
        if !is_building && self.files.may_close(&self.shared) {
            return;
        }
        ctx.send_viewport_cmd(ViewportCommand::CancelClose);
        ctx.send_viewport_cmd(ViewportCommand::Minimized(false));
        ctx.send_viewport_cmd(ViewportCommand::Focus);
        if is_building {
            self.shared.requests.push(Request::Begin(Intent::Quit));
        } else {
            self.files.begin(Intent::Quit, &self.shared);
        }
    }

    /// Closes the dialog. The builder keeps what was typed in it, for the next time.
    fn close_dialog(&mut self) {
        if let Some(Dialog::Plant(builder)) = self.dialog.take() {
            self.builder = Some(builder).filter(|builder| !builder.has_served);
        }
    }

    /// The builder as it is on show, or as it was left.
    pub fn open_builder(&mut self) -> &mut Builder {
        self.close_dialog();
        match self.dialog.insert(Dialog::Plant(self.builder.take().unwrap_or_default())) {
            Dialog::Plant(builder) => builder,
            _ => unreachable!("it was just put there"),
        }
    }

    /// Whether a table that is dropped now is run on, rather than built from.
    fn takes_a_record(&self) -> bool {
        self.shared.settings.workspace == Workspace::Simulate
            && self.shared.session.document().plant.is_some()
            && !(self.is_welcoming || self.dialog.is_some())
    }

    fn read_input(&mut self, ctx: &Context) {
        match ctx.input(|input| input.raw.dropped_files.clone()).as_slice() {
            [] => {}
            [file] if self.takes_a_record() && is_profile(file.path()) => {
                self.files.open_series(SeriesKind::Record, file.path())
            }
            [file] => {
                self.shared.requests.push(Request::Begin(Intent::Open(file.path().to_owned())))
            }
            _ => self.shared.notify("Nothing was opened. Drop one model or profile at a time."),
        }
        if self.dialog.is_some() || self.files.is_asking() {
            return;
        }
        if ctx.input(|input| input.key_pressed(Key::Escape)) {
            // Escape first ends whatever is under way; only with nothing to end does it deselect.
            let was_busy = self.shared.session.owner().is_some()
                || self.shared.rebuilder.is_building()
                || ctx.dragged_id().is_some()
                || egui::Popup::is_any_open(ctx)
                || self.views.steps.is_editing();
            self.shared.rebuilder.abandon();
            self.shared.session.abandon();
            self.views.canvas.stop();
            ctx.stop_dragging();
            if was_busy || self.views.canvas.is_renaming() {
                return;
            }
        }
        if let Some(command) = Command::pressed(ctx)
            && ctx.dragged_id().is_none()
        {
            // A name that is being typed takes effect before the command does.
            ctx.memory_mut(egui::Memory::stop_text_input);
            self.shared.command(command);
        }
        if !self.is_welcoming {
            self.paste(ctx);
            Steps::claim_tab(ctx, &self.shared);
        }
    }

    /// Several rows go into the table even while one of its cells is being typed in.
    fn paste(&mut self, ctx: &Context) {
        let (is_typing, in_a_step) = (ctx.text_edit_focused(), self.views.steps.is_editing());
        let is_ours = |event: &mut Event| matches!(event, Event::Paste(text) if !is_typing || (in_a_step && text.trim().contains(['\t', '\n'])));
        if let Some(Event::Paste(text)) =
            ctx.input_mut(|input| input.events.extract_if(.., is_ours).next())
        {
            ctx.memory_mut(egui::Memory::stop_text_input);
            self.notice = None;
            self.shared.settings.workspace = Workspace::Draw;
            self.shared
                .session
                .paste(&text, "Paste")
                .unwrap_or_else(|error| self.shared.notify(error));
            self.views.canvas.reveal();
        }
    }

    /// Ends the gesture if its widget has been let go, and carries out the views' requests.
    fn finish_edits(&mut self, ctx: &Context) {
        let session = &mut self.shared.session;
        if let Some(owner) = session.owner()
            && !ctx.memory(|memory| memory.has_focus(owner))
            && ctx.dragged_id().is_none()
            && !ctx.input(|input| input.pointer.any_down())
        {
            session.finish();
        }
        for request in std::mem::take(&mut self.shared.requests) {
            self.handle(ctx, request);
            ctx.request_repaint();
        }
    }

    fn end_frame(&mut self, ctx: &Context) {
        // Save, Undo and the exports must see what was typed, so they wait for a plant's new model.
        if !self.shared.rebuilder.is_building() {
            self.finish_edits(ctx);
        } else if !self.shared.analysis.awaits_edit {
            // The build was requested in this frame, and starts in the next.
            ctx.request_repaint();
        }
        if let Some(series) = self.views.simulate.record.wanted.take() {
            self.files.choose_series(series);
        }
        for outcome in self.files.update(ctx, &mut self.shared) {
            ctx.request_repaint();
            match outcome {
                FileOutcome::Replace(document, workspace) => {
                    let settings = &mut self.shared.settings;
                    settings.workspace = workspace.unwrap_or(settings.workspace);
                    (self.shared.session, self.shared.analysis) =
                        (Session::new(*document), self.shared.analysis.afresh());
                    self.shared.rebuilder = Rebuilder::default();
                    self.shared.shows_graph = false;
                    (self.shared.playback, self.shared.spotlight, self.shared.topic, self.views) =
                        Default::default();
                    (self.is_welcoming, self.has_document) = (false, true);
                    if let Some(Dialog::Plant(builder)) = &mut self.dialog {
                        builder.has_served |= builder.has_created;
                    }
                    self.close_dialog();
                    self.builder.iter_mut().for_each(|builder| builder.forget_the_open_plant());
                }
                FileOutcome::Series(SeriesKind::Profile, name, bytes) => {
                    let open = Plant::from_document(self.shared.session.document());
                    self.builder.take_if(|left| !left.has_typed_rows());
                    self.open_builder().load(name, bytes, open);
                }
                FileOutcome::Series(SeriesKind::ProfilesPrices, name, bytes) => {
                    self.open_builder().load_prices(&name, bytes)
                }
                FileOutcome::Series(SeriesKind::Record, name, bytes) => {
                    self.views.simulate.load_record(&name, &bytes, &mut self.shared)
                }
                FileOutcome::Series(SeriesKind::RecordsPrices, name, bytes) => {
                    self.views.simulate.record.load_prices(&name, &bytes)
                }
                FileOutcome::Strategy(file) => self.dialog = Some(Dialog::verify(file)),
            }
        }
        let title = if self.has_document {
            format!("{} – Seta", self.files.title(&self.shared))
        } else {
            "Seta".into()
        };
        if title != self.title {
            ctx.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
        self.show_notice(ctx);
        self.shared.workers.end_frame();
    }

    fn show_notice(&mut self, ctx: &Context) {
        let Some((message, since)) = &self.notice else { return };
        let left = since + NOTICE_SECONDS + message.len() as f64 / 30.0 - ctx.time();
        if left <= 0.0 {
            self.notice = None;
            return;
        }
        ctx.request_repaint_after_secs(left as f32);
        let area = egui::Area::new(id("notice"))
            .anchor(Align2::CENTER_BOTTOM, [0.0, -24.0])
            .order(egui::Order::Tooltip)
            .interactable(false);
        area.show(ctx, |ui| {
            Frame::popup(ui.style()).inner_margin(10).show(ui, |ui| {
                ui.set_max_width(560.0);
                ui.add(egui::Label::new(message).wrap_mode(if message.len() > 80 {
                    egui::TextWrapMode::Wrap
                } else {
                    egui::TextWrapMode::Extend
                }));
            });
        });
    }
}
