// `Player::wgsl` is joined to this file, and gives `reel_vertex` and `reel_position`.

struct Scene {
    camera: mat4x4<f32>,
    sun: mat4x4<f32>,
    to_sun: vec3<f32>,
    floor_reach: f32,
}

@group(0) @binding(0) var<uniform> scene: Scene;
// Group 1 is the reel's.
@group(2) @binding(0) var shadow_map: texture_depth_2d;
@group(2) @binding(1) var shadow_sampler: sampler_comparison;

struct Surface {
    @builtin(position) clip: vec4<f32>,
    @location(0) position: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) color: vec3<f32>,
}

@vertex
fn caster(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> @builtin(position) vec4<f32> {
    return scene.sun * vec4(reel_position(vertex, instance), 1.0);
}

@vertex
fn creature(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Surface {
    let v = reel_vertex(vertex, instance);
    return Surface(scene.camera * vec4(v.position, 1.0), v.position, v.normal, v.color.rgb);
}

@vertex
fn ground(@builtin(vertex_index) corner: u32) -> Surface {
    let angle = 2.0944 * f32(corner);
    let position = scene.floor_reach * vec3(sin(angle), 0.0, cos(angle));
    return Surface(scene.camera * vec4(position, 1.0), position, vec3(0.0, 1.0, 0.0), vec3(0.8));
}

// Cel shading: two tones of sunlight, and blue shade.
@fragment
fn material(in: Surface) -> @location(0) vec4<f32> {
    let normal = normalize(in.normal);
    let in_map = (scene.sun * vec4(in.position, 1.0)).xyz + 0.01 * normalize((scene.sun * vec4(normal, 0.0)).xyz);
    let uv = in_map.xy * vec2(0.5, -0.5) + 0.5;
    let lit = textureSampleCompareLevel(shadow_map, shadow_sampler, uv, min(in_map.z, 0.999));
    let facing = dot(normal, scene.to_sun);
    let tone = 0.6 * smoothstep(0.05, 0.1, facing) + 0.4 * smoothstep(0.5, 0.55, facing);
    return vec4(in.color * mix(vec3(0.22, 0.27, 0.42), vec3(1.0, 0.97, 0.9), tone * lit), 1.0);
}
