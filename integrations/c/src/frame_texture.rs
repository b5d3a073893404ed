//! Textures that change from frame to frame.

use meshreel::animation;

use crate::NONE;
use crate::arguments::{hand_over, required};
use crate::mesh::Image;
use crate::reel::{ReelHandle, reel_of};
use crate::status::{Out, Report, Status, guarded};

/// The caller sees its first field, as a `meshreel_image`.
#[repr(C)]
struct OwnedImage {
    description: Image,
    _image: animation::Image,
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_reel_frame_texture(
    reel: Option<&ReelHandle>,
    material: u32,
    clip: u32,
    seconds: f64,
    texture: Out<u32>,
    error: Out<Report>,
) -> Status {
    guarded(error, || {
        let texture = required(texture, "texture")?;
        let found = reel_of(reel)?.frame_texture(material as usize, clip as usize, seconds)?;
        texture.write(found.map_or(NONE, |index| index as u32));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_reel_read_frame_texture(
    reel: Option<&ReelHandle>,
    texture: u32,
    image: Out<*mut OwnedImage>,
    error: Out<Report>,
) -> Status {
    let read = || {
        let image = reel_of(reel)?.read_frame_texture(texture as usize)?;
        Ok(OwnedImage { description: Image::of(&image), _image: image })
    };
    guarded(error, || hand_over(image, "image", read))
}

#[unsafe(no_mangle)]
extern "C" fn meshreel_image_free(image: Option<Box<OwnedImage>>) {
    drop(image);
}
