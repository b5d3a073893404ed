// What the mesh and the backdrop share. All of it is in stage space: the mesh's, moved and scaled
// so that the floor is at y = 0 and the size is about 1.

// Twin of `Uniforms` in src/stage/uniforms.rs.
struct Scene {
    view_projection: mat4x4<f32>,
    sun_projection: mat4x4<f32>,
    // From a point of the picture, (x, y, 1), to the direction of its ray.
    rays: mat3x3<f32>,
    eye: vec3<f32>,
    // One over the error, in the mesh's units, at the heat map's top.
    heat_scale: f32,
    to_sun: vec3<f32>,
    // The side of one texel of the shadow map, or 0 for no shadows.
    shadow_texel: f32,
    // A point of the mesh is at `(point - origin) * scale`.
    origin: vec3<f32>,
    scale: f32,
    // The lit patch of floor: its centre, and one over its radius, or 0 for no floor.
    floor_light: vec3<f32>,
    grid_step: f32,
    // Where two of the grid's stronger lines cross.
    grid_origin: vec2<f32>,
    // The only part that is drawn, or ALL_PARTS.
    isolated_part: u32,
    // The heat map's colours in sRGB, evenly spaced.
    heat: array<vec4<f32>, 5>,
}

const ALL_PARTS = 0xffffffffu;

@group(0) @binding(0) var<uniform> scene: Scene;
@group(3) @binding(0) var shadow_map: texture_depth_2d;
@group(3) @binding(1) var shadow_sampler: sampler_comparison;

// How much of the sun reaches a point. The samples lie `spread` texels apart.
fn sunlight(position: vec3<f32>, spread: f32) -> f32 {
    let seen = scene.sun_projection * vec4(position, 1.0);
    if scene.shadow_texel == 0.0 || max(abs(seen.x), abs(seen.y)) > 1.0 {
        return 1.0;
    }
    let centre = seen.xy * vec2(0.5, -0.5) + 0.5;
    let step = spread / f32(textureDimensions(shadow_map).x);
    var sum = 0.0;
    for (var offset_index = 0; offset_index < 9; offset_index += 1) {
        let offset = vec2(f32(offset_index % 3 - 1), f32(offset_index / 3 - 1));
        sum += textureSampleCompareLevel(shadow_map, shadow_sampler, centre + offset * step, min(seen.z, 1.0));
    }
    return sum / 9.0;
}

fn to_linear(srgb: vec3<f32>) -> vec3<f32> {
    return select(pow((srgb + 0.055) / 1.055, vec3(2.4)), srgb / 12.92, srgb <= vec3(0.04045));
}

fn to_srgb(linear: vec3<f32>) -> vec3<f32> {
    let safe = max(linear, vec3(0.0));
    return select(1.055 * pow(safe, vec3(1.0 / 2.4)) - 0.055, safe * 12.92, safe <= vec3(0.0031308));
}
