extends SubViewport
## Reads positions back from the vertex shader, through a material of its own that uses the reel's shader include.
##
## Each vertex becomes a strip of 32 pixels, whose red, green and blue are the bits of x, y and z.

const BITS := 32
const COLUMNS := 8
const SHADER := """
shader_type spatial;
render_mode unshaded, cull_disabled;
#include "%s.gdshaderinc"

varying flat vec3 played;

void vertex() {
	vec3 corner = VERTEX;
	REEL_PLAY;
	played = VERTEX;
	VERTEX = corner;
}

void fragment() {
	ALBEDO = vec3((floatBitsToUint(played) >> uvec3(uint(FRAGCOORD.x) & 31u)) & uvec3(1u));
}
"""

var _camera := Camera3D.new()
var _materials: Dictionary[String, ShaderMaterial] = {}


static func lanes(vector: Vector3) -> Array[float]:
	return [vector.x, vector.y, vector.z]


func _init() -> void:
	own_world_3d = true
	render_target_update_mode = UPDATE_DISABLED
	_camera.projection = Camera3D.PROJECTION_ORTHOGONAL
	add_child(_camera)


## The triangles of [param geometry], and the positions of their vertices in each instance. It gets another mesh.
func measure(played: Node3D, geometry: GeometryInstance3D, reel: String) -> Dictionary:
	var crowd := geometry as MultiMeshInstance3D
	var single := geometry as MeshInstance3D
	var mesh := crowd.multimesh.mesh if crowd else single.mesh
	var index_uvs := PackedVector2Array()
	var indices := PackedInt32Array()
	for surface in mesh.get_surface_count():
		var arrays := mesh.surface_get_arrays(surface)
		for index: int in arrays[Mesh.ARRAY_INDEX]:
			indices.append(index_uvs.size() + index)
		index_uvs += arrays[Mesh.ARRAY_TEX_UV2]

	var rows := ceili(index_uvs.size() / float(COLUMNS))
	var count := crowd.multimesh.instance_count if crowd else 1
	if crowd:
		crowd.multimesh.mesh = _strips(index_uvs)
		for index in count:
			crowd.multimesh.set_instance_transform(index, Transform3D(Basis(), Vector3(0.0, -rows * index, 0.0)))
	else:
		single.mesh = _strips(index_uvs)
		(played.get_node("AnimationPlayer") as AnimationPlayer).autoplay = ""
	geometry.material_override = _material(reel)
	geometry.custom_aabb = AABB()

	size = Vector2i(BITS * COLUMNS, rows * count)
	_camera.size = size.y
	_camera.position = Vector3(size.x / 2.0, -size.y / 2.0, 1.0)
	add_child(played)
	render_target_update_mode = UPDATE_ONCE
	await RenderingServer.frame_post_draw
	return {"indices": indices, "positions": _decode(get_texture().get_image())}


func _material(reel: String) -> ShaderMaterial:
	if not _materials.has(reel):
		_materials[reel] = ShaderMaterial.new()
		var shader := Shader.new()
		shader.code = SHADER % reel
		_materials[reel].shader = shader
		_materials[reel].set_shader_parameter("reel_data", load(reel + ".data.res"))
	return _materials[reel]


func _strips(index_uvs: PackedVector2Array) -> ArrayMesh:
	var builder := SurfaceTool.new()
	builder.begin(Mesh.PRIMITIVE_TRIANGLES)
	for vertex in index_uvs.size():
		var cell := Vector2(vertex % COLUMNS, floori(vertex / float(COLUMNS)))
		for corner: Vector2 in [Vector2.ZERO, Vector2.RIGHT, Vector2.ONE, Vector2.ZERO, Vector2.ONE, Vector2.DOWN]:
			builder.set_normal(Vector3.BACK)
			builder.set_tangent(Plane.PLANE_YZ)
			builder.set_uv2(index_uvs[vertex])
			builder.add_vertex(Vector3(BITS * (cell.x + corner.x), -(cell.y + corner.y), 0.0))
	return builder.commit()


## The bits of each coordinate of each strip.
func _decode(image: Image) -> PackedInt64Array:
	var words := PackedInt64Array()
	for y in image.get_height():
		for column in COLUMNS:
			for axis in 3:
				var word := 0
				for bit in BITS:
					var lane: float = image.get_pixel(BITS * column + bit, y)[axis]
					word |= roundi(lane) << bit
				words.append(word)
	return words
