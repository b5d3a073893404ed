#include "file.h"

#include "../check.h"

File load(const char *path) {
    File file = {0};
    FILE *stream = fopen(path, "rb");
    CHECK(stream && fseek(stream, 0, SEEK_END) == 0);
    file.size = ftell(stream);
    file.bytes = malloc(file.size);
    rewind(stream);
    CHECK(fread(file.bytes, 1, file.size, stream) == file.size);
    fclose(stream);
    return file;
}

static meshreel_status read_file(void *user, uint64_t offset, void *buffer, size_t size) {
    File *file = user;
    CHECK(offset + size <= file->size && file->closes == 0);
    if (file->is_broken) return MESHREEL_ERROR_IO;
    if (file->has_arrived && memchr(file->has_arrived + offset, 0, size)) {
        memset(file->has_arrived + offset, 1, size);
        return MESHREEL_ERROR_PENDING;
    }
    memcpy(buffer, file->bytes + offset, size);
    return MESHREEL_OK;
}

static void close_file(void *user) {
    ((File *)user)->closes++;
}

meshreel_reader reader_of(File *file) {
    return (meshreel_reader){sizeof(meshreel_reader), file, file->size, read_file, close_file};
}
