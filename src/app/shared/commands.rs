//! The one table behind menus, shortcuts, tooltips, the palette and the shortcut sheet.

use egui::{Context, Event, Key, KeyboardShortcut, Modifiers};

use super::settings::Workspace;
use crate::math::Sort;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    New,
    Open,
    Examples,
    BuildPlant,
    Save,
    SaveAs,
    ExportAutomaton,
    ExportController,
    ExportReport,
    VerifyStrategy,
    Quit,
    Undo,
    Redo,
    Cut,
    Copy,
    Paste,
    Duplicate,
    Delete,
    SelectAll,
    Deselect,
    AddState,
    AddSegment,
    AddLoop,
    Rename,
    MakeInitial,
    HandOver,
    MakeNominal,
    Straighten,
    Arrange,
    AddStep,
    InsertStep,
    MoveEarlier,
    MoveLater,
    Repeat,
    AddParallelPath,
    Show(Workspace),
    Fit,
    Snap,
    StepTable,
    HidePanels,
    ResetLayout,
    Larger,
    Smaller,
    NormalSize,
    LightTheme,
    DarkTheme,
    SystemTheme,
    Play,
    Pin,
    CancelSolver,
    Compare,
    Palette,
    Shortcuts,
}

pub struct CommandEntry {
    pub command: Command,
    pub name: &'static str,
    pub shortcut: Option<KeyboardShortcut>,
}

const PLAIN: Modifiers = Modifiers::NONE;
const CTRL: Modifiers = Modifiers::COMMAND;
const CTRL_SHIFT: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

const fn entry(command: Command, name: &'static str) -> CommandEntry {
    CommandEntry { command, name, shortcut: None }
}

const fn keyed(
    command: Command,
    name: &'static str,
    modifiers: Modifiers,
    key: Key,
) -> CommandEntry {
    CommandEntry { command, name, shortcut: Some(KeyboardShortcut::new(modifiers, key)) }
}

/// Each menu's groups of entries.
pub const MENUS: [(&str, &[&[CommandEntry]]); 5] = {
    use Command::*;
    [
        (
            "File",
            &[
                &[
                    keyed(New, "New model", CTRL, Key::N),
                    keyed(Open, "Open…", CTRL, Key::O),
                    entry(Examples, "Examples…"),
                    keyed(BuildPlant, "Build from a consumption profile…", CTRL, Key::B),
                ],
                &[keyed(Save, "Save", CTRL, Key::S), keyed(SaveAs, "Save as…", CTRL_SHIFT, Key::S)],
                &[
                    entry(ExportAutomaton, "Export the automaton…"),
                    keyed(ExportController, "Export the controller…", CTRL, Key::E),
                    entry(ExportReport, "Export a report…"),
                    entry(VerifyStrategy, "Verify a strategy file…"),
                ],
                &[keyed(Quit, "Quit", CTRL, Key::Q)],
            ],
        ),
        (
            "Edit",
            &[
                &[keyed(Undo, "Undo", CTRL, Key::Z), keyed(Redo, "Redo", CTRL_SHIFT, Key::Z)],
                &[
                    keyed(Cut, "Cut", CTRL, Key::X),
                    keyed(Copy, "Copy", CTRL, Key::C),
                    keyed(Paste, "Paste", CTRL, Key::V),
                    keyed(Duplicate, "Duplicate", CTRL, Key::D),
                    keyed(Delete, "Delete", PLAIN, Key::Delete),
                ],
                &[
                    keyed(SelectAll, "Select all", CTRL, Key::A),
                    keyed(Deselect, "Select none", PLAIN, Key::Escape),
                ],
            ],
        ),
        (
            "Model",
            &[
                &[
                    keyed(AddState, "Add a state", CTRL_SHIFT, Key::A),
                    entry(AddSegment, "Add a segment"),
                    keyed(AddLoop, "Add a loop", CTRL, Key::L),
                    keyed(Rename, "Rename", PLAIN, Key::F2),
                    entry(MakeInitial, "Make initial"),
                    entry(HandOver, "Let the environment pick"),
                    entry(MakeNominal, "Make nominal"),
                    entry(Straighten, "Straighten"),
                    keyed(Arrange, "Arrange the states", CTRL_SHIFT, Key::L),
                ],
                &[
                    keyed(AddStep, "Add a step after", CTRL, Key::Enter),
                    keyed(InsertStep, "Add a step before", CTRL_SHIFT, Key::Enter),
                    keyed(MoveEarlier, "Move steps earlier", Modifiers::ALT, Key::ArrowUp),
                    keyed(MoveLater, "Move steps later", Modifiers::ALT, Key::ArrowDown),
                    keyed(Repeat, "Repeat steps…", CTRL, Key::R),
                    entry(AddParallelPath, "Add a parallel path"),
                ],
                &[
                    keyed(Play, "Play or pause the simulation", CTRL, Key::P),
                    keyed(Pin, "Pin the results, or let them go", CTRL, Key::I),
                    keyed(CancelSolver, "Cancel or resume solving", CTRL, Key::Period),
                ],
            ],
        ),
        (
            "View",
            &[
                &[
                    keyed(Show(Workspace::Draw), "Draw", CTRL, Key::Num1),
                    keyed(Show(Workspace::Analyse), "Analyse", CTRL, Key::Num2),
                    keyed(Show(Workspace::Simulate), "Simulate", CTRL, Key::Num3),
                ],
                &[
                    keyed(Fit, "Fit the graph", CTRL, Key::F),
                    keyed(Snap, "Snap to the grid", CTRL, Key::G),
                    keyed(StepTable, "Steps as a table", CTRL, Key::T),
                    keyed(HidePanels, "Hide the side panels", CTRL, Key::M),
                    entry(ResetLayout, "Reset the layout"),
                ],
                &[
                    keyed(Larger, "Larger interface", CTRL, Key::Plus),
                    keyed(Smaller, "Smaller interface", CTRL, Key::Minus),
                    keyed(NormalSize, "Normal size", CTRL, Key::Num0),
                ],
                &[
                    entry(LightTheme, "Light theme"),
                    entry(DarkTheme, "Dark theme"),
                    entry(SystemTheme, "The system's theme"),
                ],
            ],
        ),
        (
            "Help",
            &[
                &[
                    keyed(Palette, "Find a command…", CTRL, Key::K),
                    keyed(Shortcuts, "Shortcuts and gestures", PLAIN, Key::F1),
                ],
                &[entry(Compare, "Compare with the paper…")],
            ],
        ),
    ]
};

