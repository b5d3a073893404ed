/*
 * meshreel for C99 and C++: opens a reel, tells an engine what to upload, and decodes poses on the CPU.
 *
 *     meshreel_reel        an open file                          meshreel_reel_open_*
 *     meshreel_packed      the reel made ready for the GPU       meshreel_packed_create
 *     meshreel_playback    keeps your two GPU stores filled      meshreel_playback_create
 *     meshreel_snapshot    the scene at one time, on the CPU     meshreel_snapshot_create
 *
 * Errors
 *   A call that can fail returns a meshreel_status, and fills its last argument unless that is NULL. Any other NULL is
 *   an error, unless its comment allows it or it comes with a count of 0. After a failure, the handle that was to be
 *   made is NULL. As in any Rust program, running out of memory aborts: see meshreel_limits.
 *
 * Ownership
 *   Free what you create, in any order: each handle keeps alive what it needs. Freeing NULL does nothing. A const
 *   pointer that a handle gives you, and all that it leads to, is valid until that handle is freed. The library keeps
 *   no pointer of yours, apart from callbacks and their `user`.
 *
 * Threads
 *   Any thread may use any handle, and any number may share a const one. A playback and a job are for one thread at a
 *   time. No thread is started unless meshreel_limits.threads asks for it. Callbacks must not throw or longjmp.
 *
 * Later releases
 *   A program keeps working with any later library, without being compiled again. Releases add functions, constants,
 *   and fields at the ends of structs, so allow for constants that you do not know.
 *   - A struct that you fill starts with `struct_size`. Zero it, and set that to its sizeof.
 *   - A struct that the library fills stays in its memory, and lists of them are lists of pointers.
 *   - A struct that is marked "fixed" never grows.
 *
 * Text is UTF-8. Distances are in the mesh's units. Matrices go column by column. Front faces are counter-clockwise.
 */
#ifndef MESHREEL_H
#define MESHREEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* This header's release: 1000000 * major + 1000 * minor + patch. */
#define MESHREEL_VERSION 1000

/* The library's release. It must not be less than MESHREEL_VERSION. */
uint32_t meshreel_version(void);

/* In place of an index: there is none. */
#define MESHREEL_NONE 0xffffffffu

typedef struct meshreel_reel meshreel_reel;
typedef struct meshreel_packed meshreel_packed;
typedef struct meshreel_playback meshreel_playback;
typedef struct meshreel_job meshreel_job;
typedef struct meshreel_snapshot meshreel_snapshot;

/* ---- Errors ---- */

typedef int32_t meshreel_status;
enum {
    MESHREEL_OK = 0,
    MESHREEL_ERROR_ARGUMENT = 1,    /* Such as NULL, a short buffer, or a clip that does not exist. */
    MESHREEL_ERROR_IO = 2,          /* The operating system or your reader failed. */
    MESHREEL_ERROR_DAMAGED = 3,     /* The file is no reel, or is damaged or cut off. */
    MESHREEL_ERROR_UNSUPPORTED = 4, /* It may be sound, but this library cannot use it. */
    MESHREEL_ERROR_LIMIT = 5,       /* It exceeds your meshreel_limits, or what your GPU can hold. */
    MESHREEL_ERROR_HOST = 6,        /* Your host could not create a store. */
    MESHREEL_ERROR_PENDING = 7,     /* Your reader lacks some bytes so far. Call again when they have arrived. */
    MESHREEL_ERROR_INTERNAL = 8     /* A bug in meshreel. The handles can still be freed. */
};

/* Written only by a call that fails. Fixed. */
typedef struct meshreel_error {
    meshreel_status status;
    char message[508]; /* What went wrong, for people. It ends in a zero. */
} meshreel_error;

/* ---- Opening a reel ---- */

/* Caps on what a file may claim, each checked before memory is allocated. 0 is the default, which is well above real
 * use. Lower them for files that come from the network. */
typedef struct meshreel_limits {
    size_t struct_size;
    size_t threads; /* The most that work on one call, yours included. Default: 1. */
    size_t vertices;
    size_t triangles;
    size_t frames; /* Over all clips. */
    size_t clusters;
    size_t rank;          /* Components of one cluster. */
    size_t decoded_bytes; /* Of one piece: the mesh, or a segment. */
} meshreel_limits;

