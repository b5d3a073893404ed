// Feeds lit.wgsl from a reel. src/gpu/lit.rs defines `lit_vertex` as `reel_vertex` or `reel_bare_vertex`.

@vertex
fn vertex(@builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> Fragment {
    let v = lit_vertex(index, instance);
    return Fragment(scene.view_projection * vec4(v.position, 1.0), select(v.normal, -v.normal, v.mirrored), v.color.rgb);
}
