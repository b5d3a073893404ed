// A vertex animation texture: two frames of positions and normals in RGBA16F, interpolated.

@group(1) @binding(0) var positions: texture_2d<f32>;
@group(1) @binding(1) var normals: texture_2d<f32>;

@vertex
fn vertex(placement: Placement, @builtin(vertex_index) index: u32) -> Fragment {
    let before = vec2(index % VAT_WIDTH, index / VAT_WIDTH + placement.rows.x);
    let after = vec2(before.x, index / VAT_WIDTH + placement.rows.y);
    return place(
        placement,
        mix(textureLoad(positions, before, 0).xyz, textureLoad(positions, after, 0).xyz, placement.fraction),
        mix(textureLoad(normals, before, 0).xyz, textureLoad(normals, after, 0).xyz, placement.fraction),
    );
}
