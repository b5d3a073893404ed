#!/usr/bin/env python3
"""Remakes the README's pictures in assets from the built-in demos. It needs ImageMagick."""

import argparse
import subprocess
import tempfile
from pathlib import Path

from desktop import viewer

ASSETS = Path(__file__).resolve().parent.parent / "assets"


def screenshot(binary: Path) -> None:
    with viewer(binary, ["demo", "flag"], scale=1.5) as window:
        window.wait_for_document("flag")
        window.resize(1920, 1080)
        window.xdotool("mousemove", 2400, 1400)
        # Frame 96, with the source beside the reel's clusters.
        window.press("s", "3", "space", "Home", *["shift+Right"] * 9, *["Right"] * 6)
        window.wait_until_idle()
        window.save(ASSETS / "viewer.png")


def film(binary: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        reel = Path(folder) / "flag.reel"
        subprocess.run([binary, "demo", "flag", "-o", reel], check=True)
        view = ["--size", "640x360", "--gif-fps", "20", "--zoom", "1.08"]
        subprocess.run([binary, "render", reel, *view, "-o", ASSETS / "demo.gif"], check=True)


def gallery(binary: Path) -> None:
    """One still of each demo, side by side."""
    view = ["--size", "800x640", "--time", "0.9"]
    with tempfile.TemporaryDirectory() as folder:
        stills = [Path(folder) / f"{name}.png" for name in ("flag", "creature", "shatter", "liquid")]
        for still in stills:
            reel = still.with_suffix(".reel")
            subprocess.run([binary, "demo", still.stem, "-o", reel], check=True)
            subprocess.run([binary, "render", reel, *view, "-o", still], check=True)
        layout = ["-tile", "x1", "-geometry", "400x320+0+0", "-depth", "8", "-strip"]
        subprocess.run(["montage", *stills, *layout, ASSETS / "kinds.png"], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, nargs="?", default=Path("target/release/meshreel"))
    binary = parser.parse_args().binary.resolve()
    screenshot(binary)
    film(binary)
    gallery(binary)


if __name__ == "__main__":
    main()
