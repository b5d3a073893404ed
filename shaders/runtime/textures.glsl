uniform highp sampler2D reel_data;
uniform highp sampler2D reel_instances;

vec4 reel_fetch(int address) {
    return texelFetch(reel_data, ivec2(address & (REEL_WIDTH - 1), address >> REEL_WIDTH_SHIFT), 0);
}

vec4 reel_fetch_instance(int address) {
    return texelFetch(reel_instances, ivec2(address & (REEL_WIDTH - 1), address >> REEL_WIDTH_SHIFT), 0);
}
