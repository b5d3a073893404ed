#if REMESHED
// Remeshed parts. The mesh ends with slots: loose triangles that show those of whichever span is current.
// A span's page holds its triangles, and then either quantised vertices or a whole nested reel.

// Where one vertex of the slots belongs.
struct ReelSlot {
    // Among the remeshed parts.
    part: i32,
    // Among that part's surfaces.
    surface: i32,
    // Among that surface's corners.
    corner: i32,
}

fn reel_is_slot(vertex: i32) -> bool {
    return vertex >= reel_header(REEL_STEADY).first_slot;
}

fn reel_slot(vertex: i32) -> ReelSlot {
    // Each surface has a texel: its first vertex, its part, and its number in that.
    var address: i32 = reel_header(REEL_STEADY).slot_surfaces;
    for (var stride: i32 = reel_header(REEL_STEADY).slot_surface_count; stride > 1; stride -= stride >> 1u) {
        let middle: i32 = address + (stride >> 1u);
        address = select(address, middle, reel_int(reel_fetch(middle).x) <= vertex);
    }
    let entry: vec4f = reel_fetch(address);
    var slot: ReelSlot;
    slot.part = reel_int(entry.y);
    slot.surface = reel_int(entry.z);
    slot.corner = vertex - reel_int(entry.x);
    return slot;
}

// The vertex of a span that a slot shows.
struct ReelSpanVertex {
    // The span's address, or 0 if the slot is spare.
    page: i32,
    index: i32,
    // Its root is that of the span's own tables.
    time: ReelTime,
    // The seconds since the span's first frame when the vertex was last drawn.
    previous_seconds: f32,
}

// `span` has the address of a page or 0, and the seconds since its first frame: now, and before.
// A spare slot stands in for vertex 0 of the steady parts at `steady_time`, so that reading its attributes is harmless.
fn reel_span_vertex(slot: ReelSlot, span: vec4f, steady_time: ReelTime) -> ReelSpanVertex {
    var found: ReelSpanVertex;
    found.page = 0;
    found.index = 0;
    found.time = steady_time;
    found.previous_seconds = span.z;
    let page: i32 = reel_int(span.x);
    if (page == 0) {
        return found;
    }
    // The surface's first triangle, and its count of them.
    let surface: vec4f = reel_fetch(page + REEL_SPAN_HEADER_TEXELS + slot.surface);
    let own_face: i32 = i32(u32(slot.corner) / 3u);
    if (own_face >= reel_int(surface.y)) {
        return found;
    }
    // The addresses of its root, its corners, and for a mesh its blocks and its vertices.
    let arrays: vec4f = reel_fetch(page);
    let face: i32 = reel_int(surface.x) + own_face;
    let corner: i32 = slot.corner - 3 * own_face;
    found.page = page;
    found.time = reel_time_in_clip(0u, span.y, false);
    found.time.root = page + reel_int(arrays.x);
    if (reel_int(arrays.w) == 0) {
        found.index = reel_table_entry(page + reel_int(arrays.y), 3 * face + corner);
    } else {
        // A corner is an offset in one of its block's four windows on the vertices.
        let windows: vec4f = reel_fetch(page + reel_int(arrays.z) + (face >> REEL_BLOCK_SHIFT));
        let bits: i32 = reel_table_entry(page + reel_int(arrays.y), face) >> (REEL_CORNER_BITS * u32(corner));
        found.index = reel_int(windows[(bits >> REEL_OFFSET_BITS) & 3]) + (bits & ((1 << REEL_OFFSET_BITS) - 1));
    }
    return found;
}

// A direction from its place on an octahedron.
fn reel_octahedral(u: f32, v: f32) -> vec3f {
    let z: f32 = f32(REEL_OCTAHEDRON_RADIUS) - abs(u) - abs(v);
    let fold: f32 = max(-z, 0.0);
    return vec3f(u + select(fold, -fold, u >= 0.0), v + select(fold, -fold, v >= 0.0), z);
}

