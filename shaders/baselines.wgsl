// What the benchmark compares a reel with: a static mesh, and a vertex animation texture. Both feed
// lit.wgsl, and do no more than they must: no colours, and no care for mirrored or uneven scales.

// Twin of `Placement` in src/gpu/bench/baselines.rs.
struct Placement {
    @location(0) x: vec4<f32>,
    @location(1) y: vec4<f32>,
    @location(2) z: vec4<f32>,
    // Where the frames before and after start in the textures.
    @location(3) rows: vec2<u32>,
    @location(4) fraction: f32,
}

fn place(placement: Placement, position: vec3<f32>, normal: vec3<f32>) -> Fragment {
    let transform = mat3x4(placement.x, placement.y, placement.z);
    let world = vec4(position, 1.0) * transform;
    return Fragment(scene.view_projection * vec4(world, 1.0), normalize(vec4(normal, 0.0) * transform), vec3(1.0));
}
