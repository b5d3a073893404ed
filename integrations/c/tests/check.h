/* Assertions that stop at the first failure, and say where it was. */
#ifndef CHECK_H
#define CHECK_H

#include <meshreel.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static meshreel_error error;

static inline void require(bool holds, const char *what, const char *file, int line) {
    if (holds) return;
    fprintf(stderr, "%s:%d: failed: %s\nThe last error was %d: %s\n", file, line, what, error.status, error.message);
    exit(1);
}

#define CHECK(condition) require(condition, #condition, __FILE__, __LINE__)
#define OK(call) CHECK((call) == MESHREEL_OK)

/* The call must give this status, and a message that contains `words`. */
#define FAILS(call, expected, words)                                                                                   \
    do {                                                                                                               \
        memset(&error, 0, sizeof error);                                                                               \
        CHECK((call) == (expected));                                                                                   \
        CHECK(error.status == (expected) && error.message[0] && strstr(error.message, words));                         \
    } while (0)

#endif