/// Second keys that habit reaches for.
const ALSO: [(Command, Modifiers, Key); 5] = [
    (Command::Redo, CTRL, Key::Y),
    (Command::Delete, PLAIN, Key::Backspace),
    (Command::Larger, CTRL, Key::Equals),
    (Command::HidePanels, CTRL_SHIFT, Key::M),
    (Command::Palette, CTRL_SHIFT, Key::P),
];

pub fn entries() -> impl Iterator<Item = &'static CommandEntry> {
    MENUS.into_iter().flat_map(|(_, groups)| groups.iter().copied().flatten())
}

impl Command {
    pub fn name(self) -> &'static str {
        entries().find(|entry| entry.command == self).map_or("", |entry| entry.name)
    }

    /// What it acts on, where its name leaves that out. The palette searches this too.
    pub fn subjects(self) -> &'static str {
        use Command::*;
        match self {
            AddSegment | AddLoop | Straighten => "segments arrows",
            AddStep | InsertStep | AddParallelPath => "segments",
            Rename | Duplicate | Delete => "states segments steps",
            MakeInitial => "states",
            HandOver => "states game uncontrollable adversary square",
            MakeNominal => "segments environment first",
            _ => "",
        }
    }

    /// As this system writes it; empty if there is none.
    pub fn keys(self, ctx: &Context) -> String {
        entries()
            .find(|entry| entry.command == self)
            .and_then(|entry| entry.shortcut)
            .map(|keys| ctx.format_shortcut(&keys))
            .unwrap_or_default()
    }

    /// Whether a text field has its own use for the command's keys.
    fn is_for_text_too(self) -> bool {
        matches!(
            self,
            Self::Cut | Self::Copy | Self::Paste | Self::Delete | Self::SelectAll | Self::Deselect
        )
    }

    /// The command whose keys were just pressed. Pasting arrives with its text, as an event.
    pub fn pressed(ctx: &Context) -> Option<Self> {
        let is_typing = ctx.text_edit_focused();
        let main = entries().filter_map(|entry| Some((entry.command, entry.shortcut?)));
        let mut all: Vec<(Self, KeyboardShortcut)> = main
            .chain(
                ALSO.map(|(command, modifiers, key)| {
                    (command, KeyboardShortcut::new(modifiers, key))
                }),
            )
            .collect();
        all.retain(|(command, _)| {
            *command != Self::Paste && !(is_typing && command.is_for_text_too())
        });
        // Ctrl+Z also matches Ctrl+Shift+Z, so the longer ones go first.
        all.stable_sort_by_key(|(_, keys)| !keys.modifiers.shift);
        ctx.input_mut(|input| {
            let clipboard = [(Event::Copy, Self::Copy), (Event::Cut, Self::Cut)]
                .into_iter()
                .find(|(event, _)| !is_typing && input.events.contains(event));
            clipboard.map(|(_, command)| command).or_else(|| {
                all.iter()
                    .find(|(_, keys)| input.consume_shortcut(keys))
                    .map(|(command, _)| *command)
            })
        })
    }
}
