//! A reel's facts, in the shape of `Description` in `src/description.ts`.

use meshreel::Reel;
use meshreel::animation::{AlphaMode, Channel, ChannelKind, Surface, Wrap};
use meshreel::reel::MotionKind;
use meshreel::runtime::{PackedReel, Playhead};

use crate::json::Json;

pub fn describe(packed: &PackedReel, is_resident: bool) -> String {
    let (reel, mesh) = (packed.reel(), packed.reel().mesh());
    let has_channel = |kind| Channel::find(reel.channels(), kind).is_some();
    let description = Json::object(&[
        ("isResident", Json::flag(is_resident)),
        ("fileBytes", Json::number(reel.file_bytes() as f64)),
        ("vatBytes", Json::number(lean_vat_bytes(reel) as f64)),
        ("maxError", Json::number(reel.max_error())),
        ("vertexCount", Json::count(packed.geometry().vertex_count())),
        ("hasUvs", Json::flag(!mesh.uvs.is_empty() || has_channel(ChannelKind::Uv))),
        ("hasColors", Json::flag(!mesh.colors.is_empty() || has_channel(ChannelKind::Color))),
        ("imageCount", Json::count(mesh.images.len())),
        ("clips", Json::array((0..reel.clips().len()).map(|index| clip(reel, index)))),
        ("parts", Json::array(mesh.parts.iter().map(|name| Json::string(name)))),
        ("channels", Json::array(reel.channels().iter().map(channel))),
        ("surfaces", Json::array(mesh.surfaces.iter().map(surface))),
        ("materials", Json::array((0..mesh.materials.len()).map(|index| material(reel, index)))),
    ]);
    description.0
}

fn clip(reel: &Reel, index: usize) -> Json {
    let clip = &reel.clips()[index];
    let bounds = reel.bounds(index).expect("the clip exists");
    let loop_duration = Playhead::looping(index, 0.0).period(reel).expect("the clip exists");
    Json::object(&[
        ("name", Json::string(&clip.name)),
        ("frameCount", Json::count(clip.frame_count())),
        ("duration", Json::number(clip.duration())),
        ("loopDuration", Json::number(loop_duration)),
        ("bounds", Json::array([bounds.min, bounds.max].as_flattened().iter().map(|&side| Json::number(side)))),
    ])
}

fn channel(channel: &Channel) -> Json {
    let kind = match channel.kind {
        ChannelKind::Color => "color",
        ChannelKind::Uv => "uv",
        ChannelKind::SecondUv => "uv1",
        ChannelKind::Normal => "normal",
        _ => "attribute",
    };
    Json::object(&[
        ("name", Json::string(&channel.name)),
        ("kind", Json::string(kind)),
        ("width", Json::count(channel.width)),
    ])
}

fn surface(surface: &Surface) -> Json {
    Json::object(&[
        ("firstTriangle", Json::number(surface.triangles.start)),
        ("triangleCount", Json::count(surface.triangles.len())),
        ("material", Json::optional(surface.material.map(Json::number))),
    ])
}

fn material(reel: &Reel, index: usize) -> Json {
    let material = &reel.mesh().materials[index];
    let wrap = material.wrap.map(|wrap| match wrap {
        Wrap::Repeat => "repeat",
        Wrap::Clamp => "clamp",
        Wrap::Mirror => "mirror",
    });
    let alpha_cutoff = if let AlphaMode::Mask(cutoff) = material.alpha_mode { cutoff } else { 0.0 };
    Json::object(&[
        ("name", Json::string(&material.name)),
        ("color", Json::array(material.base_color.map(Json::number))),
        ("image", Json::optional(material.base_color_texture.map(Json::number))),
        ("hasFrameTextures", Json::flag(reel.has_frame_textures(index))),
        ("wrap", Json::array(wrap.map(Json::string))),
        ("alphaCutoff", Json::number(alpha_cutoff)),
        ("blends", Json::flag(material.alpha_mode == AlphaMode::Blend)),
        ("doubleSided", Json::flag(material.double_sided)),
    ])
}

/// The leanest vertex animation texture of the same frames, in half floats and in the mode for each kind of motion:
/// 8 bytes for a deforming vertex, and 16 for a rigid piece. What is stored once is a static mesh's 24 bytes a vertex.
fn lean_vat_bytes(reel: &Reel) -> u64 {
    let frames = reel.frame_count() as u64;
    let of_cluster = |cluster: usize| {
        let vertices = reel.partition().members(cluster).len() as u64;
        match reel.cluster_kind(cluster) {
            MotionKind::Still => 24 * vertices,
            MotionKind::Rigid => 24 * vertices + 16 * frames,
            _ => 8 * vertices * frames,
        }
    };
    let steady: u64 = (0..reel.partition().cluster_count()).map(of_cluster).sum();

    // All frames of a fluid's texture are as large as its largest.
    let mut largest_frames = vec![0; reel.remeshed_parts().len()];
    for span in reel.spans() {
        let bytes = 12 * span.triangles as u64 + 8 * span.vertices as u64;
        largest_frames[span.part] = bytes.max(largest_frames[span.part]);
    }
    steady + frames * largest_frames.iter().sum::<u64>()
}
