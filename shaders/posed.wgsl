// The compute path's vertex shader: compute.wgsl has rebuilt the vertices already.

@group(REEL_GROUP) @binding(3) var<storage, read> reel_posed: array<vec4<u32>>;

fn reel_point(vertex: u32, instance: u32) -> ReelPoint {
    let at = 3u * (instance * reel_header.vertex_count + vertex);
    let normal = reel_posed[at + 2u].xy;
    let tap = instance * REEL_RECORD + REEL_NOW + REEL_FIRST_TAP;
    let link = reel_load_instance(tap + 1u);
    return ReelPoint(
        bitcast<vec3<f32>>(reel_posed[at].xyz),
        vec3(unpack2x16snorm(normal.x), unpack2x16snorm(normal.y).x),
        unpack4x8snorm(reel_posed[at + 1u].w),
        reel_load(reel_load_instance(tap).x + vertex).w,
        link.z,
        link.w,
    );
}

fn reel_bare_point(vertex: u32, instance: u32) -> ReelPoint {
    return reel_point(vertex, instance);
}

fn reel_previous_point(vertex: u32, instance: u32) -> vec3<f32> {
    return bitcast<vec3<f32>>(reel_posed[3u * (instance * reel_header.vertex_count + vertex) + 1u].xyz);
}
