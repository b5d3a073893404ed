"""Adds the golden reels that tests/golden lacks, each with its decoded clips as point caches.

Usage: python3 tools/make_golden.py BINARY
The tests print the text that belongs beside a remeshed one.
A reel that exists is never touched: every later version must open it as it is.
"""

import json
import math
import random
import struct
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path

TESTS = Path(__file__).resolve().parent.parent / "tests"
SIDE, FRAMES = 10, 12

Point = tuple[float, float, float]
Motion = Callable[[float, float, int], Point]


def wave(x: float, z: float, frame: int) -> Point:
    return x + 0.05 * math.sin(0.4 * frame + 2 * z), 0.2 * x * math.sin(4 * x + 2 * z * z - 0.3 * frame), z


def hinge(x: float, z: float, frame: int) -> Point:
    arm, angle = max(x - 0.5, 0), 0.1 * frame
    return min(x, 0.5) + arm * math.cos(angle), arm * math.sin(angle) + 0.03 * math.sin(5 * z + 0.1 * frame), z


def noise(x: float, z: float, frame: int) -> Point:
    dice = random.Random(f"{x} {z} {frame}")
    return dice.random(), dice.random(), dice.random()


def drift(x: float, z: float, frame: int) -> Point:
    steps = [noise(x, z, earlier) for earlier in range(frame + 1)]
    dx, dy, dz = (0.02 * sum(step[axis] - 0.5 for step in steps) for axis in range(3))
    return x + dx, dy, z + dz


PCA = "--clusters 3 --segment-frames 99"
REELS: dict[str, tuple[Motion | str, str]] = {
    "wavelet": (wave, f"{PCA} --basis wavelet"),
    "cobra": (wave, f"{PCA} --basis cobra --no-prediction borders"),
    "lpc": (wave, f"{PCA} --basis lpc --no-prediction weights --max-error 0.3%"),
    "second-pca": (wave, f"{PCA} --second-pca"),
    "segments": (wave, "--clusters 2 --segment-frames 5 --reorder"),
    "fixed-rank": (wave, "--clusters 2 --components 12"),
    "soup": (wave, PCA),
    "coddyac": (wave, "--method coddyac"),
    "packed-residual": (noise, "--max-error 1%"),
    "predicted-residual": (drift, ""),
    "rigid": (hinge, "--method rigid --max-error 1%"),
    "rigid-smoothed": (hinge, "--method rigid --max-error 2% --smooth-rings 1 --smooth-frames 1"),
    "video-h264": (wave, "--method geometry-video --codec h264"),
    "video-jpeg": (wave, "--method geometry-video --codec jpeg"),
    "textured-parts": ("stage.glb", "--frames 0-3"),
    "hidden-parts": ("ntsc.abc", ""),
    "channels": ("", "--attribute wetness --attribute id --segment-frames 7"),
    "holds": ("steps.glb", ""),
    "root-motion": ("stage.glb", "--parts tube --relative-to cube"),
    "kinds": ("", "--segment-frames 7"),
    "remeshed": ("", "--attribute wetness"),
    "capture": ("", ""),
    "playing-order": ("", "--attribute heat --attribute age --attribute-error 0.0005% --segment-frames 6 --clusters 1"),
}


def write_kinds(folder: Path) -> list[str]:
    """Writes a floor, a tile, two shards that part and a spark that grows. Returns the arguments that read them."""
    side = 5
    grid = [(column / (side - 1), row / (side - 1)) for row in range(side) for column in range(side)]
    quads = [[a, a + side, a + side + 1, a + 1] for a in range(side * (side - 1)) if a % side < side - 1]
    tetrahedron = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]]

    def shard(tip: float, time: float, size: float, lift: float) -> list[Point]:
        cos, sin = size * math.cos(tip * time), size * math.sin(tip * time)
        corners = [(0, 0, 0), (0, 0.3, 0), (0, 0, 0.3), (tip, 0.1, 0.1)]
        return [(x * cos - y * sin + 0.2 * tip * time, x * sin + y * cos + lift, size * z) for x, y, z in corners]

    for frame in range(FRAMES):
        swell = [0.1 * (math.sin(math.tau * x + 0.5 * frame) + math.cos(math.tau * z - 0.3 * frame)) for x, z in grid]
        flight = min(max(frame - 2, 0), 7)
        parts = {
            "floor": ([(9 * x, 0.1 * x * z - 1, 9 * z) for x, z in grid], quads),
            "tile": ([(x, y, z) for (x, z), y in zip(grid, swell, strict=True)], quads),
            "left": (shard(-0.25, flight, 1, 1), tetrahedron),
            "right": (shard(0.35, flight, 1, 1), tetrahedron),
            "spark": (shard(0.3, frame, 0.1 * frame, 2), tetrahedron),
        }
        lines, first = [], 1
        for name, (points, faces) in parts.items():
            lines += [f"o {name}", *(f"v {x} {y} {z}" for x, y, z in points)]
            lines += ["f " + " ".join(str(first + corner) for corner in face) for face in faces]
            first += len(points)
        (folder / f"{frame}.obj").write_text("\n".join(lines))
    return [str(folder)]


