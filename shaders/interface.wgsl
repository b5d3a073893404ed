// What a caller's vertex shader uses: `ReelVertex`, `reel_vertex`, `reel_bare_vertex`, `reel_position`
// and `reel_previous_position`. Pass them the built-in vertex and instance indices.
// Every other name that starts with `reel_`, `Reel` or `REEL_` is private.

struct ReelVertex {
    // In world space. All vertices of a hidden part are at one point, so its triangles vanish.
    position: vec3<f32>,
    // In world space, and of unit length.
    normal: vec3<f32>,
    // In world space, along rising u. As in glTF, the bitangent is `cross(normal, tangent.xyz) * tangent.w`.
    tangent: vec4<f32>,
    // Before the instance's transform, and whether hidden or not.
    local_position: vec3<f32>,
    uv: vec2<f32>,
    // Linear RGB and straight alpha. White where the mesh has no colours.
    color: vec4<f32>,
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

// Multiply a row vector with it.
fn reel_transform(instance: u32, pose: u32) -> mat3x4<f32> {
    let at = instance * REEL_RECORD + pose;
    return mat3x4(
        bitcast<vec4<f32>>(reel_load_instance(at)),
        bitcast<vec4<f32>>(reel_load_instance(at + 1u)),
        bitcast<vec4<f32>>(reel_load_instance(at + 2u)),
    );
}

fn reel_is_hidden(mask: u32, part: u32) -> bool {
    let bits = reel_load(select(0u, mask + (part >> 5u), mask != 0u)).x;
    return (mask != 0u) & (((bits >> (part & 31u)) & 1u) != 0u);
}

fn reel_linear_color(srgb: u32) -> vec4<f32> {
    let color = vec4<f32>((vec4(srgb) >> vec4(0u, 8u, 16u, 24u)) & vec4(0xffu)) * (1.0 / 255.0);
    // The sRGB curve as a polynomial: within a twentieth of a step, and much cheaper than `pow`.
    let c = color.rgb;
    let curve = ((((0.073382 * c - 0.274883) * c + 0.640505) * c + 0.528497) * c + 0.031535) * c + 0.000964;
    return vec4(select(curve, c * (1.0 / 12.92), c <= vec3(0.04045)), color.a);
}

// A point in world space, white and without a UV or a part.
fn reel_place(point: ReelPoint, hidden: bool, vertex_index: u32, instance_index: u32) -> ReelVertex {
    let transform = reel_transform(instance_index, REEL_NOW);

    let shrink = 1.0 / max(reel_largest(transform[0].xyz), max(reel_largest(transform[1].xyz), reel_largest(transform[2].xyz)));
    let rows = mat3x3(transform[0].xyz * shrink, transform[1].xyz * shrink, transform[2].xyz * shrink);
    // Cofactors carry normals through any scale, with no inverse.
    let cofactors = mat3x3(cross(rows[1], rows[2]), cross(rows[2], rows[0]), cross(rows[0], rows[1]));
    let mirrored = dot(rows[0], cofactors[0]) < 0.0;
    let flip = select(1.0, -1.0, mirrored);

    var out: ReelVertex;
    out.hidden = hidden;
    out.position = vec4(select(point.position, vec3(0.0), hidden), 1.0) * transform;
    out.normal = reel_unit(point.normal * cofactors * flip, vec3(0.0, 1.0, 0.0));
    out.tangent = vec4(reel_orthogonal(point.tangent.xyz * rows, out.normal), select(flip, -flip, point.tangent.w < 0.0));
    out.local_position = point.position;
    out.color = vec4(1.0);
    out.cluster = reel_cluster(point.label, point.flags);
    out.source = (point.label & ~reel_header.turn_mask) >> reel_header.cluster_bits;
    if reel_header.sources != 0u {
        out.source = reel_load(reel_header.sources + (vertex_index >> 2u))[vertex_index & 3u];
    }
    out.tag = reel_load_instance(instance_index * REEL_RECORD).x;
    out.mirrored = mirrored;
    return out;
}

// Everything about a vertex. The shader compiler drops the work for fields that are not read.
fn reel_vertex(vertex_index: u32, instance_index: u32) -> ReelVertex {
    let point = reel_point(vertex_index, instance_index);
    let looks = reel_looks(vertex_index, point.flags);
    var out = reel_place(point, reel_is_hidden(point.hidden, looks.w), vertex_index, instance_index);
    out.uv = bitcast<vec2<f32>>(looks.xy);
    out.color = reel_linear_color(looks.z);
    out.part = looks.w;
    return out;
}

// A cheaper `reel_vertex` for while `GpuReel::is_bare` holds. `uv` and `part` are 0, and `color` is white.
fn reel_bare_vertex(vertex_index: u32, instance_index: u32) -> ReelVertex {
    return reel_place(reel_bare_point(vertex_index, instance_index), false, vertex_index, instance_index);
}

// The position in world space alone, for depth and shadow passes.
fn reel_position(vertex_index: u32, instance_index: u32) -> vec3<f32> {
    return reel_vertex(vertex_index, instance_index).position;
}

// Where the vertex was in world space before the instance last advanced, for motion vectors.
fn reel_previous_position(vertex_index: u32, instance_index: u32) -> vec3<f32> {
    return vec4(reel_previous_point(vertex_index, instance_index), 1.0) * reel_transform(instance_index, REEL_BEFORE);
}
