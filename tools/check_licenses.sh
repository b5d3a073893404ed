#!/bin/bash
# Checks the dependencies' licences against deny.toml. If cargo-deny is not on the path, it is installed under target.
set -euo pipefail
cd "$(dirname "$0")/.."
prefix=$PWD/target/cargo-deny
PATH=$PATH:$prefix/bin

if ! command -v cargo-deny >/dev/null && command -v micromamba >/dev/null; then
    micromamba create -q -y -p "$prefix" -c conda-forge cargo-deny >/dev/null || true
fi
command -v cargo-deny >/dev/null || cargo install --quiet --locked --root "$prefix" cargo-deny
cargo-deny --locked check licenses
