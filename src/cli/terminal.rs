//! All that the program prints: results to standard output, the rest to standard error.
//!
//! Names come from other people's files, so control characters are spelled out before a terminal
//! can act on them.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use parking_lot::Mutex;
use serde::Serialize;

use super::failure::Outcome;
use crate::base::{Error, Progress, Status};
use crate::simplify::Detail;

/// How often the bar is redrawn. Work that is quicker than this shows none.
const TICK: Duration = Duration::from_millis(150);
const BAR_STEPS: u64 = 1000;

/// The bar that is on the screen, which must make way for other lines. Nothing may log, or wait
/// for what logs, while this is locked.
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Whether a terminal would obey `character`, or reorder the text around it.
fn is_control(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` as one line that a terminal will only show.
pub fn escape_controls(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for character in text.chars() {
        if is_control(character) {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}

/// Prints a result. A reader that has stopped listening, as `head` does, is no failure.
pub fn print(text: impl AsRef<[u8]>) -> Outcome {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::from(error).in_file("standard output").into())
        }
        _ => Ok(()),
    }
}

/// Prints a result as JSON.
pub fn print_json(value: &impl Serialize) -> Outcome {
    let json =
        serde_json::to_string_pretty(value).map_err(|error| Error::from(io::Error::from(error)))?;
    let mut text = String::with_capacity(json.len() + 1);
    for character in json.chars().chain(['\n']) {
        // JSON itself escapes only the control characters below the space.
        if character > ' ' && is_control(character) {
            text += &format!("\\u{:04x}", u32::from(character));
        } else {
            text.push(character);
        }
    }
    print(text)
}

/// Prints a labelled line to standard error, above the progress bar if there is one.
pub fn report(label: &str, message: &str) {
    let line = format!("{label}: {}\n", escape_controls(message));
    // If standard error is closed, there is nowhere to complain.
    let write = || _ = io::stderr().write_all(line.as_bytes());
    match &*BAR.lock() {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// Prints warnings.
pub fn warn(warnings: impl IntoIterator<Item = impl AsRef<str>>) {
    warnings.into_iter().for_each(|warning| report("warning", warning.as_ref()));
}

/// Warns if a cut `is_short` of the `detail` that was asked for.
pub fn warn_if_short_of_memory(is_short: bool, detail: Detail) {
    warn(is_short.then_some(match detail.is_full() {
        true => {
            "the full model does not fit in memory, so --full fell back to the best picture \
                 that fits; raise --memory to draw all of it"
        }
        false => "memory allowed less detail than was asked for; raise --memory",
    }));
}

/// Does `work`, and meanwhile shows `progress` if standard error is a terminal.
pub fn with_bar<T>(progress: &Progress, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    std::thread::scope(|scope| {
        // Dropping the sender wakes the bar at once, so nothing waits for a tick.
        let (_working, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            let bar = ProgressBar::new(BAR_STEPS);
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                let status = progress.status();
                show(BAR.lock().get_or_insert_with(|| bar.clone()), status);
            }
            let mut shown = BAR.lock();
            bar.finish_and_clear();
            *shown = None;
        });
        work()
    })
}

fn show(bar: &ProgressBar, status: Status) {
    // The fonts of Windows' older console lack the finer characters, and Wine's has no colours.
    let template = match (status.fraction, cfg!(windows)) {
        (Some(_), false) => "{prefix:>12.bold} {bar:32.cyan/dim} {percent:>3}% {msg}",
        (None, false) => "{prefix:>12.bold} {spinner} {elapsed}",
        (Some(_), true) => "{prefix:>12} [{bar:32}] {percent:>3}% {msg}",
        (None, true) => "{prefix:>12} {elapsed}",
    };
    let style = ProgressStyle::with_template(template).expect("the templates are well formed");
    bar.set_style(style.progress_chars(if cfg!(windows) { "=> " } else { "━╸─" }));
    bar.set_prefix(status.phase);
    bar.set_position((status.fraction.unwrap_or(0.0) * BAR_STEPS as f32) as u64);
    bar.set_message(status.left.map_or(String::new(), |t| format!("{:#} left", HumanDuration(t))));
    bar.tick();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_and_line_breaks_are_spelled_out_and_other_scripts_are_not() {
        assert_eq!(escape_controls("\x1b[2Jпомпа\n泵\u{202e}"), r"\u{1b}[2Jпомпа\n泵\u{202e}");
    }
}
