extends SubViewport
## A floor, a sun that casts shadows, and a camera.

const Exported := preload("res://addons/meshreel/import/exported.gd")

var _camera := Camera3D.new()
var _sun := DirectionalLight3D.new()
var _floor := MeshInstance3D.new()
## For each .glb, its materials by name.
var _materials: Dictionary[String, Dictionary] = {}


func _init() -> void:
	size = Vector2i(320, 240)
	own_world_3d = true
	render_target_update_mode = UPDATE_DISABLED
	_camera.environment = Environment.new()
	_camera.environment.ambient_light_source = Environment.AMBIENT_SOURCE_COLOR
	_camera.environment.ambient_light_color = Color(0.4, 0.4, 0.45)
	_camera.fov = 35.0
	_sun.rotation_degrees = Vector3(-50.0, -25.0, 0.0)
	_sun.light_energy = 0.7
	_sun.shadow_enabled = true
	_sun.directional_shadow_mode = DirectionalLight3D.SHADOW_ORTHOGONAL
	_floor.mesh = PlaneMesh.new()
	for child: Node in [_camera, _sun, _floor]:
		add_child(child)


func frame(box: AABB) -> void:
	var diagonal := box.size.length()
	_camera.look_at_from_position(box.get_center() + diagonal * Vector3(0.6, 0.8, 1.2), box.get_center())
	_sun.directional_shadow_max_distance = 3.0 * diagonal
	_floor.position = Vector3(box.get_center().x, box.position.y - 0.1 * diagonal, box.get_center().z)
	_floor.scale = Vector3.ONE * diagonal


func picture() -> Image:
	render_target_update_mode = UPDATE_ONCE
	await RenderingServer.frame_post_draw
	return get_texture().get_image()


## Adds the CPU decoder's poses as ordinary meshes, with the materials that Godot itself makes of a decoded .glb.
func add_reference(instances: Array[Dictionary], glb: String) -> Node3D:
	var reference := Node3D.new()
	for instance in instances:
		for surface: Dictionary in instance["surfaces"]:
			var node := MeshInstance3D.new()
			var material := _material(glb, surface)
			node.mesh = _mesh(surface)
			node.material_override = material
			node.position = Exported.vector(instance["offset"])
			# In Compatibility, an ordinary material would otherwise cast shadows from one side only.
			if material.cull_mode == BaseMaterial3D.CULL_DISABLED:
				node.cast_shadow = GeometryInstance3D.SHADOW_CASTING_SETTING_DOUBLE_SIDED
			reference.add_child(node)
	add_child(reference)
	return reference


func _mesh(surface: Dictionary) -> ArrayMesh:
	var builder := SurfaceTool.new()
	builder.begin(Mesh.PRIMITIVE_TRIANGLES)
	for lanes: PackedFloat64Array in surface["corners"]:
		builder.set_normal(Vector3(lanes[3], lanes[4], lanes[5]))
		builder.set_color(Color(lanes[6], lanes[7], lanes[8]))
		builder.set_uv(Vector2(lanes[9], lanes[10]))
		builder.add_vertex(Vector3(lanes[0], lanes[1], lanes[2]))
	return builder.commit()


func _material(glb: String, surface: Dictionary) -> BaseMaterial3D:
	if not _materials.has(glb):
		var state := GLTFState.new()
		GLTFDocument.new().append_from_file(glb, state)
		_materials[glb] = {}
		for material in state.get_materials():
			_materials[glb][material.resource_name] = material
	var material: BaseMaterial3D = _materials[glb][surface["material"]]
	material.vertex_color_use_as_albedo = true
	material.vertex_color_is_srgb = true
	if surface["texture"] != null:
		var image := Image.load_from_file(str(surface["texture"]))
		image.generate_mipmaps()
		material.albedo_texture = ImageTexture.create_from_image(image)
		material.texture_repeat = true
	return material
