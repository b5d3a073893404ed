"""Runs the GLSL ES 3.00 and the HLSL of golden reels, and compares their vertices with the CPU decoder's.

Usage: check_shaders.py OWN_HOST, the built example of that name.

The GLSL goes to the driver as it is. glslangValidator compiles the HLSL to SPIR-V, and spirv-cross hands that to the
same driver. It needs both programs, and EGL.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import moderngl
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

REELS = Path(__file__).parent.parent / "tests/golden/reels"
NAMES = "channels fixed-rank hidden-parts holds kinds rigid segments textured-parts video-jpeg"
WIDTH = 2048
INSTANCES = 4
# The instances that own_host mirrors, fades, and draws with less detail.
MIRRORED, FADING, COARSE = 1, 2, 3
MAX_GAP = 1e-5  # Of the largest coordinate.
MAX_MEAN_DEGREES = 10.0

GLSL_MAIN = """
out vec4 position_and_hidden;
out vec4 normal_and_source;

void main() {
    uint vertex = uint(gl_VertexID);
    uint instance = uint(gl_InstanceID);
    ReelVertex v = CALL;
    position_and_hidden = vec4(v.position, v.hidden ? 1.0 : 0.0);
    normal_and_source = vec4(v.normal, float(v.source));
    gl_Position = vec4(0.0);
}
"""

HLSL_MAIN = """
void main(uint vertex : SV_VertexID, uint instance : SV_InstanceID,
          out float4 position_and_hidden : TEXCOORD0, out float4 normal_and_source : TEXCOORD1) {
    ReelVertex v = CALL;
    position_and_hidden = float4(v.position, v.hidden ? 1.0 : 0.0);
    normal_and_source = float4(v.normal, float(v.source));
}
"""


def hlsl_as_glsl(hlsl: str) -> str:
    """Compiles a vertex shader whose entry point is `main`, and gives it back in GLSL ES 3.00."""
    with tempfile.TemporaryDirectory() as folder:
        source, binary = Path(folder) / "whole.hlsl", Path(folder) / "whole.spv"
        source.write_text(hlsl)
        compile_hlsl = ["glslangValidator", "--quiet", "-D", "-V", "-S", "vert", "-e", "main", "--auto-map-bindings"]
        subprocess.run([*compile_hlsl, str(source), "-o", str(binary)], check=True)
        return subprocess.check_output(["spirv-cross", "--es", "--version", "300", str(binary)], text=True)


def vertex_shader(text: Path, call: str) -> str:
    """A whole shader in GLSL ES 3.00 that makes `call` of the functions in `text`."""
    if text.suffix == ".glsl":
        return "#version 300 es\n" + text.read_text() + GLSL_MAIN.replace("CALL", call)
    return hlsl_as_glsl(text.read_text() + HLSL_MAIN.replace("CALL", call))


def draw(gl: moderngl.Context, shader: str, folder: Path, vertices: int) -> Floats:
    """Eight numbers for each vertex of each instance."""
    program = gl.program(vertex_shader=shader, varyings=("position_and_hidden", "normal_and_source"))
    for unit, name in enumerate(["data", "instances"]):
        texels = (folder / f"{name}.rgba32f").read_bytes()
        width = min(len(texels) // 16, WIDTH)
        texture = gl.texture((width, len(texels) // 16 // width), 4, texels, dtype="f4")
        texture.filter = (moderngl.NEAREST, moderngl.NEAREST)
        texture.use(unit)
        # spirv-cross puts words around the name.
        for uniform in (found for found in program if f"reel_{name}" in found):
            program[uniform] = unit
    output = gl.buffer(reserve=32 * vertices * INSTANCES)
    gl.vertex_array(program, []).transform(output, moderngl.POINTS, vertices, instances=INSTANCES)
    return np.frombuffer(output.read(), np.float32).reshape(INSTANCES, vertices, 8)


def faults(got: Floats, expected: Floats, instance: int, derives_normals: bool) -> list[str]:
    shown = got[:, 3] == 0
    gap = np.abs(got[shown, :3] - expected[shown, :3]).max() / np.abs(expected[:, :3]).max()
    # A mirrored instance keeps its outward normals, while its triangles turn round.
    cosines = (got[:, 4:7] * expected[:, 3:6]).sum(axis=1) * (-1 if instance == MIRRORED else 1)
    degrees = np.degrees(np.arccos(cosines.clip(-1, 1))).mean()
    checks = [
        (gap <= MAX_GAP, f"positions are off by {gap:.1e}"),
        (not derives_normals or degrees <= MAX_MEAN_DEGREES, f"normals are off by {degrees:.1f} degrees"),
        ((got[:, 7] == expected[:, 6]).all(), "source vertices differ"),
    ]
    return [fault for holds, fault in checks if not holds]


def check(gl: moderngl.Context, folder: Path, language: str) -> list[str]:
    expected = np.fromfile(folder / "expected.f32", np.float32).reshape(INSTANCES, -1, 7)
    seconds = np.fromfile(folder / "seconds.f32", np.float32)[0]
    cases = [
        ("plain", "reel_vertex(vertex, instance)", range(FADING)),
        ("plain", f"reel_vertex_at(vertex, 0u, {seconds:.9f}, true)", range(1)),
        ("full", "reel_vertex(vertex, instance)", range(INSTANCES)),
    ]
    found: list[str] = []
    for text, call, instances in cases:
        source = folder / f"{text}.{language}"
        got = draw(gl, vertex_shader(source, call), folder, expected.shape[1])
        for instance in instances:
            where = f"{text} {call}, instance {instance}"
            derives_normals = instance != COARSE and "reel_authored_normal" not in source.read_text()
            for fault in faults(got[instance], expected[instance], instance, derives_normals):
                found.append(f"{where}: {fault}")
    return found


def main(own_host: str) -> int:
    gl = moderngl.create_context(standalone=True, backend="egl")  # type: ignore[arg-type]
    gl.simple_framebuffer((1, 1)).use()
    failed = 0
    for name in NAMES.split():
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([own_host, str(REELS / f"{name}.reel"), folder], check=True)
            for language in ("glsl", "hlsl"):
                found = check(gl, Path(folder), language)
                print(f"{name} in {language}:", "; ".join(found) or "ok")
                failed += bool(found)
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
