#!/bin/bash
# Checks the package as its users get it, outside the checkout.
#
#   tools/check_package.sh             its size, and that a new crate with only the feature gpu plays a reel
#   tools/check_package.sh --install   also the feature sets that CI leaves out, and that the tool, installed from
#                                      the package and from git, runs its demo and encodes
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=$checkout/target

cargo package --quiet --locked --no-verify --allow-dirty
crate=$(find target/package -maxdepth 1 -name 'meshreel-*.crate' | sort -V | tail -n 1)
bytes=$(wc -c <"$crate")
echo "$crate has $bytes bytes"
[ "$bytes" -lt 10000000 ]
mkdir -p "$scratch/meshreel" "$scratch/game/src"
tar -xzf "$crate" -C "$scratch/meshreel" --strip-components 1

cp Cargo.lock tests/golden/reels/wavelet.reel "$scratch/game"
cp examples/own_device.rs "$scratch/game/src/main.rs"
cat >"$scratch/game/Cargo.toml" <<END
[package]
name = "game"
edition = "2024"

[dependencies]
meshreel = { path = "../meshreel", default-features = false, features = ["gpu"] }
pollster = "1"
wgpu = { version = "30", default-features = false, features = ["std", "wgsl", "vulkan", "metal", "dx12"] }
END
(cd "$scratch/game" && cargo run --quiet -- wavelet.reel)
echo "a crate with only the feature gpu played a reel"

[ "${1:-}" = --install ] || exit 0
for features in scenes render viewer; do
    cargo clippy --quiet --locked --no-default-features --features "$features" -- -D warnings
done
git clone --quiet . "$scratch/clone"
cargo install --quiet --locked --root "$scratch/from-package" --path "$scratch/meshreel"
cargo install --quiet --locked --root "$scratch/from-git" --git "file://$scratch/clone" meshreel
for root in from-package from-git; do
    cd "$scratch/$root"
    cp "$checkout/tests/fixtures/stage.abc" .
    env -u DISPLAY -u WAYLAND_DISPLAY bin/meshreel
    bin/meshreel encode stage.abc -o stage.reel
    echo "the tool works $root"
done
