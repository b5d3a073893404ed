//! The residuals whose offsets are derived from something else, images or smoothing, and then corrected
//! where the bound needs it.

use super::entropy::Reader;
use super::framing::{SMOOTHED, damaged, take};
use super::layout::Layout;
use super::offsets::code_predicted;
use super::smoothing::{MotionSmoothing, Pieces};
#[cfg(feature = "video")]
use super::video;
use crate::error::Result;
use crate::limits::Limits;
use crate::reel::segment::MAX_INTEGER;

/// Appends `corrections`, each unit of which is `factor` steps, to a section.
#[cfg(feature = "encode")]
pub(crate) fn correct(section: &mut Vec<u8>, factor: u8, corrections: &mut [[i32; 3]], layout: &Layout) -> Result<()> {
    let mut writer = super::entropy::Writer::default();
    code_predicted(&mut writer, &layout.graph, corrections)?;
    section.push(factor);
    section.extend(writer.finish());
    Ok(())
}

/// `bytes` follow the section's kind and scale.
pub(super) fn decode(
    (kind, scale, mut bytes): (u8, f32, &[u8]),
    layout: &Layout,
    pieces: Pieces<'_>,
    #[cfg_attr(not(feature = "video"), expect(unused_variables, reason = "only images need more memory"))]
    limits: &Limits,
    offsets: &mut [[i32; 3]],
) -> Result<()> {
    let source = take(&mut bytes)?;
    if kind == SMOOTHED {
        if scale == 0.0 || pieces.pivots.is_empty() || pieces.pivots.iter().any(|pivot| pivot.len() != 3) {
            return Err(damaged());
        }
        let mut smoothing = MotionSmoothing::default();
        smoothing.code(&mut Reader::new(source), layout.cluster_count())?;
        smoothing.apply(pieces, layout, scale, offsets);
    } else {
        #[cfg(feature = "video")]
        video::offsets(kind, source, &layout.graph, limits, offsets)?;
        #[cfg(not(feature = "video"))]
        return Err(crate::Error::unsupported(
            "the reel holds geometry video. Build meshreel with the feature `video`.",
        ));
    }
    if let Some((&factor, stream)) = bytes.split_first() {
        let (mut corrections, most) = (vec![[0; 3]; offsets.len()], i64::from(MAX_INTEGER));
        code_predicted(&mut Reader::new(stream), &layout.graph, &mut corrections)?;
        for (offset, &correction) in offsets.as_flattened_mut().iter_mut().zip(corrections.as_flattened()) {
            *offset = (i64::from(*offset) + i64::from(factor) * i64::from(correction)).clamp(-most, most) as i32;
        }
    }
    Ok(())
}

#[cfg(all(test, feature = "encode", feature = "video"))]
mod tests {
    use crate::animation::{Animation, Mesh};
    use crate::encode::{ImageCodec, Norm};
    use crate::random::Random;
    use crate::reel::coding::framing::{H264, JPEG, SMOOTHED};
    use crate::{Limits, Method, Reel, Settings, Tolerance};

    /// A small reel with each kind of residual.
    fn reels() -> [Reel; 3] {
        let strip = Mesh::new(200, (0..198).map(|at| [at, at + 1, at + 2]).collect());
        let point = |at: f32, time: f32| [at / 99.0, at % 2.0 / 9.0, (at / 40.0 + time).sin() * time / 4.0];
        let frames = (0..24).map(|frame| (0..200).map(|at| point(at as f32, frame as f32 / 12.0)).collect()).collect();
        let animation = Animation::from_frames(strip, 30.0, frames).unwrap();
        [JPEG, H264, SMOOTHED].map(|kind| {
            let mut settings = Settings::within(Tolerance::Distance(0.002));
            settings.method = Some(if kind == SMOOTHED { Method::Rigid } else { Method::GeometryVideo });
            match kind {
                JPEG => settings.codec = ImageCodec::Jpeg,
                H264 => {}
                _ => (settings.rigid.smooth_rings, settings.rigid.norm) = (1, Some(Norm::L2)),
            }
            let reel = crate::encode(&animation, &settings).unwrap();
            assert_eq!(reel.sections(0).unwrap().1.residual.unwrap()[0], kind);
            reel
        })
    }

    #[test]
    fn damaged_sections_fail_or_decode_to_finite_positions() {
        let mut random = Random(7);
        for reel in reels() {
            let ((info, sound), mut failures) = (reel.sections(0).unwrap(), 0);
            for round in 0..600 {
                let mut sections = sound.clone();
                let bytes = if round % 4 == 0 { &mut sections.basis } else { sections.residual.as_mut().unwrap() };
                let at = random.below(bytes.len());
                match round % 7 {
                    0 => bytes.truncate(at),
                    _ => bytes[at] = random.next() as u8,
                }
                match sections.decode(info, &reel.0.composition.layout, &Limits::default()) {
                    Ok(segment) => {
                        let position = segment.position(&crate::reel::Cursor::on_row(3), 7, usize::MAX);
                        assert!(position.iter().all(|value| value.is_finite()));
                    }
                    Err(_) => failures += 1,
                }
            }
            assert!(failures > 80, "{failures}");
        }
    }

    #[test]
    fn images_beyond_the_limits_are_refused() {
        for reel in &reels()[..2] {
            let (info, sections) = reel.sections(0).unwrap();
            for limits in
                [Limits { image_side: 32, ..Limits::default() }, Limits { decoded_bytes: 9999, ..Limits::default() }]
            {
                let error = sections.decode(info, &reel.0.composition.layout, &limits).unwrap_err();
                assert!(error.to_string().contains("geometry image"), "{error}");
            }
        }
    }
}
