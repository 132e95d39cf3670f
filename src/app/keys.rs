//! The commands and their key bindings. The help is made from the same table.

use egui::{Key, KeyboardShortcut, Modifiers};

use super::navigation::navigator::StandardView;
use crate::review::measure::Kind;
use crate::scene::Vector;

/// The panels, of which one is open at a time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Panel {
    Scene,
    Parts,
    Views,
    Sections,
    Detail,
    Clashes,
    Changes,
}

/// What a key or a button asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    App(AppCommand),
    Model(ModelCommand),
}

/// What needs no model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AppCommand {
    Open,
    Add,
    Compare,
    Show(Panel),
    Find,
    FindClashes,
    SaveView,
    NextCriterion,
    MoreDetail,
    LessDetail,
    Help,
    Screenshot,
    FullScreen,
    Escape,
    Quit,
}

/// What is done to the open model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ModelCommand {
    SeeAll,
    FrameSelection,
    LookFrom(StandardView),
    Orthographic,
    Walk,
    PassThrough,
    Hide,
    Isolate,
    Ghost,
    ShowAll,
    Undo,
    Redo,
    SectionHere,
    SectionBox,
    NoSections,
    Measure,
    MeasureAs(Kind),
    NextMeasure,
    ClearanceOfSelection,
    NoMeasurements,
    NextView,
    PreviousView,
    NextClash,
    PreviousClash,
    Record,
    Play,
    NextColouring,
    Wireframe,
    Freeze,
    /// Plays or pauses a series; without one, freezes.
    PlayOrFreeze,
    NextStep,
    PreviousStep,
}

impl Command {
    /// Whether what is typed next is text.
    pub fn opens_field(self) -> bool {
        use AppCommand::{Add, Compare, Find, FindClashes, Open, SaveView};
        matches!(self, Self::App(Open | Add | Compare | Find | FindClashes | SaveView))
    }

    /// Whether its key works in a text field too.
    pub fn interrupts_typing(self) -> bool {
        use AppCommand::{FullScreen, Quit, Screenshot};
        self.opens_field() || matches!(self, Self::App(FullScreen | Quit | Screenshot))
    }

    /// Whether holding its key down does it again.
    pub fn repeats(self) -> bool {
        use AppCommand::{LessDetail, MoreDetail};
        use ModelCommand::{NextStep, PreviousStep, Redo, Undo};
        matches!(
            self,
            Self::Model(Undo | Redo | NextStep | PreviousStep) | Self::App(MoreDetail | LessDetail)
        )
    }

    /// What it does, and its key.
    pub fn explanation(self) -> String {
        let mut bindings = TOPICS.iter().flat_map(|topic| topic.bindings);
        match bindings.find(|binding| binding.command == self) {
            Some(binding) if binding.help.is_empty() => binding.label(),
            Some(binding) => format!(
                "{}  ({})",
                binding.help.split(';').next().unwrap_or_default(),
                binding.label()
            ),
            None => String::new(),
        }
    }
}

impl From<AppCommand> for Command {
    fn from(command: AppCommand) -> Self {
        Self::App(command)
    }
}

impl From<ModelCommand> for Command {
    fn from(command: ModelCommand) -> Self {
        Self::Model(command)
    }
}

/// A shortcut. One with no help is another way to the same thing, or shares the line before it.
pub struct Binding {
    shortcut: KeyboardShortcut,
    command: Command,
    pub help: &'static str,
}

impl Binding {
    pub fn label(&self) -> String {
        let KeyboardShortcut { modifiers, logical_key } = self.shortcut;
        let command = if cfg!(target_os = "macos") { "Cmd+" } else { "Ctrl+" };
        let held = [(modifiers.command, command), (modifiers.shift, "Shift+")];
        let held = held.into_iter().filter_map(|(is_held, name)| is_held.then_some(name));
        held.chain([logical_key.symbol_or_name()]).collect()
    }
}

/// A heading in the help, with what the pointer does and what keys do.
pub struct Topic {
    pub title: &'static str,
    pub gestures: &'static [(&'static str, &'static str)],
    pub bindings: &'static [Binding],
}

