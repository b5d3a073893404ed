// An instance's record has two poses, now and before. Each is one or more samples: cursors with their shares.

#if FADES
// The weighted sum of the pose samples that are linked from the one at `first`.
fn reel_blend(vertex: i32, first: i32) -> ReelPoint {
    var sum: ReelPoint = reel_zero_point();
    // The share, the address of the next sample or 0, and whether all samples have the same tangent weights.
    var link: vec4f = vec4f(0.0);
    // A fetch out of bounds gives a negative address, so not even an instance that does not exist loops for ever.
    for (var address: i32 = first; address > 0; address = reel_int(link.y)) {
        let posed: ReelPoint = reel_point(vertex, reel_sample_cursor(address));
        link = reel_fetch_instance(address + REEL_LINK);
        sum.position += posed.position * link.x;
        sum.normal += reel_unit(posed.normal, vec3f(0.0)) * link.x;
        if (link.z != 0.0) {
            sum.across += posed.across * link.x;
            sum.along += posed.along * link.x;
            sum.normal = cross(sum.across, sum.along);
            sum.packed_ids = posed.packed_ids;
        } else {
            // Each segment has tangent weights of its own, so only their results can be mixed.
            sum.across += reel_unit(reel_tangent(REEL_STEADY, posed).xyz, vec3f(0.0)) * link.x;
            sum.packed_ids = reel_without_angle(posed.packed_ids);
        }
    }
    return sum;
}

#endif
// A vertex in the pose whose first sample is at `first`. Without cross-fades, that sample alone counts.
fn reel_pose(vertex: i32, first: i32) -> ReelPoint {
#if FADES
    return reel_blend(vertex, first);
#else
    return reel_point(vertex, reel_sample_cursor(first));
#endif
}

fn reel_current_point(vertex: i32, record: i32) -> ReelPoint {
    return reel_pose(vertex, record + REEL_SAMPLE);
}

fn reel_unblended_point(vertex: i32, record: i32) -> ReelPoint {
    return reel_point(vertex, reel_sample_cursor(record + REEL_SAMPLE));
}

fn reel_previous_local_position(vertex: i32, record: i32) -> vec3f {
    return reel_pose(vertex, record + REEL_PREVIOUS_SAMPLE).position;
}
