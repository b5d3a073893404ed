// The compute path: `pose` rebuilds every vertex of every instance, then `shade` sums the normals of
// the triangles around each. `POSED_LAYOUT` in src/gpu/posed.rs describes a vertex's three texels.

@group(0) @binding(2) var<storage, read_write> posed: array<vec4u>;
// For each vertex a range of this same array, and there the two other corners of each triangle of its fan.
@group(0) @binding(3) var<storage, read> rings: array<vec2u>;
// In x, the vertices of all instances together.
@group(0) @binding(4) var<uniform> total: vec4u;

fn flat_index(id: vec3u, groups: vec3u) -> u32 {
    return id.y * groups.x * WORKGROUP + id.x;
}

fn packed_normal(normal: vec3f) -> vec2u {
    return vec2(pack2x16snorm(normal.xy), pack2x16snorm(vec2(normal.z, 0.0)));
}

@compute @workgroup_size(WORKGROUP)
fn pose(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    let index = flat_index(id, groups);
    if index >= total.x {
        return;
    }
    let vertex = i32(index) % reel_header(REEL_STEADY).vertex_count;
    let record = i32(index) / reel_header(REEL_STEADY).vertex_count * REEL_RECORD_TEXELS;

    var own_index = vertex;
    var time = reel_time_of_instance(record);
    var local: ReelPoint;
    var previous: vec3f;
    // Zero where `shade` is to derive one.
    var normal = vec3(0.0);
    if reel_is_slot(vertex) {
        let found = reel_span_vertex_of_instance(vertex, record);
        own_index = found.index;
        time = found.time;
        local = reel_span_point(found, time.seconds);
        previous = reel_span_point(found, found.previous_seconds).position;
        // A slot has no fan, so it keeps its own normal.
        normal = reel_unit(local.normal, normal);
    } else {
        local = reel_current_point(vertex, record);
        previous = local.position;
        let has_moved = reel_fetch_instance(record).z != 0.0;
        if has_moved {
            previous = reel_previous_local_position(vertex, record);
        }
    }
    let color = pack4x8unorm(reel_srgb(own_index, time));
    let authored = reel_authored_normal(own_index, time);
    normal = select(normal, normalize(authored), dot(authored, authored) > 1e-4);
    let tangent = reel_tangent(time.root, local);
    let packed_tangent = pack4x8snorm(vec4(reel_unit(tangent.xyz, vec3(0.0)), tangent.w));
    posed[3u * index] = vec4(bitcast<vec3u>(local.position), color);
    posed[3u * index + 1u] = vec4(bitcast<vec3u>(previous), packed_tangent);
    posed[3u * index + 2u] = vec4(packed_normal(normal), bitcast<vec2u>(reel_uv(own_index, time)));
}

fn posed_position(index: u32) -> vec3f {
    return bitcast<vec3f>(posed[3u * index].xyz);
}

@compute @workgroup_size(WORKGROUP)
fn shade(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    let index = flat_index(id, groups);
    if index >= total.x {
        return;
    }
    let vertex = index % u32(reel_header(REEL_STEADY).vertex_count);

    let centre = posed_position(index);
    let ring = rings[vertex];
    var sum = vec3(0.0);
    for (var at = ring.x; at < ring.y; at++) {
        let corners = index - vertex + rings[at];
        sum += cross(posed_position(corners.x) - centre, posed_position(corners.y) - centre);
    }
    // Whatever the mesh's units, the squared length must neither overflow nor vanish.
    let largest = max(max(abs(sum.x), abs(sum.y)), max(abs(sum.z), 1e-36));
    let derived = reel_unit(sum / largest, vec3(0.0, 1.0, 0.0));
    // `pose` has left an authored normal, or zero.
    let stored = posed[3u * index + 2u].xy;
    let normal = reel_unit(vec3(unpack2x16snorm(stored.x), unpack2x16snorm(stored.y).x), derived);
    let tangent = unpack4x8snorm(posed[3u * index + 1u].w);
    let handedness = select(1.0, -1.0, tangent.w < 0.0);
    posed[3u * index + 1u].w = pack4x8snorm(vec4(reel_orthogonal(tangent.xyz, normal), handedness));
    posed[3u * index + 2u] = vec4(packed_normal(normal), posed[3u * index + 2u].zw);
}
