/* What a reel tells of itself: clips, materials, channels and textures. */
#include "topics.h"

static void a_reel_describes_its_clips_and_materials(void) {
    meshreel_reel *reel = open_reel("holds.reel");
    const meshreel_info *info = meshreel_reel_info(reel);
    CHECK(info->clip_count == 2 && info->max_rank == 3 && !info->is_remeshed);
    CHECK(near(info->size, sqrt(3)) && near(info->max_error, 0.00095));
    const meshreel_clip *turn = info->clips[1];
    CHECK(strcmp(turn->name, "turn") == 0 && turn->frame_count == 9 && turn->duration == 0.25);
    CHECK(turn->bounds.max[1] - turn->bounds.min[1] >= 1);
    CHECK(info->mesh->image_count == 0 && info->mesh->images == NULL);
    meshreel_reel_free(reel);

    reel = open_reel("textured-parts.reel");
    const meshreel_mesh *mesh = meshreel_reel_info(reel)->mesh;
    CHECK(mesh->vertex_count == 63 && mesh->triangle_count == 55 && mesh->uvs);
    CHECK(mesh->part_count == 4 && strcmp(mesh->part_names[3], "plate") == 0 && mesh->material_count == 3);
    const meshreel_surface *last = mesh->surfaces[mesh->surface_count - 1];
    CHECK(last->first_triangle + last->triangle_count == 55 && last->part == 3 && last->material == 2);
    const meshreel_material *red = mesh->materials[0], *checks = mesh->materials[2];
    CHECK(strcmp(red->name, "red") == 0 && red->base_color[0] > 2 * red->base_color[2]);
    CHECK(red->base_color_texture == MESHREEL_NONE && red->alpha_mode == MESHREEL_ALPHA_OPAQUE);
    CHECK(checks->wrap[0] == MESHREEL_WRAP_REPEAT && checks->double_sided && !checks->has_frame_textures);
    const meshreel_image *image = mesh->images[checks->base_color_texture];
    CHECK(strcmp(image->media_type, "image/png") == 0 && memcmp(image->bytes + image->size - 8, "IEND", 4) == 0);
    meshreel_reel_free(reel);
}

static void a_channel_is_described_and_decoded(void) {
    meshreel_reel *reel = open_reel("channels.reel");
    const meshreel_info *info = meshreel_reel_info(reel);
    const meshreel_channel *const *channels = info->mesh->channels;
    CHECK(info->mesh->channel_count == 5 && channels[0]->kind == MESHREEL_CHANNEL_COLOR && channels[0]->width == 4);
    CHECK(channels[1]->kind == MESHREEL_CHANNEL_UV && channels[2]->kind == MESHREEL_CHANNEL_NORMAL);
    const meshreel_channel *id = channels[4];
    CHECK(strcmp(id->name, "id") == 0 && id->kind == MESHREEL_CHANNEL_ATTRIBUTE && id->value_count == 15);
    float values[4 * 15];
    OK(meshreel_reel_read_channel(reel, 4, 0, 0.1, values, 4 * 15, &error));
    for (uint32_t corner = 0; corner < 3 * info->mesh->triangle_count; corner++) {
        CHECK((uint32_t)values[4 * id->corners[corner]] == info->mesh->indices[corner] / 7);
    }
    FAILS(meshreel_reel_read_channel(reel, 4, 0, 0, values, 59, &error), MESHREEL_ERROR_ARGUMENT, "60 are needed");
    FAILS(meshreel_reel_read_channel(reel, 5, 0, 0, values, 60, &error), MESHREEL_ERROR_ARGUMENT, "no channel 5");
    meshreel_reel_free(reel);
}

static void a_capture_has_a_texture_for_each_frame(void) {
    meshreel_reel *reel = open_reel("capture.reel");
    const meshreel_info *info = meshreel_reel_info(reel);
    uint32_t skin = info->mesh->material_count - 1, texture, earlier = MESHREEL_NONE;
    CHECK(info->mesh->materials[skin]->has_frame_textures);
    meshreel_image *image;
    for (int frame = 0; frame < 6; frame++) {
        double seconds = info->clips[0]->times[frame];
        OK(meshreel_reel_frame_texture(reel, skin, 0, seconds, &texture, &error));
        CHECK(texture != MESHREEL_NONE && texture != earlier);
        earlier = texture;
        meshreel_snapshot *snapshot;
        OK(meshreel_reel_read_frame_texture(reel, texture, &image, &error));
        OK(meshreel_snapshot_create(reel, 0, seconds, &snapshot, &error));
        const meshreel_mesh *mesh = meshreel_snapshot_scene(snapshot)->mesh;
        const meshreel_image *shown = mesh->images[mesh->materials[skin]->base_color_texture];
        CHECK(strcmp(image->media_type, "image/png") == 0);
        CHECK(image->size == shown->size && memcmp(image->bytes, shown->bytes, image->size) == 0);
        meshreel_snapshot_free(snapshot);
        meshreel_image_free(image);
    }
    OK(meshreel_reel_frame_texture(reel, MESHREEL_NONE, 0, 0, &texture, &error));
    CHECK(texture == MESHREEL_NONE);
    FAILS(meshreel_reel_read_frame_texture(reel, 6, &image, &error), MESHREEL_ERROR_ARGUMENT, "no texture 6");
    meshreel_reel_free(reel);
}

void test_contents(void) {
    a_reel_describes_its_clips_and_materials();
    a_channel_is_described_and_decoded();
    a_capture_has_a_texture_for_each_frame();
}
