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
fn reel_local_vertex(vertex: i32, local: ReelPoint) -> ReelVertex {
    var result: ReelVertex;
    result.position = local.position;
    result.normal = local.normal;
    result.tangent = reel_tangent(local);
    result.local_position = local.position;
    result.uv = vec2f(0.0);
    result.color = vec4f(1.0);
    result.part = 0u;
    result.cluster = u32(reel_cluster(local.packed_ids));
    result.source = u32(reel_source(vertex, local.packed_ids));
    result.tag = 0u;
    result.hidden = false;
    result.mirrored = false;
    return result;
}

#if COLORS
// The sRGB curve as a polynomial: within a twentieth of a step, and much cheaper than `pow`.
fn reel_linear(srgb: f32) -> f32 {
    let high: f32 = ((0.073382 * srgb - 0.274883) * srgb + 0.640505) * srgb + 0.528497;
    let curve: f32 = (high * srgb + 0.031535) * srgb + 0.000964;
    return select(curve, srgb / 12.92, srgb <= 0.04045);
}

#endif
// A vertex's u and v, three bytes of sRGB, and a byte of alpha under its part.
fn reel_attributes(vertex: i32) -> vec4f {
    let header: ReelHeader = reel_header();
    return reel_fetch(header.attributes + vertex * header.attribute_stride);
}

// Adds the UV, the colour and the part, and hides the vertex if its part is hidden at `cursor`.
fn reel_with_attributes(local: ReelVertex, vertex: i32, cursor: ReelCursor) -> ReelVertex {
    var result: ReelVertex = local;
    let attributes: vec4f = reel_attributes(vertex);
    let part: i32 = reel_int(attributes.w) >> 8u;
    result.uv = attributes.xy;
    result.part = u32(part);
#if COLORS
    let rgb: i32 = reel_int(attributes.z);
    let color: vec4f = vec4f(vec4i(rgb, rgb >> 8u, rgb >> 16u, reel_int(attributes.w)) & vec4i(255)) / 255.0;
    result.color = vec4f(reel_linear(color.r), reel_linear(color.g), reel_linear(color.b), color.a);
#endif
#if HIDDEN_PARTS
    if (cursor.hidden_parts != 0) {
        let mask: i32 = reel_table_entry(cursor.hidden_parts, part >> 4u);
        result.hidden = ((mask >> u32(part & 15)) & 1) != 0;
    }
    result.position = select(result.position, vec3f(0.0), result.hidden);
#endif
    return result;
}

// Makes the normal and the tangent unit vectors at right angles.
fn reel_normalized(placed: ReelVertex) -> ReelVertex {
    var result: ReelVertex = placed;
    result.normal = reel_unit(placed.normal, vec3f(0.0, 1.0, 0.0));
    result.tangent = vec4f(reel_orthogonal(placed.tangent.xyz, result.normal), placed.tangent.w);
    return result;
}
