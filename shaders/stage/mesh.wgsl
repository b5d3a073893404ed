// The reel or its source, in every shading. It follows `Player::wgsl_for` and scene.wgsl.

// Twins of `Shading` in src/stage/shot.rs.
const LIT = 0u;
const CLUSTERS = 2u;
const NORMALS = 3u;
const WIREFRAME = 4u;
const ERROR = 5u;

override SHADING: u32;
// Whether it shows the source. What the source has no channel for is the same in the reel, and comes from there.
override SOURCE: bool;
override TEXTURED: bool;
// Whether what is under the material's cut-off is left out, and whether only that is drawn.
override ALPHA_TESTED: bool;
override BLEND: bool;

const CLAY = vec3(0.5, 0.48, 0.45);

// Twin of `Factors` in src/stage/materials.rs.
struct Material {
    color: vec4<f32>,
    cutoff: vec2<f32>,
    // 1 if the material has no colour, so that each part takes one of its own.
    colors_parts: u32,
}

// Two texels for each vertex of the source, and the flags in them. See src/stage/source.rs.
const HAS_UV = 1u;
const HAS_COLOR = 2u;
const HAS_ALPHA = 4u;
@group(0) @binding(1) var source_pose: texture_2d<u32>;
@group(2) @binding(0) var<uniform> material: Material;
@group(2) @binding(1) var image: texture_2d<f32>;
@group(2) @binding(2) var image_sampler: sampler;

struct Surface {
    @builtin(position) clip: vec4<f32>,
    @location(0) position: vec3<f32>,
    // Centroid sampling keeps slivers at the outline from reaching beyond their corners' values.
    @location(1) @interpolate(perspective, centroid) normal: vec3<f32>,
    // For the heat map, the error as a share of its top.
    @location(2) @interpolate(perspective, centroid) color: vec4<f32>,
    @location(3) uv: vec2<f32>,
}

// Hues a golden angle apart in three tones, so that clusters or parts with near numbers differ most.
fn distinct_color(index: u32) -> vec3<f32> {
    let hue = f32(index * 2654435769u) / 4294967296.0 + 0.58;
    let wave = 0.5 + 0.5 * cos(6.2831853 * (hue - vec3(0.0, 0.36, 0.64)));
    let tone = f32(index % 3u);
    return to_linear(mix(vec3(0.2 + 0.11 * tone), vec3(0.8 + 0.09 * tone), wave));
}

fn heat_color(share: f32) -> vec3<f32> {
    let along = saturate(share) * 4.0;
    let stop = min(u32(along), 3u);
    return mix(scene.heat[stop].rgb, scene.heat[stop + 1u].rgb, along - f32(stop));
}

fn source_texel(at: u32) -> vec4<u32> {
    let width = textureDimensions(source_pose).x;
    return textureLoad(source_pose, vec2(at % width, at / width), 0);
}

// A vertex of the reel with all that the source has in its place.
fn as_source(reel: ReelVertex, index: u32) -> ReelVertex {
    let shape = source_texel(2u * index);
    let attributes = source_texel(2u * index + 1u);
    let color = unpack4x8unorm(attributes.z);
    var v = reel;
    v.position = select((bitcast<vec3<f32>>(shape.xyz) - scene.origin) * scene.scale, vec3(0.0), v.hidden);
    v.normal = vec3<f32>((vec3(shape.w) >> vec3(0u, 10u, 20u)) & vec3(1023u)) / 511.5 - 1.0;
    v.uv = select(v.uv, bitcast<vec2<f32>>(attributes.xy), (attributes.w & HAS_UV) != 0u);
    v.color = vec4(
        select(v.color.rgb, to_linear(color.rgb), (attributes.w & HAS_COLOR) != 0u),
        select(v.color.a, color.a, (attributes.w & HAS_ALPHA) != 0u),
    );
    return v;
}

