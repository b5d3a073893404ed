@tool
extends RefCounted
## The files of `meshreel export`, as Godot's resources.

## Whether colour textures become Basis Universal. The data texture is never compressed.
var compresses_colors := false

var mesh := ArrayMesh.new()
var data: ImageTexture
var shader_include: String
## From the .json: one for each clip, and one for each surface of the mesh.
var clips: Array[Dictionary]
var materials: Array[Dictionary]
## Unique, and valid for animations.
var clip_names: PackedStringArray
## One for each surface, or null.
var color_textures: Array[Texture2D]
## The textures that change from frame to frame, by the names of their files.
var frame_textures: Dictionary[String, Texture2D]


static func dictionaries(json: Variant) -> Array[Dictionary]:
	var entries: Array = json
	return Array(entries, TYPE_DICTIONARY, "", null)


static func vector(json: Variant) -> Vector3:
	var lanes: PackedFloat64Array = json
	return Vector3(lanes[0], lanes[1], lanes[2])


static func box(json: Variant) -> AABB:
	return AABB(vector(json["min"]), vector(json["max"]) - vector(json["min"]))


func read(folder: String, name: String) -> Error:
	var parsed: Variant = JSON.parse_string(FileAccess.get_file_as_string(folder.path_join(name + ".json")))
	if parsed is not Dictionary:
		return ERR_PARSE_ERROR
	var manifest: Dictionary = parsed
	clips = dictionaries(manifest["clips"])
	materials = dictionaries(manifest["materials"])
	shader_include = FileAccess.get_file_as_string(folder.path_join(str(manifest["shaders"]["godot"])))

	var image := Image.load_from_file(folder.path_join(str(manifest["textures"][0]["file"])))
	if image == null or image.get_format() != Image.FORMAT_RGBAF:
		return ERR_FILE_UNRECOGNIZED
	data = ImageTexture.create_from_image(image)

	var error := _read_mesh(folder.path_join(str(manifest["mesh"])))
	if error != OK:
		return error
	_name_clips()
	return _read_frame_textures(folder)


## The scene importer is passed by: its levels of detail and its compression are for meshes that keep their shape.
func _read_mesh(path: String) -> Error:
	var state := GLTFState.new()
	state.set_handle_binary_image(GLTFState.HANDLE_BINARY_EMBED_AS_UNCOMPRESSED)
	var error := GLTFDocument.new().append_from_buffer(FileAccess.get_file_as_bytes(path), "", state)
	if error != OK:
		return error

	var source := state.get_meshes()[0].mesh
	var converted: Dictionary[Texture2D, Texture2D] = {}
	for surface in source.get_surface_count():
		var arrays := source.get_surface_arrays(surface)
		# The shader multiplies COLOR, which is then white, or a MultiMesh instance's.
		arrays[Mesh.ARRAY_COLOR] = null
		arrays[Mesh.ARRAY_TANGENT] = _placeholder_tangents(arrays)
		mesh.add_surface_from_arrays(Mesh.PRIMITIVE_TRIANGLES, arrays)
		mesh.surface_set_name(surface, str(materials[surface]["name"]))

		var texture := (source.get_surface_material(surface) as BaseMaterial3D).albedo_texture
		if texture != null and not converted.has(texture):
			converted[texture] = _color_texture(texture.get_image())
		color_textures.append(null if texture == null else converted[texture])
	return OK


## The shader sets TANGENT, and Godot warns unless the mesh has some too.
func _placeholder_tangents(arrays: Array) -> PackedFloat32Array:
	var positions: PackedVector3Array = arrays[Mesh.ARRAY_VERTEX]
	var tangents := PackedFloat32Array()
	tangents.resize(4 * positions.size())
	tangents.fill(1.0)
	return tangents


func _read_frame_textures(folder: String) -> Error:
	for clip in clips:
		for track: Dictionary in clip["frame_textures"]:
			for key: Dictionary in track["keys"]:
				if key["file"] == null or frame_textures.has(key["file"]):
					continue
				var file: String = key["file"]
				var image := Image.load_from_file(folder.path_join(file))
				if image == null:
					return ERR_FILE_CORRUPT
				frame_textures[file] = _color_texture(image)
	return OK


func _color_texture(image: Image) -> Texture2D:
	image.generate_mipmaps()
	if not compresses_colors:
		return ImageTexture.create_from_image(image)
	var texture := PortableCompressedTexture2D.new()
	texture.keep_compressed_buffer = true
	texture.create_from_image(image, PortableCompressedTexture2D.COMPRESSION_MODE_BASIS_UNIVERSAL)
	return texture


## The mesh gets the names and the lengths of loops too, for a ReelCrowd.
func _name_clips() -> void:
	var loop_durations := PackedFloat64Array()
	for clip in clips:
		var wanted: String = clip["name"]
		for reserved: String in ["/", ":", ",", "["]:
			wanted = wanted.replace(reserved, "_")
		var name := wanted
		while name in ["", "RESET"] or name in clip_names:
			name = "%s_%d" % [name, clip_names.size()]
		clip_names.append(name)
		var loop_duration: float = clip["loop_duration"]
		loop_durations.append(loop_duration)
	mesh.set_meta("reel_clip_names", clip_names)
	mesh.set_meta("reel_loop_durations", loop_durations)
