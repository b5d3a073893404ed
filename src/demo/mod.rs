//! Animations that the library makes by itself, to try things out without any files.
//!
//! All are in metres with Y up, stand on y = 0, and come out the same on every run.

mod creature;
mod flag;
mod liquid;
mod model;
mod shatter;
#[cfg(test)]
mod tests;
mod timing;

use crate::animation::Animation;
use crate::error::Result;

/// A built-in animation. In a clip that loops, the last frame equals the first, unless the topology changes.
///
/// ```
/// use meshreel::demo::Demo;
///
/// let animation = Demo::Creature.animation()?;
/// assert!(animation.clips().iter().any(|clip| clip.name == "walk"));
/// # Ok::<(), meshreel::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Demo {
    /// A textured flag in gusty wind, from a cloth simulation. Its clip, `wave`, loops.
    #[default]
    Flag,
    /// A skinned dinosaur that faces +X and moves on the spot.
    /// Its clips, `idle`, `walk`, `run`, `jump` and `roar`, all loop.
    Creature,
    /// An obelisk that a ball breaks into rigid pieces with hard edges. Its clip, `shatter`, plays once,
    /// at half speed.
    Shatter,
    /// A drop that splashes into a basin. The water is [remeshed](Animation::is_remeshed) in each frame, and has
    /// velocities. Its clip, `splash`, loops.
    Liquid,
}

impl Demo {
    /// Every demo, the default first.
    pub const ALL: &'static [Self] = &[Self::Flag, Self::Creature, Self::Shatter, Self::Liquid];

    /// One lower-case word, for command lines and file names.
    pub fn name(self) -> &'static str {
        match self {
            Self::Flag => "flag",
            Self::Creature => "creature",
            Self::Shatter => "shatter",
            Self::Liquid => "liquid",
        }
    }

    /// One line, for menus and help.
    pub fn description(self) -> &'static str {
        match self {
            Self::Flag => "A flag in gusty wind, from a cloth simulation",
            Self::Creature => "A dinosaur that idles, walks, runs, jumps and roars",
            Self::Shatter => "An obelisk that a ball breaks into rigid pieces",
            Self::Liquid => "A splash in a basin, meshed anew in each frame",
        }
    }

    /// Builds the mesh and runs the simulation, on the calling thread. This takes up to about a second.
    pub fn animation(self) -> Result<Animation> {
        match self {
            Self::Flag => flag::animation(),
            Self::Creature => creature::animation(),
            Self::Shatter => shatter::animation(),
            Self::Liquid => liquid::animation(),
        }
    }
}
