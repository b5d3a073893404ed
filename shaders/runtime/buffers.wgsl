@group(REEL_GROUP) @binding(0) var<storage, read> reel_data: array<vec4f>;
@group(REEL_GROUP) @binding(1) var<storage, read> reel_instances: array<vec4f>;

fn reel_fetch(address: i32) -> vec4f {
    return reel_data[address];
}

fn reel_fetch_instance(address: i32) -> vec4f {
    return reel_instances[address];
}
