/* What a host gets: the geometry, the shader and the texels. */
#include "gpu.h"
#include "topics.h"

static void the_shader_follows_its_language_and_features(void) {
    meshreel_reel *reel = open_reel("wavelet.reel");
    meshreel_packed *packed;
    OK(meshreel_packed_create(reel, 0, &packed, &error));
    const meshreel_geometry *geometry = meshreel_packed_geometry(packed);
    CHECK(geometry->vertex_count == VERTICES && geometry->triangle_count == 162);
    uint32_t sum_of_corners = 0;
    for (int corner = 0; corner < 3 * 162; corner++) {
        sum_of_corners +=
            geometry->sources[geometry->indices[corner]] - meshreel_reel_info(reel)->mesh->indices[corner];
    }
    CHECK(sum_of_corners == 0);

    char *text;
    const char *marks[] = {"sampler2D", "Texture2D<float4>", "texture_2d<f32>", "var<storage"};
    for (meshreel_language language = MESHREEL_GLSL; language <= MESHREEL_WGSL_BUFFERS; language++) {
        OK(meshreel_shader_text(packed, language, 0, 3, &text, &error));
        CHECK(strstr(text, marks[language]));
        CHECK(language < MESHREEL_WGSL_TEXTURES || strstr(text, "REEL_GROUP: u32 = 3u"));
        meshreel_text_free(text);
    }
    const meshreel_features rising[] = {0, MESHREEL_FEATURE_FADES,
                                        MESHREEL_FEATURE_FADES | MESHREEL_FEATURE_LEVELS_OF_DETAIL,
                                        MESHREEL_FEATURE_ANY_REEL};
    size_t length = 0;
    for (int step = 0; step < 4; step++) {
        OK(meshreel_shader_text(step == 3 ? NULL : packed, MESHREEL_GLSL, rising[step], 0, &text, &error));
        CHECK(strlen(text) > length);
        length = strlen(text);
        meshreel_text_free(text);
    }
    FAILS(meshreel_shader_text(packed, 99, 0, 0, &text, &error), MESHREEL_ERROR_ARGUMENT, "`language`");
    FAILS(meshreel_shader_text(packed, 0, 64, 0, &text, &error), MESHREEL_ERROR_ARGUMENT, "`features`");
    CHECK(text == NULL);
    meshreel_packed_free(packed);
    meshreel_reel_free(reel);
}

static void textures_and_buffers_get_the_same_texels(void) {
    enum { COUNT = 300 };
    static meshreel_instance crowd[COUNT];
    for (int index = 0; index < COUNT; index++) {
        crowd[index] = (meshreel_instance)MESHREEL_INSTANCE_INIT;
        crowd[index].now.playhead.seconds = 0.001 * index;
    }
    crowd[7].now.blend.share = 0.5f;
    crowd[8].max_rank = 2;
    Gpu gpus[2] = {0};
    meshreel_host hosts[2] = {host_of(&gpus[0]), host_of(&gpus[1])};
    hosts[1].max_texture_size = 0;
    hosts[1].max_buffer_bytes = 1 << 20;
    for (int kind = 0; kind < 2; kind++) {
        meshreel_playback *playback = play(open_reel("wavelet.reel"), 0, hosts[kind]);
        const meshreel_usage *usage = meshreel_playback_usage(playback);
        CHECK(usage->is_resident && usage->features == 0 && usage->resident_segments == 1);
        OK(meshreel_playback_prepare(playback, NULL, 0, &error));
        gpus[kind].to_reenter = playback;
        OK(meshreel_playback_prepare(playback, crowd, COUNT, &error));
        CHECK(usage->features == (MESHREEL_FEATURE_FADES | MESHREEL_FEATURE_LEVELS_OF_DETAIL));
        CHECK(usage->gpu_bytes > 256 * COUNT);
        meshreel_playback_free(playback);
    }
    CHECK(gpus[0].height[MESHREEL_STORE_INSTANCES] > 1 && gpus[1].height[MESHREEL_STORE_INSTANCES] == 1);
    for (int store = 0; store < 2; store++) {
        CHECK(memcmp(gpus[0].texels[store], gpus[1].texels[store], 16 * gpus[1].width[store]) == 0);
    }
    free_gpu(&gpus[0]);
    free_gpu(&gpus[1]);
}

static void playback_tells_why_it_fails(void) {
    meshreel_reel *reel = open_reel("wavelet.reel");
    Gpu gpu = {.refuses = true};
    meshreel_host host = host_of(&gpu);
    meshreel_packed *packed;
    meshreel_playback *playback;
    OK(meshreel_packed_create(reel, 0, &packed, &error));
    FAILS(meshreel_playback_create(packed, &host, &playback, &error), MESHREEL_ERROR_HOST, "could not create");
    host.max_texture_size = 4;
    FAILS(meshreel_playback_create(packed, &host, &playback, &error), MESHREEL_ERROR_LIMIT, "");
    host.max_buffer_bytes = 4;
    FAILS(meshreel_playback_create(packed, &host, &playback, &error), MESHREEL_ERROR_ARGUMENT, "must set one");
    meshreel_packed_free(packed);

    gpu.refuses = false;
    playback = play(reel, 0, host_of(&gpu));
    meshreel_instance instance = MESHREEL_INSTANCE_INIT;
    instance.now.playhead.seconds = NAN;
    FAILS(meshreel_playback_prepare(playback, &instance, 1, &error), MESHREEL_ERROR_ARGUMENT, "finite");
    instance.now.playhead.repeat = 9;
    FAILS(meshreel_playback_prepare(playback, &instance, 1, &error), MESHREEL_ERROR_ARGUMENT, "meshreel_repeat");
    FAILS(meshreel_playback_prepare(playback, &instance, SIZE_MAX, &error), MESHREEL_ERROR_ARGUMENT, "memory");
    meshreel_playback_free(playback);
    free_gpu(&gpu);
}

void test_playback(void) {
    the_shader_follows_its_language_and_features();
    textures_and_buffers_get_the_same_texels();
    playback_tells_why_it_fails();
}
