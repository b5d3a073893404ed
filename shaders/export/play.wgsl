// The vertex index in the mesh's second UV set. It survives half precision, and an importer that turns v into 1 - v.
// An ordinary UV, such as a light map's, gives an index beyond every vertex.
fn reel_index(index_uv: vec2f) -> u32 {
    let row: i32 = i32(abs(index_uv.y - 0.5)) - 1;
    return u32(row * REEL_INDEX_COLUMNS + i32(index_uv.x + 0.5));
}

// The clip to play, or one that does not exist: with wrong data, a loop could run for long enough to hang the GPU.
fn reel_safe_clip(index_uv: vec2f, clip_index: u32) -> u32 {
    return select(REEL_NO_CLIP, clip_index, reel_index(index_uv) < reel_playable_vertices());
}

// A vertex at `seconds` into a clip. After a wrong import it stays at `rest_position`, and is magenta.
fn reel_play(index_uv: vec2f, rest_position: vec3f, clip_index: u32, seconds: f32, loops: bool) -> ReelVertex {
    let safe_clip: u32 = reel_safe_clip(index_uv, clip_index);
    var result: ReelVertex = reel_vertex_at(reel_index(index_uv), safe_clip, seconds, loops);
    result.position = select(result.position, rest_position, safe_clip == REEL_NO_CLIP);
    result.color = select(result.color, vec4f(1.0, 0.0, 1.0, 1.0), safe_clip == REEL_NO_CLIP);
    return result;
}

// Where that vertex was `elapsed` seconds earlier, for motion vectors.
fn reel_play_previous(index_uv: vec2f, rest_position: vec3f, clip_index: u32, seconds: f32, elapsed: f32, loops: bool) -> vec3f {
    let safe_clip: u32 = reel_safe_clip(index_uv, clip_index);
    let position: vec3f = reel_previous_position_at(reel_index(index_uv), safe_clip, seconds, elapsed, loops);
    return select(position, rest_position, safe_clip == REEL_NO_CLIP);
}

// That vertex's value in a channel. It is zero where the channel does not apply.
fn reel_play_channel(index_uv: vec2f, channel: u32, clip_index: u32, seconds: f32, loops: bool) -> vec4f {
    return reel_channel_at(reel_index(index_uv), channel, reel_safe_clip(index_uv, clip_index), seconds, loops);
}

// A colour for what is wrong with the import. Mend that, and look again until it is green.
fn reel_diagnose(index_uv: vec2f) -> vec3f {
    let size: vec2i = reel_texture_size();
    let pixel: vec4f = reel_load(reel_check_pixel());
    let check: vec4f = reel_texel(reel_check_pixel());

    // Blue: the texture is missing or was resized.
    if (size.x != REEL_COLUMNS * REEL_TEXEL_PIXELS || reel_is_scaled()) {
        return vec3f(0.0, 0.0, 1.0);
    }
    // White: it is upside down.
    if (reel_is_intact(reel_texel(vec2i(size.x - REEL_TEXEL_PIXELS, 0)))) {
        return vec3f(1.0);
    }
    // Red: it went through the sRGB curve, which takes a half to one of these.
    if (abs(pixel.x - 0.215) < 0.01 || abs(pixel.x - 0.733) < 0.01) {
        return vec3f(1.0, 0.0, 0.0);
    }
    // Yellow: it lost bits or its alpha, to compression or to a smaller format.
    if (!reel_is_intact(check)) {
        return vec3f(1.0, 1.0, 0.0);
    }
    // Black: it was exported with another shader.
    if (bitcast<i32>(check.z) != REEL_SIGNATURE) {
        return vec3f(0.0);
    }
    // Cyan: this is not the mesh's index UV. Only its row is tested, so a pixel shader can call this too.
    if (reel_index(vec2f(0.0, index_uv.y)) >= reel_playable_vertices()) {
        return vec3f(0.0, 1.0, 1.0);
    }
    return vec3f(0.0, 1.0, 0.0);
}
