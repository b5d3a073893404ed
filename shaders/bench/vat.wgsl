// A VAT of four fetches and 128 bits a vertex and frame: positions and normals, each in RGBA16F.
// src/bench/baselines.rs defines VAT_WIDTH, `VatTexture` and `load`.

@group(1) @binding(0) var positions: VatTexture;
@group(1) @binding(1) var normals: VatTexture;

@vertex
fn vertex(instance: BaselineInstance, @builtin(vertex_index) index: u32) -> Fragment {
    let before = vec2(index % VAT_WIDTH, index / VAT_WIDTH + instance.rows.x);
    let after = vec2(before.x, index / VAT_WIDTH + instance.rows.y);
    let position = mix(load(positions, before).xyz, load(positions, after).xyz, instance.fraction);
    let normal = mix(load(normals, before).xyz, load(normals, after).xyz, instance.fraction);
    return transform_vertex(instance, position, normal);
}
