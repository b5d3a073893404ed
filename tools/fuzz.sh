#!/bin/bash
# Fuzzes one parser, starting from the project's own files. Needs `cargo install cargo-fuzz`.
#
#   tools/fuzz.sh reel|alembic|gltf|obj|ply|pc2|mdd [SECONDS]
set -euo pipefail
cd "$(dirname "$0")/.."
target=${1:?name a target: reel, alembic, gltf, obj, ply, pc2 or mdd}
extension=${target/alembic/abc}
extension=${extension/gltf/glb}
mkdir -p "fuzz/corpus/$target"
find tests -name "*.$extension" -size -60k -exec cp {} "fuzz/corpus/$target" \;
cp Cargo.lock fuzz/

# Safe Rust has little use for a sanitizer, and -a checks for overflow. The variable lets a stable compiler do it.
RUSTC_BOOTSTRAP=1 cargo fuzz run --sanitizer none --codegen-units 16 -O -a "$target" -- \
    -max_total_time="${2:-600}" -timeout=10 -malloc_limit_mb=100
