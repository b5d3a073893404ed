// Plays a reel in a vertex shader, in HLSL for shader model 4 or later.
// Upload the data texture's top row first. Positions are as in the .glb: right-handed, with +Y up.
//
//     ReelVertex v = reel_play(data, index_uv, position, clip_index, seconds, loops);
//     float3 before = reel_play_previous(data, index_uv, position, clip_index, seconds, elapsed, loops);
//     float4 value = reel_play_channel(data, index_uv, channel, clip_index, seconds, loops);
//     float3 color = reel_diagnose(data, index_uv);

#ifndef MESHREEL_INCLUDED
#define MESHREEL_INCLUDED

REEL_FUNCTIONS

#endif
