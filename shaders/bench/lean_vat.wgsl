// The lean VAT, of 64 bits a point and frame: one RGBA16F texture, with the normal in alpha.
// src/bench/baselines.rs defines `VatTexture` and `load`.

@group(1) @binding(0) var frames: VatTexture;

// Undoes `pack_normal` in src/bench/vat.rs, up to the normal's length.
fn unpack_normal(alpha: f32) -> vec3<f32> {
    let high = floor(alpha * 32.0);
    let xy = vec2(high, alpha * 1024.0 - high * 32.0) * (1.0 / 15.0) - 1.0;
    let z = 1.0 - abs(xy.x) - abs(xy.y);
    return vec3(xy + sign(xy) * min(z, 0.0), z);
}

// The position and the normal.
fn vat_point(texel: vec2<u32>) -> mat2x3<f32> {
    let point = load(frames, texel);
    return mat2x3(point.xyz, unpack_normal(point.w));
}
