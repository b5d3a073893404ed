#!/bin/bash
# Fuzzes one parser, starting from the project's own files. Needs `cargo install cargo-fuzz`.
#
#   tools/fuzz.sh reel|alembic|obj|ply|pc2|mdd [SECONDS]
set -euo pipefail
cd "$(dirname "$0")/.."
target=${1:?name a target: reel, alembic, obj, ply, pc2 or mdd}
extension=${target/alembic/abc}
mkdir -p "fuzz/corpus/$target"
find tests -name "*.$extension" -size -20k -exec cp {} "fuzz/corpus/$target" \;
cp Cargo.lock fuzz/

# Without a sanitizer, which safe Rust has little use for, it runs on the stable compiler. -a checks for overflow.
cargo fuzz run --sanitizer none -O -a "$target" -- -max_total_time="${2:-600}" -timeout=10 -malloc_limit_mb=100
