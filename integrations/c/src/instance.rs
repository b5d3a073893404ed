//! Instances and playheads, as plain structs that the caller owns.

use meshreel::Result;
use meshreel::runtime::{self, Repeat};

use crate::arguments::{self, Growable, required};
use crate::mesh::Bounds;
use crate::reel::{ReelHandle, reel_of};
use crate::status::{Out, Report, Status, bad_argument, guarded};

type Matrix = [[f32; 4]; 4];

/// By their numbers in `meshreel_repeat`.
const REPEATS: [Repeat; 3] = [Repeat::Loop, Repeat::Once, Repeat::PingPong];

/// `meshreel_playhead`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
struct Playhead {
    seconds: f64,
    speed: f64,
    clip: u32,
    repeat: u32,
}

impl Playhead {
    fn of(playhead: runtime::Playhead) -> Self {
        let repeat = REPEATS.iter().position(|&repeat| repeat == playhead.repeat).expect("it came from this list");
        Self { seconds: playhead.seconds, speed: playhead.speed, clip: playhead.clip as u32, repeat: repeat as u32 }
    }

    fn checked(self) -> Result<runtime::Playhead> {
        let unknown = || bad_argument(format!("a playhead's repeat is {}, which is no meshreel_repeat", self.repeat));
        let repeat = *REPEATS.get(self.repeat as usize).ok_or_else(unknown)?;
        Ok(runtime::Playhead::new(self.clip as usize, self.seconds, repeat).at_speed(self.speed))
    }
}

/// `meshreel_blend`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
struct Blend {
    playhead: Playhead,
    share: f32,
    fade_rate: f32,
}

impl Blend {
    fn of(blend: runtime::Blend) -> Self {
        Self { playhead: Playhead::of(blend.playhead), share: blend.share, fade_rate: blend.fade_rate }
    }
}

/// `meshreel_pose`.
#[repr(C)]
#[derive(Clone, Copy)]
struct Pose {
    transform: Matrix,
    playhead: Playhead,
    blend: Blend,
}

impl Pose {
    fn of(instance: &runtime::Instance) -> Self {
        let blend = instance.blend.map(Blend::of).unwrap_or_default();
        Self { transform: instance.transform, playhead: Playhead::of(instance.playhead), blend }
    }

    fn checked(&self) -> Result<runtime::Instance> {
        let mut instance = runtime::Instance::new(self.transform).playing(self.playhead.checked()?);
        if self.blend.share > 0.0 {
            instance = instance.blended(self.blend.playhead.checked()?, self.blend.share);
        }
        if let Some(blend) = &mut instance.blend {
            blend.fade_rate = self.blend.fade_rate;
        }
        Ok(instance)
    }
}

/// `meshreel_instance`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Instance {
    struct_size: usize,
    tag: u32,
    max_rank: u32,
    has_previous: u32,
    now: Pose,
    previous: Pose,
}

// SAFETY: It has only numbers.
unsafe impl Growable for Instance {
    const NAME: &str = "meshreel_instance";
}

impl Instance {
    pub fn checked(&self) -> Result<runtime::Instance> {
        let mut instance = self.now.checked()?;
        instance.tag = self.tag;
        if self.max_rank != 0 {
            instance.max_rank = self.max_rank as usize;
        }
        Ok(if self.has_previous == 0 { instance } else { instance.after(&self.previous.checked()?) })
    }
}

/// The argument `instance`.
///
/// # Safety
/// As for [`arguments::read`].
pub unsafe fn read_instance(instance: *const Instance) -> Result<runtime::Instance> {
    // SAFETY: By the caller's promise.
    unsafe { arguments::read(instance, "instance")? }.checked()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn meshreel_instance_advance(instance: *mut Instance, seconds: f64, error: Out<Report>) -> Status {
    let advance = |instance: &mut Instance| {
        let mut advanced = instance.now.checked()?;
        advanced.advance(seconds);
        instance.has_previous = 1;
        instance.previous = instance.now;
        instance.now = Pose::of(&advanced);
        Ok(())
    };
    // SAFETY: By the header's rules.
    guarded(error, || unsafe { arguments::update(instance, "instance", advance) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn meshreel_instance_fade_to(
    instance: *mut Instance,
    playhead: Playhead,
    seconds: f32,
    error: Out<Report>,
) -> Status {
    let fade = |instance: &mut Instance| {
        let mut fading = instance.now.checked()?;
        fading.fade_to(playhead.checked()?, seconds);
        instance.now = Pose::of(&fading);
        let is_cut = fading.blend.is_none();
        if is_cut {
            instance.previous = Pose { transform: instance.previous.transform, ..instance.now };
        }
        Ok(())
    };
    // SAFETY: By the header's rules.
    guarded(error, || unsafe { arguments::update(instance, "instance", fade) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn meshreel_instance_bounds(
    instance: *const Instance,
    reel: Option<&ReelHandle>,
    bounds: Out<Bounds>,
    error: Out<Report>,
) -> Status {
    guarded(error, || {
        // SAFETY: By the header's rules.
        let instance = unsafe { read_instance(instance)? };
        required(bounds, "bounds")?.write(instance.bounds(reel_of(reel)?)?.into());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_playhead_clip_seconds(
    playhead: Playhead,
    reel: Option<&ReelHandle>,
    seconds: Out<f64>,
    error: Out<Report>,
) -> Status {
    guarded(error, || {
        required(seconds, "seconds")?.write(playhead.checked()?.clip_seconds(reel_of(reel)?)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_playhead_root_motion(
    playhead: Playhead,
    reel: Option<&ReelHandle>,
    transform: Out<Matrix>,
    error: Out<Report>,
) -> Status {
    guarded(error, || {
        required(transform, "transform")?.write(playhead.checked()?.root_motion(reel_of(reel)?)?);
        Ok(())
    })
}
