// The built-in material: a sun and a sky on two-sided surfaces.

// Twin of `Uniforms` in src/gpu/lit.rs.
struct Scene {
    view_projection: mat4x4<f32>,
    to_sun: vec3<f32>,
    // 1 / 2.2 where the target does not encode sRGB itself.
    gamma: f32,
    color: vec4<f32>,
}

@group(SCENE_GROUP) @binding(0) var<uniform> scene: Scene;

struct Fragment {
    @builtin(position) @invariant clip: vec4<f32>,
    // Of the face that the rasteriser takes for the front.
    @location(0) normal: vec3<f32>,
    @location(1) color: vec3<f32>,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> Fragment {
    let v = reel_vertex(index, instance);
    let normal = select(v.normal, -v.normal, v.mirrored);
    return Fragment(scene.view_projection * vec4(v.position, 1.0), normal, v.color.rgb);
}

@fragment
fn fragment(in: Fragment, @builtin(front_facing) front: bool) -> @location(0) vec4<f32> {
    let normal = in.normal * inverseSqrt(max(dot(in.normal, in.normal), 1e-12)) * select(-1.0, 1.0, front);
    let light = 0.75 * max(dot(normal, scene.to_sun), 0.0) + 0.17 + 0.08 * normal.y;
    return vec4(pow(in.color * scene.color.rgb * light, vec3(scene.gamma)), scene.color.a);
}
