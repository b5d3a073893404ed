/* A file in memory, as a reader. */
#ifndef FILE_H
#define FILE_H

#include <meshreel.h>

typedef struct {
    unsigned char *bytes;
    size_t size;
    /* If there is a list of the bytes that have arrived, the others are pending, and arrive once asked for. */
    bool *has_arrived;
    bool is_broken;
    int closes;
} File;

File load(const char *path);

meshreel_reader reader_of(File *file);

#endif
