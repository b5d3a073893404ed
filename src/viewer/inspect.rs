//! Takes the camera to what the user wants to judge: one part, or the largest error.

use glam::Vec3;

use super::scene::Scene;
use crate::animation::{FrameError, Snapshot};
use crate::error::Result;
use crate::reel::Reel;
use crate::stage::{Camera, Shading};

/// Frames a part, or with `None` the whole mesh, and follows it if it travels.
pub(super) fn select_part(scene: &mut Scene, part: Option<usize>) -> Result<()> {
    let mut shot = scene.shot;
    shot.part = part;
    shot.camera.follow = shot.travels(&scene.document.subject)?;
    scene.shot = shot;
    scene.camera_control.frame();
    Ok(())
}

/// The steady mesh or the remeshed part that holds a frame's worst vertex, and the index of that vertex in it.
fn mesh_around(reel: &Reel, worst: &FrameError) -> Result<(Snapshot, usize)> {
    let (mut mesh, mut vertex) = (Snapshot::empty(), worst.worst_vertex);
    if let Some(steady) = reel.steady() {
        mesh = Snapshot::of_mesh(steady.mesh().clone(), steady.animation()?.frame(worst.clip, worst.frame)?);
    }
    let seconds = reel.clips()[worst.clip].times[worst.frame];
    for part in 0..reel.remeshed_parts().len() {
        let Some(later) = vertex.checked_sub(mesh.positions.len()) else { break };
        (mesh, vertex) = (reel.remeshed_pose(part, worst.clip, seconds)?, later);
    }
    Ok((mesh, vertex))
}

/// Pauses on the frame with the largest error, and turns the camera to its vertex.
pub(super) fn show_worst(scene: &mut Scene) -> Result<()> {
    let document = scene.document.clone();
    let Some(&worst) = document.comparison.as_ref().and_then(|found| found.worst_frame()) else { return Ok(()) };
    scene.playing = false;
    scene.select_clip(worst.clip);
    scene.seek(scene.clip().times[worst.frame]);
    scene.shot.shading = Shading::Error;
    scene.shot.instance.max_rank = usize::MAX;
    // The vertex may be in any part.
    scene.shot.part = None;

    let reel = document.reel();
    let (Snapshot { mesh, positions, .. }, vertex) = mesh_around(reel, &worst)?;
    let around = mesh.triangles.iter().filter(|triangle| triangle.contains(&(vertex as u32)));
    let corners = around.map(|triangle| triangle.map(|corner| Vec3::from(positions[corner as usize])));
    let normal: Vec3 = corners.map(|[a, b, c]| (b - a).cross(c - a)).sum();
    // A frame may be empty.
    let Some(&point) = positions.get(vertex) else { return Ok(()) };
    let (point, camera) = (Vec3::from(point), scene.shot.camera);
    let facing = normal.try_normalize().unwrap_or(camera.axes()[2]);
    let travel = scene.shot.travel(&document.subject)?;
    scene.camera_control.glide_to(Camera {
        target: (point - travel).into(),
        distance: if reel.size().is_normal() { 0.9 * reel.size() } else { camera.distance },
        yaw: facing.x.atan2(facing.z).to_degrees(),
        pitch: facing.y.clamp(-1.0, 1.0).asin().to_degrees().clamp(-45.0, 60.0),
        ..camera
    });
    scene.marked = Some((worst, point));
    Ok(())
}
