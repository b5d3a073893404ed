class_name ReelCrowd
extends MultiMeshInstance3D
## Draws many instances of a reel at once, each with its own clip, time and speed.
##
## The instances follow one clock, [member time], so nothing is uploaded for them from frame to frame.
## [codeblock]
## crowd.populate(preload("res://creature.reel"), 100)
## for index in 100:
##     crowd.multimesh.set_instance_transform(index, Transform3D(Basis(), Vector3(index, 0, 0)))
##     crowd.play(index, "walk", randf())
## [/codeblock]

## How fast [member time] runs. At 0 the crowd is paused.
@export var speed_scale := 1.0

## Whether the clips loop. Otherwise each instance stays at its last frame. Set it before [method play].
@export var loops := true:
	set(value):
		loops = value
		set_instance_shader_parameter(&"reel_loops", loops)

## The crowd's clock, in seconds.
var time := 0.0:
	set(value):
		time = value
		set_instance_shader_parameter(&"reel_time", time)


func _init() -> void:
	gi_mode = GI_MODE_DYNAMIC


func _process(delta: float) -> void:
	time += delta * speed_scale


## Makes a new [member MultiMeshInstance3D.multimesh] of [param count] instances of an imported .reel.
## All are at the origin, are white, and play the first clip.
func populate(reel: PackedScene, count: int) -> void:
	var scene := reel.instantiate()
	var source := scene.get_node_or_null(^"Mesh") as MeshInstance3D
	var mesh: Mesh = null if source == null else source.mesh
	scene.free()
	if mesh == null or not mesh.has_meta(&"reel_clip_names"):
		push_error("%s is not an imported .reel." % reel.resource_path)
		return

	var instances := MultiMesh.new()
	instances.transform_format = MultiMesh.TRANSFORM_3D
	instances.use_colors = true
	instances.use_custom_data = true
	instances.mesh = mesh
	instances.instance_count = count
	for index in count:
		instances.set_instance_transform(index, Transform3D.IDENTITY)
		instances.set_instance_color(index, Color.WHITE)
		instances.set_instance_custom_data(index, Color(0.0, 0.0, 0.0, 0.0))
	multimesh = instances


## The names of the reel's clips, as its AnimationPlayer has them.
func get_clip_names() -> PackedStringArray:
	if multimesh == null or multimesh.mesh == null:
		return []
	return multimesh.mesh.get_meta(&"reel_clip_names", PackedStringArray())


## Has an instance show [param clip] at [param seconds] now, and play on at [param speed], which may be 0 or negative.
func play(index: int, clip: String, seconds := 0.0, speed := 1.0) -> void:
	var clip_index := get_clip_names().find(clip)
	if clip_index < 0:
		push_error('The crowd has no clip "%s". Its clips are %s.' % [clip, get_clip_names()])
		return

	# The Compatibility renderer keeps custom data as half floats. So the offset is sent as a sum of two.
	var extra_speed := _as_half(speed - 1.0)
	var offset := seconds - time * (1.0 + extra_speed)
	var loop_durations: PackedFloat64Array = multimesh.mesh.get_meta(&"reel_loop_durations")
	if loops and loop_durations[clip_index] > 0.0:
		offset = fposmod(offset, loop_durations[clip_index])
	var coarse := _as_half(offset)
	multimesh.set_instance_custom_data(index, Color(clip_index, extra_speed, coarse, offset - coarse))


static func _as_half(value: float) -> float:
	var bytes := PackedByteArray([0, 0])
	bytes.encode_half(0, value)
	return bytes.decode_half(0)
