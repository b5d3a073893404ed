//! `meshreel info`, and the figures that `encode` ends with.

use std::path::PathBuf;

use meshreel::animation::Clip;
use meshreel::bench::RemeshedFigures;
use meshreel::runtime::Cost;
use meshreel::{Reel, Result, gpu};
use serde_json::{Value, json};

use crate::parts::Parts;
use crate::report::{self, bytes, count, counted, distance, figure};
use crate::{channel_figures, span_figures};

/// Show what a reel holds, how large each part is, and its errors
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  meshreel info flag.reel\n  meshreel info flag.reel --json")]
pub struct Args {
    /// The reel
    reel: PathBuf,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<()> {
    let reel = report::open_reel(&args.reel)?;
    let figures = Figures::of(&reel).map_err(|error| error.in_file(&args.reel))?;
    if args.json {
        return report::json(&figures.json());
    }
    let mut rows = figures.rows();
    let sections: Vec<_> =
        reel.section_bytes().into_iter().map(|(name, size)| format!("{name} {}", bytes(size))).collect();
    rows.push(("sections", sections.join(", ")));
    rows.push(("parts", listed(reel.mesh().parts.iter())));
    if !reel.mesh().materials.is_empty() {
        rows.push(("materials", listed(reel.mesh().materials.iter().map(|material| &material.name))));
    }
    rows.extend(reel.relative_to().map(|name| ("root motion", format!("stored; the frames are relative to {name:?}"))));
    for (index, clip) in reel.clips().iter().enumerate() {
        let rate = clip.fps().map_or(String::new(), |fps| format!(" at {} fps", (fps * 1000.0).round() / 1000.0));
        let (frames, closed) = (count(clip.frame_count()), if reel.is_closed(index) { ", closed loop" } else { "" });
        let line = format!("{index} {:?}: {frames} frames{rate}, {} s{closed}", clip.name, figure(clip.duration()));
        rows.push((if index == 0 { "clips" } else { "" }, line));
    }
    report::table(&rows)?;
    Parts::of(&reel).print()
}

/// The first few names.
fn listed<'a>(names: impl ExactSizeIterator<Item = &'a String>) -> String {
    const SHOWN: usize = 8;
    let more = names.len().checked_sub(SHOWN + 1).map(|more| format!("and {} more", count(more + 1)));
    names.take(SHOWN).map(|name| format!("{name:?}")).chain(more).collect::<Vec<_>>().join(", ")
}

fn method(reel: &Reel) -> String {
    let clusters = counted(reel.partition().cluster_count(), "cluster");
    let segments = counted(reel.segments().len(), "segment");
    let residual = if reel.segments().iter().any(|info| info.has_residual) { ", with a residual" } else { "" };
    let (method, mean, max) = (reel.method(), reel.mean_rank(), reel.max_rank());
    format!("{method}: {clusters}, {segments}, mean rank {mean:.1}, max {max}{residual}")
}

/// A reel with what it takes on the GPU.
pub struct Figures<'a> {
    reel: &'a Reel,
    cost: Cost,
    vat_bytes: u64,
    /// With the normal packed into the position's alpha.
    lean_vat_bytes: u64,
}

impl<'a> Figures<'a> {
    pub fn of(reel: &'a Reel) -> Result<Self> {
        let (vat_bytes, lean_vat_bytes) = (gpu::vat_bytes(reel), gpu::lean_vat_bytes(reel));
        Ok(Self { reel, cost: Cost::of(reel)?, vat_bytes, lean_vat_bytes })
    }

