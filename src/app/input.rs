//! Turns raw events into gestures on the model and commands.
//!
//! Events are read one by one, in order, and not as a frame's summary, so that a quick click, drag
//! or tap of a key means the same at three frames a second as at sixty.

use egui::{Event, Key, Modifiers, MouseWheelUnit, PointerButton, Pos2};

use super::keys::{self, Command};
use super::motion::lens::{Spot, Stroke};
use crate::scene::Vector;

/// How far a press may wander and still be a click, in points.
const CLICK_REACH: f32 = 4.0;
const DOUBLE_CLICK_SECONDS: f64 = 0.4;
/// A touchpad's scrolling, in points, that counts as a notch of a wheel.
const NOTCH: f32 = 50.0;

/// What a drag does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grip {
    Orbit,
    Pan,
    Look,
}

/// What the user did.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// A drag began here.
    Grab(Spot, Grip),
    Drag(Stroke),
    Click {
        spot: Spot,
        adding: bool,
    },
    DoubleClick(Spot),
    /// So many notches towards the model.
    Wheel(Spot, f64),
    Command(Command),
}

/// The state of the pointer and the keys.
#[derive(Default)]
pub struct Input {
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
    grip: Grip,
    at: Pos2,
    dragging: bool,
}

/// What is known of a frame's events.
pub struct Circumstances<'a> {
    /// Seconds, on a clock that stands still while the window is not listening.
    pub time: f64,
    pub pixels_per_point: f32,
    /// Whether keys go to a text field.
    pub typing: bool,
    /// Whether a panel covers the model at a place.
    pub covered: &'a dyn Fn(Pos2) -> bool,
}

impl Circumstances<'_> {
    fn spot(&self, at: Pos2) -> Spot {
        Spot::new(at.x.into(), at.y.into()) * f64::from(self.pixels_per_point)
    }
}

impl Input {
    pub fn read(&mut self, events: &[Event], now: &Circumstances) -> Vec<Action> {
        self.tapped.clear();
        let (mut actions, mut opened_field) = (Vec::new(), false);
        for event in events {
            match *event {
                Event::PointerMoved(to) => self.moved(to, now, &mut actions),
                Event::PointerGone => self.pointer = None,
                Event::PointerButton { pos, button, pressed: true, modifiers }
                    if !(now.covered)(pos) =>
                {
                    let grip = grip(button, modifiers);
                    self.press.get_or_insert(Press { button, grip, at: pos, dragging: false });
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
                    let (place, typing) = (physical_key.unwrap_or(key), now.typing || opened_field);
                    if !pressed {
                        self.held.retain(|&held| held != place);
                    } else if keys::heading(place).is_none() || modifiers.command {
                        let command = keys::command(key, place, modifiers).filter(|c| {
                            (!repeat || c.repeats()) && (!typing || c.interrupts_typing())
                        });
                        opened_field |= command.is_some_and(Command::opens_field);
                        actions.extend(command.map(Action::Command));
                    } else if !repeat && !typing {
                        self.held.push(place);
                        self.tapped.push(place);
                    }
                }
                Event::WindowFocused(false) => (self.held, self.press) = (Vec::new(), None),
                _ => {}
            }
        }
        actions
    }

    fn moved(&mut self, to: Pos2, now: &Circumstances, actions: &mut Vec<Action>) {
        self.pointer = Some(to);
        let Some(press) = &mut self.press else { return };
        if !press.dragging && press.at.distance(to) > CLICK_REACH {
            press.dragging = true;
            actions.push(Action::Grab(now.spot(press.at), press.grip));
        }
        if press.dragging {
            actions.push(Action::Drag(now.spot(to) - now.spot(press.at)));
            press.at = to;
        }
    }

    fn clicked(&mut self, at: Pos2, modifiers: Modifiers, now: &Circumstances) -> Action {
        let is_second = |(first, time): (Pos2, f64)| {
            first.distance(at) <= CLICK_REACH && now.time - time < DOUBLE_CLICK_SECONDS
        };
        if self.last_click.take().is_some_and(is_second) {
            return Action::DoubleClick(now.spot(at));
        }
        self.last_click = Some((at, now.time));
        Action::Click { spot: now.spot(at), adding: modifiers.command || modifiers.shift }
    }

    /// Where the pointer is, if it is over the model.
    pub fn hover(&self, now: &Circumstances) -> Option<Spot> {
        self.pointer.filter(|&at| !(now.covered)(at)).map(|at| now.spot(at))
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

fn grip(button: PointerButton, modifiers: Modifiers) -> Grip {
    match button {
        PointerButton::Primary if modifiers.command => Grip::Look,
        PointerButton::Primary => Grip::Orbit,
        _ => Grip::Pan,
    }
}

#[cfg(test)]
mod tests {
    use egui::pos2;

    use super::*;

    /// On a screen of double density, with a panel left of 100 points.
    fn at(time: f64) -> Circumstances<'static> {
        Circumstances { time, pixels_per_point: 2.0, typing: false, covered: &|at| at.x < 100.0 }
    }

    fn stroke(from: f32, to: f32) -> [Event; 3] {
        let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
        let change =
            |x, pressed| Event::PointerButton { pos: pos2(x, 0.0), button, pressed, modifiers };
        [change(from, true), Event::PointerMoved(pos2(to, 0.0)), change(to, false)]
    }

    fn key(key: Key, place: Key, pressed: bool) -> Event {
        let (physical_key, modifiers) = (Some(place), Modifiers::NONE);
        Event::Key { key, physical_key, pressed, repeat: false, modifiers }
    }

    #[test]
    fn a_whole_drag_within_one_frame_is_a_drag_unless_it_began_on_a_panel() {
        let mut input = Input::default();
        let drag =
            [Action::Grab(Spot::new(400.0, 0.0), Grip::Orbit), Action::Drag([-300.0, 0.0].into())];
        assert_eq!(input.read(&stroke(200.0, 50.0), &at(0.0)), drag);
        assert_eq!(input.read(&stroke(50.0, 200.0), &at(0.0)), []);
    }

    #[test]
    fn a_trembling_click_is_a_click_and_a_quick_second_one_is_double() {
        let (mut input, spot) = (Input::default(), Spot::new(400.0, 0.0));
        let click = Action::Click { spot, adding: false };
        let actions =
            [0.0, 1.0, 1.2, 1.3].map(|time| input.read(&stroke(200.0, 202.0), &at(time))[0]);
        assert_eq!(actions, [click, click, Action::DoubleClick(spot), click]);
    }

    #[test]
    fn flying_goes_by_the_place_of_a_key_and_a_tap_counts_once() {
        let mut input = Input::default();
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
        let (mut input, now) = (Input::default(), Circumstances { typing: true, ..at(0.0) });
        assert_eq!(input.read(&[key(Key::W, Key::W, true), key(Key::H, Key::H, true)], &now), []);
        assert_eq!(input.heading(), Vector::zeros());
    }
}