def write_cache(motion: Motion, folder: Path, is_soup: bool) -> list[str]:
    """Writes a moving grid, and returns the arguments that read it."""
    grid = [(column / (SIDE - 1), row / (SIDE - 1)) for row in range(SIDE) for column in range(SIDE)]
    frames = [[motion(x, z, frame) for x, z in grid] for frame in range(FRAMES)]
    header = struct.pack("<12siiffi", b"POINTCACHE2\0", 1, len(grid), 0, 1, FRAMES)
    (folder / "grid.pc2").write_bytes(header + b"".join(struct.pack("<3f", *p) for frame in frames for p in frame))
    corners = [row * SIDE + column + 1 for row in range(SIDE - 1) for column in range(SIDE - 1)]
    lines = [f"v {x} {y} {z}" for x, y, z in frames[0]] + [f"f {a} {a + SIDE} {a + SIDE + 1} {a + 1}" for a in corners]
    if is_soup:
        # The sheet's ends are joined, and random triangles give it handles, fins and repeated corners.
        dice = random.Random(1)
        lines += [f"f {a} {a + SIDE} {a + 1} {a + 1 - SIDE}" for a in range(SIDE, SIDE * SIDE, SIDE)]
        lines += ["f " + " ".join(str(1 + int(30 * dice.random())) for _ in range(3)) for _ in range(80)]
    (folder / "grid.obj").write_text("\n".join(lines))
    return [str(folder / "grid.pc2"), "--mesh", str(folder / "grid.obj")]


