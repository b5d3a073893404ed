// What a caller's vertex shader gets. The compiler drops the work for fields that are not read.
struct ReelVertex {
    // In world space. All vertices of a hidden part are at one point, so its triangles vanish.
    position: vec3f,
    // In world space, and of unit length.
    normal: vec3f,
    // In world space, along rising u. As in glTF, the bitangent is `cross(normal, tangent.xyz) * tangent.w`.
    tangent: vec4f,
    // Before the instance's transform, and whether hidden or not.
    local_position: vec3f,
    uv: vec2f,
    // Linear RGB and straight alpha. White where the mesh has no colours.
    color: vec4f,
    part: u32,
    cluster: u32,
    // The vertex's index in the reel's mesh.
    source: u32,
    // The instance's `tag`.
    tag: u32,
    hidden: bool,
    // Whether the instance's transform mirrors, which swaps front and back faces.
    mirrored: bool,
}

// A vertex in the mesh's space, without attributes. Its normal and tangent are not yet of unit length.
fn reel_local_vertex(root: i32, local: ReelPoint) -> ReelVertex {
    var result: ReelVertex;
    result.position = local.position;
    result.normal = local.normal;
    result.tangent = reel_tangent(root, local);
    result.local_position = local.position;
    result.uv = vec2f(0.0);
    result.color = vec4f(1.0);
    result.part = 0u;
    result.cluster = u32(reel_cluster(reel_model(root, 0), local.packed_ids));
    result.source = 0u;
    result.tag = 0u;
    result.hidden = false;
    result.mirrored = false;
    return result;
}

// The same for a vertex of the steady parts, with its source.
fn reel_steady_vertex(vertex: i32, local: ReelPoint) -> ReelVertex {
    var result: ReelVertex = reel_local_vertex(REEL_STEADY, local);
    result.source = u32(reel_source(vertex, local.packed_ids));
    return result;
}

// Adds the UV, the colour and any authored normal.
fn reel_with_attributes(local: ReelVertex, vertex: i32, time: ReelTime) -> ReelVertex {
    var result: ReelVertex = local;
    result.uv = reel_uv(vertex, time);
#if COLORS
    let color: vec4f = reel_srgb(vertex, time);
    result.color = vec4f(reel_linear(color.r), reel_linear(color.g), reel_linear(color.b), color.a);
#endif
#if NORMAL_CHANNEL
    let authored: vec3f = reel_authored_normal(vertex, time);
    result.normal = select(local.normal, authored, dot(authored, authored) > 1e-4);
#endif
    return result;
}

// Adds the part of a steady vertex, and hides the vertex if that is hidden at `cursor`.
fn reel_with_part(local: ReelVertex, vertex: i32, cursor: ReelCursor) -> ReelVertex {
    var result: ReelVertex = local;
    result.part = u32(reel_part(vertex, i32(local.cluster)));
#if HIDDEN_PARTS
    if (cursor.hidden_parts != 0) {
        let mask: i32 = reel_table_entry(cursor.hidden_parts, i32(result.part / REEL_PARTS_PER_WORD));
        result.hidden = ((mask >> (result.part % REEL_PARTS_PER_WORD)) & 1) != 0;
    }
    result.position = select(result.position, vec3f(0.0), result.hidden);
#endif
    return result;
}

#if REMESHED
// A vertex of the slots in the mesh's space, with its part and its source. A spare slot is hidden.
fn reel_slot_vertex(vertex: i32, found: ReelSpanVertex) -> ReelVertex {
    let header: ReelHeader = reel_header(REEL_STEADY);
    var result: ReelVertex = reel_local_vertex(found.time.root, reel_span_point(found, found.time.seconds));
    result.part = u32(header.first_remeshed_part + reel_slot(vertex).part);
    result.source = u32(header.first_slot_source + vertex - header.first_slot);
    result.hidden = found.page == 0;
    return result;
}

#endif
// Makes the normal and the tangent unit vectors at right angles.
fn reel_normalized(placed: ReelVertex) -> ReelVertex {
    var result: ReelVertex = placed;
    // The tiny offset gives a direction to a normal that has none, and is lost in the rounding of any other.
    result.normal = normalize(placed.normal + vec3f(0.0, 1e-15, 0.0));
    result.tangent = vec4f(reel_orthogonal(placed.tangent.xyz, result.normal), placed.tangent.w);
    return result;
}

fn reel_steady_vertex_at(vertex: i32, time: ReelTime) -> ReelVertex {
    let cursor: ReelCursor = reel_cursor_at(reel_model(REEL_STEADY, 0), time.clip_index, time.seconds, time.loops);
    return reel_with_part(reel_steady_vertex(vertex, reel_point(vertex, cursor)), vertex, cursor);
}

// A vertex at `seconds` into a clip, in the mesh's own space. Without such a clip, all vertices are at the origin.
fn reel_vertex_at(vertex_index: u32, clip_index: u32, seconds: f32, loops: bool) -> ReelVertex {
    let vertex: i32 = i32(vertex_index);
    if (clip_index >= reel_header(REEL_STEADY).clip_count) {
        return reel_normalized(reel_local_vertex(REEL_STEADY, reel_zero_point()));
    }
    var time: ReelTime = reel_time_in_clip(clip_index, seconds, loops);
#if REMESHED
    var index: i32 = vertex;
    var local: ReelVertex;
    if (reel_is_slot(vertex)) {
        let found: ReelSpanVertex = reel_span_vertex_at(vertex, i32(clip_index), seconds, 0.0, loops);
        local = reel_slot_vertex(vertex, found);
        index = found.index;
        time = found.time;
    } else {
        local = reel_steady_vertex_at(vertex, time);
    }
    return reel_normalized(reel_with_attributes(local, index, time));
#else
    return reel_normalized(reel_with_attributes(reel_steady_vertex_at(vertex, time), vertex, time));
#endif
}

// Where the vertex that shows at `seconds` into a clip was `elapsed` seconds earlier, for motion vectors.
fn reel_previous_position_at(vertex_index: u32, clip_index: u32, seconds: f32, elapsed: f32, loops: bool) -> vec3f {
    let vertex: i32 = i32(vertex_index);
    if (clip_index >= reel_header(REEL_STEADY).clip_count) {
        return vec3f(0.0);
    }
#if REMESHED
    if (reel_is_slot(vertex)) {
        let found: ReelSpanVertex = reel_span_vertex_at(vertex, i32(clip_index), seconds, elapsed, loops);
        return reel_span_point(found, found.previous_seconds).position;
    }
#endif
    return reel_point(vertex, reel_cursor_at(reel_model(REEL_STEADY, 0), i32(clip_index), seconds - elapsed, loops)).position;
}

// A channel at `seconds` into a clip. It is zero where the channel does not apply.
fn reel_channel_at(vertex_index: u32, channel: u32, clip_index: u32, seconds: f32, loops: bool) -> vec4f {
    let vertex: i32 = i32(vertex_index);
    if (clip_index >= reel_header(REEL_STEADY).clip_count) {
        return vec4f(0.0);
    }
    var index: i32 = vertex;
    var time: ReelTime = reel_time_in_clip(clip_index, seconds, loops);
#if REMESHED
    if (reel_is_slot(vertex)) {
        let found: ReelSpanVertex = reel_span_vertex_at(vertex, i32(clip_index), seconds, 0.0, loops);
        index = found.index;
        time = found.time;
    }
#endif
    return reel_channel_or(vec4f(0.0), index, i32(channel), time);
}
