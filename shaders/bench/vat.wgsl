// A VAT of 128 bits a point and frame: positions and normals, each in RGBA16F.
// src/bench/baselines.rs defines `VatTexture` and `load`.

@group(1) @binding(0) var positions: VatTexture;
@group(1) @binding(1) var normals: VatTexture;

// The position and the normal.
fn vat_point(texel: vec2<u32>) -> mat2x3<f32> {
    return mat2x3(load(positions, texel).xyz, load(normals, texel).xyz);
}
