"""Draco and gltfpack, each at the coarsest setting that keeps a bound, given in percent of size."""

import importlib
import json
import struct
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sequence import Frames, Measured, Sequence

GLTFPACK = ["npx", "--yes", "gltfpack@1.3.0"]
COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5126: "<f4"}


def draco(sequence: Sequence, bound: float) -> Measured:
    """Each frame as a mesh, at the highest compression level, on a grid whose cells' corners are at the bound."""
    codec: Any = importlib.import_module("DracoPy")
    step = 2 / np.sqrt(3) * bound / 100 * sequence.size
    decoded, total = np.empty_like(sequence.frames), 0
    for index, frame in enumerate(sequence.frames):
        origin = frame.min(axis=0)
        bits = int(np.ceil(np.log2(np.ptp(frame, axis=0).max() / step + 2)))
        coded = codec.encode(
            frame.astype(np.float32),
            sequence.triangles,
            quantization_bits=bits,
            quantization_range=step * (2**bits - 1),
            quantization_origin=origin.tolist(),
            compression_level=10,
        )
        total += len(coded)
        # Draco reorders vertices, so each is matched by its cell. The first frame checks that this is what it holds.
        decoded[index] = origin + step * np.round((frame - origin) / step)
        if index == 0:
            points = np.asarray(codec.decode(coded).points, np.float64)
            gaps = np.linalg.norm(points[nearest(frame, points)] - frame, axis=1)
            if gaps.max() > 1.01 * bound / 100 * sequence.size:
                raise RuntimeError(f"Draco is {gaps.max()} off on {sequence.name}")
    return sequence.measure(decoded, total)


def nearest(wanted: Frames, found: Frames) -> NDArray[np.intp]:
    """For each row of `wanted`, the index of the nearest row of `found`."""
    lengths = (found**2).sum(axis=1)
    blocks = np.array_split(wanted, len(wanted) // 512 + 1)
    return np.concatenate([(lengths - 2 * block @ found.T).argmin(axis=1) for block in blocks])


def write_morphs(sequence: Sequence, path: Path) -> None:
    """A .glb with a morph target for each frame after the first. It has no weight curves, which favours the peer."""
    frames = sequence.frames
    arrays = [array.astype("<f4") for array in (frames[0], *(frames[1:] - frames[0]))]
    accessors: list[dict[str, Any]] = [
        {"componentType": 5126, "type": "VEC3", "count": len(a), "min": a.min(0).tolist(), "max": a.max(0).tolist()}
        for a in arrays
    ]
    accessors.append({"componentType": 5125, "type": "SCALAR", "count": sequence.triangles.size})
    blobs = [array.tobytes() for array in (*arrays, sequence.triangles.astype("<u4"))]
    starts = np.cumsum([0, *map(len, blobs)]).tolist()
    targets = [{"POSITION": index} for index in range(1, len(arrays))]
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": len(arrays), "targets": targets}]}],
        "accessors": [accessor | {"bufferView": index} for index, accessor in enumerate(accessors)],
        "bufferViews": [
            {"buffer": 0, "byteOffset": start, "byteLength": len(blob)}
            for start, blob in zip(starts, blobs, strict=False)
        ],
        "buffers": [{"byteLength": starts[-1]}],
    }
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", starts[-1], b"BIN") + b"".join(blobs)
    path.write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks)


def read_morphs(path: Path) -> Frames:
    """The frames of a quantised, uncompressed .glb from gltfpack, in its own vertex order."""
    data = path.read_bytes()
    length = struct.unpack_from("<I", data, 12)[0]
    document, binary = json.loads(data[20 : 20 + length]), data[28 + length :]

    def positions(attributes: dict[str, int]) -> Frames:
        accessor = document["accessors"][attributes["POSITION"]]
        view, kind = document["bufferViews"][accessor["bufferView"]], np.dtype(COMPONENTS[accessor["componentType"]])
        offset = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        strides = (view.get("byteStride", 3 * kind.itemsize), kind.itemsize)
        return np.ndarray((accessor["count"], 3), kind, binary, offset, strides).astype(np.float64)

    primitive = document["meshes"][0]["primitives"][0]
    node = next(node for node in document["nodes"] if "mesh" in node)
    base = positions(primitive["attributes"])
    frames = np.array([base, *(base + positions(target) if target else base for target in primitive["targets"])])
    return np.asarray(frames * node.get("scale", 1) + node.get("translation", 0), np.float64)


def gltfpack(sequence: Sequence, bound: float) -> Measured:
    """`gltfpack -cz` with the fewest position bits whose measured error keeps the bound, and then `zstd -19`."""
    with tempfile.TemporaryDirectory() as scratch:
        return gltfpack_in(Path(scratch), sequence, bound)


def gltfpack_in(scratch: Path, sequence: Sequence, bound: float) -> Measured:
    source, packed = scratch / "morphs.glb", scratch / "packed.glb"
    write_morphs(sequence, source)

    def pack(*flags: str) -> None:
        subprocess.run([*GLTFPACK, "-i", str(source), "-o", str(packed), *flags], check=True, capture_output=True)

    def trajectories(frames: Frames) -> Frames:
        return np.concatenate(list(frames[:: max(1, len(frames) // 16)]), axis=1)

    for bits in range(9, 17):
        pack("-vp", str(bits))
        decoded = read_morphs(packed)
        decoded = decoded[:, nearest(trajectories(sequence.frames), trajectories(decoded))]
        if sequence.measure(decoded, 0).max_error <= bound:
            break
    pack("-vp", str(bits), "-cz")
    squeezed = subprocess.run(["zstd", "-19", "-c", str(packed)], check=True, capture_output=True).stdout
    return sequence.measure(decoded, len(squeezed))
