// A reel.

@vertex
fn vertex(@builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> Fragment {
    let v = reel_vertex(index, instance);
    return project(v.position, select(v.normal, -v.normal, v.mirrored), v.color.rgb);
}
