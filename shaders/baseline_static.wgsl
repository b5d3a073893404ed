// A mesh that does not move.

@vertex
fn vertex(placement: Placement, @location(5) position: vec3<f32>, @location(6) normal: vec3<f32>) -> Fragment {
    return place(placement, position, normal);
}
