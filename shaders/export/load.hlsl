int2 reel_texture_size(Texture2D<float4> reel_data) {
    uint width, height;
    reel_data.GetDimensions(width, height);
    return int2(width, height);
}

float4 reel_load(Texture2D<float4> reel_data, int2 pixel) {
#if BOTTOM_UP
    // The engine stores an image's bottom row first.
    return reel_data.Load(int3(pixel.x, reel_texture_size(reel_data).y - 1 - pixel.y, 0));
#else
    return reel_data.Load(int3(pixel, 0));
#endif
}
