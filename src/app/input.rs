//! Turns raw events into gestures on the model and commands.
//!
//! Events are read one by one, in order, and not as a frame's summary, so that a quick click, drag
//! or tap of a key means the same at three frames a second as at sixty.

use egui::{Event, Key, Modifiers, MouseWheelUnit, PointerButton, Pos2};

use super::keys::{self, Command};
use super::navigation::screen_space::{ScreenPoint, ScreenVector};
use crate::scene::Vector;

/// How far the pointer may move, in points, before a press is a drag and not a click.
const DRAG_THRESHOLD: f32 = 4.0;
const DOUBLE_CLICK_SECONDS: f64 = 0.4;
/// A touchpad's scrolling, in points, that counts as a notch of a wheel.
const NOTCH: f32 = 50.0;

/// What a drag does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DragMode {
    Orbit,
    Pan,
    Look,
}

/// What the user did.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// A drag began here.
    DragStart(ScreenPoint, DragMode),
    Drag(ScreenVector),
    Click {
        screen_point: ScreenPoint,
        adding: bool,
    },
    DoubleClick(ScreenPoint),
    /// So many notches towards the model.
    Wheel(ScreenPoint, f64),
    Command(Command),
}

/// The state of the pointer and the keys.
#[derive(Default)]
pub struct InputTranslator {
    press: Option<Press>,
    pointer: Option<Pos2>,
    /// Where and when.
    last_click: Option<(Pos2, f64)>,
    held: Vec<Key>,
    /// Keys that went down since the last frame, whether or not they still are.
    tapped: Vec<Key>,
}

struct Press {
    button: PointerButton,
    drag_mode: DragMode,
    at: Pos2,
    dragging: bool,
}

/// What is known of a frame's events.
pub struct InputContext<'a> {
    /// Seconds, on a clock that stands still while the window is not listening.
    pub time: f64,
    pub pixels_per_point: f32,
    /// Whether keys go to a text field.
    pub typing: bool,
    /// Whether a panel covers the model at a position.
    pub covered: &'a dyn Fn(Pos2) -> bool,
}

impl InputContext<'_> {
    fn to_pixels(&self, at: Pos2) -> ScreenPoint {
        ScreenPoint::new(at.x.into(), at.y.into()) * f64::from(self.pixels_per_point)
    }
}

impl InputTranslator {
    pub fn read(&mut self, events: &[Event], now: &InputContext) -> Vec<Action> {
        self.tapped.clear();
        let (mut actions, mut opened_field) = (Vec::new(), false);
        for event in events {
            match *event {
                Event::PointerMoved(to) => self.moved(to, now, &mut actions),
                Event::PointerGone => self.pointer = None,
                Event::PointerButton { pos, button, pressed: true, modifiers }
                    if !(now.covered)(pos) =>
                {
                    let drag_mode = drag_mode(button, modifiers);
                    self.press.get_or_insert(Press { button, drag_mode, at: pos, dragging: false });
                }
                Event::PointerButton { button, pressed: false, modifiers, .. } => {
                    let press = self.press.take_if(|press| press.button == button);
                    let click = press.filter(|p| !p.dragging && button == PointerButton::Primary);
                    actions.extend(click.map(|click| self.clicked(click.at, modifiers, now)));
                }
                Event::MouseWheel { unit, delta, .. } => {
                    let notches = delta.y / if unit == MouseWheelUnit::Point { NOTCH } else { 1.0 };
                    actions.extend(self.hover(now).map(|at| Action::Wheel(at, notches.into())));
                }
                Event::Zoom(factor) => {
                    let notches = f64::from(factor.ln()) * 6.0;
                    actions.extend(self.hover(now).map(|at| Action::Wheel(at, notches)));
                }
                Event::Key { key, physical_key, pressed, repeat, modifiers } => {
                    let (key_position, typing) =
                        (physical_key.unwrap_or(key), now.typing || opened_field);
                    if !pressed {
                        self.held.retain(|&held| held != key_position);
                    } else if keys::heading(key_position).is_none() || modifiers.command {
                        let command = keys::command(key, key_position, modifiers).filter(|c| {
                            (!repeat || c.repeats()) && (!typing || c.interrupts_typing())
                        });
                        opened_field |= command.is_some_and(Command::opens_field);
                        actions.extend(command.map(Action::Command));
                    } else if !repeat && !typing {
                        self.held.push(key_position);
                        self.tapped.push(key_position);
                    }
                }
                Event::WindowFocused(false) => (self.held, self.press) = (Vec::new(), None),
                _ => {}
            }
        }
        actions
    }

