// The material of every row of the benchmark: a sun and a sky on two-sided surfaces.
// src/bench/scene.rs defines VERTEX_BOUND.

// Twin of `Uniforms` in src/bench/scene.rs.
struct Scene {
    view_projection: mat4x4<f32>,
    to_sun: vec3<f32>,
    normal_offset: f32,
}

@group(0) @binding(0) var<uniform> scene: Scene;

struct Fragment {
    @builtin(position) clip: vec4<f32>,
    @location(0) normal: vec3<f32>,
    @location(1) color: vec3<f32>,
}

fn project(position: vec3<f32>, normal: vec3<f32>, color: vec3<f32>) -> Fragment {
    var world = position;
    if VERTEX_BOUND {
        // Many GPUs compute positions first, and the rest only for triangles that are not culled.
        // All of these are culled, so the position has to need the normal.
        world += normal * scene.normal_offset;
    }
    return Fragment(scene.view_projection * vec4(world, 1.0), normal, color);
}

@fragment
fn fragment(in: Fragment, @builtin(front_facing) front: bool) -> @location(0) vec4<f32> {
    let normal = in.normal * inverseSqrt(max(dot(in.normal, in.normal), 1e-12)) * select(-1.0, 1.0, front);
    let light = 0.6 * max(dot(normal, scene.to_sun), 0.0) + 0.14 + 0.06 * normal.y;
    return vec4(in.color * light, 1.0);
}