// A vertex of a span of one frame. `src/runtime/pack/mesh_span.rs` has the table of its bits.
fn reel_mesh_point(page: i32, index: i32, seconds: f32) -> ReelPoint {
    // The origin and the step of the lattice, then the addresses of details and velocities, and the step of those.
    let lattice: vec4f = reel_fetch(page + 1);
    let extras: vec4f = reel_fetch(page + 2);
    let words: vec2f = reel_table_pair(page + reel_int(reel_fetch(page).w), index);
    let first: i32 = reel_int(words.x);
    var cell: vec3i = vec3i(first, first >> REEL_CELL_BITS, reel_int(words.y)) & vec3i((1 << REEL_CELL_BITS) - 1);

    var result: ReelPoint;
    result.packed_ids = 0;
    if (reel_int(extras.x) != 0) {
        result.packed_ids = reel_table_entry(page + reel_int(extras.x), index);
        let high: vec3i = vec3i(result.packed_ids, result.packed_ids >> REEL_HIGH_CELL_BITS, result.packed_ids >> (2u * REEL_HIGH_CELL_BITS));
        cell += (high & vec3i((1 << REEL_HIGH_CELL_BITS) - 1)) * (1 << REEL_CELL_BITS);
    }
    result.position = lattice.xyz + vec3f(cell) * lattice.w;
    if (reel_int(extras.y) != 0) {
        let texel: vec4f = reel_fetch(page + reel_int(extras.y) + (index >> 2u));
        result.position += reel_vector(texel[index & 3], REEL_VELOCITY_BITS) * (extras.z * seconds);
    }
    result.normal = reel_octahedral(reel_field(words.y, REEL_CELL_BITS, 8u), reel_field(words.y, REEL_CELL_BITS + 8u, 8u));
    result.across = reel_perpendicular(result.normal);
    result.along = cross(normalize(result.normal), result.across);
    return result;
}

// Where a span's vertex is at `seconds` after the span's first frame.
fn reel_span_point(found: ReelSpanVertex, seconds: f32) -> ReelPoint {
    if (found.page == 0) {
        return reel_zero_point();
    }
#if TEMPORAL_SPANS
    if (reel_int(reel_fetch(found.page).w) == 0) {
        let model: ReelModel = reel_model(found.time.root, 0);
        var cursor: ReelCursor = reel_cursor_at(model, 0, seconds, false);
        // Before the span, its first interval goes on backwards, so that its first frame has a motion vector.
        cursor.fraction += min(seconds, 0.0) / reel_frame_time(reel_moment(model, 0, 0.0, false).frames, 1);
        return reel_point(found.index, cursor);
    }
#endif
    return reel_mesh_point(found.page, found.index, seconds);
}

// What a slot shows for the instance whose record is at `record`.
fn reel_span_vertex_of_instance(vertex: i32, record: i32) -> ReelSpanVertex {
    let slot: ReelSlot = reel_slot(vertex);
    let spans: i32 = reel_int(reel_fetch_instance(record).w) + reel_header(REEL_STEADY).instance_spans;
    return reel_span_vertex(slot, reel_fetch_instance(spans + slot.part), reel_time_of_instance(record));
}

// What a slot shows at `seconds` into a clip, when it was last drawn `elapsed` seconds before.
fn reel_span_vertex_at(vertex: i32, clip_index: i32, seconds: f32, elapsed: f32, loops: bool) -> ReelSpanVertex {
    let header: ReelHeader = reel_header(REEL_STEADY);
    let slot: ReelSlot = reel_slot(vertex);
    let now: ReelMoment = reel_moment(reel_model(REEL_STEADY, 0), clip_index, seconds, loops);
    let before: ReelMoment = reel_moment(reel_model(REEL_STEADY, 0), clip_index, seconds - elapsed, loops);

    // The span's page, the frame's time in the span and in the clip, and 0 if the frame is held or else 1.
    let frames: i32 = reel_table_entry(header.span_clips, clip_index);
    let entry: vec4f = reel_fetch(frames + now.frame * header.remeshed_part_count + slot.part);
    let span_seconds: f32 = entry.y + (now.seconds - entry.z) * entry.w;
    let moved: f32 = select(now.seconds - before.seconds, elapsed, loops) * entry.w;
    return reel_span_vertex(slot, vec4f(entry.x, span_seconds, span_seconds - moved, 0.0), reel_time_in_clip(u32(clip_index), seconds, loops));
}
#endif
