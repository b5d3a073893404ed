// All data is texels of four floats. A word that holds integers has REEL_BIAS added, which makes its bits those
// of an ordinary positive float, so it survives any RGBA32F texture.

fn reel_int(word: f32) -> i32 {
    return bitcast<i32>(word) - REEL_BIAS;
}

// A signed field that ends at or under bit 30, which the bias does not reach.
fn reel_field(word: f32, offset: u32, bits: u32) -> f32 {
    return f32((bitcast<i32>(word) << (32u - offset - bits)) >> (32u - bits));
}

fn reel_low_half(word: f32) -> f32 {
    return reel_field(word, 0u, 16u);
}

fn reel_high_half(word: f32) -> f32 {
    return f32(reel_int(word) >> 16u);
}

// Three signed fields of `bits` each, from the lowest bit up.
fn reel_vector(word: f32, bits: u32) -> vec3f {
    return vec3f(reel_field(word, 0u, bits), reel_field(word, bits, bits), reel_field(word, 2u * bits, bits));
}

// An entry of a table that has four integers in each texel.
fn reel_table_entry(table: i32, index: i32) -> i32 {
    let texel: vec4f = reel_fetch(table + (index >> 2u));
    return reel_int(texel[index & 3]);
}

// `v` at unit length, or `fallback` where it has no direction.
fn reel_unit(v: vec3f, fallback: vec3f) -> vec3f {
    let squared: f32 = dot(v, v);
    return select(fallback, v * inverseSqrt(squared), squared > 1e-30);
}

// Some vector at right angles to `v`.
fn reel_perpendicular(v: vec3f) -> vec3f {
    return select(vec3f(v.y, -v.x, 0.0), vec3f(0.0, v.z, -v.y), abs(v.x) < abs(v.z));
}

// `tangent`, made a unit vector at right angles to the unit vector `normal`.
fn reel_orthogonal(tangent: vec3f, normal: vec3f) -> vec3f {
    let projected: vec3f = tangent - normal * dot(normal, tangent);
    let has_direction: bool = dot(projected, projected) > max(1e-8 * dot(tangent, tangent), 1e-30);
    return normalize(select(reel_perpendicular(normal), projected, has_direction));
}
