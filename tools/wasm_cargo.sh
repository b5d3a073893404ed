#!/bin/bash
# Runs cargo for wasm32-unknown-unknown, as in: tools/wasm_cargo.sh check --no-default-features
#
# The target comes from rustup. Where rustup cannot add it, micromamba installs a second toolchain that has it.
set -euo pipefail
target=wasm32-unknown-unknown

if [ ! -d "$(rustc --print target-libdir --target $target)" ] && ! rustup target add $target >/dev/null 2>&1; then
    version=1.96.0
    toolchain=${XDG_CACHE_HOME:-$HOME/.cache}/meshreel/rust-$version
    if [ ! -d "$toolchain/lib/rustlib/$target" ]; then
        if ! command -v micromamba >/dev/null; then
            echo "error: rustup cannot add $target, and there is no micromamba to install it with" >&2
            exit 1
        fi
        host=$(rustc --print host-tuple)
        micromamba create -q -y -p "$toolchain" -c conda-forge --no-deps \
            rust=$version "rust-std-$host=$version" rust-std-$target=$version >/dev/null
    fi
    PATH=$toolchain/bin:$PATH
fi
exec cargo "$1" --target $target "${@:2}"
