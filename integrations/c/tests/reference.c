/* Draws the example's crowd on the CPU, from snapshots, and compares that with the example's picture.
 *
 *     reference IN.reel CROWD.ppm
 */
#include <math.h>

#include "check.h"

enum { CELL = 160, COLUMNS = 6, ROWS = 4, WIDTH = CELL * COLUMNS, HEIGHT = CELL * ROWS, COUNT = COLUMNS * ROWS };
static const double ELAPSED = 3.0 / 60;
static const float TURN[3][3] = {{0.8f, -0.168f, 0.576f}, {0, 0.96f, 0.28f}, {-0.6f, -0.224f, 0.768f}};
static const float LIGHT[3] = {0.48f, 0.64f, 0.6f};
static const unsigned char BACKGROUND[3] = {51, 51, 102};

/* In shares of the pixels that either picture covers, and levels of 255. The shader's normals are approximate. */
static const double MAX_OUTLINE_SHARE = 0.001, MAX_MEAN_LEVELS = 1.5;

typedef struct {
    float position[3]; /* x and y in pixels. */
    float normal[3];
    float color[3];
} Corner;

static unsigned char drawn[HEIGHT][WIDTH][3], given[HEIGHT][WIDTH][3];
static float depths[HEIGHT][WIDTH];

static void turn(const float from[3], float to[3]) {
    for (int row = 0; row < 3; row++)
        to[row] = TURN[0][row] * from[0] + TURN[1][row] * from[1] + TURN[2][row] * from[2];
}

static float linear(float srgb) {
    return srgb <= 0.04045f ? srgb / 12.92f : powf((srgb + 0.055f) / 1.055f, 2.4f);
}

/* A corner's value in the channel of a kind, or NULL. */
static const float *channel_value(const meshreel_scene *scene, meshreel_channel_kind kind, uint32_t corner) {
    for (uint32_t index = 0; index < scene->mesh->channel_count; index++) {
        const meshreel_channel *channel = scene->mesh->channels[index];
        if (channel->kind == kind && channel->corners[corner] != MESHREEL_NONE) {
            return &scene->channel_values[index][4 * channel->corners[corner]];
        }
    }
    return NULL;
}

/* Twice the signed area, which is positive for a front face since y points down. */
static float area(const float *a, const float *b, const float *c) {
    return (c[0] - a[0]) * (b[1] - a[1]) - (b[0] - a[0]) * (c[1] - a[1]);
}

static void rasterise(const Corner corners[3]) {
    const float *a = corners[0].position, *b = corners[1].position, *c = corners[2].position;
    float whole = area(a, b, c);
    if (whole == 0) return;
    int left = fmaxf(fminf(fminf(a[0], b[0]), c[0]), 0), right = fminf(fmaxf(fmaxf(a[0], b[0]), c[0]), WIDTH - 1);
    int top = fmaxf(fminf(fminf(a[1], b[1]), c[1]), 0), bottom = fminf(fmaxf(fmaxf(a[1], b[1]), c[1]), HEIGHT - 1);
    for (int y = top; y <= bottom; y++) {
        for (int x = left; x <= right; x++) {
            const float centre[2] = {x + 0.5f, y + 0.5f};
            const float shares[3] = {area(centre, b, c) / whole, area(a, centre, c) / whole,
                                     area(a, b, centre) / whole};
            float z = shares[0] * a[2] + shares[1] * b[2] + shares[2] * c[2];
            if (shares[0] < 0 || shares[1] < 0 || shares[2] < 0 || fabsf(z) > 2 || 2 + z <= depths[y][x]) continue;
            depths[y][x] = 2 + z;

            float color[3] = {0}, lit = 0, squared = 0;
            for (int axis = 0; axis < 3; axis++) {
                float normal = 0;
                for (int k = 0; k < 3; k++) {
                    normal += shares[k] * corners[k].normal[axis];
                    color[axis] += shares[k] * corners[k].color[axis];
                }
                lit += normal * LIGHT[axis];
                squared += normal * normal;
            }
            float light = 0.5f + copysignf(0.45f, whole) * lit / sqrtf(squared + 1e-20f);
            for (int axis = 0; axis < 3; axis++) drawn[y][x][axis] = lrintf(255 * sqrtf(light * color[axis]));
        }
    }
}

