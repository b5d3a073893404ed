/* A host whose stores are exact allocations, so that a stray write is caught. */
#ifndef GPU_H
#define GPU_H

#include <meshreel.h>

typedef struct {
    float *texels[2];
    uint32_t width[2], height[2];
    int writes, jobs;
    bool refuses;
    meshreel_job *held;
    meshreel_playback *to_reenter;
} Gpu;

meshreel_host host_of(Gpu *gpu);

void free_gpu(Gpu *gpu);

/* Two choices for meshreel_host.spawn. The first waits for its thread, and the second keeps the last job in `held`. */
void run_on_a_thread(void *user, meshreel_job *job);
void hold(void *user, meshreel_job *job);

/* Frees the reel and the packed reel before the playback is used. A budget of 1 streams. */
meshreel_playback *play(meshreel_reel *reel, uint64_t budget, meshreel_host host);

#endif
