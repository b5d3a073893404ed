"""Plays `meshreel export` from its files alone, with each shader but Godot's, and compares with the CPU decoder.

Usage: check_export.py MESHREEL [REEL...]

The mesh and the texture are changed as each engine's importer changes them, and the index UVs are cut to half
precision. Wrong import settings are then imitated too. It needs glslangValidator, spirv-cross and EGL.
"""

import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import moderngl
import numpy as np
import OpenEXR  # type: ignore[import-not-found, import-untyped, unused-ignore]
from numpy.typing import NDArray
from PIL import Image

import poses
from check_shaders import hlsl_as_glsl
from poses import Floats, Pose

REELS = Path(__file__).parent.parent / "tests/golden/reels"
CASES = [
    ("capture", []),
    ("channels", []),
    ("hidden-parts", []),
    ("holds", []),
    ("kinds", []),
    ("packed-residual", []),
    ("remeshed", []),
    ("segments", ["--max-size=100"]),
    ("textured-parts", ["--texture-format=png"]),
    ("rigid", ["--shared-shader"]),
]

# The GPU has a remeshed part's velocities in 10 bits, which shows between frames.
REMESHED_GAP = 2e-4

# Each `main` gets these, with the clip, the seconds, the elapsed time and 1 for a loop in `time`.
INPUTS = {"rest": 3, "index_uv": 2, "time": 4, "channel": 1}
OUTPUTS = {"position": 3, "normal": 3, "tangent": 3, "uv": 2, "color": 4, "previous": 3, "value": 4, "diagnosis": 3}

PLAIN = """
    ReelVertex v = reel_play(DATA index_uv, rest, uint(time.x), time.y, time.w > 0.0);
    position = v.position, normal = v.normal, tangent = v.tangent.xyz, uv = v.uv, color = v.color;
    previous = reel_play_previous(DATA index_uv, rest, uint(time.x), time.y, time.z, time.w > 0.0);
    value = reel_play_channel(DATA index_uv, uint(channel), uint(time.x), time.y, time.w > 0.0);
    diagnosis = reel_diagnose(DATA index_uv);
"""
UNITY = """
    UnityTexture2D wrapped;
    wrapped.tex = data;
    float3 motion;
    Reel_float(wrapped, index_uv, rest, time.x, time.y, time.w > 0.0, position, normal, tangent, uv, color);
    ReelMotion_float(wrapped, index_uv, time.x, time.y, time.z, time.w > 0.0, previous, motion);
    previous = (previous + position - motion) / 2.0;
    ReelChannel_float(wrapped, index_uv, channel, time.x, time.y, time.w > 0.0, value);
    ReelDiagnose_float(wrapped, index_uv, diagnosis);
"""
UNREAL = """
    float3 bitangent;
    position = rest + ReelOffset(data, index_uv, rest, time.x, time.y, time.w, normal, tangent, bitangent, uv, color);
    previous = rest + ReelPreviousOffset(data, index_uv, rest, time.x, time.y, time.z, time.w);
    value = ReelChannel(data, index_uv, channel, time.x, time.y, time.w);
    diagnosis = ReelDiagnose(data, index_uv);
"""


@dataclass
class Engine:
    """How an engine calls its shader, and what its importers do to the files."""

    main: str
    axes: Floats
    scale: float = 1.0
    is_bottom_up: bool = False

    def flipped(self, uvs: Floats) -> Floats:
        return uvs * [1, -1] + [0, 1] if self.is_bottom_up else uvs


ENGINES = {
    "glsl": Engine(PLAIN.replace("DATA", ""), np.eye(3)),
    "hlsl": Engine(PLAIN.replace("DATA", "data,"), np.eye(3)),
    "unity": Engine(UNITY, np.diag([-1.0, 1.0, 1.0]), is_bottom_up=True),
    "unreal": Engine(UNREAL, np.eye(3)[[0, 2, 1]], scale=100.0),
}


