//! `meshreel decode --root-motion`.

use std::io::Write;
use std::path::Path;

use glam::{Mat4, Quat};
use meshreel::{Reel, Result};

/// Writes a row for each frame of one clip, or of all.
pub fn write_csv(reel: &Reel, only_clip: Option<usize>, path: &Path) -> Result<()> {
    meshreel::output::write_whole(path, |file| {
        writeln!(file, "clip,frame,seconds,x,y,z,qx,qy,qz,qw")?;
        for clip in only_clip.map_or(0..reel.clips().len(), |clip| clip..clip + 1) {
            let mut previous = Quat::IDENTITY;
            for (frame, &seconds) in reel.clips()[clip].times.iter().enumerate() {
                let matrix = Mat4::from_cols_array_2d(&reel.root_motion(clip, seconds)?);
                let (_, rotation, translation) = matrix.to_scale_rotation_translation();
                // Of a rotation's two quaternions, the nearer one gives curves without jumps.
                previous = if rotation.dot(previous) < 0.0 { -rotation } else { rotation };
                let ([x, y, z], [qx, qy, qz, qw]) = (translation.to_array(), previous.to_array());
                writeln!(file, "{clip},{frame},{seconds},{x},{y},{z},{qx},{qy},{qz},{qw}")?;
            }
        }
        Ok(())
    })
}

/// Puts the root motion back into one pose.
pub fn apply(reel: &Reel, clip: usize, seconds: f64, positions: &mut [[f32; 3]]) -> Result<()> {
    let matrix = Mat4::from_cols_array_2d(&reel.root_motion(clip, seconds)?);
    for point in positions {
        *point = matrix.transform_point3((*point).into()).into();
    }
    Ok(())
}
