/* Instances and their playheads. */
#include "topics.h"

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
}

static void root_motion_adds_up_over_loops(void) {
    meshreel_reel *reel = open_reel("root-motion.reel");
    float root[16];
    OK(meshreel_playhead_root_motion((meshreel_playhead){9, 1, 0, MESHREEL_REPEAT_ONCE}, reel, root, &error));
    CHECK(near(root[0], cos(1.2)) && near(root[12], 2) && near(root[13], 0.5) && near(root[14], -1));

    /* The second loop starts one step beyond the end of the first. */
    float next[16];
    OK(meshreel_playhead_root_motion((meshreel_playhead){0.361, 1, 0, MESHREEL_REPEAT_LOOP}, reel, next, &error));
    CHECK(next[13] > root[13] && next[13] < root[13] + 0.05 && next[14] < root[14] && next[14] > root[14] - 0.1);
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

void test_instances(void) {
    an_instance_is_placed_and_bounded();
    root_motion_adds_up_over_loops();
    a_fade_runs_out_and_a_cut_is_no_motion();
}