fn surface_at(index: u32, instance: u32, projection: mat4x4<f32>) -> Surface {
    var v = reel_vertex(index, instance);
    if SOURCE {
        v = as_source(v, index);
    }
    var out = Surface(vec4(0.0), v.position, v.normal, vec4(CLAY, 1.0), v.uv);
    if SHADING == LIT {
        out.color = v.color * material.color;
        if material.colors_parts != 0u {
            out.color = vec4(mix(CLAY, distinct_color(v.part), 0.6), out.color.a);
        }
    } else if SHADING == CLUSTERS {
        out.color = vec4(distinct_color(v.cluster), 1.0);
    } else if SHADING == ERROR {
        let position = bitcast<vec3<f32>>(source_texel(2u * index).xyz);
        out.color = vec4(length((position - v.local_position) * scene.heat_scale));
    }
    out.clip = projection * vec4(out.position, 1.0);
    if scene.isolated_part != ALL_PARTS && scene.isolated_part != v.part {
        // Outside the picture, and with no area.
        out.clip = vec4(2.0, 2.0, 0.5, 1.0);
    }
    return out;
}

@vertex
fn surface_vertex(@builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> Surface {
    return surface_at(index, instance, scene.view_projection);
}

@vertex
fn shadow_vertex(@builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> Surface {
    return surface_at(index, instance, scene.sun_projection);
}

@vertex
fn edge_vertex(@builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> @builtin(position) vec4<f32> {
    // Depth is reversed, so this lifts an edge off its faces. Lines can have no depth bias.
    return surface_at(index, instance, scene.view_projection).clip * vec4(1.0, 1.0, 1.001, 1.0);
}

fn base_color(in: Surface) -> vec4<f32> {
    var color = in.color;
    if TEXTURED {
        color *= textureSample(image, image_sampler, in.uv);
    }
    return color;
}

// A warm sun over the camera's left shoulder, a cool fill from its right, a sky, and a rim.
fn light(albedo: vec3<f32>, position: vec3<f32>, normal: vec3<f32>) -> vec3<f32> {
    let to_eye = normalize(scene.eye - position);
    let to_fill = normalize(to_eye + 0.9 * normalize(scene.rays[0]));
    let facing = dot(normal, scene.to_sun);
    let sun = saturate(facing) * sunlight(position + 3.0 * scene.shadow_texel * normal, 1.0);
    let diffuse = sun * vec3(0.98, 0.93, 0.84)
        + saturate(dot(normal, to_fill)) * vec3(0.17, 0.19, 0.23)
        + mix(vec3(0.07, 0.07, 0.08), vec3(0.2, 0.22, 0.26), 0.5 + 0.5 * normal.y);
    let gloss = 0.07 * sun * pow(saturate(dot(normal, normalize(to_eye + scene.to_sun))), 36.0);
    let rim = pow(1.0 - saturate(abs(dot(normal, to_eye))), 4.0) * vec3(0.06, 0.075, 0.1);
    let color = albedo * diffuse + gloss + rim;
    // A shoulder above 0.7 keeps the shape of white surfaces in full sun.
    let over = max(max(color.r, max(color.g, color.b)) - 0.7, 0.0);
    return color * (0.7 + over / (1.0 + over / 0.3)) / (0.7 + over);
}

@fragment
fn surface_fragment(in: Surface, @builtin(front_facing) front: bool) -> @location(0) vec4<f32> {
    let color = base_color(in);
    if (ALPHA_TESTED || BLEND) && (color.a < material.cutoff.x) != BLEND {
        discard;
    }
    let outward = in.normal * inverseSqrt(max(dot(in.normal, in.normal), 1e-12));
    let normal = select(-outward, outward, front);
    if SHADING == NORMALS {
        return vec4(0.5 + 0.5 * outward, 1.0);
    }
    if SHADING == ERROR {
        // Only enough light to show the form: the colours must still match the legend.
        let facing = abs(dot(normal, normalize(scene.eye - in.position)));
        return vec4(heat_color(color.x) * (0.62 + 0.38 * facing), 1.0);
    }
    let albedo = select(color.rgb, vec3(0.05, 0.06, 0.085), SHADING == WIREFRAME);
    return vec4(to_srgb(light(albedo, in.position, normal)), select(1.0, saturate(color.a), BLEND));
}

@fragment
fn shadow_fragment(in: Surface) {
    let alpha = base_color(in).a;
    if ALPHA_TESTED && alpha < material.cutoff.y {
        discard;
    }
}

@fragment
fn edge_fragment() -> @location(0) vec4<f32> {
    return vec4(0.62, 0.8, 1.0, 0.6);
}
