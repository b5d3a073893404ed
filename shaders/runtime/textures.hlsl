Texture2D<float4> reel_data;
Texture2D<float4> reel_instances;

float4 reel_fetch(int address) {
    return reel_data.Load(int3(address & (REEL_WIDTH - 1), address >> REEL_WIDTH_SHIFT, 0));
}

float4 reel_fetch_instance(int address) {
    return reel_instances.Load(int3(address & (REEL_WIDTH - 1), address >> REEL_WIDTH_SHIFT, 0));
}
