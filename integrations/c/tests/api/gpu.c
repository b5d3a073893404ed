#include "gpu.h"

#include <pthread.h>

#include "../check.h"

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

meshreel_host host_of(Gpu *gpu) {
    return (meshreel_host){sizeof(meshreel_host), gpu, 2048, 0, create_store, write_store, NULL};
}

void free_gpu(Gpu *gpu) {
    free(gpu->texels[0]);
    free(gpu->texels[1]);
}

static void *run_job(void *job) {
    meshreel_job_run(job);
    return NULL;
}

void run_on_a_thread(void *user, meshreel_job *job) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, run_job, job) == 0 && pthread_join(thread, NULL) == 0);
    ((Gpu *)user)->jobs++;
}

void hold(void *user, meshreel_job *job) {
    Gpu *gpu = user;
    meshreel_job_free(gpu->held);
    gpu->held = job;
}

meshreel_playback *play(meshreel_reel *reel, uint64_t budget, meshreel_host host) {
    meshreel_packed *packed;
    meshreel_playback *playback;
    OK(meshreel_packed_create(reel, budget, &packed, &error));
    meshreel_reel_free(reel);
    OK(meshreel_playback_create(packed, &host, &playback, &error));
    meshreel_packed_free(packed);
    return playback;
}
