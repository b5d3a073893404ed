//! Point caches and their base meshes.

use meshreel::formats;

use super::support::*;

/// The wedge, rising by 1 a frame.
fn rising(count: u8) -> Vec<Points> {
    let rest = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 4.0]];
    (0..count).map(|frame| rest.map(|[x, y, z]| [x, y + f32::from(frame), z]).to_vec()).collect()
}

fn mdd(times: &[f32], frames: &[Points]) -> Vec<u8> {
    let values = times.iter().chain(frames.iter().flatten().flatten()).map(|value| value.to_bits());
    [times.len() as u32, frames[0].len() as u32].into_iter().chain(values).flat_map(u32::to_be_bytes).collect()
}

fn on_wedge(
    name: &str,
    cache: impl AsRef<[u8]>,
    change: impl FnOnce(&mut formats::ReadOptions),
) -> meshreel::Result<meshreel::Animation> {
    let scratch = Scratch::new();
    read_with(scratch.file(name, cache), |options| {
        options.mesh = Some(scratch.file("base.obj", WEDGE));
        change(options);
    })
}

#[test]
fn a_pc2_starts_at_its_first_sample_and_follows_its_step() {
    let animation = on_wedge("a.pc2", pc2(&rising(3), 1001.0, 0.5), |options| options.fps = Some(25.0)).unwrap();
    assert_eq!(frames(&animation).unwrap(), rising(3));
    assert_eq!((&animation.clips()[0].times[..], animation.warnings().len()), (&[0.0, 0.02, 0.04][..], 0));
}

#[test]
fn an_mdd_keeps_uneven_times_and_drops_a_surplus_frame() {
    let animation = on_wedge("a.mdd", mdd(&[40.0, 40.5, 42.0], &rising(4)), |_| {}).unwrap();
    assert_eq!((frames(&animation).unwrap(), &animation.clips()[0].times[..]), (rising(3), &[0.0, 0.5, 2.0][..]));
    assert_warns(animation.warnings(), &["declares 3", "holds 4"]);
    let timeless = on_wedge("a.mdd", mdd(&[0.0; 2], &rising(2)), |_| {}).unwrap();
    assert_eq!(timeless.clips()[0].fps(), Some(30.0));
    assert_warns(timeless.warnings(), &["--fps"]);
}

#[test]
fn bad_caches_name_the_file_the_frame_and_the_cause() {
    let whole = pc2(&rising(3), 0.0, 1.0);
    assert_refused(on_wedge("a.pc2", &whole[..whole.len() - 1], |_| {}), &["a.pc2", "cut off", "frame 2"]);
    assert_refused(on_wedge("a.pc2", pc2(&[vec![[0.0; 3]; 5]], 0.0, 1.0), |_| {}), &["a.pc2 has 5", "base.obj has 4"]);
    assert_refused(Scratch::new().read("a.pc2", whole), &["a.pc2", "--mesh"]);
    let mut broken = rising(3);
    broken[1][3][0] = f32::NAN;
    assert_refused(on_wedge("a.pc2", pc2(&broken, 0.0, 1.0), |_| {}), &["a.pc2", "frame 1", "vertex 3"]);
}

#[test]
fn a_cache_in_other_axes_warns_faces_outward_and_can_be_aligned() {
    type Swap = fn([f32; 3]) -> [f32; 3];
    let swaps: [(Swap, &str); 2] =
        [(|[x, y, z]| [x, z, y], "mirrored"), (|[x, y, z]| [x, -z, y].map(|v| 100.0 * v), "turned")];
    for (swap, effect) in swaps {
        let swapped: Vec<Points> = rising(2).into_iter().map(|frame| frame.into_iter().map(swap).collect()).collect();
        let animation = on_wedge("a.pc2", pc2(&swapped, 0.0, 1.0), |_| {}).unwrap();
        assert_warns(animation.warnings(), &["other axes", effect, "--align-to-mesh"]);
        assert_eq!(frames(&animation).unwrap(), swapped);
        assert!(volume(&corners(animation.mesh(), &[0, 1, 2, 3], &swapped[0])) > 0.0);

        let aligned = on_wedge("a.pc2", pc2(&swapped, 0.0, 1.0), |options| options.align_to_mesh = true).unwrap();
        assert_near(&frames(&aligned).unwrap().concat(), &rising(2).concat());
        assert_eq!((aligned.mesh().triangles[0], aligned.warnings().len()), ([0, 2, 1], 0));
    }
}

#[test]
fn any_scene_is_a_base_mesh_through_the_object_that_fits() {
    let scratch = Scratch::new();
    for base in ["stage.obj", "stage.abc", "stage.fbx", "stage.usdz"] {
        let cube = read_with(fixture("stage.abc"), |options| options.parts = vec!["cube".into()]).unwrap();
        let cache = scratch.file("cube.pc2", pc2(&frames(&cube).unwrap(), 0.0, 1.0));
        let animation = read_with(cache, |options| options.mesh = Some(fixture(base))).unwrap();
        let mesh = animation.mesh();
        assert_eq!(
            (&mesh.parts[..], mesh.materials.len(), mesh.uvs.len()),
            (&["cube".to_owned()][..], 2, 12),
            "{base}"
        );
        assert_eq!((frames(&animation), animation.warnings().len()), (frames(&cube), 0), "{base}");
    }
}
