// Feeds lit.wgsl from a reel.

@vertex
fn vertex(@builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> Fragment {
    let v = reel_vertex(index, instance);
    return Fragment(scene.view_projection * vec4(v.position, 1.0), select(v.normal, -v.normal, v.mirrored), v.color.rgb);
}
