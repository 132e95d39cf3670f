//! Tells a file's format.

use super::Input;
use crate::base::Result;

#[derive(Clone, Copy)]
pub(super) enum Format {
    Gltf,
    Obj,
}

impl Format {
    pub fn of(input: &Input) -> Result<Self> {
        let head = input.head(4)?;
        Ok(if head == b"glTF" || head.starts_with(b"{") { Self::Gltf } else { Self::Obj })
    }
}

pub(super) fn refuse_stand_in(_: &Input) -> Result<()> {
    Ok(())
}
