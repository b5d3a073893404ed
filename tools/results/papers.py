"""Remakes the tables of docs/rigid-and-geometry-video.md.

    python3 tools/results/papers.py BINARY CORPUS [TABLE...]

CORPUS holds sequences/NAME.pc2 with NAME.obj for cow, chicken and dance, and alembic/Destruction.abc.
"""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

SEQUENCES = ("cow", "chicken", "dance")
RIGID = "--method rigid"
VIDEO = "--method geometry-video"
JPEG = f"{VIDEO} --codec jpeg"
# Merged transforms, each predicted only from the piece's own past: the nearest to the paper's storage.
PLAIN_RIGID = f"{RIGID} --basis cobra --no-prediction basis"
# Table 1 of Collins and Hilton: tolerance, SNR, big pieces, small pieces, % of transforms kept, kB.
CHICKEN = (
    (1, 12.4, 6, 0, 13.4, 37.2),
    (0.5, 17.7, 20, 2, 20.3, 42.7),
    (0.1, 31.0, 113, 48, 55.3, 129.9),
    (0.01, 51.2, 216, 547, 84.3, 1085.8),
)

Rows = Iterator[list[str]]


@dataclass
class Bench:
    """Runs the command line. Each encode replaces the reel that the other methods look at."""

    binary: Path
    corpus: Path
    scratch: Path

    @property
    def reel(self) -> Path:
        return self.scratch / "out.reel"

    def run(self, *arguments: object) -> bytes:
        return subprocess.run([self.binary, *map(str, arguments)], check=True, stdout=subprocess.PIPE).stdout

    def encode(self, name: str, flags: str) -> dict[str, Any]:
        """What `encode` and `compare` report."""
        cache = self.corpus / f"sequences/{name}.pc2"
        is_cache = name in SEQUENCES
        source = [cache, "--mesh", cache.with_suffix(".obj")] if is_cache else [self.corpus / f"alembic/{name}.abc"]
        figures: dict[str, Any] = json.loads(self.run("encode", *source, *flags.split(), "-o", self.reel, "--json"))
        errors: dict[str, Any] = json.loads(self.run("compare", *source, self.reel, "--json"))
        return errors | figures

    def pieces(self) -> list[list[int]]:
        """The vertices of each piece."""
        table = self.scratch / "clusters.csv"
        self.run("decode", self.reel, "--clusters", table)
        pieces: dict[str, list[int]] = {}
        for line in table.read_text().splitlines()[1:]:
            vertex, piece = line.split(",")
            pieces.setdefault(piece, []).append(int(vertex))
        return list(pieces.values())

    def kept(self, vertices: int) -> float:
        """The percentage of transforms that differ from the one before."""
        cache = self.scratch / "out.pc2"
        self.run("decode", self.reel, "-o", cache)
        data = cache.read_bytes()
        starts = range(32, len(data), 12 * vertices)
        probes = [[12 * vertex for vertex in piece[:3]] for piece in self.pieces()]
        tracks = [[[data[start + at : start + at + 12] for at in probe] for start in starts] for probe in probes]
        changes = sum(1 + sum(a != b for a, b in pairwise(track)) for track in tracks)
        return 100 * changes / (len(tracks) * len(starts))


def destruction(bench: Bench) -> Rows:
    yield ["Destruction", "Clusters", "File, bytes", "Basis and weights, bytes", "GPU, bytes"]
    for flags in ("--method cpca", RIGID):
        found = bench.encode("Destruction", flags)
        motion = found["sections"]["basis"] + found["sections"]["weights"]
        yield [f"`{flags}`", *(f"{n:,}" for n in (found["clusters"], found["file_bytes"], motion, found["gpu_bytes"]))]


def chicken(bench: Bench) -> Rows:
    yield ["Tolerance", "Source", "SNR, dB", "Big pieces", "Small pieces", "Transforms kept", "kB"]
    for tolerance, snr, big, small, kept, size in CHICKEN:
        yield [str(tolerance), "paper", str(snr), str(big), str(small), f"{kept:.0f}%", f"{size:,.0f}"]
        for label, flags in (("plain", PLAIN_RIGID), ("default", RIGID)):
            found = bench.encode("chicken", f"{flags} --max-error {tolerance}")
            small = sum(len(piece) < 3 for piece in bench.pieces())
            counts = [f"{found['clusters'] - small:,}", f"{small:,}", f"{bench.kept(found['vertices']):.0f}%"]
            yield ["", label, f"{found['snr_db']:.1f}", *counts, f"{found['file_bytes'] / 1000:,.0f}"]


def options(bench: Bench) -> Rows:
    yield ["dance, `--max-error 1%`", "Pieces", "bpvf", "KG error"]
    for flags in ("--norm max", "--norm l2", "--smooth-rings 1", "--smooth-rings 1 --smooth-frames 2"):
        found = bench.encode("dance", f"{RIGID} --max-error 1% {flags}")
        figures = f"{found['bpvf']:.3f}", f"{found['kg_error']:.2f}%"
        yield [f"`{flags}`", str(found["clusters"]), *figures]


def codecs(bench: Bench) -> Rows:
    yield ["Sequence", "KG error", "JPEG, bpvf", "H.264, bpvf", "Saving"]
    for name in SEQUENCES:
        for error in (0.3, 1):
            jpeg, video = (bench.encode(name, f"{flags} --kg-error {error}")["bpvf"] for flags in (JPEG, VIDEO))
            yield [name, f"{error}%", f"{jpeg:.2f}", f"{video:.2f}", f"{1 - video / jpeg:.0%}"]


def rate(bench: Bench) -> Rows:
    yield ["RMS error at 4 bpvf, % of size", *SEQUENCES]
    for label, flags in (("geometry video", VIDEO), ("rigid, plain", PLAIN_RIGID), ("rigid, default", RIGID)):
        found = [bench.encode(name, f"{flags} --bpvf 4") for name in SEQUENCES]
        yield [label, *(f"{100 * one['rms_error'] / one['size']:.3f}" for one in found)]


TABLES: dict[str, Callable[[Bench], Rows]] = {
    table.__name__: table for table in (destruction, chicken, options, codecs, rate)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("tables", nargs="*", metavar="table", help=f"any of {', '.join(TABLES)}; by default all")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error(f"there is no table {min(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.binary.resolve(), arguments.corpus, Path(scratch))
        for name in arguments.tables or TABLES:
            for index, row in enumerate(TABLES[name](bench)):
                print(f"| {' | '.join(row)} |", flush=True)
                if index == 0:
                    print("|---" * len(row) + "|")
            print()


if __name__ == "__main__":
    main()
