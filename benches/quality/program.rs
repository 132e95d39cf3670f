//! Runs the `hds` program that was built with this benchmark.

use std::process::Command;

use vertex_tree::{Error, Result};

/// `hds` with this subcommand.
pub fn hds(subcommand: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hds"));
    command.arg(subcommand);
    command
}

/// Runs `command` to its end, and shows what it printed only if it fails.
pub fn run(command: &mut Command) -> Result<()> {
    let output = command.output().map_err(|e| Error::from(e).in_file(command.get_program()))?;
    if output.status.success() {
        return Ok(());
    }
    let message = String::from_utf8_lossy(&output.stderr);
    Err(Error::new(format!("{command:?} failed:\n{}", message.trim_end())))
}
