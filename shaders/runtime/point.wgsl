// Adds the residual of the cursor's segment, if it has one.
fn reel_with_residual(local: ReelPoint, vertex: i32, cursor: ReelCursor) -> ReelPoint {
    var result: ReelPoint = local;
#if RESIDUAL
    // Tangent weights cannot follow a residual, so its rows bring their own normals.
    if (cursor.residual_rows.x != 0) {
        let before: vec4f = reel_fetch(cursor.root + cursor.residual_rows.x + vertex);
        let after: vec4f = reel_fetch(cursor.root + cursor.residual_rows.y + vertex);
        result.position += mix(before.xyz, after.xyz, cursor.fraction);
        result.normal = mix(reel_vector(before.w, REEL_NORMAL_BITS), reel_vector(after.w, REEL_NORMAL_BITS), cursor.fraction);
    }
#endif
    return result;
}

// The centre of it all, with no state: one vertex at one point in time.
fn reel_point(vertex: i32, cursor: ReelCursor) -> ReelPoint {
    var result: ReelPoint;
#if RIGID
#if DEFORMING
    if (vertex < reel_model(cursor.root, 0).deforming_count) {
        result = reel_deformed_point(reel_model(cursor.root, 0), vertex, cursor);
    } else {
        result = reel_rigid_point(vertex, cursor);
    }
#else
    result = reel_rigid_point(vertex, cursor);
#endif
#else
    result = reel_deformed_point(reel_model(cursor.root, 0), vertex, cursor);
#endif
    return reel_with_residual(result, vertex, cursor);
}

// The direction of rising u, and in w the sign of the bitangent.
fn reel_tangent(root: i32, local: ReelPoint) -> vec4f {
#if UVS
    let code: i32 = (local.packed_ids >> REEL_ANGLE_SHIFT) & reel_header(root).angle_mask;
    let angle: f32 = f32(code & (REEL_ANGLE_STEPS - 1)) * (6.2831853 / f32(REEL_ANGLE_STEPS));
    let is_mirrored: bool = code >= REEL_ANGLE_STEPS;
    return vec4f(local.across * cos(angle) + local.along * sin(angle), select(1.0, -1.0, is_mirrored));
#else
    return vec4f(local.across, 1.0);
#endif
}

// The packed ids of a point whose `across` is its tangent already.
fn reel_without_angle(packed_ids: i32) -> i32 {
    let angle_bits: i32 = (reel_header(REEL_STEADY).angle_mask & (REEL_ANGLE_STEPS - 1)) << REEL_ANGLE_SHIFT;
    return packed_ids & ~angle_bits;
}
