// What the first texels of a reel's data say about the rest. Words that are not used are not fetched.
struct ReelHeader {
    vertex_count: i32,
    // Where a segment's cluster descriptors start, counted from the segment's address.
    descriptors: i32,
    // How a vertex's packed ids hold its cluster, its tangent angle and its source vertex.
    cluster_bits: u32,
    angle_mask: i32,
    source_bits: u32,
    // The addresses of tables. `sources` is 0 where the packed ids hold them.
    sources: i32,
    attributes: i32,
    // 1, or 0 where all vertices share one texel of attributes.
    attribute_stride: i32,
    clips: i32,
}

fn reel_header() -> ReelHeader {
    let first: vec4f = reel_fetch(0);
    let second: vec4f = reel_fetch(1);
    let third: vec4f = reel_fetch(2);
    var header: ReelHeader;
    header.vertex_count = reel_int(first.x);
    header.descriptors = reel_int(first.y);
    header.cluster_bits = u32(reel_int(first.z));
    header.angle_mask = reel_int(first.w);
    header.source_bits = u32(reel_int(second.x));
    header.sources = reel_int(second.y);
    header.attributes = reel_int(second.z);
    header.attribute_stride = reel_int(second.w);
    header.clips = reel_int(third.x);
    return header;
}

fn reel_cluster(packed_ids: i32) -> i32 {
    return packed_ids & ((1 << reel_header().cluster_bits) - 1);
}

// The vertex's index in the reel's mesh.
fn reel_source(vertex: i32, packed_ids: i32) -> i32 {
    let header: ReelHeader = reel_header();
    if (header.sources != 0) {
        return reel_table_entry(header.sources, vertex);
    }
    return (packed_ids >> header.cluster_bits) & ((1 << header.source_bits) - 1);
}
