// meshreel's vertex shader functions. They match the data that the same release packs.
//
//     reel_vertex(vertex_index, instance_index)                  everything about a vertex of a prepared instance
//     reel_position(vertex_index, instance_index)                its position alone
//     reel_previous_position(vertex_index, instance_index)       its position one frame earlier
//     reel_channel(vertex_index, instance_index, channel)        its value in one of the reel's channels
//     reel_vertex_at(vertex_index, clip_index, seconds, loops)   a vertex at a time, with no instances
//     reel_previous_position_at(vertex_index, clip_index, seconds, elapsed, loops)
//     reel_channel_at(vertex_index, channel, clip_index, seconds, loops)
//
// ReelVertex has the fields. Every other name that starts with reel_, Reel or REEL_ is private.
