"""Remakes the tables and the plot of the README and the results pages: all of them, or those that are named.

    pip install -r tools/requirements.txt
    python tools/results/tables.py BINARY CORPUS [TABLE...]

CORPUS holds sequences/NAME.pc2 with NAME.obj, alembic/Destruction.abc, and what bench.py names in scenes/ and
remeshed/. It also needs cargo, xz, zstd, a C++ compiler and Draco's library,
and npx for a peer that peers.json lacks.
"""

import argparse
import json
import re
import shlex
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import papers
import playback
import remeshed
from bench import ROOT, Bench, Rows, run
from matplotlib import pyplot, ticker
from peer_cache import PEERS, measured
from sequence import NAMES

DOCS = ROOT / "docs"
# Table 2 of Sattler, Sarlette and Klein: sequence, clusters, components, bpvf, KG error.
PAPER = (
    ("cow", 5, 40, 7.4, 0.16),
    ("cow", 5, 20, 3.8, 0.50),
    ("cow", 5, 10, 2.0, 1.47),
    ("chicken", 2, 60, 8.7, 0.002),
    ("chicken", 10, 20, 4.7, 0.076),
    ("chicken", 5, 20, 2.8, 0.139),
)
# The vertices of the butterfly, which is all that moves in the scene `set`.
MOVING_IN_SET = 2501
# Each row changes the flags of a baseline, which is named first.
TOOLS = (
    ("Wavelet basis, against the best", "", "--basis wavelet"),
    ("COBRA's predictors, against the best", "", "--basis cobra"),
    ("Second PCA, against the best", "", "--second-pca"),
    ("Linear predictive coding, against COBRA's predictors", "--basis cobra", "--basis lpc"),
    ("COBRA's step rule, against steps by norm", "--basis cobra", "--basis cobra --steps cobra"),
    ("Uniform steps, against steps by norm", "--basis cobra", "--basis cobra --steps uniform"),
    ("No prediction of the basis from other vectors", "--basis wavelet", "--basis wavelet --no-prediction basis"),
    ("No prediction of weights", "--basis wavelet", "--basis wavelet --no-prediction weights"),
    ("No prediction of weights across borders", "--basis wavelet", "--basis wavelet --no-prediction borders"),
)


def defaults(bench: Bench) -> Rows:
    yield ["", "vertices × frames", "bpvf", "max", "99%", "KG", "clusters", "mean rank", "segments", "GPU bpvf"]
    for name in NAMES:
        info, found = bench.encode(name), bench.measure(name)
        errors = [f"{error:.3f}" for error in (found.max_error, found.p99_error, found.kg_error)]
        shape = [str(info["clusters"]), f"{info['mean_rank']:.0f}", str(info["segments"])]
        gpu = f"{bench.gpu_bpvf(name):.1f}"
        yield [name, f"{info['vertices']:,} × {info['frames']}", f"**{found.bpvf:.2f}**", *errors, *shape, gpu]


def scenes(bench: Bench) -> Rows:
    yield ["", "vertices × frames", "source, kB", "reel, kB", "GPU, kB", "rival", "its GPU, kB", "reel ÷ rival"]
    for name, rival in (
        ("wall", "rigid VAT"),
        ("sparks", "rigid VAT"),
        ("set", "lean VAT of what moves"),
        ("ocean", "lean VAT with colours"),
        ("tree", "lean VAT"),
    ):
        info = bench.encode(name)
        positions = info["vertices"] * info["frames"]
        theirs = {
            "wall": 16 * len(info["parts"]) * info["frames"] + 32 * info["triangles"],
            "sparks": 16 * len(info["parts"]) * info["frames"] + 48 * info["triangles"],
            "set": 8 * MOVING_IN_SET * info["frames"],
            "ocean": 12 * positions,
            "tree": 8 * positions,
        }[name]
        sizes = (Path(str(bench.source(name)[0])).stat().st_size, info["file_bytes"], info["gpu_bytes"])
        source, file, gpu, rival_gpu = (f"{size / 1000:,.0f}" for size in (*sizes, theirs))
        shape = f"{info['vertices']:,} × {info['frames']}"
        yield [name, shape, source, f"**{file}**", gpu, rival, rival_gpu, f"{info['gpu_bytes'] / theirs:.2f}"]


def headline(bench: Bench) -> Rows:
    yield ["Bits per vertex per frame", *NAMES]
    yield ["**meshreel**, on disk", *(f"**{bench.encode(name)['bpvf']:.2f}**" for name in NAMES)]
    for peer in PEERS:
        yield [peer, *(f"{measured(peer, sequence).bpvf:.1f}" for sequence in bench.sequences.values())]
    yield ["Point cache", *("96" for _ in NAMES)]
    yield ["**meshreel**, on the GPU with normals", *(f"**{bench.gpu_bpvf(name):.1f}**" for name in NAMES)]
    yield ["Lean vertex animation texture (VAT)", *("64" for _ in NAMES)]


def rivals(bench: Bench) -> Rows:
    yield ["", "meshreel", *(text for peer in PEERS for text in (peer, "its max", "its KG")), "best peer ÷ meshreel"]
    for name, sequence in bench.sequences.items():
        ours = bench.encode(name)["bpvf"]
        peers = [measured(peer, sequence) for peer in PEERS]
        cells = [text for p in peers for text in (f"{p.bpvf:.1f}", f"{p.max_error:.3f}", f"{p.kg_error:.3f}")]
        yield [name, f"**{ours:.2f}**", *cells, f"{min(peer.bpvf for peer in peers) / ours:.1f}"]


