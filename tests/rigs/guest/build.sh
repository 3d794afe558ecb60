#!/usr/bin/env bash
# Builds the guest's parts in the given folder, as root on Debian 12 for x86-64. Each is kept
# until what goes into it changes.
set -euo pipefail
here=$(realpath "$(dirname "$0")")
project=$(realpath "$here/../../..")
mkdir -p "$1" && cd "$1"
# Python must be the suite's version, since it chooses the wheels.
suite=${GUEST_SUITE:-bookworm} python=${GUEST_PYTHON:-python3}
packages=systemd,systemd-sysv,udev,kmod,dbus,bluez,rfkill,mosquitto,mosquitto-clients
packages+=,python3-venv,sudo,git,procps,e2fsprogs,mpd,mpc,curl

fetch_kernel() {
    apt-get download -qq user-mode-linux
    dpkg -x user-mode-linux_*.deb . && mv usr/bin/linux.uml .
    # Debian leaves Bluetooth out, and modules load only if they come from the same source.
    local version
    version=$(dpkg -f user-mode-linux_*.deb Built-Using | grep -oP 'linux \(= \K[^)]+')
    apt-get download -qq "linux-source-6.1=$version"
    dpkg --fsys-tarfile linux-source-*.deb | tar -xO --wildcards '*/linux-source-6.1.tar.xz' | tar -xJ
}

build_kernel() {
    fetch_kernel
    local modules=(usr/lib/uml/modules/*)
    (
        cd linux-source-6.1
        ../linux.uml --showconfig >.config
        scripts/config -m BT -e BT_LE -m BT_HCIUART -e BT_HCIUART_H4 -m RFKILL
        make -s ARCH=um -j"$(nproc)" olddefconfig modules_prepare
        make -s ARCH=um -j"$(nproc)" KBUILD_MODPOST_WARN=1 \
            net/bluetooth/bluetooth.ko net/rfkill/rfkill.ko drivers/bluetooth/hci_uart.ko 2>../log
    )
    mkdir -p "modules/${modules[0]##*/}/kernel"
    cp -r "${modules[0]}"/kernel/{crypto,lib} \
        linux-source-6.1/{net/bluetooth/bluetooth,net/rfkill/rfkill,drivers/bluetooth/hci_uart}.ko \
        modules/*/kernel
    cp "${modules[0]}"/modules.{builtin,order}* modules/*/
    rm -r linux-source-6.1 usr ./*.deb
}

build_system() {
    mmdebstrap --quiet --variant=apt --include="$packages" "$suite" tree
}

build_wheels() {
    git -C "$project" archive --prefix=release/ "$RELEASE" | tar -x
    mkdir current && cp -r "$project"/{daemon,training,deploy,pyproject.toml,README.md,LICENSE} current
    local version
    for version in release current; do
        "$python" -m pip wheel -qq -w files -c $version/deploy/constraints.txt ./$version hatchling
    done
    rm -r release current files/frisson-*
}

build_disk() {
    cp -a ../system/tree tree
    cp -r ../kernel/modules tree/usr/lib/
    cp -r ../wheels/files tree/opt/wheels
    cp -r "$here/overlay/." tree
    chroot tree depmod "$(ls ../kernel/modules)"
    systemctl --root tree --quiet enable guest-commands.service guest-bluetooth.service
    # A getty would read the HCI line. The timers would add to the measured CPU time.
    systemctl --root tree --quiet mask {serial-,console-,}getty{@,}.service getty-static.service \
        apt-daily{,-upgrade}.timer e2scrub_all.timer fstrim.timer
    systemctl --root tree --quiet disable mpd.service mpd.socket mosquitto.service
    mkdir tree/mnt/host
    mke2fs -q -t ext4 -E lazy_itable_init=0,lazy_journal_init=0 -d tree disk.img 4G
    rm -r tree
}

# Takes a part's name, and reads what it depends on from the standard input.
cached() {
    local key
    key=$({ declare -f "build_$1" && cat; } | sha256sum)
    [[ $(cat "$1/finished" 2>/dev/null) != "$key" ]] || return 0
    echo "Building the guest's $1."
    rm -rf "$1" && mkdir "$1"
    (cd "$1" && "build_$1" </dev/null)
    echo "$key" >"$1/finished"
}

((EUID == 0)) || { echo "Building the guest needs root." >&2 && exit 2; }
tools=(bc bison e2fsprogs flex gcc git libc6-dev make mmdebstrap systemd xz-utils)
dpkg -s "${tools[@]}" &>/dev/null ||
    { apt-get update -qq && apt-get install -y -qq --no-install-recommends "${tools[@]}"; }
RELEASE=720d422
cached kernel </dev/null &
kernel=$!
cached system <<<"$suite $packages"
"$python" -V | cat - "$project/deploy/constraints.txt" | cached wheels
wait "$kernel"
cat {kernel,system,wheels}/finished <(find "$here/overlay" -type f | sort | xargs cat) | cached disk
