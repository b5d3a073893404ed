// A vertex animation texture: two frames of positions and normals in RGBA16F, interpolated.
// `Plane` and `load` read textures in the same way as the player's default path.

@group(1) @binding(0) var positions: Plane;
@group(1) @binding(1) var normals: Plane;

@vertex
fn vertex(placement: Placement, @builtin(vertex_index) index: u32) -> Fragment {
    let before = vec2(index % VAT_WIDTH, index / VAT_WIDTH + placement.rows.x);
    let after = vec2(before.x, index / VAT_WIDTH + placement.rows.y);
    return place(
        placement,
        mix(load(positions, before), load(positions, after), placement.fraction),
        mix(load(normals, before), load(normals, after), placement.fraction),
    );
}
