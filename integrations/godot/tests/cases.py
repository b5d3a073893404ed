"""What Godot is to play, and what the CPU decoder makes of the same moments."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import poses
import sources
from poses import Floats, Pose
from project import Project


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


def reference(project: Project, reel: Path, clip: int, seconds: float) -> tuple[Pose, dict[str, Path]]:
    """The CPU decoder's pose, and the textures that replace those of its materials."""
    pose, textures = poses.decode(project.meshreel, reel, clip, seconds), {}
    if reel.stem == "shatter":
        # OBJ has a colour for each vertex, and these pieces have one for each face.
        decoded = poses.read_glb(project.folder / "shatter.glb").corners
        colored = Pose({"position": decoded["POSITION"], "color": poses.to_srgb(decoded["COLOR_0"][..., :3])})
        pose.corners["color"] = poses.matched(colored, poses.decode(project.meshreel, reel, 0, 0)).corners["color"]
    elif reel.stem == "capture":
        textures["skin"] = sources.capture_texture(project.folder / "capture", int(seconds * sources.FPS + 1e-6))
    elif reel.stem == "swatches":
        textures["mirrored"] = sources.mirrored_texture(project.folder)
        pose.corners["uv"][np.array(pose.materials) == "mirrored"] /= 2
    return pose, textures


def describe(project: Project, case: Case) -> tuple[dict[str, Any], list[Pose]]:
    """The case as play.gd reads it, and the pose that each instance should show."""
    reel = project.root / "reels" / f"{case.reel}.reel"
    clips = json.loads(project.tool("info", reel, "--json"))["clips"]
    instances, expected, points, offset = [], [], [], np.zeros(3)
    for clip, share in case.moments:
        seconds = share * clips[clip]["seconds"]
        pose, textures = reference(project, reel, clip, seconds)
        expected.append(pose)
        instance = {"clip": clips[clip]["name"], "seconds": seconds, "scrubs": case.scrubs}
        instances.append(instance | {"offset": offset.tolist(), "surfaces": surfaces(pose, textures)})
        points.append(pose.corners["position"].reshape(-1, 3) + offset)
        offset = offset + [np.ptp(points[-1][:, 0]), 0, 0]
    view = {"min": np.vstack(points).min(axis=0).tolist(), "max": np.vstack(points).max(axis=0).tolist()}
    files = {"reel": f"res://reels/{reel.name}", "materials": str(project.folder / f"{case.reel}.glb")}
    return {"name": case.name, "is_probed": case.is_probed, "view": view, "instances": instances} | files, expected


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


def root_motion(project: Project, case: Case) -> dict[str, Floats]:
    """What play.gd should report: the translation at the case's moment, which is on a frame, and that of one loop."""
    if case.reel != "root-motion":
        return {}
    project.tool("decode", project.root / "reels/root-motion.reel", "--root-motion", project.folder / "motion.csv")
    rows = np.loadtxt(project.folder / "motion.csv", delimiter=",", skiprows=1)
    translations, rotations = rows[:, 3:6], rows[:, 6:10]
    # The step into the next loop is the last one again, in the root's own axes.
    own_step = rotated(translations[-1] - translations[-2], rotations[-2] * [-1, -1, -1, 1])
    return {
        "root_position": translations[round(case.moments[0][1] * (len(rows) - 1))],
        "root_travel": translations[-1] + rotated(own_step, rotations[-1]) - translations[0],
    }


def rotated(vector: Floats, quaternion: Floats) -> Floats:
    once = np.cross(quaternion[:3], vector)
    return np.asarray(vector + 2 * (quaternion[3] * once + np.cross(quaternion[:3], once)))
