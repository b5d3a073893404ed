/* Opening a reel, in each way, and failing to. */
#include "file.h"
#include "topics.h"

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

static void a_file_that_is_absent_or_over_the_limits_is_refused(void) {
    meshreel_reel *reel;
    FAILS(meshreel_reel_open_file("absent.reel", NULL, &reel, &error), MESHREEL_ERROR_IO, "absent.reel");
    FAILS(meshreel_reel_open_file("\xff.reel", NULL, &reel, &error), MESHREEL_ERROR_ARGUMENT, "UTF-8");
    meshreel_limits limits = {.struct_size = sizeof limits, .vertices = 99};
    FAILS(meshreel_reel_open_file("wavelet.reel", &limits, &reel, &error), MESHREEL_ERROR_LIMIT, "100 vertices");
    limits = (meshreel_limits){.struct_size = sizeof limits, .frames = 11};
    FAILS(meshreel_reel_open_file("wavelet.reel", &limits, &reel, &error), MESHREEL_ERROR_LIMIT, "12 frames");
}

void test_opening(void) {
    every_way_to_open_decodes_the_golden_positions();
    every_truncation_and_flipped_bit_is_an_error();
    a_file_that_is_absent_or_over_the_limits_is_refused();
}
