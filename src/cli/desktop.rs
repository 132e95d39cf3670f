//! Starting from the desktop of Windows, where no terminal shows what is printed.
//!
//! `hds.exe` is a console program, since a shell neither waits for any other kind nor gives it its
//! terminal. So Explorer opens a console for it, which the window closes at once. From Windows 11
//! 24H2 on, the manifest prevents that console.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;
use std::ptr;

use windows_sys::Win32::System::Console::{
    FreeConsole, GetConsoleMode, GetConsoleProcessList, GetStdHandle, STD_ERROR_HANDLE,
    STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, SetStdHandle,
};
use windows_sys::Win32::UI::WindowsAndMessaging::{
    MB_ICONERROR, MB_OK, MB_SETFOREGROUND, MessageBoxW,
};

use super::failure::Outcome;
use super::terminal::escape_controls;

/// Whether nobody would read standard error: it is missing, or is a console that ends with the program.
pub fn is_unread() -> bool {
    let (mut mode, mut processes) = (0, [0; 2]);
    // SAFETY: both buffers are writable, and as long as is stated. Any handle may be asked for its mode.
    unsafe {
        let error = GetStdHandle(STD_ERROR_HANDLE);
        error.is_null()
            || (GetConsoleMode(error, &mut mode) != 0
                && GetConsoleProcessList(processes.as_mut_ptr(), 2) == 1)
    }
}

/// Closes the console, does `run`, and shows its failure in a box.
pub fn without_console(run: impl FnOnce() -> Result<Outcome, clap::Error>) -> ExitCode {
    // SAFETY: no other thread runs yet, and the standard streams look their handles up at each use.
    // The old numbers would soon stand for other files.
    unsafe {
        FreeConsole();
        for stream in [STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, STD_ERROR_HANDLE] {
            SetStdHandle(stream, ptr::null_mut());
        }
    }
    let (message, status) = match catch_unwind(AssertUnwindSafe(run)) {
        Ok(Ok(Ok(()))) => return ExitCode::SUCCESS,
        Ok(Ok(Err(failure))) => (escape_controls(&failure.to_string()), failure.status()),
        Ok(Err(error)) => (error.to_string(), error.exit_code() as u8),
        Err(_) => ("hds failed inside; start it from a terminal to see the details".into(), 101),
    };
    let wide = |text: &str| text.encode_utf16().chain([0]).collect::<Vec<_>>();
    let (text, title) = (wide(&message), wide("hds"));
    let style = MB_OK | MB_ICONERROR | MB_SETFOREGROUND;
    // SAFETY: both texts end in zero.
    unsafe { MessageBoxW(ptr::null_mut(), text.as_ptr(), title.as_ptr(), style) };
    ExitCode::from(status)
}
