// A root is the address of a header, from which the addresses in its tables count. Each span of a remeshed part has one.
// This is the root of everything else.
const REEL_STEADY: i32 = 0;

// A model is what moves a set of points. Model 0 moves the vertices, and each further one the values of a channel.
struct ReelModel {
    root: i32,
    // How many of its points deform. In each segment, their heads come first, and then the clusters' descriptors.
    deforming_count: i32,
    // The low bits of a point's packed ids that hold its cluster.
    cluster_mask: i32,
    // The address of its clips, if the reel is resident.
    clips: i32,
    // For a channel's model, the address of the table of each vertex's point, or of -1 where it has none.
    points: i32,
}

fn reel_model(root: i32, model_index: i32) -> ReelModel {
    let texel: vec4f = reel_fetch(root + REEL_HEADER_TEXELS + model_index);
    var model: ReelModel;
    model.root = root;
    model.deforming_count = reel_int(texel.x);
    model.cluster_mask = reel_int(texel.y);
    model.clips = root + reel_int(texel.z);
    model.points = root + reel_int(texel.w);
    return model;
}

fn reel_cluster(model: ReelModel, packed_ids: i32) -> i32 {
    return packed_ids & model.cluster_mask;
}

// What the first texels of a reel's data say about the rest. Words that are not used are not fetched.
struct ReelHeader {
    // The addresses of tables. All vertices share one UV where `uv_mask` is 0, and one colour where `color_mask` is.
    uvs: i32,
    uv_mask: i32,
    colors: i32,
    color_mask: i32,
    // The part of each cluster, or if `has_vertex_parts`, of each vertex.
    parts: i32,
    has_vertex_parts: bool,
    // Where the rest shapes of rigid pieces would start if vertex 0 had one.
    rest_shapes: i32,
    vertex_count: i32,
    // How packed ids hold the tangent's angle and the source vertex. That counts from an entry of `sources`:
    // the cluster's, or if `has_vertex_sources`, the vertex's own.
    angle_mask: i32,
    source_shift: u32,
    source_bits: u32,
    sources: i32,
    has_vertex_sources: bool,
    // The address of the table of channels, their count, and which of them replace an attribute, or -1.
    channels: i32,
    channel_count: i32,
    color_channel: i32,
    uv_channel: i32,
    normal_channel: i32,
    // The clips that can be played by time alone: none while the reel streams.
    clip_count: u32,
    // The first vertex of the slots, that vertex's index in the mesh, and the first remeshed part.
    first_slot: i32,
    first_slot_source: i32,
    first_remeshed_part: i32,
    remeshed_part_count: i32,
    // The addresses of the slots' surfaces, and of the clips of spans.
    slot_surfaces: i32,
    slot_surface_count: i32,
    span_clips: i32,
    // Where an instance's spans are, counted from its channels' samples.
    instance_spans: i32,
}

fn reel_header(root: i32) -> ReelHeader {
    let a: vec4f = reel_fetch(root);
    let b: vec4f = reel_fetch(root + 1);
    let c: vec4f = reel_fetch(root + 2);
    let d: vec4f = reel_fetch(root + 3);
    let e: vec4f = reel_fetch(root + 4);
    let f: vec4f = reel_fetch(root + 5);
    let g: vec4f = reel_fetch(root + 6);
    var header: ReelHeader;
    header.uvs = root + reel_int(a.x);
    header.uv_mask = reel_int(a.y);
    header.colors = root + reel_int(a.z);
    header.color_mask = reel_int(a.w);
    header.parts = root + reel_int(b.x);
    header.has_vertex_parts = reel_int(b.y) != 0;
    header.rest_shapes = root + reel_int(b.z);
    header.vertex_count = reel_int(b.w);
    header.angle_mask = reel_int(c.x);
    header.source_bits = u32(reel_int(c.y));
    header.sources = root + reel_int(c.z);
    header.channels = root + reel_int(c.w);
    header.channel_count = reel_int(d.x);
    header.color_channel = reel_int(d.y);
    header.uv_channel = reel_int(d.z);
    header.normal_channel = reel_int(d.w);
    header.clip_count = u32(reel_int(e.x));
    header.has_vertex_sources = reel_int(e.y) != 0;
    header.source_shift = u32(reel_int(e.z));
    header.first_slot = reel_int(e.w);
    header.slot_surfaces = reel_int(f.x);
    header.slot_surface_count = reel_int(f.y);
    header.first_remeshed_part = reel_int(f.z);
    header.first_slot_source = reel_int(f.w);
    header.remeshed_part_count = reel_int(g.x);
    header.span_clips = reel_int(g.y);
    header.instance_spans = reel_int(g.z);
    return header;
}
