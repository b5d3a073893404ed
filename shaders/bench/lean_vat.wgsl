// The lean VAT, of two fetches and 64 bits a vertex and frame: one RGBA16F texture, with the normal in alpha.
// src/bench/baselines.rs defines VAT_WIDTH, `VatTexture` and `load`.

@group(1) @binding(0) var frames: VatTexture;

// Undoes `pack_normal` in src/bench/vat.rs, up to the normal's length.
fn unpack_normal(alpha: f32) -> vec3<f32> {
    let high = floor(alpha * 32.0);
    let xy = vec2(high, alpha * 1024.0 - high * 32.0) * (1.0 / 15.0) - 1.0;
    let z = 1.0 - abs(xy.x) - abs(xy.y);
    return vec3(xy + sign(xy) * min(z, 0.0), z);
}

@vertex
fn vertex(instance: BaselineInstance, @builtin(vertex_index) index: u32) -> Fragment {
    let texel = vec2(index % VAT_WIDTH, index / VAT_WIDTH);
    let before = load(frames, vec2(texel.x, texel.y + instance.rows.x));
    let after = load(frames, vec2(texel.x, texel.y + instance.rows.y));
    let normal = mix(unpack_normal(before.w), unpack_normal(after.w), instance.fraction);
    return transform_vertex(instance, mix(before.xyz, after.xyz, instance.fraction), normal);
}
