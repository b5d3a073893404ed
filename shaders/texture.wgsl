// Reads texels from sampled textures, which every device has.

@group(REEL_GROUP) @binding(1) var reel_data: texture_2d<u32>;
@group(REEL_GROUP) @binding(2) var reel_instances: texture_2d<u32>;

fn reel_load(at: u32) -> vec4<u32> {
    return textureLoad(reel_data, reel_texel(at), 0);
}

fn reel_load_instance(at: u32) -> vec4<u32> {
    return textureLoad(reel_instances, reel_texel(at), 0);
}
