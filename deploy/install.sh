#!/usr/bin/env bash
# Installs Frisson as a service, from the clone that holds this file. See docs/install.md.
set -euo pipefail
umask 022

usage() {
    cat <<'END'
Usage: sudo deploy/install.sh [--page | --no-page] [--lsl | --no-lsl] [--uninstall [--purge]] [--root DIR]

Installs Frisson, or upgrades it and keeps its settings and data.
  --page       serve the page to phones on this network, as a new install does by itself
  --no-page    do not serve it, and open no port
  --lsl        add what source = "lsl" needs; upgrades keep it, until --no-lsl
  --uninstall  remove the program and its unit; keep the settings and data
  --purge      with --uninstall, also erase the settings, recordings, ratings and models
  --root DIR   work under DIR, as if it were /, and start nothing
END
}

fail() {
    echo "install.sh: $*" >&2
    exit 2
}

root="" uninstall=false purge=false lsl="" page=""
while (($#)); do
    case $1 in
    --root)
        [[ -n ${2:-} ]] || fail "--root needs a folder"
        root=$(realpath -m -- "$2")
        root=${root%/}
        shift
        ;;
    --page) page=true ;;
    --no-page) page=false ;;
    --lsl) lsl=true ;;
    --no-lsl) lsl=false ;;
    --uninstall) uninstall=true ;;
    --purge) purge=true ;;
    -h | --help) usage && exit ;;
    *) fail "unknown option $1; see --help" ;;
    esac
    shift
done
if $purge && ! $uninstall; then fail "--purge goes with --uninstall"; fi

source=$(realpath -- "$(dirname -- "$0")/..")
python=${PYTHON:-python3}
opt=$root/opt/frisson
etc=$root/etc/frisson
settings=$etc/frisson.toml
state=$root/var/lib/frisson
units=$root/etc/systemd/system
unit_names=(frisson.service frisson-unblock.path frisson-unblock.service)
users=$root/etc/sysusers.d/frisson.conf
command=$root/usr/local/bin/frisson
# Under another root nothing is started, unless a stand-in is named.
systemctl=${SYSTEMCTL:-$([[ -z $root ]] && echo systemctl || echo true)}
[[ -n $lsl ]] || lsl=$([[ -e $opt/current/with-lsl ]] && echo true || echo false)

check_machine() {
    if [[ $(getconf LONG_BIT) != 64 ]]; then
        fail "this is a 32-bit system, for which numpy, SciPy and onnxruntime have no packages." \
            "Install Raspberry Pi OS (64-bit), which runs on a Zero 2 W and on a Pi 3 or later."
    fi
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "Frisson needs Python 3.11 or later, as in Raspberry Pi OS Bookworm."
    command -v systemd-sysusers >/dev/null || fail "this installer needs systemd."
    has_venv || { install_venv && has_venv; } ||
        fail "$python cannot make an environment; install its venv package, such as python3-venv."
}

has_venv() {
    "$python" -c 'import ensurepip' 2>/dev/null
}

install_venv() {
    command -v apt-get >/dev/null || return
    echo "Installing python3-venv."
    # A new system has stale lists, and may be busy updating itself. One dead source is no obstacle.
    apt-get -qq update || true
    DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 install -y python3-venv
}

write_settings() {
    "$python" -B -E "$source/deploy/write_settings.py" "$1" "$settings" "${@:2}"
}

# Takes a path and a mode, and reads the content. A power cut leaves the old file or the new one.
put() {
    local new=${1%/*}/.${1##*/}.new
    cat >"$new" && chmod "$2" "$new" && sync "$new" && mv -T "$new" "$1" && sync "${1%/*}"
}

# Points a link in /opt/frisson to a release.
link() {
    ln -sfn "releases/$2" "$opt/$1.new" && mv -T "$opt/$1.new" "$opt/$1" && sync "$opt"
}

linked() {
    [[ ! -L $opt/$1 ]] || basename "$(readlink "$opt/$1")"
}

