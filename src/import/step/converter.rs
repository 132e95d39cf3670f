//! Finds Open CASCADE's Draw program, and runs it.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;

use crate::base::{Error, PerSystem, Progress, Result};

/// The environment variable that names the program, or its folder.
const SETTING: &str = "HDS_OCCT";

/// Debian's name for it, and Open CASCADE's own. A program that the Finder starts does not have
/// Homebrew on its `PATH`.
const NAMES: &[&str] = PerSystem::<&[&str]> {
    linux: &["occt-draw", "DRAWEXE"],
    windows: &["DRAWEXE.exe"],
    macos: &["DRAWEXE", "/opt/homebrew/bin/DRAWEXE", "/usr/local/bin/DRAWEXE"],
}
.here();

const INSTALL: &str = PerSystem {
    linux: "on Debian, run `sudo apt-get install occt-draw libocct-draw-dev`",
    windows: "install it from dev.opencascade.org, and start hds where its env.bat has been run",
    macos: "run `brew install opencascade`",
}
.here();

/// The status with which Windows ends a program whose DLLs it cannot find.
const DLL_NOT_FOUND: i32 = 0xC000_0135_u32.cast_signed();

/// The error for a converter that is missing, or lacks some of its parts.
pub(super) fn not_installed() -> Error {
    Error::unavailable(format!(
        "STEP is read by Open CASCADE's {}, which is not installed or not complete; {INSTALL}, or \
         set {SETTING} to the program's path",
        NAMES[0]
    ))
}

/// Runs the program to its end, as `prepare` sets it up.
pub(super) fn run(prepare: impl Fn(&mut Command) -> Result<()>, progress: &Progress) -> Result<()> {
    for program in candidates()? {
        let mut command = Command::new(&program);
        prepare(&mut command)?;
        // From a window that has no console, it would open one.
        #[cfg(windows)]
        std::os::windows::process::CommandExt::creation_flags(
            &mut command,
            windows_sys::Win32::System::Threading::CREATE_NO_WINDOW,
        );
        let name = program.display();
        let status = match command.spawn() {
            Ok(child) => wait(child, progress)?,
            Err(error) if error.kind() == ErrorKind::NotFound => continue,
            Err(error) => {
                let cause = Error::from(error);
                let text = format!("cannot run {name}: {cause}");
                return Err(Error::unavailable(text).with_source(cause));
            }
        };
        log::debug!("{name} ended with {status}");
        // A crash is a signal, or on Windows a status with the highest bit set.
        return match status.code() {
            Some(0..) => Ok(()),
            Some(DLL_NOT_FOUND) => Err(not_installed()),
            _ => Err(Error::unavailable(format!("{name} broke down on it ({status})"))),
        };
    }
    Err(not_installed().with_source(std::io::Error::from(ErrorKind::NotFound)))
}

fn candidates() -> Result<Vec<PathBuf>> {
    let Some(setting) = std::env::var_os(SETTING).filter(|value| !value.is_empty()) else {
        return Ok(NAMES.iter().map(PathBuf::from).collect());
    };
    // The program runs in another folder.
    let named = std::path::absolute(&setting)?;
    let within = NAMES.iter().filter(|name| Path::new(name).is_relative());
    let found = within.map(|name| named.join(name)).chain([named.clone()]).find(|f| f.is_file());
    found.map(|program| vec![program]).ok_or_else(|| {
        let (named, name) = (named.display(), NAMES[0]);
        Error::unavailable(format!("{SETTING} is {named}, which is not {name} or its folder"))
    })
}

fn wait(mut child: Child, progress: &Progress) -> Result<ExitStatus> {
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        if let Err(cancelled) = progress.advance(0) {
            let _ = child.kill().and_then(|()| child.wait());
            return Err(cancelled);
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}
