@tool
extends EditorImportPlugin
## Imports a .reel as a scene: `meshreel export` writes into a temporary folder, and the scene is built from that.

const Animations := preload("animations.gd")
const Exported := preload("exported.gd")
const Materials := preload("materials.gd")
const Program := preload("program.gd")

## How a shader from `meshreel export` starts.
const GENERATED := "// Written by meshreel"


func _get_importer_name() -> String:
	return "meshreel.scene"


func _get_visible_name() -> String:
	return "Reel"


func _get_recognized_extensions() -> PackedStringArray:
	return ["reel"]


func _get_resource_type() -> String:
	return "PackedScene"


func _get_save_extension() -> String:
	return "scn"


func _get_preset_count() -> int:
	return 0


func _can_import_threaded() -> bool:
	return false


func _get_option_visibility(_path: String, _option_name: StringName, _options: Dictionary) -> bool:
	return true


func _get_import_options(_path: String, _preset_index: int) -> Array[Dictionary]:
	return [
		{"name": "animation/autoplay", "default_value": true},
		{"name": "animation/looping_clips", "default_value": "*"},
		{"name": "textures/compress_colors", "default_value": false},
		{
			"name": "textures/max_data_size",
			"default_value": 4096,
			"property_hint": PROPERTY_HINT_ENUM,
			"hint_string": "2048:2048,4096:4096,8192:8192,16384:16384",
		},
		{"name": "own_material/write_files", "default_value": false},
		{"name": "own_material/shared_shader", "default_value": false},
	]


func _import(
	source_file: String,
	save_path: String,
	options: Dictionary,
	_platform_variants: Array[String],
	generated_files: Array[String]
) -> Error:
	# The folder is removed when this goes out of scope.
	var scratch := DirAccess.create_temp("meshreel")
	if scratch == null:
		push_error("Cannot import %s: there is no temporary folder." % source_file)
		return ERR_CANT_CREATE
	var folder := scratch.get_current_dir()
	var arguments: PackedStringArray = [
		"export", ProjectSettings.globalize_path(source_file), "-o", folder, "--no-spans"
	]
	arguments.append("--max-size=%d" % options["textures/max_data_size"])
	if options["own_material/shared_shader"]:
		arguments.append("--shared-shader")
	var error := Program.run(arguments, source_file)
	if error != OK:
		return error

	var name := source_file.get_file().get_basename()
	var exported := Exported.new()
	exported.compresses_colors = options["textures/compress_colors"]
	error = exported.read(folder, name)
	if error != OK:
		push_error("Cannot import %s: its export could not be read (%s)." % [source_file, error_string(error)])
		return error
	if options["own_material/write_files"]:
		error = _write_for_own_material(exported, source_file, generated_files)
	if error != OK:
		return error

	var root := _build_scene(exported, name, options)
	var scene := PackedScene.new()
	error = scene.pack(root)
	root.free()
	if error != OK:
		return error
	return ResourceSaver.save(scene, "%s.%s" % [save_path, _get_save_extension()], ResourceSaver.FLAG_COMPRESS)


func _build_scene(exported: Exported, name: String, options: Dictionary) -> Node3D:
	var root := Node3D.new()
	root.name = name.validate_node_name()

	var instance := MeshInstance3D.new()
	instance.mesh = exported.mesh
	instance.gi_mode = GeometryInstance3D.GI_MODE_DYNAMIC
	Materials.assign(exported, instance)
	_add(root, instance, Animations.MESH_NODE)

	if exported.clips[0].has("root_motion"):
		_add(root, Node3D.new(), Animations.ROOT_MOTION_NODE)

	var looping_clips: String = options["animation/looping_clips"]
	var player := AnimationPlayer.new()
	player.add_animation_library("", Animations.library(exported, looping_clips.split(",")))
	if options["animation/autoplay"]:
		player.autoplay = exported.clip_names[0]
	_add(root, player, "AnimationPlayer")
	return root


func _add(root: Node, child: Node, name: String) -> void:
	child.name = name
	root.add_child(child)
	child.owner = root


## Saves the shader include and the data texture beside the reel. The scene then uses that texture too.
func _write_for_own_material(exported: Exported, source_file: String, generated_files: Array[String]) -> Error:
	var include_path := source_file + ".gdshaderinc"
	var texture_path := source_file + ".data.res"
	if FileAccess.file_exists(include_path) and not FileAccess.get_file_as_string(include_path).begins_with(GENERATED):
		push_error("Cannot import %s: %s is in the way. Rename it." % [source_file, include_path])
		return ERR_ALREADY_EXISTS

	# Shaders that are open in the editor hold the loaded include, and follow its changes.
	var include := ResourceLoader.get_cached_ref(include_path) as ShaderInclude
	if include == null:
		include = ShaderInclude.new()
	include.code = exported.shader_include
	var texture := ResourceLoader.get_cached_ref(texture_path) as ImageTexture
	if texture != null:
		texture.set_image(exported.data.get_image())
		exported.data = texture
	exported.data.take_over_path(texture_path)

	var error := ResourceSaver.save(include, include_path)
	if error == OK:
		error = ResourceSaver.save(exported.data, texture_path, ResourceSaver.FLAG_COMPRESS)
	generated_files.append_array([include_path, texture_path])
	return error
