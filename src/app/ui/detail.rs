//! The panel of detail: the criteria, the ways to see the cut, and plots of the last frames.

use egui::{Color32, RichText, Slider, SliderClamping, Ui};
use egui_plot::{Line, Plot, PlotPoints};

use super::theme::{self, ACCENT, FAINT, MEASURE};
use super::widgets::bind_command;
use crate::app::keys::{Command, ModelCommand};
use crate::app::session::Session;
use crate::app::units;
use crate::app::viewport::criteria::{Criteria, Criterion};
use crate::app::viewport::governor::Governor;
use crate::app::viewport::{FrameStats, HISTORY, Viewport};
use crate::render::Colouring;

pub fn criteria(ui: &mut Ui, criteria: &mut Criteria, governor: &mut Governor) {
    ui.horizontal(|ui| {
        for criterion in Criterion::ALL {
            ui.selectable_value(&mut criteria.criterion, criterion, criterion.name());
        }
    });
    // Only an edit is clamped, so that opening the panel does not change what a flag set.
    let add_slider = |slider: Slider<'_>, ui: &mut Ui| {
        super::widgets::add_slider(ui, slider.logarithmic(true).clamping(SliderClamping::Edits))
    };
    let pixels = |ui: &mut Ui, value: &mut f32| {
        add_slider(Slider::new(value, Criteria::ERRORS).suffix(" px"), ui)
    };
    let triangles = |ui: &mut Ui, value: &mut u64| {
        let slider = Slider::new(value, Criteria::BUDGETS);
        add_slider(
            slider
                .custom_formatter(|n, _| units::count(n as u64))
                .custom_parser(units::parse_count),
            ui,
        )
    };
    match criteria.criterion {
        Criterion::Auto => {
            let mut fps = governor.fps();
            if row(ui, "Frame rate", None, |ui| {
                add_slider(Slider::new(&mut fps, 5.0..=144.0).integer().suffix(" /s"), ui)
            }) {
                governor.set_fps(fps);
            }
        }
        Criterion::Error => {
            row(ui, "Error", None, |ui| pixels(ui, &mut criteria.error));
            row(ui, "Budget", Some(&mut criteria.capped), |ui| triangles(ui, &mut criteria.budget));
        }
        Criterion::Budget => _ = row(ui, "Budget", None, |ui| triangles(ui, &mut criteria.budget)),
        Criterion::Full => return,
    }
    row(ui, "Silhouette", Some(&mut criteria.tight_silhouette), |ui| {
        pixels(ui, &mut criteria.silhouette)
    });
    ui.checkbox(&mut criteria.occlusion, "Spend little on what is hidden");
    ui.checkbox(&mut criteria.backface, "Simplify what faces away");
}

/// A labelled slider, which may have a switch. Returns whether it was moved.
fn row(
    ui: &mut Ui,
    label: &str,
    switch: Option<&mut bool>,
    slider: impl FnOnce(&mut Ui) -> egui::Response,
) -> bool {
    let row = ui.horizontal(|ui| {
        let (start, on) = (ui.cursor().left(), switch.as_deref().is_none_or(|&on| on));
        match switch {
            Some(switch) => ui.checkbox(switch, label),
            None => ui.label(label),
        };
        ui.add_space(start + 94.0 - ui.cursor().left());
        ui.add_enabled_ui(on, slider).inner.changed()
    });
    row.inner
}

pub fn style(ui: &mut Ui, session: &mut Session, queued: &mut Vec<Command>) {
    ui.separator();
    theme::subheading(ui, "Colour by");
    ui.horizontal(|ui| {
        for (name, colouring) in session.colourings() {
            ui.selectable_value(&mut session.style.colouring, colouring, name);
        }
    });
    if session.style.colouring == Colouring::Error {
        let key = "Grey is exact; blue ¼ px, green 1, yellow 4, red 16.";
        ui.label(RichText::new(key).small().color(FAINT));
    }
    ui.horizontal(|ui| {
        bind_command(
            ui.checkbox(&mut { session.style.wireframe }, "Wireframe"),
            ModelCommand::Wireframe,
            queued,
        );
        bind_command(
            ui.checkbox(&mut session.style.frozen.is_some(), "Freeze the cut"),
            ModelCommand::Freeze,
            queued,
        );
    });
}

pub fn plots(ui: &mut Ui, viewport: &Viewport) {
    let FrameStats { frame, triangles, time } = viewport.last();
    ui.separator();
    let title = format!("Frame time {} ms", time.as_millis());
    plot(ui, viewport, &title, MEASURE, |drawn| drawn.time.as_secs_f64() * 1e3);
    let (drawn, active) = (units::count(triangles), units::count(frame.active));
    let title = format!("{drawn} triangles of {active} in the cut, error {:.2} px", frame.error.0);
    plot(ui, viewport, &title, ACCENT, |drawn| drawn.triangles as f64);
    ui.label(RichText::new(viewport.graphics_card()).small().color(FAINT));
}

fn plot(
    ui: &mut Ui,
    viewport: &Viewport,
    title: &str,
    colour: Color32,
    value: impl Fn(&FrameStats) -> f64,
) {
    ui.label(RichText::new(title).size(13.0));
    let start = HISTORY - viewport.history.len();
    let points: PlotPoints =
        viewport.history.iter().zip(start..).map(|(d, x)| [x as f64, value(d)]).collect();
    Plot::new(colour)
        .height(56.0)
        .sense(egui::Sense::hover())
        .allow_scroll(false)
        .allow_zoom(false)
        .show_axes(false)
        .show_grid(false)
        .show_x(false)
        .label_formatter(|_, point| units::count(point.y.max(0.0) as u64))
        .include_x(0.0)
        .include_y(0.0)
        .show(ui, |plot| plot.line(Line::new("", points).color(colour).fill(0.0_f32)));
}
