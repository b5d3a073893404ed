#!/bin/bash
# Unpacks Godot from Debian unstable into a folder, with the libraries and the software renderers that it needs.
# The system is not changed. Usage: install_godot.sh FOLDER. Afterwards FOLDER/godot starts it.
set -euo pipefail
mkdir -p "$1"
folder=$(realpath "$1")
[ -x "$folder/godot" ] && exit

# shellcheck disable=SC2016 # apt fills these in.
mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep -m1 '/debian/$') || {
    echo "error: apt has no Debian source to take Godot from. Set GODOT to a Godot 4 program." >&2
    exit 1
}
apt=$folder/apt
mkdir -p "$apt"/{lists/partial,cache/archives/partial,sources.d}
touch "$apt/status"
echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror sid main" >"$apt/sources.list"
private=(
    -o "Dir::Etc::sourcelist=$apt/sources.list" -o "Dir::Etc::sourceparts=$apt/sources.d"
    -o "Dir::State::lists=$apt/lists" -o "Dir::State::status=$apt/status" -o "Dir::Cache=$apt/cache"
    -o Debug::NoLocking=true -o Acquire::Languages=none -o "APT::Sandbox::User=$(id -un)" -qq
)
apt-get "${private[@]}" update
apt-get "${private[@]}" install -y --download-only --no-install-recommends \
    godot mesa-vulkan-drivers libvulkan1 libgl1 libglx-mesa0 libgl1-mesa-dri \
    libx11-6 libxcursor1 libxext6 libxi6 libxinerama1 libxrandr2 libxrender1 libxkbcommon0
find "$apt/cache/archives" -name '*.deb' -print0 | xargs -0 -P2 -I{} dpkg-deb --extract {} "$folder/root"
rm -r "$apt"

cat >"$folder/godot.new" <<'SCRIPT'
#!/bin/bash
root=$(dirname "$(realpath "$0")")/root
libraries=$(echo "$root"/usr/lib/*-linux-gnu)
VK_DRIVER_FILES=$(echo "$root"/usr/share/vulkan/icd.d/lvp_icd*.json)
export VK_DRIVER_FILES LIBGL_DRIVERS_PATH=$libraries/dri
exec "$libraries"/ld-linux-*.so.* --library-path "$libraries:$libraries/pulseaudio" "$root/usr/bin/godot" "$@"
SCRIPT
chmod +x "$folder/godot.new"
mv "$folder/godot.new" "$folder/godot"
