"""Imports and plays reels in Godot, and compares positions and pictures with the CPU decoder's.

Usage: check.py MESHREEL GODOT FOLDER, with the repository's tools on PYTHONPATH, and with a display.
FOLDER gets a project, and the pictures of each renderer.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import poses
import sources
from PIL import Image
from poses import Floats, Pose

ADD_ON = Path(__file__).resolve().parent.parent
GOLDEN = ADD_ON.parent.parent / "tests/golden/reels"
RENDERERS = ("forward_plus", "gl_compatibility")
OPTIONS = {
    "holds": 'animation/looping_clips="j*, other"',
    "capture": "textures/compress_colors=true",
    # It is only imported, which compiles a shader with every feature.
    "kinds": "own_material/shared_shader=true",
}

# A pixel differs if any of its lanes does by more than this, of 255.
PIXEL_STEP = 24
# Of the pixels that the reference and its shadow cover.
MAX_DIFFERENT_SHARE = 0.02
MIN_COVERED_PIXELS = 1000
# A crowd's clock is a float near 3,000 s, which has steps of a quarter of a millisecond.
CROWD_GAP = 2e-3


@dataclass
class Case:
    """A reel in an AnimationPlayer if there is one moment, or else in a crowd. A moment is a clip and a share of it."""

    name: str
    reel: str
    moments: list[tuple[int, float]]
    scrubs: bool = False
    # Reading positions back takes one more shader, which is slow to compile.
    is_probed: bool = True


CASES = [
    Case("deforming", "creature", [(2, 0.37)]),
    Case("rigid", "shatter", [(0, 0.313)]),
    Case("remeshed", "capture", [(0, 7 / 9)]),
    Case("remeshed-span", "capture", [(0, 0.25)], scrubs=True),
    Case("scrubbed", "holds", [(1, 0.81)], scrubs=True),
    Case("played-once", "holds", [(1, 1.0)]),
    Case("crowd", "holds", [(0, 0.2), (1, 0.55), (0, 0.72)]),
    Case("materials", "swatches", [(0, 0.6)], is_probed=False),
    Case("channels", "channels", [(0, 0.6)], is_probed=False),
    Case("hidden-parts", "hidden-parts", [(0, 0.43)], is_probed=False),
    Case("root-motion", "root-motion", [(0, 0.5)], is_probed=False),
]


class Project:
    def __init__(self, meshreel: str, godot: str, folder: Path) -> None:
        self.meshreel, self.godot, self.folder, self.root = meshreel, godot, folder, folder / "project"
        shutil.rmtree(self.root, ignore_errors=True)
        shutil.copytree(ADD_ON, self.root, ignore=shutil.ignore_patterns(".*"))
        (self.root / "reels").mkdir()
        self.expected: dict[str, list[Pose]] = {}

    def run(self, *arguments: str, program: str = "/no/meshreel") -> str:
        """Godot's output. It keeps its settings and caches in the folder, and by default cannot find meshreel."""
        homes = {f"XDG_{kind}_HOME": str(self.folder / kind.lower()) for kind in ("CONFIG", "DATA", "CACHE")}
        command = [self.godot, "--path", str(self.root), "--audio-driver", "Dummy", *arguments]
        environment = os.environ | homes | {"MESHREEL": program}
        log = self.folder / "godot.log"
        with log.open("w") as file:
            code = subprocess.run(command, env=environment, stdout=file, stderr=file, timeout=600).returncode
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

    def reference(self, reel: Path, clip: int, seconds: float) -> tuple[Pose, dict[str, Path]]:
        """The CPU decoder's pose, and the textures that replace those of its materials."""
        pose, textures = poses.decode(self.meshreel, reel, clip, seconds), {}
        if reel.stem == "shatter":
            # OBJ has a colour for each vertex, and these pieces have one for each face.
            decoded = poses.read_glb(self.folder / "shatter.glb").corners
            colored = Pose({"position": decoded["POSITION"], "color": poses.to_srgb(decoded["COLOR_0"][..., :3])})
            pose.corners["color"] = poses.matched(colored, poses.decode(self.meshreel, reel, 0, 0)).corners["color"]
        elif reel.stem == "capture":
            textures["skin"] = sources.capture_texture(self.folder / "capture", int(seconds * sources.FPS + 1e-6))
        elif reel.stem == "swatches":
            textures["mirrored"] = sources.mirrored_texture(self.folder)
            pose.corners["uv"][np.array(pose.materials) == "mirrored"] /= 2
        return pose, textures

    def root_position(self, case: Case) -> list[float] | None:
        """The root motion's translation at the case's moment, which is on a frame."""
        if case.reel != "root-motion":
            return None
        self.tool("decode", self.root / "reels/root-motion.reel", "--root-motion", self.folder / "motion.csv")
        rows = np.loadtxt(self.folder / "motion.csv", delimiter=",", skiprows=1)
        return list(rows[round(case.moments[0][1] * (len(rows) - 1)), 3:6])

    def describe(self, case: Case) -> dict[str, Any]:
        """The case as play.gd reads it."""
        reel = self.root / "reels" / f"{case.reel}.reel"
        clips = json.loads(self.tool("info", reel, "--json"))["clips"]
        instances, points, offset = [], [], np.zeros(3)
        for clip, share in case.moments:
            seconds = share * clips[clip]["seconds"]
            pose, textures = self.reference(reel, clip, seconds)
            self.expected.setdefault(case.name, []).append(pose)
            instance = {"clip": clips[clip]["name"], "seconds": seconds, "scrubs": case.scrubs}
            instances.append(instance | {"offset": offset.tolist(), "surfaces": surfaces(pose, textures)})
            points.append(pose.corners["position"].reshape(-1, 3) + offset)
            offset = offset + [np.ptp(points[-1][:, 0]), 0, 0]
        view = {"min": np.vstack(points).min(axis=0).tolist(), "max": np.vstack(points).max(axis=0).tolist()}
        files = {"reel": f"res://reels/{reel.name}", "materials": str(self.folder / f"{case.reel}.glb")}
        return {"name": case.name, "is_probed": case.is_probed, "view": view, "instances": instances} | files


