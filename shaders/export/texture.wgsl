// The data texture. Its last texel is known, and shows whether an importer has changed the others.

#if BYTES
fn reel_word(pixel: vec2i) -> f32 {
    let bytes: vec4i = vec4i(reel_load(pixel) * 255.0 + vec4f(0.5));
    return bitcast<f32>(bytes.x | (bytes.y << 8u) | (bytes.z << 16u) | (bytes.w << 24u));
}

// The texel that starts at `pixel`. Each of its words has a pixel, with the lowest byte in red.
fn reel_texel(pixel: vec2i) -> vec4f {
    let x: f32 = reel_word(pixel);
    let y: f32 = reel_word(pixel + vec2i(1, 0));
    let z: f32 = reel_word(pixel + vec2i(2, 0));
    let w: f32 = reel_word(pixel + vec2i(3, 0));
    return vec4f(x, y, z, w);
}
#else
fn reel_texel(pixel: vec2i) -> vec4f {
    return reel_load(pixel);
}
#endif

fn reel_fetch(address: i32) -> vec4f {
    return reel_texel(vec2i((address & (REEL_COLUMNS - 1)) * REEL_TEXEL_PIXELS, address >> REEL_COLUMN_SHIFT));
}

// An export has no instances, and nothing that plays by time alone uses this value.
fn reel_fetch_instance(address: i32) -> vec4f {
    return vec4f(0.0);
}

fn reel_check_pixel() -> vec2i {
    return reel_texture_size() - vec2i(REEL_TEXEL_PIXELS, 1);
}

// A texture's true height is never a power of two, and importers scale to those.
fn reel_is_scaled() -> bool {
    let height: i32 = reel_texture_size().y;
    return (height & (height - 1)) == 0;
}

// Whether the check texel has kept every bit of a value near a half, the sign of another, and a huge alpha.
fn reel_is_intact(check: vec4f) -> bool {
    return bitcast<i32>(check.x) == REEL_CHECK_RED && check.y < 0.0 && bitcast<i32>(check.w) == REEL_CHECK_ALPHA;
}

// The vertices that the texture can play: none if it was changed, or if it belongs to another shader.
fn reel_playable_vertices() -> u32 {
    let check: vec4f = reel_texel(reel_check_pixel());
    let is_right: bool = !reel_is_scaled() && reel_is_intact(check) && bitcast<i32>(check.z) == REEL_SIGNATURE;
    return select(0u, u32(-check.y), is_right);
}
