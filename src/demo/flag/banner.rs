//! The flag's picture: a film reel that unwinds into three waves.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3};

use crate::animation::{Image, ImageFormat};
use crate::demo::model::{opaque, rgb};
use crate::demo::timing::ease;
use crate::error::{Error, Result};

const WIDTH: u32 = 768;
const HEIGHT: u32 = 512;

const FIELD: Vec3 = rgb(0x2760c0);
const CREAM: Vec3 = rgb(0xfff4dc);
const RIBBONS: [Vec3; 3] = [rgb(0xffc53d), rgb(0xff6b4a), rgb(0x35d0ba)];

pub(super) fn image() -> Result<Image> {
    let holes: [Vec2; 5] = std::array::from_fn(|hole| Vec2::from_angle(TAU * (hole as f32 / 5.0 - 0.25)) * 0.148);
    let (mut palette, mut pixels) = (Vec::new(), Vec::new());
    for pixel in 0..WIDTH * HEIGHT {
        let point = (Vec2::new((pixel % WIDTH) as f32, (pixel / WIDTH) as f32) + 0.5) / HEIGHT as f32;
        let [red, green, blue, _] = opaque(color(point, &holes));
        let known = palette.iter().position(|&entry| entry == [red, green, blue]);
        pixels.push(known.unwrap_or(palette.len()) as u8);
        palette.extend(known.is_none().then_some([red, green, blue]));
    }

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, WIDTH, HEIGHT);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.into_flattened());
    encoder.set_filter(png::Filter::NoFilter);
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&pixels).and_then(|()| writer.finish()))
        .map_err(|error| Error::invalid(format!("the flag's picture could not be written: {error}")))?;
    Ok(Image { format: ImageFormat::Png, bytes })
}

/// The colour at a point, which is measured from the top left in heights of the flag.
fn color(point: Vec2, holes: &[Vec2]) -> Vec3 {
    let mut color = FIELD;
    // Paints where `distance` is negative. Four levels of coverage smooth the edges and fit a palette.
    let mut fill = |paint: Vec3, distance: f32| {
        color = color.lerp(paint, ((0.5 - distance * HEIGHT as f32).clamp(0.0, 1.0) * 4.0).round() / 4.0);
    };
    let from_hub = point - Vec2::new(0.46, 0.5);
    let unwound = ease(-0.2, 1.1, from_hub.x);
    for (lane, paint) in [-1.0, 0.0, 1.0].into_iter().zip(RIBBONS) {
        let middle = lane * (0.105 + 0.11 * unwound) + 0.075 * unwound * (TAU * 1.25 * from_hub.x).sin();
        fill(paint, ((from_hub.y - middle).abs() - 0.04 - 0.045 * unwound).max(-from_hub.x));
    }
    let radius = from_hub.length();
    fill(FIELD, radius - 0.305);
    fill(CREAM, radius - 0.275);
    fill(FIELD, holes.iter().map(|hole| hole.distance(from_hub) - 0.066).fold(radius - 0.026, f32::min));
    fill(CREAM, point.x - 0.045);
    fill(CREAM, ((point.y - 0.5).abs() - 0.455).abs() - 0.007);
    color
}
