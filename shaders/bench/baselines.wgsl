// What a static mesh and the vertex animation textures (VATs) share. They do no more than they must:
// no colours, and no care for mirrored or uneven scales.

// Twin of `BaselineInstance` in src/bench/baselines.rs.
struct BaselineInstance {
    @location(0) x: vec4<f32>,
    @location(1) y: vec4<f32>,
    @location(2) z: vec4<f32>,
    // The first texture rows of the frames before and after.
    @location(3) rows: vec2<u32>,
    @location(4) fraction: f32,
}

fn transform_vertex(instance: BaselineInstance, position: vec3<f32>, normal: vec3<f32>) -> Fragment {
    let transform = mat3x4(instance.x, instance.y, instance.z);
    return project(vec4(position, 1.0) * transform, normalize(vec4(normal, 0.0) * transform), vec3(1.0));
}
