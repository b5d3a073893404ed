"""Poses from the CPU decoder, and a comparison with what an engine drew that does not depend on any order."""

import json
import struct
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

MAX_GAP = 2e-5  # Of the largest coordinate.
MAX_MEAN_DEGREES = 10.0
MAX_VALUE_GAPS = {"uv": 1e-4, "color": 2e-3}


@dataclass
class Pose:
    """Triangles, counter-clockwise. Each array has a row for each triangle, and in it one for each corner."""

    corners: dict[str, Floats]
    materials: list[str] = field(default_factory=list)

    def shown(self) -> "Pose":
        """Without the triangles that have collapsed to a point."""
        kept = np.ptp(self.corners["position"], axis=1).max(axis=1) > 0
        return Pose({name: values[kept] for name, values in self.corners.items()})


def to_linear(srgb: Floats) -> Floats:
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def to_srgb(linear: Floats) -> Floats:
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def run(meshreel: str, *arguments: object) -> str:
    """The tool's output. Its messages show only if it fails."""
    done = subprocess.run([meshreel, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    return done.stdout


def decode(meshreel: str, reel: Path, clip: int, seconds: float) -> Pose:
    """Positions, normals, UVs as in glTF, and sRGB colours."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "pose.obj"
        run(meshreel, "decode", reel, f"--clip={clip}", f"--time={seconds}", "--normals", "-o", path)
        return read_obj(path)


def read_obj(path: Path) -> Pose:
    lists: dict[str, list[list[float]]] = {"v": [], "vt": [], "vn": []}
    rows, materials, material = [], [], "default"
    for keyword, *words in filter(None, map(str.split, path.read_text().splitlines())):
        if keyword in lists:
            lists[keyword].append([float(word) for word in words])
        elif keyword == "usemtl":
            material = words[0]
        elif keyword == "f":
            materials.append(material)
            for vertex, uv, normal in (word.split("/") for word in words):
                position_and_color = [*lists["v"][int(vertex) - 1], 1.0, 1.0, 1.0][:6]
                u, v = lists["vt"][int(uv) - 1] if uv else (0.0, 1.0)
                rows.append([*position_and_color, u, 1 - v, *lists["vn"][int(normal) - 1]])
    table = np.array(rows).reshape(-1, 3, 11)
    lanes = {"position": slice(0, 3), "color": slice(3, 6), "uv": slice(6, 8), "normal": slice(8, 11)}
    return Pose({name: table[..., own] for name, own in lanes.items()}, materials)


def read_glb(path: Path) -> Pose:
    """Every attribute of every triangle, by its name in glTF. It is zero where a primitive lacks it."""
    data = path.read_bytes()
    (length,) = struct.unpack_from("<I", data, 12)
    document, buffer = json.loads(data[20 : 20 + length]), data[28 + length :]

    def array(index: int) -> NDArray[Any]:
        accessor = document["accessors"][index]
        kind = {5123: "<u2", 5125: "<u4", 5126: "<f4"}[accessor["componentType"]]
        view = document["bufferViews"][accessor["bufferView"]]
        return np.frombuffer(buffer[view["byteOffset"] :][: view["byteLength"]], kind).reshape(accessor["count"], -1)

    primitives = [primitive for mesh in document["meshes"] for primitive in mesh["primitives"]]
    triangles = [array(primitive["indices"]).reshape(-1, 3) for primitive in primitives]
    starts = np.cumsum([0, *map(len, triangles)])
    corners: dict[str, Floats] = {}
    for primitive, own, start in zip(primitives, triangles, starts, strict=False):
        for name, accessor in primitive["attributes"].items():
            values = array(accessor)[own]
            corners.setdefault(name, np.zeros((starts[-1], *values.shape[1:])))[start : start + len(own)] = values
    return Pose(corners)


def matched(got: Pose, expected: Pose) -> Pose:
    """For each expected triangle, the nearest that was drawn, turned so that the corners agree. Its winding stays."""
    turned = {
        name: np.concatenate([np.roll(values, turn, axis=1) for turn in range(3)])
        for name, values in got.corners.items()
    }
    candidates, wanted = turned["position"].reshape(-1, 9), expected.corners["position"].reshape(-1, 9)
    lengths = (candidates**2).sum(axis=1)
    chunks = np.array_split(wanted, len(wanted) // 256 + 1)
    nearest = np.concatenate([(lengths - 2 * chunk @ candidates.T).argmin(axis=1) for chunk in chunks])
    return Pose({name: values[nearest] for name, values in turned.items()})


def faults(got: Pose, expected: Pose, max_gap: float = MAX_GAP) -> list[str]:
    """How `got` differs in its triangles, and in those attributes that both have."""
    got, expected = got.shown(), expected.shown()
    counts = [len(pose.corners["position"]) for pose in (got, expected)]
    if counts[0] != counts[1]:
        return [f"{counts[0]} triangles show, and not {counts[1]}"]
    if counts[0] == 0:
        return []
    got = matched(got, expected)
    found = []
    for name in sorted(got.corners.keys() & expected.corners.keys()):
        ours, theirs = got.corners[name], expected.corners[name]
        if name == "normal":
            gap, limit = np.degrees(np.arccos((ours * theirs).sum(axis=2).clip(-1, 1))).mean(), MAX_MEAN_DEGREES
        else:
            gap, limit = np.abs(ours - theirs).max(), MAX_VALUE_GAPS.get(name, max_gap * np.abs(theirs).max())
        if not gap <= limit:
            found.append(f"{name} is off by {gap:.2g}")
    return found
