//! Hands a system's off-screen context to glium, which expects one with a window.

use std::ffi::{CStr, CString, c_void};
use std::rc::Rc;

use glium::backend::{Backend, Context};
use glium::debug::DebugCallbackBehavior;

/// Why a system gave no context.
pub type Reason = Box<dyn std::error::Error + Send + Sync>;

/// What differs between the systems.
///
/// # Safety
///
/// Every method must answer for the one context that `self` owns.
pub unsafe trait SystemContext: 'static {
    /// The address of an OpenGL function, or null.
    fn function(&self, name: &CStr) -> *const c_void;

    fn is_current(&self) -> bool;

    fn make_current(&self);
}

pub fn for_glium(context: impl SystemContext) -> Result<Rc<Context>, Reason> {
    // SAFETY: the backend owns the context, and glium makes it current before each call.
    Ok(unsafe { Context::new(OffScreen(context), true, DebugCallbackBehavior::Ignore) }?)
}

struct OffScreen<C>(C);

// SAFETY: `SystemContext` promises the same.
unsafe impl<C: SystemContext> Backend for OffScreen<C> {
    fn swap_buffers(&self) -> Result<(), glium::SwapBuffersError> {
        Ok(())
    }

    unsafe fn get_proc_address(&self, symbol: &str) -> *const c_void {
        CString::new(symbol).map_or(std::ptr::null(), |name| self.0.function(&name))
    }

    fn get_framebuffer_dimensions(&self) -> (u32, u32) {
        (1, 1)
    }

    fn resize(&self, _: (u32, u32)) {}

    fn is_current(&self) -> bool {
        self.0.is_current()
    }

    unsafe fn make_current(&self) {
        self.0.make_current();
    }
}
