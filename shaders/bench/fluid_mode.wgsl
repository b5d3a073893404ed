// A VAT for changing topology: a corner looks up the texel of its point in one frame. It does not interpolate.
// src/bench/baselines.rs defines VAT_WIDTH, LOOKUP_BINDING, `LookupTexture` and `load_lookup`.

@group(1) @binding(LOOKUP_BINDING) var lookup: LookupTexture;

@vertex
fn vertex(instance: BaselineInstance, @builtin(vertex_index) index: u32) -> Fragment {
    let bits = pack4x8unorm(load_lookup(lookup, vec2(index % VAT_WIDTH, index / VAT_WIDTH + instance.rows.x)));
    let point = vat_point(vec2(bits & 4095u, bits >> 12u));
    return transform_vertex(instance, point[0], point[1]);
}
