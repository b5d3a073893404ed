// The vertex shader paths: each vertex is rebuilt where it is drawn.

fn reel_point(vertex: u32, instance: u32) -> ReelPoint {
    return reel_evaluate(vertex, instance, REEL_NOW);
}

fn reel_bare_point(vertex: u32, instance: u32) -> ReelPoint {
    return reel_evaluate_first(vertex, instance);
}

fn reel_previous_point(vertex: u32, instance: u32) -> vec3<f32> {
    return reel_evaluate(vertex, instance, REEL_BEFORE).position;
}