def paper(bench: Bench) -> Rows:
    yield ["", "k", "c", "paper's bpvf", "paper's KG", "our KG at that k and c", "our bpvf at its KG", "times fewer"]
    for name, clusters, components, rate, error in PAPER:
        fixed = bench.measure(name, f"--clusters {clusters} --components {components}")
        ours = bench.measure(name, f"--kg-error {error}").bpvf
        published = [str(value) for value in (clusters, components, rate, error)]
        yield [name, *published, f"{fixed.kg_error:.3f}", f"{ours:.2f}", f"{rate / ours:.1f}"]


def tools(bench: Bench) -> Rows:
    yield ["", *NAMES]

    def size(name: str, flags: str) -> int:
        chosen = bench.encode(name)
        length = -(-chosen["frames"] // chosen["segments"])
        fixed = f"--clusters {chosen['clusters']} --segment-frames {length} {flags}"
        return int(bench.encode(name, fixed)["file_bytes"])

    for label, baseline, flags in TOOLS:
        yield [label, *(f"{size(name, flags) / size(name, baseline) - 1:+.0%}" for name in NAMES)]


def times(bench: Bench) -> Rows:
    yield ["", "encode, s", "`xz -6`, s", "ratio", "load, ms", "`zstd -d`, ms", "ratio"]
    for name, sequence in bench.sequences.items():
        info, start = bench.encode(name, "--effort 5"), time.perf_counter()
        run("xz", "-6", "-T1", "-c", sequence.cache)
        xz, squeezed = time.perf_counter() - start, bench.scratch / "cache.zst"
        squeezed.write_bytes(run("zstd", "-c", sequence.cache))
        load = json.loads(run("cargo", "bench", "--quiet", "--bench", "load", "--", info["path"], squeezed))
        encoding = [f"{info['seconds']:.1f}", f"{xz:.1f}", f"{info['seconds'] / xz:.2f}"]
        yield [name, *encoding, f"{load['load_ms']:.0f}", f"{load['zstd_ms']:.0f}", f"{load['ratio']:.1f}"]


def methods(bench: Bench) -> Rows:
    """Also draws the plot."""
    names, ways = NAMES[:3], ("cpca", "coddyac", "rigid", "geometry-video")
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "results", "font.size": 9})
    figure, panels = pyplot.subplots(1, len(names), figsize=(10, 3.6), sharey=True, layout="constrained")
    for name, panel in zip(names, panels, strict=True):
        for way in ways:
            reels = [bench.encode(name, f"--method {way} --kg-error {error}") for error in (0.1, 0.3, 1, 3)]
            panel.plot([reel["bpvf"] for reel in reels], [reel["kg_error"] for reel in reels], "o-", ms=4, label=way)
        rows = [row for row in PAPER if row[0] == name]
        panel.plot([row[3] for row in rows], [row[4] for row in rows], "kx", label="clustered PCA paper")
        panel.set(title=name, xscale="log", yscale="log", xlabel="bits per vertex per frame")
        panel.grid(alpha=0.3, which="both", linewidth=0.5)
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(ticker.NullFormatter())
    panels[0].set_ylabel("KG error, %")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(DOCS / "rate-distortion.svg", metadata={"Date": None, "Creator": None})

    yield ["bpvf at the default bound", *names, "mean rank"]
    for way in ways:
        reels = [bench.encode(name, "" if way == "cpca" else f"--method {way}") for name in names]
        rank = statistics.mean(reel["mean_rank"] for reel in reels)
        yield [f"`{way}`", *(f"{reel['bpvf']:.2f}" for reel in reels), f"{rank:.0f}"]


TABLES: dict[str, Callable[[Bench], Rows]] = {
    table.__name__: table
    for table in (headline, defaults, scenes, rivals, paper, tools, methods, times, *papers.TABLES, *playback.TABLES)
    + remeshed.TABLES
}


def replace_table(name: str, rows: Rows) -> None:
    """Puts `rows` between the two comments in the docs that bear `name`."""
    head, *body = rows
    lines = ["| " + " | ".join(row) + " |" for row in (head, ["---"] + ["--:"] * (len(head) - 1), *body)]
    print(*lines, "", sep="\n", flush=True)
    block = "\n".join([f"<!-- {name} -->", *lines, f"<!-- /{name} -->"])
    for page in (ROOT / "README.md", *DOCS.glob("*.md")):
        text, count = re.subn(f"<!-- {name} -->.*?<!-- /{name} -->", lambda _: block, page.read_text(), flags=re.DOTALL)
        if count:
            page.write_text(text)
            return
    raise SystemExit(f"no page has a place for the table {name}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("tables", nargs="*", metavar="table", help=f"any of {', '.join(TABLES)}; all by default")
    parser.add_argument("--compiler", default="", help="for shader_cost: see docs/playback-results.md")
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error(f"there is no table {unknown.pop()}")
    if "shader_cost" in arguments.tables and not arguments.compiler:
        parser.error("the table shader_cost needs --compiler")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(
            arguments.binary.resolve(), arguments.corpus.resolve(), Path(scratch), shlex.split(arguments.compiler)
        )
        for name in arguments.tables or TABLES:
            if name == "shader_cost" and not bench.compiler:
                print("shader_cost was left as it is: it needs --compiler")
            else:
                replace_table(name, TABLES[name](bench))


if __name__ == "__main__":
    main()
