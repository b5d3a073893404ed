"""Small animations with what the golden reels lack, in the formats that meshreel reads."""

import base64
import colorsys
import io
import json
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

FPS = 10
# The first frames share a mesh, and so make one span. Each of the others has its own.
CAPTURE_SIDES = (9, 9, 9, 9, 9, 9, 12, 7, 10, 8)


def tile(hue: float, alpha: int = 255) -> Image.Image:
    """A colour, with a white corner that has `alpha`."""
    pixels = np.full((64, 64, 4), [*(round(255 * lane) for lane in colorsys.hsv_to_rgb(hue, 0.9, 0.9)), 255], np.uint8)
    pixels[:32, :16] = (255, 255, 255, alpha)
    return Image.fromarray(pixels)


def capture_texture(folder: Path, frame: int) -> Path:
    return folder / f"frame_{frame}.png"


def write_capture(folder: Path) -> Path:
    """OBJ frames of a wave, as from a volumetric capture: the mesh changes, and each frame has its own texture."""
    folder.mkdir(exist_ok=True)
    for frame, side in enumerate(CAPTURE_SIDES):
        tile(0.38 * frame % 1).convert("RGB").save(capture_texture(folder, frame))
        (folder / f"frame_{frame}.mtl").write_text(f"newmtl skin\nKd 1 1 1\nmap_Kd frame_{frame}.png\n")
        lines = [f"mtllib frame_{frame}.mtl", "usemtl skin", "s 1"]
        for v in np.linspace(0, 1, side):
            for u in np.linspace(0, 1, side):
                lines += [f"v {u} {0.12 * np.sin(4 * u + 2 * v + 0.5 * frame)} {-v}", f"vt {u} {v}"]
        for first in (row * side + column + 1 for row in range(side - 1) for column in range(side - 1)):
            for offsets in ((0, 1, side + 1), (0, side + 1, side)):
                lines.append("f " + " ".join(f"{first + offset}/{first + offset}" for offset in offsets))
        (folder / f"frame_{frame}.obj").write_text("\n".join(lines) + "\n")
    return folder


def mirrored_texture(folder: Path) -> Path:
    """The blended material's texture with its mirror images, which gives the same at half the UVs when it repeats."""
    pixels = np.pad(np.asarray(tile(0.6, 128)), ((0, 64), (0, 64), (0, 0)), mode="symmetric")
    Image.fromarray(pixels).save(folder / "mirrored.png")
    return folder / "mirrored.png"


def write_swatches(folder: Path) -> Path:
    """Three squares that rise: one cut out and clamped, the same from behind, and one blended and mirrored."""

    def uri(data: bytes) -> str:
        return "data:application/octet-stream;base64," + base64.b64encode(data).decode()

    def image(picture: Image.Image) -> dict[str, str]:
        file = io.BytesIO()
        picture.save(file, "png")
        return {"uri": uri(file.getvalue()), "mimeType": "image/png"}

    document: dict[str, Any] = {"buffers": [], "bufferViews": [], "accessors": []}

    def accessor(rows: Any) -> int:
        values, index = np.array(rows, "<f4"), len(document["accessors"])
        kind = "SCALAR" if values.shape[1] == 1 else f"VEC{values.shape[1]}"
        limits = {"min": values.min(axis=0).tolist(), "max": values.max(axis=0).tolist()}
        document["buffers"].append({"uri": uri(values.tobytes()), "byteLength": values.nbytes})
        document["bufferViews"].append({"buffer": index, "byteLength": values.nbytes})
        document["accessors"].append({"bufferView": index, "componentType": 5126, "count": len(values), "type": kind})
        document["accessors"][-1] |= limits
        return index

    def square(x: float, material: int, order: int) -> dict[str, Any]:
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)])[::order]
        positions = accessor([(x + u, v, 0) for u, v in corners])
        return {"attributes": {"POSITION": positions, "TEXCOORD_0": accessor(3 * corners - 1)}, "material": material}

    def material(name: str, index: int, mode: str) -> dict[str, Any]:
        base = {"baseColorTexture": {"index": index}, "baseColorFactor": [0.9, 0.8, 0.7, 1]}
        return {"name": name, "pbrMetallicRoughness": base, "alphaMode": mode, "doubleSided": mode == "BLEND"}

    rise = {"input": accessor([[0], [0.2]]), "output": accessor([(0, 0, 0), (0, 0.3, 0)])}
    document |= {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [square(0, 0, 1), square(1.1, 0, -1), square(2.2, 1, -1)]}],
        "materials": [material("cut", 0, "MASK"), material("mirrored", 1, "BLEND")],
        "textures": [{"source": index, "sampler": index} for index in range(2)],
        "samplers": [{"wrapS": wrap, "wrapT": wrap} for wrap in (33071, 33648)],
        "images": [image(tile(0.1, 0)), image(tile(0.6, 128))],
        "animations": [
            {"samplers": [rise], "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}]}
        ],
    }
    (folder / "swatches.gltf").write_text(json.dumps(document))
    return folder / "swatches.gltf"
