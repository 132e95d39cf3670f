//! A context from CGL, which needs no window. AppKit's would have to be made on the main thread.

use std::ffi::{CStr, c_void};
use std::ptr;
use std::rc::Rc;

use glium::backend::Context;

use super::backend::{Reason, SystemContext, for_glium};

/// `kCGLOGLPVersion_3_2_Core`, which gives the newest core profile that there is.
const CORE_PROFILE: cgl::CGLPixelFormatAttribute = 0x3200;

pub fn context() -> Result<Rc<Context>, Reason> {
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
        for_glium(backend)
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
unsafe impl SystemContext for Windowless {
    fn function(&self, name: &CStr) -> *const c_void {
        // SAFETY: the name ends in zero. CGL is part of the OpenGL framework, so that is loaded.
        unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) }
    }

    fn is_current(&self) -> bool {
        // SAFETY: it may be asked at any time.
        unsafe { cgl::CGLGetCurrentContext() == self.0 }
    }

    fn make_current(&self) {
        // SAFETY: the context lives as long as this does.
        unsafe { cgl::CGLSetCurrentContext(self.0) };
    }
}
