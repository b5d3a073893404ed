"""A copy of the example project, which gets the test's reels, and the Godot that runs it."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import poses
import sources

ADD_ON = Path(__file__).resolve().parent.parent
GOLDEN = ADD_ON.parent.parent / "tests/golden/reels"
OPTIONS = {
    "holds": 'animation/looping_clips="j*, other"',
    "capture": "textures/compress_colors=true",
    # It is only imported, which compiles a shader with every feature.
    "kinds": "own_material/shared_shader=true",
}
# A script that meets an error never quits. This is far more than a busy machine needs.
HANG_SECONDS = 1200


class Project:
    def __init__(self, meshreel: str, godot: str, folder: Path) -> None:
        self.meshreel, self.godot, self.folder, self.root = meshreel, godot, folder, folder / "project"
        shutil.rmtree(self.root, ignore_errors=True)
        shutil.copytree(ADD_ON, self.root, ignore=shutil.ignore_patterns(".*"))
        (self.root / "reels").mkdir()

    def run(self, *arguments: str, program: str = "/no/meshreel") -> str:
        """Godot's output. It keeps its settings and caches in the folder, and by default cannot find meshreel."""
        homes = {f"XDG_{kind}_HOME": str(self.folder / kind.lower()) for kind in ("CONFIG", "DATA", "CACHE")}
        command = [self.godot, "--path", str(self.root), "--audio-driver", "Dummy", *arguments]
        # The pictures are small, so Mesa's software renderers would spend more on optimising shaders than it saves.
        environment = os.environ | homes | {"MESHREEL": program, "GALLIVM_PERF": "nopt"}
        log = self.folder / "godot.log"
        with log.open("w") as file:
            code = subprocess.run(command, env=environment, stdout=file, stderr=file, timeout=HANG_SECONDS).returncode
        return log.read_text() + (f"\nERROR: exit code {code}" if code else "")

    def tool(self, *arguments: object) -> str:
        return poses.run(self.meshreel, *arguments)

    def add_reel(self, name: str) -> None:
        reel = self.root / "reels" / f"{name}.reel"
        if name == "capture":
            self.tool("encode", sources.write_capture(self.folder / name), f"--fps={sources.FPS}", "-o", reel)
        elif name == "swatches":
            self.tool("encode", sources.write_swatches(self.folder), "-o", reel)
        else:
            in_example = ADD_ON / "example" / reel.name
            shutil.copy(in_example if in_example.exists() else GOLDEN / reel.name, reel)
        settings = ["[remap]", 'importer="meshreel.scene"', "[params]", "own_material/write_files=true"]
        reel.with_suffix(".reel.import").write_text("\n".join([*settings, OPTIONS.get(name, ""), ""]))
        self.tool("decode", reel, "--clip=0", "-o", self.folder / f"{name}.glb")


def logged_errors(log: str) -> list[str]:
    """Errors and warnings, apart from those about the software renderer or about running as root."""
    found = re.findall(r"^(?:SCRIPT |SHADER )?(?:ERROR|WARNING): .*(?:\n\s+at: .*)?", log, re.MULTILINE)
    return [message for message in dict.fromkeys(found) if "V-Sync" not in message and "superuser" not in message]
