// Rebuilds one vertex in the mesh's own space:
//
//     position = mean + sum of weight * scale * basis + residual
//
// Two tangents are the same sum with other weights, and their cross product is the normal.
// src/gpu/pack/blocks.rs writes what this file reads, and shows the layout.

// Twin of `Header` in src/gpu/uploaded.rs.
struct ReelHeader {
    vertex_count: u32,
    instance_count: u32,
    looks_stride: u32,
    sources: u32,
    data_width_log2: u32,
    instances_width_log2: u32,
    padding: vec2<u32>,
}

@group(REEL_GROUP) @binding(0) var<uniform> reel_header: ReelHeader;

// An instance's texels. Twins of the constants in src/gpu/records.rs.
const REEL_RECORD: u32 = 11u;
const REEL_NOW: u32 = 1u;
const REEL_BEFORE: u32 = 6u;
const REEL_FIRST_TAP: u32 = 3u;

struct ReelPoint {
    position: vec3<f32>,
    // Neither is of unit length, and either may be zero.
    normal: vec3<f32>,
    tangent: vec4<f32>,
    cluster: u32,
}

fn reel_bytes(word: u32) -> vec4<f32> {
    return vec4<f32>(bitcast<vec4<i32>>(vec4(word) << vec4(24u, 16u, 8u, 0u)) >> vec4(24u));
}

fn reel_shorts(word: u32) -> vec2<f32> {
    return vec2<f32>(bitcast<vec2<i32>>(vec2(word) << vec2(16u, 0u)) >> vec2(16u));
}

fn reel_largest(v: vec3<f32>) -> f32 {
    return max(max(abs(v.x), abs(v.y)), max(abs(v.z), 1e-36));
}

// `v` at unit length, or `fallback` where it has no direction.
fn reel_unit(v: vec3<f32>, fallback: vec3<f32>) -> vec3<f32> {
    let squared = dot(v, v);
    return select(fallback, v * inverseSqrt(max(squared, 1e-30)), squared > 1e-30);
}

// A wide block's three basis vectors, as columns.
fn reel_wide_basis(first: vec4<u32>, second: vec4<u32>) -> mat3x3<f32> {
    return mat3x3(
        vec3(reel_shorts(second.x), reel_shorts(second.y).x),
        vec3(reel_shorts(second.y).y, reel_shorts(second.z)),
        vec3(reel_shorts(second.w), reel_shorts(first.w).x),
    );
}

fn reel_narrow(texel: vec4<u32>) -> mat4x4<f32> {
    return mat4x4(reel_bytes(texel.x), reel_bytes(texel.y), reel_bytes(texel.z), reel_bytes(texel.w));
}