def surfaces(pose: Pose, textures: dict[str, Path]) -> list[dict[str, Any]]:
    """The corners of each material's triangles, clockwise as Godot has them."""
    table = np.concatenate([pose.corners[name] for name in ("position", "normal", "color", "uv")], axis=2)[:, ::-1]
    return [
        {
            "material": material,
            "texture": str(textures[material]) if material in textures else None,
            "corners": table[np.array(pose.materials) == material].reshape(-1, 11).tolist(),
        }
        for material in sorted(set(pose.materials))
    ]


def logged_errors(log: str) -> list[str]:
    """Errors and warnings, apart from those about the software renderer or about running as root."""
    found = re.findall(r"^(?:SCRIPT |SHADER )?(?:ERROR|WARNING): .*(?:\n\s+at: .*)?", log, re.MULTILINE)
    return [message for message in dict.fromkeys(found) if "V-Sync" not in message and "superuser" not in message]


def position_faults(prefix: Path, expected: list[Pose], root_position: list[float] | None) -> Iterator[str]:
    report = json.loads(prefix.with_suffix(".json").read_text())
    least, most = report["bounds"]
    if any((pose.corners["position"] < least).any() or (pose.corners["position"] > most).any() for pose in expected):
        yield "a pose is outside the node's bounds"
    if root_position and not np.allclose(report["root_position"], root_position, atol=1e-4):
        yield f"the root is at {report['root_position']}, and not at {root_position}"
    if "positions" not in report:
        return
    positions = np.array(report["positions"], np.uint32).view(np.float32).reshape(len(expected), -1, 3)
    triangles = np.array(report["indices"]).reshape(-1, 3)[:, ::-1]
    max_gap = CROWD_GAP if len(expected) > 1 else poses.MAX_GAP
    for played, pose in zip(positions.astype(np.float64), expected, strict=True):
        yield from poses.faults(Pose({"position": played[triangles]}), pose, max_gap)


def picture_faults(prefix: Path) -> Iterator[str]:
    def read(suffix: str) -> Floats:
        return np.asarray(Image.open(prefix.with_suffix(suffix)).convert("RGB"), np.float64)

    played, reference, empty = read(".png"), read(".reference.png"), read(".empty.png")
    different, covered = ((np.abs(other - reference).max(axis=2) > PIXEL_STEP).sum() for other in (played, empty))
    if covered < MIN_COVERED_PIXELS or different > MAX_DIFFERENT_SHARE * covered:
        yield f"the picture differs in {different} pixels, where the reference covers {covered}"


def import_faults(project: Project) -> Iterator[str]:
    """Without the program the import must say so, and with it must then succeed."""
    if "the meshreel program was not found at /no/meshreel" not in project.run("--headless", "--import"):
        yield "a missing program is not reported"
    # Godot does not retry an import that has failed until it is asked to.
    for path in project.root.glob("example/*.import"):
        path.unlink()

    for name in sorted({*OPTIONS, *(case.reel for case in CASES)}):
        project.add_reel(name)
    yield from logged_errors(project.run("--headless", "--import", program=project.meshreel))


def results(project: Project) -> Iterator[tuple[str, list[str]]]:
    found = list(import_faults(project))
    yield "importing", found
    if found:
        return

    (project.root / "cases.json").write_text(json.dumps([project.describe(case) for case in CASES]))
    for renderer in RENDERERS:
        pictures = project.folder / renderer
        shutil.rmtree(pictures, ignore_errors=True)
        pictures.mkdir()
        options = ("--rendering-method", renderer, "--resolution", "64x64")
        log = project.run(*options, "--script", "tests/play.gd", "--", str(pictures))
        has_played = f"Played with {renderer}" in log
        yield f"{renderer}, playing", logged_errors(log) + ([] if has_played else [log])
        for case in CASES if has_played else []:
            prefix = pictures / case.name
            found = [
                *position_faults(prefix, project.expected[case.name], project.root_position(case)),
                *picture_faults(prefix),
            ]
            yield f"{renderer}, {case.name}", found

    options = ("--rendering-method", "gl_compatibility", "--resolution", "320x180")
    yield "the example", logged_errors(project.run(*options, "--quit-after", "2"))


def main(meshreel: str, godot: str, folder: str) -> int:
    failed = False
    for name, found in results(Project(meshreel, godot, Path(folder).resolve())):
        print(f"{name}:", "\n".join(found) or "ok", flush=True)
        failed |= bool(found)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 4 else __doc__)
