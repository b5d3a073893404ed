//! What is on the GPU: its size, streaming, and devices that are too small.

use meshreel::ErrorKind;
use meshreel::gpu::{self, Instance, PackedReel, Path, PlayerOptions, Playhead, Repeat};

use super::fixtures::{CLOTH, DRESSED, FINE, NOISE};
use super::rig::{Rig, backends, device, rigs};

#[test]
fn gpu_bytes_is_what_the_resources_take() {
    for rig in rigs().iter().filter(|rig| rig.player.path() != Path::Compute) {
        for reel in [&*CLOTH, &*FINE, &*NOISE, &*DRESSED] {
            let mut uploaded = rig.player.upload(reel).unwrap();
            let mut instance = Instance::default();
            for _ in 0..100 {
                instance.advance(0.013);
                uploaded.prepare(&[instance]).unwrap();
            }
            let (told, held) = (gpu::gpu_bytes(reel).unwrap(), uploaded.usage().gpu_bytes);
            assert_eq!(uploaded.usage().resident_segments, reel.segments().len());
            // A texture's last row has room to spare.
            let spare = if rig.player.path() == Path::Storage { 0 } else { 2048 * 16 };
            assert!((told..=told + spare).contains(&held), "{}: {held} bytes, and not {told}", rig.name);
        }
    }
}

#[test]
fn the_drivers_allocator_agrees_with_gpu_bytes() {
    let _alone = rigs();
    let gpu = device(backends()[0], None);
    // Only some back ends keep such a record. On Linux, Vulkan comes first and does.
    let Some(before) = gpu.device.generate_allocator_report() else {
        return assert_ne!(gpu.adapter.get_info().backend, wgpu::Backend::Vulkan);
    };
    let mut uploaded = gpu.player(Path::Storage).unwrap().upload(&CLOTH).unwrap();
    uploaded.prepare(&[Instance::default()]).unwrap();
    gpu.queue.submit([]);
    gpu.wait().unwrap();
    let held = gpu.device.generate_allocator_report().unwrap().total_allocated_bytes - before.total_allocated_bytes;
    let told = gpu::gpu_bytes(&CLOTH).unwrap() + 6 * CLOTH.mesh().triangles.len() as u64;
    assert!(held.abs_diff(told) < 1024, "{held} bytes, and not {told}");
}

/// wgpu allocates for each write to its queue, so one such write is the measure.
#[test]
fn a_steady_frame_allocates_nothing_of_its_own() {
    let _alone = rigs();
    let gpu = device(backends()[0], None);
    let least = |frame: &mut dyn FnMut()| {
        let counts = (0..20).map(|_| {
            let count = allocation_counter::measure(&mut *frame).count_total;
            gpu.queue.submit([]);
            gpu.wait().unwrap();
            count
        });
        counts.min().unwrap()
    };
    let mut uploaded = gpu.player(Path::Storage).unwrap().upload(&CLOTH).unwrap();
    let fading = |index: u32| {
        let seconds = 0.01 * f64::from(index);
        Instance::default().playing(Playhead::looping(0, seconds)).blended(Playhead::looping(1, seconds), 0.3)
    };
    let mut crowd: Vec<_> = (0..1000).map(fading).collect();
    let ours = least(&mut || {
        crowd.iter_mut().for_each(|instance| instance.advance(0.016));
        uploaded.prepare(&crowd).unwrap();
    });
    let (usage, bytes) = (wgpu::BufferUsages::COPY_DST, vec![0; 240_000]);
    let descriptor = wgpu::BufferDescriptor { label: None, size: 240_000, usage, mapped_at_creation: false };
    let buffer = gpu.device.create_buffer(&descriptor);
    assert_eq!(ours, least(&mut || gpu.queue.write_buffer(&buffer, 0, &bytes)));
}

