/* The rules that all calls share: NULL, and structs of other releases. */
#include "gpu.h"
#include "topics.h"

#define REFUSES(call) FAILS(call, MESHREEL_ERROR_ARGUMENT, "` is NULL")

static void null_is_an_error_in_every_place(void) {
    meshreel_reel *reel = open_reel("channels.reel"), *other;
    meshreel_reader reader = {.struct_size = sizeof reader};
    REFUSES(meshreel_reel_open_file(NULL, NULL, &other, &error));
    REFUSES(meshreel_reel_open_file("channels.reel", NULL, NULL, &error));
    REFUSES(meshreel_reel_open_memory(NULL, 1, NULL, &other, &error));
    REFUSES(meshreel_reel_open_reader(NULL, NULL, &other, &error));
    REFUSES(meshreel_reel_open_reader(&reader, NULL, &other, &error));

    meshreel_instance instance = MESHREEL_INSTANCE_INIT;
    meshreel_playhead playhead = instance.now.playhead;
    meshreel_bounds box;
    meshreel_image *image;
    meshreel_snapshot *snapshot;
    float floats[400];
    double seconds;
    uint32_t texture;
    REFUSES(meshreel_reel_frame_texture(NULL, 0, 0, 0, &texture, &error));
    REFUSES(meshreel_reel_frame_texture(reel, 0, 0, 0, NULL, &error));
    REFUSES(meshreel_reel_read_frame_texture(NULL, 0, &image, &error));
    REFUSES(meshreel_reel_read_frame_texture(reel, 0, NULL, &error));
    REFUSES(meshreel_reel_read_pose(NULL, 0, 0, floats, 400, &error));
    REFUSES(meshreel_reel_read_pose(reel, 0, 0, NULL, 400, &error));
    REFUSES(meshreel_reel_read_channel(NULL, 0, 0, 0, floats, 400, &error));
    REFUSES(meshreel_reel_read_channel(reel, 0, 0, 0, NULL, 400, &error));
    REFUSES(meshreel_instance_advance(NULL, 0, &error));
    REFUSES(meshreel_instance_fade_to(NULL, playhead, 0, &error));
    REFUSES(meshreel_instance_bounds(NULL, reel, &box, &error));
    REFUSES(meshreel_instance_bounds(&instance, NULL, &box, &error));
    REFUSES(meshreel_instance_bounds(&instance, reel, NULL, &error));
    REFUSES(meshreel_instance_positions(NULL, reel, floats, 400, &error));
    REFUSES(meshreel_instance_positions(&instance, NULL, floats, 400, &error));
    REFUSES(meshreel_instance_positions(&instance, reel, NULL, 400, &error));
    REFUSES(meshreel_instance_position(NULL, reel, 0, floats, &error));
    REFUSES(meshreel_instance_position(&instance, NULL, 0, floats, &error));
    REFUSES(meshreel_instance_position(&instance, reel, 0, NULL, &error));
    REFUSES(meshreel_playhead_clip_seconds(playhead, NULL, &seconds, &error));
    REFUSES(meshreel_playhead_clip_seconds(playhead, reel, NULL, &error));
    REFUSES(meshreel_playhead_root_motion(playhead, NULL, floats, &error));
    REFUSES(meshreel_playhead_root_motion(playhead, reel, NULL, &error));
    REFUSES(meshreel_snapshot_create(NULL, 0, 0, &snapshot, &error));
    REFUSES(meshreel_snapshot_create(reel, 0, 0, NULL, &error));
    OK(meshreel_snapshot_create(reel, 0, 0, &snapshot, &error));
    REFUSES(meshreel_snapshot_normals(NULL, floats, 400, &error));
    REFUSES(meshreel_snapshot_normals(snapshot, NULL, 9999, &error));
    meshreel_snapshot_free(snapshot);

    Gpu gpu = {0};
    meshreel_host host = host_of(&gpu);
    meshreel_packed *packed;
    meshreel_playback *playback;
    char *text;
    REFUSES(meshreel_packed_create(NULL, 0, &packed, &error));
    REFUSES(meshreel_packed_create(reel, 0, NULL, &error));
    OK(meshreel_packed_create(reel, 0, &packed, &error));
    REFUSES(meshreel_shader_text(NULL, MESHREEL_GLSL, 0, 0, &text, &error));
    REFUSES(meshreel_shader_text(packed, MESHREEL_GLSL, 0, 0, NULL, &error));
    REFUSES(meshreel_playback_create(NULL, &host, &playback, &error));
    REFUSES(meshreel_playback_create(packed, NULL, &playback, &error));
    REFUSES(meshreel_playback_create(packed, &host, NULL, &error));
    host.write = NULL;
    REFUSES(meshreel_playback_create(packed, &host, &playback, &error));
    host = host_of(&gpu);
    host.create = NULL;
    REFUSES(meshreel_playback_create(packed, &host, &playback, &error));
    meshreel_packed_free(packed);
    playback = play(reel, 0, host_of(&gpu));
    REFUSES(meshreel_playback_prepare(NULL, &instance, 1, &error));
    REFUSES(meshreel_playback_prepare(playback, NULL, 1, &error));
    CHECK(meshreel_playback_prepare(playback, NULL, 1, NULL) == MESHREEL_ERROR_ARGUMENT);
    meshreel_playback_free(playback);
    free_gpu(&gpu);

    CHECK(!meshreel_reel_info(NULL) && !meshreel_packed_geometry(NULL));
    CHECK(!meshreel_playback_usage(NULL) && !meshreel_snapshot_scene(NULL));
    meshreel_reel_free(NULL);
    meshreel_packed_free(NULL);
    meshreel_playback_free(NULL);
    meshreel_snapshot_free(NULL);
    meshreel_image_free(NULL);
    meshreel_text_free(NULL);
    meshreel_job_run(NULL);
    meshreel_job_free(NULL);
}

static void structs_of_a_later_header_work_while_their_new_fields_are_zero(void) {
    struct Later {
        meshreel_instance known;
        uint64_t added;
    } later[2] = {{MESHREEL_INSTANCE_INIT, 0}, {MESHREEL_INSTANCE_INIT, 0}};
    Gpu gpu = {0};
    meshreel_playback *playback = play(open_reel("wavelet.reel"), 0, host_of(&gpu));
    later[0].known.struct_size = sizeof *later;
    FAILS(meshreel_playback_prepare(playback, &later->known, 2, &error), MESHREEL_ERROR_ARGUMENT, "instances[1]");
    later[1].known.struct_size = sizeof *later;
    later[1].known.max_rank = 1;
    OK(meshreel_instance_advance(&later[1].known, 0.1, &error));
    OK(meshreel_playback_prepare(playback, &later->known, 2, &error));
    CHECK(meshreel_playback_usage(playback)->features == MESHREEL_FEATURE_LEVELS_OF_DETAIL);
    later[1].added = 1;
    FAILS(meshreel_playback_prepare(playback, &later->known, 2, &error), MESHREEL_ERROR_UNSUPPORTED, "too old");
    later[0].known.struct_size = 0;
    FAILS(meshreel_instance_advance(&later->known, 0, &error), MESHREEL_ERROR_ARGUMENT, "sizeof(meshreel_instance)");
    meshreel_playback_free(playback);
    free_gpu(&gpu);
}

void test_arguments(void) {
    null_is_an_error_in_every_place();
    structs_of_a_later_header_work_while_their_new_fields_are_zero();
}
