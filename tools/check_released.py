"""Builds the examples of each release against this crate, and runs them with their own WGSL.

    python3 tools/check_released.py [CARGO FLAG...]

They are linked to the libraries of `cargo test --release`, so that nothing is built twice. It needs the
repository's history, a graphics adapter and ImageMagick.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
RELEASES = ("424b8f9",)
CRATES = ("meshreel", "wgpu", "glam", "pollster", "bytemuck")
"""What the examples may use."""
ARGUMENTS = {"own_device": [str(ROOT / "tests/golden/reels/wavelet.reel")]}
"""The examples that take a reel, and check and print what they draw. The others make their own, and write a picture."""


def output(*command: str | Path, cwd: Path = ROOT) -> str:
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def link_flags() -> list[str]:
    flags = []
    build = ["cargo", "test", "--release", "--no-run", "--test", "cli", "--message-format=json", *sys.argv[1:]]
    for line in output(*build).splitlines():
        message = json.loads(line)
        if message["reason"] != "compiler-artifact":
            continue
        name = message["target"]["name"]
        for file in map(Path, message["filenames"]):
            if file.suffix == ".rlib" and name in CRATES:
                flags += ["--extern", f"{name}={file}"]
            if file.parent.name == "deps" and (search := f"-Ldependency={file.parent}") not in flags:
                flags.append(search)
    return flags


def check(example: Path, flags: list[str]) -> None:
    folder = example.with_suffix("")
    folder.mkdir()
    output("rustc", "--edition=2024", *flags, example, "-o", folder / "example")
    output(folder / "example", *ARGUMENTS.get(example.stem, []), cwd=folder)
    if example.stem not in ARGUMENTS:
        colors = [int(output("identify", "-format", "%k", picture)) for picture in folder.glob("*.png")]
        if min(colors, default=0) < 50:
            sys.exit(f"{example.name} drew no shaded mesh: its pictures have {colors} colours")


def main() -> None:
    flags = link_flags()
    for release in RELEASES:
        if subprocess.run(["git", "cat-file", "-e", release], cwd=ROOT, check=False).returncode != 0:
            print(f"SKIPPED {release}: this checkout lacks that commit. Clone the whole history to check it.")
            continue
        with tempfile.TemporaryDirectory() as scratch:
            for name in output("git", "ls-tree", "--name-only", f"{release}:examples").split():
                Path(scratch, name).write_text(output("git", "show", f"{release}:examples/{name}"))
            for example in sorted(Path(scratch).glob("*.rs")):
                check(example, flags)
                print(f"{example.name} of {release} builds and runs", flush=True)


if __name__ == "__main__":
    main()
