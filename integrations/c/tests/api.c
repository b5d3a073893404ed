/* Calls every function, rightly and wrongly. It runs in the folder of the golden reels. */
#include <math.h>
#include <pthread.h>

#include "check.h"

enum { VERTICES = 100, FRAMES = 12 }; /* Of the golden grids. */

/* ---- A file in memory, as a reader ---- */

typedef struct {
    unsigned char *bytes;
    size_t size;
    /* If there is a list of the bytes that have arrived, the others are pending, and arrive once asked for. */
    bool *has_arrived;
    bool is_broken;
    int closes;
} File;

static File load(const char *path) {
    File file = {0};
    FILE *stream = fopen(path, "rb");
    CHECK(stream && fseek(stream, 0, SEEK_END) == 0);
    file.size = ftell(stream);
    file.bytes = malloc(file.size);
    rewind(stream);
    CHECK(fread(file.bytes, 1, file.size, stream) == file.size);
    fclose(stream);
    return file;
}

static meshreel_status read_file(void *user, uint64_t offset, void *buffer, size_t size) {
    File *file = user;
    CHECK(offset + size <= file->size && file->closes == 0);
    if (file->is_broken) return MESHREEL_ERROR_IO;
    if (file->has_arrived && memchr(file->has_arrived + offset, 0, size)) {
        memset(file->has_arrived + offset, 1, size);
        return MESHREEL_ERROR_PENDING;
    }
    memcpy(buffer, file->bytes + offset, size);
    return MESHREEL_OK;
}

static void close_file(void *user) {
    ((File *)user)->closes++;
}

static meshreel_reader reader_of(File *file) {
    return (meshreel_reader){sizeof(meshreel_reader), file, file->size, read_file, close_file};
}

static meshreel_reel *open_reel(const char *path) {
    meshreel_reel *reel;
    OK(meshreel_reel_open_file(path, NULL, &reel, &error));
    return reel;
}

/* ---- A host whose stores are exact allocations, so that a stray write is caught ---- */

typedef struct {
    float *texels[2];
    uint32_t width[2], height[2];
    int writes, jobs;
    bool refuses;
    meshreel_job *held;
    meshreel_playback *to_reenter;
} Gpu;

static bool create_store(void *user, meshreel_store store, uint32_t width, uint32_t height) {
    Gpu *gpu = user;
    if (gpu->refuses) return false;
    free(gpu->texels[store]);
    gpu->texels[store] = calloc((size_t)width * height, 16);
    gpu->width[store] = width;
    gpu->height[store] = height;
    return true;
}

static void write_store(void *user, meshreel_store store, uint32_t x, uint32_t y, uint32_t width, uint32_t height,
                        const float *texels) {
    Gpu *gpu = user;
    CHECK(x + width <= gpu->width[store] && y + height <= gpu->height[store]);
    for (uint32_t row = 0; row < height; row++) {
        memcpy(&gpu->texels[store][4 * ((y + row) * gpu->width[store] + x)], &texels[4 * row * width], 16 * width);
    }
    gpu->writes++;
    if (gpu->to_reenter) {
        FAILS(meshreel_playback_prepare(gpu->to_reenter, NULL, 0, &error), MESHREEL_ERROR_ARGUMENT, "in use");
    }
}

static void *run_job(void *job) {
    meshreel_job_run(job);
    return NULL;
}

static void run_on_a_thread(void *user, meshreel_job *job) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, run_job, job) == 0 && pthread_join(thread, NULL) == 0);
    ((Gpu *)user)->jobs++;
}

static void hold(void *user, meshreel_job *job) {
    Gpu *gpu = user;
    meshreel_job_free(gpu->held);
    gpu->held = job;
}

static meshreel_host host_of(Gpu *gpu) {
    return (meshreel_host){sizeof(meshreel_host), gpu, 2048, 0, create_store, write_store, NULL};
}

static void free_gpu(Gpu *gpu) {
    free(gpu->texels[0]);
    free(gpu->texels[1]);
}

/* Frees the reel and the packed reel before the playback is used. A budget of 1 streams. */
static meshreel_playback *play(meshreel_reel *reel, uint64_t budget, meshreel_host host) {
    meshreel_packed *packed;
    meshreel_playback *playback;
    OK(meshreel_packed_create(reel, budget, &packed, &error));
    meshreel_reel_free(reel);
    OK(meshreel_playback_create(packed, &host, &playback, &error));
    meshreel_packed_free(packed);
    return playback;
}

