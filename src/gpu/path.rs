//! The ways in which a device can rebuild vertices.

use std::fmt;

/// The format of the stores, where they are textures.
pub(super) const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba32Float;

/// The threads in a workgroup of the compute path.
pub(super) const WORKGROUP: u32 = 64;

/// Where vertices are rebuilt. The WGSL that callers use is the same for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Path {
    /// In the vertex shader, from storage buffers.
    Storage,
    /// In the vertex shader, from sampled textures. It works within WebGL2's limits.
    Texture,
    /// In the vertex shader, from read-only storage textures. Mesa's software adapters read these
    /// about three times as fast as sampled textures, and those again faster than storage buffers.
    Image,
    /// In a compute pass that writes 48 bytes for each vertex of each instance, with exact normals.
    /// It suits several passes over few instances, and shaders that cannot be changed.
    Compute,
}

impl Path {
    /// Every path.
    pub const ALL: &[Self] = &[Self::Storage, Self::Texture, Self::Image, Self::Compute];

    /// The name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Storage => "storage",
            Self::Texture => "texture",
            Self::Image => "image",
            Self::Compute => "compute",
        }
    }

    /// Whether a device can take this path.
    pub fn is_supported(self, adapter: &wgpu::Adapter, device: &wgpu::Device) -> bool {
        let (flags, limits) = (adapter.get_downlevel_capabilities().flags, device.limits());
        let storage = |buffers| {
            flags.contains(wgpu::DownlevelFlags::VERTEX_STORAGE)
                && limits.max_storage_buffers_per_shader_stage >= buffers
        };
        match self {
            Self::Storage => storage(2),
            Self::Texture => true,
            Self::Image => {
                let format = adapter.get_texture_format_features(FORMAT);
                storage(0)
                    && limits.max_storage_textures_per_shader_stage >= 2
                    && format.flags.contains(wgpu::TextureFormatFeatureFlags::STORAGE_READ_ONLY)
            }
            Self::Compute => {
                storage(4)
                    && flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
                    && limits.max_compute_workgroups_per_dimension > 0
                    && limits.max_compute_workgroup_size_x.min(limits.max_compute_invocations_per_workgroup)
                        >= WORKGROUP
            }
        }
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
