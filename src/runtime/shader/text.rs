//! Puts the shader's files together.

use super::specialise::specialise;
use super::translate::{Dialect, translate};
use crate::runtime::features::Features;
use crate::runtime::layout::wgsl_constants;

macro_rules! source {
    ($name:literal) => {
        include_str!(concat!("../../../shaders/runtime/", $name))
    };
}

/// In the order of use, which GLSL and HLSL need.
const MODEL: &[&str] = &[
    source!("words.wgsl"),
    source!("header.wgsl"),
    source!("cursor.wgsl"),
    source!("deforming.wgsl"),
    source!("rigid.wgsl"),
    source!("point.wgsl"),
    source!("clips.wgsl"),
    source!("channels.wgsl"),
    source!("attributes.wgsl"),
    source!("slots.wgsl"),
    source!("vertex.wgsl"),
];

/// The language of a shader's text, and how it binds the two [stores](crate::runtime::Store).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Target {
    /// WGSL, with read-only storage buffers at the bindings 0 and 1.
    WgslBuffers {
        /// The bind group.
        group: u32,
    },
    /// WGSL, with unfilterable float textures at the bindings 0 and 1.
    WgslTextures {
        /// The bind group.
        group: u32,
    },
    /// GLSL ES 3.00, with two `sampler2D`. It has no `#version` line, and is valid GLSL 3.30 too.
    Glsl,
    /// HLSL for shader model 4 or later, with two `Texture2D<float4>`.
    Hlsl,
}

/// The text to put in front of your own vertex shader. In every language it has these functions:
///
/// ```wgsl
/// fn reel_vertex(vertex_index: u32, instance_index: u32) -> ReelVertex
/// fn reel_position(vertex_index: u32, instance_index: u32) -> vec3f
/// fn reel_previous_position(vertex_index: u32, instance_index: u32) -> vec3f
/// fn reel_channel(vertex_index: u32, instance_index: u32, channel: u32) -> vec4f
/// fn reel_vertex_at(vertex_index: u32, clip_index: u32, seconds: f32, loops: bool) -> ReelVertex
/// fn reel_previous_position_at(vertex_index: u32, clip_index: u32, seconds: f32, elapsed: f32, loops: bool) -> vec3f
/// fn reel_channel_at(vertex_index: u32, channel: u32, clip_index: u32, seconds: f32, loops: bool) -> vec4f
/// ```
///
/// The first four show the instances that were [prepared](crate::runtime::Playback::prepare). The others need none,
/// but a [resident](crate::runtime::Playback::is_resident) reel. The stores are named `reel_data` and `reel_instances`.
pub fn shader_text(features: Features, target: Target) -> String {
    let in_dialect = |dialect, bindings: &str| {
        let constants = translate(&wgsl_constants(), dialect);
        let functions = translate(&WgslParts::new(features, "").functions(), dialect);
        [source!("preface.wgsl"), &constants, bindings, &functions].join("\n")
    };
    match target {
        Target::WgslBuffers { group } => {
            WgslParts::new(features, &wgsl_bindings(source!("buffers.wgsl"), group)).text()
        }
        Target::WgslTextures { group } => {
            WgslParts::new(features, &wgsl_bindings(source!("textures.wgsl"), group)).text()
        }
        Target::Glsl => in_dialect(Dialect::Glsl, source!("textures.glsl")),
        Target::Hlsl => in_dialect(Dialect::Hlsl, source!("textures.hlsl")),
    }
}

/// `bindings`, which are in the group `REEL_GROUP`, after that constant.
pub(crate) fn wgsl_bindings(bindings: &str, group: u32) -> String {
    format!("const REEL_GROUP: u32 = {group}u;\n\n{bindings}")
}

/// The parts of the WGSL that a host in this crate may replace.
pub(crate) struct WgslParts<'a> {
    features: Features,
    /// Defines `reel_fetch` and `reel_fetch_instance`.
    bindings: &'a str,
    /// Gives an instance's vertices in the mesh's space.
    pub poses: &'a str,
}

impl<'a> WgslParts<'a> {
    #[cfg(feature = "gpu")]
    pub const BUFFERS: &'static str = source!("buffers.wgsl");

    pub fn new(features: Features, bindings: &'a str) -> Self {
        Self { features, bindings, poses: source!("poses.wgsl") }
    }

    fn functions(&self) -> String {
        let source = [MODEL, &[self.poses, source!("instances.wgsl")]].concat().join("\n");
        specialise(&source, |name| self.features.value_of(name))
    }

    pub fn text(&self) -> String {
        [source!("preface.wgsl"), &wgsl_constants(), self.bindings, &self.functions()].join("\n")
    }
}
