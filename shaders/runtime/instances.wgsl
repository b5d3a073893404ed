// Instanced playback. Pass these functions the built-in vertex and instance indices.

// `v` times the matrix whose three rows start at `address` among the instances.
fn reel_transform(address: i32, v: vec4f) -> vec3f {
    let x: vec4f = reel_fetch_instance(address);
    let y: vec4f = reel_fetch_instance(address + 1);
    let z: vec4f = reel_fetch_instance(address + 2);
    return vec3f(dot(x, v), dot(y, v), dot(z, v));
}

// Takes a vertex into world space. The normal matrix ends with one over the transform's scale,
// which is negative if it mirrors.
fn reel_place(local: ReelVertex, record: i32) -> ReelVertex {
    let x: vec4f = reel_fetch_instance(record + REEL_NORMAL_MATRIX);
    let y: vec4f = reel_fetch_instance(record + REEL_NORMAL_MATRIX + 1);
    let z: vec4f = reel_fetch_instance(record + REEL_NORMAL_MATRIX + 2);
    let tangent: vec3f = reel_transform(record + REEL_TRANSFORM, vec4f(local.tangent.xyz * abs(z.w), 0.0));
    var result: ReelVertex = local;
    result.position = reel_transform(record + REEL_TRANSFORM, vec4f(local.position, 1.0));
    result.normal = vec3f(dot(x.xyz, local.normal), dot(y.xyz, local.normal), dot(z.xyz, local.normal));
    result.tangent = vec4f(tangent, local.tangent.w * sign(z.w));
    let tag: vec4f = reel_fetch_instance(record);
    result.tag = u32(reel_int(tag.x)) | (u32(reel_int(tag.y)) << 16u);
    result.mirrored = z.w < 0.0;
    return reel_normalized(result);
}

fn reel_steady_vertex_of_instance(vertex: i32, record: i32) -> ReelVertex {
    let bare: ReelVertex = reel_steady_vertex(vertex, reel_current_point(vertex, record));
    return reel_with_part(bare, vertex, reel_sample_cursor(record + REEL_SAMPLE));
}

// Everything about a vertex.
fn reel_vertex(vertex_index: u32, instance_index: u32) -> ReelVertex {
    let vertex: i32 = i32(vertex_index);
    let record: i32 = i32(instance_index) * REEL_RECORD_TEXELS;
    var time: ReelTime = reel_time_of_instance(record);
#if REMESHED
    var index: i32 = vertex;
    var local: ReelVertex;
    if (reel_is_slot(vertex)) {
        let found: ReelSpanVertex = reel_span_vertex_of_instance(vertex, record);
        local = reel_slot_vertex(vertex, found);
        index = found.index;
        time = found.time;
    } else {
        local = reel_steady_vertex_of_instance(vertex, record);
    }
    return reel_place(reel_with_attributes(local, index, time), record);
#else
    return reel_place(reel_with_attributes(reel_steady_vertex_of_instance(vertex, record), vertex, time), record);
#endif
}

// A cheaper `reel_vertex` for while no instance is in a blend and no part is hidden or remeshed. It has no UV,
// colour, part or authored normal.
fn reel_bare_vertex(vertex_index: u32, instance_index: u32) -> ReelVertex {
    let vertex: i32 = i32(vertex_index);
    let record: i32 = i32(instance_index) * REEL_RECORD_TEXELS;
    return reel_place(reel_steady_vertex(vertex, reel_unblended_point(vertex, record)), record);
}

// The position in world space alone, for depth and shadow passes.
fn reel_position(vertex_index: u32, instance_index: u32) -> vec3f {
    return reel_vertex(vertex_index, instance_index).position;
}

// Where the vertex was in world space before the instance last advanced, for motion vectors.
fn reel_previous_position(vertex_index: u32, instance_index: u32) -> vec3f {
    let record: i32 = i32(instance_index) * REEL_RECORD_TEXELS;
#if REMESHED
    if (reel_is_slot(i32(vertex_index))) {
        let found: ReelSpanVertex = reel_span_vertex_of_instance(i32(vertex_index), record);
        let earlier: vec3f = reel_span_point(found, found.previous_seconds).position;
        return reel_transform(record + REEL_PREVIOUS_TRANSFORM, vec4f(earlier, 1.0));
    }
#endif
    let local: vec3f = reel_previous_local_position(i32(vertex_index), record);
    return reel_transform(record + REEL_PREVIOUS_TRANSFORM, vec4f(local, 1.0));
}

// Any of the reel's channels, by its index. It is zero where the channel does not apply.
fn reel_channel(vertex_index: u32, instance_index: u32, channel: u32) -> vec4f {
    let vertex: i32 = i32(vertex_index);
    let record: i32 = i32(instance_index) * REEL_RECORD_TEXELS;
    var index: i32 = vertex;
    var time: ReelTime = reel_time_of_instance(record);
#if REMESHED
    if (reel_is_slot(vertex)) {
        let found: ReelSpanVertex = reel_span_vertex_of_instance(vertex, record);
        index = found.index;
        time = found.time;
    }
#endif
    return reel_channel_or(vec4f(0.0), index, i32(channel), time);
}
