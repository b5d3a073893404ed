// Plays a reel in Unity's Shader Graph. The functions for a Custom Function node are at the end:
// Reel, ReelMotion, ReelChannel and ReelDiagnose. All are in object space, and need the precision Single.

#ifndef MESHREEL_INCLUDED
#define MESHREEL_INCLUDED

REEL_FUNCTIONS

// Unity's glTF importers mirror x, and turn the triangles round to match. This takes a vector either way.
float3 reel_mirror(float3 v) {
    return float3(-v.x, v.y, v.z);
}

void Reel_float(UnityTexture2D Data, float2 IndexUV, float3 RestPosition, float Clip, float Seconds, bool Loops,
                out float3 Position, out float3 Normal, out float3 Tangent, out float2 UV, out float4 Color) {
    ReelVertex v = reel_play(Data.tex, IndexUV, reel_mirror(RestPosition), uint(Clip + 0.5), Seconds, Loops);
    Position = reel_mirror(v.position);
    Normal = reel_mirror(v.normal);
    Tangent = reel_mirror(v.tangent.xyz);
    UV = float2(v.uv.x, 1.0 - v.uv.y);
    Color = v.color;
}

// Motion is the way from PreviousPosition, which was DeltaTime ago, to the position at Seconds.
void ReelMotion_float(UnityTexture2D Data, float2 IndexUV, float Clip, float Seconds, float DeltaTime, bool Loops,
                      out float3 PreviousPosition, out float3 Motion) {
    float3 origin = float3(0.0, 0.0, 0.0);
    ReelVertex v = reel_play(Data.tex, IndexUV, origin, uint(Clip + 0.5), Seconds, Loops);
    PreviousPosition = reel_mirror(reel_play_previous(Data.tex, IndexUV, origin, uint(Clip + 0.5), Seconds, DeltaTime, Loops));
    Motion = reel_mirror(v.local_position) - PreviousPosition;
}

// The value is as the reel holds it, in the axes of the .glb.
void ReelChannel_float(UnityTexture2D Data, float2 IndexUV, float Channel, float Clip, float Seconds, bool Loops,
                       out float4 Value) {
    Value = reel_play_channel(Data.tex, IndexUV, uint(Channel + 0.5), uint(Clip + 0.5), Seconds, Loops);
}

void ReelDiagnose_float(UnityTexture2D Data, float2 IndexUV, out float3 Color) {
    Color = reel_diagnose(Data.tex, IndexUV);
}

#endif
