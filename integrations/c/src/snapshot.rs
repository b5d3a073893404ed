//! The whole scene at one time.

use meshreel::animation::{Smoothing, Snapshot};

use crate::arena::{Arena, start_of};
use crate::arguments::{hand_over, required, vectors};
use crate::mesh::Mesh;
use crate::reel::{ReelHandle, reel_of};
use crate::status::{Out, Report, Status, guarded};

/// `meshreel_scene`.
#[repr(C)]
struct Scene {
    mesh: *const Mesh,
    positions: *const [f32; 3],
    velocities: *const [f32; 3],
    channel_values: *const *const [f32; 4],
}

/// `meshreel_snapshot`.
struct SnapshotHandle {
    snapshot: Snapshot,
    /// Points into the snapshot's vectors and the arena.
    scene: Scene,
    _arena: Arena,
}

impl SnapshotHandle {
    fn new(snapshot: Snapshot) -> Self {
        let mut arena = Arena::default();
        let mesh = Mesh::of(&snapshot.mesh, &snapshot.channels, |_| false, &mut arena);
        let scene = Scene {
            mesh: arena.one(mesh),
            positions: start_of(&snapshot.positions),
            velocities: start_of(&snapshot.velocities),
            channel_values: arena.array(snapshot.channel_values.iter().map(|values| start_of(values)).collect()),
        };
        Self { snapshot, scene, _arena: arena }
    }
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_snapshot_create(
    reel: Option<&ReelHandle>,
    clip: u32,
    seconds: f64,
    snapshot: Out<*mut SnapshotHandle>,
    error: Out<Report>,
) -> Status {
    let decode = || Ok(SnapshotHandle::new(reel_of(reel)?.snapshot(clip as usize, seconds)?));
    guarded(error, || hand_over(snapshot, "snapshot", decode))
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_snapshot_scene(snapshot: Option<&SnapshotHandle>) -> Option<&Scene> {
    snapshot.map(|handle| &handle.scene)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn meshreel_snapshot_normals(
    snapshot: Option<&SnapshotHandle>,
    normals: *mut f32,
    capacity: usize,
    error: Out<Report>,
) -> Status {
    guarded(error, || {
        let Snapshot { mesh, positions, .. } = &required(snapshot, "snapshot")?.snapshot;
        // SAFETY: By the header's rules.
        let normals = unsafe { vectors(normals, capacity, 3 * mesh.triangles.len(), "normals")? };
        let smoothing = Smoothing::of(mesh);
        let fan_normals = smoothing.normals(mesh, positions);
        for (normal, &fan) in normals.iter_mut().zip(smoothing.corner_fans.as_flattened()) {
            *normal = fan_normals[fan as usize];
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_snapshot_free(snapshot: Option<Box<SnapshotHandle>>) {
    drop(snapshot);
}