#[test]
fn a_streaming_reel_holds_what_is_in_use_and_foresees_the_rest() {
    let packed = PackedReel::with_budget(&CLOTH, 0).unwrap();
    for (rig, (repeat, speed)) in
        rigs().iter().zip([(Repeat::Loop, 1.0), (Repeat::Loop, -1.0), (Repeat::PingPong, 1.0)].iter().cycle())
    {
        let whole = rig.player.upload(&CLOTH).unwrap().usage().gpu_bytes;
        let mut uploaded = rig.player.upload_packed(&packed).unwrap();
        let mut instance = Instance::default().playing(Playhead::new(0, 0.3, *repeat).at_speed(*speed));
        for _ in 0..60 {
            rig.assert_agrees(&mut uploaded, &[instance]);
            let usage = uploaded.usage();
            assert!(usage.resident_segments <= 2 && usage.stalls == 0, "{}: {usage:?} at {instance:?}", rig.name);
            assert!(rig.player.path() == Path::Compute || usage.gpu_bytes < whole * 3 / 4, "{}: {usage:?}", rig.name);
            instance.advance(0.11);
        }

        let crowd: Vec<_> =
            (0..8).map(|index| Instance::default().playing(Playhead::looping(index % 2, 0.4 * index as f64))).collect();
        rig.assert_agrees(&mut uploaded, &crowd);
        assert!(uploaded.usage().stalls > 0 && uploaded.usage().resident_segments > 3);
    }
}

#[test]
fn residual_rows_stream_for_a_crowd() {
    let crowd = |start: f64| -> Vec<_> {
        (0..6).map(|index| Instance::default().playing(Playhead::looping(0, start + 0.71 * f64::from(index)))).collect()
    };
    for (rig, budget) in rigs().iter().zip([0, u64::MAX].into_iter().cycle()) {
        let mut uploaded = rig.player.upload_packed(&PackedReel::with_budget(&NOISE, budget).unwrap()).unwrap();
        (0..5).for_each(|step| rig.assert_agrees(&mut uploaded, &crowd(0.33 * f64::from(step))));
        let streams_within_its_share = uploaded.usage().gpu_bytes < gpu::gpu_bytes(&NOISE).unwrap() / 3;
        assert_eq!(uploaded.is_resident(), budget > 0);
        assert!(rig.player.path() == Path::Compute || streams_within_its_share == (budget == 0));
    }
}

#[test]
fn a_residual_counts_with_all_its_rows() {
    assert!(gpu::gpu_bytes(&NOISE).unwrap() > 16 * (NOISE.mesh().vertex_count * NOISE.frame_count()) as u64);
}

#[test]
fn a_small_device_streams_and_then_refuses_with_the_numbers() {
    let _alone = rigs();
    let with_bytes = |bytes: u64| {
        let limits = wgpu::Limits { max_storage_buffer_binding_size: bytes, ..wgpu::Limits::downlevel_defaults() };
        Rig::new(&device(backends()[0], Some(limits)), Path::Storage.into(), "")
    };
    let limit = gpu::gpu_bytes(&CLOTH).unwrap() / 32 * 16;
    let rig = with_bytes(limit);
    let mut uploaded = rig.player.upload(&CLOTH).unwrap();
    let spread: Vec<_> =
        (0..8).map(|step| Instance::default().playing(Playhead::once(0, 0.4 * f64::from(step)))).collect();
    for too_much in [spread.clone(), vec![Instance::default(); 1000]] {
        let error = uploaded.prepare(&too_much).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::LimitExceeded);
        assert!(error.to_string().replace(',', "").contains(&format!("only {limit}")), "{error}");
        spread.iter().for_each(|&instance| rig.assert_agrees(&mut uploaded, &[instance]));
    }
    assert_eq!(with_bytes(1024).player.upload(&CLOTH).unwrap_err().kind(), ErrorKind::LimitExceeded);
}

#[test]
fn a_device_without_storage_gets_textures_and_refuses_the_rest() {
    let rigs = rigs();
    let rig = rigs.iter().find(|rig| rig.name.contains("WebGL2")).unwrap();
    assert_eq!(rig.player.path(), Path::Texture);
    for path in [Path::Storage, Path::Image, Path::Compute] {
        assert_eq!(rig.gpu.player(path).unwrap_err().kind(), ErrorKind::Unsupported);
    }
    let mut options = PlayerOptions::default();
    options.group = 4;
    assert_eq!(rig.gpu.player(options).unwrap_err().kind(), ErrorKind::InvalidArgument);
}
