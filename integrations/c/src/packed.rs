//! A reel made ready for the GPU.

use meshreel::runtime::PackedReel;

use crate::arena::{Arena, start_of};
use crate::arguments::hand_over;
use crate::reel::{ReelHandle, reel_of};
use crate::status::{Out, Report, Status, guarded, quietly};

/// `meshreel_geometry`.
#[repr(C)]
struct Geometry {
    vertex_count: u32,
    triangle_count: u32,
    indices: *const [u32; 3],
    sources: *const u32,
}

/// `meshreel_packed`.
pub struct PackedHandle {
    pub packed: PackedReel,
    /// Points into the packed reel and the arena.
    geometry: Geometry,
    _arena: Arena,
}

impl PackedHandle {
    fn new(packed: PackedReel) -> Self {
        let mut arena = Arena::default();
        let drawn = packed.geometry();
        let geometry = Geometry {
            vertex_count: drawn.vertex_count() as u32,
            triangle_count: drawn.triangles().len() as u32,
            indices: start_of(drawn.triangles()),
            sources: arena.array(drawn.sources().collect()),
        };
        Self { packed, geometry, _arena: arena }
    }
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_packed_create(
    reel: Option<&ReelHandle>,
    budget_bytes: u64,
    packed: Out<*mut PackedHandle>,
    error: Out<Report>,
) -> Status {
    let pack = || match budget_bytes {
        0 => PackedReel::new(reel_of(reel)?),
        _ => PackedReel::with_budget(reel_of(reel)?, budget_bytes),
    };
    guarded(error, || hand_over(packed, "packed", || pack().map(PackedHandle::new)))
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_packed_geometry(packed: Option<&PackedHandle>) -> Option<&Geometry> {
    packed.map(|handle| &handle.geometry)
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_packed_free(packed: Option<Box<PackedHandle>>) {
    quietly(|| drop(packed));
}