# The mark of a finished build goes first, so that half a release is never taken for a whole one.
remove_release() {
    [[ ! -d $1 ]] || { rm -f "$1/frisson.service" && sync "$1" && rm -rf "$1"; }
}

remove_releases_but() {
    local release
    for release in "$opt"/releases/*; do
        [[ ${release##*/} == "$1" ]] || remove_release "$release"
    done
}

# Named by what goes into it, so that installing the same thing again builds nothing.
release_name() {
    (cd "$source" && "$python" -VV && echo "lsl=$lsl" &&
        find daemon training systemd pyproject.toml deploy/constraints.txt -type f \
            ! -name '*.pyc' -print0 | sort -z | xargs -0 sha256sum) | sha256sum | cut -c1-12
}

pip_into() {
    "$1/bin/python" -m pip install --quiet --disable-pip-version-check --no-cache-dir \
        --prefer-binary --constraint "$source/deploy/constraints.txt" "${@:2}"
}

# pylsl's wheel holds no liblsl for a Pi. mne-lsl's does, and the daemon uses nothing else of it.
install_with_lsl() {
    pip_into "$1" "${source}[lsl]" &&
        { "$1/bin/python" -P -c 'import pylsl' 2>/dev/null ||
            pip_into "$1" --no-deps --only-binary :all: mne-lsl; } &&
        touch "$1/with-lsl"
}

build() {
    echo "Installing the libraries into $1. On a Pi this takes several minutes."
    "$python" -m venv --clear "$1" &&
        if $lsl; then install_with_lsl "$1"; else pip_into "$1" "$source"; fi &&
        cp "$source"/systemd/frisson-* "$1" &&
        # The unit marks a finished build, so it must reach the card after all the rest.
        sync -f "$1" && put "$1/frisson.service" 644 <"$source/systemd/frisson.service"
}

# Sets the caller's owner and group to those of the service's user.
prepare_system() {
    mkdir -p "$opt/releases" "$etc" "$units" "${users%/*}" "${command%/*}" "${state%/*}"
    printf 'u frisson - "Frisson" /var/lib/frisson\nm frisson bluetooth\n' | put "$users" 644
    systemd-sysusers --root "$root/" "$users"
    IFS=: read -r _ _ owner group _ < <(grep '^frisson:' "$root/etc/passwd")
    [[ -d $state ]] || install -d -m 700 -o "$owner" -g "$group" "$state"
    [[ -e $etc/mqtt-password ]] || install -m 600 /dev/null "$etc/mqtt-password"
}

