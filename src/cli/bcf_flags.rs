//! The flags that say how a BCF file is written.

use std::sync::Arc;

use clap::Args;

use super::model_flags::ModelFlags;
use crate::base::Resources;
use crate::review::bcf::{Exporter, Version};
use crate::tree::VertexTree;

#[derive(Args, Debug)]
#[command(next_help_heading = "BCF")]
pub struct BcfFlags {
    /// The version of BCF to write: 2.1 or 3.0
    #[arg(long, value_name = "VERSION", default_value = "2.1", value_parser = version)]
    bcf_version: Version,
    /// The author of new topics and comments [default: your login name]
    #[arg(long, value_name = "NAME")]
    author: Option<String>,
}

fn version(text: &str) -> Result<Version, &'static str> {
    match text {
        "2.1" => Ok(Version::V2_1),
        "3" | "3.0" => Ok(Version::V3_0),
        _ => Err("expected 2.1 or 3.0"),
    }
}

impl BcfFlags {
    /// What writes BCF about `tree`, which `model` has opened.
    pub fn exporter(
        &self,
        model: &ModelFlags,
        tree: &Arc<VertexTree>,
        resources: &Resources,
    ) -> Exporter {
        Exporter {
            tree: tree.clone(),
            placement: model.model().placement(tree.summary()),
            version: self.bcf_version,
            author: self.author.clone(),
            progress: resources.progress.clone(),
        }
    }
}
