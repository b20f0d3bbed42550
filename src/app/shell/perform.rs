//! What each command does.

use egui::{Context, ThemePreference, ViewportCommand};

use super::dialogs::Dialog;
use super::workbench::Workbench;
use crate::app::shared::commands::Command;
use crate::app::shared::edit::{Named, StepRange};
use crate::app::shared::{Intent, Request, Shared, Workspace};
use crate::app::widgets::{Field, id, sentence};
use crate::model::Place;
use crate::model::diagnostic::{StepAt, StepField};

impl Workbench {
    pub(super) fn handle(&mut self, ctx: &Context, request: Request) {
        match request {
            Request::Command(command) if self.shared.can(command) => self.perform(ctx, command),
            Request::Command(_) => {}
            Request::Begin(intent) => self.files.begin(intent, &self.shared),
            Request::ChooseProfile => self.files.choose_profile(),
            Request::GoTo(place) => self.go_to(ctx, place),
            Request::SimulateTable(file, id) => {
                self.shared.settings.workspace = Workspace::Simulate;
                self.views.simulate.load_table(file, id, &mut self.shared);
            }
            Request::Export { file_name, contents } => self.files.export(file_name, contents),
            Request::Notify(message) => self.notice = Some((sentence(&message), ctx.time())),
        }
    }

    fn perform(&mut self, ctx: &Context, command: Command) {
        use Command::*;
        let Shared { settings, workers, playback, analysis, .. } = &mut self.shared;
        match command {
            New => self.files.begin(Intent::New, &self.shared),
            Open => self.files.begin(Intent::Choose, &self.shared),
            Quit => ctx.send_viewport_cmd(ViewportCommand::Close),
            Examples => self.is_welcoming = true,
            BuildPlant => _ = self.open_builder(),
            Compare | Palette | Shortcuts => self.dialog = Dialog::for_command(command),
            Larger => ctx.set_zoom_factor((ctx.zoom_factor() + 0.1).min(3.0)),
            Smaller => ctx.set_zoom_factor((ctx.zoom_factor() - 0.1).max(0.6)),
            NormalSize => ctx.set_zoom_factor(1.0),
            LightTheme => ctx.set_theme(ThemePreference::Light),
            DarkTheme => ctx.set_theme(ThemePreference::Dark),
            SystemTheme => ctx.set_theme(ThemePreference::System),
            Deselect if self.is_welcoming => self.is_welcoming = !self.has_document,
            // The rest is about a document that is in view.
            _ if self.is_welcoming => {}
            Save | SaveAs => self.files.save(command == SaveAs, &self.shared),
            VerifyStrategy => self.files.choose_strategy(),
            ExportAutomaton | ExportController | ExportReport | Repeat => {
                self.dialog = Dialog::for_command(command)
            }
            Snap => settings.snap ^= true,
            StepTable => settings.steps_as_table ^= true,
            Show(workspace) => settings.workspace = workspace,
            HidePanels => settings.show_panels(!settings.shows_panels()),
            ResetLayout => settings.reset_layout(),
            Fit => self.views.canvas.fit(),
            Play => playback.playing ^= true,
            Pin if analysis.pinned.is_some() => analysis.unpin(),
            Pin => analysis.pin(),
            CancelSolver if workers.paused => workers.paused = false,
            CancelSolver => workers.cancel(),
            _ => self.edit(ctx, command),
        }
    }

    fn edit(&mut self, ctx: &Context, command: Command) {
        use Command::*;
        // Nothing is edited out of sight.
        if !matches!(command, Undo | Redo | Copy | Deselect) {
            self.shared.settings.workspace = Workspace::Draw;
        }
        let session = &mut self.shared.session;
        let (state, segment) = (
            session.selection.states.first().copied(),
            session.selection.segments.first().copied(),
        );
        match command {
            Undo => session.undo(),
            Redo => session.redo(),
            Copy | Cut => session.copy().into_iter().for_each(|text| ctx.copy_text(text)),
            Paste => ctx.send_viewport_cmd(ViewportCommand::RequestPaste),
            Duplicate => drop(session.copy().map(|text| session.paste(&text, "Duplicate"))),
            SelectAll => session.select_all(),
            Deselect => session.selection.clear(),
            AddState => session.add_state(self.views.canvas.free_spot(session.document())),
            AddSegment => session.continue_graph(|document| self.views.canvas.free_spot(document)),
            AddLoop => state.into_iter().for_each(|state| session.add_segment(state, state)),
            Rename if session.selection.steps.is_some() => {
                self.views.steps.begin_editing(ctx, session)
            }
            Rename => self.views.canvas.rename(
                ctx,
                session,
                state.map(Named::State).or(segment.map(Named::Segment)),
            ),
            MakeInitial => session.make_initial(),
            HandOver => session.hand_over(),
            MakeNominal => session.make_nominal(),
            Straighten => session.straighten(),
            Arrange => session.arrange(),
            AddStep | InsertStep => session.add_step(command == InsertStep),
            MoveEarlier => session.move_steps(-1),
            MoveLater => session.move_steps(1),
            AddParallelPath => session.add_parallel_path(),
            _ => {}
        }
        match command {
            Cut | Delete => session.delete(),
            Arrange => self.views.canvas.fit(),
            AddState | AddSegment | AddLoop | Duplicate => self.views.canvas.reveal(),
            _ => {}
        }
    }

    fn go_to(&mut self, ctx: &Context, place: Place) {
        // The plots follow a chosen state or segment, but its parts show in the editor alone.
        let is_in_the_editor = place.segment().is_some() && !matches!(place, Place::Segment(_));
        if is_in_the_editor || self.shared.fault_at(place).is_some() {
            self.shared.settings.workspace = Workspace::Draw;
        }
        let session = &mut self.shared.session;
        let document = session.document();
        self.views.canvas.reveal();
        match (place, place.segment()) {
            (_, Some(segment)) if segment < document.segments.len() => {
                let is_there = |at: &StepAt| {
                    document.segments[segment]
                        .paths()
                        .nth(at.path)
                        .is_some_and(|steps| at.step < steps.len())
                };
                let steps = match place {
                    Place::Step(at, field) if is_there(&at) => {
                        Some(StepRange::one(at.path, at.step, field))
                    }
                    Place::ParallelPath(_, path)
                        if is_there(&StepAt { segment, path, step: 0 }) =>
                    {
                        Some(StepRange::one(path, 0, StepField::Rate))
                    }
                    _ => None,
                };
                session.selection.only_segment(segment);
                session.selection.steps = steps;
            }
            (Place::State(state), _) if state < document.states.len() => {
                session.selection.only_state(state)
            }
            (Place::Clock(index), _) => Field::focus(
                ctx,
                id(("sidebar", Named::Clock(index))),
                document.clocks.get(index).map_or("", String::as_str),
            ),
            (Place::ParamName(index), _) => Field::focus(
                ctx,
                id(("sidebar", Named::Param(index))),
                document.params.get(index).map_or("", |param| &param.name),
            ),
            (
                Place::Param(_)
                | Place::Invariant
                | Place::Lower
                | Place::Upper
                | Place::Margin
                | Place::Sensor
                | Place::Cushion
                | Place::InitialLevel,
                _,
            ) => {
                Field::focus(ctx, id(place), &document.text_at(place));
            }
            _ => {}
        }
    }
}