const fn model(held: Modifiers, key: Key, command: ModelCommand, help: &'static str) -> Binding {
    Binding { shortcut: KeyboardShortcut::new(held, key), command: Command::Model(command), help }
}

const fn app(held: Modifiers, key: Key, command: AppCommand, help: &'static str) -> Binding {
    Binding { shortcut: KeyboardShortcut::new(held, key), command: Command::App(command), help }
}

pub const TOPICS: [Topic; 6] = {
    use AppCommand::*;
    use ModelCommand::*;
    const BARE: Modifiers = Modifiers::NONE;
    const CTRL: Modifiers = Modifiers::COMMAND;
    const SHIFT: Modifiers = Modifiers::SHIFT;
    [
        Topic {
            title: "Move",
            gestures: &[
                ("Drag", "Orbit; with Ctrl, look around"),
                ("Right drag", "Pan"),
                ("Wheel", "Zoom to the cursor"),
                ("Double-click", "Fly to a point"),
                ("WASD QE", "Fly; with Shift, faster"),
            ],
            bindings: &[
                model(BARE, Key::G, Walk, "Walk mode"),
                model(BARE, Key::N, PassThrough, "Pass through walls"),
            ],
        },
        Topic {
            title: "Look",
            gestures: &[],
            bindings: &[
                model(BARE, Key::Enter, SeeAll, "See everything"),
                model(BARE, Key::F, FrameSelection, "Frame the selection"),
                model(BARE, Key::Num1, LookFrom(StandardView::Front), "Front; 2 for back"),
                model(BARE, Key::Num2, LookFrom(StandardView::Back), ""),
                model(BARE, Key::Num3, LookFrom(StandardView::Right), "Right; 4 for left"),
                model(BARE, Key::Num4, LookFrom(StandardView::Left), ""),
                model(BARE, Key::Num7, LookFrom(StandardView::Top), "Top; 8 for bottom"),
                model(BARE, Key::Num8, LookFrom(StandardView::Bottom), ""),
                model(BARE, Key::Num9, LookFrom(StandardView::Isometric), "Isometric"),
                model(BARE, Key::Num5, Orthographic, "Orthographic"),
            ],
        },
        Topic {
            title: "Parts",
            gestures: &[("Click", "Select; with Ctrl, several")],
            bindings: &[
                app(BARE, Key::P, Show(Panel::Parts), "Part tree"),
                app(CTRL, Key::F, Find, "Find"),
                model(BARE, Key::Delete, Hide, "Hide"),
                model(BARE, Key::Backspace, Hide, ""),
                model(BARE, Key::I, Isolate, "Isolate"),
                model(BARE, Key::O, Ghost, "Ghost the others"),
                model(BARE, Key::U, ShowAll, "Show all"),
                model(CTRL, Key::Z, Undo, "Undo; with Shift, redo"),
                model(CTRL.plus(SHIFT), Key::Z, Redo, ""),
                model(CTRL, Key::Y, Redo, ""),
                app(BARE, Key::F6, FindClashes, "Find clashes"),
                model(BARE, Key::J, NextClash, "Next clash; Shift+J, previous"),
                model(SHIFT, Key::J, PreviousClash, ""),
                app(BARE, Key::F7, Show(Panel::Changes), "Changes since an older export"),
                app(SHIFT, Key::F7, Compare, ""),
            ],
        },
        Topic {
            title: "Review",
            gestures: &[],
            bindings: &[
                app(BARE, Key::F2, Show(Panel::Sections), "Sections and floor plans"),
                model(BARE, Key::X, SectionHere, "Section at the cursor"),
                model(BARE, Key::B, SectionBox, "Section box"),
                model(SHIFT, Key::X, NoSections, "Remove all sections"),
                model(BARE, Key::M, Measure, "Measure; Shift+M, another kind"),
                model(SHIFT, Key::M, NextMeasure, ""),
                model(BARE, Key::C, MeasureAs(Kind::Clearance), "Clearance between parts"),
                app(BARE, Key::V, Show(Panel::Views), "Saved views"),
                app(CTRL, Key::S, SaveView, "Save this view"),
                model(BARE, Key::PageDown, NextView, "Next view; PageUp, previous"),
                model(BARE, Key::PageUp, PreviousView, ""),
                model(BARE, Key::R, Record, "Record a path; Shift+R plays"),
                model(SHIFT, Key::R, Play, ""),
            ],
        },
        Topic {
            title: "Detail",
            gestures: &[],
            bindings: &[
                app(BARE, Key::F3, Show(Panel::Detail), "Settings and plots"),
                app(BARE, Key::L, NextCriterion, "Auto, error, budget or full"),
                app(BARE, Key::Plus, MoreDetail, "More detail; − for less"),
                app(BARE, Key::Equals, MoreDetail, ""),
                app(BARE, Key::Minus, LessDetail, ""),
                model(BARE, Key::T, Wireframe, "Show the triangles"),
                model(BARE, Key::K, NextColouring, "Colour by file, error or node"),
                model(BARE, Key::Space, PlayOrFreeze, "Play a series, or freeze the cut"),
                model(SHIFT, Key::Space, Freeze, ""),
                model(BARE, Key::Period, NextStep, "Next step; comma, previous"),
                model(BARE, Key::Comma, PreviousStep, ""),
            ],
        },
        Topic {
            title: "Window",
            gestures: &[],
            bindings: &[
                app(CTRL, Key::O, Open, "Open; or drop files"),
                app(CTRL.plus(SHIFT), Key::O, Add, ""),
                app(BARE, Key::F4, Show(Panel::Scene), "Add files, save the scene"),
                app(BARE, Key::F12, Screenshot, "Screenshot"),
                app(BARE, Key::F11, FullScreen, "Full screen"),
                app(BARE, Key::H, Help, "Help"),
                app(BARE, Key::F1, Help, ""),
                app(BARE, Key::Escape, Escape, "Back out of anything"),
                app(CTRL, Key::Q, Quit, "Quit"),
            ],
        },
    ]
};