def read_image(path: Path) -> NDArray[Any]:
    """Rows from the top, of floats or of bytes."""
    if path.suffix == ".png":
        return np.asarray(Image.open(path))
    with OpenEXR.File(str(path)) as file:
        return np.array(file.channels()["RGBA"].pixels)


def vertex_shader(path: Path, main: str) -> str:
    """The exported text with a `main`, in GLSL ES 3.00."""
    ports = [("in", *port) for port in INPUTS.items()] + [("out", *port) for port in OUTPUTS.items()]
    if path.suffix == ".glsl":
        declared = "".join(f"{way} {f'vec{lanes}'.replace('vec1', 'float')} {name};\n" for way, name, lanes in ports)
        return f"#version 300 es\n{path.read_text()}{declared}void main() {{{main}gl_Position = vec4(0.0);}}"
    parameters = [f"{way} float{lanes} {name} : TEXCOORD{at}" for at, (way, name, lanes) in enumerate(ports)]
    before = "struct UnityTexture2D { Texture2D tex; };\nTexture2D data;\n"
    return hlsl_as_glsl(f"{before}{path.read_text()}void main({', '.join(parameters)}) {{{main}}}")


class Import:
    """An export in one engine. Its mesh and its texture can be changed between draws."""

    def __init__(self, gl: moderngl.Context, folder: Path, key: str) -> None:
        self.gl, self.engine = gl, ENGINES[key]
        self.manifest = json.loads(next(folder.glob("*.json")).read_text())
        self.image = read_image(folder / self.manifest["textures"][0]["file"])
        mesh = poses.read_glb(folder / self.manifest["mesh"]).corners
        self.rest = mesh["POSITION"]
        self.index_uvs = mesh[f"TEXCOORD_{self.manifest['index_uv_set']}"]
        shader = vertex_shader(folder / self.manifest["shaders"][key], self.engine.main)
        self.program = gl.program(vertex_shader=shader, varyings=tuple(OUTPUTS))

    def draw(self, clip: int, seconds: float, elapsed: float = 0, loops: bool = False, channel: int = 0) -> Pose:
        """The outputs, back in the axes and units of the .glb."""
        engine, count = self.engine, 3 * len(self.rest)
        image = np.ascontiguousarray(self.image[::-1] if engine.is_bottom_up else self.image)
        texture = self.gl.texture(image.shape[1::-1], 4, image, dtype="f1" if image.dtype == np.uint8 else "f4")
        texture.filter = (moderngl.NEAREST, moderngl.NEAREST)
        texture.use(0)

        rest = self.rest.reshape(count, 3) @ engine.axes * engine.scale
        index_uvs = engine.flipped(self.index_uvs.reshape(count, 2)).astype(np.float16)
        constants = np.tile([clip, seconds, elapsed, loops, channel], (count, 1))
        inputs = self.gl.buffer(np.hstack([rest, index_uvs, constants]).astype(np.float32).tobytes())
        used = [name for name in INPUTS if name in self.program]
        layout = " ".join(f"{lanes}f" if name in used else f"{lanes}x4" for name, lanes in INPUTS.items())
        output = self.gl.buffer(reserve=4 * count * sum(OUTPUTS.values()))
        self.gl.vertex_array(self.program, [(inputs, layout, *used)]).transform(output, moderngl.POINTS, count)

        table = np.frombuffer(output.read(), np.float32).astype(np.float64).reshape(len(self.rest), 3, -1)
        got = dict(zip(OUTPUTS, np.split(table, np.cumsum(list(OUTPUTS.values())), axis=2), strict=False))
        for name in ("position", "previous", "normal", "tangent"):
            got[name] = got[name] @ engine.axes / (engine.scale if name in ("position", "previous") else 1)
        # An offset is rounded, so a triangle that has collapsed may keep a size of a few bits.
        is_point = np.ptp(got["position"], axis=1).max(axis=1) < 1e-6 * np.abs(self.rest).max()
        got["position"][is_point] = got["position"][is_point, :1]
        got["uv"], got["color"] = engine.flipped(got["uv"]), got["color"][..., :3]
        return Pose(got)


