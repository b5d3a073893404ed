//! The kinds of file that can be read.

use std::path::Path;

use super::file;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Obj,
    Ply,
    Alembic,
    Gltf,
    Fbx,
    Usd,
    Pc2,
    Mdd,
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        Some(match file::extension(path).as_str() {
            "obj" => Self::Obj,
            "ply" => Self::Ply,
            "abc" => Self::Alembic,
            "gltf" | "glb" | "vrm" => Self::Gltf,
            "fbx" => Self::Fbx,
            "usd" | "usda" | "usdc" | "usdz" => Self::Usd,
            "pc2" => Self::Pc2,
            "mdd" => Self::Mdd,
            _ => return None,
        })
    }

    /// Whether a file of this format is one frame.
    pub fn is_frame(self) -> bool {
        matches!(self, Self::Obj | Self::Ply)
    }
}
