//! `meshreel decode`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use meshreel::animation::{ChannelKind, Clip, RemeshedSource};
use meshreel::formats::{self, WriteOptions};
use meshreel::gpu::Readback;
use meshreel::reel::{MotionKind, PartInfo};
use meshreel::{Animation, Error, ErrorKind, Reel, Result};

use crate::remeshed_poses::RemeshedPoses;
use crate::render::is_named;
use crate::shaded::with_shading;
use crate::{report, root_motion};

const EXAMPLES: &str = "\
Examples:
  meshreel decode flag.reel -o flag.pc2
  meshreel decode hero.reel -o hero.glb
  meshreel decode hero.reel --clip walk -o frames/walk_####.obj
  meshreel decode hero.reel --clip walk --time 0.5 -o pose.obj
  meshreel decode hero.reel --clusters hero.csv";

/// Write a reel's frames, one pose, or its clusters in another format
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The reel
    reel: PathBuf,

    /// NAME.pc2, NAME.mdd, NAME.glb or FOLDER/NAME_####.obj; with --time, NAME.obj. Changing topology needs OBJ or .glb
    #[arg(short, long, value_name = "OUT", required_unless_present_any = ["clusters", "geometry_images", "root_motion"])]
    output: Option<PathBuf>,

    /// The clip, by name or by index from 0 [default: all for .glb, or else the first]
    #[arg(long, value_name = "NAME|INDEX")]
    clip: Option<String>,

    /// Write only the pose at this time in the clip
    #[arg(long, value_name = "SECONDS", requires = "output", value_parser = seconds)]
    time: Option<f64>,

    /// Take the positions, and for OBJ the normals, colours and UVs, from the shader that draws, not from the CPU. WGPU_BACKEND picks the back end
    #[arg(long)]
    gpu: bool,

    /// Always write normals to OBJ, not only where plain smooth shading would be wrong
    #[arg(long)]
    normals: bool,

    /// Write the cluster of each vertex, as CSV
    #[arg(long, value_name = "OUT.csv")]
    clusters: Option<PathBuf>,

    /// Write the motion that --relative-to took out of each frame, as CSV
    #[arg(long, value_name = "OUT.csv")]
    root_motion: Option<PathBuf>,

    /// Put that motion back into the frames or the pose
    #[arg(long, requires = "output")]
    apply_root_motion: bool,

    /// Write each frame's geometry image into this folder, as a PNG. Only for the method geometry-video
    #[arg(long, value_name = "FOLDER")]
    geometry_images: Option<PathBuf>,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| *value >= 0.0 && value.is_finite()).ok_or("give a time from 0 up")
}

impl Args {
    fn remeshed_poses(&self, reel: &Reel, output: &Path) -> Result<RemeshedPoses> {
        let is_glb = is_named(output, "glb");
        let readback = if is_glb { Readback::Positions } else { Readback::Attributes { normals: self.normals } };
        RemeshedPoses::new(reel, self.gpu.then_some(readback), self.normals || is_glb, self.apply_root_motion)
    }
}

pub fn run(args: Args) -> Result<()> {
    let reel = report::open_reel(&args.reel)?;
    for output in args.output.iter().chain(&args.clusters).chain(&args.root_motion) {
        meshreel::output::check(output)?;
    }
    if let Some(part) = reel.remeshed_parts().first().filter(|_| args.clusters.is_some()) {
        let fault = format!("the topology of {part:?} changes, so --clusters has no one list of vertices to write");
        return Err(Error::new(ErrorKind::Unsupported, fault).in_file(&args.reel));
    }
    let clip = args.clip.as_deref().map(|name| Clip::find(reel.clips(), name)).transpose()?;
    match (reel.relative_to(), args.root_motion.is_some() || args.apply_root_motion) {
        (None, true) => {
            let fault = "it has no root motion. Encode it with --relative-to.";
            return Err(Error::new(ErrorKind::InvalidArgument, fault).in_file(&args.reel));
        }
        (Some(name), false) if args.output.is_some() => {
            report::warn(format_args!(
                "the frames are relative to {name:?}. --apply-root-motion puts its motion back."
            ));
        }
        _ => {}
    }
    if let Some(folder) = &args.geometry_images {
        #[cfg(feature = "video")]
        crate::geometry_images::write(&reel, clip.unwrap_or(0), folder)?;
        #[cfg(not(feature = "video"))]
        return Err(meshreel::Error::new(
            meshreel::ErrorKind::Unsupported,
            "geometry images need a build with the feature `video`",
        )
        .in_file(folder));
    }
    let warnings = match (&args.output, args.time) {
        (Some(output), Some(time)) => write_pose(&reel, clip.unwrap_or(0), time, &args, output)?,
        (Some(output), None) => write_frames(&reel, clip, &args, output)?,
        (None, _) => Vec::new(),
    };
    warnings.iter().for_each(report::warn);
    if let Some(path) = &args.root_motion {
        root_motion::write_csv(&reel, clip, path)?;
    }
    let Some(path) = &args.clusters else { return Ok(()) };
    meshreel::output::write_whole(path, |file| {
        writeln!(file, "vertex,cluster")?;
        let mut clusters = reel.partition().cluster_of().iter().enumerate();
        Ok(clusters.try_for_each(|(vertex, cluster)| writeln!(file, "{vertex},{cluster}"))?)
    })
}

