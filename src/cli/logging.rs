//! `--verbose`: this crate's `log` records on standard error.

use std::ffi::OsString;
use std::sync::LazyLock;
use std::time::Instant;

use log::{Level, Log, Metadata, Record};

use super::terminal;

static STARTED: LazyLock<Instant> = LazyLock::new(Instant::now);

struct Logger;

/// The module within this crate that `target` names. Other crates' records would bury ours.
fn own_module(target: &str) -> Option<&str> {
    target.strip_prefix(concat!(env!("CARGO_CRATE_NAME"), "::"))?.split("::").next()
}

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.level() <= Level::Debug && own_module(metadata.target()).is_some()
    }

    fn log(&self, record: &Record) {
        if let Some(module) = own_module(record.target()) {
            let seconds = STARTED.elapsed().as_secs_f64();
            terminal::report("debug", &format!("{seconds:.3} s, {module}: {}", record.args()));
        }
    }

    fn flush(&self) {}
}

/// Switches logging on, and starts the clock of its lines.
pub fn start() {
    LazyLock::force(&STARTED);
    if log::set_logger(&Logger).is_ok() {
        log::set_max_level(Level::Debug.to_level_filter());
    }
    log::debug!("hds {}", env!("CARGO_PKG_VERSION"));
}

/// Does `work`, and logs how long that `phase` took.
pub fn timed<T>(phase: &str, work: impl FnOnce() -> T) -> T {
    let began = Instant::now();
    let outcome = work();
    log::debug!("{phase} took {:.3} s", began.elapsed().as_secs_f64());
    outcome
}

/// Removes `-v` from the front of a command line, and returns whether it was there. After any flag,
/// clap takes a command's name for a MODEL, so `hds -v info` would look for a file named `info`.
pub fn take_leading_flag(arguments: &mut Vec<OsString>) -> bool {
    let given = arguments.len();
    while arguments.get(1).is_some_and(|word| word == "-v" || word == "--verbose") {
        arguments.remove(1);
    }
    arguments.len() < given
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_this_crates_records_are_logged() {
        assert_eq!(own_module(module_path!()), Some("cli"));
        for target in ["winit::platform_impl", "glium", "vertex_tree_extras::cli"] {
            assert_eq!(own_module(target), None);
        }
    }
}
