"""Imports and plays reels in Godot, and compares positions and pictures with the CPU decoder's.

Usage: check.py MESHREEL GODOT FOLDER, with the repository's tools on PYTHONPATH, and with a display.
FOLDER gets a project, and the pictures of each renderer.
"""

import json
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import poses
from cases import CASES, describe, root_motion
from PIL import Image
from poses import Floats, Pose
from project import OPTIONS, Project, logged_errors

RENDERERS = ("forward_plus", "gl_compatibility")

# A pixel differs if any of its lanes does by more than this, of 255.
PIXEL_STEP = 24
# Of the pixels that the reference and its shadow cover.
MAX_DIFFERENT_SHARE = 0.02
MIN_COVERED_PIXELS = 1000
# A crowd's clock is a float near 3,000 s, which has steps of a quarter of a millisecond.
CROWD_GAP = 2e-3


def position_faults(prefix: Path, expected: list[Pose], motion: dict[str, Floats]) -> Iterator[str]:
    report = json.loads(prefix.with_suffix(".json").read_text())
    least, most = report["bounds"]
    if any((pose.corners["position"] < least).any() or (pose.corners["position"] > most).any() for pose in expected):
        yield "a pose is outside the node's bounds"
    for name, vector in motion.items():
        if not np.allclose(report[name], vector, atol=1e-4):
            yield f"{name} is {report[name]}, and not {vector}"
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

    described, expected = zip(*(describe(project, case) for case in CASES), strict=True)
    (project.root / "cases.json").write_text(json.dumps(described))
    for renderer in RENDERERS:
        pictures = project.folder / renderer
        shutil.rmtree(pictures, ignore_errors=True)
        pictures.mkdir()
        options = ("--rendering-method", renderer, "--resolution", "64x64")
        log = project.run(*options, "--script", "tests/play.gd", "--", str(pictures))
        has_played = f"Played with {renderer}" in log
        yield f"{renderer}, playing", logged_errors(log) + ([] if has_played else [log])
        if not has_played:
            continue
        for case, case_poses in zip(CASES, expected, strict=True):
            prefix = pictures / case.name
            found = [*position_faults(prefix, case_poses, root_motion(project, case)), *picture_faults(prefix)]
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