# Raspberry Pi OS starts many adapters blocked. systemd keeps the change across reboots.
unblock_bluetooth() {
    local radio
    ! grep -Eq "^ *source *= *[\"'](osc|lsl|replay|simulate)" "$settings" || return 0
    for radio in "$root"/sys/class/rfkill/*; do
        if grep -qsx bluetooth "$radio/type" && grep -qsx 1 "$radio/soft"; then
            echo "Bluetooth was blocked; unblocking it."
            echo 0 >"$radio/soft" || true
        fi
    done
}

remove_unit() {
    [[ -e $units/$1 ]] || return 0
    "$systemctl" stop "$1" || true
    rm "$units/$1"
}

# An older release may lack some.
install_units() {
    local name
    for name in "${unit_names[@]}"; do
        if [[ -e $1/$name ]]; then
            put "$units/$name" 644 <"$1/$name" || return
        else
            remove_unit "$name" || return
        fi
    done
}

switch_to() {
    # What the service needs is on the card before a boot can start it.
    sync -f "$etc" "$state" && link current "$1" && install_units "$opt/current" &&
        systemctl --root "$root/" --quiet enable frisson.service && sync -f "$units" &&
        "$systemctl" daemon-reload &&
        # The unit is Type=notify, so this waits until the daemon is ready.
        "$systemctl" restart frisson.service
}

write_command() {
    put "$command" 755 <<END
#!/usr/bin/env bash
export FRISSON_CONFIG=\${FRISSON_CONFIG:-$(printf %q "$settings")}
export CREDENTIALS_DIRECTORY=$(printf %q "$etc")
exec $(printf %q "$opt/current/bin/python") -P -m frisson "\$@"
END
}

switch_page() {
    local file kept
    file=$(realpath -- "$settings")
    kept=${file%/*}/.frisson.toml.kept
    cp -p "$file" "$kept" && sync "$kept"
    if ! { write_settings "$($page && echo page-on || echo page-off)" &&
        { cmp -s "$file" "$kept" || "$systemctl" restart frisson.service; }; }; then
        mv "$kept" "$file" && sync "${file%/*}"
        "$systemctl" restart frisson.service || true
        fail "Frisson is installed, but the page could not be switched, so the settings are as" \
            "they were; see journalctl -u frisson."
    fi
    rm "$kept"
}

install_frisson() {
    local owner group name release before is_new=false
    check_machine
    prepare_system
    name=$(release_name)
    release=$opt/releases/$name
    # An upgrade that was cut short has left `previous` at the last version that is known to start.
    before=$(linked previous)
    [[ -n $before ]] || before=$(linked current)

    if [[ ! -s $release/frisson.service ]] && ! build "$release"; then
        remove_release "$release"
        fail "the libraries could not be installed, and nothing was changed; check the network and the disk."
    fi
    if [[ ! -s $settings ]]; then
        write_settings new "$root/" "$group" "${page:-true}" || fail "$settings could not be written."
        is_new=true
    fi
    # This loads the settings and the installed model, while the old version still runs.
    if ! "$release/bin/python" -P -m frisson bench --config "$settings" --seconds 1 >/dev/null; then
        fail "the new version does not run with these settings, so it was not put in use."
    fi
    write_command
    unblock_bluetooth
    [[ -z $before ]] || link previous "$before"
    if ! switch_to "$name"; then
        if [[ -n $before && $before != "$name" ]]; then
            switch_to "$before" ||
                fail "neither the new version nor the old one started; see journalctl -u frisson."
            rm "$opt/previous" && remove_release "$release"
            fail "the new version did not start, so the old one is back; see journalctl -u frisson."
        fi
        fail "the service did not start; see journalctl -u frisson."
    fi
    rm -f "$opt/previous" && sync "$opt"
    remove_releases_but "$name"
    # Only now, since an older version that was put back would refuse the page's settings.
    if [[ -n $page ]] && ! $is_new; then switch_page; fi
    echo "Frisson is installed. Its settings are in $settings, and sudo frisson doctor checks them."
    if ! write_settings has-page; then
        echo "The page for your phone is off. To switch it on: sudo deploy/install.sh --page"
    elif $is_new || [[ -z $before || -n $page ]]; then
        "$command" link --config "$settings"
    else
        echo "For the page's link: sudo frisson link"
    fi
}

uninstall_frisson() {
    local name folder
    if [[ -e $units/frisson.service ]]; then
        "$systemctl" stop frisson.service
        "$systemctl" reset-failed frisson.service 2>/dev/null || true
        systemctl --root "$root/" --quiet disable frisson.service
    fi
    for name in "${unit_names[@]}"; do remove_unit "$name"; done
    rm -f "$opt/current" "$opt/previous" "$users" "$command"
    remove_releases_but ""
    rm -rf "$opt"
    "$systemctl" daemon-reload
    if $purge; then
        rm -rf "$etc" "$state"
        if grep -qs '^frisson:' "$root/etc/passwd"; then userdel --prefix "$root/" frisson; fi
    fi
    for folder in "${opt%/*}" "${etc%/*}" "${state%/*}"; do
        [[ ! -d $folder ]] || sync -f "$folder"
    done
    if $purge; then
        echo "Frisson is removed, with its settings and data."
    else
        echo "Frisson is removed. $etc and $state are kept; --purge erases them."
    fi
}

((EUID == 0)) || fail "run this with sudo."
if $uninstall; then uninstall_frisson; else install_frisson; fi
