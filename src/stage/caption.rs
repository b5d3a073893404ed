//! The labels and the legend of a picture, in a stroke font of just the glyphs that they need.

use glam::Vec2;

use super::shot::{Shading, Shot};
use super::subject::Subject;
use crate::readable::figure;

/// A glyph's strokes, split by spaces. A stroke is a line through points, each two digits: x from 0 to 4, and y from 0 up to 8.
fn strokes(glyph: char) -> &'static str {
    match glyph {
        '0' | 'O' => "103041473818070110",
        '1' => "162820 1030",
        '2' => "0718384745010040",
        '3' => "07183847453424 344341301001",
        '4' => "30380242",
        '5' => "480805354441301001",
        '6' => "473818070110304144351504",
        '7' => "084810",
        '8' => "14050718384745341403011030414334",
        '9' => "011030414738180704133344",
        '.' => "2020",
        '-' => "1333",
        'C' => "4738180701103041",
        'E' => "48080040 0434",
        'L' => "080040",
        'R' => "00083847453404 2440",
        'S' => "473818070514344341301001",
        'U' => "080110304148",
        _ => "",
    }
}

struct Overlay<'a> {
    pixels: &'a mut [[u8; 4]],
    size: [u32; 2],
    /// The pixels of one step of the font's grid.
    unit: f32,
}

impl Overlay<'_> {
    /// Mixes in the colour and cover that `ink` gives for each pixel's middle in a box.
    fn paint(&mut self, min: Vec2, max: Vec2, ink: impl Fn(Vec2) -> ([u8; 3], f32)) {
        for y in min.y as u32..(max.y as u32).min(self.size[1]) {
            for x in min.x as u32..(max.x as u32).min(self.size[0]) {
                let (color, cover) = ink(Vec2::new(x as f32, y as f32) + 0.5);
                let pixel = &mut self.pixels[(y * self.size[0] + x) as usize];
                let [r, g, b] = mix([pixel[0], pixel[1], pixel[2]], color, cover);
                *pixel = [r, g, b, 255];
            }
        }
    }

    /// Writes on the line through `anchor`, which lies at the share `align` of the text's width.
    fn text(&mut self, text: &str, anchor: Vec2, align: f32) {
        let unit = self.unit;
        let left = anchor.x - align * (6.0 * text.len() as f32 - 2.0) * unit;
        for (index, glyph) in text.chars().enumerate() {
            let origin = Vec2::new(left + 6.0 * unit * index as f32, anchor.y);
            let point = |&[x, y]: &[u8; 2]| origin + Vec2::new(f32::from(x - b'0'), -f32::from(y - b'0')) * unit;
            let lines = strokes(glyph).split(' ').flat_map(|stroke| stroke.as_bytes().as_chunks().0.windows(2));
            let lines: Vec<_> = lines.map(|ends| [point(&ends[0]), point(&ends[1])]).collect();
            self.paint(origin - Vec2::new(2.0, 10.0) * unit, origin + Vec2::new(6.0, 2.0) * unit, |at| {
                let distance = |&[from, to]: &[Vec2; 2]| {
                    let along = (at - from).dot(to - from) / from.distance_squared(to).max(1e-6);
                    at.distance(from.lerp(to, along.clamp(0.0, 1.0)))
                };
                ([226, 229, 236], 0.5 + 0.55 * unit - lines.iter().map(distance).fold(f32::INFINITY, f32::min))
            });
        }
    }
}

fn mix(from: [u8; 3], to: [u8; 3], share: f32) -> [u8; 3] {
    [0, 1, 2].map(|at| {
        (f32::from(from[at]) + (f32::from(to[at]) - f32::from(from[at])) * share.clamp(0.0, 1.0)).round() as u8
    })
}

/// Adds what a picture of `shot` needs to be read on its own.
pub(super) fn add(pixels: &mut [[u8; 4]], size: [u32; 2], shot: &Shot, subject: &Subject) {
    let [width, height] = size.map(|side| side as f32);
    let unit = (height / 400.0).max(1.0);
    let mut overlay = Overlay { pixels, size, unit };
    if shot.side_by_side {
        overlay.paint(Vec2::new(width / 2.0 - 1.0, 0.0), Vec2::new(width / 2.0 + 1.0, height), |_| ([12, 13, 16], 1.0));
        overlay.text("SOURCE", Vec2::new(12.0, 20.0) * unit, 0.0);
        overlay.text("REEL", Vec2::new(0.5 * width + 12.0 * unit, 20.0 * unit), 0.0);
    }
    if shot.shading == Shading::Error {
        let max = Vec2::new(width, height) - 14.0 * unit;
        let min = max - Vec2::new(130.0, 7.0) * unit;
        overlay.paint(min, max, |at| {
            let along = (at.x - min.x) / (max.x - min.x) * (Shot::HEAT.len() - 1) as f32;
            let stop = (along as usize).min(Shot::HEAT.len() - 2);
            (mix(Shot::HEAT[stop], Shot::HEAT[stop + 1], along - stop as f32), 1.0)
        });
        let top = figure(shot.heat_range(subject).into()).to_uppercase();
        overlay.text("0", Vec2::new(min.x, min.y - 5.0 * unit), 0.0);
        overlay.text(&top, Vec2::new(max.x, min.y - 5.0 * unit), 1.0);
    }
}
