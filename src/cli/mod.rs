//! The command line: flags, messages and progress bars.

/// Runs `hds` with the process's arguments.
pub fn main() -> std::process::ExitCode {
    todo!()
}