    fn moved(&mut self, to: Pos2, now: &InputContext, actions: &mut Vec<Action>) {
        self.pointer = Some(to);
        let Some(press) = &mut self.press else { return };
        if !press.dragging && press.at.distance(to) > DRAG_THRESHOLD {
            press.dragging = true;
            actions.push(Action::DragStart(now.to_pixels(press.at), press.drag_mode));
        }
        if press.dragging {
            actions.push(Action::Drag(now.to_pixels(to) - now.to_pixels(press.at)));
            press.at = to;
        }
    }

    fn clicked(&mut self, at: Pos2, modifiers: Modifiers, now: &InputContext) -> Action {
        let is_second = |(first, time): (Pos2, f64)| {
            first.distance(at) <= DRAG_THRESHOLD && now.time - time < DOUBLE_CLICK_SECONDS
        };
        if self.last_click.take().is_some_and(is_second) {
            return Action::DoubleClick(now.to_pixels(at));
        }
        self.last_click = Some((at, now.time));
        Action::Click {
            screen_point: now.to_pixels(at),
            adding: modifiers.command || modifiers.shift,
        }
    }

    /// Where the pointer is, if it is over the model.
    pub fn hover(&self, now: &InputContext) -> Option<ScreenPoint> {
        self.pointer.filter(|&at| !(now.covered)(at)).map(|at| now.to_pixels(at))
    }

    pub fn is_dragging(&self) -> bool {
        self.press.as_ref().is_some_and(|press| press.dragging)
    }

    /// The unit vector (right, up, ahead) that the keys ask for, or zero.
    pub fn heading(&self) -> Vector {
        let released = self.tapped.iter().filter(|key| !self.held.contains(key));
        let sum: Vector = self.held.iter().chain(released).filter_map(|&k| keys::heading(k)).sum();
        sum.try_normalize(0.0).unwrap_or_default()
    }
}

fn drag_mode(button: PointerButton, modifiers: Modifiers) -> DragMode {
    match button {
        PointerButton::Primary if modifiers.command => DragMode::Look,
        PointerButton::Primary => DragMode::Orbit,
        _ => DragMode::Pan,
    }
}

#[cfg(test)]
mod tests {
    use egui::pos2;

    use super::*;

    /// On a screen of double density, with a panel left of 100 points.
    fn at(time: f64) -> InputContext<'static> {
        InputContext { time, pixels_per_point: 2.0, typing: false, covered: &|at| at.x < 100.0 }
    }

    fn drag_events(from: f32, to: f32) -> [Event; 3] {
        let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
        let change =
            |x, pressed| Event::PointerButton { pos: pos2(x, 0.0), button, pressed, modifiers };
        [change(from, true), Event::PointerMoved(pos2(to, 0.0)), change(to, false)]
    }

    fn key(key: Key, key_position: Key, pressed: bool) -> Event {
        let (physical_key, modifiers) = (Some(key_position), Modifiers::NONE);
        Event::Key { key, physical_key, pressed, repeat: false, modifiers }
    }

    #[test]
    fn a_whole_drag_within_one_frame_is_a_drag_unless_it_began_on_a_panel() {
        let mut input = InputTranslator::default();
        let drag = [
            Action::DragStart(ScreenPoint::new(400.0, 0.0), DragMode::Orbit),
            Action::Drag([-300.0, 0.0].into()),
        ];
        assert_eq!(input.read(&drag_events(200.0, 50.0), &at(0.0)), drag);
        assert_eq!(input.read(&drag_events(50.0, 200.0), &at(0.0)), []);
    }

    #[test]
    fn a_trembling_click_is_a_click_and_a_quick_second_one_is_double() {
        let (mut input, screen_point) = (InputTranslator::default(), ScreenPoint::new(400.0, 0.0));
        let click = Action::Click { screen_point, adding: false };
        let actions =
            [0.0, 1.0, 1.2, 1.3].map(|time| input.read(&drag_events(200.0, 202.0), &at(time))[0]);
        assert_eq!(actions, [click, click, Action::DoubleClick(screen_point), click]);
    }

    #[test]
    fn flying_goes_by_the_place_of_a_key_and_a_tap_counts_once() {
        let mut input = InputTranslator::default();
        input.read(&[key(Key::Z, Key::W, true), key(Key::Z, Key::W, false)], &at(0.0));
        assert_eq!(input.heading(), Vector::z());
        input.read(&[key(Key::Q, Key::A, true)], &at(0.0));
        input.read(&[], &at(0.0));
        assert_eq!(input.heading(), -Vector::x());
        input.read(&[Event::WindowFocused(false)], &at(0.0));
        assert_eq!(input.heading(), Vector::zeros());
    }

    #[test]
    fn typing_neither_flies_nor_commands() {
        let (mut input, now) =
            (InputTranslator::default(), InputContext { typing: true, ..at(0.0) });
        assert_eq!(input.read(&[key(Key::W, Key::W, true), key(Key::H, Key::H, true)], &now), []);
        assert_eq!(input.heading(), Vector::zeros());
    }
}