/// Writes the pose at `time`, as the one frame of the clip that it falls in.
fn write_pose(reel: &Reel, clip: usize, time: f64, args: &Args, output: &Path) -> Result<Vec<String>> {
    let duration = reel.clips()[clip].duration();
    if time > 1.001 * duration + 1e-3 {
        report::warn(format_args!("the clip ends at {} s, so this is its last pose", report::figure(duration)));
    }
    let steady = reel.steady().map(|steady| steady_pose(&steady, clip, time, args)).transpose()?;
    let poses = args.remeshed_poses(reel, output)?;
    let pose = beside(steady, reel, move |part, clip, _| poses.at(part, clip, time))?;
    let mut options = WriteOptions::default();
    options.normals = args.normals;
    formats::write_frame(&pose, clip, reel.clips()[clip].moment(time).frame, output, &options)
}

/// The `steady` parts of `reel`, and its remeshed ones from `source`.
fn beside(steady: Option<Animation>, reel: &Reel, source: impl RemeshedSource + 'static) -> Result<Animation> {
    let parts = reel.remeshed_parts().to_vec();
    match steady {
        Some(steady) => Ok(steady.with_remeshed(parts, source)),
        None => Animation::remeshed(reel.clips().to_vec(), parts, source),
    }
}

/// An animation that has the pose at `time` in every frame.
fn steady_pose(reel: &Reel, clip: usize, time: f64, args: &Args) -> Result<Animation> {
    let mut positions = vec![[0.0; 3]; reel.mesh().vertex_count];
    match args.gpu {
        true => positions = meshreel::gpu::pose_on_gpu(reel, clip, time)?,
        false => reel.read_pose(clip, time, &mut positions)?,
    }
    if args.apply_root_motion {
        root_motion::apply(reel, clip, time, &mut positions)?;
    }
    let pose = reel.animation()?.with_frames(move |_, _, out: &mut [[f32; 3]]| {
        out.copy_from_slice(&positions);
        Ok(())
    });
    let own = reel.clone();
    let values = move |channel, clip, _, values: &mut [[f32; 4]]| own.read_channel(channel, clip, time, values);
    let mut pose = pose.with_channels(reel.channels().to_vec(), values)?;
    if args.gpu {
        pose = with_shading(pose, reel, Some(time), args.normals)?;
    }
    if args.apply_root_motion {
        pose = with_turned_normals(pose, reel.root_motion(clip, time)?)?;
    }
    Ok(pose)
}

/// What an export may add to a part's error: as much again, but too little to make a rigid piece wobble.
fn export_error(part: &PartInfo) -> Option<f32> {
    let share = if part.kinds.contains(&MotionKind::Rigid) { 0.02 } else { 1.0 };
    part.max_error.map(|error| share * error)
}

/// Turns the normals of a pose by a rigid transform, which is given by its columns.
fn with_turned_normals(pose: Animation, transform: [[f32; 4]; 4]) -> Result<Animation> {
    let source = pose.clone();
    pose.with_channels(source.channels().to_vec(), move |channel: usize, clip, frame, values: &mut [[f32; 4]]| {
        source.read_channel(channel, clip, frame, values)?;
        if source.channels()[channel].kind == ChannelKind::Normal {
            for normal in values {
                *normal = std::array::from_fn(|row| (0..3).map(|axis| transform[axis][row] * normal[axis]).sum());
            }
        }
        Ok(())
    })
}

fn steady_frames(reel: &Reel, args: &Args, output: &Path) -> Result<Animation> {
    let mut decoded = if args.gpu { meshreel::gpu::decode_on_gpu(reel)? } else { reel.animation()? };
    if args.gpu && is_named(output, "obj") {
        decoded = with_shading(decoded, reel, None, args.normals)?;
    }
    if args.apply_root_motion { decoded.with_root_motion_applied() } else { Ok(decoded) }
}

fn write_frames(reel: &Reel, clip: Option<usize>, args: &Args, output: &Path) -> Result<Vec<String>> {
    let (done, frames) = (Arc::new(AtomicUsize::new(0)), reel.clips()[clip.unwrap_or(0)].frame_count());
    let counted = |decoded: Animation| {
        let done = done.clone();
        decoded.clone().with_frames(move |clip, frame, positions: &mut [[f32; 3]]| {
            done.store(frame, Relaxed);
            decoded.read_frame(clip, frame, positions)
        })
    };
    let steady = reel.steady().map(|steady| steady_frames(&steady, args, output).map(counted)).transpose()?;
    let poses = args.remeshed_poses(reel, output)?;
    let (counter, clips) = (done.clone(), reel.clips().to_vec());
    let decoded = beside(steady, reel, move |part, clip: usize, frame: usize| {
        counter.store(frame, Relaxed);
        poses.at(part, clip, clips[clip].times[frame])
    })?;

    let mut options = WriteOptions::default();
    (options.clip, options.max_error, options.normals) = (clip, reel.max_error(), args.normals);
    options.part_errors = reel.parts().iter().map(|part| export_error(part).unwrap_or(reel.max_error())).collect();
    let fraction = || done.load(Relaxed) as f32 / frames as f32;
    report::with_progress("Decoding", fraction, || formats::write(&decoded, output, &options))
}