/* A file of your own, such as an entry in an archive or a download. Segments are read when they are first needed. */
typedef struct meshreel_reader {
    size_t struct_size;
    void *user;
    uint64_t file_size;
    /* Fills all of `buffer` from `offset` on, which is never beyond the file, and returns MESHREEL_OK. Otherwise it
     * returns MESHREEL_ERROR_IO, or MESHREEL_ERROR_PENDING if those bytes are yet to arrive. It runs on any thread that
     * works on the reel, but never on two at once, and must not use that reel. */
    meshreel_status (*read)(void *user, uint64_t offset, void *buffer, size_t size);
    /* May be NULL. Runs once, when the reel and all that was made from it are freed, and not if opening fails. */
    void (*close)(void *user);
} meshreel_reader;

/* In all three, `limits` may be NULL. */

/* Keeps the file open. A damaged segment is found when it is first needed. */
meshreel_status meshreel_reel_open_file(const char *path, const meshreel_limits *limits, meshreel_reel **reel,
                                        meshreel_error *error);

/* Copies the bytes, and checks all of their checksums. */
meshreel_status meshreel_reel_open_memory(const void *bytes, size_t size, const meshreel_limits *limits,
                                          meshreel_reel **reel, meshreel_error *error);

/* Reads only what describes the reel. A damaged segment is found when it is first needed. */
meshreel_status meshreel_reel_open_reader(const meshreel_reader *reader, const meshreel_limits *limits,
                                          meshreel_reel **reel, meshreel_error *error);

void meshreel_reel_free(meshreel_reel *reel);

/* ---- What a reel holds ---- */

/* An axis-aligned box. Fixed. */
typedef struct meshreel_bounds {
    float min[3];
    float max[3];
} meshreel_bounds;

typedef struct meshreel_clip {
    const char *name;
    const double *times; /* Of each frame, in seconds: 0 first, then rising. */
    double duration;     /* The time of the last frame. */
    uint32_t frame_count;
    meshreel_bounds bounds; /* Around the whole clip. */
} meshreel_clip;

/* A run of triangles of one part with one material. */
typedef struct meshreel_surface {
    uint32_t first_triangle;
    uint32_t triangle_count;
    uint32_t part;
    uint32_t material; /* Or MESHREEL_NONE. */
} meshreel_surface;

typedef int32_t meshreel_wrap;
enum { MESHREEL_WRAP_REPEAT = 0, MESHREEL_WRAP_CLAMP = 1, MESHREEL_WRAP_MIRROR = 2 };

typedef int32_t meshreel_alpha_mode;
enum { MESHREEL_ALPHA_OPAQUE = 0, MESHREEL_ALPHA_MASK = 1, MESHREEL_ALPHA_BLEND = 2 };

typedef struct meshreel_material {
    const char *name;
    float base_color[4];         /* Linear RGB and straight alpha. It multiplies the texture and the vertex's colour. */
    uint32_t base_color_texture; /* One of the mesh's images, or MESHREEL_NONE. */
    meshreel_wrap wrap[2];       /* Along u and along v. */
    meshreel_alpha_mode alpha_mode;
    float alpha_cutoff; /* For MESHREEL_ALPHA_MASK. */
    bool double_sided;
    bool has_frame_textures; /* Its texture changes over time: see meshreel_reel_frame_texture. */
} meshreel_material;

/* An sRGB image, as the file that it came in. */
typedef struct meshreel_image {
    const char *media_type; /* "image/png" or "image/jpeg". */
    const uint8_t *bytes;
    size_t size;
} meshreel_image;

typedef int32_t meshreel_channel_kind;
enum {
    MESHREEL_CHANNEL_ATTRIBUTE = 0, /* Yours to interpret, such as wetness. */
    MESHREEL_CHANNEL_COLOR = 1,     /* sRGB from 0 to 1, and perhaps alpha. Where it applies, it replaces `colors`. */
    MESHREEL_CHANNEL_UV = 2,        /* Where it applies, it replaces `uvs`. */
    MESHREEL_CHANNEL_SECOND_UV = 3,
    MESHREEL_CHANNEL_NORMAL = 4 /* Authored normals. Normalise them before use. */
};

/* Values other than positions, which may change over time. */
typedef struct meshreel_channel {
    const char *name;
    const uint32_t *corners; /* 3 a triangle: the index of the corner's value, or MESHREEL_NONE. */
    uint32_t value_count;
    uint32_t width; /* The lanes in use: 1 to 4. */
    meshreel_channel_kind kind;
} meshreel_channel;