def write_frames(folder: Path) -> list[str]:
    """Writes a moving grid with every kind of channel that PLY has, and returns the arguments that read it."""
    corners = [row * SIDE + column for row in range(SIDE - 1) for column in range(SIDE - 1)]
    faces = [f"4 {a} {a + SIDE} {a + SIDE + 1} {a + 1}" for a in corners]
    names = ["x", "y", "z", "red", "green", "blue", "alpha", "s", "t", "nx", "ny", "nz", "wetness", "id"]
    header = ["ply", "format ascii 1.0", f"element vertex {SIDE * SIDE}", *(f"property float {name}" for name in names)]
    header += [f"element face {len(faces)}", "property list uchar int vertex_indices", "end_header"]
    for frame in range(FRAMES):
        lines = []
        for vertex in range(SIDE * SIDE):
            u, v = vertex % SIDE / (SIDE - 1), vertex // SIDE / (SIDE - 1)
            x, y, z = wave(u, v, frame)
            colour = (0.5 + 2 * y, u, 0.2, 1 - u * frame / FRAMES)
            row = (x, y, z, *colour, u + 0.1 * frame, v, x, y + 0.3, z, noise(u, v, frame)[0], vertex // 7)
            lines.append(" ".join(f"{value:.6f}" for value in row))
        (folder / f"{frame}.ply").write_text("\n".join([*header, *lines, *faces, ""]))
    return [str(folder)]


def patch(side: int, frame: int) -> tuple[list[tuple[float, float]], list[Point], list[list[int]]]:
    """The UVs, positions and quads of a moving grid."""
    uvs = [(column / (side - 1), row / (side - 1)) for row in range(side) for column in range(side)]
    quads = [[a, a + side, a + side + 1, a + 1] for a in range(side * (side - 1)) if a % side < side - 1]
    return uvs, [wave(u, v, frame) for u, v in uvs], quads


def write_remeshed(folder: Path) -> list[str]:
    """Writes a long span, single frames and an empty one, with velocities, colours and an attribute."""
    names = ["x", "y", "z", "vx", "vy", "vz", "red", "green", "blue", "wetness"]
    for frame, side in enumerate([6, 6, 6, 6, 6, 6, 7, 0, 4, 9, 5, 8]):
        uvs, points, quads = patch(side, frame)
        lines = ["ply", "format ascii 1.0", f"element vertex {len(points)}", *(f"property float {n}" for n in names)]
        lines += [f"element face {len(quads)}", "property list uchar int vertex_indices", "end_header"]
        for (u, v), (x, y, z) in zip(uvs, points, strict=True):
            lines.append(" ".join(f"{value:.6f}" for value in (x, y, z, 0.5, u - v, y, u, 0.5 + 2 * y, 0.2, v + y)))
        lines += ["4 " + " ".join(map(str, quad)) for quad in quads]
        (folder / f"{frame}.ply").write_text("\n".join([*lines, ""]))
    return [str(folder)]


def write_long(folder: Path) -> list[str]:
    """Writes two attributes of noise, which make a reel long enough to be written in the order in which it plays."""
    for frame in range(FRAMES):
        uvs, points, quads = patch(38, frame)
        lines = ["ply", "format ascii 1.0", f"element vertex {len(points)}"]
        lines += [f"property float {name}" for name in ("x", "y", "z", "heat", "age")]
        lines += [f"element face {len(quads)}", "property list uchar int vertex_indices", "end_header"]
        for (u, v), point in zip(uvs, points, strict=True):
            lines.append(" ".join(f"{value:.6f}" for value in (*point, *noise(u, v, frame)[:2])))
        lines += ["4 " + " ".join(map(str, quad)) for quad in quads]
        (folder / f"{frame}.ply").write_text("\n".join([*lines, ""]))
    return [str(folder)]


def png(colour: tuple[int, int, int]) -> bytes:
    """Two by two pixels: white on one diagonal, and `colour` on the other."""

    def chunk(tag: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + tag + data + struct.pack(">I", zlib.crc32(tag + data))

    rows = bytes([0, 255, 255, 255, *colour, 0, *colour, 255, 255, 255])
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 2, 2, 8, 2, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")


def write_capture(folder: Path) -> list[str]:
    """Writes a still floor, and above it a grid with other faces and another texture in each frame."""
    for frame in range(6):
        uvs, points, quads = patch(5 + frame, frame)
        (folder / f"skin{frame}.png").write_bytes(png((50 * frame, 60, 250 - 50 * frame)))
        (folder / f"{frame}.mtl").write_text(f"newmtl skin\nKd 1 1 1\nmap_Kd skin{frame}.png\n")
        lines = [f"mtllib {frame}.mtl", "o floor", "v 0 -1 0", "v 0 -1 1", "v 1 -1 1", "v 1 -1 0", "f 1 2 3 4"]
        lines += ["o body", "usemtl skin", *(f"v {x} {y} {z}" for x, y, z in points), *(f"vt {u} {v}" for u, v in uvs)]
        lines += ["f " + " ".join(f"{corner + 5}/{corner + 1}" for corner in quad) for quad in quads]
        (folder / f"{frame}.obj").write_text("\n".join(lines))
    return [str(folder)]


WRITERS = {
    "kinds": write_kinds,
    "channels": write_frames,
    "remeshed": write_remeshed,
    "capture": write_capture,
    "playing-order": write_long,
}
REMESHED = {"remeshed", "capture"}


def main(binary: str) -> None:
    def run(*arguments: object) -> bytes:
        return subprocess.run([binary, *map(str, arguments)], check=True, stdout=subprocess.PIPE).stdout

    for name, (source, flags) in REELS.items():
        reel = TESTS / "golden" / "reels" / f"{name}.reel"
        if reel.exists():
            continue
        reel.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            if name in WRITERS:
                # The folder gives its name to the clip.
                (Path(scratch) / name).mkdir()
                given = WRITERS[name](Path(scratch) / name)
            elif isinstance(source, str):
                given = [str(TESTS / "fixtures" / source)]
            else:
                given = write_cache(source, Path(scratch), name == "soup")
            info = json.loads(run("encode", *given, *flags.split(), "--json", "-o", reel))
        for clip in range(0 if name in REMESHED else len(info["clips"])):
            run("decode", reel, "--clip", clip, "-o", reel.with_suffix(f".{clip}.pc2"))
        print(f"added {name}: {info['sections']}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
