/* Calls every function, rightly and wrongly. It runs in the folder of the golden reels. */
#include "topics.h"

int main(void) {
    CHECK(meshreel_version() == MESHREEL_VERSION);
    test_opening();
    test_contents();
    test_instances();
    test_decoding();
    test_playback();
    test_streaming();
    test_arguments();
    return 0;
}
