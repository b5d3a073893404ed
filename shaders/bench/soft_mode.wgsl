// A VAT for one mesh: a vertex has a texel in each frame, and two frames are mixed.
// src/bench/baselines.rs defines VAT_WIDTH.

@vertex
fn vertex(instance: BaselineInstance, @builtin(vertex_index) index: u32) -> Fragment {
    let texel = vec2(index % VAT_WIDTH, index / VAT_WIDTH);
    let before = vat_point(vec2(texel.x, texel.y + instance.rows.x));
    let after = vat_point(vec2(texel.x, texel.y + instance.rows.y));
    let position = mix(before[0], after[0], instance.fraction);
    return transform_vertex(instance, position, mix(before[1], after[1], instance.fraction));
}
