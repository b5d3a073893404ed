#if CLUSTERS
// Clustered PCA. Each cluster has a mean and a few basis vectors for every row, and each vertex has weights:
//
//     position = mean + sum of weight * scale * basis
//
// The same sum with two other sets of weights gives two tangents, so a normal needs no neighbours.
// The first three terms, the head, have wide integers. The others have bytes, and come in blocks of four.

// Adds one term. `shares` are those of the rows before and after, times the term's scale.
fn reel_add_term(sum: ReelPoint, weights: f32, before: vec3f, after: vec3f, shares: vec2f) -> ReelPoint {
    let basis: vec3f = before * shares.x + after * shares.y;
    var result: ReelPoint = sum;
    result.position += basis * reel_high_half(weights);
    result.across += basis * reel_field(weights, 0u, 8u);
    result.along += basis * reel_field(weights, 8u, 8u);
    return result;
}

fn reel_add_block_term(sum: ReelPoint, weights: f32, before: f32, after: f32, shares: vec2f) -> ReelPoint {
    return reel_add_term(sum, weights, reel_vector(before, 8u), reel_vector(after, 8u), shares);
}

// A cluster's mean in one row, and the basis vectors of its head.
struct ReelHeadRow {
    mean: vec3f,
    first: vec3f,
    second: vec3f,
    third: vec3f,
}

fn reel_head_row(address: i32) -> ReelHeadRow {
    let a: vec4f = reel_fetch(address);
    let b: vec4f = reel_fetch(address + 1);
    var row: ReelHeadRow;
    row.mean = a.xyz;
    row.first = vec3f(reel_low_half(b.x), reel_high_half(b.x), reel_low_half(b.w));
    row.second = vec3f(reel_low_half(b.y), reel_high_half(b.y), reel_high_half(b.w));
    row.third = vec3f(reel_low_half(b.z), reel_high_half(b.z), reel_low_half(a.w));
    return row;
}

fn reel_deformed_point(model: ReelModel, vertex: i32, cursor: ReelCursor) -> ReelPoint {
    let head: vec4f = reel_fetch(cursor.segment + vertex);
    var sum: ReelPoint = reel_zero_point();
    sum.packed_ids = bitcast<i32>(head.w);

    // The cluster's descriptor: the head's scales and their unit, then where its arrays are.
    let descriptor: i32 = reel_descriptor(model, cursor, sum.packed_ids);
    var head_scales: vec4f = reel_fetch(descriptor);
    let arrays: vec4f = reel_fetch(descriptor + 1);
    let block_count: i32 = reel_int(arrays.x);
    let blocks: i32 = cursor.segment + reel_int(arrays.y);
    let weights: i32 = cursor.segment + reel_int(arrays.z) + vertex * block_count;
    let rows: vec2i = cursor.segment + reel_int(arrays.w) + cursor.rows * (REEL_HEAD_ROW_TEXELS + block_count);
#if LEVELS_OF_DETAIL
    head_scales *= vec4f(step(vec3f(1.0, 2.0, 3.0), vec3f(cursor.rank_budget)), 1.0);
#endif

    let shares: vec2f = vec2f(1.0 - cursor.fraction, cursor.fraction);
    let before: ReelHeadRow = reel_head_row(rows.x);
    let after: ReelHeadRow = reel_head_row(rows.y);
    let mean: vec3f = before.mean + (after.mean - before.mean) * cursor.fraction;
    sum = reel_add_term(sum, head.x, before.first, after.first, shares * head_scales.x);
    sum = reel_add_term(sum, head.y, before.second, after.second, shares * head_scales.y);
    sum = reel_add_term(sum, head.z, before.third, after.third, shares * head_scales.z);

    for (var block: i32 = 0; block < block_count; block++) {
        var scales: vec4f = reel_fetch(blocks + block);
#if LEVELS_OF_DETAIL
        // The least rank that includes each of the four terms.
        let ranks: vec4f = reel_fetch(blocks + block_count + block);
        if (ranks.x > cursor.rank_budget) {
            break;
        }
        scales *= step(ranks, vec4f(cursor.rank_budget));
#endif
        let w: vec4f = reel_fetch(weights + block);
        let a: vec4f = reel_fetch(rows.x + REEL_HEAD_ROW_TEXELS + block);
        let b: vec4f = reel_fetch(rows.y + REEL_HEAD_ROW_TEXELS + block);
        sum = reel_add_block_term(sum, w.x, a.x, b.x, shares * scales.x);
#if BLOCK_TERMS > 1
        sum = reel_add_block_term(sum, w.y, a.y, b.y, shares * scales.y);
#endif
#if BLOCK_TERMS > 2
        sum = reel_add_block_term(sum, w.z, a.z, b.z, shares * scales.z);
        sum = reel_add_block_term(sum, w.w, a.w, b.w, shares * scales.w);
#endif
    }

    // The mean comes last: far from the origin it is large, and would swallow the small terms.
    sum.position = sum.position * head_scales.w + mean;
    sum.normal = cross(sum.across, sum.along);
    return sum;
}
#endif
