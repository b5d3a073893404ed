// Plays a reel in a Godot spatial shader. Include it before your own uniforms, and set `reel_data`.
//
//     void vertex() {
//         REEL_PLAY;                    // sets VERTEX, NORMAL, TANGENT, BINORMAL and UV, and multiplies COLOR
//         wetness = REEL_CHANNEL(0).x;
//     }

uniform highp sampler2D reel_data : filter_nearest, repeat_disable;

// The last indices are taken, so that these agree between surfaces whatever else their shaders declare.
instance uniform int reel_clip : instance_index(13) = 0;
instance uniform float reel_time : instance_index(14) = 0.0;
instance uniform bool reel_loops : instance_index(15) = true;

// An instance of a MultiMesh adds its custom data: to the clip, to a speed of 1, and twice to the time.
#define REEL_CLIP uint(reel_clip + int(INSTANCE_CUSTOM.x))
#define REEL_SECONDS (reel_time * (1.0 + INSTANCE_CUSTOM.y) + INSTANCE_CUSTOM.z + INSTANCE_CUSTOM.w)

#define REEL_CHANNEL(channel) reel_play_channel(UV2, uint(channel), REEL_CLIP, REEL_SECONDS, reel_loops)

#define REEL_PLAY \
    ReelVertex reel = reel_play(UV2, VERTEX, REEL_CLIP, REEL_SECONDS, reel_loops); \
    VERTEX = reel.position; \
    NORMAL = reel_safe_clip(UV2, 0u) == REEL_NO_CLIP ? NORMAL : reel.normal; \
    TANGENT = reel.tangent.xyz; \
    BINORMAL = cross(reel.normal, reel.tangent.xyz) * reel.tangent.w; \
    UV = reel.uv; \
    COLOR *= reel_renderer_color(reel.color)

// The Compatibility renderer takes colours as sRGB, and the others as linear.
vec4 reel_renderer_color(vec4 color) {
#if CURRENT_RENDERER == RENDERER_COMPATIBILITY
    vec3 curve = 1.055 * pow(color.rgb, vec3(1.0 / 2.4)) - 0.055;
    return vec4(mix(curve, 12.92 * color.rgb, lessThan(color.rgb, vec3(0.0031308))), color.a);
#else
    return color;
#endif
}

ivec2 reel_texture_size() {
    return textureSize(reel_data, 0);
}

vec4 reel_load(ivec2 pixel) {
    return texelFetch(reel_data, pixel, 0);
}

REEL_FUNCTIONS
