//! What `info` and `encode` say of the remeshed parts of a reel.

use meshreel::Reel;
use meshreel::bench::RemeshedFigures;
use serde_json::{Value, json};

use crate::report::{count, counted, figure};

pub fn rows(figures: &RemeshedFigures) -> [(&'static str, String); 2] {
    let spans = format!(
        "{}: {} of one frame, and {} longer",
        counted(figures.spans, "span"),
        count(figures.spans - figures.long_spans),
        count(figures.long_spans)
    );
    let triangles = format!(
        "{} in all frames; {} in a frame on average, and {} at most",
        count(figures.triangles),
        count(figures.mean_triangles()),
        count(figures.most_triangles)
    );
    [("remeshed", spans), ("triangles", triangles)]
}

/// The file's rate, as in "3.21 bits a triangle" or "1.50 bpvf".
pub fn rate(reel: &Reel) -> String {
    match RemeshedFigures::of(reel) {
        Some(figures) => format!("{} bits a triangle", figure(figures.per_triangle(8 * reel.file_bytes()))),
        None => format!("{} bpvf", figure(reel.bpvf())),
    }
}

/// Null for a reel that has one mesh throughout.
pub fn json(reel: &Reel, gpu_bytes: u64) -> Value {
    let Some(figures) = RemeshedFigures::of(reel) else { return Value::Null };
    let spans = reel.spans().iter().map(|span| {
        json!({
            "part": reel.remeshed_parts()[span.part],
            "clip": span.clip,
            "first_frame": span.frames.start,
            "frames": span.frames.len(),
            "triangles": span.triangles,
            "vertices": span.vertices,
        })
    });
    json!({
        "parts": reel.remeshed_parts(),
        "triangles": figures.triangles,
        "most_triangles": figures.most_triangles,
        "bits_per_triangle": figures.per_triangle(8 * reel.file_bytes()),
        "gpu_bytes_per_triangle": figures.per_triangle(gpu_bytes),
        "spans": spans.collect::<Value>(),
    })
}
