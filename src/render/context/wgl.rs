//! A context from WGL, which gives none without a window. This one is never shown.

use std::ffi::{CStr, c_void};
use std::num::{NonZeroIsize, NonZeroU32};
use std::rc::Rc;
use std::{io, ptr};

use glium::backend::Context;
use glutin::config::ConfigTemplateBuilder;
use glutin::context::{
    ContextApi, ContextAttributesBuilder, GlProfile, PossiblyCurrentContext, Version,
};
use glutin::display::{Display, DisplayApiPreference};
use glutin::prelude::*;
use glutin::surface::{Surface, SurfaceAttributesBuilder, WindowSurface};
use raw_window_handle::{RawWindowHandle, Win32WindowHandle, WindowsDisplayHandle};
use windows_sys::Win32::System::LibraryLoader::GetModuleHandleW;
use windows_sys::Win32::UI::WindowsAndMessaging::{
    CS_OWNDC, CreateWindowExW, DefWindowProcW, DestroyWindow, RegisterClassW, WNDCLASSW, WS_POPUP,
};

use super::backend::{Reason, SystemContext, for_glium};

pub fn context() -> Result<Rc<Context>, Reason> {
    let window = HiddenWindow::new()?;
    let handle = RawWindowHandle::Win32(window.0);
    let template = ConfigTemplateBuilder::new().compatible_with_native_window(handle).build();
    let of_context = ContextAttributesBuilder::new()
        .with_context_api(ContextApi::OpenGl(Some(Version::new(3, 3))))
        .with_profile(GlProfile::Core)
        .build(Some(handle));
    let of_surface = SurfaceAttributesBuilder::<WindowSurface>::new();
    let of_surface = of_surface.build(handle, NonZeroU32::MIN, NonZeroU32::MIN);
    // SAFETY: the handle is that of `window`, which the backend drops last. The backend owns the
    // context that it makes current.
    unsafe {
        let preference = DisplayApiPreference::Wgl(Some(handle));
        let display = Display::new(WindowsDisplayHandle::new().into(), preference)?;
        let configs = display.find_configs(template)?;
        let config = configs.min_by_key(|config| !config.hardware_accelerated());
        let config = config.ok_or("WGL has no pixel format")?;
        let surface = display.create_window_surface(&config, &of_surface)?;
        let context = display.create_context(&config, &of_context)?.make_current(&surface)?;
        let backend = Hidden { context, surface, display, _window: window };
        for_glium(backend)
    }
}

struct HiddenWindow(Win32WindowHandle);

impl HiddenWindow {
    fn new() -> io::Result<Self> {
        let name = windows_sys::w!("hds off screen");
        let (no_parent, no_menu) = (ptr::null_mut(), ptr::null_mut());
        // SAFETY: the name is static and ends in zero, and every other pointer may be null.
        let (window, module) = unsafe {
            let module = GetModuleHandleW(ptr::null());
            // This fails from the second window on, which finds the class there.
            RegisterClassW(&WNDCLASSW {
                style: CS_OWNDC,
                lpfnWndProc: Some(DefWindowProcW),
                hInstance: module,
                lpszClassName: name,
                ..Default::default()
            });
            let window = CreateWindowExW(
                0,
                name,
                name,
                WS_POPUP,
                0,
                0,
                1,
                1,
                no_parent,
                no_menu,
                module,
                ptr::null(),
            );
            (window, module)
        };
        let window = NonZeroIsize::new(window as isize).ok_or_else(io::Error::last_os_error)?;
        let mut handle = Win32WindowHandle::new(window);
        handle.hinstance = NonZeroIsize::new(module as isize);
        Ok(Self(handle))
    }
}

impl Drop for HiddenWindow {
    fn drop(&mut self) {
        // SAFETY: this owns the window, and a context never leaves its thread.
        unsafe { DestroyWindow(self.0.hwnd.get() as _) };
    }
}

/// The fields are dropped in this order.
struct Hidden {
    context: PossiblyCurrentContext,
    surface: Surface<WindowSurface>,
    display: Display,
    _window: HiddenWindow,
}

// SAFETY: every method answers for the one context that this owns.
unsafe impl SystemContext for Hidden {
    fn function(&self, name: &CStr) -> *const c_void {
        self.display.get_proc_address(name)
    }

    fn is_current(&self) -> bool {
        self.context.is_current()
    }

    fn make_current(&self) {
        self.context.make_current(&self.surface).expect("the context has been current before");
    }
}
