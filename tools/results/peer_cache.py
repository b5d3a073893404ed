"""The peers' figures. They take minutes and do not change with meshreel, so peers.json keeps them.

    python tools/results/peer_cache.py CORPUS

measures those that it lacks. After a change to a peer, delete its entries.
"""

import hashlib
import json
import sys
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from deltas import deltas
from peers import draco, gltfpack
from sequence import NAMES, Measured, Sequence

CACHE = Path(__file__).with_name("peers.json")
BOUND = 0.1
"""In percent of a sequence's size."""
PEERS: dict[str, Callable[[Sequence, float], Measured]] = {
    "deltas and zstd": deltas,
    "gltfpack and zstd": gltfpack,
    "Draco": draco,
}


def measured(peer: str, sequence: Sequence) -> Measured:
    digest = hashlib.sha256(sequence.cache.read_bytes() + sequence.mesh.read_bytes()).hexdigest()[:12]
    key = f"{peer}, {sequence.name} {digest}, within {BOUND}%"
    known = json.loads(CACHE.read_text()) if CACHE.exists() else {}
    if key not in known:
        known[key] = {name: round(value, 4) for name, value in asdict(PEERS[peer](sequence, BOUND)).items()}
        lines = [f"  {json.dumps(name)}: {json.dumps(figures)}" for name, figures in sorted(known.items())]
        CACHE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    return Measured(**known[key])


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for peer in PEERS:
        for name in NAMES:
            print(peer, name, measured(peer, Sequence.in_corpus(Path(sys.argv[1]), name)), flush=True)


if __name__ == "__main__":
    main()
