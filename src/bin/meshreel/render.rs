//! `meshreel render`.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use meshreel::animation::Clip;
use meshreel::gpu::Playhead;
use meshreel::stage::{Camera, Offscreen, Shading, Shot, Stage, Subject};
use meshreel::{Error, ErrorKind, Result};

use crate::input::SourceArgs;
use crate::report;

const EXAMPLES: &str = "\
Examples:
  meshreel render flag.reel -o flag.gif
  meshreel render flag.reel --time 3.2 --shading clusters -o clusters.png
  meshreel render horse.reel --clip gallop --instances 400 --size 1920x1080 -o herd.png
  meshreel render shot.reel --source shot.abc --side-by-side --shading error -o loss.gif";

/// The most seconds that a GIF shows unless more are asked for.
const GIF_SECONDS: f64 = 20.0;
pub const GIF_SIZE: [u32; 2] = [640, 400];
pub const GIF_FPS: f64 = 25.0;

/// Draw a reel to a PNG or an animated GIF, with no window
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The reel
    reel: PathBuf,

    /// The picture to write
    #[arg(short, long, value_name = "OUT.png|OUT.gif", value_parser = picture)]
    output: PathBuf,

    /// The clip, by name or by index from 0 [default: the first]
    #[arg(long, value_name = "NAME|INDEX")]
    clip: Option<String>,

    /// The seconds into the clip that a PNG shows, or at which a GIF starts
    #[arg(long, value_name = "S", default_value_t = 0.0, value_parser = within(0.0, 1e9))]
    time: f64,

    /// The length of a GIF [default: one loop of the clip, up to 20]
    #[arg(long, value_name = "S", value_parser = within(0.01, 3600.0))]
    duration: Option<f64>,

    /// The frames a second of a GIF, up to 50
    #[arg(long, value_name = "N", default_value_t = GIF_FPS, value_parser = within(1.0, 50.0))]
    gif_fps: f64,

    /// The size in pixels [default: 1280x720, or 640x400 for a GIF]
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<[u32; 2]>,

    /// What colours the mesh; error needs --source
    #[arg(long, default_value = "lit", value_parser = shading(), requires_if("error", "source"))]
    shading: Shading,

    /// Draw a crowd of this many copies, each at a time of its own
    #[arg(long, value_name = "N", default_value_t = 1, conflicts_with = "source",
        value_parser = clap::value_parser!(u32).range(1..=Shot::MAX_CROWD as i64))]
    instances: u32,

    /// Use at most this many components of each cluster: a level of detail
    #[arg(long, value_name = "C")]
    components: Option<usize>,

    /// What the reel was encoded from, for --side-by-side and --shading error. Repeat it for several inputs
    #[arg(long, value_name = "INPUT")]
    source: Vec<PathBuf>,

    /// Frame one part, by name or by index from 0
    #[arg(long, value_name = "NAME|INDEX")]
    part: Option<String>,

    /// Draw that part alone
    #[arg(long, requires = "part")]
    isolate: bool,

    /// Show the source on the left and the reel on the right
    #[arg(long, requires = "source")]
    side_by_side: bool,

    #[command(flatten)]
    view: ViewArgs,

    #[command(flatten)]
    reading: SourceArgs,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Camera and stage")]
struct ViewArgs {
    /// Degrees around the mesh: 0 looks from +Z, and 90 from +X
    #[arg(long, value_name = "DEGREES", default_value_t = Camera::default().yaw.into(), allow_negative_numbers = true,
        value_parser = within(-360.0, 360.0))]
    yaw: f64,

    /// Degrees above the mesh [default: 14, or 28 for a crowd]
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, value_parser = within(-90.0, 90.0))]
    pitch: Option<f64>,

    /// Come this many times closer than shows all of the pose, or for a GIF of the clip
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = within(0.01, 1000.0))]
    zoom: f64,

    /// Whether the camera of a GIF moves along with the mesh [default: if it travels far]
    #[arg(long, value_name = "true|false", num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    follow: Option<bool>,

    /// Leave out the floor and its grid
    #[arg(long)]
    no_floor: bool,

    /// Leave out the shadows
    #[arg(long)]
    no_shadows: bool,
}

pub fn is_named(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

fn picture(text: &str) -> Result<PathBuf, &'static str> {
    Some(PathBuf::from(text))
        .filter(|path| is_named(path, "png") || is_named(path, "gif"))
        .ok_or("give a name that ends in .png or .gif")
}

fn within(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        text.parse()
            .ok()
            .filter(|value| (least..=most).contains(value))
            .ok_or(format!("give a number from {least} to {most}"))
    }
}