static void draw_member(const meshreel_reel *reel, int member) {
    const meshreel_info *info = meshreel_reel_info(reel);
    meshreel_playhead playhead = {.clip = member % info->clip_count, .repeat = MESHREEL_REPEAT_PING_PONG};
    const meshreel_clip *clip = info->clips[playhead.clip];
    playhead.seconds = clip->duration * member / COUNT + ELAPSED;
    double seconds;
    meshreel_snapshot *snapshot;
    OK(meshreel_playhead_clip_seconds(playhead, reel, &seconds, &error));
    OK(meshreel_snapshot_create(reel, playhead.clip, seconds, &snapshot, &error));
    const meshreel_scene *scene = meshreel_snapshot_scene(snapshot);
    const meshreel_mesh *mesh = scene->mesh;
    float *normals = calloc(9 * mesh->triangle_count, sizeof(float));
    OK(meshreel_snapshot_normals(snapshot, normals, 9 * mesh->triangle_count, &error));

    for (uint32_t index = 0; index < mesh->surface_count; index++) {
        const meshreel_surface *surface = mesh->surfaces[index];
        const meshreel_material *material =
            surface->material == MESHREEL_NONE ? NULL : mesh->materials[surface->material];
        uint32_t first = 3 * surface->first_triangle;
        Corner triangle[3];
        for (uint32_t at = first; at < first + 3 * surface->triangle_count; at++) {
            Corner *corner = &triangle[at % 3];
            const float *authored = channel_value(scene, MESHREEL_CHANNEL_NORMAL, at);
            const float *moving_color = channel_value(scene, MESHREEL_CHANNEL_COLOR, at);
            float local[3];
            for (int axis = 0; axis < 3; axis++) {
                float middle = 0.5f * (clip->bounds.min[axis] + clip->bounds.max[axis]);
                local[axis] = (scene->positions[3 * mesh->indices[at] + axis] - middle) / info->size;
                float still_color = mesh->colors ? mesh->colors[4 * at + axis] / 255.0f : 1;
                corner->color[axis] = linear(moving_color ? moving_color[axis] : still_color);
                if (material) corner->color[axis] *= material->base_color[axis];
            }
            turn(authored ? authored : &normals[3 * at], corner->normal);
            turn(local, corner->position);
            corner->position[0] = CELL * (member % COLUMNS + 0.5f + corner->position[0]);
            corner->position[1] = CELL * (member / COLUMNS + 0.5f - corner->position[1]);
            if (at % 3 == 2) rasterise(triangle);
        }
    }
    free(normals);
    meshreel_snapshot_free(snapshot);
}

static void read_picture(const char *path) {
    FILE *file = fopen(path, "rb");
    CHECK(file);
    int width = 0, height = 0;
    CHECK(fscanf(file, "P6 %d %d 255", &width, &height) == 2 && fgetc(file) == '\n');
    CHECK(width == WIDTH && height == HEIGHT && fread(given, sizeof given, 1, file) == 1);
    fclose(file);
}

int main(int argc, char **argv) {
    CHECK(argc == 3);
    meshreel_reel *reel;
    OK(meshreel_reel_open_file(argv[1], NULL, &reel, &error));
    for (int member = 0; member < COUNT; member++) draw_member(reel, member);
    meshreel_reel_free(reel);
    read_picture(argv[2]);

    long in_both = 0, in_one = 0, levels = 0;
    for (int y = 0; y < HEIGHT; y++) {
        for (int x = 0; x < WIDTH; x++) {
            bool is_drawn = depths[y][x] > 0, is_given = memcmp(given[y][x], BACKGROUND, 3) != 0;
            in_one += is_drawn != is_given;
            if (!is_drawn || !is_given) continue;
            in_both++;
            for (int axis = 0; axis < 3; axis++) levels += abs(drawn[y][x][axis] - given[y][x][axis]);
        }
    }
    double outline_share = (double)in_one / (in_both + in_one), mean_levels = levels / (3.0 * in_both);
    printf("%ld pixels, %.2f%% in one picture only, the others off by %.2f levels\n", in_both + in_one,
           100 * outline_share, mean_levels);
    return !(in_both > 1000 && outline_share <= MAX_OUTLINE_SHARE && mean_levels <= MAX_MEAN_LEVELS);
}
