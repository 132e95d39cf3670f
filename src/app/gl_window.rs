//! Creates the system's window, with its OpenGL context.

use std::num::NonZeroU32;

use glium::Display;
use glutin::config::{ColorBufferType, Config, ConfigTemplateBuilder};
use glutin::context::{ContextApi, ContextAttributesBuilder, GlProfile, Version};
use glutin::display::GetGlDisplay;
use glutin::prelude::*;
use glutin::surface::{SwapInterval, WindowSurface};
use glutin_winit::{DisplayBuilder, GlWindow};
use raw_window_handle::HasWindowHandle;
use winit::dpi::LogicalSize;
use winit::event_loop::ActiveEventLoop;
use winit::window::{Icon, Window};

use crate::base::{Error, Result};
use crate::render::DRIVER_ADVICE;

/// A window of `size` points. It must outlive its display.
pub fn create(
    events: &ActiveEventLoop,
    size: [u32; 2],
) -> Result<(Window, Display<WindowSurface>)> {
    create_with_context(events, size).map_err(|cause| {
        let text = format!("cannot open a window with OpenGL 3.3 ({cause}); {DRIVER_ADVICE}");
        Error::unavailable(text).with_source(cause)
    })
}

fn create_with_context(
    events: &ActiveEventLoop,
    [width, height]: [u32; 2],
) -> Result<(Window, Display<WindowSurface>), Box<dyn std::error::Error + Send + Sync>> {
    let attributes = Window::default_attributes()
        .with_title("hds")
        .with_window_icon(icon())
        .with_inner_size(LogicalSize::new(width, height))
        .with_min_inner_size(LogicalSize::new(width.min(600), height.min(320)));
    #[cfg(windows)]
    let attributes =
        winit::platform::windows::WindowAttributesExtWindows::with_taskbar_icon(attributes, icon());
    let plainest = |configs: Box<dyn Iterator<Item = Config> + '_>| {
        let config = configs.min_by_key(|config| Buffers::of(config).cost());
        config.expect("glutin fails before it offers no configuration")
    };
    let template =
        ConfigTemplateBuilder::new().with_alpha_size(0).with_depth_size(0).with_stencil_size(0);
    let builder = DisplayBuilder::new().with_window_attributes(Some(attributes));
    // This error cannot be sent to another thread, so only its text is kept.
    let (window, config) =
        builder.build(events, template, plainest).map_err(|error| error.to_string())?;
    log::debug!("the window has {:?}", Buffers::of(&config));
    let window = window.ok_or("the system gave no window")?;
    let of_context = ContextAttributesBuilder::new()
        .with_context_api(ContextApi::OpenGl(Some(Version::new(3, 3))))
        .with_profile(GlProfile::Core)
        .build(Some(window.window_handle()?.as_raw()));
    let of_surface = window.build_surface_attributes(Default::default())?;
    // SAFETY: both handles are those of `window`, which its owner drops after the display.
    let (context, surface) = unsafe {
        let system = config.display();
        (
            system.create_context(&config, &of_context)?,
            system.create_window_surface(&config, &of_surface)?,
        )
    };
    let context = context.make_current(&surface)?;
    // Without vsync, frames merely come sooner.
    let _ = surface.set_swap_interval(&context, SwapInterval::Wait(NonZeroU32::MIN));
    Ok((window, Display::from_context_surface(context, surface)?))
}

/// What a configuration gives a window, in bits a pixel.
#[derive(Clone, Copy, Debug)]
struct Buffers {
    is_accelerated: bool,
    colour: [u8; 3],
    alpha: u8,
    depth: u8,
    samples: u8,
}

impl Buffers {
    fn of(config: &Config) -> Self {
        let colour = match config.color_buffer_type() {
            Some(ColorBufferType::Rgb { r_size, g_size, b_size }) => [r_size, g_size, b_size],
            _ => [0; 3],
        };
        Self {
            is_accelerated: config.hardware_accelerated(),
            colour,
            alpha: config.alpha_size(),
            depth: config.depth_size(),
            samples: config.num_samples(),
        }
    }

    /// The renderer has buffers of its own, so the plainest will do. EGL lists deeper colours first,
    /// even those that the compositor cannot show, and a compositor would blend by alpha.
    fn cost(self) -> impl Ord {
        (!self.is_accelerated, self.colour != [8; 3], self.samples, self.depth, self.alpha)
    }
}

fn icon() -> Option<Icon> {
    let file = std::io::Cursor::new(include_bytes!("../../assets/hds.png"));
    let mut reader = png::Decoder::new(file).read_info().ok()?;
    let mut pixels = vec![0; reader.output_buffer_size()?];
    let frame = reader.next_frame(&mut pixels).ok()?;
    Icon::from_rgba(pixels, frame.width, frame.height).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eight_bits_a_colour_and_no_alpha_are_chosen_though_deeper_buffers_come_first() {
        let offered = [(10, 2), (10, 0), (16, 0), (8, 8), (8, 0)].map(|(bits, alpha)| Buffers {
            is_accelerated: true,
            colour: [bits; 3],
            alpha,
            depth: 0,
            samples: 0,
        });
        let chosen = offered.into_iter().min_by_key(|buffers| buffers.cost()).unwrap();
        assert_eq!((chosen.colour, chosen.alpha), ([8; 3], 0));
    }

    #[test]
    fn the_icon_can_be_read() {
        assert!(icon().is_some());
    }
}
