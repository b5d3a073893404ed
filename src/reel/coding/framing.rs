//! The outer form of a residual section: its kinds, and the parts that follow their own length.

use crate::error::{Error, Result};

/// Offsets that are equally likely over their range, as in noise.
pub(crate) const PACKED: u8 = 0;
/// Offsets that are predicted from the rows before and from neighbours.
pub(crate) const PREDICTED: u8 = 1;
/// Geometry images as JPEG files.
pub(crate) const JPEG: u8 = 2;
/// Geometry images as H.264 video.
pub(crate) const H264: u8 = 3;
/// The pieces' motion, smoothed.
pub(crate) const SMOOTHED: u8 = 4;

pub(super) fn damaged() -> Error {
    Error::invalid("the reel is damaged: its residual has an impossible step or range")
}

/// Splits off the bytes that follow their own length.
pub(crate) fn take<'a>(bytes: &mut &'a [u8]) -> Result<&'a [u8]> {
    let (&length, rest) = bytes.split_first_chunk().ok_or_else(damaged)?;
    let (taken, rest) = rest.split_at_checked(u32::from_le_bytes(length) as usize).ok_or_else(damaged)?;
    *bytes = rest;
    Ok(taken)
}

/// Appends what [`take`] splits off.
#[cfg(feature = "encode")]
pub(crate) fn put(bytes: &mut Vec<u8>, part: &[u8]) {
    bytes.extend((part.len() as u32).to_le_bytes());
    bytes.extend(part);
}

/// A residual section with no corrections yet.
#[cfg(feature = "encode")]
pub(crate) fn section(kind: u8, scale: f32, source: &[u8]) -> Vec<u8> {
    let mut section = [&[kind][..], &scale.to_le_bytes()].concat();
    put(&mut section, source);
    section
}
