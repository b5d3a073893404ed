// Channels: colours, UVs, authored normals and named attributes. One that moves has a model for its first three
// lanes, and another if it has a fourth. Those are the same sums as positions are, without the tangents.

// When channels are sampled: at a time in a clip, or as an instance says.
struct ReelTime {
    // Whose channels they are.
    root: i32,
    is_instance: bool,
    // The address of the instance's first sample for model 1. Those for further models follow.
    samples: i32,
    clip_index: i32,
    seconds: f32,
    loops: bool,
}

fn reel_time_in_clip(clip_index: u32, seconds: f32, loops: bool) -> ReelTime {
    var time: ReelTime;
    time.root = REEL_STEADY;
    time.is_instance = false;
    time.samples = 0;
    time.clip_index = i32(clip_index);
    time.seconds = seconds;
    time.loops = loops;
    return time;
}

fn reel_time_of_instance(record: i32) -> ReelTime {
    var time: ReelTime = reel_time_in_clip(0u, 0.0, false);
    time.is_instance = true;
    time.samples = reel_int(reel_fetch_instance(record).w);
    return time;
}

#if MOVING_CHANNELS
fn reel_lanes(model: ReelModel, index: i32, cursor: ReelCursor) -> vec3f {
    return reel_with_residual(reel_deformed_point(model, index, cursor), index, cursor).position;
}

// A model's cursor at `time`. For an instance, it is that of the sample at `address`.
fn reel_channel_cursor(model: ReelModel, address: i32, time: ReelTime) -> ReelCursor {
    if (time.is_instance) {
        return reel_sample_cursor(address);
    }
    return reel_cursor_at(model, time.clip_index, time.seconds, time.loops);
}

// Three lanes of one of a model's points.
fn reel_sampled_lanes(model_index: i32, index: i32, time: ReelTime) -> vec3f {
    let model: ReelModel = reel_model(time.root, model_index);
    let first: i32 = time.samples + REEL_SAMPLE_TEXELS * (model_index - 1);
#if FADES
    var sum: vec3f = vec3f(0.0);
    var next: i32 = 0;
    // A time in a clip is one sample, with the whole share.
    for (var address: i32 = select(1, first, time.is_instance); address > 0; address = next) {
        var share: f32 = 1.0;
        if (time.is_instance) {
            let link: vec4f = reel_fetch_instance(address + REEL_LINK);
            share = link.x;
            next = reel_int(link.y);
        }
        sum += reel_lanes(model, index, reel_channel_cursor(model, address, time)) * share;
    }
    return sum;
#else
    return reel_lanes(model, index, reel_channel_cursor(model, first, time));
#endif
}

#endif
// A vertex's value in a channel. `fallback` stays where the channel does not apply, or does not exist.
fn reel_channel_or(fallback: vec4f, vertex: i32, channel: i32, time: ReelTime) -> vec4f {
    var value: vec4f = fallback;
#if CHANNELS
    if (channel >= 0 && channel < reel_header(time.root).channel_count) {
        // The address of a value for each vertex, if it is still. Otherwise its first model, and how many it has.
        let entry: vec4f = reel_fetch(reel_header(time.root).channels + channel);
        if (reel_int(entry.x) != 0) {
            value = reel_fetch(time.root + reel_int(entry.x) + vertex);
        }
#if MOVING_CHANNELS
        for (var offset: i32 = 0; offset < reel_int(entry.z); offset++) {
            let model_index: i32 = reel_int(entry.y) + offset;
            let index: i32 = reel_table_entry(reel_model(time.root, model_index).points, vertex);
            if (index >= 0) {
                let lanes: vec3f = reel_sampled_lanes(model_index, index, time);
                value = select(vec4f(value.xyz, lanes.x), vec4f(lanes, value.w), offset == 0);
            }
        }
#endif
    }
#endif
    return value;
}