/// The command of the key that says `key` and lies where `key_position` does on a US keyboard.
pub fn command(key: Key, key_position: Key, held: Modifiers) -> Option<Command> {
    let find = |key: Key, shift: bool| {
        TOPICS.iter().flat_map(|topic| topic.bindings).find(|binding| {
            let KeyboardShortcut { modifiers, logical_key } = binding.shortcut;
            (logical_key, modifiers.command, modifiers.shift) == (key, held.command, shift)
        })
    };
    // Some layouts need Shift for digits and signs, and the number pad may be giving arrows.
    let digit = key_position.name().parse::<u8>().is_ok();
    let key = if digit { key_position } else { key };
    find(key, held.shift).or_else(|| find(key, false)).map(|binding| binding.command)
}

/// The direction (right, up, ahead) in which the key at this position moves the camera.
pub fn heading(key_position: Key) -> Option<Vector> {
    match key_position {
        Key::W | Key::ArrowUp => Some(Vector::z()),
        Key::S | Key::ArrowDown => Some(-Vector::z()),
        Key::D | Key::ArrowRight => Some(Vector::x()),
        Key::A | Key::ArrowLeft => Some(-Vector::x()),
        Key::E => Some(Vector::y()),
        Key::Q => Some(-Vector::y()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shortcut_reaches_its_own_command() {
        for binding in TOPICS.iter().flat_map(|topic| topic.bindings) {
            let KeyboardShortcut { modifiers, logical_key: key } = binding.shortcut;
            assert_eq!(command(key, key, modifiers), Some(binding.command));
            assert!(modifiers.command || heading(key).is_none());
        }
    }

    #[test]
    fn digits_work_on_a_french_keyboard_and_plus_with_shift() {
        let right = ModelCommand::LookFrom(StandardView::Right).into();
        assert_eq!(command(Key::Quote, Key::Num3, Modifiers::NONE), Some(right));
        let more = AppCommand::MoreDetail.into();
        assert_eq!(command(Key::Plus, Key::Equals, Modifiers::SHIFT), Some(more));
    }
}
