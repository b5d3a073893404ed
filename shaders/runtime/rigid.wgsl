#if RIGID
// Rigid pieces. Each vertex has a rest position and normal, and each piece a key for the rows in which it moves:
//
//     position = origin + translation + rotation * rest position * scale
//
// Keys are interpolated, and not positions, so a piece keeps its shape between frames.

struct ReelKey {
    // A quaternion of any length.
    rotation: vec4f,
    // The translation, and in w the scale.
    placement: vec4f,
}

// Each word has a component of the rotation in its low bits, and one of the translation or the scale above them.
fn reel_key(address: i32, rotation_bits: u32) -> ReelKey {
    let texel: vec4f = reel_fetch(address);
    let words: vec4i = vec4i(reel_int(texel.x), reel_int(texel.y), reel_int(texel.z), reel_int(texel.w));
    var key: ReelKey;
    key.rotation = vec4f(words << vec4u(32u - rotation_bits));
    key.placement = vec4f(words >> vec4u(rotation_bits));
    return key;
}

fn reel_rotate(q: vec4f, v: vec3f) -> vec3f {
    return v + cross(q.xyz, cross(q.xyz, v) + v * q.w) * (2.0 / dot(q, q));
}

// The same field of three words.
fn reel_fields(words: vec3f, offset: u32, bits: u32) -> vec3f {
    return vec3f(reel_field(words.x, offset, bits), reel_field(words.y, offset, bits), reel_field(words.z, offset, bits));
}

fn reel_rigid_point(vertex: i32, cursor: ReelCursor) -> ReelPoint {
    let rest: vec4f = reel_fetch(reel_header(cursor.root).rest_shapes + vertex);
    let rest_position: vec3f = reel_fields(rest.xyz, REEL_NORMAL_BITS, REEL_REST_BITS);
    let rest_normal: vec3f = reel_fields(rest.xyz, 0u, REEL_NORMAL_BITS);
    var result: ReelPoint;
    result.packed_ids = bitcast<i32>(rest.w);

    // The piece's descriptor: its origin and the step of its translation, then its keys and the step of its scale.
    let descriptor: i32 = reel_descriptor(reel_model(cursor.root, 0), cursor, result.packed_ids);
    let origin: vec4f = reel_fetch(descriptor);
    let track: vec4f = reel_fetch(descriptor + 1);
    let row_mask: i32 = (1 << REEL_ROW_BITS) - 1;
    let first_row: i32 = bitcast<i32>(track.y) & row_mask;
    let last_row: i32 = (bitcast<i32>(track.y) >> REEL_ROW_BITS) & row_mask;
    let keys: vec2i = cursor.segment + reel_int(track.x) + clamp(cursor.rows, vec2i(first_row), vec2i(last_row));
    let before: ReelKey = reel_key(keys.x, u32(reel_int(track.z)));
    let after: ReelKey = reel_key(keys.y, u32(reel_int(track.z)));

    // A quaternion and its negative are the same rotation. This takes the shorter way.
    let share: f32 = select(cursor.fraction, -cursor.fraction, dot(before.rotation, after.rotation) < 0.0);
    let rotation: vec4f = before.rotation * (1.0 - cursor.fraction) + after.rotation * share;
    let moved: vec4f = before.placement + (after.placement - before.placement) * cursor.fraction;

    result.position = origin.xyz + (moved.xyz * origin.w + reel_rotate(rotation, rest_position) * (moved.w * track.w));
    result.normal = reel_rotate(rotation, rest_normal);
    let across: vec3f = reel_rotate(rotation, reel_perpendicular(rest_normal));
    result.across = select(across, -across, moved.w < 0.0);
    result.along = cross(result.normal, result.across) / f32(REEL_NORMAL_LENGTH);
    return result;
}
#endif
