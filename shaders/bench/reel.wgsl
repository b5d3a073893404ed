// A reel. src/bench/scene.rs puts the module's function in the place of REEL_FUNCTION.

@vertex
fn vertex(@builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> Fragment {
    let v = REEL_FUNCTION(index, instance);
    return project(v.position, select(v.normal, -v.normal, v.mirrored), v.color.rgb);
}
