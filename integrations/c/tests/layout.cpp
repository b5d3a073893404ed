// The header as C++, and the layout that released programs rely on, with 64-bit pointers. This list only grows.
#include <meshreel.h>

#include <cstddef>

// A fixed struct keeps its size.
static_assert(sizeof(meshreel_error) == 512, "");
static_assert(sizeof(meshreel_bounds) == 24, "");
static_assert(sizeof(meshreel_playhead) == 24, "");
static_assert(sizeof(meshreel_blend) == 32, "");
static_assert(sizeof(meshreel_pose) == 120, "");

// Any other grows only after its last released field.
static_assert(offsetof(meshreel_limits, decoded_bytes) == 56, "");
static_assert(offsetof(meshreel_reader, close) == 32, "");
static_assert(offsetof(meshreel_instance, previous) == 144, "");
static_assert(offsetof(meshreel_host, spawn) == 48, "");
static_assert(offsetof(meshreel_clip, bounds) == 28, "");
static_assert(offsetof(meshreel_surface, material) == 12, "");
static_assert(offsetof(meshreel_material, has_frame_textures) == 45, "");
static_assert(offsetof(meshreel_image, size) == 16, "");
static_assert(offsetof(meshreel_channel, kind) == 24, "");
static_assert(offsetof(meshreel_mesh, channels) == 88, "");
static_assert(offsetof(meshreel_info, is_remeshed) == 32, "");
static_assert(offsetof(meshreel_geometry, sources) == 16, "");
static_assert(offsetof(meshreel_usage, is_resident) == 24, "");
static_assert(offsetof(meshreel_scene, channel_values) == 24, "");

int main() {
    meshreel_instance instance = MESHREEL_INSTANCE_INIT;
    bool has_advanced = meshreel_instance_advance(&instance, 2, nullptr) == MESHREEL_OK;
    return has_advanced && instance.now.playhead.seconds == 2 ? 0 : 1;
}