// One tap: a point between two rows of one segment.
fn reel_tap(vertex: u32, segment: u32, rows: vec2<u32>, fraction: f32, max_rank: u32) -> ReelPoint {
    let head = segment + vertex;
    let label = reel_load(head).w;
    let cluster = label & 0xfffffu;
    let shape = reel_load(segment + reel_header.vertex_count + cluster);
    let wide = shape.z & 0xffffu;
    let narrow = shape.z >> 16u;
    let row_length = 2u * wide + narrow;

    var scales_at = segment + shape.x;
    var basis_at = scales_at + wide + 2u * narrow + rows * row_length;
    var weights_at = head;
    var next_weights_at = segment + shape.y + vertex * (wide + narrow - 1u);
    // The terms still to add. Each of the first `shape.w` components takes four.
    var terms = i32(min(max_rank + 3u * min(max_rank, shape.w), 3u * wide + 5u * narrow));

    var mean = vec3(0.0);
    // The columns: the offset from the mean, and the two tangents.
    var sums = mat3x3<f32>();

    // Both loops test at their end. A rasteriser that masks lanes would otherwise run them once more.
    let wide_end = scales_at + wide;
    loop {
        let first = array(reel_load(basis_at.x), reel_load(basis_at.y));
        let before = reel_wide_basis(first[0], reel_load(basis_at.x + 1u));
        let after = reel_wide_basis(first[1], reel_load(basis_at.y + 1u));
        let scales = select(vec3(0.0), bitcast<vec3<f32>>(reel_load(scales_at).xyz), vec3(0, 1, 2) < vec3(terms));
        let words = bitcast<vec3<i32>>(reel_load(weights_at).xyz);
        sums += (before + (after - before) * fraction) * mat3x3(
            vec3<f32>((words << vec3(16u)) >> vec3(16u)) * scales,
            vec3<f32>((words << vec3(8u)) >> vec3(24u)) * scales,
            vec3<f32>(words >> vec3(24u)) * scales,
        );
        let mean_before = bitcast<vec3<f32>>(first[0].xyz);
        mean += mean_before + (bitcast<vec3<f32>>(first[1].xyz) - mean_before) * fraction;

        terms -= 3;
        scales_at += 1u;
        basis_at += 2u;
        weights_at = next_weights_at;
        next_weights_at += 1u;
        if terms <= 0 || scales_at == wide_end { break; }
    }
    if terms > 0 {
        loop {
            let before = reel_narrow(reel_load(basis_at.x));
            let basis = before + (reel_narrow(reel_load(basis_at.y)) - before) * fraction;
            let weights = reel_narrow(reel_load(weights_at));
            let scales = select(vec4(0.0), bitcast<vec4<f32>>(reel_load(scales_at)), vec4(0, 1, 2, 3) < vec4(terms));
            let fifth = basis[3].xyz * select(0.0, bitcast<f32>(reel_load(scales_at + 1u).x), 4 < terms);
            let four = mat3x4(basis[0] * scales, basis[1] * scales, basis[2] * scales);
            sums += mat3x3(
                weights[0] * four + weights[3].x * fifth,
                weights[1] * four + weights[3].y * fifth,
                weights[2] * four + weights[3].z * fifth,
            );

            terms -= 5;
            scales_at += 2u;
            basis_at += 1u;
            weights_at += 1u;
            if terms <= 0 { break; }
        }
    }

    // Whatever the mesh's units, the cross product must neither overflow nor vanish.
    let shrink = 1.0 / max(reel_largest(sums[1]), reel_largest(sums[2]));
    let across = sums[1] * shrink;
    let along = sums[2] * shrink;
    let angle = f32((label >> 20u) & 0x7ffu) * (6.283185307 / 2048.0);
    let tangent = vec4(cos(angle) * across + sin(angle) * along, 1.0 - 2.0 * f32(label >> 31u));
    // The mean comes last: far from the origin it is large, and would swallow the small terms.
    return ReelPoint(sums[0] + mean, reel_unit(cross(across, along), vec3(0.0)), tangent, cluster);
}

// A residual row's offset and normal. Twin of `pack_row` in src/gpu/pack/residual.rs.
fn reel_residual(at: u32) -> mat2x3<f32> {
    let texel = reel_load(at);
    let normal = bitcast<vec3<i32>>(vec3(texel.w) << vec3(22u, 12u, 2u)) >> vec3(22u);
    return mat2x3(bitcast<vec3<f32>>(texel.xyz), vec3<f32>(normal) * (1.0 / 511.0));
}

// The weighted sum of a pose's taps. Plain playback has one, and a cross-fade two.
fn reel_evaluate(vertex: u32, instance: u32, pose: u32) -> ReelPoint {
    let max_rank = reel_load_instance(instance * REEL_RECORD).x;
    var sum = ReelPoint();
    var at = instance * REEL_RECORD + pose + REEL_FIRST_TAP;
    loop {
        let cursor = reel_load_instance(at);
        let link = reel_load_instance(at + 1u);
        let fraction = bitcast<f32>(cursor.w);
        var tap = reel_tap(vertex, cursor.x, cursor.yz, fraction, max_rank);
        if link.z != 0u {
            let before = reel_residual(link.z + vertex);
            let residual = before + (reel_residual(link.w + vertex) - before) * fraction;
            tap.position += residual[0];
            tap.normal = residual[1];
        }
        let share = bitcast<f32>(link.x);
        sum = ReelPoint(
            sum.position + share * tap.position,
            sum.normal + share * tap.normal,
            sum.tangent + share * tap.tangent,
            tap.cluster,
        );
        at = link.y;
        if at == 0u { break; }
    }
    return sum;
}

// A vertex's UV, sRGB colour and part.
fn reel_looks(vertex: u32) -> vec4<u32> {
    return reel_load(vertex * reel_header.looks_stride);
}

// `tangent` made a unit vector at right angles to the unit vector `normal`.
fn reel_orthogonal(tangent: vec3<f32>, normal: vec3<f32>) -> vec3<f32> {
    let any_other = select(vec3(normal.y, -normal.x, 0.0), vec3(0.0, normal.z, -normal.y), abs(normal.x) < 0.5);
    let flat = tangent - normal * dot(normal, tangent);
    return normalize(select(any_other, flat, dot(flat, flat) > max(1e-8 * dot(tangent, tangent), 1e-30)));
}
