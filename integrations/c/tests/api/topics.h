/* The topics, each in the file of its name, and what they share. */
#ifndef TOPICS_H
#define TOPICS_H

#include <math.h>

#include "../check.h"

void test_opening(void);
void test_contents(void);
void test_instances(void);
void test_decoding(void);
void test_playback(void);
void test_streaming(void);
void test_arguments(void);

enum { VERTICES = 100, FRAMES = 12 }; /* Of the golden grids. */

static inline meshreel_reel *open_reel(const char *path) {
    meshreel_reel *reel;
    OK(meshreel_reel_open_file(path, NULL, &reel, &error));
    return reel;
}

static inline bool near(double a, double b) {
    return fabs(a - b) < 1e-4;
}

#endif
