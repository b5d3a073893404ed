// The floor and the dark around it, behind everything else. The floor hides nothing, so a mesh that
// dips under it stays in view. Colours here are sRGB.

const DARK = vec3(0.098, 0.106, 0.129);
const FLOOR = vec3(0.255, 0.275, 0.322);
const GRID = vec3(0.52, 0.56, 0.64);

struct Ray {
    @builtin(position) clip: vec4<f32>,
    @location(0) direction: vec3<f32>,
}

@vertex
fn backdrop_vertex(@builtin(vertex_index) index: u32) -> Ray {
    let corner = vec2(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0;
    return Ray(vec4(corner, 0.0, 1.0), scene.rays * vec3(corner, 1.0));
}

// The cover of lines one pixel wide at whole numbers. They fade before they are dense enough to shimmer.
fn grid_lines(cells: vec2<f32>, per_pixel: vec2<f32>) -> f32 {
    let pixels_off = abs(fract(cells + 0.5) - 0.5) / per_pixel;
    let cover = saturate(1.1 - pixels_off) * saturate(1.3 - 6.0 * per_pixel);
    return max(cover.x, cover.y);
}

@fragment
fn backdrop_fragment(ray: Ray) -> @location(0) vec4<f32> {
    let ray_length = scene.eye.y / max(-ray.direction.y, 1e-6);
    let point = scene.eye.xz + ray_length * ray.direction.xz;
    let cells = (point - scene.grid_origin) / scene.grid_step;
    let per_pixel = max(fwidth(cells), vec2(1e-6));
    if scene.floor_light.z == 0.0 || scene.eye.y <= 0.0 || ray.direction.y >= 0.0 {
        return vec4(DARK, 1.0);
    }
    let off = (point - scene.floor_light.xy) * scene.floor_light.z;
    let falloff = 1.0 / (1.0 + dot(off, off));
    let lines = max(0.16 * grid_lines(cells, per_pixel), 0.34 * grid_lines(cells / 5.0, per_pixel / 5.0));
    let shade = mix(0.6, 1.0, sunlight(vec3(point.x, 0.0, point.y), 1.9));
    return vec4(mix(DARK, mix(FLOOR, GRID, lines) * shade, falloff * falloff), 1.0);
}