    pub fn rows(&self) -> Vec<(&'static str, String)> {
        let (reel, remeshed) = (self.reel, RemeshedFigures::of(self.reel));
        let (steady, size) = (reel.steady(), figure(reel.size().into()));
        let counts = steady.as_ref().map(|steady| {
            let mesh = steady.mesh();
            format!("{} vertices, {}", count(mesh.vertex_count), counted(mesh.triangles.len(), "triangle"))
        });
        let mesh = match counts {
            Some(counts) if reel.is_remeshed() => format!("changing topology beside a steady {counts}, size {size}"),
            Some(counts) => format!("{counts}, size {size}"),
            None => format!("changing topology, size {size}"),
        };
        let mut rows = vec![
            ("mesh", mesh),
            ("motion", format!("{} in {}", counted(reel.frame_count(), "frame"), counted(reel.clips().len(), "clip"))),
            ("kinds", format!("{}: {}", counted(reel.mesh().parts.len(), "part"), Parts::of(reel).summary())),
        ];
        rows.extend(steady.map(|steady| ("method", method(&steady))));
        rows.extend(remeshed.iter().flat_map(span_figures::rows));
        let shader = format!(
            "about {:.1} times a VAT's instructions; {:.1} loop turns and {:.1} fetches a vertex",
            self.cost.relative_instructions, self.cost.loop_turns, self.cost.fetches
        );
        rows.extend([
            ("file", format!("{}, {}", bytes(reel.file_bytes()), span_figures::rate(reel))),
            ("max error", distance(reel.max_error().into(), reel.size())),
            ("KG error", format!("{}%", figure(reel.kg_error().into()))),
            ("GPU memory", self.gpu_memory(remeshed.as_ref())),
            ("shader", shader),
        ]);
        rows.extend(channel_figures::stored_rows(reel));
        rows
    }

    fn gpu_memory(&self, remeshed: Option<&RemeshedFigures>) -> String {
        let (own, lean) = (bytes(self.cost.gpu_bytes), bytes(self.lean_vat_bytes));
        match remeshed {
            Some(figures) => {
                let [own_rate, lean_rate] =
                    [self.cost.gpu_bytes, self.lean_vat_bytes].map(|bytes| figure(figures.per_triangle(bytes)));
                format!("{own}, {own_rate} bytes a triangle; a lean fluid VAT takes {lean}, {lean_rate}")
            }
            None => {
                let bpvf = self.reel.bpvf() * self.cost.gpu_bytes as f64 / self.reel.file_bytes() as f64;
                format!("{own}, {} bpvf; a lean VAT takes {lean}, 64 bpvf", figure(bpvf))
            }
        }
    }

    pub fn json(&self) -> Value {
        let (reel, mesh) = (self.reel, self.reel.mesh());
        // With changing topology, the counts are those of the largest frame.
        let (mut vertices, mut triangles) =
            reel.steady().map_or((0, 0), |steady| (steady.mesh().vertex_count, steady.mesh().triangles.len()));
        if let Some(figures) = RemeshedFigures::of(reel) {
            (vertices, triangles) = (vertices + figures.most_vertices, triangles + figures.most_triangles);
        }
        let (segments, clusters) =
            reel.steady().map_or((0, 0), |steady| (steady.segments().len(), steady.partition().cluster_count()));
        let clip = |(index, clip): (usize, &Clip)| {
            json!({
                "name": clip.name,
                "frames": clip.frame_count(),
                "seconds": clip.duration(),
                "fps": clip.fps(),
                "closed": reel.is_closed(index),
            })
        };
        json!({
            "method": reel.method().name(),
            "vertices": vertices,
            "triangles": triangles,
            "frames": reel.frame_count(),
            "clips": reel.clips().iter().enumerate().map(clip).collect::<Value>(),
            "parts": mesh.parts,
            "by_part": Parts::of(reel).json(),
            "materials": mesh.materials.iter().map(|material| material.name.as_str()).collect::<Value>(),
            "channels": channel_figures::stored_json(reel),
            "remeshed": span_figures::json(reel, self.cost.gpu_bytes),
            "segments": segments,
            "clusters": clusters,
            "max_rank": reel.max_rank(),
            "mean_rank": reel.mean_rank(),
            "reordered": reel.is_reordered(),
            "relative_to": reel.relative_to(),
            "file_bytes": reel.file_bytes(),
            "bpvf": reel.bpvf(),
            "sections": reel.section_bytes().into_iter().collect::<Value>(),
            "gpu_bytes": self.cost.gpu_bytes,
            "vat_bytes": self.vat_bytes,
            "lean_vat_bytes": self.lean_vat_bytes,
            "loop_turns": self.cost.loop_turns,
            "relative_instructions": self.cost.relative_instructions,
            "fetches": self.cost.fetches,
            "dependent_fetches": self.cost.dependent_fetches,
            "size": reel.size(),
            "max_error": reel.max_error(),
            "kg_error": reel.kg_error(),
            "max_error_by_rank": (0..=reel.max_rank()).map(|rank| reel.max_error_at_rank(rank)).collect::<Value>(),
        })
    }
}
