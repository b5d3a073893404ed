// A mesh that does not move.

@vertex
fn vertex(instance: BaselineInstance, @location(5) position: vec3<f32>, @location(6) normal: vec3<f32>) -> Fragment {
    return transform_vertex(instance, position, normal);
}
