"""A test sequence, and the error measures, computed apart from meshreel's own."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

NAMES = ("cow", "chicken", "dance", "samba", "gallop", "drape", "crumple")

Frames = NDArray[np.float64]
"""Positions by frame, vertex and axis."""


def read_pc2(path: Path) -> Frames:
    vertices = int(np.fromfile(path, "<i4", count=1, offset=16)[0])
    return np.fromfile(path, "<f4", offset=32).reshape(-1, vertices, 3).astype(np.float64)


@dataclass(frozen=True)
class Measured:
    """A file's size and errors. Distances are in percent of the sequence's size."""

    bpvf: float
    max_error: float
    p99_error: float
    kg_error: float


@dataclass(frozen=True)
class Sequence:
    """NAME.pc2 with NAME.obj beside it."""

    cache: Path

    @staticmethod
    def in_corpus(corpus: Path, name: str) -> "Sequence":
        return Sequence(corpus / "sequences" / f"{name}.pc2")

    @property
    def name(self) -> str:
        return self.cache.stem

    @property
    def mesh(self) -> Path:
        return self.cache.with_suffix(".obj")

    @cached_property
    def frames(self) -> Frames:
        return read_pc2(self.cache)

    @cached_property
    def triangles(self) -> NDArray[np.uint32]:
        faces = [line.split()[1:] for line in self.mesh.read_text().splitlines() if line.startswith("f ")]
        return np.array([[int(corner.split("/")[0]) - 1 for corner in face] for face in faces], np.uint32)

    @cached_property
    def size(self) -> float:
        return float(np.median(np.linalg.norm(np.ptp(self.frames, axis=1), axis=1)))

    def measure(self, decoded: Frames, file_bytes: int) -> Measured:
        distances = 100 * np.linalg.norm(decoded - self.frames, axis=2) / self.size
        spread = np.linalg.norm(self.frames - self.frames.mean(axis=1, keepdims=True))
        return Measured(
            bpvf=8 * file_bytes / distances.size,
            max_error=float(distances.max()),
            p99_error=float(np.percentile(distances, 99)),
            kg_error=float(100 * np.linalg.norm(decoded - self.frames) / spread),
        )
