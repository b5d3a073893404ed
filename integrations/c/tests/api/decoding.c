/* Poses and snapshots on the CPU. */
#include "file.h"
#include "topics.h"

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

static void a_remeshed_reel_has_its_triangles_in_snapshots(void) {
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
    meshreel_reel_free(reel);
}

static void decoding_tells_why_it_fails(void) {
    float positions[3 * VERTICES];
    meshreel_reel *reel = open_reel("video-h264.reel");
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
    meshreel_reel_free(reel);
    free(file.bytes);
}

void test_decoding(void) {
    a_snapshot_outlives_its_reel_and_leaves_out_hidden_parts();
    a_remeshed_reel_has_its_triangles_in_snapshots();
    decoding_tells_why_it_fails();
}
