// A point in time as the model sees it: between two rows of one segment.
struct ReelCursor {
    root: i32,
    // The segment's address.
    segment: i32,
    rows: vec2i,
    // The share of the second row.
    fraction: f32,
#if HIDDEN_PARTS
    // The address of the mask of the parts that are hidden, or 0.
    hidden_parts: i32,
#endif
#if RESIDUAL
    // The addresses of both rows of the segment's residual, counted from the root, or 0.
    residual_rows: vec2i,
#endif
#if LEVELS_OF_DETAIL
    // The most components that a cluster uses.
    rank_budget: f32,
#endif
}

// Instances and frames both store a cursor in two texels.
fn reel_unpack_cursor(root: i32, first: vec4f, second: vec4f) -> ReelCursor {
    var cursor: ReelCursor;
    cursor.root = root;
    cursor.segment = root + reel_int(first.x);
    cursor.rows = vec2i(reel_int(first.y), reel_int(first.z));
    cursor.fraction = first.w;
#if HIDDEN_PARTS
    cursor.hidden_parts = reel_int(second.x);
#endif
#if RESIDUAL
    cursor.residual_rows = vec2i(reel_int(second.y), reel_int(second.z));
#endif
#if LEVELS_OF_DETAIL
    cursor.rank_budget = second.w;
#endif
    return cursor;
}

// The cursor of the pose sample at `address` among the instances.
fn reel_sample_cursor(address: i32) -> ReelCursor {
    return reel_unpack_cursor(REEL_STEADY, reel_fetch_instance(address), reel_fetch_instance(address + 1));
}

// The address of the two texels that describe a point's cluster in the cursor's segment.
fn reel_descriptor(model: ReelModel, cursor: ReelCursor, packed_ids: i32) -> i32 {
    return cursor.segment + model.deforming_count + REEL_DESCRIPTOR_TEXELS * reel_cluster(model, packed_ids);
}

// What a model makes of one point, in the mesh's own space.
struct ReelPoint {
    position: vec3f,
    // Not of unit length, and zero where the surface has no area.
    normal: vec3f,
    // Two directions in the surface. The tangent lies between them, at the angle that the packed ids hold.
    across: vec3f,
    along: vec3f,
    // Only the low 30 bits count.
    packed_ids: i32,
}

fn reel_zero_point() -> ReelPoint {
    var result: ReelPoint;
    result.position = vec3f(0.0);
    result.normal = vec3f(0.0);
    result.across = vec3f(0.0);
    result.along = vec3f(0.0);
    result.packed_ids = 0;
    return result;
}
