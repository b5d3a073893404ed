"""The tables of docs/rigid-and-geometry-video.md."""

from pathlib import Path

from bench import Bench, Rows, run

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


def pieces(bench: Bench, reel: Path) -> list[list[int]]:
    """The vertices of each piece."""
    table = bench.scratch / "clusters.csv"
    run(bench.binary, "decode", reel, "--clusters", table)
    found: dict[str, list[int]] = {}
    for line in table.read_text().splitlines()[1:]:
        vertex, piece = line.split(",")
        found.setdefault(piece, []).append(int(vertex))
    return list(found.values())


def share_kept(bench: Bench, reel: Path) -> float:
    """The share of transforms that differ from the one before."""
    frames = bench.decode(reel)
    moved = (frames[1:] != frames[:-1]).any(axis=2)
    changes = [1 + int(moved[:, piece[:3]].any(axis=1).sum()) for piece in pieces(bench, reel)]
    return sum(changes) / (len(changes) * len(frames))


def destruction(bench: Bench) -> Rows:
    yield ["Destruction", "Clusters", "File, bytes", "Of that, motion and shapes", "GPU, bytes"]
    for flags in ("--method cpca", RIGID):
        found = bench.encode("Destruction", flags)
        motion = sum(found["sections"].get(name, 0) for name in ("basis", "weights", "pieces", "keys"))
        yield [f"`{flags}`", *(f"{n:,}" for n in (found["clusters"], found["file_bytes"], motion, found["gpu_bytes"]))]


def chicken(bench: Bench) -> Rows:
    yield ["Tolerance", "Source", "SNR, dB", "Big pieces", "Small pieces", "Transforms kept", "kB"]
    for tolerance, snr, big, small, kept, size in CHICKEN:
        yield [str(tolerance), "paper", str(snr), str(big), str(small), f"{kept:.0f}%", f"{size:,.0f}"]
        for label, flags in (("plain", PLAIN_RIGID), ("default", RIGID)):
            found = bench.compare("chicken", f"{flags} --max-error {tolerance}")
            small = sum(len(piece) < 3 for piece in pieces(bench, found["path"]))
            counts = [f"{found['clusters'] - small:,}", f"{small:,}", f"{share_kept(bench, found['path']):.0%}"]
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
        found = [bench.compare(name, f"{flags} --bpvf 4") for name in SEQUENCES]
        yield [label, *(f"{100 * one['rms_error'] / one['size']:.3f}" for one in found)]


TABLES = (destruction, chicken, options, codecs, rate)
