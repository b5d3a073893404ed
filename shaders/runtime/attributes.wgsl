// What a vertex has besides its shape: from the mesh's tables, or from a channel where one applies.

// The vertex's index in the reel's mesh.
fn reel_source(vertex: i32, packed_ids: i32) -> i32 {
    let header: ReelHeader = reel_header(REEL_STEADY);
    let offset: i32 = (packed_ids >> header.source_shift) & ((1 << header.source_bits) - 1);
    let entry: i32 = select(reel_cluster(reel_model(REEL_STEADY, 0), packed_ids), vertex, header.has_vertex_sources);
    return reel_table_entry(header.sources, entry) + offset;
}

fn reel_part(vertex: i32, cluster: i32) -> i32 {
    let header: ReelHeader = reel_header(REEL_STEADY);
    return reel_table_entry(header.parts, select(cluster, vertex, header.has_vertex_parts));
}

// An entry of a table that has two pairs of words in each texel.
fn reel_table_pair(table: i32, index: i32) -> vec2f {
    let texel: vec4f = reel_fetch(table + (index >> 1u));
    return select(texel.xy, texel.zw, (index & 1) != 0);
}

fn reel_uv(vertex: i32, time: ReelTime) -> vec2f {
#if UVS
    let uv: vec2f = reel_table_pair(reel_header(time.root).uvs, vertex & reel_header(time.root).uv_mask);
#else
    let uv: vec2f = reel_table_pair(reel_header(time.root).uvs, 0);
#endif
#if UV_CHANNEL
    return reel_channel_or(vec4f(uv, 0.0, 0.0), vertex, reel_header(time.root).uv_channel, time).xy;
#else
    return uv;
#endif
}

#if COLORS
// The colour as sRGB, with straight alpha.
fn reel_srgb(vertex: i32, time: ReelTime) -> vec4f {
    let words: vec2f = reel_table_pair(reel_header(time.root).colors, vertex & reel_header(time.root).color_mask);
    let rgb: i32 = reel_int(words.x);
    let color: vec4f = vec4f(vec4i(rgb, rgb >> 8u, rgb >> 16u, reel_int(words.y)) & vec4i(255)) / 255.0;
#if COLOR_CHANNEL
    return clamp(reel_channel_or(color, vertex, reel_header(time.root).color_channel, time), vec4f(0.0), vec4f(1.0));
#else
    return color;
#endif
}

// The sRGB curve as a polynomial: within a twentieth of a step, and much cheaper than `pow`.
fn reel_linear(srgb: f32) -> f32 {
    let high: f32 = ((0.073382 * srgb - 0.274883) * srgb + 0.640505) * srgb + 0.528497;
    let curve: f32 = (high * srgb + 0.031535) * srgb + 0.000964;
    return select(curve, srgb / 12.92, srgb <= 0.04045);
}

#endif
#if NORMAL_CHANNEL
// Zero where the normal is derived.
fn reel_authored_normal(vertex: i32, time: ReelTime) -> vec3f {
    return reel_channel_or(vec4f(0.0), vertex, reel_header(time.root).normal_channel, time).xyz;
}
#endif