static bool near(double a, double b) {
    return fabs(a - b) < 1e-4;
}

/* ---- Tests ---- */

static void every_way_to_open_decodes_the_golden_positions(void) {
    File file = load("segments.reel"), golden = load("segments.0.pc2"), copied = load("segments.reel");
    meshreel_reader reader = reader_of(&file);
    meshreel_limits limits = {.struct_size = sizeof limits, .threads = 2};
    meshreel_reel *reels[3] = {open_reel("segments.reel")};
    OK(meshreel_reel_open_reader(&reader, &limits, &reels[1], &error));
    OK(meshreel_reel_open_memory(copied.bytes, copied.size, NULL, &reels[2], NULL));
    free(copied.bytes);
    for (int way = 0; way < 3; way++) {
        for (int frame = 0; frame < FRAMES; frame++) {
            float positions[3 * VERTICES];
            double seconds = meshreel_reel_info(reels[way])->clips[0]->times[frame];
            OK(meshreel_reel_read_pose(reels[way], 0, seconds, positions, 3 * VERTICES, &error));
            CHECK(memcmp(positions, golden.bytes + 32 + frame * sizeof positions, sizeof positions) == 0);
        }
        meshreel_reel_free(reels[way]);
    }
    CHECK(file.closes == 1);
    free(file.bytes);
    free(golden.bytes);
}

static void a_reel_describes_its_clips_and_materials(void) {
    meshreel_reel *reel = open_reel("holds.reel");
    const meshreel_info *info = meshreel_reel_info(reel);
    CHECK(info->clip_count == 2 && info->max_rank == 3 && !info->is_remeshed);
    CHECK(near(info->size, sqrt(3)) && near(info->max_error, 0.00095));
    const meshreel_clip *turn = info->clips[1];
    CHECK(strcmp(turn->name, "turn") == 0 && turn->frame_count == 9 && turn->duration == 0.25);
    CHECK(turn->bounds.max[1] - turn->bounds.min[1] >= 1);
    CHECK(info->mesh->image_count == 0 && info->mesh->images == NULL);
    meshreel_reel_free(reel);

    reel = open_reel("textured-parts.reel");
    const meshreel_mesh *mesh = meshreel_reel_info(reel)->mesh;
    CHECK(mesh->vertex_count == 63 && mesh->triangle_count == 55 && mesh->uvs);
    CHECK(mesh->part_count == 4 && strcmp(mesh->part_names[3], "plate") == 0 && mesh->material_count == 3);
    const meshreel_surface *last = mesh->surfaces[mesh->surface_count - 1];
    CHECK(last->first_triangle + last->triangle_count == 55 && last->part == 3 && last->material == 2);
    const meshreel_material *red = mesh->materials[0], *checks = mesh->materials[2];
    CHECK(strcmp(red->name, "red") == 0 && red->base_color[0] > 2 * red->base_color[2]);
    CHECK(red->base_color_texture == MESHREEL_NONE && red->alpha_mode == MESHREEL_ALPHA_OPAQUE);
    CHECK(checks->wrap[0] == MESHREEL_WRAP_REPEAT && checks->double_sided && !checks->has_frame_textures);
    const meshreel_image *image = mesh->images[checks->base_color_texture];
    CHECK(strcmp(image->media_type, "image/png") == 0 && memcmp(image->bytes + image->size - 8, "IEND", 4) == 0);
    meshreel_reel_free(reel);
}