/* All of a mesh but its positions, for the CPU. The GPU draws a meshreel_geometry. An empty list is NULL. */
typedef struct meshreel_mesh {
    uint32_t vertex_count;
    uint32_t triangle_count;
    uint32_t surface_count;
    uint32_t part_count;
    uint32_t material_count;
    uint32_t image_count;
    uint32_t channel_count;
    const uint32_t *indices; /* 3 a triangle. */
    const float *uvs;        /* 2 a corner, with (0, 0) at an image's top left. Or NULL. */
    const uint8_t *colors;   /* 4 a corner: sRGB and straight alpha. Or NULL. */
    const meshreel_surface *const *surfaces;
    const char *const *part_names;
    const meshreel_material *const *materials;
    const meshreel_image *const *images;
    const meshreel_channel *const *channels;
} meshreel_mesh;

typedef struct meshreel_info {
    const meshreel_mesh *mesh;
    const meshreel_clip *const *clips;
    uint32_t clip_count; /* At least 1. */
    uint32_t max_rank;   /* The most components that any cluster has. */
    float size;          /* The median diagonal of the frames' boxes. */
    float max_error;     /* The furthest that any vertex is from its source. */
    /* Some part has other triangles in other frames, as a fluid has. It plays like any reel, but `mesh` holds only
     * placeholders for those triangles. On the CPU, take a snapshot: calls that name the mesh's vertices fail. */
    bool is_remeshed;
} meshreel_info;

/* NULL for NULL. */
const meshreel_info *meshreel_reel_info(const meshreel_reel *reel);

/* Which texture a material shows at a time, or MESHREEL_NONE. Upload it when the answer changes. */
meshreel_status meshreel_reel_frame_texture(const meshreel_reel *reel, uint32_t material, uint32_t clip, double seconds,
                                            uint32_t *texture, meshreel_error *error);

/* Reads that texture from the file. Free it with meshreel_image_free. */
meshreel_status meshreel_reel_read_frame_texture(const meshreel_reel *reel, uint32_t texture, meshreel_image **image,
                                                 meshreel_error *error);

/* Not for the images of a mesh. */
void meshreel_image_free(meshreel_image *image);

/* ---- Instances ---- */

/* What happens at the ends of a clip. */
typedef int32_t meshreel_repeat;
enum { MESHREEL_REPEAT_LOOP = 0, MESHREEL_REPEAT_ONCE = 1, MESHREEL_REPEAT_PING_PONG = 2 };

/* A clock that runs through one clip. Fixed. */
typedef struct meshreel_playhead {
    double seconds; /* Since the clip's start. It may lie outside the clip, on either side. */
    double speed;   /* For meshreel_instance_advance. Its sign also tells streaming which way to look ahead. */
    uint32_t clip;
    meshreel_repeat repeat;
} meshreel_playhead;

/* A second clip that is mixed in. Fixed. */
typedef struct meshreel_blend {
    meshreel_playhead playhead;
    float share;     /* From 0, which is no blend, to 1. */
    float fade_rate; /* How much of the share meshreel_instance_advance takes away each second. */
} meshreel_blend;

/* Where an instance stands and what it plays. Fixed. */
typedef struct meshreel_pose {
    float transform[16]; /* From the mesh's space to the world's. Affine. */
    meshreel_playhead playhead;
    meshreel_blend blend;
} meshreel_pose;

/* One copy of a reel. It is a plain value, so a list of them can be culled, sorted or rebuilt for each frame. */
typedef struct meshreel_instance {
    size_t struct_size;
    uint32_t tag;          /* Any number of yours. The shader gets it as `tag`. */
    uint32_t max_rank;     /* The level of detail: the most components that a cluster uses. 0 for all. */
    uint32_t has_previous; /* Whether `previous` counts. */
    meshreel_pose now;
    meshreel_pose previous; /* One frame earlier, for the shader's reel_previous_position. */
} meshreel_instance;

/* Initialisers: at the origin, looping clip 0 from its start. */
/* clang-format off */
#define MESHREEL_POSE_INIT {{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1}, {0, 1, 0, 0}, {{0, 1, 0, 0}, 0, 0}}
#define MESHREEL_INSTANCE_INIT {sizeof(meshreel_instance), 0, 0, 0, MESHREEL_POSE_INIT, MESHREEL_POSE_INIT}
/* clang-format on */

/* Starts a new frame: what is on show becomes the previous one, and `seconds` pass. Call it once a frame, with 0 while
 * paused, and change the transform afterwards. You may as well set the fields yourself. */
meshreel_status meshreel_instance_advance(meshreel_instance *instance, double seconds, meshreel_error *error);

/* Cross-fades to `playhead` over `seconds`. With 0 it cuts, which motion vectors do not show as motion. */
meshreel_status meshreel_instance_fade_to(meshreel_instance *instance, meshreel_playhead playhead, float seconds,
                                          meshreel_error *error);

