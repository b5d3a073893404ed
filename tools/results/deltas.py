"""The simplest rival: quantise, take differences in time, and compress with zstd."""

import itertools
import subprocess
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sequence import Measured, Sequence

Cells = NDArray[np.int64]
"""Whole numbers by frame, vertex and axis."""


def zstd(data: bytes, level: int) -> bytes:
    return subprocess.run(["zstd", f"-{level}", "--long", "-c"], input=data, check=True, capture_output=True).stdout


@dataclass(frozen=True)
class Layout:
    """One way to turn a sequence's grid cells into bytes."""

    time_order: int
    """1 for velocities, 2 for accelerations."""
    vertex_order: int
    """1 to subtract the vertex before as well."""
    axes: tuple[int, ...]
    """The order of frame, vertex and axis in the file."""

    def pack(self, cells: Cells) -> bytes:
        """The differences, zigzagged, as a plane for each of their bytes."""
        for axis in [0] * self.time_order + [1] * self.vertex_order:
            cells = np.diff(cells, axis=axis, prepend=0)
        zigzag = ((cells << 1) ^ (cells >> 63)).transpose(self.axes).ravel()
        shifts = range(0, int(zigzag.max()).bit_length(), 8)
        return b"".join((zigzag >> shift).astype(np.uint8).tobytes() for shift in shifts)

    def unpack(self, data: bytes, shape: tuple[int, ...]) -> Cells:
        planes = np.frombuffer(data, np.uint8).reshape(-1, *(shape[axis] for axis in self.axes))
        zigzag = np.zeros(planes.shape[1:], np.int64)
        for index, plane in enumerate(planes):
            zigzag |= plane.astype(np.int64) << (8 * index)
        cells: Cells = ((zigzag >> 1) ^ -(zigzag & 1)).transpose(np.argsort(self.axes))
        for axis in [0] * self.time_order + [1] * self.vertex_order:
            cells = np.cumsum(cells, axis=axis)
        return cells


LAYOUTS = [
    Layout(*choice) for choice in itertools.product((1, 2), (0, 1), ((2, 1, 0), (2, 0, 1), (1, 0, 2), (0, 1, 2)))
]


def deltas(sequence: Sequence, bound: float) -> Measured:
    """The best layout for this sequence, on a grid whose cells' corners are at the bound. It stores no triangles."""
    step = 2 / np.sqrt(3) * bound / 100 * sequence.size
    cells = np.round(sequence.frames / step).astype(np.int64)
    # Level 19 is slow, so a quick level picks the layouts that it is tried on.
    promising = sorted(LAYOUTS, key=lambda layout: len(zstd(layout.pack(cells), 7)))[:3]
    sizes = {layout: len(zstd(layout.pack(cells), 19)) for layout in promising}
    best = min(sizes, key=sizes.__getitem__)
    return sequence.measure(step * best.unpack(best.pack(cells), cells.shape), sizes[best])