static void a_channel_is_described_and_decoded(void) {
    meshreel_reel *reel = open_reel("channels.reel");
    const meshreel_info *info = meshreel_reel_info(reel);
    const meshreel_channel *const *channels = info->mesh->channels;
    CHECK(info->mesh->channel_count == 5 && channels[0]->kind == MESHREEL_CHANNEL_COLOR && channels[0]->width == 4);
    CHECK(channels[1]->kind == MESHREEL_CHANNEL_UV && channels[2]->kind == MESHREEL_CHANNEL_NORMAL);
    const meshreel_channel *id = channels[4];
    CHECK(strcmp(id->name, "id") == 0 && id->kind == MESHREEL_CHANNEL_ATTRIBUTE && id->value_count == 15);
    float values[4 * 15];
    OK(meshreel_reel_read_channel(reel, 4, 0, 0.1, values, 4 * 15, &error));
    for (uint32_t corner = 0; corner < 3 * info->mesh->triangle_count; corner++) {
        CHECK((uint32_t)values[4 * id->corners[corner]] == info->mesh->indices[corner] / 7);
    }
    FAILS(meshreel_reel_read_channel(reel, 4, 0, 0, values, 59, &error), MESHREEL_ERROR_ARGUMENT, "60 are needed");
    FAILS(meshreel_reel_read_channel(reel, 5, 0, 0, values, 60, &error), MESHREEL_ERROR_ARGUMENT, "no channel 5");
    meshreel_reel_free(reel);
}

static void an_instance_is_placed_and_bounded(void) {
    meshreel_reel *reel = open_reel("wavelet.reel");
    meshreel_instance instance = MESHREEL_INSTANCE_INIT;
    instance.now.transform[13] = 5;
    instance.now.playhead.seconds = 0.4 + 0.15; /* In the second loop. */
    float local[VERTICES][3], world[VERTICES][3], coarse[VERTICES][3], one[3];
    meshreel_bounds box;
    double seconds;
    OK(meshreel_playhead_clip_seconds(instance.now.playhead, reel, &seconds, &error));
    CHECK(near(seconds, 0.15));
    OK(meshreel_reel_read_pose(reel, 0, seconds, *local, 3 * VERTICES, &error));
    OK(meshreel_instance_positions(&instance, reel, *world, 3 * VERTICES, &error));
    OK(meshreel_instance_bounds(&instance, reel, &box, &error));
    CHECK(box.min[1] > 4 && box.max[1] < 6);
    for (int vertex = 0; vertex < VERTICES; vertex++) {
        OK(meshreel_instance_position(&instance, reel, vertex, one, &error));
        for (int axis = 0; axis < 3; axis++) {
            CHECK(near(world[vertex][axis], local[vertex][axis] + 5 * (axis == 1)));
            CHECK(near(one[axis], world[vertex][axis]) && box.min[axis] <= one[axis] && one[axis] <= box.max[axis]);
        }
    }
    instance.max_rank = 1;
    OK(meshreel_instance_positions(&instance, reel, *coarse, 3 * VERTICES, &error));
    CHECK(!near(coarse[99][1], world[99][1]));
    meshreel_reel_free(reel);

    reel = open_reel("root-motion.reel");
    float root[16];
    OK(meshreel_playhead_root_motion((meshreel_playhead){9, 1, 0, MESHREEL_REPEAT_ONCE}, reel, root, &error));
    CHECK(near(root[0], cos(1.2)) && near(root[12], 2) && near(root[13], 0.5) && near(root[14], -1));
    meshreel_reel_free(reel);
}

static void a_fade_runs_out_and_a_cut_is_no_motion(void) {
    meshreel_instance instance = MESHREEL_INSTANCE_INIT;
    OK(meshreel_instance_fade_to(&instance, (meshreel_playhead){0, 2, 1, MESHREEL_REPEAT_ONCE}, 0.5f, &error));
    OK(meshreel_instance_advance(&instance, 0.25, &error));
    CHECK(instance.now.playhead.clip == 1 && instance.now.playhead.repeat == MESHREEL_REPEAT_ONCE);
    CHECK(instance.now.playhead.seconds == 0.5 && instance.now.blend.playhead.seconds == 0.25);
    CHECK(instance.now.blend.share == 0.5f && instance.has_previous && instance.previous.blend.share == 1);
    OK(meshreel_instance_advance(&instance, 0.25, &error));
    CHECK(instance.now.blend.share == 0);
    OK(meshreel_instance_fade_to(&instance, (meshreel_playhead){7, 1, 0, MESHREEL_REPEAT_LOOP}, 0, &error));
    CHECK(instance.previous.playhead.seconds == 7 && instance.previous.blend.share == 0);
}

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