/* A box in world space around all that it shows now, for culling. It reads nothing from the file. */
meshreel_status meshreel_instance_bounds(const meshreel_instance *instance, const meshreel_reel *reel,
                                         meshreel_bounds *bounds, meshreel_error *error);

/* The time in the clip that is on show, after looping. It is past the clip's duration only while a loop blends the last
 * frame into the first. */
meshreel_status meshreel_playhead_clip_seconds(meshreel_playhead playhead, const meshreel_reel *reel, double *seconds,
                                               meshreel_error *error);

/* The motion that the encoder took out of the frames, added up over loops, as a transform. Otherwise the identity. */
meshreel_status meshreel_playhead_root_motion(meshreel_playhead playhead, const meshreel_reel *reel,
                                              float transform[16], meshreel_error *error);

/* ---- Playing on the GPU ---- */

/* Decodes and packs, which takes a while: do it on a loading thread. A reel streams if its segments take more than
 * `budget_bytes` on the GPU, or if some are pending. 0 is the default budget, 32 MiB. */
meshreel_status meshreel_packed_create(const meshreel_reel *reel, uint64_t budget_bytes, meshreel_packed **packed,
                                       meshreel_error *error);

void meshreel_packed_free(meshreel_packed *packed);

/* What the GPU draws. It needs no vertex buffer: the shader takes a vertex's index. The surfaces of the reel's mesh
 * keep their runs of triangles here, so draw each run with its material. */
typedef struct meshreel_geometry {
    uint32_t vertex_count;
    uint32_t triangle_count;
    const uint32_t *indices; /* 3 a triangle: your index buffer. */
    const uint32_t *sources; /* For each vertex, its index in the reel's mesh. */
} meshreel_geometry;

/* NULL for NULL. */
const meshreel_geometry *meshreel_packed_geometry(const meshreel_packed *packed);

typedef int32_t meshreel_language;
enum {
    MESHREEL_GLSL = 0,          /* GLSL ES 3.00 or GLSL 3.30, with two sampler2D and no #version line. */
    MESHREEL_HLSL = 1,          /* Shader model 4 or later, with two Texture2D<float4>. */
    MESHREEL_WGSL_TEXTURES = 2, /* With unfilterable float textures at the bindings 0 and 1. */
    MESHREEL_WGSL_BUFFERS = 3   /* With read-only storage buffers there. */
};

/* What a shader does beyond plain playback of one reel. What you leave out costs nothing. */
typedef uint32_t meshreel_features;
enum {
    MESHREEL_FEATURE_FADES = 1,            /* Blends. Without it, the clip with the larger share shows. */
    MESHREEL_FEATURE_LEVELS_OF_DETAIL = 2, /* meshreel_instance.max_rank. */
    MESHREEL_FEATURE_ANY_REEL = 4          /* Everything, for every reel. `packed` may then be NULL. */
};

/* The text to put in front of your vertex shader, which then calls reel_vertex(vertex_index, instance_index). Its first
 * lines list the other functions. Reels with equal texts can share a pipeline. It matches only the texels of the same
 * release. `wgsl_group` is the bind group, for WGSL. Free the text, unchanged, with meshreel_text_free. */
meshreel_status meshreel_shader_text(const meshreel_packed *packed, meshreel_language language,
                                     meshreel_features features, uint32_t wgsl_group, char **text,
                                     meshreel_error *error);

void meshreel_text_free(char *text);

/* The shader reads two arrays of RGBA32F texels. Their contents are opaque. */
typedef int32_t meshreel_store;
enum {
    MESHREEL_STORE_DATA = 0,     /* `reel_data`. Written once, unless the reel streams. */
    MESHREEL_STORE_INSTANCES = 1 /* `reel_instances`. Written in each frame. */
};

/* Your engine's side of one playback. The callbacks run only inside meshreel_playback_create and
 * meshreel_playback_prepare, on their thread. */
typedef struct meshreel_host {
    size_t struct_size;
    void *user;
    /* Set one of these two. */
    size_t max_texture_size; /* For textures with one mip level, read without filtering: the longest side. */
    size_t max_buffer_bytes; /* For storage buffers. Their height is 1, and a texel starts at byte 16 * x. */
    /* Makes a store in place of any earlier one, whose contents need not be kept. If it cannot, it keeps the earlier
     * one and returns false. */
    bool (*create)(void *user, meshreel_store store, uint32_t width, uint32_t height);
    /* Copies texels, row by row and without padding, into a rectangle. They are valid only during the call. */
    void (*write)(void *user, meshreel_store store, uint32_t x, uint32_t y, uint32_t width, uint32_t height,
                  const float *texels);
    /* May be NULL. Hands you the packing of a segment that a streaming reel will need soon, to run on any thread.
     * Without it, the frame that needs the segment does that work. */
    void (*spawn)(void *user, meshreel_job *job);
} meshreel_host;

