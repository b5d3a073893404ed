@group(REEL_GROUP) @binding(0) var reel_data: texture_2d<f32>;
@group(REEL_GROUP) @binding(1) var reel_instances: texture_2d<f32>;

fn reel_fetch(address: i32) -> vec4f {
    return textureLoad(reel_data, vec2i(address & (REEL_WIDTH - 1), address >> REEL_WIDTH_SHIFT), 0);
}

fn reel_fetch_instance(address: i32) -> vec4f {
    return textureLoad(reel_instances, vec2i(address & (REEL_WIDTH - 1), address >> REEL_WIDTH_SHIFT), 0);
}
