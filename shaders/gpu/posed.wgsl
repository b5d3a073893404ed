// The compute path's poses: compute.wgsl has rebuilt the vertices already.

@group(REEL_GROUP) @binding(2) var<storage, read> reel_posed: array<vec4u>;

fn reel_posed_address(vertex: i32, record: i32) -> i32 {
    return 3 * (record / REEL_RECORD_TEXELS * reel_header(REEL_STEADY).vertex_count + vertex);
}

fn reel_current_point(vertex: i32, record: i32) -> ReelPoint {
    let address = reel_posed_address(vertex, record);
    let normal = reel_posed[address + 2].xy;
    var result: ReelPoint;
    result.position = bitcast<vec3f>(reel_posed[address].xyz);
    result.normal = vec3f(unpack2x16snorm(normal.x), unpack2x16snorm(normal.y).x);
    result.across = unpack4x8snorm(reel_posed[address + 1].w).xyz;
    let is_deforming = vertex < reel_model(REEL_STEADY, 0).deforming_count;
    let array_start = select(reel_header(REEL_STEADY).rest_shapes, reel_sample_cursor(record + REEL_SAMPLE).segment, is_deforming);
    result.packed_ids = reel_without_angle(reel_int(reel_fetch(array_start + vertex).w));
    return result;
}

fn reel_unblended_point(vertex: i32, record: i32) -> ReelPoint {
    return reel_current_point(vertex, record);
}

fn reel_previous_local_position(vertex: i32, record: i32) -> vec3f {
    return bitcast<vec3f>(reel_posed[reel_posed_address(vertex, record) + 1].xyz);
}
