//! An array of texels on the GPU, in a storage buffer or a texture. The shader reads both alike.

use super::Player;
use super::pack::check_size;
use super::player::Path;
use super::shader::texture_type;
use crate::error::Result;

/// The unit of all data that the shader reads: the most that one fetch returns.
pub(super) type Texel = [u32; 4];

pub(super) const TEXEL_BYTES: u64 = size_of::<Texel>() as u64;

pub(super) const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba32Uint;

/// The width of a texture that has more than one row: the most that WebGL2 promises. It is fixed, so that
/// an address turns into coordinates without a fetch. Twin of `REEL_WIDTH` in `shaders/model.wgsl`.
const WIDTH: u64 = 2048;

#[derive(Debug)]
pub(super) enum Store {
    Buffer(wgpu::Buffer),
    Texture(wgpu::TextureView),
}

impl Store {
    /// The longest store that the player's device can bind.
    pub fn max_texels(player: &Player) -> u64 {
        let limits = player.limits();
        let bytes = match player.path() {
            Path::Texture | Path::Image => match u64::from(limits.max_texture_dimension_2d) {
                side @ WIDTH.. => side * WIDTH * TEXEL_BYTES,
                side => side * TEXEL_BYTES,
            },
            Path::Storage | Path::Compute => limits.max_storage_buffer_binding_size,
        };
        bytes.min(limits.max_buffer_size).min(1 << 31) / TEXEL_BYTES
    }

    /// Room for at least `texels`, which is not 0. `what` names the contents, for people.
    pub fn new(player: &Player, texels: u64, what: &str) -> Result<Self> {
        check_size(texels, Self::max_texels(player), what)?;
        let label = Some("meshreel store");
        player.allocate(texels * TEXEL_BYTES, |device| match player.path() {
            Path::Storage | Path::Compute => Self::Buffer(device.create_buffer(&wgpu::BufferDescriptor {
                label,
                size: texels * TEXEL_BYTES,
                usage: wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_DST,
                mapped_at_creation: false,
            })),
            Path::Texture | Path::Image => {
                let width = texels.min(WIDTH) as u32;
                let texture = device.create_texture(&wgpu::TextureDescriptor {
                    label,
                    size: wgpu::Extent3d { width, height: (texels as u32).div_ceil(width), depth_or_array_layers: 1 },
                    mip_level_count: 1,
                    sample_count: 1,
                    dimension: wgpu::TextureDimension::D2,
                    format: FORMAT,
                    usage: texture_type(player.path(), FORMAT).1 | wgpu::TextureUsages::COPY_DST,
                    view_formats: &[],
                });
                Self::Texture(texture.create_view(&Default::default()))
            }
        })
    }

    pub fn texels(&self) -> u64 {
        match self {
            Self::Buffer(buffer) => buffer.size() / TEXEL_BYTES,
            Self::Texture(view) => u64::from(view.texture().width()) * u64::from(view.texture().height()),
        }
    }

    pub fn binding(&self) -> wgpu::BindingResource<'_> {
        match self {
            Self::Buffer(buffer) => buffer.as_entire_binding(),
            Self::Texture(view) => wgpu::BindingResource::TextureView(view),
        }
    }

    pub fn write(&self, queue: &wgpu::Queue, mut at: u32, mut texels: &[Texel]) {
        let texture = match self {
            Self::Buffer(buffer) => {
                return queue.write_buffer(buffer, u64::from(at) * TEXEL_BYTES, bytemuck::cast_slice(texels));
            }
            Self::Texture(view) => view.texture(),
        };
        // Up to three rectangles: the end of a row, whole rows, and the start of a row.
        while !texels.is_empty() {
            let (x, y, left) = (at % texture.width(), at / texture.width(), texels.len() as u32);
            let width = left.min(texture.width() - x);
            let height = if width == texture.width() { left / width } else { 1 };
            let (now, later) = texels.split_at((width * height) as usize);
            queue.write_texture(
                wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x, y, z: 0 }, ..texture.as_image_copy() },
                bytemuck::cast_slice(now),
                wgpu::TexelCopyBufferLayout { bytes_per_row: Some(width * TEXEL_BYTES as u32), ..Default::default() },
                wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            );
            (at, texels) = (at + width * height, later);
        }
    }
}
