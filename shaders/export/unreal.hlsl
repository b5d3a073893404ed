// Plays a reel in an Unreal material. The functions for a Custom node are at the end:
// ReelOffset, ReelPreviousOffset, ReelChannel and ReelDiagnose. All are in local space.

#ifndef MESHREEL_INCLUDED
#define MESHREEL_INCLUDED

REEL_FUNCTIONS

// Unreal's glTF importer swaps y and z, takes care of the winding, and turns metres into centimetres.
static const float REEL_CENTIMETRES = 100.0;

// The way from the static mesh's vertex to the reel's.
float3 ReelOffset(Texture2D<float4> Data, float2 IndexUV, float3 RestPosition, float Clip, float Seconds, float Loops,
                  out float3 Normal, out float3 Tangent, out float3 Bitangent, out float2 UV, out float4 Color) {
    float3 rest = RestPosition.xzy / REEL_CENTIMETRES;
    ReelVertex v = reel_play(Data, IndexUV, rest, uint(Clip + 0.5), Seconds, Loops > 0.5);
    Normal = v.normal.xzy;
    Tangent = v.tangent.xzy;
    Bitangent = (cross(v.normal, v.tangent.xyz) * v.tangent.w).xzy;
    UV = v.uv;
    Color = v.color;
    return v.position.xzy * REEL_CENTIMETRES - RestPosition;
}

// That way, DeltaTime earlier.
float3 ReelPreviousOffset(Texture2D<float4> Data, float2 IndexUV, float3 RestPosition, float Clip, float Seconds,
                          float DeltaTime, float Loops) {
    float3 rest = RestPosition.xzy / REEL_CENTIMETRES;
    float3 position = reel_play_previous(Data, IndexUV, rest, uint(Clip + 0.5), Seconds, DeltaTime, Loops > 0.5);
    return position.xzy * REEL_CENTIMETRES - RestPosition;
}

// The value is as the reel holds it, in the axes and units of the .glb.
float4 ReelChannel(Texture2D<float4> Data, float2 IndexUV, float Channel, float Clip, float Seconds, float Loops) {
    return reel_play_channel(Data, IndexUV, uint(Channel + 0.5), uint(Clip + 0.5), Seconds, Loops > 0.5);
}

float3 ReelDiagnose(Texture2D<float4> Data, float2 IndexUV) {
    return reel_diagnose(Data, IndexUV);
}

#endif
