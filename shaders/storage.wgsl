// Reads texels from storage buffers.

@group(REEL_GROUP) @binding(1) var<storage, read> reel_data: array<vec4<u32>>;
@group(REEL_GROUP) @binding(2) var<storage, read> reel_instances: array<vec4<u32>>;

fn reel_load(at: u32) -> vec4<u32> {
    return reel_data[at];
}

fn reel_load_instance(at: u32) -> vec4<u32> {
    return reel_instances[at];
}
