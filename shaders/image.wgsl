// Reads texels from storage textures.

@group(REEL_GROUP) @binding(1) var reel_data: texture_storage_2d<rgba32uint, read>;
@group(REEL_GROUP) @binding(2) var reel_instances: texture_storage_2d<rgba32uint, read>;

fn reel_load(at: u32) -> vec4<u32> {
    return textureLoad(reel_data, reel_texel(at));
}

fn reel_load_instance(at: u32) -> vec4<u32> {
    return textureLoad(reel_instances, reel_texel(at));
}
