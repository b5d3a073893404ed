// A point in time as the model sees it: between two rows of one segment.
struct ReelCursor {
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
    // The addresses of both rows of the segment's residual, or 0.
    residual_rows: vec2i,
#endif
#if LEVELS_OF_DETAIL
    // The most components that a cluster uses.
    rank_budget: f32,
#endif
}

// Instances and frames both store a cursor in two texels.
fn reel_unpack_cursor(first: vec4f, second: vec4f) -> ReelCursor {
    var cursor: ReelCursor;
    cursor.segment = reel_int(first.x);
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
    return reel_unpack_cursor(reel_fetch_instance(address), reel_fetch_instance(address + 1));
}
