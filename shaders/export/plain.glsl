// Plays a reel in a vertex shader, in GLSL ES 3.00 or GLSL 3.30. Put it after your #version line.
// Upload the data texture's top row first. Positions are as in the .glb: right-handed, with +Y up.
//
//     ReelVertex v = reel_play(index_uv, position, clip_index, seconds, loops);
//     vec3 before = reel_play_previous(index_uv, position, clip_index, seconds, elapsed, loops);
//     vec4 value = reel_play_channel(index_uv, channel, clip_index, seconds, loops);
//     vec3 color = reel_diagnose(index_uv);

precision highp float;
precision highp int;

uniform highp sampler2D reel_data;

ivec2 reel_texture_size() {
    return textureSize(reel_data, 0);
}

vec4 reel_load(ivec2 pixel) {
    return texelFetch(reel_data, pixel, 0);
}

REEL_FUNCTIONS
