//! The panel of sections and plans. Its sliders reach the planes whose handles are out of sight.

use egui::{Align, Layout, Slider, Ui};

use super::theme::{self, AXES};
use super::widgets::bind_command;
use crate::app::keys::{Command, ModelCommand};
use crate::app::notices::Notices;
use crate::app::session::Session;
use crate::camera::Section;
use crate::review::sections::Handle;
use crate::review::units;
use crate::scene::Vector;

pub fn show(ui: &mut Ui, session: &mut Session, notices: &mut Notices, queued: &mut Vec<Command>) {
    let (sections, ahead) = (session.review.sections().clone(), session.camera().ahead());
    ui.horizontal(|ui| {
        let across = |axis: usize| (AXES[axis].0, Vector::ith(axis, -ahead[axis].signum()));
        for (label, normal) in [across(0), across(1), across(2), ("Facing me", -ahead)] {
            if ui
                .button(label)
                .on_hover_text("Add a plane through the selection, or what is in view")
                .clicked()
            {
                session.add_section_across(normal);
            }
        }
        let boxed = egui::Button::new("Box").selected(sections.boxed.is_some());
        bind_command(ui.add(boxed), ModelCommand::SectionBox, queued);
    });
    for (handle, plane) in sections.handles() {
        ui.horizontal(|ui| {
            slider(ui, session, handle, &plane);
            let Handle::Free(number) = handle else { return };
            if theme::tab(ui, "Flip", false).clicked() {
                session.review.edit_sections(|sections| sections.free[number].normal *= -1.0);
            }
            if theme::cross(ui, "Remove").clicked() {
                session.review.edit_sections(|sections| _ = sections.free.remove(number));
            }
        });
    }
    if sections.planes().next().is_none() {
        ui.weak("Add a plane or a box, or point at a surface and press X.");
    } else {
        ui.horizontal(|ui| {
            ui.checkbox(&mut session.shows_sections, "Handles");
            ui.checkbox(&mut session.shows_caps, "Caps").on_hover_text("Fill the cut faces");
            bind_command(ui.button("Remove all"), ModelCommand::NoSections, queued);
        });
    }
    plans(ui, session, notices);
}

/// The storeys from the top down, as in a building.
fn plans(ui: &mut Ui, session: &mut Session, notices: &mut Notices) {
    session.find_storeys(notices);
    ui.separator();
    theme::subheading(ui, "Floor plans");
    let Some(storeys) = session.storeys() else {
        ui.weak("Looking for floors…");
        return;
    };
    if storeys.is_empty() {
        ui.weak("This model has no floors.");
    }
    let mut chosen = None;
    ui.with_layout(Layout::top_down_justified(Align::LEFT), |ui| {
        ui.spacing_mut().item_spacing.y = 3.0;
        for storey in storeys.iter().rev() {
            let elevation = egui::RichText::new(units::elevation(storey.elevation)).weak();
            if ui.add(egui::Button::new(&storey.name).right_text(elevation).truncate()).clicked() {
                chosen = Some(storey.clone());
            }
        }
    });
    chosen.iter().for_each(|storey| session.show_plan(storey, notices));
}

/// The plane's offset along its normal, which for a plane square to an axis is its coordinate.
fn slider(ui: &mut Ui, session: &mut Session, handle: Handle, plane: &Section) {
    let axis = plane.normal.iamax();
    let (sign, (name, colour)) = (plane.normal[axis].signum(), AXES[axis]);
    let is_square = plane.normal[axis].abs() > 1.0 - 1e-9;
    let label = egui::RichText::new(if is_square { name } else { "/" }).color(colour);
    ui.add_sized([12.0, 22.0], egui::Label::new(label));
    let (along, bulk) = (plane.normal * sign, session.tree.summary().bulk);
    let (middle, half) = (along.dot(&bulk.centre().coords), 0.51 * along.abs().dot(&bulk.size()));
    let before = along.dot(&plane.point.coords);
    let mut offset = before;
    let beside = if matches!(handle, Handle::Free(_)) { 160.0 } else { 85.0 };
    ui.spacing_mut().slider_width = (ui.available_width() - beside).max(40.0);
    let slider = Slider::new(&mut offset, middle - half..=middle + half)
        .clamping(egui::SliderClamping::Never);
    let slider = super::widgets::add_slider(
        ui,
        slider
            .custom_formatter(|offset, _| format!("{offset:.3}"))
            .smart_aim(false)
            .trailing_fill(false),
    );
    let is_held = slider.is_pointer_button_down_on();
    let is_pressed = is_held && ui.input(|input| input.pointer.any_pressed());
    if is_pressed || (slider.changed() && !is_held) {
        session.review.begin_drag();
    }
    if slider.changed() && offset.abs() < 1e15 {
        session.review.dragged_sections().push(handle, (offset - before) * sign);
    }
}