static void jobs_keep_a_streaming_reel_from_stalling(void) {
    for (int has_jobs = 0; has_jobs < 2; has_jobs++) {
        Gpu gpu = {0};
        meshreel_host host = host_of(&gpu);
        host.spawn = has_jobs ? run_on_a_thread : NULL;
        meshreel_playback *playback = play(open_reel("segments.reel"), 1, host);
        meshreel_instance instance = MESHREEL_INSTANCE_INIT;
        for (int frame = 0; frame < FRAMES; frame++) {
            instance.now.playhead.seconds = frame / 30.0;
            OK(meshreel_playback_prepare(playback, &instance, 1, &error));
        }
        const meshreel_usage *usage = meshreel_playback_usage(playback);
        CHECK(!usage->is_resident && usage->stalls == (has_jobs ? 0 : 2) && (gpu.jobs > 0) == has_jobs);
        meshreel_playback_free(playback);
        free_gpu(&gpu);
    }
}

static void a_download_plays_as_it_arrives_and_closes_after_its_last_job(void) {
    File file = load("segments.reel");
    file.has_arrived = calloc(file.size, sizeof(bool));
    meshreel_reader reader = reader_of(&file);
    meshreel_reel *reel;
    FAILS(meshreel_reel_open_reader(&reader, NULL, &reel, &error), MESHREEL_ERROR_PENDING, "not arrived");
    while (meshreel_reel_open_reader(&reader, NULL, &reel, &error) == MESHREEL_ERROR_PENDING) {
    }
    float positions[3 * VERTICES];
    while (meshreel_reel_read_pose(reel, 0, 0, positions, 3 * VERTICES, &error) == MESHREEL_ERROR_PENDING) {
    }

    Gpu gpu = {0};
    meshreel_host host = host_of(&gpu);
    host.spawn = hold;
    meshreel_playback *playback = play(reel, 0, host);
    meshreel_instance instance = MESHREEL_INSTANCE_INIT;
    OK(meshreel_playback_prepare(playback, &instance, 1, &error));
    instance.now.playhead.seconds = 0.36;
    gpu.writes = 0;
    FAILS(meshreel_playback_prepare(playback, &instance, 1, &error), MESHREEL_ERROR_PENDING, "not arrived");
    CHECK(gpu.writes == 0);
    memset(file.has_arrived, 1, file.size);
    OK(meshreel_playback_prepare(playback, &instance, 1, &error));

    meshreel_playback_free(playback);
    CHECK(gpu.held && file.closes == 0);
    meshreel_job_run(gpu.held);
    CHECK(file.closes == 1);
    free_gpu(&gpu);
    free(file.has_arrived);
    free(file.bytes);
}

static void a_snapshot_outlives_its_reel_and_leaves_out_hidden_parts(void) {
    meshreel_reel *reel = open_reel("hidden-parts.reel");
    const meshreel_clip *clip = meshreel_reel_info(reel)->clips[0];
    meshreel_snapshot *snapshots[9];
    for (int frame = 0; frame < 9; frame++)
        OK(meshreel_snapshot_create(reel, 0, clip->times[frame], &snapshots[frame], &error));
    meshreel_reel_free(reel);
    int with_both_parts = 0;
    for (int frame = 0; frame < 9; frame++) {
        const meshreel_scene *scene = meshreel_snapshot_scene(snapshots[frame]);
        uint32_t triangles = scene->mesh->triangle_count;
        CHECK((triangles == 12 || triangles == 24) && isfinite(scene->positions[3 * scene->mesh->vertex_count - 1]));
        with_both_parts += triangles == 24;
        float normals[9 * 24];
        FAILS(meshreel_snapshot_normals(snapshots[frame], normals, 9, &error), MESHREEL_ERROR_ARGUMENT, "room for 9");
        meshreel_snapshot_free(snapshots[frame]);
    }
    CHECK(with_both_parts > 0 && with_both_parts < 9);
}

