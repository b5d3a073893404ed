@tool
extends EditorPlugin

const Importer := preload("import/importer.gd")
const Program := preload("import/program.gd")

var _importer: Importer


func _enter_tree() -> void:
	Program.add_setting()
	_importer = Importer.new()
	add_import_plugin(_importer)


func _exit_tree() -> void:
	remove_import_plugin(_importer)
	_importer = null
