/* Reels that are not resident, and files that are still arriving. */
#include "file.h"
#include "gpu.h"
#include "topics.h"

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

static void a_remeshed_reel_streams(void) {
    Gpu gpu = {0};
    meshreel_host host = host_of(&gpu);
    host.spawn = run_on_a_thread;
    meshreel_playback *playback = play(open_reel("remeshed.reel"), 1, host);
    meshreel_instance instance = MESHREEL_INSTANCE_INIT;
    for (int frame = 0; frame < FRAMES; frame++) {
        instance.now.playhead.seconds = frame / 30.0;
        OK(meshreel_playback_prepare(playback, &instance, 1, &error));
    }
    CHECK(!meshreel_playback_usage(playback)->is_resident && gpu.jobs > 0);
    meshreel_playback_free(playback);
    free_gpu(&gpu);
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

void test_streaming(void) {
    jobs_keep_a_streaming_reel_from_stalling();
    a_remeshed_reel_streams();
    a_download_plays_as_it_arrives_and_closes_after_its_last_job();
}
