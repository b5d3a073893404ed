// Rebuilds one vertex in the mesh's own space:
//
//     position = mean + sum of weight * scale * basis + residual
//
// Two tangents are the same sum with other weights, and their cross product is the normal.
// src/gpu/pack/blocks.rs writes what this file reads, and shows the layout.
//
// Fetches cost most, so each takes 16 bytes. Loops test at their end and rare cases are further turns
// of a loop, because a rasteriser that masks lanes runs every branch.

// Twin of `Header` in src/gpu/uploaded.rs.
struct ReelHeader {
    vertex_count: u32,
    instance_count: u32,
    sources: u32,
    cluster_bits: u32,
    turn_mask: u32,
    // WebGL2 wants a multiple of 16 bytes.
    padding_0: u32,
    padding_1: u32,
    padding_2: u32,
}

@group(REEL_GROUP) @binding(0) var<uniform> reel_header: ReelHeader;

// Twin of `WIDTH` in src/gpu/store.rs.
const REEL_WIDTH: u32 = 2048u;

// An instance's texels and a tap's flags. Twins of the constants in src/gpu/records.rs.
const REEL_RECORD: u32 = 11u;
const REEL_NOW: u32 = 1u;
const REEL_BEFORE: u32 = 6u;
const REEL_FIRST_TAP: u32 = 3u;
const REEL_RESIDUAL: u32 = 1u << 16u;
const REEL_ENDS_RUN: u32 = 1u << 17u;
const REEL_OWN_LOOKS: u32 = 18u;
const REEL_CLUSTER_BITS: u32 = 27u;

// A block's flags. Twins of the constants in src/gpu/pack/blocks.rs.
const REEL_STARTS: u32 = 20u;
const REEL_SHARING: u32 = 25u;
const REEL_NIBBLES: u32 = 27u;
const REEL_MORE: u32 = 1u << 28u;

struct ReelPoint {
    position: vec3<f32>,
    // Neither need be of unit length, and either may be zero.
    normal: vec3<f32>,
    tangent: vec4<f32>,
    // See `Labels` in src/gpu/pack/tables.rs.
    label: u32,
    // Those of a tap.
    flags: u32,
    // The address of the mask of hidden parts, or 0.
    hidden: u32,
}

struct ReelTap {
    position: vec3<f32>,
    tangents: mat2x3<f32>,
    residual_normal: vec3<f32>,
    label: u32,
}

struct ReelFrame {
    normal: vec3<f32>,
    tangent: vec4<f32>,
}

// Where a texture holds an address.
fn reel_texel(at: u32) -> vec2<u32> {
    return vec2(at % REEL_WIDTH, at / REEL_WIDTH);
}

fn reel_cluster(label: u32, flags: u32) -> u32 {
    return label & ~(0xffffffffu << (flags >> REEL_CLUSTER_BITS));
}

fn reel_largest(v: vec3<f32>) -> f32 {
    return max(max(abs(v.x), abs(v.y)), max(abs(v.z), 1e-36));
}

// `v` at unit length, or `fallback` where it has no direction.
fn reel_unit(v: vec3<f32>, fallback: vec3<f32>) -> vec3<f32> {
    let squared = dot(v, v);
    return select(fallback, v * inverseSqrt(max(squared, 1e-30)), squared > 1e-30);
}

// Three signed fields of `bits` each, whose top bits are `shifts` below the top of their words.
fn reel_fields(words: vec3<u32>, shifts: vec3<u32>, bits: u32) -> vec3<f32> {
    return vec3<f32>(bitcast<vec3<i32>>(words << shifts) >> vec3(32u - bits));
}

// Signed bytes come out 2^24 times too large, which saves a shift for each. This puts a product of two right.
const REEL_BYTE_PRODUCT: f32 = 0x1p-48f;

fn reel_top_bytes(words: vec3<u32>) -> vec3<f32> {
    return vec3<f32>(bitcast<vec3<i32>>(words & vec3(0xff000000u)));
}

fn reel_bytes(word: u32) -> vec3<f32> {
    return reel_top_bytes(vec3(word) << vec3(24u, 16u, 8u));
}

// A scale is the exponent and the top two bits of the mantissa of an `f32`.
fn reel_scales(word: u32) -> vec3<f32> {
    return bitcast<vec3<f32>>((vec3(word) << vec3(21u, 11u, 1u)) & vec3(0x7fe00000u));
}

