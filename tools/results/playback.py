"""The tables of docs/playback-results.md."""

import json
import re
import statistics
from dataclasses import dataclass
from typing import Any

from bench import ROOT, Bench, Rows, run
from sequence import NAMES

TIMED = ("dance", "samba", "gallop")
CASES = (("×1", "--instances 1"), ("×64", "--instances 64"), ("vertex-bound", "--vertex-bound"))
LABELS = {
    ("static", "default"): "Static mesh",
    ("vat", "lean"): "Lean VAT",
    ("vertex", "default"): "**Reel, default path**",
    ("vertex", "full vertex"): "The same by the shader for any reel",
    ("vertex", "half rank"): "The same at half the rank",
    ("vertex", "cross-fade"): "The same in a cross-fade",
    ("compute", "default"): "`Compute`",
}


def frame_times(bench: Bench) -> Rows:
    yield ["Frame time ÷ the VAT's", *(f"{name} {case}" for case, _ in CASES for name in TIMED)]
    columns: list[dict[tuple[str, str], float]] = []
    for _, flags in CASES:
        for name in TIMED:
            report = json.loads(run(bench.binary, "bench", bench.encode(name)["path"], "--json", *flags.split()))
            times = {(row["path"], row["variant"]): row["ms_per_frame"] for row in report["rows"]}
            vat = times.pop(("vat", "default"))
            columns.append({key: time / vat for key, time in times.items()})
    for key in sorted(columns[0], key=lambda key: key[0] not in ("static", "vat")):
        cells = [f"{column[key]:.2f}" if key in column else "" for column in columns]
        yield [LABELS.get(key, f"`{key[1].capitalize()}`"), *cells]


@dataclass(frozen=True)
class Compiled:
    """A vertex shader's instructions, those of them in innermost loops, and its vector registers."""

    instructions: int
    looped: int
    registers: int

    @staticmethod
    def of(bench: Bench, vertex_wgsl: str) -> "Compiled":
        source = bench.scratch / "pipeline.wgsl"
        source.write_text(f"{vertex_wgsl}\nconst VERTEX_BOUND = false;\n{shader('material')}")
        return Compiled.parse(run(*bench.compiler, source).decode())

    @staticmethod
    def parse(report: str) -> "Compiled":
        registers = re.search(r"^VGPRs: (\d+)", report, re.MULTILINE)
        _, *labelled = re.split(r"^(BB\d+):", report, flags=re.MULTILINE)
        if not registers or not labelled:
            raise SystemExit("the compiler printed no `VGPRs: N` line, or no assembly with `BB0:` labels")
        order = {label: index for index, label in enumerate(labelled[::2])}
        blocks = [[line for line in text.splitlines() if line.startswith("\t")] for text in labelled[1::2]]
        # A loop is the instructions from a label to the last branch back to it.
        starts = [sum(map(len, blocks[:index])) for index in range(len(blocks))]
        lines = [line for block in blocks for line in block]
        loops: dict[int, range] = {}
        for position, line in enumerate(lines):
            if (target := re.search(r"\bBB\d+", line)) and (start := starts[order[target[0]]]) <= position:
                loops[start] = range(start, position + 1)
        innermost = [loop for loop in loops.values() if sum(start in loop for start in loops) == 1]
        return Compiled(len(lines), sum(map(len, innermost)), int(registers[1]))

    def executed(self, turns: float) -> float:
        return self.instructions + (turns - 1) * self.looped


def shader(name: str) -> str:
    return (ROOT / "shaders" / "bench" / f"{name}.wgsl").read_text()


def vat(bench: Bench, name: str) -> Compiled:
    textures = """
        const VAT_WIDTH = 4096u;
        alias VatTexture = texture_2d<f32>;
        fn load(vat: VatTexture, at: vec2<u32>) -> vec4<f32> { return textureLoad(vat, at, 0); }
    """
    return Compiled.of(bench, textures + shader("baselines") + shader(name) + shader("soft_mode"))


def shader_cost(bench: Bench) -> Rows:
    yield ["", "Instructions", "÷ the VAT's", "Registers", "Fetches", "Their bytes", "Dependent depth", "GPU bpvf"]
    full = vat(bench, "vat")
    for label, cost, fetches, bpvf in (("VAT", full, 4, 128), ("Lean VAT", vat(bench, "lean_vat"), 2, 64)):
        ratio = f"{cost.instructions / full.instructions:.1f}"
        yield [
            label,
            str(cost.instructions),
            ratio,
            str(cost.registers),
            str(fetches),
            str(8 * fetches),
            "1",
            str(bpvf),
        ]

    def row(name: str, flags: str = "") -> tuple[float, list[str]]:
        info: dict[str, Any] = bench.encode(name, flags)
        module = run(bench.binary, "shader", info["path"], "--lang", "wgsl").decode()
        cost = Compiled.of(bench, module + shader("reel"))
        executed = cost.executed(info["loop_turns"])
        ratio = executed / full.instructions
        reads = [f"{info['fetches']:.0f}", f"{16 * info['fetches']:.0f}", f"{info['dependent_fetches']:.1f}"]
        memory = f"{bench.gpu_bpvf(name, flags):.1f}"
        label = f"{name}, `{flags}`" if flags else name
        return ratio, [label, f"{executed:.0f}", f"{ratio:.1f}", str(cost.registers), *reads, memory]

    ratios, rows = zip(*map(row, NAMES), strict=True)
    yield from rows
    yield ["Geometric mean", "", f"**{statistics.geometric_mean(ratios):.1f}**", "", "", "", "", ""]
    yield from (row(name, "--max-rank 4")[1] for name in ("dance", "samba"))
    yield row("wall")[1]


def normals(bench: Bench) -> Rows:
    def on_frames(name: str) -> str:
        checks = json.loads(run(bench.binary, "verify", bench.encode(name)["path"], "--json"))["checks"]
        return f"{max(check['normal_degrees'] for check in checks if check['case'] == 'frames'):.2f}"

    yield ["Degrees from the decoded triangles' normal", *NAMES]
    yield ["Mean", *map(on_frames, NAMES)]


TABLES = (frame_times, shader_cost, normals)