static void a_remeshed_reel_streams_and_has_its_triangles_in_snapshots(void) {
    const uint32_t grid_sides[FRAMES] = {6, 6, 6, 6, 6, 6, 7, 0, 4, 9, 5, 8};
    meshreel_reel *reel = open_reel("remeshed.reel");
    const meshreel_info *info = meshreel_reel_info(reel);
    CHECK(info->is_remeshed);
    for (int frame = 0; frame < FRAMES; frame++) {
        meshreel_snapshot *snapshot;
        OK(meshreel_snapshot_create(reel, 0, info->clips[0]->times[frame], &snapshot, &error));
        const meshreel_scene *scene = meshreel_snapshot_scene(snapshot);
        uint32_t side = grid_sides[frame];
        CHECK(scene->mesh->vertex_count == side * side);
        CHECK(scene->mesh->triangle_count == (side ? 2 * (side - 1) * (side - 1) : 0));
        if (side == 0) CHECK(!scene->positions && meshreel_snapshot_normals(snapshot, NULL, 0, &error) == MESHREEL_OK);
        if (side == 9) CHECK(fabs(scene->velocities[3 * 80] - 0.5) < 0.05);
        meshreel_snapshot_free(snapshot);
    }

    meshreel_instance instance = MESHREEL_INSTANCE_INIT;
    float floats[4096];
    FAILS(meshreel_reel_read_pose(reel, 0, 0, floats, 4096, &error), MESHREEL_ERROR_UNSUPPORTED, "snapshot");
    FAILS(meshreel_reel_read_channel(reel, 0, 0, 0, floats, 4096, &error), MESHREEL_ERROR_UNSUPPORTED, "snapshot");
    FAILS(meshreel_instance_positions(&instance, reel, floats, 4096, &error), MESHREEL_ERROR_UNSUPPORTED, "snapshot");
    FAILS(meshreel_instance_position(&instance, reel, 0, floats, &error), MESHREEL_ERROR_UNSUPPORTED, "snapshot");

    Gpu gpu = {0};
    meshreel_host host = host_of(&gpu);
    host.spawn = run_on_a_thread;
    meshreel_playback *playback = play(reel, 1, host);
    for (int frame = 0; frame < FRAMES; frame++) {
        instance.now.playhead.seconds = frame / 30.0;
        OK(meshreel_playback_prepare(playback, &instance, 1, &error));
    }
    CHECK(!meshreel_playback_usage(playback)->is_resident && gpu.jobs > 0);
    meshreel_playback_free(playback);
    free_gpu(&gpu);
}

static void a_capture_has_a_texture_for_each_frame(void) {
    meshreel_reel *reel = open_reel("capture.reel");
    const meshreel_info *info = meshreel_reel_info(reel);
    uint32_t skin = info->mesh->material_count - 1, texture, earlier = MESHREEL_NONE;
    CHECK(info->mesh->materials[skin]->has_frame_textures);
    meshreel_image *image;
    for (int frame = 0; frame < 6; frame++) {
        double seconds = info->clips[0]->times[frame];
        OK(meshreel_reel_frame_texture(reel, skin, 0, seconds, &texture, &error));
        CHECK(texture != MESHREEL_NONE && texture != earlier);
        earlier = texture;
        meshreel_snapshot *snapshot;
        OK(meshreel_reel_read_frame_texture(reel, texture, &image, &error));
        OK(meshreel_snapshot_create(reel, 0, seconds, &snapshot, &error));
        const meshreel_mesh *mesh = meshreel_snapshot_scene(snapshot)->mesh;
        const meshreel_image *shown = mesh->images[mesh->materials[skin]->base_color_texture];
        CHECK(strcmp(image->media_type, "image/png") == 0);
        CHECK(image->size == shown->size && memcmp(image->bytes, shown->bytes, image->size) == 0);
        meshreel_snapshot_free(snapshot);
        meshreel_image_free(image);
    }
    OK(meshreel_reel_frame_texture(reel, MESHREEL_NONE, 0, 0, &texture, &error));
    CHECK(texture == MESHREEL_NONE);
    FAILS(meshreel_reel_read_frame_texture(reel, 6, &image, &error), MESHREEL_ERROR_ARGUMENT, "no texture 6");
    meshreel_reel_free(reel);
}

static void every_truncation_and_flipped_bit_is_an_error(void) {
    File file = load("textured-parts.reel");
    meshreel_reel *reel;
    for (size_t at = 0; at < file.size; at++) {
        FAILS(meshreel_reel_open_memory(file.bytes, at, NULL, &reel, &error), MESHREEL_ERROR_DAMAGED, "");
        file.bytes[at] ^= 1 << at % 8;
        meshreel_status status = meshreel_reel_open_memory(file.bytes, file.size, NULL, &reel, &error);
        CHECK((status == MESHREEL_ERROR_DAMAGED || status == MESHREEL_ERROR_UNSUPPORTED) && reel == NULL);
        file.bytes[at] ^= 1 << at % 8;
    }
    free(file.bytes);
}

