// The material of an imported reel. The importer puts its conditions and the reel's include in front of this.
// The uniforms are named as in a StandardMaterial3D that was converted to a ShaderMaterial.

render_mode diffuse_burley, specular_schlick_ggx;
#ifdef DOUBLE_SIDED
render_mode cull_disabled;
#endif
#ifdef ALPHA_BLEND
render_mode depth_prepass_alpha;
#endif

uniform vec4 albedo : source_color = vec4(1.0);
uniform float roughness : hint_range(0.0, 1.0) = 1.0;
uniform float metallic : hint_range(0.0, 1.0) = 0.0;
#ifdef ALPHA_MASK
uniform float alpha_scissor_threshold : hint_range(0.0, 1.0) = 0.5;
#endif

#if defined(CLAMP_U) || defined(CLAMP_V) || defined(MIRROR_U) || defined(MIRROR_V)
uniform sampler2D texture_albedo : source_color, filter_linear_mipmap, repeat_disable;

// Godot's samplers cannot mirror, nor treat u and v differently.
vec4 sample_albedo(vec2 uv) {
	vec2 wrapped = fract(uv);
	vec2 mirrored = 1.0 - abs(mod(uv, 2.0) - 1.0);
#ifdef CLAMP_U
	wrapped.x = uv.x;
#endif
#ifdef CLAMP_V
	wrapped.y = uv.y;
#endif
#ifdef MIRROR_U
	wrapped.x = mirrored.x;
#endif
#ifdef MIRROR_V
	wrapped.y = mirrored.y;
#endif
	return textureGrad(texture_albedo, wrapped, dFdx(uv), dFdy(uv));
}
#else
uniform sampler2D texture_albedo : source_color, filter_linear_mipmap, repeat_enable;

vec4 sample_albedo(vec2 uv) {
	return texture(texture_albedo, uv);
}
#endif

void vertex() {
	REEL_PLAY;
}

void fragment() {
	vec4 base_color = albedo * COLOR * sample_albedo(UV);
	ALBEDO = base_color.rgb;
	ROUGHNESS = roughness;
	METALLIC = metallic;
#if defined(ALPHA_MASK) || defined(ALPHA_BLEND)
	ALPHA = base_color.a;
#endif
#ifdef ALPHA_MASK
	ALPHA_SCISSOR_THRESHOLD = alpha_scissor_threshold;
#endif
}
