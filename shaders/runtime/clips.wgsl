// Playback by time alone, for a material with a time parameter. It needs a reel that is resident as a whole.

// The time of a frame, which its cursor holds in place of a fraction.
fn reel_frame_time(frames: i32, frame: i32) -> f32 {
    return reel_fetch(frames + 2 * frame).w;
}

// A time within a clip.
struct ReelMoment {
    seconds: f32,
    // The last frame at or before it, and the address of the clip's frames.
    frame: i32,
    frames: i32,
}

// A clip that does not loop stays at its ends.
fn reel_moment(model: ReelModel, clip_index: i32, seconds: f32, loops: bool) -> ReelMoment {
    // The address of its frames, their count, the time of the last, and the length of a loop.
    let entry: vec4f = reel_fetch(model.clips + clip_index);
    let frames: i32 = model.root + reel_int(entry.x);
    let last: i32 = reel_int(entry.y) - 1;
    let wrapped: f32 = seconds - entry.w * floor(seconds / entry.w);
    let time: f32 = select(clamp(seconds, 0.0, entry.z), wrapped, loops);

    // A time that misses a frame only by rounding is that frame. During a hold this decides what is seen.
    let latest: f32 = time * 1.000001;
#if UNEVEN_TIMES
    var frame: i32 = 0;
    for (var stride: i32 = last + 1; stride > 1; stride -= stride >> 1u) {
        let middle: i32 = frame + (stride >> 1u);
        frame = select(frame, middle, reel_frame_time(frames, middle) <= latest);
    }
#else
    let frame: i32 = clamp(i32(latest / reel_frame_time(frames, 1)), 0, last);
#endif

    var moment: ReelMoment;
    moment.seconds = time;
    moment.frame = frame;
    moment.frames = frames;
    return moment;
}

// Where `seconds` into a clip is stored.
fn reel_cursor_at(model: ReelModel, clip_index: i32, seconds: f32, loops: bool) -> ReelCursor {
    let moment: ReelMoment = reel_moment(model, clip_index, seconds, loops);
    let address: i32 = moment.frames + 2 * moment.frame;
    var cursor: ReelCursor = reel_unpack_cursor(model.root, reel_fetch(address), reel_fetch(address + 1));
    let start: f32 = reel_frame_time(moment.frames, moment.frame);
    let end: f32 = reel_frame_time(moment.frames, moment.frame + 1);
    cursor.fraction = clamp((moment.seconds - start) / (end - start), 0.0, 1.0);
    return cursor;
}
