//! The normals, colours and UVs of the vertex shader, as channels that an OBJ file can be written from.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use meshreel::animation::{Channel, ChannelKind, Mesh};
use meshreel::gpu::{Geometry, Headless, Instance, PlayerOptions, Playhead, Probe};
use meshreel::{Animation, Reel, Result};

/// Gives `animation` the shader's values at `time`, or else at each frame's own.
pub fn with_shading(animation: Animation, reel: &Reel, time: Option<f64>, normals: bool) -> Result<Animation> {
    let (mesh, has) = (reel.mesh(), |kind| Channel::find(reel.channels(), kind).is_some());
    let is_smooth = mesh.hard_edges.is_empty() && mesh.welds.is_empty();
    let color_width = Channel::find(reel.channels(), ChannelKind::Color).map_or(3, |at| reel.channels()[at].width);
    let wanted = [
        (ChannelKind::Normal, 3, normals || !is_smooth),
        (ChannelKind::Color, color_width, !mesh.colors.is_empty()),
        (ChannelKind::Uv, 2, false),
    ];
    let wanted: Vec<_> = wanted.into_iter().filter(|&(kind, _, is_written)| is_written || has(kind)).collect();
    if wanted.is_empty() {
        return Ok(animation);
    }

    let gpu = Headless::new()?;
    let player = gpu.player(PlayerOptions::default())?;
    let (probe, uploaded) = (Probe::new(&gpu, &player), player.upload(reel)?);
    let (count, corners) = (uploaded.geometry().vertex_count(), in_mesh_order(uploaded.geometry(), mesh));
    let channels =
        wanted.iter().map(|&(kind, width, _)| Channel::new(kind.name(), kind, width, count, corners.clone()));
    // The reel's other channels stay, after these.
    let is_other = |&index: &usize| wanted.iter().all(|&(kind, ..)| kind != reel.channels()[index].kind);
    let (others, decoded) = (Vec::from_iter((0..reel.channels().len()).filter(is_other)), animation.clone());
    let channels = channels.chain(others.iter().map(|&index| reel.channels()[index].clone())).collect();
    // The channels of one frame are read in turn, from one draw.
    let (state, clips) = (Mutex::new((uploaded, None, Vec::new())), reel.clips().to_vec());
    animation.with_channels(channels, move |channel: usize, clip: usize, frame: usize, values: &mut [[f32; 4]]| {
        if let Some(other) = channel.checked_sub(wanted.len()) {
            return decoded.read_channel(others[other], clip, frame, values);
        }
        let (uploaded, drawn, vertices) = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
        if *drawn != Some((clip, frame)) {
            let playhead = Playhead::once(clip, time.unwrap_or(clips[clip].times[frame]));
            uploaded.prepare(&[Instance::default().playing(playhead)])?;
            (*vertices, *drawn) = (probe.vertices(uploaded, 0)?, Some((clip, frame)));
        }
        values.iter_mut().zip(vertices).for_each(|(value, vertex)| *value = vertex.value_of(wanted[channel].0));
        Ok(())
    })
}

/// For each triangle of the mesh, the geometry's vertices at its corners.
fn in_mesh_order(geometry: &Geometry, mesh: &Mesh) -> Vec<[u32; 3]> {
    let sources: Vec<u32> = geometry.sources().collect();
    let mut by_sources = HashMap::<_, Vec<_>>::new();
    for triangle in geometry.triangles().iter().rev() {
        by_sources.entry(triangle.map(|vertex| sources[vertex as usize])).or_default().push(*triangle);
    }
    let drawn = |triangle| by_sources.get_mut(triangle).and_then(Vec::pop).expect("the GPU draws every triangle");
    mesh.triangles.iter().map(drawn).collect()
}
