#!/bin/bash
# Tries meshreel on other systems, from Debian or Ubuntu on x86-64, and installs what that needs.
#
#   tools/other_systems.sh [windows] [arm] [macos]     with no argument, all three
#
#   windows   builds the tool, and tests its commands, the readers, the codec and the golden reels under Wine
#   arm       runs the golden reels on 64-bit ARM Linux, under qemu
#   macos     type-checks the tool for Apple silicon, without the features that compile C: those need Apple's SDK
#
# The viewer is left out, and little is optimised, since building takes far longer than running.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
work=$checkout/target/systems
export CARGO_TARGET_DIR=$work CARGO_BUILD_BUILD_DIR=$work

install_packages() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    local sudo=()
    [ "$(id -u)" = 0 ] || sudo=(sudo)
    "${sudo[@]}" apt-get update -qq
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# Cargo builds all dev-dependencies for any test, and the viewer's are most of a build. This view of the checkout has none.
enter_lean_package() {
    mkdir -p "$work/package"
    cd "$work/package"
    ln -sfn "$checkout"/{README.md,benches,examples,shaders,src,tests} .
    cp "$checkout/Cargo.lock" .
    grep -v '^egui_kittest' "$checkout/Cargo.toml" >Cargo.toml
    cat >>Cargo.toml <<END

[workspace]

[profile.lean]
inherits = "dev"
opt-level = 0
debug = false
debug-assertions = false
incremental = false
package.meshreel.opt-level = 1
END
}

# Sets `target` to cargo's flags for a target. Where rustup cannot add its standard library, cargo builds that too.
choose_target() {
    target=(--profile lean --no-default-features --target "$1")
    [ -d "$(rustc --print target-libdir --target "$1")" ] && return
    rustup target add "$1" >/dev/null 2>&1 && return

    target+=(-Zbuild-std)
    export RUSTC_BOOTSTRAP=1
    [ -d "$(rustc --print sysroot)/lib/rustlib/src/rust/library" ] && return
    local version
    version=$(rustc --version | cut -d ' ' -f 2)
    local sources=$work/rust-src-$version
    [ -d "$sources" ] || micromamba create -q -y -p "$sources" -c conda-forge --no-deps "rust-src=$version" >/dev/null
    export __CARGO_TESTS_ONLY_SRC_ROOT=$sources/lib/rustlib/src/rust/library
}

# Rust's standard library takes its random numbers from a DLL that Wine lacks before version 9.
prepare_wine() {
    export WINEPREFIX=$work/wine WINEDEBUG=-all
    local dll=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
    [ -e "$dll" ] || wine wineboot --init >/dev/null 2>&1
    [ -e "$dll" ] || x86_64-w64-mingw32-gcc -shared -x c - -o "$dll" -ladvapi32 <<END
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *bytes, SIZE_T count) { return RtlGenRandom(bytes, count); }
END
    # The C++ runtime.
    WINEPATH=$(dirname "$(x86_64-w64-mingw32-g++ -print-file-name=libstdc++-6.dll)")
    export WINEPATH
}

windows() {
    install_packages g++-mingw-w64-x86-64-win32 wine wine64
    choose_target x86_64-pc-windows-gnu
    prepare_wine
    export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine
    local test=(cargo test "${target[@]}" --features "cli,scenes,video")
    local status=0
    "${test[@]}" --test library -- formats:: golden:: || status=$?
    "${test[@]}" --test cli || status=$?
    "${test[@]}" --test library -- codec:: || status=$?
    return "$status"
}

arm() {
    install_packages g++-aarch64-linux-gnu qemu-user
    choose_target aarch64-unknown-linux-gnu
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
    cargo test "${target[@]}" --features video --test library -- golden::
}

macos() {
    choose_target aarch64-apple-darwin
    cargo check "${target[@]}" --features cli
}

[ $# -gt 0 ] || set -- windows arm macos
for system in "$@"; do
    [[ $system =~ ^(windows|arm|macos)$ ]] || { echo "there is no system '$system': name windows, arm or macos" >&2 && exit 2; }
done
enter_lean_package
for system in "$@"; do
    echo "== $system"
    ("$system")
done