// The basis vectors of the head's three terms, as columns.
fn reel_head_basis(first: vec4<u32>, second: vec4<u32>) -> mat3x3<f32> {
    return mat3x3(
        reel_fields(second.xxy, vec3(16u, 0u, 16u), 16u),
        reel_fields(second.yzz, vec3(0u, 16u, 0u), 16u),
        reel_fields(vec3(second.ww, first.w), vec3(16u, 0u, 16u), 16u),
    );
}

// Entry `index` of an array with 1, 2 or 4 entries in a texel. The words past the entry's end are arbitrary.
fn reel_load_shared(start: u32, index: u32, sharing: u32) -> vec4<u32> {
    let texel = reel_load(start + (index >> sharing));
    let word = index << (2u - sharing);
    let pair = select(texel.xy, texel.zw, (word & 2u) != 0u);
    return vec4(select(pair.x, pair.y, (word & 1u) != 0u), pair.y, texel.zw);
}

// One term of a block: its basis vector times the weights of the position and of both tangents.
fn reel_term(before: vec3<f32>, after: vec3<f32>, fraction: f32, scale: f32, weights: vec3<f32>) -> mat3x3<f32> {
    let basis = before * (scale - scale * fraction) + after * (scale * fraction);
    return mat3x3(basis * weights.x, basis * weights.y, basis * weights.z);
}

// One tap: a point between two rows of a segment, or of its residual.
fn reel_tap(vertex: u32, segment: u32, rows: vec2<u32>, fraction: f32, flags: u32) -> ReelTap {
    let head = reel_load(segment + vertex);
    var block = reel_load(segment - 1u - reel_cluster(head.w, flags));
    // The components that may still be started.
    var left = i32(flags & 0xffffu);

    // A residual's row reads as a mean of this vertex alone, with a normal beside it.
    let is_residual = (flags & REEL_RESIDUAL) != 0u;
    let at = select(segment + block.z + 2u * rows, rows + vertex, is_residual);
    let first_before = reel_load(at.x);
    let first_after = reel_load(at.y);
    let mean = bitcast<vec3<f32>>(first_before.xyz);
    let head_before = reel_head_basis(first_before, reel_load(at.x + 1u));
    let head_after = reel_head_basis(first_after, reel_load(at.y + 1u));
    let head_scales = select(vec3(0.0), reel_scales(block.x), vec3(0, 1, 2) < vec3(left));
    // The columns: the offset from the mean, and the two tangents.
    var sums = (head_before + (head_after - head_before) * fraction) * mat3x3(
        reel_fields(head.xyz, vec3(16u), 16u) * head_scales,
        reel_fields(head.xyz, vec3(8u), 8u) * head_scales,
        reel_fields(head.xyz, vec3(0u), 8u) * head_scales,
    );
    left -= i32(block.y & 3u);

    if (block.y & REEL_MORE) != 0u && left > 0 {
        var next = segment + block.w;
        loop {
            block = reel_load(next);
            next += 1u;
            let sharing = (block.y >> REEL_SHARING) & 3u;
            let before = reel_load_shared(segment + block.z, rows.x, sharing);
            let after = reel_load_shared(segment + block.z, rows.y, sharing);
            // Where weights are nibbles, two vertices share each byte.
            let nibbles = (block.y >> REEL_NIBBLES) & 1u;
            let pair = reel_load_shared(segment + block.w, vertex >> nibbles, sharing);
            let weights = (pair << vec4((vertex & nibbles) << 2u)) & vec4(select(0xffffffffu, 0xf0f0f0f0u, nibbles != 0u));

            let starts = vec4<i32>((vec4(block.y >> REEL_STARTS) >> vec4(0u, 1u, 2u, 3u)) & vec4(1u));
            let lefts = left - vec4(starts.x, starts.x + starts.y, starts.x + starts.y + starts.z, dot(starts, vec4(1)));
            left = lefts.w - i32((block.y >> (REEL_STARTS + 4u)) & 1u);
            let last_scales = reel_scales(block.y);
            let scales = select(vec4(0.0), vec4(reel_scales(block.x), last_scales.x), lefts >= vec4(0));
            let sum = reel_term(reel_bytes(before.x), reel_bytes(after.x), fraction, scales.x, reel_bytes(weights.x))
                + reel_term(reel_bytes(before.y), reel_bytes(after.y), fraction, scales.y, reel_bytes(weights.y))
                + reel_term(reel_bytes(before.z), reel_bytes(after.z), fraction, scales.z, reel_bytes(weights.z))
                + reel_term(reel_bytes(before.w), reel_bytes(after.w), fraction, scales.w, reel_bytes(weights.w))
                + reel_term(
                    reel_top_bytes(before.yzw),
                    reel_top_bytes(after.yzw),
                    fraction,
                    select(0.0, last_scales.y, left >= 0),
                    reel_top_bytes(weights.yzw),
                );
            let gain = f32((weights.x >> 28u) + 1u) * REEL_BYTE_PRODUCT;
            sums += mat3x3(sum[0] * REEL_BYTE_PRODUCT, sum[1] * gain, sum[2] * gain);
            if (block.y & REEL_MORE) == 0u || left < 0 { break; }
        }
    }

    let normal = mix(
        reel_fields(vec3(first_before.w), vec3(22u, 12u, 2u), 10u),
        reel_fields(vec3(first_after.w), vec3(22u, 12u, 2u), 10u),
        fraction,
    );
    // The mean comes last: far from the origin it is large, and would swallow the small terms.
    let position = sums[0] + (mean + (bitcast<vec3<f32>>(first_after.xyz) - mean) * fraction);
    return ReelTap(position, mat2x3(sums[1], sums[2]), normal, head.w);
}

