@tool
extends RefCounted
## Makes a material for each surface. Their shaders hold all their text, so a scene needs no file of the add-on.

const Exported := preload("exported.gd")


static func assign(exported: Exported, instance: MeshInstance3D) -> void:
	var shaders: Dictionary[String, Shader] = {}
	for surface in exported.materials.size():
		var described := exported.materials[surface]
		var code := _code(described, exported.shader_include)
		if not shaders.has(code):
			shaders[code] = Shader.new()
			shaders[code].code = code

		var material := ShaderMaterial.new()
		material.resource_name = described["name"]
		material.shader = shaders[code]
		material.set_shader_parameter("reel_data", exported.data)
		material.set_shader_parameter("albedo", _base_color(described))
		material.set_shader_parameter("texture_albedo", exported.color_textures[surface])
		if described["alpha_mode"] == "mask":
			material.set_shader_parameter("alpha_scissor_threshold", described["alpha_cutoff"])
		exported.mesh.surface_set_material(surface, material)

		# An animation changes this material's texture, so each instance of the scene needs its own.
		for track: Dictionary in exported.clips[0]["frame_textures"]:
			if track["material"] == surface:
				var first_texture: Texture2D = exported.frame_textures.get(str(track["keys"][0]["file"]))
				material.set_shader_parameter("texture_albedo", first_texture)
				var own := material.duplicate() as ShaderMaterial
				own.resource_local_to_scene = true
				instance.set_surface_override_material(surface, own)


static func _base_color(described: Dictionary) -> Color:
	var lanes: PackedFloat64Array = described["base_color"]
	return Color(lanes[0], lanes[1], lanes[2], lanes[3]).linear_to_srgb()


static func _code(described: Dictionary, include: String) -> String:
	var lines: PackedStringArray = ["shader_type spatial;"]
	var wrap: PackedStringArray = described["wrap"]
	var conditions: Dictionary[String, bool] = {
		"DOUBLE_SIDED": described["double_sided"],
		"ALPHA_MASK": described["alpha_mode"] == "mask",
		"ALPHA_BLEND": described["alpha_mode"] == "blend",
		"CLAMP_U": wrap[0] == "clamp",
		"CLAMP_V": wrap[1] == "clamp",
		"MIRROR_U": wrap[0] == "mirror",
		"MIRROR_V": wrap[1] == "mirror",
	}
	for name in conditions:
		if conditions[name]:
			lines.append("#define " + name)
	lines.append(include)
	lines.append(preload("material.gdshaderinc").code)
	return "\n".join(lines)
