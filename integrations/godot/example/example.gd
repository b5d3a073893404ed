extends Node3D
## Fills the crowd. The flag and the obelisk need no script: their imported scenes play by themselves.

const ROWS := 4
const COLUMNS := 8

@export var creature: PackedScene

@onready var _crowd: ReelCrowd = $Crowd


func _ready() -> void:
	_crowd.populate(creature, ROWS * COLUMNS)
	var clips := _crowd.get_clip_names()
	for row in ROWS:
		for column in COLUMNS:
			var index := row * COLUMNS + column
			var origin := Vector3(2.0 * column - COLUMNS + 1.0, 0.0, -2.5 * row)
			_crowd.multimesh.set_instance_transform(index, Transform3D(Basis(Vector3.UP, randf() * TAU), origin))
			_crowd.multimesh.set_instance_color(index, Color.from_hsv(randf(), 0.3, 1.0))
			_crowd.play(index, clips[index % clips.size()], randf() * 4.0, randf_range(0.8, 1.2))
