@tool
extends RefCounted
## Makes an animation of each clip. Its tracks set the shader's instance parameters, so playing needs no script.

const Exported := preload("exported.gd")

const MESH_NODE := "Mesh"
const ROOT_MOTION_NODE := "RootMotion"

# A frame's texture must change when its mesh does, whatever the rounding. So the time stops just short of a loop's end,
# where the shader would wrap before the player. And the shader shows each frame early by this factor.
const LOOP_END := 0.99999
const FRAME_SLACK := 1.000001


## A clip loops if its name matches any of [param looping_patterns].
static func library(exported: Exported, looping_patterns: PackedStringArray) -> AnimationLibrary:
	var result := AnimationLibrary.new()
	for index in exported.clips.size():
		var name := exported.clip_names[index]
		var loops := false
		for pattern in looping_patterns:
			loops = loops or name.match(pattern.strip_edges())
		result.add_animation(name, _animation(exported, index, loops))
	return result


static func _animation(exported: Exported, index: int, loops: bool) -> Animation:
	var clip := exported.clips[index]
	var animation := Animation.new()
	animation.length = clip["loop_duration" if loops else "duration"]
	animation.loop_mode = Animation.LOOP_LINEAR if loops else Animation.LOOP_NONE
	if clip["fps"] != null:
		animation.step = 1.0 / clip["fps"]

	var time := _add_track(animation, "instance_shader_parameters/reel_time", Animation.UPDATE_CONTINUOUS)
	animation.track_insert_key(time, 0.0, 0.0)
	var end := animation.length * (LOOP_END if loops else 1.0)
	animation.track_insert_key(time, end, end)

	var constants: Dictionary[String, Variant] = {
		"instance_shader_parameters/reel_clip": index,
		"instance_shader_parameters/reel_loops": loops,
		"custom_aabb": Exported.box(clip["bounds"]),
	}
	for property in constants:
		var track := _add_track(animation, property, Animation.UPDATE_DISCRETE)
		animation.track_insert_key(track, 0.0, constants[property])

	for textures: Dictionary in clip["frame_textures"]:
		_add_frame_textures(animation, textures, exported)
	if clip.has("root_motion"):
		_add_root_motion(animation, Exported.dictionaries(clip["root_motion"]))
	return animation


static func _add_track(animation: Animation, property: String, mode: Animation.UpdateMode) -> int:
	var track := animation.add_track(Animation.TYPE_VALUE)
	animation.track_set_path(track, "%s:%s" % [MESH_NODE, property])
	animation.track_set_interpolation_loop_wrap(track, false)
	animation.value_track_set_update_mode(track, mode)
	return track


static func _add_frame_textures(animation: Animation, textures: Dictionary, exported: Exported) -> void:
	var property := "surface_material_override/%d:shader_parameter/texture_albedo" % textures["material"]
	var track := _add_track(animation, property, Animation.UPDATE_DISCRETE)
	for key: Dictionary in textures["keys"]:
		var time: float = key["time"]
		animation.track_insert_key(track, time / FRAME_SLACK, exported.frame_textures.get(str(key["file"])))


static func _add_root_motion(animation: Animation, keys: Array[Dictionary]) -> void:
	var positions := animation.add_track(Animation.TYPE_POSITION_3D)
	var rotations := animation.add_track(Animation.TYPE_ROTATION_3D)
	for track: int in [positions, rotations]:
		animation.track_set_path(track, ROOT_MOTION_NODE)
		animation.track_set_interpolation_loop_wrap(track, false)
	for key in keys:
		var time: float = key["time"]
		var lanes: PackedFloat64Array = key["rotation"]
		var rotation := Quaternion(lanes[0], lanes[1], lanes[2], lanes[3]).normalized()
		animation.position_track_insert_key(positions, time, Exported.vector(key["translation"]))
		animation.rotation_track_insert_key(rotations, time, rotation)

	# While a loop blends its last frame into its first, the root keeps the pace of its end.
	var duration: float = keys[-1]["time"]
	var seam := animation.length - duration
	if keys.size() > 1 and not is_zero_approx(seam):
		var last := _root_transform(animation, positions, rotations, duration)
		var before := _root_transform(animation, positions, rotations, duration - seam)
		var next := last * before.inverse() * last
		animation.position_track_insert_key(positions, animation.length, next.origin)
		animation.rotation_track_insert_key(rotations, animation.length, next.basis.get_rotation_quaternion())


static func _root_transform(animation: Animation, positions: int, rotations: int, time: float) -> Transform3D:
	var rotation := animation.rotation_track_interpolate(rotations, time)
	return Transform3D(Basis(rotation), animation.position_track_interpolate(positions, time))
