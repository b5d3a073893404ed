@tool
extends RefCounted
## Finds and runs the meshreel program. Only importing needs it.

const SETTING := "filesystem/import/meshreel/program"
const ADVICE := (
	"Install it with `cargo install --locked --path .` in meshreel's repository, or name it in "
	+ "Editor Settings > FileSystem > Import > Meshreel > Program. Then reimport the file."
)


static func add_setting() -> void:
	var settings := EditorInterface.get_editor_settings()
	if not settings.has_setting(SETTING):
		settings.set_setting(SETTING, "")
	settings.set_initial_value(SETTING, "", false)
	settings.add_property_info({"name": SETTING, "type": TYPE_STRING, "hint": PROPERTY_HINT_GLOBAL_FILE})


## Runs the program for the file at [param source], and passes on its warnings and errors.
static func run(arguments: PackedStringArray, source: String) -> Error:
	var chosen := _chosen()
	var program := _installed() if chosen.is_empty() else chosen
	if not FileAccess.file_exists(program):
		var where := "on the PATH" if chosen.is_empty() else "at " + chosen
		push_error("Cannot import %s: the meshreel program was not found %s. %s" % [source, where, ADVICE])
		return ERR_FILE_MISSING_DEPENDENCIES

	# OS.execute would pass the arguments through a shell.
	var process := OS.execute_with_pipe(program, arguments)
	if process.is_empty():
		push_error("Cannot import %s: %s did not start. %s" % [source, program, ADVICE])
		return ERR_CANT_FORK
	var errors: FileAccess = process["stderr"]
	var pid: int = process["pid"]
	var messages := _read_to_end(errors).strip_edges()
	while OS.is_process_running(pid):
		OS.delay_msec(5)

	var exit_code := OS.get_process_exit_code(pid)
	if exit_code != 0:
		push_error("Cannot import %s: %s ended with code %d.\n%s" % [source, program, exit_code, messages])
		return FAILED
	for message in messages.split("\n", false):
		push_warning("%s: %s" % [source, message.trim_prefix("warning: ")])
	return OK


static func _read_to_end(pipe: FileAccess) -> String:
	var bytes := PackedByteArray()
	var more := pipe.get_buffer(4096)
	while not more.is_empty():
		bytes.append_array(more)
		more = pipe.get_buffer(4096)
	return bytes.get_string_from_utf8()


## The path that the user has set, or an empty one.
static func _chosen() -> String:
	var in_settings: String = EditorInterface.get_editor_settings().get_setting(SETTING)
	return OS.get_environment("MESHREEL") if OS.has_environment("MESHREEL") else in_settings


## An editor that was started from the desktop may lack Cargo's folder on its PATH, so that is searched too.
static func _installed() -> String:
	var is_windows := OS.has_feature("windows")
	var folders := OS.get_environment("PATH").split(";" if is_windows else ":", false)
	folders.append(OS.get_environment("USERPROFILE" if is_windows else "HOME").path_join(".cargo/bin"))
	for folder in folders:
		var path := folder.path_join("meshreel.exe" if is_windows else "meshreel")
		if FileAccess.file_exists(path):
			return path
	return ""
