//! The shader's text.

use std::ffi::{CString, c_char};
use std::ptr;

use meshreel::Result;
use meshreel::runtime::{Features, Target, shader_text};

use crate::arguments::required;
use crate::packed::PackedHandle;
use crate::status::{Out, Report, Status, bad_argument, guarded};

// The bits of `meshreel_features`.
const FADES: u32 = 1;
const LEVELS_OF_DETAIL: u32 = 2;
const ANY_REEL: u32 = 4;

/// What `features` add to plain playback.
pub fn feature_bits(features: Features) -> u32 {
    let bit = |is_set: bool, bit: u32| if is_set { bit } else { 0 };
    bit(features.fades, FADES) | bit(features.levels_of_detail, LEVELS_OF_DETAIL)
}

fn features_of(packed: Option<&PackedHandle>, bits: u32) -> Result<Features> {
    if bits & !(FADES | LEVELS_OF_DETAIL | ANY_REEL) != 0 {
        return Err(bad_argument(format!("`features` is {bits:#x}, which has a bit that is no meshreel_features")));
    }
    if bits & ANY_REEL != 0 {
        return Ok(Features::ALL);
    }
    let mut features = required(packed, "packed")?.packed.features();
    features.fades = bits & FADES != 0;
    features.levels_of_detail = bits & LEVELS_OF_DETAIL != 0;
    Ok(features)
}

fn target_of(language: i32, group: u32) -> Result<Target> {
    match language {
        0 => Ok(Target::Glsl),
        1 => Ok(Target::Hlsl),
        2 => Ok(Target::WgslTextures { group }),
        3 => Ok(Target::WgslBuffers { group }),
        _ => Err(bad_argument(format!("`language` is {language}, which is no meshreel_language"))),
    }
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_shader_text(
    packed: Option<&PackedHandle>,
    language: i32,
    features: u32,
    wgsl_group: u32,
    text: Out<*mut c_char>,
    error: Out<Report>,
) -> Status {
    guarded(error, || {
        let text = required(text, "text")?.write(ptr::null_mut());
        let source = shader_text(features_of(packed, features)?, target_of(language, wgsl_group)?);
        *text = CString::new(source).expect("a shader has no zero byte").into_raw();
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn meshreel_text_free(text: *mut c_char) {
    if !text.is_null() {
        // SAFETY: It came from `meshreel_shader_text`, and the header has the caller leave it as it is.
        drop(unsafe { CString::from_raw(text) });
    }
}
