//! What the geometry-video method stores.

use meshreel::encode::ImageCodec;
use meshreel::{Goal, Method};

use super::scenes::{animate, debris, grid, sheet, wave};
use super::{encoded, settings, within};

#[test]
fn loose_bodies_become_pieces_and_leave_blank_images() {
    let mut settings = within(Method::GeometryVideo, 0.001);
    settings.clusters = Some(12);
    let (reel, _) = encoded(&debris(60), &settings);
    assert_eq!(reel.partition().cluster_count(), 12);
    assert!(reel.partition().cluster_of().chunks(16).all(|body| body.iter().all(|&piece| piece == body[0])));
    let segment = reel.segment(0).unwrap();
    let residual = segment.residual().unwrap();
    assert!(residual.offsets.as_flattened().iter().all(|&offset| offset.abs() as f32 * residual.scale < 0.002));
}

#[test]
fn the_images_of_a_smooth_motion_are_smooth_and_dense() {
    let mut settings = within(Method::GeometryVideo, 0.002);
    settings.clusters = Some(1);
    let (reel, _) = encoded(&sheet(20), &settings);
    let images = reel.geometry_images(0).unwrap();
    assert_eq!(images.len(), 20);
    let image = &images[15];
    assert!(image.pixels.len() == image.width * image.height && image.pixels.len() < 3 * 576);
    let depth: Vec<f32> = image.pixels.iter().map(|pixel| f32::from(pixel[2]) - 128.0).collect();
    let steps = depth.chunks(8).flat_map(|line| line.windows(2)).map(|pair| (pair[0] - pair[1]).powi(2));
    assert!(steps.sum::<f32>() < 0.2 * depth.iter().map(|depth| depth * depth).sum::<f32>());
    assert!(encoded(&sheet(2), &within(Method::Rigid, 0.01)).0.geometry_images(0).unwrap().is_empty());
}

#[test]
fn video_beats_jpeg_when_frames_are_alike() {
    let slow = animate(grid(24), 60, |vertex, frame| {
        let [x, y, z] = wave(vertex, frame.min(1) * 30);
        [x + frame as f32 / 50.0, y, z + x * x * frame as f32 / 2000.0]
    });
    let [video, jpeg] = [ImageCodec::H264, ImageCodec::Jpeg].map(|codec| {
        let mut settings = settings(Method::GeometryVideo, Goal::KgError(0.1));
        (settings.codec, settings.clusters) = (codec, Some(2));
        encoded(&slow, &settings).0.file_bytes()
    });
    assert!(2 * video < jpeg, "{video} {jpeg}");
}