// The normal of two tangents, and the direction between them in which u rises.
fn reel_frame(tangents: mat2x3<f32>, label: u32) -> ReelFrame {
    // Whatever the mesh's units, the cross product must neither overflow nor vanish.
    let pair = tangents * (1.0 / max(reel_largest(tangents[0]), reel_largest(tangents[1])));
    let turn = (label & reel_header.turn_mask) >> 22u;
    let angle = f32(turn & 511u) * (6.283185307 / 512.0);
    return ReelFrame(cross(pair[0], pair[1]), vec4(pair * vec2(cos(angle), sin(angle)), select(1.0, -1.0, turn > 511u)));
}

// The current pose's first tap alone, which is never a residual's.
fn reel_evaluate_first(vertex: u32, instance: u32) -> ReelPoint {
    let at = instance * REEL_RECORD + REEL_NOW + REEL_FIRST_TAP;
    let cursor = reel_load_instance(at);
    let link = reel_load_instance(at + 1u);
    let tap = reel_tap(vertex, cursor.x, cursor.yz, bitcast<f32>(cursor.w), link.z & ~REEL_RESIDUAL);
    let frame = reel_frame(tap.tangents, tap.label);
    return ReelPoint(tap.position, frame.normal, frame.tangent, tap.label, link.z, link.w);
}

// The weighted sum of a pose's taps. Plain playback has one, and a cross-fade two.
//
// A run of taps in one segment adds up its tangents, which gives the normal of the blended surface.
// Another segment has other tangents, so runs can only add up their normals.
fn reel_evaluate(vertex: u32, instance: u32, pose: u32) -> ReelPoint {
    var sum = ReelPoint();
    var run = mat2x3<f32>();
    var run_share = 0.0;
    var at = instance * REEL_RECORD + pose + REEL_FIRST_TAP;
    loop {
        let cursor = reel_load_instance(at);
        let link = reel_load_instance(at + 1u);
        let tap = reel_tap(vertex, cursor.x, cursor.yz, bitcast<f32>(cursor.w), link.z);
        let share = bitcast<f32>(link.x);
        let is_residual = (link.z & REEL_RESIDUAL) != 0u;
        sum.position += share * tap.position;
        sum.label = tap.label;
        sum.flags = link.z;
        sum.hidden = link.w;
        run += share * tap.tangents;
        run_share += select(share, 0.0, is_residual);

        let frame = reel_frame(run, tap.label);
        let ends = select(0.0, 1.0, (link.z & REEL_ENDS_RUN) != 0u);
        sum.normal += ends * run_share * reel_unit(select(frame.normal, tap.residual_normal, is_residual), vec3(0.0));
        sum.tangent += ends * run_share * frame.tangent;
        run *= 1.0 - ends;
        run_share *= 1.0 - ends;
        at = link.y;
        if at == 0u { break; }
    }
    return sum;
}

// A vertex's UV, sRGB colour and part.
fn reel_looks(vertex: u32, flags: u32) -> vec4<u32> {
    return reel_load(vertex * ((flags >> REEL_OWN_LOOKS) & 1u));
}

// `tangent` made a unit vector at right angles to the unit vector `normal`.
fn reel_orthogonal(tangent: vec3<f32>, normal: vec3<f32>) -> vec3<f32> {
    let any_other = select(vec3(normal.y, -normal.x, 0.0), vec3(0.0, normal.z, -normal.y), abs(normal.x) < 0.5);
    let flat = tangent - normal * dot(normal, tangent);
    return normalize(select(any_other, flat, dot(flat, flat) > max(1e-8 * dot(tangent, tangent), 1e-30)));
}
