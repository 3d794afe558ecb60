#!/usr/bin/env bash
# Unpacks Debian's arm64 Python and the pinned aarch64 wheels into a folder, for qemu to run.
set -euo pipefail
root=$(realpath -m "$1")
here=$(dirname "$0")
mkdir -p "$root"/{apt/lists/partial,apt/archives/partial,site,proc}
touch "$root/apt/status"

apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o "Dir::State=$root/apt"
    -o "Dir::State::status=$root/apt/status" -o "Dir::Cache=$root/apt")
"${apt[@]}" update
"${apt[@]}" install -y --download-only --no-install-recommends python3.11 libstdc++6
for package in "$root"/apt/archives/*.deb; do dpkg -x "$package" "$root"; done

"${PYTHON:-python3}" -m pip install --quiet --upgrade --no-compile --target "$root/site" \
    --only-binary=:all: --python-version 3.11 --platform manylinux_2_28_aarch64 \
    --platform manylinux_2_27_aarch64 --platform manylinux2014_aarch64 \
    --requirement "$here/../../deploy/constraints.txt"

# Without this, onnxruntime reads the host's and crashes.
for ((core = 0; core < $(nproc --all); core++)); do
    printf 'processor\t: %d\nFeatures\t: fp asimd evtstrm crc32 cpuid\nCPU implementer\t: 0x41\n' "$core"
    printf 'CPU architecture: 8\nCPU variant\t: 0x0\nCPU part\t: 0xd03\nCPU revision\t: 4\n\n'
done >"$root/proc/cpuinfo"
