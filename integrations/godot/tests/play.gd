extends SceneTree
## Plays the cases that check.py has listed, and saves what Godot drew. The one argument is the folder for that.
##
## A case is one or more instances of a reel, each with a clip, a time and the CPU decoder's pose.

const Exported := preload("res://addons/meshreel/import/exported.gd")
const Probe := preload("probe.gd")
const Studio := preload("studio.gd")

## The crowd's clock, at which half floats would be whole seconds off.
const CROWD_TIME := 3000.0

var _folder := OS.get_cmdline_user_args()[0]
var _studio := Studio.new()
var _probe := Probe.new()
## Kept, so that their shaders are compiled only once.
var _scenes: Dictionary[String, PackedScene] = {}


func _initialize() -> void:
	root.add_child(_studio)
	root.add_child(_probe)
	await process_frame
	for case: Dictionary in JSON.parse_string(FileAccess.get_file_as_string("res://cases.json")):
		await _play(case)
	print("Played with ", RenderingServer.get_current_rendering_method())
	quit()


func _play(case: Dictionary) -> void:
	var reel: String = case["reel"]
	var instances := Exported.dictionaries(case["instances"])
	var prefix := _folder.path_join(str(case["name"]))
	_scenes[reel] = load(reel)
	var played := _crowd(_scenes[reel], instances) if instances.size() > 1 else _scene(_scenes[reel], instances[0])
	var geometry := (played if played is ReelCrowd else played.get_node("Mesh")) as GeometryInstance3D
	var bounds := geometry.custom_aabb if geometry.custom_aabb.has_surface() else geometry.get_aabb()

	_studio.frame(Exported.box(case["view"]))
	(await _studio.picture()).save_png(prefix + ".png")
	_studio.remove_child(played)

	var report := {"bounds": [Probe.lanes(bounds.position), Probe.lanes(bounds.end)]}
	if played.has_node("RootMotion"):
		report["root_position"] = Probe.lanes((played.get_node("RootMotion") as Node3D).position)
		report["root_travel"] = Probe.lanes(_travel_in_one_loop(_scenes[reel]))
	if case["is_probed"]:
		report.merge(await _probe.measure(played, geometry, reel))
	FileAccess.open(prefix + ".json", FileAccess.WRITE).store_string(JSON.stringify(report, "", false, true))
	played.free()

	var reference := _studio.add_reference(instances, str(case["materials"]))
	(await _studio.picture()).save_png(prefix + ".reference.png")
	reference.free()
	(await _studio.picture()).save_png(prefix + ".empty.png")


## The imported scene, after its AnimationPlayer has played up to the time, or has been scrubbed to it.
func _scene(scene: PackedScene, instance: Dictionary) -> Node3D:
	var node := scene.instantiate() as Node3D
	var player := node.get_node("AnimationPlayer") as AnimationPlayer
	player.callback_mode_process = AnimationMixer.ANIMATION_CALLBACK_MODE_PROCESS_MANUAL
	_studio.add_child(node)
	var clip: String = instance["clip"]
	var seconds: float = instance["seconds"]
	if instance["scrubs"]:
		player.stop()
		player.assigned_animation = clip
		player.seek(seconds, true)
	else:
		player.play(clip)
		player.advance(0.0)
		for step in 20:
			player.advance((player.get_animation(clip).length + seconds) / 20.0)
	return node


## The sum of the steps that a game gets through the player's root motion track, from within one loop to the next.
func _travel_in_one_loop(scene: PackedScene) -> Vector3:
	var node := scene.instantiate()
	var player := node.get_node("AnimationPlayer") as AnimationPlayer
	player.callback_mode_process = AnimationMixer.ANIMATION_CALLBACK_MODE_PROCESS_MANUAL
	player.root_motion_track = ^"RootMotion"
	_studio.add_child(node)
	player.advance(0.0)
	player.advance(0.1)
	var travel := Vector3.ZERO
	for step in 20:
		player.advance(player.current_animation_length / 20.0)
		travel += player.get_root_motion_position()
	node.free()
	return travel


## A crowd that has played for a moment, with each instance at another speed.
func _crowd(scene: PackedScene, instances: Array[Dictionary]) -> Node3D:
	var crowd := ReelCrowd.new()
	crowd.speed_scale = 0.0
	crowd.time = CROWD_TIME
	crowd.populate(scene, instances.size())
	for index in instances.size():
		var instance := instances[index]
		var seconds: float = instance["seconds"]
		var speed := 1.0 - index
		crowd.multimesh.set_instance_transform(index, Transform3D(Basis(), Exported.vector(instance["offset"])))
		crowd.play(index, str(instance["clip"]), seconds - 0.25 * speed, speed)
	crowd.time += 0.25
	_studio.add_child(crowd)
	return crowd
