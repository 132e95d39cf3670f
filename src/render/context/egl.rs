//! A context from an EGL device, which needs no window and no display.

use std::ffi::{CStr, c_void};
use std::rc::Rc;

use glium::backend::Context;
use glutin::api::egl::context::PossiblyCurrentContext;
use glutin::api::egl::device::Device;
use glutin::api::egl::display::Display;
use glutin::config::{ConfigSurfaceTypes, ConfigTemplateBuilder};
use glutin::context::{ContextApi, ContextAttributesBuilder, GlProfile, Version};
use glutin::prelude::*;

use super::backend::{Reason, SystemContext, for_glium};

/// A context on the first device that gives one. EGL lists graphics cards before software.
pub fn context() -> Result<Rc<Context>, Reason> {
    let mut failure = "EGL has no device".into();
    let devices = Device::query_devices().inspect_err(|error| log::debug!("EGL: {error}"));
    for device in devices.map_err(|_| "there is no EGL driver")? {
        match context_on(&device) {
            Ok(context) => return Ok(context),
            Err(error) => {
                log::debug!("an EGL device gave no context: {error}");
                failure = error;
            }
        }
    }
    Err(failure)
}

fn context_on(device: &Device) -> Result<Rc<Context>, Reason> {
    let template =
        ConfigTemplateBuilder::new().with_surface_type(ConfigSurfaceTypes::empty()).build();
    let attributes = ContextAttributesBuilder::new()
        .with_context_api(ContextApi::OpenGl(Some(Version::new(3, 3))))
        .with_profile(GlProfile::Core)
        .build(None);
    // SAFETY: these calls ask only that native handles be valid, and none is passed. The
    // backend owns the context that it makes current.
    unsafe {
        let display = Display::with_device(device, None)?;
        let config = display.find_configs(template)?.next().ok_or("EGL has no config")?;
        let context = display.create_context(&config, &attributes)?;
        let backend = Surfaceless { context: context.make_current_surfaceless()?, display };
        for_glium(backend)
    }
}

struct Surfaceless {
    context: PossiblyCurrentContext,
    display: Display,
}

// SAFETY: every method answers for the one context that this owns.
unsafe impl SystemContext for Surfaceless {
    fn function(&self, name: &CStr) -> *const c_void {
        self.display.get_proc_address(name)
    }

    fn is_current(&self) -> bool {
        self.context.is_current()
    }

    fn make_current(&self) {
        self.context.make_current_surfaceless().expect("the context has been current before");
    }
}
