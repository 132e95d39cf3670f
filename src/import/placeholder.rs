//! Files that only stand in for the one that was meant.

use super::input::Input;
use super::text::narrow;
use crate::base::{Error, Result};

/// Refuses what a failed download or checkout leaves in place of a file.
pub(super) fn refuse_placeholder(input: &Input) -> Result<()> {
    let head = narrow(&input.head(512)?).trim_ascii_start().to_ascii_lowercase();
    let has = |tag: &str| memchr::memmem::find(&head, tag.as_bytes()).is_some();
    let cause = match () {
        _ if input.len == 0 => "the file is empty",
        _ if head.starts_with(b"version https://git-lfs") => {
            "it is a Git LFS pointer and not the file itself; run `git lfs pull`"
        }
        _ if head.starts_with(b"<")
            && ["<!doctype html", "<html", "<head", "<body"].into_iter().any(has) =>
        {
            "it is a web page and not a model; download the raw file"
        }
        _ => return Ok(()),
    };
    Err(Error::malformed(cause).in_file(&input.path))
}
