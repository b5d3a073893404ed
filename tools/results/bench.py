"""Runs the command line on the corpus."""

import json
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sequence import NAMES, Frames, Measured, Sequence, read_pc2

ROOT = Path(__file__).resolve().parents[2]

SCENES = {"wall": "wall.usdc", "sparks": "sparks.abc", "set": "set.abc", "ocean": "ocean.abc", "tree": "tree.usdc"}
REMESHED = ("fluid", "collision", "dancer")

Rows = Iterator[list[str]]
"""A table: its head, and then its body."""


def run(*command: object) -> bytes:
    return subprocess.run([str(word) for word in command], check=True, stdout=subprocess.PIPE, cwd=ROOT).stdout


@dataclass
class Bench:
    """Encodes once for each source and set of flags."""

    binary: Path
    corpus: Path
    scratch: Path
    compiler: list[str]
    """The command that compiles WGSL for a GPU, if there is one."""
    reels: dict[tuple[str, str], dict[str, Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.sequences = {name: Sequence.in_corpus(self.corpus, name) for name in NAMES}

    def source(self, name: str) -> list[object]:
        if sequence := self.sequences.get(name):
            return [sequence.cache, "--mesh", sequence.mesh]
        if scene := SCENES.get(name):
            return [self.corpus / "scenes" / scene]
        if name in REMESHED:
            return [self.corpus / "remeshed" / name]
        return [self.corpus / "alembic" / f"{name}.abc"]

    def encode(self, name: str, flags: str = "") -> dict[str, Any]:
        """What `encode --json` prints, with the reel's path and the time that the whole command took."""
        if (name, flags) not in self.reels:
            reel, start = self.scratch / f"{len(self.reels)}.reel", time.perf_counter()
            out = run(self.binary, "encode", *self.source(name), "--json", "-o", reel, *flags.split())
            self.reels[name, flags] = json.loads(out) | {"path": reel, "seconds": time.perf_counter() - start}
        return self.reels[name, flags]

    def gpu_bpvf(self, name: str, flags: str = "") -> float:
        info = self.encode(name, flags)
        return float(8 * info["gpu_bytes"] / (info["vertices"] * info["frames"]))

    def compare(self, name: str, flags: str) -> dict[str, Any]:
        """What `encode` and `compare` report."""
        info = self.encode(name, flags)
        errors: dict[str, Any] = json.loads(run(self.binary, "compare", *self.source(name), info["path"], "--json"))
        return errors | info

    def decode(self, reel: Path) -> Frames:
        run(self.binary, "decode", reel, "-o", self.scratch / "decoded.pc2")
        return read_pc2(self.scratch / "decoded.pc2")

    def measure(self, name: str, flags: str = "") -> Measured:
        info = self.encode(name, flags)
        return self.sequences[name].measure(self.decode(info["path"]), info["file_bytes"])
