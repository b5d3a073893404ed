// Reads vertices back through the interface that draws them: each becomes a few points, and each
// point fills one pixel with four of its numbers. src/verify/probe.rs takes them apart,
// and defines `probed_vertex`.

// Twin of `Window` in src/verify/probe.rs.
struct Window {
    first_vertex: u32,
    pixels_per_vertex: u32,
    size: vec2<u32>,
    // The further arguments of the function that is probed.
    clip: u32,
    seconds: f32,
    loops: u32,
    channel: u32,
}

@group(WINDOW_GROUP) @binding(0) var<uniform> window: Window;

struct Pixel {
    @builtin(position) clip: vec4<f32>,
    @location(0) @interpolate(flat, either) value: vec4<u32>,
}

@vertex
fn vertex(@builtin(vertex_index) pixel: u32, @builtin(instance_index) instance: u32) -> Pixel {
    let index = window.first_vertex + pixel / window.pixels_per_vertex;
    let v = probed_vertex(index, instance);
    var value: vec4<u32>;
    switch pixel % window.pixels_per_vertex {
        case 0u: { value = vec4(bitcast<vec3<u32>>(v.local_position), v.source); }
        case 1u: { value = vec4(bitcast<vec3<u32>>(v.position), v.cluster); }
        case 2u: { value = vec4(bitcast<vec3<u32>>(v.normal), v.part); }
        case 3u: { value = bitcast<vec4<u32>>(v.tangent); }
        case 4u: { value = vec4(bitcast<vec3<u32>>(reel_previous_position(index, instance)), v.tag); }
        case 5u: { value = bitcast<vec4<u32>>(v.color); }
        default: { value = vec4(bitcast<vec2<u32>>(v.uv), u32(v.hidden), 0u); }
    }
    let centre = (vec2<f32>(vec2(pixel % window.size.x, pixel / window.size.x)) + 0.5) / vec2<f32>(window.size);
    return Pixel(vec4(2.0 * centre.x - 1.0, 1.0 - 2.0 * centre.y, 0.5, 1.0), value);
}

@fragment
fn fragment(in: Pixel) -> @location(0) vec4<u32> {
    return in.value;
}
