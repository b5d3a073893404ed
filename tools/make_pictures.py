#!/usr/bin/env python3
"""Remakes the README's pictures from the built-in demo: assets/viewer.png and assets/demo.gif."""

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, nargs="?", default=Path("target/release/meshreel"))
    binary = parser.parse_args().binary.resolve()
    screenshot(binary)
    film(binary)


if __name__ == "__main__":
    main()
