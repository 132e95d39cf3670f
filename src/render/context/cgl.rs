//! A context from CGL, which needs no window. AppKit's would have to be made on the main thread.

use std::error::Error;
use std::ffi::{CString, c_void};
use std::ptr;
use std::rc::Rc;

use glium::backend::{Backend, Context};
use glium::debug::DebugCallbackBehavior;

/// `kCGLOGLPVersion_3_2_Core`, which gives the newest core profile that there is.
const CORE_PROFILE: cgl::CGLPixelFormatAttribute = 0x3200;

pub fn context() -> Result<Rc<Context>, Box<dyn Error + Send + Sync>> {
    let attributes =
        [cgl::kCGLPFAOpenGLProfile, CORE_PROFILE, cgl::kCGLPFAAllowOfflineRenderers, 0];
    let (mut format, mut screens, mut context) = (ptr::null_mut(), 0, ptr::null_mut());
    // SAFETY: the list ends in zero, and the results are writable. The backend owns the context
    // that it makes current.
    unsafe {
        let status = cgl::CGLChoosePixelFormat(attributes.as_ptr(), &mut format, &mut screens);
        if format.is_null() {
            return Err(format!("CGL has no pixel format, status {status}").into());
        }
        let status = cgl::CGLCreateContext(format, ptr::null_mut(), &mut context);
        cgl::CGLDestroyPixelFormat(format);
        if context.is_null() {
            return Err(format!("CGL gave no context, status {status}").into());
        }
        let backend = Windowless(context);
        backend.make_current();
        Ok(Context::new(backend, true, DebugCallbackBehavior::Ignore)?)
    }
}

struct Windowless(cgl::CGLContextObj);

impl Drop for Windowless {
    fn drop(&mut self) {
        // SAFETY: this owns the context, and leaves no thread with it.
        unsafe {
            if self.is_current() {
                cgl::CGLSetCurrentContext(ptr::null_mut());
            }
            cgl::CGLDestroyContext(self.0);
        }
    }
}

// SAFETY: every method answers for the one context that this owns.
unsafe impl Backend for Windowless {
    fn swap_buffers(&self) -> Result<(), glium::SwapBuffersError> {
        Ok(())
    }

    unsafe fn get_proc_address(&self, symbol: &str) -> *const c_void {
        let Ok(symbol) = CString::new(symbol) else { return ptr::null() };
        // SAFETY: the name ends in zero. CGL is part of the OpenGL framework, so that is loaded.
        unsafe { libc::dlsym(libc::RTLD_DEFAULT, symbol.as_ptr()) }
    }

    fn get_framebuffer_dimensions(&self) -> (u32, u32) {
        (1, 1)
    }

    fn resize(&self, _: (u32, u32)) {}

    fn is_current(&self) -> bool {
        // SAFETY: it may be asked at any time.
        unsafe { cgl::CGLGetCurrentContext() == self.0 }
    }

    unsafe fn make_current(&self) {
        // SAFETY: the context lives as long as this does.
        unsafe { cgl::CGLSetCurrentContext(self.0) };
    }
}