static void failures_have_their_own_statuses(void) {
    meshreel_reel *reel;
    FAILS(meshreel_reel_open_file("absent.reel", NULL, &reel, &error), MESHREEL_ERROR_IO, "absent.reel");
    FAILS(meshreel_reel_open_file("\xff.reel", NULL, &reel, &error), MESHREEL_ERROR_ARGUMENT, "UTF-8");
    meshreel_limits limits = {.struct_size = sizeof limits, .vertices = 99};
    FAILS(meshreel_reel_open_file("wavelet.reel", &limits, &reel, &error), MESHREEL_ERROR_LIMIT, "100 vertices");
    limits = (meshreel_limits){.struct_size = sizeof limits, .frames = 11};
    FAILS(meshreel_reel_open_file("wavelet.reel", &limits, &reel, &error), MESHREEL_ERROR_LIMIT, "12 frames");

    float positions[3 * VERTICES];
    reel = open_reel("video-h264.reel");
    FAILS(meshreel_reel_read_pose(reel, 0, 0, positions, 300, &error), MESHREEL_ERROR_UNSUPPORTED, "video");
    meshreel_reel_free(reel);

    File file = load("wavelet.reel");
    meshreel_reader reader = reader_of(&file);
    OK(meshreel_reel_open_reader(&reader, NULL, &reel, &error));
    file.is_broken = true;
    FAILS(meshreel_reel_read_pose(reel, 0, 0, positions, 300, &error), MESHREEL_ERROR_IO, "the reader");
    file.is_broken = false; /* cppcheck-suppress redundantAssignment ; the reader reads it */
    FAILS(meshreel_reel_read_pose(reel, 0, 0, positions, 299, &error), MESHREEL_ERROR_ARGUMENT, "300 are needed");
    FAILS(meshreel_reel_read_pose(reel, 1, 0, positions, 300, &error), MESHREEL_ERROR_ARGUMENT, "no clip 1");
    meshreel_instance instance = MESHREEL_INSTANCE_INIT;
    FAILS(meshreel_instance_positions(&instance, reel, positions, 3, &error), MESHREEL_ERROR_ARGUMENT, "room for 3");
    FAILS(meshreel_instance_position(&instance, reel, 100, positions, &error), MESHREEL_ERROR_ARGUMENT, "vertex 100");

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
    instance.now.playhead.seconds = NAN;
    FAILS(meshreel_playback_prepare(playback, &instance, 1, &error), MESHREEL_ERROR_ARGUMENT, "finite");
    instance.now.playhead.repeat = 9;
    FAILS(meshreel_playback_prepare(playback, &instance, 1, &error), MESHREEL_ERROR_ARGUMENT, "meshreel_repeat");
    FAILS(meshreel_playback_prepare(playback, &instance, SIZE_MAX, &error), MESHREEL_ERROR_ARGUMENT, "memory");
    meshreel_playback_free(playback);
    free_gpu(&gpu);
    free(file.bytes);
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

int main(void) {
    CHECK(meshreel_version() == MESHREEL_VERSION);
    every_way_to_open_decodes_the_golden_positions();
    a_reel_describes_its_clips_and_materials();
    a_channel_is_described_and_decoded();
    an_instance_is_placed_and_bounded();
    a_fade_runs_out_and_a_cut_is_no_motion();
    the_shader_follows_its_language_and_features();
    textures_and_buffers_get_the_same_texels();
    jobs_keep_a_streaming_reel_from_stalling();
    a_download_plays_as_it_arrives_and_closes_after_its_last_job();
    a_snapshot_outlives_its_reel_and_leaves_out_hidden_parts();
    a_remeshed_reel_streams_and_has_its_triangles_in_snapshots();
    a_capture_has_a_texture_for_each_frame();
    every_truncation_and_flipped_bit_is_an_error();
    failures_have_their_own_statuses();
    structs_of_a_later_header_work_while_their_new_fields_are_zero();
    null_is_an_error_in_every_place();
    return 0;
}
