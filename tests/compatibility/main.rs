//! What programs and scripts that were written against release 0.1.0 rely on.
//!
//! A failure here means that one of them would break: mend the product, not the test. A later
//! release adds its own names.

#[cfg(feature = "cli")]
mod command_line;
mod embedding;
#[cfg(feature = "cli")]
#[path = "../hds/program.rs"]
#[allow(dead_code, reason = "the other tests use more of it")]
mod program;
mod signatures;
mod traits;