/* Does the work and frees the job. Its result or error reaches the frame that needs it. NULL does nothing. */
void meshreel_job_run(meshreel_job *job);

/* Frees a job in place of running it. */
void meshreel_job_free(meshreel_job *job);

/* Has the host create both stores, and uploads the reel. One that is too large for the host streams. */
meshreel_status meshreel_playback_create(const meshreel_packed *packed, const meshreel_host *host,
                                         meshreel_playback **playback, meshreel_error *error);

/* Has the host write what the shader needs to draw these instances, numbered from 0. Bind the stores afterwards, since
 * they may be new. After MESHREEL_ERROR_PENDING they are as they were, so draw the last frame again. After any other
 * error, draw nothing until a call succeeds. */
meshreel_status meshreel_playback_prepare(meshreel_playback *playback, const meshreel_instance *instances, size_t count,
                                          meshreel_error *error);

typedef struct meshreel_usage {
    uint64_t gpu_bytes; /* Beyond a static mesh's indices, UVs and colours. */
    uint64_t stalls;    /* How often a frame had to pack a segment that no job had. */
    uint32_t resident_segments;
    meshreel_features features; /* What a shader needs to show the prepared instances exactly. */
    bool is_resident;           /* It does not stream, so the shader's reel_vertex_at can play it by time alone. */
} meshreel_usage;

/* As of the last meshreel_playback_prepare, which updates it in place. NULL for NULL. */
const meshreel_usage *meshreel_playback_usage(const meshreel_playback *playback);

/* The stores are yours to delete. Jobs that you still hold stay valid. */
void meshreel_playback_free(meshreel_playback *playback);

/* ---- Decoding on the CPU ---- */

/* A `capacity` counts floats, and may be more than is needed. `seconds` outside a clip give its ends. */

/* Every vertex of the reel's mesh, 3 floats each, in the mesh's space. Hidden parts are included. */
meshreel_status meshreel_reel_read_pose(const meshreel_reel *reel, uint32_t clip, double seconds, float *positions,
                                        size_t capacity, meshreel_error *error);

/* Every value of one of the mesh's channels, 4 floats each. */
meshreel_status meshreel_reel_read_channel(const meshreel_reel *reel, uint32_t channel, uint32_t clip, double seconds,
                                           float *values, size_t capacity, meshreel_error *error);

/* Every vertex where the shader puts it: in world space, with the instance's loop, blend and level of detail. */
meshreel_status meshreel_instance_positions(const meshreel_instance *instance, const meshreel_reel *reel,
                                            float *positions, size_t capacity, meshreel_error *error);

/* One of those vertices, to attach something to it, without the work for the others. */
meshreel_status meshreel_instance_position(const meshreel_instance *instance, const meshreel_reel *reel,
                                           uint32_t vertex, float position[3], meshreel_error *error);

/* The whole scene at one time, in the mesh's space, without hidden parts. It works for every reel, and is the way to
 * the triangles of a remeshed one. */
meshreel_status meshreel_snapshot_create(const meshreel_reel *reel, uint32_t clip, double seconds,
                                         meshreel_snapshot **snapshot, meshreel_error *error);

typedef struct meshreel_scene {
    /* Its parts and materials have the reel's numbers, and all else has its own. A material has the texture of that
     * time. There may be no vertices. */
    const meshreel_mesh *mesh;
    const float *positions;             /* 3 a vertex. */
    const float *velocities;            /* 3 a vertex, in units a second. Or NULL. */
    const float *const *channel_values; /* For each of the mesh's channels, 4 a value. */
} meshreel_scene;

/* NULL for NULL. */
const meshreel_scene *meshreel_snapshot_scene(const meshreel_snapshot *snapshot);

/* The normal of each corner, 9 floats a triangle, derived from the triangles and their hard edges. Where a
 * MESHREEL_CHANNEL_NORMAL applies, the shader shows that instead. */
meshreel_status meshreel_snapshot_normals(const meshreel_snapshot *snapshot, float *normals, size_t capacity,
                                          meshreel_error *error);

void meshreel_snapshot_free(meshreel_snapshot *snapshot);

#ifdef __cplusplus
}
#endif

#endif
