#!/usr/bin/env python3
"""Runs the real window under Xvfb, and checks that it plays, rests, obeys, survives and closes."""

import argparse
from pathlib import Path

from desktop import Window, viewer


def check(holds: bool, claim: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED: {claim}")
    print(f"ok: {claim}", flush=True)


def flag_share(pixels: bytes) -> float:
    """The share of pixels in the red of the flag's middle stripe, which the panels have next to none of."""
    colors = zip(pixels[::3], pixels[1::3], pixels[2::3], strict=True)
    red = sum(r > 150 and g < r / 2 and b < r / 2 for r, g, b in colors)
    return 3 * red / len(pixels)


def at_rest(window: Window) -> bytes:
    window.wait_until_idle()
    return window.pixels()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, nargs="?", default=Path("target/release/meshreel"))
    with viewer(parser.parse_args().binary.resolve(), []) as window:
        window.wait_for_document("flag")
        window.resize(1280, 720)
        # Without the panels, only the picture and the timeline can differ.
        window.press("h")
        seen: set[bytes] = set()

        def plays() -> bool:
            seen.add(window.pixels())
            return len(seen) > 5

        window.wait_until("playback to change the picture", plays)
        window.press("space", "Home")
        first = at_rest(window)
        check(flag_share(first) > 0.001, "with no command it plays the flag, and is idle once paused")

        window.press("3")
        check(at_rest(window) != first, "a key changes the shading")
        window.press("1")
        check(at_rest(window) == first, "another brings the same picture back")

        window.drag((300, 690), (700, 690))
        window.xdotool("mousemove", 2000, 1200)
        check(at_rest(window) != first, "dragging the timeline scrubs")
        window.press("Home")

        for width, height in [(1920, 1080), (880, 520)]:
            window.resize(width, height)
            pixels = at_rest(window)
            check(len(pixels) == 3 * width * height and flag_share(pixels) > 0.001, f"it draws at {width}x{height}")
        window.resize(1280, 720)
        window.xdotool("windowunmap", "--sync", window.id, "sleep", 0.5, "windowmap", "--sync", window.id)
        window.xdotool("windowfocus", window.id)
        check(at_rest(window) == first, "it shows the same after being resized and hidden")

        window.press("ctrl+q")
        check(window.process.wait(timeout=60) == 0, "it closes with exit code 0")


if __name__ == "__main__":
    main()
