// The compute path: `pose` rebuilds every vertex of every instance, then `shade` sums the normals of
// the triangles around each. `POSED_LAYOUT` in src/gpu/compute.rs describes a vertex's three texels.

@group(0) @binding(3) var<storage, read_write> posed: array<vec4<u32>>;
// For each vertex a range of this same array, and there the two other corners of each triangle of its fan.
@group(0) @binding(4) var<storage, read> rings: array<vec2<u32>>;

const WORKGROUP: u32 = 64u;

fn flat_index(id: vec3<u32>, groups: vec3<u32>) -> u32 {
    return id.y * groups.x * WORKGROUP + id.x;
}

@compute @workgroup_size(WORKGROUP)
fn pose(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let index = flat_index(id, groups);
    let instance = index / reel_header.vertex_count;
    if instance >= reel_header.instance_count { return; }
    let vertex = index % reel_header.vertex_count;

    let point = reel_evaluate(vertex, instance, REEL_NOW);
    var previous = point.position;
    if reel_load_instance(instance * REEL_RECORD).y != 0u {
        previous = reel_evaluate(vertex, instance, REEL_BEFORE).position;
    }
    let looks = reel_looks(vertex, point.flags);
    let tangent = vec4(reel_unit(point.tangent.xyz, vec3(0.0)), point.tangent.w);
    posed[3u * index] = vec4(bitcast<vec3<u32>>(point.position), looks.z);
    posed[3u * index + 1u] = vec4(bitcast<vec3<u32>>(previous), pack4x8snorm(tangent));
    posed[3u * index + 2u] = vec4(0u, 0u, looks.xy);
}

fn posed_position(index: u32) -> vec3<f32> {
    return bitcast<vec3<f32>>(posed[3u * index].xyz);
}

@compute @workgroup_size(WORKGROUP)
fn shade(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let index = flat_index(id, groups);
    if index / reel_header.vertex_count >= reel_header.instance_count { return; }
    let vertex = index % reel_header.vertex_count;

    let centre = posed_position(index);
    let ring = rings[vertex];
    var sum = vec3(0.0);
    for (var at = ring.x; at < ring.y; at++) {
        let corners = index - vertex + rings[at];
        sum += cross(posed_position(corners.x) - centre, posed_position(corners.y) - centre);
    }
    let normal = reel_unit(sum / reel_largest(sum), vec3(0.0, 1.0, 0.0));
    let tangent = unpack4x8snorm(posed[3u * index + 1u].w);
    let handedness = select(1.0, -1.0, tangent.w < 0.0);
    posed[3u * index + 1u].w = pack4x8snorm(vec4(reel_orthogonal(tangent.xyz, normal), handedness));
    posed[3u * index + 2u].x = pack2x16snorm(normal.xy);
    posed[3u * index + 2u].y = pack2x16snorm(vec2(normal.z, 0.0));
}