fn size(text: &str) -> Result<[u32; 2], String> {
    let side = |digits: &str| digits.parse().ok().filter(|side| (16..=Stage::MAX_SIDE).contains(side));
    let sides = text.split_once(['x', 'X']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
    sides.ok_or(format!("give a width and a height from 16 to {}, as in 1280x720", Stage::MAX_SIDE))
}

fn shading() -> impl TypedValueParser<Value = Shading> {
    PossibleValuesParser::new(Shading::ALL.iter().map(|shading| shading.name()))
        .map(|name| Shading::ALL.iter().copied().find(|shading| shading.name() == name).unwrap_or_default())
}

/// The index of the part with this name or, failing that, with this index written in digits.
fn find_part(parts: &[String], name_or_index: &str) -> Result<usize> {
    let by_name = parts.iter().position(|part| part == name_or_index);
    let by_index = name_or_index.parse().ok().filter(|&index| index < parts.len());
    by_name.or(by_index).ok_or_else(|| {
        let message = format!("there is no part {name_or_index:?}. `meshreel info --json` lists the parts.");
        Error::new(ErrorKind::InvalidArgument, message)
    })
}

impl Args {
    fn shot(&self, subject: &Subject, size: [u32; 2]) -> Result<Shot> {
        let clips = subject.reel().clips();
        let clip = self.clip.as_deref().map_or(Ok(0), |name| Clip::find(clips, name))?;
        if self.time > clips[clip].duration() {
            let end = report::figure(clips[clip].duration());
            report::warn(format_args!("the clip ends at {end} s, so that time is used in place of {} s", self.time));
        }
        let mut shot = Shot::default();
        shot.instance.playhead = Playhead::once(clip, self.time.min(clips[clip].duration()));
        shot.instance.max_rank = self.components.unwrap_or(usize::MAX);
        shot.shading = self.shading;
        shot.crowd = self.instances as usize;
        shot.side_by_side = self.side_by_side;
        shot.floor = !self.view.no_floor;
        shot.shadows = !self.view.no_shadows;
        shot.part = self.part.as_deref().map(|name| find_part(&subject.reel().mesh().parts, name)).transpose()?;
        shot.isolate = self.isolate;
        let default_pitch = if self.instances > 1 { Camera::CROWD_PITCH } else { shot.camera.pitch };
        shot.camera.yaw = self.view.yaw as f32;
        shot.camera.pitch = self.view.pitch.map_or(default_pitch, |pitch| pitch as f32);
        shot.camera.follow = self.view.follow.map_or_else(|| shot.travels(subject), Ok)?;
        if is_named(&self.output, "gif") {
            shot.frame_clip(subject, size)?
        } else {
            shot.frame_pose(subject, size)?
        }
        shot.camera.distance /= self.view.zoom as f32;
        Ok(shot)
    }
}

/// Writes a GIF that loops from `first` on, for `seconds` or else once round. Returns its number of frames.
pub fn write_gif(
    subject: &Subject,
    mut first: Shot,
    size: [u32; 2],
    fps: f64,
    seconds: Option<f64>,
    path: &Path,
) -> Result<usize> {
    first.instance.playhead.repeat = meshreel::gpu::Repeat::Loop;
    let period = first.instance.playhead.period(subject.reel())?;
    if seconds.is_none() && period > GIF_SECONDS {
        report::warn(format_args!(
            "the GIF shows {GIF_SECONDS} s of {} s. --duration asks for more.",
            report::figure(period)
        ));
    }
    let seconds = seconds.unwrap_or(period.min(GIF_SECONDS));
    // The frames divide the time evenly, so that the loop has no hitch.
    let frames = ((seconds * fps).round() as usize).max(1);
    let shot = |frame: usize| {
        let mut shot = first;
        shot.instance.advance(seconds * frame as f64 / frames as f64);
        shot
    };
    let (shots, done): (Vec<_>, _) = ((0..frames).map(shot).collect(), AtomicUsize::new(0));
    let draw = || Offscreen::new(subject)?.save_gif(&shots, size, fps, path, |count| done.store(count, Relaxed));
    report::with_progress("Rendering", || done.load(Relaxed) as f32 / frames as f32, draw)?;
    Ok(frames)
}

pub fn run(args: Args) -> Result<()> {
    let mut subject = Subject::new(&report::open_reel(&args.reel)?).map_err(|error| error.in_file(&args.reel))?;
    subject.warnings().iter().for_each(report::warn);
    if !args.source.is_empty() {
        subject = subject.with_source(&args.reading.read(&args.source)?)?;
    }
    meshreel::output::check(&args.output)?;
    let is_gif = is_named(&args.output, "gif");
    let size @ [width, height] = args.size.unwrap_or(if is_gif { GIF_SIZE } else { [1280, 720] });
    let (shot, name) = (args.shot(&subject, size)?, args.output.display());
    if is_gif {
        let frames = report::count(write_gif(&subject, shot, size, args.gif_fps, args.duration, &args.output)?);
        report::text(format_args!("Wrote {name}: {width}x{height}, {frames} frames"))?;
    } else {
        Offscreen::new(&subject)?.save_png(&shot, size, &args.output)?;
        report::text(format_args!("Wrote {name}: {width}x{height}"))?;
    }
    if shot.shading == Shading::Error {
        let top = report::distance(shot.heat_range(&subject).into(), subject.reel().size());
        report::text(format_args!("Blue is no error, and red is {top}."))?;
    }
    Ok(())
}
