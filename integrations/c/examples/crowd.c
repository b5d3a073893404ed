/* Draws a crowd with OpenGL ES 3, each member at its own time, in one draw for each surface.
 *
 *     crowd IN.reel OUT.ppm
 *
 * It shows colours but no textures, for which it would need a PNG decoder. */
#include <meshreel.h>
#include <stdio.h>
#include <stdlib.h>

#include "offscreen.h"

enum { WIDTH = 960, HEIGHT = 640, COLUMNS = 6, ROWS = 4, COUNT = COLUMNS * ROWS, FRAMES = 3 };

static const char VERTEX_SHADER[] = "uniform vec2 half_view;\n"
                                    "out vec3 normal, color;\n"
                                    "void main() {\n"
                                    "    ReelVertex v = reel_vertex(uint(gl_VertexID), uint(gl_InstanceID));\n"
                                    "    normal = v.normal;\n"
                                    "    color = v.color.rgb;\n"
                                    "    gl_Position = vec4(v.position.xy / half_view, -0.5 * v.position.z, 1.0);\n"
                                    "}\n";

static const char FRAGMENT_SHADER[] = "uniform vec4 base_color;\n"
                                      "in vec3 normal, color;\n"
                                      "out vec4 pixel;\n"
                                      "void main() {\n"
                                      "    vec3 facing = normalize(gl_FrontFacing ? normal : -normal);\n"
                                      "    float light = 0.5 + 0.45 * dot(facing, vec3(0.48, 0.64, 0.6));\n"
                                      "    pixel = vec4(sqrt(light * color * base_color.rgb), 1.0);\n"
                                      "}\n";

static meshreel_error error;

static void check(meshreel_status status) {
    if (status == MESHREEL_OK) return;
    fprintf(stderr, "error: %s\n", error.message);
    exit(1);
}

/* The host. `user` holds a texture for each store, which is bound to the unit of the store's number. */
static bool create_store(void *user, meshreel_store store, uint32_t width, uint32_t height) {
    GLuint *textures = user, texture;
    glActiveTexture(GL_TEXTURE0 + store);
    glGenTextures(1, &texture);
    glBindTexture(GL_TEXTURE_2D, texture);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
    glTexStorage2D(GL_TEXTURE_2D, 1, GL_RGBA32F, width, height);
    bool is_made = glGetError() == GL_NO_ERROR;
    glDeleteTextures(1, is_made ? &textures[store] : &texture);
    if (is_made) textures[store] = texture;
    glBindTexture(GL_TEXTURE_2D, textures[store]);
    return is_made;
}

static void write_store(void *user, meshreel_store store, uint32_t x, uint32_t y, uint32_t width, uint32_t height,
                        const float *texels) {
    const GLuint *textures = user;
    glActiveTexture(GL_TEXTURE0 + store);
    glBindTexture(GL_TEXTURE_2D, textures[store]);
    glTexSubImage2D(GL_TEXTURE_2D, 0, x, y, width, height, GL_RGBA, GL_FLOAT, texels);
}

/* Turned towards the camera, and scaled into a cell of a grid. */
static meshreel_instance crowd_member(const meshreel_info *info, int index) {
    meshreel_instance member = MESHREEL_INSTANCE_INIT;
    member.now.playhead.clip = index % info->clip_count;
    const meshreel_clip *clip = info->clips[member.now.playhead.clip];
    member.now.playhead.seconds = clip->duration * index / COUNT;
    member.now.playhead.repeat = MESHREEL_REPEAT_PING_PONG;

    const float turn[3][3] = {{0.8f, -0.168f, 0.576f}, {0, 0.96f, 0.28f}, {-0.6f, -0.224f, 0.768f}};
    float *matrix = member.now.transform;
    matrix[12] = index % COLUMNS - 0.5f * (COLUMNS - 1);
    matrix[13] = 0.5f * (ROWS - 1) - index / COLUMNS;
    for (int column = 0; column < 3; column++) {
        float middle = 0.5f * (clip->bounds.min[column] + clip->bounds.max[column]);
        for (int row = 0; row < 3; row++) {
            matrix[4 * column + row] = turn[column][row] / info->size;
            matrix[12 + row] -= matrix[4 * column + row] * middle;
        }
    }
    return member;
}

static void draw(const meshreel_mesh *mesh, GLuint program) {
    static const float white[4] = {1, 1, 1, 1};
    glClearColor(0.2f, 0.2f, 0.4f, 1);
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    for (uint32_t index = 0; index < mesh->surface_count; index++) {
        const meshreel_surface *surface = mesh->surfaces[index];
        const float *color =
            surface->material == MESHREEL_NONE ? white : mesh->materials[surface->material]->base_color;
        glUniform4fv(glGetUniformLocation(program, "base_color"), 1, color);
        const void *offset = (const void *)(3 * sizeof(uint32_t) * surface->first_triangle);
        glDrawElementsInstanced(GL_TRIANGLES, 3 * surface->triangle_count, GL_UNSIGNED_INT, offset, COUNT);
    }
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fprintf(stderr, "usage: crowd IN.reel OUT.ppm\n");
        return 2;
    }
    /* On a loading thread, in an engine. */
    meshreel_reel *reel;
    meshreel_packed *packed;
    char *library;
    check(meshreel_reel_open_file(argv[1], NULL, &reel, &error));
    check(meshreel_packed_create(reel, 0, &packed, &error));
    check(meshreel_shader_text(packed, MESHREEL_GLSL, 0, 0, &library, &error));

    offscreen_open(WIDTH, HEIGHT);
    GLuint program = offscreen_program(library, VERTEX_SHADER, FRAGMENT_SHADER);
    glUseProgram(program);
    glUniform1i(glGetUniformLocation(program, "reel_data"), MESHREEL_STORE_DATA);
    glUniform1i(glGetUniformLocation(program, "reel_instances"), MESHREEL_STORE_INSTANCES);
    glUniform2f(glGetUniformLocation(program, "half_view"), 0.5f * COLUMNS, 0.5f * ROWS);

    const meshreel_geometry *geometry = meshreel_packed_geometry(packed);
    GLuint indices, textures[2] = {0, 0};
    glGenBuffers(1, &indices);
    glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, indices);
    glBufferData(GL_ELEMENT_ARRAY_BUFFER, 3 * sizeof(uint32_t) * geometry->triangle_count, geometry->indices,
                 GL_STATIC_DRAW);

    GLint max_size;
    glGetIntegerv(GL_MAX_TEXTURE_SIZE, &max_size);
    meshreel_host host = {.struct_size = sizeof host, .user = textures, .create = create_store, .write = write_store};
    host.max_texture_size = max_size;
    meshreel_playback *playback;
    check(meshreel_playback_create(packed, &host, &playback, &error));

    const meshreel_info *info = meshreel_reel_info(reel);
    meshreel_instance crowd[COUNT];
    for (int index = 0; index < COUNT; index++) crowd[index] = crowd_member(info, index);

    for (int frame = 0; frame < FRAMES; frame++) {
        for (int index = 0; index < COUNT; index++) check(meshreel_instance_advance(&crowd[index], 1.0 / 60, &error));
        check(meshreel_playback_prepare(playback, crowd, COUNT, &error));
        draw(info->mesh, program);
    }
    offscreen_save(argv[2]);

    meshreel_playback_free(playback);
    meshreel_text_free(library);
    meshreel_packed_free(packed);
    meshreel_reel_free(reel);
    offscreen_close();
    return 0;
}
