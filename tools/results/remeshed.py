"""The tables of docs/remeshed-results.md."""

import json
import statistics
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from bench import REMESHED, ROOT, Bench, Rows, run
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

# The vertices of each frame whose normals are compared.
SAMPLES = 1000


@dataclass(frozen=True)
class Frame:
    points: Floats
    triangles: Indices

    @staticmethod
    def read(path: Path) -> "Frame":
        """Reads a binary PLY file with positions and triangles alone."""
        header, body = path.read_bytes().split(b"end_header\n", 1)
        count = int(header.split(b"element vertex ")[1].split()[0])
        faces = np.frombuffer(body, np.dtype([("count", "u1"), ("corners", "<i4", 3)]), offset=12 * count)
        points = np.frombuffer(body, "<f4", 3 * count).reshape(-1, 3)
        return Frame(points.astype(np.float64), faces["corners"].astype(np.int64))

    def normals(self) -> Floats:
        """Of each vertex, weighted by area, and of any length."""
        a, b, c = self.points[self.triangles.T]
        sums = np.zeros_like(self.points)
        np.add.at(sums, self.triangles, np.cross(b - a, c - a)[:, None])
        return sums

    def corner_keys(self) -> Floats:
        """For each corner, its triangle's positions, starting with its own."""
        corners = self.points[self.triangles]
        return np.concatenate([np.roll(corners, -turn, axis=1) for turn in range(3)], axis=2).reshape(-1, 9)


def read_obj(path: Path) -> tuple[Frame, Floats]:
    """A frame, and the normal of each corner."""
    lines = [line.split() for line in path.read_text().splitlines() if line]
    points, normals = (np.array([line[1:4] for line in lines if line[0] == key], np.float64) for key in ("v", "vn"))
    corners = [word.split("/") for line in lines if line[0] == "f" for word in line[1:]]
    indices = np.array([(corner[0], corner[2]) for corner in corners], np.int64) - 1
    return Frame(points, indices[:, 0].reshape(-1, 3)), normals[indices[:, 1]]


def sources(bench: Bench, name: str) -> list[Path]:
    return sorted((bench.corpus / "remeshed" / name).glob("*.ply"))


def default_bound(bench: Bench, name: str) -> float:
    sizes = [float(np.linalg.norm(np.ptp(Frame.read(path).points, axis=0))) for path in sources(bench, name)]
    return statistics.median(sizes) / 1000


def degrees(normals: Floats, wanted: Floats) -> Floats:
    """A normal without length is off by a right angle."""
    sines, cosines = np.linalg.norm(np.cross(normals, wanted), axis=1), np.sum(normals * wanted, axis=1)
    return np.where(normals.any(axis=1), np.degrees(np.arctan2(sines, cosines)), 90.0)


def normal_errors(source: Frame, decoded: Path, bound: float) -> Floats:
    """For a sample of the vertices, a row each: the shader's errors, the decoded triangles', and a plain grid's."""
    vertices, corners = np.unique(source.triangles, return_index=True)
    sample = np.random.default_rng(0).choice(len(vertices), min(SAMPLES, len(vertices)), replace=False)
    frame, shaded = read_obj(decoded)
    keys = frame.corner_keys()
    halves = np.sum(keys**2, axis=1) / 2
    matches = [np.argmax(keys @ key - halves) for key in source.corner_keys()[corners[sample]]]

    step = 2 * bound / np.sqrt(3)
    on_grid = Frame(np.round(source.points / step), source.triangles)
    found = shaded[matches], frame.normals()[frame.triangles.ravel()[matches]], on_grid.normals()[vertices[sample]]
    wanted = source.normals()[vertices[sample]]
    return np.array([degrees(normals, wanted) for normals in found])


def remeshed_draco(bench: Bench) -> Rows:
    peer = bench.scratch / "draco_peer"
    flags = ["-O2", "-std=c++17", "-Wall", "-Wextra", "-Werror"]
    run("c++", *flags, ROOT / "tools/results/draco_peer.cpp", "-ldraco", "-o", peer)
    yield ["", "bits a triangle", "Draco's", "ratio", "million triangles a second", "Draco's", "time ÷ Draco's"]
    for name in REMESHED:
        arguments = [bench.encode(name)["path"], peer, default_bound(bench, name), *sources(bench, name)]
        command = ["cargo", "bench", "--quiet", "--bench", "remeshed", "--"]
        found = json.loads(run(*command, *arguments))
        bits = [f"**{found['bits']:.2f}**", f"{found['draco_bits']:.2f}", f"{found['bits'] / found['draco_bits']:.2f}"]
        speeds = [f"{found[key] / 1e6:.1f}" for key in ("triangles_per_second", "draco_triangles_per_second")]
        yield [name, *bits, *speeds, f"{found['ratio']:.2f}"]


def remeshed_normals(bench: Bench) -> Rows:
    yield ["", "bound", "bits a triangle", "in the shader", "from the decoded triangles", "on a plain grid"]
    for name, share in [*((name, 1.0) for name in REMESHED), ("dancer", 0.5), ("dancer", 0.25)]:
        bound, frames = share * default_bound(bench, name), [Frame.read(path) for path in sources(bench, name)]
        info = bench.encode(name, "" if share == 1 else f"--max-error {bound}")
        folder = bench.scratch / f"{name}-{share}"
        folder.mkdir()
        run(bench.binary, "decode", info["path"], "--gpu", "--normals", "-o", folder / "frame_####.obj")
        pairs = zip(frames, sorted(folder.glob("*.obj")), strict=True)
        shader, derived, grid = np.hstack([normal_errors(frame, path, bound) for frame, path in pairs]).mean(axis=1)
        bits = 8 * info["file_bytes"] / sum(len(frame.triangles) for frame in frames)
        yield [name, f"{share / 10:g}%", f"{bits:.2f}", f"**{shader:.2f}°**", f"{derived:.2f}°", f"{grid:.2f}°"]


TABLES = (remeshed_draco, remeshed_normals)