def playback_faults(imported: Import, decoded: Callable[[int, float], Pose]) -> Iterator[str]:
    max_gap = REMESHED_GAP if imported.manifest["spans"] else poses.MAX_GAP
    for index, clip in enumerate(imported.manifest["clips"]):
        duration, period = clip["duration"], clip["loop_duration"]
        least, most = clip["bounds"]["min"], clip["bounds"]["max"]
        times = [(0, 0, False), (0.37 * duration, 0, False), (0.81 * duration, -2 * period, True), (duration, 1, False)]
        for seconds, offset, loops in times:
            where = f"clip {index} at {seconds + offset:.3f} s"
            got = imported.draw(index, seconds + offset, loops=loops)
            yield from (f"{where}: {fault}" for fault in poses.faults(got, decoded(index, seconds), max_gap))
            shown = got.shown().corners
            if (shown["position"] < least).any() or (shown["position"] > most).any():
                yield f"{where}: a vertex is outside the bounds"
            if (np.abs((shown["normal"] * shown["tangent"]).sum(axis=2)) > 1e-3).any():
                yield f"{where}: a tangent is not at right angles to its normal"

        seconds, elapsed = 0.37 * duration, 0.02 / clip["frames"] * duration
        now, before = imported.draw(index, seconds, elapsed), imported.draw(index, seconds - elapsed)
        previous = Pose({"position": now.shown().corners["previous"]})
        yield from (f"clip {index}, previous: {fault}" for fault in poses.faults(previous, before))

    bounds, rest = imported.manifest["bounds"], imported.rest.reshape(-1, 3)
    if (rest.min(axis=0) > bounds["min"]).any() or (rest.max(axis=0) < bounds["max"]).any():
        yield "the static mesh's box does not hold the animation"


def channel_faults(imported: Import, first_frame: Pose, decoded: Callable[[int, float], Pose]) -> Iterator[str]:
    """OBJ has the UVs at any time, and a decoded .glb has the named attributes of the first frame."""
    for index, channel in enumerate(imported.manifest["channels"]):
        if channel["kind"] == "attribute":
            seconds, corners = 0.0, first_frame.corners
            every_span = Pose({"position": corners["POSITION"], "value": corners[f"_{channel['name'].upper()}"]})
            expected = poses.matched(every_span, decoded(0, seconds))
        elif channel["kind"] == "UV":
            seconds = 0.37 * imported.manifest["clips"][0]["duration"]
            corners = decoded(0, seconds).corners
            expected = Pose({"position": corners["position"], "value": corners["uv"]})
        else:
            continue
        got = imported.draw(0, seconds, channel=index)
        got.corners["value"] = got.corners["value"][..., : channel["width"]]
        yield from (f"channel {channel['name']}: {fault}" for fault in poses.faults(got, expected))


def wrong_images(image: NDArray[Any]) -> Iterator[tuple[str, NDArray[Any], tuple[int, int, int]]]:
    """What wrong settings make of a texture, and the colour that each must get."""
    full = 255 if image.dtype == np.uint8 else 1
    rgb, alpha = image[..., :3] / full, image[..., 3:]
    height = len(image)
    rows = np.linspace(0, height - 1, 1 << height.bit_length()).round().astype(int)

    def with_rgb(changed: Floats) -> NDArray[Any]:
        return np.concatenate([changed * full, alpha], axis=2).astype(image.dtype)

    yield "no texture", np.full((4, 4, 4), full, image.dtype), (0, 0, 1)
    yield "half the size", image[::2, ::2], (0, 0, 1)
    yield "scaled to a power of two", image[rows], (0, 0, 1)
    yield "upside down", image[::-1], (1, 1, 1)
    yield "read as sRGB", with_rgb(poses.to_linear(rgb.clip(0, 1))), (1, 0, 0)
    yield "stored as sRGB", with_rgb(poses.to_srgb(rgb.clip(0, 1))), (1, 0, 0)
    yield "no alpha", np.concatenate([image[..., :3], np.full_like(alpha, full)], axis=2), (1, 1, 0)
    yield "5 bits a lane", with_rgb((rgb.clip(0, 1) * 31).round() / 31), (1, 1, 0)
    if full == 1:
        yield "half floats", image.clip(-65504, 65504).astype(np.float16).astype(np.float32), (1, 1, 0)
        yield "no negative values", image.clip(0, None), (1, 1, 0)


def diagnosis_faults(imported: Import) -> Iterator[str]:
    image, index_uvs = imported.image, imported.index_uvs
    light_map = np.random.default_rng(1).random(index_uvs.shape)
    cases = [(name, wrong, index_uvs, color) for name, wrong, color in wrong_images(image)]
    cases += [("a light map's UVs", image, light_map, (0, 1, 1)), ("right settings", image, index_uvs, (0, 1, 0))]
    for name, imported.image, imported.index_uvs, color in cases:
        got = imported.draw(0, 0.1).corners
        if (got["diagnosis"] != color).any():
            yield f"{name} is diagnosed as {got['diagnosis'][0, 0]}, and not as {color}"
        is_still = np.allclose(got["position"], imported.rest, atol=1e-4) and (got["color"] == (1, 0, 1)).all()
        if is_still == (name == "right settings"):
            yield f"with {name}, the mesh {'does not play' if is_still else 'does not stand still in magenta'}"


def check(gl: moderngl.Context, meshreel: str, reel: Path, flags: list[str], scratch: Path) -> bool:
    known: dict[tuple[int, float], Pose] = {}

    def decoded(clip: int, seconds: float) -> Pose:
        if (clip, seconds) not in known:
            pose = known[clip, seconds] = poses.decode(meshreel, reel, clip, seconds)
            pose.corners["color"] = poses.to_linear(pose.corners["color"])
        return known[clip, seconds]

    poses.run(meshreel, "export", reel, "-o", scratch / "export", *flags)
    poses.run(meshreel, "decode", reel, "-o", scratch / "decoded.glb")
    passed = True
    for key in ENGINES:
        imported = Import(gl, scratch / "export", key)
        found = [
            *playback_faults(imported, decoded),
            *channel_faults(imported, poses.read_glb(scratch / "decoded.glb"), decoded),
        ]
        found += diagnosis_faults(imported)
        print(f"{' '.join([reel.stem, *flags])} in {key}:", "; ".join(found) or "ok")
        passed &= not found
    return passed


def check_sharing(gl: moderngl.Context, meshreel: str, scratch: Path) -> bool:
    """A shared shader is the same for every reel, and a reel's own refuses the texture of another kind of reel."""
    for name in ("rigid", "kinds"):
        for folder, flags in (("own", "--max-size=32"), ("shared", "--shared-shader")):
            poses.run(meshreel, "export", REELS / f"{name}.reel", flags, "-o", scratch / folder / name)
    is_shared = len({path.read_text() for path in scratch.glob("shared/*/*.glsl")}) == 1
    imported = Import(gl, scratch / "own/rigid", "glsl")
    imported.image = read_image(scratch / "own/kinds/kinds_data.exr")
    is_refused = not imported.draw(0, 0.1).corners["diagnosis"].any()
    print("one shared shader:", is_shared, "- another shader's texture is diagnosed:", is_refused)
    return is_shared and is_refused


def main(meshreel: str, reels: list[str]) -> int:
    gl = moderngl.create_context(standalone=True, backend="egl")  # type: ignore[arg-type]
    gl.simple_framebuffer((1, 1)).use()
    cases = [(Path(reel), list[str]()) for reel in reels] or [(REELS / f"{name}.reel", flags) for name, flags in CASES]
    failed = 0
    for reel, flags in cases:
        with tempfile.TemporaryDirectory() as scratch:
            failed += not check(gl, meshreel, reel, flags, Path(scratch))
    with tempfile.TemporaryDirectory() as scratch:
        failed += not check_sharing(gl, meshreel, Path(scratch))
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], sys.argv[2:]) if len(sys.argv) >= 2 else __doc__)
